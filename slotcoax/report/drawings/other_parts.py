"""The sheets of the parts that are cut from stock: the inner conductor, the fins, the dipole and the radome."""

import cmath
import math

from slotcoax.antenna.mechanical import INNER_WALL
from slotcoax.case.schema.exterior import Dipole, Fin
from slotcoax.case.schema.hardware import Radome
from slotcoax.geometry.curves import Arc, Segment
from slotcoax.geometry.exterior import fin_outline
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.section import square
from slotcoax.report.drawings.sheet import Box, Sheet, View

_END, _FRONT, _SIDE = Box(40 + 105j, 150 + 215j), Box(50 + 85j, 190 + 225j), Box(240 + 85j, 370 + 225j)
_LEAST = "The length is the least; add what the shorts, the flanges and the feed need."


def other_part_sheets(job: Job) -> list[Sheet]:
    case = job.case
    standing = [(index, fin) for index, fin in enumerate(case.fins or ()) if fin.length]
    return [
        _inner_conductor(job),
        *(_fin(job, number, *numbered) for number, numbered in enumerate(standing, 1)),
        *([_dipole(job, case.dipole)] if case.dipole else []),
        *([_radome(job, case.radome)] if case.radome else []),
    ]


def _inner_conductor(job: Job) -> Sheet:
    radius = job.case.line.inner_radius
    remarks = [
        _LEAST,
        f"It is a tube, and any wall will do. The weight assumes one of {job.size(2 * INNER_WALL * radius)}.",
        "Keep its outside smooth. Its insulating supports are not designed, and are not in the rating.",
    ]
    material = notes.material_text(job.case, is_inner=True)
    sheet = job.sheet("inner-conductor", "INNER CONDUCTOR, make 1", remarks, material)
    view = sheet.view(_END, square(radius), "END")
    view.circle("INNER", 0j, radius)
    view.distance(-radius, radius, -radius / view.scale - 12, job.label("line.inner_od", "Ø<>"))
    _draw_the_length(job, view, 0j, 2 * radius)
    return sheet


def _fin(job: Job, number: int, index: int, fin: Fin) -> Sheet:
    remarks = [
        f"It stands along the whole pipe, at {notes.angle_text(fin.angle)} deg clockwise from each slot.",
        f"The root follows the pipe's outside, of radius {job.size(job.radius)}, and must touch it all along.",
        "The tip is half round. Leave no burr: an edge arcs first. The fasteners or welds are not designed.",
    ]
    sheet = job.sheet(f"fin-{number}", f"FIN {number}, make {job.slot.count}", remarks)
    root, tip, half = 1j * job.radius, 1j * (job.radius + fin.length), fin.thickness / 2
    outline = fin_outline(fin.model_copy(update={"angle": 0.0}), job.radius)
    foot = Arc(0j, job.radius, cmath.phase(outline[-1].end), cmath.phase(outline[0].start / outline[-1].end))
    view = sheet.view(_END, Box(root - half, tip + half), "END")
    view.loops("FINS", [(*outline, foot)], hatched=True)
    view.distance(root, tip, half / view.scale + 14, job.label(f"fins.{index}.length"))
    view.distance(root - half, root + half, -12, job.label(f"fins.{index}.thickness"))
    view.radius(next(curve for curve in outline if isinstance(curve, Arc)), 0.75)
    _draw_the_length(job, view, (root + tip) / 2, fin.length)
    return sheet


def _radome(job: Job, radome: Radome) -> Sheet:
    material = f"dielectric of relative permittivity {radome.permittivity:g}"
    remarks = [_LEAST, "It is concentric with the pipe. Its thickness and permittivity tune the slots, so keep both."]
    sheet = job.sheet("radome", "RADOME, make 1", remarks, material)
    inside, outside = radome.inner_diameter / 2, radome.inner_diameter / 2 + radome.thickness
    view = sheet.view(_END, square(outside), "END")
    for face in (inside, outside):
        view.circle("RADOME", 0j, face)
    view.distance(-inside, inside, -outside / view.scale - 12, job.label("radome.inner_diameter", "Ø<> inside"))
    view.distance(-outside, outside, -outside / view.scale - 22, "Ø<>")
    view.distance(inside, outside, 8, job.label("radome.thickness"))
    _draw_the_length(job, view, 0j, 2 * outside)
    return sheet


def _draw_the_length(job: Job, view: View, end_view: complex, depth: float) -> None:
    """The side of a part as long as the pipe, broken in the middle, to the right of its end view."""
    middle, half = end_view + 195 * view.scale, 90 * view.scale
    for side in (-1, 1):
        cut, end, up = middle + 2 * side * view.scale, middle + side * half, 0.5j * depth
        kink = 1.5 * view.scale
        corners = [cut + up, end + up, end - up, cut - up, cut - up / 4 + kink, cut + up / 4 - kink, cut + up]
        view.loops("SIDE", [tuple(map(Segment, corners, corners[1:]))])
    view.distance(middle - half - up, middle + half - up, -12, true=job.mechanical.length)


def _dipole(job: Job, dipole: Dipole) -> Sheet:
    lean = "left" if dipole.tilt > 0 else "right"
    remarks = [
        "A straight rod with hemispherical ends. One stands in front of every slot, centred on it.",
        *(
            [f"Seen from outside, its top leans to the {lean}. The other way would reverse the wave's rotation."]
            * bool(dipole.tilt)
        ),
        "It must touch no other metal. Its insulating supports are not designed, and are not modelled.",
        "Blend the ends, and leave no burr: the tips arc first.",
    ]
    sheet = job.sheet("dipole", f"DIPOLE, make {job.slot.count * len(job.antenna.layers)}", remarks)
    slot_length, radius = job.antenna.layers[0].slot_length_mm, dipole.diameter / 2
    reach, along = max(slot_length, dipole.length) / 2, 1j * cmath.rect(1, math.radians(dipole.tilt))
    front = sheet.view(_FRONT, square(reach), "IN FRONT OF ITS SLOT, SEEN FROM OUTSIDE", 24)
    front.oblong("HIDDEN", 0j, 1j * slot_length, job.slot.width, job.slot.ends == "round")
    front.oblong("DIPOLES", 0j, along * dipole.length, dipole.diameter, rounded=True)
    front.line("CENTRES", -1j * reach, 1j * reach)
    tip, aside = along * dipole.length / 2, math.copysign(radius / front.scale + 12, dipole.tilt)
    front.distance(-tip, tip, aside, job.label("dipole.length"))
    shoulder, across = radius * along - tip, math.copysign(radius, dipole.tilt) * along / 1j
    clear = -math.copysign(radius / front.scale + 8, dipole.tilt)
    front.distance(shoulder - across, shoulder + across, clear, job.label("dipole.diameter", "Ø<>"))
    if dipole.tilt:
        front.angle(
            min(0, -dipole.tilt),
            max(0, -dipole.tilt),
            dipole.length / 2,
            (reach - abs(tip)) / front.scale + 8,
            job.label("dipole.tilt"),
        )
    axis = job.radius + dipole.standoff
    plan = sheet.view(_SIDE, square(dipole.reach(job.radius)), "SEEN FROM ABOVE", 24)
    plan.circle("DETAIL", 0j, job.radius)
    plan.oblong("DETAIL", 1j * axis, 2 * (dipole.half_span + radius), dipole.diameter, rounded=True)
    plan.distance(
        1j * job.radius, 1j * axis, (dipole.half_span + radius) / plan.scale + 10, job.label("dipole.standoff")
    )
    return sheet
