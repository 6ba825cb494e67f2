"""A hierarchical scikit-fem tetrahedron of any order. scikit-fem ships only orders 1 and 2."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from skfem.refdom import RefTet

from slotcoax.common.arrays import Indices, Reals
from slotcoax.solver.hierarchic import ElementHierarchic, Factor, jacobi

_DERIVATIVES = np.vstack([-np.ones(3), np.eye(3)])  # of the barycentric coordinates


class ElementTetHierarchic(ElementHierarchic):
    """Vertex, edge, face and interior functions, in scikit-fem's order (after Sherwin and Karniadakis, 1995).

    The functions of degree under the order span the element one order lower. Edge and face functions have a
    direction, so a tetrahedron's vertices must ascend.
    """

    refdom = RefTet

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        # Each function: the vertices of its edge, face or cell, and the degree of each polynomial factor.
        self._functions = [
            (tuple(part), powers)
            for part in ([0], [1], [2], [3], *RefTet.edges, *RefTet.facets, range(4))
            for powers in sorted(product(range(order), repeat=len(part) - 1), key=sum)
            if len(part) + sum(powers) <= order
        ]
        sizes = [len(part) for part, _ in self._functions]
        self.edge_dofs, self.facet_dofs, self.interior_dofs = sizes.count(2) // 6, sizes.count(3) // 4, sizes.count(4)
        self.dofnames = ["u"] * (1 + self.edge_dofs + self.facet_dofs + self.interior_dofs)
        self.degrees: Indices = np.array([len(part) + sum(powers) for part, powers in self._functions])
        self.size = len(sizes)

    def on_face(self, face: int) -> Indices:
        """The functions that live on a face, in the same order for every face."""
        corners = RefTet.facets[face]
        own = [index for index, (part, _) in enumerate(self._functions) if set(part) <= set(corners)]
        return np.array(sorted(own, key=lambda index: (len(part := self._functions[index][0]), part)))

    def factors(self, X: Any, i: int) -> list[Factor]:
        weights, derivatives = np.array([1 - X.sum(axis=0), *X]), _DERIVATIVES.reshape((4, 3) + (1,) * X[0].ndim)
        part, powers = self._functions[i]
        factors = [(weights[corner], derivatives[corner]) for corner in part]
        for count, degree in enumerate(powers, 1):
            before, last = list(part[:count]), part[count]
            x, slope = weights[last] - weights[before].sum(axis=0), derivatives[last] - derivatives[before].sum(axis=0)
            alpha = 2 * (sum(powers[: count - 1]) + count) - 1
            factors.append(jacobi(degree, x, slope, alpha))
        return factors

    def tabulate_face(self, points: Reals) -> tuple[Reals, Reals]:
        """As ``tabulate``, for a face's own functions, on the reference triangle."""
        return self._face_tables(tuple(map(tuple, points.tolist())))

    @cache  # noqa: B019 - there is one element of each order, and a few sets of points
    def _face_tables(self, points: tuple[tuple[float, ...], ...]) -> tuple[Reals, Reals]:
        values, gradients = self.tabulate(np.vstack([points, np.zeros(len(points[0]))]))
        return values[self.on_face(0)], gradients[:2, self.on_face(0)]


@cache
def element(order: int) -> ElementTetHierarchic:
    return ElementTetHierarchic(order)
