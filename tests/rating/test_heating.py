"""The rating for average power, against a maker's rating, closed forms and the heat's own balance."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import Case, CaseError, rate
from slotcoax.rating.heating import Heat, cooled_line
from tests.support.cases import example

COPPER_LINE = {
    "line": {"size": "3-1/8-50", "wall": "0.049 in"},
    "system": {"vswr": 1, "stations": [{"power": "21 kW", "channel": 39}]},
    "air": {"temperature": "40 degC"},
    "heating": {"inner": "copper", "outer": "copper", "max_inner": "120 degC", "upright": False},
}
POWER = "system.stations.0.power"


def line(values=None):
    return Case.from_dict(COPPER_LINE).replace(values or {})


def allowed(values=None):
    return Heat(line(values)).rating.allowable_power_w


def test_dielectrics_published_rating_is_met():
    assert allowed() == approx(21e3, rel=0.1)


def test_a_faint_signal_in_still_air_has_the_closed_forms_rise():
    """With no convection, the inner conductor's skin loss leaves by conduction and by linearised radiation."""
    near, far, kelvin, power = 0.0127 * 1.315, 0.0127 * 3.027, 313.15, 5.0
    surface_resistance = math.sqrt(math.pi * 623e6 * 4e-7 * math.pi * 1.724e-8 * (1 + 0.00393 * 20))
    made = power / 50 * surface_resistance / (math.tau * near)
    conducted = math.tau * 0.0273 / math.log(far / near)
    radiated = math.tau * near * 4 * 5.67e-8 * kelvin**3 / (1 / 0.05 + near / far * (1 / 0.05 - 1))
    found = Heat(line({POWER: f"{power} W", "heating.upright": True})).rating
    assert found.inner_c - found.outer_c == approx(made / (conducted + radiated), rel=0.02)


def test_the_allowable_power_brings_the_inner_conductor_to_its_limit_whatever_the_stations_power():
    most = allowed()
    under, over = (Heat(line({POWER: f"{factor * most} W"})).rating for factor in (0.9999, 1.0001))
    assert under.inner_c == approx(120, abs=0.02) and under.passes and not over.passes
    assert allowed({POWER: "3 W"}) == approx(most) == allowed({POWER: "900 MW"})


def test_the_current_is_taken_at_the_standing_waves_maximum_and_at_each_stations_frequency():
    assert allowed({"system.vswr": 1.5}) == approx(allowed() / 1.2**2)
    across_the_band = SimpleNamespace(line_voltage=np.array([1.0, 2.0]))
    assert Heat(line(), [across_the_band]).rating.allowable_power_w == approx(allowed() / 2.5)
    low, high = ({"power": "5 kW", "frequency": f"{megahertz} MHz"} for megahertz in (100, 400))
    at_low = allowed({"system.stations": [low]})
    assert allowed({"system.stations": [high]}) == approx(at_low / 2)
    assert allowed({"system.stations": [low, high]}) == approx(at_low / 1.5)


@pytest.mark.parametrize(
    "worse",
    [
        {"heating.upright": True},
        {"heating.inner": "aluminum"},
        {"heating.outer": "16 MS/m"},
        {"heating.max_inner": "100 degC"},
        {"air.temperature": "50 degC"},
        {"air.altitude": "3000 m"},
        {
            "slot": {"width": 10, "lip_radius": 0.5},
            "radome": {"inner_diameter": 200, "thickness": 3, "permittivity": 4},
        },
    ],
)
def test_each_hindrance_lowers_the_rating(worse):
    assert 0.3 < allowed(worse) / allowed() < 0.99


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(20, 1200), st.floats(1.2, 8), st.floats(-40, 60), st.floats(1, 6), st.booleans())
def test_more_power_is_always_hotter(bore, ratio, ambient, exponent, upright):
    values = {"line": {"outer_id": bore, "inner_od": bore / ratio, "wall": 3}, "heating.upright": upright}
    case = line(values | {"air.temperature": f"{ambient:.3f} degC"})
    less, more = (Heat(case.replace({POWER: f"{factor * 10**exponent} W"})).rating for factor in (1, 1.2))
    assert less.ambient_c < less.outer_c < less.inner_c <= more.inner_c + 1e-3


def test_the_air_beside_the_inner_conductor_is_weaker_by_its_density():
    heat = Heat(line({POWER: f"{allowed()} W"}))
    assert 20 * math.log10(heat.weight("inner")) == approx(20 * math.log10(393.15 / 313.15), abs=0.15)
    assert 1 < heat.weight("fins") < heat.weight("coupler") < heat.weight("inner")


@pytest.fixture(scope="module")
def cold():
    return example({POWER: "25 kW", "air.temperature": "40 degC", "system.safety_factor": 2})


def test_arcing_is_rated_in_the_hot_air_that_its_own_power_makes(cold):
    hot = cold.replace({"heating": {}})
    plain, heated = rate(cold), rate(hot)
    assert plain.heating is None and heated.to_dict()["heating"]["inner_c"] > 70
    weaker = plain.hotspots["inner"].safety_factor / heated.hotspots["inner"].safety_factor
    assert weaker == approx((273.15 + heated.heating.inner_c) / 313.15, rel=0.02)
    at_the_limit = rate(hot.replace({POWER: f"{heated.rating.allowable_power_w} W"}))
    assert at_the_limit.rating.safety_factor == approx(2, rel=1e-4)


def test_a_line_that_is_too_hot_is_not_met_though_it_would_not_arc(cold):
    result = rate(cold.replace({"heating.max_inner": "60 degC"}))
    assert result.rating.passes and result.verdict == "NOT MET" and result.heating.allowable_power_w < 25e3


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"heating.max_inner": "30 degC"}, "heating.max_inner"),
        ({"heating.inner": "coper"}, "heating.inner"),
        ({"heating.outer": "35"}, "heating.outer"),
        ({"system.stations.0.channel": None}, "system.stations.0.channel"),
    ],
)
def test_what_cannot_be_rated_is_refused_by_name(values, key):
    with pytest.raises(CaseError) as refusal:
        cooled_line(line(values))
    assert refusal.value.key == key
