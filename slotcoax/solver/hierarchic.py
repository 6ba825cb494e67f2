"""What the hierarchical triangle and tetrahedron share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import eval_jacobi
from skfem.element import ElementH1

from slotcoax.common.arrays import Reals

Factor = tuple[Reals, Reals]  # its values and its gradient


class ElementHierarchic(ElementH1, ABC):
    """Each of its ``size`` functions is a product of barycentric coordinates and Jacobi polynomials."""

    nodal_dofs = 1
    size: int

    @abstractmethod
    def factors(self, X: Any, i: int) -> list[Factor]:
        """Of function ``i``, at the reference points ``X``."""

    def lbasis(self, X: Any, i: int) -> tuple[Any, Any]:
        value, gradient = np.ones(X[0].shape), np.zeros(X.shape)
        for factor, slope in self.factors(X, i):
            value, gradient = value * factor, gradient * factor + value * slope
        return value, gradient

    def tabulate(self, points: Reals) -> tuple[Reals, Reals]:
        """Values (function, point) and gradients (axis, function, point) at reference ``points`` (axis, point)."""
        values, gradients = zip(*(self.lbasis(points, index) for index in range(self.size)), strict=True)
        return np.array(values), np.array(gradients).swapaxes(0, 1)


def jacobi(degree: int, x: Reals, slope: Reals, alpha: int = 1) -> Factor:
    """The Jacobi polynomial with weights (``alpha``, 1) of ``x``, whose own gradient is ``slope``."""
    derivative = (degree + alpha + 2) / 2 * eval_jacobi(degree - 1, alpha + 1, 2, x) if degree else 0 * x
    return eval_jacobi(degree, alpha, 1, x), derivative * slope
