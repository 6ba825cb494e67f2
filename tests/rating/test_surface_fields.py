"""A layer is rated on the full-wave solution's own field."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import Case, CaseError, end_map, export, preview, rate, solve_wave, study_tolerances
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import loading_of
from slotcoax.rating.surface_peaks import surface_peaks
from slotcoax.report.plots.axial import plot_axial_field
from slotcoax.report.plots.sheets import sheet
from slotcoax.study.validation import at_one_frequency, reference_rounded
from tests.support.cases import CASES, SHIPPED, SURFACES, peaks, run, tuned
from tests.support.solids import solid

TALL_BAR = {
    "line": {"size": "9-3/16-50", "wall": 5},
    "slot": {"width": 25, "lip_radius": 2.5, "length": 340},
    "coupler": {"shape": "d", "radius": 20, "width": 30, "edge_radius": 9, "gap": 18, "length": 130, "end_radius": 0.5},
    "system": {"stations": [{"power": "1.8 kW", "channel": 30}]},
    "air": {"altitude": "300 m", "temperature": "40 degC"},
}
TRUE_ENDS = [
    *((known, known["ends_peak_per_m"]) for known in reference_rounded()),
    *((known, known["peak_per_m"]["ends"]) for known in SURFACES.values() if "ends" in known["peak_per_m"]),
]


def decibels(ours, known):
    return 20 * math.log10(ours / known)


@pytest.mark.parametrize("known", [one for one in SURFACES.values() if "radiated" in one], ids=lambda one: one["name"])
def test_the_surface_fields_against_ngsolve(known):
    response = solve_response(case := at_one_frequency(known), 0.02)
    found = surface_peaks(case, response, response.alone())
    misses = {name: decibels(found[name].field, peak) for name, peak in known["peak_per_m"].items()}
    assert abs(misses["inner"]) < 0.4 and abs(misses["outer"]) < 0.4 and -0.4 < misses["coupler"] < 2.5
    assert abs(response.radiated / known["radiated"] - 1) < min(0.04, response.stations[0].band.error + 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("known", "peak"), TRUE_ENDS, ids=[known["name"] for known, _ in TRUE_ENDS])
def test_true_ends_against_ngsolve(known, peak):
    assert -0.5 < decibels(peaks(rate(at_one_frequency(known)))["ends"], peak) < 1.5


@pytest.mark.slow
def test_a_tall_bar_near_the_cut_off_fails_and_says_why():
    """NGSolve gives 6.7 to 6.9%, and 3.4 dB more field on the inner conductor than the static fields do."""
    result = rate(case := Case.from_dict(TALL_BAR))
    assert result.wave.radiated == approx(0.068, rel=0.04) and not result.rating.passes
    by_rule = preview(case, volts=(result.wave.line_volts, result.slot_field.volts_per_line_volt)).hotspots["inner"]
    assert decibels(peaks(result)["inner"], by_rule.peak_per_m) == approx(3.4, abs=0.5)
    assert any("traps a resonance" in text for text in result.caveats) and not rate(tuned()).caveats


def test_a_wave_from_above_gives_the_mirror_image():
    response = solve_response(case := tuned({"slot.length": 275}), 0.02)
    (below,) = response.alone()
    above = below._replace(from_below=below.from_above, from_above=below.from_below)
    one, other = (surface_peaks(case, response, [excitation])["inner"] for excitation in (below, above))
    assert other.field == approx(one.field) and other.z == -one.z != 0


def test_a_slot_driven_from_the_air_has_its_static_field_on_the_lips():
    """The lips are small beside a wavelength, so their field for each slot volt is nearly the static one."""
    result = rate(tuned())
    response, (alone,), *_ = loading_of(result)
    zero = 0 * alone.from_below
    from_the_air = alone._replace(from_below=zero, from_above=zero, slot_voltage=zero + 1, line_voltage=zero.real)
    found = surface_peaks(result.case, response, [from_the_air])["outer"]
    assert found.field == approx(result.slot_field.peak_per_m["outer"], rel=0.1)


def test_each_station_is_rated_on_its_own_band_and_those_that_stress_most_are_counted():
    stations = [{"power": "10 kW", "frequency": f"{megahertz} MHz"} for megahertz in (480, 551, 620)]
    alone = [peaks(rate(tuned({"system.stations": [one]})))["outer"] for one in stations]
    assert alone[1] > 1.5 * max(alone[0], alone[2])
    assert peaks(rate(tuned({"system.stations": stations})))["outer"] == approx(np.mean(alone))
    counted = rate(tuned({"system.stations": stations, "system.cophased_stations": 2}))
    assert peaks(counted)["outer"] == approx(np.mean(sorted(alone)[1:]))


def test_a_band_is_sampled_as_finely_as_its_resonance_needs():
    narrow_slot = {"line.wall": 10, "slot.width": 6, "slot.length": 266, "coupler.angle": None}
    wide = rate(tuned(narrow_slot | {"system.stations.bandwidth": "100 MHz", "system.stations.frequency": "560 MHz"}))
    on_resonance = rate(tuned(narrow_slot | {"system.stations.frequency": f"{wide.wave.resonance_hz} Hz"}))
    assert peaks(wide)["outer"] == approx(peaks(on_resonance)["outer"], rel=0.02)


def test_the_slot_voltage_is_its_largest_along_the_slot():
    """Far below resonance the bar drives the slot at its own ends, and the middle holds less."""
    low = {"slot.length": 650, "coupler.length": 330, "system.stations": [{"power": "1 kW", "frequency": "177 MHz"}]}
    result = rate(tuned(low | {"system.stations.bandwidth": "1 kHz"}))
    assert result.slot_field.volts_per_line_volt > 1.1 * result.wave.slot_volts


def test_an_offset_lets_two_slots_excite_the_first_higher_mode():
    two = {"slot.count": 2, "slot.length": 130, "coupler.length": 70}
    assert solve_wave(tuned(two), ["1.05 GHz"]).points[0].radiated > 0
    with pytest.raises(CaseError, match="higher mode"):
        solve_wave(tuned(two | {"line.offset": 0.5}), ["1.05 GHz"])


@pytest.mark.slow
def test_an_estimated_solid_is_rated_on_more_than_its_voltage_at_resonance():
    result = rate(solid(CASES / "lugged_bar.step"))
    assert result.wave.is_estimate and any("estimate" in text for text in result.caveats)
    centre = result.wave.frequency_hz
    nearby = solve_wave(result.case, np.linspace(0.93 * centre, 1.07 * centre, 29)).points
    assert result.slot_field.volts_per_line_volt > 1.19 * max(one.slot_volts for one in nearby)


def test_a_layer_of_an_antenna_says_that_it_is_one():
    outcome = run("solve", SHIPPED / "antenna.toml")
    (verdict,) = [line for line in outcome.out.splitlines() if line.startswith(("PASS", "FAIL"))]
    assert "one layer alone" in verdict


@pytest.mark.slow
def test_the_worst_case_is_found_where_the_resonance_lies_inside_a_tolerance():
    sharply_tuned = {
        "line.wall": 10,
        "slot": {"width": 12, "lip_radius": 2, "length": 260.78},
        "coupler": tuned().coupler.model_dump(exclude_none=True) | {"gap": 35.71, "end_radius": 7, "angle": None},
        "tolerance": {"slot.length": 8, "samples": 1},
    }
    worst = study_tolerances(case := tuned(sharply_tuned)).worst_case
    scan = [rate(case.replace({"slot.length": 260.78 + change})).rating.safety_factor for change in (-8, -3, -2, -1, 8)]
    assert min(scan) < 0.98 * min(scan[0], scan[-1]) and worst.rating.safety_factor == approx(min(scan), rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("values", [{}, {"system.radiated": 0.3}], ids=["solved", "stated"])
def test_the_pictures_show_the_field_that_was_rated(values, tmp_path):
    result = rate(tuned(values))
    export(result, tmp_path / "surface.csv")
    rows = np.genfromtxt(tmp_path / "surface.csv", delimiter=",", names=True, dtype=None, encoding="utf-8-sig")
    largest = {name: rows["rated_per_m"][rows["surface"] == name].max() for name in ("inner", "coupler", "outer")}
    assert largest | {"ends": end_map(result).field_per_m.max()} == approx(peaks(result), rel=1e-4)
    assert preview(result.case).map.field_per_m.max() == approx(peaks(result)["outer"], rel=0.03)
    (axes,) = sheet((6, 4), [lambda axes: plot_axial_field(result, axes)]).axes
    dots = [line.get_ydata()[1] for line in axes.lines if line.get_marker() == "o"]
    curves = [line.get_ydata().max() for line in axes.lines if ": " in line.get_label()]
    assert dots == approx(list(peaks(result).values())) and (curves[:3] == approx(dots[:3])) == (not values)
