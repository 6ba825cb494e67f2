"""The shop package: all that is needed to cut an antenna's pipe and its couplers, in one archive."""

import re
import tempfile
import textwrap
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from slotcoax.antenna.result import AntennaResult, CouplerPart
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.case.save import case_text
from slotcoax.case.units import size_text, unit_name
from slotcoax.common.files import PathLike, check_writable, write_text, write_zip
from slotcoax.common.spreadsheet import write_csv
from slotcoax.common.version import __version__
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.parts import coupler_parts
from slotcoax.geometry.section import Section, build_section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.geometry.solid.seated import seat
from slotcoax.geometry.solid.write import step_bytes
from slotcoax.report.antenna import write_schedule
from slotcoax.report.blocks import Paragraph
from slotcoax.report.dxf import write_loops, write_section
from slotcoax.report.slot_layout import angle_text, pipe_ends, shorts_and_feed, write_slot_layout
from slotcoax.report.summaries import antenna as summary
from slotcoax.report.summaries.case import value_text
from slotcoax.tolerance.deviations import own_tolerances

PACKAGES = (".zip",)
_NOTED_SHORT = 0.01  # mm
_CUT_LIST_SIZES = (
    "length",
    "width",
    "bar_height",
    "gap",
    "face_radius",
    "shoulder_radius",
    "end_radius",
    "stem_width",
    "outside_diameter",
    "wall",
    "thickness",
)
_CONTENTS = """\
cut-list.csv     Each item to be made, how many, and its sizes.
schedule.csv     Each layer's height, slot length and part, and each short's distance from its slot.
slot-layout.dxf  The pipe's outside, unrolled. The layer SLOTS holds only what is cut.
section.dxf      A section through a layer, with any fins and radome.
part-*.step      Each coupler as a solid, in mm, with its foot cut to the bore. +z is toward the top.
part-*.dxf       Its profile, on the layer COUPLER. The origin is the pipe's axis.
case.toml        The design. "slotcoax antenna case.toml" analyses it again."""


def export_shop_package(antenna: AntennaResult, path: PathLike) -> None:
    """Write a ZIP archive with a cut list, each distinct coupler as STEP and DXF, and the pipe's slot layout as DXF.

    Args:
        antenna: From ``solve_antenna``. Lengths are written in its case's units, and every drawing states its verdict.
        path: The file to write, ending in .zip.

    Raises:
        CaseError: The suffix is another, or the file cannot be written.
        SolveError: The CAD kernel failed.
    """
    target, case = check_writable(path, PACKAGES), antenna.case
    sections = {
        part.name: build_section(layer_case(case, part.gap_mm, antenna.layers[part.layers[0]].slot_length_mm).design)
        for part in antenna.parts
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_text(folder / "README.txt", _read_me(antenna))
        _write_cut_list(antenna, sections, folder / "cut-list.csv")
        write_schedule(antenna, folder / "schedule.csv")
        write_slot_layout(antenna, sections, [*_title(antenna), *_pipe_notes(antenna)], folder / "slot-layout.dxf")
        write_section(sections[antenna.parts[0].name], case, folder / "section.dxf", _section_notes(antenna))
        for part in antenna.parts:
            _write_profile(antenna, part, sections[part.name], folder / f"part-{part.name}.dxf")
            solid = in_kernel(step_bytes, end_model(sections[part.name], shortened=False), True)  # as machined
            (folder / f"part-{part.name}.step").write_bytes(solid)
        write_text(folder / "case.toml", case_text(_with_its_drawing(case), folder))
        write_zip(target, {file.name: file.read_bytes() for file in sorted(folder.iterdir())})


def _with_its_drawing(case: Case) -> Case:
    """A coupler's file that is named without its folder is packed into the saved case."""
    if not (case.coupler and case.coupler.drawing):
        return case
    return case.model_copy(update={"coupler": case.coupler.model_copy(update={"file": case.coupler.drawing.name})})


def _title(antenna: AntennaResult) -> list[str]:
    verdict = "PASS" if antenna.passes else f"{antenna.verdict}. Read README.txt before cutting"
    case, units = antenna.case, unit_name(antenna.case.display_units)
    name = " ".join((case.name or Path(case.source).stem or "Slotted coaxial antenna").split())
    return [name, f"slotcoax {__version__}. Verdict: {verdict}. Lengths are in {units}."]


def _pipe_notes(antenna: AntennaResult) -> list[str]:
    case, slot = antenna.case, antenna.case.slot
    assert slot and case.antenna
    show, line = case.design.show, case.line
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
        "On the layer COUPLERS, two lines cross at each coupler's middle. The line along the pipe is as long as the "
        "coupler, and the line across it spans the same angle as the coupler's foot.",
        "A short's height is that of its face. Flanges, fasteners and the feed's own metal are not drawn.",
    ]
    if case.exterior.fins:
        notes.append("On the layer FINS, each strip shows where a fin stands on the outside, along the whole pipe.")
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


def _shorts_and_feed(antenna: AntennaResult) -> list[str]:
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


def _bar_heights(antenna: AntennaResult) -> str:
    assert antenna.case.antenna
    text = "A bar's height is from the bore's wall to its tip, on its axis. The gap is what that leaves to the inner "
    text += "conductor."
    if antenna.designed and (grid := antenna.case.antenna.round_to):
        text += (
            f" The bars' heights and the slots' heights and lengths are multiples of {antenna.case.design.show(grid)}."
        )
    return text


def _tolerances(antenna: AntennaResult) -> str:
    """What the verdict checked of the tolerances, and no more."""
    case, layer, study = antenna.case, antenna.layers[0], antenna.tolerances
    if not case.tolerance:
        return "The case gives no tolerances, so the verdict is for parts exactly as drawn."
    one_layer = layer_case(case, layer.gap_mm, layer.slot_length_mm).model_copy(update={"tolerance": case.tolerance})
    if not (study and (plan := own_tolerances(one_layer))):
        return "The case's tolerances could not be studied, so the figures above are for parts exactly as drawn."
    sizes = "; ".join(f"{key} ±{value_text(key, size, case.display_units)}" for key, size in plan.limits.items())
    sizes = re.sub(r"fins\.(\d+)\.", lambda key: f"fin {int(key[1]) + 1}'s ", sizes)  # numbered as in the drawings
    return (
        f"The yield and the figures within tolerance come from {study.samples} antennas, with random errors within "
        f"these tolerances: {sizes}. That is a sample, and not the worst case. Every other size was taken as exact, "
        "including the heights of the slots, the shorts and the feed."
    )


def _read_me(antenna: AntennaResult) -> str:
    paragraphs = [
        *(block.text for block in summary.verdicts(antenna) if isinstance(block, Paragraph)),
        _tolerances(antenna),
        " ".join(_pipe_notes(antenna)),
        " ".join(["A layer's height is that of its slot's middle.", *_shorts_and_feed(antenna)]),
        _bar_heights(antenna),
        f"Not modelled: {antenna.not_modelled}.",
    ]
    filled = [textwrap.fill(text, 100) for text in paragraphs]
    return "\n\n".join(["\n".join(_title(antenna)), _CONTENTS, *filled]) + "\n"


def _write_cut_list(antenna: AntennaResult, sections: dict[str, Section], path: Path) -> None:
    case, line, count = antenna.case, antenna.case.line, antenna.case.design.sectors
    low, high = pipe_ends(antenna)
    least = "The least length; add what the shorts, the flanges and the feed need."
    rows: list[dict[str, Any]] = []
    for part in antenna.parts:
        section = sections[part.name]
        assert section.placement
        rows.append(
            {"item": f"part {part.name}", "quantity": count * len(part.layers), "length": bar_length(section.design)}
            | {"width": _width(section), "bar_height": part.bar_height_mm, "gap": part.gap_mm}
            | _shape(section)
            | {"angle_from_slot (deg)": float(angle_text(section.placement.angle)), "layers": _layer_list(part)}
            | {"files": f"part-{part.name}.step part-{part.name}.dxf", "note": " ".join(_shape_notes(section))}
        )
    whole = {"quantity": 1, "length": high - low, "note": least}
    outside = line.outer_id + 2 * (line.wall or 0)
    rows.append(whole | {"item": "pipe", "outside_diameter": outside, "wall": line.wall, "files": "slot-layout.dxf"})
    rows.append(whole | {"item": "inner conductor", "outside_diameter": line.inner_od})
    for number, fin in enumerate(case.exterior.fins, 1):
        rows.append(
            {
                "item": f"fin {number}",
                "quantity": count,
                "length": high - low,
                "width": fin.length,
                "thickness": fin.thickness,
            }
            | {
                "angle_from_slot (deg)": float(angle_text(fin.angle)),
                "files": "section.dxf slot-layout.dxf",
                "note": "A radial plate with a half-round tip.",
            }
        )
    if radome := case.radome:
        sizes = {"outside_diameter": radome.inner_diameter + 2 * radome.thickness, "wall": radome.thickness}
        rows.append(whole | sizes | {"item": "radome", "note": f"Relative permittivity {radome.permittivity:g}."})
    headed = {name: f"{name} ({case.display_units})" for name in _CUT_LIST_SIZES}
    write_csv(
        path,
        ["item", "quantity", *headed.values(), "angle_from_slot (deg)", "layers", "files", "note"],
        (
            {
                headed.get(name, name): float(size_text(cell, case.display_units)) if name in headed else cell
                for name, cell in row.items()
            }
            for row in rows
        ),
    )


def _layer_list(part: CouplerPart) -> str:
    """In words, since a spreadsheet would take "3 4" or "3, 4" for a date or a number."""
    return f"{'layers' if part.layers[1:] else 'layer'} {' '.join(str(at + 1) for at in part.layers)}"


def _write_profile(antenna: AntennaResult, part: CouplerPart, section: Section, path: Path) -> None:
    design, units = section.design, antenna.case.display_units
    size = partial(size_text, units=units)
    shape = ", ".join(f"{name.replace('_', ' ')} {size(value)}" for name, value in _shape(section).items())
    notes = [
        f"PART {part.name}: make {design.sectors * len(part.layers)}, for {_layer_list(part)}",
        f"Height above the wall {size(part.bar_height_mm)}, width {size(_width(section))}, "
        f"length {size(bar_length(design))}",
        *filter(None, [shape.capitalize()]),
        f"The foot has the bore's radius, {size(design.line.bore_radius)}. The whole part is in part-{part.name}.step.",
        *_shape_notes(section),
        *_title(antenna),
    ]
    write_loops({"COUPLER": coupler_parts(section)}, units, path, notes)


def _width(section: Section) -> float:
    corner, opposite = bounds([curve for loop in coupler_parts(section) for curve in loop])
    return (opposite - corner).real


def _shape(section: Section) -> dict[str, float]:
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


def _shape_notes(section: Section) -> list[str]:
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


def _section_notes(antenna: AntennaResult) -> list[str]:
    case = antenna.case
    assert case.antenna
    size, count = partial(size_text, units=case.display_units), case.design.sectors
    notes = [f"SECTION through part {antenna.parts[0].name}, seen from above. The first slot is on +y."]
    for slot, (number, fin) in product(range(count), enumerate(case.exterior.fins, 1)):
        angle = 360 * slot / count + fin.angle
        bearing = "" if case.antenna.bearing is None else f" ({angle_text(angle + case.antenna.bearing)} deg true)"
        notes.append(
            f"Fin {number} of slot {slot + 1}: {angle_text(angle)} deg clockwise from the first slot{bearing}, "
            f"{size(fin.length)} from the pipe, {size(fin.thickness)} thick"
        )
    return [*notes, *_title(antenna)]
