"""The smooth functions through which the fins see the field on an aperture.

The fins' reflection varies slowly across an aperture, so only the field's first few moments matter. A port is
(1 − x²) times one of Gegenbauer's polynomials, with x running from −1 to 1 across the aperture. The ports are dual to
those polynomials, so a field's moments are its coefficients.
"""

import numpy as np
from numpy.polynomial import legendre

from slotcoax.geometry.curves import Reals

PORTS = 5  # on each aperture
_WEIGHTS = legendre.legder(np.eye(PORTS + 1)[:, 1:])  # as Legendre series, like the next
_SHAPES = (np.eye(PORTS + 2, PORTS) - np.eye(PORTS + 2, PORTS, -2)) / 2


def port_weights(x: Reals) -> Reals:
    """[port, ...]: a field's coefficient on a port is its integral against this."""
    return np.asarray(legendre.legval(x, _WEIGHTS), float)


def port_shapes(x: Reals) -> Reals:
    """[port, ...]: the field of each port, for each unit of x."""
    return np.asarray(legendre.legval(x, _SHAPES), float)


def port_potentials(x: Reals) -> Reals:
    """[port, ...]: the integrals of the shapes. All but the first vanish at both ends, and so can stand for u."""
    return np.asarray(legendre.legval(x, legendre.legint(_SHAPES, lbnd=-1)), float)


def has_u(count: int) -> np.ndarray:
    """Which of ``count`` ports, listed by aperture, have a potential that can stand for u."""
    return np.arange(count) % PORTS > 0
