"""The outlines of what stands outside the pipe, seen from above."""

import cmath
import math

from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Dipole, Fin
from slotcoax.geometry.curves import Arc, Loop, Segment, moved


def fin_outline(fin: Fin, radius: float, slot_bearing: float = 0.0) -> Loop:
    """A fin's outline from root to root, clockwise about the axis.

    The pipe has this outside ``radius``, and the fin's slot is at ``slot_bearing``, in radians.
    """
    half = fin.thickness / 2
    root, centre = math.sqrt(radius**2 - half**2), radius + fin.length - half
    tip = Arc(1j * centre, half, math.pi, -math.pi)
    if centre > root + 1e-3 * half:
        outline: Loop = (Segment(complex(-half, root), tip.start), tip, Segment(tip.end, complex(half, root)))
    else:  # only part of the tip stands clear of the pipe
        outline = (tip.part(*tip.crossings(radius)),)
    return moved(outline, cmath.rect(1, -slot_bearing - math.radians(fin.angle)))


def fin_tip(fin: Fin, radius: float) -> complex:
    """The outermost point of the first slot's fin, on a pipe of this outside ``radius``."""
    return 1j * cmath.rect(radius + fin.length, -math.radians(fin.angle))


def exterior_parts(case: Case) -> dict[str, list[Loop]]:
    """Closed outlines of every fin round the pipe, and of the radome's two faces. What the case lacks is left out."""
    radius, count = case.line.bore_radius + (case.line.wall or 0.0), case.design.sectors
    fins = [fin_outline(fin, radius, math.tau * slot / count) for slot in range(count) for fin in case.exterior.fins]
    parts: dict[str, list[Loop]] = {
        "fins": [
            (*own, Arc(0j, radius, cmath.phase(own[-1].end), cmath.phase(own[0].start / own[-1].end))) for own in fins
        ]
    }
    if radome := case.radome:
        faces = radome.inner_diameter / 2 + radome.thickness, radome.inner_diameter / 2
        parts["radome"] = [(Arc(0j, face, 0.0, turn),) for face, turn in zip(faces, (math.tau, -math.tau), strict=True)]
    return {name: loops for name, loops in parts.items() if loops}


def dipoles_and_mounts(case: Case) -> dict[str, list[Loop]]:
    """Closed outlines of every dipole round the pipe, and of the mounts. What the case lacks is left out."""
    radius, count = case.line.bore_radius + (case.line.wall or 0.0), case.design.sectors
    parts = dict[str, list[Loop]]()
    if case.dipole:
        first = _rod_outline(case.dipole, radius)
        parts["dipoles"] = [moved(first, cmath.rect(1, -math.tau * slot / count)) for slot in range(count)]
    if case.mount:
        parts["mounts"] = [(Arc(1j * one.centre.conjugate(), one.diameter / 2, 0.0, math.tau),) for one in case.mount]
    return parts


def _rod_outline(dipole: Dipole, radius: float) -> Loop:
    middle, half = 1j * (radius + dipole.standoff), dipole.diameter / 2
    right, left = (Arc(middle + side * dipole.half_span, half, -side * math.pi / 2, math.pi) for side in (1, -1))
    if not dipole.half_span:
        return right, left
    return right, Segment(right.end, left.start), left, Segment(left.end, right.start)
