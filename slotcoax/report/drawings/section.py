"""The section through a layer, seen from above with the first slot on +y."""

import cmath
import math
from itertools import product

from slotcoax.geometry.curves import Arc
from slotcoax.geometry.exterior import exterior_parts
from slotcoax.geometry.parts import metal_parts
from slotcoax.geometry.pipe import slot_edge
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.sheet import Box, Sheet, View

_ALONE, _LEFT, _RIGHT = Box(60 + 88j, 340 + 226j), Box(36 + 92j, 166 + 222j), Box(238 + 88j, 374 + 226j)


def section_sheet(job: Job) -> Sheet:
    part = job.antenna.parts[0].name
    section, reach = job.sections[part], job.mechanical.overall_diameter / 2
    sheet = job.sheet("section", f"SECTION through part {part}", _notes(job), "see each part's sheet")
    if reach > job.radius:
        whole = sheet.view(_LEFT, square(reach), "THE WHOLE SECTION", 30)
        draw_section(job, whole, section)
        _dimension_the_outside(job, whole, reach)
    view = sheet.view(_RIGHT if reach > job.radius else _ALONE, square(job.radius), "THE PIPE", 26)
    for surface, loops in metal_parts(section).items():  # a second copy stays off the layers that are measured
        view.loops("DETAIL" if reach > job.radius else surface.name, loops, hatched=True)
    _dimension_the_pipe(job, view, section)
    return sheet


def square(reach: float) -> Box:
    return Box(-reach * (1 + 1j), reach * (1 + 1j))


def toward(bearing: float) -> complex:
    """The direction of a bearing, in degrees clockwise from the first slot."""
    return 1j * cmath.rect(1, -math.radians(bearing))


def draw_section(job: Job, view: View, section: Section) -> None:
    """Every part of the antenna. A dipole is shown whole, as it is seen from above."""
    for surface, loops in metal_parts(section).items():
        view.loops(surface.name, loops, hatched=True)
    outside = exterior_parts(job.case)
    for name in outside.keys() & {"fins", "radome"}:
        view.loops(name.upper(), outside[name])
    if dipole := job.case.dipole:
        for outward in (toward(360 * index / job.slot.count) for index in range(job.slot.count)):
            span = 1j * outward * (2 * dipole.half_span + dipole.diameter)
            view.oblong("DIPOLES", outward * (job.radius + dipole.standoff), span, dipole.diameter, rounded=True)


def _dimension_the_outside(job: Job, view: View, reach: float) -> None:
    case, fins = job.case, job.case.exterior.fins
    view.line("CENTRES", 0j, 1j * reach)
    for at, (index, fin) in enumerate((index, fin) for index, fin in enumerate(case.fins or ()) if fin.length):
        root, tip, angle = job.radius, job.radius + fin.length, fin.angle % 360
        offset = (reach - tip) / view.scale + 5 + at * min(7, 22 / len(fins))
        view.angle(0, angle, tip, offset, job.label(f"fins.{index}.angle", f"FIN {at + 1} at <>"))
        clear = fin.thickness / 2 / view.scale + 4
        view.distance(root * toward(angle), tip * toward(angle), clear, job.label(f"fins.{index}.length"))
    if dipole := case.dipole:
        aside = (dipole.half_span + dipole.diameter) / view.scale + 5
        view.distance(1j * job.radius, 1j * (job.radius + dipole.standoff), aside, job.label("dipole.standoff"))
    if radome := case.radome:
        face = radome.inner_diameter / 2
        view.distance(-face, face, -reach / view.scale - 26, job.label("radome.inner_diameter", "Ø<> inside"))


def _dimension_the_pipe(job: Job, view: View, section: Section) -> None:
    line, placement, radius, centre = job.case.line, section.placement, job.radius, inner_centre(section.design)
    assert placement
    below, edge = -radius / view.scale, slot_edge(job.slot, section.design)
    view.distance(-line.bore_radius, line.bore_radius, below - 9, job.label("line.outer_id", "Ø<> bore"))
    view.distance(-radius, radius, below - 18, "Ø<>")
    view.distance(-line.bore_radius, -radius, -8, job.label("line.wall"))
    inner = line.inner_radius
    view.distance(centre - inner, centre + inner, -inner / view.scale - 6, job.label("line.inner_od", "Ø<>"))
    side = edge[0].end
    view.distance(side, -side.conjugate(), (side.imag - radius) / view.scale - 7, job.label("slot.width"))
    if isinstance(lip := edge[-1], Arc):
        view.radius(lip, 0.5, job.label("slot.lip_radius", "<>"), 12)
    axis = toward(placement.angle)
    view.line("CENTRES", 0j, 1j * radius)
    view.line("CENTRES", 0j, axis * radius)
    view.led_distance(axis * (inner + placement.gap), axis * inner, 26 - 8j, job.label("coupler.gap", "gap <>"))
    view.angle(0, placement.angle % 360, radius, 17, job.label("coupler.angle"))
    for index in range(1, job.slot.count):
        view.line("CENTRES", 0j, toward(360 * index / job.slot.count) * radius)
    if job.slot.count > 1:
        view.angle(-360 / job.slot.count, 0, radius, 14, f"{job.slot.count} slots at <>")


def _notes(job: Job) -> list[str]:
    case, count = job.case, job.slot.count
    assert case.antenna
    said = [
        "Seen from above, with the first slot on +y. Angles run clockwise from that slot.",
        "Each coupler stands against the bore. The gap and the angle are for this part only; the other parts' gaps "
        "are on their own sheets, and their angles are on the slot layout.",
        "Fit each coupler on the side of its slot that is shown. A mirror image would have another azimuth pattern.",
        "Every edge of every slot has the lip's radius, inside and outside.",
    ]
    if case.line.offset:
        direction = notes.angle_text(case.line.offset_angle or 0)
        said.append(
            f"The inner conductor is {job.size(case.line.offset)} off centre, toward {direction} deg. The gap is "
            "measured to where it would be if it were centred."
        )
    for slot, (number, fin) in product(range(count), enumerate(case.exterior.fins, 1)):
        angle = 360 * slot / count + fin.angle
        true = "" if case.antenna.bearing is None else f" ({notes.angle_text(angle + case.antenna.bearing)} deg true)"
        said.append(
            f"Fin {number} of slot {slot + 1}: {notes.angle_text(angle)} deg clockwise from the first slot{true}, "
            f"{job.size(fin.length)} from the pipe, {job.size(fin.thickness)} thick"
        )
    return said
