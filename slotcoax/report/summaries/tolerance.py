"""Sensitivities, the worst case and the yield."""

from collections.abc import Sequence

import numpy as np

from slotcoax.rating.cautions import percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.verdict import headline, not_rated
from slotcoax.report.blocks import Block, Paragraph, Table, number, working
from slotcoax.report.summaries.case import inputs, title, value_text
from slotcoax.report.summaries.result import air, limits, notes, other_shortfalls, other_warnings, show_papr, verdicts
from slotcoax.tolerance.deviations import DIRECTION, OFFSET
from slotcoax.tolerance.study import ToleranceStudy
from slotcoax.tolerance.worst_case import WorstCase


def summary(study: ToleranceStudy) -> list[Block]:
    nominal = study.nominal
    sensitivities, *outcome, method = findings(study)
    as_drawn, *missed = verdicts(nominal)
    return [
        *title(nominal.case),
        Paragraph(f"As drawn: {as_drawn.text}", as_drawn.tone),
        *missed,
        *outcome,
        *other_warnings(study.warnings, nominal, study.worst_case),
        sensitivities,
        *working(method, inputs(nominal.case)),
        *notes(nominal),
        *air(nominal),
        limits(nominal.not_modelled),
    ]


def worst_verdict(worst: WorstCase) -> Paragraph:
    change = f"{worst.change_db:+.3f} dB from nominal, on the {KINDS[worst.limiting_hotspot].label}."
    if not (rating := worst.rating):
        return Paragraph(f"Worst case: {change}")
    word, figures = headline(worst.limits).split(": ", 1)
    said = [f"{figures}. That is {change} The allowable PAPR is {show_papr(rating.allowable_papr_db)}.", *worst.caveats]
    if word == "PASS" and worst.misfits:
        doubt = "UNDECIDED in the worst case: some parts within tolerance cannot be rated. The rest give"
        return Paragraph(" ".join([doubt, *said]), "warning")
    said += [*(missed.text for missed in other_shortfalls(worst.limits)), *not_rated(worst.limits)]
    return Paragraph(" ".join([f"{word} in the worst case:", *said]), "pass" if word == "PASS" else "fail")


def yield_text(fraction: float, interval: Sequence[float], samples: int) -> str:
    low, high = map(yield_percent, interval)
    return (
        f"The yield is {yield_percent(fraction)} in a sample of {samples} built within tolerance "
        f"(95% confidence: {low} to {high})."
    )


def yield_percent(fraction: float) -> str:
    """A percentage that is never rounded to 100% or to 0%."""
    return f"{fraction:.0%}" if 0.01 <= fraction <= 0.99 or fraction in (0, 1) else f"{fraction:.2%}"


def findings(study: ToleranceStudy) -> list[Block]:
    units, deviations, sample = study.nominal.case.display_units, study.worst_case.deviations, study.monte_carlo

    def at_worst(key: str) -> str:
        change = deviations.get(key, 0.0)
        if key == OFFSET and change:
            return f"{value_text(key, change, units)} toward {deviations[DIRECTION]:.0f}°"
        return ("+" if change > 0 else "") + value_text(key, change, units)

    rows = [
        (
            one.key,
            f"±{value_text(one.key, one.tolerance, units)}",
            number(one.minus_db, "+.3f"),
            number(one.plus_db, "+.3f"),
            at_worst(one.key),
        )
        for one in study.sensitivities
    ]
    spread = f"The Monte Carlo study has {sample.samples} {sample.distribution} samples, with seed {sample.seed}."
    if sample.changes_db:
        low, high = np.percentile(sample.changes_db, [5, 95])
        spread += f" In 90% of them the allowable PAPR changes by {low:+.3f} to {high:+.3f} dB."
        spread += f" A few were rated afresh and in full, and agree to {sample.recheck_error_db:.4f} dB."
    if (error := study.worst_case.end_trend_error_db) is not None:
        spread += (
            " The samples come from a model that is fitted to full ratings at the ends of each tolerance. The worst "
            f"case is a full rating, and the model is within {error:.3f} dB of it."
        )
    blocks: list[Block] = [
        Table(
            "Change in allowable PAPR",
            ("dimension", "tolerance", "at −, dB", "at +, dB", "in the worst case"),
            "lrrrl",
            rows,
        ),
        worst_verdict(study.worst_case),
    ]
    if study.radiated_range and sample.radiated:
        (least, most), (low, high) = study.radiated_range, np.percentile(sample.radiated, [5, 95])
        text = (
            f"The radiated fraction runs from {percent(least)} to {percent(most)}, and 90% of the samples lie between "
            f"{percent(low)} and {percent(high)}."
        )
        blocks.append(Paragraph(text))
    if sample.yield_interval:
        blocks.append(
            Paragraph(yield_text(sample.yield_fraction or 0.0, sample.yield_interval, sample.samples), "title")
        )
    return [*blocks, Paragraph(spread)]
