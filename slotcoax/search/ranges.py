"""The ranges, fixed values and constraints that ``[optimize]`` gives each shape."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.case.schema.hardware import SHAPES, shape_keys
from slotcoax.case.schema.plans import SEARCHED_SLOT_KEYS, SearchPlan, full_key
from slotcoax.common.errors import CaseError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.wave import centre_frequency

_TUNING = (0.4, 0.56)  # wavelengths between which a slot resonates


def searched_ranges(case: Case, shape: str, plan: SearchPlan) -> dict[str, tuple[float, float]]:
    ranges = plan.ranges or {
        key: pair for key, pair in _default_ranges(case, shape, plan).items() if key not in plan.fixed
    }
    return {key: pair for key, pair in ranges.items() if _suits(key, shape)}


def fixed_values(case: Case, shape: str, plan: SearchPlan) -> dict[str, Any]:
    """A bar that is to replace a solid takes the solid's length."""
    length = bar_length(case.design)
    inherited = {"length": length} if length < math.inf else {}
    return {key: value for key, value in (inherited | plan.fixed).items() if _suits(key, shape)}


def _suits(key: str, shape: str) -> bool:
    return key in shape_keys(shape) or key in SEARCHED_SLOT_KEYS


def with_its_levels(case: Case, plan: SearchPlan, is_solved_in_full_wave: bool) -> SearchPlan:
    """The plan with its constraints. The default is the first available of radiated fraction, drive and coupling."""
    if "drive" in plan.levels and not case.design.radiates:
        raise CaseError(
            "optimize.drive", "needs slot.length, which gives the slot's field; add it, or hold the coupling"
        )
    if plan.levels.get("radiated", "free") != "free" and not is_solved_in_full_wave:
        needs = "slot.length, coupler.length and the stations' channels, and no `wave=False`"
        raise CaseError("optimize.radiated", f"needs the full-wave solution, which takes {needs}; or use drive")
    default: dict[str, float | str] = {"drive" if case.design.radiates else "coupling": "keep"}
    if is_solved_in_full_wave and case.system:
        default = {"radiated": case.system.stated_fraction or "keep"}
    return replace(plan, levels={name: level for name, level in (plan.levels or default).items() if level != "free"})


def holds_the_resonance(case: Case, shape: str, plan: SearchPlan) -> bool:
    """For a whole layer. Without the slot's length, no dimension could be spared to tune it."""
    return plan.resonance != "free" and "slot.length" in searched_ranges(case, shape, plan)


def check_plan(case: Case, shapes: Sequence[str], plan: SearchPlan) -> None:
    """Every key of the plan must suit some shape, and every shape must get the keys that it needs."""
    keys, length = plan.ranges | plan.fixed, bar_length(case.design)
    for key in keys:
        if not any(_suits(key, shape) for shape in shapes):
            raise CaseError(f"optimize.{key}", f"is not a key of shape {' or '.join(shapes)}; remove it")
        if key in SEARCHED_SLOT_KEYS and not case.slot:
            raise CaseError(f"optimize.{key}", "needs a [slot] table; add one")
    if length == math.inf and (
        {"length", "end_radius"} & keys.keys() or not all(SHAPES[shape].ends for shape in shapes)
    ):
        raise CaseError("coupler.length", "is missing; a search with ends needs a baseline with ends to compare with")
    if "slot.length" in keys and not case.design.radiates:
        raise CaseError("slot.length", "is missing; a search of it needs a baseline that has one")
    for key, own in (("length", length), ("slot.length", case.slot and case.slot.length)):
        if keys.get(key, own) != own and plan.levels and "radiated" not in plan.levels:
            name = next(iter(plan.levels))
            problem = f"cannot vary while the {name} is held, since that compares layers of one length only"
            raise CaseError(f"optimize.{key}", f'{problem}; hold radiated, set {full_key(key)}, or {name} = "free"')
    for shape in shapes:
        same_kind = bool(case.coupler and case.coupler.shape == shape)
        if "file" in shape_keys(shape) and not (same_kind or "file" in keys):
            raise CaseError("optimize.file", f'is missing; shape "{shape}" needs it and the baseline has none')


def _default_ranges(case: Case, shape: str, plan: SearchPlan) -> dict[str, tuple[float, float]]:
    """With no range given, the search is over the gap and the keys that set the shape's bluntness."""
    annulus = case.line.annulus
    bluntness = {"radius": (0.02 * annulus, (0.5 if shape == "round" else 3) * annulus)}
    if SHAPES[shape].tip_radius == "edge_radius":
        bluntness = {"edge_radius": (0.002 * annulus, annulus)}
    elif not SHAPES[shape].tip_radius:
        scale = (case.coupler and case.coupler.scale) or 1.0
        bluntness = {"scale": (scale / 2, scale * 2)}
    if case.coupler and case.coupler.end_radius:
        bluntness["end_radius"] = (0.002 * annulus, annulus)
    if "radiated" in plan.levels:
        wavelength = 1e3 * LIGHT_SPEED / centre_frequency(case)
        bluntness["slot.length"] = (round(_TUNING[0] * wavelength), round(_TUNING[1] * wavelength))
    return bluntness | {"gap": (0.05 * annulus, 0.9 * annulus)}


def stating(case: Case, radiated: float | None) -> Case:
    """If the case states a radiated fraction, make it state the one that it was designed for."""
    stated = case.system and case.system.stated_fraction
    if not (radiated and stated) or stated == radiated:
        return case
    return case.replace({"system.radiated": float(f"{radiated:.4g}")})
