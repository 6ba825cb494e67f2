import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError, rate
from slotcoax.geometry.curves import pairs
from tests.support.cases import miss
from tests.support.drawings import PROFILES, new_drawing, outline_case, sampled

BAR = [[-5, 0], [5, 0], [5, 35], [-5, 35]]


@pytest.mark.slow
@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("sampling", [{"per_quarter": 9}, {"per_quarter": 128}, {"spacing": 0.05}], ids=str)
@pytest.mark.parametrize(("decimals", "allowed"), [(9, 1e-3), (3, 1e-2)])
def test_dense_points_give_the_reference(name, sampling, decimals, allowed):
    points = np.roll(sampled(name, **sampling), 3)[::-1] + 1.23456 + 7.65432j
    result = rate(outline_case(name, points=pairs(points).round(decimals)))
    assert miss(result, name) < allowed
    assert "deviation of at most" in result.notes[0]


@pytest.mark.parametrize(("decimals", "allowed"), [(9, 1e-3), (3, 1e-2)])
def test_points_on_an_ellipse(tmp_path, decimals, allowed):
    document, space = new_drawing()
    space.add_ellipse((0, 0), (0, 10), 0.4)
    document.saveas(tmp_path / "ellipse.dxf")
    angles = np.arange(200) * np.pi / 100
    fitted = outline_case(points=np.column_stack([4 * np.cos(angles), 10 * np.sin(angles)]).round(decimals))
    exact = rate(outline_case(file=str(tmp_path / "ellipse.dxf"))).field.peak_per_m
    assert rate(fitted).field.peak_per_m == approx(exact, rel=allowed)


def test_a_corner_radius_and_edge_radius_both_give_the_reference(tmp_path):
    (tmp_path / "bar.csv").write_text("x;y;r\n-5;0;0,25\n5;0;0,25\n5;35\n-5;35\n-5;0\n")
    assert miss(rate(outline_case("sharp", file=str(tmp_path / "bar.csv"), file_units="mm")), "sharp") < 1e-3
    sideways = [[2 * y, -2 * x] for x, y in BAR]
    assert miss(rate(outline_case("sharp", points=sideways, scale=0.5, rotate=90, edge_radius=0.25)), "sharp") < 1e-3


def test_a_repeated_first_point_keeps_its_radius():
    rows = [[-5, 0, 0.25], [5, 0, 0.25], [5, 35], [-5, 35], [-5, 0, 0]]
    assert miss(rate(outline_case("sharp", points=rows)), "sharp") < 1e-3


def test_only_exposed_corners_are_refused():
    with pytest.raises(CaseError, match=r"at \(11.284, 45.622\) mm, \(20.681, 42.202\) mm\. Set coupler.edge_radius"):
        rate(outline_case("sharp", points=BAR))


@pytest.mark.parametrize("slope", [0.05, 0.15])
def test_a_shallow_real_corner_among_dense_points_is_kept(slope):
    x = np.linspace(-8, 8, 161)
    face = np.column_stack([x, slope * np.abs(x) + x**2 / 60]).round(4).tolist()
    with pytest.raises(CaseError, match="sharp convex corner") as refusal:
        rate(outline_case(points=[*face, [8, 40], [-8, 40]]))
    assert refusal.value.problem.count(") mm") == 3


def test_a_rounding_runs_past_a_short_chamfer():
    chamfered = [[-4.95, 0], [4.95, 0], [5, 0.05], [5, 35], [-5, 35], [-5, 0.05]]
    assert miss(rate(outline_case("sharp", points=chamfered, edge_radius=0.25)), "sharp") < 1e-3


def test_a_rounding_never_swallows_a_fin():
    finned = [[-5, 0], [-0.1, 0], [-0.1, -0.4], [0.1, -0.4], [0.1, 0], *BAR[1:]]
    with pytest.raises(CaseError, match=r"edge_radius: does not fit the corner drawn at \(-?0.1, -0.4\)"):
        rate(outline_case("sharp", points=finned, edge_radius=1))


def test_a_pocket_against_the_wall_does_not_matter():
    arch = [*BAR[:3], [3, 35], [3, 5], [-3, 5], [-3, 35], BAR[3]]
    assert miss(rate(outline_case("sharp", points=arch, edge_radius=0.25)), "sharp") < 1e-3


def test_two_prongs_joined_beyond_the_wall():
    fork = [[-6, 0], [-2, 0], [-2, 33], [2, 33], [2, 0], [6, 0], [6, 36], [-6, 36]]
    inside = [[x, 27 if y == 33 else y] for x, y in fork]  # so deep a groove holds no field either way
    peaks = [rate(outline_case(points=points, edge_radius=1)).field.peak_per_m for points in (fork, inside)]
    assert peaks[0] == approx(peaks[1], rel=1e-3)
