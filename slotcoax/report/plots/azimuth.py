"""An azimuth pattern with its envelope, as on a map."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.report.plots.exterior import draw_exterior
from slotcoax.report.plots.style import BLUE, GREEN, GREY, METAL, ORANGE, PINK, axes_or_new

BEARINGS = np.arange(361.0)
_DIRECTIONS = np.exp(1j * np.radians(90 - BEARINGS))


def plot_azimuth(pattern: AzimuthPattern, ax: Axes | None = None) -> Axes:
    """The relative field on the horizon, with the case's envelope if it has one. A bearing of 0° is up."""
    ax = axes_or_new(ax)
    megahertz = f"{pattern.frequency_hz / 1e6:.1f} MHz"
    draw_field(ax, _closed(pattern.field), BLUE, 1.8, f"horizontal, {megahertz}" if pattern.sense else megahertz)
    title = [f"Azimuth gain {pattern.azimuth_gain_db:.2f} dB, front to back {pattern.front_to_back_db:.1f} dB"]
    if pattern.sense:
        draw_field(ax, _closed(pattern.vertical), ORANGE, 1.8, "vertical")
        peak = int(np.argmax(pattern.field))
        title.append(
            f"Vertical ERP {pattern.vertical_ratio:.0%}; {pattern.sense}-handed at the peak, axial ratio "
            f"{pattern.axial_ratio_db[peak]:.1f} dB"
        )
    if envelope := pattern.envelope:
        missed = "; exceeds it" if envelope.is_exceeded else "" if envelope.passes else "; not round enough"
        title.append(f"RMS {envelope.rms_ratio:.1%} of the envelope's{missed}")
    return finish_polar(ax, pattern.case, "\n".join(title))


def plot_polarisation(pattern: AzimuthPattern, ax: Axes) -> Axes:
    """The vertical field's lag and the axial ratio, round the horizon."""
    ax.axhspan(0, 180, color=GREEN, alpha=0.08, linewidth=0)
    for place, words in ((0.98, "right-handed"), (0.02, "left-handed")):
        side = "top" if place > 0.5 else "bottom"
        ax.text(0.01, place, words, transform=ax.transAxes, va=side, fontsize="small", color=GREY)
    ax.plot(pattern.lag_deg, ".", color=GREEN, markersize=2)  # points, since the lag wraps round
    ax.set(xlabel="bearing, °", xlim=(0, 360), xticks=range(0, 361, 60), ylim=(-180, 180), yticks=range(-180, 181, 90))
    ax.set_ylabel("vertical field's lag, °", color=GREEN)
    ax.set_title("Polarisation on the horizon")
    ratio = ax.twinx()
    ratio.plot(pattern.axial_ratio_db, color=PINK)
    ratio.set_ylim(0, 30)
    ratio.set_ylabel("axial ratio, dB", color=PINK)
    return ax


def azimuth_panels(pattern: AzimuthPattern) -> list[Callable[[Axes], object]]:
    """The pattern, the hardware from above and, with dipoles, the polarisation."""
    panels: list[Callable[[Axes], object]] = [partial(plot_azimuth, pattern), partial(draw_exterior, case=pattern.case)]
    return [*panels, partial(plot_polarisation, pattern)] if pattern.sense else panels


def _closed(field: tuple[float, ...]) -> Reals:
    return np.append(field, field[0])


def draw_field(ax: Axes, field: Reals, colour: str, width: float, label: str = "", style: str = "-") -> None:
    """``field`` is at ``BEARINGS``."""
    curve = field * _DIRECTIONS
    ax.plot(curve.real, curve.imag, color=colour, linewidth=width, linestyle=style, label=label)


def finish_polar(ax: Axes, case: Case, title: str) -> Axes:
    """The grid, the case's envelope, and marks at the bearings of the first slot and the mounts."""
    for level in (0.25, 0.5, 0.75, 1.0):
        ax.plot(level * _DIRECTIONS.real, level * _DIRECTIONS.imag, color=METAL, linewidth=0.6, zorder=0)
        ax.text(level * 0.72, -level * 0.72, f"{level:g}", fontsize="x-small", color=GREY)
    for bearing, way in enumerate(_DIRECTIONS[:360:30].tolist()):
        ax.plot([0, way.real], [0, way.imag], color=METAL, linewidth=0.4, zorder=0)
        ax.text(1.14 * way.real, 1.12 * way.imag, f"{30 * bearing}°", ha="center", va="center", fontsize="x-small")
    antenna = case.antenna
    if antenna and antenna.pattern:
        envelope = Envelope(antenna)
        draw_field(ax, envelope.at(BEARINGS), "black", 1.0, "envelope", "--")
        if envelope.floor:
            draw_field(ax, np.full(len(BEARINGS), envelope.floor), "black", 1.0, "least field", ":")
    first = (antenna and antenna.bearing) or 0.0
    for label, marker, angles in (("first slot", "o", [0.0]), ("mount", "s", [one.angle for one in case.mount or ()])):
        if angles:
            places = 1.03 * np.exp(1j * np.radians(90 - first - np.array(angles)))
            ax.plot(places.real, places.imag, marker, color=GREY, markersize=4, label=label)
    ax.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.35, 1.2), title=title)
    ax.legend(fontsize="x-small", loc="lower center", ncols=5, frameon=False, columnspacing=1)
    ax.set_axis_off()
    return ax
