"""The field on the dipoles counts in the rating."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError, preview, rate, study_tolerances
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.rating.dipole import largest_on_the_dipoles
from slotcoax.rating.response import solve_response
from tests.support.built import BUILT, WITH_DIPOLES, built
from tests.support.fins import fins, radome

THIN = {"dipole.diameter": 4, "dipole.length": 225}
SECTION = {"coupler.length": None, "coupler.end_radius": None, "system.radiated": 0.0355}


@pytest.fixture(scope="module")
def thin():
    return rate(built("dipole", THIN))


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_DIPOLES)
def test_the_tips_field_is_the_references_and_errs_high(name):
    """The reference is a mean over the tip, which is within 5% of the peak."""
    field = rate(built(name)).hotspots["dipole"].peak_per_m
    assert 1.05 < field / BUILT[name]["peak_per_m"]["dipole"] < 10 ** (1 / 20)


@pytest.mark.slow
def test_a_thin_rod_limits_the_rating_at_its_tip(thin):
    x, y, z = thin.hotspots["dipole"].point_mm
    assert thin.limiting_hotspot == "dipole" and "larger dipole.diameter" in thin.advice
    assert (y, math.hypot(x, z), x / z) == approx((83.96 + 60, 112.5, -math.tan(math.radians(25))), rel=0.01)
    assert "insulating supports" in thin.not_modelled


@pytest.mark.slow
def test_a_hi_pot_test_earns_the_rod_no_credit(thin):
    tested = rate(thin.case.replace({"air.model": "hipot", "air.hipot_voltage": "90 kV"}))
    gains = {name: spot.safety_factor / thin.hotspots[name].safety_factor for name, spot in tested.hotspots.items()}
    assert gains["dipole"] == approx(1, abs=0.01) and gains["inner"] > 1.1


@pytest.mark.slow
def test_a_tolerance_on_the_rod_reaches_the_worst_case():
    case = built("dipole", THIN | SECTION | {"tolerance": {"dipole.diameter": 0.5, "samples": 20}})
    worst = study_tolerances(case, wave=False).worst_case
    drawn, thinnest = (rate(case.replace({"dipole.diameter": one}), wave=False) for one in (4, 3.5))
    assert worst.limiting_hotspot == "dipole"
    assert worst.rating.safety_factor == approx(thinnest.rating.safety_factor, rel=0.01)
    assert worst.rating.safety_factor < 0.95 * drawn.rating.safety_factor


def test_with_no_full_wave_solution_the_rod_is_rated_no_lower():
    found = rate(built("dipole", SECTION), wave=False).hotspots["dipole"].peak_per_m
    assert 1.1 < found / BUILT["dipole"]["peak_per_m"]["dipole"] < 1.4


@pytest.mark.parametrize("order", [1, -1])
def test_the_rod_is_rated_at_its_worst_station(order):
    def field(*frequencies):
        stations = [{"power": "10 kW", "frequency": f"{one} MHz"} for one in frequencies]
        return largest_on_the_dipoles(built("dipole", {"system.stations": stations}), None).per_slot_volt

    assert field(*(500, 575)[::order]) == field(575) > 1.2 * field(500)


def test_other_layers_can_raise_the_rods_field():
    case = built("dipole-far")
    response = solve_response(case, WAVE_TOLERANCE)
    alone, among = (
        largest_on_the_dipoles(case, response, [one._replace(spacing=spacing) for one in response.alone()])
        for spacing in (0.0, 521.4)
    )
    assert 1.01 < among.per_slot_volt / alone.per_slot_volt < 1.1


@pytest.mark.parametrize(
    ("values", "key", "words"),
    [
        ({"dipole.standoff": 5}, "dipole.standoff", "touches the pipe"),
        ({"dipole.standoff": 15}, "dipole.standoff", "too near for the model"),
        ({"fins": fins((19, 100, 2)), "dipole.tilt": -40}, "dipole", "touches fins.0"),
        ({"radome": radome(300)}, "dipole.standoff", "touches the radome"),
        ({"radome": radome(200)}, "dipole.standoff", "outside the radome"),
        ({"slot.count": 6, "slot.width": 20, "dipole.tilt": 90}, "dipole", "touches that of the next slot"),
        ({"dipole.diameter": 50}, "dipole.diameter", "too thick"),
        ({"dipole.length": 400}, "dipole.length", "0.7 wavelengths"),
        ({"dipole.standoff": 400}, "dipole.standoff", "0.6 wavelengths"),
        (SECTION | {"dipole.length": 400}, "dipole.length", "0.7 wavelengths"),
        ({"mount": [{"angle": 180, "distance": 100, "diameter": 60}]}, "mount.0.distance", "touches the pipe"),
        ({"mount": [{"angle": 0, "distance": 170, "diameter": 60}]}, "mount.0.distance", "round the dipole"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(values, key, words):
    with pytest.raises(CaseError, match=words) as refusal:
        rate(built("dipole", values))
    assert refusal.value.key == key


def test_the_preview_shows_the_rods_and_the_mounts_where_they_stand():
    values = {"slot.count": 2, "mount": [{"angle": 90, "distance": 400, "diameter": 100}]}
    outlines = preview(built("dipole", values)).exterior_mm
    half_span = 183 / 2 * math.sin(math.radians(25)) + 6
    boxes = [np.concatenate([one.min(axis=0), one.max(axis=0)]) for one in (*outlines["dipoles"], *outlines["mounts"])]
    wanted = [(-half_span, 137.96, half_span, 149.96), (-half_span, -149.96, half_span, -137.96), (350, -50, 450, 50)]
    assert np.array(boxes) == approx(np.array(wanted), abs=0.05)


def test_a_thick_rod_is_rated_on_a_lower_breakdown_field():
    """NGSolve read 14% more on a rod of 0.035 wavelengths."""
    usual, thick = (rate(built("dipole", SECTION | {"dipole.diameter": size}), wave=False) for size in (12, 18.2))
    products = [
        {name: one.safety_factor * one.peak_per_m for name, one in own.hotspots.items()} for own in (usual, thick)
    ]
    assert products[0]["dipole"] == approx(products[0]["inner"])
    assert products[1]["inner"] / products[1]["dipole"] == approx(1.145, abs=0.01)
