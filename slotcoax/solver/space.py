"""The unknowns on a mesh. All of this depends only on how the triangles connect, so a moved mesh reuses it."""

from functools import cached_property

import numpy as np
from skfem import MeshTri
from skfem.assembly import Dofs

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.mesh import Mesh
from slotcoax.geometry.section import Surface
from slotcoax.solver.linear import SymmetricMatrix
from slotcoax.solver.open_air import open_air_terms
from slotcoax.solver.reference import reference


class SectionSpace:
    """The skeleton: the vertex and edge unknowns, numbered by scikit-fem. Interior unknowns are eliminated."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.reference = reference(order)
        edges, element, vertices = mesh.edges, self.reference.element, mesh.vertices
        self.grid = grid = MeshTri(np.array([vertices.real, vertices.imag]), mesh.triangles.T.copy(), validate=False)
        dofs = Dofs(grid, element)
        self.triangle_dofs = dofs.element_dofs[: element.skeleton_size].astype(np.intp)
        self.size = dofs.nodal_dofs.size + dofs.facet_dofs.size
        self.highest_dofs = dofs.facet_dofs[-1]  # without these the space is one order lower

        # Each boundary edge's unknowns. A loop's closing edge runs against its facet, which flips odd functions.
        start, end = np.arange(len(edges)), edges.following
        names = grid.facets[0].astype(np.intp) * len(vertices) + grid.facets[1]
        wanted = np.minimum(start, end) * len(vertices) + np.maximum(start, end)
        self.facets = facets = np.searchsorted(names, wanted).clip(max=len(names) - 1)
        sides = np.bincount(grid.t2f.ravel())
        if (names[facets] != wanted).any() or (sides[facets] != 1).any() or (sides == 1).sum() != len(edges):
            raise SolveError("the mesh does not follow the section's boundary")
        self.edge_dofs = np.column_stack([start, end, dofs.facet_dofs[:, facets].T])
        self.edge_signs = np.ones(self.edge_dofs.shape)
        self.edge_signs[end < start, 3::2] = -1

        self.metal, self.far = (
            np.flatnonzero(edges.surface != Surface.FAR),
            np.flatnonzero(edges.surface == Surface.FAR),
        )
        self.live = np.flatnonzero(edges.surface == Surface.INNER)  # vertices at 1 V
        self.boundary_triangles = np.flatnonzero((sides == 1)[grid.t2f].any(axis=0))
        self.far_dofs, local = np.unique(self.edge_dofs[self.far], return_inverse=True)
        self.open_air, self.far_mean = open_air_terms(edges, self.far, local, self.edge_signs[self.far])

        # The matrix's entries: each triangle's packed upper triangle, then that of the open air's dense block.
        first, second = np.triu_indices(len(self.far_dofs))
        self.open_air_entries = self.open_air[first, second]
        self._rows, self._columns = rows, columns = [
            np.append(self.triangle_dofs[own], self.far_dofs[outside])
            for own, outside in zip(self.reference.upper[element.skeleton_size], (first, second), strict=True)
        ]
        fixed = np.zeros(self.size, bool)
        fixed[self.edge_dofs[self.metal]] = True
        self.fixed_entries = np.flatnonzero(fixed[rows] | fixed[columns])
        self.fixed_rows, self.fixed_columns = rows[self.fixed_entries], columns[self.fixed_entries]

        surface_rows, surface_columns = (
            self.edge_dofs[self.metal][:, part].ravel() for part in self.reference.upper[order + 1]
        )
        air = self._both_orders(SymmetricMatrix.of(rows, columns, ~fixed))
        surface = self._both_orders(SymmetricMatrix.of(surface_rows, surface_columns, fixed))
        self.line_matrices = list(zip(air, surface, strict=True))

    @cached_property
    def slot_matrices(self) -> list[SymmetricMatrix]:
        """No value is given on the metal. The solution is fixed only up to a constant, so one vertex is held at 0."""
        return self._both_orders(SymmetricMatrix.of(self._rows, self._columns, np.arange(self.size) > 0))

    def on_metal(self, unknowns: Reals) -> Reals:
        """For each row of ``unknowns``, the coefficients of each metal edge's own functions."""
        return unknowns[:, self.edge_dofs[self.metal]] * self.edge_signs[self.metal]

    def _both_orders(self, matrix: SymmetricMatrix) -> list[SymmetricMatrix]:
        lower = np.ones(self.size, bool)
        lower[self.highest_dofs] = False
        return [matrix, matrix.restricted(lower)]
