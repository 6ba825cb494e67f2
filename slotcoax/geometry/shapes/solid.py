"""The section of the designer's own solid, slid into place."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from slotcoax.case.hardware import Coupler
from slotcoax.case.model import Design
from slotcoax.case.units import show_point
from slotcoax.geometry.curves import KINK, Loop, moved, turn
from slotcoax.geometry.outline.extent import largest, lift_to_clear
from slotcoax.geometry.seating import seating_advice
from slotcoax.geometry.shapes import tip_height
from slotcoax.geometry.solid.features import sharp_edge
from slotcoax.geometry.solid.load import Solid, load_solid
from slotcoax.geometry.solid.step import refusal
from slotcoax.geometry.trim import trim


def profile(coupler: Coupler, design: Design) -> Loop:
    solid, bore, reach = load_solid(coupler), design.line.bore_radius, tip_height(coupler, design)
    if not 1e-4 * bore < solid.size[0] < 2 * bore:
        size = " by ".join(design.show(side) for side in solid.size)
        relation = "larger than" if solid.size[0] > bore else "tiny beside"
        problem = f"the solid is {size}, {relation} the bore of {design.show(2 * bore)}"
        raise refusal(
            solid.drawing, f"{problem}; check its unit, and draw it with its face toward −y and its length along z"
        )
    shift = 1j * max(lifts(solid, reach))
    loop = moved(solid.section, 1, shift)
    exposed = trim(loop, bore, reach)
    for chain in exposed.chains:
        for before, after in pairwise(chain + chain[:1] if exposed.free else chain):
            if turn(before, after) > KINK:
                place = show_point(before.end - shift + solid.middle[0], solid.units, solid.middle[2])
                seating = f". {seating_advice(loop, design)}" if exposed.free else ""
                raise refusal(solid.drawing, sharp_edge(place) + seating)
    if solid.pieces > 1:
        mend = "draw it with its length along z, whole at its middle"
        raise refusal(solid.drawing, f"is in {solid.pieces} pieces half way along z; {mend}")
    return loop


@lru_cache(maxsize=64)
def lifts(solid: Solid, reach: float) -> tuple[float, float]:
    """How far along +y the section must move to clear the radius ``reach``, and how far the whole solid must."""
    section = largest(solid.section, lambda points: lift_to_clear(points, reach))
    whole = float(np.max(lift_to_clear(solid.nearest, reach)))
    return section, whole if whole > section + 1e-6 * reach else section


def shift_of(design: Design) -> tuple[float, float, float]:
    """What takes the solid from where it is drawn to its place on +y."""
    assert design.coupler
    solid = load_solid(design.coupler)
    return -solid.middle[0], lifts(solid, tip_height(design.coupler, design))[1], -solid.middle[2]
