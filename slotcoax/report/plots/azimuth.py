"""An azimuth pattern with its envelope, as on a map."""

import numpy as np
from matplotlib.axes import Axes

from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.report.plots.style import BLUE, GREY, METAL, axes_or_new

BEARINGS = np.arange(361.0)
_DIRECTIONS = np.exp(1j * np.radians(90 - BEARINGS))


def plot_azimuth(pattern: AzimuthPattern, ax: Axes | None = None) -> Axes:
    """The relative field on the horizon, with the case's envelope if it has one. A bearing of 0° is up."""
    ax = axes_or_new(ax)
    draw_field(ax, np.append(pattern.field, pattern.field[0]), BLUE, 1.8, f"{pattern.frequency_hz / 1e6:.1f} MHz")
    title = f"Azimuth gain {pattern.azimuth_gain_db:.2f} dB, front to back {pattern.front_to_back_db:.1f} dB"
    if pattern.envelope:
        title += f"\nRMS {pattern.envelope.rms_ratio:.1%} of the envelope's" + (
            "" if pattern.passes else "; exceeds it"
        )
    return finish_polar(ax, pattern.case, title)


def draw_field(ax: Axes, field: Reals, colour: str, width: float, label: str = "", style: str = "-") -> None:
    """``field`` is at ``BEARINGS``."""
    curve = field * _DIRECTIONS
    ax.plot(curve.real, curve.imag, color=colour, linewidth=width, linestyle=style, label=label)


def finish_polar(ax: Axes, case: Case, title: str) -> Axes:
    """The grid, the case's envelope, and a mark at the first slot's bearing."""
    for level in (0.25, 0.5, 0.75, 1.0):
        ax.plot(level * _DIRECTIONS.real, level * _DIRECTIONS.imag, color=METAL, linewidth=0.6, zorder=0)
        ax.text(level * 0.72, -level * 0.72, f"{level:g}", fontsize="x-small", color=GREY)
    for bearing, way in enumerate(_DIRECTIONS[:360:30].tolist()):
        ax.plot([0, way.real], [0, way.imag], color=METAL, linewidth=0.4, zorder=0)
        ax.text(1.14 * way.real, 1.12 * way.imag, f"{30 * bearing}°", ha="center", va="center", fontsize="x-small")
    antenna = case.antenna
    if antenna and antenna.pattern:
        draw_field(ax, Envelope(antenna).at(BEARINGS), "black", 1.0, "envelope", "--")
    slot = 1.03 * np.exp(1j * np.radians(90 - ((antenna and antenna.bearing) or 0.0)))
    ax.plot(slot.real, slot.imag, "o", color=GREY, markersize=4, label="first slot")
    ax.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.35, 1.2), title=title)
    ax.legend(fontsize="x-small", loc="lower center", ncols=5, frameon=False, columnspacing=1)
    ax.set_axis_off()
    return ax
