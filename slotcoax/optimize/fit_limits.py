"""Flat approximations to the edge of the designs that fit, found from geometry alone."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotcoax.common.edge import last_true
from slotcoax.geometry.curves import Reals

_MARGIN = 3e-4  # of the unit cube, kept between a design and the edge
_NEAREST, _FARTHEST = 1e-7, 0.1


class FitLimit(NamedTuple):
    normal: Reals  # unit, pointing toward the misfits
    offset: float

    def room(self, point: Reals) -> float:
        return self.offset - float(self.normal @ point)

    def touches(self, point: Reals) -> bool:
        return self.room(point) < 3 * _MARGIN

    def beyond(self, point: Reals) -> Reals:
        return point + self.normal * (self.room(point) + 5 * _MARGIN)


def find_fit_limit(fits: Callable[[Reals], bool], inside: Reals, outside: Reals) -> tuple[Reals, FitLimit]:
    """A point that fits, just short of the edge between ``inside`` and ``outside``, and the edge's plane there."""
    step = outside - inside
    share = last_true(lambda share: fits(inside + share * step), 0.0, 1.0, 14)
    near = inside + max(0.0, share - _MARGIN / np.linalg.norm(step)) * step
    # The plane passes through the places where each axis, followed from that point, meets the edge.
    slopes = np.zeros(len(near))
    for axis, direction in enumerate(np.eye(len(near))):
        for sign in (1, -1):
            slopes[axis] = max(slopes[axis], sign / _reach(fits, near, sign * direction), key=abs)
    if slopes @ step <= 0:
        slopes = step / np.linalg.norm(step) / _MARGIN
    size = float(np.linalg.norm(slopes))
    return near, FitLimit(slopes / size, float(slopes @ near + 1) / size - _MARGIN)


def _reach(fits: Callable[[Reals], bool], start: Reals, direction: Reals) -> float:
    """How far designs fit along a ray; infinite if the edge is not near."""
    if fits(start + _FARTHEST * direction):
        return math.inf
    span = math.log(_NEAREST), math.log(_FARTHEST)
    return math.exp(last_true(lambda log: fits(start + math.exp(log) * direction), *span, 11))
