"""The best allowable PAPR against the radiated fraction, the drive or the coupling."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.schema.plans import SearchPlan
from slotcoax.common.errors import ArgumentError, SolveError, naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import Document, Progress, Record
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import Accuracy, TolerancesAndWave, takes_accuracy
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import Result, layer_of, limiting_peak, rate_peak
from slotcoax.rating.wave import is_solved_in_full_wave
from slotcoax.search.candidates import Candidates, ShapeSearch, Winner
from slotcoax.search.constraints import level_text
from slotcoax.search.limit import inner_weight, least_peak
from slotcoax.search.optimum import UNCONVERGED
from slotcoax.search.ranges import with_its_levels
from slotcoax.search.trial import Levels, levels_in

_OVERSHOOT = 1.01


@dataclass(frozen=True, eq=False)
class TradeoffRow(Record):
    """The best design that radiates the fraction ``radiated``, or that has at least the ``coupling`` or ``drive``.

    Only one of those three is set, and ``reached`` is the design's own value of it. Gains are over the baseline.
    ``best`` is None if the constraint cannot be met.
    """

    coupling: float | None
    best: Result | None
    gain_db: float | None
    limit_db: float
    allowable_papr_db: float | None
    limit_papr_db: float | None
    message: str
    drive: float | None
    reached: float | None
    radiated: float | None


@dataclass(frozen=True, eq=False)
class Tradeoff(Document):
    """``held`` names the constraint: "radiated", "drive" or "coupling". ``baseline_level`` is the baseline's value."""

    baseline: Result
    rows: tuple[TradeoffRow, ...]
    solves: int
    held: str
    baseline_level: float


@takes_accuracy
def trade_off(
    case: CaseLike,
    couplings: Sequence[float] | None = None,
    *,
    drives: Sequence[float] | None = None,
    shares: Sequence[float] | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> Tradeoff:
    """Run the search of ``[optimize]`` at each of several radiated fractions, drives or couplings.

    Args:
        case: Its coupler is the baseline. A path is loaded.
        couplings, drives, shares: The constraint's values, where ``shares`` are radiated fractions. Give at most one of
            the three. By default there are seven, from half to twice the value that ``optimize_coupler`` would use.
        **tolerances: How closely to solve.
        progress: Called with the solves so far, and None.

    Returns:
        A row for each level, lowest first, with gains in dB.

    Raises:
        CaseError: As for ``optimize_coupler``.
        SolveError: No level can be reached.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    lists = {"coupling": ("couplings", couplings), "drive": ("drives", drives), "radiated": ("shares", shares)}
    given = {held: own for held, own in lists.items() if own[1] is not None}
    if len(given) > 1:
        (first, _), (second, _), *_ = given.values()
        raise ArgumentError(second, f"and `{first}=` cannot both be charted; give one of the two")
    if drives is not None and not case.design.radiates:
        raise ArgumentError("drives", "needs slot.length, which gives the slot's field; add it, or give `couplings=`")
    if shares is not None and not (accuracy.wave and is_solved_in_full_wave(case)):
        needs = "slot.length, coupler.length and the stations' channels"
        raise ArgumentError("shares", f"needs the full-wave solution, which takes {needs}")
    with naming_file(case.source), one_blas_thread(), closing(Pool()) as pool:
        plan = with_its_levels(case, case.optimize or SearchPlan(), accuracy.wave and is_solved_in_full_wave(case))
        usual = with_its_levels(case, SearchPlan(), accuracy.wave and is_solved_in_full_wave(case))
        held = next(iter(given), None) or max(plan.levels or usual.levels, key=list(lists).index)
        (name, levels), most = lists[held], 1 if held == "radiated" else 100
        if levels is not None and not (len(levels) and all(0 < level < most for level in levels)):
            raise ArgumentError(name, f"each must be above 0 and under {most}, like 0.03, 0.05 and 0.08")
        search, middle = Candidates(case, accuracy, pool, progress, held), (usual.levels | plan.levels).get(held)
        own = levels_in(search.baseline)[held]
        middle = middle if held == "radiated" and isinstance(middle, float) else own
        levels = sorted(set(map(float, middle * np.geomspace(0.5, 2, 7) if levels is None else levels)))
        outcomes = [_winners(search, shape, held, levels, middle) for shape in search.shapes]
        rows = tuple(_row(search, [one[level] for one in outcomes], {held: level}) for level in levels)
    if not any(row.best for row in rows):
        raise SolveError(rows[0].message)
    return Tradeoff(search.baseline, rows, search.solves, held, own)


def _winners(
    search: Candidates, shape: str, held: str, levels: list[float], middle: float
) -> dict[float, Winner | str]:
    """One shape's winner at each level, or why it has none. From the middle outward, each starts from the nearest."""
    found, searches = dict[float, Winner | str](), list[ShapeSearch]()

    def first(own: ShapeSearch) -> Winner:
        searches.append(own)
        return own.winner({held: level})

    for level in sorted(levels, key=lambda one: abs(np.log(one / middle))):
        known = [(abs(np.log(at / level)), one.result.case) for at, one in found.items() if isinstance(one, Winner)]
        try:
            nearest = min(known, key=lambda one: one[0])[1] if known else None
            winner = searches[-1].winner({held: level}, nearest) if nearest else search.best_of(shape, first)
            found[level] = winner.shortfall or winner
        except SolveError as error:
            found[level] = str(error)
    return found


def _row(search: Candidates, outcomes: list[Winner | str], targets: Levels) -> TradeoffRow:
    winners, messages = (
        [one for one in outcomes if isinstance(one, Winner)],
        [one for one in outcomes if isinstance(one, str)],
    )
    winner, reached = min(winners, key=lambda one: limiting_peak(one.result), default=None), None
    best = winner.result if winner else None
    if winner and best:
        ((held, level),), messages = targets.items(), [] if winner.converged else [UNCONVERGED]
        if (reached := levels_in(best)[held]) > _OVERSHOOT * level and held != "radiated":
            bounds = ", ".join(f"{key} ({side})" for key, side in winner.active_bounds.items())
            cause = f"it is at a bound: {bounds}" if bounds else "a weaker coupler would allow no more"
            messages.append(
                f"Asked for {level_text(held, level)}, the best overshoots to {reached:.4g}, because {cause}."
            )
    before, limit = limiting_peak(search.baseline), least_peak(search.case, search.plan, targets.get("coupling", 0.0))
    limit *= inner_weight(search.baseline, best or search.baseline)
    at_limit = rate_peak(search.baseline.case, layer_of(search.baseline).dc_peak, limit)
    return TradeoffRow(
        coupling=targets.get("coupling"),
        best=best,
        gain_db=gain_db(before, limiting_peak(best)) if best else None,
        limit_db=gain_db(before, limit),
        allowable_papr_db=best.rating.allowable_papr_db if best and best.rating else None,
        limit_papr_db=at_limit.allowable_papr_db if at_limit else None,
        message=" ".join(messages),
        drive=targets.get("drive"),
        reached=reached,
        radiated=targets.get("radiated"),
    )
