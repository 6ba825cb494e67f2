"""A schedule that gives a beam and a match, from few different parts and on the shop's grid."""

import math
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.band import turn_across_a_band
from slotcoax.antenna.circuit import Feed
from slotcoax.antenna.fit import FIXED, Candidate, Fit
from slotcoax.antenna.layers import Frequencies, Layers
from slotcoax.antenna.objective import objective
from slotcoax.antenna.performance import ArrayModel
from slotcoax.antenna.schedule import Schedule, ring_of
from slotcoax.antenna.specification import Specification
from slotcoax.antenna.start import first_guesses, radiated_fractions
from slotcoax.antenna.table import LayerTable, design_ranges
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Reals
from slotcoax.optimize.resonance import slot_lengths, wavelength_of
from slotcoax.solver.wave.band import remove_resonance

_GLANCE, _POLISH = 8, 25  # steps for a fit that starts near its end, and for a fit that is to converge
_GOOD_COST = 0.015  # for each first guess that was tried; no other follows one that meets every limit within it
_HARMLESS = (1.25, 0.003)  # the factor on the cost, and the addition to it, that simpler hardware is worth
_USUAL_BAR_HEIGHTS = (4, 8)
_DIFFERENT_LAYERS = 12
_LENIENCE, _STRICTNESS = 0.1, (3.0, 10.0)  # on the constraints' weights: at first, and while a limit is still missed
_TIGHT = 0.25  # of the annulus; a coupler that needs a smaller gap is too weak
_ROUNDS = 3  # of solving the schedule's own layers


class Designed(NamedTuple):
    """``in_the_way`` names the keys whose values restrained the fit."""

    schedule: Schedule
    in_the_way: list[str]


def design_schedule(layers: Layers) -> Designed:
    """The case's limits must be stated. If they cannot all be met, this is the nearest that was found."""
    return _Designer(layers).design()


class _Designer:
    def __init__(self, layers: Layers) -> None:
        case = layers.case
        assert case.antenna
        self._layers, self._antenna, self._specification = layers, case.antenna, Specification.of(case)
        antenna = case.antenna
        feed = Feed(antenna.layers // 2 if antenna.feed == "centre" else 0, antenna.termination == "short")
        in_a_row = antenna.layers - feed.below
        self._radiated = radiated_fractions(self._specification, feed)
        ranges = design_ranges(layers, self._radiated)
        self._step = antenna.round_to or (0.0254 if case.display_units == "in" else 0.01)
        if (np.ceil(ranges[:, 0] / self._step - 1e-9) > ranges[:, 1] / self._step + 1e-9).any():
            raise CaseError("antenna.round_to", "leaves no value in a range; use a finer grid or a wider range")
        self._frequencies = _fitted_frequencies(layers, in_a_row)
        model = ArrayModel(self._specification, ring_of(case), ranges[1].mean(), self._frequencies)
        self._fit = Fit(case, LayerTable(layers, ranges, self._frequencies), model, feed)
        self._terms, self._lenient = (objective(self._specification, one) for one in (1.0, _LENIENCE))

    def design(self) -> Designed:
        fit, free = self._fit, self._best_start()
        candidate = self._insisting(self._with_few_parts(free))
        lacks_parts = self._antenna.bar_heights and self._misses(free) < self._misses(candidate)
        candidate, finished = self._solve(self._rounded(candidate, fit.gaps), _GLANCE), []
        for _ in range(_ROUNDS):
            candidate = self._with_few_slot_lengths(candidate)
            is_in_reach = not self._misses(candidate)
            candidate = self._insisting(self._corrected(self._rounded(candidate, fit.lengths)))
            half_rounded = self._solve(self._rounded(candidate, slice(2 * fit.count, None, 2)), _GLANCE)
            finished.append(self._rounded(half_rounded, fit.stretches))
            if not (self._misses(finished[-1]) and is_in_reach):
                break
            # The table was too far from these layers' own solves for the spacings alone to make up.
            ties = np.where(np.arange(len(candidate.ties)) < fit.count, FIXED, fit.untied())
            candidate = self._insisting(self._solve(candidate._replace(ties=ties)))
        best = min(finished, key=self._misses)
        causes = {"antenna.bar_heights": lacks_parts, "antenna.round_to": is_in_reach and self._antenna.round_to}
        return Designed(
            fit.schedule(best.sizes), [key for key, is_one in (causes | self._ends_reached(best)).items() if is_one]
        )

    def _solve(self, start: Candidate, steps: int = _POLISH) -> Candidate:
        self._layers.tick()
        return self._fit.solve(start, self._terms, steps)

    def _misses(self, candidate: Candidate) -> int:
        return sum(int((~check.met).sum()) for check in self._fit.checks(candidate))

    def _best_start(self) -> Candidate:
        glanced = []
        for guess in first_guesses(self._fit, self._radiated):
            glanced.append(found := self._solve(self._fit.solve(guess, self._lenient, 2 * _GLANCE), _GLANCE))
            if found.cost < _GOOD_COST * len(glanced) and not self._misses(found):
                break
        glanced.sort(key=lambda one: one.cost)
        promising = [one for one in glanced[:3] if one.cost <= 3 * glanced[0].cost]
        return min(map(self._solve, promising if self._misses(glanced[0]) else glanced[:1]), key=lambda one: one.cost)

    def _with_few_parts(self, free: Candidate) -> Candidate:
        """As many bar heights as are allowed, or else as few as do no harm."""
        allowed = self._antenna.bar_heights
        heights = np.log(self._layers.case.line.annulus - free.sizes[self._fit.gaps])
        for count in (allowed,) if allowed else _USUAL_BAR_HEIGHTS:
            if count >= self._fit.count:
                break
            ties = free.ties.copy()
            ties[self._fit.gaps] = clusters(heights, count)
            if self._is_harmless(tied := self._solve(free._replace(ties=ties)), free) or allowed:
                return tied
        return free

    def _with_few_slot_lengths(self, free: Candidate) -> Candidate:
        """Equal layers are simpler to cut, and share one solve."""
        fit, ties = self._fit, free.ties.copy()
        gaps, lengths = free.sizes[fit.gaps], free.sizes[fit.lengths]
        for gap in np.unique(gaps):
            own = np.flatnonzero(gaps == gap)
            count = max(2, round(_DIFFERENT_LAYERS * len(own) / fit.count))
            ties[fit.count + own] = fit.count + own[clusters(lengths[own], count)]
        if len(set(ties[fit.lengths])) > 0.8 * fit.count:
            return free
        return tied if self._is_harmless(tied := self._solve(free._replace(ties=ties), _GLANCE), free) else free

    def _is_harmless(self, simpler: Candidate, free: Candidate) -> bool:
        is_cheap = simpler.cost <= _HARMLESS[0] * free.cost + _HARMLESS[1]
        return is_cheap and self._misses(simpler) <= self._misses(free)

    def _insisting(self, candidate: Candidate) -> Candidate:
        """With heavier constraints, if that makes it meet more of the limits."""
        best, fewest = candidate, self._misses(candidate)
        for strictness in _STRICTNESS:
            if not fewest:
                break
            candidate = self._fit.solve(candidate, terms := objective(self._specification, strictness), _POLISH)
            if (misses := self._misses(candidate)) < fewest:
                best, fewest, self._terms = candidate, misses, terms
        return best

    def _rounded(self, candidate: Candidate, part: slice) -> Candidate:
        """With that part of the sizes fixed on the grid."""
        sizes, ties, (least, most) = candidate.sizes.copy(), candidate.ties.copy(), self._fit.bounds(candidate)
        grid = np.ceil(least / self._step - 1e-9), np.floor(most / self._step + 1e-9)
        sizes[part], ties[part] = (self._step * np.round(sizes / self._step).clip(*grid))[part], FIXED
        return candidate._replace(sizes=sizes, ties=ties)

    def _corrected(self, candidate: Candidate) -> Candidate:
        """Spaced for its layers' own solves, which the analysis then uses too."""
        own = candidate.sizes[self._fit.gaps], candidate.sizes[self._fit.lengths]
        corrections = remove_resonance(self._layers.samples(*own, self._frequencies)) - self._fit.table.smoothed(*own)
        return self._solve(candidate._replace(corrections=corrections), _GLANCE)

    def _ends_reached(self, candidate: Candidate) -> dict[str, object]:
        """By key: whether some layer has run into the end of the case's own range, or of what the hardware allows."""
        ranges, case = self._fit.table.ranges, self._layers.case
        sizes = candidate.sizes[: 2 * self._fit.count].reshape(2, -1, 1)
        reached = np.abs(sizes - ranges[:, None]).min(axis=1) < self._step + 0.005 * np.diff(ranges)
        return {
            "antenna.gap": self._antenna.gap and reached[0].any(),
            "antenna.slot_length": self._antenna.slot_length and reached[1].any(),
            "coupler.length": not self._antenna.gap and reached[0, 0] and ranges[0, 0] < _TIGHT * case.line.annulus,
            "slot.width": reached[1, 1] and ranges[1, 1] > 0.99 * slot_lengths(case)[1],
        }


def _fitted_frequencies(layers: Layers, in_a_row: int) -> Frequencies:
    """Enough that a reflection from the far end turns by about a radian from one to the next."""
    turn = turn_across_a_band(layers.case, 2 * in_a_row * wavelength_of(layers.case))
    return Frequencies.of(layers.case, 1 + 2 * min(math.ceil(turn / 2), 8))


def clusters(values: Reals, count: int) -> np.ndarray:
    """Groups neighbouring values until ``count`` groups remain (Ward's rule). Each gets its first member's index."""
    from scipy.cluster.hierarchy import fcluster, ward

    if len(values) <= count:
        return np.arange(len(values))
    labels = fcluster(ward(values[:, None]), count, "maxclust")
    return (labels[:, None] == labels).argmax(axis=1)
