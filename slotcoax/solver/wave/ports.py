"""The ports of an aperture: the few smooth functions through which the outside sees its field.

The field that a fin or a dipole returns varies slowly across an aperture, and so does a wave that leaves for the far
field. So only the first few moments of the aperture's field matter. Each port is (1 − x²) times a Gegenbauer
polynomial, where x runs from −1 to 1 across the aperture. The ports are dual to those polynomials, so a field's moments
are its coefficients. They are unrelated to the line's two ports.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from slotcoax.common.arrays import Reals
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.cylindrical import harmonic_norms

PORTS = 5  # on each aperture
_WEIGHTS = legendre.legder(np.eye(PORTS + 1)[:, 1:])  # as Legendre series, like the next
_SHAPES = (np.eye(PORTS + 2, PORTS) - np.eye(PORTS + 2, PORTS, -2)) / 2


class Apertures(NamedTuple):
    """The slots on a pipe's outside. Each spans twice ``aperture`` radians, and the field repeats ``fold`` times."""

    radius: float
    slots: int
    aperture: float
    fold: int

    @property
    def ports(self) -> int:
        """How many there are in one sector."""
        return PORTS * self.slots // self.fold


def port_weights(x: Reals) -> Reals:
    """The dual functions, as [port, ...]. A field's coefficient on a port is its integral against that port's."""
    return np.asarray(legendre.legval(x, _WEIGHTS), float)


def port_shapes(x: Reals) -> Reals:
    """The field of each port for each unit of x, as [port, ...]."""
    return np.asarray(legendre.legval(x, _SHAPES), float)


def port_potentials(x: Reals) -> Reals:
    """The integrals of the shapes, as [port, ...]. All but the first vanish at both ends, so they can represent u."""
    return np.asarray(legendre.legval(x, legendre.legint(_SHAPES, lbnd=-1)), float)


def has_u(count: int) -> np.ndarray:
    """Which of ``count`` ports, listed aperture by aperture, have a potential that can represent u."""
    return np.arange(count) % PORTS > 0


@lru_cache(maxsize=64)
def port_harmonics(apertures: Apertures, top: int) -> tuple[Reals, Reals]:
    """The ports' harmonics of unit norm up to order ``top``, as [harmonic, port]: those of e, and then those of u."""
    radius, slots, aperture, fold = apertures
    orders, (fractions, weights) = np.arange(0, top + 1, fold), gauss_rule(PORTS + 12 + int(top * aperture / 2))
    x, centres = 2 * fractions - 1, math.tau / slots * np.arange(slots // fold)[:, None]
    angles, norms = orders[:, None, None] * (centres + aperture * x), harmonic_norms(orders, fold, radius)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1) * norms[:, None, None, None] * 2 * weights
    e = np.delete((waves @ port_shapes(x).T).reshape(2 * len(orders), -1), 1, axis=0)
    u = e * radius / orders.repeat(2)[1:, None].clip(1)
    u[0] = (waves[0, 0] @ port_potentials(x).T).ravel() * aperture * radius
    return e, u[:, has_u(apertures.ports)]
