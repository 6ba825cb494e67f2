"""The summary of a whole antenna, for the terminal and the report."""

import math

from slotcoax.antenna.beam.far_field import Pattern
from slotcoax.antenna.limits import cutoff_ratio
from slotcoax.antenna.remarks import not_judged
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, StationBeam
from slotcoax.case.units import size_text, unit_name
from slotcoax.common.wording import listed, show_power
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.verdict import by_name, formatted, headline, not_rated
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, warnings, working
from slotcoax.report.summaries.azimuth import figures_text
from slotcoax.report.summaries.case import inputs, site_text, title
from slotcoax.report.summaries.result import allowed_text, heat, limits
from slotcoax.report.summaries.tolerance import yield_percent, yield_text


def summary(antenna: AntennaResult) -> list[Block]:
    """The verdict and what a designer acts on come first, and the working follows."""
    return [
        *title(antenna.case),
        *_findings(antenna),
        Paragraph(_hardware_text(antenna)),
        *_other_warnings(antenna),
        *working(checked(antenna), parts(antenna), *schedule(antenna), *beam(antenna)),
        *(working(spread(antenna.tolerances)) if antenna.tolerances else []),
        *working(shared_inputs(antenna)),
        *map(Paragraph, antenna.notes),
        limits(antenna.not_modelled),
    ]


def _hardware_text(antenna: AntennaResult) -> str:
    assert antenna.case.antenna
    layers, show = antenna.layers, antenna.case.design.show
    feed = "from below" if antenna.case.antenna.feed == "end" else "at the centre"
    couplers = "one coupler" if len(antenna.parts) == 1 else f"{len(antenna.parts)} different couplers"
    height = layers[-1].height_mm - layers[0].height_mm
    span = f", over {show(height, max(4, len(f'{height:.0f}')))}" if height else ""
    return (
        f"It has {len(layers)} layer{'s' * (len(layers) > 1)}{span}, with {couplers}, and is fed {feed}. The band's "
        f"top is at {cutoff_ratio(antenna.case, antenna.case.line):.2f} times the line's TE11 cut-off."
    )


def checked(antenna: AntennaResult) -> Table:
    """Every limit, with a column for each station."""
    names = [station.name for station in antenna.stations] if len(antenna.stations) > 1 else ["found"]
    rows = []
    for name, own in by_name(antenna.limits).items():
        bounds = " and ".join(dict.fromkeys(formatted(one.limit, one.unit) for one in own))
        found = [formatted(one.value, one.unit) for one in own] + [""] * (len(names) - len(own))
        bound = f"{'at least' if own[0].is_minimum else 'at most'} {bounds}"
        rows.append((name, *found, bound, "met" if all(one.met for one in own) else "MISSED"))
    return Table("Limits", ("", *names, "limit", ""), "l" + "r" * len(names) + "ll", rows)


def parts(antenna: AntennaResult) -> Table:
    assert antenna.case.slot
    rows = [
        (
            part.name,
            *(_length(antenna, size) for size in (part.bar_height_mm, part.gap_mm)),
            str(len(part.layers) * antenna.case.slot.count),
            ", ".join(str(at + 1) for at in part.layers),
        )
        for part in antenna.parts
    ]
    headings = ("part", "height above the wall", "gap", "quantity", "in layers")
    return Table(f"Couplers (lengths in {unit_name(antenna.case.display_units)})", headings, "lrrrl", rows)


def _length(antenna: AntennaResult, millimetres: float) -> str:
    return size_text(millimetres, antenna.case.display_units)


def shared_inputs(antenna: AntennaResult) -> Table:
    """The case's inputs, without the sizes that differ from layer to layer."""
    case = antenna.case
    assert case.slot and case.coupler and case.system
    own = {"slot": {"length": None}, "coupler": {"gap": None}, "system": {"radiated": None, "layers": None}}
    return inputs(case.model_copy(update={name: getattr(case, name).model_copy(update=own[name]) for name in own}))


def schedule(antenna: AntennaResult) -> list[Block]:
    case, plan = antenna.case, antenna.case.antenna
    assert plan
    units, show = unit_name(case.display_units), case.design.show
    rows = [
        (
            str(number),
            _length(antenna, layer.height_mm),
            layer.part,
            *(_length(antenna, size) for size in (layer.bar_height_mm, layer.gap_mm, layer.slot_length_mm)),
            f"{100 * layer.radiated:.2f}",
            f"{layer.slot_volts:.3f}",
            f"{layer.slot_phase_deg:+.1f}",
            f"{layer.line_volts:.3f}",
            f"{layer.safety_factor:.3f}",
            layer.limiting_hotspot + (": limits" if number == antenna.limiting_layer + 1 else ""),
        )
        for number, layer in enumerate(antenna.layers, 1)
    ]
    headings = ("layer", "height", "part", "bar", "gap", "slot", "power, %", "V slot", "phase, °", "V line")
    feed = "from below" if plan.feed == "end" else "at the centre"
    feed += "" if plan.feed_height is None else f", at a height of {show(plan.feed_height, 7)}"
    ends = "a matched load"
    if plan.short:
        ends = f"a short {show(plan.short, 7)} above the top slot's middle"
        ends += (
            f", and one {show(plan.lower_short or plan.short, 7)} below the lowest's" if plan.feed == "centre" else ""
        )
    return [
        Table(f"Schedule, from the bottom (lengths in {units})", (*headings, "safety", "on"), "r" * 11 + "l", rows),
        Paragraph(f"Fed {feed}. The line ends in {ends}."),
        Paragraph(
            f"A bar's height is above the wall. The powers, voltages and phases are at {_first_centre(antenna)}, for "
            "1 V at the input. Each safety factor is for the worst frequency in each station's band.",
            "aside",
        ),
    ]


def beam(antenna: AntennaResult) -> list[Block]:
    match, power = {point.frequency_hz: point.vswr for point in antenna.input}, antenna.power
    nulls = max(len(antenna.case.antenna.null_fills), 1) if antenna.case.antenna else 1
    rows = [
        (
            f"{one.frequency_hz / 1e6:.3f}",
            f"{match[one.frequency_hz]:.3f}",
            f"{one.tilt_deg:z.2f}",
            f"{one.gain_dbd:.2f}",
            f"{one.azimuth_gain_db:.2f}",
            f"{one.beamwidth_deg:.2f}",
            " / ".join(f"{100 * fill:.1f}" for fill in one.null_fills[:nulls]),
        )
        for one in antenna.patterns
    ]
    headings = ("MHz", "VSWR", "tilt, °", "gain, dBd", "of it in azimuth, dB", "beamwidth, °", "null fill, %")
    load = f", {power.in_the_load:.1%} goes to the load" if power.in_the_load else ""
    return [
        Table("Match and beam", headings, "r" * 7, rows),
        Paragraph(figures_text(antenna.pattern, antenna.envelope)),
        Paragraph(
            f"At {_first_centre(antenna)}, {power.radiated:.1%} of the input is radiated{load} and "
            f"{power.reflected:.2%} is reflected."
        ),
    ]


def _first_centre(antenna: AntennaResult) -> str:
    first = antenna.stations[0]
    whose = f" (the centre of {first.name})" if len(antenna.stations) > 1 else ""
    return f"{first.centre.frequency_hz / 1e6:g} MHz{whose}"


def spread(study: AntennaTolerances) -> Table:
    figures = {
        "largest VSWR": study.vswr,
        "tilt at the first station's centre, °": study.tilt_deg,
        "least safety factor": study.safety_factor,
    }
    rows = [(name, *(f"{value:.3f}" for value in vars(one).values())) for name, one in figures.items()]
    caption = f"{study.samples} antennas built within tolerance: {yield_percent(study.yield_fraction)} meet every limit"
    return Table(caption, ("", "least", "5%", "median", "95%", "most"), "lrrrrr", rows)


def verdicts(antenna: AntennaResult) -> list[Block]:
    """The verdict's own line, the paragraphs that belong beside it, and any other warnings."""
    return [*_findings(antenna), *_other_warnings(antenna)]


def _findings(antenna: AntennaResult) -> list[Block]:
    return [
        Paragraph(_verdict_line(antenna), "pass" if antenna.passes else "fail"),
        *map(Paragraph, antenna.shortfalls),
        *(Paragraph(text, "warning") for text in antenna.caveats),
        *([Paragraph(_yield_text(antenna.tolerances))] if antenna.tolerances else []),
        Paragraph(_erp_text(antenna) + _polarisation_text(antenna.pattern)),
        Paragraph(_allowable_text(antenna)),
        *heat(antenna.rating, antenna.heating),
    ]


def _erp_text(antenna: AntennaResult) -> str:
    def erp(one: StationBeam) -> str:
        vertical = f" ({_kilowatts(one.vertical_erp_w)} vertical)" if antenna.case.dipole else ""
        return f"{_kilowatts(one.erp_w)}{vertical} from {_kilowatts(one.input_power_w)}"

    steepest = max(antenna.stations, key=lambda one: one.horizon_slope_db)
    slope = f"the gain at the horizon changes by {steepest.horizon_slope_db:.2f} dB"
    if len(antenna.stations) == 1:
        return f"The ERP is {erp(steepest)} at the input. Across the channel, {slope}."
    each = "; ".join(f"{one.name}, {erp(one)}" for one in antenna.stations)
    return f"ERP and input power: {each}. Across the worst channel, that of {steepest.name}, {slope}."


def _polarisation_text(beam: Pattern) -> str:
    if beam.vertical_ratio is None:
        return ""
    return (
        f" The vertical ERP is {beam.vertical_ratio:.1%} of the horizontal. At the beam's maximum the polarisation is "
        f"{beam.sense}-handed, with an axial ratio of {beam.axial_ratio_db:.1f} dB."
    )


def _kilowatts(watts: float) -> str:
    return kilo(float(f"{watts:.4g}"), "W", "g")


def _other_warnings(antenna: AntennaResult) -> list[Block]:
    return warnings([text for text in antenna.warnings if text not in (*antenna.shortfalls, *antenna.caveats)])


def _verdict_line(antenna: AntennaResult) -> str:
    hotspot = antenna.layers[antenna.limiting_layer].limiting_hotspot
    where = f"the {KINDS[hotspot].label} of layer {antenna.limiting_layer + 1}"
    unjudged = f" Not judged: {listed(names)}." if (names := not_judged(antenna)) else ""
    text = f"{headline(antenna.limits)}, on {where}. {_beam_text(antenna)}{unjudged}"
    return " ".join([text, *not_rated(antenna.limits)])


def _beam_text(antenna: AntennaResult) -> str:
    vswr = f"VSWR at most {antenna.largest_vswr:.3f}."
    if len(antenna.stations) == 1:
        centre = antenna.stations[0].centre
        return f"Gain {centre.gain_dbd:z.2f} dBd, tilt {centre.tilt_deg:z.2f}°{_tilt_asked(antenna)}, {vswr}"
    each = (f"{one.name}, {one.centre.gain_dbd:z.2f} dBd and {one.centre.tilt_deg:z.2f}°" for one in antenna.stations)
    return f"Gain and tilt{_tilt_asked(antenna)}: {'; '.join(each)}. {vswr}"


def _tilt_asked(antenna: AntennaResult) -> str:
    assert antenna.case.antenna
    if not (errors := [limit.limit for limit in antenna.limits if limit.key == "antenna.tilt"]):
        return ""
    allowed = " to ".join(dict.fromkeys(f"±{error:.2f}°" for error in (min(errors), max(errors))))
    if antenna.case.antenna.illumination:
        return f" (allowed {allowed} from their middle)"
    return f" ({antenna.case.antenna.tilt:g}° asked, {allowed} allowed)"


def _yield_text(study: AntennaTolerances) -> str:
    text = yield_text(study.yield_fraction, study.yield_interval, study.samples)
    failures = sorted(study.failures.items(), key=lambda one: -one[1])
    causes = ", ".join(f"{name} {yield_percent(fraction)}" for name, fraction in failures)
    return f"{text} The fractions that miss each limit are: {causes}." if causes else text


def _allowable_text(antenna: AntennaResult) -> str:
    rating, within = antenna.rating, antenna.allowable_power_within_tolerance_w
    hottest = antenna.heating.allowable_power_w if antenna.heating else math.inf
    built = "" if within is None else f" Within tolerance, the allowable input is {show_power(min(within, hottest))}."
    covered = (
        "arcing and heating in the layers, and not"
        if antenna.heating
        else "arcing in the layers only, and not heating,"
    )
    return (
        f"As drawn, the allowable input is {allowed_text(rating, antenna.heating)}.{built} This covers {covered} "
        f"the feed or the line's supports. Air: {site_text(antenna.case, rating.pressure_torr, rating.temperature_c)}."
    )
