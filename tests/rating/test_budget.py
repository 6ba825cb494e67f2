import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import rate
from slotcoax.rating.budget import coincidences, make_budget
from slotcoax.rating.result import layer_of, rate_peak
from tests.support.cases import example


def stations(*rows):
    return {"system.stations": [dict(zip(("power", "papr", "channel"), row, strict=False)) for row in rows]}


def test_worked_example():
    result = rate(example())
    field, rating = result.field, result.rating
    assert (field.limiting_surface, round(field.largest_peak_per_m, 3)) == ("coupler", 61.414)
    assert rating.breakdown_voltage_v == approx(37125, abs=0.5)
    assert rating.impedance_ohm == approx(75.04, abs=0.005)
    assert rating.voltage_improvement == approx(1.2050, abs=5e-5)
    assert (round(rating.safety_factor, 3), round(rating.allowable_papr_db, 3)) == (7.140, 12.095)
    assert rating.passes
    assert field.eq22_enhancement == approx(2 * 21.73 * math.log(75.96 / 21.73) / (6 * math.log(1 + 100 / 6)))


@settings(max_examples=8)
@given(st.lists(st.tuples(st.floats(1, 30), st.floats(6, 12)), min_size=1, max_size=4), st.integers(1, 4))
def test_the_allowable_papr_and_power_bring_the_safety_factor_to_the_required_one(rows, counted):
    def rated(pairs):
        return rate(
            example(stations(*((f"{kw} kW", papr) for kw, papr in pairs)) | {"system.cophased_stations": counted})
        ).rating

    rating = rated(rows)
    assert rated(
        [(kw, rating.allowable_papr_db) for kw, _ in rows] if rating.allowable_papr_db >= 0 else rows
    ).safety_factor == approx(5)
    share = rating.allowable_power_w / (1e3 * sum(kw for kw, _ in rows))
    assert rated([(kw * share, papr) for kw, papr in rows]).safety_factor == approx(5)


@pytest.mark.parametrize(
    ("air", "kv_per_cm", "improvement"),
    [
        ({"temperature": "20 degC"}, 22.8 * 273 / 293, 1.2050),
        ({"altitude": "3000 m", "temperature": "104 degF"}, 22.8 * 70109 / 101325 * 273 / 313, 1.2050),
        ({"model": "dc", "pressure": "380 torr"}, 20.3 / 2, 1.2050),
        ({"model": "eq10"}, 2**0.5 * 2.85 * (6.4e4 + 20 * 5.832e6 / 760) ** (3 / 16), 1),
        (
            {"model": "eq10", "pressure": "600 torr", "temperature": "50 degC"},
            2**0.5 * 3.75e-3 * (600 * 273 / 323) * (6.4e4 + 20 * 5.832e6 / (600 * 273 / 323)) ** (3 / 16),
            1,
        ),
        ({"model": "hipot", "hipot_voltage": "40 kV"}, 28 * 0.61414, 1.2050),
    ],
)
def test_air_models(air, kv_per_cm, improvement):
    rating = rate(example({"air": air})).rating
    assert rating.breakdown_field_v_per_m / 1e5 == approx(kv_per_cm, rel=1e-4)
    assert rating.voltage_improvement == approx(improvement, abs=5e-5)


def test_the_pulse_credit_can_be_declined_and_is_never_a_penalty():
    assert rate(example({"system.pulse_credit": False})).rating.safety_factor == approx(7.140 / 1.2050, rel=1e-4)
    assert rate(example({"system.stations.bandwidth": "10 kHz"})).rating.voltage_improvement == 1
    plain = rate(example({"system.pulse_credit": False, "air.model": "eq10"})).rating
    assert plain.breakdown_field_v_per_m == approx(2**0.5 * 22.70e5, rel=1e-4)


def test_the_strongest_stations_are_the_ones_counted():
    result = rate(
        example(stations(("5 kW",), ("20 kW",), ("1 kW",), ("20 kW",), ("2 kW",)) | {"system.cophased_stations": 3})
    )
    by_hand = sum(math.sqrt(2 * 75.039 * watts * 10**0.9) for watts in (5e3, 20e3, 20e3))
    assert result.rating.summed_peak_v == approx(by_hand, rel=1e-5)
    assert "2.5e+06 events" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ({"system.stations.frequency": "1 GHz"}, "TE11"),
        (stations(("1 kW", 9, 20), ("1 kW", 9, 30)), "pulse_credit = false"),
        (stations(("1 kW", 9, 4), ("1 kW", 9, 5)), "pulse_credit = false"),
        (stations(("1 kW", 9, 20), ("1 kW", 9, 21)), None),
        ({"air.pressure": "2 atm"}, "far from the atmospheric"),
        ({"air": {"model": "hipot", "hipot_voltage": "40 kV", "altitude": "2 km"}}, "scaled by 0.84"),
        ({"air": {"model": "hipot", "hipot_voltage": "60 kV"}}, "above the 22.8"),
        ({"system.safety_factor": 7.14}, "within the solver's error"),
    ],
)
def test_warnings(values, warning):
    own = [text for text in rate(example(values)).warnings if "default air" not in text and "section alone" not in text]
    assert [warning in text for text in own] == [True] * bool(warning)


def test_a_safety_factor_that_is_just_met_passes():
    just = rate(example()).rating.safety_factor
    assert rate(example({"system.safety_factor": just})).rating.passes


def test_twice_the_peak_rates_half_as_well_in_the_same_air():
    result = rate(example({"air.altitude": "2000 m"}))
    again = rate_peak(result.case, layer_of(result).dc_peak, 2 * result.field.largest_peak_per_m)
    assert again.safety_factor == approx(result.rating.safety_factor / 2) and not again.passes
    assert rate_peak(example({"system": None}), layer_of(result).dc_peak, 1.0) is None


def test_events_are_counted_over_the_period_that_is_asked_for():
    stations = list(example().system.stations)
    assert coincidences(stations, 2.0) == approx(2 * coincidences(stations, 1.0))


def warned(words, *centres, bandwidth=6):
    listed = [{"power": "1 kW", "frequency": f"{one} MHz", "bandwidth": f"{bandwidth} MHz"} for one in centres]
    case = example({"system.stations": listed})
    return [text for text in make_budget(case.line, case.system, case.air).warnings if words in text]


def test_it_is_a_channels_upper_edge_that_meets_the_cut_off():
    cutoff = 299_792.458 / (math.pi * (43.46 + 151.92) / 2)
    assert not warned("TE11", cutoff - 3.1) and "about 977 MHz" in warned("TE11", cutoff - 2.9)[0]
    assert "at 1000 MHz" in warned("TE11", 1000)[0]


@pytest.mark.parametrize(("bandwidth", "step", "apart"), [(6, 6, False), (6, 5, True), (6, 7, True), (8, 8, False)])
def test_channels_that_overlap_or_leave_a_gap_are_not_adjacent(bandwidth, step, apart):
    assert bool(warned("short pulses is doubtful", 500, 500 + step, bandwidth=bandwidth)) == apart
