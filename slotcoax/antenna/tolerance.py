"""Antennas built with independent errors in each layer.

Each tolerance's effect is solved at its two ends, on the layers with the least and most gap and on one between, and is
taken as linear in what does not resonate. Every antenna that is drawn is then a solve of the whole circuit.
"""

from dataclasses import replace

import numpy as np

from slotcoax.antenna.analysis import rated_volts
from slotcoax.antenna.circuit import Circuit, vswr
from slotcoax.antenna.layers import Layers, resonant, smooth
from slotcoax.antenna.pattern import FarField
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, Spread
from slotcoax.antenna.schedule import Schedule, layer_case, ring_of
from slotcoax.case.model import Case
from slotcoax.case.plans import TolerancePlan
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Reals
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import end_model
from slotcoax.rating.hotspots import Volts, hotspot_peaks
from slotcoax.rating.layer import Layer
from slotcoax.rating.result import resolved
from slotcoax.rating.wave import check_ratable
from slotcoax.study.deviations import DIRECTION, OFFSET, deviate, tolerance_plan
from slotcoax.study.parts import line_volts_ratio
from slotcoax.study.tolerance import draw_parts

_MOST_SAMPLES = 2000


def study_antenna_tolerances(result: AntennaResult, layers: Layers) -> AntennaTolerances:
    case, schedule = result.case, Schedule.of(result.case)
    assert case.antenna
    nominal = [layer_case(case, gap, length) for gap, length in zip(schedule.gaps, schedule.lengths, strict=True)]
    plan = tolerance_plan(nominal[0].model_copy(update={"tolerance": case.tolerance, "optimize": case.optimize}))
    count, samples = min(plan.samples, _MOST_SAMPLES), layers.samples(schedule.gaps, schedule.lengths)
    ring, frequencies = ring_of(case), layers.frequencies.values
    mutual = schedule.mutual(ring, frequencies)
    volts = np.array(rated_volts(layers, schedule.circuit(ring, samples, frequencies).waves, samples))
    fields, worst = layers.fields(schedule.gaps, schedule.lengths[0]), result.limiting_layer

    # The wave's slopes, and the hotspots' logarithms at each end, for each key.
    order = np.argsort(schedule.gaps)
    chosen = list(dict.fromkeys(order[[0, len(order) // 2, -1]].tolist()))
    parts = [_ends(nominal[at], plan.limits, layers) for at in chosen]
    solved = smooth(np.stack([one.samples for (one,) in layers.waves_of([[one] for own in parts for one in own])], -1))
    known = np.diff(solved.reshape(*solved.shape[:2], len(chosen), -1, 2))[..., 0] / 2
    weights = np.array([np.interp(schedule.gaps, schedule.gaps[chosen], row) for row in np.eye(len(chosen))])
    slopes = np.einsum("qfck,cl->qflk", known, weights)
    at_the_ends = _ends(nominal[worst], plan.limits, layers)
    changes = [
        _peaks(one, *volts[:, worst]) * line_volts_ratio(part, case) / _peaks(fields[worst], *volts[:, worst])
        for part, one in zip(at_the_ends, layers.fields_of(at_the_ends), strict=True)
    ]
    minus, plus = np.log(changes).reshape(len(plan.limits), 2, -1).swapaxes(0, 1)
    peaks = np.array([_peaks(one, *own) for one, own in zip(fields, volts.T, strict=True)])
    by_slot = np.array([_peaks(one, own[0], 1.05 * own[1]) for one, own in zip(fields, volts.T, strict=True)])
    slot_part = (by_slot / peaks - 1) / 0.05
    safety = np.array([[spot.safety_factor for spot in layer.hotspots.values()] for layer in result.layers], float)

    found = []
    for shares in _shares(nominal[0], replace(plan, samples=count * len(nominal))).reshape(count, len(nominal), -1):
        built = resonant(smooth(samples) + (slopes * shares).sum(axis=-1))
        waves = Circuit(schedule.network(built, frequencies), schedule.feed, mutual).waves
        line, slot = (np.array(rated_volts(layers, waves, built)) / volts)[..., None]
        stress = ((1 - slot_part) * line + slot_part * slot) * np.exp(
            shares.clip(0) @ plus - shares.clip(max=0) @ minus
        )
        tilt = FarField(ring, schedule, waves.slot_volts[-1], float(frequencies[-1])).tilt_near(result.pattern.tilt_deg)
        found.append((vswr(waves.reflection[:-1]).max(), tilt, (safety / stress).min()))
    largest, tilts, least = np.array(found).T
    meets = (least >= result.rating.required_safety_factor) & (largest <= (case.antenna.max_vswr or np.inf))
    spreads = (Spread(*np.percentile(own, [0, 5, 50, 95, 100]).tolist()) for own in (largest, tilts, least))
    return AntennaTolerances(count, next(spreads), next(spreads), next(spreads), float(meets.mean()))


def _bearing(case: Case) -> float:
    coupler = resolved(case, build_section(case.design)).coupler
    return (coupler and coupler.angle) or 0.0


def _ends(case: Case, limits: dict[str, float], layers: Layers) -> list[Case]:
    """The layer at the lower and upper end of each tolerance. An offset's upper end is toward the first coupler."""
    parts = []
    for key, limit in limits.items():
        for sign in (-1, 1):
            toward = {key: limit, DIRECTION: _bearing(case) + 90 - 90 * sign}
            try:
                parts.append(part := deviate(case, toward if key == OFFSET else {key: sign * limit}))
                check_ratable(part, layers.accuracy)
                end_model(build_section(part.design))
            except CaseError as error:
                problem = f"some layers within it cannot be built or rated ({error.key}: {error.problem})"
                raise CaseError(f"tolerance.{key}", f"{problem}; narrow it, or move the design off the edge") from None
    return parts


def _shares(case: Case, plan: TolerancePlan) -> Reals:
    """[part, key]: each error over its tolerance. An offset counts by its part toward the nearest coupler."""
    parts, pitch = draw_parts(plan), 360 / case.design.sectors
    shares = np.array([[part[key] / limit for key, limit in plan.limits.items()] for part in parts])
    if OFFSET in plan.limits:
        turns = (np.array([part[DIRECTION] for part in parts]) - _bearing(case) + pitch / 2) % pitch - pitch / 2
        shares[:, list(plan.limits).index(OFFSET)] *= np.cos(np.radians(turns))
    return shares


def _peaks(layer: Layer, line: float, slot: float) -> Reals:
    return np.array(list(hotspot_peaks(layer.solution, Volts(float(line), float(slot)), layer.end_record).values()))
