"""Compared couplers side by side, on one colour scale."""

import math

from matplotlib.figure import Figure

from slotcoax.rating.cautions import percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import largest_peak
from slotcoax.report.plots.ends import plot_ends
from slotcoax.report.plots.field import plot_field
from slotcoax.study.compare import Comparison

_MOST_COLUMNS = 4


def side_by_side(comparison: Comparison) -> Figure:
    """Each rated layer has its section above its bar's end. The best comes first."""
    rated = [(row, row.result) for row in comparison.ranking if row.result]
    top, columns = max(largest_peak(result) for _, result in rated), min(len(rated), _MOST_COLUMNS)
    bands = math.ceil(len(rated) / columns)
    figure = Figure(figsize=(4.2 * columns + 1.2, 7.8 * bands), layout="constrained")
    grid = figure.add_gridspec(2 * bands, columns, height_ratios=[3, 2] * bands)
    for place, (row, result) in enumerate(rated):
        band, column = divmod(place, columns)
        section = plot_field(result, figure.add_subplot(grid[2 * band, column]), top=top)
        end = plot_ends(result, figure.add_subplot(grid[2 * band + 1, column]), top=top)
        for view in (section, end):
            view.child_axes[-1].remove()  # its own colour bar
        assert result.rating
        gain = "" if row.gain_db is None else f": {row.gain_db:+z.2f} dB"
        limit = f"safety factor {result.rating.safety_factor:.2f}, on the {KINDS[result.limiting_hotspot].label}"
        section.set_title(f"{row.name}{gain}\n{limit}", fontsize="medium", parse_math=False)
        end.title.set_fontsize("medium")
    figure.colorbar(end.collections[0], ax=figure.axes, shrink=0.7 / bands, label="field per incident volt, 1/m")
    figure.suptitle(f"Each tuned to radiate {percent(comparison.radiated)} at {comparison.frequency_hz / 1e6:g} MHz")
    return figure
