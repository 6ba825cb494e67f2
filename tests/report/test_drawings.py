"""The shop package's drawings, cut list and weight, against the case's own numbers and the 3D model."""

import csv
import math
import re
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import ezdxf
import numpy as np
import pytest
from ezdxf import bbox
from pytest import approx

from slotcoax import export_shop_package, solve_antenna
from slotcoax.antenna.mechanical import mechanical_data
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.placing import end_model
from slotcoax.geometry.solid.write import step_bytes
from slotcoax.report.drawings.coupler import coupler_sheet
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.layout import layout_sheet
from slotcoax.report.drawings.pdf import write_pdf
from tests.support.cases import SHIPPED, four_layers

pytestmark = pytest.mark.slow
BORE, INNER, WALL = 151.92, 43.46, 4
HEIGHTS, GAPS, FEED, SHORTS = (100, 640, 1190), (31, 27, 31), 390, (400, 420)
LENGTH = SHORTS[0] + HEIGHTS[-1] - HEIGHTS[0] + SHORTS[1]
DENSITIES = {"inner_conductor": 8940 * (1 - 0.9**2), "radome": 1850}  # the model's inner conductor is solid


@pytest.fixture(scope="module")
def antenna():
    """The package reads only the case and the layers, so parts are added to a plain antenna that is quick to solve."""
    rows = [{"height": z, "gap": gap, "slot_length": 250} for z, gap in zip(HEIGHTS, GAPS, strict=True)]
    plan = {"schedule": rows, "feed": "centre", "feed_height": FEED, "termination": "short"}
    solved = solve_antenna(four_layers(plan | dict(zip(("lower_short", "short"), SHORTS, strict=True))), jobs=1)
    parts = {
        "name": "100%% ^J $x$",
        "slot.count": 2,
        "fins": [{"angle": 100, "length": 60, "thickness": 3}],
        "dipole": {"length": 195, "diameter": 12, "standoff": 50, "tilt": -25},
        "radome": {"inner_diameter": 400, "thickness": 3, "permittivity": 4},
        "mount": [{"angle": 180, "distance": 480, "diameter": 114}],
        "heating": {"outer": "brass"},
    }
    return replace(solved, case=solved.case.replace(parts))


@pytest.fixture(scope="module")
def package(antenna, tmp_path_factory):
    export_shop_package(antenna, (folder := tmp_path_factory.mktemp("shop")) / "shop.zip")
    zipfile.ZipFile(folder / "shop.zip").extractall(folder)
    return folder


@pytest.fixture(scope="module")
def items(package):
    return {row["item"]: row for row in csv.DictReader((package / "cut-list.csv").read_text().splitlines())}


def dimensions(path):
    """Each dimension's value, found from its own points, after checking that its printed text says the same."""
    found = []
    for entity in ezdxf.readfile(path).query("DIMENSION"):
        value = entity.get_measurement()
        value = value.x if entity.dimtype == 6 else value
        value *= 1 if entity.dimtype in (2, 5) else entity.override().get("dimlfac", 1)
        (text,) = (part.plain_text() for part in entity.virtual_entities() if part.dxftype() == "MTEXT")
        assert float(re.search(r"-?\d+\.\d+", text)[0]) == approx(value, abs=0.0051), (path.name, text)
        found.append(round(value, 2))
    return found


def words(path):
    return " ".join(" ".join(text.plain_text() for text in ezdxf.readfile(path).query("TEXT")).split())


def test_the_cut_list_counts_a_part_for_every_slot(items):
    quantities = {name: int(row["quantity"]) for name, row in items.items()}
    assert quantities == {
        "part A": 2,
        "part B": 4,
        "pipe": 1,
        "inner conductor": 1,
        "fin 1": 2,
        "dipole": 6,
        "radome": 1,
    }


def test_the_cut_list_has_the_pipes_outside_and_each_material(items):
    assert float(items["pipe"]["outside_diameter (mm)"]) == approx(BORE + 2 * WALL)
    assert float(items["pipe"]["length (mm)"]) == LENGTH and float(items["radome"]["outside_diameter (mm)"]) == 406
    assert [items[name]["material"] for name in ("part A", "pipe", "inner conductor")] == ["brass", "brass", "copper"]


def test_every_size_in_the_cut_list_is_a_dimension_on_its_drawing(package, items):
    section = dimensions(package / "section.dxf")
    on_the_section = {"pipe": ("outside_diameter", "wall"), "part A": ("gap", "angle"), "fin 1": ("angle",)}
    for name, row in items.items():
        drawn = dimensions(path := package / row["files"].split()[-1])
        assert f"make {row['quantity']}" in words(path) and f"Material: {row['material']}" in words(path)
        sizes = {key: abs(float(cell)) for key, cell in row.items() if key.endswith(")") and cell}
        for key, size in sizes.items():
            if key.startswith(on_the_section.get(name, ())):
                assert size in section, (name, key)
            elif name == "part B" and key.startswith(("gap", "angle")):
                assert f"{size:.2f}" in words(path)
            else:
                assert size in drawn, (name, key)
    assert {BORE, INNER, 25, 180, 50} <= set(section)


def test_the_slots_are_spaced_evenly_round_the_pipe_and_dimensioned(package):
    layout, girth = ezdxf.readfile(package / "slot-layout.dxf"), math.pi * (BORE + 2 * WALL)
    middles = [bbox.extents([slot]).center.vec2 for slot in layout.query('*[layer=="SLOTS"]')]
    assert np.array(middles) == approx(np.array([(z, turn * girth) for z in HEIGHTS for turn in (0, 0.5)]))
    assert "SLOT 2 at 180.00°" in words(package / "slot-layout.dxf")
    drawn = dimensions(package / "slot-layout.dxf")
    assert {*HEIGHTS, -300, 1610, 25} <= set(drawn) and drawn.count(250) == 3 + 1  # one is in the detail


def test_the_feed_is_at_its_own_height_everywhere(antenna, package):
    assert FEED in dimensions(package / "slot-layout.dxf") and "FEED at 390.00" in words(package / "slot-layout.dxf")
    assert {FEED + 300, 645 + 300, LENGTH, 480} <= set(dimensions(package / "assembly.dxf"))
    assert "feed is at a height of 390.00 mm" in " ".join((package / "README.txt").read_text("utf-8").split())
    in_the_middle = Job(replace(antenna, case=antenna.case.replace({"antenna.feed_height": None})))
    assert "FEED at 370.00" in [text.dxf.text for text in layout_sheet(in_the_middle).space.query("TEXT")]


def test_the_coupler_is_on_the_same_side_in_the_section_and_the_layout(antenna, package):
    """Its angle is clockwise from above: toward +x from the first slot, and upward in the unrolled layout."""
    angle = Job(antenna).sections["A"].placement.angle
    section = ezdxf.readfile(package / "section.dxf").query('*[layer=="COUPLER"]')
    first = bbox.extents(curve for curve in section if bbox.extents([curve]).center.y > 0).center
    assert math.degrees(math.atan2(first.x, first.y)) == approx(angle, abs=3) and angle > 10
    along = ezdxf.readfile(package / "slot-layout.dxf").query('LINE[layer=="COUPLERS"]')[0]
    assert along.dxf.start.y == approx(math.radians(23) * (BORE / 2 + WALL), rel=0.01)


def test_a_dipole_leans_the_same_way_in_the_drawings_and_in_the_model(package):
    """A tilt of −25° leans its top anticlockwise: toward −x in the model, and to the right for one who faces it."""
    front = ezdxf.readfile(package / "dipole.dxf").query('LWPOLYLINE[layer=="DIPOLES"]')[0]
    assert max(front.vertices(), key=lambda point: point[1])[0] > 0 and "to the right" in words(package / "dipole.dxf")
    for name in ("slot-layout", "assembly"):
        rod = ezdxf.readfile(package / f"{name}.dxf").query('LWPOLYLINE[layer=="DIPOLES"]')[0]
        assert max(rod.vertices())[1] < 0


def test_every_sheet_has_a_title_block_and_a_page_of_the_pdf(antenna, package):
    drawings = list(package.glob("*.dxf"))
    for path in drawings:
        text = words(path)
        assert f"Verdict: {antenna.verdict}" in text and "Tolerances: The case gives no" in text and "Material:" in text
        assert f"of {len(drawings)}, {path.name}" in text and "100%% ^J $x$" in text
        assert not ezdxf.readfile(path).audit().has_errors
    assert len(drawings) == 9 == len(re.findall(rb"/Type /Page\b", (package / "drawings.pdf").read_bytes()))


def test_a_dimension_has_a_tolerance_only_if_the_yield_assumed_it(antenna):
    toleranced = replace(antenna, case=antenna.case.replace({"tolerance": {"slot.width": 0.25, "fins.angle": 1}}))
    assert Job(toleranced).label("slot.width") == "<>"
    job = Job(replace(toleranced, tolerances=SimpleNamespace(samples=50)))
    assert [job.label(key) for key in ("slot.width", "fins.0.angle", "line.wall")] == ["<> ±0.25", "<> ±1°", "<>"]


def test_the_weight_and_its_centre_are_those_of_the_3d_models_solids(antenna, package):
    names = re.findall(r"MANIFOLD_SOLID_BREP\('(\w+)'", (package / "antenna.step").read_text())
    with own_model() as gmsh:
        occ = gmsh.model.occ
        solids = [
            (occ.getMass(*one), occ.getCenterOfMass(*one)) for one in occ.importShapes(str(package / "antenna.step"))
        ]
    weighed = [
        (name, 1e-9 * volume * DENSITIES.get(name, 8500), centre)
        for name, (volume, centre) in zip(names, solids, strict=True)
        if not re.search("mount|short", name)
    ]
    data = mechanical_data(antenna)
    for member in data.members:
        own = sum(mass for name, mass, _ in weighed if member.name.split()[0].removesuffix("s") in name)
        assert member.mass_kg == approx(own, rel=0.015 if member.name == "couplers" else 1e-3), member.name
    masses, centres = ([one[at] for one in weighed] for at in (1, 2))
    across, height = data.centre_of_gravity
    assert data.mass_kg == approx(sum(masses), rel=2e-3)
    assert (across.real, across.imag, height) == approx(np.average(centres, 0, masses), abs=0.2)


def test_the_wind_area_and_the_centres_follow_from_the_outline(antenna):
    def data(values):
        return mechanical_data(replace(antenna, case=antenna.case.replace(values)))

    covered, bare = data({}), data({"radome": None, "dipole": None, "fins": None})
    assert (covered.projected_area_m2, covered.overall_diameter) == approx((1e-6 * 406 * LENGTH, 406), rel=1e-4)
    assert bare.projected_area_m2 == approx(1e-6 * (BORE + 2 * WALL) * LENGTH, rel=1e-4)
    finned = 1e-6 * ((BORE + 2 * WALL + 120) * LENGTH + 6 * 195 * 12)
    assert data({"radome": None}).projected_area_m2 == approx(finned, rel=1e-4)
    assert (covered.centre_of_radiation, covered.length) == (645, LENGTH)
    one_sided = data({"radome": None, "dipole": None, "slot.count": 1, "fins.angle": 90})
    assert one_sided.centre_of_gravity[0].real > 2


@pytest.mark.parametrize(
    "coupler",
    [
        {"shape": "d", "radius": 20, "width": 30, "edge_radius": 9, "length": 130, "end_radius": 22},
        {"shape": "round", "radius": 6, "stem_width": 4, "length": 130},
        {"shape": "outline", "points": [[-8, 0, 4], [8, 0, 4], [12, 45], [-12, 45]], "length": 130, "end_radius": 30},
        {"shape": "solid", "file": str(SHIPPED / "rolled-bar.step")},
    ],
    ids=lambda coupler: coupler["shape"],
)
def test_each_kind_of_coupler_is_drawn_and_weighs_what_its_solid_does(antenna, coupler, tmp_path):
    job = Job(replace(antenna, case=antenna.case.replace({"coupler": coupler | {"gap": 31}})))
    part = antenna.parts[1]
    job.finish([sheet := coupler_sheet(job, part)])
    sheet.document.saveas(tmp_path / "part.dxf")
    write_pdf([sheet], tmp_path / "part.pdf")
    assert round(part.bar_height_mm, 2) in dimensions(tmp_path / "part.dxf")
    (tmp_path / "part.step").write_bytes(in_kernel(step_bytes, end_model(job.sections["B"], shortened=False), True))
    with own_model() as gmsh:
        volume = sum(gmsh.model.occ.getMass(*one) for one in gmsh.model.occ.importShapes(str(tmp_path / "part.step")))
    (couplers,) = (member for member in job.mechanical.members if member.name == "couplers")
    assert couplers.pieces[0].volume == approx(2 * volume, rel=0.02)
