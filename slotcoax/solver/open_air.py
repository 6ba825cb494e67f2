"""The air beyond the far circle, accounted for exactly."""

import numpy as np

from slotcoax.geometry.curves import Indices, Reals
from slotcoax.geometry.edges import Edges
from slotcoax.solver.element import edge_functions
from slotcoax.solver.recovery import gauss_rule

_MODES = np.arange(1, 21)
_GAUSS_POINTS = 24  # on an edge; enough for the highest mode


def open_air_matrix(edges: Edges, far: Indices, unknowns: Indices, signs: Reals) -> Reals:
    """The energy of the field outside the edges ``far``, as a sum over Fourier modes: Σ n |cₙ|² / π.

    Mode 0 carries no energy, so the net charge is zero and the far potential floats. Nothing here depends on the
    circle's size. ``unknowns`` numbers each edge's functions from 0.
    """
    fractions, weights = gauss_rule(_GAUSS_POINTS)
    points = edges.along(far[:, None], fractions)
    waves = np.cumprod(np.broadcast_to(points / np.abs(points), (len(_MODES), *points.shape)), axis=0)
    angles = 2 * np.pi * (edges.last - edges.first)[far, None]
    by_edge = waves * (angles * weights) @ edge_functions(signs.shape[1] - 1, fractions).T * signs
    modes = by_edge.reshape(len(_MODES), -1) @ np.eye(unknowns.max() + 1)[unknowns.ravel()]
    return ((modes.conj().T * _MODES / np.pi) @ modes).real
