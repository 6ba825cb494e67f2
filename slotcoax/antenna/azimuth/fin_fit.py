"""Choosing the slots, the fins and the bearing, to fill a wanted azimuth pattern without exceeding it."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.envelope import band_frequencies, less_erp
from slotcoax.antenna.azimuth.fit.choose import Candidate, candidates, screened
from slotcoax.antenna.azimuth.fit.finish import Finisher, Fitted
from slotcoax.antenna.azimuth.fit.problem import Layout, Problem
from slotcoax.antenna.azimuth.fit.refine import on_a_grid, refined
from slotcoax.antenna.azimuth.pattern import AzimuthPattern
from slotcoax.antenna.azimuth.source import Source, even_source, source_of
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Progress, Record
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import build_section
from slotcoax.rating.limits import MOST_SLOTS
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, cutoff

_USUAL_SLOTS = 4  # the most that are tried for a directional pattern, unless the pipe is too large for so few
_MOST_FINISHED = 3  # candidates
_WORTH_ANOTHER = 0.03  # the rise in the RMS ratio that a further one must promise


@dataclass(frozen=True)
class SlotsTried(Record):
    """The best layout that was found with this many slots per layer. Any but the chosen one is an estimate."""

    slots: int
    fins: int
    rms_ratio: float
    passes: bool


@dataclass(frozen=True, eq=False)
class FinFit(Document):
    """``case`` has the chosen slots, fins and bearing. ``values`` has the same, for ``Case.replace``.

    If no pattern inside the envelope was found, it holds the nearest, and ``shortfall`` says so.
    """

    case: Case
    pattern: AzimuthPattern
    tried: tuple[SlotsTried, ...]
    shortfall: str | None
    notes: tuple[str, ...]
    values: dict[str, Any] = field(metadata=NOT_IN_JSON)
    derived = ("passes",)

    @property
    def passes(self) -> bool:
        return self.pattern.passes


class Proposal(NamedTuple):
    """``values`` are for ``Case.replace``. ``erp_reduction_db`` should bring the pattern inside, and is 0 if it is."""

    values: dict[str, Any]
    erp_reduction_db: float
    notes: tuple[str, ...] = ()


def fit_fins(case: CaseLike, slots: Sequence[int] | None = None, progress: Progress | None = None) -> FinFit:
    """Choose the slots per layer and the fins that best fill ``antenna.pattern`` and never exceed it.

    The case's own fins are replaced; the new ones are as thick as the first of them, or else as the pipe's wall. With
    a table and no ``antenna.bearing``, the first slot's bearing is chosen too. The slot is made narrower only if that
    brings the pattern inside or fills it clearly better. Where it can, the fit leaves room for the case's tolerances.
    For "omni" it takes the fewest slots that meet the circularity, with fins only if no number does.

    Args:
        case: It needs a line with its wall, the stations' frequencies and ``antenna.pattern``.
        slots: The numbers of slots per layer to try. By default, 1 to 4 (or more, for "omni"), as the pipe and the
            coupler allow.
        progress: Called with the layouts searched so far.

    Raises:
        CaseError: One of those is missing, or no number of slots suits the pipe.
    """
    case, tick = as_case(case), _ticker(progress)
    with naming_file(case.source), one_blas_thread():
        cases = list(_with_each_count(case, slots))
        source = source_of(cases[0])
        problems = [Problem(own, source, _thickness(case), _turns(case)) for own in cases]
        found = sorted([*_own_fins(case, problems), *candidates(problems, tick)], key=lambda one: one.found.rank)[::-1]
        finisher, fits = Finisher(source_of, tick), list[Fitted]()
        for problem, hoped in screened(found)[:_MOST_FINISHED]:
            if all((not hoped.over, hoped.worth - _WORTH_ANOTHER) > one.rank() for one in fits):
                fits.append(finisher.with_its_own_field(problem, on_a_grid(problem, hoped)))
        best = finisher.with_the_better_width(max(fits, key=Fitted.rank))
        fit = _result(*finisher.with_room_for_tolerances(best))
        notes = [*fit.notes, *_on_the_choice(case, fit, found)]
        values = fit.values | _changed_slot(case, fit.case)
        return replace(fit, tried=_tried(fit, found), notes=tuple(notes), values=values)


def propose_fins(case: Case, slots: Sequence[int] | None = None, progress: Progress | None = None) -> Proposal:
    """The slots, fins and bearing for a pipe whose layer is still to be designed. ``adjust_fins`` finishes them.

    They are found with an even field in the slots, so no layer is solved.
    """
    with one_blas_thread():
        cases = list(_with_each_count(case, slots))
        problems = [Problem(own, even_source(own, ""), _thickness(case), _turns(case)) for own in cases]
        for problem in problems:
            if not problem.envelope.floor:  # fins can be moved later to suit the true field, but slots cannot be added
                problem.allowance = 0.0
        problem, found = screened(candidates(problems, _ticker(progress)))[0]
        return Proposal(problem.values(on_a_grid(problem, found)), 20 * math.log10(1 / max(1 - found.over, 1e-5)))


def adjust_fins(
    case: Case, turns: bool = False, source: Source | None = None, progress: Progress | None = None
) -> FinFit:
    """Move the case's fins a little, to suit a slot, a coupler, a dipole or a radome that has changed.

    If the ``source`` is given, its field is kept in the slots, and no layer is solved.
    """
    with one_blas_thread():
        finisher = Finisher((lambda _: source) if source else source_of, _ticker(progress))
        problem = Problem(case, finisher.solve(case), _thickness(case), turns)
        fit = finisher.with_its_own_field(problem, _layout_of(case, problem))
        return _result(*finisher.with_room_for_tolerances(fit))


def _with_each_count(case: Case, counts: Sequence[int] | None) -> Iterator[Case]:
    """The case with no fins, and with each number of slots that suits it. A case with no slot gets a usual one."""
    if not (case.antenna and case.antenna.pattern):
        raise CaseError("antenna.pattern", 'is missing; give "omni", "cardioid", "peanut" or a table\'s file')
    if not case.line.wall:
        raise CaseError("line.wall", 'is missing; fins stand on the pipe\'s outside, so give its wall, like "4 mm"')
    if counts is not None and not (len(counts) and all(count in range(1, MOST_SLOTS + 1) for count in counts)):
        raise ArgumentError("slots", f"must list whole numbers from 1 to {MOST_SLOTS}")
    usual = {} if case.slot else {"slot.width": case.line.outer_id / 6, "slot.lip_radius": case.line.wall / 3}
    refusal, suited = None, 0
    for count in sorted(set(counts or range(1, MOST_SLOTS + 1))):
        if suited and not counts and count > _USUAL_SLOTS and case.antenna.pattern != "omni":
            break
        try:
            own = case.replace(usual | {"slot.count": count, "fins": None})
            highest = band_frequencies(own)[-1]
            build_section(own.design)
            if highest > NEAREST_CUTOFF * cutoff(own.design):
                problem = (
                    f"is too large at {highest / 1e6:.4g} MHz for slot.count = {count}, which excites a higher mode"
                )
                raise CaseError("line.outer_id", f"{problem}; use a smaller line or more slots")
        except CaseError as error:
            refusal = refusal or error
            continue
        suited += 1
        yield own
    if refusal and not suited:
        raise refusal


def _own_fins(case: Case, problems: list[Problem]) -> list[Candidate]:
    """The case's own fins are a starting point too, so that a second fit after tuning need not begin afresh."""
    own = next((one for one in problems if case.exterior.fins and one.ring.slots == case.design.sectors), None)
    if not own or own.envelope.floor or max(fin.length for fin in case.exterior.fins) > own.longest:
        return []
    return [Candidate(own, refined(own, _layout_of(case, own)))]


def _layout_of(case: Case, problem: Problem) -> Layout:
    rows = sorted((fin.angle % problem.pitch, min(fin.length, problem.longest)) for fin in case.exterior.fins)
    angles, lengths = np.reshape(rows, (-1, 2)).T
    return Layout(angles, lengths, problem.ring.bearing)


def _thickness(case: Case) -> float:
    return case.fins[0].thickness if case.fins else case.line.wall or 0.0


def _turns(case: Case) -> bool:
    """A named pattern is laid out about the first slot, so turning the antenna would turn it too."""
    return bool(case.antenna and case.antenna.bearing is None and not isinstance(case.antenna.pattern, str))


def _ticker(progress: Progress | None) -> Callable[[], None]:
    searched = itertools.count(1)
    return lambda: progress(next(searched), None) if progress else None


def _changed_slot(given: Case, fitted: Case) -> dict[str, float]:
    assert fitted.slot
    if not given.slot:
        return {"slot.width": fitted.slot.width, "slot.lip_radius": fitted.slot.lip_radius}
    return {} if given.slot.width == fitted.slot.width else {"slot.width": fitted.slot.width}


def _result(fit: Fitted, notes: list[str]) -> FinFit:
    problem, case, envelope = fit.problem, fit.pattern.case, fit.envelope
    if fit.layout.lengths.max(initial=0) > 0.99 * problem.longest or not problem.has_room_for(1):
        notes.insert(0, f"Fins are limited to {case.design.show(max(problem.longest, 0), 3)} by {problem.limited_by}.")
    if problem.turns and case.mount:
        notes.append(
            "The mounts were turned with the antenna, since their angles are from the first slot. If the tower is "
            "fixed, give antenna.bearing."
        )
    shortfall = None
    if envelope.reason and not envelope.is_exceeded:
        shortfall = f"No slots or fins were found that make the pattern round enough. {envelope.reason}"
    elif envelope.reason:
        accept = less_erp(case, envelope.erp_reduction_db)
        shortfall = f"No fins were found that keep the pattern inside the envelope. {envelope.reason} {accept}"
    return FinFit(case, fit.pattern, (), shortfall, tuple(notes), problem.values(fit.layout))


def _tried(fit: FinFit, found: list[Candidate]) -> tuple[SlotsTried, ...]:
    assert fit.pattern.envelope
    best = {one.problem.ring.slots: one for one in reversed(found)}
    rows = {
        slots: (len(one.layout.angles), problem.rms_ratio(problem.fields(one.layout)), not one.over)
        for slots, (problem, one) in best.items()
    }
    rows[fit.case.design.sectors] = len(fit.case.exterior.fins), fit.pattern.envelope.rms_ratio, fit.passes
    return tuple(SlotsTried(slots, *rows[slots]) for slots in sorted(rows))


def _on_the_choice(given: Case, fit: FinFit, found: list[Candidate]) -> list[str]:
    """What the fit gave up."""
    assert fit.case.slot and fit.case.antenna and fit.pattern.envelope
    notes, fullest = [], max(found, key=lambda one: one.found.worth).found
    if given.slot and given.slot.width != fit.case.slot.width:
        before, after = (fit.case.design.show(slot.width, 3) for slot in (given.slot, fit.case.slot))
        notes.append(
            f"The slot is narrowed from {before} to {after}, which lowers its power rating. To keep it, set "
            "limits.min_slot_width to its width."
        )
    if fit.passes and fullest.over and fullest.fill * (1 - fullest.over) > fit.pattern.envelope.rms_ratio + 0.03:
        total = math.ceil(100 * ((fit.case.antenna.erp_reduction or 0) - 20 * math.log10(1 - fullest.over)) + 2) / 100
        notes.append(
            f"Keeping the peak at the licensed maximum costs coverage. With antenna.erp_reduction = {total:.2f} dB, "
            f"other fins should fill about {fullest.fill * (1 - fullest.over):.0%} of the envelope's RMS."
        )
    return notes
