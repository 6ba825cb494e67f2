"""The fit's solver, against SciPy's, and its objective, against the manual."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import lsq_linear

from slotcoax.antenna.fitting.design import clusters
from slotcoax.antenna.fitting.least_squares import minimise
from slotcoax.antenna.fitting.objective import objective
from slotcoax.antenna.limits import AntennaLimits, stated_for_a_design
from tests.support.cases import ROOT, tuned


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_one_sided_residuals_are_those_with_a_slack_variable(seed):
    random = np.random.default_rng(seed)
    matrix, goal, is_one_sided = random.normal(size=(20, 5)), 2 * random.normal(size=20), np.arange(20) >= 8
    bounds = np.array([[-0.4] * 5, [0.4] * 5])
    point, cost = minimise(lambda x: matrix @ x - goal, lambda _: matrix, is_one_sided, np.zeros(5), bounds, 20)
    with_slack = np.hstack([matrix, np.eye(20)[:, is_one_sided]])
    known = lsq_linear(with_slack, goal, np.hstack([bounds, [[0] * 12, [np.inf] * 12]]), method="bvls")
    assert cost == approx(2 * known.cost, rel=0.004) and np.abs(point).max() <= 0.4


def test_rosenbrocks_valley():
    def residuals(x):
        return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])

    def jacobian(x):
        return np.array([[-20 * x[0], 10], [-1, 0]])

    bounds = np.array([[-2, -2], [2, 2]])
    assert minimise(residuals, jacobian, np.zeros(2, bool), np.array([-1.2, 1]), bounds, 60)[0] == approx(1, abs=0.02)


def test_neighbouring_values_are_grouped():
    assert clusters(np.array([5.0, 1.1, 9, 1, 5.2, 9.1]), 3).tolist() == [0, 1, 2, 1, 0, 2]


def test_the_manual_gives_every_term_with_its_weight():
    manual, table = (ROOT / "docs" / "antenna.md").read_text(encoding="utf-8"), [{"amplitude": 1, "phase": 0}] * 4
    for plan in ({"layers": 4, "null_fill": 0.1, "min_gain": 5}, {"illumination": table}):
        for term in objective(AntennaLimits.of(stated_for_a_design(tuned({"antenna": plan})))):
            (row,) = (line for line in manual.splitlines() if line.startswith(f"| {term.name} |"))
            assert f"{term.weight:g}" in row.split("|")[-2].replace(";", "").split()
