"""From a layer's hotspots and the voltage budget to the rating."""

import math
from dataclasses import dataclass, replace
from dataclasses import field as attribute
from functools import cached_property
from typing import Unpack

from slotcoax.analytic import to_db, voltage
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import SolveError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Record
from slotcoax.common.wording import show_power
from slotcoax.geometry.notes import Note, section_notes
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.rating import cautions
from slotcoax.rating.accuracy import Accuracy, EveryAccuracy, takes_accuracy
from slotcoax.rating.budget import make_budget
from slotcoax.rating.calibration import NO_CREDIT, calibration_notes, calibration_warnings, uncalibrated
from slotcoax.rating.ends import Ends
from slotcoax.rating.field import Field
from slotcoax.rating.heating import Heat, HeatingRating, heating_caveats, heating_remedy
from slotcoax.rating.hipot import Hipot, level_warnings, predict_hipot
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.rating.layer import Layer, dc_peak, solve_layer
from slotcoax.rating.off_air import worst_off_air
from slotcoax.rating.response import solve_response
from slotcoax.rating.slot import SlotField, describe_slot, stated_fraction_warnings, stated_slot_voltage
from slotcoax.rating.strength import Strength, reference_field, strength_of
from slotcoax.rating.stress import Loading, Stress, full_wave_stress, keeps_the_static_rule, static_stress
from slotcoax.rating.verdict import HEATING, Limit, arcing_limit, outcome
from slotcoax.rating.voltages import Voltages
from slotcoax.rating.wave import LayerWave, check_ratable, is_solved_in_full_wave

_SAME_SHAPE = 2e-3  # two solves of one shape give DC peaks at least this close


@dataclass(frozen=True)
class Rating(Record):
    breakdown_voltage_v: float
    safety_factor: float
    allowable_papr_db: float
    allowable_power_w: float
    passes: bool
    required_safety_factor: float
    breakdown_field_v_per_m: float
    impedance_ohm: float
    summed_peak_v: float
    vswr_factor: float
    voltage_improvement: float
    pressure_torr: float
    temperature_c: float


@dataclass(frozen=True, eq=False)
class Result(Document):
    """A rated case.

    ``case`` has its automatic angle, gap and end radius filled in. ``field`` is the line's field in the section alone;
    the limiting hotspot sets ``rating``, which is None with no [system]. ``wave`` is None with no full-wave
    solution, and ``heating`` with no [heating]. ``caveats`` are those of ``warnings`` that belong beside the
    verdict.
    """

    case: Case
    field: Field
    rating: Rating | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    slot_field: SlotField | None
    ends: Ends | None
    hotspots: dict[str, Hotspot]
    limiting_hotspot: str
    wave: LayerWave | None
    caveats: tuple[str, ...]
    heating: HeatingRating | None
    _layer: Layer = attribute(repr=False, metadata=NOT_IN_JSON)
    _stress: Stress = attribute(repr=False, metadata=NOT_IN_JSON)
    _loading: Loading | None = attribute(repr=False, metadata=NOT_IN_JSON)
    _strength: Strength = attribute(repr=False, metadata=NOT_IN_JSON)
    derived = ("not_modelled", "advice", "hipot", "limits", "verdict")

    @property
    def limits(self) -> tuple[Limit, ...]:
        """All that the verdict checks. With no [system] that is nothing."""
        if not (rating := self.rating):
            return ()
        arcing = arcing_limit(rating.safety_factor, rating.required_safety_factor, self.advice)
        return (arcing, *heating_limits(self.case, self.heating))

    @property
    def verdict(self) -> str | None:
        """PASS, FAIL or NOT MET. It is None with no [system]."""
        return outcome(self.limits) if self.rating else None

    @cached_property
    def hipot(self) -> Hipot:
        """The DC onset, and the hi-pot level that eq. 9 asks for. It is worked out when first read."""
        return predict_hipot(self.case, self._layer, largest_peak(self))

    @property
    def advice(self) -> str:
        """Which dimensions would lower the limiting hotspot."""
        return advice_on(self, self.limiting_hotspot)

    @property
    def not_modelled(self) -> str:
        return cautions.Omissions.of(self.case, bool(self.wave)).not_modelled


def advice_on(result: Result, hotspot: str) -> str:
    outside = result._stress.outside.get(hotspot)
    return outside.advice if outside else cautions.advice(hotspot, result.case, bool(result.wave))


def heating_limits(case: Case, found: HeatingRating | None) -> list[Limit]:
    if not found:
        return []
    remedy = f"The line may carry only {show_power(found.allowable_power_w)} on average. {heating_remedy(case)}"
    return [Limit.at_most(HEATING, "inner conductor's temperature", found.inner_c, found.max_inner_c, "°C", remedy)]


def layer_of(result: Result) -> Layer:
    return result._layer


def voltages_of(result: Result) -> Voltages:
    return result._stress.voltages


def stress_of(result: Result) -> Stress:
    return result._stress


def loading_of(result: Result) -> Loading | None:
    return result._loading


def largest_peak(result: Result) -> float:
    return max(spot.peak_per_m for spot in result.hotspots.values())


def weighted_peaks(result: Result) -> dict[str, float]:
    """Each hotspot's peak, weighted for the strength of its air. Designs and parts are compared by these."""
    return result._strength.weigh({name: spot.peak_per_m for name, spot in result.hotspots.items()})


def limiting_peak(result: Result) -> float:
    """The largest weighted peak. The safety factor is inversely proportional to it."""
    return weighted_peaks(result)[result.limiting_hotspot]


def air_caveats(result: Result) -> tuple[str, ...]:
    return result._strength.caveats


@takes_accuracy
def rate(
    case: CaseLike,
    *,
    tested: CaseLike | None = None,
    **tolerances: Unpack[EveryAccuracy],
) -> Result:
    """Solve the fields of a layer, find its hotspots, and rate it by the one that breaks down first.

    Args:
        case: A case, or the path of one.
        **tolerances: How closely to solve.
        tested: The layer that withstood ``air.hipot_voltage``, if it was another. The result's case has the level at
            which its own shape has the same field.

    Returns:
        Peaks per volt that arrives (1/m), places (mm), and the rating by eq. 17–19 and 23 of Schadler's paper.

    Raises:
        CaseError: The metal does not fit, has an exposed sharp edge, or is outside the range of the model.
        SolveError: A tolerance cannot be met, or the CAD kernel failed.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    with naming_file(case.source):
        is_other = tested is not None and case.air.model == "hipot" and as_case(tested).design[:3] != case.design[:3]
        return solve_and_assess(
            case, accuracy, dc_peak(as_case(tested).design, accuracy) if tested and is_other else None
        )


def solve_and_assess(case: Case, accuracy: Accuracy, tested_peak: float | None = None) -> Result:
    check_ratable(case, accuracy)
    layer = solve_layer(case.design, accuracy, meanwhile=lambda: _alone(case, accuracy))  # which assess finds cached
    return assess(case, layer, tested_peak)


def assess(
    case: Case, layer: Layer, tested_peak: float | None = None, loading: Loading | Voltages | None = None
) -> Result:
    """Rate a solved layer under ``loading``, or else alone on its line. Bare voltages are rated by the static rule.

    ``tested_peak`` is the DC peak of the part that took the hi-pot test, if another did.
    """
    loading, wave = loading or _alone(case, layer.accuracy), None
    driven = loading if isinstance(loading, Loading) else None
    if driven and case.calibration and driven.derating is None:
        return no_better_than(assess(uncalibrated(case), layer, tested_peak), case, tested_peak, driven)
    if isinstance(loading, Loading):
        stress = full_wave_stress(case, layer, loading)
        wave = loading.response.describe(case, stress.voltages.line)
    else:
        layer, stress = _static_within_tolerance(case, layer, loading)
    own_peak = layer.dc_peak if case.air.model == "hipot" else None
    case, of_the_test = _with_its_test(case, layer, tested_peak) if own_peak else (case, [])
    notes, derating = section_notes(layer.solution.section) + of_the_test, (driven and driven.derating) or {}
    if driven and keeps_the_static_rule(driven.response, layer.end_record):
        notes.append(Note(cautions.DRAWN_DETAIL))
    heat = Heat(case, driven.excitations if driven else ()) if case.heating and case.system else None
    strength = _strength(case, layer, stress, own_peak, heat).weakened(derating)
    hotspots, limiting, rating = _rated(case, stress.hotspots, strength, own_peak, heat)
    notes += map(Note, [*calibration_notes(case), *[NO_CREDIT] * (limiting in derating)] if wave else [])
    warnings, caveats = [note.text for note in notes if note.warns], []
    if rating and case.system:
        caveats = [*strength.caveats, *cautions.verdict_caveats(case, wave, rating.safety_factor)]
        caveats += calibration_warnings(case, bool(wave))
        warnings += [
            *(text for text in make_budget(case.line, case.system, case.air).warnings if text not in caveats),
            *([] if wave else stated_fraction_warnings(case)),
            *cautions.too_close_to_call(hotspots, case.system.safety_factor, bool(wave)),
            *cautions.air_warnings(case, rating.breakdown_field_v_per_m),
            *caveats,
        ]
    return Result(
        case=resolved(case, layer.solution.section),
        field=layer.field,
        rating=rating,
        warnings=tuple(warnings),
        notes=tuple(note.text for note in notes if not note.warns),
        slot_field=describe_slot(case, layer.solution, stress.voltages.slot),
        ends=layer.end_record,
        hotspots=hotspots,
        limiting_hotspot=limiting,
        wave=wave,
        caveats=tuple(caveats),
        heating=heat.rating if heat else None,
        _layer=layer,
        _stress=stress,
        _loading=driven,
        _strength=strength,
    )


def no_better_than(plain: Result, case: Case, tested_peak: float | None, loading: Loading) -> Result:
    """Rate a calibrated layer, with no hotspot's safety factor above its own in ``plain``, which is uncalibrated.

    The static field on the bar's ends is that of the drawn gap, so it is raised as the calibration raises the bar's.
    """
    own, derating = assess(case, plain._layer, tested_peak, loading._replace(derating={})), {}
    for name, spot in own.hotspots.items():
        derating[name] = (spot.safety_factor or 1.0) / (plain.hotspots[name].safety_factor or 1.0)
    if "ends" in derating and plain._loading:
        probes = (one.response.stations[0].probes for one in (loading, plain._loading))
        built, drawn = (float(abs(one.endless[one.rows["coupler"]]).max()) for one in probes)
        derating["ends"] = max(derating["ends"], built / drawn)
    derating = {name: ratio for name, ratio in derating.items() if ratio > 1}
    return assess(case, plain._layer, tested_peak, loading._replace(derating=derating)) if derating else own


def _with_its_test(case: Case, layer: Layer, tested_peak: float | None) -> tuple[Case, list[Note]]:
    """The case with the hi-pot level that its own shape is taken to withstand."""
    is_the_tested_part = math.isclose(tested_peak or layer.dc_peak, layer.dc_peak, rel_tol=_SAME_SHAPE)
    notes = [Note(text, warns=True) for text in level_warnings(case, layer)] if is_the_tested_part else []
    if not (tested_peak and case.air.hipot_voltage):
        return case, notes
    air = case.air.model_copy(update={"hipot_voltage": case.air.hipot_voltage * tested_peak / layer.dc_peak})
    carried = "air.hipot_voltage is the level at which this shape has the field that the tested one withstood."
    return case.model_copy(update={"air": air}), [*notes, Note(carried)]


def _strength(case: Case, layer: Layer, stress: Stress, tested_peak: float | None, heat: Heat | None) -> Strength:
    """The strength of the air beside each hotspot, as hot as it is, and whichever stations are on the air."""
    peaks = {name: spot.peak_per_m for name, spot in stress.hotspots.items()}
    strength = strength_of(case, layer.solution, layer.ends, tested_peak, peaks)
    strength = strength.weakened({name: one.allowance for name, one in stress.outside.items() if one.allowance > 1})
    if heat:
        strength = strength.weakened({name: heat.weight(name) for name in peaks}, *heating_caveats(case))
    off_air = worst_off_air(case, peaks, stress.by_station)
    ratios = {name: one.ratio for name, one in off_air.items()}
    weighted = strength.weakened(ratios).weigh(peaks)
    limiting = off_air.get(max(weighted, key=weighted.__getitem__))
    return strength.weakened(ratios, *([limiting.caveat] if limiting else []))


def _rated(
    case: Case, hotspots: dict[str, Hotspot], strength: Strength, tested_peak: float | None, heat: Heat | None
) -> tuple[dict[str, Hotspot], str, Rating | None]:
    """The hotspots with their safety factors, the name of the one that breaks down first, and its rating."""
    weighted = strength.weigh({name: spot.peak_per_m for name, spot in hotspots.items()})
    limiting = max(weighted, key=weighted.__getitem__)
    rating = rate_peak(case, tested_peak, hotspots[limiting].peak_per_m, strength.weights.get(limiting, 1.0))
    if strength.weights:
        fields = {name: reference_field(case, tested_peak) / strength.weights.get(name, 1.0) for name in hotspots}
        hotspots = {name: replace(spot, breakdown_field_v_per_m=fields[name]) for name, spot in hotspots.items()}
    if not rating:
        return hotspots, limiting, None
    factors = {name: rating.safety_factor * (weighted[limiting] / own) for name, own in weighted.items()}
    hotspots = {
        name: replace(spot, field_v_per_m=spot.peak_per_m * rating.summed_peak_v, safety_factor=factors[name])
        for name, spot in hotspots.items()
    }
    if heat:  # more power would also make the air hotter
        cold = {name: own * heat.weight(name) / rating.required_safety_factor for name, own in factors.items()}
        rating = replace(rating, allowable_power_w=heat.arcing_power(cold))
    return hotspots, limiting, rating


def _alone(case: Case, accuracy: Accuracy) -> Loading | Voltages:
    check_ratable(case, accuracy)
    if not (accuracy.wave and is_solved_in_full_wave(case)):
        return Voltages(1.0, stated_slot_voltage(case))
    response = solve_response(case, accuracy.wave_tolerance, find_resonance=True)
    return Loading(response, response.alone())


def _static_within_tolerance(case: Case, layer: Layer, voltages: Voltages) -> tuple[Layer, Stress]:
    """Each field meets the tolerance at its own peak, but their sum may be largest at a place where they do not."""
    tolerance = layer.accuracy.tolerance
    for finer in (0.3, 0.1, 0):
        found = (stress := static_stress(case, layer, voltages)).hotspots
        if max(spot.relative_error for name, spot in found.items() if KINDS[name].is_in_the_section) <= tolerance:
            return layer, stress
        if finer:
            layer = solve_layer(case.design, replace(layer.accuracy, tolerance=finer * tolerance))
    raise SolveError("the tolerance was not met where the line's field and the slot's add; raise `tolerance=`")


def rate_peak(case: Case, tested_peak: float | None, peak: float, weight: float = 1.0) -> Rating | None:
    """Every rating comes from here. ``peak`` is the limiting hotspot's (1/m), and ``tested_peak`` a hi-pot test's.

    ``weight`` allows for the strength of that hotspot's air. Leave it at 1 for a peak that is weighted already.
    """
    if not (system := case.system):
        return None
    budget = make_budget(case.line, system, case.air)
    breakdown_field = reference_field(case, tested_peak) / weight
    strength, improvement = breakdown_field / peak, budget.voltage_improvement
    safety, carrier_safety = voltage.safety_factor(
        strength, [budget.summed_peak_v, budget.summed_carrier_v], system.vswr, improvement
    ).tolist()  # eq. 19
    return Rating(
        breakdown_voltage_v=strength,
        safety_factor=safety,
        allowable_papr_db=float(to_db((carrier_safety / system.safety_factor) ** 2)),  # eq. 23, for any powers
        allowable_power_w=sum(station.power for station in system.stations) * (safety / system.safety_factor) ** 2,
        passes=safety >= system.safety_factor,
        required_safety_factor=system.safety_factor,
        breakdown_field_v_per_m=breakdown_field,
        impedance_ohm=budget.impedance_ohm,
        summed_peak_v=budget.summed_peak_v,
        vswr_factor=budget.vswr_factor,
        voltage_improvement=improvement,
        pressure_torr=budget.pressure_torr,
        temperature_c=budget.temperature_c,
    )


def resolved(case: Case, section: Section) -> Case:
    """The case with what was automatic filled in."""
    if not (case.coupler and (placement := section.placement)):
        return case
    angle = placement.angle if case.coupler.angle is None else case.coupler.angle
    filled = {"angle": angle, "clearance": None, "gap": case.coupler.gap or placement.gap}
    if case.coupler.length and case.coupler.end_radius is None:
        filled["end_radius"] = make_bar(case.design, placement).end_radius
    return case.model_copy(update={"coupler": case.coupler.model_copy(update=filled)})
