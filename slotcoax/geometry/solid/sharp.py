"""Finding a drawn solid's sharp convex edges and points. The signs of the file's normals are never relied on."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.outline.heal import LARGEST_KINK

SPACING = 0.3  # mm between the points that stand for an edge
_PROBE = 5e-3  # mm from an edge: well above the kernel's tolerance, and well under any radius
_MOST_POINTS = 2000  # on one edge


@dataclass(frozen=True, eq=False)
class SharpEdges:
    """Points along all the sharp edges, in mm, and the number of the edge that each point is on.

    Near each point, the field goes as the distance to the power −``singularity``.
    """

    points: Reals
    edge: Indices
    singularity: Reals

    def moved(self, shift: tuple[float, float, float]) -> "SharpEdges":
        return SharpEdges(self.points + shift, self.edge, self.singularity)

    def only(self, kept: np.ndarray) -> "SharpEdges":
        return SharpEdges(self.points[kept], self.edge[kept], self.singularity[kept])

    @property
    def radii(self) -> Reals:
        return np.hypot(self.points[:, 0], self.points[:, 1])


def find_sharp_edges(gmsh: Any, solid: int) -> SharpEdges:
    model = gmsh.model
    found = [_kinked(model, solid, edge) for _, edge in model.getEntities(1)]
    found += [(apex[None], 0.8) for _, face in model.getEntities(2) for apex in _apexes(model, solid, face)]
    counts = [len(points) for points, _ in found]
    return SharpEdges(
        np.concatenate([np.zeros((0, 3)), *(points for points, _ in found)]),
        np.repeat(np.arange(len(found)), counts),
        np.repeat([power for _, power in found], counts),
    )


def _kinked(model: Any, solid: int, edge: int) -> tuple[Reals, float]:
    """The points of an edge at which its two faces meet at a convex corner, and the corner's singularity."""
    faces, length = set(model.getAdjacencies(1, edge)[0].tolist()), model.occ.getMass(1, edge)
    if len(faces) != 2 or length < 1e-6:
        return np.zeros((0, 3)), 0.0
    (first,), (last,) = model.getParametrizationBounds(1, edge)

    def at(fractions: Reals) -> Reals:
        return model.getValue(1, edge, first + (last - first) * fractions).reshape(-1, 3)

    fractions = np.array([0.03, 0.25, 0.5, 0.75, 0.97])
    places = at(fractions)
    one, other = (
        model.getNormal(face, model.getParametrization(2, face, places.ravel())).reshape(-1, 3) for face in faces
    )
    # The sine of the corner's angle. Its sign changes only where the corner goes from convex to concave.
    along = model.getDerivative(1, edge, first + (last - first) * fractions).reshape(-1, 3)
    sines = (np.cross(one, other) * along).sum(axis=1) / np.linalg.norm(along, axis=1)
    if abs(sines[most := np.abs(sines).argmax()]) <= math.sin(LARGEST_KINK):
        return np.zeros((0, 3)), 0.0
    wedges = np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]]) @ [one[most], other[most]]  # that the two planes part
    wedges /= np.linalg.norm(wedges, axis=1, keepdims=True)
    metal = np.array([model.isInside(3, solid, places[most] + _PROBE * wedge) for wedge in wedges], bool)
    convex = sines * np.sign(sines[most]) * (1 if metal.sum() <= 1 else -1) > math.sin(LARGEST_KINK)
    air = math.tau - 2 * math.asin(min(1.0, abs(wedges[metal.argmax()] @ one[most])))
    dense = np.linspace(0, 1, int(min(length / SPACING, _MOST_POINTS)) + 3)
    kept = dense[np.interp(dense, fractions, convex.astype(float)) > 0]
    return at(kept) if len(kept) else np.zeros((0, 3)), 1 - math.pi / air if metal.sum() <= 1 else 0.5


def _apexes(model: Any, solid: int, face: int) -> list[Reals]:
    """The apexes of a face: where one side shrinks to a point, the normal swings round it, and metal lies behind it.

    That finds a cone's tip whatever kind of surface it was exported as. It does not find a sphere's pole, or the end of
    a drilled hole.
    """
    if model.getType(2, face) in ("Plane", "Cylinder", "Sphere"):
        return []
    (low, high), found, around = model.getParametrizationBounds(2, face), [], (np.arange(12) + 0.5) / 12
    for axis, end in ((0, 0), (0, 1), (1, 0), (1, 1)):
        side, near = (
            (low + (high - low) * np.roll(np.column_stack([np.full(12, fraction), around]), axis, 1)).ravel()
            for fraction in (end, abs(end - 1e-3))
        )
        tip, ring = (model.getValue(2, face, own).reshape(-1, 3) for own in (side, near))
        if np.ptp(tip, axis=0).max() > _PROBE / 5:
            continue
        normals, spokes = model.getNormal(face, near).reshape(-1, 3), ring - tip
        if np.linalg.norm(normals - normals.mean(axis=0), axis=1).max() > math.sin(LARGEST_KINK):
            spokes /= np.linalg.norm(spokes, axis=1, keepdims=True)
            into = np.linalg.lstsq(spokes, np.ones(12))[0]
            step = 4 * _PROBE * into / np.linalg.norm(into)
            if model.isInside(3, solid, tip[0] + step) and not model.isInside(3, solid, tip[0] - step):
                found.append(tip[0])
    return found
