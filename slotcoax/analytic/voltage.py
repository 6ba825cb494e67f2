"""From station power to safety factor (eq. 13–19 and 23)."""

import numpy as np
from numpy.typing import ArrayLike

from slotcoax.analytic.arrays import Values, floats


def standing_wave_voltage(
    incident: ArrayLike, reflection: ArrayLike, distance: ArrayLike, wavelength: ArrayLike, phase: ArrayLike = 0.0
) -> Values:
    """Eq. 13: voltage (V) at ``distance`` (m) from a mismatch of magnitude ``reflection`` and ``phase`` (rad)."""
    amplitude, gamma, metres, period, angle = floats(incident, reflection, distance, wavelength, phase)
    return amplitude * np.sqrt(1 + gamma**2 + 2 * gamma * np.cos(4 * np.pi * metres / period - angle))


def crest_voltage(incident: ArrayLike, reflection: ArrayLike) -> Values:
    """Eq. 14: the largest voltage (V) along the standing wave."""
    return np.multiply(incident, 1 + np.abs(reflection))


def reflection_coefficient(vswr: ArrayLike) -> Values:
    """Eq. 15: the magnitude |Γ| of the reflection coefficient."""
    return np.subtract(vswr, 1) / np.add(vswr, 1)


def crest_voltage_from_vswr(incident: ArrayLike, vswr: ArrayLike) -> Values:
    """Eq. 16: the largest voltage (V) along the standing wave."""
    return np.multiply(incident, vswr_factor(vswr))


def vswr_factor(vswr: ArrayLike) -> Values:
    """Eq. 17: C_VSWR, the maximum of the standing wave over the incident voltage."""
    return np.multiply(2, vswr) / np.add(vswr, 1)


def peak_voltage(impedance: ArrayLike, power: ArrayLike, papr: ArrayLike) -> Values:
    """Eq. 18: one station's peak voltage (V), from ``impedance`` (Ω) and average ``power`` (W)."""
    ohms, watts, ratio = floats(impedance, power, papr)
    return np.sqrt(2 * ohms * watts * ratio)


def safety_factor(breakdown: ArrayLike, summed_peaks: ArrayLike, vswr: ArrayLike, improvement: ArrayLike) -> Values:
    """Eq. 19: the ``breakdown`` voltage (V) times F_v, over the maximum that ``summed_peaks`` (V) reach on the line."""
    return np.multiply(breakdown, improvement) / crest_voltage_from_vswr(summed_peaks, vswr)


def allowable_papr(
    breakdown: ArrayLike,
    improvement: ArrayLike,
    stations: ArrayLike,
    required_safety_factor: ArrayLike,
    impedance: ArrayLike,
    power: ArrayLike,
    vswr: ArrayLike,
) -> Values:
    """Eq. 23: the PAPR that ``stations`` of equal average ``power`` (W) may have."""
    limit, gain, count, margin, ohms, watts = floats(
        breakdown, improvement, stations, required_safety_factor, impedance, power
    )
    return (limit * gain) ** 2 / (2 * count**2 * margin**2 * ohms * watts * vswr_factor(vswr) ** 2)
