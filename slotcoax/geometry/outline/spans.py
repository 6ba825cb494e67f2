"""Ellipses and B-splines as exact spans."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, Spline, heading


def conic(centre: complex, first_axis: complex, second_axis: complex, start: float, sweep: float) -> list[Curve]:
    """centre + first_axis·cos φ + second_axis·sin φ from φ = ``start``: an arc if it is round, else spans."""
    for sense in (1, -1):
        if abs(second_axis - sense * 1j * first_axis) <= 1e-9 * abs(first_axis):
            return [Arc(centre, abs(first_axis), cmath.phase(first_axis) + sense * start, sense * sweep)]
    count = math.ceil(abs(sweep) / 0.8)
    weight, spans = math.cos(sweep / count / 2), []

    def spoke(step: float) -> complex:
        angle = start + sweep * step / count
        return first_axis * math.cos(angle) + second_axis * math.sin(angle)

    for step in range(count):
        near, middle, far = spoke(step), spoke(step + 0.5), spoke(step + 1)
        span = Spline((near, 2 * (middle - near), near - 2 * middle + far), (1.0, 2 * weight - 2, 2 - 2 * weight))
        spans += _regular(span.moved(1, centre))
    return spans


def stretched(curves: Sequence[Curve], across: float, along: float) -> Loop:
    """With x multiplied by ``across`` and y by ``along``. An arc becomes spans of an ellipse."""

    def mapped(point: complex) -> complex:
        return complex(across * point.real, along * point.imag)

    def spans(curve: Curve) -> list[Curve]:
        if isinstance(curve, Arc):
            axes = across * curve.radius, 1j * along * curve.radius
            return conic(mapped(curve.centre), *axes, curve.angle, curve.sweep)
        if isinstance(curve, Segment):
            return [Segment(mapped(curve.start), mapped(curve.end))]
        return [Spline(tuple(map(mapped, curve.numerator)), curve.denominator)]

    return tuple(span for curve in curves for span in spans(curve))


def b_spline(knots: Reals, controls: Points, weights: Reals, degree: int) -> list[Curve]:
    """One span between each pair of distinct knots."""
    from scipy.interpolate import BSpline  # a slow import, which most outlines do not need

    origin = complex(controls[0])
    spline = BSpline(knots, np.column_stack([(controls - origin) * weights, weights]), degree)
    breaks = np.unique(knots[degree : len(controls) + 1])
    widths = np.diff(breaks)[:, None]
    taylor = np.array(
        [spline(breaks[:-1], nu=power) * widths**power / math.factorial(power) for power in range(degree + 1)]
    )
    spans = []
    for top, bottom in taylor.transpose(1, 2, 0):
        bottom = bottom.real if np.ptp(weights) else bottom.real[:1]
        spans += _regular(Spline(tuple(top.tolist()), tuple(bottom.tolist())).moved(1, origin))
    return spans


def hermite(start: complex, end: complex, leaving: complex, arriving: complex) -> Spline:
    """The cubic between two points with the given unit tangents."""
    chord = end - start
    first, last = leaving * abs(chord), arriving * abs(chord)
    return Spline((start, first, 3 * chord - 2 * first - last, first + last - 2 * chord))


def _regular(span: Spline) -> list[Curve]:
    """The same shape, with a velocity that is nowhere zero.

    A doubled control point, which some programs write, makes it zero.
    """
    chord = span.end - span.start
    if span.length < 1e-12 * (1 + abs(span.start)):
        return []
    if (
        abs(chord) > 0.999 * span.length
        and np.abs(((span.at(np.linspace(0, 1, 9)) - span.start) / chord).imag).max() < 1e-9
    ):
        return [Segment(span.start, span.end)]
    stalls = [abs(span.velocity(t)) < 0.05 * span.length for t in (0.0, 1.0)]
    cuts = [0.0, *(cut for cut, stalled in zip((0.1, 0.9), stalls, strict=True) if stalled), 1.0]
    return [
        hermite(span.at(first), span.at(last), heading(span, first), heading(span, last))
        if last - first < 0.2
        else span.part(first, last)
        for first, last in pairwise(cuts)
    ]
