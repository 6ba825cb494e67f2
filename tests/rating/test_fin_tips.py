"""The field on a fin's tip counts in the rating."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import rate, save_plot
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.rating.fins import largest_on_the_fins
from slotcoax.rating.response import solve_response
from slotcoax.solver.wave.fin_tips import largest_tip_field
from slotcoax.solver.wave.radiation import Ring, subdomain_of, uniform_aperture, wavenumber_of
from tests.support.built import built
from tests.support.fins import finned, fins

K = wavenumber_of(551e6)


def ring_with(*rows):
    return Ring.of(finned(values={"fins": fins(*rows)}))


def test_a_small_fin_beside_the_slot_has_the_field_of_the_plane_problem():
    """Its tip is so near that the slot's voltage seems the same all along it."""
    ring = ring_with((100, 60, 4), (11, 4, 0.5))
    plane = subdomain_of(ring, K).tip_fields(np.zeros(1, complex), K, None, uniform_aperture())
    assert largest_tip_field(ring, 270, K) == (approx(1e3 * np.abs(plane).max(), rel=0.05), 1)


@pytest.mark.parametrize("thickness", [0.25, 0.01])
def test_the_field_on_a_thin_fin_goes_inversely_as_the_root_of_its_thickness(thickness):
    thin, thick = (largest_tip_field(ring_with((50, 120, own)), 260, K).per_slot_volt for own in (thickness, 1))
    assert thin * math.sqrt(thickness) == approx(thick, rel=0.03)


@pytest.mark.slow
def test_a_thin_fin_beside_the_slot_limits_the_rating(tmp_path):
    values = {"coupler.length": None, "coupler.end_radius": None, "system.radiated": 0.1, "slot.width": 50}
    values["coupler.angle"] = 34
    thin, thick = (
        rate(finned(values=values | {"fins": fins((90, 0, 4), (25, 15, own))}), wave=False) for own in (0.3, 4)
    )
    assert thin.rating.safety_factor < 0.85 * thick.rating.safety_factor and thin.limiting_hotspot == "fins"
    assert "tip of fins.1" in thin.advice and "thicker fin" in thin.advice
    assert math.hypot(*thin.hotspots["fins"].point_mm) == approx(Ring.of(thin.case).radius + 15)
    assert thin.hotspots["outer"].peak_per_m == approx(thick.hotspots["outer"].peak_per_m, rel=0.05)
    save_plot(thin, tmp_path / "field.png")


@pytest.mark.parametrize("order", [1, -1])
def test_a_tip_is_rated_at_its_worst_station(order):
    def field(*channels):
        values = {
            "fins": fins((50, 120, 1)),
            "system.stations": [{"power": "5 kW", "channel": one} for one in channels],
        }
        return largest_on_the_fins(finned(values=values), None).per_slot_volt

    least, most = sorted([field(14), field(36)])
    assert field(*(14, 36)[::order]) == most > 1.05 * least


def test_the_rated_field_allows_for_what_the_method_leaves_out():
    case = finned(values={"fins": fins((50, 120, 1))})
    solved = largest_tip_field(Ring.of(case), case.slot.length, K).per_slot_volt
    assert largest_on_the_fins(case, None).per_slot_volt == approx(1.1 * solved)


@pytest.mark.slow
def test_a_tip_sees_which_side_of_the_slot_the_coupler_is_on():
    """An even field across the slot would give the two sides the same."""
    cases = [built("plain", {"fins": fins((side * 22, 15, 1))}) for side in (1, -1)]
    beside, opposite = (largest_on_the_fins(one, solve_response(one, WAVE_TOLERANCE)).per_slot_volt for one in cases)
    even = [largest_on_the_fins(one, None).per_slot_volt for one in cases]
    assert even[0] == approx(even[1], rel=0.01) and opposite > 1.05 * beside
