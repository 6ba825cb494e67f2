"""The TE and TM problems round the fins, meshed once and reduced to short sums of poles in s = β² − k².

Their loads are the apertures' ports, followed by the harmonics on the circle: 1, and then the cosine and the sine of
each azimuthal order. The stiffness matrix includes the static energy of open air beyond the circle, which is nearly
right for every order that is not among the loads.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.trim import bearing
from slotcoax.geometry.wave.fins import FinLayout, FinnedPipe, fin_layout
from slotcoax.geometry.wave.mesh import Boundary, mesh_subdomain
from slotcoax.geometry.wave.subdomains import Run
from slotcoax.solver.element import edge_functions
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.assembly import SubdomainMatrices
from slotcoax.solver.wave.cylindrical import harmonic_norms
from slotcoax.solver.wave.ports import PORTS, has_u, port_potentials, port_shapes

_EDGE_ANGLE = 0.42  # radians that an edge spans on the circle
_GROWTH = 0.75  # of a triangle's size, with distance from the boundary
_STATIC_ORDERS = 120
_INDEPENDENT = 1e-11  # a direction whose squared norm is below this fraction is only rounding error


class Reduction(NamedTuple):
    """The size of a reduced model.

    ``top`` is the highest azimuthal order on the circle, and ``steps`` the number of Lanczos steps about s = 0. The
    ports are also solved exactly at each s in ``shifts``, which covers the fields that decay quickly.
    """

    top: float
    steps: int
    shifts: tuple[float, ...]


class Spectrum:
    """A reduced model: eigenvalues μ and rows r, such that loadsᵀ (stiffness + s·mass)⁻¹ loads ≈ Σ r rᵀ ÷ (1 + sμ).

    Each row of ``probes`` is a further linear function of the solution that may be asked for.
    """

    def __init__(
        self,
        stiffness: csc_array,
        mass: csc_array,
        loads: Reals,
        ports: int,
        reduction: Reduction,
        probes: coo_array | None = None,
    ) -> None:
        static = _factorised(stiffness)
        with one_blas_thread():
            blocks = [static.solve(loads)]
            while len(blocks) < reduction.steps:
                blocks.append(static.solve(_new_directions(blocks, mass)))
            blocks += [_factorised(stiffness + shift * mass).solve(loads[:, :ports]) for shift in reduction.shifts]
            space = np.hstack(blocks)
            stiff, heavy = space.T @ (stiffness @ space), space.T @ (mass @ space)
            scale = np.diag(stiff) ** -0.5
            sizes, directions = np.linalg.eigh(stiff * scale * scale[:, None])
            basis = scale[:, None] * directions[:, sizes > _INDEPENDENT] / sizes[sizes > _INDEPENDENT] ** 0.5
            values, vectors = np.linalg.eigh(basis.T @ heavy @ basis)
            self._values, self._rows = values.clip(0), (basis @ vectors).T @ (space.T @ loads)
            self._observed = np.zeros((0, len(values))) if probes is None else probes @ space @ basis @ vectors
        self._products = np.zeros((0, 0))

    def at(self, s: Points, size: int) -> Points:
        """The response of each load to each other, as [s, load, load], for the first ``size`` loads."""
        if len(products := self._products) != size**2:
            rows = self._rows[:, :size].T
            products = self._products = (rows[:, None] * rows).reshape(size**2, -1)
        weights = 1 / (1 + self._values[:, None] * s)
        return (products @ weights.view(float)).view(complex).T.reshape(len(s), size, size)  # the products stay real

    def at_the_probes(self, s: Points, loads: Points) -> Points:
        """The solution as [s, probe, case]. ``loads`` has the amplitudes of the first loads, as [s, load, case]."""
        modes = (
            np.tensordot(self._rows[:, : loads.shape[1]], loads, (1, 1)) / (1 + self._values[:, None] * s)[..., None]
        )
        return np.asarray(np.tensordot(self._observed, modes, 1), complex).swapaxes(0, 1)


class FinSpectra:
    """Both reduced models, for a field that repeats ``fold`` times round the pipe.

    Energies are those of one such sector.
    """

    def __init__(self, pipe: FinnedPipe, fold: int, order: int, reduction: Reduction) -> None:
        self._pipe, self._fold, self._order, self._reduction = pipe, fold, order, reduction
        self._ports, self._layout = PORTS * pipe.slots // fold, fin_layout(pipe, fold, _EDGE_ANGLE)
        self._boundary, self._matrices = _meshed(self._layout, self._refinements(), pipe.circle, order)
        self._weight = self._layout.subdomain.fold / fold  # the mesh may span several sectors
        both = self._matrices.assemble()
        self._stiffness, self._mass = (self._weight * both.real + self._static_air()).tocsc(), self._weight * both.imag

    def te(self, s: Points, harmonics: int) -> tuple[Points, Points, Points]:
        """Three blocks of the TE response: h on the ports and h on the circle for g on the ports, and h on the circle
        for its own loads.
        """
        spectrum, count = self._te
        own = spectrum.at(s, count + harmonics)
        return own[:, :count, :count], own[:, count:, :count], own[:, count:, count:]

    def tip_fields(self, s: Points, loads: Points) -> Points:
        """The normal electric field at ``tip_points``, which is the slope of h, for TE loads as in ``Spectrum``."""
        return self._te[0].at_the_probes(s, loads)

    @property
    def tip_points(self) -> Points:
        return self._tips[0]

    @cached_property
    def _tips(self) -> tuple[Points, coo_array]:
        """Gauss points on and beside the fins' tips, and the matrix that gives the slope along the metal there."""
        wall, fractions, step = self._layout.first_wall, gauss_rule(self._order)[0], 1e-4
        places, (dofs, signs) = self._boundary.nodes(wall, fractions), self._matrices.on(wall)
        near = np.any([np.abs(places - tip) < reach for tip, reach in self._layout.tips], axis=0)
        (edges, points), shifted = np.nonzero(near), (fractions + step, fractions - step)
        rises = np.subtract(*(edge_functions(self._order, own) for own in shifted))
        lengths = np.abs(np.diff(self._boundary.nodes(wall, np.linspace(0, 1, 17)))).sum(axis=1) * 2 * step
        entries = signs[edges] * rises.T[points] / lengths[edges, None]
        rows, shape = np.arange(len(edges)).repeat(dofs.shape[1]), (len(edges), self._matrices.size)
        return places[near], coo_array((entries.ravel(), (rows, dofs[edges].ravel())), shape)

    def tm(self, s: Points, harmonics: int) -> tuple[Points, Points, Points]:
        """Three blocks of the TM response: the ports' fluxes and u on the circle for u on the ports, and u on the
        circle for its own loads.
        """
        spectrum, stiffness, mass, reaching = self._tm
        own, count, s = spectrum.at(s, len(mass) + harmonics), len(mass), s[:, None, None]
        fluxes = stiffness + s * mass - s**2 * own[:, :count, :count]
        return fluxes, reaching[:harmonics] - s * own[:, count:, :count], own[:, count:, count:]

    def _refinements(self) -> list[tuple[complex, float]]:
        """Further places on the boundary, each with the length of edge that it needs."""
        return []

    def _port_loads(self) -> Reals:
        """The TE ports' loads, as [unknown, port]."""
        loads, aperture = np.zeros((self._matrices.size, self._ports)), self._pipe.aperture
        for run, own, centre in self._apertures():
            bearings, integrals = self._integrals(run, PORTS + self._order)
            loads[:, own] += integrals @ port_shapes((bearings - centre) / aperture).T / aperture
        return loads

    def _port_values(self) -> Reals:
        """The TM ports' values on the pipe, as [unknown, port]."""
        found, tables = np.zeros((self._matrices.size, self._ports)), reference(self._order)
        for run, own, centre in self._apertures():
            values = port_potentials((self._bearings(run, tables.map_nodes) - centre) / self._pipe.aperture)
            dofs, signs = self._matrices.on(run)
            found[dofs, own] = np.moveaxis(values @ tables.map_coefficients * signs, 0, 2)
        return found[:, has_u(self._ports)]

    @cached_property
    def _te(self) -> tuple[Spectrum, int]:
        """The TE model, and the number of its ports."""
        count = (ports := self._port_loads()).shape[1]
        loads = np.hstack([ports, self._on_the_circle(self._reduction.top)])
        return Spectrum(self._stiffness, self._mass, loads, count, self._reduction, self._tips[1]), count

    @cached_property
    def _tm(self) -> tuple[Spectrum, Reals, Reals, Reals]:
        """The TM model, and the stiffness, the mass and the harmonics on the circle of each port's static solution."""
        matrices, stiffness, static = self._matrices, self._stiffness, self._port_values()
        fixed = np.concatenate([matrices.on(run)[0].ravel() for run, _ in self._layout.subdomain.loops[1]])
        free = np.setdiff1d(np.arange(matrices.size), fixed)
        own_stiffness, own_mass = (matrix[free][:, free].tocsc() for matrix in (stiffness, self._mass))
        static[free] = -_factorised(own_stiffness).solve((stiffness @ static)[free])
        weighed, circle = self._mass @ static, self._on_the_circle(self._reduction.top, turned=True)
        spectrum = Spectrum(own_stiffness, own_mass, np.hstack([weighed, circle])[free], len(static.T), self._reduction)
        return spectrum, static.T @ (stiffness @ static), static.T @ weighed, circle.T @ static

    def _apertures(self) -> list[tuple[Run, slice, float]]:
        """Each aperture of the mesh, with its ports and its bearing."""
        return [
            (run, slice(first := slot * PORTS % self._ports, first + PORTS), math.tau * slot / self._pipe.slots)
            for slot, run in enumerate(self._layout.apertures)
        ]

    def _on_the_circle(self, top: float, turned: bool = False) -> Reals:
        """The loads on the circle, as [unknown, harmonic].

        Those of u are ``turned`` by a quarter period, so that their derivatives round the circle are h's harmonics.
        """
        orders, circle = np.arange(0, top + self._fold, self._fold).repeat(2)[1:], self._pipe.circle
        bearings, integrals = self._integrals(self._layout.circle, self._order + 4 + int(top * _EDGE_ANGLE / 3))
        lags = np.pi / 2 * np.append(0, np.arange(len(orders) - 1) % 2 + turned)
        return (
            integrals @ np.cos(bearings[:, None] * orders - lags) * circle * harmonic_norms(orders, self._fold, circle)
        )

    def _static_air(self) -> csc_array:
        """The static energy of the open air. Order 0 is given that of order 1, so that the matrix is not singular."""
        dofs = np.unique(self._matrices.on(self._layout.circle)[0])
        loads = self._on_the_circle(_STATIC_ORDERS)[dofs]
        block = loads * (np.arange(1, len(loads.T) + 1) // 2 * self._fold).clip(1) / self._pipe.circle @ loads.T
        places = np.repeat(dofs, len(dofs)), np.tile(dofs, len(dofs))
        return csc_array((block.ravel(), places), shape=(self._matrices.size,) * 2)

    def _bearings(self, run: Run, fractions: Reals) -> Reals:
        """The bearings along an arc about the axis, as [edge, fraction]. They rise with no jump at 2π."""
        ends, pitch = self._boundary.nodes(run, np.array([0.0, 1.0])), math.tau / self._pipe.slots
        sweeps, first = np.angle(ends[:, :1] / ends[:, 1:]), (bearing(ends[0, 0]) + pitch / 2) % math.tau - pitch / 2
        return first + sweeps.cumsum()[:, None] + sweeps * (fractions - 1)

    def _integrals(self, run: Run, count: int) -> tuple[Reals, coo_array]:
        """Bearings on an arc, and the matrix that integrates values there by angle against the mesh's functions."""
        (fractions, weights), (dofs, signs) = gauss_rule(count), self._matrices.on(run)
        bearings, sweeps = self._bearings(run, fractions).ravel(), np.diff(self._bearings(run, np.array([0.0, 1.0])))
        entries = (self._weight * sweeps * signs)[..., None] * edge_functions(self._order, fractions) * weights
        rows, columns = np.broadcast_arrays(dofs[..., None], np.arange(len(bearings)).reshape(len(dofs), 1, -1))
        shape = self._matrices.size, len(bearings)
        return bearings, coo_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape)


def _new_directions(blocks: list[Reals], mass: csc_array) -> Reals:
    """Make the last block orthonormal to the two before it, in place, and give its product with ``mass``.

    This is a step of the block Lanczos method. Without it every block would soon hold only the lowest modes.
    """
    block = blocks[-1]
    weighed = mass @ block
    for earlier in blocks[-3:-1]:
        block = block - earlier @ (earlier.T @ weighed)
    weighed = mass @ block
    scale = np.einsum("ij,ij->j", block, weighed) ** -0.5
    sizes, directions = np.linalg.eigh(block.T @ weighed * scale * scale[:, None])
    mix = scale[:, None] * directions[:, sizes > _INDEPENDENT] / sizes[sizes > _INDEPENDENT] ** 0.5
    blocks[-1] = block @ mix
    return weighed @ mix


def _factorised(matrix: csc_array) -> Any:
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def _meshed(
    layout: FinLayout, finer: list[tuple[complex, float]], circle: float, order: int
) -> tuple[Boundary, SubdomainMatrices]:
    """Mesh the subdomain. Where a curved edge turns its triangle inside out, refine the boundary and mesh again."""
    refinements, scale = layout.refinements + finer, 1.0
    for _ in range(12):
        boundary = Boundary([layout.subdomain], circle, scale, refinements)
        try:
            mesh = mesh_subdomain(layout.subdomain, boundary, reference(order).map_nodes, _GROWTH * scale**0.5)
            matrices = SubdomainMatrices(mesh, order, circle)
        except SolveError:  # the chords of two surfaces may cross
            scale *= 0.7
            continue
        if not matrices.inverted:
            return boundary, matrices
        refinements = refinements + [(place, 0.3 * size) for place, size in matrices.inverted]
    raise SolveError("no valid mesh was found round the fins; move them further from each other and from the radome")
