"""Levenberg–Marquardt for bounded least squares in which some residuals count only while they are positive.

SciPy's ``least_squares`` sees such a residual only once a step has made it positive, and it creeps along a bound. Here
each step is taken on a linear model that has all of them, which needs several times fewer evaluations.
"""

from collections.abc import Callable

import numpy as np

from slotcoax.common.arrays import Reals

_FIRST_DAMPING, _MOST_DAMPING = 0.02, 1e6
_BOUND_WEIGHT = 300.0
_CONVERGED = 3e-3, 2e-5  # the relative and the absolute fall in the cost below which the search ends
_ACTIVE_SETS = 12  # the most that are tried for one step


def minimise(
    residuals: Callable[[Reals], Reals],
    jacobian: Callable[[Reals], Reals],
    is_one_sided: np.ndarray,
    start: Reals,
    bounds: Reals,
    steps: int,
) -> tuple[Reals, float]:
    """The unknowns and the sum of squares after at most so many steps. Scale the unknowns so that 1 is a large step."""
    point, values, damping, matrix = start, residuals(start), _FIRST_DAMPING, None
    cost, bound_rows = _cost(values, is_one_sided), _BOUND_WEIGHT * np.vstack([-np.eye(len(start)), np.eye(len(start))])
    with_bounds = np.append(is_one_sided, np.ones(len(bound_rows), bool))
    for _ in range(steps if len(start) else 0):
        matrix = jacobian(point) if matrix is None else matrix
        outside = _BOUND_WEIGHT * np.concatenate([bounds[0] - point, point - bounds[1]])
        step = _step(np.append(values, outside), np.vstack([matrix, bound_rows]), with_bounds, damping)
        trial = (point + step).clip(*bounds)
        expected = cost - _cost(values + matrix @ (trial - point), is_one_sided)
        is_flat = 0 <= expected < _CONVERGED[0] * cost + _CONVERGED[1]
        if (is_flat and damping <= _FIRST_DAMPING) or damping > _MOST_DAMPING:
            break
        fall = cost - _cost(found := residuals(trial), is_one_sided)
        if fall > 0:
            point, values, cost, matrix = trial, found, cost - fall, None
        damping *= 0.25 if fall > 0.6 * abs(expected) else 1 if fall > 0.25 * abs(expected) else 3 if fall > 0 else 10
    return point, cost


def _cost(values: Reals, is_one_sided: np.ndarray) -> float:
    return float(np.sum(np.where(is_one_sided, values.clip(0), values) ** 2))


def _step(values: Reals, matrix: Reals, is_one_sided: np.ndarray, damping: float) -> Reals:
    """The step that minimises the damped linear model, by an active-set Newton method."""
    always, sometimes = matrix[~is_one_sided], matrix[is_one_sided]
    normal, gradient = always.T @ always + damping * np.eye(matrix.shape[1]), always.T @ values[~is_one_sided]
    step, margins = np.zeros(matrix.shape[1]), values[is_one_sided]
    active = margins >= 0
    for _ in range(_ACTIVE_SETS):
        rows = sometimes[active]
        newton = -np.linalg.solve(normal + rows.T @ rows, gradient + rows.T @ margins[active])
        if ((margins + sometimes @ newton > 0) == active).all():
            return newton
        # A line search, because the full step may overshoot where another residual becomes active.
        trials = step + np.geomspace(1, 1e-3, 16)[:, None] * (newton - step)
        costs = np.sum(trials * (trials @ normal + 2 * gradient), axis=1)
        best = (costs + np.sum((margins + trials @ sometimes.T).clip(0) ** 2, axis=1)).argmin()
        step, active = trials[best], margins + sometimes @ trials[max(best - 1, 0)] > 0
    return step
