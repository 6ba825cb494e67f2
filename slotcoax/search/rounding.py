"""The best nearby design whose searched dimensions lie on a shop's grid."""

import itertools
import math
from contextlib import suppress

import numpy as np

from slotcoax.case import units
from slotcoax.case.keys import quantity_of
from slotcoax.case.model import value_of
from slotcoax.case.schema.plans import full_key
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.search.objective import Objective
from slotcoax.search.problem import Trial
from slotcoax.search.space import Values

_DEGREES, _RATIO = 0.1, 0.001  # the grids for angles and for ratios
_MOST_MOVES = 40
_UNDER_THE_FULL_WAVE_ERROR = 1e-3  # a smaller gain in the log peak is not pursued


def grid_steps(ranges: dict[str, tuple[float, float]], millimetres: float) -> Values:
    """Raises CaseError if a range holds no value on the grid."""
    steps = {}
    for key, (least, most) in ranges.items():
        dimension = (quantity := quantity_of(full_key(key))) and quantity.dimension
        steps[key] = step = (
            millimetres if dimension is units.LENGTH else _DEGREES if dimension is units.ANGLE else _RATIO
        )
        if math.ceil(least / step - 1e-9) > most / step + 1e-9:
            raise CaseError(
                "optimize.round_to", f"leaves no value in the range of {key}; use a finer grid or a wider range"
            )
    return steps


def on_the_grid(objective: Objective, start: Values, millimetres: float) -> list[tuple[Values, Trial]]:
    """The grid's designs near ``start`` that meet the constraints, best first."""
    problem, space = objective.problem, objective.problem.space
    steps = grid_steps(space.ranges, millimetres)
    tried: dict[tuple[int, ...], tuple[Values, Trial] | None] = {}

    def visit(counts: tuple[int, ...]) -> None:
        values = {key: float(f"{count * step:.12g}") for (key, step), count in zip(steps.items(), counts, strict=True)}
        within = all(least - 1e-9 <= values[key] <= most + 1e-9 for key, (least, most) in space.ranges.items())
        if counts not in tried:
            tried[counts] = None
            with suppress(CaseError, SolveError):
                if within and all(value_of(space.cases(values)[0], full_key(key)) == values[key] for key in values):
                    tried[counts] = values, problem.evaluate(space.point(values), may_win=False)

    def rank(counts: tuple[int, ...]) -> tuple[bool, float]:
        if not (entry := tried[counts]):
            return True, math.inf
        short = not objective.is_met_by(objective.levels(entry[1]))
        return short, objective.violations(entry[1]).max() if short else objective.score(entry[1])

    below = [math.floor(start[key] / step + 1e-9) for key, step in steps.items()]
    for counts in itertools.product(*((count, count + 1) for count in below)):
        visit(counts)
    moves = [
        move
        for move in itertools.product((-1, 0, 1), repeat=len(steps))
        if np.count_nonzero(move) <= (3 if len(steps) < 4 else 2)
    ]
    centre = None
    least_gain = _UNDER_THE_FULL_WAVE_ERROR if problem.wave_tolerance else 0.0
    for _ in range(_MOST_MOVES):
        before, centre = centre, min(tried, key=rank)
        if before and (before == centre or (not rank(before)[0] and rank(before)[1] - rank(centre)[1] < least_gain)):
            break
        for move in moves:
            visit(tuple(np.add(centre, move).tolist()))
    return [
        entry
        for counts in sorted(tried, key=rank)
        if (entry := tried[counts]) and objective.is_met_by(objective.levels(entry[1]))
    ]
