"""A rod: on a stem, standing free, or resting on the wall."""

import math

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Loop
from slotcoax.geometry.shapes import bar


def profile(coupler: Coupler, design: Design) -> Loop:
    radius, stem, line = coupler.radius or 0.0, coupler.stem_width or 0.0, design.line
    room = line.annulus - (coupler.gap or 0.0)
    if 2 * radius > (room * (1 + 1e-9) if coupler.gap else room * 0.999):
        raise CaseError(
            "coupler.radius",
            f"a rod of radius {design.show(radius)} does not fit; the most is {design.show(room / 2)}"
            f'{" at this gap" if coupler.gap else ""}. For a larger radius use shape = "d"',
        )
    if stem > 2 * radius * (1 + 1e-9):
        raise CaseError("coupler.stem_width", f"is wider than the rod; the most is {design.show(2 * radius)}")
    centre = 1j * (line.inner_radius + coupler.gap + radius if coupler.gap else line.bore_radius - radius)
    if not stem:
        return (Arc(centre, radius, math.pi / 2, math.tau),)
    hidden = math.asin(min(1.0, stem / (2 * radius)))
    return bar(Arc(centre, radius, math.pi / 2 + hidden, math.tau - 2 * hidden), [], design)
