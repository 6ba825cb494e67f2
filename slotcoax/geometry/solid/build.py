"""A bar as an OpenCASCADE solid.

Each face is a curve of the profile, extruded or revolved, and the faces are then sewn together. The kernel's own
fillet operation is never used, because it can fail or crash on ordinary bars.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from slotcoax.geometry.curves import (
    KINK,
    Arc,
    Curve,
    Loop,
    Segment,
    Spline,
    bezier_form,
    heading,
    signed_area,
    trace,
    turn,
)
from slotcoax.geometry.solid.bar import Bar, through_the_wall
from slotcoax.geometry.solid.rolled import SNAP, tip_of
from slotcoax.geometry.trim import bearing

Place = Sequence[float]
_TINY = 1e-6  # mm; a curve shorter than this is a point
_WIDEST_STEM = 0.98  # of the rod's diameter; the kernel cannot join a stem whose sides are tangent to the rod


def build_bar(occ: Any, bar: Bar, bore: float, start: float, end: float) -> list[tuple[int, int]]:
    """The solid from a flat face at z = ``start`` to the bar's end at z = ``end``. It runs on past the wall."""
    if bar.nose:
        return [_sew(occ, _rolled(occ, bar.nose, bar.end_radius, bore, start, end))]
    if not (bar.closed and len(bar.chains[0]) == 1 and isinstance(rod := bar.chains[0][0], Arc)):
        return [_sew(occ, _cut(occ, chain, bar.closed, bar.end_radius, bore, start, end)) for chain in bar.chains]
    solids = _rod(occ, rod, bar.end_radius, start, end)
    if bar.stem_width:
        half = min(bar.stem_width / 2, _WIDEST_STEM * rod.radius)
        solids, _ = occ.fuse(solids, _stem(occ, half, rod.centre.imag, 1.2 * bore, start, end - bar.end_length))
    return solids


def _cut(occ: Any, chain: Loop, closed: bool, radius: float, bore: float, start: float, end: float) -> list[int]:
    """The faces of a bar sawn square, with the edge of the cut rounded by ``radius``."""
    if not closed:
        chain = through_the_wall(chain, radius, bore)
    chain, shoulder = tuple(part for curve in chain for part in _in_half_turns(curve)), end - radius
    faces, flat = list[int](), list[Curve]()  # flat: the edges of the flat that is left on the end
    for curve, following in zip(chain, chain[1:] + chain[:1], strict=True):
        faces.append(_extruded(occ, _edge(occ, curve, start), (0, 0, shoulder - start)))
        face, inner = _rounding(occ, curve, radius, end)
        faces, flat = [*faces, face], flat + inner
        if (closed or curve is not chain[-1]) and (corner := turn(curve, following)) < -KINK:
            inward = 1j * heading(curve, 1)  # a concave corner: the rounding swings about it
            faces.append(_revolved(occ, _quarter(occ, curve.end, inward, radius, end), curve.end, corner))
            flat.append(Arc(curve.end, radius, cmath.phase(inward), corner))
    bottom = list(chain)
    if not closed:  # the back, which lies beyond the wall
        first, last = (curve.at(t) + 1j * radius * heading(curve, t) for curve, t in ((chain[0], 0), (chain[-1], 1)))
        for outer, inner in ((chain[0].start, first), (chain[-1].end, last)):
            corners = [(outer, shoulder), (outer, start), (inner, start), (inner, end)]
            sides = _polyline(occ, [_place(*corner) for corner in corners])
            faces.append(_plane(occ, [*sides, _quarter(occ, outer, (inner - outer) / radius, radius, end)]))
        back = _back(last, first, bore) if abs(last - first) > _TINY else []
        faces += [_extruded(occ, _edge(occ, side, start), (0, 0, end - start)) for side in back]
        bottom += [Segment(chain[-1].end, last), *back, Segment(first, chain[0].start)]
        flat += back
    if flat and abs(signed_area(trace(flat, 0.3))) > _TINY * radius:
        faces.append(_plane(occ, [_edge(occ, curve, end) for curve in flat]))
    return [*faces, _plane(occ, [_edge(occ, curve, start) for curve in bottom])]


def _rounding(occ: Any, curve: Curve, radius: float, end: float) -> tuple[int, list[Curve]]:
    """The face that rounds one curve of the cut, and the edge where it meets the flat."""
    inward = 1j * heading(curve, 0)
    if isinstance(curve, Segment):
        run = curve.end - curve.start
        face = _extruded(occ, _quarter(occ, curve.start, inward, radius, end), (run.real, run.imag, 0))
        return face, [curve.moved(1, radius * inward)]
    if isinstance(curve, Arc):
        face = _revolved(occ, _quarter(occ, curve.start, inward, radius, end), curve.centre, curve.sweep)
        left = curve.radius - math.copysign(radius, curve.sweep)
        return face, [Arc(curve.centre, left, curve.angle, curve.sweep)] if left > _TINY else []
    # A quarter circle is a rational quadratic. Its first two control points follow the curve, and the third follows the
    # curve's offset.
    outer, inner, weights = _with_its_offset(curve, radius)
    rows = [(outer, end - radius, 1.0), (outer, end, math.sqrt(0.5)), (inner, end, 1.0)]
    points = [occ.addPoint(*_place(point, z)) for row, z, _ in rows for point in row]
    all_weights = [weight * factor for *_, factor in rows for weight in weights]
    face = occ.addBSplineSurface(points, len(outer), degreeU=len(outer) - 1, degreeV=2, weights=all_weights)
    return face, [Spline.from_bezier(inner, weights)]


def _with_its_offset(curve: Spline, radius: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The control points of a span and of its inward offset. Both have the same degree and the same weights."""
    degree = max(len(curve.numerator) - 1, 7)
    outer, weights = bezier_form(curve, degree)
    t = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    basis = np.array([math.comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)]).T * weights
    inward = np.array([1j * heading(curve, factor) for factor in t])
    return outer, outer + radius * np.linalg.solve(basis / basis.sum(axis=1, keepdims=True), inward), weights


def _rolled(occ: Any, nose: Loop, radius: float, bore: float, start: float, end: float) -> list[int]:
    """The faces of a bar whose nose runs along it, round a quarter turn and on to the wall."""
    nose = tuple(part for curve in nose for part in _in_half_turns(curve))
    axis_y, axis_z = tip_of(nose) + radius, end - radius
    back, pivot = max(axis_y, bore) + 0.2 * bore, (0, axis_y, axis_z, -1, 0, 0, math.pi / 2)

    def turned(curve: Curve) -> int:
        edge = _edge(occ, curve, axis_z)
        occ.rotate([(1, edge)], *pivot)
        return edge

    faces, bottom, behind = [], [], []
    for curve in nose:
        faces.append(_extruded(occ, _edge(occ, curve, start), (0, 0, axis_z - start)))
        if isinstance(curve, Segment) and abs(heading(curve, 0).imag) > 1e-9:
            faces.append(_quarter_cone(occ, curve, axis_y, axis_z))
        else:
            faces.append(_face_of(occ.revolve([(1, _edge(occ, curve, axis_z))], *pivot)))
        faces.append(_extruded(occ, turned(curve), (0, back - axis_y, 0)))
    for side in (nose[-1].end, nose[0].start):
        x, y, z = side.real, side.imag, axis_z + axis_y - side.imag
        corners = [(x, y, axis_z), (x, y, start), (x, back, start), (x, back, z), (x, axis_y, z)]
        edges = _polyline(occ, corners)
        if axis_y - y > _TINY:
            edges.append(occ.addCircleArc(*_points(occ, [corners[-1], (x, axis_y, axis_z), corners[0]])))
        faces.append(_plane(occ, edges))
        bottom.append(corners[1:3])
        behind.append([corners[3], corners[2]])
    rim = [turned(curve) for curve in nose]
    occ.translate([(1, edge) for edge in rim], 0, back - axis_y, 0)
    for edges, (far, near) in (([_edge(occ, curve, start) for curve in nose], bottom), (rim, behind)):
        faces.append(_plane(occ, [*edges, *_polyline(occ, [*far, *near[::-1]])]))
    return faces


def _quarter_cone(occ: Any, side: Segment, axis_y: float, axis_z: float) -> int:
    """As a rational surface, since the kernel's own cones cannot be cut or meshed near the apex if nearly flat."""
    places = [
        (end.real, axis_y - down * (axis_y - end.imag), axis_z + along * (axis_y - end.imag))
        for down, along in ((1, 0), (1, 1), (0, 1))
        for end in (side.start, side.end)
    ]
    weights = np.repeat([1, math.sqrt(0.5), 1], 2).tolist()
    return occ.addBSplineSurface(_points(occ, places), 2, degreeU=1, degreeV=2, weights=weights)


def _rod(occ: Any, rod: Arc, radius: float, start: float, end: float) -> list[tuple[int, int]]:
    """A rod, as a solid of revolution. Its seam faces the wall."""
    centre, top = rod.centre, rod.centre + 1j * rod.radius
    corners = [(top, end - radius), (top, start), (centre, start), (centre, end), (top - 1j * radius, end)]
    edges = [*_polyline(occ, [_place(*corner) for corner in corners]), _quarter(occ, top, -1j, radius, end)]
    turned = occ.revolve([(2, _plane(occ, edges))], centre.real, centre.imag, 0, 0, 0, 1, math.tau)
    return [entity for entity in turned if entity[0] == 3]


def _stem(occ: Any, half: float, low: float, high: float, start: float, centre: float) -> list[tuple[int, int]]:
    """A plate with a half-round end."""
    edges = _polyline(occ, [(half, low, centre), (half, low, start), (-half, low, start), (-half, low, centre)])
    ends = _points(occ, [(-half, low, centre), (0, low, centre + half), (half, low, centre)])
    plan = _plane(occ, [*edges, occ.addCircleArc(*ends, center=False)])
    return [entity for entity in occ.extrude([(2, plan)], 0, high - low, 0) if entity[0] == 3]


def _back(last: complex, first: complex, bore: float) -> list[Curve]:
    """Straight sides from ``last`` to ``first`` that stay beyond the wall."""
    if np.abs(Segment(last, first).at(np.linspace(0, 1, 65))).min() > bore * (1 + 1e-4):
        return [Segment(last, first)]
    reach, bearings = 1.2 * max(abs(last), abs(first)), np.linspace(bearing(last), bearing(first), 5)
    return [Segment(*ends) for ends in pairwise([last, *(reach * 1j * np.exp(-1j * bearings)).tolist(), first])]


def _in_half_turns(curve: Curve) -> list[Curve]:
    wide = isinstance(curve, Arc) and abs(curve.sweep) > math.pi * (1 + SNAP)
    return [curve.part(0, 0.5), curve.part(0.5, 1)] if wide else [curve]


def _place(point: complex, z: float) -> Place:
    return point.real, point.imag, z


def _points(occ: Any, places: Sequence[Place]) -> list[int]:
    return [occ.addPoint(*place) for place in places]


def _polyline(occ: Any, places: Sequence[Place]) -> list[int]:
    return [occ.addLine(*_points(occ, ends)) for ends in pairwise(places) if math.dist(*ends) > _TINY]


def _edge(occ: Any, curve: Curve, z: float) -> int:
    if isinstance(curve, Segment):
        return occ.addLine(*_points(occ, [_place(curve.start, z), _place(curve.end, z)]))
    if isinstance(curve, Arc):
        return occ.addCircleArc(*_points(occ, [_place(curve.at(t), z) for t in (0, 0.5, 1)]), center=False)
    controls, weights = bezier_form(curve, len(curve.numerator) - 1)
    points = _points(occ, [_place(point, z) for point in controls])
    return occ.addBSpline(points, degree=len(points) - 1, weights=weights.tolist())


def _quarter(occ: Any, point: complex, inward: complex, radius: float, end: float) -> int:
    centre = point + radius * inward
    return occ.addCircleArc(
        *_points(occ, [_place(point, end - radius), _place(centre, end - radius), _place(centre, end)])
    )


def _face_of(entities: list[tuple[int, int]]) -> int:
    return next(tag for dimension, tag in entities if dimension == 2)


def _extruded(occ: Any, edge: int, run: Place) -> int:
    return _face_of(occ.extrude([(1, edge)], *run))


def _revolved(occ: Any, edge: int, centre: complex, sweep: float) -> int:
    return _face_of(occ.revolve([(1, edge)], centre.real, centre.imag, 0, 0, 0, math.copysign(1, sweep), abs(sweep)))


def _plane(occ: Any, edges: list[int]) -> int:
    return occ.addPlaneSurface([occ.addWire(edges)])


def _sew(occ: Any, faces: list[int]) -> tuple[int, int]:
    return 3, occ.addVolume([occ.addSurfaceLoop(faces, sewing=True)])
