"""The result of analysing a whole antenna."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from slotcoax.antenna.azimuth.envelope import EnvelopeFit
from slotcoax.antenna.beam.far_field import FarField, Pattern
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError
from slotcoax.common.network import as_network
from slotcoax.common.record import NOT_IN_JSON, Document, Phasor, Record
from slotcoax.rating import verdict
from slotcoax.rating.heating import HeatingRating
from slotcoax.rating.hotspots import Hotspot
from slotcoax.rating.result import Rating
from slotcoax.rating.verdict import Limit
from slotcoax.solver.wave.radiation import Ring
from slotcoax.tolerance.sampling import clopper_pearson


@dataclass(frozen=True)
class AntennaLayer(Record):
    """One layer of the schedule.

    The voltages are for 1 V at the input, at the first station's centre, and the phase is relative to the first
    layer's. ``radiated`` is a fraction of the input power. The hotspots and the safety factor are the worst over the
    stations' bands. ``part`` names the layer's coupler, whose tip stands ``bar_height_mm`` above the wall.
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
class CouplerPart(Record):
    """A coupler for the shop to make. ``layers`` indexes the layers that have one of these beside every slot."""

    name: str
    gap_mm: float
    bar_height_mm: float
    layers: tuple[int, ...]


@dataclass(frozen=True)
class StationBeam(Record):
    """One station's beam, at its centre and at its band's two ``edges``.

    ``gain_loss_db`` is the gain lost against the ideal illumination. The next three are the worst throughout the
    band: the fall in gain toward the wanted tilt, the field in each of the first three nulls, and the VSWR.
    ``horizon_slope_db`` is how much the gain at the horizon changes across the band. A station that orders an ERP
    puts in only the power that it needs.
    """

    name: str
    centre: Pattern
    edges: tuple[Pattern, Pattern]
    gain_loss_db: float
    edge_loss_db: float
    band_null_fills: tuple[float, ...]
    largest_vswr: float
    horizon_slope_db: float
    input_power_w: float
    erp_w: float
    vertical_erp_w: float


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
    """The spread of a figure over the sampled antennas. ``low`` and ``high`` are its 5th and 95th percentiles."""

    least: float
    low: float
    median: float
    high: float
    most: float


@dataclass(frozen=True)
class AntennaTolerances(Record):
    """A Monte Carlo sample of antennas built within tolerance.

    The spreads are of each antenna's largest VSWR, its tilt at the first station's centre and its least safety factor.
    The yield is the fraction that meets every limit. ``failures`` has the fraction that misses each, by its name.
    ``erp_reduction_db`` would bring every one inside ``antenna.pattern``, and is None if the case has none.
    ``advice`` says where the worst antenna would arc, which tolerance matters most there, and what would help.
    """

    samples: int
    vswr: Spread
    tilt_deg: Spread
    safety_factor: Spread
    yield_fraction: float
    failures: dict[str, float]
    erp_reduction_db: float | None = None
    advice: str = ""
    derived = ("yield_interval",)

    @property
    def yield_interval(self) -> tuple[float, float]:
        """The yield's 95% confidence interval."""
        return clopper_pearson(round(self.yield_fraction * self.samples), self.samples)


@dataclass(frozen=True, eq=False)
class AntennaResult(Document):
    """A whole antenna, with its verdict.

    ``case`` holds the schedule, so it can be saved and analysed again. ``limiting_layer`` indexes ``layers``.
    ``pattern`` is at the stations' centre, and ``patterns`` at each band's edges and centre. ``limits`` lists all
    that is checked, and ``passes`` is true if each is met.
    """

    case: Case
    layers: tuple[AntennaLayer, ...]
    input: tuple[InputPoint, ...]
    pattern: Pattern
    patterns: tuple[Pattern, ...]
    stations: tuple[StationBeam, ...]
    parts: tuple[CouplerPart, ...]
    limits: tuple[Limit, ...]
    envelope: EnvelopeFit | None
    rating: Rating
    heating: HeatingRating | None
    limiting_layer: int
    power: PowerBalance
    impedance_ohm: float
    tolerances: AntennaTolerances | None
    designed: bool
    caveats: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    not_modelled: str
    _far_fields: dict[float, FarField] = field(repr=False, metadata=NOT_IN_JSON)
    derived = ("shortfalls", "passes", "verdict", "largest_vswr", "allowable_power_within_tolerance_w")

    @property
    def verdict(self) -> str:
        """FAIL if a layer is under the safety factor as drawn, NOT MET if any other limit is missed, or PASS."""
        return verdict.outcome(self.limits)

    @property
    def passes(self) -> bool:
        return all(limit.met for limit in self.limits)

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """In words, each limit that is missed and what would help."""
        return verdict.shortfalls(self.limits, [station.name for station in self.stations])

    @property
    def largest_vswr(self) -> float:
        return max(point.vswr for point in self.input)

    @property
    def allowable_power_within_tolerance_w(self) -> float | None:
        """The input that every sampled antenna allows. ``rating.allowable_power_w`` is for the antenna as drawn."""
        if not self.tolerances:
            return None
        worst = min(self.tolerances.safety_factor.least / self.rating.safety_factor, 1.0)
        return self.rating.allowable_power_w * worst**2

    def elevation(self, depressions_deg: Any, frequency_hz: float | None = None, *, vertical: bool = False) -> Any:
        """Relative field in the plane of the beam, at ``pattern``'s frequency or at that of one of ``patterns``."""
        return self._far_field(frequency_hz).elevation(_angles(depressions_deg), vertical=vertical)

    def azimuth(self, azimuths_deg: Any, frequency_hz: float | None = None, *, vertical: bool = False) -> Any:
        """Relative field round the beam's cone, clockwise from the first slot."""
        return self._far_field(frequency_hz).azimuth(_angles(azimuths_deg), vertical=vertical)

    def to_network(self) -> Any:
        """The input as a one-port ``Network`` of scikit-rf, which must be installed."""
        return as_network({one.frequency_hz: [[complex(one.s11)]] for one in self.input}, self.impedance_ohm)

    def _far_field(self, frequency: float | None) -> FarField:
        if (found := self._far_fields.get(frequency or self.pattern.frequency_hz)) is None:
            raise ArgumentError("frequency_hz", f"must be one of {', '.join(map(repr, sorted(self._far_fields)))}")
        return found


def solved_ring_of(result: AntennaResult) -> Ring:
    """The slots with the field of all the layers together."""
    return result._far_field(None).ring


def _angles(degrees: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(degrees, float))
