"""The hotspots of parts made within tolerance."""

import math
from dataclasses import replace
from typing import NamedTuple

from slotcoax.analytic.fields import coax_impedance
from slotcoax.case.model import Case
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.cautions import radiates_about
from slotcoax.rating.hotspots import KINDS, static_peaks
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, layer_of, solve_and_assess, weighted_peaks
from slotcoax.rating.slot import stated_slot_voltage, with_stated_fraction
from slotcoax.rating.strength import section_weights
from slotcoax.rating.voltages import Voltages
from slotcoax.rating.wave import check_ratable
from slotcoax.solver.solution import Solution
from slotcoax.tolerance.deviations import Deviation, deviate, tolerance_plan
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.trend import Trend

# Each hotspot's weighted peak, in 1/m per volt on the nominal line. At one power, a higher Z0 means a higher voltage.
Peaks = dict[str, float]


class Part(NamedTuple):
    peaks: Peaks
    radiated: float | None


class Parts:
    """The methods raise CaseError for a part that does not fit, or is outside the range of the model."""

    def __init__(self, case: Case, nominal: Result, solver: NearbySolver) -> None:
        self.nominal, self.limits = nominal, tolerance_plan(case).limits
        self._case, self._solver, self._layer = case.without_plans(), solver, layer_of(nominal)
        self._tested_peak = self._layer.dc_peak
        self.trend = Trend(self._case, nominal, self.limits, solver) if nominal.ends or nominal.wave else None
        # The estimates are scaled to agree with the nominal part's own solve, which also has the true end.
        estimated = self._estimated(self._case, {}, self._layer.solution).peaks
        weights = section_weights(self._case, self._layer.solution, self._tested_peak)
        self._scales = {
            name: peak / (estimated[name] * weights[name]) for name, peak in weighted_peaks(nominal).items()
        }

    def estimate(self, deviation: Deviation, fresh: bool = False) -> Part:
        """With the section solved, on a new mesh if ``fresh``, and the rest from its trend."""
        check_ratable(case := deviate(self._case, deviation), self._layer.accuracy)
        solution = (NearbySolver(self._solver.tolerance) if fresh else self._solver).solution(case.design)
        peaks, radiated = self._estimated(case, deviation, solution)
        weights = section_weights(case, solution, self._tested_peak)
        weighted = {name: self._scales[name] * weights[name] * peak for name, peak in peaks.items()}
        return Part(self._on_the_nominal_line(case, weighted), radiated)

    def _estimated(self, case: Case, deviation: Deviation, solution: Solution) -> Part:
        ends = self.nominal.ends
        if self.trend and ends:
            check_buildable(case, section=solution.section)
            ends = replace(ends, factor=ends.factor * self.trend.end_ratio(deviation))
        if not (self.trend and self.nominal.wave):
            return Part(static_peaks(solution, Voltages(1.0, stated_slot_voltage(case)), ends), None)
        solved, radiated, ratios = self.trend.estimate(case, deviation)
        own, rated = (
            static_peaks(solution, one, ends)
            for one in (solved, with_stated_fraction(self._as_built(case, radiated), solved, radiated))
        )
        ratio = dict(zip(KINDS, ratios.tolist(), strict=True))
        return Part({name: rated[name] + own[name] * (ratio[name] - 1) for name in own}, radiated)

    def solve(self, deviation: Deviation) -> Result:
        check_ratable(case := deviate(self._case, deviation), accuracy := self._layer.accuracy)
        if self.nominal.wave:
            case = self._as_built(case, solve_response(case, accuracy.wave_tolerance, find_resonance=True).radiated)
        result = solve_and_assess(case, accuracy, self._tested_peak)
        self._solver.tick()
        return result

    def _as_built(self, case: Case, radiated: float) -> Case:
        """Nobody retunes a part of a tuned design, so one that radiates less is not rated as if it radiated more."""
        stated, wave = case.system and case.system.stated_fraction, self.nominal.wave
        if not (case.system and stated and wave and radiates_about(wave, stated)):
            return case
        own = {"radiated": min(max(stated * radiated / wave.radiated_at_centre, 1e-9), 1.0), "layers": None}
        return case.model_copy(update={"system": case.system.model_copy(update=own)})

    def peaks_of(self, result: Result) -> Peaks:
        return self._on_the_nominal_line(result.case, weighted_peaks(result))

    def _on_the_nominal_line(self, case: Case, peaks: Peaks) -> Peaks:
        ratio = line_volts_ratio(case, self._case)
        return {name: ratio * peak for name, peak in peaks.items()}


def line_volts_ratio(part: Case, nominal: Case) -> float:
    """By eq. 18, at the same power."""
    ohms = [float(coax_impedance(case.line.inner_radius, case.line.bore_radius)) for case in (part, nominal)]
    return math.sqrt(ohms[0] / ohms[1])
