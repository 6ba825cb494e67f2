"""How a case's [calibration] is applied, and what is said of it.

The corrections enter in ``effective_design``, on the way into the full-wave solution. The case keeps the dimensions
that are to be cut.
"""

import math
import zlib
from functools import lru_cache

from slotcoax.case.model import Case, Design
from slotcoax.case.schema.calibration import CORRECTED, Calibration
from slotcoax.case.schema.hardware import SHAPES
from slotcoax.common.errors import CaseError
from slotcoax.common.wording import listed
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.bar import end_radii, make_bar

NAMES = {"slot_length": "the slot's length", "gap": "the gap", "coupler_length": "the bar's length"}
NO_CREDIT = (
    "A calibration never improves a safety factor. So this one is no higher than the same dimensions give without it, "
    "and it allows for any gap that the calibration narrows."
)
BEYOND_BELIEF = 2.0  # times the largest correction; a table with more is not applied
_NEAR_IN_FREQUENCY = 0.1  # a calibration is carried this far from the measured resonance without a warning


def largest_corrections(design: Design) -> dict[str, float]:
    """The corrections that this layer can take, each with the most (mm) that making or modelling it could explain."""
    line, slot, coupler, _ = design
    rests_on_the_wall = coupler and coupler.shape == "round" and not coupler.stem_width
    sizes = {
        "slot_length": slot and slot.length and 0.05 * slot.length,
        "gap": coupler and not rests_on_the_wall and 0.07 * line.annulus,
        "coupler_length": coupler and coupler.length and 0.1 * coupler.length,
    }
    return {name: size for name, size in sizes.items() if size}


def effective_design(case: Case) -> Design:
    """The metal as the full-wave solution takes it. Raises CaseError if the corrected metal does not fit."""
    return _corrected(case.design, case.calibration) if case.calibration else case.design


def uncalibrated(case: Case) -> Case:
    return case.model_copy(update={"calibration": None})


@lru_cache(maxsize=256)
def _corrected(design: Design, calibration: Calibration) -> Design:
    largest = largest_corrections(design)
    changes = {name: change for name, change in calibration.corrections.items() if name in largest}
    for name, change in changes.items():
        if abs(change) > BEYOND_BELIEF * largest[name]:
            problem = f"{design.show(change)} is too large to be true of this layer; calibrate it again"
            raise CaseError(f"calibration.{name}", f"{problem}, or keep it within ±{design.show(largest[name], 3)}")
    if design.slot and design.slot.length:
        length = design.slot.length + changes.get("slot_length", 0.0)
        design = design._replace(slot=design.slot.model_copy(update={"length": length}))
    if not changes.keys() - {"slot_length"}:
        return design
    build_section(design)  # a fault of the drawing itself is not the calibration's
    try:
        return _with_fitting_ends(_with_gap(design, changes.get("gap", 0.0)), changes.get("coupler_length", 0.0))
    except CaseError as error:
        raise CaseError(
            "calibration", f"gives a coupler that does not fit ({error.key}: {error.problem}); remove calibration.gap"
        ) from None


def _with_coupler(design: Design, **sizes: float | None) -> Design:
    assert design.coupler
    return design._replace(coupler=design.coupler.model_copy(update=sizes))


def _with_gap(design: Design, change: float) -> Design:
    """A foot that stands against the slot's lip, and grows as the bar rises, is moved away by as much."""
    coupler = design.coupler
    if not (change and coupler and coupler.gap):
        return design
    if coupler.gap + change < coupler.gap / 2:
        raise CaseError("coupler.gap", "would be less than half of what is drawn")
    moved = _with_coupler(design, gap=coupler.gap + change)
    try:
        build_section(moved)
    except CaseError as error:
        if error.key != "coupler.angle" or coupler.angle is None:
            raise
        before, after = (build_section(_with_coupler(one, angle=None)).placement for one in (design, moved))
        assert before and after
        away = math.copysign(after.angle - before.angle, math.remainder(coupler.angle, 360 / design.sectors))
        return _with_coupler(moved, angle=coupler.angle + away)
    return moved


def _with_fitting_ends(design: Design, change: float) -> Design:
    """The bar, longer by ``change``. It keeps room for its ends, and they keep a radius that its profile can hold."""
    coupler, placement = design.coupler, build_section(design).placement
    if not (coupler and coupler.length and placement):
        return design
    if coupler.end_radius:
        design = _with_coupler(design, end_radius=end_radii(coupler, placement).at_most(coupler.end_radius))
    return _with_coupler(design, length=max(coupler.length + change, 2 * make_bar(design, placement).end_length))


def layer_record(case: Case) -> dict[str, str]:
    """The parts of a layer that a calibration belongs to, in words. They leave out what a schedule varies."""

    def sizes(table: object, *keys: str) -> str:
        given = {key: value for key in keys if (value := getattr(table, key, None))}
        return ", ".join(f"{key} {value if isinstance(value, str) else f'{value:.5g}'}" for key, value in given.items())

    coupler, (radome, fins, dipole) = case.coupler, (case.radome, case.exterior.fins, case.dipole)
    shape = "none"
    if coupler:
        keys = [key for key in (*SHAPES[coupler.shape].required, *SHAPES[coupler.shape].optional) if key != "gap"]
        shape = sizes(coupler, "shape", *(key for key in keys if key not in ("file", "points")), "length")
        if profile := coupler.drawing.content if coupler.drawing else coupler.points and repr(coupler.points).encode():
            shape += f", drawing {zlib.crc32(profile):08x}"
    outside = [f"fin ({sizes(fin, 'angle', 'length', 'thickness')})" for fin in fins]
    outside += [f"radome ({sizes(radome, 'inner_diameter', 'thickness', 'permittivity')})"] if radome else []
    outside += [f"dipole ({sizes(dipole, 'length', 'diameter', 'standoff', 'tilt')})"] if dipole else []
    return {
        "line": sizes(case.line, "inner_od", "outer_id", "wall"),
        "slot": sizes(case.slot, "count", "width", "lip_radius")
        + ", round ends" * bool(case.slot and case.slot.ends == "round"),
        "coupler": shape,
        "exterior": ", ".join(outside) or "none",
    }


def calibration_notes(case: Case) -> list[str]:
    """What a full-wave solution of this case has applied."""
    if not (table := case.calibration):
        return []
    applied, changes = largest_corrections(case.design), []
    for name, change in table.corrections.items():
        spread = getattr(table, f"{name}_uncertainty")
        size = (
            "+" * (change > 0) + case.design.show(change, 3) + (f" (±{case.design.show(spread, 2)})" if spread else "")
        )
        changes += [f"{NAMES[name]} by {size}"] if name in applied else []
    source = f"The calibration from {table.measured}" if table.measured else "The calibration"
    if not changes:
        return [f"{source} changes nothing in this layer."]
    return [f"{source} is applied. It corrects {listed(changes)}. The dimensions shown are those to be cut."]


def calibration_warnings(case: Case, in_full_wave: bool = True) -> list[str]:
    """Why the case's calibration may not hold for it."""
    if not (table := case.calibration):
        return []
    if not in_full_wave:
        return ["The calibration is not applied. It corrects the full-wave solution, which this result does not use."]
    own, applied = layer_record(case), largest_corrections(case.design)
    said = [
        f"calibration.{name} is not applied, because this layer has no {CORRECTED[name]} that can vary."
        for name in table.corrections
        if name not in applied
    ]
    if differ := [name for name, text in own.items() if getattr(table, name) not in (None, text)]:
        pairs = (f"{name} (measured: {getattr(table, name)}; here: {own[name]})" for name in differ)
        said.append(
            f"The calibration was measured on a layer with a different {listed(pairs)}. It may not hold here, so "
            "measure a layer of this design."
        )
    elif not all(getattr(table, name) for name in ("line", "slot", "coupler")):
        said.append("The calibration does not record which layer was measured, so it may not belong to this one.")
    centres = [one.centre_frequency for one in case.system.stations if one.centre_frequency] if case.system else []
    if (at := table.resonance) and (far := [one for one in centres if abs(one / at - 1) > _NEAR_IN_FREQUENCY]):
        said.append(
            f"The calibration was measured on a layer that resonates at {at / 1e6:.1f} MHz, so it may not hold at "
            f"{far[0] / 1e6:.1f} MHz."
        )
    return said
