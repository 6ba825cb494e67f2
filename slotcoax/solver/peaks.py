"""Finding each surface's peak, and estimating its error."""

from dataclasses import dataclass

import numpy as np

from slotcoax.geometry.curves import Indices, Reals
from slotcoax.geometry.edges import CORNER
from slotcoax.geometry.section import METAL, Surface
from slotcoax.solver.recovery import Charge

_STEPS = np.linspace(0, 1, 17)
# Metal can shield a surface until its field is lost in rounding. Below this share of the largest peak, a peak's
# error is taken relative to that share.
SHIELDED = 1e-4
LEAST_ERROR = 2e-7  # what the quadrature of the recovery may leave


@dataclass(frozen=True)
class Peak:
    field: float  # per volt, 1/m
    point: complex  # mm
    error: float  # relative


def find_peaks(charge: Charge, rippled: Reals, tolerance: float) -> dict[Surface, Peak]:
    """``rippled[level, k]`` samples the residual's own field along metal edge k; it only says where to look."""
    edges = charge.edges
    surface = edges.surface[charge.metal]
    rough, ripple = rippled[0].max(axis=1), np.abs(rippled[0] - rippled[1]).max(axis=1)
    floor = SHIELDED * rough.max()
    assured = np.zeros(len(METAL))
    np.maximum.at(assured, surface, rough - ripple)
    chosen = np.flatnonzero(1.005 * rough + ripple >= assured[surface])
    edge, surface = charge.metal[chosen], surface[chosen]

    # Comparing with the lower order over a whole edge keeps a chance agreement from passing for accuracy. The
    # recovery's error goes as the square of the ripple, so that term is a second, independent guard.
    field, lower = _sample(charge, edge, np.zeros(len(edge)), 1.0)
    disagreement = np.abs(field - lower).max(axis=1) + 0.3 * ripple[chosen] ** 2 / np.maximum(rough[chosen], floor)
    heights, places, slack = _crests(field)
    for width in (1 / 4, 1 / 16):  # close in on crests that a parabola does not yet fit
        best = np.zeros(len(METAL))
        np.maximum.at(best, surface, heights - slack)
        again = np.flatnonzero((heights + slack >= best[surface]) & (slack > 0.1 * tolerance * heights))
        if not len(again):
            break
        start = (np.round(places[again] * 16 / width) * width / 16 - width / 2).clip(0, 1 - width)
        heights[again], within, slack[again] = _crests(_sample(charge, edge[again], start, width)[0])
        places[again] = start + width * within

    ceilings, points, peaks = heights + disagreement + slack, edges.along(edge, places), {}
    for name in METAL:
        if len(own := np.flatnonzero(surface == name)):
            top = own[heights[own].argmax()]
            error = (ceilings[own].max() - heights[top]) / max(heights[top], floor) + LEAST_ERROR
            peaks[name] = Peak(float(heights[top]), complex(points[top]), float(error))
    return peaks


def crest_heights(charge: Charge, edge: Indices) -> Reals:
    """The largest field on each of some edges, to a few parts in 1e4."""
    return _crests(_sample(charge, edge, np.zeros(len(edge)), 1.0)[0])[0]


def _sample(charge: Charge, edge: Indices, start: Reals, width: float) -> Reals:
    """The field at even steps over a part of each edge. In a concave corner the identity fails, but the field is 0."""
    field, edges = charge.field(edge, start[:, None] + width * _STEPS), charge.edges
    field[:, (edges.turns[edge] > CORNER) & (start == 0), 0] = 0
    field[:, (edges.turns[edges.following[edge]] > CORNER) & (start + width == 1), -1] = 0
    return field


def _crests(field: Reals) -> tuple[Reals, Reals, Reals]:
    """Each row's largest value and its place, from a parabola, and a bound on the parabola's error."""
    rows, last = np.arange(len(field)), len(_STEPS) - 1
    middle = field.argmax(axis=1).clip(1, last - 1)
    before, at, after = field[rows, middle - 1], field[rows, middle], field[rows, middle + 1]
    slope, droop = (after - before) / 2, np.maximum(2 * at - before - after, 1e-14 * at + 1e-100)
    shift = (slope / droop).clip(-1, 1)
    highest = field.max(axis=1)
    heights = (at + slope * shift - droop * shift**2 / 2).clip(highest, 1.002 * highest)  # a corner's 0 misleads it
    third = np.abs(np.diff(field, 3, axis=1))
    slack = np.maximum(third[rows, (middle - 2).clip(0)], third[rows, (middle - 1).clip(max=last - 3)]) / 10
    return heights, (middle + shift) / last, slack
