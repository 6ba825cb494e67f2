"""Finned layers against independent solves, symmetry, conservation and their own finer settings."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import azimuth_pattern, rate, solve_wave
from slotcoax.analytic.fields import coax_impedance
from slotcoax.antenna.azimuth.fit.thin_fins import ThinFins
from slotcoax.solver.wave.radiation import (
    Ring,
    element,
    far_harmonics,
    pattern_conductance,
    subdomain_of,
    uniform_aperture,
    wavenumber_of,
)
from tests.solver.test_wave import system_of
from tests.support.fins import AWKWARD, FINNED, finned, fins, radome

K = wavenumber_of(551e6)
TWO_SLOTS = {"slot.count": 2, "coupler.gap": 25}

# By benchmarks/peer_fins.py: the relative field every 25° in thousandths, and the field on the tips in 1/m.
PLANE = {
    "a wavelength long": ([1000, 767, 349, 140, 102, 88, 51, 117, 69, 84, 87, 122, 229, 595, 958], 19.3),
    "eight fins": ([998, 963, 771, 383, 255, 272, 172, 141, 153, 121, 266, 358, 626, 860, 996], 36.7),
    "three slots": ([836, 581, 991, 736, 801, 765, 660, 998, 672, 856, 678, 764, 967, 650, 884], 46.0),
}


def point(case, **closely):
    return solve_wave(case, **closely).points[0]


def alike(one, other, within):
    return (one.radiated, one.slot_volts) == approx((other.radiated, other.slot_volts), rel=within)


@pytest.mark.parametrize("name", FINNED)
def test_reference_layers(name):
    known, found = FINNED[name], point(finned(name))
    assert (found.radiated, found.slot_volts) == approx((known["radiated"], known["slot_volts"]), rel=0.015)
    assert max(math.dist(getattr(found, key), known[key]) for key in ("s11", "s21")) < 0.002


@pytest.mark.parametrize("name", PLANE)
def test_awkward_fins_on_the_plane_problem(name):
    (pattern, tip_field), case = PLANE[name], finned(values=AWKWARD[name])
    even = case.replace({"coupler": None})  # as the plane problem takes the field across the slot
    assert azimuth_pattern(even).field[::25] == approx(np.divide(pattern, 1000), abs=0.002)
    tips = subdomain_of(Ring.of(case), K).tip_fields(np.zeros(1, complex), K, None, uniform_aperture())
    assert 1e3 * np.abs(tips).max() == approx(tip_field, rel=0.02)


def test_a_fin_of_no_length_is_the_bare_pipe():
    bare = point(finned(values={"fins": None}))
    assert point(finned(values={"fins.length": 0})) == bare
    assert alike(point(finned(values={"fins.length": 0.2})), bare, 1e-3)


@pytest.mark.parametrize("name", FINNED)
def test_the_power_that_the_line_loses_is_in_the_pattern(name):
    """The pattern is that of the voltage that the full-wave solution has along the slot."""
    case = finned(name)
    system, ring = system_of(case), Ring.of(case)
    lost, line = system.solve_and_check(551e6).fine.scattering.radiated, system._halves[0]._layout.space
    nodes, weights = np.polynomial.legendre.leggauss(200)
    angles, squares = np.pi / 4 * (nodes + 1), 0
    for half, wave in zip(system._halves, (np.cos, np.sin), strict=True):
        voltage = half.slot_voltages(half.solve(K, case.exterior)[1].field)[0] / 2
        squares += np.abs(2 * wave(K * np.outer(np.sin(angles), line.points)) @ (voltage * line.weights)) ** 2
    mean_square = np.pi / 4 * weights @ (squares * element(ring, K)(angles).mean_square() * np.cos(angles))
    siemens = pattern_conductance(ring, np.pi / 2, mean_square)  # a half cosine so long has a spectrum of 1
    assert siemens * coax_impedance(case.line.inner_radius, case.line.bore_radius) == approx(lost, rel=0.01)


@pytest.mark.slow
def test_one_sector_stands_for_the_whole_pipe():
    """An inner conductor that is barely off centre makes the solver take both slots, and every azimuthal order."""
    values = TWO_SLOTS | {"fins": fins((50, 140, 4)), "radome": radome(520)}
    assert alike(point(finned(values=values | {"line.offset": 1e-3})), point(finned(values=values)), 0.005)


def test_a_mirror_image_radiates_the_same():
    image = {"coupler.angle": -23, "fins.angle": -60}
    assert alike(point(finned("lopsided", image)), point(finned("lopsided")), 0.002)


def test_a_radome_of_air_changes_nothing():
    assert alike(point(finned("narrow", {"radome": radome(640, 6, 1)})), point(finned("narrow")), 0.001)


@pytest.mark.slow
def test_awkward_fins_converge():
    """One is almost on the lip, one almost a wavelength long, and one a bump lower than it is thick."""
    case = finned(values={"fins": fins((12.5, 130, 4), (170, 520, 10), (260, 3, 12))})
    assert alike(point(case), point(case, wave_tolerance=0.005), 0.01)


def test_on_a_stated_fraction_the_fins_change_the_slot_voltage_as_they_do_in_full_wave():
    def stated_over_solved(values):
        solved = point(case := finned("narrow", values))
        endless = case.replace({"coupler.length": None, "coupler.end_radius": None, "system.radiated": solved.radiated})
        return rate(endless, wave=False).slot_field.volts_per_line_volt / solved.slot_volts

    assert stated_over_solved({}) == approx(stated_over_solved({"fins": None}), rel=0.02)


@pytest.mark.parametrize(("slots", "cover"), [(1, None), (2, radome(700))])
def test_thin_fins_agree_with_the_mesh(slots, cover):
    ring = Ring.of(finned(values={"slot.count": slots, "fins": fins((50, 70, 0.5), (110, 200, 0.5)), "radome": cover}))
    thin, azimuths = ThinFins(ring, K, 250), np.radians(np.arange(0, 360, 5))
    found = np.exp(1j * azimuths[:, None] * thin.orders) @ thin.harmonics(np.array([50.0, 110]), np.array([70.0, 200]))
    meshed = far_harmonics(ring, K, np.zeros(1)).horizontal(azimuths)[:, 0]
    assert found == approx(meshed, abs=0.03 * np.abs(meshed).max())
