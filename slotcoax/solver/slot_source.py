"""The source of the slot's field, and the radial part p of the field that it makes.

By Faraday's law, the voltage across the slots equals the rate of change of the axial magnetic flux inside the pipe. The
pipe is small compared with the wavelength, so the flux density is taken as uniform over the bore. It falls linearly to
zero through the wall's thickness.
"""

from dataclasses import dataclass

import numpy as np

from slotcoax.common.arrays import Points, Reals


@dataclass(frozen=True)
class SlotSource:
    """The source −∇²p, which is 1 in the bore and falls to 0 at the radius ``outside``. Radii are in mm."""

    bore: float
    outside: float

    def enclosed(self, radius: Reals | float) -> Reals:
        """The integral of the source within ``radius``, metal included, divided by 2π."""
        bore, outside = self.bore, self.outside
        wall = np.clip(radius, bore, outside)
        fading = (outside * (wall**2 - bore**2) / 2 - (wall**3 - bore**3) / 3) / (outside - bore)
        return np.minimum(radius, bore) ** 2 / 2 + fading

    def gradient(self, points: Points) -> Points:
        """∂p/∂x + i ∂p/∂y, by Gauss's law."""
        radius = np.maximum(np.abs(points), 1e-9 * self.bore)
        return points * (-self.enclosed(radius) / radius**2)
