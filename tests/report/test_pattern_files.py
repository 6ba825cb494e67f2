"""The pattern files, as the FCC's filing system, SPLAT! and slotcoax itself read them."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError, azimuth_pattern, export_pattern, save_case, solve_antenna
from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.report.plots.azimuth import azimuth_panels
from slotcoax.report.plots.sheets import sheet
from tests.support.built import built
from tests.support.cases import run

pytestmark = pytest.mark.slow
DEGREES = np.arange(360)
MOUNT = {"angle": 100, "distance": 500, "diameter": 114}
SITE, MAST, EARTH = (40.5, 74.5), 600.0, 6371e3  # degrees north and west, and metres


@pytest.fixture(scope="module")
def antenna():
    """The mount makes the pattern lopsided, and the spacing tilts the beam, so a wrong sense of either would show."""
    case = built("dipole-far")
    rows = [{"height": 500 * row, "gap": case.coupler.gap, "slot_length": case.slot.length} for row in range(3)]
    plan = {"schedule": rows, "termination": "load", "bearing": 70}
    return solve_antenna(case.replace({"antenna": plan, "mount": [MOUNT]}), jobs=1)


@pytest.fixture(scope="module")
def files(antenna, tmp_path_factory):
    export_pattern(antenna, path := tmp_path_factory.mktemp("patterns") / "all.zip")
    archive = zipfile.ZipFile(path)
    return {re.sub(r"^1-[^-.]+", "", name): archive.read(name).decode() for name in archive.namelist()}


def test_the_elevation_pattern_in_the_fccs_xml(antenna, tmp_path):
    export_pattern(antenna, path := tmp_path / "beam.xml")
    root, space = ElementTree.parse(path).getroot(), "{http://mb.fcc.gov/elevationPattern}"
    assert root.tag == f"{space}elevationPattern" and {row.tag for row in root} == {f"{space}elevationData"}
    angles, fields = np.array(
        [[float(row.findtext(space + name)) for row in root] for name in ("depressionAgle", "fieldValue")]
    )
    assert (angles[0], angles[-1], fields.max()) == (-10, 90, 1) and np.diff(angles).min() > 0
    assert np.diff(angles).max() <= 0.5 and fields == approx(antenna.elevation(angles), abs=1e-4)
    with pytest.raises(CaseError, match="XML is for elevation"):
        export_pattern(antenna, path, "azimuth")


def test_the_archive_has_both_polarisations(antenna, files):
    table = list(csv.DictReader(io.StringIO(files["-polarisation.csv"])))
    horizontal, vertical = (
        np.array([float(row[f"{name} field"]) for row in table]) for name in ("horizontal", "vertical")
    )
    assert horizontal == approx(antenna.azimuth(DEGREES), abs=2e-3)
    assert vertical.max() ** 2 == approx(antenna.pattern.vertical_ratio, abs=2e-3)
    peak = table[round(antenna.pattern.bearing_deg) % 360]
    assert float(peak["lag (deg)"]) == approx(antenna.pattern.lag_deg, abs=1) and peak["sense"] == "right"
    assert float(peak["axial ratio (dB)"]) == approx(antenna.pattern.axial_ratio_db, abs=0.2)
    own = np.loadtxt(io.StringIO(files["-azimuth-vertical.csv"]), delimiter=",")[:, 1]
    assert own == approx(vertical / vertical.max(), abs=3e-3)
    assert {"-vertical.az", "-vertical.el", "-elevation-vertical.csv", "-elevation-vertical.xml"} <= files.keys()


@pytest.mark.parametrize("suffix", [".csv", ".az", ".zip"])
def test_each_azimuth_file_is_read_back_as_a_licence(antenna, tmp_path, suffix):
    export_pattern(antenna, path := tmp_path / f"own{suffix}", "azimuth")
    envelope = Envelope(antenna.case.replace({"antenna.pattern": str(path)}).antenna)
    assert envelope.at(DEGREES) == approx(antenna.azimuth(DEGREES), abs=2e-4)


def test_the_command_shows_the_polarisation_and_its_table_is_read_back(tmp_path):
    save_case(case := built("dipole-far", {"mount": [MOUNT], "antenna": {"layers": 1}}), path := tmp_path / "case.toml")
    printed, pattern = run("pattern", path, "--verbose").out, azimuth_pattern(case)
    assert "right-handed" in printed and f"{pattern.vertical[0]:.3f}" in printed and "braces" in printed
    table = re.search(r"(?ms)^ *bearing, °.*?^ *350 [^\n]*", printed)[0]
    assert Envelope(case.replace({"antenna.pattern": table}).antenna).at(DEGREES[::10]) == approx(
        np.array(pattern.field[::10]) / max(pattern.field[::10]), abs=1e-3
    )
    polar, hardware, polarisation, _ = sheet((15, 5), azimuth_panels(pattern)).axes
    drawn = {line.get_label(): np.hypot(*line.get_data()) for line in polar.lines}
    assert drawn["vertical"][:360] == approx(pattern.vertical) and "mount" in drawn
    assert polarisation.lines[0].get_ydata() == approx(pattern.lag_deg) and "mount.0" in hardware.texts[-1].get_text()


def site_file(name, north, west, metres):
    return f"{name}\n{north:.7f}\n{west:.7f}\n{metres} meters\n"


@pytest.mark.skipif(not shutil.which("splat"), reason="SPLAT! is not installed")
@pytest.mark.parametrize(("bearing", "metres"), [(30, 8000), (110, 3000), (200, 1500), (300, 5000)])
def test_splat_finds_the_same_field_toward_a_receiver(antenna, tmp_path, bearing, metres):
    """With no terrain files, SPLAT! takes the ground as the sea."""
    export_pattern(antenna, tmp_path / "tx.az", "azimuth")
    export_pattern(antenna, tmp_path / "tx.el", "elevation")
    step = np.degrees(metres / EARTH) * np.exp(1j * np.radians(bearing))
    north, west = SITE[0] + step.real, SITE[1] - step.imag / np.cos(np.radians(SITE[0]))
    (tmp_path / "tx.qth").write_text(site_file("tx", *SITE, MAST))
    (tmp_path / "rx.qth").write_text(site_file("rx", north, west, 10))
    (tmp_path / "tx.lrp").write_text("15\n0.005\n301\n551\n5\n0\n0.5\n0.5\n1000\n")
    command = ["splat", "-t", "tx.qth", "-r", "rx.qth", "-metric"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    report = (tmp_path / "tx-to-rx.txt").read_text(encoding="latin-1")
    field = float(re.search(r"antenna pattern towards rx: ([\d.]+)", report)[1])
    depression = -float(re.search(r"Depression angle to rx: (-[\d.]+)", report)[1])
    assert field == approx((antenna.azimuth(bearing) * antenna.elevation(depression)).item(), abs=0.01)
