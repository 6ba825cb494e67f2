"""The coupler that allows the most PAPR at a given coupling."""

from dataclasses import dataclass
from typing import Any

from slotcoax.case.model import FORMAT, Case
from slotcoax.defaults import TOLERANCE
from slotcoax.display import Displayable
from slotcoax.errors import CaseError, SolveError, blaming
from slotcoax.field import gain_db
from slotcoax.optimize.contest import Contest, Winner
from slotcoax.optimize.descent import improve
from slotcoax.rating import Progress, Result
from slotcoax.study.nearby import NearbySolver
from slotcoax.study.worst_case import Deviation, Extremes, WorstCase, explore


@dataclass(frozen=True, eq=False)
class Ranked:
    """One shape's best. If it had none, ``result`` is None and ``message`` says why."""

    shape: str
    result: Result | None
    gain_db: float | None
    message: str = ""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"result": self.result and self.result.to_dict()}


@dataclass(frozen=True, eq=False)
class Optimum(Displayable):
    """``best_case`` is the winner ready to save. The worst cases are there only after a robust search."""

    baseline: Result
    best: Result
    best_case: Case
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

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "baseline": self.baseline.to_dict(),
            "best": self.best.to_dict(),
            "gain_db": self.gain_db,
            "limit_db": self.limit_db,
            "solves": self.solves,
            "required_coupling": self.required_coupling,
            "active_bounds": self.active_bounds,
            "active_surfaces": list(self.active_surfaces),
            "ranking": [entry.to_dict() for entry in self.ranking],
            "baseline_worst_case": self.baseline_worst_case and self.baseline_worst_case.to_dict(),
            "best_worst_case": self.best_worst_case and self.best_worst_case.to_dict(),
            "warnings": list(self.warnings),
        }


def optimize_coupler(
    case: Case, *, tolerance: float = TOLERANCE, robust: bool = False, progress: Progress | None = None
) -> Optimum:
    """Search the ranges of ``[optimize]`` for the lowest peak field that holds the coupling.

    With ``robust``, the peak is the worst over ``[tolerance]``. Raises SolveError if no shape reaches the coupling.
    """
    with blaming(case.source):
        contest = Contest(case, tolerance, progress)
        baseline, wanted = contest.baseline, contest.plan.coupling
        coupling = wanted if isinstance(wanted, float) else baseline.field.coupling if wanted == "keep" else 0.0
        baseline_worst = _extremes(contest, case, baseline).worst if robust else None
        found, failed = [], []
        for shape in contest.shapes:
            try:
                found.append(
                    _search_robustly(contest, shape, coupling) if robust else (_search(contest, shape, coupling), None)
                )
            except SolveError as error:
                failed.append(Ranked(shape, None, None, str(error)))
    if not found:
        raise SolveError("\n".join(entry.message for entry in failed))
    found.sort(key=lambda entry: entry[1].peak_per_m if entry[1] else entry[0].result.field.largest_peak_per_m)
    before = baseline.field.largest_peak_per_m
    ranking = [
        Ranked(winner.case.coupler.shape, winner.result, gain_db(before, winner.result.field.largest_peak_per_m))
        for winner, _ in found
        if winner.case.coupler
    ]
    winner, worst = found[0]
    field = winner.result.field
    return Optimum(
        baseline=baseline,
        best=winner.result,
        best_case=winner.case,
        gain_db=gain_db(before, field.largest_peak_per_m),
        limit_db=gain_db(before, contest.limit(coupling)),
        solves=contest.solves,
        required_coupling=coupling or None,
        active_bounds=winner.active_bounds,
        active_surfaces=tuple(
            name for name, peak in field.peak_per_m.items() if (peak or 0) > 0.997 * field.largest_peak_per_m
        ),
        ranking=(*ranking, *failed),
        baseline_worst_case=baseline_worst,
        best_worst_case=worst,
        warnings=tuple(_warnings(baseline, winner.result, baseline_worst, worst)),
    )


def _search(
    contest: Contest, shape: str, coupling: float, scenarios: tuple[Deviation, ...] = (), start: Case | None = None
) -> Winner:
    problem = contest.open(shape, scenarios, start)
    improve(problem, coupling)
    return contest.winner(problem, coupling)


def _search_robustly(contest: Contest, shape: str, coupling: float) -> tuple[Winner, WorstCase]:
    """Search against the corners known to be bad, then look for worse ones at the winner, until there are none."""
    scenarios: tuple[Deviation, ...] = ()
    rounds: list[tuple[Winner, WorstCase]] = []
    for _ in range(5):
        winner = _search(contest, shape, coupling, scenarios, rounds[-1][0].result.case if rounds else None)
        extremes = _extremes(contest, winner.case, winner.result)
        rounds.append((winner, extremes.worst))
        if not (new := [corner for corner in extremes.critical if corner not in scenarios]):
            break
        scenarios += tuple(new)
    return min(rounds, key=lambda entry: (entry[1].misfits > 0, entry[1].peak_per_m))


def _extremes(contest: Contest, case: Case, nominal: Result) -> Extremes:
    if contest.case.tolerance and not case.tolerance:
        raise CaseError("tolerance", "has no dimension that the searched shape has; add one, like coupler.gap")
    return explore(case, nominal, NearbySolver(contest.tolerance, contest.tick))


def _warnings(baseline: Result, best: Result, baseline_worst: WorstCase | None, worst: WorstCase | None) -> list[str]:
    warnings = []
    rating = worst.rating if worst else best.rating
    if rating and not rating.passes:
        warnings.append(
            f"Nothing in range meets the safety factor of {rating.required_safety_factor:g}"
            f"{' in the worst case' if worst else ''}. The best found has {rating.safety_factor:.3f}, and allows "
            f"{rating.allowable_power_w / 1e3:.4g} kW of total average power."
        )
    before, after = baseline.field.largest_peak_per_m, best.field.largest_peak_per_m
    if baseline_worst and worst:
        before, after = baseline_worst.peak_per_m, worst.peak_per_m
    if gain_db(before, after) < -0.01:
        warnings.append("Nothing in range beats the baseline.")
    if worst and worst.misfits:
        warnings.append("Some corners of the tolerances do not fit, and the worst case leaves them out.")
    return warnings
