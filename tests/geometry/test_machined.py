"""Solids as machinists draw them. Each is judged against a twin that is built, or drawn plainly."""

import math

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from slotcoax import CaseError, SolveError, load_case, rate, study_tolerances
from slotcoax.geometry.solid import load, step
from slotcoax.solver.ends import peak
from tests.support.cases import SHARED, SHIPPED, layer, peaks, run
from tests.support.solids import drawn, solid

BORE, TIP = 75.96, 46.73
TWIN = {"shape": "sharp", "width": 16, "edge_radius": 3, "gap": 25, "length": 130}


def block(occ, height=35.0, radius=3.0, width=16.0, length=130.0, corner=None):
    """With its face at y = 0, and every edge rounded but those of its foot."""
    x, y, z = corner or (-width / 2, 0, -length / 2)
    before = set(occ.getEntities(1))
    box = occ.addBox(x, y, z, width, height, length)
    edges = [edge[1] for edge in set(occ.getEntities(1)) - before if occ.getCenterOfMass(*edge)[1] < y + 0.9 * height]
    return occ.fillet([box], edges, [radius])


def rated(tmp_path, build, wave=False, **keys):
    return rate(solid(drawn(tmp_path / "part.step", build), **keys), wave=wave)


def twins(wave=False, **keys):
    return rate(layer("sharp", {"coupler": TWIN | keys}), wave=wave)


def flat_foot(occ):
    block(occ, math.sqrt(BORE**2 - 64) - TIP)


def turned_foot(occ):
    occ.intersect(block(occ), [(3, occ.addCylinder(0, -TIP, -100, 0, 0, 200, BORE))])


def chamfered_foot(occ):
    body = block(occ, height := math.sqrt(BORE**2 - 6.5**2) - TIP)
    for side in (-1, 1):
        wedge = [(3, occ.addBox(side * 8 - 1.06, height - 1.06, -70, 2.12, 2.12, 140))]
        occ.rotate(wedge, side * 8, height, 0, 0, 0, 1, math.pi / 4)
        body = occ.cut(body, wedge)[0]


def cross_hole(occ, rim=1.0):
    body = occ.cut(block(occ), [(3, occ.addCylinder(-9, 18, 0, 18, 0, 0, 2))])[0]
    rims = [tag for _, tag in occ.getEntities(1) if abs(occ.getMass(1, tag) - 4 * math.pi) < 1e-3]
    return rim and occ.fillet([body[0][1]], rims, [rim])


def counterbore(occ, depth=8.0):
    holes = [(3, occ.addCylinder(0, -1, 20, 0, 1 + reach, 0, radius)) for reach, radius in ((depth, 3.5), (40, 2))]
    body = occ.cut(block(occ), holes)[0]
    rim = [tag for _, tag in occ.getEntities(1) if math.dist(occ.getCenterOfMass(1, tag), (0, 0, 20)) < 1e-3]
    occ.fillet([body[0][1]], rim, [1.0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "gap", "set_aside"),
    [
        (flat_foot, 25, True),
        (turned_foot, 24.8, True),
        (chamfered_foot, 25, True),
        (counterbore, 25, True),
        (cross_hole, 25, False),
    ],
)
def test_dead_corners_and_holes_leave_the_rating_alone(tmp_path, build, gap, set_aside):
    result, twin = rated(tmp_path, build, True, gap=gap), twins(True, gap=gap)
    assert result.rating.safety_factor == approx(twin.rating.safety_factor, rel=0.015) and not result.wave.is_estimate
    assert any("set aside" in note for note in result.notes) == set_aside


@pytest.mark.slow
def test_a_foot_turned_to_the_bore_loses_no_samples(tmp_path):
    case = solid(drawn(tmp_path / "part.step", turned_foot)).replace(
        {"tolerance": {"coupler.gap": 0.25, "samples": 10}}
    )
    assert not study_tolerances(case, wave=False).worst_case.misfits


@pytest.mark.slow
@pytest.mark.parametrize("build", [lambda occ: cross_hole(occ, 0), lambda occ: counterbore(occ, 1.5)])
def test_an_edge_that_stands_in_the_field_is_still_refused(tmp_path, build):
    with pytest.raises(CaseError, match="sharp convex edge") as refusal:
        rated(tmp_path, build)
    assert refusal.value.picture.marks


@pytest.mark.slow
def test_a_bar_on_two_posts_is_grounded(tmp_path):
    def on_posts(occ, places):
        box = occ.addBox(-8, 0, -65, 16, 12, 130)
        body = occ.fillet([box], [tag for _, tag in occ.getEntities(1)], [3])
        occ.fuse(body, [(3, occ.addCylinder(0, 6, z, 0, 29, 0, 4)) for z in places])

    two, three = (rated(tmp_path, lambda occ, own=own: on_posts(occ, own), True) for own in ((-45, 45), (-45, 0, 45)))
    assert two.rating.safety_factor == approx(three.rating.safety_factor, rel=0.03)


@pytest.mark.slow
def test_feet_away_from_the_middle_are_kept_off_the_slot_and_the_neighbours(tmp_path):
    def with_feet(occ):
        occ.fuse(block(occ), [one for z in (-50, 36) for one in block(occ, 15, 2, 60, 14, (-30, 20, z))])

    case = solid(drawn(tmp_path / "part.step", with_feet))
    lip = math.degrees(math.asin(14 / (BORE + 1.5)))
    assert rate(case).case.coupler.angle == approx(lip + math.degrees(math.asin(30 / BORE)), abs=0.4)
    for values, complaint in (({"coupler.angle": 17}, "blocks the slot"), ({"slot.count": 6}, "between slots")):
        with pytest.raises(CaseError, match=complaint):
            rate(case.replace(values), wave=False)


@pytest.mark.slow
def test_a_peak_on_the_inner_conductor_is_named_so_wherever_it_lies(tmp_path):
    def with_bosses(occ):
        occ.fuse(block(occ, 50, 22, 60, 240, (-30, 3, -120)), [(3, occ.addSphere(0, 28, z, 28)) for z in (-60, 60)])

    result = rated(tmp_path, with_bosses, gap=8)
    assert peaks(result)["inner"] > 1.15 * result.field.peak_per_m["inner"]
    assert math.hypot(*result.ends.point_mm[:2]) > 21.73 + 7.9


@pytest.mark.slow
def test_a_tab_drives_far_less_than_a_bar_as_high(tmp_path):
    def with_a_tab(occ):
        occ.fuse(block(occ, 20, 3, 16, 130, (-8, 15, -65)), block(occ, 25, 3, 12, 12))

    assert rated(tmp_path, with_a_tab, True).wave.radiated < 0.5 * twins(True).wave.radiated


@pytest.mark.slow
@settings(max_examples=4, phases=[Phase.generate])
@given(st.floats(0.4, 2.5), st.floats(0.4, 1.8), st.floats(-4, 4), st.sampled_from([0, 20, 55]))
def test_a_sharper_edge_or_a_burr_never_raises_the_safety_factor(tmp_path_factory, radius, burr, x, z):
    def safety(build, gap=25.0):
        return rated(tmp_path_factory.mktemp("part"), build, gap=gap).rating.safety_factor

    def burred(occ):
        occ.fuse(block(occ, radius=radius), [(3, occ.addSphere(x, 0, z, burr))])

    sharper = safety(lambda occ: block(occ, radius=radius))
    # The gap is the burr's, so this leaves the body where it was.
    assert safety(burred, math.hypot(x, TIP) - burr - 21.73) < 1.01 * sharper < 1.01 * twins().rating.safety_factor


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axis", "keys"),
    [((0, 1, 0), {"length_axis": "x"}), ((1, 0, 0), {"length_axis": "Y", "face": "−z"}), ((0, 0, 1), {"face": "+x"})],
)
def test_a_part_in_another_pose_needs_its_keys(tmp_path, axis, keys):
    def turned(occ):
        occ.rotate(block(occ), 0, 0, 0, *axis, math.pi / 2)

    with pytest.raises(CaseError, match=r"coupler.length_axis.*coupler.face"):
        rated(tmp_path, turned)
    result = rated(tmp_path, turned, **keys)
    assert peaks(result) == approx(peaks(twins()), rel=0.01) and "its face toward" in result.notes[0]


@pytest.mark.slow
def test_a_part_in_the_wrong_unit_is_refused_by_its_size(tmp_path):
    with pytest.raises(CaseError, match=r"only 0.63 mm by 1.4 mm by 5.1 mm.*unit"):
        rated(tmp_path, lambda occ: block(occ, 1.4, 0.12, 0.63, 5.1))


def test_a_unit_that_nothing_uses_does_not_name_the_files():
    records = ["#1=(CONVERSION_BASED_UNIT('INCH',#9)LENGTH_UNIT()NAMED_UNIT(#8))"]
    records += [
        "\n#2 = (LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
        "#3=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#2,#7)))",
    ]
    assert (load._stated_unit(records), load._stated_unit([*records[:2], records[2].replace("#2", "#1")])) == (
        "mm",
        "in",
    )


def test_a_distance_that_gmsh_could_not_find_is_not_used():
    class Failing:
        def getDistance(self, *_):
            return (-1.0,) * 7

    with pytest.raises(SolveError, match="could not measure"):
        step._distance(Failing(), (3, 1), (2, 1))


@pytest.mark.slow
def test_a_3d_solve_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(peak, "TIME_LIMIT", 0.01)
    with pytest.raises(SolveError, match="limit"):
        twins(gap=26.123)


def test_a_drawing_given_as_a_case_and_a_key_without_its_table():
    assert 'shape = "solid", file = "part.step"' in run("solve", "part.step").err
    assert "coupler.gap" in run("solve", SHIPPED / "round.toml", "--set", "gap=20").err


REPORTED = SHARED / "solids"
needs_the_reports = pytest.mark.skipif(
    not REPORTED.is_dir(), reason="the reported files are not part of the repository"
)


@pytest.mark.slow
@needs_the_reports
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("screw-heads", 0.7, 1), ("relieved-middle", 0.98, 1.02), ("variable-fillet", 0.6, 1), ("two-posts", 0.98, 1.02)],
)
def test_reported_solids_against_their_twins(name, least, most):
    case, twin = (rate(REPORTED / name / file, wave=False) for file in ("case.toml", "right.toml"))
    assert least < case.rating.safety_factor / twin.rating.safety_factor < most
    assert case.limiting_hotspot == twin.limiting_hotspot


@pytest.mark.slow
@needs_the_reports
def test_a_point_exported_as_nurbs_and_a_circle_drawn_as_a_spline():
    with pytest.raises(CaseError, match=r"sharp convex edge.*\(0, -2, 30\)"):
        rate(REPORTED / "nurbs-point" / "case.toml")
    spline = {"shape": "outline", "file": str(SHARED / "dxf" / "squircle_spline_inch.dxf"), "gap": 24, "length": 150}
    arc = {"shape": "d", "radius": 19.2024, "gap": 24, "length": 150}
    one, other = (rate(load_case(SHIPPED / "sharp.toml", {"coupler": own}), wave=False) for own in (spline, arc))
    assert peaks(one) == approx(peaks(other), rel=0.02)
