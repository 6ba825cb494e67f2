"""Finding the gap at which a coupler has a given drive or radiated fraction."""

import math
from collections.abc import Callable

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.defaults import TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.rating.wave import centre_frequency, solve_band
from slotcoax.tolerance.nearby import NearbySolver

_MOST_STEPS = 16


def hold_drive(case: CaseLike, drive: float) -> Case:
    """The case with its coupler moved in or out until it has ``drive``.

    Args:
        case: It needs ``slot.length`` and ``coupler.gap``. A path is loaded.
        drive: As in a result's ``slot_field.drive``.

    Raises:
        CaseError: No gap near the case's own fits and gives that drive.
    """
    case, solver = as_case(case), NearbySolver(TOLERANCE)
    if not 0 < drive < 100:
        raise ArgumentError("drive", f"{drive:g} is not allowed; it must be above 0 and under 100, like 0.05")
    if not (case.design.radiates and case.coupler and case.coupler.gap):
        raise CaseError("coupler.gap", "and slot.length are both needed to hold the drive; add them", case.source)

    def residual(moved: Case) -> float:
        slot = solver.field(moved.design)[1].slot
        return math.log(max(slot.drive if slot else 0.0, 1e-12) / drive)

    with naming_file(case.source):
        return _moved(case, residual, 1e-4, f"a drive of {drive:.4g}")


def hold_radiated(case: Case, radiated: float, tolerance: float) -> Case:
    """As ``hold_drive``, for the fraction that is radiated at the stations' centre."""
    centre = centre_frequency(case)

    def residual(moved: Case) -> float:
        return (
            math.log(
                max(solve_band(moved, centre, centre, tolerance, probed=False).band.samples[0].radiated, 1e-12)
                / radiated
            )
            / 2
        )

    return _moved(case, residual, 5e-4, f"a radiated fraction of {100 * radiated:.3g} %")


def _moved(case: Case, residual: Callable[[Case], float], closeness: float, wanted: str) -> Case:
    """Step the gap until the residual changes sign, then use Brent's method. A step that does not fit is halved."""
    from scipy.optimize import brentq

    def at(gap: float) -> Case:
        return case.replace({"coupler.gap": float(f"{gap:.6g}")})

    annulus, refused = case.line.annulus, ""
    gap = (case.coupler and case.coupler.gap) or annulus / 2
    error = residual(at(gap))
    step = 0.6 * error * (annulus - gap)  # the drive goes as about the square of the coupler's height
    for _ in range(_MOST_STEPS):
        if abs(error) < closeness:
            return at(gap)
        following = min(max(gap + step, gap / 2), (gap + annulus) / 2)
        try:
            new_error = residual(at(following))
        except CaseError as refusal:
            step, refused = (following - gap) / 2, f" ({refusal.key}: {refusal.problem})"
            continue
        if new_error * error < 0:
            return at(brentq(lambda one: residual(at(one)), gap, following, xtol=closeness * (annulus - gap) / 2))
        gap, error, step = following, new_error, 1.5 * step
    raise CaseError("coupler.gap", f"no gap gives this coupler {wanted}{refused}; change its size")
