"""The air beyond the far circle, accounted for exactly: a Dirichlet-to-Neumann boundary (Keller and Givoli, 1989)."""

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.edges import Edges
from slotcoax.solver.element import edge_functions
from slotcoax.solver.quadrature import gauss_rule

_ORDERS = np.arange(21)  # order n acts back on the pipe as 1.7 to the power −2n, which is under 1e-9 for the last
_GAUSS_POINTS = 24  # on an edge; enough for the highest order


def open_air_terms(edges: Edges, far: Indices, unknowns: Indices, signs: Reals) -> tuple[Reals, Reals]:
    """The matrix of open_air(u, v) on the edges ``far``, and each function's mean round the circle.

    Outside the circle, the harmonic of azimuthal order n falls as 1/rⁿ, so the energy there is Σ n |cₙ|² / π, where cₙ
    is the integral of u exp(jnθ) over θ. Order 0 has no energy, so the net charge is zero and the potential far away
    floats. Nothing here depends on the circle's radius. ``unknowns`` numbers each edge's functions from 0.
    """
    if not len(far):
        return np.zeros((0, 0)), np.zeros(0)
    fractions, weights = gauss_rule(_GAUSS_POINTS)
    points = edges.along(far[:, None], fractions)
    harmonics = np.ones((len(_ORDERS), *points.shape), complex)
    harmonics[1:] = points / np.abs(points)
    angles = 2 * np.pi * (edges.last - edges.first)[far, None]
    by_edge = harmonics.cumprod(axis=0) * (angles * weights) @ edge_functions(signs.shape[1] - 1, fractions).T * signs
    modes = by_edge.reshape(len(_ORDERS), -1) @ np.eye(unknowns.max() + 1)[unknowns.ravel()]
    return ((modes.conj().T * _ORDERS / np.pi) @ modes).real, modes[0].real / (2 * np.pi)
