"""The envelope, and the check of a pattern against it."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, SolveError, azimuth_pattern, load_case
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.azimuth.envelope import CIRCULARITY, EXCESS, VERTICAL_EXCESS, Envelope, check_envelope
from slotcoax.case.schema.antenna import Antenna
from slotcoax.rating.ring import solved_ring
from slotcoax.solver.wave.radiation import far_harmonics, wavenumber_of
from slotcoax.tolerance.deviations import own_tolerances
from tests.support.built import BUILT, built
from tests.support.cases import CASES, run
from tests.support.fins import EVERY_TEN, FINNED, finned, rows, wanting

DEGREES, LICENCES = np.arange(360), CASES / "licences"
CENTRE, EDGES = 551e6, (548.084e6, 553.916e6)  # of the signal in channel 27


@pytest.fixture(scope="module")
def ring():
    return solved_ring(finned())


def highest(ring, frequencies=(CENTRE, *EDGES), depressions=(0,)):
    """The largest relative field at each degree, over these cones."""
    fields = np.hstack(
        [
            np.abs(far_harmonics(ring, wavenumber_of(one), np.radians(depressions)).horizontal(np.radians(DEGREES)))
            for one in frequencies
        ]
    )
    return (fields / fields.max(axis=0)).max(axis=1)


def held_to(allowed, case=None, **antenna):
    table = np.column_stack([DEGREES, allowed]).tolist()
    return (case or finned()).replace({"antenna": {"layers": 1, "pattern": table, **antenna}})


def missed(envelope):
    return [limit.name for limit in envelope.limits if not limit.met]


@settings(max_examples=25)
@given(st.lists(st.floats(0.01, 1), min_size=36, max_size=36), st.integers(-360, 360))
def test_an_envelopes_rows_are_joined_by_straight_lines(fields, turn):
    table = np.array(rows(fields))
    envelope = Envelope(Antenna(layers=1, pattern=table.tolist(), pattern_rotation=turn))
    listed = table[:, 1] / table[:, 1].max()
    assert envelope.at(EVERY_TEN + turn) == approx(listed, abs=1e-9)
    assert envelope.at(EVERY_TEN + turn + 4.0) == approx(0.6 * listed + 0.4 * np.roll(listed, -1), abs=1e-9)


def test_a_pattern_above_the_straight_line_between_two_rows_fails():
    """The second table is the first as TVStudy interpolates it."""
    coarse, fine = (
        azimuth_pattern(load_case(LICENCES / "case.toml", {"antenna.pattern": f"spline-envelope/{name}"})).envelope
        for name in ("table.csv", "right.csv")
    )
    assert not coarse.passes and not fine.passes and coarse.excess == approx(fine.excess, abs=1e-4)


def test_the_excess_and_the_rms_of_a_known_pattern():
    known = np.array(FINNED["narrow"]["azimuth"])
    table = [[15 * at, 0.1 if at == 12 else 1.0] for at in range(24)]
    found = azimuth_pattern(finned("narrow", {"antenna": {"layers": 1, "pattern": table}})).envelope
    assert not found.passes and found.bearing_deg == 180 and found.excess == approx(known[12] - 0.1, abs=0.01)
    assert found.erp_reduction_db == approx(20 * np.log10(known[12] / 0.1), abs=0.4)
    omni = azimuth_pattern(finned("narrow", {"antenna": {"layers": 1, "pattern": "omni"}})).envelope
    assert omni.rms_ratio == approx(np.sqrt((known**2).mean()), abs=0.005)


@pytest.mark.parametrize(("over", "passes"), [(0.0004, True), (0.0006, False)])
def test_only_half_the_last_digit_of_a_filing_is_forgiven(ring, over, passes):
    found = check_envelope(held_to(highest(ring) - over * (DEGREES == 130)), ring=ring)
    assert found.passes is passes and found.excess == approx(over, abs=2e-5) and found.bearing_deg == 130


@pytest.mark.parametrize("edge", EDGES)
def test_each_edge_of_the_band_is_checked(ring, edge):
    others = [one for one in (CENTRE, *EDGES) if one != edge]
    found = check_envelope(held_to(highest(ring, others)), ring=ring)
    assert missed(found) == [EXCESS] and found.frequency_hz == approx(edge)


def test_every_stations_band_is_checked():
    field = np.array(azimuth_pattern(case := finned("narrow")).field)
    case = held_to((1.1 * field).clip(max=1), case)
    stations = [{"power": "1 kW", "frequency": f"{own} MHz"} for own in (551, 470)]
    assert azimuth_pattern(case).passes
    found = check_envelope(case.replace({"system.stations": stations}))
    assert not found.passes and found.frequency_hz < 475e6


def test_the_horizon_and_the_tilt_are_both_checked(ring):
    level, tilted, both = (highest(ring, depressions=own) for own in ([0], [10], [0, 10]))
    assert check_envelope(held_to(level), ring=ring).passes and check_envelope(held_to(both), 10, ring).passes
    assert not check_envelope(held_to(level), 10, ring).passes
    assert not check_envelope(held_to(level, tilt=10), ring=ring).passes
    assert not check_envelope(held_to(tilted), 10, ring).passes


def test_an_extra_row_between_whole_degrees_is_checked():
    table = [*rows(np.ones(36)), [200.4, 1.0], [200.5, 0.05], [200.6, 1.0]]
    assert check_envelope(wanting(table)).bearing_deg == 200.5


def test_the_reduction_that_is_advised_brings_the_pattern_just_inside(ring):
    case = held_to(highest(ring) * np.where(DEGREES == 100, 0.9, 1))
    (limit,) = check_envelope(case, ring=ring).limits
    assert "antenna.erp_reduction = 0.92" in limit.remedy  # 0.9 is 0.915 dB
    enough, short = (check_envelope(case.replace({"antenna.erp_reduction": db}), ring=ring) for db in (0.92, 0.88))
    assert enough.passes and not short.passes and "no more than 80.9% of its licensed ERP" in enough.warnings[0]


def test_even_a_null_is_met_with_the_reduction_that_is_advised(ring):
    case = held_to(np.where(DEGREES == 180, 0, 1))
    reduction = check_envelope(case, ring=ring).erp_reduction_db
    assert check_envelope(case.replace({"antenna.erp_reduction": reduction + 0.01}), ring=ring).passes


@pytest.mark.slow
def test_a_schedule_gives_the_field_with_no_slot_length():
    schedule = [{"height": 0, "gap": (layer := finned()).coupler.gap, "slot_length": layer.slot.length}]
    alone = azimuth_pattern(
        layer.replace({"slot.length": None, "antenna": {"termination": "load", "schedule": schedule}})
    )
    assert "schedule's layers" in alone.notes[0] and alone.field == approx(azimuth_pattern(layer).field, abs=1e-3)


@pytest.mark.slow
def test_the_true_field_is_checked_so_the_couplers_side_matters():
    case = built("fins")
    reference, envelope = BUILT["fins"]["horizontal"], np.array(azimuth_pattern(case).field)
    assert envelope[::15] == approx(reference, abs=0.015)
    licensed = held_to((envelope + 0.012).clip(max=1), case)
    own, other = (azimuth_pattern(licensed.replace(side)) for side in ({}, {"coupler.angle": -case.coupler.angle}))
    assert own.passes and not other.passes and "not solved" not in " ".join(own.warnings)


def test_a_field_that_is_not_solved_is_allowed_for():
    bare = finned(values={"coupler": None})
    field = np.array(azimuth_pattern(bare).field)
    tight, roomy = (azimuth_pattern(held_to((field + room).clip(max=1), bare)) for room in (0.03, 0.05))
    assert not tight.passes and roomy.passes and "allows 0.036 in relative field" in " ".join(roomy.warnings)


def test_a_layer_whose_solve_fails_is_allowed_for_too(monkeypatch):
    monkeypatch.setattr("slotcoax.antenna.azimuth.source.solved_ring", mock.Mock(side_effect=SolveError("it failed")))
    pattern = azimuth_pattern(wanting("cardioid"))
    assert "cannot be solved" in pattern.notes[0] and "allows 0.036" in " ".join(pattern.warnings)


def test_a_mount_can_take_the_pattern_over(ring):
    case = held_to((highest(ring) + 0.02).clip(max=1))
    mounted = case.replace({"mount": [{"angle": 180, "distance": 600, "diameter": 114}]})
    assert azimuth_pattern(case).passes and not (pattern := azimuth_pattern(mounted)).passes
    assert "braces" in " ".join(pattern.notes)


def test_omni_is_held_to_its_circularity(ring):
    field = np.array(azimuth_pattern(case := finned(values={"antenna": {"layers": 1, "pattern": "omni"}})).field)
    usual = check_envelope(case, ring=ring)
    limit = usual.limits[-1]
    assert missed(usual) == [CIRCULARITY] and not usual.passes and limit.limit == 2
    assert limit.value == approx(10 * np.log10(field.max() / field.min()), abs=0.3)
    for change, passes in ((0.01, True), (-0.01, False)):
        stated = case.replace({"antenna.circularity": f"±{limit.value + change} dB", "tolerance": {"fins.length": 1}})
        assert check_envelope(stated, ring=ring).passes is passes
        patterns = BuiltPatterns(stated, plan := own_tolerances(stated), ring=ring)
        assert patterns.meets(np.zeros((1, 1, len(plan.limits))))[CIRCULARITY].tolist() == [passes]


def test_one_slot_is_no_omni():
    outcome = run("pattern", LICENCES / "case.toml", "--check", "--set", "fins=", "--set", "radome=")
    assert outcome.status == 1 and "circularity allows ±2 dB" in " ".join(outcome.out.split())


@pytest.mark.parametrize("key", ["circularity", "erp_reduction"])
def test_a_key_that_would_do_nothing_is_refused(key):
    with pytest.raises(CaseError, match=f"antenna.{key}"):
        finned(values={"antenna": {"layers": 1, key: 1}})


@pytest.mark.slow
def test_the_vertical_field_and_the_polarisation_are_given():
    pattern, reference = azimuth_pattern(built("dipole-far")).to_dict(), BUILT["dipole-far"]
    assert pattern["vertical"][::15] == approx(reference["vertical"], abs=0.04)
    assert pattern["lag_deg"][0] == approx(reference["lag_deg"][0], abs=8) and pattern["sense"] == "right"
    assert pattern["vertical_ratio"] == approx(max(reference["vertical"]) ** 2, abs=0.04)
    phases = np.radians(np.arange(0, 360, 0.5))
    traced = np.hypot(
        pattern["field"][0] * np.cos(phases),
        pattern["vertical"][0] * np.cos(phases - np.radians(pattern["lag_deg"][0])),
    )
    assert pattern["axial_ratio_db"][0] == approx(20 * np.log10(traced.max() / traced.min()), abs=0.01)


@pytest.mark.slow
def test_the_vertical_field_is_held_to_the_envelope():
    """Two slots leave a null in the horizontal field that the vertical field does not share."""
    case = built("dipole-far", {"slot.count": 2, "dipole.tilt": -45, "tolerance": {"slot.width": 0.1}})
    own, ring = azimuth_pattern(case), solved_ring(case)
    horizontal, vertical = np.array(own.field), np.array(own.vertical)
    assert (vertical > horizontal + 0.05).any()
    for allowed, names in ((horizontal, [VERTICAL_EXCESS]), (np.maximum(horizontal, 1.1 * vertical), [])):
        licensed = held_to((allowed + 0.03).clip(max=1), case)
        assert missed(check_envelope(licensed, ring=ring)) == names
        meets = BuiltPatterns(licensed, own_tolerances(licensed), ring=ring).meets(np.zeros((1, 1, 1)))
        assert [name for name, met in meets.items() if not met.all()] == names
