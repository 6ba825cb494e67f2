"""What the shop is told in words, on the drawings and in the package's README."""

import re
from functools import partial
from pathlib import Path

from slotcoax.antenna.mechanical import metals, pipe_ends, shorts_and_feed
from slotcoax.antenna.result import AntennaResult, CouplerPart
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.case.schema.stock import pipe_name
from slotcoax.case.units import size_text
from slotcoax.common.wording import listed
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.parts import coupler_parts
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.geometry.solid.seated import seat
from slotcoax.report.summaries.case import value_text
from slotcoax.tolerance.deviations import own_tolerances

_NOTED_SHORT = 0.01  # mm


def angle_text(degrees: float) -> str:
    """An angle as the whole package gives it: clockwise, from 0 up to 360."""
    return f"{round(degrees, 2) % 360:.2f}"


def antenna_name(case: Case) -> str:
    return " ".join((case.name or Path(case.source).stem or "Slotted coaxial antenna").split())


def verdict_text(antenna: AntennaResult) -> str:
    missed = list(dict.fromkeys(f"the {limit.name}" for limit in antenna.limits if not limit.met))
    return f"{antenna.verdict} on {listed(missed)}. Check with the designer before cutting" if missed else "PASS"


def material_text(case: Case, is_inner: bool = False) -> str:
    name = metals(case)[0 if is_inner else 1].name
    return name if case.heating else f"{name} (assumed)"


def pipe_material(case: Case) -> str:
    return ", ".join(filter(None, [material_text(case), pipe_name(case.line)]))


def studied_tolerances(antenna: AntennaResult) -> dict[str, float]:
    """The ± values that the yield was found with, by key."""
    case, layer = antenna.case, antenna.layers[0]
    one_layer = layer_case(case, layer.gap_mm, layer.slot_length_mm).model_copy(update={"tolerance": case.tolerance})
    return plan.limits if antenna.tolerances and (plan := own_tolerances(one_layer)) else {}


def tolerance_note(antenna: AntennaResult) -> str:
    """What the verdict checked of the tolerances, and no more."""
    case = antenna.case
    if not case.tolerance:
        return "The case gives no tolerances, so the verdict is for parts exactly as drawn."
    if not (antenna.tolerances and (limits := studied_tolerances(antenna))):
        return "The case's tolerances could not be studied, so the verdict is for parts exactly as drawn."
    sizes = "; ".join(f"{key} ±{value_text(key, size, case.display_units)}" for key, size in limits.items())
    sizes = re.sub(r"fins\.(\d+)\.", lambda key: f"fin {int(key[1]) + 1}'s ", sizes)  # numbered as in the drawings
    return (
        f"The yield comes from {antenna.tolerances.samples} antennas, with random errors within {sizes}. That is a "
        "sample, and not the worst case. Every other size was taken as exact, including the heights of the slots, the "
        "shorts and the feed."
    )


def pipe_notes(antenna: AntennaResult) -> list[str]:
    case, slot = antenna.case, antenna.case.slot
    assert slot and case.antenna
    show, line = partial(_length, antenna), case.line
    edges = f"rounded to {show(slot.lip_radius)}, inside and outside" if slot.lip_radius else "left sharp"
    feed, ends = ("at the centre", "each end") if case.antenna.feed == "centre" else ("from the bottom", "the top")
    termination = "a short" if case.antenna.termination == "short" else "a matched load"
    notes = [
        f"The pipe has a bore of {show(line.outer_id)} and a wall of {show(line.wall or 0)}. "
        f"It is fed {feed}, and has {termination} at {ends}.",
        "The layout is seen from outside, with the bottom at the left. Angles are measured from the first slot. They "
        "run clockwise as seen from above, and so upward in the layout.",
        f"Slots have parallel sides and {slot.ends or 'square'} ends, and are drawn at their true width and overall "
        f"length. Their edges are {edges}.",
        _datum(antenna),
        "Each coupler stands inside the pipe, against the bore, with its middle level with its slot's middle.",
        "Fit each coupler on the side of its slot that is shown. The azimuth pattern depends on that.",
        "On the layer COUPLERS, two lines cross at each coupler's middle. The line along the pipe is as long as the "
        "coupler, and the line across it spans the same angle as the coupler's foot.",
        "A short's height is that of its face. Flanges, fasteners and the feed's own metal are not drawn.",
    ]
    if case.exterior.fins:
        notes.append("On the layer FINS, each strip shows where a fin stands on the outside, along the whole pipe.")
    if case.dipole:
        notes.append("On the layer DIPOLES, each rod is shown in front of its slot. It must not touch any other metal.")
    if case.antenna.bearing is not None:
        notes.append(f"On the tower, the first slot faces {case.antenna.bearing:g} deg true.")
    if line.offset:
        toward = angle_text(line.offset_angle or 0)
        notes.append(f"The inner conductor is {show(line.offset)} off centre, toward {toward} deg.")
    return notes


def _length(antenna: AntennaResult, millimetres: float) -> str:
    return f"{size_text(millimetres, antenna.case.display_units)} {antenna.case.display_units}"


def _datum(antenna: AntennaResult) -> str:
    """What the heights are measured from, and how to find that from the pipe's end."""
    length, (low, high), first = partial(_length, antenna), pipe_ends(antenna), antenna.layers[0].height_mm
    return (
        f"Heights run upward, with the middle of layer 1's slot at {length(first)}. At the pipe's least length, its "
        f"bottom end is {length(first - low)} below that, at {length(low)}, and its top end is at {length(high)}."
    )


def short_and_feed_notes(antenna: AntennaResult) -> list[str]:
    """Each short is given both ways, because the drawings give its height and the schedule gives its distance."""
    length, places = partial(_length, antenna), shorts_and_feed(antenna)
    said = [f"The feed is at a height of {length(places['feed'])}."] if "feed" in places else []
    for name, side, layer in (("lower short", "below the lowest", 0), ("short", "above the top", -1)):
        if name in places:
            distance = abs(places[name] - antenna.layers[layer].height_mm)
            said.append(
                f"The {name} is {length(distance)} {side} slot's middle, which puts it at a height of "
                f"{length(places[name])}."
            )
    if "short" in places:
        said.append("For a short, schedule.csv gives the distance from its slot, and slot-layout.dxf gives the height.")
    return said


def bar_height_note(antenna: AntennaResult) -> str:
    assert antenna.case.antenna
    text = "A bar's height is from the bore's wall to its tip, on its axis. The gap is what that leaves to the inner "
    text += "conductor."
    if antenna.designed and (grid := antenna.case.antenna.round_to):
        text += (
            f" The bars' heights and the slots' heights and lengths are multiples of {antenna.case.design.show(grid)}."
        )
    return text


def layer_list(part: CouplerPart, separator: str = " ") -> str:
    """In words, since a spreadsheet would take "3 4" or "3, 4" for a date or a number."""
    return f"{'layers' if part.layers[1:] else 'layer'} {separator.join(str(at + 1) for at in part.layers)}"


def bar_width(section: Section) -> float:
    corner, opposite = bounds([curve for loop in coupler_parts(section) for curve in loop])
    return (opposite - corner).real


def bar_radii(section: Section) -> dict[str, float]:
    """The radii that set the coupler's rating, and a rod's stem. A drawn profile's own radii are in its drawing."""
    coupler, placement = section.design.coupler, section.placement
    assert coupler and placement
    has_shoulders = coupler.shape in ("d", "sharp") and len(placement.profile) > 1
    sizes = {
        "face_radius": coupler.radius,
        "shoulder_radius": coupler.edge_radius if has_shoulders else None,
        "end_radius": make_bar(section.design, placement).end_radius if coupler.length else None,
        "stem_width": coupler.stem_width,
    }
    return {name: size for name, size in sizes.items() if size}


def shape_notes(section: Section) -> list[str]:
    """What the sizes alone do not say."""
    design, placement = section.design, section.placement
    assert design.coupler and placement
    if design.coupler.shape == "solid":
        # A user's solid that nearly reaches the wall is solved as if it did, so the shop must make up the difference.
        missing = seat(design).short_by
        short = f"The STEP solid stops {design.show(missing, 3)} short of the wall; add that to its foot."
        return ["The radii and the ends are those of the STEP solid.", *[short] * (missing >= _NOTED_SHORT)]
    faces = {"sharp": ["The face is flat."], "outline": ["The profile's radii are as drawn."]}
    ends = (
        "Each end is rolled: seen from the side, the face curves back toward the wall at the end radius."
        if (bar := make_bar(design, placement)).nose
        else "Each end is sawn square, and its edge is rounded to the end radius."
    )
    return [*faces.get(design.coupler.shape, []), ends, *["The stem's ends are half round."] * bool(bar.stem_width)]
