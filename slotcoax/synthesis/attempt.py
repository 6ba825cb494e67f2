"""One whole design, in one pipe."""

import math
from dataclasses import dataclass

from slotcoax.antenna.result import AntennaResult
from slotcoax.rating.result import Rating, Result
from slotcoax.synthesis.ladder import Ladder
from slotcoax.synthesis.pipes import Pipe
from slotcoax.synthesis.search import Trial


@dataclass(frozen=True, eq=False)
class Attempt:
    ladder: Ladder
    pipe: Pipe
    layer: Trial
    result: AntennaResult | Result

    @property
    def rating(self) -> Rating:
        assert self.result.rating
        return self.result.rating

    @property
    def margin(self) -> float:
        """In dB."""
        return 20 * math.log10(self.rating.safety_factor / self.rating.required_safety_factor)

    @property
    def allowances(self) -> dict[str, float]:
        """Each hotspot's least margin in any layer, over that in the layer that was searched."""
        layers = self.result.layers if isinstance(self.result, AntennaResult) else [self.result]
        least = {name: min(one.hotspots[name].safety_factor or 0.0 for one in layers) for name in self.layer.margins}
        required = self.rating.required_safety_factor
        return {name: 20 * math.log10(least[name] / required) - own for name, own in self.layer.margins.items()}

    @property
    def misses(self) -> int:
        """How many limits it misses, apart from the safety factor."""
        if isinstance(self.result, Result):
            return int(not self.layer.is_tuned)
        return len(self.result.shortfalls) - (not self.rating.passes)

    @property
    def meets_the_rest(self) -> bool:
        return not self.misses

    @property
    def passes(self) -> bool:
        return self.rating.passes and self.meets_the_rest

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is best: among those that pass it is the ladder's own order, and otherwise the nearest."""
        if not self.passes:
            return 1, not self.rating.passes, self.misses, -self.margin
        family = next(at for at, pipes in enumerate(self.ladder.families) if self.pipe in pipes)
        if self.margin < self.ladder.spec.limits.spare:
            return 0, family, 1, -self.margin
        return 0, family, 0, self.ladder.families[family].index(self.pipe), -self.margin
