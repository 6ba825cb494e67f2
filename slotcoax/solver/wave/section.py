"""All that the wave needs of the cross-section. It holds no frequency and no length along the line."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from slotcoax.case.model import Design
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Points, Reals
from slotcoax.geometry.section import Section
from slotcoax.geometry.wave.mesh import Boundary, mesh_zone
from slotcoax.geometry.wave.zones import Role, Run, Zone, make_zones
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.assembly import ZoneMatrices
from slotcoax.solver.wave.outside import Harmonics, Outside
from slotcoax.solver.wave.surface import BoundaryPoints
from slotcoax.solver.wave.traces import Panel, Traces, bar_panels, flux_loads
from slotcoax.solver.wave.zone import ZoneProblem

_MOUTHS = (Role.INNER_MOUTH, Role.OUTER_MOUTH)
_GROWTH = 0.9  # of a triangle's size, with distance from the boundary
_AT_A_CUSP = 0.17  # of the lip's arc
_MOST_UNKNOWNS = 60_000  # in one zone's mesh


@dataclass(frozen=True)
class Resolution:
    """The triangles' order and scale, and how many orders the interfaces get beyond the least."""

    order: int
    scale: float
    extra: int


@dataclass(frozen=True)
class SectionKey:
    """The key of a cross-section's solve. ``design`` has no lengths along the line, and ``heights`` part its slabs."""

    design: Design
    heights: tuple[float, ...]
    fineness: Resolution
    section: Section = field(compare=False)


class CrossSection:
    """``potential`` is the plain line's TEM mode on the interfaces, and ``capacitance`` one sector's, over ε0."""

    def __init__(self, cut: SectionKey) -> None:
        line, fineness = cut.design.line, cut.fineness
        bore, fractions = line.bore_radius, reference(fineness.order).map_nodes
        self.zones = make_zones(cut.section, cut.heights)
        boundary, meshes = _meshed(self.zones, bore, fineness)
        problems = [ZoneProblem(own, _reach(own, line.annulus)) for own in meshes]
        nodes = {run: boundary.nodes(run, fractions) for own in meshes for run in own.mesh.sides}
        mouths = {run: own for run, own in nodes.items() if run.role in _MOUTHS}
        self.mouths, outer = list(mouths), [run for run in mouths if run.role == Role.OUTER_MOUTH]
        harmonics = Harmonics(np.vstack([nodes[run] for run in outer]), self.zones[0].fold) if outer else None

        panels = [
            Panel(run, slice(0, len(t)), t, 4 + 2 * fineness.extra, (nodes[run][0, 0], nodes[run][-1, -1]))
            for run, t in (_static_potentials(mouths, problems, harmonics) if harmonics else {}).items()
        ]
        for run in nodes:
            if run.role == Role.BAR:
                panels += bar_panels(run, nodes[run], fractions, 1 + fineness.extra, bore)
        metal = [own[at] for run, own in nodes.items() if run.role == Role.METAL for at in ((0, 0), (-1, -1))]
        self.traces = traces = Traces(panels, np.array(metal), fineness.order, 1e-6 * bore)
        # A bar's shadow has no metal of its own but the wall and the square end, whose field is not the real part's.
        self.points = [
            BoundaryPoints(own, nodes, fineness.order) if zone.slab is None else None
            for zone, own in zip(self.zones, meshes, strict=True)
        ]
        self.operators = [
            problem.reduced(points, *traces.in_zone(problem.matrices))
            for problem, points in zip(problems, self.points, strict=True)
        ]
        self.outer = traces.living_on(outer)
        self.outside = (
            None
            if not harmonics
            else Outside(
                harmonics,
                np.concatenate([traces.across[run][..., self.outer[0]] for run in outer]),
                np.concatenate([traces.along[run][..., self.outer[1]] for run in outer]),
            )
        )
        self.potential, self.capacitance = self._plain_line()

    def _plain_line(self) -> tuple[Reals, float]:
        """Past the bar and the slot, the potential is free on the bar's interfaces, and takes the least energy."""
        size, bore = self.traces.derivative.shape[1], self.operators[0]
        energy, charge = np.zeros((size, size)), np.zeros(size)
        for one in self.operators:
            own = one.derivative.T @ one.static @ one.derivative + np.outer(one.tem, one.tem)
            energy[np.ix_(one.along, one.along)] += own
        charge[bore.along] = bore.capacitance**0.5 * bore.tem
        free = self.traces.living_on([run for run in self.traces.across if run.role == Role.BAR])[1]
        potential = np.zeros(size)
        potential[free] = -np.linalg.solve(energy[np.ix_(free, free)], charge[free])
        return potential, float(bore.capacitance + charge @ potential)


cross_section = lru_cache(maxsize=16)(CrossSection)


def _meshed(zones: list[Zone], bore: float, fineness: Resolution) -> tuple[Boundary, list[ZoneMatrices]]:
    """Meshes with no crooked triangle: the boundary is refined beside any such, and the zones are meshed again."""
    spots = _at_the_lips(zones, fineness.scale)
    fractions, scale, failure = reference(fineness.order).map_nodes, fineness.scale, None
    for attempt in range(12):
        boundary = Boundary(zones, bore, scale, spots)
        try:
            meshes = [mesh_zone(zone, boundary, fractions, _GROWTH * scale**0.5) for zone in zones]
            matrices = [ZoneMatrices(mesh, fineness.order, bore) for mesh in meshes]
        except SolveError as error:  # the chords of two surfaces may cross
            scale, failure = 0.7 * scale, error
            continue
        if max(own.size for own in matrices) > _MOST_UNKNOWNS:
            raise SolveError("the wave's mesh is too large to solve; remove the section's finest detail")
        if not (crooked := [(place, 0.3 * size) for own in matrices for place, size in own.crooked]):
            return boundary, matrices
        spots, scale = spots + crooked, scale * (0.9 if attempt > 1 else 1.0)
    raise failure or SolveError("no valid mesh was found for the wave; two surfaces may nearly touch")


def _at_the_lips(zones: list[Zone], scale: float) -> list[tuple[complex, float]]:
    """A short edge where each lip meets the bore, so that the cusp's poor triangle ends before the field's maximum."""
    sides = [run.curves for zone in zones if zone.is_slot for run, _ in zone.loops[0] if run.role == Role.METAL]
    lips = [(curve.at(t), curve) for curves in sides for curve, t in ((curves[0], 0.0), (curves[-1], 1.0))]
    inner = sorted(lips, key=lambda lip: abs(lip[0]))[: len(sides)]
    return [(complex(place), _AT_A_CUSP * scale * curve.length) for place, curve in inner]


def _reach(matrices: ZoneMatrices, annulus: float) -> float:
    corners = matrices.mesh.vertices
    return min(annulus, float(np.abs(corners - corners[0]).max()))


def _static_potentials(
    mouths: dict[Run, Points], problems: list[ZoneProblem], harmonics: Harmonics
) -> dict[Run, Reals]:
    """The potential across each mouth of an endless slot that holds 1 V, at the nodes of the mouth's edges.

    As a mouth's coordinate, it puts the field's sharp rise at the lips into the very first function.
    """
    order = next(iter(mouths.values())).shape[1] - 1
    own = np.delete(np.eye(order + 1), [0, order], axis=1)  # an edge's ramp, and its bubbles but the last
    stops = np.cumsum([len(nodes) for nodes in mouths.values()])
    every = np.kron(np.eye(stops[-1]), own).reshape(stops[-1], order + 1, -1)
    basis = dict(zip(mouths, np.split(every, stops[:-1]), strict=True))
    outside = harmonics.across(np.concatenate([basis[run] for run in mouths if run.role == Role.OUTER_MOUTH]))[:, 1:]
    energy = np.einsum("pni,pnj->ij", outside * (harmonics.radius / harmonics.orders[1:, None]), outside, optimize=True)
    for problem in problems:
        if shared := {run: basis[run] for run in mouths if run in problem.matrices.mesh.sides}:
            loads = flux_loads(problem.matrices, shared, len(energy))
            used = np.flatnonzero(loads.any(axis=0))
            energy[np.ix_(used, used)] += loads[:, used].T @ problem.nearly_static.solve(loads[:, used])
    volts = np.array([potentials[:, 1].sum(axis=0) for potentials in basis.values()])
    system = block_diag(energy, np.zeros((len(volts), len(volts))))
    system[len(energy) :, : len(energy)], system[: len(energy), len(energy) :] = volts, volts.T
    field = np.linalg.solve(system, np.arange(len(system)) >= len(energy))[: len(energy)]
    to_nodes, found = np.linalg.inv(reference(order).map_fit), {}
    for run, potentials in basis.items():
        rises = potentials @ field
        found[run] = rises @ to_nodes + (rises[:, 1].cumsum() - rises[:, 1])[:, None]
    return found
