"""Searches that hold what the layer really radiates."""

import json

from pytest import approx

from slotcoax import load_case, optimize_coupler, rate, save_case, solve_wave, trade_off, tune_layer
from slotcoax.optimize.tune import tuned_case
from tests.support.cases import SHIPPED, run, run_json, tuned

BLUNT = {"coupler.end_radius": 3, "coupler.angle": None}


def test_a_tuned_layer_radiates_its_share_at_resonance():
    tuning = tune_layer(tuned(BLUNT), "4 %")
    finer = solve_wave(tuning.best_case, wave_tolerance=0.004)
    assert finer.points[0].radiated == approx(0.04, rel=0.02) and finer.resonance_hz == approx(551e6, rel=3e-3)
    assert not tuning.shortfall and tuning.best_case.coupler.radius == 20.8


def test_tuning_past_the_gaps_range_gives_the_nearest_and_status_3():
    outcome = run("tune", SHIPPED / "round.toml", "--radiated", "0.1%", "--json")
    assert outcome.status == 3 and "the gap is at the largest that fits" in outcome.err
    assert json.loads(outcome.out)["best"]["wave"]["radiated"] > 0.001


def test_no_gap_is_blamed_for_a_share_over_a_half():
    _, shortfall = tuned_case(load_case(SHIPPED / "round.toml"), 0.6, 0.05)
    assert "half at most. The nearest radiates 50 %" in shortfall and "gap" not in shortfall


def test_the_winner_holds_the_share_on_its_grid_and_beats_the_tuned_layer():
    plan = {"gap": [24, 40], "slot.length": [240, 280], "round_to": 0.1}
    optimum = optimize_coupler(case := tuned(BLUNT | {"system.radiated": 0.03, "optimize": plan}))
    best, alike = optimum.best, optimum.baseline_at_share
    assert best.wave.radiated == approx(0.03, rel=0.02) == alike.wave.radiated and optimum.required_radiated == 0.03
    assert rate(optimum.best_case).rating == best.rating and round(best.case.slot.length, 1) == best.case.slot.length
    assert best.rating.allowable_papr_db > tune_layer(case).best.rating.allowable_papr_db - 0.1
    assert optimum.gain_at_share_db == approx(best.rating.allowable_papr_db - alike.rating.allowable_papr_db)


def test_a_share_out_of_reach_gives_the_nearest_and_status_3(tmp_path):
    save_case(tuned(BLUNT | {"optimize": {"gap": [30, 34], "radiated": "30 %"}}), tmp_path / "case.toml")
    outcome = run("optimize", tmp_path / "case.toml", "--save", tmp_path / "best.toml")
    assert outcome.status == 3 and "gap (at its lower bound)" in outcome.err
    assert run_json("solve", tmp_path / "best.toml")["case"]["coupler"]["gap"] == approx(30, abs=0.1)


def test_the_tradeoff_falls_with_the_share():
    curve = trade_off(tuned(BLUNT | {"optimize": {"gap": [24, 42]}}), shares=[0.01, 0.03])
    low, high = curve.rows
    assert curve.held == "radiated" and (low.reached, high.reached) == approx((0.01, 0.03), rel=0.02)
    assert low.gain_db > high.gain_db + 1.5
