"""What is measured of a beam in elevation: its tilt, its width, its nulls and its gain.

A direction is given by the sine of its depression below the horizon. The *null spacing* is the distance, in that sine,
between the nulls of a uniform array of the same length.
"""

from typing import NamedTuple

import numpy as np

from slotcoax.case.schema.antenna import MOST_NULLS
from slotcoax.common.arrays import Reals

_STEPS = 32  # directions in one null spacing
_ABOVE, _BELOW = 2.0, MOST_NULLS + 2.0  # how far a cut reaches from the beam, in null spacings


class Lobe(NamedTuple):
    """The main lobe of each of a stack of cuts. ``null_fills`` and ``null_sines`` have the null as their last axis."""

    sine: Reals
    field: Reals
    null_fills: Reals
    null_sines: Reals


def null_spacing(heights: Reals, k: float) -> float:
    length = np.ptp(heights) * len(heights) / max(len(heights) - 1, 1)
    return float(min(1.0, 2 * np.pi / (k * length + 1e-9)))


def cut_around(sine: float, spacing: float) -> Reals:
    """Evenly spaced directions that cover a beam and its nulls. A sine beyond ±1 is taken as the pipe's axis."""
    return sine + spacing * np.arange(-_ABOVE * _STEPS, _BELOW * _STEPS + 1) / _STEPS


def main_lobe(sines: Reals, fields: Reals) -> Lobe:
    """The peak and the nulls of ``fields``, which is [..., direction] along a cut from ``cut_around``.

    The nth null is the nth minimum below the beam. Where the pattern has no such minimum, it is the least field down to
    half a null spacing past the place of a uniform array's.
    """
    power, places = fields**2, np.arange(len(sines))
    top = power[..., 1:-1].argmax(axis=-1)[..., None] + 1
    sine, peak = vertex(sines, power, top)
    is_minimum = np.zeros(power.shape, bool)
    is_minimum[..., 1:-1] = (power[..., 1:-1] < power[..., :-2]) & (power[..., 1:-1] <= power[..., 2:])
    order = (is_minimum & (places > top)).cumsum(axis=-1)
    nulls = []
    for number in range(1, MOST_NULLS + 1):
        within = (places > top) & (places <= top + (number + 0.5) * _STEPS)
        least = np.where(within, power, np.inf).argmin(axis=-1)
        nulls.append(np.where(order[..., -1] >= number, (order >= number).argmax(axis=-1), least))
    null_sines, depths = vertex(sines, power, np.stack(nulls, axis=-1).clip(1, len(sines) - 2))
    return Lobe(sine[..., 0], peak[..., 0] ** 0.5, (depths.clip(0) / peak) ** 0.5, null_sines)


def vertex(sines: Reals, power: Reals, at: np.ndarray) -> tuple[Reals, Reals]:
    """The vertex of the parabola through three samples, or the middle sample if it is outside."""
    before, middle, after = (np.take_along_axis(power, at + step, axis=-1) for step in (-1, 0, 1))
    slope, curvature = (after - before) / 2, after - 2 * middle + before
    shift = np.divide(-slope, curvature, out=np.zeros_like(slope), where=np.abs(slope) < np.abs(curvature))
    return sines[at] + shift * (sines[1] - sines[0]), middle + slope * shift / 2


def half_power_width(sines: Reals, field: Reals) -> float:
    """The width of one cut's main lobe between its half-power points, in degrees."""
    top, half, edges = int(field.argmax()), field.max() / 2**0.5, []
    for side in (slice(top, None, -1), slice(top, None)):
        falling, directions = np.minimum.accumulate(field[side]), sines[side]
        last = int((falling < half).argmax()) or len(falling) - 1
        edges.append(np.interp(-half, -falling[: last + 1], directions[: last + 1]))
    return float(np.ptp(np.degrees(np.arcsin(np.clip(edges, -1, 1)))))
