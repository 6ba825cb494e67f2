"""Closed-form fields (eq. 20–22 and 24) and exact results for plain lines. Lengths are in m."""

import numpy as np
from numpy.typing import ArrayLike

from slotcoax.analytic.arrays import Values, floats

EPSILON_0 = 8.8541878188e-12  # F/m
LIGHT_SPEED = 299_792_458.0  # m/s
_OHMS_PER_NEPER = 1 / (2 * np.pi * EPSILON_0 * LIGHT_SPEED)


def needle_field(voltage: ArrayLike, radius: ArrayLike, gap: ArrayLike) -> Values:
    """Eq. 20: field (V/m) at a needle of tip ``radius`` facing a plane."""
    potential, tip, distance = floats(voltage, radius, gap)
    return 2 * potential / (tip * np.log1p(4 * distance / tip))


def coax_field(voltage: ArrayLike, inner_radius: ArrayLike, bore_radius: ArrayLike) -> Values:
    """Eq. 21: field (V/m) on the inner conductor of a plain coax."""
    potential, inner, bore = floats(voltage, inner_radius, bore_radius)
    return potential / (inner * np.log(bore / inner))


def needle_enhancement(inner_radius: ArrayLike, bore_radius: ArrayLike, radius: ArrayLike, gap: ArrayLike) -> Values:
    """Eq. 22: the needle's field (eq. 20) over the plain coax's (eq. 21). The paper calls this ratio V_b."""
    return needle_field(1, radius, gap) / coax_field(1, inner_radius, bore_radius)


def relative_papr(enhancement: ArrayLike) -> Values:
    """Eq. 24: the allowable PAPR relative to that of the plain coax. The paper prints the reciprocal of this."""
    return 1 / np.square(enhancement, dtype=float)


def bar_over_plane_field(voltage: ArrayLike, radius: ArrayLike, gap: ArrayLike) -> Values:
    """Exact peak field (V/m) on a long round bar at ``gap`` from a plane."""
    potential, bar, distance = floats(voltage, radius, gap)
    return potential * np.sqrt(1 + 2 * bar / distance) / (bar * np.arccosh(1 + distance / bar))


def sphere_gap_field(radius: float, gap: float, distance: ArrayLike) -> Values:
    """Exact field per volt (1/m) between two equal spheres, one of them earthed, by Kelvin's images.

    It is taken on their axis, at ``distance`` from the surface of the live one.
    """
    centres, along = 2 * radius + gap, radius + np.asarray(distance, dtype=float)
    charge, offset, field = radius, 0.0, 0.0  # an image in the live sphere, and how far it lies from the centre
    while charge > 1e-12 * radius:
        shrink = radius / (centres - offset)
        mirrored, mirrored_offset = charge * shrink, radius * shrink  # its opposite in the earthed sphere
        field += charge / (along - offset) ** 2 + mirrored / (centres - mirrored_offset - along) ** 2
        shrink = radius / (centres - mirrored_offset)
        charge, offset = mirrored * shrink, radius * shrink
    return field


def coax_impedance(inner_radius: ArrayLike, bore_radius: ArrayLike, offset: ArrayLike = 0.0) -> Values:
    """Exact impedance (Ω) of an air line whose inner conductor is ``offset`` from the centre."""
    inner, bore, shift = floats(inner_radius, bore_radius, offset)
    return _OHMS_PER_NEPER * np.arccosh((bore**2 + inner**2 - shift**2) / (2 * bore * inner))


def eccentric_coax_fields(inner_radius: ArrayLike, bore_radius: ArrayLike, offset: ArrayLike) -> tuple[Values, Values]:
    """Exact peak field per volt (1/m) on the inner and on the outer conductor of an eccentric coax."""
    inner, bore, shift = floats(inner_radius, bore_radius, offset)
    nepers = coax_impedance(inner, bore, shift) / _OHMS_PER_NEPER
    span = np.sqrt(((bore + inner) ** 2 - shift**2) * ((bore - inner) ** 2 - shift**2))
    on_inner = span / (((bore**2 - inner**2 - shift**2) - 2 * shift * inner) * inner * nepers)
    on_outer = span / (((bore**2 - inner**2 + shift**2) - 2 * shift * bore) * bore * nepers)
    return on_inner, on_outer


def gauss_limit(capacitance: ArrayLike, inner_radius: ArrayLike) -> Values:
    """Mean field per volt (1/m) on the inner conductor for ``capacitance`` (F/m), by Gauss's law.

    The peak field of a line with that capacitance cannot be lower.
    """
    return np.divide(capacitance, np.multiply(2 * np.pi * EPSILON_0, inner_radius))


def te11_cutoff(inner_radius: ArrayLike, bore_radius: ArrayLike) -> Values:
    """Approximate cut-off (Hz) of a plain coax's first higher mode, good to a few percent."""
    return LIGHT_SPEED / (np.pi * np.add(inner_radius, bore_radius))


def mode_cutoff(inner_radius: float, bore_radius: float, turns: int = 1) -> float:
    """Cut-off (Hz) of the lowest higher mode of a coax whose azimuthal order is 0 or ``turns``. Radii are in m.

    It is the lower of two. The TEₙ₁ cut-off is the first root of Jₙ′(ka) Yₙ′(kb) − Jₙ′(kb) Yₙ′(ka), with n = ``turns``.
    The TM₀₁ cut-off is the first root of J₀(ka) Y₀(kb) − J₀(kb) Y₀(ka).
    """
    from scipy.optimize import brentq
    from scipy.special import j0, jvp, y0, yvp

    a, b = inner_radius, bore_radius
    tm = brentq(lambda k: j0(k * a) * y0(k * b) - j0(k * b) * y0(k * a), 2.3 / (b - a), 3.2 / (b - a))
    upper = min((turns + turns ** (1 / 3)) / b, 1.01 * turns / a)
    te = brentq(
        lambda k: jvp(turns, k * b) - jvp(turns, k * a) / yvp(turns, k * a) * yvp(turns, k * b), 0.99 * turns / b, upper
    )
    return float(min(te, tm) * LIGHT_SPEED / (2 * np.pi))
