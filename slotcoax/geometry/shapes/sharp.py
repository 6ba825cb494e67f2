"""A rectangular bar with rounded edges."""

import math

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Loop, Segment
from slotcoax.geometry.shapes import bar, tip_height


def profile(coupler: Coupler, design: Design) -> Loop:
    width, edge = coupler.width or 0.0, coupler.edge_radius or 0.0
    if 2 * edge > width * (1 + 1e-9):
        raise CaseError("coupler.edge_radius", f"is over half the width; the most is {design.show(width / 2)}")
    end = complex(max(0.0, width / 2 - edge), tip_height(coupler, design))
    return bar(Segment(-end.conjugate(), end), [Arc(end + 1j * edge, edge, -math.pi / 2, math.pi / 2)], design)
