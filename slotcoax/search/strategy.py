"""The global search of the ranges: a scan, descents from several places, and restarts until nothing improves."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.search.descent import descend
from slotcoax.search.objective import ConstraintsOnly, Objective
from slotcoax.search.problem import Problem, Trial

_SCANNED, _SCANNED_IN_FULL_WAVE = 12, 5  # the designs that are scanned for each searched key
_MOST_SCANNED = 2048  # points that are tried in search of a feasible one
_STARTS, _APART = 3, 0.3  # the number of descents, and the least distance between their starts in the unit cube
_RADII = (0.3, 0.05, 0.008)  # the restarts' trust regions; a small one keeps SLSQP off a nearby jump or infeasible edge
_GAIN = 2e-4  # a smaller fall in the log peak (0.002 dB) is no improvement
_MOST_RESTARTS = 12
# How far the largest hotspot may rise so that the others fall: 0.005 dB in a section, and 0.06 dB in a whole layer.
_SECTION_ALLOWANCE, LAYER_ALLOWANCE = 6e-4, 7e-3
_SETTLED = (3e-3, 1.5e-2)  # the gain that optimistic estimates may still promise: in the largest hotspot, in the others


def scan(problem: Problem, hints: Sequence[Reals], brief: bool = False) -> None:
    """Solve the hints, the box's corners and some well-spread designs. Infeasible ones cost only their geometry."""
    size = len(problem.space.ranges)
    corners = itertools.product((0.0, 1.0), repeat=size) if 0 < size <= 4 and not brief else ()
    points, failure = [*hints, *map(np.array, corners)], None
    wanted = len(points) + (2 if brief else _SCANNED_IN_FULL_WAVE if problem.wave_tolerance else _SCANNED) * size
    for tried, point in enumerate([*points, *(_well_spread(size) if size else ())]):
        if len(problem.trials) >= wanted or (problem.trials and tried > 512):
            return
        if problem.space.fits(point):
            try:
                problem.evaluate(point)
            except SolveError as error:
                if failure and not problem.trials:
                    raise
                failure = error
    if failure and not problem.trials:
        raise failure


def _well_spread(size: int) -> Reals:
    """A low-discrepancy sequence in the unit cube: the Kronecker sequence of the generalised golden ratio.

    SciPy's Sobol sequence would serve as well, but importing it takes half a second.
    """
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    steps = np.outer(np.arange(_MOST_SCANNED), ratio ** -np.arange(1.0, size + 1))
    return np.asarray((0.5 + steps) % 1, float)


def search_sections(objective: Objective, starts: int = _STARTS) -> tuple[Objective, bool]:
    """Add the trials that lead to the best. Returns the objective that picks it, and whether the search converged."""
    problem = objective.problem
    if not problem.space.ranges:
        return objective, True
    descend_from_several(objective, starts)
    if not objective.best():
        descend_from_several(ConstraintsOnly(problem, objective.targets), starts)
    converged = polish(objective)
    layer = any(trial.bar is not None or "drive" in trial.levels for trial in problem.trials.values())
    wider = objective.lowering_the_others(
        *(LAYER_ALLOWANCE, 0.75 * LAYER_ALLOWANCE) if layer else (_SECTION_ALLOWANCE,)
    )
    if (
        (best := wider.best())
        and wider.insensitive
        and (leaders := wider.terms(best))[0][1].max() < leaders[1][1].max() + 1e-9
        and not layer
    ):
        return objective, converged  # no insensitive hotspot sets the limit
    return (wider, polish(wider) and converged) if wider.insensitive else (objective, converged)


def search_layers(
    objective: Objective, solve_in_3d: Callable[[Trial], None], most_solves: int, starts: int = _STARTS
) -> tuple[Objective, bool]:
    """Search on the section with the end factor estimated, solve the best in 3D, learn from that, and search again."""
    problem, surrogate = objective.problem, objective.problem.estimates
    objective, converged = search_sections(objective, starts)
    for left in reversed(range(most_solves)):
        if not (best := objective.best()):
            break
        if (known := objective.best(problem.solved_in_3d)) and _is_settled(objective, known, best):
            if not surrogate.optimism or left < 2:
                surrogate.optimism = 0.0
                return objective, converged
            surrogate.optimism = 0.0
        else:
            solve_in_3d(best)
            surrogate.optimism = 1.0 if left > 2 else 0.0
        if left == most_solves - 4:  # the shape of the end factor is now roughly known
            descend_from_several(objective, starts)
        converged = polish(objective)
    surrogate.optimism = 0.0
    known, best = objective.best(problem.solved_in_3d), objective.best()
    return objective, converged and bool(not best or (known and _is_settled(objective, known, best, 3)))


def _is_settled(objective: Objective, known: Trial, best: Trial, leeway: float = 1) -> bool:
    gaps = [
        one.max() - other.max()
        for (_, one), (_, other) in zip(objective.terms(known), objective.terms(best), strict=True)
    ]
    return all(gap < leeway * settled for gap, settled in zip(gaps, _SETTLED, strict=False))


def descend_from_several(objective: Objective, count: int) -> None:
    visited, most = list[Reals](), 2 * count
    for start in sorted(objective.problem.trials.values(), key=objective.merit):
        if len(visited) < most and all(np.abs(start.point - point).max() > _APART for point in visited):
            descend(objective, start)
            visited += [start.point, min(objective.problem.trials.values(), key=objective.merit).point]


def polish(objective: Objective) -> bool:
    """Restart from the best until nothing improves. False if it was still improving when the restarts ran out."""
    radii = list(_RADII)
    for _ in range(_MOST_RESTARTS):
        if not (start := objective.best()):
            return True
        succeeded = descend(objective, start, radii[0]) if radii else _look_around(objective, start)
        best = objective.best() or start
        if objective.score(best) < objective.score(start) - _GAIN * (objective.weight or 1) ** 0.5:
            radii = radii or list(_RADII)
        elif not radii:
            return True
        else:
            radii = [] if succeeded else radii[1:]
    return False


def _look_around(objective: Objective, start: Trial) -> bool:
    """Step along each axis. This finds the far side of a jump, which no gradient shows."""
    for step in np.vstack([size * np.eye(len(start.point)) for size in (0.04, -0.04, 0.005, -0.005)]):
        with suppress(CaseError, SolveError):
            objective.problem.evaluate((start.point + step).clip(0, 1))
    return True
