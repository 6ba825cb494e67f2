"""A new case is consistent in its own units, and tuned to its channel."""

import re
import tomllib

import pytest
from pytest import approx

from slotcoax import load_case, new_case, solve_wave
from tests.support.cases import run


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["round", "d", "sharp", "outline"])
def test_a_starter_in_inches_has_no_millimetres_in_it(tmp_path, shape):
    path = tmp_path / "case.toml"
    assert run("new", path, "--units", "in", "--shape", shape).status == 0
    case, text = load_case(path), path.read_text()
    assert not re.search(r"\bmm\b|\d\.\d{5}", text) and case.tolerance.limits["coupler.gap"] == approx(0.254)
    for name, (least, most) in case.optimize.ranges.items():
        own = case.slot.length if name == "slot.length" else getattr(case.coupler, name)
        assert shape == "sharp" or own is None or least <= own <= most
    assert solve_wave(case).points[0].radiated == approx(0.03, rel=0.04)


def test_changing_a_starters_units_leaves_its_plans_as_they_were(tmp_path):
    new_case(path := tmp_path / "case.toml", "d")
    before, after = load_case(path), load_case(path, {"units": "in"})
    assert (after.optimize, after.tolerance, after.sweep) == (before.optimize, before.tolerance, before.sweep)


@pytest.mark.slow
def test_a_starter_is_tuned_to_its_channel_and_layers(tmp_path):
    options = ["--units", "inches", "--channel", "9", "--power", "30kW", "--layers", "8"]
    path = tmp_path / "case.toml"
    assert run("new", path, *options).status == 0
    tables, wave = tomllib.loads(path.read_text()), solve_wave(path)
    assert tables["system"]["stations"][0]["power"] == "30 kW" and tables["antenna"]["layers"] == 8
    assert wave.points[0].radiated == approx(1 / 8, rel=0.03) and wave.resonance_hz == approx(189e6, rel=5e-3)


@pytest.mark.parametrize(("flag", "value"), [("--units", "ft"), ("--channel", 99), ("--power", 30), ("--layers", 0)])
def test_a_bad_option_is_refused_by_its_flag(tmp_path, flag, value):
    outcome = run("new", tmp_path / "case.toml", flag, value)
    assert outcome.status == 2 and f"Error: {flag}:" in outcome.err and not (tmp_path / "case.toml").exists()
