"""The side view: a cut along the line, through the coupler's axis."""

import math

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.model import Case
from slotcoax.common.arrays import Points
from slotcoax.geometry.curves import Arc
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.model import PlacedSolid
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.report.plots.dimensioning import COUPLER_COLOUR, Dimensioner
from slotcoax.report.plots.style import METAL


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
        for outline in _outlines(case, section, tip) or [band(1.1 * half, tip, bore)]:
            fill(outline.real + 1j * outline.imag.clip(max=bore), COUPLER_COLOUR)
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


def _outlines(case: Case, section: Section, tip: float) -> list[Points]:
    if not (case.coupler and (model := end_model(section, shortened=False))):
        return []
    if isinstance(part := model.part, PlacedSolid):
        from slotcoax.geometry.solid.load import load_solid

        return [load_solid(case.coupler).measures.side + complex(part.shift[2], part.shift[1])]
    radius, reach, steps = part.end_radius, part.length / 2, np.linspace(0, 1, 16)
    right = Arc(complex(reach - radius, tip + radius), radius, -math.pi / 2, math.pi / 2).at(steps)
    back = max(abs(curve.at(t)) for curve in part.chains[0] for t in steps) if part.closed else math.inf
    if back <= case.line.bore_radius * 1.001:
        right = np.append(right, Arc(complex(reach - radius, back - radius), radius, 0, math.pi / 2).at(steps))
    else:
        right = np.append(right, complex(reach, tip + radius + case.line.bore_radius))
    stem = reach - part.end_length + part.stem_width / 2 + 1j * np.array([tip + radius, case.line.bore_radius])
    return [np.append(half, -half[::-1].conj()) for half in ([stem] if part.stem_width else []) + [right]]
