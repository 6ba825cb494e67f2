"""First guesses at a layout, by differential evolution on the coarse form of the thin-fin model."""

import numpy as np
from scipy.optimize import differential_evolution

from slotcoax.antenna.azimuth.envelope import ROUNDING, with_allowance
from slotcoax.antenna.azimuth.fit.problem import Found, Layout, Problem
from slotcoax.antenna.azimuth.fit.thin_fins import COARSE
from slotcoax.common.arrays import Reals

_SLACK = 0.015  # of the relative field; a layout that is so little over can be refined to be inside
_FOR_LESS_ERP = 2.0  # as a power of the scale that brings a pattern inside
_STEP = COARSE[1]


def best_possible(problem: Problem) -> float:
    """An upper bound on the worth of any layout, from the part of the envelope that repeats with the slots."""
    turns = np.arange(0, 359.9, problem.ring.period)[:, None]
    repeated = problem.envelope.at(np.arange(360.0) + turns).min(axis=0)
    fill = np.sqrt((repeated.clip(max=1) ** 2).mean() / (problem.envelope.at(np.arange(360.0)) ** 2).mean())
    return float(fill * min(repeated.max(), 1.0) ** (_FOR_LESS_ERP - 1) - problem.cost(np.zeros(0)))


def least_curvature(problem: Problem) -> float:
    """How sharp a beam must be to reach its maximum inside the envelope, as c in 1 − c φ², with φ in degrees.

    Straight lines between a table's rows meet in a point, which only a narrow beam can enter.
    """
    bearings, allowed = problem.envelope.bearings, problem.allowed + ROUNDING
    aside = (bearings - bearings[allowed >= 1, None] + 180) % 360 - 180
    return float(((1 - allowed) / np.maximum(aside**2, 1e-9)).max(axis=1).min().clip(0))


def surveyed(problem: Problem, count: int, mirrored: bool, curvature: float = 0.0, seed: int = 0) -> Found:
    """A good layout of ``count`` fins or, if ``mirrored``, of that many pairs. Each is turned to its best bearing.

    A beam that is blunter than ``curvature`` is penalised. ``fill`` is the layout's merit, and ``over`` is not found.
    """
    first = 0.0 if problem.turns else problem.ring.bearing
    bearings = first + (COARSE[problem.ring.period > COARSE] if problem.turns else np.zeros(1))
    allowed = problem.envelope.at(bearings[:, None] + COARSE)
    rms, inverse = np.sqrt((allowed[0] ** 2).mean()), (1 / (allowed + _SLACK)).astype(np.float32)
    models, least = [problem.models[0], problem.models[-1]][: len(problem.models)], problem.nearest
    spare = ((problem.pitch - problem.apart) / 2 if mirrored else problem.pitch - least) - least
    spare -= (count - 1) * problem.apart

    def fins_of(x: Reals) -> tuple[Reals, Reals]:
        order = np.argsort(x[:, :count])
        places, lengths = (np.take_along_axis(own, order, 1) for own in (x[:, :count], problem.longest * x[:, count:]))
        angles = least + spare * places + problem.apart * np.arange(count)
        if mirrored:
            return np.hstack([angles, problem.pitch - angles[:, ::-1]]), np.hstack([lengths, lengths[:, ::-1]])
        return angles, lengths

    def merits(x: Reals) -> Reals:
        """By layout and bearing."""
        angles, lengths = fins_of(x)
        fields = np.array([model.coarse_fields(angles, lengths) for model in models])
        fields /= fields.max(axis=2, keepdims=True)
        if problem.envelope.floor:
            wanted = problem.envelope.floor + problem.allowance + _SLACK
            merit = (fields.min(axis=(0, 2)) / wanted).clip(max=1)[:, None]
        else:
            most = with_allowance(fields.max(axis=0), problem.allowance)
            scale = 1 / (most[:, None] * inverse).max(axis=2).clip(1)
            merit = scale**_FOR_LESS_ERP * np.sqrt((fields**2).mean(axis=(0, 2)))[:, None] / rms
        if curvature:
            peak = (fields[0].argmax(axis=1)[:, None] + [-1, 1]) % len(COARSE)
            found = (1 - np.take_along_axis(fields[0], peak, 1).mean(axis=1)) / _STEP**2
            is_at_the_top = allowed.T[fields[0].argmax(axis=1)] > 1 - _STEP**2 * curvature
            merit = merit * ((found / curvature).clip(max=1)[:, None] * (1 + is_at_the_top) / 2) ** 2
        return merit - problem.cost(lengths)[:, None]

    x = np.zeros((1, 0))
    if count:
        x = differential_evolution(
            lambda x: -merits(x.T).max(axis=1),
            [(0, 1)] * 2 * count,
            popsize=15,
            maxiter=5 + 10 * count,
            polish=False,
            rng=seed,
            updating="deferred",
            vectorized=True,
        ).x[None]
    ((angles,), (lengths,)), (merit,) = fins_of(x), merits(x)
    cost = float(problem.cost(lengths))
    return Found(Layout(angles, lengths, float(bearings[merit.argmax()])), float(merit.max()) + cost, 0.0, cost)
