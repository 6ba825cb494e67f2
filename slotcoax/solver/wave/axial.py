"""Piecewise polynomials along the line, for z > 0, and the axial modes that they give each subdomain.

The transverse field uses continuous functions φ, and the axial field uses their derivatives ψ. The subdomains use
every cell at one high order. An interface uses fewer cells and lower orders, graded toward the edges where its own
metal ends.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import eval_legendre

from slotcoax.common.arrays import Reals
from slotcoax.solver.quadrature import gauss_rule

Mask = np.ndarray
_PML_STRETCH = 1 - 1.5j
_GROWTH = 1.6  # how fast a cell's length grows with distance; each is about five times as long as the one before


@dataclass(frozen=True, eq=False)
class AxialModes:
    """The modes of one subdomain along the line, with their wavenumbers ``beta``.

    ``transverse[mode]`` takes the values of a transverse field at the Gauss points to its amplitude in that mode, and
    ``axial[mode]`` does the same for an axial field.
    """

    beta: np.ndarray
    transverse: np.ndarray
    axial: np.ndarray
    at_the_end: np.ndarray  # each mode's value at the port
    shapes: np.ndarray | None = None  # each mode's coefficients in all the φ of the space


class Cells:
    """The functions φ and ψ on a row of cells, each of which has its own order.

    The φ are numbered first by vertex, and then by cell and degree. The ψ are orthonormal, and are numbered by cell and
    degree.
    """

    def __init__(self, breaks: Reals, orders: np.ndarray) -> None:
        self.breaks, self.orders, self.lengths = breaks, orders, np.diff(breaks)
        self.middles = breaks[:-1] + self.lengths / 2
        self.cell = np.repeat(np.arange(len(orders)), orders)  # of each ψ
        self.degree = np.arange(len(self.cell)) - (orders.cumsum() - orders)[self.cell]
        self.bubbles = np.flatnonzero(self.degree)  # the ψ that are each the derivative of a single φ

    def at(self, z: Reals) -> tuple[Reals, Reals]:
        """The values of φ and of ψ, each as [function, point]."""
        cell = (np.searchsorted(self.breaks, z, "right") - 1).clip(0, len(self.orders) - 1)
        t, points = (z - self.breaks[cell]) / self.lengths[cell], np.arange(len(z))
        polynomials = eval_legendre(np.arange(self.orders.max() + 1)[:, None], 2 * t - 1)
        own = self.cell[:, None] == cell
        norms = np.sqrt((2 * self.degree + 1) / self.lengths[self.cell])[:, None]
        hats = np.zeros((len(self.breaks), len(z)))
        hats[cell, points], hats[cell + 1, points] = 1 - t, t
        degree = self.degree[self.bubbles]
        integrals = (polynomials[degree + 1] - polynomials[degree - 1]) / (2 * norms[self.bubbles])
        return np.vstack([hats, own[self.bubbles] * integrals]), own * norms * polynomials[self.degree]

    @cached_property
    def derivatives(self) -> Reals:
        """The derivative of each φ in terms of the ψ, as [φ, ψ]."""
        count, flat = len(self.breaks), np.flatnonzero(self.degree == 0)
        matrix = np.zeros((count + len(self.bubbles), len(self.cell)))
        matrix[np.arange(count - 1), flat], matrix[np.arange(1, count), flat] = (
            -(self.lengths**-0.5),
            self.lengths**-0.5,
        )
        matrix[count + np.arange(len(self.bubbles)), self.bubbles] = 1
        return matrix

    def free(self, air: Mask, even: bool) -> tuple[Mask, Mask]:
        """Which φ and ψ are allowed in the cells ``air``. φ vanishes on metal, and at z = 0 in the odd problem."""
        vertices = np.append(air, True) & np.append(even, air)
        return np.append(vertices, air[self.cell[self.bubbles]]), air[self.cell]

    def finest(self) -> tuple[Mask, Mask]:
        """Which φ and ψ are of their cell's highest order."""
        top = (self.degree == self.orders[self.cell] - 1) & (self.degree > 0)
        return np.append(np.zeros(len(self.breaks), bool), top[self.bubbles]), top

    def within(self, intervals: Iterable[tuple[float, float]]) -> Mask:
        """Which cells lie in any of the intervals."""
        low, high = np.array([(0, 0), *intervals]).T[..., None]
        return ((low < self.middles) & (self.middles < high)).any(axis=0)


class AxialSpace(Cells):
    """The functions along the line that the subdomains use. They include those of every interface."""

    def __init__(self, breaks: Reals, order: int) -> None:
        super().__init__(breaks, np.full(len(breaks) - 1, order))
        fractions, weights = gauss_rule(order + 1)
        self.points = (breaks[:-1, None] + self.lengths[:, None] * fractions).ravel()
        self.weights = (self.lengths[:, None] * weights).ravel()
        self.phi, self.psi = self.at(self.points)
        self._modes = dict[tuple[bytes, bool], AxialModes]()

    def modes(self, air: Mask, even: bool) -> AxialModes:
        """The modes of a subdomain that is air in the cells ``air``. Their β are the singular values of d/dz."""
        if (name := (air.tobytes(), even and air[0])) in self._modes:
            return self._modes[name]
        transverse, axial = self.free(air, even)
        weighted = self.phi * self.weights
        normalised = np.linalg.inv(np.linalg.cholesky(weighted[transverse] @ self.phi[transverse].T))
        left, values, right = np.linalg.svd(normalised @ self.derivatives[transverse][:, axial])
        count = max(len(left), len(right))  # a constant φ has no ψ, and a constant ψ between two walls has no φ
        beta, shapes, slopes = np.zeros(count), np.zeros((count, len(transverse))), np.zeros((count, len(axial)))
        beta[: len(values)] = values
        shapes[: len(left), transverse], slopes[: len(right), axial] = left.T @ normalised, right
        self._modes[name] = AxialModes(
            beta, shapes @ weighted, slopes @ (self.psi * self.weights), shapes[:, len(self.lengths)], shapes
        )
        return self._modes[name]

    def pml_modes(self, in_pml: Mask, even: bool) -> AxialModes:
        """The modes outside the pipe, with a perfectly matched layer in the cells ``in_pml`` (Bérenger, 1994)."""
        stretch = np.where(in_pml, _PML_STRETCH, 1)
        transverse = self.free(np.ones(len(stretch), bool), even)[0]
        transverse[len(stretch)] = not even  # this leaves as many φ as ψ
        weighted = self.phi[transverse] * self.weights * np.repeat(stretch, self.orders + 1)
        mass, derivatives = (
            weighted @ self.phi[transverse].T,
            self.derivatives[transverse] / np.sqrt(stretch[self.cell]),
        )
        squares, shapes = np.linalg.eig(np.linalg.solve(mass, derivatives @ derivatives.T))
        shapes = (shapes / np.sqrt(np.einsum("ij,ij->j", shapes, mass @ shapes))).T
        beta = np.sqrt(squares)
        return AxialModes(
            beta, shapes @ weighted, shapes @ derivatives / beta[:, None] @ (self.psi * self.weights), beta[:0]
        )


def graded(start: float, stop: float, first: float, last: float, longest: float) -> Reals:
    """Breaks from ``start`` to ``stop``. The cells at the two ends are about ``first`` and ``last`` long."""
    length = stop - start
    distances = _clustered() * length
    sizes = np.minimum(np.minimum(first + _GROWTH * distances, last + _GROWTH * (length - distances)), longest)
    needed = np.append(0, (2 * np.diff(distances) / (sizes[1:] + sizes[:-1])).cumsum())
    return start + np.interp(np.linspace(0, needed[-1], max(1, round(needed[-1] + 0.2)) + 1), needed, distances)


@cache
def _clustered() -> Reals:
    half = np.append(0, np.geomspace(1e-5, 0.5, 60))
    return np.append(half, 1 - half[-2::-1])
