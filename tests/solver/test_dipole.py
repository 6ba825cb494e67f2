"""The dipoles' currents, and their load on the slots."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.rating.response import solve_response
from slotcoax.solver.wave.dipole.coupling import coupling
from slotcoax.solver.wave.dipole.rod import Rod, through_free_space
from slotcoax.solver.wave.exterior.slot_field import even_field
from slotcoax.solver.wave.radiation import Ring, conductance, wavenumber_of
from tests.support.built import BUILT, WITH_DIPOLES, built
from tests.support.fins import fins, radome

K = wavenumber_of(575e6)


@pytest.mark.parametrize("name", WITH_DIPOLES)
def test_the_loaded_layer_is_the_references_within_its_own_estimate(name):
    band, reference = solve_response(built(name), WAVE_TOLERANCE).centre, BUILT[name]
    found = band.at([575e6])[0]
    assert abs(found.radiated / reference["radiated"] - 1) < band.error < 0.08
    assert [found.s11, found.s21] == approx([complex(*reference[one]) for one in ("s11", "s21")], abs=0.003)


def test_a_thin_rod_at_resonance_has_the_echo_of_a_half_wave_dipole():
    """A shorted dipole of gain G has an echoing area of G²λ² ÷ π, and resonates a little under half a wavelength."""
    lengths, areas = np.arange(0.45, 0.5, 0.0025), []
    for length in lengths:
        areas.append(abs(Rod(length, 0.001, 10).respond(math.tau)[0].sum()) ** 2 / (4 * math.pi))
    assert max(areas) == approx(1.64**2 / math.pi, rel=0.02)
    assert 0.47 < lengths[np.argmax(areas)] < 0.49


def test_a_rod_that_is_nearly_a_sphere_has_a_spheres_static_response():
    """Its moment is 4πa³ times the field, and the field at its poles is three times that which is applied."""
    k = 1e-3
    moments, surface = Rod(2.02, 2.0, 4).respond(k)
    assert abs(moments.sum()) / k**2 == approx(4 * math.pi, rel=0.04)
    assert np.abs(surface.sum(axis=1)).max() == approx(3, rel=0.03)


def test_the_field_of_a_moment_is_that_of_a_hertzian_dipole():
    up, out, k, far = np.array([0, 0, 1.0]), np.array([1.0, 0, 0]), 2.0, 1e4
    assert through_free_space(far * out, up, up, k) == approx(np.exp(-1j * k * far) / (4 * np.pi * far), rel=1e-3)
    assert through_free_space(1e-3 * up, up, up, k) == approx(2 / (4 * np.pi * k**2 * 1e-9), rel=1e-3)


def moments(values, fold=None):
    ring = Ring.of(built("dipole-far", values))
    if fold:
        field = even_field(250.0)
        every = type(field)(**vars(field) | {"amplitudes": field.amplitudes.repeat(ring.slots // fold, axis=3)})
        ring = ring._replace(field=every)
    return coupling(ring.apertures, ring.exterior, K).currents(ring.field or even_field(250.0))


@pytest.mark.parametrize(
    "nothing",
    [{"fins": fins((180, 2, 2))}, {"radome": radome(460, permittivity=1.0001)}],
    ids=["a fin by finite elements", "a radome of air"],
)
def test_each_way_of_solving_the_surroundings_gives_the_bare_pipes_currents(nothing):
    assert moments(nothing).sum() == approx(moments({}).sum(), rel=0.01)


@pytest.mark.parametrize("more", [{}, {"fins": fins((70, 90, 4)), "radome": radome(460)}])
def test_one_sector_gives_the_currents_of_the_whole_ring(more):
    values = {"slot.count": 2} | more
    assert moments(values, fold=1).reshape(2, -1).sum(axis=1) == approx([moments(values).sum()] * 2, rel=0.01)


def test_a_lone_fin_far_from_a_steep_rod_is_solved():
    steep = {"dipole.tilt": -60}
    assert moments(steep | {"fins": fins((180, 10, 4))}).sum() == approx(moments(steep).sum(), rel=0.02)


def test_the_other_tilt_reverses_the_current_and_an_upright_rod_takes_none():
    assert moments({"dipole.tilt": 20}).sum() == approx(-moments({}).sum(), rel=1e-6)
    upright, none = (Ring.of(built("dipole-far", values)) for values in ({"dipole.tilt": 0}, {"dipole": None}))
    assert conductance(upright, 250.0, K) == approx(conductance(none, 250.0, K), rel=1e-6)
