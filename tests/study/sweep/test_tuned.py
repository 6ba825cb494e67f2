"""A sweep that tunes each point."""

import pytest
from pytest import approx

from slotcoax import CaseError, load_case, rate, sweep
from tests.study.sweep.test_failures import cluster
from tests.support.cases import EXAMPLE, SHIPPED

GRID = {"coupler.radius": [4, 20], "coupler.gap": [20, 30], "air.temperature": ["0 degC", "40 degC"]}


@pytest.mark.slow
def test_each_point_is_tuned_on_a_cluster_and_the_sweep_resumes(tmp_path):
    case, out = load_case(SHIPPED / "round.toml", {"sweep": GRID, "display_units": "in"}), tmp_path / "out.csv"
    with cluster(tmp_path, 1) as (_, address, _workers):
        result = sweep(case, out, tune=True, scheduler=address)
    cold, hot, *too_large = result.rows()
    assert (result.points, result.solves, result.errors) == (4, 2, 2) and "coupler.gap" in result.notes[0]
    assert all(row["status"] == "error" and "a smaller coupler.radius" in row["message"] for row in too_large)
    assert float(cold["rating.safety_factor"]) / float(hot["rating.safety_factor"]) == approx(313 / 273, rel=0.01)

    sizes = {key: f"{hot[key]} in" for key in ("coupler.radius", "coupler.gap", "slot.length")}
    afresh = rate(case.replace(sizes))
    assert afresh.wave.radiated_at_centre == approx(0.04, rel=0.03)
    assert afresh.wave.resonance_hz == approx(551e6, rel=0.005)
    assert float(hot["wave.resonance_hz"]) == approx(afresh.wave.resonance_hz, rel=1e-4)
    assert float(hot["rating.safety_factor"]) == approx(afresh.rating.safety_factor, rel=2e-3)

    table = out.read_bytes()
    assert sweep(case, out, tune=True, jobs=1).resumed == 4 and out.read_bytes() == table
    with pytest.raises(CaseError, match="overwrite"):
        sweep(case, out, jobs=1)


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        (load_case(EXAMPLE), {}, "whole layer"),
        (load_case(SHIPPED / "round.toml"), {"wave": False}, "needs the full-wave solution"),
        (load_case(SHIPPED / "round.toml", {"sweep": {"coupler.gap": [20, 30]}}), {}, "sweep another key"),
    ],
)
def test_what_cannot_be_tuned_is_refused_before_the_work(tmp_path, case, options, said):
    with pytest.raises(CaseError, match=said):
        sweep(case, tmp_path / "out.csv", tune=True, **options)
    assert not list(tmp_path.iterdir())
