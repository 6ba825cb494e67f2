"""The rated field across the section, in the air and round the metal."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.tri import Triangulation

from slotcoax.case.units import LENGTH
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.rating.result import Result, largest_peak, layer_of, stress_of, voltages_of
from slotcoax.report.plots.exterior import draw_fins_and_radome
from slotcoax.report.plots.metal import draw_metal
from slotcoax.report.plots.style import (
    PEAK_COLOUR,
    PEAK_MARK,
    axes_or_new,
    finish,
    hotspot_colour,
)
from slotcoax.report.rated_field import in_the_air, on_the_metal
from slotcoax.solver.sampling import sample_air, sample_surface


def in_the_section(result: Result) -> dict[str, Hotspot]:
    """The hotspots that lie on the pipe's own section, largest first."""
    ranked = sorted(stress_of(result).hotspots.items(), key=lambda item: -item[1].peak_per_m)
    return {name: spot for name, spot in ranked if KINDS[name].is_in_the_section}


def plot_field(result: Result, ax: Axes | None = None, *, top: float | None = None) -> Axes:
    """Field strength and the line's equipotentials, with the hotspots marked and the largest magnified.

    Each point has its largest field along the line, short of the bar's ends. The colours end at ``top`` (1/m).
    """
    ax, solution, units = axes_or_new(ax), layer_of(result).solution, result.case.display_units
    scale, air, edges = LENGTH.scales[units], sample_air(solution), solution.mesh.edges
    field = in_the_air(result, air)
    grid = Triangulation(air.points.real / scale, air.points.imag / scale, air.triangles)
    (name, largest), *others = in_the_section(result).items()
    peak, norm = complex(*largest.point_mm) / scale, PowerNorm(0.7, 0, top or largest.peak_per_m)
    zoom = ax.inset_axes((0.015, 0.015, 0.34, 0.34), xticks=[], yticks=[], zorder=7)
    for view, steps in ((zoom, 50), (ax, 10)):
        colours = view.tripcolor(grid, field, shading="gouraud", cmap="inferno", norm=norm, rasterized=True)
        view.tricontour(grid, air.potential, np.arange(1, steps) / steps, colors="white", linewidths=0.5, alpha=0.6)
        radius = draw_metal(view, edges.section)
        draw_fins_and_radome(view, result.case)
        view.plot(peak.real, peak.imag, **PEAK_MARK)
    for _, spot in others:
        ax.plot(*np.divide(spot.point_mm, scale), **PEAK_MARK)[0].set(markersize=5, markeredgewidth=1)
    reach = min(4 * edges.lengths[np.abs(edges.corners[1] - peak * scale).argmin()] / scale, 0.14 * radius)
    zoom.set(xlim=peak.real + reach * np.array([-1, 1]), ylim=peak.imag + reach * np.array([-1, 1]))
    zoom.spines[:].set_color(PEAK_COLOUR)
    backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
    zoom.text(
        0.04,
        0.04,
        f"{2 * reach:.2g} {units} across",
        transform=zoom.transAxes,
        fontsize="x-small",
        bbox=backing,
        zorder=8,
    )
    limits = (-1.12 * radius, 1.12 * radius)
    title = f"The section's peak is {largest.peak_per_m:#.4g} /m, on the {KINDS[name].label}"
    ax.set(xlim=limits, ylim=limits, xlabel=f"x, {units}", ylabel=f"y, {units}", title=title)
    label = "field per volt, 1/m (contours every 0.1 V)"
    if voltages_of(result).slot:
        label = "largest field along the line, per incident volt, 1/m"
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label)
    return ax


def plot_surface_field(result: Result, ax: Axes | None = None) -> Axes:
    """The rated field round each conductor, against the fraction of the way round. Of several slots, one is shown."""
    ax, samples, case = axes_or_new(ax), sample_surface(layer_of(result).solution), result.case
    rated, planar, has_slot = on_the_metal(result, samples), in_the_section(result), voltages_of(result).slot
    for name, spot in stress_of(result).hotspots.items():
        kind, label = KINDS[name], f"{KINDS[name].label}: {spot.peak_per_m:#.4g} /m"
        if name not in planar:
            ax.axhline(spot.peak_per_m, color=hotspot_colour(name), linestyle="--", label=label)
            continue
        own, colour = np.flatnonzero(samples.surface == kind.surface), hotspot_colour(name)
        if kind.surface != samples.surface[-1] and not case.line.offset:  # the last is the one inner conductor
            own = own[: np.searchsorted(samples.distance[own], samples.distance[own[-1]] / case.design.sectors) + 1]
        distance, field = samples.distance[own], rated[own]
        percent = 100 * distance / distance[-1]
        ax.plot(percent, field, color=colour, label=f"{label}; 100% is {case.design.show(distance[-1], 4)}")
        ax.plot(percent[field.argmax()], field.max(), "o", color=colour, markersize=4, clip_on=False)
        if has_slot:
            ax.plot(percent, samples.field[own], color=colour, linewidth=0.6, alpha=0.6)
    ax.axhline(result.field.eq21_per_m, color="black", linewidth=0.8, linestyle=":", label="plain coax, eq. 21")
    ax.set(xlim=(-1, 101), ylim=(0, 1.45 * largest_peak(result)))
    title = "Field round the section (thin: the line's static field)" if has_slot else "Surface field"
    return finish(ax, title, "distance along the surface, %", "field per incident volt, 1/m")
