"""The search of a whole layer: descend on the estimates, solve the best design in full, learn from it, and repeat.

A full-wave solve costs as much as twenty section solves, and its fields change by some tenths of a percent between
meshes. Each descent is therefore short and coarse, and the search stops when the estimates promise less than that.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.search.descent import descend
from slotcoax.search.objective import RADIATED_SLACK, ConstraintsOnly, Objective
from slotcoax.search.problem import Problem, Trial
from slotcoax.search.strategy import LAYER_ALLOWANCE, descend_from_several

_MOST_ROUNDS = 14
_RADII = (0.5, 0.35, 0.25, 0.15)  # each round's trust region, in the unit cube; the last one repeats
_BESIDE = 0.15  # the distance in the unit cube from the best design to the other one that a round solves
_SETTLED = (4e-3, 3e-2)  # the gain that may be left, in the log of the largest hotspot and of the others
_MAY_OVERTAKE = 0.04  # a design whose log peak is this near the best one's may lead to a better local minimum
_OTHER_PHASE = 0.6  # rad; slot voltages whose phases differ by more lie on different parts of the resonance
_PER_EXCESS = 0.1  # a design's promise is discounted by this much for each e-fold that it misses its radiated fraction
_DIFFERENCE = 0.01  # a step in the unit cube, for finite differences
_DETUNING = 0.3  # rad; a design is solved this far to each side of the best one's phase
_ALIKE = (0.2, 0.3)  # designs this close in phase and in log radiated fraction teach the estimates the same
_ENDS_MATTER = 0.3  # ends whose log peak is surely this far under the largest hotspot's are not solved


def learn_across_the_box(problem: Problem) -> None:
    """Solve a few designs that lie far apart, for a first estimate everywhere."""
    trials, chosen = list(problem.trials.values()), list[Trial]()
    for _ in range(min(len(trials), 3 + len(problem.space.ranges))):
        distances = [min((np.linalg.norm(one.point - own.point) for own in chosen), default=0) for one in trials]
        chosen.append(trials[int(np.array(distances).argmax())])
    problem.learn(chosen)
    if not problem.estimates.wave:
        raise SolveError(f'no "{problem.space.shape}" coupler in range could be solved in full wave')


def search_in_full_wave(objective: Objective, starts: int) -> tuple[Objective, bool]:
    """Returns the objective that picks the best design, and whether the search converged."""
    if not objective.problem.space.ranges:
        return objective, True
    descend(objective, min(objective.problem.trials.values(), key=partial(_promise, objective)))
    if starts > 1:
        _descend_elsewhere(objective, math.inf)
    if not objective.best():
        descend_from_several(ConstraintsOnly(objective.problem, objective.targets), 1)

    def widened() -> Objective:
        return objective.lowering_the_others(LAYER_ALLOWANCE, 0.75 * LAYER_ALLOWANCE)

    converged = refine(objective, widened, starts)
    return widened(), converged


def refine(objective: Objective, current: Callable[[], Objective] | None = None, starts: int = 0) -> bool:
    """``current`` gives each round's objective, if that changes with the estimates. True if the search converged."""
    problem, solved = objective.problem, list[Trial]()

    def descend_from_the_lead(aim: Objective) -> None:
        """New estimates leave the good designs a little off their constraints, so the start is chosen by merit."""
        descend(aim, min(problem.trials.values(), key=aim.merit), _RADII[min(len(solved), len(_RADII)) - 1])

    def lower_the_others() -> Objective:
        """This objective accepts the largest hotspot at its present best, so that must have been lowered first."""
        if (aim := current() if current else objective).insensitive and solved:
            descend_from_the_lead(aim)
        return aim

    for done in range(_MOST_ROUNDS):
        if done:
            descend_from_the_lead(objective)
        settled = _has_settled(aim := lower_the_others(), solved)
        if done and starts > 1 and (settled or done == 2):  # the new estimates may favour another local minimum
            before = objective.merit(objective.nearest())
            _descend_elsewhere(objective, _MAY_OVERTAKE, or_far_away=done <= 2)
            if objective.merit(objective.nearest()) < before - _SETTLED[0]:
                aim = lower_the_others()
            settled = _has_settled(aim, solved)
        if settled:
            return True
        solved.append(trial := aim.nearest())
        other = _detuned(aim, trial) or _beside(problem, trial)
        problem.learn([trial, *other], with_ends=_needs_its_ends(aim, trial))
    return False


def _promise(objective: Objective, trial: Trial) -> float:
    """About the score that a design would have with its gap moved to meet the constraint on the radiated fraction."""
    if "radiated" not in objective.targets:
        return objective.merit(trial)
    excess = math.log(objective.levels(trial)["radiated"] / objective.targets["radiated"])
    return objective.score(trial) - excess / 2 + _PER_EXCESS * abs(excess)  # the slot's field goes as the square root


def _descend_elsewhere(objective: Objective, margin: float, or_far_away: bool = True) -> None:
    """Descend from the most promising design unlike the best, if it is within ``margin`` of that in the log peak.

    A slot on either side of resonance can radiate the same fraction, and each side may have its own local minimum. So
    a design whose slot voltage has another phase is preferred. If there is none, one that lies far away may be taken.
    """
    problem, best = objective.problem, objective.nearest()
    ceiling, phase = objective.merit(best) + margin, problem.slot_phase(best)
    rivals = [one for one in problem.trials.values() if _promise(objective, one) < ceiling]
    detuned = [one for one in rivals if abs(math.remainder(problem.slot_phase(one) - phase, math.tau)) > _OTHER_PHASE]
    far_away = [one for one in rivals if or_far_away and np.abs(one.point - best.point).max() > _RADII[0]]
    if rivals := detuned or far_away:
        descend(objective, min(rivals, key=partial(_promise, objective)))


def _has_settled(objective: Objective, earlier: list[Trial]) -> bool:
    """Whether a design that was solved is near the best estimate, and nearly as good.

    ``earlier`` holds the best design of each round so far.
    """
    if (trial := objective.nearest()) in earlier or len(earlier) < 2:
        return trial in earlier
    solved = [one for one in objective.problem.solved_in_full_wave if not _needs_its_ends(objective, one)]
    near = [one for one in solved if np.abs(one.point - trial.point).max() < _RADII[-1] + 1e-9]
    if not objective.best():
        return any(objective.merit(one) < objective.merit(trial) + _SETTLED[0] for one in near)
    # The solved design may miss its radiated fraction a little; the estimate's last step puts that right.
    feasible = [
        one for one in near if replace(objective, radiated_slack=RADIATED_SLACK).is_met_by(objective.levels(one))
    ]
    return any(
        all(
            abs(own.max() - other.max()) < settled + abs(objective.violations(one).max(initial=0)) / 2
            for (_, own), (_, other), settled in zip(
                objective.terms(one), objective.terms(trial), _SETTLED, strict=False
            )
        )
        for one in feasible
    )


def _detuned(objective: Objective, trial: Trial) -> list[Trial]:
    """A design that radiates about the same, on a side of this one's resonance where none has been solved.

    The hotspots' ratios to the static rule change most with the slot voltage's phase, so each side needs its own solve.
    """
    problem = objective.problem
    if "radiated" not in objective.targets or isinstance(objective, ConstraintsOnly):
        return []

    def change(one: Trial) -> Reals:
        phase = math.remainder(problem.slot_phase(one) - problem.slot_phase(trial), math.tau)
        return np.array([phase, math.log(objective.levels(one)["radiated"] / objective.levels(trial)["radiated"])])

    jacobian = np.zeros((2, len(trial.point)))
    for axis, direction in enumerate(np.eye(len(trial.point))):
        step = math.copysign(_DIFFERENCE, 0.5 - trial.point[axis])
        with suppress(CaseError, SolveError):
            jacobian[:, axis] = change(problem.evaluate(trial.point + step * direction, may_win=False)) / step
    known = np.array([change(one) for one in problem.solved_in_full_wave])
    for wanted in np.array([[-_DETUNING, 0], [_DETUNING, 0]]):
        move, _, rank, _ = np.linalg.lstsq(jacobian, wanted)
        if rank == 2 and np.abs(move).max() < _RADII[1] and (np.abs(known - wanted) > _ALIKE).any(axis=1).all():
            with suppress(CaseError, SolveError):
                if change(found := problem.evaluate((trial.point + move).clip(0, 1)))[0] / wanted[0] > 0.5:
                    return [found]
    return []


def _beside(problem: Problem, trial: Trial) -> list[Trial]:
    """A nearby design in the least explored direction. Solving it gives the estimates a true gradient there."""
    known = np.array([one.point for one in problem.solved_in_full_wave] or [trial.point]) - trial.point
    nearby = known * np.exp(-(known**2).sum(axis=1) / (4 * _BESIDE**2))[:, None]
    unexplored: Reals = np.linalg.eigh(nearby.T @ nearby)[1][:, 0]
    steps = sorted(
        ((trial.point + sign * _BESIDE * unexplored).clip(0, 1) for sign in (1, -1)),
        key=lambda point: -round(float(np.linalg.norm(point - trial.point)), 6),
    )
    for point in steps:
        with suppress(CaseError, SolveError):
            return [problem.evaluate(point)]
    return []


def _needs_its_ends(objective: Objective, trial: Trial) -> bool:
    problem = objective.problem
    if trial.bar is None or isinstance(objective, ConstraintsOnly):
        return False
    doubt = problem.estimates.ends.doubt(trial.bar[1:]) if problem.estimates.ends.known else 1.0
    peaks = objective.log_peaks(trial)
    under = peaks.max() - peaks[:, problem.hotspots == "ends"].max()
    return bool(under - 2 * doubt < _ENDS_MATTER and doubt > max(_SETTLED[0], under / 4))
