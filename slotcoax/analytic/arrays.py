"""The array type of the equations, and conversions to and from decibels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Values = Any  # a NumPy scalar or array, following the arguments


def floats(*arguments: ArrayLike) -> list[Values]:
    return [np.asarray(argument, dtype=float) for argument in arguments]


def from_db(decibels: ArrayLike) -> Values:
    """Power ratio of a level in dB."""
    return np.power(10.0, np.divide(decibels, 10))


def to_db(ratio: ArrayLike) -> Values:
    """Level in dB of a power ratio."""
    return 10 * np.log10(ratio)
