"""An ordered ERP and the conductors' loss, on real antennas."""

import math

import pytest
from pytest import approx

from slotcoax import design, load_specification, solve_antenna
from tests.support.cases import ROOT, SHIPPED, four_layers, tuned

pytestmark = pytest.mark.slow
STATION = "system.stations.0"


@pytest.fixture(scope="module")
def plain():
    return solve_antenna(four_layers().replace({f"{STATION}.power": "2 kW", "air.temperature": "40 degC"}), jobs=1)


def test_an_antenna_is_rated_at_the_power_that_its_erp_needs(plain):
    gain = 10 ** (plain.stations[0].centre.gain_dbd / 10) * (1 - plain.power.reflected)
    ordered = solve_antenna(plain.case.replace({f"{STATION}.erp": f"{500 * gain} W"}), jobs=1)
    beam = ordered.to_dict()["stations"][0]
    assert (beam["input_power_w"], beam["erp_w"], beam["vertical_erp_w"]) == approx((500, 500 * gain, 0))
    assert ordered.rating.safety_factor == approx(2 * plain.rating.safety_factor, rel=1e-6)
    assert [limit.met for limit in ordered.limits if limit.name == "ERP"] == [True]


def test_an_erp_that_is_just_out_of_reach_is_not_met(plain):
    reached = plain.stations[0].erp_w * (1 - plain.power.reflected)
    ordered = solve_antenna(plain.case.replace({f"{STATION}.erp": f"{1.002 * reached} W"}), jobs=1)
    assert plain.passes and ordered.verdict == "NOT MET" and ordered.stations[0].input_power_w == 2e3
    assert "reached with 2.004 kW at the input, or with about 5 layers" in ordered.shortfalls[0]


def test_the_gain_loses_what_the_lines_attenuation_takes(plain):
    """Into a load, the power in each stretch of line is what the layers below have left."""
    lossy = solve_antenna(plain.case.replace({"heating": {"inner": "brass", "outer": "brass"}}), jobs=1)
    line, hertz, left, taken = plain.case.line, plain.pattern.frequency_hz, 1.0, 0.0
    ohms_per_metre = sum(
        math.sqrt(math.pi * hertz * 4e-7 * math.pi * (1 + 0.0016 * (celsius - 20)) / 1.5e7) / (math.pi * 1e-3 * size)
        for size, celsius in ((line.inner_od, 120), (line.outer_id, 60))
    )
    for layer in plain.layers[:-1]:
        left -= layer.radiated
        taken += left * 0.535 * ohms_per_metre / plain.impedance_ohm
    assert plain.pattern.gain_dbd - lossy.pattern.gain_dbd == approx(10 * math.log10(1 + taken), rel=0.1)


def test_a_design_has_the_fewest_layers_for_its_erp():
    tables = tuned({f"{STATION}.power": "2 kW", f"{STATION}.erp": "12.6 dBk"}).to_dict()
    made = design(tables, jobs=1)
    beam, layers = made.stations[0], len(made.layers)
    assert made.passes and made.choice.chosen[0] == "antenna.layers" and beam.erp_w == approx(10**4.26)
    assert 2e3 * (layers - 1) / layers < beam.input_power_w <= 2e3


def test_the_worked_order_is_an_order_and_is_the_one_in_the_manual():
    assert load_specification(path := SHIPPED / "order.toml").is_an_order
    assert path.read_text(encoding="utf-8") in (ROOT / "docs" / "orders.md").read_text(encoding="utf-8")
