"""What a search holds. A weaker coupler always has a lower field, so without a constraint the best is none at all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from slotcoax.rating.cautions import percent
from slotcoax.search.resonance import MOST_RADIATED, conductance_of

SLACK = 2.5e-4  # a drive or coupling may fall this far short; with the solver's own error that stays under 0.05%
RADIATED_SLACK = 0.02  # the winner's radiated fraction may differ from its target by this ratio, either way
RESONANCE_SLACK = 0.004  # and its resonance from the stations' centre by this one


class Residual(NamedTuple):
    """By how much a constraint is missed. ``price`` is in dB of margin for each unit, and exceeds what a miss gains."""

    value: Any
    is_equality: bool
    slack: float
    price: float


@dataclass(frozen=True)
class Constraints:
    """The radiated fraction must equal its target, and the drive and the coupling must reach theirs."""

    targets: Mapping[str, float]
    at_resonance: bool = False

    def residuals(self, levels: Mapping[str, Any]) -> list[Residual]:
        """``levels`` are those of a ``Rated`` design, or arrays of them."""
        found = [
            Residual(math.log(target) - levels[name], False, SLACK, 35.0)
            for name, target in self.targets.items()
            if name != "radiated"
        ]
        if (radiated := self.targets.get("radiated")) and self.at_resonance:
            wanted = conductance_of(min(radiated, MOST_RADIATED - 0.005))
            found.append(Residual(levels["conductance"] - math.log(wanted), True, RADIATED_SLACK, 20.0))
        elif radiated:
            off_the_peak = np.log1p((levels["offset"] / np.exp(levels["half_width"])) ** 2)
            found.append(Residual(levels["peak"] - off_the_peak - math.log(radiated), True, RADIATED_SLACK, 20.0))
        return found + ([Residual(levels["offset"], True, RESONANCE_SLACK, 80.0)] if self.at_resonance else [])

    def __str__(self) -> str:
        texts = " and ".join(map(level_text, self.targets, self.targets.values())) or "a solution"
        return f"{texts} at resonance" if self.at_resonance else texts


def level_text(name: str, level: float) -> str:
    return f"a radiated fraction of {percent(level)}" if name == "radiated" else f"a {name} of {level:.4g}"
