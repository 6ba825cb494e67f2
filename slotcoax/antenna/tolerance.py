"""Antennas built within tolerance, and how many of them meet every limit.

Two layers have a tolerance model: the limiting layer, and the one whose gap is least like it. The others' changes are
interpolated in the gap. The whole circuit is then solved for every sampled antenna.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from slotcoax.analytic.voltage import vswr_factor
from slotcoax.antenna.azimuth.built import BuiltPatterns
from slotcoax.antenna.beam.stations import Beams
from slotcoax.antenna.beam.vertical import met_as_built
from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.circuit.waves import solve_similar_circuits
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.result import AntennaResult, AntennaTolerances, Spread, solved_ring_of
from slotcoax.antenna.schedule import Schedule, layer_case
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.margins import margins
from slotcoax.rating.result import Result, advice_on
from slotcoax.rating.verdict import SAFETY_FACTOR
from slotcoax.solver.wave.band import remove_resonance, restore_resonance
from slotcoax.tolerance.deviations import tolerance_plan
from slotcoax.tolerance.excited import Excited
from slotcoax.tolerance.model import ToleranceModel
from slotcoax.tolerance.parts import Parts, name_of
from slotcoax.tolerance.sampling import draw_errors
from slotcoax.tolerance.worst_case import ends_of

_MOST_SAMPLES = 2000
_POINTS_IN_A_BATCH = 3000  # antennas times frequencies


def study_antenna_tolerances(
    result: AntennaResult, layers: list[Result], solver: LayerSolver, band: SampledBand, beams: Beams
) -> AntennaTolerances:
    """``layers`` has each layer's rating in the antenna as drawn."""
    case, schedule, required = result.case, band.schedule, result.rating.required_safety_factor
    assert case.system
    plan = tolerance_plan(_with_its_plans(case, schedule, result.limiting_layer))
    models, weights = _models(result, layers, solver, schedule)
    drawn, excited = np.array([list(margins(one).values()) for one in layers]), [Excited(one) for one in layers]
    count, found, met = min(plan.samples, _MOST_SAMPLES), [], defaultdict[str, list[Any]](list)
    batches = 1 + count * len(band.frequencies.values) // _POINTS_IN_A_BATCH
    all_errors, lowest = draw_errors(case, plan, count), np.full_like(drawn, np.inf)
    for errors in np.array_split(all_errors, min(batches, count)):
        changes = [model.changes(errors) for model in models]
        response = np.einsum("mqalf,lm->qafl", [one.response for one in changes], weights)
        built = restore_resonance(remove_resonance(band.samples[:3])[:, None] + response)
        as_drawn, as_built = (schedule.cascade(one, band.frequencies.values) for one in (band.samples, built))
        waves = solve_similar_circuits(as_drawn, as_built, schedule.feed, band.mutual)
        figures, checks = beams.as_built(waves)
        largest = figures.vswr.max(axis=1)
        mismatch = vswr_factor(largest.clip(case.system.vswr)) / result.rating.vswr_factor
        by_the_metal = np.einsum("malh,lm->alh", [one.metal_db for one in changes], weights)
        by_the_waves = np.stack([one.gains_db(band.excitations(waves, at)) for at, one in enumerate(excited)], axis=1)
        as_rated = drawn + by_the_metal + by_the_waves
        least, lowest = (
            required * 10 ** (as_rated.min(axis=(1, 2)) / 20) / mismatch,
            np.minimum(lowest, as_rated.min(axis=0)),
        )
        found.append([largest, figures.tilt_deg[:, 0], least])
        met[SAFETY_FACTOR].append(least >= required)
        for check in checks:
            met[check.name].append(check.met.all(axis=1))
        solver.tick()

    meets = {name: np.concatenate(own) for name, own in met.items()}
    unaffected = {limit.name: limit.met for limit in result.limits if limit.name not in meets}
    meets |= {name: np.full(count, is_met) for name, is_met in unaffected.items()}  # no error is applied to these
    meets |= met_as_built(case, beams.ring, result.stations, plan, all_errors)
    patterns = BuiltPatterns(case, plan, result.pattern.tilt_deg, solved_ring_of(result)) if result.envelope else None
    if patterns:
        meets |= patterns.meets(all_errors)
    spreads = [Spread(*np.percentile(own, [0, 5, 50, 95, 100]).tolist()) for own in np.concatenate(found, axis=1)]
    return AntennaTolerances(
        samples=count,
        vswr=spreads[0],
        tilt_deg=spreads[1],
        safety_factor=spreads[2],
        yield_fraction=float(np.all(list(meets.values()), axis=0).mean()),
        failures={name: float(np.mean(~own)) for name, own in meets.items() if not own.all()},
        erp_reduction_db=patterns.erp_reduction_db(all_errors) if patterns else None,
        advice=_advice(layers, lowest, models[0].parts),
    )


def _advice(layers: list[Result], lowest: Reals, parts: Parts) -> str:
    """``lowest`` is the least margin in any sample, as [layer, hotspot]."""
    at, hotspot = np.unravel_index(lowest.argmin(), lowest.shape)
    name = list(layers[at].hotspots)[hotspot]
    (key, _), *_ = min(filter(None, parts.rated), key=lambda one: margins(parts.rated[one])[name])
    return (
        f"It is lowest on the {KINDS[name].label} of layer {at + 1}, where the tolerance on {key} matters most. "
        f"{advice_on(layers[at], name)}"
    )


def _models(
    result: AntennaResult, layers: list[Result], solver: LayerSolver, schedule: Schedule
) -> tuple[list[ToleranceModel], Reals]:
    """The models, and their weights for each layer as [layer, model]."""
    gaps, worst, models = schedule.gaps, result.limiting_layer, []
    chosen = [
        worst,
        *([int(np.abs(gaps - gaps[worst]).argmax())] * bool(np.ptp(gaps) > 0.01 * result.case.line.annulus)),
    ]
    for at in chosen:
        parts = Parts(_with_its_plans(result.case, schedule, at), layers[at], solver.pool, solver.tick, True)
        for end in (one for key, limit in parts.limits.items() for one in ends_of(layers[at], key, limit)):
            if not parts.fits(end):
                error = parts.misfits[name_of(end)]
                problem = f"some layers within it cannot be built or rated ({error.key}: {error.problem})"
                raise CaseError(
                    f"tolerance.{next(iter(end))}", f"{problem}; narrow it, or move the design off the edge"
                )
        models.append(ToleranceModel(parts, both_ends=at == worst))
    return models, np.vander(gaps, len(chosen)) @ np.linalg.inv(np.vander(gaps[chosen]))


def _with_its_plans(case: Case, schedule: Schedule, at: int) -> Case:
    layer = layer_case(case, schedule.gaps[at], schedule.lengths[at])
    return layer.model_copy(update={"tolerance": case.tolerance, "optimize": case.optimize})
