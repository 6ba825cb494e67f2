"""The errors with which antennas are built. Some are common to all the layers, and some are each layer's own."""

import numpy as np
from scipy.special import ndtr, ndtri

from slotcoax.case.model import Case
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.arrays import Reals
from slotcoax.tolerance.deviations import OFFSET

CORRELATION = 0.5
_ALONG_THE_PIPE = ("line.", "fins.", "radome.")  # each of these parts serves all the layers
# One cutter forms each of these dimensions in every layer, so its error is common to them all, as the pipe's is.
_SET_BY_A_CUTTER = ("slot.width", "slot.lip_radius", "coupler.radius", "coupler.edge_radius", "coupler.end_radius")


def draw_errors(case: Case, plan: TolerancePlan, antennas: int) -> Reals:
    """Random errors as fractions of their tolerances, as [antenna, layer, key].

    They are correlated through a Gaussian copula, so each keeps the plan's distribution. An offset of the inner
    conductor takes any direction, and only its component toward the nearest coupler counts.
    """
    assert case.antenna
    own = CORRELATION if case.antenna.error_correlation is None else case.antenna.error_correlation
    correlations = np.array(
        [1.0 if key.startswith(_ALONG_THE_PIPE) or key in _SET_BY_A_CUTTER else own for key in plan.limits]
    )
    random, in_order = np.random.default_rng(plan.seed), np.argsort(np.argsort(list(plan.limits)))
    normal = random.standard_normal((antennas, 1 + case.antenna.layers, len(plan.limits)))[..., in_order]
    ranks = ndtr(correlations**0.5 * normal[:, :1] + (1 - correlations) ** 0.5 * normal[:, 1:])
    is_uniform, tail = plan.distribution == "uniform", ndtr(-3)
    errors = 2 * ranks - 1 if is_uniform else ndtri(tail + (1 - 2 * tail) * ranks) / 3
    if OFFSET in plan.limits:
        rank = ranks[..., at := list(plan.limits).index(OFFSET)]
        size = rank**0.5 if is_uniform else np.sqrt(-2 * np.log1p(rank * np.expm1(-4.5))) / 3
        errors[..., at] = size * np.cos(np.pi / case.design.sectors * random.random((antennas, 1)))
    return errors
