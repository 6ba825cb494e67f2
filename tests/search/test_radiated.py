"""Searches in which the radiated fraction of the full-wave solution is the constraint."""

import pytest
from pytest import approx

from slotcoax import load_case, optimize_coupler, rate, save_case, trade_off, tune_layer
from tests.support.cases import CASES, run, run_json, tuned

pytestmark = pytest.mark.slow
BLUNT = {"coupler.end_radius": 3, "coupler.angle": None}


def test_the_winner_meets_the_fraction_on_its_grid_and_beats_the_tuned_layer():
    plan = {"gap": [24, 40], "slot.length": [240, 280], "round_to": 0.1, "resonance": "free"}
    optimum = optimize_coupler(case := tuned(BLUNT | {"system.radiated": 0.03, "optimize": plan}))
    best, alike = optimum.best, optimum.baseline_at_share
    assert best.wave.radiated == approx(0.03, rel=0.02) == alike.wave.radiated and optimum.required_radiated == 0.03
    assert rate(optimum.best_case).rating == best.rating and round(best.case.slot.length, 1) == best.case.slot.length
    # Full ratings along the constraint put the optimum 2 mm longer than the tuned slot, and 0.2 dB better.
    assert best.rating.allowable_papr_db > tune_layer(case).best.rating.allowable_papr_db + 0.1
    assert optimum.gain_at_share_db == approx(best.rating.allowable_papr_db - alike.rating.allowable_papr_db)


def test_a_robust_winner_meets_the_fraction_and_is_rated_at_its_worst():
    plan = {"optimize": {"gap": [28, 36]}, "tolerance": {"coupler.gap": 0.3, "samples": 1}, "system.radiated": 0.03}
    optimum = optimize_coupler(tuned(BLUNT | plan), robust=True)
    assert optimum.best.wave.radiated == approx(0.03, rel=0.02) and optimum.converged
    assert optimum.best_worst_case.deviations == {"coupler.gap": -0.3} and optimum.best_worst_case.change_db < -0.05


def test_a_fraction_out_of_reach_gives_the_nearest_and_status_3(tmp_path):
    save_case(tuned(BLUNT | {"optimize": {"gap": [30, 34], "radiated": "30 %"}}), tmp_path / "case.toml")
    outcome = run("optimize", tmp_path / "case.toml", "--save", tmp_path / "best.toml")
    assert outcome.status == 3 and "gap (at its lower bound)" in outcome.err
    assert run_json("solve", tmp_path / "best.toml")["case"]["coupler"]["gap"] == approx(30, abs=0.1)


def test_the_tradeoff_falls_as_the_radiated_fraction_rises():
    curve = trade_off(tuned(BLUNT | {"optimize": {"gap": [24, 42]}}), shares=[0.01, 0.03])
    low, high = curve.rows
    assert curve.held == "radiated" and (low.reached, high.reached) == approx((0.01, 0.03), rel=0.02)
    assert low.gain_db > high.gain_db + 1.5


def test_shapes_are_ranked_at_one_resonance_and_one_fraction():
    optimum = optimize_coupler(CASES / "orders" / "detuned-ranking" / "case.toml")
    ranked = [entry.result.wave for entry in optimum.ranking if entry.result]
    assert len(ranked) >= 2 and all(entry.message for entry in optimum.ranking if not entry.result)
    assert [wave.resonance_hz for wave in ranked] == approx([575e6] * len(ranked), rel=0.005)
    assert [wave.radiated_at_centre for wave in ranked] == approx([0.04] * len(ranked), rel=0.03)


def test_a_rod_does_not_inherit_the_radius_of_a_d():
    case = load_case(CASES / "orders" / "rod-never-fits.toml", {"optimize.shape": "round"})
    optimum = optimize_coupler(case)
    assert not optimum.shortfall and optimum.best.case.coupler.shape == "round"
    assert optimum.best.wave.radiated_at_centre == approx(0.05, rel=0.02)


def test_with_its_slot_length_fixed_a_shape_says_how_far_it_is_detuned():
    (entry,) = optimize_coupler(tuned(BLUNT | {"system.radiated": 0.03, "optimize": {"gap": [24, 40]}})).ranking
    assert f"It resonates at {entry.result.wave.resonance_hz / 1e6:.1f} MHz" in entry.message
