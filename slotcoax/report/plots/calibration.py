"""A measured layer beside the model, before and after its calibration."""

import numpy as np
from matplotlib.figure import Figure

from slotcoax.calibration.model import radiated_by
from slotcoax.calibration.result import Curves
from slotcoax.report.plots.style import BLUE, GREY, ORANGE, finish

_VIEWS = (
    ("Radiated fraction", "of the incident power, %", lambda waves: 100 * radiated_by(waves)),
    ("Match", "|s11|", lambda waves: np.abs(waves[0])),
    ("Transmission", "phase of s21, °", lambda waves: np.angle(waves[1], deg=True)),
)


def calibration_figure(curves: Curves) -> Figure:
    figure = Figure(figsize=(14, 4.4), layout="constrained")
    for ax, (title, label, view) in zip(figure.subplots(1, len(_VIEWS)), _VIEWS, strict=True):
        ax.plot(curves.measured_hz / 1e6, view(curves.measured), ".", color=GREY, markersize=3.5, label="measured")
        ax.plot(curves.modelled_hz / 1e6, view(curves.before), "--", color=ORANGE, label="as drawn")
        ax.plot(curves.modelled_hz / 1e6, view(curves.after), color=BLUE, label="calibrated")
        finish(ax, title, "frequency, MHz", label)
    figure.suptitle("At the slot's middle, with the fitted lines taken off the measurement", fontsize="medium")
    return figure
