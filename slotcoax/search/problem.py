"""What a search knows of each design that it has tried."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.geometry.section import build_section
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.ends import EndSurface, solve_ends
from slotcoax.rating.field import Field
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.layer import solve_layer
from slotcoax.rating.response import LayerResponse, solve_response
from slotcoax.rating.result import Result, layer_of, loading_of, stress_of, voltages_of
from slotcoax.rating.slot import stated_slot_voltage, with_stated_fraction
from slotcoax.rating.strength import end_weight, section_weights, uses_onsets
from slotcoax.rating.surface_peaks import surface_peaks
from slotcoax.rating.voltages import Voltages
from slotcoax.search.estimates import Estimates, describe_bar
from slotcoax.search.maxima import find_maxima
from slotcoax.search.ranges import stating
from slotcoax.search.space import DesignSpace
from slotcoax.solver.solution import Solution
from slotcoax.tolerance.deviations import Deviation
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.parts import line_volts_ratio

Levels = dict[str, float]  # the quantities that may be constrained: "coupling", "drive" and "radiated"
_LEARNING_TOLERANCE = 0.1  # the first mesh is far better than this, and the winner is solved again in full
_AROUND = np.array([0.6, 1.0, 1.6])  # the peaks are found at these multiples of the usual slot voltage


class Scenario(NamedTuple):
    """A part within tolerance. Its deviation multiplies the end factor, and adds to the full-wave response."""

    deviation: Deviation
    end_ratio: float = 1.0
    response: Reals | float = 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    """A design whose section has been solved. ``point`` is its place in the unit cube.

    ``peaks`` is [slot voltage, scenario, maximum], with the nominal design as the first scenario. Those of the bar's
    ends lack the end factor. ``weights`` is [scenario, maximum], and allows for the strength of the air beside each.
    """

    point: Reals
    peaks: Reals
    weights: Reals
    levels: Levels
    bar: Reals | None
    case: Case
    estimated: dict[object, tuple[Reals, Levels]] = field(default_factory=dict)


class Problem:
    """The trials of one shape.

    With a ``wave_tolerance``, the slot voltage is estimated from full-wave solves, and lies near ``usual_voltage``.
    ``tested_peak`` is the DC peak of the part that took any hi-pot test.
    """

    def __init__(
        self,
        space: DesignSpace,
        solver: NearbySolver,
        estimates: Estimates,
        pool: Pool,
        scenarios: tuple[Scenario, ...] = (),
        wave_tolerance: float | None = None,
        usual_voltage: float = 0.0,
        tested_peak: float | None = None,
    ) -> None:
        self.space, self.estimates, self.wave_tolerance, self._solver = space, estimates, wave_tolerance, solver
        self._pool, self._tested_peak = pool, tested_peak
        self._scenarios, self._voltages = (Scenario({}), *scenarios), usual_voltage * _AROUND
        self.trials: dict[bytes, Trial] = {}
        self.solved_in_3d: list[Trial] = []
        self.solved_in_full_wave: list[Trial] = []
        self._solved: dict[bytes, Trial] = {}
        self._sections: dict[object, tuple[Reals, Reals, Levels]] = {}
        self._kinds = np.array([], int)
        self.hotspots, self._in_3d = np.array([], str), np.array([], bool)  # for each maximum

    def evaluate(self, point: Reals, may_win: bool = True) -> Trial:
        """Raises CaseError if the design does not fit. One that only serves a finite difference may not win."""
        if not (trial := self._solved.get(name := point.round(12).tobytes())):
            cases = self.space.cases(self.space.values(point))
            sections = [build_section(case.design) for case in cases]
            bars = [describe_bar(*own) for own in zip(cases, sections, strict=True)]
            peaks, weights, levels = self._section_of(cases, has_ends=bars[0] is not None)
            trial = self._solved[name] = Trial(point.copy(), peaks, weights, levels, bars[0], cases[0])
        if may_win:
            self.trials[name] = trial
        return trial

    def _section_of(self, cases: list[Case], has_ends: bool) -> tuple[Reals, Reals, Levels]:
        """A trial's peaks, weights and levels. Designs that differ only in lengths along the line share them."""
        voltages = [self._voltages.tolist() if self.wave_tolerance else [stated_slot_voltage(case)] for case in cases]
        key = tuple((case.design.endless, *own) for case, own in zip(cases, voltages, strict=True))
        if key not in self._sections:
            field, solution = self._solver.field(cases[0].design)
            solutions, peaks = [solution, *(self._solver.solution(case.design) for case in cases[1:])], []
            for case, one, own in zip(cases, solutions, voltages, strict=True):
                found = [find_maxima(one, Voltages(1.0, slot), has_ends) for slot in own]
                peaks.append(np.array([maxima.heights for maxima in found]) * line_volts_ratio(case, cases[0]))
            self.hotspots, self._in_3d = np.array(found[0].hotspots), np.array(found[0].in_3d)
            self._kinds = np.array([list(KINDS).index(name) for name in found[0].hotspots])
            by_name = [section_weights(*own, self._tested_peak) for own in zip(cases, solutions, strict=True)]
            weights = np.array([[own[name] for name in found[0].hotspots] for own in by_name])
            self._sections[key] = np.stack(peaks, axis=1), weights, levels_of(field, solution)
        return self._sections[key]

    def estimate(self, trial: Trial, radiated: float | None) -> tuple[Reals, Levels]:
        """The present estimates of the log peaks and the levels. ``radiated`` is the target, if there is one."""
        if not (found := trial.estimated.get(state := (radiated, self.estimates.state))):
            peaks, levels = trial.peaks[0], trial.levels
            if self.wave_tolerance:
                parts = [
                    self.estimates.wave.estimate(self._features(trial), trial.case, levels["drive"], one.response)
                    for one in self._scenarios
                ]
                levels, peaks = levels | {"radiated": parts[0].radiated}, np.zeros(peaks.shape)
                case = stating(trial.case, radiated) if len(parts) > 1 else trial.case
                for at, (solved, fraction, ratios) in enumerate(parts):
                    # As in the rating, a stated fraction adds what the static rule gives for its extra slot voltage.
                    # The nominal winner will radiate the target that it states, so it gets none.
                    rated = solved if radiated and not at else with_stated_fraction(case, solved, fraction)
                    own = self._static(trial, at, solved)
                    peaks[at] = own * (ratios[self._kinds] - 1) + self._static(trial, at, rated)
            log_peaks = np.log(peaks * trial.weights)
            if trial.bar is not None:
                ratios = np.log([one.end_ratio for one in self._scenarios])[:, None]
                log_peaks += self._in_3d * (self.estimates.log_factor(trial.bar) + ratios)
            trial.estimated.clear()
            found = trial.estimated[state] = log_peaks, levels
        return found

    def slot_phase(self, trial: Trial) -> float:
        """The estimated phase of the slot voltage at the centre frequency, in radians."""
        return self.estimates.wave.slot_phase(self._features(trial))

    def _static(self, trial: Trial, scenario: int, voltages: Voltages) -> Reals:
        return voltages.line * self._interpolation(voltages.slot / voltages.line) @ trial.peaks[:, scenario]

    def _interpolation(self, voltage: float) -> Reals:
        """The weights of a parabola through the three slot voltages. Outside them, its tangent is used."""
        low, middle, high = self._voltages.tolist()
        near = min(max(voltage, low), high)
        return np.array(
            [
                ((near - one) * (near - other) + (voltage - near) * (2 * near - one - other))
                / ((own - one) * (own - other))
                for own, one, other in ((low, middle, high), (middle, low, high), (high, low, middle))
            ]
        )

    @staticmethod
    def _features(trial: Trial) -> Reals:
        return np.append(trial.point, 0.5 * math.log(trial.levels["drive"]))

    def learn(self, trials: Sequence[Trial], with_ends: bool = False) -> None:
        """Solve these designs in full wave, and if asked the first one's ends. A design that fails is rejected."""
        cases = [trial.case for trial in trials]
        tolerance = _LEARNING_TOLERANCE if self.wave_tolerance == WAVE_TOLERANCE else self.wave_tolerance
        calls: list[tuple] = [(_solve_end, cases[0], self.space.accuracy, self._tested_peak)] if with_ends else []
        calls += [(solve_response, case, tolerance) for case in cases]
        answers = self._pool.map(_unless_it_fails, calls, self._solver.tick)
        for trial, case, response in zip(trials, cases, answers[with_ends:], strict=True):
            if not response:
                self.reject(trial)
                continue
            static = partial(self._static_hotspots, trial)
            self.estimates.wave.learn(self._features(trial), case, response, static, trial.levels["drive"])
            self.solved_in_full_wave.append(trial)
            if with_ends and trial is trials[0]:
                self._learn_ends(trial, case, response, answers[0])

    def _learn_ends(
        self, trial: Trial, case: Case, response: LayerResponse, end: tuple[EndSurface, float] | None
    ) -> None:
        """The factor that is learnt is the ratio of the true field to that found with no three-dimensional solve."""
        if end is None or trial.bar is None:
            return self.reject(trial)
        surface, weight = end
        self.estimates.unrated_end_solves += 1
        true, endless = (surface_peaks(case, response, response.alone(), own)["ends"].field for own in (surface, None))
        static = self._static_hotspots(trial, response.voltages(case, response.alone()))
        self.estimates.learn_ends(trial.bar, weight * true / endless * static["coupler"] / static["ends"])
        return None

    def _static_hotspots(self, trial: Trial, voltages: Voltages) -> dict[str, float]:
        peaks = self._static(trial, 0, voltages)
        return {name: peaks[self.hotspots == name].max() for name in set(self.hotspots.tolist())}

    def reject(self, trial: Trial) -> None:
        self.trials = {name: other for name, other in self.trials.items() if other is not trial}

    @property
    def evaluations(self) -> int:
        return len(self._solved)


def _unless_it_fails(solve: Callable[..., Any], *arguments: Any) -> Any:
    """A failure gives None, because the search can go on with other designs."""
    with suppress(SolveError, CaseError):
        return solve(*arguments)
    return None


def _solve_end(case: Case, accuracy: Accuracy, tested_peak: float | None) -> tuple[EndSurface, float] | None:
    """The end's surface, and the ratio of its weight to the coupler's."""
    if not (ends := solve_ends(section := build_section(case.design), accuracy)):
        return None
    if not uses_onsets(case):
        return ends.surface(section), 1.0
    return ends.surface(section), end_weight(case, solve_layer(case.design, accuracy).solution, ends, tested_peak)


def learn_ends(estimates: Estimates, result: Result) -> None:
    solution = (layer := layer_of(result)).solution
    if result.ends and (bar := describe_bar(result.case, solution.section)) is not None:
        maxima = find_maxima(solution, voltages_of(result), has_ends=True)
        factor = result.ends.factor
        if loading := loading_of(result):  # the same ratio as in Problem._learn_ends
            factor = stress_of(result).peaks["ends"].field / surface_peaks(result.case, *loading)["ends"].field
        factor *= end_weight(result.case, solution, layer.ends, layer.dc_peak)
        plain = max(peak for peak, name in zip(maxima.heights, maxima.hotspots, strict=True) if name == "coupler")
        estimates.learn_ends(bar, factor * plain / maxima.heights[maxima.in_3d.index(True)])


def levels_of(section: Field, solution: Solution) -> Levels:
    drive = {"drive": max(solution.slot.drive, 1e-12)} if solution.slot else {}
    return {"coupling": max(section.coupling, 1e-12)} | drive


def levels_in(result: Result) -> Levels:
    radiated = {"radiated": max(result.wave.radiated_at_centre, 1e-12)} if result.wave else {}
    return levels_of(result.field, layer_of(result).solution) | radiated
