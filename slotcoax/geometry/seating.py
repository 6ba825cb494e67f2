"""The gap at which a drawn part that stands free would meet the wall."""

import math
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Design
from slotcoax.case.units import LENGTH
from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import Loop, moved
from slotcoax.geometry.outline.extent import largest


class Advice(NamedTuple):
    text: str
    values: dict[str, float]


def seating_advice(profile: Loop, design: Design, whole: Points | None = None) -> Advice:
    """Advice on the gap that would seat the part.

    If ``profile`` is a cut of a solid, ``whole`` holds points all over that solid.
    """

    def beyond(points: Points) -> Reals:
        return points.imag - np.sqrt((design.line.bore_radius**2 - points.real**2).clip(0))

    slide = -max(largest(profile, beyond), -math.inf if whole is None else float(beyond(whole).max()))
    nearest = math.inf if whole is None else float(np.abs(whole + 1j * slide).min())
    nearest = min(nearest, -largest(moved(profile, 1, 1j * slide), lambda points: -np.abs(points)))
    gap = nearest - design.line.inner_radius
    if gap <= 0:  # it wraps round the inner conductor
        return Advice("It does not reach the wall", {})
    step = LENGTH.scales[design.units] * 10.0 ** (math.floor(math.log10(gap / LENGTH.scales[design.units])) - 3)
    gap = float(f"{step * math.ceil(gap / step - 1e-3):.10g}")
    return Advice(f"It reaches the wall at a gap of {design.show(gap)}", {"coupler.gap": gap})
