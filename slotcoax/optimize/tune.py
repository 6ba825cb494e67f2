"""The gap and slot length at which a layer radiates a given share, at resonance."""

import math
from dataclasses import dataclass, field

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.service import SHARE
from slotcoax.common.defaults import END_TOLERANCE, TOLERANCE, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, SolveError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Progress
from slotcoax.geometry.curves import Reals
from slotcoax.optimize.objective import SHARE_SLACK
from slotcoax.optimize.ranges import fitting_gaps, stating
from slotcoax.rating import limits
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.cautions import percent
from slotcoax.rating.result import Result, layer_of, solve_and_assess
from slotcoax.rating.wave import centre_frequency, has_wave, solve_band, station_band

_BESIDE = 0.005  # of the frequency, for the slope of the resonance
_TUNED = 0.05  # half bandwidths from the peak, where the share is 0.25% under it
_MOST_SHARE = 0.5  # of a lumped load, which scatters as much forward as back


@dataclass(frozen=True, eq=False)
class Tuning(Document):
    """``best`` is the tuned layer, fully rated, and ``best_case`` is ready to save. ``radiated`` is what was wanted.

    If no gap that fits gives that share, ``best`` is the nearest, and ``shortfall`` says what is in the way.
    """

    baseline: Result
    best: Result
    best_case: Case = field(metadata=NOT_IN_JSON)
    radiated: float
    frequency_hz: float
    shortfall: str


def tune_layer(
    case: CaseLike,
    radiated: float | str | None = None,
    *,
    tolerance: float = TOLERANCE,
    end_tolerance: float = END_TOLERANCE,
    wave_tolerance: float = WAVE_TOLERANCE,
    progress: Progress | None = None,
) -> Tuning:
    """Keep the coupler's shape, and find the gap and slot length that radiate a share at resonance.

    Args:
        case: A whole layer, or the path of one. It is tuned to the centre of its stations' band.
        radiated: Like 0.04 or "4 %". By default it is the case's stated share, or else the layer's own.
        tolerance, end_tolerance, wave_tolerance: As for ``rate``.
        progress: Called with the solves so far, and None.

    Raises:
        CaseError: The layer is not whole, or does not fit.
        SolveError: A solve failed, or the slot has no resonance in the range of the model.
    """
    case, accuracy = as_case(case), Accuracy(tolerance, end_tolerance, wave_tolerance=wave_tolerance)
    try:
        share = None if radiated is None else SHARE.read(radiated)
    except ValueError as error:
        raise ArgumentError("radiated", str(error)) from None
    with naming_file(case.source):
        check_whole(case, "tuning")
        baseline = solve_and_assess(case, accuracy)
        assert case.system and baseline.wave
        share = share or case.system.share or baseline.wave.radiated_at_centre
        tuned, shortfall = tuned_case(case, share, wave_tolerance, progress)
        best = solve_and_assess(stating(tuned, share), accuracy, layer_of(baseline).dc_peak)
    saved = stating(tuned, share).model_copy(update={"air": best.case.air})
    return Tuning(baseline, best, saved, share, centre_frequency(case), shortfall)


def check_whole(case: Case, task: str) -> None:
    needs = {
        "coupler": case.coupler,
        "slot.length": case.design.radiates,
        "coupler.length": case.coupler and case.coupler.has_ends,
        "system.stations": has_wave(case),
    }
    if missing := [key for key, given in needs.items() if not given]:
        raise CaseError(missing[0], f"is missing, and {task} needs a whole layer with its stations' channels; add it")


def tuned_case(case: Case, share: float, tolerance: float, progress: Progress | None = None) -> tuple[Case, str]:
    """And what kept it from the share, if anything did."""
    from scipy.optimize import least_squares

    assert case.system and case.slot and case.coupler
    centre, solves = centre_frequency(case), 0
    edges = [edge for station in case.system.stations for edge in station_band(station)]
    wavelength = 1e3 * LIGHT_SPEED / centre
    lengths = wavelength * np.array([0.3, 0.99 * limits.RATED[1] * centre / max(edges)])
    lengths[0] = max(lengths[0], 1.01 * case.slot.width)
    bounds = np.array([fitting_gaps(case), lengths]).T

    def at(sizes: Reals, step: float = 1e-6) -> Case:
        gap, length = (float(f"{round(size / step) * step:.10g}") for size in sizes)
        return case.replace({"coupler.gap": gap, "slot.length": length})

    def misses(trial: Case) -> Reals:
        """The log of the share at the peak over the one wanted, and the half bandwidths from there."""
        nonlocal solves
        low, middle, high = solve_band(trial, centre * (1 - _BESIDE), centre * (1 + _BESIDE), tolerance).band.at(
            centre * (1 + _BESIDE * np.array([-1, 0, 1]))
        )
        if progress:
            progress(solves := solves + 1, None)
        if not middle.radiated * abs(middle.volts):
            raise SolveError("the coupler does not drive the slot; move it nearer, or leave coupler.angle out")
        growth = math.log(high.radiated / low.radiated * abs(low.volts / high.volts) ** 2)
        turn = (1 / high.volts - 1 / low.volts) * middle.volts
        detuning = (turn.real - growth / 2) / abs(turn.imag)
        return np.array([math.log(middle.radiated * (1 + detuning**2) / share), detuning])

    start = np.array(
        [case.coupler.gap or bounds[1, 0], min(max(case.slot.length or 0, 0.42 * wavelength), 0.55 * wavelength)]
    )
    fit = least_squares(
        lambda sizes: misses(at(sizes)) * [1, 2],
        start.clip(*bounds),
        bounds=bounds,
        x_scale=[case.line.annulus / 20, wavelength / 100],
        diff_step=[0.01, 0.003],
        xtol=2e-4,
        ftol=0.02,  # which ends the search for a share that is out of reach
        max_nfev=20,
    )
    grids = [case.optimize.round_to] if case.optimize and case.optimize.round_to else []
    for step in (*grids, 1e-3 if case.line.annulus < 20 else 1e-2):
        tuned = at(fit.x.clip(bounds[0] + step / 2, bounds[1] - step / 2), step)
        miss, detuning = misses(tuned)
        reached = share * math.exp(miss) / (1 + detuning**2)
        if abs(reached / share - 1) <= SHARE_SLACK and abs(detuning) <= 2 * _TUNED:
            return tuned, ""
    room = fit.x[0] - bounds[0, 0] if reached < share else bounds[1, 0] - fit.x[0]
    return tuned, _shortfall(share, reached, detuning, at_bound=room < 0.01 * case.line.annulus)


def _shortfall(share: float, reached: float, detuning: float, at_bound: bool) -> str:
    side, size = ("smallest", "longer or larger") if reached < share else ("largest", "shorter or smaller")
    if share > reached > 0.95 * _MOST_SHARE:
        cause, mend = "one layer on a matched line radiates about half at most", "Ask for less"
    elif abs(detuning) > 0.5:
        cause, mend = "no slot length was found that resonates", "Change the coupler's length or the slot's width"
    elif at_bound:
        cause, mend = f"the gap is at the {side} that fits", f"Make the coupler {size}"
    else:
        cause, mend = "the search stopped short of it", "Tune the nearest again, or change the coupler's size"
    return (
        f"This coupler was not tuned to {percent(share)} at resonance: {cause}. "
        f"The nearest radiates {percent(reached)}. {mend}."
    )
