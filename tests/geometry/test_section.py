import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, rate
from slotcoax.geometry import session
from slotcoax.geometry.curves import trace
from slotcoax.geometry.section import build_section
from tests.support.cases import example
from tests.support.sections import random_case

SHARP = {"coupler.shape": "sharp", "coupler.width": 10, "coupler.edge_radius": 1}
D = {"coupler.shape": "d", "coupler.radius": 30, "coupler.width": 30, "coupler.edge_radius": 6, "coupler.angle": 30}


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_every_loop_closes_and_the_gap_is_kept(seed):
    case = random_case(seed)
    section = build_section(case.design)
    for loop in section.loops:
        for (before, _), (after, _) in zip(loop, loop[1:] + loop[:1], strict=True):
            assert abs(after.start - before.end) < 1e-6 * case.line.outer_id
    nearest = np.abs(trace(section.placement.chains()[0], 0.002)).min()
    if case.coupler.shape != "sharp":  # a flat face is traced by its ends alone
        assert nearest - case.line.inner_radius == approx(section.placement.gap, abs=1e-4 * case.line.outer_id)


@pytest.mark.parametrize("clearance", [0, 3])
def test_automatic_placement(clearance):
    bore = 151.92 / 2
    by_hand = math.asin(13.5 / (bore + 1)) + clearance / bore + math.asin(2 / bore)
    assert rate(example({"coupler.clearance": clearance})).case.coupler.angle == approx(math.degrees(by_hand))


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        ({"coupler.radius": 15}, "coupler.radius", 'shape = "d"'),
        ({"coupler.stem_width": 13}, "coupler.stem_width", "12 mm"),
        ({"coupler.gap": 60}, "coupler.gap", "54.23 mm"),
        ({"coupler.angle": 5}, "coupler.angle", "11.62° to 348.38°"),
        ({"coupler.clearance": 500}, "coupler.clearance", "from 0 to"),
        ({"slot.lip_radius": 0}, "slot.lip_radius", "(12.5, 74.924) mm"),
        ({"slot.lip_radius": 3}, "slot.lip_radius", "2 mm"),
        ({"slot.count": 18}, "slot.width", "keep it under"),
        ({"slot.count": 12, "coupler.radius": 12, "coupler.gap": 10, "coupler.angle": 15}, "coupler", "neighbour"),
        ({"line.offset": 26, "line.offset_angle": 20}, "line.offset", "25 mm"),
        (SHARP | {"coupler.edge_radius": 0}, "coupler.edge_radius", "(11.284, 45.622) mm"),
        (SHARP | {"coupler.edge_radius": 6}, "coupler.edge_radius", "5 mm"),
        (D | {"coupler.edge_radius": None}, "coupler.edge_radius", "sharp convex corner"),
        (D | {"coupler.radius": 10}, "coupler.width", "20 mm"),
        (D | {"coupler.radius": 10, "coupler.width": None}, "coupler.radius", "does not reach the wall"),
        (D | {"slot.count": 10}, "coupler.width", "between slots"),
    ],
)
def test_misfits_are_refused_before_meshing(monkeypatch, values, key, remedy):
    monkeypatch.setattr(session, "load_gmsh", None)
    with pytest.raises(CaseError) as refusal:
        rate(example(values))
    assert refusal.value.key == key and remedy in refusal.value.problem and "round.toml" in refusal.value.source


def peaks(values):
    return rate(example(values), tolerance=1e-4).field.peak_per_m


def test_one_metal_described_in_three_ways():
    rod = peaks({"coupler.stem_width": 12})
    assert peaks(SHARP | {"coupler.width": 12, "coupler.edge_radius": 6}) == approx(rod, rel=1e-4)
    assert peaks({"coupler.shape": "d", "coupler.width": 12}) == approx(rod, rel=1e-4)


def test_a_resting_rod_is_the_limit_of_a_free_one():
    resting = peaks({"coupler.stem_width": None, "coupler.gap": None})
    assert peaks({"coupler.stem_width": None, "coupler.gap": 54.23 - 12}) == approx(resting, rel=1e-6)
    near, far = (peaks({"coupler.stem_width": None, "coupler.gap": 54.23 - 12 - lift}) for lift in (0.05, 0.1))
    assert {name: 2 * near[name] - far[name] for name in near} == approx(resting, rel=1e-4)


def test_the_wall_trims_shoulders_that_lie_beyond_it():
    shallow = D | {"coupler.gap": 52, "coupler.width": None, "coupler.edge_radius": None}
    assert peaks(shallow | {"coupler.width": 40}) == approx(peaks(shallow), rel=1e-4)


def test_a_bar_wider_than_its_chord_is_a_flat_segment():
    flat = peaks({"coupler": {"shape": "d", "radius": 1e5, "gap": 25}})
    assert peaks({"coupler": {"shape": "sharp", "width": 200, "gap": 25}}) == approx(flat, rel=1e-3)
