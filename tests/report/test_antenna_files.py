"""What an antenna hands to the shop, the customer and a coverage program."""

import csv
import io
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

import slotcoax
from slotcoax import CaseError, export_antenna, export_pattern, export_shop_package, plot_antenna, solve_antenna
from slotcoax.antenna.result import AntennaTolerances, Spread
from slotcoax.case.tables.layers import read_layer_table
from slotcoax.common.wording import show_power
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.section import build_section
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.placing import end_model
from slotcoax.geometry.solid.write import step_bytes
from slotcoax.report.customer_sheet import export_customer_sheet
from slotcoax.report.drawings.notes import tolerance_note
from slotcoax.report.plots.sheets import sheet
from slotcoax.report.summaries import customer
from slotcoax.report.summaries.antenna import schedule
from slotcoax.report.terminal import show
from slotcoax.report.touchstone import write_touchstone
from tests.support.cases import layer, run, tuned
from tests.support.solids import bar, drawn, solid

pytestmark = pytest.mark.slow
HEIGHTS, GAPS, SLOT = np.array([0, 530, 1080, 1600]), (31, 27, 27, 31), 250
BORE, INNER, WALL = 151.92 / 2, 43.46 / 2, 4
STATIONS = [
    {"name": "<b>W$X$/..", "power": "2 kW", "frequency": "533.142857 MHz", "bandwidth": "6 MHz"},
    {"power": "500 W", "frequency": "539.142857 MHz", "bandwidth": "6 MHz"},
]


@pytest.fixture(scope="module")
def antenna():
    rows = [{"height": float(z), "gap": gap, "slot_length": SLOT} for z, gap in zip(HEIGHTS, GAPS, strict=True)]
    plan = {"schedule": rows, "feed": "centre", "short": 420, "lower_short": 400, "max_vswr": 1.01, "bearing": 70}
    values = {"antenna": plan, "system.stations": STATIONS, "display_units": "in", "slot.ends": "round"}
    values["fins"] = [{"angle": side, "length": 60, "thickness": 3} for side in (100, -100)]
    return solve_antenna(tuned(values), jobs=1)


@pytest.fixture(scope="module")
def package(antenna, tmp_path_factory):
    export_shop_package(antenna, (folder := tmp_path_factory.mktemp("shop")) / "shop.zip")
    zipfile.ZipFile(folder / "shop.zip").extractall(folder)
    return folder


def cut_list(package):
    return {row["item"]: row for row in csv.DictReader((package / "cut-list.csv").read_text().splitlines())}


def measured(path):
    """The extreme points of a STEP file's one solid, in mm."""
    with own_model() as gmsh:
        assert len(gmsh.model.occ.importShapes(str(path))) == 1
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", 2)
        gmsh.model.mesh.generate(2)
        return gmsh.model.mesh.getNodes()[1].reshape(-1, 3)


def test_the_cut_list_and_each_part_have_the_height_that_leaves_its_gap(package):
    items = cut_list(package)
    assert sorted(path.name for path in package.glob("part-*")) == [
        f"part-{n}.{s}" for n in "AB" for s in ("dxf", "step")
    ]
    for name, gap, layers in (("A", 27, "layers 2 3"), ("B", 31, "layers 1 4")):
        row, height = items[f"part {name}"], BORE - INNER - gap
        assert (row["quantity"], row["layers"]) == ("2", layers)
        assert float(row["bar_height (in)"]) == approx(height / 25.4, abs=1e-4)
        profile = bbox.extents(ezdxf.readfile(package / f"part-{name}.dxf").query('*[layer=="COUPLER"]'))
        assert (profile.extmin.y, profile.size.y) == approx(((INNER + gap) / 25.4, height / 25.4), abs=1e-3)
        assert np.ptp(measured(package / f"part-{name}.step"), axis=0) == approx((30, height, 130), abs=0.03)
    assert float(items["pipe"]["length (in)"]) == approx((400 + 1600 + 420) / 25.4, abs=1e-4)


def test_the_layout_has_each_slot_at_its_height_and_each_coupler_beside_it(package):
    layout = ezdxf.readfile(package / "slot-layout.dxf")
    slots = [bbox.extents([slot]) for slot in layout.query('*[layer=="SLOTS"]')]
    assert layout.units == ezdxf.units.IN
    assert any("fed at the centre, and has a short at each end" in note.dxf.text for note in layout.query("TEXT"))
    found = 25.4 * np.array([(box.center.x, box.center.y, box.size.x, box.size.y) for box in slots])
    assert found == approx(np.array([(height, 0, SLOT, 25) for height in HEIGHTS]), abs=0.01)
    assert bbox.extents(layout.query('*[layer=="PIPE"]')).size.y == approx(math.tau * (BORE + WALL) / 25.4)
    angle = math.radians(tuned().coupler.angle)
    assert layout.query('LINE[layer=="COUPLERS"]')[0].dxf.start.y == approx(angle * (BORE + WALL) / 25.4, abs=1e-3)


def test_the_section_and_the_cut_list_have_the_fins(package):
    fins = bbox.extents(ezdxf.readfile(package / "section.dxf").query('*[layer=="FINS"]'))
    reach = (BORE + WALL + 60 - 1.5) * math.sin(math.radians(100)) + 1.5
    assert (fins.extmin.x, fins.extmax.x) == approx((-reach / 25.4, reach / 25.4), abs=1e-3)
    assert "260.00 deg clockwise from the first slot (330.00 deg true)" in (package / "section.dxf").read_text()
    fin = cut_list(package)["fin 2"]
    assert (fin["angle_from_slot (deg)"], fin["thickness (in)"], fin["wall (in)"]) == ("260.0", "0.1181", "")
    strips = [bbox.extents([one]) for one in ezdxf.readfile(package / "slot-layout.dxf").query('*[layer=="FINS"]')]
    found = 25.4 * np.array([(box.center.y, box.size.x, box.size.y) for box in strips])
    assert found == approx(np.array([(math.radians(side) * (BORE + WALL), 2420, 3) for side in (100, -100)]))


def test_each_short_is_given_as_a_distance_and_as_a_height(package):
    text, layout = (
        " ".join((package / "README.txt").read_text(encoding="utf-8").split()),
        (package / "slot-layout.dxf").read_text(),
    )
    assert "short is 16.5354 in above the top slot's middle, which puts it at a height of 79.5276 in" in text
    assert "short is 15.7480 in below the lowest slot's middle, which puts it at a height of -15.7480 in" in text
    assert "BOTTOM END AND LOWER SHORT at -15.7480" in layout and "TOP END AND SHORT at 79.5276" in layout


def test_a_part_has_its_radii_and_the_same_height_everywhere(antenna, package):
    row, drawing, coupler = cut_list(package)["part A"], (package / "part-A.dxf").read_text(), antenna.case.coupler
    for name, radius in (("face", coupler.radius), ("shoulder", coupler.edge_radius), ("end", coupler.end_radius)):
        assert float(row[f"{name}_radius (in)"]) == approx(radius / 25.4, abs=5e-5)
        assert f"{name} radius {radius / 25.4:.4f}" in drawing.lower()
    assert (
        row["bar_height (in)"] == "1.072" and f"A,{row['bar_height (in)']}\n" in (package / "schedule.csv").read_text()
    )
    assert "wall 1.0720," in drawing and "1.0720" in schedule(antenna)[0].rows[1]


def test_the_read_me_claims_only_the_tolerances_that_were_studied(antenna):
    unstudied = replace(antenna, case=antenna.case.replace({"tolerance": {"coupler.gap": 0.254}}))
    assert "could not be studied" in tolerance_note(unstudied)
    studied = tolerance_note(replace(unstudied, tolerances=SimpleNamespace(samples=50)))
    assert "50 antennas" in studied and "coupler.gap ±0.01 in" in studied and "not the worst case" in studied


def test_the_package_says_that_the_antenna_does_not_pass_and_holds_its_design(antenna, package):
    for name in ("README.txt", "slot-layout.dxf", "part-A.dxf"):
        assert not antenna.passes and f"Verdict: {antenna.verdict}" in (package / name).read_text(encoding="utf-8")
    for values in ({}, {"antenna.schedule": "schedule.csv"}):
        assert [row.gap for row in slotcoax.load_case(package / "case.toml", values).antenna.schedule] == approx(GAPS)
    assert [row["part"] for row in csv.DictReader((package / "schedule.csv").read_text().splitlines())] == list("BAAB")


def test_a_lopsided_bar_and_a_solid_are_machined_with_nothing_inside_the_wall(tmp_path):
    points = [[0, 0, 3], [12, 0, 3], [20, 60, 0], [-3, 60, 0]]
    lopsided = layer(
        "sharp", {"coupler": {"shape": "outline", "points": points, "gap": 25, "length": 100, "end_radius": 2}}
    )
    for case in (lopsided, solid(drawn(tmp_path / "bar.step", bar))):
        model = end_model(build_section(case.design), shortened=False)
        (tmp_path / "part.step").write_bytes(in_kernel(step_bytes, model, True))
        nodes = measured(tmp_path / "part.step")
        radii = np.hypot(nodes[:, 0], nodes[:, 1])
        assert (radii.min(), radii.max()) == approx((case.line.inner_radius + 25, case.line.bore_radius), abs=0.05)
        assert np.ptp(nodes[:, 2]) == approx(100, abs=0.01)


def test_the_schedule_as_it_is_printed_reads_back(antenna):
    printed = io.StringIO()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdout", printed)
        patch.setenv("COLUMNS", "160")
        show(schedule(antenna))
    read_layer_table(table := {"schedule": "t"}, "schedule", {"files": {"t": printed.getvalue().encode()}})
    found = np.array([[float(size.split()[0]) for size in row.values()] for row in table["schedule"]])
    assert found == approx(np.column_stack([HEIGHTS, GAPS, [SLOT] * 4]), abs=0.013)


def test_a_customers_sheet_agrees_with_the_pattern_that_it_tabulates(antenna):
    for index, kilowatts in enumerate((2, 0.5)):
        gains = next(
            block for block in customer.figures(antenna, index) if getattr(block, "title", "").startswith("Gain")
        )
        (peak, peak_dbd, erp, dbk), (rms, *_), (horizon, *_), _ = (map(float, row[1:]) for row in gains.rows)
        azimuth, elevation = (
            {float(row[at]): float(row[at + 1]) for row in table.rows for at in range(0, len(row), width) if row[at]}
            for table, width in zip(customer.patterns(antenna, index), (5, 4), strict=True)
        )
        assert peak_dbd == approx(antenna.stations[index].centre.gain_dbd, abs=0.005)
        assert (peak, erp, 10 ** (dbk / 10)) == approx((10 ** (peak_dbd / 10), kilowatts * peak, erp), rel=3e-3)
        assert sorted(azimuth) == list(range(0, 360, 10)) and max(elevation.values()) == 1
        assert rms == approx(peak * np.mean(np.square(list(azimuth.values()))), rel=5e-3)
        assert horizon == approx(peak * elevation[0] ** 2, rel=5e-3)
        assert rms == approx(4 * 1.1, rel=0.15)  # a layer a wavelength long has about a dipole's gain


def test_the_customers_own_file_has_its_data_and_nothing_of_the_shops(antenna, tmp_path):
    export_customer_sheet(antenna, tmp_path / "sheet.html")
    text = re.sub(r'src="[^"]*"|(?s:<style>.*?</style>)', "", (tmp_path / "sheet.html").read_text(encoding="utf-8"))
    assert f"verdict is {antenna.verdict}" in text and "where at most 1.010 is required" in text
    assert "&lt;b&gt;W$X$" in text and "<b>" not in text and text.count("Electrical data") == 2
    for fact in ("2.42 m", "1.20 m", "not rated", "flanges", "ice", "not certified", "first slot faces 70° true"):
        assert fact in text
    assert show_power(antenna.rating.allowable_power_w) in text
    assert not re.search(
        r"(?i)\bgap|lip|bar height|slot length|schedule|\.toml|9\.8425", text.replace("elliptical", "")
    )
    with pytest.raises(CaseError, match="must end in"):
        export_customer_sheet(antenna, tmp_path / "sheet.pdf")


def test_the_report_has_a_sheet_for_each_station_and_keeps_its_name_as_text(antenna, tmp_path):
    spread = Spread(1, 1, 1, 1, 1)
    study = AntennaTolerances(2000, spread, spread, spread, 0.9995, {"tilt": 0.0005})
    export_antenna(replace(antenna, tolerances=study), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert text.count('class="sheet"') == 2 and "&lt;b&gt;W$X$" in text and "<b>" not in text
    assert "<dd>99.9%</dd>" in text and "height above the wall" in text and "MISSED" in text


def test_the_elevation_plot_shows_each_stations_centre_and_edges(antenna):
    for station, count in ((None, 6), (1, 3)):
        figure = sheet((5, 4), [lambda ax, station=station: plot_antenna(antenna, ax, station=station)])
        assert len(figure.axes[0].lines) == count
    angles, field = figure.axes[0].lines[0].get_data()
    assert field == approx(antenna.elevation(angles, 539.142857e6))


def test_splats_files_follow_its_manual(antenna, tmp_path):
    export_pattern(antenna, tmp_path / "site.el", "elevation", 1)
    export_pattern(antenna, tmp_path / "site.az", "azimuth", 1)
    (tilt, *_), (rotation, *_) = ((tmp_path / name).read_text().splitlines() for name in ("site.el", "site.az"))
    elevation, azimuth = (np.loadtxt(tmp_path / name, skiprows=1).T for name in ("site.el", "site.az"))
    assert (tilt.split(), rotation) == (["0.0", "0.0"], "0.0")
    assert elevation[0] == approx(np.linspace(-10, 90, 10001)) and azimuth[0] == approx(np.arange(361))
    assert elevation[0, elevation[1].argmax()] == approx(antenna.stations[1].centre.tilt_deg, abs=0.02)
    assert azimuth[1, 70 - 40] == approx(azimuth[1, 70 + 40], abs=0.03)  # the coupler makes it a little lopsided
    assert azimuth[1, 70] > 1.5 * azimuth[1, 250]
    with pytest.raises(CaseError, match=r"ends in \.el"):
        export_pattern(antenna, tmp_path / "site.az")


def test_the_command_writes_each_stations_patterns_and_the_package(antenna, tmp_path, monkeypatch):
    slotcoax.save_case(antenna.case, tmp_path / "case.toml")
    monkeypatch.setattr(slotcoax, "solve_antenna", lambda *_, **__: antenna)
    monkeypatch.chdir(tmp_path)
    assert "must end in .zip" in run("antenna", "case.toml", "--shop", "shop").err
    outcome = run("antenna", "case.toml", "--elevation", "el.csv", "--azimuth", "all.zip", "--shop", "shop.zip")
    assert outcome.status == 0 and "cut-list.csv" in zipfile.ZipFile("shop.zip").namelist()
    for name, beam in zip(("el-1-b-W-X.csv", "el-2-539MHz.csv"), antenna.stations, strict=True):
        angles, field = np.loadtxt(name, delimiter=",").T
        assert field == approx(antenna.elevation(angles, beam.centre.frequency_hz), abs=1e-4)
    assert (tmp_path / "el.csv").read_text() == (tmp_path / "el-1-b-W-X.csv").read_text()
    assert zipfile.ZipFile("all.zip").read("2-539MHz-elevation.csv") == (tmp_path / "el-2-539MHz.csv").read_bytes()


def test_touchstone_frequencies_rise_strictly_where_two_bands_meet(antenna, tmp_path):
    export_antenna(antenna, tmp_path / "bands.s1p")
    edge = 536.142857e6
    write_touchstone(tmp_path / "near.s1p", {edge: [0.1], np.nextafter(edge, 1e9): [0.1], 540e6: [0.2]}, 75, "")
    for name in ("bands.s1p", "near.s1p"):
        megahertz = [float(one) for one in re.findall(r"(?m)^\d\S*", (tmp_path / name).read_text())]
        assert np.diff(megahertz).min() > 0 and 536.142857 in megahertz
    assert np.diff(antenna.to_network().f).min() > 1
