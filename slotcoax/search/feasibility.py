"""Planes that approximate the edge of the feasible designs, which are those that can be built. No field is solved."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.edge import last_true

_MARGIN = 3e-4  # kept between a design and the edge
_MOST_EDGES = 8  # that are sought for one proposal
_NEAREST, _FARTHEST = 1e-7, 0.1  # the edge is sought between these distances


class Plane(NamedTuple):
    normal: Reals  # of unit length, pointing toward the infeasible designs
    offset: float

    def room(self, point: Reals) -> float:
        return self.offset - float(self.normal @ point)

    def touches(self, point: Reals) -> bool:
        return self.room(point) < 3 * _MARGIN

    def beyond(self, point: Reals) -> Reals:
        return point + self.normal * (self.room(point) + 5 * _MARGIN)


class FeasibleEdges:
    """The edges that a search has met so far."""

    def __init__(self, fits: Callable[[Reals], bool]) -> None:
        self._fits, self._planes = fits, list[Plane]()

    def best_within(self, start: Reals, best: Callable[[list[Plane]], Reals]) -> Reals:
        """The ``best`` point behind some planes, which are added or dropped until it fits. ``start`` must fit."""
        found, self._planes = start, [plane for plane in self._planes if plane.room(start) > -3 * _MARGIN]
        for _ in range(_MOST_EDGES):
            if not self._fits(point := best(self._planes)):
                found, plane = _find_edge(self._fits, start, point)
                self._planes = [old for old in self._planes if old.normal @ plane.normal < 0.99] + [plane]
                continue
            # Where the true edge is curved, its plane may exclude designs that fit.
            kept = [plane for plane in self._planes if not (plane.touches(point) and self._fits(plane.beyond(point)))]
            found, is_final, self._planes = point, len(kept) == len(self._planes), kept
            if is_final:
                break
        return found


def _find_edge(fits: Callable[[Reals], bool], inside: Reals, outside: Reals) -> tuple[Reals, Plane]:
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
    return near, Plane(normal / size, float(normal @ near + 1) / size - _MARGIN)


def _distance_to_the_edge(fits: Callable[[Reals], bool], start: Reals, direction: Reals) -> float:
    """It is taken as infinite if the edge is not near."""
    if fits(start + _FARTHEST * direction):
        return math.inf
    span = math.log(_NEAREST), math.log(_FARTHEST)
    return math.exp(last_true(lambda log: fits(start + math.exp(log) * direction), *span, 11))
