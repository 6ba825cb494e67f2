"""Extremes over a loop of curves."""

from collections.abc import Callable, Sequence

import numpy as np

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import Curve
from slotcoax.geometry.curveset import CurveSet

_STEPS = np.linspace(0, 1, 33)


def largest(curves: Sequence[Curve], measure: Callable[[Points], Reals]) -> float:
    """The largest ``measure`` of any point, found by refining round the best sample of each curve."""
    curve_set, rows = CurveSet(curves), np.arange(len(curves))
    start, width = np.zeros(len(curves)), 1.0
    for _ in range(5):
        t = start[:, None] + width * _STEPS
        values = measure(curve_set.at(rows[:, None], t))
        width /= 16
        start = (t[rows, values.argmax(axis=1)] - width / 2).clip(0, 1 - width)
    return float(values.max())


def bounds(curves: Sequence[Curve]) -> tuple[complex, complex]:
    """The lower left and upper right of the bounding box."""
    low = complex(-largest(curves, lambda z: -z.real), -largest(curves, lambda z: -z.imag))
    return low, complex(largest(curves, np.real), largest(curves, np.imag))


def lift_to_clear(points: Points, radius: float) -> Reals:
    """How far along +y each point must move to reach the top of the circle.

    It is very negative for a point that passes beside the circle.
    """
    return np.sqrt((radius**2 - points.real**2).clip(0)) - points.imag - 1e9 * (abs(points.real) > radius)
