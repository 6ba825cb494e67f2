"""A whole antenna: its patterns, its match, its layers and its pipe."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from slotcoax.case.units import LENGTH
from slotcoax.common.errors import ArgumentError
from slotcoax.report.plots.azimuth import BEARINGS, draw_field, finish_polar
from slotcoax.report.plots.style import BLUE, GREEN, GREY, METAL, ORANGE, PINK, axes_or_new, finish, hotspot_colour
from slotcoax.report.plots.wave import shade_stations

if TYPE_CHECKING:
    from slotcoax.antenna.result import AntennaResult


def plot_antenna(
    antenna: AntennaResult, ax: Axes | None = None, *, show: str = "elevation", station: int | None = None
) -> Axes:
    """One view of an antenna: "elevation", "azimuth", "vswr", "illumination", "margins", "pipe" or "yield".

    The two patterns are those of every station, or only of the one whose place in the case is ``station``.
    """
    views = VIEWS | {"yield": _yield}
    if show not in views:
        raise ArgumentError("show", f'"{show}" is not known; use {", ".join(views)}')
    if station is not None:
        if station not in range(len(antenna.stations)):
            raise ArgumentError("station", f"must be from 0 to {len(antenna.stations) - 1}")
        antenna = replace(antenna, stations=(antenna.stations[station],))
    return views[show](antenna, axes_or_new(ax))


def _beams(antenna: AntennaResult) -> Iterator[tuple[float, dict[str, Any]]]:
    """Each frequency to draw, with its line's style. One station's edges have colours of their own."""
    several = len(antenna.stations) > 1
    for beam, colour in zip(antenna.stations, cycle((BLUE, ORANGE, GREEN, PINK, GREY)), strict=False):
        label = f"{beam.centre.frequency_hz / 1e6:.1f} MHz"
        name = beam.name.replace("$", r"\$").lstrip("_")  # or Matplotlib would take it for mathematics, or hide it
        yield (
            beam.centre.frequency_hz,
            {"color": colour, "linewidth": 1.8, "zorder": 3, "label": f"{name}, {label}" if several else label},
        )
        for edge, own, dashes, side in zip(beam.edges, (ORANGE, PINK), ("--", ":"), ("lower", "upper"), strict=True):
            label = f"{edge.frequency_hz / 1e6:.1f} MHz"
            if several:
                label = f"{side} edges" if beam is antenna.stations[-1] else ""
            yield (
                edge.frequency_hz,
                {"color": colour if several else own, "linewidth": 0.9, "linestyle": dashes, "label": label},
            )


def _elevation(antenna: AntennaResult, ax: Axes) -> Axes:
    plan, centres = antenna.case.antenna, [beam.centre for beam in antenna.stations]
    assert plan
    reach, tilts = max(300 / len(antenna.layers), 10), [centre.tilt_deg for centre in centres]
    angles = np.linspace(max(min(0, *tilts) - reach / 2, -90), min(max(0, *tilts) + reach, 90), 601)
    for frequency, style in _beams(antenna):
        ax.plot(angles, antenna.elevation(angles, frequency), **style)
    for beam in centres if antenna.case.dipole else ():
        label = "vertical" * (beam is centres[0])
        ax.plot(angles, antenna.elevation(angles, beam.frequency_hz, vertical=True), "--", color=GREEN, label=label)
    if plan.tilt is not None:
        ax.axvline(
            plan.tilt,
            color=GREY,
            linewidth=0.8,
            linestyle="-.",
            label="wanted tilt and fill" if plan.null_fills else "wanted tilt",
        )
    if plan.null_fills:
        first_null = tilts[0] + 1.13 * centres[0].beamwidth_deg  # where a uniform array has it
        width = centres[0].beamwidth_deg / 2
        ax.hlines(plan.null_fills[0], first_null - width, first_null + width, GREY, "dashdot", linewidth=0.8)
    ax.set(xlim=angles[[0, -1]], ylim=(0, 1.03))
    title = (
        f"Elevation: tilt {_span(tilts, '.2f')}°, null fill {_span([100 * one.null_fill for one in centres], '.1f')}%"
    )
    return finish(ax, title, "below the horizon, °", "relative field")


def _span(values: list[float], style: str) -> str:
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (min(values), max(values))))


def _azimuth(antenna: AntennaResult, ax: Axes) -> Axes:
    for frequency, style in _beams(antenna):  # with no labels, since the elevation plot beside it has the key
        field = antenna.azimuth(BEARINGS, frequency)
        draw_field(ax, field, style["color"], style["linewidth"], style=style.get("linestyle", "-"))
    for beam in antenna.stations if antenna.case.dipole else ():
        field = antenna.azimuth(BEARINGS, beam.centre.frequency_hz, vertical=True)
        draw_field(ax, field, GREEN, 1.4, "vertical" * (beam is antenna.stations[0]), "--")
    gains = _span([beam.centre.gain_dbd for beam in antenna.stations], ".2f")
    return finish_polar(ax, antenna.case, f"Azimuth: peak gain {gains} dBd")


def _vswr(antenna: AntennaResult, ax: Axes) -> Axes:
    case = antenna.case
    assert case.antenna and case.system
    megahertz, values = np.array([(point.frequency_hz / 1e6, point.vswr) for point in antenna.input]).T
    for beam in antenna.stations:
        low, high = (edge.frequency_hz / 1e6 for edge in beam.edges)
        inside = (megahertz > low - 1e-6) & (megahertz < high + 1e-6)
        ax.plot(megahertz[inside], values[inside], "-o", color=BLUE, markersize=3)
    shade_stations(ax, case)
    allowed = next((limit.limit for limit in antenna.limits if limit.key == "antenna.max_vswr"), None)
    if allowed:
        ax.axhline(allowed, color=ORANGE, linestyle="--", label="allowed")
    if antenna.largest_vswr > case.system.vswr and allowed != case.system.vswr:
        ax.axhline(case.system.vswr, color=PINK, linestyle=":", label="system.vswr, exceeded")
    ax.set_ylim(bottom=1)
    return finish(ax, f"Match at the input: VSWR up to {antenna.largest_vswr:.3f}", "frequency, MHz", "VSWR")


def _yield(antenna: AntennaResult, ax: Axes) -> Axes:
    if not (study := antenna.tolerances):
        raise ArgumentError("show", '"yield" needs a case with a [tolerance] table')
    fractions = {"meet every limit": study.yield_fraction} | {
        f"miss the {name}": one for name, one in study.failures.items()
    }
    colours = [GREEN] + [ORANGE] * len(study.failures)
    bars = ax.barh(list(fractions), [100 * one for one in fractions.values()], 0.6, color=colours)
    ax.bar_label(bars, fmt="%.4g%%", padding=3)
    ax.set(xlim=(0, 110), ylim=(len(fractions) - 0.4, -0.6))
    return finish(ax, f"Of {study.samples} antennas built within tolerance", "%", "")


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
    for name in antenna.layers[0].hotspots:
        factors = [layer.hotspots[name].safety_factor or np.nan for layer in antenna.layers]
        ax.plot(numbers, factors, "-o", color=hotspot_colour(name), markersize=3, label=name)
    ax.axhline(antenna.rating.required_safety_factor, color="black", linewidth=2, label="required")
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
        sizes = f"{layer.part}  {length:.{digits}f}"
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
    title = f"Part and slot length ({case.display_units}); the limiting layer is orange"
    ax.set(
        xlim=(low - margin, high + margin),
        ylim=(-3.3, 4.5),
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
