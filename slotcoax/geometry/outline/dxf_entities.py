"""One DXF entity as exact curves, seen from above."""

import math
from typing import Any

import numpy as np
from ezdxf.math import OCS, Matrix44, Vec3
from scipy.interpolate import make_interp_spline

from slotcoax.common.arrays import Points
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Curve, Segment, pairs
from slotcoax.geometry.outline.spans import b_spline, conic

_MOST_DEGREE = 11
_CLOSED_OR_PERIODIC = 3  # of a spline's flags


def entity_curves(entity: Any, matrix: Matrix44) -> list[Curve]:
    """An entity's curves, as seen from above.

    Arcs and 2D polylines are stored in a plane of their own, which mirroring turns over.
    """
    kind, dxf = entity.dxftype(), entity.dxf

    def point(place: Any) -> complex:
        return _flat(matrix.transform(place))

    def direction(vector: Any) -> complex:
        return _flat(matrix.transform_direction(vector))

    if kind == "LINE":
        return [Segment(point(dxf.start), point(dxf.end))]
    if kind == "ELLIPSE":
        sweep = (dxf.end_param - dxf.start_param) % math.tau
        axes = direction(dxf.major_axis), direction(entity.minor_axis)
        return conic(point(dxf.center), *axes, dxf.start_param, sweep if sweep > 1e-5 else math.tau)
    if kind == "SPLINE":
        if not entity.control_point_count() and entity.fit_point_count() > 2_000:
            raise CaseError("", "has a spline of over 2,000 fit points; save it with control points")
        if not entity.control_point_count() and dxf.flags & _CLOSED_OR_PERIODIC:
            if not (dxf.hasattr("start_tangent") and dxf.hasattr("end_tangent")):
                return _closed_through(np.array([point(place) for place in entity.fit_points]))
            if not Vec3(entity.fit_points[0]).isclose(entity.fit_points[-1]):
                entity.fit_points.append(entity.fit_points[0])
        tool = entity.construction_tool()
        controls = np.array([point(control) for control in tool.control_points])
        weights = np.array(tool.weights() or [1.0] * len(controls))
        if tool.degree > _MOST_DEGREE or not weights.min() > 0:
            raise CaseError("", f"has a spline of degree over {_MOST_DEGREE} or with a weight not above 0; rebuild it")
        return b_spline(np.array(tool.knots()), controls, weights, tool.degree)

    plane = entity.ocs()
    across, up = direction(plane.ux), direction(plane.uy)

    def lifted(curve: Curve, height: float) -> list[Curve]:
        def world(place: complex) -> complex:
            return point(plane.to_wcs(Vec3(place.real, place.imag, height)))

        if isinstance(curve, Arc):
            return conic(world(curve.centre), curve.radius * across, curve.radius * up, curve.angle, curve.sweep)
        return [Segment(world(curve.start), world(curve.end))]

    if kind in ("ARC", "CIRCLE"):
        start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
        sweep = (end - start) % 360 or (360 if end != start else 0)
        return lifted(Arc(_flat(dxf.center), abs(dxf.radius), math.radians(start), math.radians(sweep)), dxf.center.z)
    if kind == "LWPOLYLINE":
        vertices, height = [(complex(x, y), bulge) for x, y, bulge in entity.get_points("xyb")], dxf.elevation
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        shown = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]  # 16: a spline's frame
        vertices, height = [(_flat(vertex.location), vertex.bulge) for vertex in shown], dxf.elevation.z
    else:
        return []
    ends = vertices[1:] + vertices[:1] if entity.is_closed else vertices[1:]
    return [
        curve
        for (start, bulge), (end, _) in zip(vertices, ends, strict=False)
        if start != end
        for curve in lifted(Arc.leaving(start, end, 4 * math.atan(bulge)), height)
    ]


def _flat(vector: Any) -> complex:
    return complex(vector.x, vector.y)


def _closed_through(points: Points) -> list[Curve]:
    """The periodic cubic through fit points, by chord length, as CAD programs draw it."""
    points = points[np.abs(points - np.roll(points, -1)) > 1e-9 * np.abs(points - points[0]).max()]
    ring = np.append(points, points[0])
    spline = make_interp_spline(np.append(0, np.abs(np.diff(ring)).cumsum()), pairs(ring), bc_type="periodic")
    return b_spline(spline.t, spline.c @ np.array([1, 1j]), np.ones(len(spline.c)), 3)


def pen_widths(entity: Any) -> list[float]:
    """The widths of a polyline's segments, in the polyline's own units."""
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        return [abs(width or dxf.const_width) for pair in entity.get_points("se") for width in pair]
    if entity.dxftype() == "POLYLINE":
        ends = (("start_width", dxf.default_start_width), ("end_width", dxf.default_end_width))
        return [abs(vertex.dxf.get(name, usual)) for vertex in entity.vertices for name, usual in ends]
    return []


def tilt(entity: Any, matrix: Matrix44) -> float:
    """The sine of the angle at which the entity leaves the XY plane."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind in ("LINE", "SPLINE") or (kind == "POLYLINE" and entity.is_3d_polyline):
        places = (
            [dxf.start, dxf.end]
            if kind == "LINE"
            else entity.points()
            if kind == "POLYLINE"
            else [*entity.control_points, *entity.fit_points]
        )
        extent = np.ptp([matrix.transform(place).xyz for place in places], axis=0)
        return float(extent[2] / (np.linalg.norm(extent) or 1))
    plane = OCS(dxf.extrusion)
    normal = matrix.transform_direction(plane.ux).cross(matrix.transform_direction(plane.uy))
    return math.hypot(normal.x, normal.y) / (normal.magnitude or 1)
