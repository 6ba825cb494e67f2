"""The whole figure for each kind of result, made without pyplot."""

import base64
import io
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotcoax.antenna.azimuth.fin_fit import FinFit
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.antenna.result import AntennaResult
from slotcoax.calibration.result import CalibrationFit, Curves
from slotcoax.case.load import as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.common.files import PICTURES, PathLike, check_writable, replacing
from slotcoax.rating.result import Result, largest_peak
from slotcoax.report.plots import studies, system
from slotcoax.report.plots.antenna import VIEWS, plot_antenna
from slotcoax.report.plots.axial import plot_axial_field
from slotcoax.report.plots.azimuth import azimuth_panels
from slotcoax.report.plots.calibration import calibration_figure
from slotcoax.report.plots.compare import side_by_side
from slotcoax.report.plots.ends import plot_ends
from slotcoax.report.plots.exterior import has_exterior
from slotcoax.report.plots.field import plot_field, plot_surface_field
from slotcoax.report.plots.section import plot_section
from slotcoax.report.plots.side import has_side_view
from slotcoax.report.plots.sweep import plot_sweep
from slotcoax.report.plots.verification import verification_figure
from slotcoax.report.plots.wave import plot_wave
from slotcoax.search.optimum import Optimum
from slotcoax.search.tradeoff import Tradeoff
from slotcoax.search.tune import Tuning
from slotcoax.study.compare import Comparison
from slotcoax.study.figure7 import Figure7
from slotcoax.study.sweep.run import Sweep
from slotcoax.study.system import SystemStudy
from slotcoax.study.wave import Wave, band_with_margin, solve_wave
from slotcoax.tolerance.study import ToleranceStudy
from slotcoax.verification.result import Verification

Panel = Callable[[Axes], object]


def sheet(size: tuple[float, float], *rows: list[Panel]) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(rows), len(rows[0]))
    for row, panels in enumerate(rows):
        for column, panel in enumerate(panels):
            panel(figure.add_subplot(grid[row, column]))
    return figure


def drawing(case: Case) -> Figure:
    return sheet(
        (13.5 if has_exterior(case) else 7.6, 8 if has_side_view(case) else 5.4), [partial(plot_section, case)]
    )


def figure_of(subject: Any) -> Figure | None:
    def each(*plots: Callable[[Any, Axes], object]) -> list[Panel]:
        return [partial(plot, subject) for plot in plots]

    match subject:
        case Case():
            return drawing(subject)
        case Verification():
            return verification_figure(subject)
        case Result() if subject.wave and subject.ends:
            return sheet((12, 9.6), each(plot_field, plot_ends), each(plot_surface_field, plot_axial_field))
        case Result():
            third = [plot_ends] if subject.ends else [plot_axial_field] if subject.wave else []
            return sheet((12 + 5 * len(third), 5.2), each(plot_field, *third, plot_surface_field))
        case Optimum():
            return _before_and_after(subject)
        case Comparison() if subject.ranking:
            return side_by_side(subject)
        case Wave():
            return sheet(
                (14, 4.2), [partial(plot_wave, subject, show=name) for name in ("radiated", "s11", "slot_volts")]
            )
        case Tuning():
            return figure_of(
                solve_wave(subject.best.case, np.linspace(*band_with_margin(subject.best.case), 61).tolist())
            )
        case AntennaResult():
            views: list[Panel] = [partial(plot_antenna, subject, show=name) for name in VIEWS]
            return sheet((17, 8.6), views[:3], views[3:])
        case FinFit():
            return figure_of(subject.pattern)
        case AzimuthPattern():
            panels = azimuth_panels(subject)
            return sheet((6 * len(panels), 6), panels)
        case CalibrationFit():
            return calibration_figure(subject.curves)
        case Curves():
            return calibration_figure(subject)
        case Tradeoff():
            return sheet((8, 5), each(studies.plot_tradeoff))
        case ToleranceStudy():
            return sheet((11, 4.2), each(studies.plot_sensitivities, studies.plot_yield))
        case Figure7():
            return sheet((8.5, 5.4), each(studies.plot_figure7))
        case SystemStudy():
            return sheet((14, 4.4), each(system.plot_events, system.plot_pulse, system.plot_air))
        case Sweep() if subject.best:
            return sheet((8, 5.5), each(plot_sweep))
    return None


def _before_and_after(optimum: Optimum) -> Figure:
    pair = (optimum.baseline, optimum.best)
    top = max(map(largest_peak, pair))
    views = [plot_field, plot_ends] if all(result.ends for result in pair) else [plot_field]
    rows: list[list[Panel]] = [
        [*(partial(view, result, top=top) for view in views), partial(plot_surface_field, result)] for result in pair
    ]
    figure = sheet((5.6 * len(rows[0]), 9.4), *rows)
    for row, name in enumerate(("Baseline", f"Best, {optimum.gain_db:+.2f} dB")):
        first, *_, last = figure.axes[row * len(rows[0]) : (row + 1) * len(rows[0])]
        first.set_title(f"{name}\n{first.get_title()}")
        last.set_ylim(0, 1.5 * top)
    return figure


def save_plot(subject: Any, path: PathLike) -> None:
    """Write the figure of a case or any result, as PNG, SVG or PDF by the file's suffix.

    Raises CaseError if there is nothing to draw, or the file cannot be written.
    """
    subject = as_case(subject) if isinstance(subject, str | os.PathLike) else subject
    target = check_writable(path, PICTURES)
    if not (figure := figure_of(subject)):
        raise CaseError("", "was not written, because this result has nothing to draw", str(target))
    with replacing(target) as scratch:
        figure.savefig(scratch, dpi=130)


def data_uri(figure: Figure, dpi: int = 150) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
