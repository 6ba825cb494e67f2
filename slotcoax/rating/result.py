"""From a layer's hotspots and the voltage budget to the rating."""

from dataclasses import dataclass, replace
from dataclasses import field as attribute

from slotcoax.analytic import breakdown, to_db, voltage
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.defaults import END_TOLERANCE, ENGINE, TOLERANCE
from slotcoax.common.errors import SolveError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Record
from slotcoax.geometry.notes import Note, section_notes
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.rating import cautions
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.budget import make_budget
from slotcoax.rating.ends import Ends
from slotcoax.rating.field import Field
from slotcoax.rating.hotspots import Crest, Hotspot, crests
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.slot import SlotField, describe_slot, slot_warnings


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
    the largest of ``hotspots`` sets ``rating``, which is None with no [system].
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
    _layer: Layer = attribute(repr=False, metadata=NOT_IN_JSON)
    derived = ("not_modelled", "advice")

    @property
    def advice(self) -> str:
        """Which dimensions would lower the limiting hotspot."""
        return cautions.advice(self.limiting_hotspot, self.case)

    @property
    def not_modelled(self) -> str:
        return cautions.not_modelled(*cautions.omissions(self.case))


def layer_of(result: Result) -> Layer:
    return result._layer


def slot_volts_of(result: Result) -> float:
    return (result.slot_field and result.slot_field.volts_per_line_volt) or 0.0


def largest_peak(result: Result) -> float:
    return result.hotspots[result.limiting_hotspot].peak_per_m


def rate(
    case: CaseLike, *, tolerance: float = TOLERANCE, end_tolerance: float = END_TOLERANCE, engine: str = ENGINE
) -> Result:
    """Solve the fields of a layer, find its hotspots, and rate it by the largest.

    Args:
        case: A case, or the path of one.
        tolerance: Relative accuracy of the section's peaks, the coupling and the drive.
        end_tolerance: Relative accuracy of the end factor.
        engine: "skfem" solves the section with scikit-fem's own assembly; "fast" gives the same answer sooner.

    Returns:
        Peaks per line volt (1/m), places (mm), and the rating by eq. 17–19 and 23 of Schadler's paper.

    Raises:
        CaseError: The metal does not fit, or has an exposed sharp edge.
        SolveError: A tolerance cannot be met, or the CAD kernel failed.
    """
    case, accuracy = as_case(case), Accuracy(tolerance, end_tolerance, engine)
    with naming_file(case.source):
        return assess(case, solve_layer(case.design, accuracy))


def assess(case: Case, layer: Layer, tested_peak: float | None = None) -> Result:
    """Rate a solved layer. ``tested_peak`` is the DC peak of the part that took the hi-pot test, if another did."""
    layer, found = _crests_within_tolerance(case, layer)
    limiting = max(found, key=lambda name: found[name].peak)
    notes = section_notes(layer.solution.section)
    if tested_peak and case.air.model == "hipot" and case.air.hipot_voltage:
        level = case.air.hipot_voltage * tested_peak / layer.dc_peak
        case = case.model_copy(update={"air": case.air.model_copy(update={"hipot_voltage": level})})
        notes.append(
            Note("air.hipot_voltage is the level at which this shape has the field that the tested one withstood.")
        )
    rating, warnings = None, [note.text for note in notes if note.warns]
    if case.system:
        budget, rating = make_budget(case.line, case.system, case.air), rate_peak(case, layer, found[limiting].peak)
    hotspots = {name: describe_hotspot(crest, rating, found[limiting].peak) for name, crest in found.items()}
    if rating:
        warnings += [*budget.warnings, *slot_warnings(case)]
        warnings += cautions.verdict_warnings(case, hotspots, rating.breakdown_field_v_per_m)
        warnings += filter(None, [cautions.caveat(*cautions.omissions(case)) * rating.passes])
    return Result(
        case=resolved(case, layer.solution.section),
        field=layer.field,
        rating=rating,
        warnings=tuple(warnings),
        notes=tuple(note.text for note in notes if not note.warns),
        slot_field=describe_slot(case, layer.solution),
        ends=layer.ends.record if layer.ends else None,
        hotspots=hotspots,
        limiting_hotspot=limiting,
        _layer=layer,
    )


def _crests_within_tolerance(case: Case, layer: Layer) -> tuple[Layer, dict[str, Crest]]:
    """Each field meets the tolerance at its own peak, but their sum may crest at a place where they do not."""
    tolerance = layer.accuracy.tolerance
    for finer in (0.3, 0.1, 0):
        found = crests(layer.solution, layer.loading(case))
        if max(crest.section_error for crest in found.values()) <= tolerance:
            return layer, found
        if finer:
            layer = solve_layer(case.design, replace(layer.accuracy, tolerance=finer * tolerance))
    raise SolveError("the tolerance was not met where the line's field and the slot's add; raise `tolerance=`")


def describe_hotspot(crest: Crest, rating: Rating | None, largest: float) -> Hotspot:
    if not rating:
        return Hotspot(crest.peak, None, None, crest.point, crest.error)
    safety = rating.safety_factor * (largest / crest.peak)
    return Hotspot(crest.peak, crest.peak * rating.summed_peak_v, safety, crest.point, crest.error)


def rate_peak(case: Case, layer: Layer, peak: float) -> Rating | None:
    """Every rating comes from here. ``peak`` is the largest hotspot (1/m), and ``layer`` took any hi-pot test."""
    if not (system := case.system):
        return None
    budget = make_budget(case.line, system, case.air)
    breakdown_field = (
        budget.air_field_v_per_m or float(breakdown.rf_from_dc(case.air.hipot_voltage or 0)) * layer.dc_peak
    )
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
