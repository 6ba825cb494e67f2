"""A finished sweep."""

from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings
from slotcoax.report.summaries.result import LIMITS
from slotcoax.study.sweep.run import Sweep


def summary(sweep: Sweep) -> list[Block]:
    rows = [
        (
            *(f"{row[key]:.5g}" if isinstance(row.get(key), float) else str(row.get(key, "–")) for key in sweep.keys),
            number(row[f"field.peak_per_m.{row['field.limiting_surface']}"], "#.5g"),
            row["field.limiting_surface"],
            number(row["field.coupling"], "#.4g"),
            number(row.get("rating.safety_factor"), ".3f"),
            number(row.get("rating.allowable_papr_db"), ".3f"),
        )
        for row in sweep.best
    ]
    headings = (
        *(key.replace(".", ".\n", 1) for key in sweep.keys),
        "peak, 1/m",
        "on",
        "coupling",
        "safety factor",
        "PAPR, dB",
    )
    blocks: list[Block] = []
    if rows:
        title = f"Best rows, whatever their coupling (lengths in {sweep.units})"
        blocks.append(Table(title, headings, "r" * len(sweep.keys) + "rlrrr", rows))
    passing = "" if sweep.passing is None else f", of which {sweep.passing} meet the safety factor"
    resumed = f" {sweep.resumed} were already done." if sweep.resumed else ""
    blocks.append(
        Paragraph(
            f"{sweep.points} rows in {sweep.path}: {sweep.points - sweep.errors} solved{passing}.{resumed}", "title"
        )
    )
    if sweep.passing is not None:
        best = sweep.best[0]
        air = f"{best['rating.pressure_torr']:.4g} torr, {best['rating.temperature_c']:.4g} °C"
        blocks.append(Paragraph(f"Air in the best row: {air}."))
    if sweep.best and sweep.best[0]["notes"]:
        blocks.append(Paragraph(f"In the best row: {sweep.best[0]['notes']}"))
    if sweep.errors:
        blocks.append(Paragraph(f"Error rows: {sweep.errors}. The first: {sweep.first_error}", "warning"))
    return [*blocks, *warnings(sweep.warnings), LIMITS]
