import math
from unittest import mock

import numpy as np
import pytest
import skfem
from pytest import approx

from slotcoax import Case, CaseError, SolveError, rate
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.ends import solve_ends
from slotcoax.rating.result import layer_of
from slotcoax.solver.ends import peak
from slotcoax.solver.ends.element import element
from slotcoax.solver.quadrature import simplex_rule
from tests.support.bars import fine_peak, random_bar
from tests.support.cases import LAYERS, layer


@pytest.mark.parametrize("tolerance", [0.01, 0.002])
def test_a_hemisphere_on_a_plane_triples_the_field(tolerance):
    dome = {"shape": "d", "radius": 2, "gap": 1498, "length": 4}
    result = rate(
        Case.from_dict({"line": {"inner_od": 1000, "outer_id": 4000}, "coupler": dome}), end_tolerance=tolerance
    )
    on_the_wall, error = 1 / (2 * math.log(4)), result.ends.relative_error
    assert error <= tolerance and result.hotspots["ends"].peak_per_m == approx(3 * on_the_wall, rel=error + 1e-3)
    assert result.ends.factor == approx(1.5, rel=error + 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7, 8, 18, 20, 31])
def test_the_estimate_holds_on_random_bars(seed):
    case = random_bar(seed)
    solved = peak.solve_end(end_model(build_section(case.design)), 0.01)
    assert abs(solved.peak / fine_peak(case).peak - 1) <= min(0.01, 2 * solved.error)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "limit", "side"),
    [("d-ball-corners", "end_radius", 5, -1), ("rod-domed", "end_radius", 6, -1), ("d-short", "length", 10, 1)],
)
def test_a_sliver_of_a_face_makes_no_false_peak(name, key, limit, side):
    """Just short of each limit the solid has a face far smaller than its elements. The factor must pass smoothly."""
    offsets = np.array([0, 0.004, 0.03, 0.07, 0.1])
    factors = [rate(layer(name, {f"coupler.{key}": limit * (1 + side * offset)})).ends.factor for offset in offsets]
    assert factors == approx(np.polyval(np.polyfit(offsets, factors, 2), offsets), rel=0.006)
    assert np.ptp(factors) < 0.06 * factors[0]


def test_the_callers_other_work_is_done_once_and_its_refusal_is_not_kept_as_the_bars():
    section, accuracy = build_section(layer("rod-domed", {"coupler.gap": 25.3}).design), Accuracy(end_tolerance=0.05)
    work = mock.Mock(side_effect=CaseError("slot.length", "is too long"))
    first, second = (solve_ends(section, accuracy, work) for _ in range(2))
    assert work.call_count == 1 and first.field is second.field and first.record.factor > 1


def test_long_bars_and_other_slots_share_one_solve():
    changes = ({"coupler.length": 130}, {"coupler.length": 380}, {"slot.width": 20, "coupler.angle": 40})
    first, longer, moved = (rate(layer("d-cut", values), wave=False) for values in changes)
    assert layer_of(first).ends.field is layer_of(longer).ends.field is layer_of(moved).ends.field
    assert longer.ends.point_mm.z == approx(first.ends.point_mm.z + 125)


@pytest.mark.slow
def test_an_outline_and_a_hair_of_offset_give_the_symmetric_bars_factor():
    points = [[-5, 0], [5, 0], [5, 40], [-5, 40]]
    drawn = {"shape": "outline", "points": points, "edge_radius": 1, "gap": 25, "angle": 15, "length": 100}
    for values in ({"coupler": drawn}, {"line.offset": 1e-3, "line.offset_angle": 70}):
        assert rate(layer("sharp", values)).ends.factor == approx(LAYERS["sharp"]["end_factor"], rel=0.01)


@pytest.mark.slow
def test_a_tolerance_that_is_not_met_is_never_passed_off(monkeypatch):
    monkeypatch.setattr(peak, "_LEVELS", ((1.0, 3, 1e-4),) * 3)
    with pytest.raises(SolveError, match="was not met"):
        rate(layer("d-cut", {"coupler.gap": 26.5}), end_tolerance=0.002)


def test_the_element_reproduces_polynomials_of_its_order():
    mesh = skfem.MeshTet()
    basis = skfem.Basis(skfem.MeshTet(mesh.p, np.sort(mesh.t, axis=0)), element(4), quadrature=simplex_rule(3, 5))
    projected = basis.interpolate(basis.project(lambda x: x[0] ** 2 * x[1] * x[2]))
    x, y, z = np.asarray(basis.global_coordinates())
    assert np.asarray(projected) == approx(x**2 * y * z, abs=1e-9) and projected.grad[0] == approx(
        2 * x * y * z, abs=1e-7
    )


@pytest.mark.slow
def test_a_face_that_bends_sharply_at_one_side_is_resolved_at_its_middle():
    sizes = {"radius": 29.47, "width": 30, "edge_radius": 2, "gap": 26.25, "angle": None, "end_radius": 5.493}
    case = layer("d-cut", {f"coupler.{key}": value for key, value in sizes.items()})
    assert rate(case).ends.relative_error < 0.01
