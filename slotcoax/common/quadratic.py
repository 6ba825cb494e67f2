"""The quick model of searches and tolerance studies: a quadratic, fitted to a few costly values. It has no physics.

There are usually fewer values than the quadratic has terms. So the fit is Bayesian, with slopes of about 1 expected,
and it also says where it is least sure (Rasmussen and Williams, 2006, chapter 2).
"""

import numpy as np

from slotcoax.common.arrays import Reals

_LEVEL = 3.0  # the expected spread of the constant term


class Quadratic:
    """``values`` is [point, quantity]. ``bend`` is the expected size of the second-order terms, over the slopes'.

    ``doubts`` is how far each point's values may lie off the quadratic, in the same unit.
    """

    def __init__(self, points: Reals, values: Reals, centre: Reals, bend: float, doubts: Reals | float) -> None:
        self._centre, self._bend, self._known = centre, bend, points - centre
        self._level = values[np.abs(self._known).sum(axis=1).argmin()]
        self._matrix = self._covariance(self._known, self._known) + np.eye(len(points)) * np.square(doubts)
        self._coefficients = np.linalg.solve(self._matrix, values - self._level)

    def __call__(self, points: Reals) -> Reals:
        """[..., quantity] at ``points``, which is [..., axis]."""
        return self._level + self._covariance(points - self._centre, self._known) @ self._coefficients

    def covariance(self, points: Reals) -> Reals:
        """That of the fit's errors in the changes from the centre to these points."""
        steps = points - self._centre
        shared = self._covariance(steps, self._known) - _LEVEL**2
        return self._covariance(steps, steps) - _LEVEL**2 - shared @ np.linalg.solve(self._matrix, shared.T)

    def _covariance(self, some: Reals, others: Reals) -> Reals:
        products = some @ others.T
        return _LEVEL**2 + products + (self._bend * products) ** 2
