"""STEP in and out, and a CAD kernel that fails."""

import os
import re
import signal
import subprocess
import time

import psutil
import pytest
from pytest import approx

from slotcoax import CaseError, SolveError, export_coupler, rate, save_case, sweep
from slotcoax.geometry import kernel
from slotcoax.geometry.solid import load
from tests.support.cases import COMMAND, LAYERS, SHARED, layer, peaks
from tests.support.solids import bar, drawn, solid

LOPSIDED = {
    "shape": "outline",
    "points": [[-9, 3], [2, 0], [4, 40], [-2, 50]],
    "edge_radius": 2,
    "gap": 25,
    "length": 80,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rod-domed", "d-rolled-off", "two-slots", "lopsided"])
def test_an_exported_solid_reads_back_to_the_same_rating(tmp_path, name):
    result = rate(layer("d-cut", {"coupler": LOPSIDED}) if name == "lopsided" else layer(name))
    export_coupler(result, tmp_path / "part.step")
    placed = {
        "shape": "solid",
        "file": str(tmp_path / "part.step"),
        "gap": result.case.coupler.gap,
        "angle": result.case.coupler.angle,
    }
    again = rate(result.case.replace({"coupler": placed}))
    # The lopsided bar's slabs are cut 1 mm higher in the solid, right at its hotspot, which moves that by 0.4 dB.
    at_the_ends = 0.06 if name == "lopsided" else 0.01
    found, built = peaks(again), peaks(result)
    assert again.rating.safety_factor == approx(result.rating.safety_factor, rel=at_the_ends)
    assert found.pop("ends") == approx(built.pop("ends"), rel=at_the_ends)
    assert found == approx(built, rel=0.01) and not again.wave.is_estimate
    assert again.field.peak_per_m == approx(result.field.peak_per_m, rel=1e-3)


@pytest.mark.slow
def test_a_solid_made_elsewhere_in_any_unit_and_encoding(tmp_path):
    text = drawn(tmp_path / "mm.step", bar).read_text()
    small = drawn(
        tmp_path / "small.step", lambda occ: occ.fillet([occ.addBox(0, 0, 0, 1, 4, 10)], list(range(1, 13)), [0.1])
    )
    (tmp_path / "cm.STP").write_text(small.read_text().replace(".MILLI.", ".CENTI."), encoding="utf-16", newline="\r\n")
    assert ".MILLI." in text
    for name, size in (("mm.step", "10 mm by 40 mm by 100 mm"), ("cm.STP", "1 cm by 4 cm by 10 cm")):
        result = rate(solid(tmp_path / name, angle=15), wave=False)
        assert peaks(result) == approx(LAYERS["sharp"]["hotspots"], rel=0.01)
        assert size in result.notes[0]


@pytest.mark.slow
def test_a_boss_off_the_middle_is_found(tmp_path):
    def with_a_ball(occ):
        occ.fuse(bar(occ, 4.0), [(3, occ.addSphere(100, -21, 275, 2))])

    plain, bossed = (
        rate(solid(drawn(tmp_path / f"{at}.step", build)))
        for at, build in enumerate((lambda occ: bar(occ, 4.0), with_a_ball))
    )
    assert bossed.ends.point_mm.z == approx(25, abs=1) and peaks(bossed)["ends"] > 1.2 * peaks(plain)["ends"]


def sawn(occ):
    occ.intersect(bar(occ), [(3, occ.addBox(90, -30, 210, 20, 60, 80))])


def spiked(occ):
    occ.fuse(bar(occ), [(3, occ.addCone(100, -19, 270, 0, -4, 0, 2, 0))])


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda occ: bar(occ, 0), r"sharp convex edge.*, -20, [\d.]+\) mm"),
        (sawn, r"sharp convex edge.*, (210|290)\) mm"),
        (spiked, r"sharp convex edge.*\(100, -23, 270\) mm"),
        (lambda occ: occ.addRectangle(0, 0, 0, 9, 9), "only surfaces"),
        (lambda occ: [occ.addSphere(x, 0, 0, 3) for x in (0, 9)], "2 solids"),
        (lambda occ: occ.addSphere(0, 0, 0, 90), "larger than the bore"),
    ],
)
def test_solids_that_cannot_be_rated(tmp_path, build, complaint):
    with pytest.raises(CaseError, match=rf"coupler.file: part.step: .*{complaint}"):
        rate(solid(drawn(tmp_path / "part.step", build)))


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: "", "is empty"),
        (lambda text: "solid part", "not a STEP file"),
        (lambda text: text[: len(text) // 2], "stops before its end"),
        (lambda text: re.sub(r"#40 = [^;]*;", "", text), "#40 is missing"),
        (lambda text: text + " " * load.MOST_BYTES, "limit of 10 MB"),
        (lambda text: text.replace("DATA;", "DATA;" + "#1=ADVANCED_FACE('');" * 500), "limit of 500"),
    ],
)
def test_damaged_files_are_refused_without_the_kernel(tmp_path, monkeypatch, damage, complaint):
    path = drawn(tmp_path / "part.step", bar)
    path.write_text(damage(path.read_text()))
    monkeypatch.setattr(load, "in_kernel", None)
    with pytest.raises(CaseError, match=complaint):
        rate(solid(path))


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "step").is_dir(), reason="third-party solids are not part of the repository")
@pytest.mark.parametrize(
    ("name", "complaint"), [("block", r"sharp convex edge.*-1\.25, .*\) in"), ("plate", r"by 0\.1875 in, larger")]
)
def test_real_files(name, complaint):
    with pytest.raises(CaseError, match=complaint):
        rate(solid(SHARED / "step" / f"solidworks_{name}_inch.step", gap=10, length_axis="z"))


def test_a_crash_or_a_hang_in_the_kernel_leaves_the_caller_running(monkeypatch):
    with pytest.raises(SolveError, match="CAD kernel crashed"):
        kernel.in_kernel(os.abort)
    monkeypatch.setattr(kernel, "TIME_LIMIT", 0.5)
    with pytest.raises(SolveError, match="CAD kernel ran past the time limit"):
        kernel.in_kernel(time.sleep, 600)
    assert kernel.in_kernel(abs, -1) == 1


# Loaded by each process as it starts.
_SABOTAGE = """
import os, time
from slotcoax.geometry.solid import domain
real = domain.build_bar
def build_bar(occ, bar, *rest):
    if bar.end_radius == 3: os.abort()
    if bar.end_radius == 4: open(os.environ["HUNG"], "w").close(); time.sleep(600)
    return real(occ, bar, *rest)
domain.build_bar = build_bar
"""


@pytest.fixture
def sabotaged(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(_SABOTAGE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("HUNG", str(tmp_path / "hung"))
    save_case(layer("d-cut", {"sweep": {"coupler.end_radius": [3, 5]}}), tmp_path / "case.toml")
    return tmp_path / "case.toml"


@pytest.mark.slow
def test_a_crash_is_status_3_or_one_error_row(sabotaged, tmp_path):
    done = subprocess.run(
        [*COMMAND, "solve", sabotaged, "--set", "coupler.end_radius=3"], capture_output=True, text=True
    )
    assert done.returncode == 3 and "CAD kernel crashed" in done.stderr and "Traceback" not in done.stderr
    assert [row["status"] for row in sweep(sabotaged, tmp_path / "out.csv", jobs=1).rows()] == ["error", "ok"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_a_long_solve_shows_progress_and_ctrl_c_ends_it(sabotaged, tmp_path):
    command = [*COMMAND, "solve", sabotaged, "--set", "coupler.end_radius=4"]
    with psutil.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        assert "solving the layer" in process.stderr.readline()
        while not (tmp_path / "hung").exists() and process.poll() is None:
            time.sleep(0.05)
        children = process.children()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130 and "Traceback" not in process.stderr.read()
    assert children and not psutil.wait_procs(children, 10)[1]
