"""The design of a schedule that gives the beam and the match, from few different parts and on the shop's grid.

All the dimensions are first fitted freely. The gaps, the slot lengths and the spacings are then fixed in that order,
and after each step the dimensions that are still free are fitted again to make up for it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.beam.array import ArrayModel
from slotcoax.antenna.circuit.band import phase_across_a_band
from slotcoax.antenna.circuit.waves import Feed
from slotcoax.antenna.fitting.fit import FIXED, Candidate, ScheduleFit
from slotcoax.antenna.fitting.objective import objective
from slotcoax.antenna.fitting.start import first_guesses, radiated_fractions
from slotcoax.antenna.fitting.table import LayerTable, design_ranges
from slotcoax.antenna.layers import Frequencies, LayerSolver
from slotcoax.antenna.limits import AntennaLimits
from slotcoax.antenna.schedule import Schedule, ring_of
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.search.resonance import slot_lengths, wavelength_of
from slotcoax.solver.wave.band import remove_resonance

_FEW_STEPS, _MANY_STEPS = 8, 25  # for a fit that starts near its minimum, and for one that must converge from afar
# No more first guesses are tried once one meets every limit, at a cost under this times the number tried so far.
_GOOD_COST = 0.015
_WORTH_SIMPLER_HARDWARE = (1.25, 0.003)  # the cost may grow by this factor, and by this much more
_USUAL_BAR_HEIGHTS = (4, 8)
_DIFFERENT_LAYERS = (8, 12, 16)  # about how many pairs of a gap and a slot length to try, in turn
_LENIENCE, _STRICTNESS = 0.1, (3.0, 10.0)  # factors on the constraints' weights: at first, and while a limit is unmet
_TIGHT_GAP = 0.25  # of the annulus; a coupler that needs a smaller gap is too weak
_OUT_OF_REACH_DB = 0.3  # no design gains this much over the ideal illumination
_MOST_CORRECTIONS = 3  # rounds in which the schedule's own layers are solved


class Designed(NamedTuple):
    """``restraining_keys`` names the case's keys whose values held the fit back."""

    schedule: Schedule
    restraining_keys: list[str]


def design_schedule(solver: LayerSolver) -> Designed:
    """A schedule that meets the limits that the solver's case states, or else the nearest that was found."""
    return _Designer(solver).design()


class _Designer:
    def __init__(self, solver: LayerSolver) -> None:
        case = solver.case
        assert case.antenna
        self._solver, self._antenna, self._limits = solver, case.antenna, AntennaLimits.of(case)
        antenna = case.antenna
        feed = Feed(antenna.layers // 2 if antenna.feed == "centre" else 0, antenna.termination == "short")
        in_a_row = antenna.layers - feed.below
        self._radiated = radiated_fractions(self._limits, feed)
        ranges = design_ranges(solver, self._radiated)
        self._step = antenna.round_to or (0.0254 if case.display_units == "in" else 0.01)
        as_cut = np.array([case.line.annulus - ranges[0, ::-1], ranges[1]])  # the bar's height, and the slot's length
        if (np.ceil(as_cut[:, 0] / self._step - 1e-9) > as_cut[:, 1] / self._step + 1e-9).any():
            raise CaseError("antenna.round_to", "leaves no value in a range; use a finer grid or a wider range")
        self._frequencies = _fitted_frequencies(solver, in_a_row)
        model = ArrayModel(self._limits, ring_of(case), ranges[1].mean(), self._frequencies)
        if antenna.min_gain is not None and antenna.min_gain > model.best_ideal_gain_dbd + _OUT_OF_REACH_DB:
            # Pulling toward that gain would only spoil the match. The verdict still reports that it is missed.
            model.limits = self._limits = replace(self._limits, antenna=antenna.model_copy(update={"min_gain": None}))
        self._fit = ScheduleFit(case, LayerTable(solver, ranges, self._frequencies), model, feed)
        self._terms, self._lenient = (objective(self._limits, one) for one in (1.0, _LENIENCE))

    def design(self) -> Designed:
        fit, free = self._fit, self._best_start()
        candidate = self._tightened(self._with_few_parts(free))
        lacks_parts = self._antenna.bar_heights and self._unmet(free) < self._unmet(candidate)
        candidate, finished = self._solve(self._rounded(candidate, fit.gaps), _FEW_STEPS), []
        for _ in range(_MOST_CORRECTIONS):
            candidate = self._with_few_slot_lengths(candidate)
            is_in_reach = not self._unmet(candidate)
            candidate = self._tightened(self._corrected(self._rounded(candidate, fit.lengths)))
            half_rounded = self._solve(self._rounded(candidate, slice(2 * fit.count, None, 2)), _FEW_STEPS)
            finished.append(self._rounded(half_rounded, fit.stretches))
            if not (self._unmet(finished[-1]) and is_in_reach):
                break
            # The spacings alone could not make up for the table's error, so the slot lengths are freed again.
            ties = np.where(np.arange(len(candidate.ties)) < fit.count, FIXED, fit.untied())
            candidate = self._tightened(self._solve(candidate._replace(ties=ties)))
        best = min(finished, key=self._unmet)
        causes = {"antenna.bar_heights": lacks_parts, "antenna.round_to": is_in_reach and self._antenna.round_to}
        return Designed(
            fit.schedule(best.sizes), [key for key, is_one in (causes | self._bounds_reached(best)).items() if is_one]
        )

    def _solve(self, start: Candidate, steps: int = _MANY_STEPS) -> Candidate:
        self._solver.tick()
        return self._fit.solve(start, self._terms, steps)

    def _unmet(self, candidate: Candidate) -> int:
        """How many limits it does not meet."""
        return sum(int((~check.met).sum()) for check in self._fit.comparisons(candidate))

    def _best_start(self) -> Candidate:
        tried = []
        for guess in first_guesses(self._fit, self._radiated):
            tried.append(found := self._solve(self._fit.solve(guess, self._lenient, 2 * _FEW_STEPS), _FEW_STEPS))
            if found.cost < _GOOD_COST * len(tried) and not self._unmet(found):
                break
        tried.sort(key=lambda one: one.cost)
        promising = [one for one in tried[:3] if one.cost <= 3 * tried[0].cost]
        return min(map(self._solve, promising if self._unmet(tried[0]) else tried[:1]), key=lambda one: one.cost)

    def _with_few_parts(self, free: Candidate) -> Candidate:
        """With the gaps merged into as many bar heights as are allowed, or with no limit, into as few as do no harm."""
        allowed = self._antenna.bar_heights
        heights = np.log(self._solver.case.line.annulus - free.sizes[self._fit.gaps])
        for count in (allowed,) if allowed else _USUAL_BAR_HEIGHTS:
            if count >= self._fit.count:
                break
            ties = free.ties.copy()
            ties[self._fit.gaps] = clusters(heights, count)
            if self._is_harmless(tied := self._solve(free._replace(ties=ties)), free) or allowed:
                return tied
        return free

    def _with_few_slot_lengths(self, free: Candidate) -> Candidate:
        """With similar slot lengths merged, where that does no harm. Equal layers are simpler to cut and to solve."""
        fit, gaps, lengths = self._fit, free.sizes[self._fit.gaps], free.sizes[self._fit.lengths]
        for different in _DIFFERENT_LAYERS:
            ties = free.ties.copy()
            for gap in np.unique(gaps):
                own = np.flatnonzero(gaps == gap)
                count = max(2, round(different * len(own) / fit.count))
                ties[fit.count + own] = fit.count + own[clusters(lengths[own], count)]
            if len(set(ties[fit.lengths])) > 0.8 * fit.count:
                break
            if self._is_harmless(tied := self._solve(free._replace(ties=ties), _FEW_STEPS), free):
                return tied
        return free

    def _is_harmless(self, simpler: Candidate, free: Candidate) -> bool:
        is_cheap = simpler.cost <= _WORTH_SIMPLER_HARDWARE[0] * free.cost + _WORTH_SIMPLER_HARDWARE[1]
        return is_cheap and self._unmet(simpler) <= self._unmet(free)

    def _tightened(self, candidate: Candidate) -> Candidate:
        """Fitted again with heavier constraints, if it then meets more of the limits. Later fits keep those weights."""
        best, fewest = candidate, self._unmet(candidate)
        for strictness in _STRICTNESS:
            if not fewest:
                break
            candidate = self._fit.solve(candidate, terms := objective(self._limits, strictness), _MANY_STEPS)
            if (misses := self._unmet(candidate)) < fewest:
                best, fewest, self._terms = candidate, misses, terms
        return best

    def _rounded(self, candidate: Candidate, part: slice) -> Candidate:
        """With that part of the sizes fixed on the grid. For a gap, it is the bar's height that lies on the grid."""
        sizes, ties, origins = candidate.sizes.copy(), candidate.ties.copy(), np.zeros(len(candidate.sizes))
        origins[self._fit.gaps] = self._solver.case.line.annulus
        least, most = (self._fit.bounds(candidate) - origins) / self._step
        steps = np.round((sizes - origins) / self._step).clip(np.ceil(least - 1e-9), np.floor(most + 1e-9))
        sizes[part], ties[part] = (origins + self._step * steps)[part], FIXED
        return candidate._replace(sizes=sizes, ties=ties)

    def _corrected(self, candidate: Candidate) -> Candidate:
        """Fitted again on full-wave solutions of its own layers, in place of the table. The analysis reuses them."""
        own = candidate.sizes[self._fit.gaps], candidate.sizes[self._fit.lengths]
        corrections = remove_resonance(self._solver.samples(*own, self._frequencies)) - self._fit.table.smoothed(*own)
        return self._solve(candidate._replace(corrections=corrections), _FEW_STEPS)

    def _bounds_reached(self, candidate: Candidate) -> dict[str, object]:
        """For each key, whether some layer has reached a bound that changing the key would move."""
        ranges, case = self._fit.table.ranges, self._solver.case
        sizes = candidate.sizes[: 2 * self._fit.count].reshape(2, -1, 1)
        reached = np.abs(sizes - ranges[:, None]).min(axis=1) < self._step + 0.005 * np.diff(ranges)
        return {
            "antenna.gap": self._antenna.gap and reached[0].any(),
            "antenna.slot_length": self._antenna.slot_length and reached[1].any(),
            "coupler.length": not self._antenna.gap and reached[0, 0] and ranges[0, 0] < _TIGHT_GAP * case.line.annulus,
            "slot.width": reached[1, 1] and ranges[1, 1] > 0.99 * slot_lengths(case)[1],
        }


def _fitted_frequencies(solver: LayerSolver, in_a_row: int) -> Frequencies:
    """So close that the phase of a reflection from the far end changes by about a radian from one to the next."""
    phase = phase_across_a_band(solver.case, 2 * in_a_row * wavelength_of(solver.case))
    return Frequencies.of(solver.case, 1 + 2 * min(math.ceil(phase / 2), 8))


def clusters(values: Reals, count: int) -> np.ndarray:
    """Merge the values into ``count`` groups by Ward's rule, and label each with the index of its group's first."""
    from scipy.cluster.hierarchy import fcluster, ward

    if len(values) <= count:
        return np.arange(len(values))
    labels = fcluster(ward(values[:, None]), count, "maxclust")
    return (labels[:, None] == labels).argmax(axis=1)
