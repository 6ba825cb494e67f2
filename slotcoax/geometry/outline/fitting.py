"""A smooth curve through noisy points.

Machined profiles are mostly lines and tangent arcs, and the peak field hangs on a small radius that a spline would
blur. So a chain of tangent arcs is tried first, and a spline is used where that is not the simpler account.

The spline is Dierckx's smoothing spline (FITPACK, 1993). The arcs start from algebraic circle fits to the longest runs
that each stay within the noise, and are then fitted together by Levenberg–Marquardt on the points' true distances.
"""

import cmath
import warnings

import numpy as np
from scipy.interpolate import splev, splprep
from scipy.optimize import least_squares

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.curves import Arc, Curve
from slotcoax.geometry.outline.spans import b_spline

_MOST_ARCS = 40  # more than a machined profile has; the joint fit costs their cube
_MOST_POINTS = 4000  # used in the fit of arcs: a hundred for each


def fit_curve(points: Points, noise: float, closed: bool) -> tuple[list[Curve], float]:
    """Curves from the first point to the last, and the largest distance of a point from them."""
    spans, deviation = _fit_spline(points, noise, closed)
    arcs = _fit_arcs(points[np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).astype(int))], noise, len(spans))
    return arcs or (spans, deviation)


def _fit_spline(points: Points, noise: float, closed: bool) -> tuple[list[Curve], float]:
    along = np.append(0, np.cumsum(np.abs(np.diff(points))))
    degree = min(3, len(points) - 1)
    # Rounding to a step of ``noise`` has a variance of noise² ÷ 12 across the curve; ÷ 8 leaves a margin over that.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # falling short of the smoothing target shows in the deviation
        ((knots, (x, y), _), _), *_ = splprep(
            [points.real, points.imag], u=along, k=degree, s=len(points) * noise**2 / 8, per=closed, full_output=True
        )
    fitted, tangent = (np.array([1, 1j]) @ splev(along, (knots, (x, y), degree), der=order) for order in (0, 1))
    deviation = np.abs(((points - fitted) * tangent.conj()).imag / np.abs(tangent)).max()
    return b_spline(knots, x + 1j * y, np.ones(len(x)), degree), float(deviation)


def _circle(points: Points) -> tuple[float, float]:
    """The curvature of the best circle or line, and the largest distance from it."""
    middle, span = len(points) // 2, max(1, len(points) // 8)
    chord = points[min(middle + span, len(points) - 1)] - points[max(middle - span, 0)]
    local = (points - points[middle]) * chord.conjugate() / abs(chord)
    terms = np.column_stack([np.abs(local) ** 2 / 2, local.real, np.ones(len(local))])
    best = np.linalg.lstsq(terms, local.imag)[0]
    stretch = np.hypot(1, best[1])
    return best[0] / stretch, np.abs(terms @ best - local.imag).max() / stretch


def _pieces(points: Points, noise: float, most: int) -> list[int] | None:
    """The index at which each piece starts, when each piece is as long as one circle can fit."""
    starts = [0]
    while len(points) - starts[-1] > 3:
        rest = points[starts[-1] :]
        good, bad = 3, len(rest) + 1
        while bad - good > 1:
            count = min(2 * good, (good + bad) // 2)
            good, bad = (count, bad) if _circle(rest[:count])[1] <= noise else (good, count)
        if len(rest) - good < 2:
            break
        starts.append(starts[-1] + good)
        if len(starts) > most:
            return None
    return starts


def _fit_arcs(points: Points, noise: float, spans: int) -> tuple[list[Curve], float] | None:
    starts = _pieces(points, noise, min(_MOST_ARCS, max(1, len(points) // 4), spans + 1))
    if not starts or not (best := _ArcChain.fitted(points, starts)):
        return None
    # A piece that only fits noise would put a false radius in the profile, so drop every piece that is not needed.
    by_need = [starts[joint] for joint in sorted(range(1, len(starts)), key=best.need)]
    for start in by_need if len(starts) <= 16 else []:
        fewer = [other for other in starts if other != start]
        if (trial := _ArcChain.fitted(points, fewer)) and trial.deviation <= max(noise, best.deviation):
            best, starts = trial, fewer
    return (best.curves(), best.deviation) if best.deviation <= 1.5 * noise else None


class _ArcChain:
    """Tangent arcs, given by a sideways shift of the start, the direction at each joint and each arc's log length."""

    def __init__(self, points: Points, starts: list[int]) -> None:
        self._points, self._count = points, len(starts)
        self._starts: Indices = np.array(starts)
        chords = np.diff(points)
        along = np.append(0, np.cumsum(np.abs(chords)))
        joints = np.concatenate([[0], along[self._starts[1:] - 1], along[-1:]])
        lengths, directions = np.diff(joints), []
        curvatures = np.array([_circle(piece)[0] for piece in np.split(points, starts[1:])])
        unwrapped = np.unwrap(np.angle(chords))
        for first, last, curvature in zip(joints, joints[1:], curvatures, strict=False):
            overlap = np.diff(along.clip(first, last))
            directions.append(overlap @ unwrapped / overlap.sum() + curvature * (last - first) * np.array([-0.5, 0.5]))
        leaving, arriving = np.array(directions).T
        inner = np.where(np.abs(curvatures[:-1]) < np.abs(curvatures[1:]), arriving[:-1], leaving[1:])
        self._values = np.concatenate([[0, leaving[0]], inner, arriving[-1:], np.log(lengths)])
        self.deviation = np.inf

    @classmethod
    def fitted(cls, points: Points, starts: list[int]) -> "_ArcChain | None":
        chain = cls(points, starts)
        if len(points) + 1 < len(chain._values):
            return None
        with np.errstate(all="ignore"):
            for _ in range(4):
                try:
                    chain._values = least_squares(
                        chain._misses, chain._values, method="lm", x_scale="jac", max_nfev=40
                    ).x
                except ValueError:
                    return None
                if not chain._reassign():
                    break
            chain.deviation = float(np.abs(chain._misses(chain._values)).max())
            total = np.exp(chain._values[-chain._count :]).sum() / np.abs(np.diff(points)).sum()
        return chain if np.isfinite(chain.deviation) and 0.9 < total < 1.1 else None

    def _joints(self, values: Reals) -> tuple[Points, Reals, Reals]:
        directions, lengths = values[1 : self._count + 2], np.exp(values[self._count + 2 :])
        sweeps = np.diff(directions)
        chords = lengths * np.sinc(sweeps / (2 * np.pi)) * np.exp(1j * (directions[:-1] + sweeps / 2))
        start = self._points[0] + 1j * values[0] * np.exp(1j * directions[0])
        return start + np.append(0, np.cumsum(chords)), directions, sweeps / lengths

    def _misses(self, values: Reals) -> Reals:
        joints, directions, curvatures = self._joints(values)
        piece = np.repeat(np.arange(self._count), np.diff(self._starts, append=len(self._points)))
        local, bend = (self._points - joints[piece]) * np.exp(-1j * directions)[piece], curvatures[piece]
        power = bend * np.abs(local) ** 2 - 2 * local.imag
        overshoot = ((joints[-1] - self._points[-1]) * cmath.rect(1, -directions[-1])).real
        return np.append(power / (1 + np.sqrt(np.abs(1 + bend * power))), overshoot)

    def _reassign(self) -> bool:
        """Assign the points near each joint to the arc on their side of it.

        Returns whether any point changed its arc.
        """
        joints, directions, _ = self._joints(self._values)
        starts, edges = self._starts.copy(), np.append(self._starts, len(self._points))
        for joint in range(1, self._count):
            nearest = (
                edges[joint - 1]
                + np.abs(self._points[edges[joint - 1] : edges[joint + 1] + 1] - joints[joint]).argmin()
            )
            starts[joint] = nearest + (
                ((self._points[nearest] - joints[joint]) * np.exp(-1j * directions[joint])).real < 0
            )
        starts = np.maximum.accumulate(starts).clip(max=len(self._points) - 1)
        changed, self._starts = bool((starts != self._starts).any()), starts
        return changed

    def need(self, joint: int) -> float:
        """About how far the curve would move if this joint were dropped."""
        curvatures, lengths = self._joints(self._values)[2], np.exp(self._values[-self._count :])
        return float(abs(curvatures[joint] - curvatures[joint - 1]) * lengths[joint - 1 : joint + 1].min() ** 2)

    def curves(self) -> list[Curve]:
        joints, directions, _ = self._joints(self._values)
        curves: list[Curve] = []
        for start, end, direction, sweep, log_length in zip(
            joints.tolist(),
            joints[1:].tolist(),
            directions,
            np.diff(directions).tolist(),
            self._values[-self._count :],
            strict=False,
        ):
            if abs(sweep) < 3:
                curves.append(Arc.leaving(start, end, sweep))
            else:  # the ends of a whole circle do not fix its centre
                spoke = -1j * cmath.rect(float(np.exp(log_length)) / sweep, direction)
                curves.append(Arc(start - spoke, abs(spoke), cmath.phase(spoke), sweep))
        return curves
