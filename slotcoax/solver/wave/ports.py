"""The ports of an aperture: the few smooth functions through which the fins see its field.

The field that the fins reflect varies slowly across an aperture, so only the first few moments of the aperture's field
matter. Each port is (1 − x²) times a Gegenbauer polynomial, where x runs from −1 to 1 across the aperture. The ports
are dual to those polynomials, so a field's moments are its coefficients. They are unrelated to the line's two ports.
"""

import numpy as np
from numpy.polynomial import legendre

from slotcoax.common.arrays import Reals

PORTS = 5  # on each aperture
_WEIGHTS = legendre.legder(np.eye(PORTS + 1)[:, 1:])  # as Legendre series, like the next
_SHAPES = (np.eye(PORTS + 2, PORTS) - np.eye(PORTS + 2, PORTS, -2)) / 2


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
