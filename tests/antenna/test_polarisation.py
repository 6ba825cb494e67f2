"""An antenna's vertical polarisation: its figures, and the verdict on them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import trapezoid

from slotcoax import solve_antenna
from slotcoax.antenna.beam import vertical
from slotcoax.antenna.beam.polarisation import Polarisation
from slotcoax.antenna.beam.vertical import OVER_THE_HORIZONTAL, SENSE, TOO_LITTLE, TOO_MUCH
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.rating.ring import solved_ring
from tests.support.built import BUILT, built

LAYER = {"height": 0, "gap": 29, "slot_length": 250}
ONE_LAYER = {"termination": "load", "schedule": [LAYER]}


@pytest.fixture(scope="module")
def antenna():
    return solve_antenna(built("dipole", {"antenna": ONE_LAYER | {"vertical": "22 %"}}), jobs=1)


def missed(antenna, values=None, centre=None, edge=None):
    """The limits that are missed with these values in the case, and these figures in the patterns."""
    (station,) = antenna.stations
    edges = station.edges[0], replace(station.edges[1], **edge or {})
    station = replace(station, centre=replace(station.centre, **centre or {}), edges=edges)
    return {one.name for one in vertical.vertical_limits(antenna.case.replace(values or {}), [station]) if not one.met}


def test_the_figures_round_a_cone():
    lags = np.radians([90, 90, 60, -90, 175])
    fields = np.array([np.ones(5), [0.5, 0.5, 0.0, 0.1, 0.15] * np.exp(-1j * lags)])
    assert Polarisation.of(fields) == approx((0.25, 92.6, 0.8), abs=0.05)
    assert Polarisation.of(fields.conj()).right_handed == approx(0.08)


@pytest.mark.slow
def test_one_layer_has_the_references_polarisation(antenna):
    pattern, reference = antenna.pattern, BUILT["dipole"]
    assert pattern.vertical_ratio**0.5 == approx(reference["vertical"][0], abs=0.04)
    assert (pattern.lag_deg, pattern.sense) == (approx(reference["lag_deg"][0], abs=8), "right")
    assert pattern.axial_ratio_db == approx(9.57, abs=0.8)  # of the reference's fields and lag
    assert antenna.stations[0].vertical_erp_w == approx(pattern.vertical_ratio * antenna.stations[0].erp_w)
    assert antenna.passes and {TOO_LITTLE, TOO_MUCH, SENSE} < {one.name for one in antenna.limits}


@pytest.mark.slow
def test_the_two_gains_account_for_all_the_power():
    """Over the whole sphere, the mean gain over an isotropic source is the efficiency."""
    schedule = [LAYER, LAYER | {"height": 510}]
    antenna = solve_antenna(built("dipole", {"antenna": ONE_LAYER | {"schedule": schedule}}), jobs=1)
    pattern, depressions, bearings = antenna.pattern, np.arange(-89.5, 90), np.arange(0, 360, 5.0)
    far = antenna._far_field(None)
    powers = [far.field(depressions, bearings, is_vertical) ** 2 for is_vertical in (False, True)]
    means = [
        trapezoid(one.mean(axis=0) * np.cos(np.radians(depressions)), np.radians(depressions)) / 2 for one in powers
    ]
    peaks = np.array([one[:, np.abs(depressions - pattern.tilt_deg).argmin()].max() for one in powers])
    gains = 1.64 * 10 ** (np.array([pattern.gain_dbd, pattern.vertical_gain_dbd]) / 10)
    assert gains / peaks @ means == approx(antenna.power.radiated / (1 - antenna.power.reflected), rel=0.01)
    assert any("To judge the ratio and the sense" in said for said in antenna.caveats)


@pytest.mark.slow
def test_a_left_handed_antenna_is_not_met(antenna):
    left = solve_antenna(antenna.case.replace({"dipole.tilt": 25, "antenna.vertical_tolerance": 2}), jobs=1)
    assert (left.verdict, left.pattern.sense) == ("NOT MET", "left")
    assert [one.name for one in left.limits if not one.met] == [SENSE]
    assert any("far from quadrature" in said for said in left.caveats)


@pytest.mark.slow
def test_an_antenna_with_no_dipole_does_not_meet_a_vertical_ratio(antenna):
    bare = solve_antenna(antenna.case.replace({"dipole": None}), jobs=1)
    assert bare.verdict == "NOT MET" and "has no dipoles" in bare.shortfalls[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "centre", "edge", "names"),
    [
        ({}, {"vertical_ratio": 0.198}, {}, set()),
        ({}, {"vertical_ratio": 0.194}, {}, {TOO_LITTLE}),
        ({}, {"vertical_ratio": 0.245}, {}, set()),
        ({}, {"vertical_ratio": 0.249}, {}, {TOO_MUCH}),
        ({"antenna.vertical_tolerance": 1}, {"vertical_ratio": 0.27}, {}, set()),
        ({}, {}, {"right_handed_fraction": 0.88}, {SENSE}),
        ({"antenna.vertical": None}, {}, {"vertical_ratio": 0.9}, {OVER_THE_HORIZONTAL}),
        ({"antenna.vertical": 1}, {"vertical_ratio": 0.85}, {"vertical_ratio": 0.88}, set()),
    ],
)
def test_each_limit_is_missed_just_past_its_value(antenna, values, centre, edge, names):
    assert missed(antenna, values, centre, edge) == names


@pytest.mark.slow
def test_a_ratio_that_is_held_back_says_so(antenna):
    said = vertical.vertical_remarks(antenna.case.replace({"antenna.vertical": 1}), antenna.stations)
    assert "held to 85% of the horizontal, and not the 100%" in said[0]


@pytest.mark.slow
def test_an_omni_says_that_its_vertical_pattern_is_not_round(antenna):
    fields = BUILT["dipole"]["vertical"]
    assert antenna.pattern.vertical_circularity_db == approx(10 * np.log10(max(fields) / min(fields)), abs=0.3)
    for allowed, remarks in ((8, 1), (10, 0)):
        omni = antenna.case.replace({"antenna.pattern": "omni", "antenna.circularity": allowed})
        assert sum("varies by ±" in said for said in vertical.vertical_remarks(omni, antenna.stations)) == remarks


@pytest.mark.slow
def test_an_error_in_the_length_changes_the_ratio_as_built(antenna):
    plan, errors = TolerancePlan({"coupler.gap": 0.1, "dipole.length": 4}), np.zeros((3, 1, 3))
    errors[:, 0, 1] = -1, 0, 1
    met = vertical.met_as_built(antenna.case, solved_ring(antenna.case), antenna.stations, plan, errors)
    assert (met[TOO_MUCH].tolist(), met[TOO_LITTLE].tolist()) == ([True, True, False], [False, True, True])


@pytest.mark.slow
def test_the_yield_counts_the_ratio(antenna):
    loose = solve_antenna(antenna.case.replace({"tolerance": {"dipole.length": 4, "samples": 60}}), jobs=1)
    assert {TOO_LITTLE, TOO_MUCH} <= loose.tolerances.failures.keys() and loose.verdict == "NOT MET"
