"""The line, slot and coupler for a specification, confirmed on the whole antenna."""

import math
from contextlib import closing
from dataclasses import replace
from typing import Any, Unpack

from slotcoax.antenna.azimuth.fin_fit import FinFit, adjust_fins
from slotcoax.antenna.azimuth.source import Source, scheduled_source
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.limits import cutoff_ratio
from slotcoax.antenna.result import AntennaResult, solved_ring_of
from slotcoax.antenna.solve import designed
from slotcoax.case.editing.stale import SCHEDULE_KEYS
from slotcoax.case.model import Case
from slotcoax.case.specification import Specification, SpecificationLike, as_specification
from slotcoax.common.errors import CaseError, SlotcoaxError, SolveError, naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import Accuracy, Tolerances, takes_accuracy
from slotcoax.rating.result import solve_and_assess
from slotcoax.synthesis import account
from slotcoax.synthesis.attempt import Attempt
from slotcoax.synthesis.chooser import Outsides, PipeChooser
from slotcoax.synthesis.dipole import is_worth_a_retune, retuned
from slotcoax.synthesis.order import LayerChooser, fill_order
from slotcoax.synthesis.pipes import PipeOption, limit_on, lines
from slotcoax.synthesis.result import DesignedAntenna, DesignedLayer
from slotcoax.synthesis.search import LayerTrial

_MAX_ATTEMPTS = 6  # whole designs
_MOST_REFITS = 2  # of the fins, to the field of a whole schedule
_MAX_PASSED_OVER = 3  # pipes that are refused, or whose design misses its beam or match
_LONGEST_END_FED = 12  # layers; a longer antenna's beam steers too far across the channel
_WORTH_ANOTHER = 0.5  # dB; a second whole design in the same pipe must promise this much more margin
_CENTRE_FEED_GAIN = 3.0  # dB; the most that a centre feed can add to the margin


@takes_accuracy
def design(
    case: SpecificationLike,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[Tolerances],
) -> DesignedAntenna | DesignedLayer:
    """Choose whatever the case leaves out of its line, slot and coupler, for the most allowable PAPR.

    Args:
        case: The path of a case file, what ``load_specification`` gives, a case's tables, or a case. It needs its
            stations, and ``[antenna]`` or else ``system.radiated``. A dimension with a range in ``[optimize]`` is
            searched over that, one that is given is kept, and the rest are chosen within ``[limits]``. If a station
            gives ``erp`` and ``antenna.layers`` is left out, the fewest layers that reach it are chosen too.
        **tolerances: How closely to solve.
        jobs: As for ``solve_antenna``.
        progress: Called with the number of solves so far, and None for the unknown total.

    Returns:
        What ``solve_antenna`` gives, or ``rate`` for one layer, with a complete ``case``. Its ``choice`` has the
        limits and the nearest sizes. If no design passes, this is the nearest, and ``choice.reason`` says why.

    Raises:
        CaseError: The specification cannot be used, or what it gives fits no pipe.
        SolveError: A solve failed in every pipe that was tried.
    """
    spec, accuracy = as_specification(case), Accuracy(**tolerances)
    with naming_file(spec.case.source), one_blas_thread(), closing(Pool(jobs)) as pool:
        trials = _PipeTrials(spec, accuracy, pool, progress)
        if spec.is_an_order:
            return fill_order(LayerChooser(spec, trials.attempts_for, trials.with_layers))
        attempts = trials.attempts()
        return account.explained(min(attempts, key=lambda attempt: attempt.rank), attempts)


class _PipeTrials:
    def __init__(self, spec: Specification, accuracy: Accuracy, pool: Pool, progress: Progress | None) -> None:
        self._spec, self._accuracy, self._pool, self._progress = spec, accuracy, pool, progress
        self._solves, self._outsides = 0, Outsides()

    def attempts(self) -> list[Attempt]:
        """Solve whole designs until the chosen pipe is one that has been solved.

        Each design corrects the estimates by which the next pipe is chosen. A design that misses its beam or match is
        tried in a larger pipe if its resonance is narrow, and otherwise with the other feed.
        """
        chooser, *other_feeds = (
            PipeChooser(self._spec, feed, self._outsides, self._pool, self._tick) for feed in self._feeds()
        )
        if not chooser.families:
            raise _no_line(self._spec)
        found, passed_over = list[Attempt](), set[PipeOption]()
        while (
            len(found) < _MAX_ATTEMPTS and len(passed_over) < _MAX_PASSED_OVER and (pipe := chooser.choose(passed_over))
        ):
            if pipe in chooser.solved and not _is_worth_refining(chooser, pipe, found):
                break
            if found and not found[-1].meets_the_rest and not _is_worth_trying(chooser, pipe, found[-1]):
                break
            found += (made := self._attempt(chooser, pipe))
            if made and made[0].meets_the_rest:
                chooser.allowances.update(made[0].allowances)
                continue
            if made and not made[0].has_a_narrow_resonance and other_feeds:  # a larger pipe would hardly help
                chooser, other_feeds = other_feeds[0], []
            elif not any(one.pipe == pipe and one.meets_the_rest for one in found):
                passed_over.add(pipe)
            if made:
                family = next(family for family in chooser.families if pipe in family)
                chooser.too_small.update(family[: family.index(pipe)])
        if not found:
            raise _first_refusal(chooser)
        nearest = min(found, key=lambda one: one.rank)
        if other_feeds and _needs_another_feed(nearest):
            found += self._attempt(other_feeds[0], nearest.pipe)
        return found

    def attempts_for(self, spec: Specification) -> list[Attempt]:
        self._spec = spec
        return self.attempts()

    def with_layers(self, made: Attempt, layers: int) -> Attempt:
        """The same parts, with a schedule for another number of layers."""
        case = made.result.case.replace(self._antenna_keys(made.result.case) | {"antenna.layers": layers})
        return replace(made, result=self._with_its_dipole_tuned(made.chooser, case, made.layer)[1])

    def _feeds(self) -> list[str | None]:
        """The feeds to try, in order. None stands for the specification's own."""
        antenna = self._spec.case.antenna
        if not antenna or "antenna.feed" in self._spec.given or antenna.layers < 4:
            return [None]
        return ["centre", "end"] if antenna.layers > _LONGEST_END_FED else ["end", "centre"]

    def _attempt(self, chooser: PipeChooser, pipe: PipeOption) -> list[Attempt]:
        """The whole design in this pipe, as a list that is empty if the pipe is refused."""
        try:
            search = chooser.search(pipe, improved=True)
            made = [self._solved(chooser, pipe, search.finished())] if search else []
        except (CaseError, SolveError) as refusal:
            chooser.refusals[pipe] = refusal
            return []
        for one in made:
            chooser.solved[pipe] = max(one.margin, chooser.solved.get(pipe, -math.inf))
        return made

    def _solved(self, chooser: PipeChooser, pipe: PipeOption, layer: LayerTrial) -> Attempt:
        parts = {"slot": layer.case.slot, "coupler": layer.case.coupler, "optimize": None}
        case = chooser.base(pipe).model_copy(update=parts)
        if chooser.chooses_the_dipole:
            case = retuned(case, layer.case)
        if pipe in chooser.fin_fits:  # they were proposed for another slot, with an even field
            case = case.replace(self._adjusted_fins(chooser, pipe, case).values)
        if not case.antenna:
            return Attempt(chooser, pipe, layer, solve_and_assess(case, self._accuracy))
        case, result = self._with_its_dipole_tuned(chooser, case, layer)
        for _ in range(_MOST_REFITS if pipe in chooser.fin_fits else 0):
            if not result.envelope or result.envelope.passes:
                break
            # The layers together have a slightly different field from the one layer.
            fit = self._adjusted_fins(
                chooser, pipe, case, scheduled_source(solved_ring_of(result), result.pattern.tilt_deg)
            )
            if not fit.passes:
                break
            result = self._antenna(case := case.replace(fit.values))
        return Attempt(chooser, pipe, layer, result)

    def _with_its_dipole_tuned(self, chooser: PipeChooser, case: Case, layer: LayerTrial) -> tuple[Case, AntennaResult]:
        """The other layers change a dipole's current, so the first schedule shows how it must be tuned again."""
        result = self._antenna(case)
        if chooser.chooses_the_dipole and is_worth_a_retune(case, result.pattern):
            result = self._antenna(case := retuned(case, layer.case, result.pattern))
        return case, result

    def _adjusted_fins(
        self, chooser: PipeChooser, pipe: PipeOption, case: Case, source: Source | None = None
    ) -> FinFit:
        proposal = chooser.fin_fits[pipe]
        fit = adjust_fins(case, "antenna.bearing" in proposal.values, source, lambda *_: self._tick())
        chooser.fin_fits[pipe] = proposal._replace(notes=fit.notes)
        return fit

    def _antenna(self, case: Case) -> AntennaResult:
        case = case.replace(self._antenna_keys(case))
        return designed(LayerSolver(case, self._accuracy, self._pool, lambda *_: self._tick()))

    def _antenna_keys(self, case: Case) -> dict[str, Any]:
        """Remove any old schedule, and take the ranges and the grid of [optimize] unless [antenna] has its own."""
        plan = self._spec.plan
        own = {"gap": plan.ranges.get("gap"), "slot_length": plan.ranges.get("slot.length"), "round_to": plan.round_to}
        values = {key: value for key, value in own.items() if value and not getattr(case.antenna, key)}
        return {f"antenna.{key}": value for key, value in (dict.fromkeys(SCHEDULE_KEYS) | values).items()}

    def _tick(self) -> None:
        self._solves += 1
        if self._progress:
            self._progress(self._solves, None)


def _is_worth_refining(chooser: PipeChooser, pipe: PipeOption, found: list[Attempt]) -> bool:
    """Whether to design again in the same pipe, because the search balanced the wrong hotspots. This is done once."""
    if sum(one.chooser is chooser and one.pipe == pipe for one in found) > 1 or not (search := chooser.search(pipe)):
        return False
    wanted = chooser.solved[pipe] + _WORTH_ANOTHER
    if found[-1].pipe != pipe or search.promise() <= wanted:  # the allowances are the last design's
        return False
    search.improve()
    return search.best.margin > wanted


def _needs_another_feed(nearest: Attempt) -> bool:
    """The other feed may meet a beam or match that was missed, and a centre feed halves the power in the line."""
    if not nearest.meets_the_rest:
        return True
    return nearest.chooser.feed == "end" and -_CENTRE_FEED_GAIN < nearest.margin < 0


def _is_worth_trying(chooser: PipeChooser, pipe: PipeOption, missed: Attempt) -> bool:
    """A better beam or match is never bought with another azimuth pattern, or with the safety factor."""
    return pipe.slots == missed.pipe.slots and (chooser.margin(pipe) or -math.inf) > 0


def _no_line(spec: Specification) -> CaseError:
    smallest = lines(spec)[0]
    if spec.limits.stock:
        key = limit_on(spec, smallest)
        return CaseError("limits.stock", f"has no pipe within limits.{key}; add a smaller pipe, or raise that limit")
    if cutoff_ratio(spec.case, smallest) > spec.limits.max_cutoff:
        return CaseError(
            "limits.max_cutoff", "leaves no line for so high a frequency; check the stations, or give a [line]"
        )
    return CaseError(
        "limits.max_bore", f"is under the smallest line's {spec.case.design.show(smallest.outer_id, 4)}; raise it"
    )


def _first_refusal(chooser: PipeChooser) -> SlotcoaxError:
    """The refusal of the largest pipe with the fewest slots, since the given parts have the most room there."""
    pipes = [pipe for family in chooser.families for pipe in reversed(family) if pipe in chooser.refusals]
    return chooser.refusals[pipes[0]]
