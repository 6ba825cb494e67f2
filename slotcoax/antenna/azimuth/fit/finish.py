"""A layout made good on the true field in its slots, with the better slot width, and with room for the tolerances."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.built import BuiltPatterns, keys_that_move_the_pattern
from slotcoax.antenna.azimuth.envelope import EnvelopeFit
from slotcoax.antenna.azimuth.fit.problem import FOR_LESS_ERP, Layout, Problem
from slotcoax.antenna.azimuth.fit.refine import adjusted, length_step, on_a_grid, refined
from slotcoax.antenna.azimuth.pattern import AzimuthPattern, pattern_of
from slotcoax.antenna.azimuth.source import Source
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.tolerance.deviations import own_tolerances
from slotcoax.tolerance.sampling import draw_errors

_MOST_FIELDS = 3  # times that the slots' field is solved again, as the fins move
_NARROWER = 0.6  # the other width that is tried, over the given one
_FOR_A_NEW_WIDTH = 0.02  # the rise in the RMS ratio that it must give
_BUILT = 300  # the antennas within tolerance for which a fit leaves room
_MOST_ROOMS = 3  # times that the room which they need is found again, as the fins move


class Fitted(NamedTuple):
    """A layout, and its pattern with the field of its own ``source``."""

    problem: Problem
    layout: Layout
    source: Source
    pattern: AzimuthPattern

    @property
    def envelope(self) -> EnvelopeFit:
        assert self.pattern.envelope
        return self.pattern.envelope

    def rank(self, handicap: float = 0.0) -> tuple[bool, float]:
        """As ``Found.rank``, but on the pattern that is reported."""
        over = 0.0 if self.envelope.passes else 1 - 10 ** (-self.envelope.erp_reduction_db / 20)
        fill = 1.0 if self.problem.envelope.floor else self.envelope.rms_ratio
        worth = fill - FOR_LESS_ERP * over - float(self.problem.cost(self.layout.lengths))
        return self.envelope.passes, worth - handicap


@dataclass(frozen=True)
class Finisher:
    """``solve`` gives the field in a case's slots, and ``tick`` is called after each layout."""

    solve: Callable[[Case], Source]
    tick: Callable[[], None]

    def with_its_own_field(self, problem: Problem, layout: Layout, room: Reals | float = 0.0) -> Fitted:
        """The layout adjusted. New fins change the field in the slots, so that is solved again until the two agree."""
        fits = list[Fitted]()
        for _ in range(_MOST_FIELDS):
            hoped = adjusted(problem, layout, room)
            case = problem.case.replace(problem.values(layout := hoped.layout))
            fits.append(fit := Fitted(problem, layout, source := self.solve(case), pattern_of(case, source)))
            self.tick()
            if source.ring.field is problem.source.ring.field:
                break
            if fit.envelope.passes and fit.envelope.rms_ratio > min(hoped.fill, 0.99) - 0.01 and len(fits) > 1:
                break
            problem = problem.with_source(source)
            now = problem.judged(layout, problem.correction(layout), room)
            if bool(now.over) == bool(hoped.over) and abs(now.worth - hoped.worth) < 0.01:
                break
        return max(fits, key=Fitted.rank)

    def with_the_better_width(self, fit: Fitted) -> Fitted:
        """A narrower slot has a less lopsided field, and lets fins stand nearer. The thin-fin model tries it first."""
        case, given = fit.problem.case, fit.problem.with_source(fit.source)
        assert case.slot
        width = round(round(_NARROWER * case.slot.width / length_step(case)) * length_step(case), 6)
        least = case.limits.min_slot_width if case.limits else 0.0
        if (given.envelope.floor and fit.envelope.passes) or not least < width < case.slot.width:
            return fit
        with suppress(CaseError, SolveError):
            case = case.replace({"slot.width": width})
            narrower = Problem(case, self.solve(case.replace(given.values(fit.layout))), given.thickness, given.turns)
            correction = given.correction(fit.layout)
            before, after = (refined(one, fit.layout, correction) for one in (given, narrower))
            was_inside = fit.envelope.passes or not before.over
            if (not after.over, after.worth - _FOR_A_NEW_WIDTH) > (was_inside, before.worth):
                other = self.with_its_own_field(narrower, on_a_grid(narrower, after, correction))
                is_solved = other.source.ring.field or not fit.source.ring.field
                return other if is_solved and other.rank(_FOR_A_NEW_WIDTH) > fit.rank() else fit
        return fit

    def with_room_for_tolerances(self, fit: Fitted) -> tuple[Fitted, list[str]]:
        """The fins moved so that more of the antennas built within tolerance stay inside, and notes on the cost."""
        if not (fit.envelope.passes and len(fit.layout.angles) and (built := _as_built(fit))):
            return fit, []
        best, (inside, room) = fit, built
        for _ in range(_MOST_ROOMS):
            if inside == 1:
                break
            moved = self.with_its_own_field(fit.problem.with_source(best.source), best.layout, room)
            if not (moved.envelope.passes and (built := _as_built(moved)) and built[0] > inside):
                break
            best, (inside, room) = moved, built
        notes = []
        if best is not fit:
            notes.append(
                f"The fins leave room for [tolerance]. That takes the pattern's RMS from "
                f"{fit.envelope.rms_ratio:.1%} of the envelope's to {best.envelope.rms_ratio:.1%}."
            )
        if inside < 1:
            notes.append(
                f"When the fins were fitted, {1 - inside:.1%} of a sample within tolerance was over the envelope."
            )
        return best, notes


def _as_built(fit: Fitted) -> tuple[float, Reals] | None:
    """The fraction of built antennas that are inside the envelope, and the room that all would need.

    It is None if no tolerance moves the pattern, or if one is too wide to build, which the antenna's verdict reports.
    """
    case = fit.pattern.case
    try:
        if not ((plan := own_tolerances(case)) and keys_that_move_the_pattern(plan)):
            return None
        patterns = BuiltPatterns(case, plan, fit.source.tilt, fit.source.ring.on(case))
        errors = draw_errors(case, plan, _BUILT)
    except CaseError:
        return None
    return float(np.all([*patterns.meets(errors).values()], axis=0).mean()), patterns.room_needed(errors)
