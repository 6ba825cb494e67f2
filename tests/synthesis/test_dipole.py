"""The choice of a dipole for a wanted vertical ratio."""

import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError, design
from slotcoax.antenna.beam.polarisation import Polarisation
from slotcoax.search.slot_resonance import slot_resonance
from slotcoax.synthesis.dipole import retuned, with_a_dipole
from tests.support.built import BUILT, built, on_the_horizon
from tests.support.fins import fins, radome

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("wanted", "values"),
    [
        (0.3, {"fins": fins((30, 150, 4), (-30, 150, 4))}),  # which move the rod's resonance far
        (0.6, {"display_units": "in"}),
    ],
)
def test_the_chosen_dipole_gives_the_ratio_on_the_solved_layer(wanted, values):
    case = with_a_dipole(built("plain", values | {"antenna": {"layers": 1, "termination": "load", "vertical": wanted}}))
    found = Polarisation.of(on_the_horizon(retuned(case, case), 1))
    assert (found.ratio, found.lag_deg) == (approx(wanted, rel=0.04), approx(90, abs=5))
    assert found.right_handed > 0.95


def test_a_radome_with_no_room_is_refused_by_name():
    with pytest.raises(CaseError, match="none fits") as refusal:
        with_a_dipole(built("plain", {"radome": radome(200), "antenna": {"layers": 4, "vertical": 0.3}}))
    assert refusal.value.key == "antenna.vertical"


def test_a_design_has_the_vertical_ratio_that_was_asked_for():
    tables = BUILT["plain"]["case"] | {"antenna": {"layers": 3, "termination": "load", "vertical": "30 %"}}
    tables["coupler"] = {key: value for key, value in tables["coupler"].items() if key != "gap"}
    antenna = design(tables, jobs=1)
    peaks = [antenna.azimuth(np.arange(360.0), vertical=is_vertical).max() for is_vertical in (True, False)]
    assert (peaks[0] / peaks[1]) ** 2 == approx(0.3, rel=0.06)
    assert antenna.pattern.lag_deg == approx(90, abs=20) and "dipole.tilt" in antenna.choice.chosen
    assert all(limit.met for limit in antenna.limits if limit.key == "antenna.vertical")


def test_a_sharply_resonant_rod_leaves_the_slots_length_a_single_pole():
    """The peak times the half width measures how strongly the line drives the slot, which the length hardly changes."""
    rod = {"length": 219, "diameter": 17, "standoff": 96, "tilt": -8}
    case = built("plain", {"fins": fins((30, 150, 4), (-30, 150, 4)), "dipole": rod})
    short, long = (slot_resonance(case.replace({"slot.length": length}), 0.05) for length in (235, 265))
    assert short.offset < long.offset and abs(short.detuning - long.detuning) > 0.3
    assert short.peak * short.half_width == approx(long.peak * long.half_width, rel=0.1)
