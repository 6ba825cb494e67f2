"""The printed summary of the check of the paper's Figure 7."""

from slotcoax.rating.cautions import Omissions
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings
from slotcoax.report.summaries.case import dimensions, listed, title
from slotcoax.report.summaries.result import limits
from slotcoax.study.figure7 import Figure7

_CURVES = ("eq. 20–22", "bar over plane", "coupler peak", "largest peak", "RF onset")


def summary(figure: Figure7) -> list[Block]:
    case, show = figure.case, figure.case.design.show
    gains = [
        (
            show(row.radius_mm),
            row.shape,
            *(f"{gain:.2f}" for gain in (row.eq20_gain_db, row.bar_gain_db, row.coupler_gain_db, row.gain_db)),
            number(row.onset_gain_db, ".2f"),
            row.limiting_surface,
            f"{row.coupling:#.3g}",
        )
        for row in figure.rows
    ]
    steps = [
        (
            f"{show(step.from_mm)} to {show(step.to_mm)}",
            f"{step.from_r_over_d:.2g} to {step.to_r_over_d:.2g}",
            *(f"{gain:.2f}" for gain in (step.eq20_db, step.bar_db, step.coupler_db, step.gain_db)),
            number(step.onset_db, ".2f"),
        )
        for step in figure.doublings
    ]
    line = listed(dimensions("line", case.line, case.display_units))
    return [
        *title(case),
        Paragraph(
            f"Line: {line}. The gap is {show(figure.gap_mm)}, so a rod fits up to "
            f"a radius of {show(figure.largest_rod_mm)}."
        ),
        Table(
            "PAPR gain over the first radius, dB",
            ("radius", "shape", *_CURVES, "limited by", "coupling"),
            "rlrrrrrlr",
            gains,
        ),
        Table("Gain for each doubling, dB", ("radius", "r/d", *_CURVES), "llrrrrr", steps),
        Table(
            "The paper's claims", (), "lll", [(claim.claim, claim.verdict, claim.evidence) for claim in figure.claims]
        ),
        *warnings(figure.warnings),
        limits(Omissions(ends=True, slot_voltage=True).not_modelled),
    ]
