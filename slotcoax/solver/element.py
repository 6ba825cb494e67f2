"""Hierarchical scikit-fem triangles and tetrahedra of any order. scikit-fem's own stop at orders 4 and 2."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import eval_jacobi
from skfem.element import ElementH1
from skfem.refdom import RefTri

from slotcoax.common.arrays import Indices, Reals


class ElementHierarchic(ElementH1):
    """Vertex, edge, face and interior functions, in scikit-fem's order (after Sherwin and Karniadakis, 1995).

    Each is a product of barycentric coordinates and Jacobi polynomials. Dropping those of the highest degree leaves the
    element one order lower, which gives the error estimate without a second assembly. Edge and face functions have a
    direction, so an element's vertices must ascend.
    """

    nodal_dofs = 1

    def __init__(self, order: int) -> None:
        self.maxdeg, corners = order, range(self.refdom.nnodes)
        parts = [*([corner] for corner in corners), *(self.refdom.edges or []), *self.refdom.facets, corners]
        # Each function: the vertices of its edge, face or cell, and the degree of each polynomial factor.
        self._functions = [
            (tuple(part), powers)
            for part in parts
            for powers in sorted(product(range(order), repeat=len(part) - 1), key=sum)
            if len(part) + sum(powers) <= order
        ]
        owners = [part for part, _ in self._functions]
        self.edge_dofs = owners.count((0, 1)) if self.refdom.edges else 0
        self.facet_dofs, self.interior_dofs = owners.count(tuple(corners[:-1])), owners.count(tuple(corners))
        self.dofnames = ["u"] * (1 + self.edge_dofs + self.facet_dofs + self.interior_dofs)
        self.degrees: Indices = np.array([len(part) + sum(powers) for part, powers in self._functions])
        self.size, self.skeleton_size = len(owners), len(owners) - self.interior_dofs

    def lbasis(self, X: Any, i: int) -> tuple[Any, Any]:
        weights, (part, powers) = np.array([1 - X.sum(axis=0), *X]), self._functions[i]
        slopes = np.vstack([-np.ones(len(X)), np.eye(len(X))]).reshape((-1, len(X)) + (1,) * X[0].ndim)
        factors = [(weights[corner], slopes[corner]) for corner in part]
        for count, degree in enumerate(powers, 1):
            before, last = list(part[:count]), part[count]
            x, slope = weights[last] - weights[before].sum(axis=0), slopes[last] - slopes[before].sum(axis=0)
            alpha = 2 * (sum(powers[: count - 1]) + count) - 1
            derivative = (degree + alpha + 2) / 2 * eval_jacobi(degree - 1, alpha + 1, 2, x) if degree else 0 * x
            factors.append((eval_jacobi(degree, alpha, 1, x), derivative * slope))
        value, gradient = np.ones(X[0].shape), np.zeros(X.shape)
        for factor, slope in factors:
            value, gradient = value * factor, gradient * factor + value * slope
        return value, gradient

    def tabulate(self, points: Reals) -> tuple[Reals, Reals]:
        """Values (function, point) and gradients (axis, function, point) at reference ``points`` (axis, point)."""
        values, gradients = zip(*(self.lbasis(points, index) for index in range(self.size)), strict=True)
        return np.array(values), np.array(gradients).swapaxes(0, 1)


class ElementTriHierarchic(ElementHierarchic):
    refdom = RefTri


def edge_functions(order: int, fractions: Reals) -> Reals:
    """The functions that live on an edge (start, end, then by degree), at ``fractions`` of the way along."""
    bubbles = [
        fractions * (1 - fractions) * eval_jacobi(degree, 1, 1, 2 * fractions - 1) for degree in range(order - 1)
    ]
    return np.array([1 - fractions, fractions, *bubbles])
