"""What manufacturing tolerances do to the rating."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from scipy.special import betaincinv

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.errors import naming_file
from slotcoax.common.record import Document, Progress, Record
from slotcoax.rating.accuracy import TolerancesAndWave, takes_accuracy
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import Result, layer_of, limiting_peak, rate, rate_peak
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation, numbered_limits, tolerance_plan
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.parts import Parts
from slotcoax.tolerance.worst_case import CornerSearch, Sensitivity, WorstCase

_RECHECKED = 5
_TREND_DOUBT = 0.25  # dB; about three times the error of one 3D solve


@dataclass(frozen=True)
class MonteCarlo(Record):
    """Every sample is a solve of its section. One that does not fit counts as a failure; the yield needs a [system]."""

    samples: int
    seed: int
    distribution: str
    misfits: int
    yield_fraction: float | None
    yield_interval: tuple[float, float] | None  # 95%, Clopper–Pearson
    changes_db: tuple[float, ...]
    recheck_error_db: float  # the largest difference when some samples are solved again on new meshes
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
    with naming_file(case.source):
        plan = tolerance_plan(case)
        nominal = rate(case, **tolerances)
        corners = CornerSearch(Parts(case, nominal, NearbySolver(layer_of(nominal).accuracy.tolerance)))
        sensitivities, corner_misfits = corners.try_corners(), len(corners.misfits)
        samples = draw_parts(plan)
        for done, deviation in enumerate(samples, 1):
            corners.rate(deviation)
            if progress:
                progress(done, plan.samples)
        worst = corners.worst()  # it need not lie at a corner
    built = [(deviation, peak) for deviation in samples if (peak := corners.peak(deviation))]
    rechecks = [
        abs(gain_db(peak, max(corners.parts.estimate(deviation, fresh=True).peaks.values())))
        for deviation, peak in built[:_RECHECKED]
    ]
    passed = sum(
        bool((rating := rate_peak(nominal.case, layer_of(nominal).dc_peak, peak)) and rating.passes)
        for _, peak in built
    )
    monte_carlo = MonteCarlo(
        samples=plan.samples,
        seed=plan.seed,
        distribution=plan.distribution,
        misfits=plan.samples - len(built),
        yield_fraction=passed / plan.samples if nominal.rating else None,
        yield_interval=clopper_pearson(passed, plan.samples) if nominal.rating else None,
        changes_db=tuple(gain_db(limiting_peak(nominal), peak) for _, peak in built),
        recheck_error_db=max(rechecks, default=0.0),
        radiated=tuple(one for deviation, _ in built if (one := corners.radiated(deviation))),
    )
    warnings = [
        *nominal.warnings,
        *(f"In the worst case: {text}" for text in worst.caveats if text not in nominal.warnings),
    ]
    if unused := [key for key in numbered_limits(case) if key not in plan.limits]:
        warnings.append(f"The coupler as drawn has no {' or '.join(unused)}; only a search uses that tolerance.")
    if worst.misfits:
        warnings.append(
            f"{corner_misfits} of the corners and {monte_carlo.misfits} of the samples cannot be built or rated. The "
            f"worst case leaves them out, and such a sample fails in the yield. {next(iter(corners.misfits.values()))}"
        )
    if (worst.end_trend_error_db or 0) > _TREND_DOUBT:
        warnings.append(
            f"The trend that estimates each sample's hotspots is off by {worst.end_trend_error_db:.2f} dB at the worst "
            "parts, so the yield is only a guide. The worst case itself is a full solve. Narrow the widest "
            "tolerances."
        )
    fractions = [one for one in corners.fractions.values() if one]
    spread = (min(fractions), max(fractions)) if fractions else None
    return ToleranceStudy(nominal, sensitivities, worst, monte_carlo, tuple(warnings), spread)


def draw_parts(plan: TolerancePlan) -> list[Deviation]:
    """Uniform over ±, or normal with ± at three sigma and cut off there. The offset takes any direction."""
    from scipy.stats import truncnorm

    quantiles = np.random.default_rng(plan.seed).random((plan.samples, len(plan.limits) + 1))
    columns = {}
    for (key, limit), quantile in zip(sorted(plan.limits.items()), quantiles.T[1:], strict=True):
        if key == OFFSET:
            rayleigh = np.sqrt(-2 * np.log1p(quantile * np.expm1(-4.5))) / 3
            columns[key] = limit * (np.sqrt(quantile) if plan.distribution == "uniform" else rayleigh)
            columns[DIRECTION] = 360 * quantiles[:, 0]
        else:
            columns[key] = limit * (
                2 * quantile - 1 if plan.distribution == "uniform" else truncnorm.ppf(quantile, -3, 3) / 3
            )
    return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]


def clopper_pearson(passed: int, samples: int) -> tuple[float, float]:
    """The exact 95% interval of a proportion."""
    low = betaincinv(passed, samples - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, samples - passed, 0.975) if passed < samples else 1.0
    return float(low), float(high)
