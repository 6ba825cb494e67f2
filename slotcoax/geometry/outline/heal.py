"""Closing the hairline gaps and kinks that rounding in a file leaves between curves."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, Spline, heading, turn
from slotcoax.geometry.outline.spans import hermite

LARGEST_KINK = math.radians(1)  # a joint that turns more is a real corner
_NO_KINK = 1e-6
# Turning a curve's end bows it by 0.15 of the turn times its length. Where that would pass about 1e-5 of the profile's
# size, the joint is cut back a little way and bridged instead, so that the rest stays as drawn.
_UNSEEN, _BRIDGE = 1e-4, 0.01


def close_gaps(curves: Sequence[Curve]) -> tuple[Loop, float]:
    """A loop whose curves meet exactly, and the largest gap that was closed. At each gap the flatter curve is moved."""
    loop = [part for curve in curves for part in _at_most_half_a_turn(curve)]
    joints, largest = [], 0.0
    for before, after in zip(loop[-1:] + loop, loop, strict=False):
        joints.append(after.start if _slackness(before) > _slackness(after) else before.end)
        largest = max(largest, abs(after.start - before.end))
    spans = zip(loop, joints, joints[1:] + joints[:1], strict=True)
    return tuple(_between(curve, start, end) for curve, start, end in spans if start != end), largest


def smooth_kinks(loop: Loop, smooth_at: Sequence[complex] = ()) -> tuple[Loop, float]:
    """A loop with no slight kinks, and the largest kink that was removed, in radians.

    Joints near ``smooth_at`` are known to be smooth, so a larger kink is removed there.
    """
    twists, trims, largest = np.zeros((len(loop), 2)), np.zeros(len(loop)), 0.0
    size = sum(curve.length for curve in loop) / 2
    for index, after in enumerate(loop):
        before = loop[index - 1]
        kink = turn(before, after)
        known = any(abs(place - after.start) < 0.1 * min(before.length, after.length) for place in smooth_at)
        if _NO_KINK < abs(kink) < LARGEST_KINK * (15 if known else 1):
            largest = max(largest, abs(kink))
            if not known and abs(kink) * max(before.length, after.length) > _UNSEEN * size:
                trims[index] = min(0.2 * before.length, 0.2 * after.length, _BRIDGE * size)
                continue
            fraction = before.length / (before.length + after.length)
            # Turning its end changes the longer curve's curvature least.
            fraction = round(fraction) if abs(fraction - 0.5) > 0.1 else 0.5
            twists[index - 1, 1], twists[index, 0] = fraction * kink, (fraction - 1) * kink
    kept = [
        _twisted(curve.part(first / curve.length, 1 - last / curve.length) if first or last else curve, *twist)
        for curve, first, last, twist in zip(
            loop, trims.tolist(), np.roll(trims, -1).tolist(), twists.tolist(), strict=True
        )
    ]
    bridges = [_bridge(kept[index - 1][-1], kept[index][0]) if trim else [] for index, trim in enumerate(trims)]
    return tuple(part for bridge, parts in zip(bridges, kept, strict=True) for part in (*bridge, *parts)), largest


def _bridge(before: Curve, after: Curve) -> list[Curve]:
    chord = after.start - before.end
    return _two_arcs(
        before.end, after.start, cmath.phase(heading(before, 1) / chord), cmath.phase(heading(after, 0) / chord)
    )


def _two_arcs(start: complex, end: complex, first: float, last: float) -> list[Curve]:
    """A biarc, whose end tangents are turned from its chord by these angles."""
    lean, middle = (first - last) / 4, -(first + last) / 2
    joint = start + (end - start) / 2 * cmath.rect(1 / math.cos(lean), lean)
    return [Arc.leaving(start, joint, middle - first), Arc.leaving(joint, end, last - middle)]


def _at_most_half_a_turn(curve: Curve) -> list[Curve]:
    wide = isinstance(curve, Arc) and abs(curve.sweep) > 3.2
    return [curve.part(0, 0.5), curve.part(0.5, 1)] if wide else [curve]


def _slackness(curve: Curve) -> float:
    return curve.length * (10 if isinstance(curve, Segment) else 1)


def _between(curve: Curve, start: complex, end: complex) -> Curve:
    if isinstance(curve, Segment):
        return Segment(start, end)
    if abs(curve.end - curve.start) < 0.1 * curve.length:  # a span that loops round cannot be stretched by its chord
        return curve
    factor = (end - start) / (curve.end - curve.start)
    return curve.moved(factor, start - curve.start * factor)


def _twisted(curve: Curve, at_start: float, at_end: float) -> list[Curve]:
    """The curve between the same points, with its end tangents turned. An arc becomes two arcs."""
    if not (at_start or at_end):
        return [curve]
    start, end = curve.start, curve.end
    if isinstance(curve, Segment):
        along = heading(curve, 0)
        return [hermite(start, end, along * cmath.rect(1, at_start), along * cmath.rect(1, at_end))]
    if isinstance(curve, Arc):
        return _two_arcs(start, end, at_start - curve.sweep / 2, at_end + curve.sweep / 2)
    first_change = curve.velocity(0.0) * (cmath.rect(1, at_start) - 1) * curve.denominator[0]
    last_change = curve.velocity(1.0) * (cmath.rect(1, at_end) - 1) * sum(curve.denominator)
    terms = np.zeros(max(4, len(curve.numerator)), complex)
    terms[: len(curve.numerator)] = curve.numerator
    terms[1:4] += first_change * np.array([1, -2, 1]) + last_change * np.array([0, -1, 1])
    return [Spline(tuple(terms.tolist()), curve.denominator)]
