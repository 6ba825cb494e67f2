"""The best layout near a given one.

SLSQP maximises the pattern's RMS, with the envelope as a constraint. It uses the thin-fin model plus that model's
difference from the finite-element solution, and the difference is found again at each answer (space mapping).
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from slotcoax.antenna.azimuth.envelope import ROUNDING
from slotcoax.antenna.azimuth.fit.problem import APART, FOR_LESS_ERP, SHORTEST, Found, Layout, Problem, give_of
from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.common.arrays import Phasors, Reals

_MARGIN = 0.003  # the relative field is kept this far under the envelope, for the solution's error and the rounding
_MOST_RENEWALS = 5
_INSISTENT = 100.0  # in place of FOR_LESS_ERP, to get inside at almost any cost
_GRIDS = ((0.5, 1.0), (0.1, 0.2), (0.02, 0.04))  # in degrees, and in mm or twentieths of an inch
_NUDGE = 2e-4  # of a scaled unknown, for its derivatives


def refined(
    problem: Problem,
    start: Layout,
    correction: Phasors | None = None,
    room: Reals | float = 0.0,
    reach: float = 0.25,
    insists: bool = False,
) -> Found:
    """The unknowns are the angles, the lengths, the bearing, and a penalised fraction by which the field may be over.

    ``reach`` bounds the step of each scaled unknown. The envelope is lowered by ``room`` at each of its bearings.
    """
    count, allowed, floor = len(start.angles), problem.allowed - room, problem.envelope.floor
    scales = np.concatenate([np.full(count, 100.0), np.full(count, problem.wavelength / 2), [100.0]])
    target = allowed + ROUNDING / 2 - _MARGIN * ((0.99 - allowed) / 0.1).clip(0, 1)
    target = target.clip(allowed.clip(ROUNDING) / 2)
    # Away from the top and from a table's own rows, every other degree is enough.
    bends = np.abs(np.diff(allowed, 2, prepend=allowed[-1], append=allowed[0])) > 2e-3
    binding = (target < 1) & ((np.arange(len(target)) % 2 == 0) | bends | (allowed > 0.97))
    penalty = _INSISTENT if insists else FOR_LESS_ERP

    def layout_of(x: Reals) -> Layout:
        own = x * scales
        return Layout(own[:count], own[count:-1], float(own[-1]))

    @lru_cache(maxsize=4)
    def values(*x: float) -> Reals:
        """The loss, and then the constraints as they would be with no excess allowed."""
        layout = layout_of(np.array(x))
        fields = problem.fields(layout, correction)
        under = (1 - problem.most(fields) / target)[binding]
        above = (fields[0].min(axis=0)[::2] - problem.allowance - _MARGIN) / floor - 1 if floor else []
        metal = problem.cost(layout.lengths + problem.wavelength)  # with no step where a fin vanishes
        return np.concatenate([[metal - problem.fill(fields)], under, above, np.diff(x[:count]) - problem.apart / 100])

    @lru_cache(maxsize=1)
    def jacobian(*x: float) -> Reals:
        here, nudged = values(*x), x + _NUDGE * np.eye(len(x))[: len(x) - (not problem.turns)]
        return np.column_stack([*((values(*one) - here) / _NUDGE for one in nudged), *[0 * here] * (not problem.turns)])

    first = np.concatenate([start.angles, start.lengths, [start.bearing]]) / scales
    low = np.concatenate([np.full(count, problem.nearest), np.zeros(count), [-720]]) / scales
    high = np.concatenate([np.full(count, problem.pitch - problem.nearest), np.full(count, problem.longest), [720]])
    steps = np.append(np.full(2 * count, reach), reach * problem.turns)
    low, high = np.minimum(low, first).clip(first - steps), np.maximum(high / scales, first).clip(max=first + steps)
    is_a_field = np.arange(len(values(*first)) - 1) < len(values(*first)) - max(count, 1)
    if not (is_a_field.any() and (count or problem.turns)):
        return problem.judged(start, correction, room)
    give = 1.0 * is_a_field
    if np.any(room):
        give[: binding.sum()] = (give_of(room) / target)[binding]
    # The last unknown is the excess times its penalty.
    x = minimize(
        lambda x: values(*x[:-1])[0] + x[-1],
        np.append(first, penalty * max(0.0, -(values(*first)[1:][is_a_field] / give[is_a_field]).min())),
        jac=lambda x: np.append(jacobian(*x[:-1])[0], 1.0),
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (0, None)],
        constraints={
            "type": "ineq",
            "fun": lambda x: values(*x[:-1])[1:] + give * x[-1] / penalty,
            "jac": lambda x: np.column_stack([jacobian(*x[:-1])[1:], give / penalty]),
        },
        options={"maxiter": 25, "ftol": 1e-4},
    ).x[:-1]
    if not np.diff(x[:count]).min(initial=np.inf) > (problem.apart - APART / 2) / 100:  # it stopped too soon
        x = first
    angles, lengths, bearing = layout_of(x)
    kept = lengths > SHORTEST * problem.wavelength
    found = problem.judged(Layout(angles[kept], lengths[kept], bearing), correction, room)
    unmoved = problem.judged(start, correction, room)
    return max(found, unmoved, key=lambda one: (not one.over, one.fill - one.cost - penalty * one.over))


def adjusted(problem: Problem, layout: Layout, room: Reals | float = 0.0) -> Found:
    """The best layout near this one, with its dimensions rounded, as the finite-element solution judges it."""
    tried = list[Found]()
    for renewal in range(_MOST_RENEWALS):
        correction = problem.correction(layout)
        tried.append(now := problem.judged(layout, correction, room))
        if renewal and not now.over:
            break
        hoped = refined(problem, layout, correction, room, 0.1)
        if hoped.over:
            hoped = max(hoped, refined(problem, hoped.layout, correction, room, 0.1, True), key=lambda one: one.rank)
        if hoped.over == now.over == 0 and hoped.worth < now.worth + 0.002:
            break
        if hoped.over and hoped.worth < now.worth + 0.005:
            break
        layout = on_a_grid(problem, hoped, correction, room)
    return max(tried, key=lambda one: one.rank)


def length_step(case: Case) -> float:
    """A millimetre or a twentieth of an inch."""
    return 0.05 * LENGTH.scales["in"] if case.display_units == "in" else 1.0


def on_a_grid(problem: Problem, found: Found, correction: Phasors | None = None, room: Reals | float = 0.0) -> Layout:
    """The layout on the coarsest grid that should cost it next to nothing."""
    unit, (angles, lengths, bearing) = length_step(problem.case), found.layout
    for turn, step in _GRIDS:
        size = step * unit
        layout = Layout(
            (np.round(angles / turn) * turn).round(6),
            (np.minimum(np.round(lengths / size), (problem.longest + 1e-9) // size) * size).round(6),
            round(round(bearing / turn) * turn % 360, 6) if problem.turns else bearing,
        )
        if problem.judged(layout, correction, room).over <= found.over * 1.2:
            break
    return layout
