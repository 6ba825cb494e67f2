"""One search over several shapes: the baseline, and the best design of each shape, rechecked by a full solve."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import SearchPlan, full_key
from slotcoax.common.defaults import TOLERANCE
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.cautions import percent
from slotcoax.rating.field import solve_field
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, layer_of, resolved, solve_and_assess, voltages_of
from slotcoax.rating.slot import slot_voltage_for
from slotcoax.rating.wave import check_ratable, is_solved_in_full_wave
from slotcoax.search.estimates import Estimates
from slotcoax.search.full_wave import learn_across_the_box, refine, search_in_full_wave
from slotcoax.search.objective import RADIATED_SLACK, ConstraintsOnly, Objective
from slotcoax.search.problem import Levels, Problem, Scenario, Trial, learn_ends, levels_in, levels_of
from slotcoax.search.ranges import check_plan, stating, with_its_levels
from slotcoax.search.rounding import grid_steps, on_the_grid
from slotcoax.search.space import DesignSpace, Values
from slotcoax.search.strategy import polish, scan, search_layers, search_sections
from slotcoax.tolerance.deviations import own_tolerances
from slotcoax.tolerance.nearby import NearbySolver

_END_SOLVES = 12  # for one shape; with the baseline's, the winner's and a rounded winner's that makes 15
_MOST_RECHECKS = 8
BOUNDS = {"lower": "at its lower bound", "upper": "at its upper bound", "fit": "at the edge of what fits"}
_AS_GOOD = 1.5e-3  # a design already solved in 3D beats one whose log peak is estimated to be only this much lower
# Under the full-wave estimates, a section only needs to be better than they are. The winner is solved again in full.
_SECTION_TOLERANCE_IN_FULL_WAVE = 5e-3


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
        """``held`` names a constraint whose target the caller will set. It replaces the plan's constraints."""
        if not case.coupler:
            raise CaseError("coupler", "is missing; a search starts from the case's own [coupler] as its baseline")
        self.case, self.accuracy, self.pool, self._progress = case, accuracy, pool, progress
        plan = case.optimize or SearchPlan()
        plan = replace(plan, levels={held: "keep"}) if held else plan
        self._in_full_wave = accuracy.wave and is_solved_in_full_wave(case)
        self.plan = with_its_levels(case, plan, self._in_full_wave)
        self.shapes = self.plan.shapes or (case.coupler.shape,)
        self.solves = 2 if case.slot else 1  # the baseline, and its bare line
        check_plan(case, self.shapes, self.plan)
        check_ratable(case, accuracy)
        self._as_drawn = resolved(case, section := build_section(case.design))
        self._bars = {end_model(section)}
        self._estimates: defaultdict[str, Estimates] = defaultdict(Estimates)
        # In full wave, a worker rates the baseline while this process scans the ranges.
        self._rate_baseline = (pool.submit if self._in_full_wave else partial)(solve_and_assess, case, accuracy)

    @cached_property
    def baseline(self) -> Result:
        return self._rate_baseline()

    @property
    def own_levels(self) -> Levels:
        return levels_in(self.baseline)

    @property
    def targets(self) -> Levels:
        return {name: self.own_levels[name] if isinstance(one, str) else one for name, one in self.plan.levels.items()}

    @property
    def end_solves(self) -> int:
        return len(self._bars - {None}) + sum(one.unrated_end_solves for one in self._estimates.values())

    def tick(self) -> None:
        self.solves += 1
        if self._progress:
            self._progress(self.solves, None)

    def open(
        self, shape: str, scenarios: tuple[Scenario, ...] = (), start: Case | None = None, radiated: float | None = None
    ) -> Problem:
        """Scan a shape's ranges, for designs that radiate about ``radiated``. Raises SolveError if none fits."""
        space = DesignSpace(self.case, shape, self.plan, self.accuracy, tuple(one.deviation for one in scenarios))
        if self.plan.round_to:
            grid_steps(space.ranges, self.plan.round_to)
        radiated, estimates = radiated or self.targets.get("radiated"), self._estimates[shape]
        is_loosened = self._in_full_wave and self.accuracy.tolerance == TOLERANCE
        problem = Problem(
            space,
            NearbySolver(_SECTION_TOLERANCE_IN_FULL_WAVE if is_loosened else self.accuracy.tolerance, self.tick),
            estimates,
            self.pool,
            scenarios,
            self.accuracy.wave_tolerance if self._in_full_wave else None,
            slot_voltage_for(self.case, radiated) if radiated else max(voltages_of(self.baseline).slot, 0.1),
            layer_of(self.baseline).dc_peak if self.case.air.model == "hipot" else None,
        )
        scan(problem, [space.point_near(start or self._as_drawn)], brief=bool(start))
        if not problem.trials:
            reason = space.misfit and f" For one, {space.misfit.key}: {space.misfit.problem}"
            raise SolveError(f'no "{shape}" coupler within the ranges of [optimize] fits.{reason}')
        if problem.wave_tolerance and not estimates.wave:
            learn_across_the_box(problem)
        if not estimates.ends.known and self.case.coupler and shape == self.case.coupler.shape:
            learn_ends(estimates, self.baseline)
        return problem

    def improve(self, problem: Problem, targets: Levels, brief: bool = False) -> tuple[Objective, bool]:
        """A ``brief`` search builds on earlier ones, so it needs fewer starts and fewer 3D solves."""
        objective, starts = Objective(problem, targets), 1 if brief and problem.space.scenarios else 2 if brief else 3
        if problem.wave_tolerance:
            return search_in_full_wave(objective, min(starts, 2))
        if not (self.baseline.ends and problem.space.ranges):
            return search_sections(objective, starts)

        def solve_in_3d(trial: Trial) -> None:
            try:
                values = next(self._as_saved(problem.space, trial))
                learn_ends(problem.estimates, self.rate(problem.space.cases(values)[0]))
                problem.solved_in_3d.append(trial)
            except (SolveError, CaseError):  # another design may still solve
                problem.reject(trial)

        return search_layers(objective, solve_in_3d, _END_SOLVES // 2 if brief else _END_SOLVES, starts)

    def best_of(self, problem: Problem, brief: bool = False) -> Winner:
        """The winner under the plan's constraints. If its radiated fraction is out of reach, the nearest is used."""
        objective, converged = self.improve(problem, self.targets, brief)
        if (wanted := self.targets.get("radiated")) is None or objective.best():
            return self.winner(objective, converged)
        nearest = ConstraintsOnly(problem, objective.targets)
        refine(nearest)
        reached = nearest.levels(nearest.nearest())["radiated"]
        if problem.space.ranges:  # a little short of the edge, so that the search has room
            reached *= 1 - 0.01 * np.sign(wanted - reached)
        winner = self.winner(*self.improve(problem, self.targets | {"radiated": reached}, brief=True), wanted)
        if abs((reached := levels_in(winner.result)["radiated"]) / wanted - 1) <= RADIATED_SLACK:
            return winner
        at_the_edge = _active_bounds(problem.space, nearest.nearest()) or winner.active_bounds
        bounds = " and ".join(f"{key} ({BOUNDS[side]})" for key, side in at_the_edge.items())
        return replace(
            winner,
            shortfall=f'No "{problem.space.shape}" coupler in range radiates {percent(wanted)}; the nearest radiates '
            f"{percent(reached)}. It is limited by {bounds or 'the dimensions that are not searched'}. Widen that "
            'range, or search "slot.length" and length too.',
        )

    def winner(self, objective: Objective, converged: bool, wanted: float | None = None) -> Winner:
        """The best design that still meets the constraints on a new mesh, fully rated. Raises SolveError if none."""
        space, final = objective.problem.space, replace(objective, radiated_slack=RADIATED_SLACK)
        if self.plan.round_to and space.ranges and objective.problem.wave_tolerance and (trial := objective.best()):
            values = space.values(trial.point)  # only the rounded design needs checking
        else:
            values, trial = self._recheck(objective)
        if self.plan.round_to and space.ranges:
            made = space.cases(values)[0]
            start = {key: value_of(made, full_key(key)) for key in values}
            # A tight constraint is tried first, or the winner would always be the design that radiates least.
            grids = (replace(objective, radiated_slack=RADIATED_SLACK * part) for part in (0.25, 0.85))
            rounded = (
                one for grid in grids for one, _ in on_the_grid(grid, start, self.plan.round_to)[:_MOST_RECHECKS]
            )
            if not (values := next((one for one in rounded if final.is_met_by(self._levels(space, one))), {})):
                raise SolveError(
                    f'no "{space.shape}" coupler near the best lies on the grid and has '
                    f"{_listed(objective.targets)}; use a finer optimize.round_to"
                )
        case = stating(space.cases(values)[0], wanted or objective.targets.get("radiated"))
        case = case.model_copy(update={"tolerance": self.case.tolerance})
        case = case.model_copy(update={"tolerance": own_tolerances(case)})
        result = self.rate(case)
        return Winner(case.model_copy(update={"air": result.case.air}), result, _active_bounds(space, trial), converged)

    def _recheck(self, objective: Objective) -> tuple[Values, Trial]:
        """A trial was solved on a moved mesh and unrounded, so its constraints are checked as it will be saved."""
        problem, aim = objective.problem, objective
        for _ in range(_MOST_RECHECKS):
            if not (trial := aim.best() or objective.best()):
                break
            if (known := aim.best(problem.solved_in_3d)) and aim.score(known) < aim.score(trial) + _AS_GOOD * (
                aim.weight or 1
            ) ** 0.5:
                trial = known
            for values in self._as_saved(problem.space, trial):
                if replace(objective, radiated_slack=RADIATED_SLACK).is_met_by(self._levels(problem.space, values)):
                    return values, trial
            problem.reject(trial)
            aim = replace(aim, targets={name: target * (1 + 3e-4) for name, target in aim.targets.items()})
            if problem.wave_tolerance:
                problem.learn([trial])
                refine(aim)
            else:
                polish(aim)
        most = {
            name: max(objective.levels(trial)[name] for trial in problem.trials.values())
            for name in objective.targets
            if problem.trials
        }
        raise SolveError(
            f'no "{problem.space.shape}" coupler in range reaches {_listed(objective.targets)}; the most found is '
            f"{' and '.join(f'{level:.4g}' for level in most.values())}. Allow a smaller gap or a larger coupler, or "
            f"lower optimize.{' or optimize.'.join(objective.targets)}"
        )

    @staticmethod
    def _as_saved(space: DesignSpace, trial: Trial) -> Iterator[Values]:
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
        self._bars.add(end_model(layer_of(result).solution.section))
        self.tick()
        return result


def _listed(targets: Levels) -> str:
    return " and ".join(map(level_text, targets, targets.values())) or "a solution"


def level_text(name: str, level: float) -> str:
    return f"a radiated fraction of {percent(level)}" if name == "radiated" else f"a {name} of {level:.4g}"


def _active_bounds(space: DesignSpace, trial: Trial) -> dict[str, str]:
    """The keys that stop at an end of their range ("lower", "upper") or at the edge of what can be built ("fit")."""
    active, values = {}, space.values(trial.point)
    made = space.cases(values)[0]
    for key, fraction, step in zip(space.ranges, trial.point, 4e-3 * np.eye(len(trial.point)), strict=True):
        if value_of(made, full_key(key)) != values[key]:
            active[key] = "fit"
        elif not 3e-3 < fraction < 1 - 3e-3:
            active[key] = "lower" if fraction < 0.5 else "upper"
        elif not (space.fits(trial.point + step) and space.fits(trial.point - step)):
            active[key] = "fit"
    return active
