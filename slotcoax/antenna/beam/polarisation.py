"""What is measured of the polarisation round the cone of a beam."""

from typing import NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.figures import BEARINGS
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.solver.wave.radiation import FarHarmonics

_SURE = 8.0  # degrees; a lag this near to 0° or 180° is within its error of being left-handed


def round_the_cone(harmonics: FarHarmonics) -> Phasors:
    """The field at the first depression, as [horizontal or vertical, bearing from the first slot]."""
    azimuths = np.radians(BEARINGS)
    return np.array([harmonics.horizontal(azimuths)[:, 0], harmonics.vertical(azimuths)[:, 0]])


class Polarisation(NamedTuple):
    """``ratio`` is the peak vertical power over the peak horizontal power.

    A rotation matters only where both polarisations are strong. So ``lag_deg`` is a mean that weights each bearing by
    the product of the two powers. ``right_handed`` is the fraction of the bearings at which the rotation is surely
    right-handed, with each weighted by the product of the two fields.
    """

    ratio: Reals
    lag_deg: Reals
    right_handed: Reals

    @classmethod
    def of(cls, fields: Phasors) -> "Polarisation":
        """``fields`` is [..., horizontal or vertical, bearing]."""
        peaks, products = np.abs(fields).max(axis=-1), fields[..., 0, :] * fields[..., 1, :].conj()
        weights = np.abs(products)
        is_right = products.imag > np.sin(np.radians(_SURE)) * weights
        return cls(
            (peaks[..., 1] / peaks[..., 0]) ** 2,
            np.angle((products * weights).sum(axis=-1), deg=True),
            (weights * is_right).sum(axis=-1) / weights.sum(axis=-1).clip(1e-300),
        )
