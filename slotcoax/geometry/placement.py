"""Putting the coupler beside its slot, and refusing what does not fit."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.errors import CaseError
from slotcoax.geometry import shapes
from slotcoax.geometry.curves import KINK, Loop, moved, pairs, trace, turn
from slotcoax.geometry.pipe import sharp_corner
from slotcoax.geometry.seating import seating_advice
from slotcoax.geometry.solid.rolled import SNAP, footprint, least_radius, nose_of
from slotcoax.geometry.trim import Exposed, trim

if TYPE_CHECKING:
    from slotcoax.geometry.solid.seated import Seated

# A foot this near the lip's rounding, on either side, is put right against it. A narrower strip of wall holds no field,
# cannot be machined and cannot always be meshed. It is 0.02 mm in a 6-1/8 inch line.
TOUCHING = 3e-4  # radians


@dataclass(frozen=True)
class Placement:
    """Where the first coupler stands.

    Its profile and exposed surface are drawn about the +y axis. Its bearing is in radians and its gap in mm.
    """

    profile: Loop
    exposed: Exposed
    bearing: float
    gap: float

    @property
    def angle(self) -> float:
        return math.degrees(self.bearing)

    def chains(self, turned_by: float = 0.0) -> list[Loop]:
        return [moved(chain, cmath.rect(1, -self.bearing - turned_by)) for chain in self.exposed.chains]


def place(coupler: Coupler, design: Design, lip: float) -> Placement:
    """Place the coupler beside the first slot. ``lip`` is the bearing at which the slot's rounding ends."""
    line = design.line
    if (coupler.gap or 0) > 0.999 * line.annulus:
        raise CaseError("coupler.gap", f"leaves no room for a coupler; keep it under {design.show(line.annulus)}")
    profile = shapes.profile(coupler, design)
    gap = coupler.gap or line.annulus - 2 * (coupler.radius or 0)
    exposed = trim(profile, line.bore_radius, line.inner_radius + gap)
    if not exposed.chains:
        raise CaseError("coupler", "lies wholly inside the wall; reduce the gap")
    if exposed.free and design.radiates:
        remedy, values = "give it a stem_width, or leave out gap to rest it on the wall", dict[str, float]()
        if not (rod := coupler.shape == "round"):
            advice, values = seating_advice(profile, design)
            remedy = f"draw it with a stem, as stem_width gives a rod. {advice}"
        raise CaseError(
            "coupler.stem_width" if rod else "coupler.gap",
            "a coupler that stands free has no path for its current in the section, so the slot's field cannot be "
            f"solved; {remedy}",
        ).mended_by(values)
    whole = _whole_part(design) if coupler.shape == "solid" else None
    feet = (0.0, 0.0) if exposed.free else whole.feet if whole else _feet(coupler, exposed)
    if coupler.angle is not None:
        bearing = math.radians(coupler.angle)
    elif design.slot:
        left = exposed.silhouette()[0] if exposed.free else feet[0]
        left = min(left, exposed.silhouette()[0]) if exposed.resting else left
        bearing = lip + (coupler.clearance or 0) / line.bore_radius - left
    else:
        bearing = 0.0
    if design.slot and not exposed.free:
        bearing = _on_the_wall(bearing, feet, coupler, design, lip, design.slot.count)
    placement = Placement(profile, exposed, bearing, gap)
    _refuse_sharp_corners(placement, design)
    _refuse_overlaps(placement, design, whole)
    return placement


def inner_centre(design: Design) -> complex:
    return cmath.rect(design.line.offset or 0, math.radians(90 - (design.line.offset_angle or 0)))


def _feet(coupler: Coupler, exposed: Exposed) -> tuple[float, float]:
    nose = nose_of(exposed) if coupler.end_radius else ()
    is_rolled = (coupler.end_radius or 0) > (1 - SNAP) * least_radius(nose)
    return footprint(exposed, nose) if is_rolled else exposed.feet()


def _whole_part(design: Design) -> Seated:
    from slotcoax.geometry.solid.seated import seat

    return seat(design)


def _on_the_wall(
    bearing: float, feet: tuple[float, float], coupler: Coupler, design: Design, lip: float, count: int
) -> float:
    pitch = math.tau / count
    left, right = feet
    least, most = lip - left, pitch - lip - right
    if least > most:
        key = "width" if coupler.width else {"outline": "scale", "solid": "file"}.get(coupler.shape, "radius")
        foot, room = (design.show(angle * design.line.bore_radius) for angle in (right - left, pitch - 2 * lip))
        raise CaseError(f"coupler.{key}", f"the foot covers {foot} of wall and there is only {room} between slots")
    within = bearing % pitch
    for limit in (least, most):
        if abs(within - limit) < TOUCHING:
            return bearing - within + limit
    if not least < within < most or (coupler.clearance and bearing > most):
        if coupler.angle is None:
            room = design.show((most - least) * design.line.bore_radius)
            raise CaseError("coupler.clearance", f"pushes the foot into the next slot; keep it from 0 to {room}")
        raise CaseError(
            "coupler.angle",
            f"at {coupler.angle:g}° the foot blocks the slot or sits on its lip; use "
            f"{math.ceil(math.degrees(least) * 100) / 100:g}° to {math.floor(math.degrees(most) * 100) / 100:g}°, "
            "or leave angle out to place it beside the slot",
        )
    return bearing


def _refuse_sharp_corners(placement: Placement, design: Design) -> None:
    corners = [
        before.end * cmath.rect(1, -placement.bearing)
        for chain in placement.exposed.chains
        for before, after in pairwise(chain + chain[:1] if placement.exposed.free else chain)
        if turn(before, after) > KINK
    ]
    if corners:
        outlines = (trace(chain, 0.05) for chain in placement.chains())
        short_by, remedy = design.line.bore_radius - min(map(abs, corners)), ""
        if short_by < 0.15 * (design.line.annulus - placement.gap):
            remedy = f". If this is its foot, it stops {design.show(short_by, 2)} short of the wall: draw it longer"
        raise sharp_corner("coupler.edge_radius", corners, design, remedy).showing(outlines, corners)


def _refuse_overlaps(placement: Placement, design: Design, whole: Seated | None) -> None:
    count = design.sectors
    pitch, line = math.tau / count, design.line
    left, right = placement.exposed.silhouette() if count > 1 else (0.0, 0.0)
    if whole and count > 1:
        left, right = np.angle(1j / whole.skin.across).min(), np.angle(1j / whole.skin.across).max()
    may_meet, may_touch = right - left > 0.99 * pitch, (line.offset or 0) > 0.99 * placement.gap
    if not (may_meet or may_touch):
        return
    import shapely

    def surface(turned_by: float) -> shapely.Geometry:
        if whole:  # as seen along the line
            seen = whole.skin.across * cmath.rect(1, -placement.bearing - turned_by)
            triangles = shapely.polygons(np.stack([seen.real, seen.imag], axis=-1))
            metal = shapely.union_all(triangles[shapely.area(triangles) > 1e-6], grid_size=1e-4)
            return metal & shapely.Point(0, 0).buffer(line.bore_radius, 64)
        return shapely.MultiLineString([pairs(trace(chain, 0.005)) for chain in placement.chains(turned_by)])

    couplers = [surface(index * pitch) for index in range(count)]
    least = 1e-4 * line.bore_radius
    if may_meet and couplers[0].distance(couplers[1]) < least:
        raise CaseError(
            "coupler", f"overlaps its neighbour with slot.count = {count}; make it narrower or widen the gap"
        )
    centre = shapely.Point(pairs(np.array([inner_centre(design)]))[0])
    if may_touch and min(centre.distance(coupler) for coupler in couplers) < line.inner_radius + least:
        raise CaseError(
            "line.offset", f"puts the inner conductor on the coupler; keep it under {design.show(placement.gap)}"
        )
