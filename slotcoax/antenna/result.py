"""What is found of a whole antenna."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from slotcoax.antenna.pattern import FarField, Pattern
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError
from slotcoax.common.record import NOT_IN_JSON, Document, Phasor, Record
from slotcoax.rating.hotspots import Hotspot
from slotcoax.rating.result import Rating
from slotcoax.study.wave import as_network


@dataclass(frozen=True)
class AntennaLayer(Record):
    """For 1 V at the input, at the first station's centre. The phase is from the first layer's.

    ``radiated`` is of the input. The hotspots and the safety factor are the worst over the stations' bands.
    """

    height_mm: float
    gap_mm: float
    slot_length_mm: float
    radiated: float
    slot_volts: float
    slot_phase_deg: float
    line_volts: float
    hotspots: dict[str, Hotspot]
    limiting_hotspot: str
    safety_factor: float


@dataclass(frozen=True)
class InputPoint(Record):
    frequency_hz: float
    s11: Phasor
    vswr: float


@dataclass(frozen=True)
class PowerBalance(Record):
    """Shares of the input, at the first station's centre."""

    radiated: float
    reflected: float
    in_the_load: float


@dataclass(frozen=True)
class Spread(Record):
    """Over the antennas that were drawn; ``low`` and ``high`` hold 90% of them."""

    least: float
    low: float
    median: float
    high: float
    most: float


@dataclass(frozen=True)
class AntennaTolerances(Record):
    """``vswr`` is each antenna's largest, and ``safety_factor`` its least. The yield meets every limit."""

    samples: int
    vswr: Spread
    tilt_deg: Spread
    safety_factor: Spread
    yield_fraction: float


@dataclass(frozen=True, eq=False)
class AntennaResult(Document):
    """``case`` holds the schedule, so it can be saved and given back. ``limiting_layer`` indexes ``layers``.

    ``pattern`` is at the stations' centre, and ``patterns`` at each band's edges and centre. ``shortfalls`` says what
    was asked for and is not met, and what would help. ``passes`` is true only if there are none.
    """

    case: Case
    layers: tuple[AntennaLayer, ...]
    input: tuple[InputPoint, ...]
    pattern: Pattern
    patterns: tuple[Pattern, ...]
    rating: Rating
    limiting_layer: int
    power: PowerBalance
    impedance_ohm: float
    tolerances: AntennaTolerances | None
    designed: bool
    shortfalls: tuple[str, ...]
    caveats: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    not_modelled: str
    _far_fields: dict[float, FarField] = field(repr=False, metadata=NOT_IN_JSON)
    derived = ("passes", "largest_vswr")

    @property
    def passes(self) -> bool:
        return not self.shortfalls

    @property
    def largest_vswr(self) -> float:
        return max(point.vswr for point in self.input)

    def elevation(self, depressions_deg: Any, frequency_hz: float | None = None) -> Any:
        """Relative field in the plane of the beam, at ``pattern``'s frequency or at that of one of ``patterns``."""
        return self._far_field(frequency_hz).elevation(_angles(depressions_deg))

    def azimuth(self, azimuths_deg: Any, frequency_hz: float | None = None) -> Any:
        """Relative field round the beam's cone, clockwise from the first slot."""
        return self._far_field(frequency_hz).azimuth(_angles(azimuths_deg))

    def to_network(self) -> Any:
        """The input as a one-port ``Network`` of scikit-rf, which must be installed."""
        return as_network({one.frequency_hz: [[complex(one.s11)]] for one in self.input}, self.impedance_ohm)

    def _far_field(self, frequency: float | None) -> FarField:
        if (found := self._far_fields.get(frequency or self.pattern.frequency_hz)) is None:
            raise ArgumentError("frequency_hz", f"must be one of {', '.join(map(repr, sorted(self._far_fields)))}")
        return found


def illumination_of(result: AntennaResult) -> np.ndarray:
    return result._far_fields[result.pattern.frequency_hz].illumination


def _angles(degrees: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(degrees, float))
