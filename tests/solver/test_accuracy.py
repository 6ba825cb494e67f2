import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import Case, SolveError, rate
from slotcoax.analytic import fields
from slotcoax.geometry.section import Surface, build_section
from slotcoax.solver import adaptive
from slotcoax.solver.adaptive import Goal, assemble, solve_section
from slotcoax.solver.moving import MovableMesh
from slotcoax.solver.solution import solve_assembled
from tests.support.cases import REFERENCES, example, miss, reference
from tests.support.sections import errors_against_a_fine_solve, random_case


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_reference_sections(name, tolerance):
    result = rate(reference(name), tolerance=tolerance)
    assert result.field.relative_error <= tolerance
    assert miss(result, name) <= min(tolerance, max(2 * result.field.relative_error, 1e-5))
    assert result.field.coupling == approx(REFERENCES[name]["coupling"], rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1024))
def test_the_estimate_holds_on_random_sections(seed):
    for error, estimate, coupling_error, tolerance in errors_against_a_fine_solve(seed).values():
        assert error <= min(tolerance, max(2 * estimate, 1e-5))
        assert coupling_error <= tolerance


def coax(offset):
    return Case.from_dict({"line": {"inner_od": 40, "outer_id": 140, "offset": offset, "offset_angle": 70}})


def test_plain_coax_meets_equation_21():
    field = rate(coax(0), tolerance=1e-5).field
    assert field.peak_per_m.pop("coupler") is None
    assert field.peak_per_m == approx(
        {"inner": 1000 / 20 / math.log(3.5), "outer": 1000 / 70 / math.log(3.5)}, rel=1e-5
    )
    assert field.enhancement == approx(1, rel=1e-5)


@pytest.mark.parametrize("offset", [5, 30, 49])
def test_eccentric_coax(offset):
    field = rate(coax(offset), tolerance=1e-5).field
    impedance = 59.9585 * math.acosh((140**2 + 40**2 - 4 * offset**2) / (2 * 140 * 40))
    assert 1 / (299792458 * field.capacitance_f_per_m) == approx(impedance, rel=1e-5)
    exact = fields.eccentric_coax_fields(0.02, 0.07, offset / 1000)
    assert (field.peak_per_m["inner"], field.peak_per_m["outer"]) == approx(exact, rel=1e-5)
    assert math.degrees(math.atan2(*field.peak_point_mm["outer"])) == approx(70, abs=0.5)


@pytest.mark.parametrize("order", [2, 3])
def test_convergence_rate(monkeypatch, order):
    """On uniform meshes the capacitance converges as h to the power 2p, and the peak far faster than a gradient's p."""
    monkeypatch.setattr("slotcoax.geometry.mesh._GROWTH", 0.01)
    monkeypatch.setattr("slotcoax.geometry.sizing._GROWTH", 0.01)
    section, sizes, errors = build_section(coax(30).design), [], []
    capacitance = 1 / (fields.LIGHT_SPEED * fields.coax_impedance(20, 70, 30))
    peak = fields.eccentric_coax_fields(0.02, 0.07, 0.03)[0]
    for scale in (0.7, 0.5, 0.35, 0.25, 0.18):
        solution = solve_assembled(assemble(section, order, scale), 1e-7)
        sizes.append(len(solution.mesh.triangles) ** -0.5)
        errors.append([solution.capacitance / capacitance - 1, solution.peaks[Surface.INNER].field / peak - 1])
    capacitance_rate, peak_rate = np.polyfit(np.log(sizes), np.log(np.abs(errors)), 1)[0]
    assert capacitance_rate == approx(2 * order, abs=0.6)
    assert peak_rate > order + 1


def test_a_rounded_right_angle_follows_the_cube_root_law():
    coarse, fine = (rate(reference("sharp").replace({"coupler.edge_radius": edge})) for edge in (0.016, 0.002))
    assert fine.field.peak_per_m["coupler"] / coarse.field.peak_per_m["coupler"] == approx(2, rel=2e-3)


def test_scaling_and_mirroring():
    base = rate(example(), tolerance=1e-4).field
    data = example().to_dict()
    larger = rate(Case.from_dict(data | {"units": "in"}).replace({"coupler.angle": -20}), tolerance=1e-4).field
    assert {name: 25.4 * peak for name, peak in larger.peak_per_m.items()} == approx(base.peak_per_m, rel=1e-4)


def test_the_open_air_does_not_depend_on_where_the_mesh_ends(monkeypatch):
    wide = example({"slot.width": 130, "coupler.angle": None})
    near = rate(wide, tolerance=1e-5).field.peak_per_m
    monkeypatch.setattr("slotcoax.geometry.section._FAR", 30)
    assert rate(wide, tolerance=1e-5).field.peak_per_m == approx(near, rel=2e-5)


def test_a_tolerance_that_is_not_met_is_never_passed_off(monkeypatch):
    monkeypatch.setattr(adaptive, "_LEVELS", ((3, 1.5),) * 3)
    with pytest.raises(SolveError, match="was not met"):
        rate(example(), tolerance=1e-5)


def test_a_moved_mesh_gives_the_reference_or_declines():
    goal = Goal(1e-3)
    movable = MovableMesh(
        solve_section(build_section(example({"coupler.radius": 5.2, "coupler.gap": 27}).design), goal)
    )
    assert movable.solve(build_section(example().design), goal).peaks[Surface.COUPLER].field == approx(
        61.41436, rel=1e-4
    )
    assert movable.solve(build_section(example({"coupler.angle": 120}).design), goal) is None
    assert movable.solve(build_section(example({"slot.count": 2}).design), goal) is None
    assert movable.solve(build_section(example().design), Goal(1e-6)) is None


def test_a_peak_right_beside_a_shallow_corner():
    """A sliver of a coupler against the slot's lip has its peak 0.025 mm from where the two meet."""
    case = example({"coupler": {"shape": "d", "radius": 1000, "gap": 54}})
    field, finer = (rate(case, tolerance=tolerance).field for tolerance in (1e-3, 5e-5))
    assert field.peak_per_m == approx(finer.peak_per_m, rel=field.relative_error)


def test_a_weak_coupling_meets_a_fine_tolerance():
    assert errors_against_a_fine_solve(438)["--tolerance 1e-4"][2] <= 1e-4


@pytest.mark.slow
def test_a_wall_that_the_couplers_shield_entirely():
    """Six rods all but touch each other, and the true field on the wall behind them is 9.35e-8 /m."""
    field = rate(random_case(5856), tolerance=1e-4).field
    assert field.relative_error <= 1e-4 and 0 <= field.peak_per_m["outer"] < 1e-6
    assert field.peak_per_m["outer"] == approx(9.35e-8, abs=field.relative_error * 1e-4 * field.largest_peak_per_m)
    assert field.peak_per_m["coupler"] == approx(372.801, rel=1e-4) and field.limiting_surface == "coupler"
