"""The DC hi-pot test of a layer: the level that it can stand, and the level that eq. 9 asks of it."""

from dataclasses import dataclass

from slotcoax.analytic import breakdown, onset
from slotcoax.case.model import Case
from slotcoax.common.record import Point, Point3, Record
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.budget import AirState, hipot_scale, make_budget, paper_budget
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.off_air import off_air_ratio
from slotcoax.rating.onset import DcOnset, dc_onset

_NOT_THE_LIPS = "A DC test puts no voltage across the slot, so it says little about the lips."


@dataclass(frozen=True)
class Hipot(Record):
    """Voltages are DC, in the case's air. The onset and its place are None outside the range of the fits.

    At ``required_v``, 70% of the largest DC field is the RF field that the required safety factor needs on the largest
    hotspot (eq. 9). ``withstands`` is whether the onset lies above it. Both need a [system]. ``remarks`` says all this
    in words.
    """

    onset_v: float | None
    hotspot: str | None
    point_mm: Point | Point3 | None
    required_v: float | None
    withstands: bool | None
    remarks: tuple[str, ...]


def predict_hipot(case: Case, layer: Layer, rf_peak: float) -> Hipot:
    """``rf_peak`` is the largest hotspot (1/m)."""
    found, why_not = _trusted_onset(layer, AirState.at_site(case.air))
    required = _required_level(case, rf_peak / layer.dc_peak)
    withstands = found.voltage > required if found and required else None
    remarks = [
        f"At DC, corona or an arc begins on the {KINDS[found.hotspot].label} at {_kilovolts(found.voltage)}."
        if found
        else f"No DC onset is given: {why_not}."
    ]
    if required and case.system:
        outcome = {True: ", which the part can stand", False: ", which the part cannot stand", None: ""}[withstands]
        remarks.append(f"Eq. 9 asks for a hi-pot test at {_kilovolts(required)} in the site's air{outcome}.")
        if (scale := hipot_scale(case.air, make_budget(case.line, case.system, case.air).frequency_hz)) < 0.995:
            remarks.append(_in_the_tests_air(layer, AirState.in_test(case.air), required / scale))
    if case.air.model != "hipot":  # under that model it is a warning of the rating itself
        remarks += level_warnings(case, layer)
    remarks += [_NOT_THE_LIPS] if case.slot else []
    return Hipot(
        onset_v=found.voltage if found else None,
        hotspot=found.hotspot if found else None,
        point_mm=found.point if found else None,
        required_v=required,
        withstands=withstands,
        remarks=tuple(remarks),
    )


def _in_the_tests_air(layer: Layer, air: AirState, level: float) -> str:
    """Denser air raises the onset beside a small radius by less than it raises the level."""
    said, (found, _) = f"In air at {air}, the same test is {_kilovolts(level)}", _trusted_onset(layer, air)
    if not found:
        return f"{said}."
    outcome = "can" if found.voltage > level else "cannot"
    return f"{said}, which the part {outcome} stand: its onset there is {_kilovolts(found.voltage)}."


def level_warnings(case: Case, layer: Layer) -> tuple[str, ...]:
    """A warning if the part is said to have withstood more than its onset, in the air of the test."""
    if not (level := case.air.hipot_voltage):
        return ()
    found, why_not = _trusted_onset(layer, air := AirState.in_test(case.air))
    if not found:
        return (f"air.hipot_voltage could not be checked against the DC onset: {why_not}.",)
    if level <= found.voltage:
        return ()
    return (
        f"air.hipot_voltage is {_kilovolts(level)}, above this part's predicted DC onset of "
        f"{_kilovolts(found.voltage)} at {air}. Either the part was in corona during the test, or the number is wrong.",
    )


def tested_part_warnings(case: Case, accuracy: Accuracy) -> list[str]:
    """``level_warnings`` on the case's own layer, for a study that carries its hi-pot test over to other shapes."""
    if case.air.model != "hipot":
        return []
    return [f"For the layer as drawn: {text}" for text in level_warnings(case, solve_layer(case.design, accuracy))]


def _trusted_onset(layer: Layer, air: AirState) -> tuple[DcOnset | None, str]:
    if air.out_of_range:
        return None, air.out_of_range
    found, highest = dc_onset(layer.solution, layer.ends, air), onset.highest_dc_field(*air)
    if found.field <= highest:
        return found, ""
    return None, (
        f"the field on the {KINDS[found.hotspot].label} would exceed {highest / 1e5:.0f} kV/cm, which is outside the "
        "range of the fits for ionisation"
    )


def _required_level(case: Case, rf_over_dc: float) -> float | None:
    """Eq. 19 and eq. 9, with the paper's F_v whichever model rates the layer."""
    if not (system := case.system):
        return None
    budget = paper_budget(case.line, system, case.air)
    needed = system.safety_factor * budget.summed_peak_v * budget.vswr_factor / budget.voltage_improvement
    needed *= off_air_ratio(case.model_copy(update={"air": case.air.model_copy(update={"model": "paper"})}))
    return needed * rf_over_dc / breakdown.RF_SHARE_OF_DC


def _kilovolts(voltage: float) -> str:
    return f"{voltage / 1e3:.1f} kV"
