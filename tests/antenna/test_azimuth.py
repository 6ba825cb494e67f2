"""The patterns and the mutual coupling with fins and a radome, against closed forms, references and conservation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import h2vp, hankel2, jv, jvp, yv, yvp

from slotcoax.analytic.slot import half_cosine_spectrum, slot_conductance
from slotcoax.antenna.azimuth.pattern import BEARINGS, azimuth_figures, azimuth_pattern
from slotcoax.antenna.circuit.mutual import Mutual
from slotcoax.solver.wave.radiation import Ring, conductance, element, far_harmonics, pattern_conductance, wavenumber_of
from tests.support.fins import FINNED, finned, fins, radome

K, HORIZON = wavenumber_of(551e6), np.zeros(1)
EVEN = {"coupler": None}  # the references take the field across the slot as even, as a case with no coupler does


def ring_of(values):
    return Ring.of(finned(values={"fins": None} | values))


def field_of(values):
    return np.array(azimuth_pattern(finned(values=EVEN | {"fins": None} | values)).field)


@pytest.mark.parametrize("name", FINNED)
def test_reference_patterns(name):
    assert azimuth_pattern(finned(name, EVEN)).field[::15] == approx(FINNED[name]["azimuth"], abs=0.012)


def test_a_radome_matches_its_closed_form_on_the_horizon():
    ring, index = ring_of({"radome": radome(500, 15)}), 4.2**0.5
    found = far_harmonics(ring, K, HORIZON)

    def waves(n, index, radius):  # H, and its slope over the permittivity
        x = index * K * radius
        return np.array([[jv(n, x), yv(n, x)], [jvp(n, x) / index, yvp(n, x) / index]])

    for n in range(5):
        outside = np.array([hankel2(n, K * 265), h2vp(n, K * 265)])
        inside = waves(n, index, 250) @ np.linalg.solve(waves(n, index, 265), outside)
        on_the_pipe = waves(n, 1, ring.radius) @ np.linalg.solve(waves(n, 1, 250), inside)
        exact = 1j**n * np.sinc(n * ring.aperture / np.pi) / on_the_pipe[1]
        assert found.terms[0, np.abs(found.orders) == n, 0] == approx(exact, rel=1e-6)


def test_fins_on_planes_of_symmetry_change_nothing():
    """H has no slope across such a plane, so a thin plate there carries no current."""
    assert field_of({"fins": fins((180, 200, 0.1))}) == approx(field_of({}), abs=0.002)
    assert field_of({"slot.count": 3, "fins": fins((60, 150, 0.1))}) == approx(field_of({"slot.count": 3}), abs=0.002)


@pytest.mark.parametrize("length", [0, 0.01, 0.2])
def test_a_vanishing_fin_leaves_the_bare_pattern(length):
    assert field_of({"fins": fins((70, length, 4))}) == approx(field_of({}), abs=3e-3 * length)


def test_the_bearing_turns_the_pattern_clockwise():
    plain = {"fins": fins((60, 100, 6))}
    turned = field_of(plain | {"antenna": {"layers": 1, "bearing": 110}})
    assert turned == approx(np.roll(field_of(plain), 110), abs=1e-9)


@pytest.mark.slow
@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(1, 4), st.floats(0.3, 0.7), st.floats(1, 400), st.floats(0.5, 12), st.none() | st.floats(1.02, 1.5))
def test_the_pattern_carries_the_power_that_leaves_the_slots(slots, place, length, thickness, clearance):
    values = {"slot.count": slots, "fins": fins((360 / slots * place, length, thickness))}
    ring = ring_of(values | {"radome": clearance and radome(2 * (80 + length) * clearance, 3, 3)})
    nodes, weights = np.polynomial.legendre.leggauss(300)
    angles = np.pi / 4 * (nodes + 1)
    squares = half_cosine_spectrum(K * 262 * np.sin(angles) / np.pi) ** 2 * element(ring, K)(angles).mean_square()
    carried = pattern_conductance(ring, 262, np.pi / 4 * weights @ (squares * np.cos(angles)))
    assert carried == approx(conductance(ring, 262, K), rel=3e-3)


@pytest.mark.parametrize("slots", [1, 3])
def test_the_bare_conductance_is_the_closed_form(slots):
    assert conductance(Ring(80, 25, slots), 260, K) == approx(slot_conductance(0.26, 0.025, 0.08, 551e6, slots), 1e-4)


@pytest.mark.parametrize("name", ["narrow", "lopsided"])
def test_the_mutual_conductance_is_the_patterns_transform(name):
    ring, distances = Ring.of(finned(name)), np.array([300.0, 535, 1100, 4000])
    nodes, weights = np.polynomial.legendre.leggauss(300)
    sines = np.sin(angles := np.pi / 4 * (nodes + 1))
    power = half_cosine_spectrum(K * 262 * sines / np.pi) ** 2 * element(ring, K)(angles).mean_square()
    power *= weights * np.cos(angles)
    expected = np.cos(K * np.outer(distances, sines)) @ power / power.sum()
    assert Mutual(ring, 262, K).at(distances).real == approx(expected, abs=2e-3)


def test_the_figures_of_a_limacon():
    figures = azimuth_figures(0.6 + 0.4 * np.cos(np.radians(BEARINGS - 70)))
    assert figures == approx((-10 * np.log10(0.44), 10 * np.log10(5), 20 * np.log10(5)))


def test_the_back_is_opposite_the_beam_and_not_one_of_its_two_maxima():
    assert azimuth_pattern(finned("cardioid", EVEN)).front_to_back_db == approx(-20 * np.log10(0.5287), abs=0.1)
