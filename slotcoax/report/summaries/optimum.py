"""The verdict on a search's winner, and the baseline beside it."""

from collections.abc import Iterable

from slotcoax.case.model import value_of
from slotcoax.case.schema.plans import SEARCHED_SLOT_KEYS
from slotcoax.rating.cautions import percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Result
from slotcoax.report.blocks import Block, Paragraph, Table, megahertz, number, warnings, working
from slotcoax.report.summaries.case import dimensions, inputs, listed, title
from slotcoax.report.summaries.result import (
    advice,
    air,
    allowed_power,
    allowed_text,
    heat,
    limits,
    other_warnings,
    verdicts,
)
from slotcoax.report.summaries.tolerance import worst_verdict
from slotcoax.search.candidates import BOUNDS
from slotcoax.search.optimum import Optimum, radiate_alike
from slotcoax.tolerance.worst_case import WorstCase


def summary(optimum: Optimum) -> list[Block]:
    baseline = optimum.baseline
    return [
        *title(baseline.case),
        *findings(optimum),
        *working(inputs(baseline.case)),
        *(Paragraph(note if note in optimum.best.notes else f"Baseline: {note}") for note in baseline.notes),
        limits(optimum.best.not_modelled),
    ]


def findings(optimum: Optimum) -> list[Block]:
    """The verdict, the winner and the warnings come first, and the working follows."""
    best, worst = optimum.best, optimum.best_worst_case
    return [
        *verdicts(best),
        *([worst_verdict(worst)] if worst else []),
        *warnings([optimum.shortfall] if optimum.shortfall else []),
        Paragraph(_gain(optimum), "title"),
        Paragraph(_winner(optimum)),
        *(heat(best.rating, best.heating) if best.rating else []),
        *other_warnings([*optimum.warnings, *best.warnings], best),
        *_tables(optimum),
        Paragraph(_what_limits(optimum)),
        advice(best),
        *working(Paragraph(_effort(optimum))),
        *(Paragraph(f"Best: {note}") for note in best.notes if note not in optimum.baseline.notes),
        *air(best),
    ]


def _tables(optimum: Optimum) -> list[Block]:
    columns = {"baseline": optimum.baseline, "like for like": optimum.baseline_at_share, "best": optimum.best}
    before_and_after = working(comparison({name: one for name, one in columns.items() if one}, optimum))
    return [*before_and_after, *(_ranking(optimum) if len(optimum.ranking) > 1 else [])]


def _ranking(optimum: Optimum) -> list[Block]:
    """The shapes that have a result, and then what is to be said of each. The winner's shortfall is a warning."""
    rows = [
        (number(entry.gain_db, "+.3f", "dB"), _resonance(entry.result), coupler_text(entry.result))
        for entry in optimum.ranking
        if entry.result
    ]
    remarks = [
        Paragraph(f"{entry.shape}: {entry.message}")
        if entry.result
        else Paragraph(f"Not ranked: {entry.shape}: {entry.message}", "warning")
        for entry in optimum.ranking
        if entry.message and not (optimum.shortfall and entry.result is optimum.best)
    ]
    return [Table("Shapes, best first", ("gain", "resonance", "coupler"), "rrl", rows), *remarks]


def _resonance(result: Result) -> str:
    return megahertz(result.wave.resonance_hz if result.wave else None)


def _gain(optimum: Optimum) -> str:
    levels = {"drive": optimum.required_drive, "coupling": optimum.required_coupling}
    constraints = [f"a {name} of at least {level:#.4g}" for name, level in levels.items() if level]
    if optimum.required_radiated and optimum.best.wave:
        constraints.insert(0, f"a radiated fraction of {percent(optimum.best.wave.radiated_at_centre)}")
    text = f"Gain {optimum.gain_db:+.3f} dB over the baseline, at {' and '.join(constraints) or 'any coupling'}."
    if (wave := optimum.baseline.wave) and not radiate_alike(optimum.baseline, optimum.best):
        text += f" The baseline as drawn radiates {percent(wave.radiated_at_centre)}."
        if optimum.gain_at_share_db is None:
            text += " It cannot be tuned as the winner is, so the two cannot be compared like for like."
        else:
            text += f" Like for like, with the baseline retuned, the gain is {optimum.gain_at_share_db:+.3f} dB."
    return text + _gain_by_onset(optimum)


def _winner(optimum: Optimum) -> str:
    best = optimum.best
    slot = [
        f", {key} {best.case.design.show(value_of(best.case, key))}"
        for key in SEARCHED_SLOT_KEYS
        if value_of(best.case, key) != value_of(optimum.baseline.case, key)
    ]
    text = f"The best coupler is {coupler_text(best)}{''.join(slot)}."
    if best.wave and best.wave.resonance_hz:
        text += f" It resonates at {megahertz(best.wave.resonance_hz)}."
    return f"{text} It allows {allowed_text(best.rating, best.heating)}." if best.rating else text


def _what_limits(optimum: Optimum) -> str:
    active = ", and by the ".join(KINDS[name].label for name in optimum.active_hotspots)
    bounds = [f"{key} is {BOUNDS[side]}" for key, side in optimum.active_bounds.items()]
    return f"The gain is limited by the {active}. In the search, {' and '.join(bounds) or 'no key is at a bound'}."


def _effort(optimum: Optimum) -> str:
    in_3d = f", {optimum.end_solves} of them in 3D" if optimum.end_solves else ""
    return (
        f"By Gauss's law no coupler gains more than {optimum.limit_db:+.3f} dB. "
        f"The search took {optimum.solves} solves{in_3d}."
    )


def _gain_by_onset(optimum: Optimum) -> str:
    if optimum.best.case.air.model == "ionisation":
        return ""
    if (found := optimum.onset_gain_db) is None:
        return " No gain by the RF onset of breakdown is given, because it is outside the range of the fits."
    alike = optimum.onset_gain_at_share_db
    like_for_like = "" if alike is None else f", or {alike:+.3f} dB like for like"
    return f' By the RF onset of breakdown (air.model = "ionisation") the gain is {found:+.3f} dB{like_for_like}.'


def coupler_text(result: Result) -> str:
    return listed(dimensions("coupler", result.case.coupler, result.case.display_units))


def comparison(columns: dict[str, Result], optimum: Optimum | None = None, title: str = "Before and after") -> Table:
    results, bounds = list(columns.values()), optimum.active_bounds if optimum else {}
    sizes = [dimensions("coupler", one.case.coupler, one.case.display_units) for one in results]
    for key in SEARCHED_SLOT_KEYS:
        if len({value_of(one.case, key) for one in results}) > 1 or key in bounds:
            for own, one in zip(sizes, results, strict=True):
                own[key] = one.case.design.show(value_of(one.case, key))
    rows: list[tuple[str, ...]] = [
        (key, *(own.get(key, "–") for own in sizes), BOUNDS.get(bounds.get(key, ""), ""))
        for key in sizes[-1] | sizes[0]
    ]

    def compare(label: str, texts: Iterable[str]) -> None:
        rows.append((label, *texts, ""))

    compare(
        "height above the wall",
        (one.case.design.show(one.case.line.annulus - value_of(one.case, "coupler.gap")) for one in results),
    )
    if waves := [one.wave for one in results if one.wave]:
        compare("radiated fraction", (percent(wave.radiated_at_centre) for wave in waves))
        compare("resonance", map(_resonance, results))
        compare("reflection", (f"{abs(complex(wave.s11)):.4f}" for wave in waves))
    for name in results[-1].hotspots | results[0].hotspots:
        peaks = (one.hotspots[name].peak_per_m if name in one.hotspots else None for one in results)
        compare(f"peak on {KINDS[name].label}", (number(peak, "#.5g", "/m") for peak in peaks))
    compare("estimated error", (f"{one.hotspots[one.limiting_hotspot].relative_error:.1e}" for one in results))
    if any(one.slot_field for one in results):
        compare("drive", (number(one.slot_field.drive if one.slot_field else None, "#.4g") for one in results))
    compare("coupling", (f"{one.field.coupling:#.4g}" for one in results))
    if ratings := [one.rating for one in results if one.rating]:
        compare("safety factor", (f"{rating.safety_factor:.3f}" for rating in ratings))
        compare("allowable PAPR", (f"{rating.allowable_papr_db:.3f} dB" for rating in ratings))
        compare("allowable power", (allowed_power(one.rating, one.heating) for one in results if one.rating))
    if optimum and optimum.baseline_worst_case and optimum.best_worst_case:
        first, last = map(_worst, (optimum.baseline_worst_case, optimum.best_worst_case))
        rows.append(("worst case", first, *("–" for _ in results[2:]), last, "over [tolerance]"))
    return Table(title, ("", *columns, ""), f"l{'r' * len(results)}l", rows)


def _worst(worst: WorstCase) -> str:
    return f"{worst.rating.allowable_papr_db:.3f} dB" if worst.rating else f"{worst.peak_per_m:#.5g} /m"
