"""Parts made within tolerance, as changes to the case."""

import cmath
import math
from dataclasses import replace

from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.hardware import shape_keys
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.errors import CaseError
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.bar import end_radii
from slotcoax.rating.result import resolved

# A change to each key. The inner conductor moves by OFFSET toward DIRECTION, in degrees clockwise from the first slot.
Deviation = dict[str, float]
OFFSET, DIRECTION = "line.offset", "line.offset_angle"


def tolerance_plan(case: Case) -> TolerancePlan:
    """The ± values that apply to ``case``. Any other must be meant for a coupler that [optimize] tries."""
    if not case.tolerance:
        raise CaseError("tolerance", 'is missing; add a [tolerance] table of ± values, like "coupler.gap" = 0.25')
    searched = []
    if plan := case.optimize:
        searched = [*plan.ranges, *plan.fixed, *(key for shape in plan.shapes for key in shape_keys(shape))]
    for key in numbered_limits(case):
        if nominal_value(case, key) is None and key.removeprefix("coupler.") not in searched:
            raise CaseError(
                f"tolerance.{key}", "is not a dimension of this case; give it a value or drop its tolerance"
            )
    if not (own := own_tolerances(case)):
        raise CaseError("tolerance", "has no dimension that the case's own coupler has; add one, like coupler.gap")
    return own


def own_tolerances(case: Case) -> TolerancePlan | None:
    """[tolerance] without the dimensions that the case lacks."""
    if not case.tolerance:
        return None
    limits = {key: limit for key, limit in numbered_limits(case).items() if nominal_value(case, key) is not None}
    return replace(case.tolerance, limits=limits) if limits else None


def numbered_limits(case: Case) -> dict[str, float]:
    """The case's ± values. One for all the fins or mounts, like ``fins.length``, goes to each that has none itself."""
    given, limits = case.tolerance.limits if case.tolerance else {}, dict[str, float]()
    standing = {
        "fins": [at for at, fin in enumerate(case.fins or ()) if fin.length],
        "mount": list(range(len(case.mount or ()))),
    }
    for key, limit in given.items():
        table, _, name = key.partition(".")
        is_for_all = "." not in name and standing.get(table)
        for own in [f"{table}.{index}.{name}" for index in standing[table]] if is_for_all else [key]:
            limits[own] = given.get(own, limit)
    return limits


def nominal_value(case: Case, key: str) -> float | None:
    """The value that a tolerance on ``key`` is centred on, or None if the case has no such dimension."""
    table, _, name = key.partition(".")
    value, coupler = value_of(case, key), case.coupler
    if value is not None or key == OFFSET:
        return value or 0.0
    if table != "coupler" or not coupler:
        return None
    if name in ("angle", "end_radius"):
        return getattr(resolved(case, build_section(case.design)).coupler, name)
    implied = {"scale": 1.0, "scale_x": 1.0, "scale_y": 1.0, "rotate": 0.0} if coupler.shape == "outline" else {}
    return implied.get(name)


def deviate(case: Case, deviation: Deviation) -> Case:
    values: dict[str, float] = {}
    for key, change in deviation.items():
        if key == OFFSET:
            centre = inner_centre(case.design) + cmath.rect(change, math.radians(90 - deviation[DIRECTION]))
            values |= {OFFSET: abs(centre), DIRECTION: 90 - math.degrees(cmath.phase(centre))}
        elif key != DIRECTION:
            values[key] = (nominal_value(case, key) or 0.0) + change
    return with_fitting_ends(case.replace(values))


def with_fitting_ends(case: Case) -> Case:
    """An end radius that the profile cannot hold becomes the largest smaller one that it can, as it would in a shop."""
    coupler = case.coupler
    if not (coupler and coupler.end_radius and (placement := build_section(case.design).placement)):
        return case
    fitting = end_radii(coupler, placement).at_most(coupler.end_radius)
    return case if fitting == coupler.end_radius else case.replace({"coupler.end_radius": fitting})
