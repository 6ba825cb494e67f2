"""The far field of the slots' own field, with fins, dipoles and mounts."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import roots_legendre

from slotcoax.analytic.fields import coax_impedance
from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.rating.dipole import with_the_rods_drive
from slotcoax.rating.response import solve_response
from slotcoax.rating.ring import excited, solved_ring
from slotcoax.solver.wave.exterior.slot_field import SlotField
from slotcoax.solver.wave.radiation import Ring, ellipse, far_harmonics, pattern_conductance, wavenumber_of
from tests.support.built import BUILT, MOUNTED, WITH_DIPOLES, built, on_the_horizon


@pytest.mark.parametrize("name", ["plain", "fins", pytest.param("designed-low", marks=pytest.mark.slow)])
def test_the_pattern_is_that_of_the_true_shape(name):
    horizontal, vertical = np.abs(on_the_horizon(built(name), 15))
    assert horizontal == approx(BUILT[name]["horizontal"], abs=0.008)
    assert vertical == approx(BUILT[name]["vertical"], abs=0.005)


@pytest.mark.parametrize("name", MOUNTED)
def test_the_pattern_beside_a_mount_is_the_references(name):
    assert np.abs(on_the_horizon(built(name), 5)[0]) == approx(MOUNTED[name]["azimuth"], abs=0.01)


@pytest.mark.parametrize("name", WITH_DIPOLES)
def test_both_patterns_of_a_dipole_and_their_lag_are_the_references(name):
    (horizontal, vertical), reference = on_the_horizon(built(name), 15), BUILT[name]
    assert np.abs(horizontal) == approx(reference["horizontal"], abs=0.015)
    assert np.abs(vertical) == approx(reference["vertical"], abs=0.04)
    errors = (ellipse(horizontal, vertical)[0] - reference["lag_deg"] + 180) % 360 - 180
    assert np.abs(errors[np.abs(vertical) > 0.2]).max() < 8


def test_the_coupler_on_the_other_side_mirrors_the_pattern():
    right, left = (np.abs(on_the_horizon(built("plain", {"coupler.angle": side * 31}), 15)[0]) for side in (1, -1))
    assert left[1:] == approx(right[:0:-1], abs=1e-3)
    assert np.abs(left - right).max() > 0.025


@pytest.mark.parametrize(
    ("horizontal", "vertical", "lag", "axial_ratio"), [(1, -1j, 90, 0), (1, 0.5j, -90, 6.0206), (1j, 2, 90, 6.0206)]
)
def test_the_ellipse(horizontal, vertical, lag, axial_ratio):
    assert ellipse(np.array(horizontal), np.array(vertical)) == approx((lag, axial_ratio), abs=1e-4)


def powers_in_the_pattern(ring, k):
    """The conductance of one slot that each polarisation accounts for, in S."""
    nodes, weights = roots_legendre(48)
    depressions, length = np.pi / 2 * nodes, ring.field_at(k).length
    weights *= (
        np.pi / 4 * np.cos(depressions) * half_cosine_spectrum(k * length * np.sin(depressions) / np.pi).real ** 2
    )
    squares = (np.abs(far_harmonics(ring, k, depressions).terms) ** 2).sum(axis=1)
    return pattern_conductance(ring, length, squares @ weights)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"), [("dipole", {}), ("dipole-fins", {}), ("dipole-far", {"slot.count": 3, "coupler.gap": 25})]
)
def test_the_two_polarisations_carry_all_that_the_line_loses(name, values):
    """Equal waves arrive from both sides, so there is no odd field, whose effect on the slot voltage is not solved."""
    case, k = built(name, values), wavenumber_of(575e6)
    (solved,) = solve_response(case, WAVE_TOLERANCE).stations
    field = SlotField.of([k], [[excited(solved, 575e6, 1.0, 1.0)]], case.slot.width, case.slot.length)
    line, impedance = solved.band.at([575e6])[0], coax_impedance(case.line.inner_radius, case.line.bore_radius)
    conductances = powers_in_the_pattern(Ring.of(case)._replace(field=field), k)
    horizontal, vertical = case.slot.count * conductances * abs(2 * line.slot_voltage) ** 2 * impedance
    assert horizontal + vertical == approx(2 * (1 - abs(line.s11 + line.s21) ** 2), rel=0.003)
    assert vertical > 0.1 * horizontal


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_DIPOLES)
def test_the_slot_voltage_that_is_rated_radiates_no_less_than_the_line_loses(name):
    case = built(name)
    response = solve_response(case, WAVE_TOLERANCE)
    (rated,), (alone,) = with_the_rods_drive(case, response, response.alone()), response.alone()
    voltage = abs(response.samples([575e6])[2, 0]) * np.median(np.abs(rated.slot_voltage / alone.slot_voltage))
    conductance = powers_in_the_pattern(solved_ring(case), wavenumber_of(575e6)).sum()
    radiated = conductance * voltage**2 * coax_impedance(case.line.inner_radius, case.line.bore_radius)
    assert 1 < radiated / response.radiated < 1.02


def test_a_wire_of_a_mount_hardly_touches_the_horizontal_field_but_shades_the_vertical():
    """An upright wire takes a current only from a field along it."""
    wire = {"mount": [{"angle": 0, "distance": 600, "diameter": 4}]}
    change = np.abs(np.abs(on_the_horizon(built("dipole", wire), 5)) - np.abs(on_the_horizon(built("dipole"), 5)))
    assert change[0].max() < 0.002 and change[1].max() > 0.03


def test_a_distant_mount_redirects_the_power_and_adds_none():
    case, k = built("pole", {"mount.0.distance": 1500, "mount.0.diameter": 300}), wavenumber_of(551e6)
    beside, alone = (
        far_harmonics(ring, k, np.radians([0, 20])) for ring in (Ring.of(case), Ring.of(case)._replace(mounts=()))
    )
    assert beside.mean_square() == approx(alone.mean_square(), rel=0.02)
