"""An antenna's verdict: each limit beside its figure, and what would help where one is missed."""

from dataclasses import replace

from slotcoax.antenna.beam.vertical import vertical_limits
from slotcoax.antenna.erp import erp_remedy
from slotcoax.antenna.limits import cutoff_ratio, least_yield
from slotcoax.antenna.result import AntennaResult, AntennaTolerances
from slotcoax.common.wording import show_power
from slotcoax.rating.result import heating_limits
from slotcoax.rating.verdict import Limit, arcing_limit

ERP, LICENSED_ERP = "system.stations.erp", "antenna.max_erp"  # the keys of the limits that an order and a licence set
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


_OF_THE_SCHEDULE = {
    f"antenna.{key}"
    for key in (
        *("tilt", "null_fill", "edge_fill_ratio", "illumination", "min_gain", "max_gain_loss", "max_edge_loss"),
        *("max_horizon_slope", "max_vswr", "bar_heights"),
    )
}


def judged(result: AntennaResult, advice: str, restraining_keys: list[str]) -> AntennaResult:
    """The result, which has the limits on its beam and its match, with all the others and with the remedies.

    ``advice`` is the limiting layer's own. ``restraining_keys`` are the keys that held a design back.
    """
    rating = result.rating
    arcing = arcing_limit(rating.safety_factor, rating.required_safety_factor, f"{_for_more_power(result)} {advice}")
    result = replace(
        result,
        limits=(
            arcing,
            *heating_limits(result.case, result.heating),
            *result.limits,
            *_of_the_order(result),
            *vertical_limits(result.case, result.stations),
            *_of_the_hardware(result),
        ),
    )
    missed = missed_by_the_schedule(result)
    if not result.designed:  # the fit's remedies do not suit a given schedule, but the feed sets how its beam steers
        missed = [limit for limit in missed if limit.key == "antenna.max_horizon_slope"]
    remedy = f"What may help: {'; '.join(_remedies(result, {limit.key for limit in missed}, restraining_keys))}."
    return replace(result, limits=tuple(replace(one, remedy=remedy) if one in missed else one for one in result.limits))


def missed_by_the_schedule(result: AntennaResult) -> list[Limit]:
    """The limits on the beam, the match and the parts that the antenna misses as drawn."""
    return [limit for limit in result.limits if not limit.met and limit.key in _OF_THE_SCHEDULE]


def with_limits(result: AntennaResult, *limits: Limit) -> AntennaResult:
    return replace(result, limits=(*result.limits, *limits))


def with_tolerances(result: AntennaResult, study: AntennaTolerances) -> AntennaResult:
    """No built antenna may arc, and enough of them must meet every limit."""
    result, required = replace(result, tolerances=study), result.rating.required_safety_factor
    allowed = show_power(result.allowable_power_within_tolerance_w or 0)
    power = f"{study.advice} Otherwise narrow [tolerance], or keep the input under {allowed}."
    cause = f"The chief cause is the {max(study.failures, key=study.failures.__getitem__, default='')}."
    cause += " Narrow [tolerance]." if result.passes else ""
    return with_limits(
        result,
        arcing_limit(study.safety_factor.least, required, power, "safety factor within tolerance"),
        Limit.at_least(
            "antenna.min_yield", "yield", 100 * study.yield_fraction, 100 * least_yield(result.case), "%", cause
        ),
    )


def _of_the_order(result: AntennaResult) -> list[Limit]:
    """Each ERP that is ordered, and the one that is licensed."""
    case, found = result.case, list[Limit]()
    assert case.antenna and case.system
    for at, (station, beam) in enumerate(zip(case.system.stations, result.stations, strict=True)):
        if station.erp:
            remedy = erp_remedy(case, station, beam)
            found.append(Limit.at_least(ERP, "ERP", beam.erp_w / 1e3, station.erp / 1e3, "kW", remedy, at))
        if licensed := case.antenna.max_erp:
            allowed = licensed / 10 ** ((case.antenna.erp_reduction or 0.0) / 10)
            remedy = (
                "Lower the station's erp or power. If antenna.pattern is for another ERP, give it as relative field."
            )
            found.append(Limit.at_most(LICENSED_ERP, "peak ERP", beam.erp_w / 1e3, allowed / 1e3, "kW", remedy, at))
    return found


def _of_the_hardware(result: AntennaResult) -> list[Limit]:
    case, envelope = result.case, result.envelope
    assert case.antenna
    ratio, most = cutoff_ratio(case, case.line), max(case.limits.max_cutoff if case.limits else 0.0, 1.0)
    remedy = "Use a smaller line. If the mode is suppressed by other means, raise limits.max_cutoff to accept the risk."
    found = [Limit.at_most("limits.max_cutoff", "band's top over the TE11 cut-off", ratio, most, remedy=remedy)]
    found += envelope.limits if envelope else ()
    if allowed := case.antenna.bar_heights:
        found.append(Limit.at_most("antenna.bar_heights", "number of bar heights", len(result.parts), allowed))
    return found


def _for_more_power(result: AntennaResult) -> str:
    assert result.case.antenna and result.case.system
    antenna = result.case.antenna
    helpful = {
        "a better match": result.largest_vswr > 1.1 * result.case.system.vswr,
        'feed = "centre"': antenna.feed == "end" and antenna.layers > 1,
        "more layers": True,
        "a larger line": True,
    }
    return (
        f"Layer {result.limiting_layer + 1} sets it, so with this beam the input may take only "
        f"{show_power(result.rating.allowable_power_w)}. What would raise that: "
        f"{', '.join(remedy for remedy, helps in helpful.items() if helps)}."
    )


def _remedies(result: AntennaResult, keys: set[str], restraining_keys: list[str]) -> list[str]:
    """What may help a design to meet the limits that those ``keys`` set."""
    assert result.case.antenna
    antenna, centres = result.case.antenna, [station.centre.frequency_hz for station in result.stations]
    if keys == {"antenna.min_gain"}:
        return ["more layers"]
    missed = {key.removeprefix("antenna.") for key in keys}
    over_the_band = bool(missed & {"max_edge_loss", "edge_fill_ratio", "max_horizon_slope"}) or len(set(centres)) > 1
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
        "less tilt": bool(antenna.tilt)
        and ("max_horizon_slope" in missed or (antenna.feed == "centre" and (lacks_gain or "tilt" in missed))),
        "a smoother illumination": "illumination" in missed,
        "a wider tilt_tolerance": "tilt" in missed,
        "a lower edge_fill_ratio": "edge_fill_ratio" in missed,
    } | {
        f"a higher {key}": key in missed for key in ("max_gain_loss", "max_edge_loss", "max_horizon_slope", "max_vswr")
    }
    return [*(_RELAXED[key] for key in restraining_keys), *(remedy for remedy, helps in helpful.items() if helps)]
