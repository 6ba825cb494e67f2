"""What is found of a whole antenna."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from slotcoax.antenna.envelope import EnvelopeFit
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

    ``radiated`` is of the input. The hotspots and the safety factor are the worst over the stations' bands. ``part``
    names its coupler, whose tip stands ``bar_height_mm`` above the wall.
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
    part: str
    bar_height_mm: float


@dataclass(frozen=True)
class Part(Record):
    """A coupler for the shop to make. ``layers`` indexes the layers that use it, each with one beside every slot."""

    name: str
    gap_mm: float
    bar_height_mm: float
    layers: tuple[int, ...]


@dataclass(frozen=True)
class StationBeam(Record):
    """One station's beam, at its centre and at its band's two ``edges``.

    ``gain_loss_db`` is the gain lost against the ideal illumination. The last three are the worst throughout the
    band: the fall in gain toward the wanted tilt, the field in each of the first three nulls, and the VSWR.
    """

    name: str
    centre: Pattern
    edges: tuple[Pattern, Pattern]
    gain_loss_db: float
    edge_loss_db: float
    band_null_fills: tuple[float, ...]
    largest_vswr: float


@dataclass(frozen=True)
class Limit(Record):
    """One thing that the verdict checks. ``key`` sets it, and ``station`` indexes the stations if it is one's own."""

    key: str
    name: str
    station: int | None
    value: float
    limit: float
    unit: str
    is_minimum: bool
    met: bool


@dataclass(frozen=True)
class InputPoint(Record):
    frequency_hz: float
    s11: Phasor
    vswr: float


@dataclass(frozen=True)
class PowerBalance(Record):
    """Fractions of the input, at the first station's centre."""

    radiated: float
    reflected: float
    in_the_load: float


@dataclass(frozen=True)
class Spread(Record):
    """Over the antennas that were drawn; ``low`` and ``high`` enclose 90% of them."""

    least: float
    low: float
    median: float
    high: float
    most: float


@dataclass(frozen=True)
class AntennaTolerances(Record):
    """``vswr`` is each antenna's largest, and ``safety_factor`` its least.

    ``tilt_deg`` is at the first station's centre. The yield is the fraction that meets every limit, and ``failures``
    has the fraction that misses each, by the limit's name.
    """

    samples: int
    vswr: Spread
    tilt_deg: Spread
    safety_factor: Spread
    yield_fraction: float
    failures: dict[str, float]


@dataclass(frozen=True, eq=False)
class AntennaResult(Document):
    """``case`` holds the schedule, so it can be saved and given back. ``limiting_layer`` indexes ``layers``.

    ``pattern`` is at the stations' centre, and ``patterns`` at each band's edges and centre. ``limits`` lists all
    that is checked. ``shortfalls`` says what is not met and what would help, and ``passes`` is true if there are none.
    """

    case: Case
    layers: tuple[AntennaLayer, ...]
    input: tuple[InputPoint, ...]
    pattern: Pattern
    patterns: tuple[Pattern, ...]
    stations: tuple[StationBeam, ...]
    parts: tuple[Part, ...]
    limits: tuple[Limit, ...]
    envelope: EnvelopeFit | None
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
    derived = ("passes", "verdict", "largest_vswr")

    @property
    def verdict(self) -> str:
        """FAIL if a layer is under the safety factor as drawn, NOT MET if any other limit is missed, or PASS."""
        return "PASS" if self.passes else "NOT MET" if self.rating.passes else "FAIL"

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


def _angles(degrees: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(degrees, float))
