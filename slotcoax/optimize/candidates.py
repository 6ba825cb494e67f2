"""The shapes of one search, and the winner that each puts forward."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from slotcoax.case.model import Case, value_of
from slotcoax.case.plans import SearchPlan, full_key
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.optimize.estimates import Estimates
from slotcoax.optimize.full_wave import learn_across_the_box, refine, search_in_full_wave
from slotcoax.optimize.objective import SHARE_SLACK, LevelsOnly, Objective
from slotcoax.optimize.problem import Levels, Problem, Scenario, Trial, learn_ends, levels_in, levels_of
from slotcoax.optimize.ranges import check_plan, stating, with_its_levels
from slotcoax.optimize.rounding import grid_steps, on_the_grid
from slotcoax.optimize.space import DesignSpace, Values
from slotcoax.optimize.strategy import polish, scan, search_layers, search_sections
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.cautions import percent
from slotcoax.rating.field import solve_field
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, layer_of, solve_and_assess, voltages_of
from slotcoax.rating.slot import volts_for_share
from slotcoax.rating.wave import has_wave
from slotcoax.study.deviations import own_tolerances
from slotcoax.study.nearby import NearbySolver

_END_SOLVES = 12  # for one shape; with the baseline's, the winner's and a rounded winner's that makes 15
_MOST_RECHECKS = 8
BOUNDS = {"lower": "at its lower bound", "upper": "at its upper bound", "fit": "at the edge of what fits"}
_AS_GOOD = 1.5e-3  # of the log peak; a design already solved in 3D wins over one that promises only this much more


@dataclass(frozen=True, eq=False)
class Winner:
    """``case`` is the design as it would be saved: an automatic angle stays automatic, and its tolerances suit it."""

    case: Case
    result: Result
    active_bounds: dict[str, str]
    converged: bool
    shortfall: str = ""


class Search:
    def __init__(self, case: Case, accuracy: Accuracy, pool: Pool, progress: Progress | None, held: str = "") -> None:
        """``held`` names a level that the caller will set, in place of the plan's."""
        if not case.coupler:
            raise CaseError("coupler", "is missing; a search starts from the case's own [coupler] as its baseline")
        self.case, self.accuracy, self.pool, self._progress = case, accuracy, pool, progress
        plan = case.optimize or SearchPlan()
        plan = replace(plan, levels={held: "keep"}) if held else plan
        self.plan = with_its_levels(case, plan, accuracy.wave and has_wave(case))
        self.shapes = self.plan.shapes or (case.coupler.shape,)
        self.solves = 1 if case.slot else 0  # the bare line
        check_plan(case, self.shapes, self.plan)
        if accuracy.wave and has_wave(case):
            pool.start(Problem.__module__)
        self.baseline = solve_and_assess(case, accuracy)
        self.own_levels, ends = levels_in(self.baseline), layer_of(self.baseline).ends
        self._bars = {ends.field} if ends else set()
        self._estimates: defaultdict[str, Estimates] = defaultdict(Estimates)
        learn_ends(self._estimates[case.coupler.shape], self.baseline)
        self.tick()

    @property
    def least(self) -> Levels:
        return {name: self.own_levels[name] if isinstance(one, str) else one for name, one in self.plan.levels.items()}

    @property
    def end_solves(self) -> int:
        return len(self._bars) + sum(one.solved_apart for one in self._estimates.values())

    def tick(self) -> None:
        self.solves += 1
        if self._progress:
            self._progress(self.solves, None)

    def open(
        self, shape: str, scenarios: tuple[Scenario, ...] = (), start: Case | None = None, share: float | None = None
    ) -> Problem:
        """A scanned box, for designs that radiate about ``share``. Raises SolveError if nothing fits."""
        space = DesignSpace(self.case, shape, self.plan, self.accuracy, tuple(one.deviation for one in scenarios))
        if self.plan.round_to:
            grid_steps(space.ranges, self.plan.round_to)
        share, estimates = share or self.least.get("radiated"), self._estimates[shape]
        problem = Problem(
            space,
            NearbySolver(self.accuracy.tolerance, self.tick),
            estimates,
            self.pool,
            scenarios,
            self.accuracy.wave_tolerance if self.baseline.wave else None,
            volts_for_share(self.case, share) if share else max(voltages_of(self.baseline).slot, 0.1),
            layer_of(self.baseline).dc_peak,
        )
        scan(problem, [space.point_near(start or self.baseline.case)], brief=bool(start))
        if not problem.trials:
            reason = space.misfit and f" For one, {space.misfit.key}: {space.misfit.problem}"
            raise SolveError(f'no "{shape}" coupler within the ranges of [optimize] fits.{reason}')
        if problem.wave_tolerance and not estimates.wave:
            learn_across_the_box(problem)
        return problem

    def improve(self, problem: Problem, least: Levels, brief: bool = False) -> tuple[Objective, bool]:
        """A ``brief`` search builds on earlier ones, so it needs fewer starts and fewer 3D solves."""
        objective, starts = Objective(problem, least), 1 if brief and problem.space.scenarios else 2 if brief else 3
        if problem.wave_tolerance:
            return search_in_full_wave(objective, min(starts, 2))
        if not (self.baseline.ends and problem.space.ranges):
            return search_sections(objective, starts)

        def solve_in_3d(trial: Trial) -> None:
            try:
                values = next(self._spellings(problem.space, trial))
                learn_ends(problem.estimates, self.rate(problem.space.cases(values)[0]))
                problem.solved_in_3d.append(trial)
            except (SolveError, CaseError):  # another design may still solve
                problem.reject(trial)

        return search_layers(objective, solve_in_3d, _END_SOLVES // 2 if brief else _END_SOLVES, starts)

    def best_of(self, problem: Problem, brief: bool = False) -> Winner:
        """The winner at the plan's levels; or, where its share is out of reach, at the nearest share that is not."""
        objective, converged = self.improve(problem, self.least, brief)
        if (wanted := self.least.get("radiated")) is None or objective.best():
            return self.winner(objective, converged)
        nearest = LevelsOnly(problem, objective.least)
        refine(nearest)
        reached = nearest.levels(nearest.nearest())["radiated"]
        if problem.space.ranges:  # a little short of the edge, so that the search has room
            reached *= 1 - 0.01 * np.sign(wanted - reached)
        winner = self.winner(*self.improve(problem, self.least | {"radiated": reached}, brief=True), wanted)
        if abs((reached := levels_in(winner.result)["radiated"]) / wanted - 1) <= SHARE_SLACK:
            return winner
        at_the_edge = _active_bounds(problem.space, nearest.nearest()) or winner.active_bounds
        bounds = " and ".join(f"{key} ({BOUNDS[side]})" for key, side in at_the_edge.items())
        return replace(
            winner,
            shortfall=f'No "{problem.space.shape}" coupler in range radiates {percent(wanted)}; the nearest radiates '
            f"{percent(reached)}. In the way: {bounds or 'the dimensions that are not searched'}. Widen that range, or "
            'search "slot.length" and length too.',
        )

    def winner(self, objective: Objective, converged: bool, wanted: float | None = None) -> Winner:
        """The best design that holds the levels on a new mesh, fully solved. Raises SolveError if there is none."""
        space, final = objective.problem.space, replace(objective, share_slack=SHARE_SLACK)
        if self.plan.round_to and space.ranges and objective.problem.wave_tolerance and (trial := objective.best()):
            values = space.values(trial.point)  # only the rounded design needs checking
        else:
            values, trial = self._recheck(objective)
        if self.plan.round_to and space.ranges:
            made = space.cases(values)[0]
            start = {key: value_of(made, full_key(key)) for key in values}
            # The share is kept as near as the grid allows, or the winner would be the one that radiates least.
            grids = (replace(objective, share_slack=SHARE_SLACK * part) for part in (0.25, 0.85))
            rounded = (
                one for grid in grids for one, _ in on_the_grid(grid, start, self.plan.round_to)[:_MOST_RECHECKS]
            )
            if not (values := next((one for one in rounded if final.holds(self._levels(space, one))), {})):
                raise SolveError(
                    f'no "{space.shape}" coupler near the best lies on the grid and holds '
                    f"{_listed(objective.least)}; use a finer optimize.round_to"
                )
        case = stating(space.cases(values)[0], wanted or objective.least.get("radiated"))
        case = case.model_copy(update={"tolerance": self.case.tolerance})
        case = case.model_copy(update={"tolerance": own_tolerances(case)})
        result = self.rate(case)
        return Winner(case.model_copy(update={"air": result.case.air}), result, _active_bounds(space, trial), converged)

    def _recheck(self, objective: Objective) -> tuple[Values, Trial]:
        """A trial was solved on a moved mesh and at full digits, so its levels are checked as it will be saved."""
        problem, aim = objective.problem, objective
        for _ in range(_MOST_RECHECKS):
            if not (trial := aim.best() or objective.best()):
                break
            if (known := aim.best(problem.solved_in_3d)) and aim.score(known) < aim.score(trial) + _AS_GOOD * (
                aim.weight or 1
            ) ** 0.5:
                trial = known
            for values in self._spellings(problem.space, trial):
                if replace(objective, share_slack=SHARE_SLACK).holds(self._levels(problem.space, values)):
                    return values, trial
            problem.reject(trial)
            aim = replace(aim, least={name: least * (1 + 3e-4) for name, least in aim.least.items()})
            if problem.wave_tolerance:
                problem.learn([trial])
                refine(aim)
            else:
                polish(aim)
        most = {
            name: max(objective.levels(trial)[name] for trial in problem.trials.values())
            for name in objective.least
            if problem.trials
        }
        raise SolveError(
            f'no "{problem.space.shape}" coupler in range reaches {_listed(objective.least)}; the most found is '
            f"{' and '.join(f'{level:.4g}' for level in most.values())}. Allow a smaller gap or a larger coupler, or "
            f"lower optimize.{' or optimize.'.join(objective.least)}"
        )

    @staticmethod
    def _spellings(space: DesignSpace, trial: Trial) -> Iterator[Values]:
        return filter(space.admits, (space.tidy_values(trial.point), space.values(trial.point)))

    def _levels(self, space: DesignSpace, values: Values) -> Levels:
        self.tick()
        with suppress(SolveError):
            case = space.cases(values)[0]
            levels = levels_of(*solve_field(case.design, self.accuracy.tolerance))
            if "radiated" in self.plan.levels:
                levels["radiated"] = solve_response(case, self.accuracy.wave_tolerance, True).radiated
            return levels
        return dict.fromkeys(self.own_levels, 0.0)

    def rate(self, case: Case) -> Result:
        result = solve_and_assess(case, self.accuracy, layer_of(self.baseline).dc_peak)
        if ends := layer_of(result).ends:
            self._bars.add(ends.field)
        self.tick()
        return result


def _listed(least: Levels) -> str:
    return " and ".join(map(level_text, least, least.values())) or "a solution"


def level_text(name: str, level: float) -> str:
    return f"a share of {percent(level)}" if name == "radiated" else f"a {name} of {level:.4g}"


def _active_bounds(space: DesignSpace, trial: Trial) -> dict[str, str]:
    """The keys held by their range ("lower", "upper") or by what fits ("fit")."""
    active, values = {}, space.values(trial.point)
    made = space.cases(values)[0]
    for key, share, step in zip(space.ranges, trial.point, 4e-3 * np.eye(len(trial.point)), strict=True):
        if value_of(made, full_key(key)) != values[key]:
            active[key] = "fit"
        elif not 3e-3 < share < 1 - 3e-3:
            active[key] = "lower" if share < 0.5 else "upper"
        elif not (space.fits(trial.point + step) and space.fits(trial.point - step)):
            active[key] = "fit"
    return active
