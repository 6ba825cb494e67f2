"""Each item that the shop has to make, with its quantity and its sizes in mm."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotcoax.antenna.mechanical import INNER_WALL, pipe_ends
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.units import size_text
from slotcoax.common.spreadsheet import write_csv
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.report.drawings import notes

_SIZES = (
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
    "standoff",
)
_ANGLE, _TILT = "angle_from_slot (deg)", "tilt (deg)"


def cut_list(antenna: AntennaResult, sections: Mapping[str, Section]) -> list[dict[str, Any]]:
    """``sections`` has each part in the line, by its name."""
    case, line, count = antenna.case, antenna.case.line, antenna.case.design.sectors
    low, high = pipe_ends(antenna)
    rows: list[dict[str, Any]] = []
    for part in antenna.parts:
        section = sections[part.name]
        assert section.placement
        rows.append(
            {"item": f"part {part.name}", "quantity": count * len(part.layers), "length": bar_length(section.design)}
            | {"width": notes.bar_width(section), "bar_height": part.bar_height_mm, "gap": part.gap_mm}
            | notes.bar_radii(section)
            | {_ANGLE: float(notes.angle_text(section.placement.angle)), "layers": notes.layer_list(part)}
            | {"files": f"part-{part.name}.step part-{part.name}.dxf", "note": " ".join(notes.shape_notes(section))}
        )
    least = "The least length; add what the shorts, the flanges and the feed need."
    whole = {"quantity": 1, "length": high - low, "note": least}
    outside = line.outer_id + 2 * (line.wall or 0)
    rows.append(
        whole
        | {"item": "pipe", "outside_diameter": outside, "wall": line.wall, "files": "slot-layout.dxf"}
        | {"material": notes.pipe_material(case)}
    )
    tube = f"Any wall will do; the weight assumes {case.design.show(INNER_WALL * line.inner_od, 2)}."
    rows.append(
        whole
        | {"item": "inner conductor", "outside_diameter": line.inner_od, "files": "inner-conductor.dxf"}
        | {"material": notes.material_text(case, is_inner=True), "note": f"{least} {tube}"}
    )
    for number, fin in enumerate(case.exterior.fins, 1):
        rows.append(
            {"item": f"fin {number}", "quantity": count, "length": high - low, "width": fin.length}
            | {"thickness": fin.thickness, _ANGLE: float(notes.angle_text(fin.angle))}
            | {"files": f"fin-{number}.dxf", "note": "A radial plate with a half-round tip."}
        )
    if dipole := case.dipole:
        rows.append(
            {"item": "dipole", "quantity": count * len(antenna.layers), "length": dipole.length}
            | {"outside_diameter": dipole.diameter, "standoff": dipole.standoff, _TILT: dipole.tilt}
            | {
                "files": "dipole.dxf",
                "note": "A rod with hemispherical ends. Its insulating supports are not modelled.",
            }
        )
    if radome := case.radome:
        rows.append(
            whole
            | {"item": "radome", "outside_diameter": radome.inner_diameter + 2 * radome.thickness}
            | {"wall": radome.thickness, "material": f"dielectric of relative permittivity {radome.permittivity:g}"}
            | {"files": "radome.dxf"}
        )
    return [{"material": notes.material_text(case)} | row for row in rows]


def write_cut_list(rows: list[dict[str, Any]], units: str, path: Path) -> None:
    headed = {name: f"{name} ({units})" for name in _SIZES}
    write_csv(
        path,
        ["item", "quantity", *headed.values(), _ANGLE, _TILT, "layers", "material", "files", "note"],
        (
            {
                headed.get(name, name): float(size_text(cell, units)) if name in headed else cell
                for name, cell in row.items()
            }
            for row in rows
        ),
    )
