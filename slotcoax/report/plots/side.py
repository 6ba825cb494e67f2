"""The side view: a cut along the line, through the coupler's axis."""

import math

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.model import Case
from slotcoax.common.arrays import Points
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, reflected, trace
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.model import PlacedSolid
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.report.plots.dimensioning import COUPLER_COLOUR, Dimensioner
from slotcoax.report.plots.style import METAL

_LEAST = 1e-6  # mm; a shorter curve is left out


def has_side_view(case: Case) -> bool:
    return case.design.radiates or bar_length(case.design) < math.inf


def draw_side_view(ax: Axes, case: Case, section: Section) -> None:
    """Points are z + i·r. The slot lies beside the cut, so it is drawn as hidden."""
    draw, line, bar = Dimensioner(ax, case), case.line, bar_length(case.design)
    bore, outside, slot = line.bore_radius, line.bore_radius + (line.wall or 0), (case.slot and case.slot.length) or 0.0
    half = 0.54 * max(slot, bar if bar < math.inf else 0.0, 2.6 * bore)

    def fill(points: Points, colour: str, layer: int = 2) -> None:
        ax.fill(*draw.xy(points), facecolor=colour, edgecolor="#222222", linewidth=0.7, zorder=layer)  # type: ignore[arg-type]

    def band(reach: float, low: float, high: float) -> Points:
        return np.array([-reach + 1j * low, reach + 1j * low, reach + 1j * high, -reach + 1j * high])

    fill(band(1.1 * half, -bore, line.inner_radius), METAL)
    fill(band(1.1 * half, bore, outside), METAL, 3)
    if slot:
        draw.span(-slot / 2 + 1j * (outside + 0.1 * bore), slot / 2 + 1j * (outside + 0.1 * bore))
        draw.label(draw.text("slot.length"), 1j * (outside + 0.22 * bore))
        for end in (-slot / 2, slot / 2):
            draw.guide(end + 1j * bore, end + 1j * (outside + 0.14 * bore), style="--")
    if section.placement:
        tip = line.inner_radius + section.placement.gap
        for outline in list(map(trace, side_outlines(section))) or [band(1.1 * half, tip, bore)]:
            fill(outline, COUPLER_COLOUR)
        if bar < math.inf:
            level = 1j * (line.inner_radius + min(0.5 * section.placement.gap, section.placement.gap - 0.03 * bore))
            draw.span(level - bar / 2, level + bar / 2)
            for end in (-bar / 2, bar / 2):
                draw.guide(level + end, end + 1j * (tip + bore) / 2)
            given = case.coupler and case.coupler.length
            draw.label(
                draw.text("coupler.length") if given else f"length {case.design.show(bar)} (convex outline)", level
            )
        if radius := case.coupler and case.coupler.end_radius:
            corner = complex(bar / 2 - radius, tip + radius) + radius * (1 - 1j) / math.sqrt(2)
            draw.leader(
                "coupler.end_radius",
                corner,
                complex(
                    0.98 * half if corner.real > 0.98 * half else corner.real + 0.1 * half, 0.3 * line.inner_radius
                ),
            )
    low, high = draw.xy(complex(-half, 0)), draw.xy(complex(half, outside + 0.3 * bore))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def side_outlines(section: Section) -> list[Loop]:
    """A coupler with ends, as z + i·r: any stem, and then the bar. A drawn solid is given by its convex outline."""
    design = section.design
    if not (design.coupler and section.placement and (model := end_model(section, shortened=False))):
        return []
    bore, tip = design.line.bore_radius, design.line.inner_radius + section.placement.gap
    if isinstance(part := model.part, PlacedSolid):
        from slotcoax.geometry.solid.load import load_solid

        points = load_solid(design.coupler).measures.side + complex(part.shift[2], part.shift[1])
        return [_polygon(points.real + 1j * points.imag.clip(max=bore))]
    radius, reach = part.end_radius, part.length / 2
    sweep = math.acos(max(1 - (bore - tip) / radius, 0))  # a large radius reaches the wall before it has turned fully
    side: list[Curve] = [Arc(complex(reach - radius, tip + radius), radius, -math.pi / 2, sweep)]
    steps = np.linspace(0, 1, 65)
    back = max(np.abs(curve.at(steps)).max() for curve in part.chains[0]) if part.closed else math.inf
    if back <= bore * 1.001:
        last = Arc(complex(reach - radius, back - radius), radius, 0, math.pi / 2)
        side += [Segment(side[0].end, last.start), last]
    else:
        side.append(Segment(side[0].end, complex(side[0].end.real, bore)))
    top, bottom = side[-1].end, side[0].start
    bar = (*side, Segment(top, -top.conjugate()), *reflected(side), Segment(-bottom.conjugate(), bottom))
    stem = reach - part.end_length + part.stem_width / 2 + 1j * np.array([min(back, bore), bore])
    stems = [_polygon(np.append(stem, -stem[::-1].conj()))] if part.stem_width and back < bore else []
    return [*stems, tuple(curve for curve in bar if curve.length > _LEAST)]


def _polygon(corners: Points) -> Loop:
    sides = map(Segment, corners.tolist(), np.roll(corners, -1).tolist())
    return tuple(side for side in sides if side.length > _LEAST)
