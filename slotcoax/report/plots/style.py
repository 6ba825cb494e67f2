"""What the figures share."""

from typing import Any

from matplotlib.axes import Axes

from slotcoax.rating.hotspots import KINDS

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"
SURFACE_COLOURS = (BLUE, ORANGE, GREY)
_OTHER_COLOURS = (PINK, GREEN, "#E69F00", "#56B4E9")
PEAK_COLOUR = "#00e5ff"
PEAK_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 9,
    "markerfacecolor": "none",
    "color": PEAK_COLOUR,
    "markeredgewidth": 1.6,
    "zorder": 6,
}
METAL = "#c9ccd1"


def hotspot_colour(name: str) -> str:
    """A hotspot in the section has its surface's colour. The other kinds take the remaining colours in turn."""
    if KINDS[name].is_in_the_section:
        return SURFACE_COLOURS[KINDS[name].surface]
    others = [other for other, kind in KINDS.items() if not kind.is_in_the_section]
    return _OTHER_COLOURS[others.index(name) % len(_OTHER_COLOURS)]


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def finish(ax: Axes, title: str, x: str, y: str) -> Axes:
    ax.set(title=title, xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9)
    return ax
