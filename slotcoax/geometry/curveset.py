"""Many curves evaluated in one NumPy call."""

from collections.abc import Sequence

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.curves import Arc, Curve, Segment, Spline


class CurveSet:
    """Every segment and arc has the form z = origin + run·t + arm·exp(i·sweep·t). Splines are evaluated apart."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._origin, self._run, self._arm, self._spin = np.array([_terms(curve) for curve in curves]).T
        self._is_spline = np.array([isinstance(curve, Spline) for curve in curves])
        splines = {index: curve for index, curve in enumerate(curves) if isinstance(curve, Spline)}
        width = max((len(spline.numerator) for spline in splines.values()), default=0)
        self._polynomials = np.zeros((width, 2, len(curves)), complex)
        for index, spline in splines.items():
            self._polynomials[: len(spline.numerator), 0, index] = spline.numerator
            self._polynomials[: len(spline.denominator), 1, index] = spline.denominator

    def at(self, index: Indices, t: Reals) -> Points:
        """Points of the curves ``index`` at ``t``. The two broadcast together."""
        points = self._origin[index] + self._run[index] * t + self._arm[index] * np.exp(self._spin[index] * t)
        if len(self._polynomials):
            chosen, (top, bottom), _ = self._splines(index, t)
            points[chosen] = top / bottom
        return points

    def velocity(self, index: Indices, t: Reals) -> Points:
        velocity = self._run[index] + (self._arm * self._spin)[index] * np.exp(self._spin[index] * t)
        if len(self._polynomials):
            chosen, (top, bottom), (top_slope, bottom_slope) = self._splines(index, t)
            velocity[chosen] = (top_slope - top / bottom * bottom_slope) / bottom
        return velocity

    def _splines(self, index: Indices, t: Reals) -> tuple[np.ndarray, Points, Points]:
        """Which points lie on splines, and at those the numerator and denominator, and then their derivatives."""
        index, t = np.broadcast_arrays(index, t)
        chosen = self._is_spline[index]
        index, t = index[chosen], t[chosen]
        value, slope = np.zeros((2, 2, len(t)), complex)
        for terms in self._polynomials[::-1]:
            value, slope = value * t + terms[:, index], slope * t + value
        return chosen, value, slope


def _terms(curve: Curve) -> tuple[complex, complex, complex, complex]:
    if isinstance(curve, Segment):
        return curve.start, curve.end - curve.start, 0j, 0j
    if isinstance(curve, Arc):
        return curve.centre, 0j, curve.start - curve.centre, 1j * curve.sweep
    return 0j, 0j, 0j, 0j
