"""The bar's end, coloured by field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.tri import Triangulation

from slotcoax.case.units import LENGTH
from slotcoax.rating.result import Result
from slotcoax.report.maps import end_map
from slotcoax.report.plots.style import PEAK_MARK, axes_or_new


def plot_ends(result: Result, ax: Axes | None = None, *, top: float | None = None) -> Axes:
    """The bar's end as seen from beside the inner conductor, with its peak marked. The colours end at ``top`` (1/m).

    Raises CaseError if the coupler has no ends.
    """
    surface, units, spot = end_map(result), result.case.display_units, result.hotspots["ends"]
    ax, peak, middle = axes_or_new(ax), np.array(spot.point_mm), surface.points_mm.mean(axis=0)
    up, along = -np.append(middle[:2], 0) / np.hypot(*middle[:2]), np.array([0, 0, np.copysign(1, peak[2])])
    side = np.cross(up, along)
    eye = 0.62 * along + 0.55 * up + np.copysign(0.56, (peak - middle) @ side + 1e-6) * side
    right = np.cross(up, eye) / np.linalg.norm(np.cross(up, eye))
    view = np.array([right, np.cross(eye, right) / np.linalg.norm(eye), eye]) / LENGTH.scales[units]

    x, y, depth = view @ (surface.points_mm - peak).T
    grid = Triangulation(x, y, surface.triangles[np.argsort(depth[surface.triangles].mean(axis=1))])  # far ones first
    norm = PowerNorm(0.7, 0, top or spot.peak_per_m)
    colours = ax.tripcolor(grid, surface.field_per_m, shading="gouraud", cmap="inferno", norm=norm, rasterized=True)
    ax.plot(0, 0, **PEAK_MARK)
    ax.set(aspect="equal", yticks=[], xlabel=f"{units}; the face is up and the wall below")
    ax.set_title(f"Peak {spot.peak_per_m:#.4g} /m on the bar's ends")
    ax.margins(0.08)
    ax.set_facecolor("#eef0f3")
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="field per incident volt, 1/m")
    return ax
