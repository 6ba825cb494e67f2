"""A solid's surface as flat triangles, for questions about the whole part that need no CAD kernel."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from slotcoax.common.arrays import Points, Reals

_DEFLECTION, _TURN = 1e-3, 0.2  # of a facet from the true surface: over the solid's breadth, and in radians


@dataclass(frozen=True, eq=False)
class Skin:
    """``corners`` is [triangle, corner, axis], in mm."""

    corners: Reals

    def moved(self, shift: tuple[float, float, float]) -> "Skin":
        return Skin(self.corners + shift)

    @property
    def across(self) -> Points:
        return self.corners[..., 0] + 1j * self.corners[..., 1]

    @property
    def flats(self) -> Reals:
        """The z of each face that lies across the line."""
        heights = self.corners[..., 2]
        return np.unique(heights[np.ptp(heights, axis=1) < 1e-6, 0].round(6))

    def on_the_hull(self, points: Reals) -> np.ndarray:
        """Which points lie on the solid's convex hull, with no other part of the solid in front of them."""
        planes = ConvexHull(self.corners.reshape(-1, 3), qhull_options="QJ").equations
        near = 4 * _DEFLECTION * np.ptp(self.corners, axis=(0, 1)).min()
        batches = np.array_split(points, len(points) // 500 + 1)
        return np.concatenate([(own @ planes[:, :3].T + planes[:, 3]).max(axis=1) > -near for own in batches])

    def at_radius(self, radius: float) -> Points:
        """Where the triangles' sides pass through a cylinder about the z axis."""
        start = self.across.ravel()
        step = np.roll(self.across, 1, axis=1).ravel() - start
        start, step = start[moves := np.abs(step) > 1e-9], step[moves]
        nearest = -(start / step).real
        square = nearest**2 + (radius**2 - np.abs(start) ** 2) / np.abs(step) ** 2
        fractions = nearest + np.array([[-1], [1]]) * np.sqrt(square.clip(0))
        return (start + fractions * step)[(square > 0) & (fractions >= 0) & (fractions <= 1)]

    def crossings(self, points: Points) -> Reals:
        """[row, column, crossing]: the z at which a line along z enters and leaves the metal, in order, then NaN.

        The points of a row share their y.
        """
        rows = [self._row(row.real + 1.3e-5, float(row[0].imag) + 0.7e-5) for row in points]  # off any seam
        most = max(2, *(row.shape[1] for row in rows))
        return np.array(
            [np.pad(row, ((0, 0), (0, most + most % 2 - row.shape[1])), constant_values=np.nan) for row in rows]
        )

    def _row(self, xs: Reals, y: float) -> Reals:
        above = self.corners[..., 1] > y
        cut = self.corners[(count := above.sum(axis=1)) % 3 > 0]
        alone = (above == (count == 1)[:, None])[count % 3 > 0].argmax(axis=1)
        apex, *others = (cut[np.arange(len(cut)), (alone + step) % 3] for step in range(3))
        start, end = (apex + (other - apex) * ((y - apex[:, 1]) / (other - apex)[:, 1])[:, None] for other in others)
        hit = (start[:, 0] > xs[:, None]) != (end[:, 0] > xs[:, None])
        fraction = (xs[:, None] - start[:, 0]) / np.where(hit, (end - start)[:, 0], 1)
        found = np.sort(np.where(hit, start[:, 2] + fraction * (end - start)[:, 2], np.nan), axis=1)
        return found[:, : hit.sum(axis=1).max(initial=0)]


def tessellate(gmsh: Any, breadth: float) -> Skin:
    """The model's faces as triangles, by the kernel's own quick triangulation."""
    gmsh.option.setNumber("Mesh.StlLinearDeflectionRelative", 0)
    gmsh.option.setNumber("Mesh.StlLinearDeflection", _DEFLECTION * breadth)
    gmsh.option.setNumber("Mesh.StlAngularDeflection", _TURN)
    gmsh.model.mesh.importStl()
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    vertices = np.zeros((int(tags.max()) + 1, 3))
    vertices[tags] = coordinates.reshape(-1, 3)
    corners = vertices[gmsh.model.mesh.getElementsByType(2)[1].astype(np.intp).reshape(-1, 3)]
    gmsh.model.mesh.clear()
    return Skin(corners)
