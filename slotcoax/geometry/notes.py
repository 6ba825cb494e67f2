"""What a designer should be told about how a section was understood."""

import math
from typing import NamedTuple

from slotcoax.case.units import show_length
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar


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

        summary, doubts = describe(coupler, design.line, design.units)
        notes += [Note(summary), *(Note(doubt, warns=True) for doubt in doubts)]
        if placement.exposed.free:
            notes.append(Note("The outline does not reach the wall, so it stands free, grounded outside the plane."))
    if coupler.shape == "solid":
        from slotcoax.geometry.solid.load import load_solid

        solid = load_solid(coupler)
        size = " by ".join(show_length(side, solid.units) for side in solid.size)
        notes.append(Note(f"Solid {solid.drawing.name} read as {size} (x, y, z)."))
        if placement.exposed.free:
            notes.append(Note("The solid's middle does not reach the wall, so its section stands free."))
    if coupler.length:
        bar = make_bar(design, placement)
        chosen = ", the profile's least convex radius" if coupler.end_radius is None else ""
        notes.append(
            Note(
                f"The ends are {'rolled' if bar.nose else 'cut and rounded'} to {design.show(bar.end_radius)}{chosen}."
            )
        )
    if coupler.shape == "d" and coupler.edge_radius and not coupler.width:
        notes.append(Note("coupler.edge_radius is not used: a D with no width has no shoulders.", warns=True))
    if design.slot and placement.exposed.free:
        left, right = placement.exposed.silhouette()
        if left < -math.remainder(placement.bearing, math.tau / design.slot.count) < right:
            notes.append(Note("The coupler stands under the slot's centre line, not beside the slot.", warns=True))
    return notes
