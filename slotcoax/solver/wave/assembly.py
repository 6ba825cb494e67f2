"""The stiffness and mass matrices on one subdomain's curved triangles, for all pairs of functions at once."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csc_array
from skfem import MeshTri
from skfem.assembly import Dofs
from skfem.element import DiscreteField
from skfem.quadrature import get_quadrature_tri

from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.wave.mesh import SubdomainMesh
from slotcoax.geometry.wave.subdomains import Run
from slotcoax.solver.assembly import cross
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.forms import laplace, mass

_LEAST_DISTORTION = 0.002  # low, since a slot's subdomain ends in cusps where its lips meet the pipe's surface


class SubdomainMatrices:
    """The unknowns of one subdomain's mesh, and its matrices.

    ``inverted`` holds the middle and the length of each boundary edge whose curvature turns its triangle inside out.
    """

    def __init__(self, mesh: SubdomainMesh, order: int, bore: float) -> None:
        self.mesh, tables = mesh, reference(order)
        grid = MeshTri(np.array([mesh.vertices.real, mesh.vertices.imag]), mesh.triangles.T.copy(), validate=False)
        dofs = Dofs(grid, tables.element)
        self.size, self._triangle_dofs, self.vertex_count = dofs.N, dofs.element_dofs, len(mesh.vertices)

        start, end = np.arange(len(mesh.edges)), mesh.ends
        names = grid.facets[0].astype(np.intp) * len(mesh.vertices) + grid.facets[1]
        wanted = np.minimum(start, end) * len(mesh.vertices) + np.maximum(start, end)
        facets = np.searchsorted(names, wanted).clip(max=len(names) - 1)
        if (names[facets] != wanted).any():
            raise SolveError("the full-wave mesh does not follow the section's boundary")
        self.edge_dofs = np.column_stack([start, end, dofs.facet_dofs[:, facets].T])
        self.edge_signs = np.ones(self.edge_dofs.shape)
        self.edge_signs[end < start, 3::2] = -1  # an edge against its facet's direction flips the odd functions

        positions: Points = np.zeros(self.size, complex)
        positions[self.edge_dofs] = mesh.edges @ tables.map_coefficients * self.edge_signs
        positions[: len(mesh.vertices)] = mesh.vertices
        weights, values, derivatives = _tabulated(order)
        local = positions[self._triangle_dofs].T
        self._along = local @ derivatives[0], local @ derivatives[1]
        self._jacobian, corners = cross(*self._along), mesh.vertices[mesh.triangles.T]
        bad = ~((self._jacobian / cross(*corners[1:] - corners[0])[:, None]).min(axis=1) > _LEAST_DISTORTION)
        fold = mesh.subdomain.fold
        self._area = np.abs(fold * (local @ values) / bore) ** (2 / fold - 2) if fold > 1 else 1.0
        self._weights, self._order = weights * np.abs(self._jacobian), order
        folded = mesh.edges[np.isin(facets, grid.t2f[:, bad])][:, [0, -1]]
        middles, chords = fold * folded.mean(axis=1) / bore, np.abs(folded[:, 1] - folded[:, 0])
        sizes = chords * np.abs(middles) ** (1 / fold - 1)
        self.inverted = list(zip((bore * middles ** (1 / fold)).tolist(), sizes.tolist(), strict=True))

    def assemble(self) -> tuple[csc_array, csc_array]:
        """The matrices of the forms ``laplace`` and ``mass``."""
        _, values, derivatives = _tabulated(self._order)
        first, second = (one / self._jacobian for one in self._along)
        gradient = -1j * (
            second * derivatives[0][:, None] - first * derivatives[1][:, None]
        )  # [function, triangle, point]
        gradients, given = np.array([gradient.real, gradient.imag]), SimpleNamespace(area=self._area)
        rows, columns = np.triu_indices(len(values))
        u, v = (DiscreteField(values[own, None], gradients[:, own]) for own in (rows, columns))
        places = self._triangle_dofs[rows].ravel(), self._triangle_dofs[columns].ravel()
        halves = np.where(rows == columns, 0.5, 1.0)[:, None]
        matrices = []
        for form in (laplace, mass):
            entries = halves * (form.form(u, v, given) * self._weights).sum(axis=2)
            upper = csc_array((entries.ravel(), places), shape=(self.size, self.size))
            matrices.append((upper + upper.T).tocsc())
        return matrices[0], matrices[1]

    def on(self, run: Run) -> tuple[np.ndarray, Reals]:
        """The unknowns on each edge of a run, and the signs that orient their functions along the run."""
        edges, sign = self.mesh.sides[run]
        dofs, signs = self.edge_dofs[edges], self.edge_signs[edges]
        if sign < 0:
            dofs[:, :2] = dofs[:, 1::-1].copy()
            signs[:, 3::2] *= -1
        return dofs, signs


@cache
def _tabulated(order: int) -> tuple[Reals, Reals, Reals]:
    points, weights = get_quadrature_tri(2 * order)
    return weights, *reference(order).element.tabulate(points)
