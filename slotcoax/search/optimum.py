"""The coupler that allows the most PAPR at a given radiated fraction, drive or coupling."""

import math
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from typing import Unpack

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, value_of
from slotcoax.common.errors import CaseError, SolveError, naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import NOT_IN_JSON, Document, Progress, Record
from slotcoax.common.threads import one_blas_thread
from slotcoax.common.wording import show_power
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.accuracy import Accuracy, TolerancesAndWave, takes_accuracy
from slotcoax.rating.field import SURFACES, gain_db
from slotcoax.rating.hipot import tested_part_warnings
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.margins import least_margin
from slotcoax.rating.result import Result, layer_of, limiting_peak, weighted_peaks
from slotcoax.rating.strength import rf_onset_voltage
from slotcoax.rating.wave import centre_frequency
from slotcoax.search.candidates import Candidates, ShapeSearch, Winner
from slotcoax.search.constraints import RADIATED_SLACK
from slotcoax.search.hold import hold_radiated
from slotcoax.search.limit import inner_weight, least_peak
from slotcoax.search.ranges import stating
from slotcoax.search.trial import levels_in
from slotcoax.search.tune import tuned_case
from slotcoax.tolerance.deviations import DIRECTION, Deviation
from slotcoax.tolerance.parts import Parts
from slotcoax.tolerance.worst_case import CornerSearch, WorstCase, first_misfit

_LEVEL = 3e-3  # a hotspot is active if it is this close to the largest, beyond its own error
_OVERDRIVEN = 0.08  # a smaller excess of drive is within that measure's own uncertainty
_TUNED, _DETUNED = 0.005, 0.015  # a resonance's distance from the centre frequency; past the second it is warned of
_MOST_ROUNDS = 5  # of a robust search; it usually needs two
UNCONVERGED = (
    "The search had not converged when it stopped, so a better design may exist. "
    "Narrow the ranges round this one and run it again."
)


@dataclass(frozen=True, eq=False)
class Ranked(Record):
    """One shape's best. If it had none, or could not be tuned as others were, it has only a ``message``."""

    shape: str
    result: Result | None
    gain_db: float | None
    message: str = ""


@dataclass(frozen=True, eq=False)
class Optimum(Document):
    """``best_case`` is the winner ready to save. The worst cases are there only after a robust search.

    ``height_mm`` is how far the winner stands from the wall, and ``end_solves`` counts the ratings with the bar's ends.
    If the baseline and the winner radiate different fractions, ``baseline_at_share`` is the baseline made to radiate
    the winner's, and ``gain_at_share_db`` is the gain over that. If the search held the resonance, that baseline is
    tuned too. If the wanted radiated fraction or the resonance was not reached, ``shortfall`` says why.
    """

    baseline: Result
    best: Result
    best_case: Case = field(metadata=NOT_IN_JSON)
    gain_db: float
    limit_db: float
    solves: int
    required_coupling: float | None
    active_bounds: dict[str, str]
    active_surfaces: tuple[str, ...]
    ranking: tuple[Ranked, ...]
    baseline_worst_case: WorstCase | None
    best_worst_case: WorstCase | None
    warnings: tuple[str, ...]
    required_drive: float | None
    active_hotspots: tuple[str, ...]
    height_mm: float
    end_solves: int
    converged: bool
    required_radiated: float | None
    baseline_at_share: Result | None
    gain_at_share_db: float | None
    shortfall: str
    derived = ("onset_gain_db", "onset_gain_at_share_db")

    @property
    def onset_gain_db(self) -> float | None:
        """The gain as ``air.model = "ionisation"`` rates it. It is None outside the range of that model."""
        return _onset_gain(self.baseline, self.best)

    @property
    def onset_gain_at_share_db(self) -> float | None:
        """The same over ``baseline_at_share``."""
        return _onset_gain(self.baseline_at_share, self.best) if self.baseline_at_share else None


def _onset_gain(*pair: Result) -> float | None:
    before, after = (rf_onset_voltage(one.case, layer_of(one), one.hotspots)[0] for one in pair)
    return gain_db(after, before) if before and after else None


@takes_accuracy
def optimize_coupler(
    case: CaseLike,
    *,
    robust: bool = False,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> Optimum:
    """Search the ranges of ``[optimize]`` for the coupler whose largest hotspot is lowest.

    The radiated fraction, the drive or the coupling is a constraint. So is the resonance, if the slot's length varies.

    Args:
        case: Its coupler is the baseline. A path is loaded.
        **tolerances: How closely to solve.
        robust: Minimise the worst case over ``[tolerance]``.
        progress: Called with the solves so far, and None.

    Returns:
        The baseline and the winner, each fully solved, and the gain in dB. docs/search.md gives the method.

    Raises:
        CaseError: The baseline does not fit, or ``[optimize]`` does not suit the shapes.
        SolveError: No shape fits its ranges, or reaches the required drive or coupling.
    """
    case = as_case(case)
    with naming_file(case.source), one_blas_thread(), closing(Pool()) as pool:
        search = Candidates(case, Accuracy(**tolerances), pool, progress)
        baseline_worst = _corners(search, case, search.baseline).worst() if robust else None
        found, failed = list[Winner](), list[Ranked]()
        for shape in search.shapes:
            try:
                found.append(search.best_of(shape, lambda own: _winner(search, own, robust)))
            except SolveError as error:
                failed.append(Ranked(shape, None, None, str(error)))
        if not found:
            raise SolveError("\n".join(entry.message for entry in failed))
        baseline, targets = search.baseline, search.targets
        found.sort(key=lambda one: (bool(one.shortfall), _distance(one, search), -_margin(one.result, one.worst)))
        winner, converged = found[0], all(one.converged for one in found)
        best, worst, alike = winner.result, winner.worst, _like_for_like(search, winner.result)
    before, after = limiting_peak(baseline), limiting_peak(best)
    ranking = [_ranked(one, search, is_best=one is winner) for one in found]
    active = [
        name
        for name, peak in weighted_peaks(best).items()
        if peak > (1 - _LEVEL - best.hotspots[name].relative_error) * after
    ]
    return Optimum(
        baseline=baseline,
        best=best,
        best_case=winner.case,
        gain_db=least_margin(best) - least_margin(baseline),
        limit_db=gain_db(
            before, least_peak(case, search.plan, targets.get("coupling", 0.0)) * inner_weight(baseline, best)
        ),
        solves=search.solves,
        required_coupling=targets.get("coupling"),
        active_bounds=winner.active_bounds,
        active_surfaces=tuple(dict.fromkeys(SURFACES[KINDS[name].surface] for name in active)),
        ranking=(*ranking, *failed),
        baseline_worst_case=baseline_worst,
        best_worst_case=worst,
        warnings=(
            *_warnings(baseline, winner, baseline_worst, worst),
            *([] if best.wave else _overdriven(best, targets)),
            *([] if converged else [UNCONVERGED]),
            *filter(None, [winner.remark]),
        ),
        required_drive=targets.get("drive"),
        active_hotspots=tuple(active),
        height_mm=case.line.annulus - ((best.case.coupler and best.case.coupler.gap) or 0.0),
        end_solves=search.solves if best.ends else 0,
        converged=converged,
        required_radiated=targets.get("radiated"),
        baseline_at_share=alike,
        gain_at_share_db=gain_db(limiting_peak(alike), after) if alike else None,
        shortfall=winner.shortfall,
    )


def _distance(winner: Winner, search: Candidates) -> float:
    """How far a shape that falls short is from the wanted fraction."""
    wanted = search.targets.get("radiated")
    return abs(math.log(levels_in(winner.result)["radiated"] / wanted)) if winner.shortfall and wanted else 0.0


def _margin(result: Result, worst: WorstCase | None) -> float:
    return least_margin(result) + (worst.change_db if worst else 0.0)


def _detuning(result: Result) -> float:
    """The resonance's distance from the stations' centre, as a fraction of that. It is −1 if none is near."""
    return (result.wave.resonance_hz or 0.0) / centre_frequency(result.case) - 1 if result.wave else 0.0


def _ranked(winner: Winner, search: Candidates, is_best: bool) -> Ranked:
    shape, result, off = value_of(winner.case, "coupler.shape"), winner.result, _detuning(winner.result)
    if winner.shortfall and not is_best:
        return Ranked(shape, None, None, winner.shortfall)
    detuned = ""
    if result.wave and not (search.at_resonance or winner.shortfall):
        detuned = "Its resonance is far from the band."
        if hertz := result.wave.resonance_hz:
            side = "above" if off > 0 else "below"
            detuned = f"It resonates at {hertz / 1e6:.1f} MHz, {abs(off):.1%} {side} the stations' centre."
    message = " ".join(filter(None, [winner.shortfall, detuned, winner.remark]))
    return Ranked(shape, result, least_margin(result) - least_margin(search.baseline), message)


def radiate_alike(one: Result, other: Result) -> bool:
    return not (one.wave and other.wave) or math.isclose(
        one.wave.radiated_at_centre, other.wave.radiated_at_centre, rel_tol=2 * RADIATED_SLACK
    )


def _like_for_like(search: Candidates, best: Result) -> Result | None:
    """The baseline, held to the winner's radiated fraction and resonance. None if it has them, or cannot have them."""
    is_tuned = not search.at_resonance or abs(_detuning(search.baseline)) < _TUNED or abs(_detuning(best)) > _TUNED
    if is_tuned and radiate_alike(search.baseline, best):
        return None
    radiated, case, tolerance = levels_in(best)["radiated"], search.case.without_plans(), search.accuracy.wave_tolerance
    with suppress(CaseError, SolveError):  # no gap may give it
        if search.at_resonance and abs(_detuning(best)) <= _TUNED:
            case, shortfall = tuned_case(case, radiated, tolerance, remedies=False)
        else:
            case, shortfall = hold_radiated(case, radiated, tolerance), ""
        return (
            None
            if shortfall
            else search.rate(stating(case, best.case.system.stated_fraction if best.case.system else None))
        )
    return None


def _winner(search: Candidates, shape: ShapeSearch, robust: bool) -> Winner:
    """A robust search heeds the corners known to be bad, and looks for worse at its winner until there are none."""
    winner, rounds, space = shape.winner(search.targets), list[tuple[bool, float, Winner]](), shape.space
    while robust:
        worst = (corners := _corners(search, winner.case, winner.result)).worst()
        rounds.append((not worst.misfits, _margin(winner.result, worst), replace(winner, worst=worst)))
        new = [one for one in corners.critical() if one and not any(_alike(one, old) for old in space.scenarios)]
        if not new or len(rounds) == _MOST_ROUNDS:
            return max(rounds, key=lambda one: one[:2])[2]
        space.scenarios += tuple(new)
        winner = ShapeSearch(search, space).winner(search.targets, winner.result.case)
    return winner


def _alike(one: Deviation, other: Deviation) -> bool:
    """An offset that turns by a few degrees, as its peak moves, is no new corner."""
    return one.keys() == other.keys() and all(
        abs(one[key] - other[key]) <= (5 if key == DIRECTION else 0) for key in one
    )


def _corners(search: Candidates, case: Case, nominal: Result) -> CornerSearch:
    if search.case.tolerance and not case.tolerance:
        raise CaseError("tolerance", "has no dimension that the searched shape has; add one, like coupler.gap")
    return CornerSearch(Parts(case, nominal, search.pool, search.tick))


def _overdriven(best: Result, targets: dict[str, float]) -> list[str]:
    drive = best.slot_field and best.slot_field.drive
    if not drive or (excess := drive / targets.get("drive", drive) - 1) < _OVERDRIVEN:
        return []
    return [
        f"The winner's drive is {excess:.0%} above the one required, so it would radiate more than the fraction that "
        "it is rated at. Widen the gap, or raise system.radiated to match."
    ]


def _warnings(baseline: Result, winner: Winner, baseline_worst: WorstCase | None, worst: WorstCase | None) -> list[str]:
    warnings, best = tested_part_warnings(baseline.case, layer_of(baseline).accuracy), winner.result
    rating = worst.rating if worst else best.rating
    if rating and not rating.passes:
        power = min(one.allowable_power_w for one in (rating, best.heating) if one)
        warnings.append(
            f"Nothing in range meets the safety factor of {rating.required_safety_factor:g}"
            f"{' in the worst case' if worst else ''}. The best found has {rating.safety_factor:.3f}, and allows "
            f"{show_power(power)} of total average power."
        )
    if _margin(best, worst) - _margin(baseline, baseline_worst) < -0.01 and radiate_alike(baseline, best):
        warnings.append("Nothing in range beats the baseline.")
    if (wave := best.wave) and abs(_detuning(best)) > _DETUNED:
        where = f"at {wave.resonance_hz / 1e6:.0f} MHz" if wave.resonance_hz else "far from the band"
        warnings.append(
            f"The winner's slot resonates {where}. Off resonance, its radiated fraction changes faster with frequency "
            "and with the slot's length than a tuned layer's does. Check its tolerances, or tune it."
        )
    if worst and worst.misfits:
        warnings.append("Some corners of the tolerances do not fit, and the worst case leaves them out.")
    if not worst and (misfit := first_misfit(winner.case, best)):
        warnings.append(
            f"The winner lies within its tolerances of not fitting ({misfit.key}: {misfit.problem}). "
            "Search with --robust (robust=True in Python) to leave room for them."
        )
    if (
        not 0.98 < bar_length(best.case.design) / bar_length(baseline.case.design) < 1.02
        and best.ends
        and not best.wave
    ):
        warnings.append(
            "The winner's length is not the baseline's, so its drive and coupling cannot be compared with those."
        )
    return warnings
