"""The solid that is cut from the pipe to make one slot, with every edge of the slot rounded like its lips.

Each rounding is the surface that a ball leaves as it rolls inside the metal, touching the slot's side and the pipe's
surface. The kernel's own fillet operation is never used, because it can crash.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from slotcoax.case.schema.hardware import Slot
from slotcoax.common.arrays import Reals

Entities = list[tuple[int, int]]
_TINY = 1e-6  # mm
_NO_FLAT = 2e-3  # of the wall; a narrower flat between the two roundings is left out
_STATIONS, _DEGREE = 25, 5  # of the spline that follows a round end


def slot_cutter(occ: Any, slot: Slot, bore: float, wall: float, oversize: float) -> Entities:
    """The cutter for a slot that faces +y, with its middle at z = 0.

    The roundings' radius is larger by the fraction ``oversize``, so that they cross the pipe's surfaces at a slight
    angle. The kernel cannot always cut along a surface that is exactly tangent.
    """
    assert slot.length
    lip = slot.lip_radius if wall - 2 * slot.lip_radius > _NO_FLAT * wall else wall / 2
    centres, radius = (bore + lip, bore + wall - lip), lip * (1 + oversize)
    # The cutter's two flat faces, one inside the bore and one outside the pipe.
    floor = 0.97 * math.sqrt(centres[0] ** 2 - (slot.width / 2 + radius) ** 2) * (1 - radius / centres[0])
    levels = (floor, 1.03 * (bore + wall))
    if slot.ends == "round":
        return _with_round_ends(occ, slot.width / 2, slot.length / 2, centres, radius, levels)
    return _with_square_ends(occ, slot.width / 2, slot.length / 2, centres, radius, levels)


def _profile(edge: Reals, into: Reals, centres: tuple[float, float], radius: float) -> tuple[Reals, Reals]:
    """The cut across the slot's side at the point ``edge`` of its outline, where the metal lies toward ``into``.

    Gives the centres of the inner and the outer rounding, and the point where each reaches the pipe's surface.
    """
    x, _, z = edge + radius * into
    middles = np.array([(x, math.sqrt(distance**2 - x**2), z) for distance in centres])
    outward = middles * (1, 1, 0) / np.array(centres)[:, None]
    return middles, middles + radius * outward * [[-1], [1]]


def _with_square_ends(
    occ: Any, half_width: float, half_length: float, centres: tuple[float, float], radius: float, levels: tuple
) -> Entities:
    """What an endless slot has in common with a ring that is cut right round the pipe. The corners are mitred."""
    reach, across = half_length + 2 * radius, np.array([1.0, 0, 0])
    middles, contacts = _profile(np.array([half_width, 0, -reach]), across, centres, radius)
    plan = _waisted_face(occ, middles, contacts, radius * across, levels, np.array([-1, 1, 1]))
    endless = occ.extrude([(2, plan)], 0, 0, 2 * reach)
    along = np.array([0, 0, 1.0])
    middles, contacts = _profile(half_length * along, along, centres, radius)
    plan = _waisted_face(occ, middles, contacts, radius * along, (levels[0] / 2, 2 * levels[1]), np.array([1, 1, -1]))
    occ.rotate([(2, plan)], 0, 0, 0, 0, 0, 1, -math.pi / 2)
    ring = occ.revolve([(2, plan)], 0, 0, 0, 0, 0, 1, math.pi)
    return list(occ.intersect(_solids(endless), _solids(ring))[0])


def _waisted_face(occ: Any, middles: Reals, contacts: Reals, to_middle: Reals, levels: tuple, mirror: Reals) -> int:
    """The plane face between one side's profile and its mirror image."""
    caps = np.array([(x, level, z) for (x, _, z), level in zip(contacts, levels, strict=True)])
    edges, ends = [], []
    for side in (np.ones(3), mirror):
        inner, outer = (occ.addPoint(*side * (middle - to_middle)) for middle in middles)
        if math.dist(*middles) > _TINY:
            edges.append(occ.addLine(inner, outer))
        else:
            outer = inner
        for start, middle, contact, cap in zip((inner, outer), middles, contacts, caps, strict=True):
            centre, end, far = (occ.addPoint(*side * point) for point in (middle, contact, cap))
            edges += [occ.addCircleArc(start, centre, end), occ.addLine(end, far)]
            ends.append(far)
    edges += [occ.addLine(ends[0], ends[2]), occ.addLine(ends[1], ends[3])]
    one, other = np.array_split(edges[:-2], 2)
    order = [-3, -4, *range(len(one) - 4), -2, -1]  # from the floor up
    loop = [*one[order], edges[-1], *other[order[::-1]], edges[-2]]
    return occ.addPlaneSurface([occ.addCurveLoop(loop)])


def _with_round_ends(
    occ: Any, half_width: float, half_length: float, centres: tuple[float, float], radius: float, levels: tuple
) -> Entities:
    """Each face is a spline surface: a line or an exact arc across the wall, carried along a side or round an end."""
    straight, turns = half_length - half_width, np.linspace(0, math.pi, _STATIONS)
    runs = []
    for sign in (1, -1):
        normals = sign * np.column_stack([np.cos(turns), 0 * turns, np.sin(turns)])
        edges = half_width * normals + (0, 0, sign * straight)
        runs.append(list(zip(edges, normals, strict=True)))
        if straight > _TINY:
            runs.append([(edges[-1], normals[-1]), (edges[-1] * (1, 1, -1), normals[-1])])
    faces, rims = [], []
    for run in runs:
        controls = [_control_points(edge, into, centres, radius, levels) for edge, into in run]
        spline = make_interp_spline(np.linspace(0, 1, len(run)), controls, k=min(_DEGREE, len(run) - 1))
        knots, repeats = (one.tolist() for one in np.unique(spline.t, return_counts=True))
        weights = spline.c[..., 3].T
        places = spline.c[..., :3].transpose(1, 0, 2) / weights[..., None]
        for first, last in pairwise((0, 1, 3, 4, 6, 7)):
            if math.dist(places[first, 0], places[last, 0]) > _TINY:
                points = [occ.addPoint(*place) for row in places[first : last + 1] for place in row]
                degree, own = last - first, weights[first : last + 1].ravel().tolist()
                across = ([0, 1], repeats, [degree + 1] * 2)
                faces.append(occ.addBSplineSurface(points, len(run), -1, spline.k, degree, own, knots, *across))
        rims.append(
            [
                occ.addBSpline([occ.addPoint(*place) for place in row], -1, spline.k, [1.0] * len(run), knots, repeats)
                for row in places[[0, -1]]
            ]
        )
    faces += [occ.addPlaneSurface([occ.addWire(list(rim))]) for rim in zip(*rims, strict=True)]
    return [(3, occ.addVolume([occ.addSurfaceLoop(faces, sewing=True)]))]


def _control_points(edge: Reals, into: Reals, centres: tuple[float, float], radius: float, levels: tuple) -> Reals:
    """Of the profile from the floor up, as (wx, wy, wz, w). An arc is a rational quadratic."""
    halves = []
    for middle, contact, level in zip(*_profile(edge, into, centres, radius), levels, strict=True):
        side = middle - radius * into
        bisector = (side + contact) / 2 - middle
        weight = np.linalg.norm(bisector) / radius
        corner = weight * (middle + bisector / weight**2)
        halves.append([(contact[0], level, contact[2], 1), (*contact, 1), (*corner, weight), (*side, 1)])
    return np.array([*halves[0], *halves[1][::-1]])


def _solids(entities: Entities) -> Entities:
    return [entity for entity in entities if entity[0] == 3]
