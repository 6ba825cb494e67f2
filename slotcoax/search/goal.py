"""The merit of a design, and the best design by a model of its margins. A model's values are [..., quantity]."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.search.constraints import Constraints
from slotcoax.search.feasibility import Plane
from slotcoax.search.trial import Rated

Model = Callable[[Reals], Reals]
_STEP = 1e-5  # for the model's Jacobian
_STAYING = 0.1  # the cost of a unit step, over the tie-break's weight; a dimension that gains nothing stays where it is


class Goal:
    """The merit is the least margin in dB, less the price of any constraint that is missed.

    The search may be unable to move the hotspot that has the least margin, as with the slot's lips. So the merit also
    has ``tie_break`` times a soft minimum of all the margins, which keeps raising the others.
    """

    def __init__(
        self, like: Rated, constraints: Constraints, allowances: Mapping[str, float], tie_break: float
    ) -> None:
        self._margins, self._levels = list(like.margins), list(like.levels)
        self._constraints, self._tie_break = constraints, tie_break
        self._allowances = np.array([allowances.get(name, 0.0) for name in self._margins])
        kinds = np.array([one[1:] for one in constraints.residuals(like.levels)]).reshape(-1, 3).T
        self._is_equality, self._slacks, self._prices = kinds[0] > 0, kinds[1], kinds[2]

    def values(self, rated: Rated) -> Reals:
        return np.array([*(rated.margins[name] for name in self._margins), *map(rated.levels.get, self._levels)])

    def least_margin(self, values: Reals) -> float:
        return float(self._parts(values)[0].min())

    def merit(self, values: Reals, free: float = 0.0) -> Reals:
        """A miss within the fraction ``free`` of its slack costs nothing."""
        margins, tie_break, residuals = self._parts(values)
        return margins.min(axis=-1) + tie_break - (self._misses(residuals) - free * self._slacks).clip(0) @ self._prices

    def is_met_by(self, rated: Rated, of_the_slack: float = 1.0) -> bool:
        return bool((self._misses(self._parts(self.values(rated))[2]) <= of_the_slack * self._slacks).all())

    def rank(self, rated: Rated) -> tuple[bool, float]:
        """The lowest is best."""
        return not self.is_met_by(rated, 0.8), -float(self.merit(self.values(rated), 0.3))

    def maximised(self, model: Model, start: Reals, box: Reals, planes: Sequence[Plane]) -> Reals:
        """The point of most merit within ``box`` and behind the ``planes``.

        The merit has kinks. So SLSQP has more unknowns: a bound under every margin, and one over each miss.
        """
        from scipy.optimize import minimize

        size, count, start = len(start), len(self._prices), start.clip(*box)
        steps, either_way = _STEP * np.eye(size + 1, size, -1), self._is_equality
        bounded = np.zeros((len(self._margins) + count + either_way.sum() + len(planes), 1 + count))
        bounded[: len(self._margins), 0], misses = -1, np.vstack([np.eye(count), np.eye(count)[either_way]])
        bounded[len(self._margins) : len(self._margins) + len(misses), 1:] = misses
        costs, known = np.append(-1.0, self._prices), dict[bytes, Reals]()

        def expanded(unknowns: Reals) -> Reals:
            """[value or derivative, the smooth part of the cost or of a constraint]."""
            if (name := unknowns[:size].tobytes()) not in known:
                points = unknowns[:size] + steps
                margins, tie_break, residuals = self._parts(model(points))
                cost = _STAYING * self._tie_break * ((points - start) ** 2).sum(axis=1) - tie_break
                rooms = [plane.offset - points @ plane.normal for plane in planes]
                rows = np.column_stack([cost, margins, -residuals, residuals[:, either_way], *rooms])
                known[name] = np.vstack([rows[0], (rows[1:] - rows[0]) / _STEP])
            return known[name]

        margins, _, residuals = self._parts(model(start))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda unknowns: expanded(unknowns)[0, 0] + costs @ unknowns[size:],
                np.hstack([start, margins.min(), self._misses(residuals)]),
                jac=lambda unknowns: np.append(expanded(unknowns)[1:, 0], costs),
                method="SLSQP",
                bounds=[*box.T.tolist(), (None, None), *[(0, None)] * count],
                constraints={
                    "type": "ineq",
                    "fun": lambda unknowns: expanded(unknowns)[0, 1:] + bounded @ unknowns[size:],
                    "jac": lambda unknowns: np.hstack([expanded(unknowns)[1:, 1:].T, bounded]),
                },
                options={"ftol": 1e-3 * self._tie_break, "maxiter": 40},
            ).x[:size]
        return np.asarray(np.where(np.isfinite(found), found, start).clip(*box))

    def on_the_constraints(self, model: Model, point: Reals, box: Reals) -> Reals:
        """Newton's shortest steps toward the constraints that are missed. An axis stays at a bound once it is there."""
        is_free = box[0] < box[1]
        for _ in range(3):
            residuals = self._parts(model(point + _STEP * np.eye(len(point) + 1, len(point), -1)))[2]
            active = self._is_equality | (residuals[0] > 0)
            jacobian = (residuals[1:] - residuals[0]).T[active] / _STEP * is_free
            moved = point - np.linalg.pinv(jacobian) @ residuals[0, active] if active.any() else point
            point = moved.clip(*box)
            is_free &= point == moved
        return point

    def _parts(self, values: Reals) -> tuple[Reals, Reals, Reals]:
        """The margins, the tie-break and the constraints' residuals."""
        margins = values[..., : len(self._margins)] + self._allowances
        levels = dict(zip(self._levels, values[..., len(self._margins) :].T, strict=True))
        residuals = np.array([one.value for one in self._constraints.residuals(levels)])
        soft_minimum = -10 * np.log10((10 ** (-margins.clip(-300, 300) / 10)).sum(axis=-1))
        return margins, self._tie_break * soft_minimum, residuals.reshape(len(residuals), *values.shape[:-1]).T

    def _misses(self, residuals: Reals) -> Reals:
        return np.where(self._is_equality, np.abs(residuals), residuals.clip(0))
