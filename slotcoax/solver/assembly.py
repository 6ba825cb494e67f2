"""The matrices of ``forms.py`` on a curved mesh, for all triangles at once.

On a triangle with Jacobian J, laplace(u, v) = ∫ ∇̂u · (|J| J⁻¹ J⁻ᵀ) ∇̂v over the reference triangle. The products of
reference gradients are tabulated once, so all triangles' matrices are one product of that table with their metrics.
Interior functions touch no other triangle, and are eliminated before the solve (static condensation: Wilson, 1974).
"""

from functools import cached_property

import numpy as np

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.mesh import Mesh
from slotcoax.solver.slot_source import SlotSource
from slotcoax.solver.space import SectionSpace

LEAST_DISTORTION = 0.2  # below this the quadrature of a curved triangle is not to be trusted


class Assembly:
    def __init__(self, mesh: Mesh, space: SectionSpace) -> None:
        self.mesh, self.space = mesh, space
        reference = space.reference
        # The mapping from the reference triangle is itself a function of the space, with complex coefficients.
        self.edge_map = mesh.edges.at(reference.map_nodes) @ reference.map_coefficients
        self.positions: Points = np.zeros(space.size, complex)
        self.positions[space.edge_dofs] = self.edge_map * space.edge_signs
        self.positions[: len(mesh.vertices)] = mesh.vertices

        self.surface_speed = np.abs(self.edge_map[space.metal] @ reference.line_derivatives)

        corners = mesh.vertices[mesh.triangles.T]
        self._straight = corners[1:] - corners[0]
        local = self.positions[space.triangle_dofs[:, space.boundary_triangles]]
        self._curved = (reference.map_derivatives @ np.ascontiguousarray(local).view(float)).view(complex)
        self.areas = cross(*self._straight)

    def distortion(self) -> Reals:
        """For each triangle on the boundary, its least Jacobian over the straight triangle's. Negative is inverted."""
        return (cross(*self._curved) / self.areas[self.space.boundary_triangles]).min(axis=0)

    def triangle_matrices(self) -> Reals:
        """A column for each triangle: its stiffness matrix as a packed upper triangle, interior functions first."""
        reference = self.space.reference
        matrices = reference.straight_stiffness @ _metric(*self._straight)
        curved = _metric(*self._curved[:, : reference.quadrature_size])
        matrices[:, self.space.boundary_triangles] = reference.curved_stiffness @ curved.reshape(-1, curved.shape[-1])
        return matrices

    def entries(self) -> Reals:
        """The skeleton unknowns' matrix entries, after static condensation of each triangle's interior."""
        reference, packed = self.space.reference, self.triangle_matrices()
        for size in range(reference.element.size, reference.element.skeleton_size, -1):  # Gauss elimination
            pivot, row, packed = packed[0], packed[1:size], packed[size:]
            first, second = reference.upper[size - 1]
            update = (row / pivot)[first]
            update *= row[second]
            packed -= update
        return np.append(packed, self.space.open_air_entries)

    def surface_mass(self) -> Reals:
        """Entries of the mass matrix on the metal's surface."""
        space, reference = self.space, self.space.reference
        first, second = reference.upper[reference.order + 1]
        signs = space.edge_signs[space.metal]
        products = reference.line_values[first] * reference.line_values[second]
        return (
            (self.surface_speed @ (products * reference.line_weights).T) * signs[:, first] * signs[:, second]
        ).ravel()

    @cached_property
    def surface_points(self) -> tuple[Points, Points]:
        """The Gauss points of each metal edge on its exact curve, and the velocity there."""
        edges, edge, fractions = self.mesh.edges, self.space.metal[:, None], self.space.reference.line_points
        return edges.along(edge, fractions), edges.velocity(edge, fractions)

    def inflow(self, source: SlotSource) -> Reals:
        """The load of the slot's problem."""
        space, reference, (places, velocity) = self.space, self.space.reference, self.surface_points
        lumps = (source.gradient(places).conj() * velocity).imag * reference.line_weights
        by_edge = lumps @ reference.line_values.T * space.edge_signs[space.metal]
        load = np.bincount(space.edge_dofs[space.metal].ravel(), by_edge.ravel(), space.size).astype(float)
        load[space.far_dofs] -= lumps.sum() * space.far_mean
        return load


def cross(first: Points, second: Points) -> Reals:
    return first.real * second.imag - first.imag * second.real


def _metric(along_x: Points, along_y: Points) -> Reals:
    """The three distinct entries of |J| J⁻¹ J⁻ᵀ."""
    products = [(along_y * along_y.conj()).real, -(along_x * along_y.conj()).real, (along_x * along_x.conj()).real]
    return np.array(products) / np.abs(cross(along_x, along_y))
