"""The errors with which parts are made. In an antenna some are common to all the layers, and some are each layer's."""

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from slotcoax.case.model import Case
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.arrays import Reals
from slotcoax.tolerance.deviations import OFFSET

CORRELATION = 0.5
_ALONG_THE_PIPE = ("line.", "fins.", "radome.", "mount.")  # each of these parts serves all the layers
# One cutter forms each of these dimensions in every layer, so its error is common to them all, as the pipe's is.
_SET_BY_A_CUTTER = ("slot.width", "slot.lip_radius", "coupler.radius", "coupler.edge_radius", "coupler.end_radius")


def draw_errors(case: Case, plan: TolerancePlan, count: int) -> Reals:
    """Random errors as fractions of their tolerances, as [sample, layer, key]. With no [antenna] there is one layer.

    Each is uniform, or normal with its tolerance at three sigma and cut off there. They are correlated through a
    Gaussian copula. The inner conductor's offset fills a disc, and one more column has its direction in degrees.
    """
    layers, own = (case.antenna.layers, case.antenna.error_correlation) if case.antenna else (1, None)
    is_common = [key.startswith(_ALONG_THE_PIPE) or key in _SET_BY_A_CUTTER for key in plan.limits]
    correlations = np.where(is_common, 1.0, CORRELATION if own is None else own)
    random, in_order = np.random.default_rng(plan.seed), np.argsort(np.argsort(list(plan.limits)))
    normal = random.standard_normal((count, 1 + layers, len(plan.limits)))[..., in_order]
    ranks = ndtr(correlations**0.5 * normal[:, :1] + (1 - correlations) ** 0.5 * normal[:, 1:])
    is_uniform, tail = plan.distribution == "uniform", ndtr(-3)
    errors = 2 * ranks - 1 if is_uniform else ndtri(tail + (1 - 2 * tail) * ranks) / 3
    if OFFSET in plan.limits:
        rank = ranks[..., at := list(plan.limits).index(OFFSET)]
        errors[..., at] = rank**0.5 if is_uniform else np.sqrt(-2 * np.log1p(rank * np.expm1(-4.5))) / 3
    directions = 360 * (random.permutation(count) + random.random(count)) / count  # one in each equal sector
    return np.dstack([errors, np.tile(directions[:, None], layers)])


def clopper_pearson(passed: int, samples: int) -> tuple[float, float]:
    """The exact 95% interval of a proportion."""
    low = betaincinv(passed, samples - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, samples - passed, 0.975) if passed < samples else 1.0
    return float(low), float(high)
