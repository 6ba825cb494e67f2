"""The best nearby design whose searched dimensions lie on a shop's grid."""

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.search.descent import Search
from slotcoax.search.space import DesignSpace

_REACH = 0.3  # how far the other dimensions may move, to make up for one that is rounded


def on_the_grid(search: Search, space: DesignSpace, start: Reals) -> Reals:
    """By the search's model. The dimensions are fixed one at a time, and those that are left make up for each.

    The one whose step costs most goes first, and it is rounded up or down, whichever leaves the more merit.
    """
    model, goal, bounds, point = search.model(start), search.goal, search.bounds.copy(), start

    def neighbours(point: Reals, axis: int) -> list[Reals]:
        return [np.where(np.arange(len(point)) == axis, one, point) for one in space.axes[axis].grid_near(point[axis])]

    def cost(axis: int) -> float:
        lower, *_, upper = [*neighbours(start, axis)] * 2
        return -float(min(goal.merit(model(start + sign * (upper - lower))) for sign in (-1, 1)))

    for axis in sorted(range(len(space.axes)), key=cost, reverse=True):
        options = []
        for one in neighbours(point, axis):
            bounds[:, axis] = one[axis]
            found, merit = search.propose(point, _REACH, bounds)
            options.append(
                (abs(found[axis] - one[axis]) < 1e-9, merit, np.where(bounds[0] == bounds[1], bounds[0], found))
            )
        point = max(options, key=lambda one: one[:2])[2]
        bounds[:, axis] = point[axis]
    return point
