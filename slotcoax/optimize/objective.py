"""What makes one design better than another."""

import math
from dataclasses import dataclass, replace

import numpy as np

from slotcoax.geometry.curves import Reals
from slotcoax.optimize.problem import Levels, Problem, Trial

SLACK = 2.5e-4  # relative shortfall that still counts as held; with the solver's own error it stays under 0.05%
SHARE_SLACK = 0.02  # of the radiated share, either way, in a design that is put forward
_AIM = 1e-4  # a descent aims this much higher
_PENALTY = 1.5  # of the log peak, for each unit of log shortfall; above the usual price of coupling, which is under 1
_STIFF = 0.35  # a hotspot is stiff if it varies by less than this share of what the liveliest does


@dataclass(frozen=True, eq=False)
class Objective:
    """The largest hotspot, plus ``weight`` times the largest of those that are not ``stiff``, at the levels ``least``.

    The second term keeps lowering the others when one that the search can hardly move sets the limit. It may cost the
    largest hotspot at most ``allowance``, and costs nothing while the log of that stays under ``free``. The radiated
    share is held as an equality, to ``share_slack``; the drive and the coupling are held from below.
    """

    problem: Problem
    least: Levels
    stiff: tuple[str, ...] = ()
    weight: float = 0.0
    allowance: float = 0.0
    free: tuple[float, ...] = ()
    share_slack: float = SHARE_SLACK / 4

    def log_peaks(self, trial: Trial) -> Reals:
        return self._estimate(trial)[0]

    def levels(self, trial: Trial) -> Levels:
        return self._estimate(trial)[1]

    def _estimate(self, trial: Trial) -> tuple[Reals, Levels]:
        system = self.problem.space.case.system
        return self.problem.estimate(
            trial, self.least.get("radiated", system.share) if system and system.share else 0.0
        )

    def terms(self, trial: Trial) -> list[tuple[float, Reals]]:
        """Each term's weight, and the log peaks whose largest it is."""
        peaks = self.log_peaks(trial)
        others = [(self.weight, peaks[:, ~np.isin(self.problem.hotspots, self.stiff)].ravel())] if self.stiff else []
        return [(1.0, np.append(peaks, self.free)), *others]

    def shortfalls(self, trial: Trial) -> Reals:
        found = []
        for name, least in self.least.items():
            short = math.log(least / self.levels(trial)[name])
            found += [short - _AIM, -short - _AIM] if name == "radiated" else [short + _AIM]
        return np.array(found)

    def score(self, trial: Trial) -> float:
        return sum(weight * peaks.max() for weight, peaks in self.terms(trial))

    def merit(self, trial: Trial) -> float:
        return self.score(trial) + _PENALTY * self.shortfalls(trial).max(initial=0)

    def holds(self, levels: Levels) -> bool:
        return all(
            abs(levels[name] / least - 1) <= self.share_slack
            if name == "radiated"
            else levels[name] >= least * (1 - SLACK)
            for name, least in self.least.items()
        )

    def best(self, among: list[Trial] | None = None) -> Trial | None:
        trials = self.problem.trials.values() if among is None else among
        held = [trial for trial in trials if self.holds(self.levels(trial))]
        largest = [self.log_peaks(trial).max() for trial in held]
        bound = min(largest, default=0) + self.allowance
        return min(
            (trial for trial, peak in zip(held, largest, strict=True) if peak <= bound), key=self.score, default=None
        )

    def nearest(self) -> Trial:
        """The best, or else the trial with the best merit."""
        return self.best() or min(self.problem.trials.values(), key=self.merit)

    def lowering_the_others(self, allowance: float, free: float = 0.0) -> "Objective":
        trials, names = list(self.problem.trials.values()), self.problem.hotspots
        if "radiated" in self.least:  # the lips vary with the share, but that is held
            near = [one for one in trials if self.shortfalls(one).max() < 0.05]
            trials = near or trials
        peaks = np.array([self.log_peaks(trial)[0] for trial in trials])
        contenders = [
            name
            for name in dict.fromkeys(names.tolist())
            if peaks[:, names == name].max() > peaks.max(axis=1).min() - 0.7
        ]
        spread = {name: peaks[:, names == name].max(axis=1).std() for name in contenders}
        stiff = tuple(name for name in contenders if spread[name] < _STIFF * max(spread.values()))
        if not (stiff and (best := self.best())):
            return self
        level = (self.log_peaks(best)[:, np.isin(names, stiff)].max() + free,) if free else ()
        # The others seldom fall by more than half an e-fold, so at this weight the allowance is seldom reached.
        return replace(self, stiff=stiff, weight=2 * allowance, allowance=allowance, free=level)


class LevelsOnly(Objective):
    """Only the levels count, until they are well held."""

    def terms(self, trial: Trial) -> list[tuple[float, Reals]]:
        return [(1.0, np.append(super().shortfalls(trial), -0.05))]

    def shortfalls(self, trial: Trial) -> Reals:
        return np.zeros(0)
