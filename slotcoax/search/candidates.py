"""One search over several shapes: the baseline, and the best design of each shape, rated in full."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import SearchPlan, full_key
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SlotcoaxError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.geometry.section import build_section
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.cautions import percent
from slotcoax.rating.result import Result, layer_of, resolved, solve_and_assess
from slotcoax.rating.wave import check_ratable, is_solved_in_full_wave
from slotcoax.search.constraints import Constraints, level_text
from slotcoax.search.descent import Effort, Search, key_of
from slotcoax.search.ranges import check_plan, holds_the_resonance, stating, with_its_levels
from slotcoax.search.rounding import on_the_grid
from slotcoax.search.space import DesignSpace
from slotcoax.search.starts import search_layers, search_sections
from slotcoax.search.trial import Duty, Levels, Rated, Rater, levels_in
from slotcoax.tolerance.deviations import own_tolerances
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.worst_case import WorstCase

__all__ = ["BOUNDS", "Candidates", "ShapeSearch", "Winner", "level_text"]

BOUNDS = {"lower": "at its lower bound", "upper": "at its upper bound", "fit": "at the edge of what fits"}
# The tie-break lets the least margin fall by about 0.05 dB for 3 dB on the others, or a tenth of that in a section.
_SECTION, _WITH_A_SLOT, _LAYER = (
    Effort(1e-4, 4e-4, 0.003, 0.005),
    Effort(1e-4, 1e-3, 0.03, 0.005),
    Effort(2e-3, 0.012, 0.03, 0.07),
)
_COARSE = Accuracy(tolerance=5e-3, end_tolerance=0.05, wave_tolerance=0.1)
_MOST_RECHECKS = 8
_AT_A_BOUND = 4e-3


@dataclass(frozen=True, eq=False)
class Winner:
    """``case`` is the design as it would be saved: an automatic angle stays automatic, and its tolerances suit it."""

    case: Case
    result: Result
    active_bounds: dict[str, str]
    converged: bool
    shortfall: str = ""
    remark: str = ""
    worst: WorstCase | None = None  # after a robust search


class Candidates:
    def __init__(self, case: Case, accuracy: Accuracy, pool: Pool, progress: Progress | None, held: str = "") -> None:
        """``held`` names a constraint whose target the caller will set. It replaces the plan's constraints."""
        if not case.coupler:
            raise CaseError("coupler", "is missing; a search starts from the case's own [coupler] as its baseline")
        self.case, self.accuracy, self.pool, self._progress = case, accuracy, pool, progress
        plan = case.optimize or SearchPlan()
        self.in_full_wave = accuracy.wave and is_solved_in_full_wave(case)
        self.plan = with_its_levels(case, replace(plan, levels={held: "keep"}) if held else plan, self.in_full_wave)
        self.shapes = self.plan.shapes or (case.coupler.shape,)
        self.is_costly = self.in_full_wave or case.coupler.has_ends
        self.solves = 1
        check_plan(case, self.shapes, self.plan)
        check_ratable(case, accuracy)
        self.as_drawn = resolved(case, build_section(case.design))
        self.at_resonance = self.in_full_wave and holds_the_resonance(case, self.shapes[0], self.plan)
        self._rate_baseline = (pool.submit if self.is_costly else partial)(solve_and_assess, case, accuracy)

    @cached_property
    def baseline(self) -> Result:
        return self._rate_baseline()

    @property
    def tested_peak(self) -> float | None:
        return layer_of(self.baseline).dc_peak if self.case.air.model == "hipot" else None

    @property
    def targets(self) -> Levels:
        levels = self.plan.levels.items()
        return {name: levels_in(self.baseline)[name] if isinstance(one, str) else one for name, one in levels}

    def tick(self) -> None:
        self.solves += 1
        if self._progress:
            self._progress(self.solves, None)

    def rate(self, case: Case) -> Result:
        self.tick()
        return solve_and_assess(case, self.accuracy, self.tested_peak)

    def best_of(self, shape: str, search: Callable[["ShapeSearch"], Winner]) -> Winner:
        """If a new shape fails with the sizes that it takes from the baseline, it is searched again with its own."""
        outcomes: list[Winner | SolveError] = []
        for space in self.spaces(shape):
            try:
                outcomes.append(winner := search(ShapeSearch(self, space)))
                if not winner.shortfall:
                    return winner
            except SolveError as error:
                outcomes.append(error)
        if isinstance(nearest := next((one for one in outcomes if isinstance(one, Winner)), outcomes[-1]), SolveError):
            raise nearest
        return nearest

    def spaces(self, shape: str) -> Iterator[DesignSpace]:
        yield DesignSpace(self.case, shape, self.plan, self.accuracy)
        own = DesignSpace(self.case, shape, self.plan, self.accuracy, inherits=False)
        if shape != value_of(self.case, "coupler.shape") and own.sizes.keys() - {axis.key for axis in own.axes}:
            yield own


class ShapeSearch:
    """The search of one shape. Its ratings serve every set of constraints that it is given."""

    def __init__(self, candidates: Candidates, space: DesignSpace) -> None:
        self.space, self._of = space, candidates
        accuracy, is_costly = candidates.accuracy, candidates.is_costly
        self._final = Rater(accuracy, candidates.tested_peak, is_final=True)
        if not is_costly:
            self._rater = Rater(accuracy, candidates.tested_peak, NearbySolver(accuracy.tolerance))
        else:  # the winner is rated again, to the accuracy that was asked
            self._rater = Rater(replace(_COARSE, wave=accuracy.wave), candidates.tested_peak)
        effort = _LAYER if is_costly else _WITH_A_SLOT if candidates.case.design.radiates else _SECTION
        self._search = Search(self._rate, space.fits, space.bounds(False), Constraints({}), effort)

    def winner(self, targets: Levels, start: Case | None = None) -> Winner:
        """The best design, fully rated. With a ``start`` the search stays near it. Raises SolveError if there is none.

        If the radiated fraction or the resonance is out of reach, the winner is the nearest, with a ``shortfall``.
        """
        search, space = self._search, self.space
        search.constraints = Constraints(targets, self._of.at_resonance)
        is_own = space.shape == value_of(self._of.case, "coupler.shape")
        near = [start] if start else [self._of.as_drawn, None] if is_own else [None, self._of.as_drawn]
        level = math.log(targets.get("radiated", 1.0))
        converged = (search_layers if self._of.is_costly else search_sections)(search, space, level, near, bool(start))
        if not search.trials:
            raise self._why_none()
        point, is_met = self._checked()
        case = stating(space.cases(point)[0], targets.get("radiated"))
        case = case.model_copy(update={"tolerance": self._of.case.tolerance})
        case = case.model_copy(update={"tolerance": own_tolerances(case)})
        result, bounds = self._of.rate(case), self._active_bounds(point)
        case = case.model_copy(update={"air": result.case.air})
        return Winner(
            case, result, bounds, converged, "" if is_met else self._shortfall(result, bounds), self._remark()
        )

    def _rate(self, points: list[Reals], rater: Rater | None = None) -> list[Rated | SlotcoaxError]:
        calls = [
            (self.space.cases(one), Duty(fraction := math.exp(one[-1]), fraction) if one[-1] else None)
            for one in points
        ]
        if self._of.is_costly:
            return self._of.pool.map(rater or self._rater, calls, self._of.tick)
        for _ in calls:
            self._of.tick()
        return [(rater or self._rater)(*call) for call in calls]

    def _checked(self) -> tuple[Reals, bool]:
        """The best point as it will be saved, rated as ``solve`` would, and whether it then meets the constraints."""
        search, space, checked = self._search, self.space, dict[bytes, Reals]()
        asked, start = search.constraints, search.ranked()[0]
        has_a_grid = bool(self._of.plan.round_to and space.axes) and search.goal.is_met_by(start.rated)
        for _ in range(_MOST_RECHECKS if search.goal.is_met_by(start.rated) else 1):
            point = on_the_grid(search, space, start.point) if has_a_grid else search.ranked()[0].point
            if key_of(point) in checked or not space.fits(point):
                break
            search.learn(checked.setdefault(key_of(point), point), self._rate([point], self._final)[0])
            trial, aim, search.constraints = search.trials.get(key_of(point)), search.constraints, asked
            if trial and search.goal.is_met_by(trial.rated) and (self._of.is_costly or not has_a_grid):
                break
            if not has_a_grid:  # the search's own meshes may all err the same way
                raised = {name: level * (1 + 3e-4 * (name != "radiated")) for name, level in aim.targets.items()}
                search.constraints = replace(aim, targets=raised)
                search.settle(point, search.effort.finest)
        search.constraints = asked
        goal, trials = search.goal, [search.trials[name] for name in checked if name in search.trials]
        best = min(trials, key=lambda one: (not goal.is_met_by(one.rated), goal.rank(one.rated)[1]), default=None)
        if has_a_grid and not (best and goal.is_met_by(best.rated)):
            raise SolveError(
                f'no "{space.shape}" coupler near the best lies on the grid and has {asked}; '
                "use a finer optimize.round_to"
            )
        if not best:
            raise self._why_none()
        if not goal.is_met_by(best.rated) and "radiated" not in asked.targets and not asked.at_resonance:
            most = (max(math.exp(one.rated.levels[name]) for one in search.trials.values()) for name in asked.targets)
            raise SolveError(
                f'no "{space.shape}" coupler in range reaches {asked}; the most found is '
                f"{' and '.join(f'{level:.4g}' for level in most)}. Allow a smaller gap or a larger coupler, or lower "
                f"optimize.{' or optimize.'.join(asked.targets)}"
            )
        return best.point, goal.is_met_by(best.rated)

    def _why_none(self) -> SolveError:
        """A value that the search was free to change is never blamed, since it is only one of many that were tried."""
        space, said = self.space, f'no "{self.space.shape}" coupler within the ranges of [optimize]'
        if failure := next(iter(self._search.failures.values()), None):
            return SolveError(f"{said} could be rated: {failure}")
        searched = [full_key(axis.key) for axis in space.axes]
        if cause := next((one for one in space.misfits if one.key not in searched), None):
            if searched and not cause.key.startswith("optimize."):
                return SolveError(f"{said} fits with this {cause.key}. Change it, search it too, or widen the ranges.")
            return SolveError(f"{said} fits. {cause.key}: {cause.problem}")
        keys = " and ".join(dict.fromkeys(one.key.removeprefix("coupler.") for one in space.misfits))
        room = space.case.design.show(space.case.line.annulus, 4)
        return SolveError(f"{said} fits in the {room} between the conductors. Widen the range of {keys}.")

    def _shortfall(self, nearest: Result, bounds: dict[str, str]) -> str:
        assert nearest.wave
        constraints, found = self._search.constraints, f"radiates {percent(nearest.wave.radiated_at_centre)}"
        limits = " and ".join(f"{key} ({BOUNDS[side]})" for key, side in bounds.items())
        remedy = 'search "slot.length" and length too'
        if constraints.at_resonance:
            hertz, remedy = nearest.wave.resonance_hz, 'search more dimensions, or set optimize.resonance = "free"'
            found += f" and resonates {f'at {hertz / 1e6:.1f} MHz' if hertz else 'far from the band'}"
        return (
            f'No "{self.space.shape}" coupler in range has {constraints}; the nearest {found}. It is limited '
            f"by {limits or 'the dimensions that are not searched'}. Widen the ranges, {remedy}."
        )

    def _remark(self) -> str:
        own = [key for key in self.space.sizes if all(key != axis.key for axis in self.space.axes)]
        return f"The baseline's sizes do not suit this shape, so it has its own {' and '.join(own)}." if own else ""

    def _active_bounds(self, point: Reals) -> dict[str, str]:
        """The keys that stop at an end of their range, or at the edge of what can be built. See ``BOUNDS``."""
        active, values, space = {}, self.space.values(point), self.space
        for at, (key, step) in enumerate(zip(values, _AT_A_BOUND * np.eye(len(point)), strict=False)):
            below, above = np.abs(self._search.bounds[:, at] - point[at]) < _AT_A_BOUND
            if value_of(space.cases(point)[0], full_key(key)) != values[key]:
                active[key] = "fit"
            elif below or above:
                active[key] = "lower" if below else "upper"
            elif not (space.fits(point + step) and space.fits(point - step)):
                active[key] = "fit"
        return active
