"""The whole antenna: analyse its schedule, or design one."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from slotcoax.antenna.analysis import analyse
from slotcoax.antenna.design import MAX_VSWR, Designer, illumination
from slotcoax.antenna.layers import Layers
from slotcoax.antenna.result import AntennaResult, illumination_of
from slotcoax.antenna.schedule import Schedule, check_fit, layer_case
from slotcoax.antenna.tolerance import study_antenna_tolerances
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.defaults import END_TOLERANCE, TOLERANCE, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating import cautions
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import dc_peak
from slotcoax.rating.result import rate_peak

# How near a design must come to what was asked.
_TILT_DEG, _NULL_FILL, _AMPLITUDE_DB, _PHASE_DEG = 0.05, 0.98, 0.5, 5.0


def solve_antenna(
    case: CaseLike,
    *,
    tolerance: float = TOLERANCE,
    end_tolerance: float = END_TOLERANCE,
    wave_tolerance: float = WAVE_TOLERANCE,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AntennaResult:
    """Analyse the schedule in ``[antenna]``, or design one if it has none.

    Args:
        case: A case with an ``[antenna]`` table, or the path of one. A station's power is that at the input.
        tolerance, end_tolerance, wave_tolerance: As for ``rate``.
        jobs: Worker processes; by default one for each core.
        progress: Called with the solves so far, and None.

    Returns:
        Each layer's power and margin, the match, the patterns and the verdict, all from fresh solves of the schedule.
        A design that cannot meet what was asked is the nearest found, with ``shortfalls``.

    Raises:
        CaseError: The schedule or a range does not fit, or a layer is outside the range of the model.
        SolveError: A solve failed.
    """
    case, accuracy = as_case(case), Accuracy(tolerance, end_tolerance, wave_tolerance=wave_tolerance)
    if jobs is not None and not 1 <= jobs <= 1024:
        raise ArgumentError("jobs", f"{jobs} is not allowed; it must be from 1 to 1024")
    with naming_file(case.source), closing(Pool(jobs)) as pool, one_blas_thread():
        _check_complete(case)
        assert case.antenna
        if case.antenna.schedule:
            check_fit(case, Schedule.of(case), accuracy)
        layers = Layers(case, accuracy, pool, progress)
        tested_peak = dc_peak(case.design, accuracy) if case.air.model == "hipot" else None
        if case.antenna.schedule:
            result = _judged(analyse(case, layers, tested_peak), [])
        else:
            assert case.system
            at_one = rate_peak(case, tested_peak, 1.0)
            result = _design(
                case, layers, tested_peak, at_one.safety_factor / case.system.safety_factor if at_one else 0
            )
        return _with_tolerances(result, layers) if case.tolerance else result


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
    for key, (given, mend) in needs.items():
        if not given:
            raise CaseError(key, f"is missing or incomplete; an antenna needs {mend}")


def _design(case: Case, layers: Layers, tested_peak: float | None, most_peak: float) -> AntennaResult:
    assert case.antenna
    stated = {"max_vswr": case.antenna.max_vswr or MAX_VSWR}
    stated |= {} if case.antenna.illumination else {"tilt": case.antenna.tilt or 0.0}
    case = case.model_copy(update={"antenna": case.antenna.model_copy(update=stated)})
    designer, found = Designer(layers, most_peak), list[AntennaResult]()
    for schedule in designer.schedules():
        result = replace(analyse(schedule.into(case), layers, tested_peak), designed=True)
        found.append(result := _judged(result, designer.bounds_reached(schedule)))
        hopeless = result.rating.safety_factor < 0.85 * result.rating.required_safety_factor
        if len(result.shortfalls) == hopeless:
            break
    # Safety comes before the match, and a stricter fit that gained nothing gave up some of the beam for it.
    return min(found, key=lambda one: (not one.rating.passes, len(one.shortfalls)))


def _judged(result: AntennaResult, bounds: list[str]) -> AntennaResult:
    antenna, rating, pattern, missed = result.case.antenna, result.rating, result.pattern, []
    assert antenna
    helps = [f"a wider {key}" for key in bounds] + (['feed = "centre"'] if antenna.feed == "end" else [])

    def miss(text: str, *more: str) -> None:
        missed.append(f"{text} What may help: {', '.join([*helps, *more])}." if result.designed else text)

    if not rating.passes:
        layer, centre = result.layers[result.limiting_layer], 'feed = "centre", ' if antenna.feed == "end" else ""
        own = cautions.advice(layer.limiting_hotspot, layer_case(result.case, layer.gap_mm, layer.slot_length_mm), True)
        missed.append(
            f"Layer {result.limiting_layer + 1} has a safety factor of {rating.safety_factor:.3f}, so the input may "
            f"take only {rating.allowable_power_w / 1e3:.4g} kW. What may help: {centre}more layers, a larger line. "
            f"{own}"
        )
    if antenna.max_vswr and result.largest_vswr > antenna.max_vswr:
        miss(
            f"The VSWR reaches {result.largest_vswr:.3f}, over the {antenna.max_vswr:g} allowed.",
            "less tilt",
            "fewer layers",
        )
    if antenna.tilt is not None and abs(pattern.tilt_deg - antenna.tilt) > _TILT_DEG and antenna.layers > 1:
        miss(f"The tilt is {pattern.tilt_deg:.2f}°, not {antenna.tilt:g}°.", "a higher max_vswr")
    if antenna.null_fills and pattern.null_fill < _NULL_FILL * antenna.null_fills[0]:
        miss(
            f"The null fill is {pattern.null_fill:.1%}, under the {antenna.null_fills[0]:.1%} asked for.",
            "a higher max_vswr",
        )
    if antenna.illumination or result.designed:
        decibels, degrees = _illumination_error(result)
        if antenna.illumination and (decibels > _AMPLITUDE_DB or degrees > _PHASE_DEG):
            miss(
                f"The layers are up to {decibels:.2f} dB and {degrees:.1f}° from the illumination.", "a higher max_vswr"
            )
        elif decibels > 2 * _AMPLITUDE_DB:
            said = f"To hold the match and the beam, the layers' fields stray up to {decibels:.1f} dB from equal."
            result = replace(result, warnings=(*result.warnings, said))
    return replace(result, shortfalls=tuple(missed), warnings=(*missed, *result.warnings))


def _illumination_error(result: AntennaResult) -> tuple[float, float]:
    assert result.case.antenna
    ratios = illumination_of(result) / illumination(result.case.antenna)
    errors = np.log(ratios / ratios.sum())
    errors -= errors.mean()
    return float(8.686 * np.abs(errors.real).max()), float(np.degrees(np.abs(errors.imag).max()))


def _with_tolerances(result: AntennaResult, layers: Layers) -> AntennaResult:
    try:
        spread = study_antenna_tolerances(result, layers)
    except CaseError as error:  # the schedule is still good to have
        said = f"The tolerances could not be studied. {error.key}: {error.problem}."
        return replace(result, shortfalls=(*result.shortfalls, said), warnings=(said, *result.warnings))
    if result.rating.passes and spread.safety_factor.least < result.rating.required_safety_factor:
        said = f"Within tolerance, the safety factor falls to {spread.safety_factor.least:.3f}. Narrow [tolerance]."
        result = replace(result, shortfalls=(*result.shortfalls, said), warnings=(said, *result.warnings))
    return replace(result, tolerances=spread)
