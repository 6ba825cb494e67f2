"""The whole antenna: its side, its plan with any mounts, and its list of parts."""

from typing import Any

from slotcoax.antenna.mechanical import shorts_and_feed
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.section import draw_section, square, toward
from slotcoax.report.drawings.sheet import Box, Sheet, View
from slotcoax.report.summaries.mechanical import weight_text

_SIDE, _PLAN, _TABLE = Box(30 + 200j, 380 + 232j), Box(24 + 74j, 116 + 156j), Box(140 + 68j, 396 + 166j)


def assembly_sheet(job: Job, items: list[dict[str, Any]]) -> Sheet:
    """``items`` are the rows of the cut list."""
    sheet = job.sheet("assembly", "ASSEMBLY", _notes(job), "see the list of parts")
    _draw_the_side(job, sheet)
    mounts = job.case.mount or ()
    reach = max([job.mechanical.overall_diameter / 2, *(one.distance + one.diameter / 2 for one in mounts)])
    plan = sheet.view(_PLAN, square(reach), "SEEN FROM ABOVE", 9)
    draw_section(job, plan, job.sections[job.antenna.parts[0].name])
    plan.line("CENTRES", 0j, 1j * reach)
    _draw_the_mounts(job, plan)
    rows = [
        (item["item"], str(item["quantity"]), _sizes(job, item), item["material"], item["files"].split()[-1])
        for item in items
    ]
    sheet.table(_TABLE, ("ITEM", "QTY", "SIZE", "MATERIAL", "DRAWING"), rows)
    return sheet


def _draw_the_side(job: Job, sheet: Sheet) -> None:
    """Facing the first slot, with the bottom at the left."""
    data, line, radius = job.mechanical, job.case.line, job.radius
    low, high, reach = data.bottom, data.top, data.overall_diameter / 2
    view = sheet.view(_SIDE, Box(low - 1j * reach, high + 1j * reach), "FACING THE FIRST SLOT, BOTTOM AT THE LEFT", 20)
    middle = complex((low + high) / 2)
    view.oblong("PIPE", middle, data.length, 2 * radius)
    view.oblong("HIDDEN", middle, data.length, line.inner_od)
    if job.case.radome:
        view.oblong("RADOME", middle, data.length, 2 * reach)
    for index in range(job.slot.count):
        for fin in job.case.exterior.fins:
            if abs(level := (radius + fin.length) * toward(360 * index / job.slot.count + fin.angle).real) > radius:
                edge = radius * level / abs(level)
                view.oblong("FINS", middle + 0.5j * (level + edge), data.length, abs(level - edge))
    for layer in job.antenna.layers:
        view.oblong("SLOTS", layer.height_mm, layer.slot_length_mm, job.slot.width, job.slot.ends == "round")
        section = job.sections[layer.part]
        assert section.placement
        centre = complex(layer.height_mm, line.bore_radius * toward(section.placement.angle).real)
        view.line("HIDDEN", centre - bar_length(section.design) / 2, centre + bar_length(section.design) / 2)
        if dipole := job.case.dipole:
            view.oblong("DIPOLES", layer.height_mm, -1j * toward(-dipole.tilt) * dipole.length, dipole.diameter, True)
        view.text(layer.part, complex(layer.height_mm, reach + 1.5 * view.scale), "CENTER")
    corner, clear = low - 1j * radius, (radius - reach) / view.scale
    view.distance(corner, corner + 2j * radius, 10, "Ø<>")
    view.distance(low + 1j * radius, high + 1j * radius, 10 - clear, "<> at least")
    places = [("to layer 1", job.antenna.layers[0].height_mm), ("to the centre of radiation", data.centre_of_radiation)]
    if (feed := shorts_and_feed(job.antenna).get("feed")) is not None:
        view.line("MARKS", feed - 1j * radius, feed + 1j * radius)
        places.append(("to the feed", feed))
    for row, (name, height) in enumerate(places, 1):
        view.distance(corner, height - 1j * radius, clear - 8 * row, f"<> {name}")


def _draw_the_mounts(job: Job, view: View) -> None:
    for number, mount in enumerate(job.case.mount or (), 1):
        centre = mount.distance * toward(mount.angle)
        view.circle("MOUNTS", centre, mount.diameter / 2)
        view.distance(0j, centre, max(job.mechanical.overall_diameter, mount.diameter) / 2 / view.scale + 5)
        view.text(
            f"M{number}", centre + (mount.diameter / 2 + 4 * view.scale) * toward(mount.angle + 90), "MIDDLE_CENTER"
        )


def _sizes(job: Job, item: dict[str, Any]) -> str:
    names = {"outside_diameter": "Ø{}", "wall": "{} wall", "bar_height": "{} high", "width": "{} wide"}
    names |= {"thickness": "{} thick", "length": "{} long"}
    return " × ".join(form.format(job.size(item[key])) for key, form in names.items() if key in item)


def _notes(job: Job) -> list[str]:
    case, data = job.case, job.mechanical
    assert case.antenna
    said = [
        f"The letters name each layer's coupler. There are {len(job.antenna.layers)} layers, with {job.slot.count} "
        f"slot{'s' * (job.slot.count > 1)} in each. The slot layout gives their heights.",
        "The dimensions here run from the bottom end. The heights in these notes are the slot layout's own.",
        *notes.short_and_feed_notes(job.antenna)[: -1 if case.antenna.short else None],
        f"These parts weigh {weight_text(data.mass_kg)}, with their centre of gravity "
        f"{job.size(data.centre_of_gravity[1] - data.bottom)} above the bottom end.",
        "Flanges, fasteners, supports, the shorts' plates and the feed are not designed. The structure is not checked.",
    ]
    if case.antenna.bearing is not None:
        said.append(f"On the tower, the first slot faces {case.antenna.bearing:g} deg true.")
    return said + [
        f"Mount M{number}: Ø{job.size(mount.diameter)}, {job.size(mount.distance)} from axis to axis, at "
        f"{notes.angle_text(mount.angle)} deg clockwise from the first slot. The patterns depend on that."
        for number, mount in enumerate(case.mount or (), 1)
    ]
