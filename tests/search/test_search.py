import itertools

import numpy as np
import pytest
from pytest import approx

from slotcoax import (
    Case,
    CaseError,
    SolveError,
    load_case,
    optimize_coupler,
    rate,
    save_case,
    study_tolerances,
    trade_off,
)
from slotcoax.common.wording import show_power
from slotcoax.search import starts
from tests.support.cases import CASES, example, reference
from tests.support.searches import judge_search

ROD = {"radius": [2, 9], "gap": [15, 36]}
THICKER = {"radius": [2, 9], "coupling": "free"}
D = {"shape": "d", "radius": [8, 60], "gap": [6, 14], "edge_radius": [0.5, 5], "width": 14, "angle": 34}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plan", "gain", "limit", "surfaces", "bounds"),
    [
        ("round-thin", ROD, 3.752, 4.687, ("inner",), {"radius": "upper"}),
        ("two-slots-sharp", D, 8.134, 9.723, ("inner", "coupler"), {}),
    ],
)
def test_reference_searches(name, plan, gain, limit, surfaces, bounds):
    optimum = optimize_coupler(reference(name, optimize=plan))
    assert gain - 0.02 < optimum.gain_db < optimum.limit_db == approx(limit, abs=2e-3)
    assert optimum.solves <= 300 and optimum.converged
    assert optimum.best.field.coupling == approx(optimum.baseline.field.coupling, rel=2e-3)
    assert (optimum.active_surfaces, optimum.active_bounds) == (surfaces, bounds)
    assert optimum.best.field == rate(optimum.best_case).field


@pytest.mark.slow
def test_a_range_that_mostly_does_not_fit_ends_at_the_wall():
    optimum = optimize_coupler(reference("round-thin", optimize={"radius": [2, 90], "gap": [5, 50]}))
    best = optimum.best.case.coupler
    assert best.gap + 2 * best.radius == approx(54.23, abs=0.1)
    assert optimum.gain_db > 3.752 and optimum.active_bounds["radius"] == "fit"


@pytest.mark.slow
def test_no_point_of_a_grid_beats_the_search():
    case = example({"optimize": {"radius": [2, 7], "angle": [12, 40], "coupling": "free"}})
    grid = itertools.product(np.linspace(2, 7, 4), np.linspace(12, 40, 4))
    lowest = min(
        rate(case.replace({"coupler.radius": r, "coupler.angle": a})).field.largest_peak_per_m for r, a in grid
    )
    assert optimize_coupler(case).best.field.largest_peak_per_m <= lowest * 1.001


@pytest.mark.slow
def test_the_kink_between_face_and_shoulder():
    case = load_case(CASES / "d.toml")
    curve = trade_off(case, rate(case).field.coupling * np.geomspace(0.7, 1.4, 3))
    gains, limits = np.array([(row.gain_db, row.limit_db) for row in curve.rows]).T
    assert (np.diff(gains) < 0).all() and (gains < limits).all()
    assert (np.diff(gains, 2) < 0.02).all()  # a search that stalled would dent the curve
    assert all(row.best.field.coupling > 0.998 * row.coupling for row in curve.rows)


@pytest.mark.slow
def test_a_coupling_out_of_reach():
    case = reference("round-thin", optimize={"radius": [2, 9], "gap": [25, 36], "coupling": 0.5})
    with pytest.raises(SolveError, match=r"reaches a coupling of 0\.5; the most found is 0\.079"):
        optimize_coupler(case)
    assert [bool(row.best) for row in trade_off(case, [0.05, 0.5]).rows] == [True, False]


def test_ranges_in_which_nothing_fits():
    with pytest.raises(SolveError, match="fits"):
        optimize_coupler(example({"optimize": {"radius": [30, 40]}}))


@pytest.mark.parametrize(
    ("plan", "key"), [({"width": [1, 2]}, "optimize.width"), ({"shape": "outline"}, "optimize.file")]
)
def test_keys_must_suit_the_shape(plan, key):
    with pytest.raises(CaseError) as refusal:
        optimize_coupler(example({"optimize": plan}))
    assert refusal.value.key == key


@pytest.mark.slow
def test_a_missed_safety_factor_is_said_with_the_power_allowed_and_a_search_repeats_exactly():
    optimum = optimize_coupler(case := example({"optimize": THICKER, "system.stations.power": "300 kW"}))
    assert not optimum.best.rating.passes and optimize_coupler(case).to_dict() == optimum.to_dict()
    assert show_power(optimum.best.rating.allowable_power_w) in optimum.warnings[0]


@pytest.mark.slow
def test_a_hipot_field_carries_over_to_the_winner_and_its_saved_case(tmp_path):
    optimum = optimize_coupler(example({"optimize": THICKER, "air": {"model": "hipot", "hipot_voltage": "40 kV"}}))
    before, after = optimum.baseline.rating, optimum.best.rating
    assert before.breakdown_voltage_v == approx(28e3)
    assert after.allowable_papr_db - before.allowable_papr_db == approx(optimum.gain_db) and optimum.gain_db > 1
    save_case(optimum.best_case, tmp_path / "best.toml")
    assert rate(load_case(tmp_path / "best.toml")).rating.safety_factor == approx(after.safety_factor)


@pytest.mark.slow
def test_shapes_are_ranked_against_an_outline():
    optimum = optimize_coupler(load_case(CASES / "outline.toml"))
    gains = [entry.gain_db for entry in optimum.ranking]
    assert {entry.shape for entry in optimum.ranking} == {"outline", "round", "d"}
    assert gains == sorted(gains, reverse=True) and gains[0] == optimum.gain_db and gains[-1] > 0


@pytest.mark.slow
def test_a_skewed_outline_is_turned_square():
    bar = {"shape": "outline", "points": [[-5, 0], [5, 0], [5, 45], [-5, 45]], "gap": 25, "edge_radius": 1, "rotate": 9}
    plan = {"rotate": [-15, 15], "edge_radius": [0.5, 2], "gap": [20, 30]}
    best = optimize_coupler(example({"slot": None, "coupler": bar, "optimize": plan})).best.case.coupler
    assert abs(best.rotate) < 1 and best.edge_radius == 2


@pytest.mark.slow
def test_robust_gives_up_nominal_for_the_worst_case():
    case = load_case(CASES / "d.toml", {"tolerance.samples": 1, "tolerance.coupler.edge_radius": 0.6})
    plain, robust = optimize_coupler(case), optimize_coupler(case, robust=True)
    worst = [study_tolerances(optimum.best_case).worst_case.peak_per_m for optimum in (plain, robust)]
    assert worst[1] < 0.99 * worst[0]
    assert robust.best_worst_case.peak_per_m == approx(worst[1], rel=1e-3)
    assert robust.best.field.coupling > 0.998 * robust.baseline.field.coupling


@pytest.mark.slow
def test_robust_leaves_room_for_the_tolerances():
    case = reference("round-thin", optimize={"radius": [2, 20], "gap": [15, 36]}, tolerance={"coupler.gap": 0.5})
    optimum = optimize_coupler(case, robust=True)
    best = optimum.best.case.coupler
    assert best.gap + 0.5 + 2 * best.radius <= 54.23 and not optimum.best_worst_case.misfits


@pytest.mark.slow
def test_each_shape_takes_the_tolerances_that_it_has():
    limits = {"coupler.stem_width": 0.1, "coupler.gap": 0.2, "coupler.edge_radius": 0.5, "samples": 1}
    plan = {"shape": "sharp", "width": 20, "edge_radius": 2, "gap": [15, 36]}
    case = reference("round-thin", optimize=plan, tolerance=limits)
    optimum = optimize_coupler(case, robust=True)
    assert optimum.best_worst_case.deviations == {"coupler.gap": -0.2, "coupler.edge_radius": -0.5}
    as_drawn, saved = study_tolerances(case), study_tolerances(optimum.best_case)
    assert [one.key for one in as_drawn.sensitivities] == ["coupler.stem_width", "coupler.gap"]
    assert [one.key for one in saved.sensitivities] == ["coupler.gap", "coupler.edge_radius"]
    assert "coupler.edge_radius" in as_drawn.warnings[0] and not saved.warnings


SMALL = {
    "line": {"size": "3-1/8-50", "wall": 2.5},
    "slot": {"width": 14, "lip_radius": 0.8},
    "coupler": {"shape": "round", "radius": 2, "stem_width": 2, "gap": 12},
    "system": {"stations": [{"power": "20 kW", "channel": 20}]},
    "air": {"temperature": "30 degC"},
}
SLACK = SMALL | {
    "line": {"size": "6-1/8-75", "wall": 4},
    "slot": {"width": 25, "lip_radius": 1, "count": 2},
    "coupler": {"shape": "sharp", "width": 10, "edge_radius": 0.5, "gap": 25},
    "optimize": {"edge_radius": [0.5, 5], "gap": [10, 54], "coupling": 0.0005},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "papr"),
    [(SLACK, 17.41), (SMALL | {"optimize": {"radius": [1, 10], "gap": [5, 20], "coupling": "free"}}, 11.26)],
)
def test_a_slack_constraint_does_not_stall_the_search(tables, papr):
    assert optimize_coupler(Case.from_dict(tables)).best.rating.allowable_papr_db >= papr - 0.005


@pytest.mark.slow
def test_the_coupling_is_held_beside_a_jump_in_the_automatic_angle(tmp_path):
    plan = {"radius": [1, 10], "gap": [5, 20], "stem_width": [0.5, 30]}
    optimum = optimize_coupler(Case.from_dict(SMALL | {"optimize": plan}))
    save_case(optimum.best_case, tmp_path / "best.toml")
    for case in (tmp_path / "best.toml", optimum.best.case):
        assert rate(case, tolerance=1e-4).field.coupling > 0.9995 * optimum.required_coupling


@pytest.mark.slow
@pytest.mark.parametrize("seed", [7])
def test_random_searches_against_a_dense_sweep(seed):
    behind, short, _, converged = judge_search(seed)
    assert behind <= 0.02 and short <= 5e-4 and converged


@pytest.mark.slow
def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(starts, "_MOST_RESTARTS", 0)
    optimum = optimize_coupler(reference("round-thin", optimize=ROD))
    assert not optimum.converged and "not converged" in optimum.warnings[-1]


@pytest.mark.slow
def test_the_winner_on_a_shops_grid_is_the_best_nearby():
    case, step = reference("round-thin", optimize=ROD | {"round_to": "1/32 in"}), 25.4 / 32
    optimum = optimize_coupler(case)
    best, least = optimum.best.case.coupler, optimum.required_coupling
    counts = np.array([best.radius, best.gap]) / step
    assert counts == approx(counts.round(), abs=1e-9) and optimum.best.field.coupling >= least
    for radius, gap in (counts.round() + list(itertools.product((-2, -1, 0, 1), (-2, -1, 0, 1, 2)))) * step:
        field = rate(case.replace({"coupler.radius": radius, "coupler.gap": gap})).field
        assert (
            radius > 9
            or field.coupling < least
            or field.largest_peak_per_m > 0.9999 * optimum.best.field.largest_peak_per_m
        )
