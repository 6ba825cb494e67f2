"""One local descent, by SciPy's SLSQP (Kraft, 1988).

The largest of several peaks has a kink wherever one overtakes another. SLSQP therefore minimises a bound t, under the
constraint that each peak stays below t. This is the epigraph form. The Jacobian is taken by finite differences.
"""

import math
import warnings
from contextlib import suppress

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.search.feasibility import FeasibleEdge, find_feasible_edge
from slotcoax.search.objective import Objective
from slotcoax.search.problem import Trial

_STEP = 2e-3  # for finite differences in the unit cube; the change that it makes is well above the solver's noise
_PRECISION = 5e-5  # in the logarithm of a peak; this is about the solver's noise
_PATIENCE = 10  # a descent has stalled after this many steps with no gain
_IN_FULL_WAVE = (6e-4, 3)  # the precision and patience on estimates of the full-wave solution, which are less sure
_MOST_EDGES = 16


class _Infeasible(Exception):
    """A step from the first argument landed on the second, which cannot be built."""


class _Stalled(Exception):
    pass


def descend(objective: Objective, start: Trial, radius: float = 1.0) -> bool:
    """Add trials that close in on a minimum within ``radius`` of ``start``. True if SLSQP reports success.

    If a step lands on an infeasible design, a linear constraint is added there and the descent restarts inside it.
    """
    space, edges, point = objective.problem.space, list[FeasibleEdge](), start.point
    box = np.column_stack([point - radius, point + radius]).clip(0, 1)
    monitor = _Monitor(objective)
    with suppress(SolveError, _Stalled):  # the trials so far still stand
        for _ in range(_MOST_EDGES):
            try:
                point, succeeded = _slsqp(monitor, point.clip(*box.T), box, edges)
            except _Infeasible as step:
                point, edge = find_feasible_edge(space.fits, *step.args)
                edges = [old for old in edges if old.normal @ edge.normal < 0.999] + [edge]
            else:  # where the true edge is curved, its plane may exclude feasible designs
                kept = [edge for edge in edges if not (edge.touches(point) and space.fits(edge.beyond(point)))]
                if len(kept) == len(edges):
                    return succeeded
                edges = kept
    return False


class _Monitor:
    """Evaluates the peaks and constraints for SLSQP, and stops it when it no longer gains."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self._best_merit, self._improved_at = objective, math.inf, objective.problem.evaluations
        self.precision, self._patience = _IN_FULL_WAVE if objective.problem.wave_tolerance else (_PRECISION, _PATIENCE)

    def __call__(self, point: Reals, may_win: bool = True) -> Reals:
        objective, problem = self.objective, self.objective.problem
        trial = problem.evaluate(point, may_win)
        if (merit := objective.merit(trial)) < self._best_merit - self.precision:
            self._best_merit, self._improved_at = merit, problem.evaluations
        if problem.evaluations >= self._improved_at + self._patience * (len(point) + 1):
            raise _Stalled
        return np.concatenate([*(peaks for _, peaks in objective.terms(trial)), objective.violations(trial)])


def _slsqp(monitor: _Monitor, start: Reals, box: Reals, edges: list[FeasibleEdge]) -> tuple[Reals, bool]:
    from scipy.optimize import minimize

    last_feasible, size = start, len(start)

    def values(point: Reals, may_win: bool = True) -> Reals:
        try:
            return monitor(point.clip(0, 1), may_win)
        except CaseError:
            raise _Infeasible(last_feasible, point.clip(0, 1)) from None

    count = len(values(start))
    terms = monitor.objective.terms(monitor.objective.problem.evaluate(start))
    # Each term of the objective has its own bound. A row of this matrix picks the bound that one peak must stay under.
    bounded = np.repeat(np.eye(len(terms)), [len(peaks) for _, peaks in terms], axis=0)
    bounded = np.vstack([bounded, np.zeros((count - len(bounded), len(terms)))])

    def slack(variables: Reals) -> Reals:
        point = variables[:size]
        return np.append(bounded @ variables[size:] - values(point), [edge.room(point) for edge in edges])

    def jacobian(variables: Reals) -> Reals:
        nonlocal last_feasible
        here = values(variables[:size])
        point = last_feasible = variables[:size].clip(0, 1)
        matrix = np.hstack([np.zeros((count, size)), bounded])
        for axis, direction in enumerate(np.eye(size)):
            for step in (_STEP, -_STEP):
                with suppress(_Infeasible):
                    if 0 <= point[axis] + step <= 1:
                        matrix[:, axis] = (here - values(point + step * direction, may_win=False)) / step
                        break
        return np.vstack([matrix, *(np.append(-edge.normal, np.zeros(len(terms))) for edge in edges)])

    cost = np.append(np.zeros(size), [weight for weight, _ in terms])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        outcome = minimize(
            lambda variables: cost @ variables,
            np.append(start, [peaks.max() for _, peaks in terms]),
            jac=lambda _: cost,
            method="SLSQP",
            bounds=[*box.tolist(), *[(None, None)] * len(terms)],
            constraints={"type": "ineq", "fun": slack, "jac": jacobian},
            options={"ftol": monitor.precision * cost[size:].min() ** 0.5, "maxiter": 30},
        )
    values(outcome.x[:size])
    return outcome.x[:size].clip(0, 1), bool(outcome.success)
