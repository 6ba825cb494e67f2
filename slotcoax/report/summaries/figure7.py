"""The printed summary of the check of the paper's Figure 7."""

from slotcoax.geometry.section import Surface
from slotcoax.rating.cautions import Omissions, percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings, working
from slotcoax.report.summaries.case import dimensions, listed, title
from slotcoax.report.summaries.result import limits
from slotcoax.study.figure7 import Figure7
from slotcoax.study.radius_curve import gain_of_a_d, where_the_gain_ends

_VERDICTS = {"holds": "holds", "partly": "holds in part", "fails": "fails", "untested": "is untested"}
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
    verdicts = "; ".join(f"“{claim.claim}” {_VERDICTS[claim.verdict]}" for claim in figure.claims)
    return [
        *title(case),
        *_true_rating(figure),
        Paragraph(f"In the section alone, at a fixed gap: {verdicts}."),
        *warnings(figure.warnings),
        _curves(figure),
        *working(
            Paragraph(
                f"Line: {line}. The gap is {show(figure.gap_mm)}, so a rod fits up to "
                f"a radius of {show(figure.largest_rod_mm)}."
            ),
            Table(
                "In the section: PAPR gain over the first radius, dB",
                ("radius", "shape", *_CURVES, "limited by", "coupling"),
                "rlrrrrrlr",
                gains,
            ),
            Table("In the section: gain for each doubling, dB", ("radius", "r/d", *_CURVES), "llrrrrr", steps),
            Table(
                "The paper's claims",
                (),
                "lll",
                [(claim.claim, claim.verdict, claim.evidence) for claim in figure.claims],
            ),
        ),
        limits(Omissions(ends=not figure.layers, slot_voltage=not figure.layers).not_modelled),
    ]


def _true_rating(figure: Figure7) -> list[Block]:
    if not (figure.radiated and (end := where_the_gain_ends(figure.layers))):
        return []
    (best, hotspot), show = end, figure.case.design.show
    text = (
        f"Tuned to radiate {percent(figure.radiated)} at each radius and rated in full, the layer gains "
        f"{best.gain_db:.2f} dB by a radius of {show(best.radius_mm, 3)}."
    )
    is_largest = not any(one.shape and one.radius_mm > best.radius_mm for one in figure.layers)
    if is_largest and KINDS[hotspot].surface == Surface.COUPLER:
        text += f" The limit is still on the {KINDS[hotspot].label}, so a larger radius may gain more."
    else:
        first = show(min(one.radius_mm for one in figure.layers if one.limiting_hotspot == hotspot), 3)
        text += f" The field on the {KINDS[hotspot].label} ends the gain, and first sets the limit at {first}."
    if (gain := gain_of_a_d(figure.layers)) is not None:
        text += f" The best D gains {gain:+.2f} dB over the best rod."
    return [Paragraph(text, "title")]


def _curves(figure: Figure7) -> Table:
    show, headings = figure.case.design.show, ["radius", "eq. 20–22", "section", "on"]
    rows = [
        [show(row.radius_mm, 3), f"{row.eq20_gain_db:.2f}", f"{row.gain_db:.2f}", row.limiting_surface]
        for row in figure.rows
    ]
    headings += ["tuned layer", "on", "shape", "gap"] if figure.layers else []
    for row, layer in zip(rows, figure.layers, strict=False):
        gap = show(layer.gap_mm, 4) if layer.gap_mm else "–"
        row.extend([number(layer.gain_db, ".2f"), layer.limiting_hotspot or "not tuned", layer.shape or "–", gap])
    return Table("PAPR gain over the first radius, dB", headings, "rrrlrllr"[: len(headings)], rows)
