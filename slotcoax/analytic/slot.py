"""The conductance of a slot in a pipe, and the voltage across it. These are not in the paper. Lengths are in m."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel2, roots_legendre

from slotcoax.analytic.arrays import Values, floats
from slotcoax.analytic.fields import EPSILON_0, LIGHT_SPEED

_FREE_SPACE = 1 / (EPSILON_0 * LIGHT_SPEED)  # Ω


def slot_conductance(
    length: ArrayLike, width: ArrayLike, outside_radius: ArrayLike, frequency: ArrayLike, count: ArrayLike = 1
) -> Values:
    """Radiation conductance (S) of one of ``count`` slots in phase round an endless pipe, at ``frequency`` (Hz).

    The voltage along a slot is a half cosine, and the conductance refers to its crest. It is the far field of Silver
    and Saunders (1950), as in Harrington, *Time-Harmonic Electromagnetic Fields*, chapter 5:

        G = N L² / (π⁶ R² η) · 2π ∫ F(θ)² Σₙ |sinc(nα) / Hₙ⁽²⁾′(kR sin θ)|² sin θ dθ

    over 0 < θ < π and all multiples n of N, with F = cos(πu / 2) / (1 − u²), u = kL cos θ / π and sin α = width / 2R.
    """
    return np.vectorize(_conductance, otypes=[float])(length, width, outside_radius, frequency, count)[()]


def _conductance(length: float, width: float, radius: float, frequency: float, count: int) -> float:
    wavenumber = 2 * np.pi * frequency / LIGHT_SPEED
    nodes, weights = roots_legendre(24 + int(min(wavenumber * length, 2000)))
    theta = np.pi / 4 * (nodes + 1)  # the pattern is symmetric about the horizon
    along = half_cosine_spectrum(wavenumber * length * np.cos(theta) / np.pi)
    terms = np.abs(ring_harmonics(width, radius, wavenumber, count, np.sin(theta))[1]) ** 2
    around = 2 * terms.sum(axis=0) - terms[0]  # n and −n
    integral = np.pi / 2 * weights @ (along**2 * around * np.sin(theta))
    return float(count * length**2 / (np.pi**6 * radius**2 * _FREE_SPACE) * 2 * np.pi * integral)


def slot_voltage_ratio(radiated: ArrayLike, count: ArrayLike, conductance: ArrayLike, impedance: ArrayLike) -> Values:
    """Slot volts per line volt, when ``count`` slots of ``conductance`` (S) radiate that share of a line's power.

    The line carries V² ÷ 2 Z0, with Z0 its ``impedance`` (Ω), and each slot radiates G (vV)² ÷ 2.
    """
    share, slots, siemens, ohms = floats(radiated, count, conductance, impedance)
    return np.sqrt(share / (slots * siemens * ohms))


def ring_harmonics(
    width: float, radius: float, wavenumber: float, count: int, sines: Values
) -> tuple[Values, np.ndarray]:
    """The orders n ≥ 0 of a ring of slots, and sinc(nα) ÷ Hₙ⁽²⁾′(kR sin θ) for each, at each of ``sines``."""
    orders = np.arange(0, 1.3 * wavenumber * radius + 8, count)[:, None]  # past kR the terms die factorially
    argument = wavenumber * radius * sines
    with np.errstate(all="ignore"):  # a Hankel function that overflows adds nothing
        slopes = hankel2(orders - 1, argument) - orders / argument * hankel2(orders, argument)
        return orders, np.nan_to_num(np.sinc(orders * np.arcsin(width / (2 * radius)) / np.pi) / slopes)


def half_cosine_spectrum(u: Values) -> Values:
    """F = cos(πu / 2) / (1 − u²), with no 0 ÷ 0 at u = 1."""
    return np.pi / 4 * (np.sinc((1 - u) / 2) + np.sinc((1 + u) / 2))
