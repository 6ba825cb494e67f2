"""What a verdict rests on, and what it leaves out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from slotcoax.analytic import breakdown
from slotcoax.case.model import Case, value_of
from slotcoax.common.wording import listed
from slotcoax.rating.budget import make_budget, paper_budget
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.rating.verdict import margin_db

if TYPE_CHECKING:
    from slotcoax.rating.wave import LayerWave

MODEL_DB = 0.5  # how optimistic the model can be, against full-wave fields
FRACTIONS_DIFFER = 0.1  # a true radiated fraction this far from the stated one is remarked on
ESTIMATED = (
    "The coupler's cross-section changes too much along its length for the full-wave solution to follow. Its "
    "radiated fraction is therefore an estimate, and it is rated on higher voltages to allow for that."
)
DRAWN_DETAIL = (
    "The full-wave solution leaves out some of the solid's detail, so each hotspot is the larger of that solution's "
    "field and the sum of the static fields."
)
_NEVER_MODELLED = "the field at the slot's ends, dielectrics near the metal, surface finish"
_SLOT_KEYS = "slot.length and each station's channel"


class Omissions(NamedTuple):
    """What a rating lacks: the bar's ends, the slot voltage, or a full-wave check of the stated radiated fraction."""

    ends: bool = False
    slot_voltage: bool = False
    wave: bool = False
    heating: bool = True
    supports: bool = False

    @classmethod
    def of(cls, case: Case, in_full_wave: bool) -> Omissions:
        stated = bool(case.system and case.system.stated_fraction)
        no_ends = bool(case.coupler and not case.coupler.has_ends)
        return cls(
            no_ends, not (stated or in_full_wave), stated and not in_full_wave, not case.heating, bool(case.dipole)
        )

    @property
    def not_modelled(self) -> str:
        names = ("the ends of the bar (3D)", "the RF voltage across the slot", "the slot's tuning and true radiation")
        others = (
            "water and heating" if self.heating else "water, sunshine, and the heat that the slots and couplers add"
        )
        left_out = [name for name, omitted in zip(names, self, strict=False) if omitted]
        supports = ["the dipoles' insulating supports"] if self.supports else []
        return ", ".join([*left_out, *supports, _NEVER_MODELLED, others])

    @property
    def caveat(self) -> str:
        """What any PASS must say of itself; nothing for a whole layer. The 6 dB is against full-wave solutions."""
        if self.slot_voltage and self.ends:
            return (
                "This is for the section alone, and a real layer is typically about 6 dB worse: "
                f"add coupler.length, {_SLOT_KEYS}."
            )
        if self.slot_voltage:
            return (
                "This leaves out the slot's own voltage, and a real layer is typically up to about 6 dB worse: "
                f"add {_SLOT_KEYS}."
            )
        if self.ends:
            return (
                "This is for the section alone, without the bar's ends, which typically cost 3 to 6 dB, and the stated "
                "radiated fraction was not checked: add coupler.length."
            )
        if self.wave:
            return (
                "The stated radiated fraction was not checked in full wave, and the hardware may radiate several times "
                "as much."
            )
        return ""


def radiates_about(wave: LayerWave, stated: float) -> bool:
    return abs(wave.radiated_at_centre / stated - 1) <= FRACTIONS_DIFFER


def verdict_caveats(case: Case, wave: LayerWave | None, safety_factor: float) -> list[str]:
    """What is said on the verdict's own line."""
    assert case.system
    said = []
    if wave and (stated := case.system.stated_fraction) and not radiates_about(wave, stated):
        key = "system.layers" if case.system.layers else "system.radiated"
        where = "" if wave.radiated == wave.radiated_at_centre else " at the stations' centre"
        said.append(
            f"The layer radiates {percent(wave.radiated_at_centre)}{where}, not the {percent(stated)} of {key}, and is "
            "rated on the larger. Tune it to find the gap and slot length that give the stated fraction. "
            "This verdict is for the layer as drawn, and the tuned one may fail."
        )
    if case.antenna:
        said.append(
            "This verdict is for one layer alone on a matched line. In the antenna its voltages differ, and it may "
            "fail there: only the whole antenna's verdict counts."
        )
    return said + pass_caveats(case, wave, safety_factor)


def pass_caveats(case: Case, wave: LayerWave | None, safety_factor: float) -> list[str]:
    assert case.system
    said, omitted = [ESTIMATED] if wave and wave.is_estimate else [], Omissions.of(case, bool(wave))
    if wave and wave.trapped_resonance_hz:
        said.append(
            f"The bar traps a resonance of the line's first higher mode at about {wave.trapped_resonance_hz / 1e6:.0f} "
            "MHz, near the band. The rating includes it, but it makes the layer sensitive to small errors. A lower "
            "bar or a smaller line moves it away."
        )
    if (margin := margin_db(safety_factor, case.system.safety_factor)) >= 0:
        said += [omitted.caveat] if omitted.caveat else []
        by_the_paper = paper_budget(case.line, case.system, case.air)
        if margin < margin_db(by_the_paper.voltage_improvement, 1.0):  # it passes only with the credit
            said += by_the_paper.credit_doubts
        if margin < MODEL_DB and not (omitted.ends or omitted.slot_voltage):
            said.append(f"The margin is under the {MODEL_DB} dB by which the model can be optimistic.")
    return said


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g} %" if fraction >= 1e-5 else "almost nothing"


def too_close_to_call(hotspots: Mapping[str, Hotspot], required: float, in_full_wave: bool) -> list[str]:
    margins = {name: (spot.safety_factor or 0) / required - 1 for name, spot in hotspots.items()}
    doubts = {name: spot.relative_error for name, spot in hotspots.items()}
    if not in_full_wave:  # the static solves' estimates carry no allowance of their own
        section = max(spot.relative_error for name, spot in hotspots.items() if KINDS[name].is_in_the_section)
        doubts = {name: 2 * max(error, section) for name, error in doubts.items()}
    unsure = [name for name, margin in margins.items() if margin < doubts[name]]
    if not (unsure and all(-margins[name] < doubts[name] for name in unsure)):
        return []
    which = "end tolerance" if any(len(hotspots[name].point_mm) == 3 for name in unsure) else "tolerance"
    remedy = "leave more margin" if in_full_wave else f"lower the {which} to decide"
    return [f"The safety factor is within the solver's error of the required one; {remedy}."]


def air_warnings(case: Case, breakdown_field: float) -> list[str]:
    air, warnings = case.air, []
    if air.model == "ionisation":
        warnings.append(
            f"The rating rests on an RF onset of {breakdown_field / 1e5:.1f} kV/cm, predicted for clean, smooth metal. "
            "That prediction has not been compared with a measurement at VHF or UHF."
        )
    plain = breakdown.CW_FIELD * (make_budget(case.line, case.system, air).site_factor if case.system else 1.0)
    if air.model == "hipot" and breakdown_field > plain:
        warnings.append(
            f"The hi-pot level is credited with an RF breakdown field of {breakdown_field / 1e5:.1f} kV/cm, above the "
            f"{plain / 1e5:.1f} kV/cm that the paper gives for plain air at this site. Check the level."
        )
    if air.model != "hipot" and air.hipot_voltage:
        warnings.append('air.hipot_voltage is not used in the rating, because air.model is not "hipot".')
    assumed = {"sea level": "air.altitude"} if air.altitude is None and air.pressure is None else {}
    assumed |= {} if air.has_temperature else {"0 °C": "air.temperature"}
    if assumed:
        warnings.append(
            f"The verdict rests on the default air ({', '.join(assumed)}), which is stronger than that at most "
            f"sites. Give {' and '.join(assumed.values())} in [air]."
        )
    return warnings


def advice(name: str, case: Case, in_full_wave: bool = False) -> str:
    options = [f"a {option}" for option in KINDS[name].remedies if value_of(case, option.split()[-1])] or [
        "a larger line"
    ]
    if in_full_wave and name == "outer":  # the hardware sets the radiated fraction, whatever is stated
        options = [*(option for option in options if "system." not in option), "a layer tuned to radiate less"]
    if "a larger coupler.edge_radius" in options and "a larger coupler.radius" in options:
        options.remove("a larger coupler.radius")  # a flatter face loads a D's shoulders more
    if case.coupler and case.coupler.file and KINDS[name].surface == KINDS["coupler"].surface:
        options.insert(0, "a rounder edge in the drawing")
    if "a larger slot.lip_radius" in options and case.slot and case.slot.lip_radius > 0.499 * (case.line.wall or 0):
        options[0] += " on a thicker line.wall"
    retune = " Any such change moves the resonance, so tune the layer again afterwards." if in_full_wave else ""
    return f"To lower the field on the {KINDS[name].label}, try {listed(options, 'or')}.{retune}"
