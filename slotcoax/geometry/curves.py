"""Exact plane curves, each traced by a parameter t from 0 to 1."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from slotcoax.common.arrays import Points, Reals

KINK = 1e-5  # radians; a joint that turns less is smooth


@dataclass(frozen=True)
class Segment:
    start: complex
    end: complex

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def at(self, t: Any) -> Any:
        return self.start + (self.end - self.start) * t

    def velocity(self, t: Any) -> Any:
        return (self.end - self.start) + 0 * t

    def part(self, first: float, last: float) -> "Segment":
        return Segment(self.at(first), self.at(last))

    def moved(self, factor: complex, shift: complex = 0) -> "Segment":
        """Rotated and scaled by ``factor``, then shifted."""
        return Segment(self.start * factor + shift, self.end * factor + shift)

    def mirrored(self) -> "Segment":
        """Reflected in the y axis."""
        return Segment(-self.start.conjugate(), -self.end.conjugate())

    def crossings(self, radius: float) -> list[float]:
        """Each t, within the curve or on its extension, at which it is ``radius`` from the origin."""
        seen = -self.start / (self.end - self.start)
        spare = (radius / self.length) ** 2 - seen.imag**2
        return [seen.real - math.sqrt(spare), seen.real + math.sqrt(spare)] if spare > 0 else []


@dataclass(frozen=True)
class Arc:
    """An arc that starts at ``angle``, as seen from ``centre``, and turns anticlockwise by ``sweep`` (radians)."""

    centre: complex
    radius: float
    angle: float
    sweep: float

    @classmethod
    def leaving(cls, start: complex, end: complex, sweep: float) -> "Curve":
        """The arc between two points that turns by ``sweep``."""
        if abs(sweep) < 1e-7:
            return Segment(start, end)
        if abs(sweep) < 1e-3:  # so distant a centre would lose precision, and a parabola is the same curve
            sag = -1j * (end - start) * math.tan(sweep / 2)
            return Spline((start, end - start + sag, -sag))
        centre = (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2)
        return cls(centre, abs(start - centre), cmath.phase(start - centre), sweep)

    @property
    def start(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle)

    @property
    def end(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.angle + self.sweep)

    @property
    def length(self) -> float:
        return self.radius * abs(self.sweep)

    def at(self, t: Any) -> Any:
        return self.centre + self.radius * np.exp(1j * (self.angle + self.sweep * t))

    def velocity(self, t: Any) -> Any:
        return 1j * self.sweep * self.radius * np.exp(1j * (self.angle + self.sweep * t))

    def part(self, first: float, last: float) -> "Arc":
        return Arc(self.centre, self.radius, self.angle + self.sweep * first, self.sweep * (last - first))

    def moved(self, factor: complex, shift: complex = 0) -> "Arc":
        return Arc(
            self.centre * factor + shift, self.radius * abs(factor), self.angle + cmath.phase(factor), self.sweep
        )

    def mirrored(self) -> "Arc":
        return Arc(-self.centre.conjugate(), self.radius, math.pi - self.angle, -self.sweep)

    def crossings(self, radius: float) -> list[float]:
        distance = abs(self.centre)
        if not abs(distance - self.radius) < radius < distance + self.radius:
            return []
        cosine = (radius**2 - distance**2 - self.radius**2) / (2 * distance * self.radius)
        spread = math.acos(max(-1.0, min(1.0, cosine)))
        from_middle = cmath.phase(self.centre) - self.angle - self.sweep / 2
        return sorted(0.5 + math.remainder(from_middle + side, math.tau) / self.sweep for side in (-spread, spread))


@dataclass(frozen=True)
class Spline:
    """One span of a spline or an ellipse: a ratio of polynomials in t, lowest power first."""

    numerator: tuple[complex, ...]
    denominator: tuple[float, ...] = (1.0,)

    @classmethod
    def from_bezier(cls, controls: Points, weights: Reals) -> "Spline":
        to_powers = np.linalg.inv(_to_bezier(len(controls) - 1))
        return cls(tuple((to_powers @ (controls * weights)).tolist()), tuple((to_powers @ weights).tolist()))

    @property
    def start(self) -> complex:
        return self.numerator[0] / self.denominator[0]

    @property
    def end(self) -> complex:
        return sum(self.numerator) / sum(self.denominator)

    @cached_property
    def length(self) -> float:
        return float(np.abs(np.diff(self.at(np.linspace(0, 1, 17)))).sum())

    def at(self, t: Any) -> Any:
        return _horner(self.numerator, t) / _horner(self.denominator, t)

    def velocity(self, t: Any) -> Any:
        weight = _horner(self.denominator, t)
        return (_derivative(self.numerator, t) - self.at(t) * _derivative(self.denominator, t)) / weight

    def part(self, first: float, last: float) -> "Spline":
        return Spline(_substituted(self.numerator, first, last), _substituted(self.denominator, first, last))

    def moved(self, factor: complex, shift: complex = 0) -> "Spline":
        weights = self.denominator + (0.0,) * (len(self.numerator) - len(self.denominator))
        terms = tuple(term * factor + shift * weight for term, weight in zip(self.numerator, weights, strict=True))
        return Spline(terms, self.denominator)

    def mirrored(self) -> "Spline":
        return Spline(tuple(-term.conjugate() for term in self.numerator), self.denominator)

    def crossings(self, radius: float) -> list[float]:
        if abs(abs(self.start) - radius) > 3 * self.length:
            return []
        top = np.convolve(self.numerator, np.conj(self.numerator)).real
        excess = polynomial.polysub(top, radius**2 * np.convolve(self.denominator, self.denominator))
        roots = polynomial.polyroots(polynomial.polytrim(excess, 1e-14 * radius**2 * self.denominator[0] ** 2))
        return sorted(float(root.real) for root in roots if abs(root.imag) < 1e-9 and -1 < root.real < 2)


Curve = Segment | Arc | Spline
Loop = tuple[Curve, ...]


def _horner(terms: Sequence[Any], t: Any) -> Any:
    value = 0 * t
    for term in reversed(terms):
        value = value * t + term
    return value


def _derivative(terms: Sequence[Any], t: Any) -> Any:
    return _horner([power * term for power, term in enumerate(terms)][1:], t)


def _substituted(terms: Sequence[Any], first: float, last: float) -> tuple[Any, ...]:
    """The polynomial p(first + (last − first) t)."""
    return tuple(
        sum(math.comb(high, low) * terms[high] * first ** (high - low) for high in range(low, len(terms)))
        * (last - first) ** low
        for low in range(len(terms))
    )


def _to_bezier(degree: int) -> Reals:
    counts = range(degree + 1)
    return np.array([[math.comb(row, power) / math.comb(degree, power) for power in counts] for row in counts])


def bezier_form(curve: Spline, degree: int) -> tuple[Points, Reals]:
    """The span's Bézier control points and weights. ``degree`` must be at least the span's own."""
    matrix = _to_bezier(degree)
    weights = matrix[:, : len(curve.denominator)] @ np.array(curve.denominator)
    return matrix[:, : len(curve.numerator)] @ np.array(curve.numerator) / weights, weights


def heading(curve: Curve, t: float) -> complex:
    """The unit tangent. A spline's velocity can vanish at an end, so there the tangent is taken just inside."""
    velocity = complex(curve.velocity(t))
    if abs(velocity) < 1e-7 * curve.length:
        velocity = complex(curve.velocity(t + (0.5 - t) * 1e-5))
    return velocity / abs(velocity) if velocity else 1 + 0j


def curvature(curve: Curve, t: Reals) -> Reals:
    """The curvature in 1/mm, which is positive where the metal is convex."""
    step = 1e-4
    return np.angle(curve.velocity(t + step) / curve.velocity(t - step)) / (2 * step * np.abs(curve.velocity(t)))


def turn(before: Curve, after: Curve) -> float:
    """The change of direction at a joint, in radians. Positive is a convex corner of the metal."""
    return cmath.phase(heading(after, 0) / heading(before, 1))


def moved(curves: Sequence[Curve], factor: complex, shift: complex = 0) -> Loop:
    return tuple(curve.moved(factor, shift) for curve in curves)


def backwards(curves: Sequence[Curve]) -> Loop:
    return tuple(curve.part(1, 0) for curve in reversed(curves))


def reflected(curves: Sequence[Curve]) -> Loop:
    """The mirror image in the y axis, traced so that the metal stays on the left."""
    return backwards([curve.mirrored() for curve in curves])


def trace(curves: Sequence[Curve], step: float = 0.05) -> Points:
    """Points along consecutive curves, both ends included, with about ``step`` radians of turn between them."""
    pieces = []
    for curve in curves:
        bend = 0.0 if isinstance(curve, Segment) else abs(curve.sweep) if isinstance(curve, Arc) else 1.2
        count = max(1, math.ceil(bend / step))
        pieces.append(curve.at(np.arange(count) / count))
    return np.concatenate([*pieces, [curves[-1].end]])


def signed_area(points: Points) -> float:
    """The area of a polygon, which is positive if the polygon runs anticlockwise."""
    local = points - points[:1]
    return float((local.conj() * np.roll(local, -1)).imag.sum() / 2)


def pairs(points: Points) -> Reals:
    """Complex points as rows of x and y."""
    return np.column_stack([points.real, points.imag])
