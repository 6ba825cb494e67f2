"""The reference couplers, drawn in the ways that people and CAD programs draw them."""

import cmath
import math

import ezdxf
import numpy as np

from slotcoax.case.model import Case
from tests.support.cases import REFERENCES

_SPREAD = math.asin((15 - 6) / (30 - 6))
_SHOULDER = 30j + cmath.rect(30, _SPREAD - math.pi / 2)
_SIDE = 15 + 1j * (30 - 24 * math.cos(_SPREAD))
# Each profile is a list of vertices, with the angle swept on the way to the next.
PROFILES = {
    "d": [
        (-_SHOULDER.conjugate(), 2 * _SPREAD),
        (_SHOULDER, math.pi / 2 - _SPREAD),
        (_SIDE, 0),
        (15 + 35j, 0),
        (-15 + 35j, 0),
        (-_SIDE.conjugate(), math.pi / 2 - _SPREAD),
    ],
    "sharp": [(-4.75, 0), (4.75, math.pi / 2), (5 + 0.25j, 0), (5 + 35j, 0), (-5 + 35j, 0), (-5 + 0.25j, math.pi / 2)],
    "figure7-r6": [(6, math.pi), (-6, math.pi)],
}


def pieces(name):
    """(start, end, sweep, centre) of each side; the centre is None for a line."""
    profile = PROFILES[name]
    for (start, sweep), (end, _) in zip(profile, profile[1:] + profile[:1], strict=True):
        centre = (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2) if sweep else None
        yield complex(start), complex(end), sweep, centre


def sampled(name, per_quarter=None, spacing=None):
    """Points along the profile: so many to each quarter turn, or evenly spaced along each side."""
    points = []
    for start, end, sweep, centre in pieces(name):
        length = abs(start - centre) * sweep if sweep else abs(end - start)
        count = math.ceil(length / spacing) if spacing else max(1, math.ceil(per_quarter * sweep / (math.pi / 2)))
        t = np.arange(count) / count
        points.append(centre + (start - centre) * np.exp(1j * sweep * t) if sweep else start + (end - start) * t)
    return np.concatenate(points)


def xy(point):
    return point.real, point.imag


def add_polyline(space, name, factor=1, shift=0, kind="add_lwpolyline", **attributes):
    rows = [(*xy(point * factor + shift), math.tan(sweep / 4)) for point, sweep in PROFILES[name]]
    return getattr(space, kind)(rows, format="xyb", close=True, dxfattribs=attributes)


def add_piece(space, start, end, sweep, centre, **attributes):
    if not sweep:
        return space.add_line(xy(start), xy(end), dxfattribs=attributes)
    angles = [math.degrees(cmath.phase(point - centre)) for point in (start, end)]
    return space.add_arc(xy(centre), abs(start - centre), *angles, dxfattribs=attributes)


def new_drawing(units=4, version="R2010"):
    document = ezdxf.new(version)
    document.header["$INSUNITS"] = units
    return document, document.modelspace()


def outline_case(name="d", **keys):
    """The reference section ``name`` with its coupler replaced by an outline."""
    case = REFERENCES[name]["case"]
    placed = {key: case["coupler"][key] for key in ("gap", "angle")}
    return Case.from_dict(case | {"coupler": {"shape": "outline", **placed, **keys}})
