"""Calibrating a case from the measurement of one of its layers."""

import itertools
import math
from pathlib import Path

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.antenna.one_layer import layer_of_antenna
from slotcoax.calibration.fixture import Fitted, Fixture
from slotcoax.calibration.measurement import Measurement, MeasurementLike, read_measurement
from slotcoax.calibration.model import LayerModel
from slotcoax.calibration.refusals import band_refusal, doubts, refusal
from slotcoax.calibration.result import CalibrationFit, CalibrationRefused, Curves, FittedLine, ModelledLayer
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.schema.calibration import Calibration
from slotcoax.common.arrays import Reals
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.record import Progress
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.calibration import layer_record, uncalibrated
from slotcoax.study.wave import line_impedance

_FEWEST_POINTS = 7
_MOST_ROUNDS = 5
_BOUND = 1.6  # times the largest correction, so that the fit can show one to be too large
_SETTLED = 0.003  # of the largest correction
_BAR_LENGTH_SPREAD = 0.25  # of its largest correction; the length acts much as the gap does, and is easier to make
_NEPER = 20 / math.log(10)  # dB


def calibrate(
    case: CaseLike,
    measured: MeasurementLike,
    *,
    layer: int | None = None,
    reference: float | None = None,
    wave_tolerance: float = WAVE_TOLERANCE,
    progress: Progress | None = None,
) -> CalibrationFit:
    """Fit corrections to the slot's length, the gap and the bar's length, so that the model follows a measured layer.

    Args:
        case: The case as it was drawn, or the path of one. Any calibration that it has is replaced.
        measured: The path of a two-port Touchstone file, or its name and its bytes. The layer stands between two
            matched lines, whose lengths and losses need not be known.
        layer: The row of the antenna's schedule that was built, from 1. By default it is the case's own layer.
        reference: The impedance in ohms that the measurement is referred to, if the file states another.
        wave_tolerance: Relative accuracy of the radiated fraction.
        progress: Called with the number of solves so far, and with None, since their total is not known.

    Returns:
        The corrections with their uncertainties, and the case that holds them.

    Raises:
        CaseError: The file cannot be read, its band misses the resonance, the fit is poor, or a correction is too
            large to be true.
        SolveError: The tolerance cannot be met.
    """
    case, tolerance, solves = as_case(case), Accuracy(wave_tolerance=wave_tolerance).wave_tolerance, itertools.count(1)
    if reference is not None and not 1 <= reference <= 1000:
        raise ArgumentError("reference", f"{reference:g} is not allowed; give ohms from 1 to 1000, like 75")
    with naming_file(case.source), one_blas_thread():
        drawn = uncalibrated(case if layer is None else layer_of_antenna(case, layer))
        whole = read_measurement(measured, line_impedance(drawn), reference)
        model = LayerModel(drawn, tolerance, lambda: progress(next(solves), None) if progress else None)
        used, zero = whole.within(*model.grid[[0, -1]]), np.zeros(len(model.names))
        if len(np.unique(used.frequencies)) < _FEWEST_POINTS:
            peak = model.peak(model.band(zero).rows_at(model.grid))
            raise CalibrationRefused("", band_refusal(whole, used, peak.frequency, _FEWEST_POINTS), whole.name)
        spreads = model.largest * [_BAR_LENGTH_SPREAD if name == "coupler_length" else 1.0 for name in model.names]
        fixture = Fixture(used, spreads)
        first, last = _fit(model, fixture, used)
    curves = Curves(
        used.frequencies,
        fixture.without_the_lines(last),
        model.grid,
        *(model.band(one).rows_at(model.grid)[:2] for one in (zero, last.corrections)),
    )
    before, after = (
        ModelledLayer(*model.peak(one), fit.residual) for one, fit in zip(curves[3:], (first, last), strict=True)
    )
    table, (resonance_spread, radiated_spread) = _table(drawn, model, last, used, after), _spreads(model, last)
    result = CalibrationFit(
        case=case.model_copy(update={"calibration": table}),
        calibration=table,
        layer=layer,
        before=before,
        after=after,
        resonance_uncertainty_hz=resonance_spread,
        radiated_uncertainty=radiated_spread,
        noise=last.noise,
        lines=_lines(last, fixture.middle),
        warnings=(*_which_layer(case, layer), *doubts(resonance_spread, radiated_spread)),
        notes=_notes(case, whole, used),
        curves=curves,
    )
    if problem := refusal(result, drawn, last.misfit, whole):
        error = CalibrationRefused("", problem, whole.name)
        error.curves = curves
        raise error
    return result


def _fit(model: LayerModel, fixture: Fixture, used: Measurement) -> tuple[Fitted, Fitted]:
    """With no corrections, and with the best. The layer is solved again wherever the fit leads, until it stays."""
    at = np.zeros(len(model.names))
    near = model.near(at, used.frequencies)
    fitted = first = fixture.fit(near, fixture.first_guess(near(at)), None)
    for count in range(_MOST_ROUNDS):
        fitted = fixture.fit(near, fitted, _BOUND * model.largest)
        wanted = fitted.corrections.round(3)
        is_hopeless = count > 1 and np.abs(wanted / model.largest).max() > 0.8 * _BOUND
        if count and (is_hopeless or np.abs((wanted - at) / model.largest).max() < _SETTLED):
            break
        try:
            near, at = model.near(wanted, used.frequencies), wanted
        except CaseError as error:
            problem = f"asks for corrections that cannot be true of this layer ({error.problem.partition(';')[0]})"
            raise CalibrationRefused("", f"{problem}; check that it is of this layer", used.name) from None
    fitted.values[: len(at)] = at  # what is saved is what was solved, and the residual is its own
    return first, fixture.fit(near, fitted, None)


def _spreads(model: LayerModel, fitted: Fitted) -> tuple[float, float]:
    """Of the resonance in Hz, and of the radiated fraction there, relative to itself."""
    near, step = model.near(at := fitted.corrections, model.grid), 0.01
    peak = np.array(model.peak(near(at)))
    jacobian = np.array([(np.array(model.peak(near(at + one))) - peak) / step for one in step * np.eye(len(at))])
    frequency, radiated = np.sqrt(np.diag(jacobian.T @ fitted.covariance @ jacobian).clip(0))
    return float(frequency), float(radiated / max(peak[1], 1e-12))


def _table(drawn: Case, model: LayerModel, fitted: Fitted, used: Measurement, after: ModelledLayer) -> Calibration:
    spreads: Reals = np.sqrt(np.diag(fitted.covariance).clip(0, 1e6)).round(3)
    values: dict[str, object] = {"measured": Path(used.name).name, "resonance": f"{after.resonance_hz / 1e6:.2f} MHz"}
    for name, correction, spread in zip(model.names, fitted.corrections.tolist(), spreads.tolist(), strict=True):
        values |= {name: correction + 0.0, f"{name}_uncertainty": spread}
    return Calibration.model_validate(values | layer_record(drawn))


def _lines(fitted: Fitted, middle: float) -> tuple[FittedLine, FittedLine]:
    (a, c), per_radian = fitted.lines, 1e3 * LIGHT_SPEED / math.tau / middle
    first, second = (FittedLine(float(one[3] * per_radian), float(one[0] * _NEPER)) for one in (a / 2, c - a / 2))
    return first, second


def _which_layer(case: Case, layer: int | None) -> list[str]:
    if layer or not (case.antenna and case.antenna.schedule and case.slot and case.coupler):
        return []
    gap, length = (case.design.show(size or 0.0) for size in (case.coupler.gap, case.slot.length))
    return [
        f"The measured layer is taken to have the case's own gap of {gap} and slot of {length}. If it was built from a "
        "row of the schedule, these corrections are wrong: calibrate again, and give that row as the layer."
    ]


def _notes(case: Case, whole: Measurement, used: Measurement) -> tuple[str, ...]:
    low, high = used.frequencies[[0, -1]] / 1e6
    count, given = len(used.frequencies), len(whole.frequencies)
    some = f"the {count} frequencies" if count == given else f"those {count} of the {given} frequencies"
    near = "" if count == given else " that lie near the resonance"
    read = " ".join(
        [f"The fit uses {some} in {Path(whole.name).name}{near}, from {low:g} to {high:g} MHz.", *whole.notes]
    )
    return (read, *["It replaces the calibration that the case had."] * bool(case.calibration))
