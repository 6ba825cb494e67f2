"""Antennas built within tolerance, and how many of them meet every limit.

Each tolerance's effect is solved at its two ends, on the limiting layer and on the one least like it, and is taken as
linear in the quantities that do not resonate. Every antenna that is drawn is then a solve of the whole circuit.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from slotcoax.analytic.voltage import vswr_factor
from slotcoax.antenna.analysis import rated_volts
from slotcoax.antenna.band import SampledBand, resampled
from slotcoax.antenna.circuit import Waves, solve_circuit
from slotcoax.antenna.errors import draw_errors
from slotcoax.antenna.layers import Layers, resonant, smooth
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, Spread
from slotcoax.antenna.schedule import layer_case
from slotcoax.antenna.stations import Beams
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.hotspots import Volts, hotspot_peaks
from slotcoax.rating.layer import Layer
from slotcoax.rating.result import resolved
from slotcoax.rating.wave import check_ratable
from slotcoax.study.deviations import DIRECTION, OFFSET, deviate, tolerance_plan
from slotcoax.study.parts import line_volts_ratio

_MOST_SAMPLES = 2000
_POINTS_IN_A_BATCH = 2000  # antennas times frequencies


def study_antenna_tolerances(
    result: AntennaResult, layers: Layers, band: SampledBand, beams: Beams
) -> AntennaTolerances:
    case, schedule, worst = result.case, band.schedule, result.limiting_layer
    assert case.system
    chosen = list(dict.fromkeys([worst, int(np.abs(schedule.gaps - schedule.gaps[worst]).argmax())]))
    chosen = chosen if np.ptp(schedule.gaps) > 0.01 * case.line.annulus else [worst]
    nominal = [layer_case(case, schedule.gaps[at], schedule.lengths[at]) for at in chosen]
    plan = tolerance_plan(nominal[0].model_copy(update={"tolerance": case.tolerance, "optimize": case.optimize}))
    deviated = [_at_the_ends(layer, plan.limits, layers) for layer in nominal]
    slopes, stress = _slopes(layers, band, chosen, deviated), _Stress(result, layers, band, deviated[0])

    count, found, met = min(plan.samples, _MOST_SAMPLES), [], defaultdict[str, list[Any]](list)
    batches = 1 + count * len(band.frequencies.values) // _POINTS_IN_A_BATCH
    for errors in np.array_split(draw_errors(case, plan, count), min(batches, count)):
        built = resonant(smooth(band.samples)[:, None] + np.einsum("qflk,alk->qafl", slopes, errors))
        networks = (schedule.network(one, band.frequencies.values) for one in built.swapaxes(0, 1))
        solved = [solve_circuit(network, schedule.feed, band.mutual) for network in networks]
        waves = Waves(*map(np.stack, zip(*solved, strict=True)))
        figures, checks = beams.as_built(waves)
        largest = figures.vswr.max(axis=1)
        mismatch = vswr_factor(largest.clip(case.system.vswr)) / result.rating.vswr_factor
        least = stress.least_safety_factor(waves, built, errors) / mismatch
        found.append([largest, figures.tilt_deg[:, 0], least])
        met["safety factor"].append(least >= result.rating.required_safety_factor)
        for check in checks:
            met[check.name].append(check.met.all(axis=1))
        layers.tick()

    meets = {name: np.concatenate(own) for name, own in met.items()}
    spreads = [Spread(*np.percentile(own, [0, 5, 50, 95, 100]).tolist()) for own in np.concatenate(found, axis=1)]
    return AntennaTolerances(
        samples=count,
        vswr=spreads[0],
        tilt_deg=spreads[1],
        safety_factor=spreads[2],
        yield_fraction=float(np.all(list(meets.values()), axis=0).mean()),
        failures={name: float(np.mean(~own)) for name, own in meets.items() if not own.all()},
    )


def _slopes(layers: Layers, band: SampledBand, chosen: list[int], deviated: list[list[Case]]) -> Phasors:
    """[quantity, frequency, layer, key]: the change in ``smooth`` for a whole tolerance, taken as linear in the gap."""
    solved = layers.waves_of([[one] for own in deviated for one in own])
    values = smooth(resampled(np.stack([one.samples for (one,) in solved], -1), layers, band.frequencies))
    known = np.diff(values.reshape(*values.shape[:2], len(chosen), -1, 2))[..., 0] / 2
    gaps = band.schedule.gaps
    weights = np.vander(gaps, len(chosen)) @ np.linalg.inv(np.vander(gaps[chosen]))
    return np.einsum("qfck,lc->qflk", known, weights)


class _Stress:
    """A built antenna's safety factor, from its own waves and from what each error does to the metal's fields."""

    def __init__(self, result: AntennaResult, layers: Layers, band: SampledBand, deviated: list[Case]) -> None:
        self._case, self._frequencies, schedule, worst = (
            result.case,
            band.frequencies,
            band.schedule,
            result.limiting_layer,
        )
        self._volts = volts = np.array(rated_volts(result.case, band.frequencies, band.waves, band.samples))
        fields = layers.fields(schedule.gaps, schedule.lengths[0])
        changes = [
            _peaks(one, *volts[:, worst])
            * line_volts_ratio(part, result.case)
            / _peaks(fields[worst], *volts[:, worst])
            for part, one in zip(deviated, layers.fields_of(deviated), strict=True)
        ]
        self._minus, self._plus = np.log(changes).reshape(len(deviated) // 2, 2, -1).swapaxes(0, 1)
        peaks = np.array([_peaks(one, *own) for one, own in zip(fields, volts.T, strict=True)])
        by_slot = np.array([_peaks(one, own[0], 1.05 * own[1]) for one, own in zip(fields, volts.T, strict=True)])
        self._slot_part = (by_slot / peaks - 1) / 0.05
        self._safety = np.array(
            [[spot.safety_factor for spot in one.hotspots.values()] for one in result.layers], float
        )

    def least_safety_factor(self, waves: Waves, built: Phasors, errors: Reals) -> Reals:
        each = [
            rated_volts(self._case, self._frequencies, Waves(*own), built[:, at])
            for at, own in enumerate(zip(*waves, strict=True))
        ]
        line, slot = (np.array(each) / self._volts).swapaxes(0, 1)[..., None]
        by_the_metal = np.exp(errors.clip(0) @ self._plus - errors.clip(max=0) @ self._minus)
        return (self._safety / ((1 - self._slot_part) * line + self._slot_part * slot) / by_the_metal).min(axis=(1, 2))


def _at_the_ends(case: Case, limits: dict[str, float], layers: Layers) -> list[Case]:
    """The layer at the lower and upper end of each tolerance. An offset's upper end is toward the first coupler."""
    coupler, parts = resolved(case, build_section(case.design)).coupler, []
    for key, limit in limits.items():
        for sign in (-1, 1):
            toward = {key: limit, DIRECTION: ((coupler and coupler.angle) or 0.0) + 90 - 90 * sign}
            try:
                parts.append(part := deviate(case, toward if key == OFFSET else {key: sign * limit}))
                check_ratable(part, layers.accuracy)
                end_model(build_section(part.design))
            except CaseError as error:
                problem = f"some layers within it cannot be built or rated ({error.key}: {error.problem})"
                raise CaseError(f"tolerance.{key}", f"{problem}; narrow it, or move the design off the edge") from None
    return parts


def _peaks(layer: Layer, line: float, slot: float) -> Reals:
    return np.array(list(hotspot_peaks(layer.solution, Volts(float(line), float(slot)), layer.end_record).values()))
