import pytest
from pytest import approx

from slotcoax import CaseError, load_case, optimize_coupler, rate, study_tolerances, trade_off
from tests.support.cases import SHIPPED, layer, peaks

D = {"radius": [16, 100], "edge_radius": [2, 11], "end_radius": [2, 20], "gap": [15, 38]}


@pytest.mark.slow
def test_when_the_lips_limit_the_others_are_still_lowered():
    optimum = optimize_coupler(layer("d-cut", {"system.radiated": 0.2, "optimize": D}), wave=False)
    before, after = peaks(optimum.baseline), peaks(optimum.best)
    assert optimum.active_hotspots == ("outer",) and after["ends"] < 0.65 * before["ends"]
    assert "slot.lip_radius" in optimum.best.advice and optimum.converged
    assert peaks(rate(optimum.best_case, wave=False)) == after


@pytest.mark.slow
def test_a_hair_off_the_lips_is_not_worth_raising_all_the_others():
    # The lips fall by 0.04 dB as this D closes in to 15 mm, where it has twice the drive and every hotspot is level.
    plan = {"optimize": {"shape": "d", "radius": 30, "width": 30, "edge_radius": 8, "gap": [15, 38]}}
    optimum = optimize_coupler(load_case(SHIPPED / "sharp.toml", plan | {"coupler.length": None}))
    assert optimum.best.slot_field.drive == approx(optimum.required_drive, rel=0.01)
    assert peaks(optimum.best)["inner"] < 0.7 * peaks(optimum.best)["outer"]


def test_a_winner_that_must_overdrive_the_slot_says_so():
    optimum = optimize_coupler(layer("rod-domed", {"optimize": {"gap": [15, 20]}}, ends=False))
    assert any("above the one required" in text for text in optimum.warnings)


@pytest.mark.slow
def test_the_slot_can_be_searched():
    plan = {"slot.lip_radius": [0.5, 3], "slot": {"width": [15, 40]}, "drive": "free"}
    optimum = optimize_coupler(layer("d-ball-corners", {"coupler.angle": None, "optimize": plan}, ends=False))
    assert 1.7 < optimum.best.case.slot.lip_radius <= 2 and optimum.best.case.slot.width == 40
    assert 1 < optimum.gain_db < optimum.limit_db


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "drive", "coupling"),
    [
        ({"drive": 0.04}, 0.04, None),
        ({"coupling": 0.05}, None, 0.05),
        ({"drive": "free"}, None, None),
        ({"drive": 0.03, "coupling": 0.08}, 0.03, 0.08),
    ],
)
def test_what_is_held(plan, drive, coupling):
    optimum = optimize_coupler(
        layer("rod-domed", {"system.radiated": 0.005, "optimize": {"gap": [15, 40]} | plan}, ends=False)
    )
    assert (optimum.required_drive, optimum.required_coupling) == (drive, coupling)
    spare = [
        level / least
        for level, least in ((optimum.best.slot_field.drive, drive), (optimum.best.field.coupling, coupling))
        if least
    ]
    assert min(spare, default=1) == approx(1, abs=5e-4) and (spare or optimum.best.slot_field.drive < 0.03)


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"optimize.length": [50, 150], "optimize.drive": "keep"}, "optimize.length"),
        ({"optimize.length": 60, "optimize.coupling": "keep"}, "optimize.length"),
        ({"optimize.drive": "keep", "slot.length": None, "system": None}, "optimize.drive"),
        ({"optimize.end_radius": [1, 5], "coupler.length": None, "coupler.end_radius": None}, "coupler.length"),
        ({"optimize.gap": [25.1, 25.4], "optimize.round_to": 1}, "optimize.round_to"),
    ],
)
def test_plans_that_cannot_be_searched(values, key):
    with pytest.raises(CaseError) as refusal:
        optimize_coupler(layer("rod-domed", values))
    assert refusal.value.key == key


@pytest.mark.slow
def test_tolerances_need_few_3d_solves_and_the_worst_case_is_a_full_one():
    limits = {"coupler.gap": 0.5, "coupler.edge_radius": 0.5, "line.offset": 1, "slot.width": 1, "samples": 30}
    case = layer("d-ball-corners", {"system.radiated": 0.02, "tolerance": limits})
    study = study_tolerances(case, wave=False)
    worst = study.worst_case
    changes = {"coupler.gap": 26.5, "coupler.edge_radius": 4.5, "coupler.end_radius": 4.5, "line.offset": 1}
    changes |= {
        "line.offset_angle": worst.deviations["line.offset_angle"],
        "slot.width": 25 + worst.deviations["slot.width"],
    }
    assert worst.limiting_hotspot == "ends" and worst.peak_per_m == approx(
        peaks(rate(case.replace(changes), wave=False))["ends"], rel=1e-6
    )
    assert worst.end_trend_error_db < 0.05 and not worst.misfits and min(study.monte_carlo.changes_db) > worst.change_db


@pytest.mark.slow
def test_a_robust_layer_fits_where_the_plain_winner_may_not():
    plan = {"optimize": {"gap": [30, 50], "coupling": "free"}, "tolerance": {"coupler.gap": 0.5}}
    case = layer("rod-domed", plan | {"slot": None, "system.radiated": None}, ends=False)
    plain, robust = optimize_coupler(case, wave=False), optimize_coupler(case, wave=False, robust=True)
    assert any("--robust" in text for text in plain.warnings) and not robust.best_worst_case.misfits
    assert study_tolerances(plain.best_case.replace({"tolerance.samples": 1}), wave=False).worst_case.misfits


@pytest.mark.slow
def test_a_layers_tradeoff_is_against_the_drive():
    case = layer("d-cut", {"system.radiated": 0.01, "optimize": {"gap": [15, 32]}})
    curve = trade_off(case, drives=[0.01, 0.05, 0.06])
    assert curve.held == "drive" and [row.drive for row in curve.rows] == [0.01, 0.05, 0.06]
    assert [row.reached for row in curve.rows[1:]] == approx([0.05, 0.06], rel=1e-3)
    assert ["overshoots" in row.message and "gap (upper)" in row.message for row in curve.rows] == [True, False, False]
    assert curve.rows[0].gain_db > curve.rows[1].gain_db > curve.rows[2].gain_db
