"""The pipe's outside, unrolled and seen from outside, with every slot, coupler, dipole and fin in its place.

x is the height of the schedule. y runs round the outside from the first slot, clockwise as seen from the top.
"""

import cmath
import math
from itertools import pairwise, product

from slotcoax.antenna.mechanical import shorts_and_feed
from slotcoax.antenna.result import AntennaLayer
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.sheet import Box, Sheet, View

_ROOM, _TABLE, _DETAIL = Box(26 + 158j, 352 + 218j), Box(6 + 66j, 262 + 124j), Box(290 + 78j, 376 + 104j)


def layout_sheet(job: Job) -> Sheet:
    antenna, count, low, high = job.antenna, job.slot.count, job.mechanical.bottom, job.mechanical.top
    girth = math.tau * job.radius
    seam = -girth / count / 2
    sheet = job.sheet(
        "slot-layout", "PIPE: SLOT LAYOUT, make 1", notes.pipe_notes(antenna), notes.pipe_material(job.case)
    )
    view = sheet.view(_ROOM, Box(complex(low, seam), complex(high, seam + girth)), "THE OUTSIDE, UNROLLED", 34)
    view.oblong("PIPE", complex((low + high) / 2, seam + girth / 2), high - low, girth)
    view.distance(complex(low, seam), complex(low, seam + girth), 16, "<> round")
    view.distance(complex(low, seam + girth), complex(high, seam + girth), 24, "<> at least")
    for layer in antenna.layers:
        _draw_layer(job, view, layer, seam, girth)
    last = antenna.layers[-1]
    edge = last.height_mm + last.slot_length_mm / 2 - job.slot.width * (job.slot.ends == "round") / 2
    across = 0.5j * job.slot.width
    view.distance(edge - across, edge + across, (edge - high) / view.scale - 5, job.label("slot.width"))
    lines = [(360 * index / count, f"SLOT {index + 1}") for index in range(count)]
    for index, (number, fin) in product(range(count), enumerate(job.case.exterior.fins, 1)):
        angle = 360 * index / count + fin.angle
        lines.append((angle, f"FIN {number}"))
        view.oblong("FINS", complex((low + high) / 2, _wrapped(angle, seam, girth)), high - low, fin.thickness)
    _label_lines(
        view, [(_wrapped(angle, seam, girth), f"{name} at {notes.angle_text(angle)}°") for angle, name in lines], high
    )
    marks = {low: ["bottom end"], high: ["top end"]}
    for name, height in shorts_and_feed(antenna).items():
        marks.setdefault(height, []).append(name)
    for height, names in marks.items():
        view.line("MARKS", complex(height, seam), complex(height, seam + girth))
        view.ordinate(complex(height, seam), -6)
        side = "MIDDLE_LEFT" if height == low else "MIDDLE_RIGHT" if height == high else "MIDDLE_CENTER"
        below = complex(height, seam - (26 if height in (low, high) else 29.5) * view.scale)
        view.text(f"{' and '.join(names).upper()} at {job.size(height)}", below, side)
    _tabulate(job, sheet)
    _draw_one_slot(job, sheet)
    return sheet


def _draw_one_slot(job: Job, sheet: Sheet) -> None:
    """Enlarged, with the place of its coupler's foot as measured round the outside."""
    layer, width = job.antenna.layers[0], job.slot.width
    section, half = job.sections[layer.part], layer.slot_length_mm / 2
    assert section.placement
    (left, right), length = section.placement.exposed.feet(), bar_length(section.design)
    aside = job.radius * math.remainder(math.radians(section.placement.angle), math.tau)
    edges, reach = (-width / 2, width / 2, aside + left * job.radius, aside + right * job.radius), max(half, length / 2)
    view = sheet.view(
        _DETAIL, Box(complex(-reach, min(edges)), complex(reach, max(edges))), "SLOT AND COUPLER, LAYER 1", 14
    )
    view.oblong("DETAIL", 0j, 2 * half, width, rounded=job.slot.ends == "round")
    view.oblong("HIDDEN", 0.5j * (edges[2] + edges[3]), length, abs(edges[3] - edges[2]))
    for level in (0.0, aside):
        view.line("CENTRES", complex(-reach, level), complex(reach, level))
    view.distance(-half, half, min(edges) / view.scale - 8, job.label("slot.length"))
    view.distance(half - 0.5j * width, half + 0.5j * width, (half - reach) / view.scale - 8, job.label("slot.width"))
    view.distance(-reach, complex(-reach, aside), math.copysign(8, aside))


def _wrapped(degrees: float, seam: float, girth: float) -> float:
    return (girth * degrees / 360 - seam) % girth + seam


def _draw_layer(job: Job, view: View, layer: AntennaLayer, seam: float, girth: float) -> None:
    slot, section, dipole = job.slot, job.sections[layer.part], job.case.dipole
    assert section.placement
    (left, right), length = section.placement.exposed.feet(), bar_length(section.design)
    for index in range(slot.count):
        middle = complex(layer.height_mm, girth * index / slot.count)
        view.oblong("SLOTS", middle, layer.slot_length_mm, slot.width, rounded=slot.ends == "round")
        axis = complex(middle.real, _wrapped(360 * index / slot.count + section.placement.angle, seam, girth))
        view.line("COUPLERS", axis - length / 2, axis + length / 2)
        view.line("COUPLERS", axis + 1j * left * job.radius, axis + 1j * right * job.radius)
        if dipole:
            view.oblong("DIPOLES", middle, cmath.rect(dipole.length, math.radians(dipole.tilt)), dipole.diameter, True)
    half = layer.slot_length_mm / 2
    view.crowded_distance(middle - half, middle + half, (seam + girth - middle.imag) / view.scale + 3)
    view.ordinate(complex(layer.height_mm, 0), seam / view.scale - 6)


def _label_lines(view: View, lines: list[tuple[float, str]], end: float) -> None:
    """Beside the top end, spread out with leaders if they are too close to read."""
    lines.sort()
    pitch = min(3.6, 80 / len(lines)) * view.scale
    levels = [level for level, _ in lines]
    if any(above - below < pitch for below, above in pairwise(levels)):
        levels = [(levels[0] + levels[-1] + pitch * (2 * at + 1 - len(lines))) / 2 for at in range(len(lines))]
    for (level, text), spread in zip(lines, levels, strict=True):
        view.line("MARKS", complex(end + 8 * view.scale, level), complex(end + 12 * view.scale, spread))
        view.text(text, complex(end + 13 * view.scale, spread), "MIDDLE_LEFT", min(2.0, pitch / view.scale / 1.5))


def _tabulate(job: Job, sheet: Sheet) -> None:
    rows = [
        (
            str(number),
            job.size(layer.height_mm),
            job.label("slot.length", job.size(layer.slot_length_mm)),
            layer.part,
            notes.angle_text(placement.angle),
        )
        for number, layer in enumerate(job.antenna.layers, 1)
        if (placement := job.sections[layer.part].placement)
    ]
    sheet.table(_TABLE, ("LAYER", "HEIGHT", "SLOT LENGTH", "PART", "AT, °"), rows)
