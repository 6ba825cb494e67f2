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
    """Radiation conductance (S) of one of ``count`` slots in phase around an endless pipe, at ``frequency`` (Hz).

    The voltage along a slot is a half cosine, and the conductance refers to its maximum. The formula integrates the far
    field of Silver and Saunders (1950), as in Harrington, *Time-Harmonic Electromagnetic Fields*, chapter 5:

        G = N L² / (π⁶ R² η) · 2π ∫ F(θ)² Σₙ |sinc(nα) / Hₙ⁽²⁾′(kR sin θ)|² sin θ dθ

    The integral is over 0 < θ < π, and the sum is over the azimuthal orders n that are multiples of the count N. Here
    F = cos(πu / 2) / (1 − u²), u = kL cos θ / π and sin α = width / 2R.
    """
    return np.vectorize(_conductance, otypes=[float])(length, width, outside_radius, frequency, count)[()]


def _conductance(length: float, width: float, radius: float, frequency: float, count: int) -> float:
    wavenumber = 2 * np.pi * frequency / LIGHT_SPEED
    nodes, weights = roots_legendre(24 + int(min(wavenumber * length, 2000)))
    theta = np.pi / 4 * (nodes + 1)  # the pattern is symmetric about the horizon
    axial = half_cosine_spectrum(wavenumber * length * np.cos(theta) / np.pi)
    terms = np.abs(ring_harmonics(width, radius, wavenumber, count, np.sin(theta))[1]) ** 2
    azimuthal = 2 * terms.sum(axis=0) - terms[0]  # the orders n and −n contribute equally
    integral = np.pi / 2 * weights @ (axial**2 * azimuthal * np.sin(theta))
    return float(count * length**2 / (np.pi**6 * radius**2 * _FREE_SPACE) * 2 * np.pi * integral)


def slot_voltage_ratio(radiated: ArrayLike, count: ArrayLike, conductance: ArrayLike, impedance: ArrayLike) -> Values:
    """The slot voltage over the line voltage, when ``count`` slots radiate the fraction ``radiated`` of the power.

    At a peak voltage V the line carries V² ÷ 2 Z0, where Z0 is its ``impedance`` (Ω). At a slot voltage vV each slot
    radiates G (vV)² ÷ 2, where G is its ``conductance`` (S). The result is v.
    """
    fraction, slots, siemens, ohms = floats(radiated, count, conductance, impedance)
    return np.sqrt(fraction / (slots * siemens * ohms))


def ring_harmonics(
    width: float, radius: float, wavenumber: float, count: int, sines: Values
) -> tuple[Values, np.ndarray]:
    """The azimuthal orders n ≥ 0 of a layer, and sinc(nα) ÷ Hₙ⁽²⁾′(kR sin θ) for each order and each of ``sines``."""
    orders = np.arange(0, 1.3 * wavenumber * radius + 8, count)[:, None]  # terms past kR fall off very fast
    argument = wavenumber * radius * sines
    with np.errstate(all="ignore"):  # a Hankel function that overflows adds nothing
        derivatives = hankel2(orders - 1, argument) - orders / argument * hankel2(orders, argument)
        return orders, np.nan_to_num(np.sinc(orders * np.arcsin(width / (2 * radius)) / np.pi) / derivatives)


def half_cosine_spectrum(u: Values) -> Values:
    """F = cos(πu / 2) / (1 − u²), the spectrum of a half cosine, in a form that is also defined at u = 1."""
    return np.pi / 4 * (np.sinc((1 - u) / 2) + np.sinc((1 + u) / 2))
