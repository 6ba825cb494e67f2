"""The hotspots of parts made within tolerance."""

import math
from dataclasses import replace
from typing import NamedTuple

from slotcoax.analytic.fields import coax_impedance
from slotcoax.case.model import Case
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.hotspots import Volts, hotspot_peaks
from slotcoax.rating.response import share_of, volts_from
from slotcoax.rating.result import Result, layer_of, solve_and_assess, volts_of
from slotcoax.rating.slot import stated_volts
from slotcoax.rating.wave import check_ratable
from slotcoax.study.deviations import Deviation, deviate, tolerance_plan
from slotcoax.study.nearby import NearbySolver
from slotcoax.study.trend import Trend

# For each hotspot, in 1/m per volt of the nominal line. A part whose Z0 is higher carries more volts at the same power.
Peaks = dict[str, float]


class Part(NamedTuple):
    peaks: Peaks
    radiated: float | None


class Parts:
    """The methods raise CaseError for a part that does not fit, or is outside the range of the model."""

    def __init__(self, case: Case, nominal: Result, solver: NearbySolver) -> None:
        self.nominal, self.limits = nominal, tolerance_plan(case).limits
        self._case, self._solver, self._layer = case.without_plans(), solver, layer_of(nominal)
        self.trend = Trend(self._case, nominal, self.limits, solver.tick) if nominal.ends or nominal.wave else None

    def estimate(self, deviation: Deviation, fresh: bool = False) -> Part:
        """With the section solved, on a new mesh if ``fresh``, and the end factor and the wave from their trends."""
        case, ends, share = deviate(self._case, deviation), self.nominal.ends, None
        check_ratable(case, self._layer.accuracy)
        solution = (NearbySolver(self._solver.tolerance) if fresh else self._solver).solution(case.design)
        volts = Volts(1.0, stated_volts(case))
        if self.trend and ends:
            end_model(solution.section)  # the ends must fit too
            ends = replace(ends, factor=ends.factor * self.trend.end_ratio(deviation))
        if self.trend and (wave := self.nominal.wave):
            response = self.trend.response(deviation)
            line, slot = volts_of(self.nominal) if wave.is_estimate else volts_from(case, response)
            volts, share = Volts(line, max(slot, volts.slot)), share_of(response)
        return Part(self._on_the_nominal_line(case, hotspot_peaks(solution, volts, ends)), share)

    def solve(self, deviation: Deviation) -> Result:
        result = solve_and_assess(deviate(self._case, deviation), self._layer.accuracy, self._layer.dc_peak)
        self._solver.tick()
        return result

    def peaks_of(self, result: Result) -> Peaks:
        return self._on_the_nominal_line(result.case, {name: spot.peak_per_m for name, spot in result.hotspots.items()})

    def _on_the_nominal_line(self, case: Case, peaks: Peaks) -> Peaks:
        ratio = line_volts_ratio(case, self._case)
        return {name: ratio * peak for name, peak in peaks.items()}


def line_volts_ratio(part: Case, nominal: Case) -> float:
    """By eq. 18, at the same power."""
    ohms = [float(coax_impedance(case.line.inner_radius, case.line.bore_radius)) for case in (part, nominal)]
    return math.sqrt(ohms[0] / ohms[1])
