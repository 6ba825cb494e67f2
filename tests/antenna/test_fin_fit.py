"""The envelope, and the fit of the fins to it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import (
    CaseError,
    azimuth_pattern,
    design,
    fit_fins,
    load_case,
    load_specification,
    save_case,
    solve_antenna,
)
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.azimuth.envelope import ROUNDING, Envelope
from slotcoax.antenna.azimuth.fin_fit import adjust_fins
from slotcoax.antenna.build_errors import draw_errors
from slotcoax.case.schema.antenna import Antenna
from slotcoax.tolerance.deviations import own_tolerances
from tests.support.cases import SHIPPED, run, run_json
from tests.support.fins import FINNED, finned, fins, radome

EVERY_TEN = np.arange(0, 360, 10)


def wanting(pattern, values=None, **antenna):
    return finned(values={"fins": None, "antenna": {"layers": 8, "pattern": pattern, **antenna}} | (values or {}))


def rows(fields):
    return [[int(bearing), round(float(field), 3)] for bearing, field in zip(EVERY_TEN, fields, strict=True)]


def own_table(values, scale):
    field = np.array(azimuth_pattern(finned(values=values)).field)
    return rows(np.minimum(scale * field[::10], 1))


@pytest.fixture(scope="module")
def cardioid():
    return fit_fins(wanting("cardioid", bearing=120))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.01, 1), min_size=36, max_size=36), st.integers(-360, 360))
def test_an_envelope_passes_through_its_rows_and_stays_between_them(fields, turn):
    table = np.array(rows(fields))
    envelope = Envelope(Antenna(layers=1, pattern=table.tolist(), pattern_rotation=turn))
    listed = table[:, 1] / table[:, 1].max()
    assert envelope.at(EVERY_TEN + turn) == approx(listed, abs=1e-9)
    between = envelope.at(EVERY_TEN + turn + 4.0)
    assert (between <= np.maximum(listed, np.roll(listed, -1)) + 1e-9).all()
    assert (between >= np.minimum(listed, np.roll(listed, -1)) - 1e-9).all()


def test_the_excess_and_the_rms_of_a_known_pattern():
    known = np.array(FINNED["narrow"]["azimuth"])
    table = [[15 * at, 0.1 if at == 12 else 1.0] for at in range(24)]
    found = azimuth_pattern(finned("narrow", {"antenna": {"layers": 1, "pattern": table}})).envelope
    assert not found.passes and found.bearing_deg == 180 and found.excess == approx(known[12] - 0.1, abs=0.01)
    assert found.erp_reduction_db == approx(20 * np.log10(known[12] / 0.1), abs=0.4)
    omni = azimuth_pattern(finned("narrow", {"antenna": {"layers": 1, "pattern": "omni"}})).envelope
    assert omni.passes and omni.rms_ratio == approx(np.sqrt((known**2).mean()), abs=0.005) and omni.warnings


def test_a_slots_lopsided_field_is_warned_of_where_it_could_take_the_pattern_over():
    def said(pattern, width):
        return " ".join(azimuth_pattern(wanting(pattern, {"slot.width": width})).envelope.warnings)

    behind = azimuth_pattern(wanting("omni", {"slot.width": 25})).field[180]
    table = rows(np.where(EVERY_TEN == 180, behind + 0.04, 1))
    assert "lopsided" not in said(table, 12) and "limits.max_slot_width" in said(table, 50)
    assert "lopsided" not in said("omni", 50) and "circularity is ±" in said("omni", 50)


@pytest.mark.slow
def test_a_fit_leaves_room_for_the_fins_tolerances():
    one_pair = {"fins": fins((90, 150, 4), (-90, 150, 4))}
    exact = adjust_fins(wanting(own_table(one_pair, 1.03), one_pair, bearing=0))
    case = exact.case.replace({"tolerance": {"fins.length": 3, "fins.angle": 1}})
    roomy, plan = adjust_fins(case), own_tolerances(case)
    errors = draw_errors(case, plan, 200)
    before, after = ((BuiltPatterns(one, plan).excess(errors) <= ROUNDING).mean() for one in (case, roomy.case))
    assert roomy.passes and before < 0.9 < after and "leave room" in " ".join(roomy.notes)


def test_an_extra_row_between_whole_degrees_is_checked():
    table = [*rows(np.ones(36)), [200.4, 1.0], [200.5, 0.05], [200.6, 1.0]]
    assert azimuth_pattern(wanting(table)).envelope.bearing_deg == 200.5


def test_every_stations_band_is_checked():
    table = own_table({"fins": fins((45, 220, 4), (-45, 220, 4))}, 1.1)
    case = finned("narrow", {"antenna": {"layers": 1, "pattern": table}})
    stations = [{"power": "1 kW", "frequency": f"{own} MHz"} for own in (551, 470)]
    assert azimuth_pattern(case).passes
    assert azimuth_pattern(case.replace({"system.stations": stations})).envelope.frequency_hz < 475e6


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
    omni = fit_fins(wanting("omni", small), [1, 3])
    assert (omni.case.slot.count, omni.case.fins) == (3, None) and omni.pattern.circularity_db < 0.4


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
    assert free.azimuth(40 + np.arange(0, 360, 15)) == approx(FINNED["narrow"]["azimuth"], abs=0.012)


@pytest.mark.slow
def test_the_worked_cardioid_is_designed_and_passes():
    """The line is the one that the design chooses. Giving it saves the search of the other sizes."""
    result = design(load_specification(SHIPPED / "cardioid.toml", {"line.size": "8-3/16-75"}), jobs=1)
    assert result.passes and len(result.layers) == 8 and result.envelope.rms_ratio > 0.85
    assert result.azimuth(70 + 180) < 10 ** (-10 / 20) and "fins" in result.choice.chosen


def test_a_fit_needs_a_pattern():
    with pytest.raises(CaseError, match=r"antenna\.pattern"):
        fit_fins(finned())
