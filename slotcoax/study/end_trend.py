"""The end factor of a part within tolerance, without a 3D solve for each.

The factor is a ratio of two peaks that move together, so it changes far less than either. It is solved at both ends
of each tolerance that shapes the bar, and the changes in its logarithm are taken to add.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from slotcoax.case.keys import changes_the_bar
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.geometry.section import build_section
from slotcoax.rating.ends import Ends, solve_ends
from slotcoax.rating.result import Result, layer_of
from slotcoax.study.deviations import DIRECTION, OFFSET, Deviation, deviate


class EndTrend:
    def __init__(self, case: Case, nominal: Result, limits: dict[str, float], tick: Callable[[], None]) -> None:
        assert nominal.ends and nominal.case.coupler
        self._ends, self._limits = nominal.ends, limits
        self._bearing, self._pitch = nominal.case.coupler.angle or 0.0, 360 / case.design.sectors
        self._changes: dict[str, tuple[float, float]] = {}

        def change(deviation: Deviation) -> float | None:
            try:
                solved = solve_ends(
                    build_section(deviate(case, deviation).design), layer_of(nominal).accuracy.end_tolerance
                )
            except CaseError:
                return None
            tick()
            return math.log(solved.record.factor / self._ends.factor) if solved else None

        for key, limit in limits.items():
            if key == OFFSET:  # away from the first coupler, and toward it; with several, it always nears one
                plus = change({key: limit, DIRECTION: self._bearing})
                minus = None if case.design.sectors > 1 else change({key: limit, DIRECTION: self._bearing + 180})
            elif changes_the_bar(key):
                minus, plus = change({key: -limit}), change({key: limit})
            else:
                continue
            minus, plus = -(plus or 0.0) if minus is None else minus, -(minus or 0.0) if plus is None else plus
            # The nominal solve's own error would pass for a bend in every key, so only a larger bend is kept.
            bend = math.copysign(max(0.0, abs(plus + minus) / 2 - self._ends.relative_error / 2), plus + minus)
            self._changes[key] = ((plus - minus) / 2, bend)

    def ratio(self, deviation: Deviation) -> float:
        """The end factor of the deviated part over the nominal one's."""
        total = 0.0
        for key, (slope, bend) in self._changes.items():
            share = deviation.get(key, 0.0) / self._limits[key]
            if key == OFFSET and share:
                share *= math.cos(math.radians(math.remainder(deviation[DIRECTION] - self._bearing, self._pitch)))
            total += slope * share + bend * abs(share)
        return math.exp(total)

    def at(self, deviation: Deviation) -> Ends:
        return replace(self._ends, factor=self._ends.factor * self.ratio(deviation))
