"""The [antenna] table. Lengths are in mm and angles in degrees; layers are counted from the bottom."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from slotcoax.case import units
from slotcoax.case.columns import read_columns
from slotcoax.case.drawings import find_drawing
from slotcoax.case.values import SIZE, CaseTable, Quantity, one_of
from slotcoax.common.errors import CaseError, naming_file

MOST_LAYERS = 64
_HEIGHT = Quantity(units.LENGTH, -1e6, 1e6)
_AMPLITUDE, _PHASE = Quantity(units.FRACTION, 1e-3, 1e3), Quantity(units.ANGLE, -36000, 36000)
_NUMBER = Quantity(units.NUMBER, 0, 1e6, whole=True)
LENGTH_KEYS = ("height", "gap", "slot_length", "round_to", "short", "lower_short", "feed_height")
_OF_THE_WHOLE = {"short": SIZE, "lower_short": SIZE, "feed_height": _HEIGHT}  # a schedule's table may give these too
_COLUMNS = {
    "schedule": {"height": _HEIGHT, "gap": SIZE, "slot_length": SIZE},
    "illumination": {"amplitude": _AMPLITUDE, "phase": _PHASE},
}


class ScheduledLayer(CaseTable):
    height: Annotated[float, _HEIGHT]
    gap: Annotated[float, SIZE]
    slot_length: Annotated[float, SIZE]


class Illumination(CaseTable):
    """A layer's field toward the horizon. A positive phase leads."""

    amplitude: Annotated[float, _AMPLITUDE]
    phase: Annotated[float, _PHASE]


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
    feed_height: Annotated[float | None, _HEIGHT] = None
    illumination: tuple[Illumination, ...] | None = None
    schedule: tuple[ScheduledLayer, ...] | None = None
    remarks: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # on how its tables were read
    files: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # from which they came

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        for key in _COLUMNS:
            if isinstance(table.get(key), str):
                _read_table(table, key, context)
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
        for key in _COLUMNS:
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


def _read_table(table: dict[str, Any], key: str, context: Mapping[str, Any]) -> None:
    """Put a CSV file's rows in the place of its name, so that the case is whole without the file."""
    try:
        file, found = find_drawing(table[key], None, context)
    except CaseError as error:
        raise CaseError(key, error.problem) from None
    own, whole = _COLUMNS[key], _OF_THE_WHOLE if key == "schedule" else {}
    length_units = context.get("units", "mm")
    try:
        with naming_file(Path(file).name):
            rows, remarks = read_columns(
                found.content, length_units, own | whole | {"layer": _NUMBER}, required=tuple(own)
            )
            numbers = [row["layer"] for _, row in rows if "layer" in row]
            for (line, row), expected in zip(rows, range(numbers[0] if numbers else 0, 10**6), strict=False):
                if numbers and (row.get("layer") != expected or numbers[0] > 1):
                    raise CaseError(f"line {line}", "is out of order; number the layers 1, 2, 3 from the bottom up")
            for name in whole:
                if len(values := {row[name] for _, row in rows if name in row}) > 1:
                    raise CaseError(name, "has several values; give it in one row")
                if values:
                    if name in table and not math.isclose(whole[name].read(table[name], length_units), min(values)):
                        remarks.append(f"its {name} takes the place of antenna.{name}")
                    table[name] = f"{min(values)!r} mm"
    except CaseError as error:
        raise CaseError(key, str(error)) from None
    unit = " mm" if key == "schedule" else ""
    table[key] = [{name: f"{float(row[name])!r}{unit}" for name in own} for _, row in rows]
    table["files"] = (*table.get("files", ()), file)
    table["remarks"] = (*table.get("remarks", ()), *(f"{found.name}: {remark}." for remark in remarks))
