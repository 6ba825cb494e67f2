"""Antennas built within tolerance, against fresh solves at the tolerances' ends."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import kstest, truncnorm, uniform

from slotcoax import azimuth_pattern, solve_antenna
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.azimuth.envelope import check_envelope
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.wording import show_power
from slotcoax.report.summaries.antenna import verdicts
from slotcoax.report.summaries.customer import figures
from slotcoax.tolerance.sampling import draw_errors
from tests.support.cases import four_layers
from tests.support.fins import finned


def analysed(values=None, others=None, **limits):
    tolerance = {"tolerance": {key.replace("_", ".", 1): limit for key, limit in limits.items()} | {"samples": 150}}
    changes = {"system.stations.power": "0.2 kW"} | (others or {}) | (tolerance if limits else {})
    return solve_antenna(four_layers(values).replace(changes), jobs=1)


def said(antenna):
    return " ".join(block.text for block in verdicts(antenna))


@pytest.mark.parametrize(
    ("name", "distribution"), [("uniform", uniform(-1, 2)), ("normal", truncnorm(-3, 3, 0, 1 / 3))]
)
def test_the_pipes_and_cutters_errors_are_common_and_the_others_partly_so(name, distribution):
    plan = TolerancePlan({"line.outer_id": 0.2, "slot.width": 0.1, "slot.length": 0.2}, distribution=name)
    errors = draw_errors(four_layers(), plan, 3000)
    assert not np.ptp(errors[..., :2], axis=1).any()
    assert np.corrcoef(errors[:, :2, 2].T)[0, 1] == approx(0.5, abs=0.05)
    assert all(kstest(errors[:, 0, key], distribution.cdf).pvalue > 0.01 for key in range(3))
    independent = draw_errors(four_layers({"error_correlation": 0}), plan, 3000)
    assert np.corrcoef(independent[:, :2, 2].T)[0, 1] == approx(0, abs=0.05)


@pytest.mark.slow
def test_a_common_error_spreads_as_far_as_fresh_solves_at_its_ends():
    study = analysed({"error_correlation": 1}, coupler_gap=0.6).tolerances
    rows = [[{"height": 535 * row, "gap": gap, "slot_length": 250} for row in range(4)] for gap in (30.4, 31.6)]
    ends = [analysed({"schedule": own}) for own in rows]
    for spread, values in (
        (study.tilt_deg, [one.pattern.tilt_deg for one in ends]),
        (study.vswr, [one.largest_vswr for one in ends]),
    ):
        assert [spread.least, spread.most] == approx(sorted(values), abs=0.1 * np.ptp(values))
    spread, values = study.safety_factor, sorted(one.rating.safety_factor for one in ends)
    assert [spread.least, spread.most] == approx(values, rel=0.02) and values[1] > 1.1 * values[0]


@pytest.mark.slow
def test_a_sharper_end_within_tolerance_fails_the_verdict():
    """The end's radius hardly changes the waves, so this is the metal's own field."""
    drawn, sharp = (analysed({}, {"coupler.end_radius": radius}) for radius in (1.5, 0.8))
    required = {"system.safety_factor": (drawn.rating.safety_factor + sharp.rating.safety_factor) / 2}
    antenna = analysed({}, required | {"coupler.end_radius": 1.5}, coupler_end_radius=0.7)
    assert antenna.tolerances.safety_factor.least == approx(sharp.rating.safety_factor, rel=0.03)
    assert antenna.rating.passes and antenna.verdict == "NOT MET" and "within tolerance" in antenna.shortfalls[0]
    assert 0.1 < antenna.tolerances.failures["safety factor"] < 0.4 and "safe as drawn" not in said(antenna)


@pytest.mark.slow
def test_the_yield_counts_a_limit_that_the_drawing_misses():
    rows = [{"height": 535 * row, "gap": gap, "slot_length": 250} for row, gap in enumerate((31, 31.2))]
    study = analysed({"schedule": rows, "bar_heights": 1}, slot_length=3).tolerances
    assert (study.yield_fraction, study.failures) == (0, {"number of bar heights": 1})


@pytest.mark.slow
def test_the_yield_counts_the_tilt_and_stands_in_the_verdict():
    tilt = {"tilt": analysed().pattern.tilt_deg}
    antenna = analysed(tilt, slot_length=3)
    study = antenna.tolerances
    assert study.yield_fraction < 0.3 and study.failures == approx({"tilt error": 1 - study.yield_fraction})
    assert antenna.verdict == "NOT MET" and f"The yield is {study.yield_fraction:.0%} in a sample of 150" in said(
        antenna
    )
    assert analysed(tilt | {"min_yield": 0}, slot_length=3).passes
    assert analysed(tilt | {"tilt_tolerance": 2}, slot_length=3).tolerances.yield_fraction == 1


def test_one_sample_is_too_few_and_the_power_within_tolerance_stands_beside_that_as_drawn():
    one, many = analysed({}, {"tolerance": {"slot.length": 3, "samples": 1}}), analysed(slot_length=3)
    assert one.tolerances.yield_interval == approx((0.025, 1)) and "too small to support" in said(one)
    assert many.tolerances.yield_interval == approx((0.025 ** (1 / 150), 1)) and "too small" not in said(many)
    within = 200 * (many.tolerances.safety_factor.least / many.rating.required_safety_factor) ** 2
    assert many.allowable_power_within_tolerance_w == approx(within) and within < many.rating.allowable_power_w
    assert f"Within tolerance, the allowable input is {show_power(within)}" in said(many)


def barely_licensed(values):
    field = azimuth_pattern(finned()).field
    table = [[bearing, min(field[bearing] + 0.02, 1)] for bearing in range(0, 360, 5)]
    return finned(values={"antenna": {"pattern": table} | values, "system.stations.power": "1 W"})


def test_a_built_antennas_excess_over_its_envelope_is_that_of_a_fresh_solve():
    case = barely_licensed({"layers": 1})
    plan = TolerancePlan({"slot.length": 1, "fins.0.length": 12, "fins.1.length": 12, "fins.0.angle": 4})
    errors = np.array([[0, 0, 0, 0], [1, -0.8, 0.9, 0.7], [1, -1, -0.5, 1]])
    drawn = np.array([case.fins[0].length, case.fins[1].length, case.fins[0].angle])
    built = [dict(zip(list(plan.limits)[1:], drawn + [12, 12, 4] * own[1:], strict=True)) for own in errors]
    fresh = [check_envelope(case.replace(values)).excess for values in built]
    assert BuiltPatterns(case, plan).excess(errors[:, None]) == approx(fresh, abs=0.003) and max(fresh) > 0.015


@pytest.mark.slow
def test_the_yield_counts_the_envelope_and_the_customer_is_told():
    case = barely_licensed({"termination": "load", "schedule": [{"height": 0, "gap": 31, "slot_length": 250}]})
    antenna = solve_antenna(case.replace({"tolerance": {"fins.0.angle": 10, "samples": 60}}), jobs=1)
    (row,) = (limit for limit in antenna.limits if limit.key == "antenna.pattern")
    assert row.met and antenna.tolerances.failures[row.name] > 0.2
    assert "Narrow the tolerance on fins.0.angle" in said(antenna)
    assert "antennas built within tolerance exceed it" in str(figures(antenna, 0))


@pytest.mark.slow
def test_the_spread_has_the_5th_and_95th_percentiles():
    """The tilt is linear in a small error that is common to all the layers."""
    antenna = analysed({"error_correlation": 1}, slot_length=0.2)
    spread, errors = antenna.tolerances.tilt_deg, draw_errors(antenna.case, antenna.case.tolerance, 150)[:, 0, 0]
    found = (np.array([spread.low, spread.median, spread.high]) - spread.least) / (spread.most - spread.least)
    rising = (np.percentile(errors, [5, 50, 95]) - errors.min()) / np.ptp(errors)
    assert found == approx(rising, abs=0.006) or found == approx(1 - rising[::-1], abs=0.006)
