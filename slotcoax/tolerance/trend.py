"""The end factor and the full-wave solution of a part within tolerance, without a solve of either for each part.

Both are solved at the two ends of each tolerance that changes them, and a surrogate passes through those solves.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from slotcoax.case.keys import changes_the_bar
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.geometry.section import Section, build_section
from slotcoax.rating.ends import EndSurface, SolvedEnds, solve_ends
from slotcoax.rating.hotspots import static_peaks
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, layer_of
from slotcoax.rating.strength import end_weight, uses_onsets
from slotcoax.rating.wave import check_ratable
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation, deviate
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.response_model import Estimate, ResponseModel
from slotcoax.tolerance.surrogate import Prior, Surrogate

# A feature is a deviation over its tolerance. The nominal solve's own error must not pass for a bend in every key.
_ENDS, _WAVE = Prior(1.0, 0.1, 0.05, 2.5, 2e-3), Prior(30.0, 1.0, 0.3, 2.5, 2e-3)


class Trend:
    def __init__(self, case: Case, nominal: Result, limits: dict[str, float], solver: NearbySolver) -> None:
        self._limits, self._sectors, accuracy = limits, case.design.sectors, layer_of(nominal).accuracy
        self._bearing = (nominal.case.coupler and nominal.case.coupler.angle) or 0.0
        self._ends, self._wave = Surrogate[float](_ENDS), ResponseModel(_WAVE, 0.05)
        for deviation in [{}, *(one for key, limit in limits.items() for one in self._ends_of(key, limit))]:
            with suppress(CaseError):  # the part does not fit, and the other end of the tolerance gives the slope
                part, features = deviate(case, deviation), self._features(deviation)
                check_ratable(part, accuracy)
                across = deviation.get(DIRECTION, self._bearing) % 180 != self._bearing % 180
                section, solved = build_section(part.design), layer_of(nominal).ends
                if nominal.ends and all(map(changes_the_bar, deviation)) and not across:
                    solved = solve_ends(section, accuracy)
                    factor = solved.record.factor if solved else 1.0
                    if uses_onsets(case):
                        factor *= end_weight(part, solver.solution(part.design), solved, layer_of(nominal).dc_peak)
                    self._ends.learn(self._for_the_bar(features), math.log(factor))
                if nominal.wave:
                    static = partial(static_peaks, solver.solution(part.design), ends=None)
                    response = solve_response(part, accuracy.wave_tolerance)
                    self._wave.learn(features, part, response, static, end=_without_its_factor(solved, section))
                solver.tick()

    def _ends_of(self, key: str, limit: float) -> list[Deviation]:
        if key != OFFSET:
            return [{key: -limit}, {key: limit}]
        bearings = (0,) if self._sectors > 1 else (0, 180, 90, 270)  # with several couplers, an offset always nears one
        return [{key: limit, DIRECTION: self._bearing + bearing} for bearing in bearings]

    def _features(self, deviation: Deviation) -> Reals:
        """Each deviation over its tolerance. An offset gives two: toward the nearest coupler, and last, across it."""
        parts = {key: deviation.get(key, 0.0) / limit for key, limit in self._limits.items()}
        turn = math.radians(math.remainder(deviation.get(DIRECTION, 0.0) - self._bearing, 360 / self._sectors))
        across = parts.get(OFFSET, 0.0) * math.sin(turn) if self._sectors == 1 else 0.0
        return np.array([*(part * math.cos(turn) if key == OFFSET else part for key, part in parts.items()), across])

    def _for_the_bar(self, features: Reals) -> Reals:
        return features * [*map(changes_the_bar, self._limits), False]

    def end_ratio(self, deviation: Deviation) -> float:
        """The end factor of the deviated part over the nominal one's."""
        if not self._ends.known:
            return 1.0
        part, nominal = (self._ends.weights(self._for_the_bar(self._features(one))) for one in (deviation, {}))
        return math.exp((part - nominal) @ self._ends.known)

    def change(self, deviation: Deviation) -> Reals:
        """In the summary of the response, from the nominal part's."""
        return self._wave.summary(self._features(deviation)) - self._wave.summary(self._features({}))

    def estimate(self, part: Case, deviation: Deviation) -> Estimate:
        return self._wave.estimate(self._features(deviation), part)


def _without_its_factor(ends: SolvedEnds | None, section: Section) -> EndSurface | None:
    """The end factor has a trend of its own, so only the shape of the field on the true end is used."""
    if not ends:
        return None
    surface = ends.surface(section)
    return surface._replace(static=surface.static / ends.record.factor)
