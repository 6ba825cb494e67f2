"""Couplers that were tuned alike, best first."""

from collections import defaultdict

from slotcoax.case.model import value_of
from slotcoax.case.units import size_text, unit_name
from slotcoax.common.wording import listed
from slotcoax.rating.cautions import percent
from slotcoax.rating.result import Result
from slotcoax.report.blocks import Block, Paragraph, Table, number, warnings, working
from slotcoax.report.summaries.optimum import comparison as side_by_side
from slotcoax.report.summaries.result import advice, air, allowed_power, heat, limits, verdicts
from slotcoax.study.compare import Comparison

_LEVEL_DB = 0.25  # one part, described in two ways, may rate this far apart
_SIZES = {"gap": "coupler.gap", "slot": "slot.length", "end radius": "coupler.end_radius"}


def summary(comparison: Comparison) -> list[Block]:
    rated = {row.name: row.result for row in comparison.ranking if row.result}
    left_out = [
        Paragraph(f"Not ranked: {row.name}: {row.message}", "warning") for row in comparison.rows if not row.result
    ]
    if not rated:
        return list(left_out)
    best = next(iter(rated.values()))
    return [
        Paragraph(_outcome(comparison), "title"),
        *verdicts(best),
        *(heat(best.rating, best.heating) if best.rating else []),
        _ranking(comparison, best.case.display_units),
        *left_out,
        *(Paragraph(f"{row.name}: {row.message}") for row in comparison.ranking if row.message),
        *warnings([*comparison.warnings, *_by_name(rated, "warnings", best.caveats)]),
        advice(best),
        *map(Paragraph, _by_name(rated, "notes")),
        *working(side_by_side(rated, title="Side by side")),
        *air(best),
        limits(best.not_modelled),
    ]


def _outcome(comparison: Comparison) -> str:
    own, best = comparison.rows[0], comparison.ranking[0]
    if len(comparison.ranking) == 1:
        return f"Only {best.name} is rated, so there is nothing to rank it against."
    if best.gain_db is None:
        return f"{best.name} is the best. No gains are given, because the case's own layer is not rated."
    second = comparison.ranking[1]
    lead = best.gain_db - (second.gain_db or 0.0)
    text = f"{best.name} is the best. It allows {best.gain_db:.2f} dB more PAPR than the case's own coupler."
    if best is own:
        text = f"The case's own coupler is the best. It allows {lead:.2f} dB more PAPR than {second.name}."
    ratings = [(row.result.rating, row.result.heating) for row in comparison.ranking if row.result]
    if any(arcing and heat and heat.allowable_power_w < arcing.allowable_power_w for arcing, heat in ratings):
        text += " The ranking is on arcing alone. Where heating allows less power, the table gives that."
    return f"{text} Its lead over {second.name} is within the rating's error." if lead < _LEVEL_DB else text


def _ranking(comparison: Comparison, units: str) -> Table:
    rows = [
        (
            row.name,
            number(row.gain_db, "+z.2f"),
            f"{result.rating.safety_factor:.3f}",
            result.verdict or "",
            allowed_power(result.rating, result.heating),
            result.limiting_hotspot,
            *(size_text(size, units) if (size := value_of(result.case, key)) else "–" for key in _SIZES.values()),
        )
        for row in comparison.ranking
        if (result := row.result) and result.rating
    ]
    tuning = f"{percent(comparison.radiated)} at {comparison.frequency_hz / 1e6:g} MHz"
    headings = ("", "gain, dB", "safety", "", "allows", "on", *_SIZES)
    return Table(f"Each tuned to radiate {tuning} (lengths in {unit_name(units)})", headings, "lrrlrlrrr", rows)


def _by_name(rated: dict[str, Result], kind: str, said: tuple[str, ...] = ()) -> list[str]:
    """Each of the layers' warnings or notes once, with the names of those that it is about.

    What was ``said`` beside the best layer's verdict is repeated only for the other layers.
    """
    names = defaultdict(list)
    for place, (name, result) in enumerate(rated.items()):
        for text in getattr(result, kind):
            if place or text not in said:
                names[text].append(name)
    together = defaultdict(list)
    for text, own in names.items():
        together["" if len(own) == len(rated) else f"{listed(own)}: "].append(text)
    return [whose + " ".join(texts) for whose, texts in together.items()]
