"""Rolled ends on any profile, stretched outlines, and parts that only just fit."""

import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import Case, CaseError, export_coupler, rate
from slotcoax.geometry.curves import Arc, signed_area, trace
from slotcoax.geometry.outline.spans import stretched
from slotcoax.geometry.section import build_section
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.bar import end_radii
from slotcoax.geometry.solid.build import build_bar
from slotcoax.geometry.solid.placing import end_model
from slotcoax.geometry.solid.rolled import front
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.response import solve_response
from tests.support.cases import layer

TAPER = [[-6, 0, 3], [6, 0, 3], [14, 40], [-14, 40]]
LOPSIDED = [[-10, 4, 2], [10, 0, 5], [10, 40], [-10, 40]]
MUSHROOM = [[-10, 0, 3], [10, 0, 3], [10, 8, 3], [3, 8], [3, 40], [-3, 40], [-3, 8], [-10, 8, 3]]
WEDGE = [[-10, 0, 4], [10, 0, 4], [10, 30]]  # its sides converge toward the wall


def outline(points, **keys):
    return layer("d-cut", {"coupler": {"shape": "outline", "points": points, "gap": 32, "length": 130, **keys}})


def bar_of(case):
    return end_model(build_section(case.design)).part


@pytest.mark.slow
def test_a_d_and_its_exported_profile_rate_alike(tmp_path):
    d = layer("d-cut", {"coupler.end_radius": 25, "coupler.angle": None})
    export_coupler(own := rate(d), tmp_path / "d.dxf")
    kept = {key: getattr(d.coupler, key) for key in ("gap", "length", "end_radius")}
    drawn = rate(d.replace({"coupler": {"shape": "outline", "file": str(tmp_path / "d.dxf"), **kept}}))
    for name, spot in own.hotspots.items():
        assert drawn.hotspots[name].peak_per_m == approx(spot.peak_per_m, rel=0.01)


@pytest.mark.parametrize(("points", "radius"), [(TAPER, 30), (LOPSIDED, 5), (MUSHROOM, 12)])
def test_a_rolled_bar_has_the_volume_of_its_profile_swept_round_the_end(points, radius):
    bar, bore = bar_of(outline(points, end_radius=radius)), 76.0
    with own_model() as gmsh:
        volume = gmsh.model.occ.getMass(*build_bar(gmsh.model.occ, bar, bore, 0, 65)[0])
    nose = trace(bar.nose, 0.002)
    axis, width = nose.imag.min() + radius, (nose[-1] - nose[0]).real
    back, turning = max(axis, bore) + 0.2 * bore, np.append(nose, nose[[-1, 0]].real + 1j * axis) - 1j * axis
    area, following = signed_area(turning), np.roll(turning, -1)
    moment = -((turning.conj() * following).imag * (turning + following).imag).sum() / 6
    straight = (area + width * (back - axis)) * (65 - radius)
    assert volume == approx(straight + math.pi / 2 * moment + area * (back - axis), rel=1e-4)


@pytest.mark.parametrize("points", [TAPER, LOPSIDED, MUSHROOM, WEDGE])
@pytest.mark.parametrize("radius", [4.5, 90])
def test_a_radius_that_does_not_fit_is_refused_with_the_largest_that_does(points, radius):
    case = outline(points, end_radius=radius)
    with pytest.raises(CaseError) as refusal:
        check_buildable(case)
    largest = refusal.value.mend["coupler.end_radius"]
    assert case.design.show(largest) in str(refusal.value)
    assert bar_of(case.replace(refusal.value.mend)).end_radius == approx(largest)
    with pytest.raises(CaseError):
        check_buildable(case.replace({"coupler.end_radius": 1.01 * largest}))


@pytest.mark.slow
def test_sides_that_converge_toward_the_wall_get_a_radius_that_can_be_built():
    case = outline(WEDGE, gap=36.5)
    assert 2 < bar_of(case).end_radius < 4 and rate(case, wave=False, end_tolerance=0.05).ends.factor > 1.1


@pytest.mark.slow
@pytest.mark.parametrize("back", [10, 16.08])
def test_the_least_radius_that_a_profile_with_leaning_sides_is_offered_can_be_solved(back):
    case = outline([[-12.75, 0, 1.33], [12.75, 0, 1.33], [back, 45], [-back, 45]])
    least = end_radii(case.coupler, build_section(case.design).placement).rolled
    assert 1.1 < rate(case.replace({"coupler.end_radius": least}), wave=False, end_tolerance=0.05).ends.factor < 1.3


def test_the_rolled_ends_of_an_undercut_bar_keep_clear_of_the_slot():
    cut, rolled = (outline(MUSHROOM, end_radius=radius) for radius in (2, 12))
    bore, (near, far) = cut.line.bore_radius, (build_section(one.design).placement for one in (cut, rolled))
    assert far.bearing - near.bearing == approx(math.asin(10 / bore) - math.asin(3 / bore), abs=1e-6)
    assert bar_of(rolled).has_legs and not bar_of(outline(TAPER, end_radius=30)).has_legs
    with pytest.raises(CaseError, match="blocks the slot"):
        check_buildable(rolled.replace({"coupler.angle": near.angle}))
    heights = front(bar_of(rolled).nose, np.array([0, 5, 8.5]))
    assert heights - heights[0] == approx([0, 0, 3 - math.sqrt(9 - 1.5**2)], abs=1e-3)


def test_a_foot_that_stops_short_of_the_wall_is_named_as_such():
    with pytest.raises(CaseError, match=r"stops 0\.[5-7]\d* mm short of the wall"):
        check_buildable(outline([[-10, 0, 3], [10, 0, 3], [10, 21], [0, 30], [-10, 21]]))


def test_a_stretched_arc_lies_on_its_ellipse():
    points = trace(stretched([Arc(1 + 2j, 3, 0.4, -5)], 2, 0.5))
    assert np.abs(points.real / 2 + 2j * points.imag - (1 + 2j)) == approx(3, rel=1e-12)


def test_an_outline_is_stretched_after_it_is_turned_and_before_it_is_rounded():
    lying = [[0, -4], [25, -7], [25, 7], [0, 4]]
    keys = {"edge_radius": 2, "length": None}
    turned = outline(lying, rotate=90, scale_x=1.5, scale_y="160 %", **keys)
    drawn = outline([[-6, 0], [6, 0], [10.5, 40], [-10.5, 40]], **keys)
    found, wanted = (rate(case.replace({"slot.length": None, "system": None})) for case in (turned, drawn))
    assert found.field.peak_per_m == approx(wanted.field.peak_per_m, rel=1e-3)
    assert "1.5 times its width and 1.6 times its depth" in " ".join(found.notes)


@pytest.mark.slow
def test_a_foot_a_hair_from_the_lip_is_solved():
    d = {"radius": 56.5, "width": 81, "edge_radius": 31, "gap": 35.7589, "length": 166.5, "end_radius": 60}
    case = Case.from_dict(
        {
            "line": {"inner_od": 58.242, "outer_id": 203.2, "wall": 8},
            "slot": {"width": 67.5, "lip_radius": 4, "length": 233.84},
            "coupler": {"shape": "d", **d},
            "system": {"stations": [{"power": "15 kW", "channel": 27}]},
        }
    )
    angles = (44.235, 44.25, 44.263, 44.27)  # the foot meets the lip's rounding at 44.245°
    found = [solve_response(case.replace({"coupler.angle": angle}), 0.02).radiated for angle in angles]
    assert found == approx([found[-1]] * 4, rel=2e-3)


@pytest.mark.parametrize("end_radius", [None, 2, 12])
def test_a_profile_that_meets_the_wall_anywhere_is_built_or_refused_by_name(end_radius):
    """Where the wall cuts the underside of a T's head, no cut end fits."""
    ends = {"end_radius": end_radius} if end_radius else {}
    refusals = []
    for gap in np.linspace(40, 50, 21).tolist():
        try:
            check_buildable(outline(MUSHROOM, gap=gap, **ends))
        except CaseError as refusal:
            refusals.append(str(refusal))
    assert len(refusals) < 21 and not [text for text in refusals if "up to 0 " in text]
