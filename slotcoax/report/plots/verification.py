"""The two solvers' patterns and peaks, side by side."""

import numpy as np
from matplotlib.figure import Figure

from slotcoax.rating.hotspots import KINDS
from slotcoax.report.plots.style import BLUE, ORANGE, finish
from slotcoax.verification.result import Verification


def verification_figure(result: Verification) -> Figure:
    figure, ours, theirs = Figure(figsize=(12, 4.6), layout="constrained"), result.ours, result.verified
    patterns, peaks = figure.subplots(1, 2)
    for figures, name, colour, style in ((ours, "slotcoax", BLUE, "-"), (theirs, "NGSolve", ORANGE, "--")):
        patterns.plot(figures.horizontal, style, color=colour, label=f"{name}, horizontal")
        patterns.plot(figures.vertical, style, color=colour, linewidth=0.8, label=f"{name}, vertical")
    patterns.set(xticks=range(0, 361, 90), ylim=(0, None))
    finish(patterns, "Pattern on the horizon", "degrees clockwise from the first slot", "relative field")
    names = list(ours.peak_per_m)
    found = np.array([(theirs.peak_per_m.get(name, np.nan), theirs.peak_errors.get(name, 0.0)) for name in names])
    places = np.arange(len(names))
    peaks.bar(places - 0.2, list(ours.peak_per_m.values()), 0.4, color=BLUE, label="slotcoax, as rated")
    peaks.bar(places + 0.2, found[:, 0], 0.4, yerr=found.prod(axis=1), color=ORANGE, label="NGSolve, where converged")
    peaks.set_xticks(places, [KINDS[name].label for name in names])
    peaks.margins(y=0.2)
    finish(peaks, "Peak field", "", "per incident volt, 1/m")
    return figure
