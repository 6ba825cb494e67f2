"""The one constrained search: it finds the design with the most margin, for ``optimize``, ``tradeoff`` and ``design``.

Every design that is tried is rated. A quadratic is fitted to the ratings near the best so far, and SciPy's SLSQP
(Kraft, 1988) finds that model's best design within a trust region. That design is rated next, together with one where
the model is least sure. A point has a coordinate for each searched dimension, of which a unit is about a factor of e.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import SlotcoaxError
from slotcoax.common.quadratic import Quadratic
from slotcoax.search.constraints import Constraints
from slotcoax.search.feasibility import FeasibleEdges
from slotcoax.search.goal import Goal, Model
from slotcoax.search.trial import Rated

_BEND = 0.4
_NEAREST = 60  # ratings that the model is fitted to
_UNKNOWN = 0.3  # a slope is unknown while the model's doubt of it is this large
_MOST_ROUNDS = 40
_MOST_CORRECTIONS = 4


class Effort(NamedTuple):
    """``noise`` is a rating's relative error from one mesh to the next, and ``worth`` the least gain (dB) to pursue.

    ``tie_break`` is that of ``Goal``. A descent ends when its trust region is smaller than ``finest``.
    """

    noise: float
    worth: float
    tie_break: float
    finest: float


class Trial(NamedTuple):
    point: Reals
    rated: Rated


class Search:
    """``rate`` rates several points at once, and ``fits`` says whether a point can be built.

    ``constraints``, ``bounds`` and ``allowances`` may be changed between descents, and the ratings so far still serve.
    ``bounds`` is [lower or upper, axis], and the allowances are added to the margins of the same name.
    ``guide`` is the model of a similar search. Only the differences from it are then fitted, which needs fewer ratings.
    """

    def __init__(
        self,
        rate: Callable[[list[Reals]], Sequence[Rated | SlotcoaxError]],
        fits: Callable[[Reals], bool],
        bounds: Reals,
        constraints: Constraints,
        effort: Effort,
    ) -> None:
        self._rate, self._fits, self._edges = rate, fits, FeasibleEdges(fits)
        self.bounds, self.constraints, self.effort = bounds, constraints, effort
        self.allowances: Mapping[str, float] = {}
        self.guide: Model | None = None
        self.trials: dict[bytes, Trial] = {}
        self.failures: dict[bytes, SlotcoaxError] = {}

    @property
    def goal(self) -> Goal:
        return Goal(next(iter(self.trials.values())).rated, self.constraints, self.allowances, self.effort.tie_break)

    def rate(self, points: Sequence[Reals]) -> None:
        new = {name: one for one in points if (name := key_of(one)) not in self.trials and name not in self.failures}
        for point, rated in zip(new.values(), self._rate(list(new.values())), strict=True):
            self.learn(point, rated)

    def learn(self, point: Reals, rated: Rated | SlotcoaxError) -> None:
        if isinstance(rated, Rated):
            self.trials[key_of(point)] = Trial(point, rated)
        else:
            self.failures[key_of(point)] = rated
            self.trials.pop(key_of(point), None)

    def ranked(self) -> list[Trial]:
        """The trials within the bounds, best first. Those that meet the constraints come before all others."""
        least, most = self.bounds
        within = [one for one in self.trials.values() if np.allclose(one.point.clip(least, most), one.point, 0, 1e-9)]
        return sorted(within, key=lambda one, goal=self.goal: goal.rank(one.rated)) if within else []  # type: ignore[misc]

    def descend(self, start: Reals, radius: float, finest: float = 0.0) -> bool:
        """Close in on the best design near ``start``. False if it was still gaining when its rounds ran out."""
        self.rate([start, *self._least_known(start, radius / 2)] if self.trials else [start])
        if key_of(start) not in self.trials:
            return True
        centre, widest = start, 2 * radius
        for _ in range(_MOST_ROUNDS):
            self.rate(self._least_known(centre, radius / 2))
            point, promised = self.propose(centre, radius)
            gain = promised - self._corrected(centre, radius / 2)[1]
            if gain > self.effort.worth:
                self.rate([point, *self._least_known(point, radius / 2, count=1)])
                (centre, before), (after, merit) = (self._corrected(one, radius / 2) for one in (centre, point))
                gained = merit - before if key_of(point) in self.trials else -np.inf
                step, centre = float(np.abs(point - centre).max()), after if gained > 0 else centre
                radius = min(max(radius, 1.5 * step), widest) if gained > 0.6 * gain else radius
                radius = max(step, radius / 2) / 2 if gained < 0.2 * gain else radius
            elif (radius := 0.4 * radius) >= (finest or self.effort.finest):
                self.rate([point, *self._least_known(point, radius, count=1)])
                centre = max((self._corrected(one, radius) for one in (centre, point)), key=lambda one: one[1])[0]
            if radius < (finest or self.effort.finest):
                self.settle(centre, 2 * radius)
                return True
        self.settle(centre, radius)
        return False

    def settle(self, centre: Reals, radius: float) -> None:
        """Rate the model's best design near ``centre``, until one meets the constraints or none can."""
        for _ in range(_MOST_CORRECTIONS):
            if key_of(centre := self.propose(centre, radius)[0]) in self.trials:
                return
            self.rate([centre])
            trial = self.trials.get(key_of(centre))
            if not trial or self.goal.is_met_by(trial.rated, 0.5):
                return
            radius /= 2

    def model(self, centre: Reals) -> Model:
        fit, guide = self._fit(centre), self.guide
        return (lambda points: guide(points) + fit(points)) if guide else fit

    def propose(
        self, centre: Reals, radius: float, bounds: Reals | None = None, shift: Reals | float = 0.0
    ) -> tuple[Reals, float]:
        """The model's best point that fits within ``radius`` of ``centre``, and its merit. No design is rated.

        ``bounds`` replaces the search's own, and ``shift`` is added to the model's values.
        """
        model, goal, bounds = self.model(centre), self.goal, self.bounds if bounds is None else bounds
        box = np.array([centre - radius, centre + radius]).clip(*bounds)

        def values(points: Reals) -> Reals:
            return model(points) + shift

        point = self._edges.best_within(centre, lambda planes: goal.maximised(values, centre, box, planes))
        return point, float(goal.merit(values(point)))

    def _fit(self, centre: Reals) -> Quadratic:
        points, goal = np.array([one.point for one in self.trials.values()]), self.goal
        distances, trials = np.linalg.norm(points - centre, axis=1), list(self.trials.values())
        near = distances.argsort(kind="stable")[:_NEAREST]
        doubts = self.effort.noise + distances[near] ** 2 * (0.02 + 0.15 * distances[near])
        values = np.array([goal.values(trials[at].rated) for at in near])
        return Quadratic(points[near], values - (self.guide(points[near]) if self.guide else 0), centre, _BEND, doubts)

    def _corrected(self, point: Reals, radius: float) -> tuple[Reals, float]:
        """The nearest point that the model puts on the constraints, and its merit.

        A long step leaves a curved constraint, and must not be refused for an error that a short one would put right.
        """
        model, goal = self.model(point), self.goal
        moved = goal.on_the_constraints(model, point, np.array([point - radius, point + radius]).clip(*self.bounds))
        options = [(one, float(goal.merit(model(one)))) for one in (moved, point)]
        return options[0] if options[0][1] > options[1][1] and self._fits(moved) else options[1]

    def _least_known(self, centre: Reals, step: float, count: int = 0) -> list[Reals]:
        """Neighbours along the axes where the model is least sure: so many, or else enough to give every slope."""
        if self.guide and not count:
            return []
        points = (centre + step * np.vstack([np.eye(len(centre)), -np.eye(len(centre))])).clip(*self.bounds)
        lengths = np.abs(points - centre).max(axis=1, initial=0)
        points, lengths = points[lengths > 1e-6], lengths[lengths > 1e-6]
        doubts, chosen = self._fit(centre).covariance(points), list[Reals]()
        untried = np.array(
            [key_of(one) not in self.trials and key_of(one) not in self.failures for one in points], bool
        )
        while len(chosen) < (count or len(centre)):
            wanted = untried & (doubts.diagonal() > (0 if count else _UNKNOWN * lengths) ** 2)
            if not wanted.any():
                break
            untried[at := np.where(wanted, doubts.diagonal().round(10), -1).argmax()] = False
            if self._fits(points[at]):
                chosen.append(points[at])
                doubts = doubts - np.outer(doubts[at], doubts[at]) / (doubts[at, at] + self.effort.noise**2)
        return chosen


def key_of(point: Reals) -> bytes:
    return (point.round(7) + 0.0).tobytes()
