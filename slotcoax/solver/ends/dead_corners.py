"""Checks that a drawn solid's sharp edges lie where the field is too weak for them to set the rating."""

import numpy as np
from scipy.spatial import KDTree

from slotcoax.geometry.section import Surface
from slotcoax.geometry.solid.model import SolidMesh
from slotcoax.geometry.solid.seated import SHARPEST, Seated
from slotcoax.geometry.solid.sharp import SPACING
from slotcoax.solver.ends.recovery import SurfaceCharge

# The slot's field is about the line's at the coupler's tip, and up to this many times it down beside the lip.
_SLOT_OVER_LINE = 15.0
# Points of the reference triangle near each of its corners.
_NEAR_A_CORNER = np.array([[0.1, 0.8, 0.1], [0.1, 0.1, 0.8]])


class DeadCorners:
    """``touching`` marks the mesh's metal triangles that have a corner on a sharp edge."""

    def __init__(self, seated: Seated, mesh: SolidMesh, count: int) -> None:
        self._seated, self._mesh = seated, mesh
        across, pitch = mesh.vertices @ [1, 1j, 0], 2 * np.pi / count
        across = across * np.exp(1j * pitch * np.round(np.angle(1j / across) / pitch))  # on to the first coupler
        places = np.column_stack([across.real, across.imag, mesh.vertices[:, 2]])
        distances, self._nearest = KDTree(seated.in_the_air.points).query(places)
        self._on_an_edge = distances[mesh.triangles] < SPACING
        self.touching = self._on_an_edge.any(axis=1) & (mesh.surface == Surface.COUPLER)

    def check(self, charge: SurfaceCharge, peak: float) -> None:
        """Raises CaseError unless each edge, at its sharpest, stays under ``peak`` with the slot's field."""
        seated, mesh, triangles = self._seated, self._mesh, np.flatnonzero(self.touching)
        if not len(triangles):  # they lie in closed pockets
            return
        on_an_edge = self._on_an_edge[triangles]
        vertices, places = mesh.triangles[triangles][on_an_edge], charge.place(triangles, _NEAR_A_CORNER)[:, on_an_edge]
        sharp = seated.in_the_air.only(self._nearest[vertices])
        away = np.linalg.norm(places.T - mesh.vertices[vertices], axis=1)
        fields = charge.field(triangles, _NEAR_A_CORNER)[0][on_an_edge] * (away / SHARPEST).clip(1) ** sharp.singularity
        slot = ((seated.bore - seated.tip) / (seated.bore - np.hypot(*places[:2]))).clip(1, _SLOT_OVER_LINE)
        if (worst := fields * (1 + slot)).max() > peak:
            raise seated.sharp_edge(sharp.points[worst.argmax()])
