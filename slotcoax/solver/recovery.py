"""The surface field at any point, from the charge on all the metal.

The field from the residual ripples within each edge, most of all where the curvature jumps. Its integrals are far
more accurate, and the field at a conductor is such an integral, by Coulomb's law:

    q(x) = (1/π) ∮ q(y) (x − y)·n(x) / |x − y|² ds(y)

So one pass through this identity gives point values that converge about as fast as the capacitance does.
"""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from slotcoax.geometry.curves import Indices, Points, Reals
from slotcoax.geometry.edges import Edges

_MOST_PAIRS = 200_000  # of a point and a charge, worked on at once
_NEAR = 1.25  # edge lengths from an edge's middle; beyond this its plain Gauss rule is good to about 1e-7


@cache
def gauss_rule(count: int) -> tuple[Reals, Reals]:
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def _to_powers(count: int) -> Reals:
    return np.linalg.inv(np.vander(gauss_rule(count)[0] - 0.5, increasing=True)).astype(float)


class Charge:
    """``density[level, k, i]`` is the charge per unit parameter on edge ``metal[k]`` at its i-th Gauss point."""

    def __init__(self, edges: Edges, metal: Indices, density: Reals) -> None:
        self.edges, self.metal, self._density = edges, metal, density
        nodes, weights = gauss_rule(density.shape[-1])
        self._places = edges.along(metal[:, None], nodes)
        self._lumps = (density * weights).reshape(len(density), -1).T

    def field(self, edge: Indices, fractions: Reals) -> Reals:
        """Field per volt (1/m) for each level, at a row of ``fractions`` along each of the edges ``edge``."""
        edge, fractions = np.broadcast_arrays(edge[:, None], fractions)
        flat_edge, flat, step = edge.ravel(), fractions.ravel(), max(1, _MOST_PAIRS // self._places.size)
        parts = [self._sum(flat_edge[at : at + step], flat[at : at + step]) for at in range(0, len(flat), step)]
        return 1e3 / np.pi * np.abs(np.concatenate(parts)).T.reshape(-1, *edge.shape)

    def _sum(self, edge: Indices, fractions: Reals) -> Reals:
        edges, metal = self.edges, self.metal
        points, normals = edges.along(edge, fractions), edges.normals(edge, fractions)
        kernel = _kernel(points, normals, self._places.ravel())
        # Along one curve the kernel is smooth. Any other edge that comes close needs a rule of its own.
        near = np.abs(points[:, None] - edges.corners[1][metal]) < _NEAR * edges.lengths[metal]
        point, source = np.nonzero(near & (edges.curve[edge, None] != edges.curve[metal]))
        kernel.reshape(len(points), len(metal), -1)[point, source] = 0
        total = kernel @ self._lumps
        np.add.at(total, point, self._nearby(points[point], normals[point], source))
        return total

    def _nearby(self, points: Points, normals: Points, source: Indices) -> Reals:
        """Each source edge's share, by a Gauss rule drawn toward the nearest point with a sinh map."""
        edge = self.metal[source]
        start, end = self.edges.corners[0][edge], self.edges.corners[2][edge]
        nearest = ((points - start) / (end - start)).real.clip(0, 1)
        distance = np.maximum(np.abs(points - self.edges.along(edge, nearest)) / self.edges.lengths[edge], 2e-3)
        low, high = np.arcsinh(-nearest / distance), np.arcsinh((1 - nearest) / distance)
        nodes, weights = gauss_rule(20)
        stretched = low[:, None] + (high - low)[:, None] * nodes
        t = nearest[:, None] + distance[:, None] * np.sinh(stretched)
        shares = _kernel(points, normals, self.edges.along(edge[:, None], t))
        shares *= np.cosh(stretched) * weights * ((high - low) * distance)[:, None]
        powers = self._density[:, source] @ _to_powers(self._density.shape[-1]).T
        moments = np.empty(powers.shape[1:])
        for power in range(powers.shape[-1]):
            moments[:, power] = shares.sum(axis=1)
            shares *= t - 0.5
        return (powers * moments).sum(axis=2).T


def _kernel(points: Points, normals: Points, places: Points) -> Reals:
    across, up = points.real[:, None] - places.real, points.imag[:, None] - places.imag
    result = across * normals.real[:, None]
    result += up * normals.imag[:, None]
    across *= across
    up *= up
    across += up
    result /= across
    return result
