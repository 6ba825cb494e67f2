"""Rating on the RF onset, and the hi-pot test: what it asks, what it earns, and its cap."""

import pickle
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import slotcoax
from slotcoax import Case, load_case, optimize_coupler, rate, study_tolerances
from slotcoax.case.tables.columns import DesignRow
from slotcoax.rating import onset
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.result import assess, layer_of
from slotcoax.study.sweep.job import Job
from tests.rating.test_onset import KNOWN
from tests.support.cases import CASES, example, four_layers, layer, run, run_json

ROOM = {"air.altitude": "0 m", "air.temperature": "20 degC"}
IONISATION = ROOM | {"air.model": "ionisation"}
SHARP = {"coupler": {"shape": "sharp", "width": 10, "edge_radius": 0.25, "gap": 25}}
STATION = {"power": "10 kW", "frequency": "551 MHz", "bandwidth": "5.832 MHz"}


def hipot(level):
    return ROOM | {"air.model": "hipot", "air.hipot_voltage": level}


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["name"])
def test_the_rating_and_the_hipot_record_give_the_reference_onsets(known):
    for key, credit in (("rf_onset_v", False), ("pulsed_onset_v", True)):
        system = {"system": {"stations": [STATION], "pulse_credit": credit}}
        result = rate(Case.from_dict(known["case"] | system).replace(IONISATION))
        assert result.rating.breakdown_voltage_v == approx(known[key], rel=0.01)
        assert result.rating.voltage_improvement == 1
    assert result.to_dict()["hipot"]["onset_v"] == approx(known["dc_onset_v"], rel=0.01)


def test_the_limiting_hotspot_need_not_have_the_largest_field():
    result = rate(example(IONISATION | {"coupler": SHARP["coupler"] | {"edge_radius": 0.5, "gap": 49}}))
    inner, coupler = result.hotspots["inner"], result.hotspots["coupler"]
    assert coupler.peak_per_m > inner.peak_per_m and result.limiting_hotspot == "inner"
    assert result.rating.safety_factor == inner.safety_factor < coupler.safety_factor
    assert result.rating.breakdown_field_v_per_m == inner.breakdown_field_v_per_m < coupler.breakdown_field_v_per_m


@pytest.mark.slow
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(1, 300), st.floats(20, 600), st.integers(0, 4000), st.booleans())
def test_no_hipot_test_earns_more_than_the_rf_onset(kilovolts, tested_peak, altitude, credit):
    site, solved = {"air.altitude": f"{altitude} m", "system.pulse_credit": credit}, layer_of(rate(example()))
    tested = assess(example(hipot(f"{kilovolts} kV") | site), solved, tested_peak)
    by_onset = assess(example(IONISATION | site), solved)
    ratios = [spot.safety_factor / by_onset.hotspots[name].safety_factor for name, spot in tested.hotspots.items()]
    assert max(ratios) < 1 + 1e-9
    assert (max(ratios) > 1 - 1e-9) == any("capped" in text for text in tested.caveats)


def test_a_part_that_takes_the_level_asked_of_it_just_passes():
    case = layer("rod-domed", ROOM | {"system.safety_factor": 2}, ends=False)
    level = rate(case).hipot.required_v
    assert rate(case.replace(hipot(f"{level} V"))).rating.safety_factor == approx(2)


@pytest.mark.parametrize(("power", "withstands"), [("15 kW", True), ("150 kW", False)])
def test_whether_the_part_can_stand_its_test(power, withstands):
    found = rate(example({"system.stations.power": power})).hipot
    assert found.withstands is withstands is (found.onset_v > found.required_v)
    assert ("cannot stand" in found.remarks[1]) is not withstands and "lips" in found.remarks[-1]


def test_a_test_is_scaled_down_to_weaker_air_and_never_up():
    def field(**air):
        values = hipot("20 kV") | {f"air.{key}": value for key, value in air.items()}
        return rate(example(values)).rating.breakdown_field_v_per_m

    assert field(altitude="3000 m", temperature="40 degC") / field() == approx(70109 / 101325 * 293 / 313, rel=2e-3)
    assert field(altitude="3000 m", hipot_altitude="3000 m") == field(hipot_altitude="3000 m") == field()


@pytest.mark.parametrize("model", ["hipot", "paper"])
@pytest.mark.parametrize(("ratio", "doubted"), [(0.98, False), (1.02, True)])
def test_a_level_above_the_dc_onset_is_doubted(model, ratio, doubted):
    level = ratio * rate(example(ROOM)).hipot.onset_v
    result = rate(example(hipot(f"{level} V") | {"air.model": model, "air.altitude": "2000 m"}))
    assert sum("was in corona" in text for text in (*result.warnings, *result.hipot.remarks)) == doubted


@pytest.mark.slow
def test_a_level_is_still_doubted_where_it_is_carried_to_other_shapes(tmp_path):
    case = example(hipot("200 kV") | {"sweep": {"coupler.radius": [3]}, "optimize": {"radius": 3, "gap": 20}})
    studies = [slotcoax.sweep(case, tmp_path / "a.csv", jobs=1), optimize_coupler(case)]
    studies.append(slotcoax.solve_antenna(four_layers().replace(hipot("200 kV") | {"coupler.gap": 29}), jobs=1))
    assert all(any("was in corona" in text for text in study.warnings) for study in studies)


@pytest.mark.parametrize("pressure", ["200 torr", "3 atm"])
def test_there_is_no_onset_outside_the_range_of_density(pressure):
    air = {"air": {"model": "ionisation", "pressure": pressure}}
    result = rate(example(air))
    assert result.hipot.onset_v is result.hipot.withstands is None and "No DC onset" in result.hipot.remarks[0]
    assert "No RF onset" in result.caveats[0]
    assert result.rating.safety_factor == approx(rate(example(air | {"air.model": "eq10"})).rating.safety_factor)


def test_there_is_no_onset_outside_the_range_of_field():
    result = rate(example(IONISATION | {"line": {"inner_od": 0.01, "outer_id": 5}, "slot": None, "coupler": None}))
    assert result.hipot.onset_v is None and "outside the range" in result.hipot.remarks[0]
    assert "No RF onset" in result.caveats[0] and result.rating.breakdown_field_v_per_m == approx(1e7, rel=0.01)


@pytest.mark.slow
def test_nothing_traces_a_field_line_unless_it_is_asked_to():
    with mock.patch.object(onset, "section_lines", side_effect=AssertionError):
        (row,) = Job(example(), {}, Accuracy()).run([(0, DesignRow({"coupler.gap": 24.3}))])
        assert row["status"] == "ok"
        optimize_coupler(example({"optimize": {"gap": [20, 30]}}))


@pytest.mark.slow
def test_a_sweep_rates_each_point_as_solve_does(tmp_path):
    grid = {"coupler.edge_radius": [0.25, 2], "air.model": ["paper", "ionisation"]}
    for row in slotcoax.sweep(example(SHARP | {"sweep": grid}), tmp_path / "a.csv", jobs=1).rows():
        alone = rate(
            example(
                SHARP | {"coupler.edge_radius": float(row["coupler.edge_radius"])} | {"air.model": row["air.model"]}
            )
        )
        assert float(row["rating.safety_factor"]) == approx(alone.rating.safety_factor, rel=0.005)


@pytest.mark.slow
def test_a_search_by_the_onset_beats_the_surface_fields_winner_by_that_measure():
    plan = SHARP | {
        "coupler.gap": 30,
        "optimize": {"shape": "round", "radius": [1, 5], "gap": [15, 40], "stem_width": 2},
    }
    by_field, by_onset = (optimize_coupler(example(plan | air)) for air in (ROOM, IONISATION))
    assert 0 < by_field.onset_gain_db < by_field.gain_db - 1
    assert by_field.onset_gain_db - 0.01 < by_onset.gain_db < by_onset.limit_db
    assert by_onset.gain_db == approx(by_onset.onset_gain_db)
    assert by_onset.gain_db == approx(
        by_onset.best.rating.allowable_papr_db - by_onset.baseline.rating.allowable_papr_db
    )


@pytest.mark.slow
def test_a_tolerance_study_follows_the_onset():
    case = example(SHARP | IONISATION | {"tolerance": {"coupler.edge_radius": 0.1, "samples": 5}})
    study = study_tolerances(case)
    sharper = rate(case.replace({"coupler.edge_radius": 0.15})).rating
    change = sharper.allowable_papr_db - study.nominal.rating.allowable_papr_db
    assert study.sensitivities[0].minus_db == approx(change, abs=0.03) == study.worst_case.change_db
    assert study.worst_case.rating.safety_factor == approx(sharper.safety_factor, rel=1e-3)


@pytest.mark.slow
def test_an_antennas_layers_are_rated_on_their_own_onsets():
    case = four_layers().replace(IONISATION)
    antenna, alone = slotcoax.solve_antenna(case, jobs=1), rate(case.replace({"coupler.gap": 31}))
    for name, spot in antenna.layers[0].hotspots.items():
        assert spot.breakdown_field_v_per_m == approx(alone.hotspots[name].breakdown_field_v_per_m, rel=1e-3)
    assert pickle.loads(pickle.dumps(alone)).hipot == alone.hipot


@pytest.mark.slow
def test_a_sharp_bars_test_earns_its_blunt_successor_only_the_rf_onset():
    tested = load_case(CASES / "verdicts" / "hipot-on-a-sharp-bar.toml")
    blunt = {"shape": "d", "radius": 40, "width": 30, "edge_radius": 10, "gap": 34, "length": 130}
    case = tested.without_plans().replace({"coupler": blunt})
    carried, by_onset = rate(case, tested=tested), rate(case.replace({"air.model": "ionisation"}))
    assert carried.rating.safety_factor == approx(by_onset.rating.safety_factor) and "55.0 kV/cm" in carried.caveats[0]


def test_solve_prints_the_onset_and_its_limits():
    onset_v, printed = (
        run_json("solve", CASES / "round.toml")["hipot"]["onset_v"],
        run("solve", CASES / "round.toml", "--verbose").out,
    )
    assert f"{onset_v / 1e3:.1f} kV" in printed and "no voltage across the slot" in " ".join(printed.split())
