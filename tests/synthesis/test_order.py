"""The choice of the layers for an ERP. A designer whose gains are known stands in for the solves."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import AntennaResult, CaseError
from slotcoax.antenna.erp import station_powers
from slotcoax.case.specification import as_specification
from slotcoax.rating.verdict import Limit
from slotcoax.synthesis.order import LayerChooser, nearest_order


def order(erp="200 kW", power="10 kW", others=(), **antenna):
    stations = [{"channel": 31, "erp": erp, "power": power}, *others]
    return as_specification({"system": {"stations": stations}} | ({"antenna": antenna} if antenna else {}))


def chooser(spec, per_layer=1.0, rated_w=math.inf, longest=64):
    """The gain is ``per_layer`` times the layers. An antenna longer than ``longest`` misses its beam."""

    def attempt(layers):
        beam = SimpleNamespace(gain_dbd=10 * math.log10(per_layer * layers), vertical_ratio=None)
        beams = [SimpleNamespace(name="A", **station_powers(one, beam, 0)) for one in spec.case.system.stations]
        result = Mock(AntennaResult, case=spec.case, layers=range(layers), stations=beams, heating=None)
        result.limits = [Limit.at_most("antenna.max_edge_loss", "edge loss", layers, longest)]
        result.allowable_power_within_tolerance_w = rated_w
        margin, holds = 10 * math.log10(rated_w / sum(one.input_power_w for one in beams)), layers <= longest
        verdict = {"margin": margin, "heat_margin": margin, "meets_the_rest": holds, "passes": holds and margin >= 0}
        return SimpleNamespace(result=result, rank=0, **verdict)

    return LayerChooser(spec, lambda own: [attempt(own.case.antenna.layers)], lambda _, layers: attempt(layers))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(0.5, 600), st.floats(0.95, 3))
def test_the_fewest_layers_that_reach_the_erp_are_found_in_a_few_designs(kilowatts, per_layer):
    made = chooser(order(f"{kilowatts!r} kW"), per_layer)
    chosen, fewest = made.choose()
    assert chosen is fewest and chosen.spare_db >= 0 and len(made.tried) <= 3
    assert chosen.layers - 1 <= kilowatts / 10 / per_layer * (1 + 1e-9) and chosen.layers >= kilowatts / 10 / per_layer


def test_the_station_that_needs_the_most_gain_sets_the_layers():
    others = [{"channel": 32, "erp": "20 dBk", "power": "4.1 kW"}, {"channel": 33, "power": "1 kW"}]
    chosen, _ = chooser(order(others=others)).choose()
    assert chosen.layers == 25
    assert [beam.input_power_w for beam in chosen.antenna.stations] == approx([8e3, 4e3, 1e3])
    assert [beam.erp_w for beam in chosen.antenna.stations] == approx([200e3, 100e3, 25e3])


def test_a_centre_feed_has_two_layers_however_little_is_ordered():
    assert chooser(order("1 kW", feed="centre")).choose()[0].layers == 2


def test_more_layers_are_used_if_the_fewest_would_be_overloaded():
    chosen, fewest = chooser(order("195 kW"), rated_w=8e3).choose()
    assert fewest.layers == 20 and not fewest.best.passes and chosen.best.passes and 25 <= chosen.layers <= 26


def test_an_erp_out_of_reach_gives_the_nearest_order_and_the_power_that_would_reach_it():
    made = chooser(order("1,000 kW", "5 kW"), rated_w=40e3)
    assert made.choose()[0].spare_db < 0
    said = nearest_order(list(made.tried.values()))
    assert "an ERP of 160 kW, with antenna.layers = 32" in said and "if 31.25 kW were available" in said


def test_an_antenna_too_long_for_its_beam_gives_the_nearest_order_that_was_solved():
    made = chooser(order("395 kW"), rated_w=9e3, longest=30)
    chosen, _ = made.choose()
    assert chosen.layers == 40 and not chosen.best.passes
    said = nearest_order(list(made.tried.values()))
    assert "an ERP of 234 kW, with antenna.layers = 26" in said and "rated for only 9 kW" in said


def test_no_order_is_offered_that_was_not_seen_to_pass():
    made = chooser(order(), longest=0)
    made.choose()
    assert nearest_order(list(made.tried.values())).startswith("No order near this one was found to pass")


def test_what_the_input_reflects_is_made_up_from_the_power():
    station, beam = order().case.system.stations[0], SimpleNamespace(gain_dbd=20.0, vertical_ratio=0.3)
    assert station_powers(station, beam, 0.2j) == approx(
        {"input_power_w": 2e3 / 0.96, "erp_w": 200e3, "vertical_erp_w": 60e3}
    )


def test_a_count_of_layers_leaves_the_rest_to_be_chosen():
    counted = order(tilt=1).with_layers(9)
    assert counted.given == {"antenna.tilt", "antenna.layers"} and counted.with_values({}).antenna.layers == 9


def test_given_layers_are_kept_and_an_erp_needs_its_power():
    assert order().is_an_order and not order(layers=12).is_an_order
    with pytest.raises(CaseError, match="most power that is available"):
        as_specification({"system": {"stations": [{"channel": 31, "erp": "30 dBk"}]}})
