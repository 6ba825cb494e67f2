"""When a layer is solved in full wave, over which band, and what is reported of that solution."""

from dataclasses import dataclass

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Phasor, Record
from slotcoax.rating import limits
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.calibration import effective_design
from slotcoax.solver.wave.adaptive import SolvedWave, WaveModel, solve_wave_model
from slotcoax.solver.wave.system import Scattering


@dataclass(frozen=True)
class WavePoint(Record):
    """For a 1 V wave that arrives at the layer, with the line beyond it matched. Phases are at the slot's middle.

    ``slot_volts`` is across the middle of the slot that holds most, and ``relative_error`` is that of ``radiated``.
    """

    frequency_hz: float
    s11: Phasor
    s21: Phasor
    radiated: float
    slot_volts: float
    relative_error: float


@dataclass(frozen=True)
class LayerWave(WavePoint):
    """At the first station's centre. ``resonance_hz`` is where the radiated fraction peaks, if that is near.

    ``radiated_at_centre`` is at the middle of all the stations' band. ``line_volts`` is 1 + |s11| at its largest over
    their bands. ``is_estimate`` marks a solid whose shape the solution only approximates.
    ``trapped_resonance_hz`` is about where the bar traps a resonance of the line's first higher mode, if near.
    """

    resonance_hz: float | None
    radiated_at_centre: float
    line_volts: float
    is_estimate: bool
    trapped_resonance_hz: float | None = None


def wave_point(frequency: float, found: Scattering, error: float) -> WavePoint:
    return WavePoint(frequency, Phasor.of(found.s11), Phasor.of(found.s21), found.radiated, found.max_at_middle, error)


def is_solved_in_full_wave(case: Case) -> bool:
    """Whether the layer is rated in full wave. A slot with no coupler is not, if a radiated fraction is stated."""
    if not (case.system and case.design.radiates):
        return False
    return case.coupler.has_ends if case.coupler else not case.system.stated_fraction


def check_ratable(case: Case, accuracy: Accuracy) -> None:
    """Raises CaseError, with no solve, for a layer outside the range of the model."""
    if not (case.system and case.design.radiates):
        return
    solved = accuracy.wave and is_solved_in_full_wave(case)
    if not (solved or case.system.stated_fraction):
        raise CaseError("system.radiated", 'is missing, and `wave=False` rates on it; add it, like "4 %"')
    low, high = case.system.edges
    limits.check_range(case, low, high, limits.RATED if solved else limits.RATED_ON_A_STATED_FRACTION)
    if solved:
        limits.check_size(case, high)


def solve_band(
    case: Case, low: float, high: float, tolerance: float, find_resonance: bool = False, probed: bool = True
) -> SolvedWave:
    """Unless it is ``probed``, the solution has no surface field, which saves time. Any calibration enters here."""
    model = WaveModel(effective_design(case), case.exterior, low, high, tolerance, probed)
    return solve_wave_model(model, find_resonance)


def centre_frequency(case: Case) -> float:
    """The middle of all the stations' band, in Hz."""
    assert case.system
    centres = [station.centre_frequency or 0.0 for station in case.system.stations]
    return (min(centres) + max(centres)) / 2
