"""Rounding corners with a true arc, tangent to the curves on both sides."""

import cmath
import itertools
import math

import numpy as np
import shapely

from slotcoax.geometry.curves import KINK, Arc, Curve, Loop, heading, pairs, trace, turn

_MOST_SWALLOWED = 12  # curves on each side of a corner


class NoRoom(Exception):
    """The radius does not fit at ``corner``. ``room`` is one that does, or 0 if none was found."""

    def __init__(self, corner: complex, room: float) -> None:
        super().__init__(corner, room)
        self.corner, self.room = corner, room


def convex_corners(loop: Loop) -> list[complex]:
    return [after.start for before, after in zip(loop[-1:] + loop, loop, strict=False) if turn(before, after) > KINK]


def round_corners(loop: Loop, radii: dict[complex, float]) -> Loop:
    """The loop with the corner at each point rounded, convex or concave. Raises NoRoom."""
    perimeter = shapely.LineString(pairs(trace(loop, 0.01)))
    rounded, failed = _round_all(loop, radii, perimeter)
    if failed is None:
        return rounded
    for fraction in 0.7 ** np.arange(1, 16):
        if _round_all(loop, {corner: fraction * radius for corner, radius in radii.items()}, perimeter)[1] is None:
            raise NoRoom(failed, float(f"{0.95 * fraction * radii[failed]:.2g}"))
    raise NoRoom(failed, 0.0)


def _round_all(loop: Loop, radii: dict[complex, float], perimeter: shapely.LineString) -> tuple[Loop, complex | None]:
    for corner, radius in radii.items():
        distances = np.abs(np.array([curve.start for curve in loop]) - corner)
        index = int(distances.argmin())
        if distances[index] > 1e-9 * perimeter.length or abs(turn(loop[index - 1], loop[index])) <= KINK:
            continue  # an earlier rounding took this corner with it
        if not (rounded := _round_seam(loop[index:] + loop[:index], radius, perimeter)):
            return loop, corner
        loop = rounded
    return loop, None


def _round_seam(loop: Loop, radius: float, perimeter: shapely.LineString) -> Loop | None:
    """Round the corner where the loop starts. Like a cutter, the arc may run past edges too short to hold it."""
    corner, angle = loop[0].start, turn(loop[-1], loop[0])
    signed, setback = math.copysign(radius, angle), radius * math.tan(min(abs(angle), 3.1) / 2)
    reach = 2 * setback + 3 * radius
    back = [
        0,
        *itertools.takewhile(lambda k: abs(loop[-k].start - corner) < reach, range(1, min(len(loop), _MOST_SWALLOWED))),
    ]
    ahead = [
        0,
        *itertools.takewhile(lambda k: abs(loop[k].start - corner) < reach, range(1, min(len(loop), _MOST_SWALLOWED))),
    ]
    for behind, beyond in sorted(itertools.product(back, ahead), key=sum):
        if behind + beyond + 2 > len(loop):
            break
        before, after = loop[-1 - behind], loop[beyond]
        first = 1 - (setback - abs(before.end - corner)) / before.length
        last = (setback - abs(after.start - corner)) / after.length
        if not (touch := _touch(before, after, min(max(first, 0), 1), min(max(last, 0), 1), signed)):
            continue
        first, last = touch
        centre = _offset(before, first, signed)
        sweep = math.copysign(
            (cmath.phase(heading(after, last) / heading(before, first)) * signed / radius) % math.tau, signed
        )
        removed = [before.part(first, 1), *loop[len(loop) - behind :], *loop[:beyond], after.part(0, last)]
        clear = perimeter.distance(shapely.Point(centre.real, centre.imag)) > 0.99 * radius - 1e-5 * perimeter.length
        if clear and abs(sweep) < 3.2 and (not (behind or beyond) or _bends(removed, radius) < abs(sweep) + 0.3):
            fillet = Arc(centre, radius, cmath.phase(before.at(first) - centre), sweep)
            kept = (after.part(last, 1), *loop[beyond + 1 : len(loop) - 1 - behind], before.part(0, first), fillet)
            return tuple(curve for curve in kept if curve.length > 1e-8 * radius)
    return None


def _offset(curve: Curve, t: float, distance: float) -> complex:
    return complex(curve.at(t)) + 1j * distance * heading(curve, t)


def _touch(before: Curve, after: Curve, first: float, last: float, distance: float) -> tuple[float, float] | None:
    """Where one circle is tangent to both curves, by Newton's method from a guess."""
    for _ in range(20):
        here, there = _offset(before, first, distance), _offset(after, last, distance)
        miss = there - here
        if abs(miss) < 1e-10 * abs(distance) + 1e-14 * abs(here):
            inside = all(-1e-9 < t < 1 + 1e-9 for t in (first, last))
            return (min(max(first, 0), 1), min(max(last, 0), 1)) if inside else None
        along = (_offset(before, first + 1e-6, distance) - here) * 1e6
        across = (_offset(after, last + 1e-6, distance) - there) * 1e6
        if not (determinant := (along.conjugate() * across).imag):
            return None
        first += (miss.conjugate() * across).imag / determinant
        last += (miss.conjugate() * along).imag / determinant
        if not (-0.5 < first < 1.5 and -0.5 < last < 1.5):
            return None
    return None


def _bends(curves: list[Curve], radius: float) -> float:
    """The total angle through which ``curves`` turn, left and right alike.

    A rib or a notch has more than a plain corner.
    """
    chords = np.diff(trace([curve for curve in curves if curve.length > 1e-8 * radius]))
    return float(np.abs(np.angle(chords[1:] * chords[:-1].conj())).sum())
