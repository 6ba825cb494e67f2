"""Choosing the slots per layer and the fins, to fill a wanted azimuth pattern without exceeding it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.built import BuiltPatterns, keys_that_move_the_pattern
from slotcoax.antenna.azimuth.envelope import ROUNDING, band_frequencies
from slotcoax.antenna.azimuth.fin_search import FinSearch, Found, Layout
from slotcoax.antenna.azimuth.pattern import AzimuthPattern, azimuth_pattern
from slotcoax.antenna.build_errors import draw_errors
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.record import NOT_IN_JSON, Document, Progress, Record
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import build_section
from slotcoax.rating.limits import MOST_SLOTS
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, cutoff
from slotcoax.tolerance.deviations import own_tolerances

_USUAL_SLOTS = 4  # the most that are tried, unless the pipe is too large for so few
_FOR_A_FIN, _FOR_A_SLOT = 0.01, 0.02  # the rise in the RMS ratio for which each is worth making
# The layouts that are tried, simplest first: the number of fins for each slot, and whether each has a mirror image.
_FAMILIES = ((0, False), (1, False), (1, True), (2, False), (3, False), (2, True), (4, False))
_BUILT = 300  # the antennas within tolerance for which a fit leaves room
_ROOM_TRIED = (1.0, 1.0, 0.5)  # fractions of the room that they need; it changes as the fins move, so it is found again


@dataclass(frozen=True)
class SlotsTried(Record):
    """The best layout that was found with this many slots per layer."""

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


class _Candidate(NamedTuple):
    case: Case
    search: FinSearch
    found: Found

    @property
    def summary(self) -> SlotsTried:
        fins = len(self.found.layout.every_fin[0])
        return SlotsTried(self.case.design.sectors, fins, self.found.fill, self.found.merit > 0)

    @property
    def score(self) -> float:
        """Any layout inside the envelope scores above any outside it. There, the excess matters more than the cost."""
        merit, cost = self.found.merit, _cost(self.summary.slots, self.summary.fins)
        return 1 + merit - cost if merit > 0 else merit - cost / 10


def fit_fins(case: CaseLike, slots: Sequence[int] | None = None, progress: Progress | None = None) -> FinFit:
    """Choose the slots per layer and the fins that best fill ``antenna.pattern`` and never exceed it.

    The case's own fins are replaced; the new ones are as thick as the first of them, or else as the pipe's wall. With
    a table and no ``antenna.bearing``, the first slot's bearing is chosen too. Where it can, the fit leaves room for
    the case's tolerances.

    Args:
        case: It needs a line with its wall, the stations' frequencies and ``antenna.pattern``.
        slots: The numbers of slots per layer to try. By default, 1 to 4, as the pipe and the coupler allow.
        progress: Called with the layouts searched so far.

    Raises:
        CaseError: One of those is missing, or no number of slots suits the pipe.
    """
    case = as_case(case)
    with naming_file(case.source), one_blas_thread():
        if not (case.antenna and case.antenna.pattern):
            raise CaseError("antenna.pattern", 'is missing; give "omni", "cardioid", "peanut" or a table\'s file')
        is_symmetric = isinstance(case.antenna.pattern, str)  # as every named pattern is, about the first slot
        turns = case.antenna.bearing is None and not is_symmetric
        thickness = case.fins[0].thickness if case.fins else case.line.wall or 0.0
        best, searched = list[_Candidate](), itertools.count(1)
        for own in _with_each_count(case, slots):
            search, found = FinSearch(own, thickness, turns), list[_Candidate]()
            if best and not search.best_possible:
                continue
            for fins, mirrored in _FAMILIES:
                to_beat = max((one.score for one in (*best, *found)), default=-np.inf)
                could_win = 1 + search.best_possible - _cost(own.design.sectors, fins * (1 + mirrored)) > to_beat
                is_lopsided = fins and not mirrored
                if could_win and search.has_room_for(fins, mirrored) and not (is_lopsided and is_symmetric):
                    found.append(_Candidate(own, search, search.best_with(fins, mirrored)))
                    if progress:
                        progress(next(searched), None)
            best += [max(found, key=lambda one: one.score)] if found else []
        fit = _result(*max(best, key=lambda one: one.score), turns, tuple(one.summary for one in best))
        return _with_room_for_tolerances(fit, turns)


def adjust_fins(case: Case, turns: bool = False) -> FinFit:
    """Move the case's fins a little, so that they suit a slot or a radome that has changed since they were fitted."""
    with one_blas_thread():
        return _with_room_for_tolerances(_adjusted(case, turns), turns)


def _adjusted(case: Case, turns: bool, room: Reals | float = 0.0) -> FinFit:
    assert case.antenna and case.slot
    fins, pitch = case.exterior.fins, 360 / case.slot.count
    rows = np.array(sorted((fin.angle % pitch, fin.length) for fin in fins)).reshape(-1, 2)
    mirrored = len(rows) % 2 == 0 and np.allclose(rows, rows[::-1] * [-1, 1] + [pitch, 0])
    angles, lengths = rows[: len(rows) // 2 if mirrored else None].T
    search = FinSearch(case, fins[0].thickness if fins else case.line.wall or 0.0, turns, room)
    found = search.adjusted(Layout(angles, lengths, case.antenna.bearing or 0.0, mirrored))
    return _result(case, search, found, turns, ())


def _with_room_for_tolerances(fit: FinFit, turns: bool) -> FinFit:
    """With the fins moved so that more of the antennas built within tolerance stay inside the envelope."""
    if not (fit.passes and fit.case.fins and (built := _as_built(fit.case))):
        return fit
    best, (inside, room) = fit, built
    for fraction in _ROOM_TRIED:
        if inside == 1:
            break
        moved = _adjusted(best.case, turns, fraction * room)
        if moved.passes and (built := _as_built(moved.case)) and built[0] > inside:
            best, (inside, room) = moved, built
    assert fit.pattern.envelope and best.pattern.envelope
    notes = []
    if best is not fit:
        notes.append(
            f"The fins leave room for [tolerance]. That takes the pattern's RMS from "
            f"{fit.pattern.envelope.rms_ratio:.1%} of the envelope's to {best.pattern.envelope.rms_ratio:.1%}."
        )
    if inside < 1:
        notes.append(f"When the fins were fitted, {1 - inside:.1%} of a sample within tolerance was over the envelope.")
    return replace(best, tried=fit.tried, notes=(*best.notes, *notes))


def _as_built(case: Case) -> tuple[float, Reals] | None:
    """The fraction of built antennas that are inside the envelope, and the room that all would need.

    It is None if no tolerance moves the pattern, or if one is too wide to build, which the antenna's verdict reports.
    """
    try:
        if not ((plan := own_tolerances(case)) and keys_that_move_the_pattern(plan)):
            return None
        patterns, errors = BuiltPatterns(case, plan), draw_errors(case, plan, _BUILT)
    except CaseError:
        return None
    return float((patterns.excess(errors) <= ROUNDING).mean()), patterns.room_needed(errors)


def _cost(slots: int, fins: int) -> float:
    return _FOR_A_SLOT * slots + _FOR_A_FIN * fins


def _with_each_count(case: Case, counts: Sequence[int] | None) -> Iterator[Case]:
    """The case with no fins, and with each number of slots that suits it. A case with no slot gets a usual one."""
    if not case.line.wall:
        raise CaseError("line.wall", 'is missing; fins stand on the pipe\'s outside, so give its wall, like "4 mm"')
    if counts is not None and not (len(counts) and all(count in range(1, MOST_SLOTS + 1) for count in counts)):
        raise ArgumentError("slots", f"must list whole numbers from 1 to {MOST_SLOTS}")
    usual = {} if case.slot else {"slot.width": case.line.outer_id / 6, "slot.lip_radius": case.line.wall / 3}
    refusal, suited = None, 0
    for count in sorted(set(counts or range(1, MOST_SLOTS + 1))):
        if suited and not counts and count > _USUAL_SLOTS:
            break
        own = case.replace(usual | {"slot.count": count, "fins": None})
        highest = band_frequencies(own)[-1]
        try:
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


def _result(case: Case, search: FinSearch, found: Found, turns: bool, tried: tuple[SlotsTried, ...]) -> FinFit:
    """The fit's result, with its dimensions on the coarsest grid that keeps the pattern inside the envelope."""
    unit = 0.05 * LENGTH.scales["in"] if case.display_units == "in" else 1.0
    for step, grid in ((0.5, unit), (0.1, unit / 5), (0.01, unit / 50)):
        fins = [
            {
                "angle": round(round(fin.angle / step) * step, 6),
                "length": round(int(fin.length / grid + 1e-9) * grid, 6),
                "thickness": fin.thickness,
            }
            for fin in search.fins(found.layout)
        ]
        values: dict[str, Any] = {
            "slot.count": case.design.sectors,
            "fins": [fin for fin in fins if fin["length"]] or None,
        }
        if turns:
            values["antenna.bearing"] = round(round(found.layout.bearing / step) * step % 360, 6)
        if (pattern := azimuth_pattern(case.replace(values))).passes or found.merit < 0:
            break
    assert pattern.envelope
    at_the_limit = found.layout.lengths.max(initial=0) > 0.99 * search.longest or not search.has_room_for(1, False)
    limit = f"Fins are limited to {case.design.show(max(search.longest, 0), 3)} by {search.limited_by}."
    shortfall = pattern.envelope.reason and (
        f"No fins were found that keep the pattern inside the envelope. {pattern.envelope.reason} At "
        f"{pattern.envelope.erp_reduction_db:.2f} dB less ERP it would be inside."
    )
    return FinFit(pattern.case, pattern, tried, shortfall, (limit,) if at_the_limit else (), values)
