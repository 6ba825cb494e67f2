"""How large the tetrahedra may be.

A rounded edge is resolved only where the peak may lie. Elsewhere along it, the elements grow far larger than its
radius, which keeps a long, thin edge cheap. The error that this causes dies away within a few element lengths, and the
solver checks afterwards that no such place has a field near the peak.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from slotcoax.common.arrays import Reals
from slotcoax.geometry.section import Surface
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.domain import Domain
from slotcoax.geometry.solid.faces import face_grid
from slotcoax.geometry.solid.model import Fineness, Model

_GROWTH = 1.1  # of an element's size with distance, as a multiple of the angle that an edge may turn
_ALONG_AN_EDGE = 0.5  # the same, along a rounding that leads away from the peak
_LIKELY = 0.85  # of the highest guessed field; places above it are resolved
_COARSEST_TURN = 0.9  # radians, on the pipe and the inner conductor
_WRAPS_ROUND = -0.4  # the cosine between two of a face's normals
_STEP = 1.25  # sizes are rounded to powers of this, and each power gets one distance field
_MOST_SAMPLES = 160  # along one direction of a face


class Bends(NamedTuple):
    """Points on one face, and its sharper curvature at each."""

    points: Reals
    curvatures: Reals

    @property
    def sharpest(self) -> float:
        return float(self.curvatures.max(initial=0))

    def near(self, places: Reals, reaches: Reals) -> Reals:
        """The sharpest curvature within reach of each place.

        Where no sample is within reach, it is that of the whole face.
        """
        if not len(self.points) or np.ptp(self.curvatures) <= 0.01 * self.sharpest:
            return np.full(len(places), self.sharpest)
        found = KDTree(self.points).query_ball_point(places, reaches)
        return np.array([self.curvatures[own].max() if own else self.sharpest for own in found])


def set_sizes(gmsh: Any, model: Model, domain: Domain, fineness: Fineness) -> dict[int, Bends]:
    """Give Gmsh its size field. Returns the curvature of each of the coupler's faces."""
    pipe, turn = model.pipe, fineness.turn
    coarse, growth = min(_COARSEST_TURN, 1.5 * turn), _GROWTH * max(turn, 0.45)
    sampled = {
        face: _sample(gmsh, face, model, domain) for face, name in domain.faces.items() if name == Surface.COUPLER
    }
    points, sharp, blunt, lean, wraps = (np.concatenate(part) for part in zip(*sampled.values(), strict=True))
    across = points[:, 0] + 1j * points[:, 1]
    gap = np.maximum(np.abs(across - pipe.centre) - pipe.inner, 1e-4 * pipe.annulus)
    height = np.maximum(domain.wall - np.abs(across), 0)

    # The field at an edge goes as its curvature to the power 1/3, and with the potential that the metal displaces.
    flat = 1 / min(gap.min(), height.max())
    guess = (
        height
        / (height + gap)
        * ((sharp + flat) * (blunt + flat)) ** 0.17
        / gap**0.3
        * pipe.by_the_first_coupler(points)
    )
    likely = np.vstack([points[guess >= _LIKELY * guess.max()], np.reshape(fineness.suspects, (-1, 3))])
    away = KDTree(likely).query(points)[0]
    scale, relaxed = np.minimum(1 / (sharp + 1e-12), np.minimum(1.2 * gap, height.max())), _ALONG_AN_EDGE * away
    sizes = np.maximum(np.minimum(turn * (scale + relaxed), coarse * scale), turn * relaxed)
    # Far from the peak, an edge must still not reach across a hole or through a rod.
    sizes = np.where(wraps > 0, np.minimum(sizes, min(2 * turn, 1.4) * scale), sizes)
    # Chords must not cut through a surface that they face across a thin layer of air.
    sizes = np.minimum(sizes, np.sqrt(2 * pipe.inner * gap))
    over_the_wall = (lean > 0.5) & (height > 0)
    thin = np.sqrt(3 * domain.wall * np.maximum(height, 2e-4 * domain.wall))
    sizes = np.where(over_the_wall, np.minimum(sizes, thin), sizes)

    field, (x, y) = gmsh.model.mesh.field, (pipe.centre.real, pipe.centre.imag)
    narrowest = pipe.annulus - abs(pipe.centre)
    largest = min(coarse * pipe.bore, 1.5 * coarse * pipe.annulus)
    from_inner = f"Sqrt((x{-x:+.6f})^2+(y{-y:+.6f})^2)"
    terms = [f"{coarse:.6f}*{from_inner}", f"{largest:.6f}"]
    if narrowest < 0.5 * pipe.annulus:
        terms.append(f"Sqrt({2 * pipe.inner:.6f}*Abs({pipe.annulus:.6f}-Sqrt(x^2+y^2)+{from_inner}))")
    fields = [field.add("MathEval")]
    field.setString(fields[0], "F", f"Min({','.join(terms)})")
    powers, tag = np.round(np.log(sizes) / np.log(_STEP)), gmsh.model.occ.getMaxTag(0)
    for power in np.unique(powers[sizes < largest]):
        size, own, tags = _STEP**power, points[powers == power], []
        for point in own[np.unique(np.floor(own / (0.4 * size)), axis=0, return_index=True)[1]].tolist():
            tags.append(gmsh.model.addDiscreteEntity(0, tag := tag + 1))
            gmsh.model.setCoordinates(tag, *point)
        field.setNumbers(distance := field.add("Distance"), "PointsList", tags)
        fields.append(field.add("Threshold"))
        ramp = {
            "InField": distance,
            "DistMin": 0,
            "DistMax": largest / growth,
            "SizeMin": size,
            "SizeMax": size + largest,
        }
        for name, value in ramp.items():
            field.setNumber(fields[-1], name, value)
    field.setNumbers(least := field.add("Min"), "FieldsList", fields)
    field.setAsBackgroundMesh(least)
    return {face: Bends(*samples[:2]) for face, samples in sampled.items()}


def _sample(gmsh: Any, face: int, whole: Model, domain: Domain) -> tuple[Reals, ...]:
    """Points on a face, and its two principal curvatures there, the sharper first.

    It also gives how squarely the face looks at the wall, and whether it wraps round as a hole or a post does.
    """
    model, annulus = gmsh.model, whole.pipe.annulus
    (parameters, points), is_flat = face_grid(gmsh, face, 5, 5), model.getType(2, face) == "Plane"
    bend = 0.0 if is_flat else np.median(np.abs(model.getCurvature(2, face, parameters.ravel())))
    spacing, grid = min(0.4 / (bend + 1e-12), 0.12 * annulus), points.reshape(5, 5, 3)
    lengths = [1.25 * np.linalg.norm(np.diff(grid, axis=axis), axis=2).sum(axis=axis).max() for axis in (0, 1)]
    parameters, points = face_grid(
        gmsh, face, *(int(np.clip(length / spacing, 3, _MOST_SAMPLES)) for length in lengths)
    )
    within = domain.may_hold(points)
    parameters, points = parameters[within], points[within]
    # The kernel's test is slow, and a built bar's curved faces are trimmed only by the domain or by a stem.
    is_trimmed = is_flat or not isinstance(whole.part, Bar) or whole.part.stem_width
    if is_trimmed and len(points) and model.isInside(2, face, parameters.ravel(), parametric=True) < len(parameters):
        inside = np.array([model.isInside(2, face, pair, parametric=True) for pair in parameters.tolist()], bool)
        parameters, points = parameters[inside], points[inside]
    if not len(points):
        return points, *np.zeros((4, 0))
    bends = np.nan_to_num(np.abs(model.getPrincipalCurvatures(face, parameters.ravel())[:2]))
    normals = model.getNormal(face, parameters.ravel()).reshape(-1, 3)
    lean = -(normals[:, :2] * points[:, :2]).sum(axis=1) / np.hypot(*points[:, :2].T)
    wraps = (normals @ normals[:: len(normals) // 30 + 1].T).min() < _WRAPS_ROUND
    return points, bends.max(axis=0), bends.min(axis=0), lean, np.full(len(points), float(wraps))
