"""A layer's radiated fraction, match and slot voltage across a band."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.model import Case
from slotcoax.report.plots.style import BLUE, GREEN, GREY, ORANGE, axes_or_new, finish

if TYPE_CHECKING:
    from slotcoax.study.wave import Wave


def plot_wave(wave: Wave, ax: Axes | None = None, *, show: str = "radiated") -> Axes:
    """The radiated fraction against frequency, with the stations shaded. ``show`` may also be "s11" or "slot_volts"."""
    ax, points = axes_or_new(ax), sorted(wave.points, key=lambda point: point.frequency_hz)
    megahertz = np.array([point.frequency_hz for point in points]) / 1e6
    title, label, values = {
        "radiated": ("Radiated fraction", "of the incident power, %", [100 * one.radiated for one in points]),
        "s11": ("Match", "|s11|, dB", [20 * np.log10(max(abs(complex(one.s11)), 1e-5)) for one in points]),
        "slot_volts": ("Slot voltage", "per incident volt", [one.slot_volts for one in points]),
    }[show]
    ax.plot(megahertz, values, "-o" if len(points) < 12 else "-", color=BLUE)
    shade_stations(ax, wave.case)
    if wave.resonance_hz and megahertz[0] <= wave.resonance_hz / 1e6 <= megahertz[-1]:
        ax.axvline(wave.resonance_hz / 1e6, color=ORANGE, linestyle="--", linewidth=1, label="resonance")
    if show == "radiated" and wave.case.system and (wanted := wave.case.system.stated_fraction):
        ax.axhline(100 * wanted, color=GREY, linestyle=":", label="wanted")
    if show != "s11":
        ax.set_ylim(bottom=0)
    return finish(ax, title, "frequency, MHz", label)


def shade_stations(ax: Axes, case: Case) -> None:
    stations = [one for one in case.system.stations if one.centre_frequency] if case.system else []
    for index, station in enumerate(stations):
        low, high = station.edges
        ax.axvspan(low / 1e6, high / 1e6, color=GREEN, alpha=0.15, linewidth=0, label="" if index else "stations")
