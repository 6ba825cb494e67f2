"""The trade-off curve as tables."""

from slotcoax.case.model import value_of
from slotcoax.case.schema.plans import SEARCHED_SLOT_KEYS
from slotcoax.rating.cautions import percent
from slotcoax.rating.result import Result
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings, working
from slotcoax.report.summaries.case import OF_THE_FILE, dimensions, inputs, title
from slotcoax.report.summaries.result import air, caveat, limits, notes
from slotcoax.search.candidates import level_text
from slotcoax.search.tradeoff import Tradeoff


def summary(tradeoff: Tradeoff) -> list[Block]:
    baseline, held = tradeoff.baseline, tradeoff.held
    rows = [
        (
            _level(held, getattr(row, held)),
            _level(held, row.reached),
            number(row.allowable_papr_db if baseline.rating else row.gain_db, ".2f"),
            number(row.limit_papr_db if baseline.rating else row.limit_db, ".2f"),
            row.best.limiting_hotspot if row.best else "out of reach",
        )
        for row in tradeoff.rows
    ]
    headings = (held, "reached", "PAPR, dB" if baseline.rating else "gain, dB", "Gauss limit", "limited by")
    papr = f" and allows {baseline.rating.allowable_papr_db:.2f} dB" if baseline.rating else ""
    cautions = [
        *(row.message for row in tradeoff.rows),
        *baseline.warnings,
        caveat(baseline) if baseline.rating else "",
    ]
    return [
        *title(baseline.case),
        Table(f"Best allowable PAPR at each {held.replace('radiated', 'radiated fraction')}", headings, "rrrrl", rows),
        Paragraph(f"The baseline has {level_text(held, tradeoff.baseline_level)}{papr}."),
        *warnings([text for text in cautions if text]),
        *notes(baseline),
        *working(_couplers(tradeoff), inputs(baseline.case), Paragraph(f"The searches took {tradeoff.solves} solves.")),
        *air(baseline),
        limits(baseline.not_modelled),
    ]


def _level(held: str, level: float | None) -> str:
    return percent(level) if level and held == "radiated" else number(level, "#.4g")


def _couplers(tradeoff: Tradeoff) -> Table:
    baseline = tradeoff.baseline.case

    def sizes(best: Result) -> dict[str, str]:
        slot = [
            key
            for key in SEARCHED_SLOT_KEYS
            if any(row.best and value_of(row.best.case, key) != value_of(baseline, key) for row in tradeoff.rows)
        ]
        return dimensions("coupler", best.case.coupler, baseline.display_units) | {
            key: baseline.design.show(value_of(best.case, key)) for key in slot
        }

    found = {getattr(row, tradeoff.held): sizes(row.best) for row in tradeoff.rows if row.best}
    keys = list(dict.fromkeys(key for own in found.values() for key in own if key not in OF_THE_FILE))
    rows = [(_level(tradeoff.held, level), *(own.get(key, "–") for key in keys)) for level, own in found.items()]
    return Table("The couplers", (tradeoff.held, *keys), "r" * (len(keys) + 1), rows)
