"""Estimates of any design's end factor and full-wave response, from the few designs that a search solves in full."""

import math

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.placing import end_model
from slotcoax.tolerance.response_model import ResponseModel
from slotcoax.tolerance.surrogate import Prior, Surrogate

# The first prior is for the log end factor about its scaling law, as a function of the log of each dimension.
# The second is for the full-wave response, as a function of the place in the unit cube.
_ENDS = Prior(0.12, 0.05, 0.04, 1.3, 2e-3)
_WAVE = Prior(10.0, 2.0, 0.4, 0.9, 2e-3)
_SIZES = ("radius", "width", "edge_radius", "stem_width", "scale")


def describe_bar(case: Case, section: Section) -> Reals | None:
    """The log end factor by a scaling law, followed by the features that shape the bar. An endless bar gives None."""
    if not (case.coupler and (model := end_model(section))):
        return None
    coupler, annulus, bar = case.coupler, case.line.annulus, model.part if isinstance(model.part, Bar) else None
    gap = coupler.gap or annulus - 2 * (coupler.radius or 0)
    # The field at a cube's corner is more singular than that at its edge, by the power 0.21. The corner stands in a
    # field that varies over about this distance.
    reach = 2.2 * gap * (annulus - gap) / annulus
    law = 0.25 * math.log1p(reach / bar.end_radius) if bar else math.log(1.5)
    sizes = [gap, annulus - gap, *(getattr(coupler, key) or 1.0 for key in _SIZES)]
    sizes += [bar.end_radius, bar.length] if bar else [1.0, 1.0]
    return np.array([law, *np.log(sizes), (coupler.rotate or 0.0) / 20, float(bool(bar and bar.nose))])


class Estimates:
    """The estimates for one shape.

    ``optimism`` is the number of standard deviations that are taken off each end factor. It draws the search toward
    designs whose ends are least known.
    """

    def __init__(self) -> None:
        self.ends, self.wave, self.optimism = Surrogate[float](_ENDS), ResponseModel(_WAVE, 0.5), 0.0
        self.unrated_end_solves = 0  # the bars that were solved in 3D outside a rating

    @property
    def state(self) -> tuple[int, int, float]:
        """A key that changes whenever any estimate may have changed."""
        return len(self.ends.known), len(self.wave), self.optimism

    def learn_ends(self, bar: Reals, factor: float) -> None:
        self.ends.learn(bar[1:], math.log(factor) - bar[0])

    def log_factor(self, bar: Reals) -> float:
        if not self.ends.known:
            return float(bar[0])
        return float(bar[0] + self.ends.estimate(bar[1:]) - self.optimism * self.ends.doubt(bar[1:]))
