"""The unknowns on a mesh of tetrahedra, and the curved map of each from the reference one."""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from skfem import MeshTet
from skfem.assembly import Dofs
from skfem.refdom import RefTet

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.solid.curving import lattice
from slotcoax.geometry.solid.model import SolidMesh
from slotcoax.solver.ends.element import element
from slotcoax.solver.linear import Mask
from slotcoax.solver.quadrature import simplex_rule

_LEAST_DISTORTION = 0.1  # a curved element's least Jacobian over its mean, at its Gauss points
_GIVE_WAY = 5  # rounds
_MOST_TANGLED = 400  # elements; the solve that would untangle more has no bound on its time or memory
_FLATTEN = 0.6  # what is left of the bulge of a bad element's faces, after each round


@cache
def volume_tables(order: int) -> tuple[Reals, Reals]:
    """Reference gradients (axis, function, point) and weights."""
    points, weights = simplex_rule(3, order + (order < 4))
    return element(order).tabulate(points)[1], weights


class _Grid(MeshTet):
    @staticmethod
    def build_entities(t: Indices, indices: list[list[int]], sort: bool = True) -> tuple[Indices, Indices]:
        """As scikit-fem's own. One integer for each edge or face sorts ten times as fast."""
        entities = np.sort(np.hstack([t[corners] for corners in indices]), axis=0)
        names = np.ravel_multi_index(tuple(entities), (t.max() + 1,) * len(entities))
        _, first, which = np.unique(names, return_index=True, return_inverse=True)
        return entities[:, first], which.reshape(len(indices), -1)


class SolidSpace:
    def __init__(self, mesh: SolidMesh) -> None:
        self.mesh, self.element = mesh, element(mesh.order)
        grid = _Grid(mesh.vertices.T.copy(), mesh.tetrahedra.T.copy(), validate=False)
        dofs = Dofs(grid, self.element)
        self.cell_dofs, self.size = dofs.element_dofs.T.astype(np.intp), dofs.N
        self.degrees = np.empty(self.size, int)
        self.degrees[self.cell_dofs] = self.element.degrees

        digits = len(mesh.vertices) ** np.arange(2, -1, -1)
        names, wanted = digits @ grid.facets.astype(np.intp), mesh.triangles @ digits
        facets = np.searchsorted(names, wanted).clip(max=len(names) - 1)
        if (names[facets] != wanted).any():
            raise SolveError("the mesh does not follow the metal's surface")
        owner = np.empty(len(names), np.intp)
        owner[grid.t2f.T.ravel()] = np.arange(grid.t2f.size)
        cells, sides = np.divmod(owner[facets], 4)
        self.face_dofs = self.cell_dofs[
            cells[:, None], np.array([self.element.on_face(side) for side in range(4)])[sides]
        ]

        # The map is itself a function of the space.
        self.positions = np.zeros((self.size, 3))
        self.positions[self.face_dofs] = _to_coefficients(mesh.order) @ mesh.nodes
        self.positions[: len(mesh.vertices)] = mesh.vertices
        self.exact_positions = self.positions.copy()
        corners = mesh.vertices[mesh.tetrahedra]
        self._sides = corners[:, 1:] - corners[:, :1]
        self._untangle()
        face = mesh.vertices[mesh.triangles].transpose(1, 2, 0)
        across = cross(face[1] - face[0], face[2] - face[0]).T
        towards_cell = (across * (corners[cells].mean(axis=1) - face[0].T)).sum(axis=1, keepdims=True)
        self.air_side = across * np.sign(towards_cell)  # normal to each flat metal triangle, into the air

    @property
    def sides(self) -> Reals:
        corners = self.positions[self.cell_dofs[:, :4]]
        return corners[:, 1:] - corners[:, :1]

    @property
    def curved(self) -> Indices:
        return np.flatnonzero((np.abs(self.positions).max(axis=1) > 1e-9)[self.cell_dofs[:, 4:]].any(axis=1))

    def jacobians(self, cells: Indices) -> Reals:
        """J[reference axis, axis, element, Gauss point]."""
        return self.positions.T[:, self.cell_dofs[cells]] @ volume_tables(self.mesh.order)[0][:, None]

    def _untangle(self) -> None:
        """Where the metal's bulge inverts an element, let the air give way. Failing that, flatten the bulge."""
        volumes, stiffness = np.linalg.det(self._sides), np.ones(len(self._sides))
        cells, free = self.curved, np.zeros(self.size, bool)
        for attempt in range(30):
            jacobian = self.jacobians(cells)
            size = (jacobian[0] * cross(jacobian[1], jacobian[2])).sum(axis=0) * np.sign(volumes[cells, None])
            bad = cells[~(size.min(axis=1) > _LEAST_DISTORTION * np.abs(size).mean(axis=1))]
            if not len(bad):
                return
            if len(bad) > _MOST_TANGLED:
                break
            if attempt < _GIVE_WAY:
                free[self.cell_dofs[bad]], stiffness[bad] = True, 5 * stiffness[bad]
                free[self.face_dofs] = False
                moved = self._give_way(free, stiffness / np.abs(volumes))
            else:
                moved = np.zeros(self.size, bool)
                moved[self.cell_dofs[bad]] = True
                straight = np.where(self.degrees[:, None] > 1, 0, self.exact_positions)
                moved &= (self.positions != straight).any(axis=1)
                self.positions[moved] = (straight + (self.positions - straight) * _FLATTEN * (attempt < 14))[moved]
            cells = np.union1d(bad, np.flatnonzero(moved[self.cell_dofs].any(axis=1)))
        raise SolveError("no valid curved mesh was found round the bar's end")

    def _give_way(self, free: Mask, stiffness: Reals) -> Mask:
        """Move the ``free`` coefficients by the harmonic extension of the bulges. Those on a plane stay on it."""
        cells, (derivatives, weights) = np.flatnonzero(free[self.cell_dofs].any(axis=1)), volume_tables(self.mesh.order)
        if not len(cells):
            return free
        dofs, sides = self.cell_dofs[cells], self._sides[cells]
        gradients = (np.linalg.inv(sides) @ derivatives.reshape(3, -1)).reshape(len(cells), 3, *derivatives.shape[1:])
        gradients = (gradients * weights**0.5).transpose(0, 2, 1, 3).reshape(*dofs.shape, -1)
        matrices = (
            gradients @ gradients.transpose(0, 2, 1) * (stiffness[cells] * np.abs(np.linalg.det(sides)))[:, None, None]
        )
        rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
        matrix = coo_array((matrices.ravel(), (rows.ravel(), columns.ravel())), (self.size, self.size)).tocsr()[free]
        bulges = np.where(self.degrees[:, None] > 1, self.exact_positions, 0)
        shifts = np.zeros((self.size, 3))
        shifts[free] = splu(matrix[:, free].tocsc()).solve(-(matrix @ bulges))
        for normal, level in self.mesh.symmetry.planes():
            on_plane = np.abs(self.mesh.vertices @ normal - level) < 1e-7 * np.abs(self.mesh.vertices).max()
            for side, corners in enumerate(RefTet.facets):
                own = dofs[on_plane[dofs[:, corners]].all(axis=1)][:, self.element.on_face(side)].ravel()
                shifts[own] -= np.outer(shifts[own] @ normal, normal)
        self.positions[free] = (self.exact_positions + shifts)[free]
        return free


def cross(first: Reals, second: Reals) -> Reals:
    """With the components on the first axis."""
    return np.array([first[i - 2] * second[i - 1] - first[i - 1] * second[i - 2] for i in range(3)])


@cache
def _to_coefficients(order: int) -> Reals:
    return np.linalg.inv(element(order).tabulate_face(lattice(order)[:, 1:].T)[0].T).astype(float)
