"""The dimensioned drawing: the cross-section, and the side view under it."""

import cmath
import math

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.geometry.curves import Arc, Segment
from slotcoax.geometry.pipe import slot_edge
from slotcoax.geometry.placement import Placement, inner_centre
from slotcoax.geometry.section import build_section
from slotcoax.rating.result import resolved
from slotcoax.report.plots.dimensioning import COUPLER_COLOUR, Dimensioner
from slotcoax.report.plots.exterior import draw_exterior, has_exterior
from slotcoax.report.plots.metal import draw_metal
from slotcoax.report.plots.side import draw_side_view, has_side_view
from slotcoax.report.plots.style import axes_or_new


def plot_section(case: CaseLike, ax: Axes | None = None) -> Axes:
    """The cross-section with each dimension under its key, and the side view of a whole layer. It needs no solve.

    Fins and a radome are drawn beside it.

    Raises CaseError if the metal does not fit.
    """
    section = build_section((case := as_case(case)).design)
    ax, case, line = axes_or_new(ax), resolved(case, section), case.line
    radius, draw = draw_metal(ax, section, COUPLER_COLOUR), Dimensioner(ax, case)
    inner, bore, outside, centre = (
        line.inner_radius,
        line.bore_radius,
        line.bore_radius + (line.wall or 0),
        inner_centre(case.design),
    )
    draw.span(centre - inner, centre + inner)
    draw.label(draw.text("line.inner_od"), centre - 1j * (inner + 0.08 * bore))
    if line.offset:
        draw.label(draw.text("line.offset"), centre - 1j * (inner + 0.2 * bore))
    draw.span(-bore - 1.1j * outside, bore - 1.1j * outside)
    draw.label(draw.text("line.outer_id"), -1.17j * outside)
    for side in (-bore, bore):
        draw.guide(side + 0j, side - 1.13j * outside)
    if line.wall:
        draw.leader("line.wall", cmath.rect(outside, -0.6), outside * (1.15 - 0.72j))
    if case.slot:
        half = case.slot.width / 2
        draw.span(-half + 1.07j * outside, half + 1.07j * outside)
        draw.label(draw.text("slot.width"), 1.16j * outside - half, "right")
        draw.leader(
            "slot.lip_radius", -slot_edge(case.slot, case.design)[0].at(0.5).conjugate(), outside * (-0.5 + 1.02j)
        )
    if section.placement:
        _coupler(draw, case, section.placement, outside)
    low = -1.25 * radius
    if has_side_view(case):
        low -= 1.25 * radius
        draw_side_view(
            ax.inset_axes((-1.3 * radius, low, 3.5 * radius, 1.2 * radius), transform=ax.transData), case, section
        )
    right = 2.25 * radius
    if has_exterior(case):  # beside the section, and at a smaller scale
        right += 3.3 * radius
        draw_exterior(
            ax.inset_axes((2.45 * radius, low, 3.1 * radius, 1.28 * radius - low), transform=ax.transData), case
        )
    ax.set(xlim=(-1.35 * radius, right), ylim=(low, 1.28 * radius))
    ax.set_axis_off()
    return ax


def _coupler(draw: Dimensioner, case: Case, placement: Placement, outside: float) -> None:
    coupler, inner = case.coupler, case.line.inner_radius
    assert coupler
    axis, curves = (
        cmath.rect(1, math.pi / 2 - placement.bearing),
        [curve for chain in placement.chains() for curve in chain],
    )
    surface = np.concatenate([curve.at(np.linspace(0, 1, 401)) for curve in curves])
    tip = complex(surface[np.abs(surface).argmin()])
    draw.span(tip * inner / abs(tip), tip)
    draw.guide(1.14j * outside, 0j, 1.16 * outside * axis, style="-.")
    draw.guide(*Arc(0j, 1.13 * outside, math.pi / 2, -placement.bearing).at(np.linspace(0, 1, 30)))
    targets = {"angle": cmath.rect(1.13 * outside, math.pi / 2 - 0.8 * placement.bearing)}
    sides = [
        curve for curve in curves if isinstance(curve, Segment) and abs(((curve.end - curve.start) / axis).imag) < 1e-6
    ]
    if len(sides) > 1 and (coupler.width or coupler.stem_width):
        draw.span(sides[0].at(0.5), sides[-1].at(0.5))
        targets["width" if coupler.width else "stem_width"] = sides[-1].at(0.5)
    for key, fraction in (("edge_radius", 0.5), ("radius", 0.75)):
        if arcs := [
            curve
            for curve in curves
            if isinstance(curve, Arc) and math.isclose(curve.radius, getattr(coupler, key) or 0)
        ]:
            targets[key] = complex(arcs[-1].at(fraction))
    targets["gap"] = tip * (inner / abs(tip) + 1) / 2
    column = outside * (1.15 + 1.16j)
    for key, target in targets.items():
        draw.leader(f"coupler.{key}", target, column)
        column -= 0.2j * outside
    for key in ("shape", "scale", "scale_x", "scale_y", "rotate"):
        if getattr(coupler, key):
            draw.label(draw.text(f"coupler.{key}"), column, "left")
            column -= 0.14j * outside
