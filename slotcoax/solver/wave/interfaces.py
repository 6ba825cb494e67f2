"""The basis functions, across the line, for the tangential field on the interfaces between subdomains.

An interface is cut into panels, and each panel has a coordinate t from 0 to 1. The axial field uses polynomials in t
that are continuous from panel to panel and vanish on metal. The transverse field uses their derivatives. So the space
holds every gradient, as Nédélec's elements do. A panel spans many edges of the mesh, which keeps the system small.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_jacobi

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.wave.subdomains import Run
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.assembly import SubdomainMatrices

_STRAIGHT = 0.2  # how far a panel may stray from its chord, as a fraction of the chord's length
_LONG = 0.6  # of the bore's radius; a longer panel must be straighter, or a wide, low bar would have only one


@dataclass(frozen=True, eq=False)
class Panel:
    """A part of an interface, made of the run's edges ``edges``.

    ``coordinate`` is t at the nodes of those edges. ``degree`` is the degree of the polynomials in the coarser solve.
    """

    run: Run
    edges: slice
    coordinate: Reals
    degree: int
    ends: tuple[complex, complex]


class InterfaceBasis:
    """All the interface functions, expanded in the mesh's own edge functions.

    ``transverse[run]`` and ``axial[run]`` are [edge, edge function, interface function]. A transverse function is
    stored as the potential whose derivative it is. ``derivative`` takes each axial function to its derivative along the
    interface. Where all the functions are numbered together, the transverse ones come first. ``finest`` marks those
    that the coarser solve leaves out.
    """

    def __init__(self, panels: list[Panel], metal: Points, order: int, near: float) -> None:
        to_coefficients = reference(order).map_coefficients
        joints: list[complex] = []
        for point in (end for panel in panels for end in panel.ends):
            if np.abs(np.append(metal, joints) - point).min() > near:
                joints.append(point)
        degrees = [min(panel.degree + 1, (order - 1) * len(panel.coordinate)) for panel in panels]
        count, nodal = sum(degrees), len(joints) + sum(degrees) - len(panels)
        edges = {panel.run: panel.edges.stop for panel in panels}
        self.transverse = {run: np.zeros((size, order + 1, count)) for run, size in edges.items()}
        self.axial = {run: np.zeros((size, order + 1, nodal)) for run, size in edges.items()}
        self.derivative, self.finest = np.zeros((count, nodal)), np.zeros(count + nodal, bool)
        first, bubble = 0, len(joints)
        for panel, degree in zip(panels, degrees, strict=True):
            t, transverse, axial = panel.coordinate, self.transverse[panel.run], self.axial[panel.run]
            bubbles = [t * (1 - t) * eval_jacobi(rank, 1, 1, 2 * t - 1) for rank in range(degree - 1)]
            transverse[panel.edges, :, first : first + degree] = own = np.moveaxis(
                np.array([t, *bubbles]) @ to_coefficients, 0, 2
            )
            axial[panel.edges, :, bubble : bubble + degree - 1] = own[..., 1:]
            self.derivative[first + 1 : first + degree, bubble : bubble + degree - 1] = np.eye(degree - 1)
            for end, sign, ramp in zip(panel.ends, (-1, 1), (1 - t, t), strict=True):
                for joint in np.flatnonzero(np.abs(np.array(joints, complex) - end) <= near):
                    axial[panel.edges, :, joint], self.derivative[first, joint] = ramp @ to_coefficients, sign
            first, bubble = first + degree, bubble + degree - 1
            if degree > panel.degree:
                self.finest[[first - 1, count + bubble - 1]] = True
        self.on_transverse = {run: own.any(axis=(0, 1)) for run, own in self.transverse.items()}
        self.on_axial = {run: own.any(axis=(0, 1)) for run, own in self.axial.items()}

    def living_on(self, runs: list[Run]) -> tuple[Indices, Indices]:
        """The transverse and the axial functions that are not zero on these runs."""
        shared = [run for run in runs if run in self.transverse]
        transverse, axial = (
            np.flatnonzero(np.any([table[run] for run in shared], axis=0))
            for table in (self.on_transverse, self.on_axial)
        )
        return transverse, axial

    def together(self, transverse: Indices, axial: Indices) -> Indices:
        """The numbers of these functions among all."""
        return np.append(transverse, len(self.derivative) + axial)

    def in_subdomain(self, matrices: SubdomainMatrices) -> tuple[Indices, Indices, Reals, Reals, Reals]:
        """The functions as one subdomain sees them: the arguments of ``SubdomainProblem.reduced``."""
        transverse, axial = self.living_on(list(matrices.mesh.sides))
        runs = [run for run in matrices.mesh.sides if run in self.transverse]
        values = np.zeros((matrices.size, len(axial)))
        for run in runs:
            dofs, signs = matrices.on(run)
            values[dofs] = signs[..., None] * self.axial[run][..., axial]
        fluxes = flux_loads(matrices, {run: self.transverse[run][..., transverse] for run in runs}, len(transverse))
        return transverse, axial, self.derivative[np.ix_(transverse, axial)], fluxes, values


def flux_loads(matrices: SubdomainMatrices, potentials: dict[Run, Reals], count: int) -> Reals:
    """∮ v df round the subdomain, for each of its finite-element functions v and each potential f."""
    loads = np.zeros((matrices.size, count))
    for run, own in potentials.items():
        tables, (dofs, signs) = reference(own.shape[1] - 1), matrices.on(run)
        pairing = matrices.mesh.sides[run][1] * (tables.line_values * tables.line_weights) @ tables.line_derivatives.T
        np.add.at(loads, dofs, signs[..., None] * (pairing @ own))
    return loads


def bar_panels(run: Run, nodes: Points, fractions: Reals, degree: int, bore: float) -> Iterator[Panel]:
    """Cut a bar's interface into panels that meet at its corners. On each, t is proportional to arc length."""
    vertices = np.append(nodes[:, 0], nodes[-1, -1])
    lengths = np.abs(np.diff(nodes, axis=1)).sum(axis=1)
    reached = np.append(0, lengths.cumsum())

    def parts(first: int, last: int) -> list[tuple[int, int]]:
        seen = (vertices[first : last + 1] - vertices[first]) / (vertices[last] - vertices[first])
        longer = max(1, abs(vertices[last] - vertices[first]) / (_LONG * bore))
        stray = np.abs(seen - seen.real.clip(0, 1)) * longer**2
        corner = first + int(stray.argmax())
        return parts(first, corner) + parts(corner, last) if stray.max() > _STRAIGHT else [(first, last)]

    for first, last in parts(0, len(nodes)):
        length = reached[last] - reached[first]
        t = (reached[first:last, None] - reached[first] + lengths[first:last, None] * fractions) / length
        extra = int(length > 0.12 * bore) + int(length > 0.45 * bore)
        yield Panel(run, slice(first, last), t, degree + extra, (vertices[first], vertices[last]))
