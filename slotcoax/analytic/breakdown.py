"""The breakdown strength of air (eq. 7–12)."""

import numpy as np
from numpy.typing import ArrayLike

from slotcoax.analytic.arrays import Values, floats

CW_FIELD = 22.8e5  # V/m, measured at RF near one atmosphere
DC_FIELD = 29e5  # V/m, the customary DC level
RF_SHARE_OF_DC = 0.7  # eq. 9: the ratio of the peak RF breakdown level to the DC one
ATMOSPHERE = 760.0  # torr


def critical_pulse_length(pressure: ArrayLike = ATMOSPHERE) -> Values:
    """Eq. 7: the length (s) above which a pulse breaks air down as a CW signal does, at ``pressure`` (torr)."""
    return np.divide(1e-3, pressure)


def pulse_breakdown_field(pulse: ArrayLike) -> Values:
    """Eq. 8: breakdown field (V/m) for a single ``pulse`` (s) at sea level."""
    return 1e5 * (22.22 + 87.24 / (1 + np.divide(pulse, 2.47e-9) ** 0.648))


def rf_from_dc(dc_level: ArrayLike) -> Values:
    """Eq. 9: the peak RF voltage or field that a part is taken to withstand if it withstood ``dc_level``.

    The result is in the same unit. The rule is too generous beside a small radius: see ``onset``.
    """
    return np.multiply(RF_SHARE_OF_DC, dc_level)


def ionisation_field(
    frequency: ArrayLike,
    pressure: ArrayLike = ATMOSPHERE,
    temperature: ArrayLike = 0.0,
    pulse: ArrayLike = np.inf,
    diffusion_length: ArrayLike = np.inf,
) -> Values:
    """Eq. 10: RMS breakdown field (V/m).

    ``frequency`` is in Hz, ``pressure`` in torr, ``temperature`` in °C, ``pulse`` in s (infinite for CW) and
    ``diffusion_length``, about half the gap, in m.
    """
    hertz, torr, celsius, seconds, metres = floats(frequency, pressure, temperature, pulse, diffusion_length)
    reduced = torr * 273 / (273 + celsius)  # the pressure that air of this density has at 0 °C
    collisions = np.sqrt(1 + (2 * np.pi * hertz) ** 2 / (25e18 * reduced**2))
    losses = 1e6 / (reduced * 100 * metres) ** 2 + 6.4e4 + 20 / (reduced * seconds)
    return 100 * 3.75 * reduced * collisions * losses ** (3 / 16)


def pulse_length(bandwidth: ArrayLike) -> Values:
    """Eq. 11: length (s) of an OFDM peak over the total occupied ``bandwidth`` (Hz)."""
    return np.divide(1.0, bandwidth)


def voltage_improvement(breakdown_field: ArrayLike) -> Values:
    """Eq. 12: F_v, the pulsed ``breakdown_field`` (V/m) over the CW one."""
    return np.divide(breakdown_field, CW_FIELD)


def pressure_at_altitude(altitude: ArrayLike) -> Values:
    """Pressure (torr) of the standard atmosphere at ``altitude`` (m), up to 11 km."""
    return ATMOSPHERE * (1 - np.multiply(2.25577e-5, altitude)) ** 5.25588
