"""A design keeps what was given, stays within its limits, and says why when it cannot pass."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, design, rate, solve_antenna, solve_wave
from slotcoax.case.specification import as_specification
from slotcoax.rating.margins import margins
from slotcoax.search.trial import Duty, Rater
from slotcoax.synthesis.pipes import families
from slotcoax.synthesis.search import QUICK
from slotcoax.synthesis.space import Space
from tests.support.cases import tuned

AIR = {"altitude": "300 m", "temperature": "40 degC"}
FOUR_LAYERS = {"layers": 4, "tilt": 1}


def specification(power="6 kW", channel=27, radiated=None, **tables):
    system = {"stations": [{"power": power, "channel": channel}]} | ({"radiated": radiated} if radiated else {})
    return {"system": system, "air": AIR} | tables


def margin_db(safety_factor):
    return 20 * math.log10(safety_factor / 5)


@pytest.fixture(scope="module")
def antenna():
    return design(specification(antenna=FOUR_LAYERS), jobs=1)


@pytest.mark.slow
def test_the_smallest_line_with_a_decibel_to_spare_is_chosen(antenna):
    sizes = antenna.choice.sizes
    at = next(at for at, size in enumerate(sizes) if size.is_chosen)
    assert antenna.passes and not antenna.choice.reason and 0 < at < len(sizes) - 1
    assert sizes[at].name == antenna.case.line.size
    assert sizes[at].margin_db == approx(margin_db(antenna.rating.safety_factor)) and sizes[at].margin_db >= 1
    assert all(size.remark or size.margin_db < 1 for size in sizes[:at])


@pytest.mark.slow
def test_the_designed_case_is_complete_and_gives_the_same_verdict(antenna):
    again = solve_antenna(antenna.case, jobs=1)
    assert again.passes and again.rating.safety_factor == approx(antenna.rating.safety_factor, rel=1e-3)
    assert again.pattern.tilt_deg == approx(1, abs=0.05) and again.largest_vswr <= 1.1


@pytest.mark.slow
def test_the_active_limits_are_those_that_the_design_has_reached(antenna):
    case, limits = antenna.case, {limit.key: limit for limit in antenna.choice.limits}
    width = case.slot.width / case.line.outer_id
    assert width <= 1 / 3 and limits["limits.max_slot_width"].is_active == (width > 0.31)
    assert limits["line.wall"].gain_db > 0 and not limits["limits.max_bore"].is_active


@pytest.mark.slow
def test_one_layer_keeps_what_is_given_and_says_that_its_line_is_too_small():
    parts = {
        "line": {"size": "6-1/8-75", "wall": 4},
        "coupler": {"width": 30, "radius": 20, "edge_radius": 9, "length": 130, "end_radius": 3},
        "optimize": {"slot.width": [20, 30]},
    }
    layer = design(specification("45 kW", radiated="6 %", **parts))
    case, found = layer.case, solve_wave(layer.case)
    assert (case.line.wall, case.coupler.width, case.coupler.length, case.coupler.end_radius) == (4, 30, 130, 3)
    assert 20 <= case.slot.width <= 30 and "slot.width" in layer.choice.chosen
    assert found.points[0].radiated == approx(0.06, rel=0.04) and found.resonance_hz == approx(551e6, rel=0.01)
    assert not layer.rating.passes and "line is too small for this power" in layer.choice.reason
    assert "coupler.end_radius" in layer.choice.reason and layer.choice.reason in layer.caveats


@pytest.mark.slow
def test_a_line_too_small_to_resonate_is_named_without_advice_on_power():
    coupler = {"width": 20, "radius": 14, "edge_radius": 7, "length": 400, "end_radius": 3}
    parts = {"line": {"size": "4-1/16-50"}, "slot": {"width": 10, "count": 1}, "coupler": coupler}
    layer = design(specification("60 kW", channel=9, radiated="20 %", **parts))
    assert not layer.rating.passes and "too small for its slot to resonate at 189 MHz" in layer.shortfall
    assert "for this power" not in layer.shortfall


@pytest.mark.slow
def test_the_search_rates_a_layer_as_the_verdict_does():
    case = tuned({"system.stations.bandwidth": "0.1 MHz", "system.radiated": None})
    result = rate(case)
    for duty in (Duty(own := result.wave.radiated, own), Duty(own, own, (0.0,))):
        assert Rater(QUICK)([case], duty).margins == approx(margins(result), abs=0.3)


@given(st.lists(st.floats(0, 1), min_size=6, max_size=6), st.sampled_from([7, 14, 36]), st.integers(1, 4))
def test_every_point_of_the_search_is_within_the_limits(point, channel, slots):
    limits = {"max_slot_width": 0.2, "max_bar_width": 0.25, "max_bar_length": 0.3}
    spec = as_specification(specification(channel=channel, antenna=FOUR_LAYERS, limits=limits))
    pipe = next(family[-1] for family in families(spec) if family[0].slots == slots)
    space = Space(spec, spec.with_values(pipe.values()), spec.limits)
    case = space.case_at(np.array(point[: len(space.keys)]), rounded=True)
    bore, wavelength = case.line.outer_id, 299_792_458e3 / case.system.stations[0].centre_frequency
    assert 3.175 <= case.slot.width <= 0.2 * bore and case.coupler.width <= 0.25 * bore
    assert case.coupler.length <= 0.3 * wavelength and case.slot.lip_radius <= case.line.wall / 2


@pytest.mark.parametrize("channel", [7, 14, 27, 36])
def test_every_line_keeps_clear_of_its_cut_off(channel):
    spec = as_specification(specification(channel=channel, antenna=FOUR_LAYERS))
    lines, top = [pipe.line for family in families(spec) for pipe in family], spec.case.system.stations[0]
    # The TE11 mode's wavelength at cut-off is the mean circumference, within 3%.
    longest = max(math.pi * (line.outer_id + line.inner_od) / 2 for line in lines)
    assert longest * (top.centre_frequency + 3e6) / 299_792_458e3 < 0.85 * 1.03
    assert families(spec)[0][0].slots == 1 and all(pipe.line.size for pipe in families(spec)[0])


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"limits": {"max_bore": 10}}, "limits.max_bore"),
        ({"line": {"size": "6-1/8-75"}, "slot": {"width": 400}}, "slot.width"),
        ({"air": {"model": "hipot", "hipot_voltage": "40 kV"}}, "air.model"),
    ],
)
def test_a_specification_that_nothing_can_meet_is_refused_by_its_key(tables, key):
    with pytest.raises(CaseError) as refusal:
        design(specification(antenna=FOUR_LAYERS, **tables))
    assert refusal.value.key == key


GIVEN_PARTS = {
    "line": {"size": "6-1/8-75", "wall": 4},
    "slot": {"width": 25, "count": 1},
    "coupler": {"width": 30, "radius": 20, "edge_radius": 9, "length": 130, "end_radius": 3},
}


@pytest.mark.slow
def test_a_safe_layer_that_is_out_of_tune_is_not_met():
    layer = design(specification("0.1 kW", radiated="6 %", **GIVEN_PARTS, optimize={"gap": [44, 46]}), jobs=1)
    assert layer.rating.passes and layer.verdict == "NOT MET" and "cannot be tuned" in layer.shortfall


@pytest.mark.slow
def test_a_safe_antenna_that_misses_its_beam_is_not_met_and_each_station_is_named():
    wanted = specification(**GIVEN_PARTS, antenna={"layers": 2, "min_gain": 12})
    wanted["system"]["stations"] = [{"power": "0.1 kW", "channel": channel} for channel in (26, 27, 28)]
    antenna = design(wanted, jobs=1)
    assert antenna.rating.passes and antenna.verdict == "NOT MET" and "No schedule of 2 layers" in antenna.choice.reason
    (gains,) = (text for text in antenna.shortfalls if text.startswith("The gain is"))
    assert all(f"{one.centre.gain_dbd:.2f} dBd on {one.name}" in gains for one in antenna.stations)
