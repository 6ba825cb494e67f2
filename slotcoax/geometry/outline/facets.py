"""Telling the facets of a sampled curve from real corners, and replacing them by a smooth fit."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from slotcoax.common.arrays import Indices, Points
from slotcoax.geometry.curves import Curve, Loop, Segment, pairs, trace
from slotcoax.geometry.outline.fitting import fit_curve

LARGEST_FACET_TURN = math.radians(25)  # over the 22.5° of a 16-sided circle, and under a 30° chamfer
# Where points are added along a straight side: closely near its ends, where a fit would round it off.
_FILL = (0.004, 0.012, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.988, 0.996)


@dataclass
class Smoothing:
    """What was fitted: the largest distance of a point from its curve, and the largest turn between facets."""

    curves: list[Curve] = field(default_factory=list)
    points: int = 0
    deviation: float = 0.0
    coarsest: float = 0.0
    roughness: float = 0.0  # the deviation over the length of the finest fitted detail
    seams: list[complex] = field(default_factory=list)  # ends of fits that should join their neighbours smoothly


def smooth_facets(loop: Loop, size: float, grid: float, corners: Sequence[complex] = ()) -> Smoothing:
    """Replace runs of facets by smooth curves.

    ``grid`` is the step to which the coordinates were rounded, if that is known. The points in ``corners`` stay
    corners.
    """
    result = Smoothing()
    if all(isinstance(curve, Segment) for curve in loop):
        points = np.array([curve.start for curve in loop])
        # Start at a vertex that is sure to matter: the one farthest from the middle.
        points = np.roll(points, -int(np.abs(points - points.mean()).argmax()))
        _smooth_run(np.append(points, points[0]), True, size, grid, corners, result)
        return result
    first = next(index for index, curve in enumerate(loop) if not isinstance(curve, Segment))
    for straight, group in itertools.groupby(loop[first:] + loop[:first], lambda curve: isinstance(curve, Segment)):
        run = list(group)
        if straight and len(run) > 1:
            _smooth_run(np.array([curve.start for curve in run] + [run[-1].end]), False, size, grid, corners, result)
        else:
            result.curves += run
    return result


def rounding_step(points: Points, size: float) -> float:
    """The power of ten that every coordinate is a multiple of.

    Dimensions that are round by design do not count as rounded.
    """
    values = np.append(points.real, points.imag)
    for step in 10.0 ** np.arange(math.floor(math.log10(1e-3 * size)), math.floor(math.log10(1e-7 * size)), -1):
        if _on_grid(values, step):
            return 0.0 if _on_grid(values, 10 * step) else float(step)
    return 0.0


def _on_grid(values: np.ndarray, step: float) -> bool:
    return bool(np.abs(values / step - np.round(values / step)).max() < 1e-3)


def _smooth_run(
    points: Points, closed: bool, size: float, grid: float, corners: Sequence[complex], result: Smoothing
) -> None:
    noise = max(min(max(grid, _scatter(points)), 1e-3 * size), 1e-6 * size)
    # Douglas–Peucker drops the vertices that noise alone could explain.
    line = shapely.LineString(np.column_stack([points.real, points.imag, np.arange(len(points))]))
    kept = shapely.get_coordinates(shapely.simplify(line, 1.5 * noise, preserve_topology=False), include_z=True)[:, 2]
    marked = [
        int(np.abs(points - corner).argmin()) for corner in corners if np.abs(points - corner).min() < 1e-9 * size
    ]
    kept = np.unique(np.concatenate([kept, marked, [0, len(points) - 1]])).astype(np.intp)
    turns, smooth, facet = _classify(points[kept], closed, np.isin(kept[:-1], marked))

    cuts = np.flatnonzero(~smooth).tolist()
    whole = not cuts
    cuts = cuts or [int(np.abs(np.diff(points[kept])).argmax())]  # a seam where the curve is flattest
    for first, last in itertools.pairwise([*cuts, cuts[0] + len(smooth)]):
        sides = np.arange(first, last) % len(smooth)
        straight = [Segment(complex(points[kept[side]]), complex(points[kept[side + 1]])) for side in sides]
        if len(sides) == 1:
            result.curves += straight
            continue
        samples = _samples(points, kept, sides, facet, noise)
        curves, deviation = fit_curve(samples, noise, whole)
        bulge = (np.array([side.length for side in straight]) * facet[sides]).max()
        if _strays(curves, straight) > 5 * noise + bulge * turns[sides[1:]].max() / 3:
            result.curves += straight  # no smooth curve explains these points, so their corners stand
            continue
        result.curves += curves
        result.roughness = max(result.roughness, deviation / min(curve.length for curve in curves))
        result.points += int((kept[sides + 1] - kept[sides]).sum())
        result.deviation = max(result.deviation, deviation)
        if np.all(np.diff(kept)[sides[facet[sides]]] == 1):  # only then are these the file's own facets
            result.coarsest = max(result.coarsest, float(turns[sides[1:]].max()))
        result.seams += [complex(samples[0])] * whole


def _strays(curves: list[Curve], sides: list[Segment]) -> float:
    """The largest distance of the fitted curves from the polygon."""
    polygon = shapely.LineString(pairs(trace(sides)))
    return float(shapely.distance(polygon, shapely.points(pairs(trace(curves, 0.2)))).max())


def _scatter(points: Points) -> float:
    """The rounding step that would explain the jitter in a dense run's curvature."""
    chords = np.diff(points)
    if len(chords) < 24:
        return 0.0
    lengths = (np.abs(chords[1:]) + np.abs(chords[:-1])) / 2
    turns = np.angle(chords[1:] * chords[:-1].conj())
    zigzag = np.diff(turns / lengths, 2)
    jitter = np.abs(zigzag) * lengths[1:-1] ** 2
    gentle = (np.abs(turns[1:-1]) < LARGEST_FACET_TURN) & (np.abs(turns[1:-1]) > 1e-9)
    # Noise alternates in sign; a smooth change of curvature does not.
    if gentle.sum() < 16 or np.mean((zigzag[1:] * zigzag[:-1] < 0)[gentle[1:]]) < 0.55:
        return 0.0
    # A median is 0.675 σ, and this fourth difference has 70 times the variance, step² ÷ 12, of one rounding.
    return float(np.median(jitter[gentle]) / 0.675 / math.sqrt(70 / 12))


def _classify(vertices: Points, closed: bool, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each side: the turn at its start, whether that vertex is smooth, and whether the side is a facet."""
    chords = np.diff(vertices)
    turns = np.abs(np.angle(chords * np.roll(chords, 1).conj()))
    gentle = (turns <= LARGEST_FACET_TURN) & ~marked
    gentle[0] &= closed

    def beside(values: np.ndarray) -> np.ndarray:
        return np.maximum(np.roll(values, 1), np.roll(values, -1))

    # Facets come in runs of similar lengths, in which no turn stands out from its neighbours.
    lengths, previous = np.abs(chords), np.roll(np.abs(chords), 1)
    even = gentle & (np.maximum(lengths, previous) <= 3.5 * np.minimum(lengths, previous))
    even &= turns <= 2.5 * beside(turns * gentle)
    core = even & beside(even)
    smooth = core | (gentle & (turns <= 2 * beside(turns * core)))
    smooth |= (
        gentle & (turns <= 2 * beside(turns * smooth)) & (np.minimum(lengths, previous) <= 3.5 * beside(lengths * core))
    )
    long = lengths > 3.5 * np.where(
        np.roll(smooth, -1) & smooth, beside(lengths), np.where(smooth, previous, np.roll(lengths, -1))
    )
    return turns, smooth, ~long


def _samples(points: Points, kept: Indices, sides: Indices, facet: np.ndarray, noise: float) -> Points:
    """The points along ``sides``. A long straight side is filled in, closely at its ends, so that it stays straight."""
    samples = [complex(points[kept[sides[0]]])]
    for side in sides:
        own = points[kept[side] : kept[side + 1] + 1].tolist()
        for start, end in itertools.pairwise(own):
            if not facet[side] and abs(end - start) > abs(own[-1] - own[0]) / 4:
                samples += [
                    start + (end - start) * fraction for fraction in _FILL if fraction * abs(end - start) > 10 * noise
                ]
            # Points that are only a few rounding steps apart zigzag, which would inflate the length along them.
            if abs(end - samples[-1]) > 10 * noise or end == own[-1]:
                samples.append(end)
    return np.array(samples)
