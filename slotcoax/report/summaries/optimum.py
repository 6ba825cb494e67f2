"""Before and after a search."""

from collections.abc import Iterable

from slotcoax.case.model import value_of
from slotcoax.case.plans import SEARCHED_SLOT_KEYS
from slotcoax.optimize.candidates import BOUNDS
from slotcoax.optimize.search import Optimum, radiate_alike
from slotcoax.rating.cautions import percent
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Result
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, number
from slotcoax.report.summaries.case import dimensions, inputs, listed, title
from slotcoax.report.summaries.result import advice, air, limits, notes, other_warnings, verdict
from slotcoax.report.summaries.tolerance import worst_verdict
from slotcoax.study.worst_case import WorstCase


def summary(optimum: Optimum) -> list[Block]:
    baseline = optimum.baseline
    return [
        *title(baseline.case),
        inputs(baseline.case),
        *notes(baseline),
        *findings(optimum),
        limits(optimum.best.not_modelled),
    ]


def findings(optimum: Optimum) -> list[Block]:
    best, worst = optimum.best, optimum.best_worst_case
    columns = {"baseline": optimum.baseline, "at the same share": optimum.baseline_at_share, "best": best}
    blocks: list[Block] = [comparison({name: one for name, one in columns.items() if one}, optimum)]
    if len(optimum.ranking) > 1:
        rows = [
            (
                number(entry.gain_db, "+.3f", "dB"),
                f"{coupler_text(entry.result) if entry.result else ''} {entry.message}".strip(),
            )
            for entry in optimum.ranking
        ]
        blocks.append(Table("Shapes, best first", ("gain", "coupler"), "rl", rows))
    active = " and the ".join(KINDS[name].label for name in optimum.active_hotspots)
    blocks += [
        Paragraph(gain(optimum), "title"),
        Paragraph(f"Active surfaces: the {active}. Active bounds: {', '.join(optimum.active_bounds) or 'none'}."),
        verdict(best),
        advice(best),
        *([worst_verdict(worst)] if worst else []),
        *(Paragraph(f"Best: {note}") for note in best.notes if note not in optimum.baseline.notes),
    ]
    return (
        blocks
        + air(best)
        + other_warnings([*filter(None, [optimum.shortfall]), *optimum.warnings, *best.warnings], best)
    )


def gain(optimum: Optimum) -> str:
    levels = {"drive": optimum.required_drive, "coupling": optimum.required_coupling}
    held = [f"a {name} of at least {level:#.4g}" for name, level in levels.items() if level]
    if optimum.required_radiated and optimum.best.wave:
        held.insert(0, f"a share of {percent(optimum.best.wave.radiated_at_centre)}")
    in_3d = f", {optimum.end_solves} of them in 3D" if optimum.end_solves else ""
    text = (
        f"Gain {optimum.gain_db:+.3f} dB at {' and '.join(held) or 'any coupling'}, in {optimum.solves} solves{in_3d}."
    )
    if (wave := optimum.baseline.wave) and not radiate_alike(optimum.baseline, optimum.best):
        text += f" That is over the baseline as drawn, which radiates {percent(wave.radiated_at_centre)}."
        if optimum.gain_at_share_db is None:
            text += " No gap brings the baseline to the winner's share, so the two are not alike."
        else:
            text += (
                f" Like for like, with its gap moved to the same share, the gain is {optimum.gain_at_share_db:+.3f} dB."
            )
    return f"{text} By Gauss's law no coupler gains more than {optimum.limit_db:+.3f} dB.{_gain_by_onset(optimum)}"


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


def comparison(columns: dict[str, Result], optimum: Optimum | None = None) -> Table:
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
        compare("radiated share", (percent(wave.radiated_at_centre) for wave in waves))
        compare("resonance", (number(wave.resonance_hz and wave.resonance_hz / 1e6, ".1f", "MHz") for wave in waves))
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
        compare("allowable power", (kilo(rating.allowable_power_w, "W", ".4g") for rating in ratings))
    if optimum and optimum.baseline_worst_case and optimum.best_worst_case:
        first, last = map(_worst, (optimum.baseline_worst_case, optimum.best_worst_case))
        rows.append(("worst case", first, *("–" for _ in results[2:]), last, "over [tolerance]"))
    return Table("Before and after", ("", *columns, ""), f"l{'r' * len(results)}l", rows)


def _worst(worst: WorstCase) -> str:
    return f"{worst.rating.allowable_papr_db:.3f} dB" if worst.rating else f"{worst.peak_per_m:#.5g} /m"
