"""What the layer really radiates at the stations' frequencies, and so the volts on its line and across its slots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.case.model import Case
from slotcoax.case.service import Station
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Phasor, Record
from slotcoax.rating import limits
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.budget import make_budget
from slotcoax.rating.hotspots import Volts
from slotcoax.rating.slot import stated_volts
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, SolvedWave, WaveModel, cutoff, solve_wave_model
from slotcoax.solver.wave.system import Scattering

# Where slabs cannot follow a solid, its resonance may lie anywhere this near, and its volts be this much higher.
_DETUNING, CAUTION = 0.08, 1.2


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
    """At the first station's centre. ``resonance_hz`` is where the share peaks, if that is near.

    ``radiated_at_centre`` is at the middle of all the stations' band. ``line_volts`` is 1 + |s11| at its largest over
    their bands. ``is_estimate`` marks a solid whose shape the wave only approximates.
    """

    resonance_hz: float | None
    radiated_at_centre: float
    line_volts: float
    is_estimate: bool


def wave_point(frequency: float, found: Scattering, error: float) -> WavePoint:
    return WavePoint(frequency, Phasor.of(found.s11), Phasor.of(found.s21), found.radiated, found.middle, error)


def has_wave(case: Case) -> bool:
    """Whether a rating can solve the share. A slot with no coupler is rated on the stated one, if there is one."""
    if not (case.system and case.design.radiates):
        return False
    return case.coupler.has_ends if case.coupler else not case.system.share


def station_band(station: Station) -> tuple[float, float]:
    centre = station.centre_frequency or 0.0
    return max(centre - station.bandwidth / 2, centre / 2), centre + station.bandwidth / 2


def check_ratable(case: Case, accuracy: Accuracy) -> None:
    """Raises CaseError, with no solve, for a layer outside the range of the model."""
    if not (case.system and case.design.radiates):
        return
    solved = accuracy.wave and has_wave(case)
    if not (solved or case.system.share):
        raise CaseError("system.radiated", 'is missing, and `wave=False` rates on it; add it, like "4 %"')
    edges = [edge for station in case.system.stations for edge in station_band(station)]
    limits.check_range(case, min(edges), max(edges), limits.RATED if solved else limits.RATED_ON_A_STATED_SHARE)
    if solved:
        limits.check_size(case, max(edges))


def solve_band(case: Case, low: float, high: float, tolerance: float, find_resonance: bool = False) -> SolvedWave:
    return solve_wave_model(WaveModel(case.design, case.radome, low, high, tolerance), find_resonance)


def solve_stations(case: Case, tolerance: float, find_resonance: bool = True) -> list[SolvedWave]:
    assert case.system
    return [
        solve_band(case, *station_band(station), tolerance, find_resonance and not index)
        for index, station in enumerate(case.system.stations)
    ]


def centre_frequency(case: Case) -> float:
    """The middle of all the stations' band, in Hz."""
    assert case.system
    centres = [station.centre_frequency or 0.0 for station in case.system.stations]
    return (min(centres) + max(centres)) / 2


def at_the_centre(case: Case, solved: Sequence[SolvedWave], tolerance: float) -> Scattering:
    centre = centre_frequency(case)
    within = (one for one in solved if one.band.nodes[0] <= centre <= one.band.nodes[-1])
    return (next(within, None) or solve_band(case, centre, centre, tolerance)).band.at([centre])[0]


def weighted_volts(case: Case, bands: Sequence[Sequence[Scattering]]) -> Volts:
    """Each station's worst over its band, averaged with the stations' peak volts as weights."""
    assert case.system
    worst = [(1 + max(abs(one.s11) for one in band), max(one.crest for one in band)) for band in bands]
    return Volts(*counted_mean(case, np.array(worst)).tolist())


def counted_mean(case: Case, by_station: np.ndarray) -> np.ndarray:
    """Over the first axis. Where only some stations add in phase, they are taken to be those that stress most."""
    assert case.system
    budget = make_budget(case.line, case.system, case.air)
    stresses = np.sort((by_station.T * budget.station_peak_v).T, axis=0)
    return stresses[-len(budget.counted_stations) :].sum(axis=0) / budget.summed_peak_v


def excitation(case: Case, accuracy: Accuracy) -> tuple[Volts, LayerWave | None]:
    """The volts to rate on: the solved ones, or the stated share's if those are higher."""
    check_ratable(case, accuracy)
    if not (accuracy.wave and has_wave(case)):
        return Volts(1.0, stated_volts(case)), None
    solved = solve_stations(case, accuracy.wave_tolerance)
    volts = weighted_volts(case, [one.band.throughout() for one in solved])
    if solved[0].slabs.is_estimate:
        volts = _cautious(case, accuracy.wave_tolerance)
    wave = describe_wave(case, solved, volts.line, accuracy.wave_tolerance)
    return Volts(volts.line, max(volts.slot, stated_volts(case))), wave


def describe_wave(case: Case, solved: Sequence[SolvedWave], line_volts: float, tolerance: float) -> LayerWave:
    assert case.system
    first, centre = solved[0], case.system.stations[0].centre_frequency or 0.0
    return LayerWave(
        **vars(wave_point(centre, first.band.at([centre])[0], max(one.band.error for one in solved))),
        resonance_hz=first.resonance_hz,
        radiated_at_centre=at_the_centre(case, solved, tolerance).radiated,
        line_volts=line_volts,
        is_estimate=first.slabs.is_estimate,
    )


def _cautious(case: Case, tolerance: float) -> Volts:
    assert case.system
    highest, bands = NEAREST_CUTOFF * cutoff(case.design), map(station_band, case.system.stations)
    wide = [
        solve_band(case, low * (1 - _DETUNING), min(high * (1 + _DETUNING), highest), tolerance) for low, high in bands
    ]
    line, slot = weighted_volts(case, [one.band.throughout() for one in wide])
    return Volts(1 + CAUTION**2 * (line - 1), CAUTION * slot)
