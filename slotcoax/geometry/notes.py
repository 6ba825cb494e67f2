"""What a designer should be told about how a section was understood."""

import math
from typing import NamedTuple

from slotcoax.geometry.section import Section


class Note(NamedTuple):
    text: str
    warns: bool = False


def section_notes(section: Section) -> list[Note]:
    design, placement = section.design, section.placement
    coupler, notes = design.coupler, []
    if not (coupler and placement):
        return []
    if coupler.shape == "outline":
        from slotcoax.geometry.outline.describe import describe

        summary, doubts = describe(coupler, design.units)
        notes += [Note(summary), *(Note(doubt, warns=True) for doubt in doubts)]
        if placement.exposed.free:
            notes.append(Note("The outline does not reach the wall, so it stands free, grounded outside the plane."))
    if coupler.shape == "d" and coupler.edge_radius and not coupler.width:
        notes.append(Note("coupler.edge_radius is not used: a D with no width has no shoulders.", warns=True))
    if design.slot and placement.exposed.free:
        left, right = placement.exposed.silhouette()
        if left < -math.remainder(placement.bearing, math.tau / design.slot.count) < right:
            notes.append(Note("The coupler stands under the slot's centre line, not beside the slot.", warns=True))
    return notes
