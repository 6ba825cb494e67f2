"""The stiffness and mass matrices on one subdomain's curved triangles, for all pairs of functions at once."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csc_array
from skfem.element import DiscreteField
from skfem.quadrature import get_quadrature_tri
from skfem.refdom import RefTri

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.wave.mesh import SubdomainMesh
from slotcoax.geometry.wave.subdomains import Run
from slotcoax.solver.assembly import cross
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.forms import laplace, mass

_LEAST_DISTORTION = 0.002  # low, since a slot's subdomain ends in cusps where its lips meet the pipe's surface


class SubdomainMatrices:
    """The unknowns of one subdomain's mesh, and its matrices.

    The first ``on_the_boundary`` unknowns lie on the boundary. ``at_vertices`` are those of the mesh's vertices.
    ``inverted`` holds the middle and the length of each boundary edge whose curvature turns its triangle inside out.
    """

    def __init__(self, mesh: SubdomainMesh, order: int, bore: float) -> None:
        self.mesh, tables = mesh, reference(order)
        start, end = np.arange(len(mesh.edges)), mesh.ends
        self.on_the_boundary = len(start) * order
        self.at_vertices, self._triangle_dofs, self.edge_dofs = _numbered(mesh, order)
        self.size = int(self._triangle_dofs.max()) + 1
        self.edge_signs = np.ones(self.edge_dofs.shape)
        self.edge_signs[end < start, 3::2] = -1  # an edge against its facet's direction flips the odd functions

        positions: Points = np.zeros(self.size, complex)
        positions[self.edge_dofs] = mesh.edges @ tables.map_coefficients * self.edge_signs
        positions[self.at_vertices] = mesh.vertices
        weights, values, derivatives = _tabulated(order)
        local = positions[self._triangle_dofs].T
        self._along = local @ derivatives[0], local @ derivatives[1]
        self._jacobian, corners = cross(*self._along), mesh.vertices[mesh.triangles.T]
        bad = ~((self._jacobian / cross(*corners[1:] - corners[0])[:, None]).min(axis=1) > _LEAST_DISTORTION)
        fold = mesh.subdomain.fold
        self._area = np.abs(fold * (local @ values) / bore) ** (2 / fold - 2) if fold > 1 else 1.0
        self._weights, self.order = weights * np.abs(self._jacobian), order
        folded = mesh.edges[np.isin(self.edge_dofs[:, 2], self._triangle_dofs[:, bad])][:, [0, -1]]
        middles, chords = fold * folded.mean(axis=1) / bore, np.abs(folded[:, 1] - folded[:, 0])
        sizes = chords * np.abs(middles) ** (1 / fold - 1)
        self.inverted = list(zip((bore * middles ** (1 / fold)).tolist(), sizes.tolist(), strict=True))

    def assemble(self) -> csc_array:
        """The matrix of the form ``laplace`` as the real part, and that of ``mass`` as the imaginary part."""
        _, values, derivatives = _tabulated(self.order)
        first, second = (one / self._jacobian for one in self._along)
        gradient = -1j * (
            second * derivatives[0][:, None] - first * derivatives[1][:, None]
        )  # [function, triangle, point]
        gradients, given = np.array([gradient.real, gradient.imag]), SimpleNamespace(area=self._area)
        rows, columns = np.triu_indices(len(values))
        u, v = (DiscreteField(values[own, None], gradients[:, own]) for own in (rows, columns))
        stiff, massive = (np.einsum("pti,ti->pt", form.form(u, v, given), self._weights) for form in (laplace, mass))
        entries = np.empty((len(values), *self._triangle_dofs.shape), complex)
        entries[rows, columns] = entries[columns, rows] = stiff + 1j * massive
        places = np.broadcast_arrays(self._triangle_dofs[:, None], self._triangle_dofs)
        return csc_array((entries.ravel(), (places[0].ravel(), places[1].ravel())), shape=(self.size, self.size))

    def on(self, run: Run) -> tuple[np.ndarray, Reals]:
        """The unknowns on each edge of a run, and the signs that orient their functions along the run."""
        edges, sign = self.mesh.sides[run]
        dofs, signs = self.edge_dofs[edges], self.edge_signs[edges]
        if sign < 0:
            dofs[:, :2] = dofs[:, 1::-1].copy()
            signs[:, 3::2] *= -1
        return dofs, signs


def _numbered(mesh: SubdomainMesh, order: int) -> tuple[Indices, Indices, Indices]:
    """The unknowns of each vertex, of each triangle (as a column) and of each boundary edge (as a row)."""
    count, start, element = len(mesh.vertices), np.arange(len(mesh.edges)), reference(order).element
    names, sides = np.unique(mesh.triangles[:, RefTri.facets] @ [count, 1], return_inverse=True)
    wanted = np.minimum(start, mesh.ends) * count + np.maximum(start, mesh.ends)
    facets = np.searchsorted(names, wanted).clip(max=len(names) - 1)
    if (names[facets] != wanted).any():
        raise SolveError("the full-wave mesh does not follow the section's boundary")
    on_facets = count + np.arange(len(names) * element.facet_dofs).reshape(len(names), -1)
    interior = on_facets.max() + 1 + np.arange(len(sides) * element.interior_dofs).reshape(len(sides), -1)
    triangles = np.hstack([mesh.triangles, on_facets[sides].reshape(len(sides), -1), interior])
    edges = np.column_stack([start, mesh.ends, on_facets[facets]])
    rank = np.argsort(np.argsort(np.bincount(edges.ravel(), minlength=triangles.max() + 1) == 0, kind="stable"))
    return rank[:count], rank[triangles.T], rank[edges]


@cache
def _tabulated(order: int) -> tuple[Reals, Reals, Reals]:
    points, weights = get_quadrature_tri(2 * order)
    return weights, *reference(order).element.tabulate(points)
