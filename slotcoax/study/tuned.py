"""A layer that is tuned before it is rated, so that it can be set beside others like for like."""

from collections.abc import Callable, Sequence
from contextlib import closing

from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError, SlotcoaxError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import dc_peak
from slotcoax.rating.result import Result, solve_and_assess
from slotcoax.search.ranges import stating
from slotcoax.search.tune import check_whole, out_of_tune, tuned_case

Outcome = tuple[Result | None, str]  # a rating with any remarks, or else None and the reason
TUNED_KEYS = ("coupler.gap", "slot.length")


def wanted_fraction(case: Case, accuracy: Accuracy) -> float:
    """The radiated fraction that the case states, or else the one that it radiates as drawn."""
    check_whole(case, "tuning")
    if case.system and case.system.stated_fraction:
        return case.system.stated_fraction
    wave = solve_and_assess(case, accuracy).wave
    assert wave
    return wave.radiated_at_centre


def tune(case: Case, radiated: float, accuracy: Accuracy) -> Case:
    """The case with the gap and slot length that radiate the fraction at resonance. Raises SolveError if none do."""
    check_whole(case, "tuning")
    tuned, shortfall = tuned_case(case, radiated, accuracy.wave_tolerance, remedies=False)
    if shortfall:
        raise SolveError(shortfall)
    return stating(tuned, radiated)


def checked_in_tune(result: Result, radiated: float) -> Result:
    """Raises SolveError unless the full rating finds the layer tuned."""
    if shortfall := out_of_tune(result, radiated):
        raise SolveError(shortfall)
    return result


def tuned_rating(case: Case, radiated: float, accuracy: Accuracy, tested_peak: float | None = None) -> Result:
    """Tune the layer and rate it in full. ``tested_peak`` is the DC peak of the part that took a hi-pot test."""
    return checked_in_tune(solve_and_assess(tune(case, radiated, accuracy), accuracy, tested_peak), radiated)


def tested_peak_of(case: Case, accuracy: Accuracy) -> float | None:
    """The DC peak of the case's own layer, if its air rests on a hi-pot test of that layer."""
    return dc_peak(case.design, accuracy) if case.air.model == "hipot" else None


def in_parallel(
    rated: Callable[..., Outcome], calls: Sequence[tuple], jobs: int | None, progress: Progress | None
) -> list[Outcome]:
    """The outcome of each call, in order. A call whose worker is lost does not stop the others."""
    outcomes: list[Outcome] = []
    with closing(Pool(jobs if calls[1:] else 1)) as pool:
        for answer in [pool.submit(rated, *arguments) for arguments in calls]:
            try:
                outcomes.append(answer())
            except SlotcoaxError as error:
                outcomes.append((None, str(error)))
            except ArithmeticError as error:  # as a worker would report it
                outcomes.append((None, f"the work failed ({error!r}); please report it."))
            if progress:
                progress(len(outcomes), len(calls))
    return outcomes


def without_its_file(error: SlotcoaxError) -> str:
    """The message for one row of a study, where the name of the case's file would only mislead."""
    return str(CaseError(error.key, error.problem) if isinstance(error, CaseError) else error)
