"""The designer's chart as tables."""

from slotcoax.optimize.tradeoff import Tradeoff
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings
from slotcoax.report.summaries.case import OF_THE_FILE, dimensions, inputs, title
from slotcoax.report.summaries.result import LIMITS, air, notes


def summary(tradeoff: Tradeoff) -> list[Block]:
    baseline = tradeoff.baseline
    rows = [
        (
            f"{row.coupling:#.4g}",
            number(row.best.field.coupling if row.best else None, "#.4g"),
            number(row.allowable_papr_db if baseline.rating else row.gain_db, ".2f"),
            number(row.limit_papr_db if baseline.rating else row.limit_db, ".2f"),
            row.best.field.limiting_surface if row.best else "out of reach",
        )
        for row in tradeoff.rows
    ]
    headings = ("coupling", "reached", "PAPR, dB" if baseline.rating else "gain, dB", "Gauss limit", "limited by")
    papr = f" and allows {baseline.rating.allowable_papr_db:.2f} dB" if baseline.rating else ""
    return [
        *title(baseline.case),
        inputs(baseline.case),
        *notes(baseline),
        Table("Best allowable PAPR at each coupling", headings, "rrrrl", rows),
        _couplers(tradeoff),
        Paragraph(f"The baseline has a coupling of {baseline.field.coupling:#.4g}{papr}. {tradeoff.solves} solves."),
        *air(baseline),
        *warnings([*(row.message for row in tradeoff.rows if row.message), *baseline.warnings]),
        LIMITS,
    ]


def _couplers(tradeoff: Tradeoff) -> Table:
    units = tradeoff.baseline.case.display_units
    found = {row.coupling: dimensions("coupler", row.best.case.coupler, units) for row in tradeoff.rows if row.best}
    keys = list(dict.fromkeys(key for sizes in found.values() for key in sizes if key not in OF_THE_FILE))
    rows = [(f"{coupling:#.4g}", *(sizes.get(key, "–") for key in keys)) for coupling, sizes in found.items()]
    return Table("The couplers", ("coupling", *keys), "r" * (len(keys) + 1), rows)
