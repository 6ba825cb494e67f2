"""A STEP file's solid, in the CAD kernel: reading it, measuring it and cutting it across."""

import cmath
import math
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Arc, Curve, Segment, Spline
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.faces import face_grid
from slotcoax.geometry.solid.pose import PosedFile
from slotcoax.geometry.solid.sharp import SharpEdges, find_sharp_edges
from slotcoax.geometry.solid.skin import Skin, tessellate
from slotcoax.geometry.solid.stations import choose_stations

MOST_FACES = 500
_MOST_PROBED = 24  # unpaired faces; with more, it is quicker to take the solid as lopsided than to find out
_SKIN = 1e-3  # mm
Entity = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Measures:
    """A solid's measurements, in mm and in the model's axes.

    ``nearest`` holds the points (x + iy) that may come nearest to the inner conductor.
    """

    low: tuple[float, float, float]
    high: tuple[float, float, float]
    cuts: tuple[tuple[Curve, ...], ...]
    nearest: Points
    side: Points  # the convex hull of its side view, as z + iy
    mirrored_in_x: bool
    mirrored_in_z: bool
    skin: Skin
    sharp: SharpEdges


def import_solid(gmsh: Any, part: PosedFile) -> Entity:
    """Import the file's one solid, in mm and in the model's axes."""
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "solid.step").write_bytes(part.drawing.content)
        try:
            gmsh.model.occ.importShapes(str(path), highestDimOnly=False)
        except Exception:  # Gmsh raises nothing more specific
            raise part.refusal("is damaged, or holds no shape; export the solid again as STEP") from None
    solids, faces = (gmsh.model.occ.getEntities(dimension) for dimension in (3, 2))
    if len(solids) > 1:
        raise part.refusal(f"holds {len(solids)} solids; unite them into one, or export the coupler alone")
    if not solids:
        held = f"only surfaces ({len(faces)}), or a solid with faces missing" if faces else "no solid"
        raise part.refusal(f"holds {held}; export the coupler as one closed solid")
    if len(faces) > MOST_FACES:
        raise part.refusal(too_many_faces(len(faces)))
    if loose := len(faces) - len({face for shell in gmsh.model.occ.getSurfaceLoops(solids[0][1])[1] for face in shell}):
        raise part.refusal(f"holds {loose} surfaces beside its solid; unite them with it, or leave them out")
    part.turn(gmsh.model.occ, solids[0])
    return solids[0]


def too_many_faces(count: int) -> str:
    return f"has {count:,} faces, over the limit of {MOST_FACES}; leave out threads, lettering and other fine detail"


def measure(part: PosedFile) -> Measures:
    with own_model() as gmsh:
        occ, solid = gmsh.model.occ, import_solid(gmsh, part)
        occ.synchronize()
        faces = gmsh.model.getBoundary([solid], oriented=False)
        if occ.getMass(*solid) <= 0 or any(
            occ.getMass(*edge) > 1e-6 and _is_open(gmsh, edge) for edge in gmsh.model.getBoundary(faces, oriented=False)
        ):
            raise part.refusal("is damaged: its solid is not closed; export it again")
        low, high = _extent(occ, solid)
        middle, sharp = (low + high) / 2, find_sharp_edges(gmsh, solid[1])
        mirrored_in_x, mirrored_in_z = (_is_mirrored(gmsh, solid, middle, axis) for axis in (0, 2))
        nearest, side, skin = [], _side_view(gmsh), tessellate(gmsh, float(np.sort(high - low)[0]))
        for distance in np.geomspace(5, 320, 7):  # the line's axis may be anywhere in this range
            ends = [occ.addPoint(middle[0], low[1] - distance, z) for z in (low[2] - 1, high[2] + 1)]
            nearest.append(_distance(occ, solid, (1, occ.addLine(*ends)))[1:4])
        centres = np.array([occ.getCenterOfMass(*face)[2] for face in faces])
        return Measures(
            low=tuple(low.tolist()),
            high=tuple(high.tolist()),
            cuts=tuple(_cut(gmsh, solid, low, high, z) for z in choose_stations(skin, centres, nearest[3][2])),
            nearest=np.array(nearest) @ np.array([1, 1j, 0]),
            side=side,
            mirrored_in_x=mirrored_in_x,
            mirrored_in_z=mirrored_in_z,
            skin=skin,
            sharp=sharp,
        )


def _distance(occ: Any, solid: Entity, other: Entity) -> tuple[float, ...]:
    """The distance between two shapes, and the point of ``solid`` that is nearest the other."""
    if (found := occ.getDistance(*solid, *other))[0] < 0:  # which is how Gmsh reports a failure
        raise SolveError("the CAD kernel could not measure the solid; simplify it, and export it again")
    return tuple(found)


def _cut(gmsh: Any, solid: Entity, low: Reals, high: Reals, z: float) -> tuple[Curve, ...]:
    occ, size = gmsh.model.occ, float(np.linalg.norm(high - low))
    plane = occ.addRectangle(low[0] - size, low[1] - size, z, 3 * size, 3 * size)
    cut, _ = occ.intersect([(2, plane)], [solid], removeTool=False)
    occ.synchronize()
    edges = gmsh.model.getBoundary([entity for entity in cut if entity[0] == 2], oriented=False)
    return tuple(curve for _, edge in edges for curve in _plane_curves(gmsh, edge))


def _side_view(gmsh: Any) -> Points:
    points = []
    for _, edge in gmsh.model.getEntities(1):
        (first,), (last,) = gmsh.model.getParametrizationBounds(1, edge)
        if gmsh.model.occ.getMass(1, edge) > 1e-6:
            points.append(gmsh.model.getValue(1, edge, np.linspace(first, last, 17)).reshape(-1, 3))
    for _, face in gmsh.model.getEntities(2):
        parameters, places = face_grid(gmsh, face, 9, 9)
        points.append(
            places[[bool(gmsh.model.isInside(2, face, pair, parametric=True)) for pair in parameters.tolist()]]
        )
    seen = np.concatenate(points)[:, [2, 1]]
    return seen[ConvexHull(seen, qhull_options="QJ").vertices] @ np.array([1, 1j])


def _is_open(gmsh: Any, edge: Entity) -> bool:
    """An edge with one face is a hole in the surface, unless it is that face's own seam."""
    faces = gmsh.model.getAdjacencies(*edge)[0]
    return len(faces) == 1 and gmsh.model.getType(2, faces[0]) == "Plane"


def _extent(occ: Any, solid: Entity) -> tuple[Reals, Reals]:
    """The exact bounding box. The kernel's own is loose, so the distance to a plane beyond each side is taken."""
    box = np.reshape(occ.getBoundingBox(*solid), (2, 3))
    reach, exact = 2 * float(np.abs(box).max()) + 1, np.empty((2, 3))
    for axis, pivot in enumerate([(0, 1, 0), (1, 0, 0), (0, 0, 1)]):
        for side, sign in enumerate((-1, 1)):
            plane = [(2, occ.addRectangle(-reach, -reach, 0, 2 * reach, 2 * reach))]
            occ.rotate(plane, 0, 0, 0, *pivot, math.pi / 2)
            occ.translate(plane, *(sign * reach * np.eye(3)[axis]))
            exact[side, axis] = sign * (reach - _distance(occ, solid, plane[0])[0])
            occ.remove(plane, recursive=True)
    return exact[0], exact[1]


def _is_mirrored(gmsh: Any, solid: Entity, middle: Reals, axis: int) -> bool:
    """Whether each face has a twin of the same centre and area, or else has its image on the solid's surface."""
    model, flip = gmsh.model, np.where(np.arange(3) == axis, -1, 1)
    faces = [tag for _, tag in model.getBoundary([solid], oriented=False)]
    moments = np.array(
        [[*model.occ.getCenterOfMass(2, face) - middle, math.sqrt(model.occ.getMass(2, face))] for face in faces]
    )
    mismatches = np.abs(moments[:, None] - moments * [*flip, 1]).max(axis=2).min(axis=1)
    single = [
        face
        for face, mismatch, size in zip(faces, mismatches, moments[:, 3], strict=True)
        if mismatch > 1e-4 * size + 1e-6
    ]
    if len(single) > _MOST_PROBED:
        return False
    for face in single:
        parameters, points = face_grid(gmsh, face, 5, 5)
        own = np.array([model.isInside(2, face, pair, parametric=True) for pair in parameters.tolist()], bool)
        steps = _SKIN * flip * model.getNormal(face, parameters.ravel()).reshape(-1, 3)
        images = middle + flip * (points - middle)
        sides = (
            [model.isInside(*solid, image + sign * step) for sign in (1, -1)]
            for image, step in zip(images[own], steps[own], strict=True)
        )
        if not own.any() or any(one == other for one, other in sides):
            return False
    return True


def _plane_curves(gmsh: Any, edge: int) -> list[Curve]:
    """An edge of the section: a true line or arc if it is one, and otherwise cubics that follow it."""
    (first,), (last,) = gmsh.model.getParametrizationBounds(1, edge)

    def at(fractions: Reals, evaluate: Any = gmsh.model.getValue) -> Points:
        return evaluate(1, edge, first + (last - first) * fractions).reshape(-1, 3) @ np.array([1, 1j, 0])

    points = at(np.linspace(0, 1, 33))
    near = 1e-6 * np.abs(np.diff(points)).sum()
    start, chord = complex(points[0]), complex(points[-1] - points[0])
    if abs(chord) > near and np.abs(((points - start) / chord).imag).max() * abs(chord) < near:
        return [Segment(start, start + chord)]
    local = points - start
    fit = np.linalg.lstsq(np.column_stack([local.real, local.imag]), np.abs(local) ** 2 / 2)[0]
    spokes = local - complex(*fit)
    if np.ptp(np.abs(spokes)) < near:
        sweep = float(np.angle(spokes[1:] / spokes[:-1]).sum())
        return [Arc(start + complex(*fit), float(abs(spokes[0])), cmath.phase(spokes[0]), sweep)]
    breaks = np.linspace(0, 1, 3)
    while True:
        places, tangents, steps = at(breaks), at(breaks, gmsh.model.getDerivative) * (last - first), np.diff(breaks)
        leaving, arriving, chords = tangents[:-1] * steps, tangents[1:] * steps, np.diff(places)
        mismatch = at(breaks[:-1] + steps / 2) - (places[:-1] + chords / 2 + (leaving - arriving) / 8)
        rough = (
            np.abs((mismatch * chords.conj()).imag) > 1e-5 * np.abs(chords) ** 2
        )  # which holds the curvature to 0.1%
        if not rough.any() or len(breaks) > 200:
            terms = np.array(
                [places[:-1], leaving, 3 * chords - 2 * leaving - arriving, leaving + arriving - 2 * chords]
            )
            return [Spline(tuple(span)) for span in terms.T.tolist()]
        breaks = np.sort(np.append(breaks, [(low + high) / 2 for low, high in np.array(list(pairwise(breaks)))[rough]]))
