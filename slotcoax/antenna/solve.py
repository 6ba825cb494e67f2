"""The whole antenna: analyse its schedule, or design one."""

from contextlib import closing
from dataclasses import replace
from typing import Unpack

from slotcoax.antenna.analysis import analyse, rate_layers
from slotcoax.antenna.beam.ring import antenna_ring
from slotcoax.antenna.beam.stations import Beams
from slotcoax.antenna.circuit.band import SampledBand, sample_band
from slotcoax.antenna.erp import at_input_powers
from slotcoax.antenna.fitting.design import design_schedule
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.limits import stated_for_a_design
from slotcoax.antenna.remarks import remarks
from slotcoax.antenna.result import AntennaResult
from slotcoax.antenna.schedule import Schedule, check_clearances
from slotcoax.antenna.tolerance import study_antenna_tolerances
from slotcoax.antenna.verdict import judged, with_limits, with_tolerances
from slotcoax.case.editing.stale import SCHEDULE_KEYS
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.tables.layers import naming_tables
from slotcoax.common.errors import CaseError, naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import Accuracy, Tolerances, takes_accuracy
from slotcoax.rating.calibration import uncalibrated
from slotcoax.rating.hipot import tested_part_warnings
from slotcoax.rating.result import Result
from slotcoax.rating.verdict import Limit

_FROM_THE_SCHEDULE = "The layers take their gaps and slot lengths from the schedule, not from [coupler] and [slot]."


@takes_accuracy
def solve_antenna(
    case: CaseLike,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[Tolerances],
) -> AntennaResult:
    """Analyse the schedule in ``[antenna]``, or design one if it has none.

    Args:
        case: A case with an ``[antenna]`` table, or the path of one. A station's power is that at the input.
        **tolerances: How closely to solve.
        jobs: The processes that solve at once, including this one; by default one for each core.
        progress: Called with the number of steps so far, and with None, since their total is not known.

    Returns:
        Each layer's power and margin, the match, the patterns and the verdict, all from fresh solves of the schedule.
        A design that cannot meet what was asked is the nearest found, with ``shortfalls``.

    Raises:
        CaseError: The schedule or a range does not fit, or a layer is outside the range of the model.
        SolveError: A solve failed.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    with naming_file(case.source), closing(Pool(jobs)) as pool, one_blas_thread():
        _check_complete(case)
        assert case.antenna
        if case.antenna.schedule:
            with naming_tables(case.antenna.read_from):
                check_clearances(case, Schedule.of(case), accuracy)
            result = _analysed(case, LayerSolver(case, accuracy, pool, progress), None, [])
            return replace(result, notes=(*result.notes, _FROM_THE_SCHEDULE))
        pool.start(LayerSolver.__module__)
        return designed(LayerSolver(case, accuracy, pool, progress))


def designed(solver: LayerSolver) -> AntennaResult:
    """The antenna of the solver's case, with a new schedule."""
    solver.case = case = stated_for_a_design(solver.case)
    schedule, restraining_keys = design_schedule(solver)
    return _analysed(schedule.into(case), solver, restraining_keys, _replaced_by_the_design(case))


def _replaced_by_the_design(case: Case) -> list[str]:
    keys = [f"antenna.{key}" for key in SCHEDULE_KEYS if getattr(case.antenna, key) is not None]
    return [f"A design places its own shorts and feed, so it did not use {' or '.join(keys)}."] if keys else []


def _solved(case: Case, solver: LayerSolver) -> tuple[SampledBand, Beams, list[Result]]:
    """A calibration may improve no safety factor, so a calibrated antenna is also solved without it."""
    plain = None
    if case.calibration:
        plain = _solved(
            bare := uncalibrated(case), LayerSolver(bare, solver.accuracy, solver.pool, lambda *_: solver.tick())
        )[2]
    band = sample_band(case, solver)
    beams = Beams(case, band, antenna_ring(case, solver, band))
    return band, beams, rate_layers(at_input_powers(case, beams.stations), solver, band, beams, plain)


def _analysed(case: Case, solver: LayerSolver, restraining_keys: list[str] | None, said: list[str]) -> AntennaResult:
    """The result with its verdict. ``restraining_keys`` is None if the schedule was given, and not designed."""
    band, beams, layers = _solved(case, solver)
    result = replace(analyse(case, band, beams, layers), designed=restraining_keys is not None)
    result = judged(result, layers[result.limiting_layer].advice, restraining_keys or [])
    if band.roughness > 1:
        remedy = "The response changes too fast to be followed across the band. Split it into narrower stations."
        result = with_limits(
            result, Limit.at_most("system.stations", "band's roughness", band.roughness, 1.0, "", remedy)
        )
    if case.tolerance:
        try:
            result = with_tolerances(result, study_antenna_tolerances(result, layers, solver, band, beams))
        except CaseError as error:  # the schedule is still good to have
            remedy = f"The tolerances could not be studied. {error.key}: {error.problem}."
            result = with_limits(result, Limit.at_least("tolerance", "number of antennas sampled", 0, 1, "", remedy))
    caveats = (*remarks(result), *tested_part_warnings(case, solver.accuracy), *said)
    return replace(
        result, caveats=(*result.caveats, *caveats), warnings=(*result.shortfalls, *caveats, *result.warnings)
    )


def _check_complete(case: Case) -> None:
    needs = {
        "antenna": (case.antenna, "an [antenna] table with a line like layers = 12"),
        "slot": (case.slot, "a [slot] table"),
        "coupler": (case.coupler, "a [coupler] table"),
        "coupler.length": (case.coupler and case.coupler.has_ends, 'the bar\'s overall length, like "130 mm"'),
        "coupler.gap": (
            case.coupler and case.coupler.gap,
            "a coupler whose gap can vary, like a rod with a stem_width",
        ),
        "system.stations": (
            case.system and all(station.centre_frequency for station in case.system.stations),
            "a [[system.stations]] table with a power and a channel for each station",
        ),
    }
    for key, (given, remedy) in needs.items():
        if not given:
            raise CaseError(key, f"is missing or incomplete; an antenna needs {remedy}")
