"""The best allowable PAPR against drive or coupling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.common.defaults import END_TOLERANCE, TOLERANCE
from slotcoax.common.errors import ArgumentError, SolveError, naming_file
from slotcoax.common.record import Document, Progress, Record
from slotcoax.optimize.candidates import Search
from slotcoax.optimize.limit import least_peak
from slotcoax.optimize.objective import Objective
from slotcoax.optimize.problem import Levels, levels_of
from slotcoax.optimize.search import UNCONVERGED
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import Result, largest_peak, layer_of, rate_peak

_OVERSHOOT = 1.01


@dataclass(frozen=True, eq=False)
class TradeoffRow(Record):
    """The best design with at least the ``coupling`` or the ``drive``, whichever is held; the other is None.

    Gains are over the baseline. ``best`` is None if out of reach, and ``reached`` is its level of what is held.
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


@dataclass(frozen=True, eq=False)
class Tradeoff(Document):
    """``held`` is "drive" or "coupling", and ``baseline_level`` the baseline's own."""

    baseline: Result
    rows: tuple[TradeoffRow, ...]
    solves: int
    held: str
    baseline_level: float


def trade_off(
    case: CaseLike,
    couplings: Sequence[float] | None = None,
    *,
    drives: Sequence[float] | None = None,
    tolerance: float = TOLERANCE,
    end_tolerance: float = END_TOLERANCE,
    progress: Progress | None = None,
) -> Tradeoff:
    """Run the search of ``[optimize]`` at each of several drives or couplings.

    Args:
        case: Its coupler is the baseline. A path is loaded.
        couplings, drives: The levels to hold; give at most one of the two. By default there are seven, from half to
            twice the baseline's, of what ``optimize_coupler`` would hold.
        tolerance, end_tolerance: As for ``rate``.
        progress: Called with the solves so far, and None.

    Returns:
        A row for each level, lowest first, with gains in dB.

    Raises:
        CaseError: As for ``optimize_coupler``.
        SolveError: No level can be reached.
    """
    case = as_case(case)
    if couplings is not None and drives is not None:
        raise ArgumentError("drives", "and `couplings=` cannot both be charted; give one of the two")
    if drives is not None and not case.design.radiates:
        raise ArgumentError("drives", "needs slot.length, which gives the slot's field; add it, or give `couplings=`")
    named = set(case.optimize.levels if case.optimize else ())
    by_drive = couplings is None and (drives is not None or (case.design.radiates and named != {"coupling"}))
    held, levels = ("drive", drives) if by_drive else ("coupling", couplings)
    if levels is not None and not (len(levels) and all(0 < level < 100 for level in levels)):
        raise ArgumentError(f"{held}s", "each must be above 0 and under 100, like 0.03, 0.05 and 0.08")
    with naming_file(case.source):
        search = Search(case, Accuracy(tolerance, end_tolerance), progress, held)
        levels = sorted(
            set(map(float, search.own_levels[held] * np.geomspace(0.5, 2, 7) if levels is None else levels))
        )
        problems, failures = [], []
        for shape in search.shapes:
            try:
                problems.append(search.open(shape))
            except SolveError as error:
                failures.append(str(error))
        if not problems:
            raise SolveError("\n".join(failures))
        # Winners are picked only after every search, so that each level gains from the others' trials.
        searched = [
            [search.improve(problem, {held: level}, brief=bool(at)) for problem in problems]
            for at, level in enumerate(levels)
        ]
        rows = tuple(_row(search, outcomes, {held: level}) for level, outcomes in zip(levels, searched, strict=True))
    if not any(row.best for row in rows):
        raise SolveError(rows[0].message)
    return Tradeoff(search.baseline, rows, search.solves, held, search.own_levels[held])


def _row(search: Search, outcomes: list[tuple[Objective, bool]], least: Levels) -> TradeoffRow:
    winners, messages = [], []
    for outcome in outcomes:
        try:
            winners.append(search.winner(*outcome))
        except SolveError as error:
            messages.append(str(error))
    winner, reached = min(winners, key=lambda one: largest_peak(one.result), default=None), None
    best = winner.result if winner else None
    if winner and best:
        ((held, level),), messages = least.items(), [UNCONVERGED] * (not winner.converged)
        if (reached := levels_of(best.field, layer_of(best).solution)[held]) > _OVERSHOOT * level:
            bounds = ", ".join(f"{key} ({side})" for key, side in winner.active_bounds.items())
            cause = f"it is at a bound: {bounds}" if bounds else "a weaker coupler would allow no more"
            messages.append(
                f"Asked for a {held} of {level:.4g}, the best overshoots to {reached:.4g}, because {cause}."
            )
    before, limit = largest_peak(search.baseline), least_peak(search.case, search.plan, least.get("coupling", 0.0))
    at_limit = rate_peak(search.baseline.case, layer_of(search.baseline), limit)
    return TradeoffRow(
        coupling=least.get("coupling"),
        best=best,
        gain_db=gain_db(before, largest_peak(best)) if best else None,
        limit_db=gain_db(before, limit),
        allowable_papr_db=best.rating.allowable_papr_db if best and best.rating else None,
        limit_papr_db=at_limit.allowable_papr_db if at_limit else None,
        message=" ".join(messages),
        drive=least.get("drive"),
        reached=reached,
    )
