"""What a designer should be told about how a section was understood."""

import math
from typing import NamedTuple

from slotcoax.case.model import Design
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
        notes += _solid_notes(design)
    if coupler.length:
        bar = make_bar(design, placement)
        chosen = ", the profile's least convex radius" if coupler.end_radius is None else ""
        notes.append(
            Note(
                f"The ends are {'rolled' if bar.nose else 'cut and rounded'} to {design.show(bar.end_radius)}{chosen}."
            )
        )
        if bar.has_legs:
            notes.append(Note("The profile is undercut, so its rolled ends reach the wall wider than its foot."))
    if coupler.shape == "d" and coupler.edge_radius and not coupler.width:
        notes.append(Note("coupler.edge_radius is not used: a D with no width has no shoulders.", warns=True))
    if design.slot and placement.exposed.free:
        left, right = placement.exposed.silhouette()
        if left < -math.remainder(placement.bearing, math.tau / design.slot.count) < right:
            notes.append(Note("The coupler stands under the slot's centre line, not beside the slot.", warns=True))
    return notes


def _solid_notes(design: Design) -> list[Note]:
    from slotcoax.geometry.solid.seated import seat

    seated = seat(design)
    solid, sharp = seated.solid, seated.sharp
    pose = f"its length along {solid.part.length_axis} and its face toward {solid.part.face}"
    notes = [Note(f"Solid {solid.part.drawing.name} read as {solid.size_as_drawn} (x, y, z), with {pose}.")]
    if seated.is_free:
        notes.append(Note("The solid does not reach the wall, so it stands free."))
    elif seated.short_by > seated.contact:
        short = design.show(seated.short_by, 2)
        notes.append(Note(f"The solid stops {short} short of the wall, and is taken as seated on it.", warns=True))
    if count := len(set(sharp.edge.tolist())):
        first = solid.show_as_drawn(sharp.points[sharp.radii.argmin()] - seated.shift)
        notes.append(Note(f"Sharp edges in dead corners are set aside: {count}, the foremost at {first}."))
    return notes
