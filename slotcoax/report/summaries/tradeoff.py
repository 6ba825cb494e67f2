"""The designer's chart as a table."""

from slotcoax.optimize.tradeoff import Tradeoff
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings
from slotcoax.report.summaries.case import inputs, title
from slotcoax.report.summaries.optimum import coupler_text
from slotcoax.report.summaries.result import LIMITS, air


def summary(tradeoff: Tradeoff) -> list[Block]:
    baseline = tradeoff.baseline
    rows = [
        (
            f"{row.coupling:#.4g}",
            number(row.best.field.coupling if row.best else None, "#.4g"),
            number(row.allowable_papr_db if baseline.rating else row.gain_db, ".2f"),
            number(row.limit_papr_db if baseline.rating else row.limit_db, ".2f"),
            row.best.field.limiting_surface if row.best else "–",
            coupler_text(row.best) if row.best else row.message,
        )
        for row in tradeoff.rows
    ]
    headings = (
        "coupling",
        "reached",
        "PAPR, dB" if baseline.rating else "gain, dB",
        "Gauss limit",
        "limited by",
        "best coupler",
    )
    papr = f" and allows {baseline.rating.allowable_papr_db:.2f} dB" if baseline.rating else ""
    return [
        *title(baseline.case),
        inputs(baseline.case),
        Table("Best allowable PAPR at each coupling", headings, "rrrrll", rows),
        Paragraph(f"The baseline has a coupling of {baseline.field.coupling:#.4g}{papr}. {tradeoff.solves} solves."),
        *air(baseline),
        *warnings(baseline.warnings),
        LIMITS,
    ]
