"""Any station can go off the air, so one more station never raises the safety factor."""

import pytest
from hypothesis import example as also
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import rate
from slotcoax.rating.result import assess, layer_of
from tests.support.cases import example, tuned

STATION = st.fixed_dictionaries(
    {
        "power": st.floats(-1, 2).map(lambda decades: f"{10**decades} kW"),
        "papr": st.sampled_from([0, 3, 9, 12]),
        "channel": st.integers(14, 36),
    }
)
LARGE, SMALL = {"power": "14 kW", "channel": 27}, {"power": "0.42 kW", "papr": 0, "channel": 28}


@pytest.fixture(scope="module")
def section():
    return layer_of(rate(example()))


@settings(max_examples=150)
@given(
    st.lists(STATION, min_size=2, max_size=6),
    st.sampled_from([None, 1, 2, 3]),
    st.sampled_from(["paper", "eq10", "dc"]),
)
@also([LARGE, SMALL], None, "ionisation")
@also([LARGE, LARGE], 1, "ionisation")
def test_one_more_station_never_raises_the_safety_factor(section, stations, cophased, model):
    common = {"system.cophased_stations": cophased, "air.model": model}
    fewer, more = (assess(example(common | {"system.stations": own}), section) for own in (stations[:-1], stations))
    assert more.rating.safety_factor <= fewer.rating.safety_factor * (1 + 1e-9)


def test_a_station_that_only_shortens_the_peaks_leaves_the_rating_as_it_is(section):
    alone, both = (assess(example({"system.stations": own}), section) for own in ([LARGE], [LARGE, SMALL]))
    assert both.rating.safety_factor == approx(alone.rating.safety_factor, rel=1e-9)
    assert "with station 2 off the air" in both.caveats[0]
    equal = assess(example({"system.stations": [LARGE, LARGE | {"channel": 28}]}), section)
    assert not any("off the air" in text for text in equal.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "values"),
    [
        (SMALL, {}),
        ({"power": "14 kW", "channel": 28}, {"system.cophased_stations": 1}),
        ({"power": "0.5 kW", "channel": 14}, {}),  # far off resonance, so it hardly stresses the lips
        ({"power": "0.01 kW", "channel": 27}, {"system.stations.0.channel": 21, "system.radiated": 0.03}),
    ],
)
def test_nor_does_it_in_a_whole_layer(other, values):
    both = tuned({"system.stations": [LARGE, other]}).replace(values)
    first = both.model_copy(update={"system": both.system.model_copy(update={"stations": both.system.stations[:1]})})
    fewer, more = rate(first).hotspots, rate(both).hotspots
    assert all(more[name].safety_factor <= fewer[name].safety_factor * (1 + 1e-6) for name in fewer)
