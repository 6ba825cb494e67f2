"""One solved case."""

import math
from collections.abc import Sequence

from slotcoax.case.units import show_point
from slotcoax.common.wording import show_power
from slotcoax.rating import cautions
from slotcoax.rating.budget import make_budget
from slotcoax.rating.field import gain_db
from slotcoax.rating.heating import HeatingRating
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Rating, Result, stress_of
from slotcoax.rating.verdict import SAFETY_FACTOR, Limit, headline, not_rated, shortfalls
from slotcoax.rating.wave import centre_frequency
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, megahertz, number, per_cm, warnings, working
from slotcoax.report.summaries.case import inputs, site_text, station_name, station_text, title
from slotcoax.report.summaries.wave import return_loss
from slotcoax.tolerance.worst_case import WorstCase

_NEARLY_SQUARE = 0.02  # an end radius under this part of the bar's length


def summary(result: Result) -> list[Block]:
    """The verdict and what a designer acts on come first, and the working follows."""
    return [
        *title(result.case),
        *verdicts(result),
        *allowance(result),
        advice(result),
        *other_warnings(result.warnings, result),
        *notes(result),
        hotspots(result),
        *working(*radiation(result), hipot(result), inputs(result.case)),
        *working(*rating(result), *ingredients(result), formulas(result)),
        *air(result),
        limits(result.not_modelled),
    ]


def allowance(result: Result) -> list[Block]:
    if not (found := result.rating):
        return []
    text = f"The layer allows {allowed_text(found, result.heating)}."
    if wave := result.wave:
        fraction, centre = cautions.percent(wave.radiated_at_centre), centre_frequency(result.case)
        text += f" At {centre / 1e6:g} MHz it radiates {fraction} of the incident power"
        text += f", and it resonates at {megahertz(wave.resonance_hz)}." if wave.resonance_hz else "."
    return [Paragraph(text), *heat(found, result.heating)]


def allowed_power(rating: Rating, heating: HeatingRating | None) -> str:
    """The lower of the powers that arcing and heating allow."""
    return show_power(min(one.allowable_power_w for one in (rating, heating) if one))


def allowed_text(rating: Rating, heating: HeatingRating | None) -> str:
    power, papr = allowed_power(rating, heating), show_papr(rating.allowable_papr_db)
    return f"{power} at the stations' PAPR. At their power, arcing allows a PAPR of {papr}"


def show_papr(decibels: float) -> str:
    """An allowable PAPR is rounded down, as a power is."""
    return f"{math.floor(100 * decibels + 1e-9) / 100:.2f} dB"


def heat(rating: Rating, found: HeatingRating | None) -> list[Block]:
    if not found:
        return []
    text = (
        f"In air at {found.ambient_c:.0f} °C the pipe reaches {found.outer_c:.0f} °C, and the inner conductor "
        f"{found.inner_c:.1f} °C of the {found.max_inner_c:.4g} °C allowed. Heating allows "
        f"{show_power(found.allowable_power_w)}, and arcing {show_power(rating.allowable_power_w)}."
    )
    return [Paragraph(text)]


def limits(not_modelled: str) -> Paragraph:
    return Paragraph(f"Not modelled: {not_modelled}.", "aside")


def other_warnings(texts: Sequence[str], *shown: Result | WorstCase) -> list[Block]:
    """All but those that stand on the lines of the verdicts that were ``shown``."""
    said = [text for one in shown for text in one.caveats]
    return warnings([text for text in texts if text.removeprefix("In the worst case: ") not in said])


def caveat(result: Result) -> str:
    return cautions.Omissions.of(result.case, bool(result.wave)).caveat


def notes(result: Result) -> list[Block]:
    return [Paragraph(note) for note in result.notes]


def air(result: Result) -> list[Block]:
    found = result.rating
    return [Paragraph(f"Air: {site_text(result.case, found.pressure_torr, found.temperature_c)}.")] if found else []


def place(result: Result, name: str) -> str:
    x, y, *z = result.hotspots[name].point_mm
    return show_point(complex(x, y), result.case.display_units, *z)


def verdict(result: Result) -> Paragraph:
    where = f"the {KINDS[result.limiting_hotspot].label} at {place(result, result.limiting_hotspot)}"
    if not result.limits:
        return Paragraph(f"The peak is on {where}. Add a [system] table to get a rating.")
    arcing = "The limit is set by" if len(result.limits) == 1 else "The limit on arcing is set by"
    text = " ".join([f"{headline(result.limits)}. {arcing} {where}.", *result.caveats, *not_rated(result.limits)])
    return Paragraph(text, "pass" if result.verdict == "PASS" else "fail")


def verdicts(result: Result) -> list[Paragraph]:
    """The verdict, and each limit that is missed besides the safety factor, whose remedy is the ``advice``."""
    return [verdict(result), *other_shortfalls(result.limits)]


def other_shortfalls(checked: Sequence[Limit]) -> list[Paragraph]:
    return [*map(Paragraph, shortfalls([one for one in checked if one.name != SAFETY_FACTOR]))]


def advice(result: Result) -> Paragraph:
    return Paragraph(result.advice)


def hipot(result: Result) -> Paragraph:
    return Paragraph(" ".join(result.hipot.remarks))


def hotspots(result: Result) -> Table:
    own = slice(None if result.hotspots[result.limiting_hotspot].breakdown_field_v_per_m else 0)
    rated = slice(None if result.rating else 0)  # the two columns that need a [system]
    rows = [
        (
            KINDS[name].label,
            f"{spot.peak_per_m:#.{4 if spot.relative_error > 1e-3 else 5}g}",
            *(number(spot.field_v_per_m and spot.field_v_per_m / 1e5, ".2f"), number(spot.safety_factor, ".3f"))[rated],
            *[per_cm(spot.breakdown_field_v_per_m)][own],
            place(result, name),
            f"{spot.relative_error:.1e}",
            "limits" if name == result.limiting_hotspot else "",
        )
        for name, spot in result.hotspots.items()
    ]
    headings = ("", "per volt, 1/m", *("at the peak, kV/cm", "safety factor")[rated], *["breakdown field"][own])
    return Table("Hotspots", (*headings, "at", "relative error", ""), f"lr{'rr'[rated]}{'r'[own]}lrl", rows)


def radiation(result: Result) -> list[Block]:
    if not ((wave := result.wave) and result.rating):
        return []
    reflection, tuning = abs(complex(wave.s11)), ("none is near", "")
    if peak := wave.resonance_hz:
        centre = centre_frequency(result.case)
        off = peak / centre - 1
        side = (
            f"{'above' if off > 0 else 'below'} {centre / 1e6:g} MHz, so the slot is {'short' if off > 0 else 'long'}"
        )
        tuning = (megahertz(peak), f"{abs(off):.1%} {side}" if abs(off) >= 0.002 else "the slot is tuned")
    coupler, ends = result.case.coupler, ""
    if coupler and (coupler.file or (coupler.end_radius or 0) > _NEARLY_SQUARE * (coupler.length or 0)):
        ends = "; the model of the rounded ends may add up to 7%"
    rows = [
        (
            "radiated fraction",
            cautions.percent(wave.radiated),
            "an estimate" if wave.is_estimate else f"with a relative error of {wave.relative_error:.1%}{ends}",
        ),
        ("slot voltage", f"{wave.slot_volts:#.4g}", "per incident volt"),
        ("reflection", f"{reflection:.4f}", f"|s11|; a return loss of {return_loss(reflection)} dB"),
        ("resonance", *tuning),
    ]
    return [Table(f"In full wave, at {wave.frequency_hz / 1e6:g} MHz", (), "lrl", rows)]


def ingredients(result: Result) -> list[Block]:
    """The static fields and the voltages. Without a full-wave solution, the hotspots are made of these."""
    rows: list[tuple[str, str, str]] = []
    slot, ends = result.slot_field, result.ends

    def by_surface(peaks: dict[str, float | None]) -> str:
        return ", ".join(f"{name} {peak:#.4g}" for name, peak in peaks.items() if peak)

    if slot or ends:
        rows.append(("line's static field", "1/m per volt", by_surface(result.field.peak_per_m)))
    if slot:
        rows.append(("slot's static field", "1/m per slot volt", by_surface(slot.peak_per_m)))
        rows += [("drive", f"{slot.drive:#.4g}", "compares couplers of one length")] if slot.drive is not None else []
    if slot and slot.conductance_s and slot.volts_per_line_volt and result.rating:
        voltage = kilo(slot.volts_per_line_volt * result.rating.summed_peak_v, "V")
        rows.append(("slot's conductance", f"{1e3 * slot.conductance_s:#.4g} mS", "the least among the stations"))
        stated = not result.wave or slot.volts_per_line_volt > stress_of(result).solved.slot
        source = "for the stated radiated fraction" if stated else "the most over the stations' bands"
        remark = f"at the stations' peak; {slot.volts_per_line_volt:#.4g} per incident volt, {source}"
        rows.append(("rated slot voltage", voltage, remark))
    if result.wave:
        rows.append(("line voltage", f"{result.wave.line_volts:#.4g}", "per incident volt: 1 + |s11|"))
    if ends:
        rows.append(("end factor", f"{ends.factor:.3f}", f"solved in 3D, to {ends.relative_error:.1%}"))
    return [Table("Static fields and voltages", (), "lrl", rows)] if rows else []


def formulas(result: Result) -> Table:
    field = result.field
    rows = [("solved", f"{field.largest_peak_per_m:#.5g}", f"{field.enhancement:.3f}", "")]
    if field.eq20_per_m:
        off = gain_db(field.eq20_per_m, field.largest_peak_per_m)
        remark = f"{'overstates' if off > 0 else 'unsafe: understates'} the field by {abs(off):.2f} dB"
        rows.append(
            ("needle, eq. 20 and 22", f"{field.eq20_per_m:#.5g}", number(field.eq22_enhancement, ".3f"), remark)
        )
    rows.append(("plain coax, eq. 21", f"{field.eq21_per_m:#.5g}", "1.000", ""))
    if result.case.coupler:
        remark = f"the least at this coupling of {field.coupling:#.4g}"
        rows.append(("Gauss limit", f"{field.limit_per_m:#.5g}", f"{field.limit_per_m / field.eq21_per_m:.3f}", remark))
    return Table(
        "The line's field in the section, beside the formulas", ("", "per volt, 1/m", "enhancement", ""), "lrrl", rows
    )


def rating(result: Result, by_station: bool = False) -> list[Block]:
    """The voltage budget, from station power to safety factor."""
    case, found = result.case, result.rating
    if not (case.system and found):
        return []
    budget = make_budget(case.line, case.system, case.air)
    stations = [
        (
            station_name(index, station),
            kilo(budget.station_peak_v[index], "V"),
            f"eq. 18: {station_text(station)}" + ("" if index in budget.counted_stations else "; not counted"),
        )
        for index, station in enumerate(case.system.stations)
    ]
    rows = [
        ("line impedance", f"{found.impedance_ohm:.2f} Ω", "of the plain coax"),
        *(stations if by_station else []),
        ("summed peak voltage", kilo(found.summed_peak_v, "V"), "eq. 18, in phase"),
        ("VSWR factor", f"{found.vswr_factor:.4f}", "eq. 17"),
        (
            "breakdown field",
            per_cm(found.breakdown_field_v_per_m),
            site_text(case, found.pressure_torr, found.temperature_c),
        ),
        ("breakdown voltage", kilo(found.breakdown_voltage_v, "V"), "breakdown field ÷ limiting hotspot"),
        ("pulse credit F_v", f"{found.voltage_improvement:.4f}", "eq. 8, 11 and 12"),
        ("safety factor", f"{found.safety_factor:.3f}", "eq. 19"),
        ("allowable PAPR", f"{found.allowable_papr_db:.3f} dB", "eq. 23, at these powers"),
        ("allowable power", show_power(found.allowable_power_w), "total average, at these PAPRs, before it arcs"),
    ]
    return [Table("Rating", (), "lrl", rows)]
