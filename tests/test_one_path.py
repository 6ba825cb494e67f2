"""A kind of hotspot that is added to ``KINDS``, and nowhere else, reaches every search, tolerance study and report."""

import math

import pytest
from pytest import approx

from slotcoax import (
    design,
    optimize_coupler,
    rate,
    save_case,
    solve_antenna,
    study_tolerances,
    trade_off,
    tune_layer,
)
from slotcoax.case.tables.columns import DesignRow
from slotcoax.common.record import Point
from slotcoax.geometry.section import Surface
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.hotspots import KINDS, Kind
from slotcoax.rating.response import OutsidePeak
from slotcoax.study.sweep.job import Job
from tests.support.cases import four_layers, layer, run, tuned

pytestmark = pytest.mark.slow
BEST_WIDTH, ADVICE = 22.0, "To lower the field on the bolt, try a slot of 22 mm."


def weakness(width):
    return 1 + 40 * math.log(width / BEST_WIDTH) ** 2


def on_the_bolt(case, *_):
    """It is far over every real field, and least at a slot width that no real hotspot prefers."""
    return OutsidePeak(3000 * weakness(case.slot.width), Point(0.0, 90.0), 0.01, ADVICE)


@pytest.fixture(autouse=True)
def bolt(monkeypatch):
    monkeypatch.setitem(KINDS, "bolt", Kind("bolt's head", Surface.OUTER, outside=on_the_bolt))


def section(values):
    return layer("d-ball-corners", {"coupler.angle": None, "system.radiated": 0.03} | values, ends=False)


def test_the_searches_lower_it():
    case = section({"optimize": {"slot.width": [15, 40], "gap": [20, 35]}})
    optimum = optimize_coupler(case)
    assert optimum.active_hotspots == ("bolt",) and optimum.best.case.slot.width == approx(BEST_WIDTH, rel=0.02)
    (row,) = trade_off(case, drives=[optimum.required_drive]).rows
    assert row.best.case.slot.width == approx(BEST_WIDTH, rel=0.02)


def test_a_design_lowers_it():
    coupler = {"width": 30, "radius": 20, "edge_radius": 9, "length": 130, "end_radius": 3}
    system = {"stations": [{"power": "1 kW", "channel": 27}], "radiated": "6 %"}
    parts = {
        "line": {"size": "6-1/8-75"},
        "slot": {"count": 1},
        "coupler": coupler,
        "optimize": {"slot.width": [16, 40]},
    }
    found = design(parts | {"system": system}, jobs=1)
    assert found.limiting_hotspot == "bolt" and found.case.slot.width == approx(BEST_WIDTH, rel=0.06)


def test_a_layers_tolerance_study_finds_its_worst_part():
    worst = study_tolerances(section({"tolerance": {"slot.width": 2, "samples": 2}})).worst_case
    assert (worst.limiting_hotspot, worst.deviations) == ("bolt", {"slot.width": 2})
    assert worst.change_db == approx(20 * math.log10(weakness(25) / weakness(27)), abs=0.3)


def test_an_antennas_tolerance_study_finds_its_worst_part():
    drawn = four_layers({"schedule": [{"height": 0, "gap": 31, "slot_length": 250}]})
    antenna = solve_antenna(drawn.replace({"tolerance": {"slot.width": 1, "samples": 200}}))
    widest = solve_antenna(drawn.replace({"slot.width": drawn.slot.width + 1}))
    assert antenna.layers[0].limiting_hotspot == "bolt" and ADVICE in antenna.tolerances.advice
    assert antenna.tolerances.safety_factor.least == approx(widest.rating.safety_factor, rel=0.02)
    assert widest.rating.safety_factor < 0.9 * antenna.rating.safety_factor


def test_tuning_sweeps_and_reports_show_it(tmp_path):
    case = tuned()
    assert tune_layer(case).best.limiting_hotspot == "bolt" and rate(case).advice == ADVICE
    (row,) = Job(case, {}, Accuracy()).run([(0, DesignRow({}))])  # as a sweep's worker would
    assert row["limiting_hotspot"] == "bolt" and row["hotspots.bolt.safety_factor"] > 0
    save_case(case, tmp_path / "case.toml")
    outcome = run("solve", tmp_path / "case.toml", "--plot", tmp_path / "field.svg")
    assert "bolt's head" in outcome.out and ADVICE in " ".join(outcome.out.split())
    assert run("report", tmp_path / "case.toml", "--out", tmp_path / "report.html").status == 0
    assert "s head" in (tmp_path / "report.html").read_text(encoding="utf-8")
