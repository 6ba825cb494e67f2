"""A whole antenna: its patterns, its match, its layers and its pipe."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from slotcoax.case.units import LENGTH
from slotcoax.common.errors import ArgumentError
from slotcoax.report.plots.style import BLUE, GREEN, GREY, METAL, ORANGE, PINK, axes_or_new, finish
from slotcoax.report.plots.wave import shade_stations

if TYPE_CHECKING:
    from slotcoax.antenna.result import AntennaResult


def plot_antenna(antenna: AntennaResult, ax: Axes | None = None, *, show: str = "elevation") -> Axes:
    """One view of an antenna: "elevation", "azimuth", "vswr", "illumination", "margins" or "pipe"."""
    if show not in VIEWS:
        raise ArgumentError("show", f'"{show}" is not known; use {", ".join(VIEWS)}')
    return VIEWS[show](antenna, axes_or_new(ax))


def _elevation(antenna: AntennaResult, ax: Axes) -> Axes:
    reach, pattern = min(max(300 / len(antenna.layers), 10), 90), antenna.pattern
    angles = np.linspace(-reach / 2, reach, 601)
    for edge, colour in ((antenna.patterns[0], ORANGE), (antenna.patterns[-1], PINK), (pattern, BLUE)):
        field, width = antenna.elevation(angles, edge.frequency_hz), 1.8 if edge is pattern else 0.8
        ax.plot(angles, field, color=colour, linewidth=width, label=f"{edge.frequency_hz / 1e6:.1f} MHz")
    ax.set_ylim(0, 1.03)
    title = f"Elevation: tilt {pattern.tilt_deg:.2f}°, null fill {pattern.null_fill:.1%}"
    return finish(ax, title, "below the horizon, °", "relative field")


def _azimuth(antenna: AntennaResult, ax: Axes) -> Axes:
    angles = np.linspace(0, 360, 361)
    turn = np.exp(1j * np.radians(90 - angles))
    for level in (0.25, 0.5, 0.75, 1.0):
        ax.plot(level * turn.real, level * turn.imag, color=METAL, linewidth=0.6)
        ax.text(level * 0.72, -level * 0.72, f"{level:g}", fontsize="x-small", color=GREY)
    for edge, colour, width in (
        (antenna.patterns[0], ORANGE, 0.8),
        (antenna.patterns[-1], PINK, 0.8),
        (antenna.pattern, BLUE, 1.8),
    ):
        curve = antenna.azimuth(angles, edge.frequency_hz) * turn
        ax.plot(curve.real, curve.imag, color=colour, linewidth=width)
    ax.text(0, 1.03, "first slot", ha="center", fontsize="small")
    ax.set(aspect="equal", ylim=(-1.05, 1.15), title=f"Azimuth: peak gain {antenna.pattern.gain_dbd:.2f} dBd")
    ax.set_axis_off()
    return ax


def _vswr(antenna: AntennaResult, ax: Axes) -> Axes:
    megahertz, values = np.array([(point.frequency_hz / 1e6, point.vswr) for point in antenna.input]).T
    breaks = np.flatnonzero(np.diff(megahertz) > 2.5 * np.median(np.diff(megahertz))) + 1  # between stations
    ax.plot(np.insert(megahertz, breaks, np.nan), np.insert(values, breaks, np.nan), "-o", color=BLUE, markersize=3)
    shade_stations(ax, antenna.case)
    if antenna.case.antenna and (limit := antenna.case.antenna.max_vswr):
        ax.axhline(limit, color=ORANGE, linestyle="--", label="allowed")
    ax.set_ylim(bottom=1)
    return finish(ax, "Match at the input", "frequency, MHz", "VSWR")


def _illumination(antenna: AntennaResult, ax: Axes) -> Axes:
    numbers = np.arange(len(antenna.layers)) + 1
    ax.bar(numbers, [100 * layer.radiated for layer in antenna.layers], color=BLUE, alpha=0.55)
    phase = ax.twinx()
    phase.plot(
        numbers,
        np.unwrap([layer.slot_phase_deg for layer in antenna.layers], period=360),
        "-o",
        color=ORANGE,
        markersize=3,
    )
    phase.set_ylabel("phase, °", color=ORANGE)
    phase.spines["top"].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, "Power and phase", "layer, from the bottom", "of the input, %")


def _margins(antenna: AntennaResult, ax: Axes) -> Axes:
    numbers = np.arange(len(antenna.layers)) + 1
    for name, colour in zip(antenna.layers[0].hotspots, (BLUE, ORANGE, GREY, PINK), strict=False):
        factors = [layer.hotspots[name].safety_factor or np.nan for layer in antenna.layers]
        ax.plot(numbers, factors, "-o", color=colour, markersize=3, label=name)
    ax.axhline(antenna.rating.required_safety_factor, color=GREEN, linewidth=2, label="required")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, "Safety factor of each hotspot", "layer, from the bottom", "safety factor")


def _pipe(antenna: AntennaResult, ax: Axes) -> Axes:
    """Lying down, with its lengths to scale and its diameter enlarged."""
    case, plan, layers = antenna.case, antenna.case.antenna, antenna.layers
    assert plan
    scale, digits = LENGTH.scales[case.display_units], 1 if case.display_units == "mm" else 3
    overhang = layers[0].slot_length_mm
    low = (
        layers[0].height_mm - ((plan.lower_short or plan.short or overhang) if plan.feed == "centre" else overhang)
    ) / scale
    high = (layers[-1].height_mm + (plan.short or overhang)) / scale
    ax.add_patch(Rectangle((low, -1), high - low, 2, facecolor=METAL, edgecolor=GREY))
    size = "x-small" if len(layers) < 40 else 5
    for number, layer in enumerate(layers, 1):
        middle, length = layer.height_mm / scale, layer.slot_length_mm / scale
        colour = ORANGE if number == antenna.limiting_layer + 1 else "#1b1f24"
        ax.add_patch(Rectangle((middle - length / 2, -0.2), length, 0.4, facecolor=colour))
        ax.text(middle, -1.25, str(number), ha="center", va="top", fontsize=size)
        sizes = f"{length:.{digits}f} / {layer.gap_mm / scale:.{digits}f}"
        ax.text(middle, 1.25, sizes, ha="center", va="bottom", rotation=90, fontsize=size)
    for end in (low, high) if plan.feed == "centre" else (high,):
        ax.plot([end, end], [-1, 1], color=BLUE, linewidth=4 if plan.short else 1)
        ax.text(end, -1.9, plan.termination, ha="center", va="top", fontsize="small", color=BLUE)
    middle = (layers[len(layers) // 2 - 1].height_mm + layers[len(layers) // 2].height_mm) / 2
    feed = low if plan.feed == "end" else (middle if plan.feed_height is None else plan.feed_height) / scale
    ax.annotate(
        "feed", (feed, -1), (feed, -2.9), ha="center", color=GREEN, arrowprops={"arrowstyle": "->", "color": GREEN}
    )
    margin = 0.04 * (high - low)
    title = f"Slot length / gap in {case.display_units}; the layer that limits is orange"
    ax.set(
        xlim=(low - margin, high + margin),
        ylim=(-3.3, 6),
        yticks=[],
        title=title,
        xlabel=f"height, {case.display_units}",
    )
    ax.spines[["top", "left", "right"]].set_visible(False)
    return ax


VIEWS = {
    "elevation": _elevation,
    "azimuth": _azimuth,
    "vswr": _vswr,
    "illumination": _illumination,
    "margins": _margins,
    "pipe": _pipe,
}
