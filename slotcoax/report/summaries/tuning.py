"""A layer before and after tuning."""

from slotcoax.rating.cautions import percent
from slotcoax.rating.hipot import tested_part_warnings
from slotcoax.rating.result import layer_of
from slotcoax.report.blocks import Block, Paragraph, warnings, working
from slotcoax.report.summaries.case import inputs, title
from slotcoax.report.summaries.optimum import comparison
from slotcoax.report.summaries.result import advice, air, allowance, limits, notes, other_warnings, verdicts
from slotcoax.search.tune import Tuning


def summary(tuning: Tuning) -> list[Block]:
    best, case = tuning.best, tuning.best.case
    assert best.wave and case.coupler and case.slot
    doubts = tested_part_warnings(tuning.baseline.case, layer_of(tuning.baseline).accuracy)
    return [
        *title(case),
        *verdicts(best),
        *warnings([tuning.shortfall] if tuning.shortfall else []),
        Paragraph(
            f"A gap of {case.design.show(case.coupler.gap or 0)} and a slot of "
            f"{case.design.show(case.slot.length or 0)} radiate {percent(best.wave.radiated_at_centre)} at "
            f"{tuning.frequency_hz / 1e6:g} MHz.",
            "title",
        ),
        *allowance(best),
        advice(best),
        *other_warnings([*doubts, *best.warnings], best),
        *notes(best),
        *working(comparison({"as drawn": tuning.baseline, "tuned": best}), inputs(tuning.baseline.case)),
        *air(best),
        limits(best.not_modelled),
    ]
