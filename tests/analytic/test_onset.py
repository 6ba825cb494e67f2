import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax.analytic import breakdown, fields, onset


def wire(radius):
    distance = np.append(0, np.geomspace(0.01 * radius, 30 * radius, 100))
    return distance, radius / (radius + distance)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(-4, -1), st.floats(300, 1500), st.floats(-40, 80), st.sampled_from([np.inf, 2e-7, 2e-8]))
def test_a_uniform_gap_gives_eq_10(exponent, pressure, temperature, pulse):
    gap = 10**exponent
    expected = 2**0.5 * breakdown.ionisation_field(551e6, pressure, temperature, pulse, gap / np.pi)
    assert onset.rf_onset([0, gap], [1, 1], 551e6, pressure, temperature, pulse) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(("radius", "dc", "rf"), [(0.25, 94, 42), (1, 64, 35), (2, 54, 33), (5, 46, 31), (20, 37, 30)])
def test_wires_against_an_independent_calculation(radius, dc, rf):
    line = wire(1e-3 * radius)
    assert onset.dc_onset(*line, 760, 25) / 1e5 == approx(dc, abs=0.6)
    assert onset.rf_onset(*line, 551e6, 760, 25) / 1e5 == approx(rf, abs=0.6)


@pytest.mark.parametrize("pressure", [320, 760, 1500])
@pytest.mark.parametrize("radius", [0.25e-3, 2e-3, 10e-3])
def test_peeks_law_holds_over_the_range_of_density(radius, pressure):
    assert onset.dc_onset(*wire(radius), pressure, 25) == approx(onset.peek_field(radius, pressure), rel=0.06)


def test_peeks_law_as_printed():
    assert onset.peek_field(0.01) == approx(31e5 * 1.308)


def test_lines_broadcast_and_may_repeat_their_last_point():
    distance, field = wire(1e-3)
    padded = np.pad(distance, (0, 5), "edge"), np.outer([1, 2], np.pad(field, (0, 5), "edge"))
    assert onset.dc_onset(*padded) == approx(onset.dc_onset(distance, field) / [1, 2])
    assert onset.rf_onset(*padded, 6e8) == approx(onset.rf_onset(distance, field, 6e8) / [1, 2], rel=1e-4)


@pytest.mark.parametrize("gap", [0.01, 1, 30])
def test_the_field_between_spheres_adds_up_to_their_voltage(gap):
    distance = np.linspace(0, gap, 4001)
    field = fields.sphere_gap_field(1, gap, distance)
    assert np.trapezoid(field, distance) == approx(1, rel=1e-4) and field[0] > 0.999 * field[-1]
