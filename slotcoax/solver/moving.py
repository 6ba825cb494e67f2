"""Solving a nearby shape on a moved mesh, which saves the meshing and the symbolic factorisation."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.mesh import Mesh
from slotcoax.geometry.section import Section
from slotcoax.solver.adaptive import Goal, solve_section
from slotcoax.solver.assembly import LEAST_DISTORTION, Assembly, cross
from slotcoax.solver.solution import Solution, solve_assembled

_LEAST_QUALITY_KEPT = 0.45  # a mesh in which any triangle keeps less of its quality seldom meets the goal


class MovableMesh:
    """A solved mesh that can follow its section's curves as they change."""

    def __init__(self, solution: Solution) -> None:
        self._mesh, self._space = solution.mesh, solution.space
        vertices, triangles, count = self._mesh.vertices, self._mesh.triangles, len(self._mesh.edges)
        sides = _sides(vertices, triangles)
        self._quality = _quality(sides)
        # Laplace's equation with small triangles stiffer, so that fine regions move as a whole.
        stiffness = (sides[:, :, None] * sides[:, None, :].conj()).real / cross(sides[:, 0], sides[:, 1])[
            :, None, None
        ] ** 2
        rows, columns = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
        matrix = coo_array((stiffness.ravel(), (rows, columns))).tocsr()[count:]
        self._pull, self._inside = matrix[:, :count], splu(matrix[:, count:].tocsc().astype(complex))

    def gave(self, solution: Solution) -> bool:
        """Whether ``solution`` was found on this mesh, moved or not."""
        return solution.space is self._space

    def solve(self, section: Section, goal: Goal) -> Solution | None:
        """The solution on the moved mesh, or None if that does not meet the same goal as a new mesh must."""
        old = self._mesh
        if section.pattern != old.edges.section.pattern:
            return None
        edges = old.edges.on(section)
        shift = edges.corners[0] - old.vertices[: len(edges)]
        vertices = old.vertices + np.append(shift, self._inside.solve(-(self._pull @ shift)))
        if not (_quality(_sides(vertices, old.triangles)) / self._quality).min() >= _LEAST_QUALITY_KEPT:
            return None
        assembly = Assembly(Mesh(edges, vertices, old.triangles), self._space)
        if not assembly.distortion().min() >= LEAST_DISTORTION:
            return None
        solution = solve_assembled(assembly, goal.peaks, goal.engine)
        return solution if goal.met_by(solution) else None


def move_or_mesh(section: Section, goal: Goal, movable: MovableMesh | None) -> Solution:
    """Solve on the moved ``movable`` if that meets the goal, and on a new mesh if not."""
    return (movable and movable.solve(section, goal)) or solve_section(section, goal)


def _sides(vertices: Points, triangles: np.ndarray) -> Points:
    """Each triangle's sides, in the order of the vertices opposite."""
    corners = vertices[triangles]
    return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]


def _quality(sides: Points) -> Reals:
    """Signed area over the sum of the squared sides."""
    return cross(sides[:, 0], sides[:, 1]) / (sides * sides.conj()).real.sum(axis=1)
