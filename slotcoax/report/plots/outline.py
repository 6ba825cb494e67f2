"""An antenna's outside, as its buyer sees it."""

import cmath
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Rectangle

from slotcoax.antenna.mechanical import MechanicalData, shorts_and_feed
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.model import Case
from slotcoax.geometry.curves import pairs, trace
from slotcoax.geometry.exterior import exterior_parts
from slotcoax.report.plots.style import BLUE, GREY, METAL, ORANGE

_METRES, _FOOT = 1e-3, 0.3048
_EDGE: dict[str, Any] = {"edgecolor": "#222222", "linewidth": 0.7}


def draw_elevation(antenna: AntennaResult, data: MechanicalData, ax: Axes) -> None:
    """The heights are to scale, and the width is not."""
    ax.add_patch(Rectangle((-0.06, 0), 0.12, _METRES * data.length, facecolor=METAL, **_EDGE))
    for layer in antenna.layers:
        ends = [_METRES * (layer.height_mm - data.bottom + side * layer.slot_length_mm / 2) for side in (-1, 1)]
        ax.plot([0, 0], ends, color="#222222", linewidth=1.6, solid_capstyle="butt")
    marks = [
        ("centre of radiation", data.centre_of_radiation, 1, BLUE, "bottom"),
        ("centre of gravity", data.centre_of_gravity[1], -1, ORANGE, "bottom"),
        ("input", shorts_and_feed(antenna).get("feed", data.bottom), 1, GREY, "top"),
    ]
    for name, height, side, colour, align in marks:
        level = _METRES * (height - data.bottom)
        ax.plot([0.07 * side, 0.25 * side], [level, level], color=colour, linewidth=1)
        place: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": align, "textcoords": "offset points"}
        ax.annotate(name, (0.28 * side, level), (0, -3 if align == "top" else 1), color=colour, **place)
    ax.set(xlim=(-1.2, 1.2), xticks=[], ylabel="above the bottom end, m", title="From the side (width not to scale)")
    ax.set_ylim(-0.05 * _METRES * data.length, 1.03 * _METRES * data.length)
    ax.secondary_yaxis(
        "right", functions=(lambda m: np.divide(m, _FOOT), lambda ft: np.multiply(ft, _FOOT))
    ).set_ylabel("ft")
    ax.spines[["top", "bottom"]].set_visible(False)


def draw_plan(case: Case, ax: Axes) -> None:
    """With true north up, or the first slot if the case gives no bearing."""
    bearing = case.antenna.bearing if case.antenna else None
    radius, turn = case.line.bore_radius + (case.line.wall or 0.0), cmath.rect(1, -math.radians(bearing or 0.0))
    reach, outside = case.exterior.reach(radius)[0], exterior_parts(case)
    ax.add_patch(Circle((0, 0), radius, facecolor=METAL, **_EDGE))
    for name in ("fins", "radome"):
        for loop in outside.get(name, ()):
            ax.add_patch(Polygon(pairs(turn * trace(loop)), facecolor=METAL, fill=name == "fins", **_EDGE))
    for index in range(case.design.sectors):
        outward = 1j * turn * cmath.rect(1, math.tau * index / case.design.sectors)
        _line(ax, 0.85 * radius * outward, radius * outward, "#222222")
        if dipole := case.dipole:
            centre, half = (radius + dipole.standoff) * outward, (dipole.half_span + dipole.diameter / 2) * 1j * outward
            _line(ax, centre - half, centre + half, BLUE)
    for number, mount in enumerate(case.mount or (), 1):
        centre = 1j * turn * mount.centre.conjugate()
        ax.add_patch(Circle((centre.real, centre.imag), mount.diameter / 2, facecolor="white", **_EDGE))
        ax.text(centre.real, centre.imag + 0.6 * mount.diameter, f"mount {number}", ha="center", va="bottom")
        reach = max(reach, mount.distance + mount.diameter / 2)
    tip = 1.25j * turn * reach
    ax.plot([0, tip.real], [0, tip.imag], color=GREY, linewidth=0.6, linestyle="-.")
    ax.text(1.1 * tip.real, 1.1 * tip.imag, "first slot", color=GREY, ha="center", va="center")
    title = "From above" + ("" if bearing is None else ", with true north up")
    ax.set(xlim=(-1.6 * reach, 1.6 * reach), ylim=(-1.5 * reach, 1.5 * reach), aspect="equal", title=title)
    ax.set_axis_off()


def _line(ax: Axes, start: complex, end: complex, colour: str) -> None:
    ax.plot([start.real, end.real], [start.imag, end.imag], color=colour, linewidth=3, solid_capstyle="butt")
