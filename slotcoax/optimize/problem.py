"""What a search knows of each design that it has tried."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotcoax.geometry.curves import Reals
from slotcoax.geometry.section import Surface
from slotcoax.optimize.estimates import Estimates, describe_bar
from slotcoax.optimize.space import DesignSpace
from slotcoax.rating.field import Field
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.response import solve_response
from slotcoax.rating.result import Result, layer_of, loading_of, stress_of, voltages_of
from slotcoax.rating.slot import stated_volts, volts_for_share
from slotcoax.rating.surface_peaks import surface_peaks
from slotcoax.rating.voltages import Voltages
from slotcoax.solver.solution import Solution
from slotcoax.study.deviations import Deviation
from slotcoax.study.nearby import NearbySolver
from slotcoax.study.parts import line_volts_ratio

Levels = dict[str, float]  # the coupling, the drive if the slot's field is solved, and "radiated" if the wave is
_BLEND = 16  # the norm that joins a coupler's crests under the end factor, which leaves that no kink to learn
_AROUND = np.array([0.6, 1.0, 1.6])  # times the usual slot volts; the peaks are found there, and are smooth between


class Scenario(NamedTuple):
    """A part within tolerance, with what the tolerance does to the end factor and adds to the wave's response."""

    deviation: Deviation
    end_ratio: float = 1.0
    response: Reals | float = 0.0


class Crests(NamedTuple):
    """The peaks that may each take the lead. SLSQP needs them apart, or it stalls where one overtakes another."""

    hotspots: list[str]
    in_3d: list[bool]
    heights: list[float]


@dataclass(frozen=True, eq=False)
class Trial:
    """``peaks`` is [slot volts, scenario, crest], with the nominal design first. A 3D hotspot's lack the end factor.

    ``levels`` are the section's, and ``volts_per_root_share`` is what a stated share asks of the slot.
    """

    point: Reals
    peaks: Reals
    levels: Levels
    bar: Reals | None
    volts_per_root_share: float
    estimated: dict[object, tuple[Reals, Levels]] = field(default_factory=dict)


class Problem:
    """With a ``wave_tolerance`` the slot's volts come from solves of the wave, and lie near ``usual_volts``."""

    def __init__(
        self,
        space: DesignSpace,
        solver: NearbySolver,
        estimates: Estimates,
        scenarios: tuple[Scenario, ...] = (),
        wave_tolerance: float | None = None,
        usual_volts: float = 0.0,
    ) -> None:
        self.space, self.estimates, self.wave_tolerance, self._solver = space, estimates, wave_tolerance, solver
        self._scenarios, self._volts = (Scenario({}), *scenarios), usual_volts * _AROUND
        self.trials: dict[bytes, Trial] = {}
        self.solved_in_3d: list[Trial] = []
        self.solved_in_full_wave: list[Trial] = []
        self._solved: dict[bytes, Trial] = {}
        self._kinds = np.array([], int)
        self.hotspots, self._in_3d = np.array([], str), np.array([], bool)  # of each crest

    def evaluate(self, point: Reals, probe: bool = False) -> Trial:
        """Raises CaseError where the design does not fit. A ``probe`` only serves a slope, and cannot win."""
        if not (trial := self._solved.get(name := point.round(12).tobytes())):
            nominal, *deviated = cases = self.space.cases(self.space.values(point))
            section, solution = self._solver.field(nominal.design)
            solutions = [solution, *(self._solver.solution(case.design) for case in deviated)]
            bars = [describe_bar(case, one.section) for case, one in zip(cases, solutions, strict=True)]
            peaks = []
            for case, one in zip(cases, solutions, strict=True):
                volts = self._volts.tolist() if self.wave_tolerance else [stated_volts(case)]
                found = [find_crests(one, Voltages(1.0, slot), bars[0] is not None) for slot in volts]
                peaks.append(np.array([own.heights for own in found]) * line_volts_ratio(case, nominal))
            self.hotspots, self._in_3d = np.array(found[0].hotspots), np.array(found[0].in_3d)
            self._kinds = np.array([list(KINDS).index(name) for name in found[0].hotspots])
            levels, unit = levels_of(section, solution), volts_for_share(nominal, 1.0)
            trial = self._solved[name] = Trial(point.copy(), np.stack(peaks, axis=1), levels, bars[0], unit)
        if not probe:
            self.trials[name] = trial
        return trial

    def estimate(self, trial: Trial, stated: float) -> tuple[Reals, Levels]:
        """The log peaks and the levels, as they are now believed to be, in a case that states that share."""
        if not (found := trial.estimated.get(state := (stated, self.estimates.state))):
            peaks, levels = trial.peaks[0], trial.levels
            if self.wave_tolerance:
                features, floor = self._features(trial), trial.volts_per_root_share * stated**0.5
                parts = [
                    self.estimates.wave.estimate(features, self.space.case, levels["drive"], one.response)
                    for one in self._scenarios
                ]
                levels, peaks = levels | {"radiated": parts[0].radiated}, np.zeros(peaks.shape)
                for at, (solved, _, ratios) in enumerate(parts):
                    # As in the rating, a stated fraction adds what the static rule gives for its extra slot voltage.
                    rated = Voltages(solved.line, max(solved.slot, floor))
                    own = self._static(trial, at, solved)
                    peaks[at] = own * (ratios[self._kinds] - 1) + self._static(trial, at, rated)
            log_peaks = np.log(peaks)
            if trial.bar is not None:
                ratios = np.log([one.end_ratio for one in self._scenarios])[:, None]
                log_peaks += self._in_3d * (self.estimates.log_factor(trial.bar) + ratios)
            trial.estimated.clear()
            found = trial.estimated[state] = log_peaks, levels
        return found

    def _static(self, trial: Trial, scenario: int, voltages: Voltages) -> Reals:
        return voltages.line * self._at(voltages.slot / voltages.line) @ trial.peaks[:, scenario]

    def _at(self, volts: float) -> Reals:
        """Weights of a parabola through the three slot volts, and of its tangent beyond them."""
        low, middle, high = self._volts.tolist()
        near = min(max(volts, low), high)
        return np.array(
            [
                ((near - one) * (near - other) + (volts - near) * (2 * near - one - other))
                / ((own - one) * (own - other))
                for own, one, other in ((low, middle, high), (middle, low, high), (high, low, middle))
            ]
        )

    @staticmethod
    def _features(trial: Trial) -> Reals:
        return np.append(trial.point, 0.5 * math.log(trial.levels["drive"]))

    def learn_wave(self, trial: Trial) -> None:
        """Raises SolveError or CaseError if the design's wave cannot be solved."""
        assert self.wave_tolerance
        case = self.space.cases(self.space.values(trial.point))[0]

        def static(voltages: Voltages) -> dict[str, float]:
            peaks = self._static(trial, 0, voltages)
            return {name: peaks[self.hotspots == name].max() for name in set(self.hotspots.tolist())}

        response = solve_response(case, self.wave_tolerance)
        self.estimates.wave.learn(self._features(trial), case, response, static, trial.levels["drive"])
        self.solved_in_full_wave.append(trial)
        self._solver.tick()

    def reject(self, trial: Trial) -> None:
        self.trials = {name: other for name, other in self.trials.items() if other is not trial}

    @property
    def evaluations(self) -> int:
        return len(self._solved)


def learn_ends(estimates: Estimates, result: Result) -> None:
    solution = layer_of(result).solution
    if result.ends and (bar := describe_bar(result.case, solution.section)) is not None:
        crests = find_crests(solution, voltages_of(result), has_ends=True)
        factor = result.ends.factor
        if loading := loading_of(result):  # the factor is then over the field that needs no three-dimensional solve
            factor = stress_of(result).peaks["ends"].field / surface_peaks(result.case, *loading)["ends"].field
        plain = max(peak for peak, name in zip(crests.heights, crests.hotspots, strict=True) if name == "coupler")
        estimates.ends.learn(bar[1:], math.log(factor * plain / crests.heights[crests.in_3d.index(True)]) - bar[0])


def levels_of(section: Field, solution: Solution) -> Levels:
    drive = {"drive": max(solution.slot.drive, 1e-12)} if solution.slot else {}
    return {"coupling": max(section.coupling, 1e-12)} | drive


def levels_in(result: Result) -> Levels:
    share = {"radiated": max(result.wave.radiated_at_centre, 1e-12)} if result.wave else {}
    return levels_of(result.field, layer_of(result).solution) | share


def find_crests(solution: Solution, volts: Voltages, has_ends: bool) -> Crests:
    crests, mix = Crests([], [], []), (1.0, volts.slot / volts.line)
    peaks = solution.surface.peaks(mix)
    on_the_coupler = _face_and_sides(solution, mix)
    for name, kind in KINDS.items():
        if has_ends or not kind.in_3d:
            shares = on_the_coupler if kind.surface == Surface.COUPLER else np.ones(1)
            parts = volts.line * shares * peaks[kind.surface].field
            for part in [np.linalg.norm(parts, _BLEND)] if kind.in_3d else parts:
                crests.hotspots.append(name)
                crests.in_3d.append(kind.in_3d)
                crests.heights.append(float(part))
    return crests


def _face_and_sides(solution: Solution, mix: tuple[float, float]) -> Reals:
    """The crests on the coupler's face and on either side of it, over the largest."""
    edges = solution.mesh.edges
    own = edges.first_coupler
    heights = solution.surface.crest_heights(own, mix)
    nearest = np.abs(edges.along(own[:, None], np.linspace(0, 1, 9))).min(axis=1).argmin()
    side = np.sign(edges.curve[own] - edges.curve[own[nearest]])
    return np.array([heights[side == which].max(initial=0.1 * heights.max()) for which in (-1, 0, 1)]) / heights.max()
