"""Plots of a sweep, as lines, contours or points."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from slotcoax.case import units
from slotcoax.case.keys import quantity_of
from slotcoax.common.errors import CaseError
from slotcoax.report.plots.style import ORANGE, axes_or_new, finish
from slotcoax.study.sweep.columns import limiting_peak_of
from slotcoax.study.sweep.run import Sweep
from slotcoax.study.sweep.table import HELD_COLUMNS

Rows = list[dict[str, str]]
_FEW = 8  # a key with no more values than this can be drawn as separate lines, or held at its best


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Contours over the two keys with the most values, or lines over one, with the safety-factor boundary.

    Any other key with few values is held at its value in the best row.
    """
    ax = axes_or_new(ax)
    held, wanted = _constraint(sweep), (*sweep.keys, "status", *_RATING)
    everything = [
        {key: row[key] for key in wanted} | {"level": row.get(HELD_COLUMNS[held], ""), "enhancement": _enhancement(row)}
        for row in sweep.rows()
    ]
    rows = [row for row in everything if row["status"] == "ok"]
    if not rows:
        raise CaseError("", "no point was solved, so there is nothing to draw")
    counts = {key: len({row[key] for row in rows}) for key in sweep.keys}
    numeric = sorted(
        (key for key in sweep.keys if quantity_of(key) and counts[key] > 1 and all(row[key] for row in rows)),
        key=lambda key: -counts[key],
    )
    shown = (
        [key for key in sweep.keys if key in numeric[:2]]
        if len(numeric) > 1 and counts[numeric[1]] > 2
        else numeric[:1]
    )
    others = [key for key in sweep.keys if key not in shown and counts[key] > 1]
    if len(shown) == 2:
        best = rows[int(np.argmax(_papr_db(rows)))]
        kept_at = [key for key in others if counts[key] <= len(rows) / _FEW]
        kept = [row for row in everything if all(row[key] == best[key] for key in kept_at)]
        title = ", ".join(f"{key} = {best[key]}" for key in kept_at)
        if len(kept_at) < len(others):
            return _scatter(ax, sweep, [row for row in kept if row["status"] == "ok"], shown, title)
        if _contours(ax, sweep, kept, shown, title):
            return ax
        shown, others = shown[:1], [*others, shown[1]]
    return _lines(ax, sweep, rows, shown[0] if shown else None, others)


_RATING = ("rating.allowable_papr_db", "rating.safety_factor", "rating.required_safety_factor")


def _constraint(sweep: Sweep) -> str:
    return next((name for name in ("radiated", "drive") if name in sweep.least), "coupling")


def _enhancement(row: dict[str, str]) -> str:
    return str(limiting_peak_of(row) / float(row["field.eq21_per_m"])) if row["status"] == "ok" else ""


def _column(rows: Rows, key: str) -> np.ndarray:
    """A column as numbers, with NaN for an empty cell. A cell may carry a unit, or a quote that stops a formula."""
    quantity = quantity_of(key) if key.startswith(("air.", "system.")) else None

    def value(cell: str) -> float:
        try:
            return (
                quantity.dimension.read(cell.lstrip("'")) if quantity and quantity.dimension.needs_unit else float(cell)
            )
        except ValueError:
            return np.nan

    return np.array([value(row[key]) for row in rows])


def _is_rated(rows: Rows) -> bool:
    return any(row[_RATING[0]] for row in rows)


def _papr_db(rows: Rows) -> np.ndarray:
    return _column(rows, _RATING[0]) if _is_rated(rows) else -20 * np.log10(_column(rows, "enhancement"))


def _papr_label(rows: Rows) -> str:
    return "allowable PAPR, dB" if _is_rated(rows) else "allowable PAPR over the plain coax's, dB"


def _margin(rows: Rows) -> np.ndarray:
    return 20 * np.log10(_column(rows, _RATING[1]) / _column(rows, _RATING[2]))


def _label(sweep: Sweep, key: str) -> str:
    quantity = quantity_of(key)
    unit = "" if not quantity else sweep.units if quantity.dimension is units.LENGTH else quantity.dimension.base
    return f"{key}, {unit}" if unit else key


def _contours(ax: Axes, sweep: Sweep, rows: Rows, keys: list[str], title: str) -> bool:
    x, y = (_column(rows, key) for key in keys)
    placed = np.isfinite(x + y)
    rows, x, y = [row for row, known in zip(rows, placed, strict=True) if known], x[placed], y[placed]
    papr, coupling, margin = _papr_db(rows), _column(rows, "level"), _margin(rows)
    try:
        grid = Triangulation(x, y, Triangulation(x / (np.ptp(x) or 1), y / (np.ptp(y) or 1)).triangles)
    except (ValueError, RuntimeError):  # too few points, or all on a line
        return False
    failed = np.isnan(papr)
    grid.set_mask(failed[grid.triangles].any(axis=1))
    if not len(grid.get_masked_triangles()) or np.nanmin(papr) == np.nanmax(papr):
        return False

    def filled(values: np.ndarray) -> np.ndarray:
        return np.where(failed, np.nanmean(values), values)

    ax.figure.colorbar(ax.tricontourf(grid, filled(papr), 14, cmap="viridis"), ax=ax, label=_papr_label(rows))
    if np.nanmin(coupling) < np.nanmax(coupling):
        ax.clabel(
            ax.tricontour(grid, filled(coupling), 7, colors="white", linewidths=0.8, linestyles="--"),
            fontsize="x-small",
            fmt="%.3g",
        )
        ax.plot(
            [], [], "--", color="#999999", label=f"equal {_constraint(sweep).replace('radiated', 'radiated fraction')}"
        )
    if _is_rated(rows):
        if np.nanmin(margin) < 0 < np.nanmax(margin):
            ax.tricontour(grid, filled(margin), [0], colors=ORANGE, linewidths=2.5)
            ax.plot([], [], color=ORANGE, linewidth=2.5, label="required safety factor")
        else:
            title = f"{'every' if np.nanmin(margin) >= 0 else 'no'} point meets the safety factor; {title}".strip("; ")
    if failed.any():
        ax.plot(x[failed], y[failed], "x", color="black", markersize=4, label="no result", clip_on=False)
    finish(ax, title, *(_label(sweep, key) for key in keys)).grid(False)
    return True


def _scatter(ax: Axes, sweep: Sweep, rows: Rows, keys: list[str], title: str) -> Axes:
    """Draw the points themselves, because contours would mislead when more than two keys vary freely."""
    x, y = (_column(rows, key) for key in keys)
    ax.figure.colorbar(ax.scatter(x, y, c=_papr_db(rows), cmap="viridis", s=18), ax=ax, label=_papr_label(rows))
    _mark_failures(ax, rows, x, y)
    return finish(ax, title, *(_label(sweep, key) for key in keys))


def _mark_failures(ax: Axes, rows: Rows, x: np.ndarray, y: np.ndarray) -> None:
    if (failing := _margin(rows) < 0).any():
        ax.plot(
            x[failing],
            y[failing],
            "o",
            markerfacecolor="none",
            color=ORANGE,
            markersize=8,
            label="below the required safety factor",
        )


def _lines(ax: Axes, sweep: Sweep, rows: Rows, key: str | None, others: list[str]) -> Axes:
    x, papr = _column(rows, key) if key else np.arange(1.0, len(rows) + 1), _papr_db(rows)
    families = defaultdict(list)
    for index, row in enumerate(rows):
        families[", ".join(f"{other} = {row[other]}" for other in others if row[other])].append(index)
    if len(families) > _FEW:
        ax.plot(x, papr, ".")
    else:
        for label, members in families.items():
            order = np.array(members)[np.argsort(x[members])]
            ax.plot(x[order], papr[order], ".-", label=label.replace("$", r"\$"))
    boundary = papr - _margin(rows)
    if _is_rated(rows) and np.ptp(boundary) < 1e-6:
        ax.axhline(boundary[0], color=ORANGE, linestyle="--", label="required safety factor")
    else:
        _mark_failures(ax, rows, x, papr)
    return finish(ax, "", _label(sweep, key) if key else "solved row", _papr_label(rows))
