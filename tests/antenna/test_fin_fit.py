"""The fit of the slots and the fins to an envelope."""

import csv
import re
import tomllib
import zipfile

import numpy as np
import pytest
from pytest import approx

from slotcoax import (
    Case,
    CaseError,
    azimuth_pattern,
    design,
    export_shop_package,
    fit_fins,
    load_case,
    load_specification,
    save_case,
    solve_antenna,
)
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.azimuth.envelope import ROUNDING, lopsided_allowance, with_allowance
from slotcoax.antenna.azimuth.fin_fit import adjust_fins, propose_fins
from slotcoax.antenna.azimuth.fit.problem import Layout, Problem
from slotcoax.antenna.azimuth.source import source_of
from slotcoax.solver.wave.radiation import Ring
from slotcoax.tolerance.deviations import own_tolerances
from slotcoax.tolerance.sampling import draw_errors
from tests.support.built import built
from tests.support.cases import CASES, SHIPPED, run, run_json
from tests.support.fins import EVERY_TEN, FINNED, finned, fins, radome, rows, wanting


def own_table(values, scale):
    field = np.array(azimuth_pattern(finned(values=values)).field)
    return rows(np.minimum(scale * field[::10], 1))


@pytest.fixture(scope="module")
def cardioid():
    return fit_fins(wanting("cardioid", bearing=120))


@pytest.mark.slow
def test_a_fit_leaves_room_for_the_fins_tolerances():
    one_pair = {"fins": fins((90, 150, 4), (-90, 150, 4))}
    exact = adjust_fins(wanting(own_table(one_pair, 1.06), one_pair, bearing=0))
    case = exact.case.replace({"tolerance": {"fins.length": 3, "fins.angle": 1}})
    roomy, plan = adjust_fins(case), own_tolerances(case)
    errors = draw_errors(case, plan, 200)
    before, after = ((BuiltPatterns(one, plan).excess(errors) <= ROUNDING).mean() for one in (case, roomy.case))
    assert roomy.passes and before < 0.9 < after and "leave room" in " ".join(roomy.notes)


@pytest.mark.slow
def test_a_cardioid(cardioid):
    pattern = azimuth_pattern(cardioid.case)
    field = np.array(pattern.field)
    assert cardioid.passes and (field <= np.array(pattern.allowed) + 5e-4).all() and pattern.envelope.rms_ratio > 0.9
    assert field[300] < 10**-0.5 and field[120] > 0.9 and cardioid.case.slot.count == 1


@pytest.mark.slow
def test_fins_are_adjusted_to_a_narrower_slot_under_a_radome():
    """The envelope is made from fins near the given ones, so there is an answer."""
    values = {"slot.width": 6, "radome": radome(700, 3)}
    table = own_table(values | {"fins": fins((90, 150, 4), (-90, 150, 4))}, 1.04)
    changed = wanting(table, values | {"fins": fins((95, 135, 4), (-95, 135, 4))}, bearing=0)
    assert not azimuth_pattern(changed).passes and adjust_fins(changed).passes


@pytest.mark.slow
def test_the_slots_per_layer_are_chosen():
    small = {"coupler": None, "slot.length": None}
    assert fit_fins(wanting("peanut", small)).case.slot.count == 2


@pytest.mark.slow
@pytest.mark.parametrize("circularity", [2, 6])
def test_omni_takes_the_fewest_bare_slots_that_are_round_enough(circularity):
    case = wanting("omni", {"coupler.gap": 25}, circularity=circularity)
    fit, counts = fit_fins(case), (1, 2, 3)
    fewest = next(count for count in counts if azimuth_pattern(case.replace({"slot.count": count})).passes)
    assert fit.passes and (fit.case.slot.count, fit.case.fins) == (fewest, None) and (fewest == 1) == (circularity == 6)


def test_a_large_omni_is_proposed_with_no_fins():
    spec = load_specification(CASES / "licences" / "omni.toml")
    proposal = propose_fins(spec.case.replace({"coupler": None, "slot": None}), range(1, 5))
    assert proposal.values["fins"] is None and proposal.erp_reduction_db == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mount", "dipole"])
def test_the_fit_sees_what_stands_round_the_pipe(name):
    """The quick model that guides the fit has it too, and not only the last check."""
    added = {"mount": [{"angle": 100, "distance": 420, "diameter": 114}], "dipole": built().dipole}[name]
    plain = built("plain", {"fins": fins((100, 120, 4), (-100, 120, 4))})
    without, true = (np.array(azimuth_pattern(one).field) for one in (plain, plain.replace({name: added})))
    table = rows((1.08 * true[::10] + 0.03).clip(max=1))
    case = plain.replace({name: added, "antenna": {"layers": 1, "pattern": table, "max_fin_length": 150}})
    problem, layout = Problem(case, source_of(case), 4, False), Layout(np.array([100, 260.0]), np.full(2, 120.0), 0)
    quick, corrected = problem.fields(layout)[0, 0], problem.fields(layout, problem.correction(layout))[0, 1]
    assert np.abs(quick - true).max() < np.abs(without - true).max() and corrected == approx(true, abs=1e-3)
    moved = case.replace({"fins": fins((108, 110, 4), (-92, 130, 4))})
    assert not azimuth_pattern(moved).passes
    fit = adjust_fins(moved)
    assert fit.passes and azimuth_pattern(fit.case).passes


@pytest.mark.slow
def test_a_pointed_envelope_is_met_with_the_reduction_that_the_fit_gives():
    """No smooth lobe can reach into the corner that straight lines make at a table's maximum."""
    table = rows(np.interp(np.abs(EVERY_TEN - 180), [0, 130], [1, 0.35]))
    fit = fit_fins(wanting(table), [1])
    (reduction,) = map(float, re.findall(r"antenna\.erp_reduction = (\d+\.\d+)", fit.shortfall))
    accepted = azimuth_pattern(fit.case.replace({"antenna.erp_reduction": reduction}))
    allowed = np.interp(np.arange(360), *np.transpose(table), period=360) * 10 ** (reduction / 20)
    assert not fit.passes and reduction < 0.5 and accepted.passes and (accepted.field <= allowed + 5e-4).all()


@pytest.mark.slow
def test_a_table_that_fins_can_fill_is_filled_and_the_bearing_found():
    cover = {"radome": radome(560)}
    table = own_table(cover | {"fins": fins((55, 160, 4)), "antenna": {"layers": 1, "bearing": 123}}, 1.03)
    fit = fit_fins(wanting(table, cover))
    assert fit.passes and fit.pattern.envelope.rms_ratio > 0.96
    assert (np.array(fit.pattern.field)[::10] <= np.array(table)[:, 1] + 5e-4).all()


def test_a_fit_that_cannot_stay_inside_says_so(tmp_path):
    save_case(wanting("cardioid", {"radome": radome(175)}), path := tmp_path / "case.toml")
    outcome = run("pattern", path, "--fit")
    text = " ".join(outcome.out.split())
    assert outcome.status == 3 and "FAIL" in text and "PASS" not in text and "by the radome" in text
    assert run("pattern", path, "--check").status == 1


@pytest.mark.slow
def test_the_command_fits_saves_and_draws(tmp_path):
    save_case(wanting("cardioid", max_fin_length=200), path := tmp_path / "case.toml")
    document = run_json("pattern", path, "--fit", "--save", tmp_path / "fit.toml", "--plot", tmp_path / "fit.png")
    saved = load_case(tmp_path / "fit.toml")
    assert document["passes"] and max(fin.length for fin in saved.fins) <= 200 and (tmp_path / "fit.png").exists()
    assert azimuth_pattern(saved).field == approx(document["pattern"]["field"])


@pytest.mark.slow
def test_an_antenna_that_exceeds_its_envelope_does_not_pass():
    schedule = [{"height": 535 * row, "gap": 31, "slot_length": 250} for row in range(2)]
    antenna = {"termination": "load", "schedule": schedule, "max_vswr": 3, "bearing": 40}
    case = finned("narrow", {"antenna": antenna, "system.stations.power": "1 W"})
    free, licensed = (
        solve_antenna(case.replace({"antenna.pattern": one}), jobs=1) for one in (None, rows(EVERY_TEN == 220))
    )
    assert free.passes and not licensed.passes and "antenna.pattern" in licensed.shortfalls[0]
    assert [limit.key for limit in licensed.limits if not limit.met] == ["antenna.pattern"]
    assert free.azimuth(40 + np.arange(0, 360, 15)) == approx(FINNED["narrow"]["azimuth"], abs=0.012)


@pytest.mark.slow
def test_the_worked_cardioid_is_designed_and_passes(tmp_path):
    """The line is the one that the design chooses. Giving it saves the search of the other sizes."""
    result = design(load_specification(SHIPPED / "cardioid.toml", {"line.size": "8-3/16-75"}), jobs=1)
    assert result.passes and len(result.layers) == 8 and result.envelope.rms_ratio > 0.85
    assert result.azimuth(70 + 180) < 10 ** (-10 / 20) and "fins" in result.choice.chosen

    export_shop_package(result, tmp_path / "shop.zip")
    parts = csv.DictReader(zipfile.ZipFile(tmp_path / "shop.zip").read("cut-list.csv").decode().splitlines())
    angle = next(float(row["angle_from_slot (deg)"]) for row in parts if row["item"] == "part A")
    shown, other = (azimuth_pattern(result.case.replace({"coupler.angle": side * angle})) for side in (1, -1))
    assert shown.field == approx(result.azimuth(np.arange(360)), abs=0.004)
    assert np.abs(np.subtract(shown.field, other.field)).max() > 0.05


@pytest.mark.slow
def test_a_wide_slots_true_pattern_is_fitted_inside_and_the_allowance_would_cover_it():
    """The layer is the one that a design chooses for this specification."""
    layer = {
        "line": {"size": "6-1/8-50", "wall": 0.25},
        "slot": {"width": 1.99, "lip_radius": 0.125, "length": 12.63},
        "coupler": {"shape": "d", "radius": 1.97, "width": 2.39, "edge_radius": 0.9, "gap": 0.72, "length": 7.19},
    }
    case = Case.from_dict(tomllib.loads((CASES / "licences" / "cardioid.toml").read_text()) | layer)
    pattern = azimuth_pattern(fitted := adjust_fins(case.replace(propose_fins(case, [1]).values)).case)
    assert pattern.passes and pattern.envelope.rms_ratio > 0.85 and not pattern.warnings
    even = np.array(azimuth_pattern(bare := fitted.replace({"coupler": None})).field)
    allowed_for = with_allowance(even, lopsided_allowance(bare, Ring.of(bare)))
    assert (pattern.field - even).max() > 0.05 and (pattern.field <= allowed_for + 5e-4).all()


def test_a_fit_needs_a_pattern():
    with pytest.raises(CaseError, match=r"antenna\.pattern"):
        fit_fins(finned())
