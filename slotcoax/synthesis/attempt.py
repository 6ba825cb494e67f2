"""One whole design in one pipe, solved and rated in full."""

import math
from dataclasses import dataclass

from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.verdict import ERP, LICENSED_ERP
from slotcoax.rating.result import Rating, Result
from slotcoax.rating.verdict import HEATING, margin_db
from slotcoax.synthesis.chooser import HEAT, PipeChooser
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
        """How much more power it could take, in dB, before it arcs as drawn or as built, or runs too hot."""
        arcing = [margin_db(one.value, one.limit) for one in self.result.limits if one.key == "system.safety_factor"]
        return min(*arcing, self.heat_margin)

    @property
    def power(self) -> float:
        """The stations' total at the input. A station that orders an ERP takes only what that needs."""
        assert self.result.case.system
        stations = self.result.stations if isinstance(self.result, AntennaResult) else ()
        return sum(one.input_power_w for one in stations) or sum(one.power for one in self.result.case.system.stations)

    @property
    def heat_margin(self) -> float:
        return 10 * math.log10(heating.allowable_power_w / self.power) if (heating := self.result.heating) else math.inf

    @property
    def allowances(self) -> dict[str, float]:
        """Each hotspot's least margin in any layer, less its margin in the searched layer, in dB."""
        layers = self.result.layers if isinstance(self.result, AntennaResult) else [self.result]
        least = {name: min(one.hotspots[name].safety_factor or 0.0 for one in layers) for name in self.layer.margins}
        required = self.rating.required_safety_factor
        found = {name: margin_db(least[name], required) - own for name, own in self.layer.margins.items()}
        if self.result.heating:  # the standing wave and any radome make a whole antenna hotter than its plain line
            found[HEAT] = (
                self.chooser.allowances.get(HEAT, 0.0) + self.heat_margin - self.chooser.heat_margin(self.pipe)
            )
        return found

    @property
    def has_a_narrow_resonance(self) -> bool:
        return 2 * self.layer.resonance.half_width < NARROW * fractional_band(self.result.case)

    @property
    def limits_missed(self) -> int:
        """How many limits it misses, apart from those on its power. An ERP is reached by the number of layers."""
        if isinstance(self.result, Result):
            return int(not self.layer.is_tuned)
        others = (
            "system.safety_factor",
            HEATING,
            ERP,
            LICENSED_ERP,
            *(["antenna.min_yield"] if self.margin < 0 else []),
        )
        return len({one.name for one in self.result.limits if not one.met and one.key not in others})

    @property
    def meets_the_rest(self) -> bool:
        return not self.limits_missed

    @property
    def passes(self) -> bool:
        return self.margin >= 0 and self.meets_the_rest

    @property
    def rank(self) -> tuple[float, ...]:
        """The lowest rank is best. Designs that pass are in their pipes' order, and the others follow by nearness."""
        if not self.passes:
            return 1, self.margin < 0, self.limits_missed, -self.margin
        family = next(at for at, pipes in enumerate(self.chooser.families) if self.pipe in pipes)
        if self.margin < self.chooser.spec.limits.spare:
            return 0, family, 1, -self.margin
        return 0, family, 0, self.chooser.families[family].index(self.pipe), -self.margin
