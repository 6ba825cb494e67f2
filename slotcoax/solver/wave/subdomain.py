"""One subdomain's energy in terms of the field on its interfaces, for any axial mode and any frequency.

The TE and TM problems of ``forms.py`` are each reduced to a short spectrum. The Rayleigh–Ritz method is applied to
their solutions at a few values of s (a rational Krylov space: Ruhe, 1984) and, in the bore, to their lowest
eigenfunctions as well. Let e and u be the coefficients of the transverse and the axial field on the interfaces, D the
derivative along an interface, and s = β² − k². The subdomain's energy is then

    (c·e)² + (βe − Du)ᵀ B (βe − Du) − k² eᵀBe − (se − βDu)ᵀ P (se − βDu) − k² uᵀ(M − sQ)u − k² (τ·u)² ÷ s.

Here B = Σ r rᵀ ÷ λ and P = Σ r rᵀ ÷ λ(λ + s) are sums over the TE spectrum, and Q = Σ q qᵀ ÷ (μ + s) is a sum over the
TM spectrum. c belongs to the uniform h, M is the mass matrix of the static u, and τ belongs to the TEM mode of the
subdomain that holds the inner conductor. The TE and TM energies each have a pole at s = 0. Those poles cancel, and in
this form they never appear.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.wave.subdomains import Role
from slotcoax.solver.wave.assembly import SubdomainMatrices

# Besides s = 0, the problems are solved where 1 ÷ √s is these fractions of the subdomain's extent.
_DECAY_LENGTHS = (0.16, 0.025)
# Near the line's cut-off the result depends on the bore's lowest eigenvalues. The Krylov space alone leaves the lowest
# 0.4% high, so the harmonics round the inner conductor, up to this order, are added to it after inverse iteration.
_HARMONICS, _ITERATIONS = 2, 3
_DENSE = 70  # unknowns, up to which dense matrices are quicker than sparse ones
_INDEPENDENT = 1e-11  # a solution that adds less than this fraction of its squared norm to the space is dropped


@dataclass(frozen=True, eq=False)
class SubdomainOperator:
    """The terms of the formula above. ``transverse`` and ``axial`` number the interface functions of e and of u."""

    transverse: Indices
    axial: Indices
    derivative: Reals
    circulation: Reals
    te: tuple[Reals, Reals]  # λ, and r ÷ √λ as rows
    tm: tuple[Reals, Reals]
    static_mass: Reals
    tem: Reals
    capacitance: float  # divided by ε0, with every interface replaced by metal
    on_the_boundary: tuple[Reals, Reals]  # the last two arguments of ``BoundaryPoints``

    @cached_property
    def static(self) -> Reals:
        """The matrix B."""
        return self.te[1].T @ self.te[1]

    def blocks(self, beta: Reals, k: float) -> Reals:
        """For each β, the energy's matrix on e and then u."""
        s, derivative = (beta**2 - k**2)[:, None, None], self.derivative
        beta, static, dynamic = beta[:, None, None], self.static, _resolvent(*self.te, s)
        reduced = static - s * dynamic
        axial = derivative.T @ (static - beta**2 * dynamic) @ derivative
        axial -= k**2 * (self.static_mass - s * _resolvent(*self.tm, s))
        if self.capacitance:
            axial -= k**2 * np.outer(self.tem, self.tem) / s
        return joined(np.outer(self.circulation, self.circulation) + s * reduced, -beta * reduced @ derivative, axial)

    def feed(self, beta: Reals, k: float, potential: Reals) -> tuple[Reals, Reals, Reals]:
        """For each β, the loads that the port's current ∇φ puts on e and on u, and the current's self-reaction.

        φ is the potential of the plain line's TEM mode.
        """
        s, (values, rows), own = (beta**2 - k**2)[:, None], self.te, potential[self.axial]
        moments = rows @ self.derivative @ own
        dynamic = moments / (values + s)
        transverse, axial = (moments - s * dynamic) @ rows, beta[:, None] * dynamic @ rows @ self.derivative
        if not self.capacitance:
            return transverse, axial, dynamic @ moments
        charge = self.capacitance**0.5 + self.tem @ own
        return transverse, axial + beta[:, None] * charge * self.tem / s, dynamic @ moments + charge**2 / s[:, 0]

    def normal_field(self, beta: Reals, k: float, e: Points, u: Points, current: Reals, potential: Reals) -> Points:
        """The normal field, as [β, multiple of a row of ``BoundaryPoints.terms``].

        ``e`` and ``u`` are [β, function]. ``current`` is each axial mode's multiple of the port's current ∇φ.
        """
        beta, s = beta[:, None], (beta**2 - k**2)[:, None]
        (te_values, te_rows), (tm_values, tm_rows) = self.te, self.tm
        gradient_source = beta * u + np.outer(current, potential[self.axial])
        te = (e @ te_rows.T + gradient_source @ (te_rows @ self.derivative).T / te_values) / (te_values + s)
        tm = beta * (u @ tm_rows.T) / (tm_values + s)
        tem = (gradient_source @ self.tem / (self.capacitance**0.5 or 1) + current)[:, None] / s
        return np.hstack([-te, beta * u, -tm, -s * tm, tem])


def joined(transverse: np.ndarray, mixed: np.ndarray, axial: np.ndarray) -> np.ndarray:
    """For each β, the symmetric matrix whose blocks couple e with e, e with u, and u with u."""
    return np.concatenate([np.concatenate([transverse, mixed], axis=2), np.concatenate([mixed.mT, axial], axis=2)], 1)


def _resolvent(values: Reals, rows: Reals, s: Reals) -> Reals:
    """For each s, the sum of r rᵀ ÷ (λ + s) over the ``rows`` r and the ``values`` λ."""
    size = rows.shape[1]
    products = (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), size**2)
    return (1 / (values + s[:, 0]) @ products).reshape(len(s), size, size)


class SubdomainProblem:
    """The finite-element matrices of one subdomain, before reduction. ``extent`` is about its size, in mm."""

    def __init__(self, matrices: SubdomainMatrices, extent: float) -> None:
        self.matrices, self._shifts = matrices, [(extent * length) ** -2 for length in _DECAY_LENGTHS]
        self._pencil = _Pencil(matrices.assemble())
        # At s = 0 a flux fixes h only up to a constant, so a small s is used in its place.
        self.nearly_static = self._pencil.factorised(0.1 / extent**2)

    def reduced(
        self, transverse: Indices, axial: Indices, derivative: Reals, fluxes: Reals, values: Reals
    ) -> SubdomainOperator:
        """Reduce the TE and the TM problem to their spectra.

        ``fluxes`` has the load of each transverse interface function, and ``values`` has the boundary values of each
        axial one.
        """
        laplace, mass, matrices = self._pencil.laplace, self._pencil.mass, self.matrices
        one, on_inner = np.zeros((2, matrices.size))
        one[matrices.at_vertices] = 1
        for run in matrices.mesh.sides:
            if run.role == Role.INNER_CONDUCTOR:
                on_inner[matrices.on(run)[0][:, 0]] = 1
        areas, lowest = mass @ one, mass @ _harmonics(matrices, np.flatnonzero(on_inner))
        circulation, area = one @ fluxes, areas @ one
        balanced = fluxes - np.outer(areas, circulation / area)
        te_values, te_modes = _spectrum(self._pencil, balanced, self.nearly_static, self._shifts, lowest)
        uniform = te_values < 1e-6 * self._shifts[0]
        te_values, te_modes = te_values[~uniform], te_modes[:, ~uniform]

        inside = slice(matrices.on_the_boundary, None)
        pencil = _Pencil(self._pencil.both[inside, inside])
        static, factors = np.column_stack([on_inner, values]), pencil.factorised(0)
        static[inside] = -factors((laplace @ static)[inside])
        charging, weighted = laplace @ static[:, 0], mass @ static[:, 1:]
        tm_values, own_modes = _spectrum(pencil, weighted[inside], factors, self._shifts[-1:], lowest[inside, :3])
        tm_modes = np.vstack([np.zeros((inside.start, len(tm_values))), own_modes])
        charges = charging @ static
        residuals = np.column_stack([weighted, laplace @ tm_modes, mass @ tm_modes, charging])
        return SubdomainOperator(
            transverse=transverse,
            axial=axial,
            derivative=derivative,
            circulation=circulation / area**0.5,
            te=(te_values, te_modes.T @ balanced / te_values[:, None] ** 0.5),
            tm=(tm_values, own_modes.T @ weighted[inside]),
            static_mass=static[:, 1:].T @ weighted,
            tem=charges[1:] / (charges[0] ** 0.5 or 1),
            capacitance=float(charges[0]),
            on_the_boundary=(te_modes[: inside.start] * te_values**0.5, residuals[: inside.start].copy()),
        )


def _harmonics(matrices: SubdomainMatrices, inner: Indices) -> Reals:
    """As columns, the lowest harmonics round the vertices ``inner``. There are none if there are no such vertices."""
    vertices, found = matrices.mesh.vertices, np.zeros((matrices.size, (2 * _HARMONICS + 1) * bool(len(inner))))
    if len(inner):
        phases = np.outer(np.angle(vertices - vertices[inner].mean()), np.arange(1, found.shape[1] + 1) // 2)
        found[matrices.at_vertices] = np.cos(phases - np.pi / 2 * (np.arange(found.shape[1]) % 2))
    return found


class _Pencil:
    """The matrices laplace + s·mass. They are given as the real and the imaginary part of ``both``."""

    def __init__(self, both: csc_array) -> None:
        self.both, self._is_small = both, both.shape[0] <= _DENSE
        self.laplace, self.mass = (
            (own.toarray() if self._is_small else own) for own in map(self._with, (both.data.real, both.data.imag))
        )

    def _with(self, entries: Reals) -> csc_array:
        matrix = copy(self.both)  # the constructor would check the indices again
        matrix.data = np.ascontiguousarray(entries)
        return matrix

    def factorised(self, s: float) -> Callable[[Reals], Reals]:
        """The function that solves with laplace + s·mass."""
        if self._is_small:
            return partial(np.matmul, np.linalg.inv(self.laplace + s * self.mass))
        matrix, options = self._with(self.laplace.data + s * self.mass.data), {"SymmetricMode": True}
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1, options=options).solve


def _spectrum(
    pencil: _Pencil, loads: Reals, static: Callable[[Reals], Reals], shifts: list[float], lowest: Reals
) -> tuple[Reals, Reals]:
    """Eigenvalues λ and functions w (as columns) such that (laplace + s·mass)⁻¹ ≈ Σ w wᵀ ÷ (λ + s) on these loads.

    ``static`` solves at or near s = 0. The loads ``lowest`` excite the lowest eigenfunctions.
    """
    if not loads.size:
        return np.zeros(0), np.zeros((len(loads), 0))
    laplace, mass = pencil.laplace, pencil.mass
    if len(loads) <= min((len(shifts) + 2) * loads.shape[1], _DENSE):  # no larger than the space would be
        return eigh(laplace, mass, check_finite=False)
    for _ in range(_ITERATIONS - 1 if lowest.size else 0):
        lowest = mass @ static(lowest)
    first, others = static(loads), [pencil.factorised(shift)(loads) for shift in shifts]
    space = np.hstack([first, static(np.hstack([mass @ first, lowest])), *others])
    stiff, massive = space.T @ (laplace @ space), space.T @ (mass @ space)
    norm = stiff + shifts[0] * massive
    scale = np.diag(norm) ** -0.5
    sizes, directions = np.linalg.eigh(norm * scale * scale[:, None])
    basis = scale[:, None] * directions[:, sizes > _INDEPENDENT] / sizes[sizes > _INDEPENDENT] ** 0.5
    weights, vectors = np.linalg.eigh(basis.T @ massive @ basis)
    vectors = basis @ vectors[:, weights > 0] / weights[weights > 0] ** 0.5
    return np.einsum("ij,ij->j", vectors, stiff @ vectors), space @ vectors
