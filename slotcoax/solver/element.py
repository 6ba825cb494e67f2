"""A hierarchical scikit-fem triangle of any order."""

from typing import Any

import numpy as np
from scipy.special import eval_jacobi
from skfem.refdom import RefTri

from slotcoax.common.arrays import Reals
from slotcoax.solver.hierarchic import ElementHierarchic, Factor, jacobi

_DERIVATIVES = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])  # of the barycentric coordinates


class ElementTriHierarchic(ElementHierarchic):
    """Vertex, edge and interior functions, in scikit-fem's order.

    Dropping each edge's last function leaves a space of lower order, which gives the error estimate without a
    second assembly. Edge functions have a direction, so a triangle's vertices must ascend.
    """

    refdom = RefTri

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self._interior = [(low, total - low) for total in range(order - 2) for low in range(total + 1)]
        self.interior_dofs = len(self._interior)
        self.skeleton_size = 3 * order
        self.size = self.skeleton_size + self.interior_dofs
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)

    def factors(self, X: Any, i: int) -> list[Factor]:
        weights = np.array([1 - X[0] - X[1], X[0], X[1]])
        derivatives = _DERIVATIVES.reshape((3, 2) + (1,) * X[0].ndim)
        corners = list(zip(weights, derivatives, strict=True))
        if i < 3:
            factors = [corners[i]]
        elif i < self.skeleton_size:
            side, degree = divmod(i - 3, self.facet_dofs)
            first, second = RefTri.facets[side]
            along = jacobi(degree, weights[second] - weights[first], derivatives[second] - derivatives[first])
            factors = [corners[first], corners[second], along]
        else:
            across, up = self._interior[i - self.skeleton_size]
            factors = [
                *corners,
                jacobi(across, weights[1] - weights[0], derivatives[1] - derivatives[0]),
                jacobi(up, 2 * weights[2] - 1, 2 * derivatives[2]),
            ]
        return factors


def edge_functions(order: int, fractions: Reals) -> Reals:
    """The functions that live on an edge (start, end, then by degree), at ``fractions`` of the way along."""
    bubbles = [
        fractions * (1 - fractions) * eval_jacobi(degree, 1, 1, 2 * fractions - 1) for degree in range(order - 1)
    ]
    return np.array([1 - fractions, fractions, *bubbles])
