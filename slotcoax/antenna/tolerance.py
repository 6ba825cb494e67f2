"""Antennas built within tolerance, and how many of them meet every limit.

Two layers are solved in full wave at the upper end of each tolerance: the limiting layer, and the one whose gap is
least like it. The change in a layer's response is taken as linear in the quantities that do not resonate. The whole
circuit is then solved for every sampled antenna. The change in the static fields is solved on the limiting layer, at
both ends of each tolerance.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from slotcoax.analytic.voltage import vswr_factor
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.azimuth.envelope import ROUNDING
from slotcoax.antenna.beam.stations import Beams
from slotcoax.antenna.build_errors import draw_errors
from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.circuit.stress import QuickStress, excitations, loading
from slotcoax.antenna.circuit.waves import CircuitWaves, solve_similar_circuits
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.limits import PATTERN_EXCESS
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, Spread
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.geometry.section import build_section
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.hotspots import KINDS, static_peaks
from slotcoax.rating.layer import Layer, dc_peak
from slotcoax.rating.result import resolved
from slotcoax.rating.strength import strength_of
from slotcoax.rating.voltages import Voltages
from slotcoax.solver.wave.band import remove_resonance, restore_resonance
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, deviate, tolerance_plan
from slotcoax.tolerance.parts import line_volts_ratio

_MOST_SAMPLES = 2000
_POINTS_IN_A_BATCH = 3000  # antennas times frequencies


def study_antenna_tolerances(
    result: AntennaResult, layers: list, solver: LayerSolver, band: SampledBand, beams: Beams
) -> AntennaTolerances:
    case, schedule, worst = result.case, band.schedule, result.limiting_layer
    assert case.system
    chosen = list(dict.fromkeys([worst, int(np.abs(schedule.gaps - schedule.gaps[worst]).argmax())]))
    chosen = chosen if np.ptp(schedule.gaps) > 0.01 * case.line.annulus else [worst]
    nominal = [layer_case(case, schedule.gaps[at], schedule.lengths[at]) for at in chosen]
    plan = tolerance_plan(nominal[0].model_copy(update={"tolerance": case.tolerance, "optimize": case.optimize}))
    deviated = [_at_the_ends(layer, plan.limits, solver) for layer in nominal]
    sensitivities, stress = (
        _sensitivities(solver, band, chosen, deviated),
        _BuiltStress(result, solver, band, deviated[0]),
    )

    count, found, met = min(plan.samples, _MOST_SAMPLES), [], defaultdict[str, list[Any]](list)
    batches = 1 + count * len(band.frequencies.values) // _POINTS_IN_A_BATCH
    all_errors = draw_errors(case, plan, count)
    for errors in np.array_split(all_errors, min(batches, count)):
        built = restore_resonance(
            remove_resonance(band.samples)[:, None] + np.einsum("qflk,alk->qafl", sensitivities, errors)
        )
        as_drawn, as_built = (schedule.cascade(one, band.frequencies.values) for one in (band.samples, built))
        waves = solve_similar_circuits(as_drawn, as_built, schedule.feed, band.mutual)
        figures, checks = beams.as_built(waves)
        largest = figures.vswr.max(axis=1)
        mismatch = vswr_factor(largest.clip(case.system.vswr)) / result.rating.vswr_factor
        least = stress.least_safety_factor(waves, errors) / mismatch
        found.append([largest, figures.tilt_deg[:, 0], least])
        met["safety factor"].append(least >= result.rating.required_safety_factor)
        for check in checks:
            met[check.name].append(check.met.all(axis=1))
        solver.tick()

    meets = {name: np.concatenate(own) for name, own in met.items()}
    unaffected = {limit.name: limit.met for limit in result.limits if limit.name not in meets}
    meets |= {name: np.full(count, is_met) for name, is_met in unaffected.items()}  # no error is applied to these
    patterns = BuiltPatterns(case, plan, result.pattern.tilt_deg) if result.envelope else None
    if patterns:
        meets[PATTERN_EXCESS] = patterns.excess(all_errors) <= ROUNDING
    spreads = [Spread(*np.percentile(own, [0, 5, 50, 95, 100]).tolist()) for own in np.concatenate(found, axis=1)]
    return AntennaTolerances(
        samples=count,
        vswr=spreads[0],
        tilt_deg=spreads[1],
        safety_factor=spreads[2],
        yield_fraction=float(np.all(list(meets.values()), axis=0).mean()),
        failures={name: float(np.mean(~own)) for name, own in meets.items() if not own.all()},
        erp_reduction_db=patterns.erp_reduction_db(all_errors) if patterns else None,
    )


def _sensitivities(solver: LayerSolver, band: SampledBand, chosen: list[int], deviated: list[list[Case]]) -> Phasors:
    """The change in the quantities of ``remove_resonance`` for a whole tolerance, as [quantity, frequency, layer, key].

    It is solved for the ``chosen`` layers, and interpolated linearly in the gap for the others.
    """
    solved = solver.responses_of([one for own in deviated for one in own[1::2]])
    values = remove_resonance(np.stack([one.samples(band.frequencies.values) for one in solved], -1))
    known = values.reshape(*values.shape[:2], len(chosen), -1) - remove_resonance(band.samples)[..., chosen, None]
    gaps = band.schedule.gaps
    weights = np.vander(gaps, len(chosen)) @ np.linalg.inv(np.vander(gaps[chosen]))
    return np.einsum("qfck,lc->qflk", known, weights)


class _BuiltStress:
    """A built antenna's safety factor, from its own waves and from what each error does to the static fields."""

    def __init__(self, result: AntennaResult, solver: LayerSolver, band: SampledBand, deviated: list[Case]) -> None:
        case, (gaps, lengths), worst = result.case, (band.schedule.gaps, band.schedule.lengths), result.limiting_layer
        self._frequencies, fields = band.frequencies, solver.static_fields(gaps, lengths[0])
        loadings = [
            loading(one, band.frequencies, band.waves, at) for at, one in enumerate(solver.responses(gaps, lengths))
        ]
        self._layers = [QuickStress(case, *own) for own in zip(fields, loadings, strict=True)]
        voltages = loadings[worst].response.voltages(case, loadings[worst].excitations)
        tested_peak = dc_peak(case.design, solver.accuracy) if case.air.model == "hipot" else None
        nominal = _weighted_peaks(case, fields[worst], voltages, tested_peak)
        changes = [
            _weighted_peaks(case, one, voltages, tested_peak) * line_volts_ratio(part, case) / nominal
            for part, one in zip(deviated, solver.static_fields_of(deviated), strict=True)
        ]
        self._minus, self._plus = np.log(changes).reshape(len(deviated) // 2, 2, -1).swapaxes(0, 1)
        self._names = [name for name in result.layers[worst].hotspots if not KINDS[name].outside]
        self._safety = np.array([[one.hotspots[name].safety_factor for name in self._names] for one in result.layers])

    def least_safety_factor(self, waves: CircuitWaves, errors: Reals) -> Reals:
        ratios = [one.ratios(excitations(self._frequencies, waves, at)) for at, one in enumerate(self._layers)]
        by_the_waves = np.moveaxis(np.array([[own[name] for name in self._names] for own in ratios]), -1, 0)
        by_the_metal = np.exp(errors.clip(0) @ self._plus - errors.clip(max=0) @ self._minus)
        return (self._safety / by_the_waves / by_the_metal).min(axis=(1, 2))


def _at_the_ends(case: Case, limits: dict[str, float], solver: LayerSolver) -> list[Case]:
    """The layer at the lower and upper end of each tolerance. An offset's upper end is toward the first coupler."""
    coupler, parts = resolved(case, build_section(case.design)).coupler, []
    for key, limit in limits.items():
        for sign in (-1, 1):
            toward = {key: limit, DIRECTION: ((coupler and coupler.angle) or 0.0) + 90 - 90 * sign}
            try:
                parts.append(part := deviate(case, toward if key == OFFSET else {key: sign * limit}))
                check_buildable(part, solver.accuracy)
            except CaseError as error:
                problem = f"some layers within it cannot be built or rated ({error.key}: {error.problem})"
                raise CaseError(f"tolerance.{key}", f"{problem}; narrow it, or move the design off the edge") from None
    return parts


def _weighted_peaks(case: Case, layer: Layer, voltages: Voltages, tested_peak: float | None) -> Reals:
    """Each hotspot's static field, weighted by the strength of the air there."""
    strength = strength_of(case, layer.solution, layer.ends, tested_peak)
    return np.array(list(strength.weigh(static_peaks(layer.solution, voltages, layer.end_record)).values()))
