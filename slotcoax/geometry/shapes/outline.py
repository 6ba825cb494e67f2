"""The designer's own profile, scaled, turned, stretched, rounded and slid into place."""

import cmath
import math
from functools import lru_cache

import numpy as np

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.case.units import show_point
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Loop, moved
from slotcoax.geometry.outline.extent import bounds, largest, lift_to_clear
from slotcoax.geometry.outline.fillet import NoRoom, convex_corners, round_corners
from slotcoax.geometry.outline.load import Outline, load_outline
from slotcoax.geometry.outline.spans import stretched
from slotcoax.geometry.shapes import tip_height
from slotcoax.geometry.trim import contact_depth, trim


def profile(coupler: Coupler, design: Design) -> Loop:
    factor = cmath.rect(coupler.scale or 1.0, math.radians(coupler.rotate or 0.0))
    return _placed(
        load_outline(coupler, design.line),
        factor,
        (coupler.scale_x or 1.0, coupler.scale_y or 1.0),
        coupler.edge_radius or 0.0,
        tip_height(coupler, design),
        design._replace(coupler=None),
    )


@lru_cache(maxsize=16)
def _placed(
    outline: Outline, factor: complex, stretch: tuple[float, float], edge: float, reach: float, design: Design
) -> Loop:
    bore = design.line.bore_radius
    loop = stretched(moved(outline.loop, factor), *stretch)
    low, high = bounds(loop)
    size = f"{design.show((high - low).real)} by {design.show((high - low).imag)}"
    if (high - low).real > 2 * bore:
        raise CaseError(
            "coupler.scale_x" if stretch[0] > 1 else "coupler.file_units" if abs(factor) <= 1 else "coupler.scale",
            f'the outline is {size}, wider than the bore of {design.show(2 * bore)}, when read in "{outline.units}". '
            "Check file_units and scale, and that the drawing holds only the coupler's profile",
        )
    if not 1e-4 * bore < abs(high - low) < 100 * bore:
        raise CaseError(
            "coupler.scale", f"the outline is {size}, out of all proportion to the line; check scale and file_units"
        )
    shift = 0j
    # Rounding moves the face back. Sliding it forward again can bring more corners out of the wall.
    while True:
        centring = -(low + high).real / 2
        loop, shift = moved(loop, 1, centring), shift + centring
        lift = 1j * largest(loop, lambda points: lift_to_clear(points, reach))
        if abs(lift) > 1e8:
            raise CaseError(
                "coupler.scale", "the outline is too wide to face the inner conductor; check scale and file_units"
            )
        loop, shift = moved(loop, 1, lift), shift + lift
        inside = bore - contact_depth(loop, bore, reach)
        corners = [corner for corner in convex_corners(loop) if abs(corner) < inside]
        if edge and corners:
            ends = np.array([curve.end for chain in trim(loop, bore, reach).chains for curve in chain])
            corners = [corner for corner in corners if len(ends) and np.abs(ends - corner).min() < 1e-9 * bore]
        if not (edge and corners):
            return loop
        try:
            loop = round_corners(loop, dict.fromkeys(corners, edge))
        except NoRoom as error:
            corner = complex((error.corner - shift).real / stretch[0], (error.corner - shift).imag / stretch[1])
            drawn = show_point(outline.in_file(corner / factor), outline.units)
            room = (
                f"about {design.show(error.room)} or less"
                if error.room
                else "a smaller radius, or correct the drawing there"
            )
            raise CaseError("coupler.edge_radius", f"does not fit the corner drawn at {drawn}; use {room}") from None
        low, high = bounds(loop)
