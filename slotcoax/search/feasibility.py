"""Planes that approximate the edge of the feasible designs, which are those that can be built. No field is solved."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.edge import last_true

# All distances are in the unit cube of the searched ranges.
_MARGIN = 3e-4  # kept between a design and the edge
_NEAREST, _FARTHEST = 1e-7, 0.1  # the edge is sought between these distances


class FeasibleEdge(NamedTuple):
    normal: Reals  # of unit length, pointing toward the infeasible designs
    offset: float

    def room(self, point: Reals) -> float:
        return self.offset - float(self.normal @ point)

    def touches(self, point: Reals) -> bool:
        return self.room(point) < 3 * _MARGIN

    def beyond(self, point: Reals) -> Reals:
        return point + self.normal * (self.room(point) + 5 * _MARGIN)


def find_feasible_edge(fits: Callable[[Reals], bool], inside: Reals, outside: Reals) -> tuple[Reals, FeasibleEdge]:
    """A feasible point just short of the edge between ``inside`` and ``outside``, and the edge's plane there."""
    step = outside - inside
    fraction = last_true(lambda fraction: fits(inside + fraction * step), 0.0, 1.0, 14)
    near = inside + max(0.0, fraction - _MARGIN / np.linalg.norm(step)) * step
    # The plane passes through the places where each axis, followed from that point, meets the edge.
    normal = np.zeros(len(near))
    for axis, direction in enumerate(np.eye(len(near))):
        for sign in (1, -1):
            normal[axis] = max(normal[axis], sign / _distance_to_the_edge(fits, near, sign * direction), key=abs)
    if normal @ step <= 0:
        normal = step / np.linalg.norm(step) / _MARGIN
    size = float(np.linalg.norm(normal))
    return near, FeasibleEdge(normal / size, float(normal @ near + 1) / size - _MARGIN)


def _distance_to_the_edge(fits: Callable[[Reals], bool], start: Reals, direction: Reals) -> float:
    """It is taken as infinite if the edge is not near."""
    if fits(start + _FARTHEST * direction):
        return math.inf
    span = math.log(_NEAREST), math.log(_FARTHEST)
    return math.exp(last_true(lambda log: fits(start + math.exp(log) * direction), *span, 11))
