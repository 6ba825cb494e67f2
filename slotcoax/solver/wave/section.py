"""Everything that the full-wave solution needs from the cross-section.

None of it depends on the frequency or on a length along the line, so a new band or slot length reuses it.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag

from slotcoax.case.model import Design
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.section import Section
from slotcoax.geometry.wave.mesh import Boundary, mesh_subdomain
from slotcoax.geometry.wave.subdomains import Role, Run, Subdomain, make_subdomains
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.assembly import SubdomainMatrices
from slotcoax.solver.wave.interfaces import InterfaceBasis, Panel, bar_panels, flux_loads
from slotcoax.solver.wave.outside import Harmonics, Outside
from slotcoax.solver.wave.subdomain import SubdomainProblem
from slotcoax.solver.wave.surface import BoundaryPoints

_APERTURES = (Role.INNER_APERTURE, Role.OUTER_APERTURE)
_GROWTH = 0.9  # how fast a triangle's size grows with its distance from the boundary
_AT_A_CUSP, _AT_THE_PEAK = 0.17, 0.25  # the lengths of a lip's edges, as fractions of its arc
_MOST_UNKNOWNS = 60_000  # in one subdomain's mesh


@dataclass(frozen=True)
class Resolution:
    """The order of the triangles, a factor on their size, and the number of extra orders on the interfaces."""

    order: int
    scale: float
    extra: int


@dataclass(frozen=True)
class SectionKey:
    """The cache key of a cross-section. ``design`` has no lengths along the line; ``heights`` separate the slabs."""

    design: Design
    heights: tuple[float, ...]
    resolution: Resolution
    section: Section = field(compare=False)


class CrossSection:
    """The subdomains, the functions on their interfaces, each one's reduced operator, and the outside.

    ``functions`` numbers the interface functions of each subdomain. ``potential`` is the TEM mode of the plain line on
    the interfaces. ``capacitance`` is that of one sector of the plain line, divided by ε0. ``rises`` is
    each transverse function's voltage across each slot, as the mean of the slot's two apertures.
    """

    def __init__(self, key: SectionKey) -> None:
        line, resolution = key.design.line, key.resolution
        bore, fractions = line.bore_radius, reference(resolution.order).map_nodes
        self.subdomains = make_subdomains(key.section, key.heights)
        boundary, meshes = _meshed(self.subdomains, bore, resolution)
        problems = [SubdomainProblem(own, _extent(own, line.annulus)) for own in meshes]
        nodes = {run: boundary.nodes(run, fractions) for own in meshes for run in own.mesh.sides}
        apertures = {run: own for run, own in nodes.items() if run.role in _APERTURES}
        outer = [run for run in apertures if run.role == Role.OUTER_APERTURE]
        harmonics = Harmonics(np.vstack([nodes[run] for run in outer]), self.subdomains[0].fold) if outer else None

        panels = [
            Panel(run, slice(0, len(t)), t, 4 + 2 * resolution.extra, (nodes[run][0, 0], nodes[run][-1, -1]))
            for run, t in (_static_potentials(apertures, problems, harmonics) if harmonics else {}).items()
        ]
        for run in nodes:
            if run.role == Role.BAR:
                panels += bar_panels(run, nodes[run], fractions, 1 + resolution.extra, bore)
        metal = [own[at] for run, own in nodes.items() if run.role == Role.METAL for at in ((0, 0), (-1, -1))]
        self.interfaces = interfaces = InterfaceBasis(panels, np.array(metal), resolution.order, 1e-6 * bore)
        self._meshes, self._nodes = meshes, nodes
        self.operators = [problem.reduced(*interfaces.in_subdomain(problem.matrices)) for problem in problems]
        self.functions = [interfaces.together(one.transverse, one.axial) for one in self.operators]
        self.rises = np.zeros((len(outer), len(interfaces.derivative)))
        for role in _APERTURES:
            for slot, own in enumerate(interfaces.transverse[run] for run in apertures if run.role == role):
                self.rises[slot] += (own[-1, 1] - own[0, 0]) / 2
        self.outer = interfaces.living_on(outer)
        self.outside = (
            None
            if not harmonics
            else Outside(
                harmonics,
                np.concatenate([interfaces.transverse[run][..., self.outer[0]] for run in outer]),
                np.concatenate([interfaces.axial[run][..., self.outer[1]] for run in outer]),
            )
        )
        self.potential, self.capacitance = self._plain_line()
        self.families = self._families()

    @cached_property
    def points(self) -> list[BoundaryPoints | None]:
        """A slab's subdomain has none. Its only metal is the wall and a square end that the real bar does not have."""
        return [
            BoundaryPoints(own, self._nodes, *operator.on_the_boundary) if own.mesh.subdomain.slab is None else None
            for own, operator in zip(self._meshes, self.operators, strict=True)
        ]

    def _families(self) -> list[tuple[bool, tuple[int, ...], Indices]]:
        """The interface functions, grouped by whether they are axial and by the subdomains that they touch.

        Those on the inner apertures follow the bars', and those on the outer apertures come last.
        """
        found, outer = dict[tuple[int, tuple[int, ...], bool], list[int]](), self.interfaces.together(*self.outer)
        touched = [set(own.tolist()) for own in self.functions]
        for function in range(len(self.interfaces.finest)):
            subdomains = tuple(index for index, own in enumerate(touched) if function in own)
            rank = any(self.subdomains[index].is_slot for index in subdomains) + (function in outer)
            found.setdefault((rank, subdomains, function >= len(self.interfaces.derivative)), []).append(function)
        return [(is_axial, subdomains, np.array(own)) for (_, subdomains, is_axial), own in sorted(found.items())]

    def _plain_line(self) -> tuple[Reals, float]:
        """The TEM mode beyond the bar and the slot. Its potential on the bar's interfaces minimises the energy."""
        size, bore = self.interfaces.derivative.shape[1], self.operators[0]
        energy, charge = np.zeros((size, size)), np.zeros(size)
        for one in self.operators:
            own = one.derivative.T @ one.static @ one.derivative + np.outer(one.tem, one.tem)
            energy[np.ix_(one.axial, one.axial)] += own
        charge[bore.axial] = bore.capacitance**0.5 * bore.tem
        free = self.interfaces.living_on([run for run in self.interfaces.transverse if run.role == Role.BAR])[1]
        potential = np.zeros(size)
        potential[free] = -np.linalg.solve(energy[np.ix_(free, free)], charge[free])
        return potential, float(bore.capacitance + charge @ potential)


cross_section = lru_cache(maxsize=16)(CrossSection)


def _meshed(
    subdomains: list[Subdomain], bore: float, resolution: Resolution
) -> tuple[Boundary, list[SubdomainMatrices]]:
    """Mesh the subdomains. If a curved triangle is inverted, refine the boundary beside it and mesh them again."""
    refinements = _at_the_lips(subdomains, resolution.scale)
    fractions, scale, failure = reference(resolution.order).map_nodes, resolution.scale, None
    for attempt in range(12):
        boundary = Boundary(subdomains, bore, scale, refinements)
        try:
            meshes = [mesh_subdomain(subdomain, boundary, fractions, _GROWTH * scale**0.5) for subdomain in subdomains]
            matrices = [SubdomainMatrices(mesh, resolution.order, bore) for mesh in meshes]
        except SolveError as error:  # the chords of two surfaces may cross
            scale, failure = 0.7 * scale, error
            continue
        if max(own.size for own in matrices) > _MOST_UNKNOWNS:
            raise SolveError("the full-wave mesh is too large to solve; remove the section's finest detail")
        if not (inverted := [(place, 0.3 * size) for own in matrices for place, size in own.inverted]):
            return boundary, matrices
        longest = max(size for _, size in inverted)  # a far shorter edge of the same triangle is not the cause
        refinements += [(place, size) for place, size in inverted if size > 0.1 * longest]
        scale *= 0.9 if attempt > 1 else 1.0
    raise failure or SolveError("no valid full-wave mesh was found; two surfaces may nearly touch")


def _at_the_lips(subdomains: list[Subdomain], scale: float) -> list[tuple[complex, float]]:
    """Ask for a short edge where each lip meets the bore, and where its field peaks.

    The slot's subdomain ends in a cusp there. The cusp's thin triangle must end before the field's maximum on the lip.
    """
    sides = [
        run.curves
        for subdomain in subdomains
        if subdomain.is_slot
        for run, _ in subdomain.loops[0]
        if run.role == Role.METAL
    ]
    lips = [(curve, t) for curves in sides for curve, t in ((curves[0], 0.0), (curves[-1], 1.0))]
    inner = sorted(lips, key=lambda lip: abs(lip[0].at(lip[1])))[: len(sides)]
    return [(complex(curve.at(t)), _AT_A_CUSP * scale * curve.length) for curve, t in inner] + [
        (complex(curve.at(abs(t - 0.75))), _AT_THE_PEAK * scale * curve.length) for curve, t in lips
    ]


def _extent(matrices: SubdomainMatrices, annulus: float) -> float:
    """About how far a subdomain reaches across, in mm."""
    corners = matrices.mesh.vertices
    return min(annulus, float(np.abs(corners - corners[0]).max()))


def _static_potentials(
    apertures: dict[Run, Points], problems: list[SubdomainProblem], harmonics: Harmonics
) -> dict[Run, Reals]:
    """The potential along each aperture of an endless slot that has 1 V across it, at the nodes of its edges.

    This potential serves as the aperture's coordinate. The first basis function then already has the field's sharp rise
    at the lips.
    """
    order = next(iter(apertures.values())).shape[1] - 1
    own = np.delete(np.eye(order + 1), [0, order], axis=1)  # an edge's ramp, and all but the last of its bubbles
    stops = np.cumsum([len(nodes) for nodes in apertures.values()])
    every = np.kron(np.eye(stops[-1]), own).reshape(stops[-1], order + 1, -1)
    basis = dict(zip(apertures, np.split(every, stops[:-1]), strict=True))
    outside = harmonics.transverse(
        np.concatenate([basis[run] for run in apertures if run.role == Role.OUTER_APERTURE])
    )[:, 1:]
    energy = np.einsum("pni,pnj->ij", outside * (harmonics.radius / harmonics.orders[1:, None]), outside, optimize=True)
    for problem in problems:
        if shared := {run: basis[run] for run in apertures if run in problem.matrices.mesh.sides}:
            loads = flux_loads(problem.matrices, shared, len(energy))
            used = np.flatnonzero(loads.any(axis=0))
            energy[np.ix_(used, used)] += loads[:, used].T @ problem.nearly_static(loads[:, used])
    voltages = np.array([potentials[:, 1].sum(axis=0) for potentials in basis.values()])
    system = block_diag(energy, np.zeros((len(voltages), len(voltages))))
    system[len(energy) :, : len(energy)], system[: len(energy), len(energy) :] = voltages, voltages.T
    field = np.linalg.solve(system, np.arange(len(system)) >= len(energy))[: len(energy)]
    to_nodes, found = np.linalg.inv(reference(order).map_coefficients), {}
    for run, potentials in basis.items():
        rises = potentials @ field
        found[run] = rises @ to_nodes + (rises[:, 1].cumsum() - rises[:, 1])[:, None]
    return found
