"""The printed summary of a finished sweep."""

from slotcoax.rating.verdict import not_rated
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings
from slotcoax.report.summaries.result import limits
from slotcoax.search.candidates import level_text
from slotcoax.study.sweep.columns import limiting_peak_of
from slotcoax.study.sweep.job import Cells
from slotcoax.study.sweep.run import Sweep
from slotcoax.study.sweep.table import HELD_COLUMNS


def summary(sweep: Sweep) -> list[Block]:
    shown, blocks = sweep.best_held or sweep.best, list[Block](map(Paragraph, sweep.notes))
    if shown:
        blocks.append(_best_rows(sweep, shown))
    passing = "" if sweep.passing is None else f", of which {sweep.passing} pass"
    resumed = f" {sweep.resumed} were already done." if sweep.resumed else ""
    outcome = f"{sweep.points} rows in {sweep.path}: {sweep.points - sweep.errors} solved{passing}.{resumed}"
    caveats = [sweep.caveat, *([] if "heating.inner_c" in shown[0] else not_rated(()))] if sweep.passing else []
    blocks.append(Paragraph(" ".join(filter(None, [outcome, *caveats])), "title"))
    if shown and "rating.passes" in shown[0]:
        air = f"{shown[0]['rating.pressure_torr']:.4g} torr, {shown[0]['rating.temperature_c']:.4g} °C"
        blocks.append(Paragraph(f"Air in the best row: {air}."))
    if shown and shown[0]["notes"]:
        blocks.append(Paragraph(f"In the best row: {shown[0]['notes']}"))
    if sweep.errors:
        blocks.append(Paragraph(f"Error rows: {sweep.errors}. The first: {sweep.first_error}", "warning"))
    others = [text.replace(sweep.caveat, "").strip() for text in sweep.warnings]
    return [
        *blocks,
        *warnings([text for text in others if not text.endswith(":") and text]),
        limits(sweep.not_modelled),
    ]


def _best_rows(sweep: Sweep, shown: tuple[Cells, ...]) -> Table:
    levels = {name: column for name, column in HELD_COLUMNS.items() if any(column in row for row in shown)}
    levels = {"radiated": levels["radiated"]} if sweep.tuned_keys else levels
    names = sorted(
        sweep.labels, key=lambda label: (label != "name", label.startswith(("index", "note", "comm", "rem")))
    )[:1]
    given = (*names, *sweep.keys, *sweep.tuned_keys)
    rows = [
        (
            *(f"{row[key]:.5g}" if isinstance(row.get(key), float) else str(row.get(key, "–")) for key in given),
            number(limiting_peak_of(row), "#.5g"),
            row["limiting_hotspot"],
            *(number(row.get(column), "#.4g") for column in levels.values()),
            number(row.get("rating.safety_factor"), ".3f"),
            number(row.get("rating.allowable_papr_db"), ".3f"),
            row.get("verdict") or "",
        )
        for row in shown
    ]
    headings = (
        *(key.replace(".", ".\n", 1) for key in given),
        "peak, 1/m",
        "on",
        *levels,
        "safety factor",
        "PAPR, dB",
        "",
    )
    least = " and ".join(level_text(*level).replace(" of ", " of at least ") for level in sweep.least.items())
    title = "Best rows, whatever their coupling" + (f"; none has {least}" if least else "")
    if least and sweep.best_held:
        title = f"Best rows with {least}"
    align = "l" * len(names) + "r" * (len(given) - len(names)) + "rl" + "r" * (len(levels) + 2) + "l"
    return Table(f"{title} (lengths in {sweep.units})", headings, align, rows)
