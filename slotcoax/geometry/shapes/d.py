"""The paper's D: a large face radius on a narrow body."""

import cmath
import math

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Loop
from slotcoax.geometry.shapes import bar, tip_height


def profile(coupler: Coupler, design: Design) -> Loop:
    radius, width, edge = coupler.radius or 0.0, coupler.width, coupler.edge_radius or 0.0
    bore = design.line.bore_radius
    centre = 1j * (tip_height(coupler, design) + radius)
    circle = Arc(centre, radius, math.pi / 2, math.tau)
    if width is None:
        if centre.imag + radius < bore * (1 - 1e-9):
            least = design.show((bore - tip_height(coupler, design)) / 2)
            problem = f'does not reach the wall; give a radius of at least {least}, a width, or shape = "round"'
            raise CaseError("coupler.radius", problem)
        return (circle,)
    if width > 2 * radius * (1 + 1e-9):
        if abs(centre + radius) >= bore:
            return (circle,)
        raise CaseError("coupler.width", f"is wider than the face's circle; the most is {design.show(2 * radius)}")
    if 2 * edge > width * (1 + 1e-9):
        raise CaseError("coupler.edge_radius", f"is over half the width; the most is {design.show(width / 2)}")
    spread = math.asin(max(0.0, min(1.0, (width / 2 - edge) / (radius - edge)))) if edge < radius else math.pi / 2
    face = Arc(centre, radius, -math.pi / 2 - spread, 2 * spread)
    joint = spread - math.pi / 2
    return bar(face, [Arc(centre + cmath.rect(radius - edge, joint), edge, joint, -joint)], design)
