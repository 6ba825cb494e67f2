"""Gauss rules on the unit interval, triangle and tetrahedron."""

from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from slotcoax.common.arrays import Reals


@cache
def gauss_rule(count: int) -> tuple[Reals, Reals]:
    points, weights = simplex_rule(1, count)
    return points[0], weights


@cache
def simplex_rule(dimension: int, count: int) -> tuple[Reals, Reals]:
    """Points (axis, point) and weights that are exact to degree 2·count − 1: Stroud's conical product rule."""
    points, weights = np.zeros((0, 1)), np.ones(1)
    for power in range(dimension):
        nodes, node_weights = roots_jacobi(count, power, 0)
        heights = (nodes + 1) / 2
        points = np.vstack([np.kron(points, 1 - heights), np.tile(heights, len(weights))])
        weights = np.kron(weights, node_weights / 2 ** (power + 1))
    return points, weights
