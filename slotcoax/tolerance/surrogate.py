"""What costly solves would give, from a few of them: a Gaussian process (Rasmussen and Williams, 2006)."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from slotcoax.common.arrays import Reals

Known = TypeVar("Known")


class Prior(NamedTuple):
    """The spread of the answer: in its level, in its slope along each feature, in what bends, and in one solve.

    ``reach`` is the change in the features over which the bend changes.
    """

    level: float
    slope: float
    bend: float
    reach: float
    noise: float


class Surrogate(Generic[Known]):
    """An estimate is a weighted sum of what is ``known``, so one set of weights serves any number of quantities."""

    def __init__(self, prior: Prior) -> None:
        self.known: list[Known] = []
        self._prior, self._features, self._inverse = prior, np.zeros((0, 0)), np.zeros((0, 0))

    def learn(self, features: Reals, answer: Known) -> None:
        self._features = np.vstack([*self._features, features])
        self.known.append(answer)
        covariance = np.array([self._covariance(known, self._features) for known in self._features])
        self._inverse = np.linalg.inv(covariance + self._prior.noise**2 * np.eye(len(covariance)))
        self._coefficients = self._inverse @ np.array(self.known)

    def weights(self, features: Reals) -> Reals:
        return self._inverse @ self._covariance(features, self._features)

    def estimate(self, features: Reals) -> Reals:
        return self._covariance(features, self._features) @ self._coefficients

    def doubt(self, features: Reals) -> float:
        """The standard deviation of an estimate."""
        explained = self.weights(features) @ self._covariance(features, self._features)
        return math.sqrt(max(self._covariance(features, features[None])[0] - explained, 0) + self._prior.noise**2)

    def _covariance(self, one: Reals, others: Reals) -> Reals:
        prior, centre = self._prior, self._features[0]
        bend = np.exp(-((others - one) ** 2).sum(axis=1) / (2 * prior.reach**2))
        return prior.level**2 + prior.slope**2 * (others - centre) @ (one - centre) + prior.bend**2 * bend
