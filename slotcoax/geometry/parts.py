"""The metal as separate closed parts, for drawing and export."""

import cmath
import math

from slotcoax.geometry.curves import Loop, moved
from slotcoax.geometry.pipe import pipe_arc
from slotcoax.geometry.section import Section, Surface, build_section
from slotcoax.geometry.trim import bearing


def coupler_parts(section: Section) -> list[Loop]:
    """The part of one coupler that lies inside the bore. It stands on the +y axis, with its foot on the wall."""
    if not (placement := section.placement):
        return []
    if placement.exposed.free or placement.exposed.resting:
        return [placement.profile]
    bore = section.design.line.bore_radius
    return [
        (*chain, pipe_arc(bore, bearing(chain[-1].end), bearing(chain[0].start))) for chain in placement.exposed.chains
    ]


def metal_parts(section: Section) -> dict[Surface, list[Loop]]:
    line, slot, _, _ = section.design
    bare = build_section(section.design._replace(coupler=None)).loops
    pipe = [tuple(curve for curve, _ in loop) for loop in bare[bool(slot) : -1]]
    if line.wall and not slot:
        pipe.append((pipe_arc(line.bore_radius + line.wall, math.tau, 0),))
    count, first = section.design.sectors, section.placement.bearing if section.placement else 0.0
    turns = [cmath.rect(1, -first - index * math.tau / count) for index in range(count)]
    return {
        Surface.INNER: [section.curves[-1:]],
        Surface.COUPLER: [moved(part, turn) for turn in turns for part in coupler_parts(section)],
        Surface.OUTER: pipe,
    }
