"""One whole design in one pipe, solved and rated in full."""

import math
from dataclasses import dataclass

from slotcoax.antenna.result import AntennaResult
from slotcoax.rating.result import Rating, Result
from slotcoax.synthesis.chooser import PipeChooser
from slotcoax.synthesis.pipes import PipeOption, fractional_band
from slotcoax.synthesis.search import LayerTrial

NARROW = 3.0  # a layer's resonance is narrow if it is under this many times as wide as the stations' band


@dataclass(frozen=True, eq=False)
class Attempt:
    """``layer`` is the searched layer, whose slot and coupler the design uses."""

    chooser: PipeChooser
    pipe: PipeOption
    layer: LayerTrial
    result: AntennaResult | Result

    @property
    def rating(self) -> Rating:
        assert self.result.rating
        return self.result.rating

    @property
    def margin(self) -> float:
        """The safety factor over the required one, in dB."""
        return 20 * math.log10(self.rating.safety_factor / self.rating.required_safety_factor)

    @property
    def allowances(self) -> dict[str, float]:
        """Each hotspot's least margin in any layer, less its margin in the searched layer, in dB."""
        layers = self.result.layers if isinstance(self.result, AntennaResult) else [self.result]
        least = {name: min(one.hotspots[name].safety_factor or 0.0 for one in layers) for name in self.layer.margins}
        required = self.rating.required_safety_factor
        return {name: 20 * math.log10(least[name] / required) - own for name, own in self.layer.margins.items()}

    @property
    def has_a_narrow_resonance(self) -> bool:
        return 2 * self.layer.resonance.half_width < NARROW * fractional_band(self.result.case)

    @property
    def limits_missed(self) -> int:
        """How many limits it misses, apart from the safety factor."""
        if isinstance(self.result, Result):
            return int(not self.layer.is_tuned)
        missed = {one.name: one.key for one in self.result.limits if not one.met}
        of_the_power = ("system.safety_factor", "antenna.min_yield") if not self.rating.passes else ()
        return sum(key not in of_the_power for key in missed.values())

    @property
    def meets_the_rest(self) -> bool:
        """Whether it meets every limit other than the safety factor."""
        return not self.limits_missed

    @property
    def passes(self) -> bool:
        return self.rating.passes and self.meets_the_rest

    @property
    def rank(self) -> tuple[float, ...]:
        """The lowest rank is best. Designs that pass are in their pipes' order, and the others follow by nearness."""
        if not self.passes:
            return 1, not self.rating.passes, self.limits_missed, -self.margin
        family = next(at for at, pipes in enumerate(self.chooser.families) if self.pipe in pipes)
        if self.margin < self.chooser.spec.limits.spare:
            return 0, family, 1, -self.margin
        return 0, family, 0, self.chooser.families[family].index(self.pipe), -self.margin
