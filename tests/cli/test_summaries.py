"""What a command prints by default: a few lines, with all that qualifies a PASS beside it."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcoax
from slotcoax.rating.verdict import HEATING, Limit
from slotcoax.report.blocks import Paragraph, in_brief
from slotcoax.report.summaries import summarise
from slotcoax.report.summaries.result import show_papr
from tests.support.cases import EXAMPLE, example, four_layers, run, run_json

SMALL = ["--set=optimize={gap=[24,26]}", "--set=tolerance={samples=2}", "--set=tolerance.coupler.gap=0.1"]
HOT = ["--set=heating.max_inner=45 degC", "--set=air.temperature=40 degC"]


def paragraphs(result):
    return [block.text for block in in_brief(summarise(result)) if isinstance(block, Paragraph)]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "optimize", "tolerance", "system"])
def test_the_working_is_only_printed_on_request(command):
    brief, whole = (run(command, EXAMPLE, *SMALL, *flags).out.splitlines() for flags in ([], ["--verbose"]))
    assert len(brief) <= 20 and len(whole) > len(brief) + 5
    assert [line for line in brief if "PASS" in line] == [line for line in whole if "PASS" in line]


def test_what_qualifies_a_pass_is_on_its_line():
    (line,) = [line for line in run("solve", EXAMPLE).out.splitlines() if line.startswith("PASS")]
    caveats = run_json("solve", EXAMPLE)["caveats"]
    assert caveats and all(text in line for text in caveats) and "Heating was not rated" in line
    assert "Heating was not rated" not in run("solve", EXAMPLE, "--set=heating.upright=true").out


def test_a_layer_that_is_too_hot_is_allowed_only_the_power_that_heating_allows():
    outcome, result = run("solve", EXAMPLE, *HOT, "--check"), run_json("solve", EXAMPLE, *HOT)
    printed = 1e3 * float(re.search(r"The layer allows ([\d.]+) kW", outcome.out)[1])
    hottest = result["heating"]["allowable_power_w"]
    assert 0.999 * hottest < printed <= hottest < result["rating"]["allowable_power_w"]
    assert outcome.status == 1 and "NOT MET: the limit is missed on the inner conductor's temperature" in outcome.out


@pytest.mark.slow
def test_a_limit_that_only_the_worst_case_misses_is_no_pass(monkeypatch):
    study = slotcoax.study_tolerances(example({"tolerance": {"coupler.gap": 0.1, "samples": 2}}))
    hot = Limit.at_most(HEATING, "temperature", 121.0, 120.0, "°C", "Cool it.")
    study = replace(study, worst_case=replace(study.worst_case, limits=(*study.worst_case.limits, hot)))
    monkeypatch.setattr("slotcoax.study_tolerances", lambda *_, **__: study)
    outcome = run("tolerance", EXAMPLE, "--check")
    assert outcome.status == 1 and "NOT MET in the worst case" in outcome.out and "Cool it." in outcome.out


@given(st.floats(-20, 40))
def test_an_allowable_papr_is_rounded_down(decibels):
    assert -1e-10 <= decibels - float(show_papr(decibels).split()[0]) < 0.01


@pytest.mark.slow
def test_an_antenna_names_each_station_beside_its_gain_even_if_two_gains_are_equal():
    antenna = slotcoax.solve_antenna(four_layers(), jobs=1)
    assert len(paragraphs(antenna)) <= 15 and any("TE11 cut-off" in text for text in paragraphs(antenna))
    (station,), names = antenna.stations, [f"W{letter}" for letter in "ABCDEFGHIJKL"]
    said = paragraphs(replace(antenna, stations=tuple(replace(station, name=name) for name in names)))
    (verdict,), (erp,) = ([text for text in said if opening in text] for opening in ("Gain and tilt", "ERP and input"))
    assert all(f"{name}, {station.centre.gain_dbd:.2f} dBd" in verdict for name in names)
    assert all(f"{name}, {station.erp_w / 1e3:.4g} kW from" in erp for name in names)
