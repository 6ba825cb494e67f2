"""The [antenna] table. Lengths are in mm and angles in degrees; layers are counted from the bottom."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from slotcoax.case import units
from slotcoax.case.layer_tables import AMPLITUDE, COLUMNS, HEIGHT, PHASE, read_layer_table
from slotcoax.case.values import SIZE, CaseTable, Quantity, one_of
from slotcoax.common.errors import CaseError

MOST_LAYERS = 64
LENGTH_KEYS = ("height", "gap", "slot_length", "round_to", "short", "lower_short", "feed_height")


class ScheduledLayer(CaseTable):
    height: Annotated[float, HEIGHT]
    gap: Annotated[float, SIZE]
    slot_length: Annotated[float, SIZE]


class Illumination(CaseTable):
    """A layer's field toward the horizon. A positive phase leads."""

    amplitude: Annotated[float, AMPLITUDE]
    phase: Annotated[float, PHASE]


def _pair(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError("takes a pair [least, most], like [24, 42]")
    return value


def _british(value: object) -> object:
    return "centre" if str(value).strip().casefold() == "center" else value


Range = Annotated[tuple[Annotated[float, SIZE], Annotated[float, SIZE]], BeforeValidator(_pair)]


class Antenna(CaseTable):
    layers: Annotated[int, Quantity(units.NUMBER, 1, MOST_LAYERS, whole=True)]
    feed: Annotated[str, one_of(("end", "centre")), BeforeValidator(_british)] = "end"
    termination: Annotated[str, one_of(("short", "load"))] = "short"
    tilt: Annotated[float | None, Quantity(units.ANGLE, -10, 10)] = None
    null_fill: Annotated[float | None, Quantity(units.FRACTION, 0, 0.5)] = None
    max_vswr: Annotated[float | None, Quantity(units.NUMBER, 1.005, 100)] = None
    gap: Range | None = None
    slot_length: Range | None = None
    round_to: Annotated[float | None, SIZE] = None
    short: Annotated[float | None, SIZE] = None
    lower_short: Annotated[float | None, SIZE] = None
    feed_height: Annotated[float | None, HEIGHT] = None
    illumination: tuple[Illumination, ...] | None = None
    schedule: tuple[ScheduledLayer, ...] | None = None
    remarks: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # on how its tables were read
    files: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # from which they came

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        for key in COLUMNS:
            if isinstance(table.get(key), str):
                read_layer_table(table, key, context)
            if key in table:
                if not (isinstance(table[key], list | tuple) and table[key]):
                    raise CaseError(key, f"must name a CSV file, or be [[antenna.{key}]] tables, one for each layer")
                if len(table[key]) > MOST_LAYERS:
                    problem = f"has {len(table[key])} rows, over the limit of {MOST_LAYERS} layers"
                    raise CaseError(key, f"{problem}; remove row {MOST_LAYERS + 1} and those after it")
                table.setdefault("layers", len(table[key]))
        return table

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in COLUMNS:
            if (rows := getattr(self, key)) and len(rows) != self.layers:
                mend = f"add row {len(rows) + 1}" if len(rows) < self.layers else f"remove row {self.layers + 1}"
                raise CaseError(
                    key, f"has {len(rows)} rows for {self.layers} layers; {mend} onward, or change antenna.layers"
                )
        for key in ("gap", "slot_length"):
            if (pair := getattr(self, key)) and pair[0] >= pair[1]:
                raise CaseError(key, "must run from its least value to a larger one, like [24, 42]")
        if self.illumination and (self.tilt or self.null_fill):
            raise CaseError("illumination", "sets the beam, and so do tilt and null_fill; give one or the other")
        if self.feed == "centre" and self.layers < 2:
            raise CaseError("feed", 'needs two layers or more to be "centre"')
        unused = [key for key in ("lower_short", "feed_height") if self.feed == "end"]
        unused += [key for key in ("short", "lower_short") if self.termination == "load"]
        if self.schedule and (given := [key for key in unused if getattr(self, key) is not None]):
            raise CaseError(
                given[0], f'has no meaning with feed "{self.feed}" and termination "{self.termination}"; remove it'
            )
        if self.schedule and self.termination == "short" and self.short is None:
            raise CaseError(
                "short", 'is missing; give the distance from the last slot\'s middle, or termination = "load"'
            )
        for row, (below, above) in enumerate(pairwise(self.schedule or ()), 2):
            if above.height <= below.height:
                raise CaseError("schedule", f"row {row} is not above row {row - 1}; list the layers from the bottom up")
        return self
