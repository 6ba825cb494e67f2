"""The line, slot and coupler for a specification, confirmed on the whole antenna."""

import math
from typing import Any

from slotcoax.antenna.solve import solve_antenna
from slotcoax.case.model import Case
from slotcoax.case.specification import Specification, SpecificationLike, as_specification
from slotcoax.common.defaults import END_TOLERANCE, TOLERANCE, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, SlotcoaxError, SolveError, naming_file
from slotcoax.common.record import Progress
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.result import solve_and_assess
from slotcoax.synthesis import account
from slotcoax.synthesis.attempt import Attempt
from slotcoax.synthesis.ladder import Ladder
from slotcoax.synthesis.pipes import Pipe, cutoff_ratio, lines
from slotcoax.synthesis.result import DesignedAntenna, DesignedLayer
from slotcoax.synthesis.search import Trial

_MOST_ATTEMPTS, _MOST_MISSES = 5, 3  # whole designs, and those of them that miss their beam or match
_LONGEST_END_FED = 12  # layers; a longer antenna's beam steers too far across the channel
_WORTH_ANOTHER = 0.5  # dB that a second whole design in the same pipe must promise
_OF_A_SCHEDULE = ("schedule", "short", "lower_short", "feed_height")


def design(
    case: SpecificationLike,
    *,
    tolerance: float = TOLERANCE,
    end_tolerance: float = END_TOLERANCE,
    wave_tolerance: float = WAVE_TOLERANCE,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> DesignedAntenna | DesignedLayer:
    """Choose whatever the case leaves out of its line, slot and coupler, for the most allowable PAPR.

    Args:
        case: The path of a case file, what ``load_specification`` gives, a case's tables, or a case. It needs its
            stations, and ``[antenna]`` or else ``system.radiated``. A dimension with a range in ``[optimize]`` is
            searched over that, one that is given is kept, and the rest are chosen within ``[limits]``.
        tolerance, end_tolerance, wave_tolerance: As for ``rate``, of the finished design.
        jobs: As for ``solve_antenna``.
        progress: Called with the solves so far, and None.

    Returns:
        What ``solve_antenna`` gives, or ``rate`` for one layer, with a complete ``case``. Its ``choice`` has the
        limits and the nearest sizes. If no design passes, this is the nearest, and ``choice.reason`` says why.

    Raises:
        CaseError: The specification cannot be used, or what it gives fits no pipe.
        SolveError: A solve failed in every pipe that was tried.
    """
    spec, accuracy = as_specification(case), Accuracy(tolerance, end_tolerance, wave_tolerance=wave_tolerance)
    if jobs is not None and not 1 <= jobs <= 1024:
        raise ArgumentError("jobs", f"{jobs} is not allowed; it must be from 1 to 1024")
    with naming_file(spec.case.source), one_blas_thread():
        attempts = _Designer(spec, accuracy, jobs, progress).attempts()
        return account.explained(min(attempts, key=lambda attempt: attempt.rank), attempts)


class _Designer:
    def __init__(self, spec: Specification, accuracy: Accuracy, jobs: int | None, progress: Progress | None) -> None:
        self._spec, self._accuracy, self._jobs, self._progress = spec, accuracy, jobs, progress
        self._solves = 0

    def attempts(self) -> list[Attempt]:
        """Each corrects the estimates by which the next pipe is chosen, until the choice is one that was solved."""
        spec, found = self._spec, list[Attempt]()
        ladders = [Ladder(spec, feed, self._tick) for feed in self._feeds()]
        passed_over: dict[Ladder, set[Pipe]] = {ladder: set() for ladder in ladders}
        if not ladders[0].families:
            raise _no_line(spec)
        while len(found) < _MOST_ATTEMPTS and (misses := sum(not one.meets_the_rest for one in found)) < _MOST_MISSES:
            # A beam or match that is missed is tried with the other feed, and then in a larger pipe.
            ladder = ladders[misses % len(ladders)]
            pipe = ladder.choose(passed_over[ladder])
            if not pipe or (pipe in ladder.solved and not _is_worth_refining(ladder, pipe, found)):
                break
            if found and not found[-1].meets_the_rest and not _is_worth_trying(ladder, pipe, found[0]):
                break
            try:
                found.append(attempt := self._attempt(ladder, pipe))
            except (CaseError, SolveError) as refusal:
                ladder.refusals[pipe] = refusal
                passed_over[ladder].add(pipe)
                if len(passed_over[ladder]) >= _MOST_MISSES:
                    break
                continue
            ladder.solved[pipe] = max(attempt.margin, ladder.solved.get(pipe, -math.inf))
            if attempt.meets_the_rest:
                ladder.allowances.update(attempt.allowances)
            else:
                passed_over[ladder].update(
                    one for family in ladder.families if pipe in family for one in family[: family.index(pipe) + 1]
                )
        if not found:
            raise _first_refusal(ladders[0])
        return found

    def _feeds(self) -> list[str | None]:
        antenna = self._spec.case.antenna
        if not antenna or "antenna.feed" in self._spec.given or antenna.layers < 4:
            return [None]
        return ["centre", "end"] if antenna.layers > _LONGEST_END_FED else ["end", "centre"]

    def _attempt(self, ladder: Ladder, pipe: Pipe) -> Attempt:
        search = ladder.search(pipe, improved=True)
        assert search
        layer = search.finished()
        parts = {"slot": layer.case.slot, "coupler": layer.case.coupler, "optimize": None}
        case = ladder.base(pipe).model_copy(update=parts)
        if not case.antenna:
            return Attempt(ladder, pipe, layer, solve_and_assess(case, self._accuracy))
        before, accuracy = self._solves, self._accuracy
        result = solve_antenna(
            case.replace(self._antenna_keys(case, layer)),
            tolerance=accuracy.tolerance,
            end_tolerance=accuracy.end_tolerance,
            wave_tolerance=accuracy.wave_tolerance,
            jobs=self._jobs,
            progress=lambda done, _: self._tick(before + done),
        )
        return Attempt(ladder, pipe, layer, result)

    def _antenna_keys(self, case: Case, layer: Trial) -> dict[str, Any]:
        """No old schedule, and for each layer the ranges and the grid of [optimize], unless [antenna] has its own."""
        plan = self._spec.plan
        own = {"gap": plan.ranges.get("gap"), "slot_length": plan.ranges.get("slot.length"), "round_to": plan.round_to}
        values = {key: value for key, value in own.items() if value and not getattr(case.antenna, key)}
        return {f"antenna.{key}": value for key, value in (dict.fromkeys(_OF_A_SCHEDULE) | values).items()}

    def _tick(self, solves: int | None = None) -> None:
        self._solves = solves or self._solves + 1
        if self._progress:
            self._progress(self._solves, None)


def _is_worth_refining(ladder: Ladder, pipe: Pipe, found: list[Attempt]) -> bool:
    """Once, if the whole design showed that other hotspots matter than those that the search had balanced."""
    search = ladder.search(pipe, improved=True)
    once = sum(one.ladder is ladder and one.pipe == pipe for one in found) == 1 and found[-1].pipe == pipe
    return bool(search and once and search.best.margin > ladder.solved[pipe] + _WORTH_ANOTHER)


def _is_worth_trying(ladder: Ladder, pipe: Pipe, first: Attempt) -> bool:
    """For the sake of the beam or the match, the azimuth pattern is not changed, nor the safety factor given up."""
    return pipe.slots == first.pipe.slots and (ladder.margin(pipe) or -math.inf) > 0


def _no_line(spec: Specification) -> CaseError:
    smallest = lines(spec)[0]
    if cutoff_ratio(spec.case, smallest) > spec.limits.max_cutoff:
        return CaseError(
            "limits.max_cutoff", "leaves no line for so high a frequency; check the stations, or give a [line]"
        )
    return CaseError(
        "limits.max_bore", f"is under the smallest line's {spec.case.design.show(smallest.outer_id, 4)}; raise it"
    )


def _first_refusal(ladder: Ladder) -> SlotcoaxError:
    """That of the largest pipe with the fewest slots, where what was given has the most room."""
    pipes = [pipe for family in ladder.families for pipe in reversed(family) if pipe in ladder.refusals]
    return ladder.refusals[pipes[0]]
