"""The objective of a search and its constraints, which together rank the designs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.search.problem import Levels, Problem, Trial

SLACK = 2.5e-4  # a drive or coupling may fall this far short; with the solver's own error that stays under 0.05%
RADIATED_SLACK = 0.02  # the winner's radiated fraction may differ from its target by this ratio, either way
_AIM = 1e-4  # a descent aims this much above a target
_PENALTY = 1.5  # in the log peak, for each unit of log violation; the coupling's Lagrange multiplier is usually under 1
_INSENSITIVE = 0.35  # a hotspot is insensitive if it varies by less than this fraction of the most that any does
_CONTENDS = 0.7  # a hotspot that stays further than this under the limiting log peak is ignored


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise the largest hotspot under the constraints in ``targets``.

    The radiated fraction must equal its target within ``radiated_slack``. The drive and the coupling must reach theirs.

    The search can hardly move an ``insensitive`` hotspot, such as the lips. If one of those sets the limit, a second
    term keeps lowering the others: ``weight`` times the largest of them. That term may raise the largest hotspot's
    logarithm by ``allowance`` at most. A rise that stays under ``free`` is not counted against a design.
    """

    problem: Problem
    targets: Levels
    insensitive: tuple[str, ...] = ()
    weight: float = 0.0
    allowance: float = 0.0
    free: tuple[float, ...] = ()
    radiated_slack: float = RADIATED_SLACK / 4

    def log_peaks(self, trial: Trial) -> Reals:
        return self._estimate(trial)[0]

    def levels(self, trial: Trial) -> Levels:
        return self._estimate(trial)[1]

    def _estimate(self, trial: Trial) -> tuple[Reals, Levels]:
        return self.problem.estimate(trial, self.targets.get("radiated"))

    def terms(self, trial: Trial) -> list[tuple[float, Reals]]:
        """For each term, its weight and some log peaks. The term is the largest of those."""
        peaks = self.log_peaks(trial)
        others = (
            [(self.weight, peaks[:, ~np.isin(self.problem.hotspots, self.insensitive)].ravel())]
            if self.insensitive
            else []
        )
        return [(1.0, np.append(peaks, self.free)), *others]

    def violations(self, trial: Trial) -> Reals:
        """The logarithm by which each constraint is missed. One that is met has a negative value."""
        found = []
        for name, target in self.targets.items():
            short = math.log(target / self.levels(trial)[name])
            found += [short - _AIM, -short - _AIM] if name == "radiated" else [short + _AIM]
        return np.array(found)

    def score(self, trial: Trial) -> float:
        return sum(weight * peaks.max() for weight, peaks in self.terms(trial))

    def merit(self, trial: Trial) -> float:
        return self.score(trial) + _PENALTY * self.violations(trial).max(initial=0)

    def is_met_by(self, levels: Levels) -> bool:
        return all(
            abs(levels[name] / target - 1) <= self.radiated_slack
            if name == "radiated"
            else levels[name] >= target * (1 - SLACK)
            for name, target in self.targets.items()
        )

    def best(self, among: list[Trial] | None = None) -> Trial | None:
        trials = self.problem.trials.values() if among is None else among
        feasible = [trial for trial in trials if self.is_met_by(self.levels(trial))]
        largest = [self.log_peaks(trial).max() for trial in feasible]
        bound = min(largest, default=0) + self.allowance
        return min(
            (trial for trial, peak in zip(feasible, largest, strict=True) if peak <= bound),
            key=self.score,
            default=None,
        )

    def nearest(self) -> Trial:
        """The best trial that meets the constraints. If none does, the one with the best merit."""
        return self.best() or min(self.problem.trials.values(), key=self.merit)

    def lowering_the_others(self, allowance: float, free: float = 0.0) -> "Objective":
        """This objective with its second term, if the trials so far show that any hotspot is insensitive."""
        trials, names = list(self.problem.trials.values()), self.problem.hotspots
        if "radiated" in self.targets:  # the lips' field varies with the radiated fraction, which is constrained
            near = [one for one in trials if self.violations(one).max() < 0.05]
            trials = near or trials
        peaks = np.array([self.log_peaks(trial)[0] for trial in trials])
        contenders = [
            name
            for name in dict.fromkeys(names.tolist())
            if peaks[:, names == name].max() > peaks.max(axis=1).min() - _CONTENDS
        ]
        spread = {name: peaks[:, names == name].max(axis=1).std() for name in contenders}
        insensitive = tuple(name for name in contenders if spread[name] < _INSENSITIVE * max(spread.values()))
        if not (insensitive and (best := self.best())):
            return self
        level = (self.log_peaks(best)[:, np.isin(names, insensitive)].max() + free,) if free else ()
        # The others' logarithm seldom falls by more than 0.5, so at this weight the allowance is seldom used up.
        return replace(self, insensitive=insensitive, weight=2 * allowance, allowance=allowance, free=level)


class ConstraintsOnly(Objective):
    """An objective that ignores the hotspots, and seeks a design that meets the constraints with a margin."""

    def terms(self, trial: Trial) -> list[tuple[float, Reals]]:
        return [(1.0, np.append(super().violations(trial), -0.05))]

    def violations(self, trial: Trial) -> Reals:
        return np.zeros(0)
