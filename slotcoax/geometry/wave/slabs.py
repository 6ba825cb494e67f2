"""A bar with rounded ends, modelled as a stack of square-ended slabs.

The bar is sliced by height above its tip, which turns a sloping end into a staircase. No one staircase suits both
fields. The electric field does not reach into the steps, so it sees more metal than there is. The magnetic field runs
along their edges and fills them, so it sees just their volume. Each slab is therefore cut short enough to suit the
electric field, and the metal that this removes is given back as a *filling*, which only the magnetic field sees.
``docs/theory.md`` gives the formulas.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, pairs, trace, turn
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.rolled import front, tip_of

Interval = tuple[float, float]  # from and to, in mm along the line from the slot's middle
# By conformal mapping, a staircase on a 45° slope acts electrically like a plane this many of its own standard
# deviations beyond its mean.
_STEP_REACH = math.sqrt(12) * math.log(2) / math.pi
_ROWS = 60
_THINNEST = 3  # the fewest rows in a slab
# One more slab must reduce the RMS misfit of the end by this fraction of the bar's height plus its width.
_WORTH_A_SLAB = 0.005


@dataclass(frozen=True)
class Slabs:
    """The slabs of one bar, starting with the one at its tip.

    ``heights`` are the values of y that separate them, with the coupler on +y. ``metal`` lists the intervals of z > 0
    on which each is metal. ``fillings`` are the lengths (mm) that the magnetic field sees added to each slab's end.
    """

    heights: tuple[float, ...]
    metal: tuple[tuple[Interval, ...], ...]
    fillings: tuple[float, ...]
    is_estimate: bool = False  # the part's cuts differ along it in a way that slabs cannot follow


class Setback(NamedTuple):
    """How far short of the bar's end a slab seems to stop, to each field, in mm."""

    electric: float
    magnetic: float

    def cut(self, half: float, least: float) -> tuple[tuple[Interval, ...], float]:
        """The slab's metal, at least ``least`` long, and its filling, in a bar that ends at z = ``half``."""
        end = max(half - self.electric, least)
        return ((0.0, end),), max(half - self.magnetic - end, 0.0)


def bar_slabs(bar: Bar, chains: tuple[Loop, ...], bore: float, most: int) -> Slabs:
    """At most ``most`` slabs for a built bar, whose exposed profile is ``chains``."""
    heights, setbacks = _sliced(bar.with_length(1.0), chains, bore, most)
    metal, fillings = zip(*(one.cut(bar.length / 2, bar.length / 20) for one in setbacks), strict=True)
    return Slabs(heights, metal, fillings, bar.has_legs)


@lru_cache(maxsize=32)
def _sliced(bar: Bar, chains: tuple[Loop, ...], bore: float, most: int) -> tuple[tuple[float, ...], list[Setback]]:
    points, inside = profile_grid(chains, bore)
    return slice_by_height(chains, points, inside, _setback(bar, points), most)


def profile_grid(chains: tuple[Loop, ...], bore: float) -> tuple[Points, np.ndarray]:
    """The centres of a grid of cells over the exposed profile, a row for each height, and which lie in the metal."""
    import shapely

    outlines = [trace(chain, 0.03) for chain in chains]
    every, fractions = np.concatenate(outlines), (np.arange(_ROWS) + 0.5) / _ROWS
    low, top = every.imag.min(), bore if every.real.min() < 0 < every.real.max() else every.imag.max()
    points = every.real.min() + np.ptp(every.real) * fractions + 1j * (low + (top - low) * fractions[:, None])
    behind = [np.append(outline, [3 * outline[-1], 3 * outline[0]]) for outline in outlines]
    metal = shapely.union_all([shapely.make_valid(shapely.Polygon(pairs(outline))) for outline in behind])
    return points, shapely.contains_xy(metal, points.real, points.imag) & (np.abs(points) < bore)


def _setback(bar: Bar, points: Points) -> Reals:
    """How far short of the bar's end the metal stops, at each point of the section."""
    radius = bar.end_radius
    if bar.nose:
        axis = tip_of(bar.nose) + radius
        arm = (axis - front(bar.nose, points.real)).clip(0)
        return radius - np.sqrt((arm**2 - (axis - points.imag).clip(0) ** 2).clip(0))
    within = np.min([_distance(curve, points) for chain in bar.chains for curve in chain], axis=0)
    setback = radius - np.sqrt(radius**2 - (radius - within).clip(0) ** 2)
    if bar.stem_width and isinstance(rod := bar.chains[0][0], Arc):
        stem = bar.end_length - np.sqrt((bar.stem_width**2 / 4 - points.real**2).clip(0))
        return np.where(np.abs(points - rod.centre) < rod.radius, setback, stem)
    return setback


def _distance(curve: Curve, points: Points) -> Reals:
    if isinstance(curve, Arc):
        middle, seen = curve.at(0.5) - curve.centre, points - curve.centre
        is_abreast = (seen * middle.conjugate()).real >= np.abs(seen) * curve.radius * math.cos(curve.sweep / 2)
        to_an_end = np.minimum(np.abs(points - curve.start), np.abs(points - curve.end))
        return np.where(is_abreast, np.abs(np.abs(seen) - curve.radius), to_an_end)
    corners = trace([curve], 0.1)[:, None, None]
    seen, chords = points - corners[:-1], np.diff(corners, axis=0)
    return np.abs(seen - chords * (seen * (1 / chords)).real.clip(0, 1)).min(axis=0)


def slice_by_height(
    chains: tuple[Loop, ...], points: Points, inside: np.ndarray, setback: Reals, most: int
) -> tuple[tuple[float, ...], list[Setback]]:
    """The heights that approximate the end best with up to ``most`` slabs, and each slab's setback."""
    levels, count = points[:, 0].imag, len(points)
    # Whatever its width, a row is weighted by its height above the wall, because the line's field on it grows so.
    weights = inside * (np.linspace(1, 0.15, count) / inside.sum(axis=1).clip(1))[:, None]
    moments = [(weights * setback**power).sum(axis=1) for power in range(3)]
    moments += [moments[1] ** 2 / moments[0].clip(1e-12), inside.sum(axis=1), (inside * setback).sum(axis=1)]
    sums = np.pad(np.cumsum(moments, axis=1), ((0, 0), (1, 0)))
    # Each is summed over the rows from one index up to another.
    total, first, second, of_rows, area, volume = sums[:, None, :] - sums[:, :, None]
    means, step = first / total.clip(1e-12), levels[1] - levels[0]
    misfit = (second - first * means).clip(0)
    electric = means + _STEP_REACH * np.sqrt((of_rows - first * means).clip(0) / total.clip(1e-12))

    may_cut = _divides(chains[0], levels + step) & _divides(chains[0], levels - step / 2) & (len(chains) == 1)
    worth = total[0, count] * (_WORTH_A_SLAB * (np.ptp(levels) + np.ptp(points.real))) ** 2
    cuts = _best_cuts(misfit, may_cut, most, worth)
    bounds = list(itertools.pairwise((0, *cuts, count)))
    corners = [before.end.imag for before, after in itertools.pairwise(chains[0]) if turn(before, after) < -0.1]
    corners += [curve.end.imag for curve in chains[0] if isinstance(curve, Segment) and _is_a_ledge(curve, levels[2])]
    heights = (float(levels[row] - step / 2) for row in cuts)
    return (
        tuple(next((corner for corner in corners if abs(corner - height) < 1.4 * step), height) for height in heights),
        [Setback(float(electric[bound]), float(volume[bound] / max(area[bound], 1))) for bound in bounds],
    )


def _is_a_ledge(side: Segment, above: float) -> bool:
    return abs((side.end - side.start).imag) < 1e-6 and side.end.imag > above


def _divides(chain: Loop, heights: Reals) -> np.ndarray:
    """Whether a level line at each height cuts the profile once on each side, and so divides it in two."""
    above = trace(chain, 0.05).imag > heights[:, None]
    return above[:, 0] & above[:, -1] & (np.diff(above).sum(axis=1) == 2)


def _best_cuts(misfit: Reals, may_cut: np.ndarray, most: int, worth: float) -> tuple[int, ...]:
    """The rows at which slabs begin, for the least sum of ``misfit[from, to]``. Each cut must gain ``worth``."""
    rows = np.arange(len(misfit))
    further = np.where((np.append(may_cut, False) & (rows >= _THINNEST))[:, None], misfit, np.inf)
    further[rows < rows[:, None] + _THINNEST] = np.inf
    costs, cuts = misfit[0], [tuple[int, ...]()] * len(rows)  # of the slabs up to each row
    least, chosen = costs[-1], cuts[-1]
    for _ in range(most - 1):
        longer = costs[:, None] + further
        costs, cuts = longer.min(axis=0), [(*cuts[at], at) for at in longer.argmin(axis=0).tolist()]
        if costs[-1] < least - worth:
            least, chosen = costs[-1], cuts[-1]
    return chosen
