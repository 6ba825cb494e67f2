"""The field at any point of the metal, from the charge on all of it.

The finite-element charge ripples within each edge, most of all where the curvature jumps. Its integrals are far more
accurate, and the field at a conductor is such an integral, by Coulomb's law. With points as complex numbers and n
the normal into the air:

    q(x) = Re S[q ds],   where   S[w] = (n / π) ∮ w(y) / (x − y).

One pass through this identity gives point values that converge about as fast as the capacitance does. It is Sloan's
iterated Galerkin method (1976) for Robin's integral equation.

The slot's field σ = dh/ds obeys the same identity with a known term for its source. That follows from Cauchy's
formula for ∂u/∂x − i ∂u/∂y, which is holomorphic in the air. With P the conjugate of ∇p:

    σ(x) = Re (S[dh − P dy] + P(x) (2 i n + S[dy])).
"""

from functools import cache, cached_property
from typing import Any

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.edges import Edges
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.slot_source import SlotSource

_MOST_PAIRS = 200_000  # pairs of a point and a charge that are handled at once, to bound the memory
_NEAR = 1.25  # edge lengths from an edge's middle; beyond this its plain Gauss rule is good to about 1e-7
_NEAR_POINTS = 20  # enough for that accuracy down to the least distance below
_LEAST_DISTANCE = 2e-3  # of an edge's length; nearer than this the point is on a joint, where the kernel is bounded
_PER_METRE = 1e3


@cache
def to_powers(count: int) -> Reals:
    """The matrix that takes values at the Gauss points to the coefficients of (t − ½)ᵏ."""
    return np.linalg.inv(np.vander(gauss_rule(count)[0] - 0.5, increasing=True)).astype(float)


class Charge:
    """The charge on the metal of a section, from which the field can be recovered anywhere.

    ``line[level, k, i]`` is q ds/dt at Gauss point i of edge ``metal[k]``. Level 0 is the full order, and level 1 is
    the order below.
    """

    def __init__(self, edges: Edges, metal: Indices, line: Reals) -> None:
        self.edges, self.metal = edges, metal
        self._places = edges.along(metal[:, None], gauss_rule(line.shape[-1])[0])
        self._source: SlotSource | None = None
        self._strength = 0.0
        self._hold(line)

    def add_slot(self, source: SlotSource, strength: float, slot: Reals, velocity: Points) -> None:
        """``slot`` is dh/dt for a unit ``source``, laid out like ``line``. ``strength`` scales it to 1 V a slot."""
        self._source, self._strength = source, strength
        known = source.gradient(self._places).conj() * velocity
        self._hold(np.concatenate([self._density, slot - known, velocity[None]]))

    def _hold(self, density: Any) -> None:
        self._density = density
        self._lumps = (density * gauss_rule(density.shape[-1])[1]).reshape(len(density), -1).T.copy()

    def field(self, edge: Indices, fractions: Reals) -> Reals:
        """The field per volt (1/m) at ``fractions`` along each edge, as [line or slot, level, edge, fraction]."""
        edge, fractions = np.broadcast_arrays(edge[:, None], fractions)
        flat_edge, flat, step = edge.ravel(), fractions.ravel(), max(1, _MOST_PAIRS // self._places.size)
        parts = [self._field(flat_edge[at : at + step], flat[at : at + step]) for at in range(0, len(flat), step)]
        return _PER_METRE * np.abs(np.concatenate(parts)).T.reshape(-1, 2, *edge.shape)

    def in_air(self, points: Points, of_slot: bool = False) -> Points:
        """The line's field or the slot's, as Ex + i·Ey per volt (1/m) up to its sign, at points off the metal.

        Cauchy's formula is divided by the same sum for the function 1. Their quadrature errors then cancel, however
        near the metal the point lies (Helsing and Ojala, 2008).
        """
        sums = np.reciprocal(self._places.ravel() - points[:, None]) @ self._cauchy_weights
        is_open = len(self.metal) < len(self.edges)
        conjugate = sums[:, 1 + of_slot] / (sums[:, 0] - 2j * np.pi * is_open)
        if of_slot and self._source:
            return 1j * _PER_METRE * self._strength * (conjugate.conj() + self._source.gradient(points))
        return _PER_METRE * conjugate.conj()

    @cached_property
    def _cauchy_weights(self) -> Points:
        """At each Gauss point: dy, and dy times the conjugate gradient of each of the two harmonic functions."""
        fractions, weights = gauss_rule(self._places.shape[1])
        steps = (self.edges.velocity(self.metal[:, None], fractions) * weights).ravel()
        return np.column_stack([steps, 1j * self._lumps[:, 0], self._lumps[:, 2:3]])

    def _field(self, edge: Indices, fractions: Reals) -> Reals:
        points, normals = self.edges.along(edge, fractions), self.edges.normals(edge, fractions)
        sums = self._sums(edge, points, normals) / np.pi
        if self._source:
            known = self._source.gradient(points).conj() * (2j * normals + sums[:, 4])
            sums[:, 2:4] = self._strength * (sums[:, 2:4] + known[:, None])
        return sums[:, :4].real

    def _sums(self, edge: Indices, points: Points, normals: Points) -> Points:
        """π S[w] for each density w."""
        edges, metal, places = self.edges, self.metal, self._places.ravel()
        across, up = points.real[:, None] - places.real, points.imag[:, None] - places.imag
        inverse_square = across * across
        inverse_square += up * up
        np.reciprocal(inverse_square, out=inverse_square)
        # Along one curve the integrands are smooth. Any other edge that comes close needs a rule of its own.
        near = np.abs(points[:, None] - edges.corners[1][metal]) < _NEAR * edges.lengths[metal]
        point, source = np.nonzero(near & (edges.curve[edge, None] != edges.curve[metal]))
        inverse_square.reshape(len(points), len(metal), -1)[point, source] = 0
        across *= inverse_square
        up *= inverse_square
        lumps, kind = self._lumps.view(float), self._lumps.dtype  # real products are four times as fast
        total = normals[:, None] * ((across @ lumps).view(kind) - 1j * (up @ lumps).view(kind))
        np.add.at(total, point, self._nearby(points[point], normals[point], source))
        return total

    def _nearby(self, points: Points, normals: Points, source: Indices) -> Points:
        """Each near edge's term, by a Gauss rule clustered at its nearest point (Johnston and Elliott, 2005)."""
        edge, count = self.metal[source], self._density.shape[-1]
        start, end = self.edges.corners[0][edge], self.edges.corners[2][edge]
        nearest = ((points - start) / (end - start)).real.clip(0, 1)
        distance = np.abs(points - self.edges.along(edge, nearest)) / self.edges.lengths[edge]
        distance = np.maximum(distance, _LEAST_DISTANCE)
        low, high = np.arcsinh(-nearest / distance), np.arcsinh((1 - nearest) / distance)
        nodes, weights = gauss_rule(_NEAR_POINTS)
        stretched = low[:, None] + (high - low)[:, None] * nodes
        t = nearest[:, None] + distance[:, None] * (sinh := np.sinh(stretched))
        kernel = normals[:, None] / (points[:, None] - self.edges.along(edge[:, None], t))
        terms = (kernel if self._source else kernel.real) * (
            np.sqrt(1 + sinh * sinh) * ((high - low) * distance)[:, None]
        )
        moments, t = np.empty((len(edge), count), terms.dtype), t - 0.5
        for power in range(count):
            moments[:, power] = terms @ weights
            terms *= t
        return np.einsum("lki,ki->kl", self._density[:, source], moments @ to_powers(count)).astype(complex)
