"""Results as files for other programs."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.common.files import PICTURES, PathLike, check_writable, replacing, write_text
from slotcoax.common.record import flat
from slotcoax.common.spreadsheet import write_csv
from slotcoax.geometry.assembly.model import check_has_a_model
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.field import SURFACES
from slotcoax.rating.result import Result, layer_of, voltages_of
from slotcoax.report.maps import end_map
from slotcoax.report.model import MODELS, write_layer_model
from slotcoax.report.rated_field import in_the_air, on_the_metal
from slotcoax.report.touchstone import write_touchstone
from slotcoax.solver.sampling import sample_air, sample_surface
from slotcoax.study.wave import Wave

EXPORTS = (".dxf", *MODELS, ".vtu", ".csv", ".json")
COUPLER_EXPORTS = (".dxf", ".step", ".stp", ".vtu")
WAVE_EXPORTS = (".s2p", ".csv", ".json")
FIGURE7_EXPORTS = (*PICTURES, ".csv", ".json")


def export(result: Result, path: PathLike) -> None:
    """Write a result for another program.

    Args:
        result: What ``rate`` gave.
        path: By its suffix, the section (.dxf, in the case's units), the layer's 3D model (.step, .stp, .stl), the
            fields in the air (.vtu), the fields along the metal (.csv) or the result (.json). Lengths are otherwise in
            mm, and fields in 1/m.

    Raises:
        CaseError: A 3D model is asked of a layer that lacks its lengths, or the file cannot be written.
        SolveError: The CAD kernel failed.
    """
    target = check_export(result.case, path)
    match target.suffix.lower():
        case ".dxf":
            from slotcoax.report.dxf import write_section

            with replacing(target) as scratch:
                write_section(layer_of(result).solution.section, result.case, scratch)
        case ".vtu":
            _write_vtu(result, target)
        case ".csv":
            _write_surface(result, target)
        case ".json":
            write_text(target, as_json(result))
        case _:
            write_layer_model(result.case, target)


def check_export(case: Case, path: PathLike) -> Path:
    target = check_writable(path, EXPORTS)
    if target.suffix.lower() in MODELS:
        check_has_a_model(case)
    return target


def export_coupler(result: Result, path: PathLike) -> None:
    """Write one coupler.

    Args:
        result: What ``rate`` gave.
        path: By its suffix, the profile (.dxf) or the solid (.step, .stp), each with its face toward −y, or the field
            on its surface in 3D (.vtu). With the same gap and angle, the first two read back to the same result.

    Raises:
        CaseError: There is no coupler, a solid is asked of one with no ends, or the file cannot be written.
        SolveError: The CAD kernel failed.
    """
    target, section = check_coupler_export(result.case, path), layer_of(result).solution.section
    with replacing(target) as scratch:
        if target.suffix.lower() == ".dxf":
            from slotcoax.report.dxf import write_coupler

            write_coupler(section, scratch)
        elif target.suffix.lower() == ".vtu":
            import meshio

            surface = end_map(result)
            mesh = meshio.Mesh(
                surface.points_mm, [("triangle", surface.triangles)], {"field_per_m": surface.field_per_m}
            )
            mesh.write(scratch, file_format="vtu")
        else:
            from slotcoax.geometry.kernel import in_kernel
            from slotcoax.geometry.solid.write import step_bytes

            scratch.write_bytes(in_kernel(step_bytes, end_model(section, shortened=False)))


def check_coupler_export(case: Case, path: PathLike) -> Path:
    target = check_writable(path, COUPLER_EXPORTS)
    if not case.coupler:
        raise CaseError("coupler", "is missing, so there is no coupler to export", case.source)
    if target.suffix.lower() != ".dxf" and not case.coupler.has_ends:
        raise CaseError("coupler.length", f"is missing, and {target.name} needs a bar with ends; add it", case.source)
    return target


def export_figure7(figure: Any, path: PathLike) -> None:
    """The Figure 7 check as a picture (.png, .svg, .pdf), its rows (.csv) or all of it (.json).

    Raises CaseError if the file cannot be written.
    """
    from slotcoax.report.plots.sheets import save_plot

    suffix = check_writable(path, FIGURE7_EXPORTS).suffix.lower()
    if suffix == ".csv":
        write_csv(path, list(vars(figure.rows[0])), map(vars, figure.rows))
    elif suffix == ".json":
        write_text(path, as_json(figure))
    else:
        save_plot(figure, path)


def export_wave(wave: Wave, path: PathLike) -> None:
    """Write a layer's band as Touchstone (.s2p), a table (.csv) or JSON, by the file's suffix.

    Args:
        wave: From ``solve_wave``.
        path: The file to write.

    Raises:
        CaseError: The suffix is another, or the file cannot be written.
    """
    suffix = check_writable(path, WAVE_EXPORTS).suffix.lower()
    if suffix == ".s2p":
        waves = {one.frequency_hz: list(map(complex, (one.s11, one.s21, one.s21, one.s11))) for one in wave.points}
        write_touchstone(path, waves, wave.impedance_ohm, "one layer, with both ports at the slot's middle")
    elif suffix == ".csv":
        rows = [flat(point.to_dict()) for point in wave.points]
        write_csv(path, list(rows[0]), rows)
    else:
        write_text(path, as_json(wave))


def as_json(result: Any) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def _write_vtu(result: Result, path: Path) -> None:
    import meshio

    air = sample_air(layer_of(result).solution)

    def in_space(plane: np.ndarray) -> np.ndarray:
        return np.column_stack([plane.real, plane.imag, np.zeros(len(plane))])

    values = {
        "potential": air.potential,
        "field_per_m": in_space(air.field),
        "field_magnitude_per_m": np.abs(air.field),
    }
    if result.slot_field:
        values |= {
            "slot_field_per_m": in_space(air.slot_field),
            "combined_per_m": air.combined(voltages_of(result)),
            "rated_per_m": in_the_air(result, air),
        }
    mesh = meshio.Mesh(
        in_space(air.points), [("triangle", air.triangles)], point_data=values, cell_data={"element": [air.element]}
    )
    with replacing(path) as scratch:
        mesh.write(scratch, file_format="vtu")


def _write_surface(result: Result, path: Path) -> None:
    samples = sample_surface(layer_of(result).solution)
    columns = {
        "distance_mm": samples.distance,
        "x_mm": samples.points.real,
        "y_mm": samples.points.imag,
        "field_per_m": samples.field,
    }
    if result.slot_field:
        columns["slot_field_per_m"] = samples.slot_field
        columns["combined_per_m"] = np.dot(voltages_of(result), [samples.field, samples.slot_field])
        columns["rated_per_m"] = on_the_metal(result, samples)
    rows = (
        {"surface": SURFACES[samples.surface[at]]} | {name: float(values[at]) for name, values in columns.items()}
        for at in np.argsort(samples.surface, kind="stable")
    )
    write_csv(path, ["surface", *columns], rows)
