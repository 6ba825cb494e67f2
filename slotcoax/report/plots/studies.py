"""Charts of Figure 7, the trade-off and the tolerances."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from slotcoax.case.units import LENGTH
from slotcoax.rating.cautions import percent
from slotcoax.report.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, axes_or_new, finish
from slotcoax.report.summaries.case import value_text
from slotcoax.report.summaries.tolerance import yield_percent

if TYPE_CHECKING:
    from slotcoax.search.tradeoff import Tradeoff
    from slotcoax.study.figure7 import Figure7
    from slotcoax.tolerance.study import ToleranceStudy

_FIGURE7_CURVES = (
    ("eq20_gain_db", "--", PINK, "formula: needle, eq. 20–22"),
    ("bar_gain_db", "-.", GREEN, "formula: exact bar over a plane"),
    ("coupler_gain_db", "-s", ORANGE, "section: the coupler's peak"),
    ("gain_db", "-o", BLUE, "section: the largest peak"),
    ("onset_gain_db", "-^", GREY, "section: RF onset of breakdown"),
)


def plot_figure7(figure: Figure7, ax: Axes | None = None) -> Axes:
    """Plot the gain in PAPR against the coupler's radius: by formulas, in the section, and in the tuned layer."""
    ax, units = axes_or_new(ax), figure.case.display_units
    rows, scale = sorted(figure.rows, key=lambda row: row.radius_mm), LENGTH.scales[units]
    radii = np.array([row.radius_mm for row in rows]) / scale
    rule = 3 * np.log2(radii * scale / figure.rows[0].radius_mm)
    ax.plot(radii, rule, ":", color=GREY, label="3 dB for each doubling")
    for key, line, colour, label in _FIGURE7_CURVES:
        if np.isfinite(gains := np.array([getattr(row, key) for row in rows], float)).any():
            ax.plot(radii, gains, line, color=colour, linewidth=1, markersize=3.5, label=label)
    _plot_tuned_layers(ax, figure, scale)
    if rows[-1].shape == "d":
        edge = figure.largest_rod_mm / scale
        ax.axvspan(edge, 1.3 * radii[-1], color="black", alpha=0.06, linewidth=0)
        text = "a rod no longer fits at this gap,\nso the section has a D"
        ax.text(1.04 * edge, 0.03, text, transform=ax.get_xaxis_transform(), fontsize="small")
    ax.set(xscale="log", xlim=(radii[0] / 1.3, radii[-1] * 1.3))
    _ticks_at(ax, radii.tolist())
    title = f"PAPR gain against coupler radius (the section's gap is {figure.case.design.show(figure.gap_mm)})"
    return finish(ax, title, f"coupler radius, {units}", "gain in allowable PAPR, dB")


def _plot_tuned_layers(ax: Axes, figure: Figure7, scale: float) -> None:
    layers = sorted((one for one in figure.layers if one.shape), key=lambda one: one.radius_mm)
    if not (layers and figure.radiated):
        return
    label = f"whole layer, tuned to {percent(figure.radiated)}: the true rating"
    radii, gains = np.array([(one.radius_mm / scale, one.gain_db) for one in layers]).T
    ax.plot(radii, gains, "-o", color="black", linewidth=2.2, markersize=5, label=label)
    for one, place in zip(layers, zip(radii, gains, strict=True), strict=True):
        text = f"{'D' if one.shape == 'd' else 'rod'}: {one.limiting_hotspot}"
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        ax.annotate(text, place, (0, 7), textcoords="offset points", ha="center", fontsize="x-small", bbox=backing)


def _ticks_at(ax: Axes, values: list[float]) -> None:
    ticks = values[:: max(1, len(values) // 8)]
    ax.set_xticks(ticks, [f"{value:.3g}" for value in ticks])
    ax.set_xticks([], minor=True)


def plot_tradeoff(tradeoff: Tradeoff, ax: Axes | None = None) -> Axes:
    """The best allowable PAPR against the level that is held, under the Gauss limit. Each shape has its own marker."""
    ax, baseline, rows = axes_or_new(ax), tradeoff.baseline, tradeoff.rows
    level = baseline.rating.allowable_papr_db if baseline.rating else 0.0
    couplings = [getattr(row, tradeoff.held) for row in rows]
    ax.plot(couplings, [level + row.limit_db for row in rows], "--", color=GREY, label="Gauss limit")
    heights = np.array([np.nan if row.gain_db is None else level + row.gain_db for row in rows])
    shapes = [row.best.case.coupler.shape if row.best and row.best.case.coupler else "" for row in rows]
    ax.plot(couplings, heights, ":", color=BLUE)
    for shape, marker in zip(dict.fromkeys(filter(None, shapes)), "o^Dv*", strict=False):
        ax.plot(
            couplings,
            np.where(np.equal(shapes, shape), heights, np.nan),
            marker=marker,
            color=BLUE,
            label=f"best in range: {shape}",
        )
    for at in range(1, len(rows)):
        if shapes[at - 1] and shapes[at] and shapes[at - 1] != shapes[at]:
            between = (couplings[at - 1] * couplings[at]) ** 0.5
            ax.axvline(between, color=PINK, linewidth=1)
            ax.text(
                between,
                0.02,
                f" {shapes[at - 1]} to {shapes[at]}",
                transform=ax.get_xaxis_transform(),
                rotation=90,
                fontsize="small",
            )
    ax.plot(tradeoff.baseline_level, level, "s", color=ORANGE, label="baseline")
    for row, asked, height in zip(rows, couplings, heights, strict=True):
        if row.best and row.best.case.coupler:
            coupler, show = row.best.case.coupler, row.best.case.design.show
            lines = [
                f"{name} {show(size, 3)}" for name, size in (("r", coupler.tip_radius), ("gap", coupler.gap)) if size
            ]
            lines += [f"reaches {row.reached:.3g}"] if (row.reached or 0) > 1.02 * asked else []
            ax.annotate(
                "\n".join(lines),
                (asked, height),
                (-3, -5),
                textcoords="offset points",
                ha="right",
                va="top",
                fontsize="x-small",
            )
    if baseline.case.system:
        ax.axhline(
            max(station.papr for station in baseline.case.system.stations),
            color=GREEN,
            linewidth=1,
            label="stations' PAPR",
        )
    ax.set_xscale("log")
    _ticks_at(ax, couplings)
    ax.margins(0.16, 0.12)
    quantity = "allowable PAPR" if baseline.rating else "gain over the baseline"
    if tradeoff.held == "radiated":
        ax.set_xticks(couplings, [f"{100 * one:.3g}" for one in couplings])
        return finish(ax, "What it costs to radiate more", "radiated fraction, %", f"{quantity}, dB")
    return finish(ax, "What it costs to couple harder", f"{tradeoff.held}, at least", f"{quantity}, dB")


def plot_sensitivities(study: ToleranceStudy, ax: Axes | None = None) -> Axes:
    """The change in allowable PAPR at each end of each tolerance."""
    ax, units = axes_or_new(ax), study.nominal.case.display_units
    ranked = sorted(study.sensitivities, key=lambda one: max(abs(one.minus_db or 0), abs(one.plus_db or 0)))
    places = np.arange(len(ranked))
    ax.barh(places + 0.18, [one.minus_db or 0 for one in ranked], 0.36, color=BLUE, label="at −")
    ax.barh(places - 0.18, [one.plus_db or 0 for one in ranked], 0.36, color=ORANGE, label="at +")
    ax.set_yticks(
        places, [f"{one.key}\n±{value_text(one.key, one.tolerance, units)}" for one in ranked], fontsize="small"
    )
    ax.axvline(0, color="black", linewidth=0.8)
    return finish(ax, "Sensitivity", "change in allowable PAPR, dB", "")


def plot_yield(study: ToleranceStudy, ax: Axes | None = None) -> Axes:
    """The Monte Carlo samples, by safety factor where there is a rating."""
    ax, rating, sample = axes_or_new(ax), study.nominal.rating, study.monte_carlo
    changes = np.array([0, study.worst_case.change_db, *sample.changes_db])
    values = rating.safety_factor * 10 ** (changes / 20) if rating else changes
    ax.hist(values[2:], 25, color=BLUE, alpha=0.7)
    ax.axvline(values[0], color="black", linewidth=1, label="as drawn")
    ax.axvline(values[1], color=ORANGE, linestyle="--", label="worst case")
    if rating and values.min() - np.ptp(values) < rating.required_safety_factor < values.max() + np.ptp(values):
        ax.axvline(rating.required_safety_factor, color=GREEN, linewidth=2, label="required")
    title = f"Yield {yield_percent(sample.yield_fraction)}" if sample.yield_fraction is not None else "Spread"
    return finish(
        ax, title, "safety factor" if rating else "change in allowable PAPR, dB", f"samples, of {sample.samples}"
    )
