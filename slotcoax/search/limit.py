"""A lower bound on the peak field, which holds for every coupler."""

from contextlib import suppress

from slotcoax.analytic.fields import gauss_limit
from slotcoax.case.model import Case
from slotcoax.case.schema.plans import SearchPlan
from slotcoax.common.errors import CaseError
from slotcoax.rating.field import bare_capacitance
from slotcoax.rating.result import Result, weighted_peaks


def least_peak(case: Case, plan: SearchPlan, coupling: float) -> float:
    """The mean field on the inner conductor (1/m) by Gauss's law, at the least capacitance that the plan allows.

    The slot's field and the bar's ends can only raise the peak. A constraint on the drive or the radiated fraction
    implies no certain capacitance, so only one on the coupling raises this bound.
    """
    capacitance = _least_bare_capacitance(case, plan) * (1 + case.design.sectors * coupling)
    return float(gauss_limit(capacitance, case.line.inner_radius * 1e-3))


def inner_weight(*results: Result) -> float:
    """The factor from ``least_peak`` to a weighted peak. It depends on the inner radius, and hardly on the coupler."""
    return min(weighted_peaks(one)["inner"] / one.hotspots["inner"].peak_per_m for one in results)


def _least_bare_capacitance(case: Case, plan: SearchPlan) -> float:
    """Removing metal lowers the capacitance, so the least is that of the widest slot with the roundest lips."""
    if slot := case.slot:
        most = plan.fixed | {key: pair[1] for key, pair in plan.ranges.items()}
        lip, width = (
            min(most.get("slot.lip_radius", slot.lip_radius), (case.line.wall or 0) / 2),
            most.get("slot.width", slot.width),
        )
        width = min(width, case.line.outer_id)
        while width > 1e-3:
            with suppress(CaseError):
                return bare_capacitance(case.line, slot.model_copy(update={"width": width, "lip_radius": lip}))
            width *= 0.995
    return bare_capacitance(case.line, slot)
