"""A whole antenna."""

from slotcoax.analytic import to_db
from slotcoax.antenna.result import AntennaResult, AntennaTolerances
from slotcoax.case.units import LENGTH
from slotcoax.rating.hotspots import KINDS
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, warnings
from slotcoax.report.summaries.case import inputs, site_text, title
from slotcoax.report.summaries.result import limits


def summary(antenna: AntennaResult) -> list[Block]:
    return [
        *title(antenna.case),
        shared_inputs(antenna),
        *map(Paragraph, antenna.notes),
        *schedule(antenna),
        *beam(antenna),
        *([spread(antenna.tolerances)] if antenna.tolerances else []),
        *verdicts(antenna),
        limits(antenna.not_modelled),
    ]


def shared_inputs(antenna: AntennaResult) -> Table:
    """Without the sizes that each layer has of its own."""
    case = antenna.case
    assert case.slot and case.coupler and case.system
    own = {"slot": {"length": None}, "coupler": {"gap": None}, "system": {"radiated": None, "layers": None}}
    return inputs(case.model_copy(update={name: getattr(case, name).model_copy(update=own[name]) for name in own}))


def schedule(antenna: AntennaResult) -> list[Block]:
    case, plan = antenna.case, antenna.case.antenna
    assert plan
    units, show = case.display_units, case.design.show
    rows = [
        (
            str(number),
            *(
                f"{size / LENGTH.scales[units]:.{2 if units == 'mm' else 3}f}"
                for size in (layer.height_mm, layer.gap_mm, layer.slot_length_mm)
            ),
            f"{100 * layer.radiated:.2f}",
            f"{layer.slot_volts:.3f}",
            f"{layer.slot_phase_deg:+.1f}",
            f"{layer.line_volts:.3f}",
            f"{layer.safety_factor:.3f}",
            layer.limiting_hotspot + (": limits" if number == antenna.limiting_layer + 1 else ""),
        )
        for number, layer in enumerate(antenna.layers, 1)
    ]
    headings = (
        "layer",
        "height",
        "gap",
        "slot",
        "power, %",
        "slot volts",
        "phase, °",
        "line volts",
        "safety factor",
        "on",
    )
    feed = "from below" if plan.feed == "end" else "at the centre"
    feed += "" if plan.feed_height is None else f", at a height of {show(plan.feed_height, 7)}"
    ends = "a matched load"
    if plan.short:
        ends = f"a short {show(plan.short, 7)} above the top slot's middle"
        ends += (
            f", and one {show(plan.lower_short or plan.short, 7)} below the lowest's" if plan.feed == "centre" else ""
        )
    return [
        Table(f"Schedule, from the bottom (lengths in {units})", headings, "r" * 9 + "l", rows),
        Paragraph(f"Fed {feed}. The line ends in {ends}."),
    ]


def beam(antenna: AntennaResult) -> list[Block]:
    match, power = {point.frequency_hz: point.vswr for point in antenna.input}, antenna.power
    rows = [
        (
            f"{one.frequency_hz / 1e6:.3f}",
            f"{match[one.frequency_hz]:.3f}",
            f"{one.tilt_deg:.2f}",
            f"{one.gain_dbd:.2f}",
            f"{one.azimuth_gain_db:.2f}",
            f"{100 * one.null_fill:.1f}",
        )
        for one in antenna.patterns
    ]
    headings = ("MHz", "VSWR", "tilt, °", "gain, dBd", "of it in azimuth, dB", "null fill, %")
    load = f", {power.in_the_load:.1%} goes to the load" if power.in_the_load else ""
    return [
        Table("Match and beam", headings, "r" * 6, rows),
        Paragraph(f"Of the input, {power.radiated:.1%} is radiated{load} and {power.reflected:.2%} is reflected."),
    ]


def spread(study: AntennaTolerances) -> Table:
    figures = {"largest VSWR": study.vswr, "tilt, °": study.tilt_deg, "least safety factor": study.safety_factor}
    rows = [(name, *(f"{value:.3f}" for value in vars(one).values())) for name, one in figures.items()]
    caption = f"{study.samples} antennas built within tolerance: {study.yield_fraction:.0%} meet every limit"
    return Table(caption, ("", "least", "5%", "median", "95%", "most"), "lrrrrr", rows)


def verdicts(antenna: AntennaResult) -> list[Block]:
    rating, layer = antenna.rating, antenna.layers[antenna.limiting_layer]
    margin = 2 * float(to_db(rating.safety_factor / rating.required_safety_factor))
    word = "PASS" if antenna.passes else "NOT MET, though safe as drawn" if rating.passes else "FAIL"
    text = (
        f"{word}: safety factor {rating.safety_factor:.3f} against {rating.required_safety_factor:g} required, a "
        f"margin of {margin:+.2f} dB, on the {KINDS[layer.limiting_hotspot].label} of layer "
        f"{antenna.limiting_layer + 1}. The VSWR is at most {antenna.largest_vswr:.3f}."
    )
    said = [*antenna.shortfalls, *antenna.caveats]
    return [
        Paragraph(" ".join([text, *said]), "pass" if antenna.passes else "fail"),
        Paragraph(
            f"Allowable PAPR {rating.allowable_papr_db:.2f} dB; allowable input "
            f"{kilo(rating.allowable_power_w, 'W', '.4g')}. Air: "
            f"{site_text(antenna.case, rating.pressure_torr, rating.temperature_c)}."
        ),
        *warnings([text for text in antenna.warnings if text not in said]),
    ]
