"""A coupler's sheet: its profile and its side, with the foot uppermost."""

import math

import numpy as np

from slotcoax.antenna.result import CouplerPart
from slotcoax.geometry.curves import Arc, Curve, Segment, moved
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.parts import coupler_parts
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.sheet import Box, Sheet, View
from slotcoax.report.plots.side import side_outlines

_ROOM, _TABLE = Box(46 + 100j, 380 + 216j), Box(300 + 68j, 396 + 250j)
_MOST_RADII, _MOST_POINTS = 6, 60  # that are dimensioned, and that are tabulated


def coupler_sheet(job: Job, part: CouplerPart) -> Sheet:
    section = job.sections[part.name]
    design, loops, length = section.design, coupler_parts(section), bar_length(section.design)
    assert design.coupler
    curves, is_drawn = [curve for loop in loops for curve in loop], design.coupler.shape in ("outline", "solid")
    title = f"PART {part.name}: COUPLER, make {design.sectors * len(part.layers)}"
    sheet = job.sheet(f"part-{part.name}", title, _notes(job, part, is_drawn))
    low, high = bounds(curves)
    middle = high.real + 0.25 * length + 0.5 * (high - low).real + length / 2
    room = Box(_ROOM.low, complex(_TABLE.low.real - 16, _ROOM.high.imag)) if is_drawn else _ROOM
    view = sheet.view(room, Box(low, complex(middle + length / 2, high.imag)), "PROFILE, SEEN FROM ABOVE, AND SIDE", 34)
    view.loops("COUPLER", loops, hatched=True)
    foot, tip = 1j * design.line.bore_radius, 1j * (design.line.bore_radius - part.bar_height_mm)
    view.line("CENTRES", tip - 3j * view.scale, foot + 3j * view.scale)
    view.distance(tip, foot, -low.real / view.scale + 26, job.label("coupler.gap"))
    points = np.concatenate([curve.at(np.linspace(0, 1, 33)) for curve in curves])
    left, right = (complex(x, points[np.abs(points.real - x).argmin()].imag) for x in (low.real, high.real))
    width = job.label("coupler.width")
    view.distance(left, right, (high.imag - left.imag) / view.scale + 24, width, along=1)
    if stem := design.coupler.stem_width:
        root = 1j * math.sqrt(design.line.bore_radius**2 - stem**2 / 4)
        view.distance(root + stem / 2, root - stem / 2, -16, job.label("coupler.stem_width"))
    _dimension_the_radii(job, view, curves)
    _draw_the_side(job, view, part, middle)
    if is_drawn:
        sheet.table(_TABLE, ("X", "FROM TIP", "THEN"), _points(job, curves, tip))
    return sheet


def _dimension_the_radii(job: Job, view: View, curves: list[Curve]) -> None:
    """Each different radius once, on its arc that lies farthest to the right."""
    coupler = job.case.coupler
    assert coupler
    arcs = sorted((curve for curve in curves if isinstance(curve, Arc)), key=lambda arc: arc.at(0.5).real)
    different = {job.size(arc.radius): arc for arc in arcs}
    keys = {job.size(getattr(coupler, key) or 0): f"coupler.{key}" for key in ("edge_radius", "radius")}
    for size, arc in sorted(different.items(), key=lambda one: -one[1].length)[:_MOST_RADII]:
        is_central = abs(arc.at(0.5).real) < 0.01 * arc.length
        view.radius(arc, 0.35 if is_central else 0.5, job.label(keys.get(size, "")))


def _draw_the_side(job: Job, view: View, part: CouplerPart, middle: float) -> None:
    section = job.sections[part.name]
    outlines = [moved(loop, 1, middle) for loop in side_outlines(section)]
    view.loops("SIDE", outlines)
    bore, half = section.design.line.bore_radius, bar_length(section.design) / 2
    radius = notes.bar_radii(section).get("end_radius", 0.0)
    level = min(bore - part.bar_height_mm + radius, bore)
    ends = complex(middle - half, level), complex(middle + half, level)
    view.distance(*ends, (bore - level) / view.scale + 24, job.label("coupler.length"))
    if arcs := [curve for curve in outlines[-1] if isinstance(curve, Arc)]:
        view.radius(arcs[0], 0.3, job.label("coupler.end_radius"))
    if len(outlines) > 1:
        low, high = bounds(outlines[0])
        view.distance(complex(low.real, high.imag), high, 12, "<> stem")


def _points(job: Job, curves: list[Curve], tip: complex) -> list[tuple[str, str, str]]:
    """The profile, anticlockwise. Each point is followed by a line, an arc or a free curve."""
    between = max(1, _MOST_POINTS // len(curves))
    rows = []
    for curve in curves[:: math.ceil(len(curves) / _MOST_POINTS)]:
        if len(curves) > _MOST_POINTS or not isinstance(curve, Segment | Arc):
            points, then = curve.at(np.arange(between) / between), "curve"
        elif isinstance(curve, Arc):
            points, then = [curve.start], f"R{job.size(curve.radius)}{' hollow' * (curve.sweep < 0)}"
        else:
            points, then = [curve.start], "line"
        rows += [(job.size(point.real), job.size((point - tip).imag), then) for point in points]
    return rows


def _notes(job: Job, part: CouplerPart, is_drawn: bool) -> list[str]:
    section = job.sections[part.name]
    design, radii = section.design, notes.bar_radii(section)
    assert section.placement
    shape = ", ".join(f"{name.replace('_', ' ')} {job.size(value)}" for name, value in radii.items())
    said = [
        f"For {notes.layer_list(part, ', ')}. It stands {notes.angle_text(section.placement.angle)} deg clockwise from "
        "each slot, seen from above.",
        f"Height above the wall {job.size(part.bar_height_mm)}, width {job.size(notes.bar_width(section))}, "
        f"length {job.size(bar_length(design))}. It leaves a gap of {job.size(part.gap_mm)} to the inner conductor.",
        *([f"{shape.capitalize()}."] if shape else []),
        f"The foot has the bore's radius, {job.size(design.line.bore_radius)}, and must touch the wall all along.",
        *notes.shape_notes(section),
    ]
    if radii.get("end_radius", 0.0) > part.bar_height_mm:
        said.append("The length is that of the blank. The ends' curves reach the foot just inside it.")
    if is_drawn:
        said.append("The table runs anticlockwise round the profile. X is measured from the centre line.")
    if design.coupler and design.coupler.shape == "solid":
        said.append(f"The side view shows only the part's envelope. Machine it from part-{part.name}.step.")
    return [*said, "Blend every radius, and leave no burr: an edge arcs first. The fasteners are not designed."]
