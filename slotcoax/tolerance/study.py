"""What manufacturing tolerances do to the rating."""

from contextlib import closing
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.errors import naming_file
from slotcoax.common.pool import Pool
from slotcoax.common.record import Document, Progress, Record
from slotcoax.common.threads import one_blas_thread
from slotcoax.rating.accuracy import TolerancesAndWave, takes_accuracy
from slotcoax.rating.margins import least_margin
from slotcoax.rating.result import Result, rate
from slotcoax.rating.verdict import SAFETY_FACTOR
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation, numbered_limits, tolerance_plan
from slotcoax.tolerance.parts import Parts, name_of
from slotcoax.tolerance.sampling import clopper_pearson, draw_errors
from slotcoax.tolerance.worst_case import CornerSearch, Sensitivity, WorstCase

_RECHECKED = 4
_IN_A_BATCH = 50  # samples
_MODEL_DOUBT = 0.25  # dB; about three times the error of one 3D solve


@dataclass(frozen=True)
class MonteCarlo(Record):
    """A sample that does not fit counts as a failure; the yield needs a [system]."""

    samples: int
    seed: int
    distribution: str
    misfits: int
    yield_fraction: float | None
    yield_interval: tuple[float, float] | None  # 95%, Clopper–Pearson
    changes_db: tuple[float, ...]
    recheck_error_db: float  # the largest difference when some samples are rated afresh and in full
    radiated: tuple[float, ...]  # each rated sample's radiated fraction at the stations' centre, if solved


@dataclass(frozen=True, eq=False)
class ToleranceStudy(Document):
    nominal: Result
    sensitivities: tuple[Sensitivity, ...]
    worst_case: WorstCase
    monte_carlo: MonteCarlo
    warnings: tuple[str, ...]
    radiated_range: tuple[float, float] | None  # over every corner and sample


@takes_accuracy
def study_tolerances(
    case: CaseLike,
    *,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> ToleranceStudy:
    """Sensitivities, the worst case and a seeded Monte Carlo yield for the ± values in ``[tolerance]``.

    Args:
        case: A case with a ``[tolerance]`` table, or the path of one.
        **tolerances: How closely to solve.
        progress: Called with the samples done and their number.

    Returns:
        Changes in allowable PAPR, in dB. The yield's interval is Clopper and Pearson's (1934).

    Raises:
        CaseError: There is no ``[tolerance]``, or the nominal part does not fit.
        SolveError: A solve failed.
    """
    case = as_case(case)
    with naming_file(case.source), one_blas_thread(), closing(Pool()) as pool:
        plan, nominal = tolerance_plan(case), rate(case, **tolerances)
        report = progress or (lambda *_: None)
        corners = CornerSearch(parts := Parts(case, nominal, pool, lambda: None))
        corner_misfits, built = len(parts.misfits), list[Deviation]()
        errors = draw_errors(case.without_plans(), plan, plan.samples)[:, 0]
        for done in range(0, plan.samples, _IN_A_BATCH):
            if batch := corners.add(_deviation(plan, own) for own in errors[done : done + _IN_A_BATCH].tolist()):
                built, _ = built + batch, corners.estimates(batch)
            report(min(done + _IN_A_BATCH, plan.samples), plan.samples)
        worst = corners.worst()  # it need not lie at a corner
        monte_carlo = _monte_carlo(plan, corners, built)
    warnings = [
        *nominal.warnings,
        *(f"In the worst case: {text}" for text in worst.caveats if text not in nominal.warnings),
    ]
    if unused := [key for key in numbered_limits(case) if key not in plan.limits]:
        warnings.append(f"The coupler as drawn has no {' or '.join(unused)}; only a search uses that tolerance.")
    if misfit := next(iter(parts.misfits.values()), None):
        warnings.append(
            f"{corner_misfits} of the corners and {monte_carlo.misfits} of the samples cannot be built or rated. The "
            f"worst case leaves them out, and such a sample fails in the yield. {misfit.key}: {misfit.problem}"
        )
    if (error := max(worst.end_trend_error_db or 0, monte_carlo.recheck_error_db)) > _MODEL_DOUBT:
        warnings.append(
            f"The trend that estimates each sample's hotspots is off by {error:.2f} dB at some parts, so the yield is "
            "only a guide. The worst case itself is a full rating. Narrow the widest tolerances."
        )
    fractions = _radiated(corners, corners.tried)
    spread = (min(fractions), max(fractions)) if fractions else None
    return ToleranceStudy(nominal, corners.sensitivities, worst, monte_carlo, tuple(warnings), spread)


def _deviation(plan: TolerancePlan, errors: list[float]) -> Deviation:
    sizes = {key: error * limit for (key, limit), error in zip(plan.limits.items(), errors, strict=False)}
    return sizes | ({DIRECTION: errors[-1]} if OFFSET in sizes else {})


def _radiated(corners: CornerSearch, deviations: list[Deviation]) -> list[float]:
    fractions = corners.model.alone(corners.model.errors_of(deviations))[1] if corners.model and deviations else None
    return [] if fractions is None else fractions.tolist()


def _monte_carlo(plan: TolerancePlan, corners: CornerSearch, built: list[Deviation]) -> MonteCarlo:
    parts, nominal = corners.parts, corners.nominal
    least = corners.estimates(built).min(axis=1) if built else np.zeros(0)
    parts.rate(rechecked := built[:_RECHECKED])
    errors = [abs(least_margin(parts.rated[name_of(one)]) - own) for one, own in zip(rechecked, least, strict=False)]
    # A limit other than arcing hardly depends on the parts, so every sample meets or misses it as the drawing does.
    passed = int((least >= 0).sum()) * all(limit.met or limit.name == SAFETY_FACTOR for limit in nominal.limits)
    return MonteCarlo(
        samples=plan.samples,
        seed=plan.seed,
        distribution=plan.distribution,
        misfits=plan.samples - len(built),
        yield_fraction=passed / plan.samples if nominal.rating else None,
        yield_interval=clopper_pearson(passed, plan.samples) if nominal.rating else None,
        changes_db=tuple((least - least_margin(nominal)).tolist()),
        recheck_error_db=float(max(errors, default=0.0)),
        radiated=tuple(_radiated(corners, built)),
    )
