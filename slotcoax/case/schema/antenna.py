"""The [antenna] table. Lengths are in mm and angles in degrees; layers are counted from the bottom."""

import re
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from slotcoax.case import units
from slotcoax.case.schema.licence import PatternRows, read_pattern
from slotcoax.case.schema.service import ERP
from slotcoax.case.tables.layers import AMPLITUDE, COLUMNS, HEIGHT, PHASE, naming_tables, read_layer_table
from slotcoax.case.values import SIZE, SIZE_OR_ZERO, TURN, CaseTable, Quantity, one_of
from slotcoax.common.errors import CaseError

MOST_LAYERS = 64
MOST_NULLS = 3
_DIPOLE_DBI = 2.15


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


class _NullFill(Quantity):
    """One fraction, or a list of them from the first null down. Text like "15 %, 10 %" is a list too."""

    def read(self, value: object, length_units: str = "mm") -> Any:
        if isinstance(value, str) and (value.count("%") > 1 or ";" in value):
            value = re.split(r"(?<=%)\s*[,;]?\s*(?=\S)|;", value.strip())
        if not isinstance(value, list | tuple):
            return super().read(value)
        if not 0 < len(value) <= MOST_NULLS:
            raise ValueError(f'takes one value for each of the first {MOST_NULLS} nulls at most, like ["15 %", "10 %"]')
        return tuple(Quantity.read(self, one) for one in value)


class _Gain(Quantity):
    """A gain, which is read in dBd unless its unit is dBi."""

    def read(self, value: object, length_units: str = "mm") -> float:
        if isinstance(value, str) and (written := re.fullmatch(r"(.*dB)([di])", value.strip(), re.IGNORECASE)):
            return round(super().read(written[1]) - _DIPOLE_DBI * (written[2].lower() == "i"), 9)
        return super().read(value)


class _PlusOrMinus(Quantity):
    """A deviation either way, which may be written with its signs, as in "±2 dB"."""

    def read(self, value: object, length_units: str = "mm") -> float:
        return super().read(re.sub(r"^\s*(±|\+/?-)", "", value) if isinstance(value, str) else value)


_AS_A_LIST = PlainSerializer(lambda fills: list(fills) if isinstance(fills, tuple) else fills)
Range = Annotated[tuple[Annotated[float, SIZE], Annotated[float, SIZE]], BeforeValidator(_pair)]


class Antenna(CaseTable):
    layers: Annotated[int, Quantity(units.NUMBER, 1, MOST_LAYERS, whole=True)]
    feed: Annotated[str, one_of(("end", "centre")), BeforeValidator(_british)] = "end"
    termination: Annotated[str, one_of(("short", "load"))] = "short"
    tilt: Annotated[float | None, Quantity(units.ANGLE, -10, 10)] = None
    null_fill: Annotated[float | tuple[float, ...] | None, _NullFill(units.FRACTION, 0, 0.5), _AS_A_LIST] = None
    max_vswr: Annotated[float | None, Quantity(units.NUMBER, 1.005, 100)] = None
    min_gain: Annotated[float | None, _Gain(units.DECIBELS, -20, 40)] = None
    max_gain_loss: Annotated[float | None, Quantity(units.DECIBELS, 0, 30)] = None
    tilt_tolerance: Annotated[float | None, Quantity(units.ANGLE, 0.001, 90)] = None
    edge_fill_ratio: Annotated[float | None, Quantity(units.FRACTION, 0, 1)] = None
    max_edge_loss: Annotated[float | None, Quantity(units.DECIBELS, 0, 100)] = None
    max_horizon_slope: Annotated[float | None, Quantity(units.DECIBELS, 0, 100)] = Field(
        default=None, description="The most that the gain at the horizon may change across a station's band."
    )
    min_yield: Annotated[float | None, Quantity(units.FRACTION, 0, 1)] = None
    error_correlation: Annotated[float | None, Quantity(units.FRACTION, 0, 1)] = None
    bar_heights: Annotated[int | None, Quantity(units.NUMBER, 1, MOST_LAYERS, whole=True)] = None
    feed_clearance: Annotated[float | None, SIZE_OR_ZERO] = None
    bearing: Annotated[float | None, TURN] = None
    pattern: str | PatternRows | None = None
    pattern_rotation: Annotated[float | None, TURN] = None
    circularity: Annotated[float | None, _PlusOrMinus(units.DECIBELS, 0.05, 20)] = Field(
        default=None, description='How far an "omni" pattern may vary, as ± dB. The default is ±2 dB.'
    )
    erp_reduction: Annotated[float | None, Quantity(units.DECIBELS, 0, 100)] = Field(
        default=None, description="How far the peak ERP will be under the licensed maximum. It gives the pattern room."
    )
    max_erp: Annotated[float | None, ERP] = Field(
        default=None, description="The licensed ERP, which no station may exceed. A table in kW or dBk sets it."
    )
    vertical: Annotated[float | None, Quantity(units.FRACTION, 0.001, 1)] = Field(
        default=None, description="The wanted vertical ERP over the horizontal, like 30 %. It needs dipoles."
    )
    vertical_tolerance: Annotated[float | None, Quantity(units.DECIBELS, 0.01, 20)] = Field(
        default=None, description="How far the vertical ratio may lie from antenna.vertical. The default is 0.5 dB."
    )
    max_fin_length: Annotated[float | None, SIZE_OR_ZERO] = None
    gap: Range | None = None
    slot_length: Range | None = None
    round_to: Annotated[float | None, SIZE] = None
    short: Annotated[float | None, SIZE] = None
    lower_short: Annotated[float | None, SIZE] = None
    feed_height: Annotated[float | None, HEIGHT] = None
    illumination: tuple[Illumination, ...] | None = None
    schedule: tuple[ScheduledLayer, ...] | None = None
    remarks: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # notes on how its tables were read
    files: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # the files that they came from
    read_from: tuple[tuple[str, str], ...] = Field(default=(), exclude=True, repr=False)  # (key, its file's name)

    @property
    def null_fills(self) -> tuple[float, ...]:
        """The fill that is wanted in each null, from the first below the beam to the last that is to be filled."""
        fills = self.null_fill if isinstance(self.null_fill, tuple) else (self.null_fill or 0.0,)
        return fills[: max((number for number, fill in enumerate(fills, 1) if fill), default=0)]

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if "pattern" in table:
            read_pattern(table, context)
        for key in COLUMNS:
            if isinstance(table.get(key), str):
                read_layer_table(table, key, context)
            if key in table:
                if not (isinstance(table[key], list | tuple) and table[key]):
                    raise CaseError(
                        key, f"must name a CSV or .xlsx file, or be [[antenna.{key}]] tables, one for each layer"
                    )
                if len(table[key]) > MOST_LAYERS:
                    problem = f"has {len(table[key])} rows, over the limit of {MOST_LAYERS} layers"
                    with naming_tables(table.get("read_from", ())):
                        raise CaseError(key, f"{problem}; remove row {MOST_LAYERS + 1} and those after it")
                table.setdefault("layers", len(table[key]))
        return table

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        with naming_tables(self.read_from):
            self._check_keys_together()
        return self

    def _check_keys_together(self) -> None:
        for key in COLUMNS:
            if (rows := getattr(self, key)) and len(rows) != self.layers:
                remedy = f"add row {len(rows) + 1}" if len(rows) < self.layers else f"remove row {self.layers + 1}"
                raise CaseError(
                    key, f"has {len(rows)} rows for {self.layers} layers; {remedy} onward, or change antenna.layers"
                )
        for key in ("gap", "slot_length"):
            if (pair := getattr(self, key)) and pair[0] >= pair[1]:
                raise CaseError(key, "must run from its least value to a larger one, like [24, 42]")
        if self.illumination and (self.tilt or self.null_fills):
            raise CaseError("illumination", "sets the beam, and so do tilt and null_fill; give one or the other")
        if self.pattern_rotation and not isinstance(self.pattern, tuple):
            raise CaseError("pattern_rotation", "turns a table in antenna.pattern; to turn the antenna, give bearing")
        if self.circularity and self.pattern != "omni":
            raise CaseError("circularity", 'limits an omnidirectional pattern; add pattern = "omni", or remove it')
        if self.vertical_tolerance and not self.vertical:
            raise CaseError("vertical_tolerance", "limits the error in antenna.vertical; give that, or remove it")
        if self.erp_reduction and not self.pattern:
            raise CaseError("erp_reduction", "lowers the peak under antenna.pattern; give one, or remove it")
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
