"""One local descent, by SciPy's SLSQP (Kraft, 1988).

The largest of several peaks has kinks, so it is replaced by a bound t that each must stay under: the epigraph form.
"""

import math
import warnings
from contextlib import suppress

import numpy as np

from slotcoax.common.errors import CaseError, SolveError
from slotcoax.geometry.curves import Reals
from slotcoax.optimize.fit_limits import FitLimit, find_fit_limit
from slotcoax.optimize.objective import Objective
from slotcoax.optimize.problem import Trial

_STEP = 2e-3  # of the unit cube, for slopes; the change that it makes is well above the solver's noise
_PRECISION = 5e-5  # of the log peak, which is about that noise
_PATIENCE = 10  # steps with no gain, after which a descent has stalled
_IN_FULL_WAVE = (6e-4, 3)  # the same two, where the estimates of the full-wave solution are far less sure
_MOST_FIT_LIMITS = 16


class _Misfit(Exception):
    """A step from the first point landed on the second, which does not fit."""


class _Stalled(Exception):
    pass


def descend(objective: Objective, start: Trial, radius: float = 1.0) -> bool:
    """Add trials that close in on a minimum within ``radius`` of ``start``. True if SLSQP reports success.

    A step that lands on a misfit adds a linear constraint there, and the descent starts again behind it.
    """
    space, limits, point = objective.problem.space, list[FitLimit](), start.point
    box = np.column_stack([point - radius, point + radius]).clip(0, 1)
    watch = _Watch(objective)
    with suppress(SolveError, _Stalled):  # the trials so far still stand
        for _ in range(_MOST_FIT_LIMITS):
            try:
                point, succeeded = _slsqp(watch, point.clip(*box.T), box, limits)
            except _Misfit as misfit:
                point, limit = find_fit_limit(space.fits, *misfit.args)
                limits = [old for old in limits if old.normal @ limit.normal < 0.999] + [limit]
            else:  # a flat limit to a curved edge may fence off designs that fit
                real = [limit for limit in limits if not (limit.touches(point) and space.fits(limit.beyond(point)))]
                if len(real) == len(limits):
                    return succeeded
                limits = real
    return False


class _Watch:
    """Gives the values that SLSQP constrains, and stops it once it no longer gains."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self._record, self._set_at = objective, math.inf, objective.problem.evaluations
        self.precision, self._patience = _IN_FULL_WAVE if objective.problem.wave_tolerance else (_PRECISION, _PATIENCE)

    def __call__(self, point: Reals, probe: bool = False) -> Reals:
        objective, problem = self.objective, self.objective.problem
        trial = problem.evaluate(point, probe)
        if (merit := objective.merit(trial)) < self._record - self.precision:
            self._record, self._set_at = merit, problem.evaluations
        if problem.evaluations >= self._set_at + self._patience * (len(point) + 1):
            raise _Stalled
        return np.concatenate([*(peaks for _, peaks in objective.terms(trial)), objective.shortfalls(trial)])


def _slsqp(watch: _Watch, start: Reals, box: Reals, limits: list[FitLimit]) -> tuple[Reals, bool]:
    from scipy.optimize import minimize

    last_fit, size = start, len(start)

    def values(point: Reals, probe: bool = False) -> Reals:
        try:
            return watch(point.clip(0, 1), probe)
        except CaseError:
            raise _Misfit(last_fit, point.clip(0, 1)) from None

    count = len(values(start))
    terms = watch.objective.terms(watch.objective.problem.evaluate(start))
    bounded = np.repeat(
        np.eye(len(terms)), [len(peaks) for _, peaks in terms], axis=0
    )  # which bound each peak is under
    bounded = np.vstack([bounded, np.zeros((count - len(bounded), len(terms)))])

    def slack(variables: Reals) -> Reals:
        point = variables[:size]
        return np.append(bounded @ variables[size:] - values(point), [limit.room(point) for limit in limits])

    def slopes(variables: Reals) -> Reals:
        nonlocal last_fit
        here = values(variables[:size])
        point = last_fit = variables[:size].clip(0, 1)
        matrix = np.hstack([np.zeros((count, size)), bounded])
        for axis, direction in enumerate(np.eye(size)):
            for step in (_STEP, -_STEP):
                with suppress(_Misfit):
                    if 0 <= point[axis] + step <= 1:
                        matrix[:, axis] = (here - values(point + step * direction, probe=True)) / step
                        break
        return np.vstack([matrix, *(np.append(-limit.normal, np.zeros(len(terms))) for limit in limits)])

    cost = np.append(np.zeros(size), [weight for weight, _ in terms])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        outcome = minimize(
            lambda variables: cost @ variables,
            np.append(start, [peaks.max() for _, peaks in terms]),
            jac=lambda _: cost,
            method="SLSQP",
            bounds=[*box.tolist(), *[(None, None)] * len(terms)],
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"ftol": watch.precision * cost[size:].min() ** 0.5, "maxiter": 30},
        )
    values(outcome.x[:size])
    return outcome.x[:size].clip(0, 1), bool(outcome.success)
