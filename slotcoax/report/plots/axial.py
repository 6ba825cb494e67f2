"""The rated field along the layer."""

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.units import LENGTH
from slotcoax.common.errors import CaseError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Result, largest_peak
from slotcoax.report.plots.style import GREY, ORANGE, axes_or_new, finish, hotspot_colour
from slotcoax.report.rated_field import ProbedSurface, probed_surfaces

_GROUPS = 10  # into which the points of each end are sorted


def plot_axial_field(result: Result, ax: Axes | None = None) -> Axes:
    """The largest field round each surface, against the distance along the line, at its worst over the bands.

    Raises CaseError if the layer was not solved in full wave.
    """
    case, units = result.case, result.case.display_units
    if not (surfaces := probed_surfaces(result)):
        problem = "and each station's channel are needed for the field along the line, which is a full-wave result"
        raise CaseError("slot.length", problem, case.source)
    ax, scale, top, raised = axes_or_new(ax), LENGTH.scales[units], largest_peak(result), False
    for name, (_, z, field) in surfaces.items():
        kind, rated = KINDS[name], result.hotspots[name].peak_per_m
        colour, label = hotspot_colour(name), f"{kind.label}: {rated:#.4g} /m"
        if kind.in_3d:  # its points are scattered, so each group of neighbours along the line gives its largest
            outer = np.flatnonzero(np.abs(z) >= min(_prism_end(surfaces, name), np.median(np.abs(z))))
            ordered = outer[np.argsort(z[outer])]
            curves = [np.array_split(half, min(_GROUPS, len(half))) for half in np.array_split(ordered, 2)]
        else:
            curves = [[np.flatnonzero(z == height) for height in np.unique(z)]]
        for index, groups in enumerate(curves):
            largest = [group[field[group].argmax()] for group in groups]
            ax.plot(z[largest] / scale, field[largest], color=colour, label="" if index else label)
        at, raised = z[field.argmax()] / scale, raised or rated > 1.02 * field.max()
        ax.plot([at, at], [field.max(), rated], ":o", color=colour, markersize=4, markevery=[1])
    for name, spot in result.hotspots.items():
        if name not in surfaces:  # it is outside the pipe, where only the peak is known
            label = f"{KINDS[name].label}: {spot.peak_per_m:#.4g} /m"
            ax.axhline(spot.peak_per_m, color=hotspot_colour(name), linestyle="--", label=label)
    extents = [
        ("slot", case.slot and case.slot.length, GREY),
        ("bar", case.coupler and bar_length(case.design), ORANGE),
    ]
    for row, (label, length, colour) in enumerate(one for one in extents if one[1]):
        half, level = (length or 0) / 2 / scale, -0.05 * top * (row + 1)
        ax.plot([-half, half], [level, level], color=colour, linewidth=4, alpha=0.5, solid_capstyle="butt")
        ax.annotate(label, (half, level), (3, 0), textcoords="offset points", va="center", fontsize="x-small")
    ax.set_ylim(-0.14 * top, 1.45 * top)
    x = f"distance from the slot's middle toward the load, {units}"
    title = "Field along the layer" + (" (the rating takes the dots)" if raised else "")
    return finish(ax, title, x, "field per incident volt, 1/m")


def _prism_end(surfaces: dict[str, ProbedSurface], name: str) -> float:
    """How far along the line the section's hotspots cover the surface that this one is on."""
    alike = [one for own, one in surfaces.items() if own != name and KINDS[own].surface == KINDS[name].surface]
    return max((float(one.z.max()) for one in alike), default=0.0)
