"""Coupler profiles: one module for each name in ``slotcoax.case.schema.hardware.SHAPES``.

A module's ``profile(coupler, design)`` returns a closed anticlockwise loop around the +y axis, with its tip at
``gap`` above the inner conductor. Metal that is fixed to the wall simply runs on past it; the wall trims it later.
"""

from importlib import import_module

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.geometry.curves import Curve, Loop, Segment, reflected


def profile(coupler: Coupler, design: Design) -> Loop:
    return import_module(f"{__name__}.{coupler.shape}").profile(coupler, design)


def tip_height(coupler: Coupler, design: Design) -> float:
    return design.line.inner_radius + (coupler.gap or 0.0)


def bar(face: Curve, right: list[Curve], design: Design) -> Loop:
    """A symmetric bar from its ``face`` and the curves to the right of it, with parallel sides through the wall."""
    low = (right[-1] if right else face).end
    high = complex(low.real, max(low.imag, design.line.bore_radius) + design.line.bore_radius)
    flank = [*right, Segment(low, high)]
    loop = (*reflected(flank), face, *flank, Segment(high, -high.conjugate()))
    return tuple(curve for curve in loop if curve.length > 1e-7 * design.line.bore_radius)
