"""In words: which limits an antenna misses, what would help, and what else belongs beside its verdict."""

import math
from collections.abc import Iterable
from dataclasses import replace

from slotcoax.antenna.azimuth.built import keys_that_move_the_pattern
from slotcoax.antenna.limits import MAX_GAIN_LOSS_DB, PATTERN_EXCESS, TILT_TOLERANCE_DEG
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, Limit
from slotcoax.antenna.schedule import layer_case
from slotcoax.rating import cautions

MIN_YIELD = 0.5
_ENOUGH_SAMPLES = 50  # if none of so many arcs, then with 95% confidence fewer than about 7% would
_STEEP_DEG = 10.0  # the most tilt that can be asked for
_NOTABLE_LOSS = 0.02  # of the input
_FAR_APART = 1.04  # the ratio of two stations' frequencies beyond which one beam can hardly serve both
_FEW_LAYERS = 8  # with fewer, each layer loads the line heavily
_RELAXED = {
    "antenna.bar_heights": "more antenna.bar_heights",
    "antenna.round_to": "a finer antenna.round_to",
    "antenna.gap": "a wider antenna.gap",
    "antenna.slot_length": "a wider antenna.slot_length",
    "coupler.length": "a longer bar",
    "slot.width": "a narrower slot or a larger line, so that the slot resonates at a shorter length",
}


def judged(result: AntennaResult, restraining_keys: list[str]) -> AntennaResult:
    """The result with its shortfalls and remarks. ``restraining_keys`` are the keys that held a design back."""
    missed = [] if result.rating.passes else [_too_much_power(result)]
    by_name: dict[str, list[Limit]] = {}
    for limit in missed_by_the_schedule(result):
        by_name.setdefault(limit.name, []).append(limit)
    missed += [_missed(result, limits) for limits in by_name.values()]
    if by_name and result.designed:
        keys = {limits[0].key for limits in by_name.values()}
        missed[-1] += f" What may help: {'; '.join(_remedies(result, keys, restraining_keys))}."
    if result.envelope and not result.envelope.passes:
        missed.append(
            f"{result.envelope.reason} Other fins or another number of slots may bring it inside (slotcoax pattern "
            f"--fit), and so would {result.envelope.erp_reduction_db:.2f} dB less ERP."
        )
    return with_findings(result, missed, [*_limits_not_stated(result), *_remarks(result), *_limits_not_checked(result)])


def missed_by_the_schedule(result: AntennaResult) -> list[Limit]:
    """The limits on the beam, the match and the parts that the antenna misses as drawn."""
    others = ("system.safety_factor", "antenna.pattern", "antenna.min_yield")
    return [limit for limit in result.limits if not limit.met and limit.key not in others]


def not_judged(result: AntennaResult) -> dict[str, str]:
    """What a given schedule's case sets no limit on, each with the key that would set one."""
    assert result.case.antenna
    checked = {limit.key.removeprefix("antenna.") for limit in result.limits}
    judged_by = {"the match": ("max_vswr",), "the beam's gain": ("min_gain", "max_gain_loss")}
    if result.case.antenna.layers > 1:
        judged_by["the beam's tilt"] = ("tilt", "illumination")
    return {name: f"antenna.{keys[0]}" for name, keys in judged_by.items() if checked.isdisjoint(keys)}


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def with_findings(result: AntennaResult, shortfalls: list[str], caveats: list[str]) -> AntennaResult:
    return replace(
        result,
        shortfalls=(*result.shortfalls, *shortfalls),
        caveats=(*result.caveats, *caveats),
        warnings=(*shortfalls, *caveats, *result.warnings),
    )


def with_tolerances(result: AntennaResult, study: AntennaTolerances) -> AntennaResult:
    """No built antenna may arc, and enough of them must meet every limit."""
    assert result.case.antenna
    wanted = MIN_YIELD if result.case.antenna.min_yield is None else result.case.antenna.min_yield
    least, required = study.safety_factor.least, result.rating.required_safety_factor
    found = 100 * study.yield_fraction
    limits = (
        Limit(
            "system.safety_factor", "safety factor within tolerance", None, least, required, "", True, least >= required
        ),
        Limit("antenna.min_yield", "yield", None, found, 100 * wanted, "%", True, study.yield_fraction >= wanted),
    )
    result, missed = replace(result, tolerances=study, limits=(*result.limits, *limits)), []
    if result.rating.passes and least < required:
        missed.append(
            f"Within tolerance, the safety factor falls to {least:.3f}. Narrow [tolerance], or keep the input under "
            f"{(result.allowable_power_within_tolerance_w or 0) / 1e3:.4g} kW."
        )
    if not limits[1].met and (result.passes and not missed):  # otherwise the cause has been given already
        missed.append(
            f"The yield is under the {wanted:.0%} required (antenna.min_yield), chiefly because of the "
            f"{max(study.failures, key=study.failures.__getitem__)}. Narrow [tolerance]."
        )
    return with_findings(result, missed, [*_over_the_envelope(result, study), *_too_few_samples(result, study, wanted)])


def _over_the_envelope(result: AntennaResult, study: AntennaTolerances) -> list[str]:
    if not (result.envelope and result.envelope.passes and (over := study.failures.get(PATTERN_EXCESS))):
        return []
    assert result.case.tolerance
    keys = keys_that_move_the_pattern(result.case.tolerance)
    return [
        f"The azimuth pattern is inside antenna.pattern as drawn, but {round(over * study.samples)} of the "
        f"{study.samples} antennas built within tolerance exceed it. Narrow the tolerance on "
        f"{listed(keys or ['the fins'])}, or lower the ERP by {study.erp_reduction_db:.2f} dB. Fins that are fitted "
        "with [tolerance] in the case leave what room they can (slotcoax pattern --fit)."
    ]


def _too_few_samples(result: AntennaResult, study: AntennaTolerances, wanted: float) -> list[str]:
    """A sample is too small if another could well give another verdict."""
    low, high = study.yield_interval
    doubts = []
    if low < wanted < high or low < wanted <= study.yield_fraction:
        doubts.append(f"the true yield may lie on either side of the {wanted:.0%} required")
    if result.passes and study.samples < _ENOUGH_SAMPLES:
        doubts.append("a larger one may well hold an antenna with a lower safety factor")
    said = f"A sample of {study.samples} is too small to support this verdict: {', and '.join(doubts)}."
    return [f"{said} Raise tolerance.samples."] if doubts else []


def formatted(value: float, unit: str) -> str:
    """A limit or its figure, to as many digits as mean something."""
    if isinstance(value, int):
        return str(value)
    if not unit and value < 0.1:  # a relative field
        return f"{value:.4f}"
    return {"°": f"{value:.3f}°", "%": f"{value:.1f}%", "": f"{value:.3f}"}.get(unit, f"{value:.2f} {unit}")


def _too_much_power(result: AntennaResult) -> str:
    assert result.case.antenna
    rating, layer, antenna = result.rating, result.layers[result.limiting_layer], result.case.antenna
    own = cautions.advice(layer.limiting_hotspot, layer_case(result.case, layer.gap_mm, layer.slot_length_mm), True)
    remedies = ["more layers", "a larger line"]
    if antenna.feed == "end" and antenna.layers > 1:
        remedies.insert(0, 'feed = "centre"')
    if result.case.system and result.largest_vswr > 1.1 * result.case.system.vswr:
        remedies.insert(0, "a better match")
    return (
        f"Layer {result.limiting_layer + 1} has a safety factor of {rating.safety_factor:.3f}, so with this beam the "
        f"input may take only {rating.allowable_power_w / 1e3:.4g} kW. What would raise that: {', '.join(remedies)}. "
        + own
    )


def _missed(result: AntennaResult, limits: list[Limit]) -> str:
    """One sentence for a limit, however many stations miss it."""
    assert result.case.antenna
    first, is_tilt = limits[0], limits[0].key == "antenna.tilt"
    values = []
    for limit in limits:
        station = None if limit.station is None else result.stations[limit.station]
        value = f"{station.centre.tilt_deg:.2f}°" if station and is_tilt else formatted(limit.value, limit.unit)
        values.append(f"{value} on {station.name}" if station and len(result.stations) > 1 else value)
    found, allowed = " and ".join(values), formatted(first.limit, first.unit)
    if is_tilt:
        wanted = "the illumination's" if result.case.antenna.illumination else f"{result.case.antenna.tilt:g}°"
        return f"The tilt is {found}, not within {first.limit:.2f}° of {wanted}."
    verb = "reaches" if first.key == "antenna.max_vswr" else "is"
    side = f"under the {allowed} required" if first.is_minimum else f"over the {allowed} allowed"
    return f"The {first.name} {verb} {found}, {side} ({first.key})."


def _remedies(result: AntennaResult, keys: set[str], restraining_keys: list[str]) -> list[str]:
    """What may help a design to meet the limits that those ``keys`` set."""
    assert result.case.antenna
    antenna, centres = result.case.antenna, [station.centre.frequency_hz for station in result.stations]
    if keys == {"antenna.min_gain"}:
        return ["more layers"]
    missed = {key.removeprefix("antenna.") for key in keys}
    over_the_band = bool(missed & {"max_edge_loss", "edge_fill_ratio"}) or len(set(centres)) > 1
    lacks_gain, lacks_fill = (
        bool(missed & {"max_gain_loss", "min_gain"}),
        bool(missed & {"null_fill", "edge_fill_ratio"}),
    )
    is_short = antenna.layers < _FEW_LAYERS
    helpful = {
        "an antenna for each station": max(centres) > _FAR_APART * min(centres),
        'termination = "short"': antenna.termination == "load" and lacks_gain,
        'feed = "centre"': antenna.feed == "end" and antenna.layers > 3 and (over_the_band or "max_vswr" in missed),
        "more layers": "min_gain" in missed or (is_short and not over_the_band),
        # Fewer layers would lower a safety factor that is too low already.
        "fewer layers": "min_gain" not in missed and not is_short and over_the_band and result.rating.passes,
        "less null fill": bool(antenna.null_fills) and (lacks_fill or lacks_gain),
        "less tilt": bool(antenna.tilt) and antenna.feed == "centre" and (lacks_gain or "tilt" in missed),
        "a smoother illumination": "illumination" in missed,
        "a wider tilt_tolerance": "tilt" in missed,
        "a lower edge_fill_ratio": "edge_fill_ratio" in missed,
    } | {f"a higher {key}": key in missed for key in ("max_gain_loss", "max_edge_loss", "max_vswr")}
    return [*(_RELAXED[key] for key in restraining_keys), *(remedy for remedy, helps in helpful.items() if helps)]


def _limits_not_stated(result: AntennaResult) -> list[str]:
    if not (keys := not_judged(result)):
        return []
    return [
        "A given schedule is held only to the limits that its case states. "
        f"To judge {listed(keys)}, give {listed(keys.values())}."
    ]


def _limits_not_checked(result: AntennaResult) -> list[str]:
    """A limit that the case states, and that cannot apply, is never passed over in silence."""
    assert result.case.antenna
    antenna, checked = result.case.antenna, {limit.key for limit in result.limits}
    reasons = {
        "tilt": antenna.layers == 1 and "one layer cannot tilt its beam",
        "tilt_tolerance": "antenna.tilt" not in checked and "there is no tilt to meet",
        "edge_fill_ratio": not antenna.null_fills and "the case asks for no null_fill",
        "min_yield": not result.case.tolerance and "the case has no [tolerance] table",
    }
    return [
        f"antenna.{key} is not checked, because {why}." for key, why in reasons.items() if why and getattr(antenna, key)
    ]


def _remarks(result: AntennaResult) -> list[str]:
    """What belongs beside the verdict even where every limit is met."""
    assert result.case.antenna and result.case.system
    antenna, feed_line, said = result.case.antenna, result.case.system.vswr, []
    if result.largest_vswr > feed_line:
        said.append(
            f"The input VSWR of {result.largest_vswr:.3f} is above system.vswr ({feed_line:g}), so the rating allows "
            "for the larger."
        )
    for station in result.stations if antenna.layers > 1 else ():
        tilt, whose = station.centre.tilt_deg, f" of {station.name}" if len(result.stations) > 1 else ""
        highest = min(station.centre, *station.edges, key=lambda one: one.tilt_deg)
        if highest.tilt_deg < -TILT_TOLERANCE_DEG:
            said.append(
                f"The beam{whose} points {-highest.tilt_deg:.2f}° above the horizon at "
                f"{highest.frequency_hz / 1e6:.3f} MHz. At the band's centre its tilt is {tilt:z.2f}°."
            )
        elif tilt > _STEEP_DEG + 1:
            said.append(f"The main lobe{whose} points {tilt:.1f}° below the horizon, far from any usual tilt.")
        if antenna.max_gain_loss is None and antenna.tilt is not None and station.gain_loss_db > MAX_GAIN_LOSS_DB:
            said.append(f"The gain{whose} is {station.gain_loss_db:.2f} dB under that of the ideal illumination.")
    if (lost := result.power.in_the_load) > _NOTABLE_LOSS:
        cost = 10 * math.log10(1 + lost / max(result.power.radiated, 1e-12))
        said.append(f"The load takes {lost:.1%} of the input, which costs {cost:.2f} dB of gain.")
    if (guided := result.pattern.guided_fraction) > _NOTABLE_LOSS:
        said.append(f"The radome guides {guided:.1%} of the radiated power along the pipe. The gain counts it as lost.")
    return said
