"""How two rings of slots on an endless pipe couple through the air. Lengths are in mm."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import hankel2e, roots_legendre

from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.geometry.curves import Phasors, Reals

_FARTHEST = 100  # wavelengths
_TOP = 12  # times k; the spectrum is faded out toward this, which blurs a slot's ends by a fortieth of a wavelength


class Ring(NamedTuple):
    """The slots round a pipe of outside ``radius``."""

    radius: float
    width: float
    slots: int


class Mutual:
    """y(d), the mutual admittance of two rings of half-cosine slots over one ring's own conductance:

    Y(d) = ∫₀^∞ F(h)² cos(hd) Σₙ sinc²(nα) · jκ Hₙ⁽²⁾(κR) ÷ Hₙ⁽²⁾′(κR) dh,   κ = √(k² − h²)
    """

    def __init__(self, ring: Ring, length: float, k: float) -> None:
        self._k = k
        distances = np.geomspace(0.6 * length, _FARTHEST * 2 * np.pi / k, 60)
        # The kernel is smooth on each side of h = k in these variables, so it is sampled coarsely and interpolated.
        admittances = np.zeros(len(distances) + 1, complex)
        for travels, top, count in ((True, np.pi / 2, 700), (False, np.arccosh(_TOP), 9000)):
            coarse = top * np.linspace(1e-3, 1, 120) ** 2
            kernel = CubicSpline(coarse, _kernel(ring, k * np.sin(coarse) if travels else -1j * k * np.sinh(coarse)))
            nodes, weights = roots_legendre(10)
            steps = ((np.arange(count // 10)[:, None] + (nodes + 1) / 2) * top / (count // 10)).ravel()
            h, slope = (k * np.cos(steps), k * np.sin(steps)) if travels else (k * np.cosh(steps), k * np.sinh(steps))
            spectrum = half_cosine_spectrum(h * length / np.pi) ** 2 * np.exp(-((h / (0.75 * _TOP * k)) ** 8))
            terms = kernel(steps) * spectrum * slope * np.tile(weights, count // 10) * top / (count // 10)
            admittances += np.cos(np.outer(np.append(0, distances), h)) @ terms
        smooth = admittances[1:] / admittances[0].real * np.exp(1j * k * distances) * distances
        self._smooth, self._range = CubicSpline(np.log(distances), smooth), (distances[0], distances[-1])

    def between(self, heights: Reals) -> Phasors:
        """The matrix of y, with a diagonal of 0."""
        distances = np.abs(heights[:, None] - heights)
        return np.where(distances > 0, self.at(distances), 0)

    def at(self, distances: Reals) -> Phasors:
        near = distances.clip(*self._range)
        return self._smooth(np.log(near)) * np.exp(-1j * self._k * distances) / near


mutual = lru_cache(maxsize=128)(Mutual)


def _kernel(ring: Ring, kappa: np.ndarray) -> Phasors:
    orders = np.arange(0, 12 + 2 * np.abs(kappa.real).max() * ring.radius, ring.slots)[:, None]
    x = kappa * ring.radius
    with np.errstate(all="ignore"):  # where a Hankel function overflows, the ratio has its small-argument value
        ratio = hankel2e(orders - 1, x) / hankel2e(orders, x)
    weights = np.where(orders, 2, 1) * np.sinc(orders * np.arcsin(ring.width / (2 * ring.radius)) / np.pi) ** 2
    return (weights * 1j * kappa / (np.nan_to_num(ratio) - orders / x)).sum(axis=0)
