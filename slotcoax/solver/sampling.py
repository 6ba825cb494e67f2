"""A solution's values at many points, for pictures and exports."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from skfem import MeshTri

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.solver.assembly import Assembly, cross
from slotcoax.solver.element import ElementTriHierarchic
from slotcoax.solver.solution import Solution


@dataclass(frozen=True)
class AirSamples:
    """Each curved triangle cut into flat ones. Points on shared edges repeat."""

    points: Points  # mm
    triangles: Indices
    element: Indices  # the finite element that each flat triangle belongs to
    potential: Reals  # per volt
    field: Points  # Ex + i·Ey per line volt, 1/m
    slot_field: Points  # the same per slot volt; 0 if it was not solved

    def combined(self, voltages: tuple[float, float]) -> Reals:
        """The sum of the two fields' magnitudes, for this line voltage and slot voltage."""
        return voltages[0] * np.abs(self.field) + voltages[1] * np.abs(self.slot_field)


@dataclass(frozen=True)
class SurfaceSamples:
    """Points along the metal, in order round each loop."""

    points: Points  # mm
    surface: Indices
    distance: Reals  # mm along that surface, with any gaps in it closed up
    field: Reals  # per line volt, 1/m
    slot_field: Reals  # per slot volt; 0 if it was not solved


def sample_air(solution: Solution, halvings: int = 2) -> AirSamples:
    space, assembly, slot = solution.space, Assembly(solution.mesh, solution.space), solution.slot
    element, inner = space.reference.element, space.reference.element.interior_dofs
    matrices = np.zeros((len(solution.mesh.triangles), element.size, element.size))
    rows, columns = space.reference.upper[element.size]
    matrices[:, rows, columns] = matrices[:, columns, rows] = assembly.triangle_matrices().T
    # Both functions are harmonic, so a triangle's interior follows from its border.
    skeleton = np.array([solution.potential, *([slot.harmonic] if slot else [])])[:, space.triangle_dofs].T
    interior = np.linalg.solve(matrices[:, :inner, :inner], -matrices[:, :inner, inner:] @ skeleton)
    coefficients = np.hstack([skeleton, interior]).transpose(2, 0, 1)

    pattern, values, derivatives = _pattern(element.maxdeg, halvings)
    positions = assembly.positions[space.triangle_dofs].T
    (along_x, along_y), (rise_x, rise_y) = (
        positions @ derivatives[:, : element.skeleton_size],
        coefficients @ derivatives[:, None],
    )
    gradients = 1e3j * (along_x * rise_y - along_y * rise_x) / cross(along_x, along_y)
    points, elements = (positions @ values[: element.skeleton_size]).ravel(), np.arange(len(skeleton))
    return AirSamples(
        points=points,
        triangles=(pattern + values.shape[1] * elements[:, None, None]).reshape(-1, 3),
        element=np.repeat(elements, len(pattern)),
        potential=(coefficients[0] @ values).ravel(),
        field=-gradients[0].ravel(),
        slot_field=1j * slot.strength * (gradients[1].ravel() + 1e3 * slot.source.gradient(points))
        if slot
        else 0 * points,
    )


@cache
def _pattern(order: int, halvings: int) -> tuple[Indices, Reals, Reals]:
    pattern = MeshTri.init_refdom().refined(halvings)
    return pattern.t.T, *ElementTriHierarchic(order).tabulate(pattern.p)


def sample_surface(solution: Solution) -> SurfaceSamples:
    edges, metal = solution.mesh.edges, solution.surface.charge.metal
    fractions = (np.arange(16) + 0.5) / 16
    steps = np.abs(np.diff(edges.along(metal[:, None], np.linspace(0, 1, 17)), axis=1)).ravel()
    surface, distance = np.repeat(edges.surface[metal], len(fractions)), np.zeros(len(steps))
    for name in np.unique(surface):
        own = surface == name
        distance[own] = np.cumsum(steps[own]) - steps[own] / 2
    points = edges.along(metal[:, None], fractions).ravel()
    line, *slot = solution.surface.charge.field(metal, fractions)[:, 0].reshape(-1, len(points))
    return SurfaceSamples(points, surface, distance, line, slot[0] if slot else 0 * line)
