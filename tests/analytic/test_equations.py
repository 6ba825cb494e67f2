"""Against the numbers printed in the paper, and the identities between its equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax.analytic import breakdown, fields, from_db, statistics, voltage


def test_table_a():
    pulsed = breakdown.pulse_breakdown_field(breakdown.pulse_length(5.832e6 * np.arange(1, 6)))
    assert (pulsed / 1e5).round(2).tolist() == [27.47, 30.18, 32.30, 34.08, 35.64]
    assert breakdown.voltage_improvement(pulsed).round(2).tolist() == [1.20, 1.32, 1.42, 1.49, 1.56]


def test_numbers_in_the_text():
    assert statistics.exceedance_probability(from_db(6)) == approx(0.0187, abs=5e-5)
    assert statistics.event_time(0.0187) == approx(5.9e7, rel=1e-3)
    assert breakdown.critical_pulse_length() == approx(1.315e-6, abs=1e-9)
    assert breakdown.pulse_breakdown_field(0.17e-6) == approx(27.5e5, abs=0.1e5)
    assert breakdown.rf_from_dc(breakdown.DC_FIELD) == approx(20.3e5)


def test_equation_10():
    assert breakdown.ionisation_field(600e6, 760, [0, 20]) / 1e5 == approx([22.70, 21.15], abs=0.005)
    by_hand = 3.75 * 76 * (1 + (2 * np.pi * 1e10) ** 2 / (25e18 * 76**2)) ** 0.5
    by_hand *= (1e6 / (76 * 0.05) ** 2 + 6.4e4 + 20 / (76 * 1e-7)) ** (3 / 16)
    assert breakdown.ionisation_field(1e10, 76, 0, 1e-7, 0.05e-2) == approx(100 * by_hand)


def test_events_fall_below_one_at_five_stations():
    events = statistics.expected_events(from_db(9), np.arange(1, 7), 5.832e6)
    assert events[2] == approx(2.5e6, rel=0.02)
    assert events[3] > 1 > events[4]


@pytest.mark.slow
@given(st.floats(1, 12), st.integers(1, 8))
def test_equation_6_is_equations_1_to_5(papr, stations):
    time = statistics.event_time(statistics.coincidence_probability(papr, stations))
    count = statistics.event_count(time, statistics.event_duration(stations, 5.5e6))
    assert count == approx(statistics.expected_events(papr, stations, 5.5e6), rel=1e-12, abs=0)


@given(st.floats(1, 20))
def test_the_standing_wave_peaks_at_equations_14_and_16(vswr):
    reflection = voltage.reflection_coefficient(vswr)
    wave = voltage.standing_wave_voltage(2, reflection, np.linspace(0, 0.25, 101), 0.5)
    assert wave.max() / wave.min() == approx(vswr)
    assert wave.max() == approx(voltage.crest_voltage(2, reflection))
    assert wave.max() == approx(voltage.crest_voltage_from_vswr(2, vswr))


@given(st.integers(1, 6), st.floats(1, 10), st.floats(1e3, 1e5))
def test_equation_23_inverts_equation_19(stations, required, power):
    papr = voltage.allowable_papr(40e3, 1.3, stations, required, 75, power, 1.2)
    assert voltage.safety_factor(40e3, stations * voltage.peak_voltage(75, power, papr), 1.2, 1.3) == approx(required)


def test_the_needle_against_the_bar():
    ratio = fields.needle_field(1, [0.1, 0.7, 0.9], 1) / fields.bar_over_plane_field(1, [0.1, 0.7, 0.9], 1)
    assert ratio[0] == approx(1.5, abs=0.03)
    assert ratio[1] > 1 > ratio[2]


def test_papr_rises_with_radius():
    paprs = fields.relative_papr(fields.needle_enhancement(21.73, 75.96, [0.75, 1.5, 3, 6, 12], 25))
    assert np.diff(10 * np.log10(paprs)).round(2).tolist() == [4.71, 4.50, 4.21, 3.84]


def test_a_small_rod_near_a_huge_bore_is_a_bar_over_a_plane():
    on_inner, _ = fields.eccentric_coax_fields(1, 1e5, 1e5 - 4)
    assert on_inner == approx(fields.bar_over_plane_field(1, 1, 3), rel=1e-4)


@pytest.mark.parametrize(("metres", "pascals"), [(0, 101325), (1000, 89875), (3000, 70109)])
def test_standard_atmosphere(metres, pascals):
    assert breakdown.pressure_at_altitude(metres) / 760 * 101325 == approx(pascals, rel=1e-4)


def test_the_eccentric_coax_against_two_line_charges():
    inner, bore, offset = 0.02, 0.07, 0.03
    # The two charges are each other's images in both circles.
    near, far = sorted(np.roots([offset, inner**2 - bore**2 - offset**2, offset * bore**2]))
    potential = np.log((far - offset - inner) / (offset + inner - near) * (bore - near) / (far - bore))
    expected = [(1 / (x - near) + 1 / (far - x)) / potential for x in (offset + inner, bore)]
    assert fields.eccentric_coax_fields(inner, bore, offset) == approx(expected)


def test_equations_22_and_24_on_the_worked_example():
    assert fields.needle_enhancement(0.02173, 0.07596, 0.006, 0.025) == approx(116.076 / 36.771, rel=1e-4)
    assert fields.needle_field(3, 0.006, 0.025) == approx(3 * 116.076, rel=1e-4)
    assert fields.relative_papr([1, 2]) == approx([1, 0.25])


@given(st.floats(0, 1), st.floats(-3, 3))
def test_the_standing_wave_is_the_sum_of_two_travelling_ones(distance, phase):
    travelling = np.exp(2j * np.pi * distance / 0.5)
    expected = 2 * abs(travelling + 0.3 * np.exp(1j * phase) / travelling)
    assert voltage.standing_wave_voltage(2, 0.3, distance, 0.5, phase) == approx(expected)
