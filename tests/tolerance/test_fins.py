"""Fins in tolerance studies and sweeps."""

import pytest
from pytest import approx

from slotcoax import CaseError, load_case, rate, solve_antenna, solve_wave, study_tolerances, sweep
from slotcoax.tolerance.deviations import tolerance_plan
from tests.support.cases import CASES
from tests.support.fins import finned


def test_a_tolerance_for_all_the_fins_gives_each_its_own_error():
    plan = tolerance_plan(finned(values={"tolerance": {"fins.1.length": 5, "fins.length": 2}}))
    assert plan.limits == {"fins.0.length": 2, "fins.1.length": 5}
    with pytest.raises(CaseError, match=r"tolerance\.fins\.length: is not a dimension of this case"):
        tolerance_plan(finned(values={"fins": None, "tolerance": {"fins.length": 2}}))


@pytest.mark.slow
def test_a_fins_tolerance_moves_the_radiated_fraction_as_the_full_wave_solution_does():
    case = finned("lopsided")
    study = study_tolerances(case.replace({"tolerance": {"fins.angle": 15, "samples": 4}}))
    ends = [solve_wave(case.replace({"fins.angle": case.fins[0].angle + own})).points[0] for own in (-15, 15)]
    assert study.radiated_range == approx(sorted(one.radiated for one in ends), rel=0.01)
    assert ends[0].radiated != approx(ends[1].radiated, rel=0.03) and not any("fins" in one for one in study.warnings)


@pytest.mark.slow
def test_a_sweep_solves_each_length_of_fin(tmp_path):
    case = finned("lopsided", {"sweep": {"fins.length": [0, 100]}})
    found = [row["wave.radiated"] for row in sweep(case, tmp_path / "out.csv", jobs=1).rows()]
    expected = [solve_wave(case.replace({"fins.length": own})).points[0].radiated for own in (0, 100)]
    assert list(map(float, found)) == approx(expected, rel=0.01)


@pytest.mark.slow
def test_the_worst_part_is_one_whose_fin_arcs():
    case = load_case(CASES / "orders" / "fin-tolerance.toml")
    study, nearest = study_tolerances(case), rate(case.replace({"fins.0.angle": 22}))
    assert study.nominal.rating.passes and (nearest.limiting_hotspot, nearest.verdict) == ("fins", "FAIL")
    assert study.worst_case.limiting_hotspot == "fins" and 0 < study.monte_carlo.yield_fraction < 1
    assert study.worst_case.rating.safety_factor == approx(nearest.rating.safety_factor, rel=1e-6)


@pytest.mark.slow
def test_an_antenna_whose_thinnest_fin_arcs_is_not_met_and_the_fin_is_named():
    case = load_case(CASES / "orders" / "fin-tolerance-antenna.toml")
    antenna = solve_antenna(case, jobs=1)
    thinnest = solve_antenna(case.replace({"fins.0.thickness": 0.3, "tolerance": None}), jobs=1)
    assert (antenna.verdict, thinnest.verdict) == ("NOT MET", "FAIL") and antenna.tolerances.yield_fraction < 0.9
    assert antenna.tolerances.safety_factor.least == approx(thinnest.rating.safety_factor, rel=0.02)
    assert "tolerance on fins.0.thickness" in antenna.shortfalls[0] and "a thicker fin" in antenna.shortfalls[0]
