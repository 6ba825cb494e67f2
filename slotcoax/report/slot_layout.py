"""The pipe's outside, unrolled and seen from outside, with every slot, coupler and fin in its place.

x is the height of the schedule. y runs round the outside from the first slot, clockwise as seen from the top.
"""

import math
from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path

from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.schedule import CLEAR_OF_A_SHORT
from slotcoax.case.units import size_text
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.report.dxf import DxfDrawing


def angle_text(degrees: float) -> str:
    """An angle as the whole package gives it: clockwise, from 0 up to 360."""
    return f"{round(degrees, 2) % 360:.2f}"


def pipe_ends(antenna: AntennaResult) -> tuple[float, float]:
    """The heights of the shorts. An end with no short needs as much plain line past its layer as a short would."""
    case, plan = antenna.case, antenna.case.antenna
    assert plan
    lowest, highest = antenna.layers[0], antenna.layers[-1]
    below, above = (
        max(layer.slot_length_mm, bar_length(case.design)) / 2 + CLEAR_OF_A_SHORT * case.line.bore_radius
        for layer in (lowest, highest)
    )
    lower_short = (plan.lower_short or plan.short) if plan.feed == "centre" else None
    return lowest.height_mm - (lower_short or below), highest.height_mm + (plan.short or above)


def shorts_and_feed(antenna: AntennaResult) -> dict[str, float]:
    """The heights of the shorts and of a centre feed, from the bottom up."""
    plan, layers = antenna.case.antenna, antenna.layers
    assert plan
    low, high = pipe_ends(antenna)
    places: dict[str, float] = {}
    if plan.feed == "centre":
        middle = (layers[len(layers) // 2 - 1].height_mm + layers[len(layers) // 2].height_mm) / 2
        places |= {"lower short": low} if plan.short else {}
        places["feed"] = middle if plan.feed_height is None else plan.feed_height
    return places | ({"short": high} if plan.short else {})


def write_slot_layout(antenna: AntennaResult, sections: Mapping[str, Section], notes: list[str], path: Path) -> None:
    """``sections`` has each part in the line, by its name."""
    case, slot = antenna.case, antenna.case.slot
    assert slot
    radius = case.line.bore_radius + (case.line.wall or 0.0)
    girth, (low, high) = math.tau * radius, pipe_ends(antenna)
    seam = -girth / slot.count / 2
    drawing, letter = DxfDrawing(case.display_units), radius / 5
    size = partial(size_text, units=case.display_units)
    drawing.add_oblong("PIPE", complex((low + high) / 2, seam + girth / 2), high - low, girth)
    for number, layer in enumerate(antenna.layers, 1):
        placement = sections[layer.part].placement
        assert placement
        left, right = placement.exposed.feet()
        for index in range(slot.count):
            middle = complex(layer.height_mm, girth * index / slot.count)
            drawing.add_oblong("SLOTS", middle, layer.slot_length_mm, slot.width, rounded=slot.ends == "round")
            axis = complex(middle.real, (middle.imag + placement.bearing * radius - seam) % girth + seam)
            length = bar_length(sections[layer.part].design)
            drawing.add_line("COUPLERS", axis - length / 2, axis + length / 2)
            drawing.add_line("COUPLERS", axis + 1j * left * radius, axis + 1j * right * radius)
        label = [
            f"LAYER {number}, PART {layer.part}",
            f"middle at {size(layer.height_mm)}",
            f"slot {size(layer.slot_length_mm)} x {size(slot.width)}",
            f"coupler at {angle_text(placement.angle)} deg",
        ]
        drawing.add_line("MARKS", complex(layer.height_mm, seam), complex(layer.height_mm, seam - letter))
        drawing.add_text(label, complex(layer.height_mm, seam - 2.5 * letter), min(letter, layer.slot_length_mm / 18))
    for index in range(slot.count):
        label = [f"SLOT {index + 1} at {360 * index / slot.count:.5g} deg"]
        drawing.add_text(label, complex(high + letter, girth * index / slot.count - letter / 2), letter)
    for index, (number, fin) in product(range(slot.count), enumerate(case.exterior.fins, 1)):
        angle = 360 * index / slot.count + fin.angle
        across = (girth * angle / 360 - seam) % girth + seam
        drawing.add_oblong("FINS", complex((low + high) / 2, across), high - low, fin.thickness)
        label = [f"FIN {number} of slot {index + 1} at {angle_text(angle)} deg"]
        drawing.add_text(label, complex(low + letter, across + (fin.thickness + letter) / 2), letter)
    marks = {low: ["bottom end"], high: ["top end"]}
    for name, height in shorts_and_feed(antenna).items():
        marks.setdefault(height, []).append(name)
    for height, names in marks.items():
        drawing.add_line("MARKS", complex(height, seam), complex(height, seam + girth + letter))
        label = [f"{' and '.join(names).upper()} at {size(height)}"]
        drawing.add_text(label, complex(height, seam + girth + 1.5 * letter), letter)
    drawing.add_text(notes, complex(low, seam - 11 * letter), letter)
    drawing.save(path)
