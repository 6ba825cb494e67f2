"""Sensitivities, the worst case and the yield."""

import numpy as np

from slotcoax.rating.cautions import percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.report.blocks import Block, Paragraph, Table, number, working
from slotcoax.report.summaries.case import inputs, title, value_text
from slotcoax.report.summaries.result import air, limits, notes, other_warnings, verdicts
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
    text = f"{worst.change_db:+.3f} dB from nominal, on the {KINDS[worst.limiting_hotspot].label}."
    if not (rating := worst.rating):
        return Paragraph(f"Worst case: {text}")
    text = f"safety factor {rating.safety_factor:.3f} and allowable PAPR {rating.allowable_papr_db:.3f} dB, {text}"
    text = " ".join([text, *worst.caveats])
    if not rating.passes:
        return Paragraph(f"FAIL in the worst case: {text}", "fail")
    if worst.misfits:
        return Paragraph(
            f"UNDECIDED in the worst case: some parts within tolerance cannot be rated. The rest give {text}", "warning"
        )
    return Paragraph(f"PASS in the worst case: {text}", "pass")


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
    spread = (
        f"The Monte Carlo study solved the sections of {sample.samples} {sample.distribution} samples, with seed "
        f"{sample.seed}."
    )
    if sample.changes_db:
        low, high = np.percentile(sample.changes_db, [5, 95])
        spread += f" In 90% of them the allowable PAPR changes by {low:+.3f} to {high:+.3f} dB."
        spread += f" A few were solved again on new meshes, and agree to {sample.recheck_error_db:.4f} dB."
    if (error := study.worst_case.end_trend_error_db) is not None:
        spread += (
            " Their end factors and full-wave responses are interpolated between full solves at the limits of each "
            f"tolerance. The worst case is a full solve, and the interpolation is within {error:.3f} dB of it."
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
        least, most = sample.yield_interval
        blocks.append(
            Paragraph(f"Yield {sample.yield_fraction:.1%} (95% confidence: {least:.1%} to {most:.1%}).", "title")
        )
    return [*blocks, Paragraph(spread)]
