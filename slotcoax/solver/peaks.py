"""The largest static field on each surface, and an estimate of its error.

The field is a weighted sum of the magnitudes of the line's surface field and the slot's. The estimate is hierarchical
(Bank and Smith, 1993): it compares the solution with the one whose edge functions are one order lower. The constants
here are supported by the true errors on random sections, in docs/accuracy-and-speed.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.edges import CORNER
from slotcoax.geometry.section import METAL, Surface
from slotcoax.solver.recovery import Charge

_STEPS = np.linspace(0, 1, 17)  # a parabola through three of these finds a maximum to a few parts in 1e4
# Metal can shield a surface until its field is lost in rounding. The error of a peak that is below this fraction of the
# largest peak is taken relative to that fraction.
SHIELDED = 1e-4
LEAST_ERROR = 2e-7  # what the quadrature of the recovery may leave
_RIVAL = 1.005  # an edge whose raw field is within this ratio of the largest may hold the peak between two samples
_RIPPLE_SQUARED = 0.3  # the ratio of the recovery's error to the square of the raw field's ripple
Weights = tuple[float, float]  # the line voltage and the slot voltage
LINE, SLOT = (1.0, 0.0), (0.0, 1.0)


@dataclass(frozen=True)
class Peak:
    field: float  # per volt, 1/m
    point: complex  # mm
    error: float  # relative


class SurfaceField:
    """The static fields on the metal, and the search for their peaks.

    ``rough[line or slot, level, k]`` samples the raw finite-element field along metal edge k. It is used only to decide
    which edges to search.
    """

    def __init__(self, charge: Charge, rough: Reals, tolerance: float) -> None:
        self.charge, self._rough, self._tolerance = charge, rough, tolerance
        self._surface = charge.edges.surface[charge.metal]
        self._samples = np.full((*rough.shape[:3], len(_STEPS)), np.nan)
        self._found: dict[Weights, dict[Surface, Peak]] = {}
        if len(rough) > 1:  # one batch for the edges that are likely to be wanted is faster than several
            self._whole_edges(
                np.unique(np.concatenate([self._near_the_peak(weights)[0] for weights in (LINE, SLOT, (1, 0.7))])), LINE
            )

    def peaks(self, weights: Weights) -> dict[Surface, Peak]:
        if not (found := self._found.get(weights)):
            if len(self._found) > 8:
                self._found.clear()
            found = self._found[weights] = self._find(weights)
        return found

    def edge_maxima(self, edge: Indices, weights: Weights) -> Reals:
        """The largest field on each of some edges, to a few parts in 1e4."""
        return _row_maxima(self._whole_edges(np.searchsorted(self.charge.metal, edge), weights)[0])[0]

    def _near_the_peak(self, weights: Weights) -> tuple[Indices, Reals, Reals]:
        """The metal edges that may hold their surface's peak, and each edge's rough field and its ripple."""
        field, lower = _combined(self._rough, weights)
        rough, ripple = field.max(axis=1), np.abs(field - lower).max(axis=1)
        assured = np.zeros(len(METAL))
        np.maximum.at(assured, self._surface, rough - ripple)
        return np.flatnonzero(_RIVAL * rough + ripple >= assured[self._surface]), rough, ripple

    def _find(self, weights: Weights) -> dict[Surface, Peak]:
        chosen, rough, ripple = self._near_the_peak(weights)
        edge, surface, floor = self.charge.metal[chosen], self._surface[chosen], SHIELDED * rough.max()

        # Comparing with the lower order over a whole edge keeps a chance agreement from passing for accuracy. The
        # recovery's error goes as the square of the ripple, so that term is a second, independent guard.
        field, lower = self._whole_edges(chosen, weights)
        doubt = np.abs(field - lower).max(axis=1)
        doubt += _RIPPLE_SQUARED * ripple[chosen] ** 2 / np.maximum(rough[chosen], floor)
        heights, places, slack = _row_maxima(field)
        for width in (1 / 4, 1 / 16):  # sample more finely where a parabola does not yet describe the maximum
            best = np.zeros(len(METAL))
            np.maximum.at(best, surface, heights - slack)
            again = np.flatnonzero((heights + slack >= best[surface]) & (slack > 0.1 * self._tolerance * heights))
            if not len(again):
                break
            start = (np.round(places[again] * 16 / width) * width / 16 - width / 2).clip(0, 1 - width)
            heights[again], within, slack[again] = _row_maxima(
                _combined(self._sample(edge[again], start, width), weights)[0]
            )
            places[again] = start + width * within

        ceilings, points, peaks = heights + doubt + slack, self.charge.edges.along(edge, places), {}
        for name in METAL:
            if len(own := np.flatnonzero(surface == name)):
                top = own[heights[own].argmax()]
                error = (ceilings[own].max() - heights[top]) / max(heights[top], floor) + LEAST_ERROR
                peaks[name] = Peak(float(heights[top]), complex(points[top]), float(error))
        return peaks

    def _whole_edges(self, chosen: Indices, weights: Weights) -> Reals:
        if len(new := chosen[np.isnan(self._samples[0, 0, chosen, 0])]):
            self._samples[:, :, new] = self._sample(self.charge.metal[new], np.zeros(len(new)), 1.0)
        return _combined(self._samples[:, :, chosen], weights)

    def _sample(self, edge: Indices, start: Reals, width: float) -> Reals:
        """The fields at even steps over part of each edge. Recovery fails in a concave corner, where they are 0."""
        field, edges = self.charge.field(edge, start[:, None] + width * _STEPS), self.charge.edges
        field[:, :, (edges.turns[edge] > CORNER) & (start == 0), 0] = 0
        field[:, :, (edges.turns[edges.following[edge]] > CORNER) & (start + width == 1), -1] = 0
        return field


def _combined(fields: Reals, weights: Sequence[float]) -> Reals:
    """The two fields can meet at any phase, so their magnitudes add."""
    return weights[0] * fields[0] + weights[1] * fields[1] if weights[1] else fields[0]


def _row_maxima(field: Reals) -> tuple[Reals, Reals, Reals]:
    """Each row's maximum and its position, from a parabola, and a bound on the parabola's error."""
    rows, last = np.arange(len(field)), len(_STEPS) - 1
    middle = field.argmax(axis=1).clip(1, last - 1)
    before, at, after = field[rows, middle - 1], field[rows, middle], field[rows, middle + 1]
    slope, droop = (after - before) / 2, np.maximum(2 * at - before - after, 1e-14 * at + 1e-100)
    shift = (slope / droop).clip(-1, 1)
    highest = field.max(axis=1)
    heights = (at + slope * shift - droop * shift**2 / 2).clip(highest, 1.002 * highest)  # a corner's 0 misleads it
    third = np.abs(np.diff(field, 3, axis=1))  # a parabola is off by at most 0.064 of this
    slack = np.maximum(third[rows, (middle - 2).clip(0)], third[rows, (middle - 1).clip(max=last - 3)]) / 10
    return heights, (middle + shift) / last, slack
