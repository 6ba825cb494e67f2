"""Verifying a layer: slotcoax's figures for it, NGSolve's, and their comparison."""

from contextlib import closing
from dataclasses import fields
from typing import Unpack

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.antenna.azimuth.pattern import azimuth_pattern
from slotcoax.antenna.one_layer import layer_of_antenna
from slotcoax.antenna.solve import solve_antenna
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.units import FREQUENCY
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.pool import check_jobs
from slotcoax.common.record import Progress
from slotcoax.geometry.assembly.model import check_has_a_model
from slotcoax.rating.accuracy import Tolerances, takes_accuracy
from slotcoax.rating.calibration import uncalibrated
from slotcoax.rating.result import rate
from slotcoax.verification.agreement import compared, overall
from slotcoax.verification.problem import Solved
from slotcoax.verification.result import LayerFigures, Verification, Verified, verified_by
from slotcoax.verification.second_solver import ORDERS, USUAL_ORDER, SecondSolver

# What slotcoax's own model may be off by, beside the estimate of its mesh's error.
_FRACTION_ERROR, _WAVE_ERROR, _PATTERN_ERROR = 0.02, 0.006, 0.02
_MESHED, _COARSE_SOLVED = 8, 28  # percent of the work
_AS_DRAWN = "Both solvers take the layer as it is drawn, so the calibration plays no part in the comparison."
_ALONE = (
    "It is solved alone on a matched line. In the antenna its voltages differ, so only the whole antenna's verdict "
    "counts."
)


@takes_accuracy
def verify(
    case: CaseLike,
    *,
    layer: int | None = None,
    frequency: float | str | None = None,
    order: int | None = None,
    memory: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[Tolerances],
) -> Verification:
    """Solve a layer's true 3D model with NGSolve, and compare that with slotcoax's own solution.

    Args:
        case: A case, or the path of one. Of an antenna, the layer with the lowest safety factor is taken.
        layer: Another row of the antenna's schedule, from 1.
        frequency: In Hz, or as text like "551 MHz". By default it is the first station's centre.
        order: Of the elements in the finer of the two solves: 3, 4 or 5. By default it is 4, or 3 if only that fits.
        memory: The most that NGSolve may take, in GB. By default it is all that is free.
        jobs: The threads that solve; by default one for each core.
        progress: Called with the percentage of the work that is done, and with 100.
        **tolerances: How closely to solve.

    Returns:
        What ``rate`` gives for the layer, with NGSolve's figures in ``verified``, and with ``agrees``.

    Raises:
        CaseError: The case has no whole layer, or its mesh will not fit in memory.
        SolveError: NGSolve is not installed, or could not mesh or solve the layer.
    """
    case, report = as_case(case), progress or (lambda done, total: None)
    with naming_file(case.source):
        _check_arguments(case, layer, order, memory, jobs)
        at = _frequency(case, frequency)
    with naming_file(case.source), closing(SecondSolver(jobs, memory and 1e9 * memory)) as solver:
        report(0, 100)
        case, layer, remarks = _the_layer(case, layer, jobs, tolerances)
        result, ours = rate(case, **tolerances), _our_figures(case, at, tolerances)
        solver.mesh(case, at, order or ORDERS[0])
        is_chosen, order = bool(order), order or USUAL_ORDER
        if not is_chosen and solver.needs(order) > solver.allowed:
            remarks.append(
                f"Elements of order {order} would take about {solver.needs(order) / 1e9:.1f} GB, and there is "
                f"{solver.allowed / 1e9:.1f} GB. So the orders are lower, and NGSolve's error is larger."
            )
            order -= 1
        verified = _solve_twice(solver, at, order, report)
    agreements = compared(ours, verified)
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    if layer:
        values |= {
            name: (*values[name], f"This is layer {layer} of an antenna. {_ALONE}") for name in ("caveats", "warnings")
        }
    return Verification(
        **values,
        verified=verified,
        ours=ours,
        agreements=agreements,
        agrees=overall(agreements, verified),
        layer=layer,
        remarks=(*remarks, *[_AS_DRAWN] * bool(case.calibration)),
    )


def _check_arguments(case: Case, layer: int | None, order: int | None, memory: float | None, jobs: int | None) -> None:
    check_has_a_model(case)
    if not case.slot:
        raise CaseError("slot", "is missing, and verify needs a whole layer; add it, with its length")
    if layer is not None and not case.antenna:
        raise ArgumentError("layer", "needs an [antenna] table, and this case is of one layer; leave it out")
    if order is not None and order not in ORDERS:
        raise ArgumentError("order", f"{order} is not allowed; it must be from {ORDERS[0]} to {ORDERS[-1]}")
    if memory is not None and not memory > 0:
        raise ArgumentError("memory", f"{memory:g} is not allowed; give the memory in GB, like 8")
    check_jobs(jobs)


def _frequency(case: Case, given: float | str | None) -> float:
    if given is None:
        if not (case.system and (centre := case.system.stations[0].centre_frequency)):
            raise CaseError("system.stations", "needs a channel or frequency; add one, or give `frequency=`")
        return centre
    try:
        hertz = float(FREQUENCY.read(given) if isinstance(given, str) else given)
    except (TypeError, ValueError) as error:
        raise ArgumentError("frequency", str(error)) from None
    if not 1e6 <= hertz <= 1e10:
        raise ArgumentError("frequency", "must be from 1 MHz to 10 GHz, like 551 MHz")
    return hertz


def _the_layer(
    case: Case, layer: int | None, jobs: int | None, tolerances: Tolerances
) -> tuple[Case, int | None, list[str]]:
    """The layer's own case, its row if it is an antenna's, and a remark on that."""
    if not case.antenna:
        return case, None, []
    which = f"layer {layer} of the antenna"
    if layer is None or not case.antenna.schedule:
        antenna = solve_antenna(case.model_copy(update={"tolerance": None}), jobs=jobs, **tolerances)
        case = antenna.case
        if layer is None:
            layer = antenna.limiting_layer + 1
            which = (
                f"layer {layer}, which limits the antenna with a safety factor of {antenna.rating.safety_factor:.3f}"
            )
    return layer_of_antenna(case, layer), layer, [f"This is {which}. {_ALONE}"]


def _our_figures(case: Case, frequency: float, tolerances: Tolerances) -> LayerFigures:
    """At that one frequency. The peaks are those that are rated, with their allowances."""
    station = {"power": "1 kW", "frequency": f"{frequency!r} Hz", "bandwidth": "1 kHz"}
    alone = (
        uncalibrated(case).without_plans().replace({"system": {"stations": [station]}, "heating": None, "air": None})
    )
    result = rate(alone, **tolerances)
    assert result.wave
    wave, spots, pattern = result.wave, dict(result.hotspots), azimuth_pattern(alone)
    if ends := spots.pop("ends", None):  # in the 3D model they are part of the coupler
        spots["coupler"] = max(spots["coupler"], ends, key=lambda spot: spot.peak_per_m)
    return LayerFigures(
        radiated=wave.radiated,
        s11=wave.s11,
        s21=wave.s21,
        peak_per_m={name: spot.peak_per_m for name, spot in spots.items()},
        relative_error=wave.relative_error + _FRACTION_ERROR,
        wave_error=_WAVE_ERROR + wave.radiated * wave.relative_error,
        peak_errors={name: spot.relative_error for name, spot in spots.items()},
        horizontal=pattern.field,
        vertical=pattern.vertical,
        lag_deg=pattern.lag_deg,
        pattern_error=_PATTERN_ERROR * (2 if case.dipole else 1),
    )


def _solve_twice(solver: SecondSolver, frequency: float, order: int, report: Progress) -> Verified:
    def solved(at_order: int, start: int, stop: int) -> Solved:
        report(start, 100)
        wavelength = 1e3 * LIGHT_SPEED / frequency
        return solver.solve(at_order, wavelength, lambda done: report(round(start + done * (stop - start)), 100))

    coarse, fine = solved(order - 1, _MESHED, _COARSE_SOLVED), solved(order, _COARSE_SOLVED, 100)
    return verified_by(coarse, fine, frequency, order, solver.elements)
