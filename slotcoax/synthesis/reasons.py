"""What is said beside a design's verdict, in a designer's terms."""

import math

from slotcoax.antenna.limits import cutoff_ratio
from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.verdict import missed_by_the_schedule
from slotcoax.case.schema.antenna import MOST_LAYERS
from slotcoax.case.schema.hardware import Line
from slotcoax.rating.cautions import percent
from slotcoax.rating.wave import centre_frequency
from slotcoax.synthesis.attempt import NARROW, Attempt
from slotcoax.synthesis.pipes import fractional_band, stock_of

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight")


def why_not(best: Attempt) -> str:
    """Why the design does not pass. The text is empty if it does."""
    if best.passes:
        return ""
    # The margin of a layer that cannot be tuned says nothing of the line or the layers that the power needs.
    causes = _untuned(best) or ([] if best.rating.passes else _overloaded(best))
    if best.heat_margin < 0:
        causes.append(
            "The line runs too hot at this power"
            + ("." if best.chooser.spec.has_line else ", and so would any other that was tried.")
        )
    if isinstance(best.result, AntennaResult) and missed_by_the_schedule(best.result) and best.layer.is_tuned:
        causes.append(_unmet(best))
    return " ".join([*causes, "No design that was tried passes, and this is the nearest."])


def departures(best: Attempt) -> list[str]:
    """Where the design is not what a designer would take for granted."""
    spec, case, said = best.chooser.spec, best.result.case, []
    is_forced = best.pipe.slots and not spec.given & {"slot.count", "fins"}
    if is_forced and "antenna.pattern" in spec.given:
        said.append(
            "The slots per layer that fill the azimuth pattern best cannot do this, so each layer has "
            f"{_slots(case.design.sectors)}."
        )
    elif is_forced and case.design.sectors > 1:
        said.append(
            f"One slot per layer cannot do this in {'this pipe' if spec.has_line else 'any pipe allowed'}, so each "
            f"layer has {_slots(case.design.sectors)}. That changes the azimuth pattern and the peak gain: check "
            "them against the licence, or set slot.count = 1."
        )
    if not (spec.has_line or case.line.size or stock_of(spec)):
        said.append(f"No preset line passes, so this is a 75 Ω line of {best.pipe.name}.")
    if best.chooser.feed == "centre":
        said.append("The antenna is fed at its centre, since antenna.feed was not given.")
    if best.passes and not spec.has_line and best.margin < spec.limits.spare:
        said.append(
            f"The design has less than the {spec.limits.spare:g} dB to spare that limits.spare asks for, and no other "
            f"{'preset line' if case.line.size and not stock_of(spec) else 'line'} within the limits was found to "
            "have more."
        )
    if spec.has_line and (ratio := cutoff_ratio(case, case.line)) > spec.limits.max_cutoff:
        said.append(
            f"The line that was given works at {ratio:.2f} of its TE11 cut-off, which is over limits.max_cutoff."
        )
    return said


def notes(best: Attempt) -> list[str]:
    spec, said = best.chooser.spec, list[str]()
    if fit := best.chooser.fin_fits.get(best.pipe):
        said += fit.notes
    if antenna := spec.case.antenna:
        if antenna.schedule:
            said.append("The case's own schedule is replaced by a new one.")
        if given := [key for key in ("coupler.gap", "slot.length") if key in spec.given]:
            said.append(f"Each layer has its own gap and slot length, in place of {' and '.join(given)}.")
    if spec.plan.levels:
        said.append(
            f"optimize.{next(iter(spec.plan.levels))} is not used, since the specification sets what a layer radiates."
        )
    return said


def _slots(count: int) -> str:
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} slot{'s' if count > 1 else ''}"


def _untuned(best: Attempt) -> list[str]:
    layer, spec = best.layer, best.chooser.spec
    if layer.is_tuned:
        return []
    radiated, frequency = percent(layer.resonance.radiated), f"{centre_frequency(layer.case) / 1e6:.4g} MHz"
    if not spec.case.antenna and (given := [key for key in ("coupler.gap", "slot.length") if spec.range_of(key)]):
        return [
            f"With the {' and '.join(given)} given, the layer cannot be tuned, and radiates {radiated}; leave that out."
        ]
    if layer.is_short_of_resonance:
        remedy = "a larger line" + (" or a narrower slot" if spec.range_of("slot.width") else "")
        chosen = " Leave [line] out to have one chosen." if spec.has_line else ""
        return [f"The line is too small for its slot to resonate at {frequency}; it needs {remedy}.{chosen}"]
    if layer.fraction_error < 0:
        remedy = "more layers" if spec.case.antenna else "a smaller system.radiated"
        return [
            f"One layer cannot radiate so much from this pipe, only {radiated}; it needs {remedy} or a larger coupler."
        ]
    return [f"The coupler cannot be tuned to radiate so little at resonance, only {radiated}; make it smaller."]


def _overloaded(best: Attempt) -> list[str]:
    """What would carry the power. A layer's fields go as the root of its power, and inversely as its size."""
    spec, case, over = (
        best.chooser.spec,
        best.result.case,
        (best.rating.required_safety_factor / best.rating.safety_factor) ** 2,
    )
    assert case.system
    power, said = best.power, []
    if spec.has_line:
        scale = math.sqrt(over)
        larger = Line(outer_id=scale * case.line.outer_id, inner_od=scale * case.line.inner_od)
        if cutoff_ratio(case, larger) < spec.limits.max_cutoff and larger.outer_id < spec.limits.max_bore:
            bore = case.design.show(
                float(f"{larger.outer_id:.2g}") if case.display_units == "mm" else larger.outer_id, 3
            )
            said.append(f"The line is too small for this power: it needs a bore of about {bore}.")
    if not said:
        radiated = power * (1 / case.antenna.layers if case.antenna else case.system.stated_fraction or 0)
        said.append(
            f"{_slots(case.design.sectors).capitalize()} cannot radiate {radiated / 1e3:.3g} kW from this pipe, only "
            f"{radiated / over / 1e3:.3g} kW. A pipe large enough would be over limits.max_cutoff or limits.max_bore."
        )
    if case.antenna and (layers := math.ceil(case.antenna.layers * over)) <= MOST_LAYERS:
        said.append(f"In this line, there are too few layers for this power: it needs {layers} or more.")
    if kept := sorted(key for key in spec.given if key.startswith(("slot.", "coupler.")) and key != "coupler.shape"):
        said.append(f"It may allow more if the design chooses {', '.join(kept)}.")
    return said


def _unmet(best: Attempt) -> str:
    case = best.result.case
    assert case.system and case.antenna
    said = f"No schedule of {case.antenna.layers} layers was found that holds the beam and the match across the band."
    if not best.has_a_narrow_resonance:
        return said
    band, resonance = fractional_band(case), 2 * best.layer.resonance.half_width
    return (
        f"{said} A layer's resonance is too narrow: it is {percent(resonance)} wide, and a band of {percent(band)} "
        f"usually needs {percent(NARROW * band)} or more. A larger line widens it."
    )
