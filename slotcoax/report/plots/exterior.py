"""The pipe with all that stands round it."""

import cmath
import math

from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.geometry.curves import Loop, pairs, trace
from slotcoax.geometry.exterior import dipoles_and_mounts, exterior_parts
from slotcoax.geometry.section import build_section
from slotcoax.report.plots.dimensioning import COUPLER_COLOUR, Dimensioner
from slotcoax.report.plots.metal import draw_metal
from slotcoax.report.plots.style import METAL, ORANGE
from slotcoax.report.summaries.case import dimensions, listed

_COLOURS = {"fins": METAL, "radome": "#bfe3d0", "dipoles": ORANGE, "mounts": "#e8e8e8"}


def has_exterior(case: Case) -> bool:
    return bool(case.radome or case.exterior.fins or case.dipole or case.mount)


def draw_fins_and_radome(ax: Axes, case: Case) -> float:
    """Draw them in the case's units, and return how far they reach from the axis, in mm."""
    return _draw_parts(ax, case, exterior_parts(case))


def _draw_parts(ax: Axes, case: Case, parts: dict[str, list[Loop]]) -> float:
    scale, reach = LENGTH.scales[case.display_units], 0.0
    for name, loops in parts.items():
        outlines = [trace(loop, 0.02) for loop in loops]
        path = Path.make_compound_path(*(Path(pairs(outline) / scale) for outline in outlines))
        ax.add_patch(PathPatch(path, facecolor=_COLOURS[name], edgecolor="#222222", linewidth=0.7, zorder=3))
        reach = max(reach, *(float(abs(outline).max()) for outline in outlines))
    return reach


def draw_exterior(ax: Axes, case: Case) -> Axes:
    """From above, with the first slot up. The first slot's fins are numbered, and their keys are listed below."""
    units, draw = case.display_units, Dimensioner(ax, case)
    scale, pipe = LENGTH.scales[units], case.line.bore_radius + (case.line.wall or 0.0)
    draw_metal(ax, build_section(case.design), COUPLER_COLOUR)
    reach, lines = max(1.3 * pipe, _draw_parts(ax, case, exterior_parts(case) | dipoles_and_mounts(case))), []
    for index, fin in enumerate(case.fins or ()):
        draw.label(str(index), cmath.rect(pipe + fin.length + 0.07 * reach, math.radians(90 - fin.angle)))
        lines.append(f"fins.{index}: {listed(dimensions('fins', fin, units))}")
    for name, part in (("radome", case.radome), ("dipole", case.dipole)):
        if part:
            lines.append(f"{name}: {listed(dimensions(name, part, units))}")
    for index, mount in enumerate(case.mount or ()):
        beyond = mount.distance + mount.diameter / 2 + 0.07 * reach
        draw.label(f"M{index}", cmath.rect(beyond, math.radians(90 - mount.angle)))
        lines.append(f"mount.{index} (M{index}): {listed(dimensions('mount', mount, units))}")
    bearing = case.antenna and case.antenna.bearing
    draw.guide(0j, 1.08j * reach, style="-.")
    draw.label("first slot" + (f", at a bearing of {bearing:g}°" if bearing else ""), 1.15j * reach)
    edge = 1.2 * reach / scale
    ax.text(0, -edge, "\n".join(lines), ha="center", va="top", fontsize="small")
    ax.set(xlim=(-edge, edge), ylim=(-edge * (1 + 0.07 * len(lines)), edge))
    ax.set_axis_off()
    return ax
