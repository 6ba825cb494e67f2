"""The full-wave solution against closed forms, power balance, independent solvers and its own finer settings."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import SolveError, solve_wave
from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.geometry.section import build_section
from slotcoax.geometry.wave import mesh
from slotcoax.geometry.wave.parts import coupler_slabs
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave import adaptive, layout
from slotcoax.solver.wave.dense import Factors, mirrored
from tests.support.built import BUILT, WITH_DIPOLES, built
from tests.support.cases import WAVES, layer, tuned
from tests.support.waves import random_layer


def point(case, **closely):
    return solve_wave(case, **closely).points[0]


def system_of(case, low=551e6, high=551e6, level=0, slabs=adaptive.MOST_SLABS):
    model = adaptive.WaveModel(case.design, case.exterior, low, high, 0.02)
    resolution = adaptive._LEVELS[level].resolution
    return adaptive.build_system(model, resolution, coupler_slabs(build_section(case.design), slabs))


@pytest.mark.parametrize("name", WAVES)
def test_reference_layers(name):
    known, found = WAVES[name], point(tuned(WAVES[name]["case"]))
    assert (found.radiated, found.slot_volts) == (
        approx(known["radiated"], rel=0.02),
        approx(known["slot_volts"], rel=0.012),
    )
    assert max(math.dist(getattr(found, key), known[key]) for key in ("s11", "s21")) < 0.002


@pytest.mark.parametrize("offset", [None, 20])
def test_a_closed_pipe_reflects_nothing(offset):
    found = point(tuned({"slot": None, "coupler": None, "line.offset": offset}))
    assert (complex(found.s11), complex(found.s21)) == approx((0, 1), abs=1e-4)


def test_a_slot_with_no_coupler_radiates_almost_nothing():
    assert point(tuned({"coupler": None})).radiated < 1e-4


def test_a_bar_in_a_closed_pipe_loses_nothing_and_loads_the_line_with_its_capacitance():
    from slotcoax import rate

    short, long = (tuned({"slot": None, "coupler.length": length}) for length in (130, 230))
    low = [solve_wave(case, [20e6]).points[0] for case in (short, long)]
    # The ends cancel. A capacitance c in parallel reflects −jkc/2, and the inductance that it takes away as much again.
    expected = -1j * 2e-3 * np.pi * 20e6 / LIGHT_SPEED * 100 * rate(short).field.coupling
    assert complex(low[1].s11) - complex(low[0].s11) == approx(expected, rel=0.05) and low[0].radiated < 1e-9


@pytest.mark.parametrize(("name", "factor"), [("_PML_LENGTH", 1.6), ("_PML_DISTANCE", 2.5), ("_DECAYS", 1.7)])
def test_the_answer_does_not_move_with_the_pml_or_the_lines_length(monkeypatch, name, factor):
    before = system_of(tuned()).solve(551e6).scattering
    monkeypatch.setattr(layout, name, factor * getattr(layout, name))
    after = system_of(tuned()).solve(551e6).scattering
    assert after != before and after.radiated == approx(before.radiated, rel=4e-3 if name == "_DECAYS" else 1e-3)


def test_a_radome_of_air_changes_nothing():
    radome = {"radome": {"inner_diameter": 300, "thickness": 6, "permittivity": 1}}
    assert point(tuned(radome)).radiated == approx(point(tuned()).radiated, rel=1e-3)


def test_a_mirror_image_and_a_tiny_offset_give_the_same_radiated_fraction():
    two = WAVES["two-slots"]["case"]
    assert point(tuned({"coupler.angle": -23})).radiated == approx(point(tuned()).radiated, rel=3e-3)
    assert point(tuned(two).replace({"line.offset": 1e-3})).radiated == approx(point(tuned(two)).radiated, rel=0.01)


def test_a_layer_scaled_to_vhf_is_the_same_layer():
    tables = tuned().to_dict()
    lengths = [(name, key) for name in ("line", "slot", "coupler") for key in tables[name]]
    scaled = {f"{name}.{key}": 3 * tables[name][key] for name, key in lengths if key not in ("shape", "angle", "count")}
    assert solve_wave(tuned(scaled), [551e6 / 3]).points[0].radiated == approx(point(tuned()).radiated, rel=2e-3)


@pytest.mark.slow
@settings(max_examples=3, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_the_estimate_holds_and_the_power_balances_on_random_layers(seed):
    wave = solve_wave(case := random_layer(seed))
    found, finer = wave.points[0], point(case, wave_tolerance=0.004)
    assert abs(found.radiated - finer.radiated) <= (found.relative_error + 0.004) * max(finer.radiated, 1e-4)
    assert found.relative_error <= 0.02 and wave.power_imbalance < 2e-3


def test_a_band_agrees_with_direct_solves():
    frequencies = np.linspace(480e6, 620e6, 15).tolist()
    band = solve_wave(tuned(), frequencies)
    for found in band.points[1::4]:
        assert found.radiated == approx(solve_wave(tuned(), [found.frequency_hz]).points[0].radiated, rel=5e-3)
    assert band.resonance_hz == approx(max(band.points, key=lambda one: one.radiated).frequency_hz, abs=5e6)


def test_a_resonance_near_the_edge_of_a_wide_band_is_found():
    band = solve_wave(built("plain", {"slot.length": 275}), np.linspace(520e6, 630e6, 111).tolist())
    assert band.resonance_hz == approx(max(band.points, key=lambda one: one.radiated).frequency_hz, abs=2e6)


def test_the_aperture_field_between_the_bands_nodes_carries_the_radiated_power():
    case, frequency = tuned(), 541e6
    solved = adaptive.solve_wave_model(adaptive.WaveModel(case.design, case.exterior, 530e6, 570e6, 0.02), False)
    field, found = solved.aperture_at(frequency), solved.band.at([frequency])[0]
    k, (angles, weights) = 2e-3 * np.pi * frequency / LIGHT_SPEED, gauss_rule(60)
    beta, steps = k * np.sin(np.pi / 2 * angles), k * np.pi / 2 * np.cos(np.pi / 2 * angles) * weights
    ee, eu, uu = (block.imag for block in field.basis.outside.blocks(beta + 0j, k, case.exterior))
    both = np.vstack(field.spectrum(beta))
    energy = np.einsum("ib,bij,jb,b", both.conj(), np.block([[ee, eu], [eu.mT, uu]]), both, steps).real / np.pi
    capacitance = 2 * np.pi / math.log(case.line.bore_radius / case.line.inner_radius)
    assert energy * abs(found.slot_voltage) ** 2 / (k * capacitance) == approx(found.radiated, rel=0.01)


def test_a_nearby_frequency_is_right_where_the_meshed_line_itself_resonates():
    system = system_of(tuned(), 470e6, 630e6)
    poles = [1e3 * LIGHT_SPEED * quarters / (4 * system._halves[0]._layout.end) for quarters in range(1, 9)]
    pole = min(poles, key=lambda one: abs(one - 551e6)) * (1 + 1e-6)
    for first, then in ((1.01 * pole, pole), (pole, 1.01 * pole)):
        system.solve_and_check(first)
        assert system.solve(then).scattering.slot_voltage == approx(
            system.solve_and_check(then).fine.scattering.slot_voltage, rel=3e-4
        )


@pytest.mark.slow
def test_round_slot_ends_act_shorter_and_rolled_bar_ends_drive_less():
    square, round_ends = (solve_wave(tuned({"slot.ends": ends})).resonance_hz for ends in ("square", "round"))
    assert 1.005 < round_ends / square < 1.025
    assert point(layer("d-cut", {"coupler.end_radius": 25})).radiated < 0.9 * point(layer("d-cut")).radiated


@pytest.mark.parametrize("name", [name for name in BUILT if name not in WITH_DIPOLES])
def test_layers_with_rolled_ends_against_their_true_shape(name):
    known, found = BUILT[name], point(built(name))
    assert max(math.dist(getattr(found, key), known[key]) for key in ("s11", "s21")) < 0.006
    assert found.radiated == approx(known["radiated"], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("case", [tuned({"coupler.end_radius": 25}), built("designed-low")], ids=["narrow", "wide"])
def test_few_slabs_give_a_rolled_end_the_radiated_fraction_and_the_series_reactance_of_many(case):
    # With no filling, one slab has up to 37% too little reactance, and three have 12% too little.
    found = [system_of(case, slabs=count).solve(551e6).scattering for count in (1, 3, 6)]
    one, three, many = ((own.radiated, np.angle(own.s21 - own.s11)) for own in found)
    assert one == approx(many, rel=0.06) and three == approx(many, rel=0.015)


@pytest.mark.slow
def test_a_sliver_of_wall_between_the_lip_and_the_bar_changes_nothing():
    slot = {"line.inner_od": 58.242, "line.outer_id": 203.2, "line.wall": 8, "slot.width": 67.5, "slot.lip_radius": 4}
    bar = {"shape": "d", "radius": 56.5, "width": 81, "edge_radius": 31, "gap": 35.7589, "length": 166, "end_radius": 1}
    cases = [tuned(slot | {"coupler": bar | {"angle": angle}}) for angle in (44.25, 44.26)]  # 0.01 and 0.03 mm of wall
    one, other = (system_of(case, level=1).solve(551e6) for case in cases)
    assert one.scattering.radiated == approx(other.scattering.radiated, rel=3e-3)


def test_a_wide_low_bar_is_solved_as_closely_as_any():
    points = [[-50, -10], [50, -10], [50, 14], [-50, 14]]
    case = tuned({"coupler": {"shape": "outline", "points": points, "edge_radius": 3, "gap": 26, "length": 130}})
    first, finer = (system_of(case, level=level).solve(551e6).scattering for level in (0, 1))
    assert first.radiated == approx(finer.radiated, rel=0.03)


def test_rolled_ends_that_are_wider_than_their_foot_give_only_an_estimate():
    rod = {"shape": "round", "radius": 7, "stem_width": 5, "gap": 30, "length": 130}
    cut, rolled = (build_section(tuned({"coupler": rod | {"end_radius": radius}}).design) for radius in (7, 20))
    assert coupler_slabs(rolled, 3).is_estimate and not coupler_slabs(cut, 3).is_estimate


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 40), st.integers(0, 6))
def test_the_factors_solve_any_symmetric_system(seed, inside, outside):
    random, size = np.random.default_rng(seed), inside + outside
    upper, beyond = random.normal(size=(size, size)), mirrored(random.normal(size=(outside, outside, 2)) @ [1, 1j])
    whole, load = mirrored(upper) + np.pad(beyond, (inside, 0)), random.normal(size=(size, 2)) @ [1, 1j]
    assert whole @ Factors(upper, beyond).solve(load) == approx(load, abs=1e-6)


def test_a_boundary_that_crosses_itself_never_reaches_gmsh():
    with pytest.raises(SolveError):
        mesh._check_simple([np.array([0, 1 + 1j, 1, 1j])])
