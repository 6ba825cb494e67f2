"""The gap and slot length at which a layer radiates a given fraction, at resonance."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Unpack

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.service import RADIATED_FRACTION
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import ArgumentError, CaseError, SolveError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Progress
from slotcoax.rating.accuracy import Accuracy, Tolerances, takes_accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.cautions import percent
from slotcoax.rating.result import Result, layer_of, solve_and_assess
from slotcoax.rating.wave import centre_frequency, is_solved_in_full_wave
from slotcoax.search.constraints import RADIATED_SLACK, RESONANCE_SLACK
from slotcoax.search.gaps import GapRange, foot_for, gap_ranges
from slotcoax.search.ranges import stating
from slotcoax.search.resonance import (
    MOST_RADIATED,
    Resonance,
    approach,
    coordinates,
    find_resonance,
    sizes_at,
    slot_lengths,
    wavelength_of,
)

_MAX_DETUNING = 0.1  # half widths of the resonance; a layer this far from its peak radiates 1% less
_RATED_DETUNING, _RATED_EXCESS = 0.005, 0.03  # the relative errors that a full rating may find in a tuned layer


class _Remedy(NamedTuple):
    """A change that may help. It is tested by multiplying the value of ``key`` by ``factor``."""

    key: str
    factor: float
    words: str


_NARROWER, _WIDER = _Remedy("slot.width", 0.5, "a narrower slot"), _Remedy("slot.width", 1.5, "a wider slot")
_LONGER, _SHORTER = _Remedy("coupler.length", 1.5, "a longer bar"), _Remedy("coupler.length", 0.67, "a shorter bar")
_THICKER = _Remedy("line.wall", 2.0, "a thicker wall")


class _Obstacle(NamedTuple):
    """What stopped the tuning. ``remedies`` are suggested only if a solve confirms them, and ``last_resort`` always.

    ``is_detuning`` says that the resonance is at the wrong frequency. Otherwise its peak has the wrong height.
    """

    cause: str
    last_resort: str
    remedies: tuple[_Remedy, ...] = ()
    is_detuning: bool = False


@dataclass(frozen=True, eq=False)
class Tuning(Document):
    """``best`` is the tuned layer, fully rated, and ``best_case`` is its case, ready to save.

    ``radiated`` is the wanted fraction. If the layer cannot radiate that at resonance, ``best`` is the layer that comes
    nearest to it, and ``shortfall`` names the limit that is in the way.
    """

    baseline: Result
    best: Result
    best_case: Case = field(metadata=NOT_IN_JSON)
    radiated: float
    frequency_hz: float
    shortfall: str


@takes_accuracy
def tune_layer(
    case: CaseLike,
    radiated: float | str | None = None,
    *,
    progress: Progress | None = None,
    **tolerances: Unpack[Tolerances],
) -> Tuning:
    """Keep the coupler's shape, and find the gap and slot length that radiate a fraction at resonance.

    Args:
        case: A whole layer, or the path of one. It is tuned to the centre of its stations' band.
        radiated: Like 0.04 or "4 %". By default it is the case's stated fraction, or else the layer's own.
        **tolerances: How closely to solve.
        progress: Called with the number of solves so far, and None for the unknown total.

    Raises:
        CaseError: The layer is not whole, or does not fit.
        SolveError: A solve failed.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    wanted = read_fraction(radiated)
    with naming_file(case.source):
        check_whole(case, "tuning")
        baseline = solve_and_assess(case, accuracy)
        assert case.system and baseline.wave
        wanted = wanted or case.system.stated_fraction or baseline.wave.radiated_at_centre
        tuned, shortfall = tuned_case(case, wanted, accuracy.wave_tolerance, progress)
        best = solve_and_assess(stating(tuned, wanted), accuracy, layer_of(baseline).dc_peak)
        if not (shortfall := shortfall or out_of_tune(best, wanted)):
            best = replace(best, warnings=(*_at_a_bound(tuned, best), *best.warnings))
    saved = stating(tuned, wanted).model_copy(update={"air": best.case.air})
    return Tuning(baseline, best, saved, wanted, centre_frequency(case), shortfall)


def out_of_tune(result: Result, radiated: float) -> str:
    """Tuning goes by a fit near the centre. This says how the full rating misses what was asked, if it does."""
    assert result.wave
    centre, peak, found = centre_frequency(result.case), result.wave.resonance_hz, result.wave.radiated_at_centre
    if peak and abs(peak / centre - 1) <= _RATED_DETUNING and abs(found / radiated - 1) <= _RATED_EXCESS:
        return ""
    resonance = f"resonates at {peak / 1e6:.1f} MHz" if peak else "has no clear resonance"
    return (
        f"This coupler could not be tuned to {percent(radiated)} at {centre / 1e6:g} MHz. The nearest layer "
        f"{resonance} and radiates {percent(found)}."
    )


def read_fraction(radiated: float | str | None) -> float | None:
    """The argument ``radiated`` of a public function."""
    try:
        return None if radiated is None else RADIATED_FRACTION.read(radiated)
    except ValueError as error:
        raise ArgumentError("radiated", str(error)) from None


def _at_a_bound(tuned: Case, result: Result) -> list[str]:
    """A warning for a layer that is near enough to resonance, but has no room left in its slot's length."""
    assert tuned.slot and tuned.slot.length and result.wave
    for word, bound in zip(("shortest", "longest"), slot_lengths(tuned), strict=True):
        if abs(tuned.slot.length / bound - 1) < 0.002:
            found = f", and resonates at {result.wave.resonance_hz / 1e6:.1f} MHz" if result.wave.resonance_hz else ""
            remedy = "A narrower slot or a longer bar" if word == "longest" else "A wider slot or a shorter bar"
            return [
                f"The slot is the {word} that tuning tries, 1% inside the range that can be rated{found}. {remedy} "
                "would leave room to tune it further."
            ]
    return []


def check_whole(case: Case, task: str) -> None:
    needs = {
        "coupler": case.coupler,
        "slot.length": case.design.radiates,
        "coupler.length": case.coupler and case.coupler.has_ends,
        "system.stations": is_solved_in_full_wave(case),
    }
    if missing := [key for key, given in needs.items() if not given]:
        raise CaseError(missing[0], f"is missing, and {task} needs a whole layer with its stations' channels; add it")


def tuned_case(
    case: Case, radiated: float, tolerance: float, progress: Progress | None = None, *, remedies: bool = True
) -> tuple[Case, str]:
    """The tuned case, and a message that says what stopped the tuning. The message is empty if nothing did.

    Testing the remedies for that message takes a few more solves, which ``remedies=False`` saves.
    """
    trials, failures = list[Case](), []

    def measure(trial: Case) -> Resonance:
        trials.append(trial)
        found = find_resonance(trial, tolerance)
        if progress:
            progress(len(trials), None)
        return found

    for gaps in (ranges := gap_ranges(case)):
        try:
            tuned, found, obstacle = _tuned_within(gaps, case, radiated, measure)
        except CaseError:  # it may have met a few gaps that do not fit, between those that were tried for the ranges
            if not trials or len(gap_ranges(trials[-1])) <= len(ranges):
                raise
            return tuned_case(trials[-1], radiated, tolerance, progress, remedies=remedies)
        if not obstacle:
            return tuned, ""
        failures.append((tuned, found, obstacle))
    tuned, found, obstacle = min(failures, key=lambda one: abs(math.log(one[1].peak / radiated)))
    helpful = list(_confirmed_remedies(tuned, radiated, found, obstacle, tolerance)) if remedies else []
    return tuned, (
        f"This coupler could not be tuned to {percent(radiated)} at resonance, because {obstacle.cause}. The nearest "
        f"radiates {percent(found.radiated)}{', off resonance' if abs(found.detuning) > _MAX_DETUNING else ''}. "
        f"What helps: {'; '.join([*helpful, obstacle.last_resort])}."
    )


def _tuned_within(
    within: GapRange, case: Case, radiated: float, measure: Callable[[Case], Resonance]
) -> tuple[Case, Resonance, _Obstacle | None]:
    assert case.slot and case.coupler
    gaps, lengths, wavelength = within[:2], slot_lengths(case), wavelength_of(case)
    bounds = np.array([coordinates(case, gaps[1], lengths[0]), coordinates(case, gaps[0], lengths[1])])
    bounds[1] += 1e-9  # SciPy wants them to differ, even where there is only one gap

    def at(point: Reals, step: float) -> Case:
        sizes = np.clip(sizes_at(case, point), *(np.array([gaps, lengths]).T + np.array([[step], [-step]]) / 2))
        gap, length = (float(f"{round(size / step) * step:.10g}") for size in sizes)
        return case.replace({"slot.length": length} | ({"coupler.gap": gap} if gaps[0] < gaps[1] else {}))

    annulus, fine = case.line.annulus, _finest_step(case)
    gap = min(max(case.coupler.gap or gaps[1], 0.3 * annulus), 0.85 * annulus)
    start = coordinates(case, gap, min(max(case.slot.length or 0, 0.42 * wavelength), 0.65 * wavelength))
    point, found = approach(lambda point: measure(at(point, fine)), start, bounds, radiated, 0.005, may_detune=False)
    if not _is_tuned(found, radiated):
        reached = np.abs(point - bounds) < [0.02, 0.005]
        return (nearest := at(point, fine)), found, _obstacle(nearest, radiated, found, reached, within)
    if case.optimize and case.optimize.round_to:
        with suppress(CaseError):  # no point of a coarse grid may fit
            if _is_tuned(rounded := measure(on_the_grid := at(point, case.optimize.round_to)), radiated):
                return on_the_grid, rounded, None
    return at(point, fine), found, None


def _finest_step(case: Case) -> float:
    """The grid for the tuned sizes, in mm. It is a round number in the case's own units."""
    return (0.0254 if case.display_units == "in" else 0.01) * (0.1 if case.line.annulus < 30 else 1)


def _is_tuned(found: Resonance, radiated: float) -> bool:
    is_resonant = abs(found.detuning) <= _MAX_DETUNING and abs(found.offset) <= RESONANCE_SLACK
    return is_resonant and abs(found.radiated / radiated - 1) <= RADIATED_SLACK


def _obstacle(case: Case, radiated: float, found: Resonance, reached: np.ndarray, gaps: GapRange) -> _Obstacle:
    """``reached`` marks the bounds at which the search ended, as [lower or upper, bar height or slot length]."""
    assert case.coupler and case.slot
    gap, length = (case.design.show(size or 0, 4) for size in (case.coupler.gap, case.slot.length))
    (is_lowest_bar, is_shortest_slot), (is_tallest_bar, is_longest_slot) = reached
    less, more = "a smaller system.radiated", "a larger system.radiated"
    if radiated > found.radiated > 0.95 * MOST_RADIATED:
        return _Obstacle("one layer on a matched line radiates about half at most", less)
    if is_longest_slot and found.offset < 0:
        return _Obstacle(
            f"in this pipe the slot is still short of resonance at {length}, the longest that tuning tries",
            "a larger line" + (" or fewer slots per layer" if case.slot.count > 1 else ""),
            (_NARROWER, _LONGER, _THICKER),
            is_detuning=True,
        )
    if gaps.least == gaps.most:
        return _Obstacle("it fits at only one gap", f"{foot_for(case)}; another system.radiated")
    if is_tallest_bar:
        room = _for_more_room(case, gaps.below, is_for_a_larger_gap=False)
        return _Obstacle(f"the gap is at the smallest that fits, {gap}", room + less, (_LONGER, _NARROWER))
    if is_lowest_bar:
        room = _for_more_room(case, gaps.above, is_for_a_larger_gap=True)
        return _Obstacle(f"the gap is at the largest that fits, {gap}", room + more, (_SHORTER, _WIDER))
    if is_shortest_slot:
        cause = f"the slot is still past resonance at {length}, the shortest that tuning tries"
        return _Obstacle(cause, less, (_SHORTER, _WIDER), is_detuning=True)
    return _Obstacle("the layer has no single clear resonance near the channel", "a shorter bar or a smaller line")


def _for_more_room(case: Case, key: str, is_for_a_larger_gap: bool) -> str:
    """What would let the gap go further, as the start of a list. ``key`` is the one for which that is refused."""
    assert case.coupler
    if key == "coupler.angle":
        return "leaving out coupler.angle; "
    if key in ("coupler.radius", "coupler.end_radius"):
        return f"a {'smaller' if is_for_a_larger_gap else 'larger'} {key}; "
    is_drawn = case.coupler.file or case.coupler.points
    return f"{foot_for(case)}; " if key and is_drawn and not is_for_a_larger_gap else ""


def _confirmed_remedies(
    case: Case, radiated: float, found: Resonance, obstacle: _Obstacle, tolerance: float
) -> Iterator[str]:
    """The remedies that fit, and that remove at least a tenth of the error when the changed layer is solved."""

    def error_left(changed: Resonance) -> float:
        if obstacle.is_detuning:
            return changed.offset / found.offset
        return math.log(changed.peak / radiated) / math.log(found.peak / radiated)

    for key, factor, words in obstacle.remedies:
        if not (size := value_of(case, key)):
            continue
        try:
            trial = case.replace({key: factor * size})
            check_buildable(trial, Accuracy())
            if error_left(find_resonance(trial, tolerance)) < 0.9:
                yield f"{words} ({key})"
        except (CaseError, SolveError):
            continue
