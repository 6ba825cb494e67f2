"""The slotted outer pipe."""

import cmath
import math

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Slot
from slotcoax.case.units import show_point
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment
from slotcoax.geometry.trim import bearing


def sharp_corner(key: str, corners: list[complex], design: Design, remedy: str = "") -> CaseError:
    places = ", ".join(show_point(corner, design.units) for corner in corners[:6])
    more = f" and {len(corners) - 6} more" if len(corners) > 6 else ""
    return CaseError(
        key,
        f"a sharp convex corner has no finite peak field, and there is one at {places}{more}. "
        f"Set {key} above 0, to the radius that the part will really have{remedy}",
    )


def slot_edge(slot: Slot, design: Design) -> Loop:
    """The first slot's right-hand side, from the pipe's outside to its bore: lip, flat and lip."""
    bore, wall, lip, half = design.line.bore_radius, design.line.wall or 0.0, slot.lip_radius, slot.width / 2
    if 2 * lip > wall * (1 + 1e-9):
        raise CaseError("slot.lip_radius", f"is over half the wall; the most is {design.show(wall / 2)}")
    widest = 2 * ((bore + lip) * math.sin(math.pi / max(2, slot.count) * 0.999) - lip)
    if slot.width >= min(widest, 1.99 * bore):
        if widest <= 0:
            raise CaseError("slot.count", "leaves no room for the lips; use fewer slots or a smaller lip_radius")
        raise CaseError(
            "slot.width",
            f"leaves no wall with slot.count = {slot.count}; keep it under {design.show(min(widest, 1.99 * bore))}",
        )
    inside, outside = (
        complex(half + lip, math.sqrt(distance**2 - (half + lip) ** 2)) for distance in (bore + lip, bore + wall - lip)
    )
    if lip < 1e-6 * bore:
        raise sharp_corner("slot.lip_radius", [inside, -inside.conjugate()], design)
    curves: list[Curve] = [
        Arc(outside, lip, cmath.phase(outside), math.pi - cmath.phase(outside)),
        Segment(outside - lip, inside - lip),
        Arc(inside, lip, math.pi, cmath.phase(inside)),
    ]
    return tuple(curve for curve in curves if curve.length > 1e-7 * bore)


def lip_bearing(edge: Loop) -> float:
    """Where the lip's rounding meets the bore, in radians clockwise from the slot's centre line."""
    return bearing(edge[-1].end)


def pipe_arc(radius: float, first: float, last: float) -> Arc:
    """An arc about the axis between two bearings."""
    return Arc(0j, radius, math.pi / 2 - first, first - last)
