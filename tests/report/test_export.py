import csv

import ezdxf
import meshio
import numpy as np
import pytest
from pytest import approx

from slotcoax import Case, export, export_coupler, load_case, rate
from tests.support.cases import CASES, example, layer, peaks, reference
from tests.support.drawings import outline_case

ANGLES = np.arange(100) * np.pi / 50
COUPLERS = {
    **{name: reference(name) for name in ("round-on-stem", "d", "sharp", "figure7-r6", "two-slots-d")},
    "resting, in inches": load_case(CASES / "inches.toml"),
    "segment": example({"coupler": {"shape": "d", "radius": 80, "gap": 45}}),
    "lopsided": outline_case(points=[[-9, 3], [2, 0], [4, 40], [-2, 50]], edge_radius=1),
    "spline": outline_case(points=np.column_stack([5 * np.cos(ANGLES), 20 * np.sin(ANGLES)]), rotate=10),
}


@pytest.mark.parametrize("name", COUPLERS)
def test_an_exported_coupler_reads_back_to_the_same_result(tmp_path, name):
    result = rate(COUPLERS[name])
    export_coupler(result, tmp_path / "part.dxf")
    placed = {
        "shape": "outline",
        "file": str(tmp_path / "part.dxf"),
        "gap": result.case.coupler.gap,
        "angle": result.case.coupler.angle,
    }
    again = rate(result.case.replace({"coupler": placed, "optimize": None}))
    assert again.field.peak_per_m == approx(result.field.peak_per_m, rel=3e-4)
    assert again.field.coupling == approx(result.field.coupling, rel=3e-4)


def test_the_section_has_true_arcs_and_units(tmp_path):
    export(rate(load_case(CASES / "inches.toml")), tmp_path / "section.dxf")
    document = ezdxf.readfile(tmp_path / "section.dxf")
    radii = {(entity.dxf.layer, round(entity.dxf.radius, 6)) for entity in document.modelspace().query("ARC CIRCLE")}
    assert radii == {("INNER", 0.8555), ("COUPLER", 0.1875), ("OUTER", 1.9675), ("OUTER", 2.0925), ("OUTER", 0.03125)}
    assert document.header["$INSUNITS"] == 1 and not document.audit().has_errors


def test_the_vtu_holds_the_exact_coax_field(tmp_path):
    export(rate(Case.from_dict({"line": {"inner_od": 40, "outer_id": 140}}), tolerance=1e-5), tmp_path / "field.vtu")
    mesh = meshio.read(tmp_path / "field.vtu")
    radius = np.linalg.norm(mesh.points, axis=1)
    assert mesh.point_data["potential"] == approx(np.log(70 / radius) / np.log(3.5), abs=1e-4)
    assert mesh.point_data["field_per_m"] == approx(1e3 * mesh.points / radius[:, None] ** 2 / np.log(3.5), abs=0.1)


def test_the_surface_field_peaks_where_it_should_and_obeys_gauss(tmp_path):
    result = rate(example())
    export(result, tmp_path / "surface.csv")
    rows = list(csv.DictReader((tmp_path / "surface.csv").read_text().splitlines()))
    for surface, peak in result.field.peak_per_m.items():
        assert max(float(row["field_per_m"]) for row in rows if row["surface"] == surface) == approx(peak, rel=2e-3)
    distance, field = np.array(
        [(row["distance_mm"], row["field_per_m"]) for row in rows if row["surface"] == "inner"], float
    ).T
    mean = np.interp(np.linspace(0, np.pi * 43.46, 999), distance, field).mean()
    assert mean == approx(result.field.limit_per_m, rel=1e-3)


def test_a_layers_exports_hold_the_combined_field(tmp_path):
    result = rate(layer("d-ball-corners"), wave=False)
    for write, name in ((export, "surface.csv"), (export, "air.vtu"), (export_coupler, "end.vtu")):
        write(result, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "surface.csv").read_text().splitlines()))
    for name in ("inner", "coupler", "outer"):
        assert max(float(row["combined_per_m"]) for row in rows if row["surface"] == name) == approx(
            peaks(result)[name], rel=3e-3
        )
    air, end = meshio.read(tmp_path / "air.vtu"), meshio.read(tmp_path / "end.vtu")
    assert air.point_data["combined_per_m"].max() == approx(peaks(result)["outer"], rel=0.05)
    across = np.linalg.norm(
        air.points - [0, 78, 0], axis=1
    ).argmin()  # 1 V over 25 mm, less in the middle than by the lips
    assert 25 < abs(air.point_data["slot_field_per_m"][across, 0]) < 40
    field = end.point_data["field_per_m"]
    assert field.max() == approx(peaks(result)["ends"], rel=0.01) and end.points[:, 2].max() == approx(65)
    assert np.linalg.norm(end.points[field > 0.99 * field.max()] - result.ends.point_mm, axis=1).min() < 1
