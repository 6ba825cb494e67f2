"""The cross-section, with its dimensions."""

import cmath
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.geometry.curves import pairs, trace
from slotcoax.geometry.parts import metal_parts
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section, Surface, build_section
from slotcoax.report.plots.style import GREY, METAL, axes_or_new
from slotcoax.report.summaries.case import OF_THE_FILE, dimensions


def draw_metal(ax: Axes, section: Section, coupler_colour: str = METAL) -> float:
    """Draw every conductor in the case's units, and return the pipe's outer radius in them."""
    scale, line = LENGTH.scales[section.design.units], section.design.line
    for surface, loops in reversed(metal_parts(section).items()):
        if loops:
            path = Path.make_compound_path(*(Path(pairs(trace(loop, 0.02)) / scale, closed=True) for loop in loops))
            colour = coupler_colour if surface == Surface.COUPLER else METAL
            filled = bool(line.wall) or surface != Surface.OUTER
            ax.add_patch(PathPatch(path, facecolor=colour, fill=filled, edgecolor="#222222", linewidth=0.7, zorder=3))
    ax.set_aspect("equal")
    return (line.bore_radius + (line.wall or 0)) / scale


def plot_section(case: Case, ax: Axes | None = None) -> Axes:
    """The cross-section with its main dimensions. It needs no solve."""
    ax, section, units = axes_or_new(ax), build_section(case.design), case.display_units
    scale, line, show = LENGTH.scales[units], case.line, case.design.show
    radius = draw_metal(ax, section, "#f2c4a0")

    def measure(start: complex, end: complex, text: str, label_at: complex, align: str = "center") -> None:
        start, end, label_at = start / scale, end / scale, label_at / scale
        arrow = {
            "arrowstyle": "<|-|>",
            "color": GREY,
            "linewidth": 0.7,
            "shrinkA": 0,
            "shrinkB": 0,
            "mutation_scale": 7,
        }
        ax.annotate("", (start.real, start.imag), (end.real, end.imag), arrowprops=arrow, zorder=5)
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        ax.text(label_at.real, label_at.imag, text, ha=align, va="center", fontsize="small", zorder=6, bbox=backing)

    inner, bore, outside = line.inner_radius, line.bore_radius, radius * scale
    centre = inner_centre(case.design)
    measure(centre - inner, centre + inner, f"Ø {show(line.inner_od)}", centre - 0.08j * bore)
    measure(-bore - 1.13j * outside, bore - 1.13j * outside, f"bore Ø {show(line.outer_id)}", -1.2j * outside)
    for side in (-1, 1):
        ax.plot([side * bore / scale] * 2, [0, -1.16 * radius], color=GREY, linewidth=0.4)
    if line.wall:
        ax.text(
            -0.74 * radius,
            -0.74 * radius,
            f"wall {show(line.wall)}",
            ha="center",
            va="center",
            rotation=-45,
            fontsize="small",
        )
    if case.slot:
        half = case.slot.width / 2
        text = f"slot {show(case.slot.width)}, lips R {show(case.slot.lip_radius)}"
        measure(-half + 1.07j * outside, half + 1.07j * outside, text, 1.15j * outside)
    if placement := section.placement:
        axis = cmath.rect(1, math.pi / 2 - placement.bearing)
        steps = np.linspace(0, 1, 401)
        surface = np.concatenate([curve.at(steps) for chain in placement.chains() for curve in chain])
        tip = surface[np.abs(surface).argmin()]
        toward = tip / abs(tip)
        measure(
            toward * inner,
            tip,
            f"gap {show(placement.gap)}",
            toward * (inner + placement.gap / 2 - 0.04j * bore),
            "left",
        )
        ax.plot(
            *pairs(np.array([1.04j * radius, 0, 1.1 * radius * axis])).T,
            color=GREY,
            linewidth=0.5,
            linestyle="-.",
            zorder=4,
        )
        sizes = dimensions("coupler", case.coupler, units) | {"angle": f"{placement.angle:.4g}°"}
        text = "\n".join(f"{key} {value}" for key, value in sizes.items() if key not in ("gap", *OF_THE_FILE))
        ax.text(1.08 * radius, radius, text, va="top", fontsize="small", linespacing=1.4)
    ax.set(xlim=(-1.1 * radius, (1.75 if placement else 1.1) * radius), ylim=(-1.28 * radius, 1.25 * radius))
    ax.set_axis_off()
    return ax
