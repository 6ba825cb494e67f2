"""What a search takes a design's end factor and wave to be, between the few that it solves."""

import math

import numpy as np

from slotcoax.case.model import Case
from slotcoax.geometry.curves import Reals
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.placing import end_model
from slotcoax.study.response_model import ResponseModel
from slotcoax.study.surrogate import Prior, Surrogate

_ENDS = Prior(0.12, 0.05, 0.04, 1.3, 2e-3)  # of the log factor about its law, by e-folds of each size
_WAVE = Prior(10.0, 2.0, 0.4, 0.9, 2e-3)  # of the response, across the box
_SIZES = ("radius", "width", "edge_radius", "stem_width", "scale")


def describe_bar(case: Case, section: Section) -> Reals | None:
    """A scaling law's log end factor, and then the logarithms of what shapes the bar. None for an endless one."""
    if not (case.coupler and (model := end_model(section))):
        return None
    coupler, annulus, bar = case.coupler, case.line.annulus, model.part if isinstance(model.part, Bar) else None
    gap = coupler.gap or annulus - 2 * (coupler.radius or 0)
    # A cube's corner is more singular than its edge by the power 0.21, in a field that varies over about this reach.
    reach = 2.2 * gap * (annulus - gap) / annulus
    law = 0.25 * math.log1p(reach / bar.end_radius) if bar else math.log(1.5)
    sizes = [gap, annulus - gap, *(getattr(coupler, key) or 1.0 for key in _SIZES)]
    sizes += [bar.end_radius, bar.length] if bar else [1.0, 1.0]
    return np.array([law, *np.log(sizes), (coupler.rotate or 0.0) / 20, float(bool(bar and bar.nose))])


class Estimates:
    """For one shape. ``optimism`` is how many standard deviations are taken off each end factor, to draw the search to
    what is unknown."""

    def __init__(self) -> None:
        self.ends, self.wave, self.optimism = Surrogate[float](_ENDS), ResponseModel(_WAVE, 0.5), 0.0
        self.solved_apart = 0  # ends that were solved with no rating

    @property
    def state(self) -> tuple[int, int, float]:
        """Changes whenever any estimate may."""
        return len(self.ends.known), len(self.wave), self.optimism

    def learn_ends(self, bar: Reals, factor: float) -> None:
        self.ends.learn(bar[1:], math.log(factor) - bar[0])

    def log_factor(self, bar: Reals) -> float:
        if not self.ends.known:
            return float(bar[0])
        return float(bar[0] + self.ends.estimate(bar[1:]) - self.optimism * self.ends.doubt(bar[1:]))
