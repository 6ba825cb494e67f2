import itertools
import math

import numpy as np
import pytest
from pytest import approx

from slotcoax import CaseError, rate, study_tolerances
from tests.support.cases import CASES, example, run, tuned


def papr(values):
    return rate(example(values)).rating.allowable_papr_db


def test_sensitivities_and_the_worst_case_match_direct_solves():
    limits = {"coupler.gap": 0.5, "coupler.radius": "±0.2 mm", "line.offset": 1, "samples": 20}
    study = study_tolerances(example({"tolerance": limits}))
    gap, _, offset = study.sensitivities
    assert (gap.minus_db, gap.plus_db) == approx(
        [papr({"coupler.gap": size}) - papr({}) for size in (24.5, 25.5)], abs=2e-3
    )
    toward = {"line.offset": 1, "line.offset_angle": 20}
    assert offset.plus_db == approx(papr(toward) - papr({}), abs=2e-3) and offset.minus_db > 0
    corners = itertools.product((24.5, 25.5), (5.8, 6.2))
    lowest = min(papr(toward | {"coupler.gap": size, "coupler.radius": radius}) for size, radius in corners)
    assert study.worst_case.rating.allowable_papr_db == approx(lowest, abs=2e-3)
    assert study.monte_carlo.recheck_error_db < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "truth"), [("uniform", 0.75), ("normal", 0.9344)])
def test_the_yield_covers_the_exact_one(distribution, truth):
    """The safety factor rises with the gap, so it is met exactly where the gap is over 24.5 mm."""
    required = rate(example({"coupler.gap": 24.5})).rating.safety_factor
    limits = {"coupler.gap": 1, "samples": 200, "distribution": distribution}
    sample = study_tolerances(example({"tolerance": limits, "system.safety_factor": required})).monte_carlo
    low, high = sample.yield_interval
    assert low < truth < high
    assert high - low == approx(3.92 * math.sqrt(truth * (1 - truth) / 200), rel=0.35)


def test_the_sample_is_seeded():
    first, again, other = (
        study_tolerances(example({"tolerance": {"slot.width": 1, "samples": 4, "seed": seed}})).monte_carlo
        for seed in (1, 1, 2)
    )
    assert first == again and first.changes_db != other.changes_db


def test_parts_that_cannot_be_built_count_against_the_yield():
    study = study_tolerances(example({"coupler.angle": None, "tolerance": {"coupler.angle": 1, "samples": 30}}))
    assert study.sensitivities[0].minus_db is None and "on its lip" in study.warnings[-1]
    assert (
        study.monte_carlo.yield_fraction == approx(1 - study.monte_carlo.misfits / 30) and study.monte_carlo.misfits > 5
    )


def test_a_tolerance_needs_its_dimension():
    with pytest.raises(CaseError, match=r"tolerance\.coupler\.width"):
        study_tolerances(example({"tolerance": {"coupler.width": 1}}))


@pytest.mark.parametrize(
    ("limit", "required", "verdict", "status"), [(0.1, 2, "PASS", 0), (0.25, 2, "UNDECIDED", 3), (0.25, 5, "FAIL", 1)]
)
def test_an_edge_that_may_be_dead_sharp_never_passes(limit, required, verdict, status):
    """The bar's edge is 0.25 mm, and at zero its field has no bound."""
    table = f"tolerance={{coupler.edge_radius={limit},samples=1}}"
    outcome = run(
        "tolerance", CASES / "sharp.toml", "--check", "--set", table, "--set", f"system.safety_factor={required}"
    )
    assert outcome.status == status and f"{verdict} in the worst case" in outcome.out


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "sigma"), [("uniform", 1 / 2), ("normal", 0.3248)])
def test_the_offset_is_sampled_over_its_whole_disc(distribution, sigma):
    """The peak follows the offset's part along the coupler's axis, whose spread is known for each distribution."""
    study = study_tolerances(example({"tolerance": {"line.offset": 0.5, "samples": 200, "distribution": distribution}}))
    along = np.array(study.monte_carlo.changes_db) / study.sensitivities[0].plus_db
    assert along.std() == approx(sigma, rel=0.12) and abs(along.mean()) < 0.1 and abs(along).max() < 1.01


def test_each_part_carries_the_voltage_of_its_own_impedance():
    study = study_tolerances(example({"tolerance": {"line.inner_od": 0.5, "line.outer_id": 1, "samples": 1}}))
    corners = itertools.product((42.96, 43.96), (150.92, 152.92))
    lowest = min(papr({"line.inner_od": inner, "line.outer_id": bore}) for inner, bore in corners)
    assert study.worst_case.rating.allowable_papr_db == approx(lowest, abs=1e-3)
    assert study.sensitivities[0].minus_db == approx(papr({"line.inner_od": 42.96}) - papr({}), abs=1e-3)


@pytest.mark.slow
def test_a_part_that_radiates_less_than_its_tuned_design_is_rated_as_built():
    plain = tuned({"tolerance": {"coupler.gap": 0.5, "samples": 1}})
    stated = plain.replace({"system.radiated": rate(plain).wave.radiated})
    (own,), (twin,) = (study_tolerances(case).sensitivities for case in (stated, plain))
    assert (own.minus_db, own.plus_db) == approx((twin.minus_db, twin.plus_db), abs=0.01) and own.plus_db > 0.05
