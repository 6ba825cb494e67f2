"""The figures by which an azimuth pattern is described."""

from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Reals

BEARINGS = np.arange(360.0)
WEAKEST = 1e-5  # relative field; it keeps a perfect null's ratio finite
_HAS_A_FRONT = 0.02  # the least first moment of the power round the circle, over its mean


class AzimuthFigures(NamedTuple):
    azimuth_gain_db: float
    circularity_db: float
    front_to_back_db: float


def azimuth_figures(field: Reals) -> AzimuthFigures:
    """The gain, circularity and front-to-back ratio of a field that is given at every whole degree.

    The front is the direction in which the power is centred or, if the power is balanced, that of the maximum. The
    front-to-back ratio is the maximum over the field opposite the front.
    """
    field = (field / field.max()).clip(WEAKEST)
    moment = (field**2 * np.exp(1j * np.radians(BEARINGS))).sum() / (field**2).sum()
    front = np.degrees(np.angle(moment)) if abs(moment) > _HAS_A_FRONT else field.argmax()
    return AzimuthFigures(
        azimuth_gain_db=float(-10 * np.log10((field**2).mean())),
        circularity_db=float(-10 * np.log10(field.min())),
        front_to_back_db=float(-20 * np.log10(np.interp(front + 180, BEARINGS, field, period=360))) + 0.0,
    )


def sense_of(lag_deg: float) -> str:
    """The hand of the rotation, for a vertical field that lags the horizontal one by this much."""
    return "right" if lag_deg > 0 else "left"
