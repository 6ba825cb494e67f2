"""How two rings of slots on an endless pipe couple through the air. Lengths are in mm."""

from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from slotcoax.common.arrays import Phasors, Points, Reals
from slotcoax.solver.wave.radiation import Ring, conductance, mutual_admittance, path

__all__ = ["Mutual", "Ring", "mutual"]

_NEAREST, _FARTHEST = 0.1, 100  # wavelengths
_GROWTH, _LONGEST_STEP = 0.06, 1.0  # the steps stay short enough to follow a wave that a radome guides


class Mutual:
    """y(d), the mutual admittance of two rings of half-cosine slots over one ring's own conductance:

    Y(d) = ∫₀^∞ F(β)² cos(βd) W(β) dβ

    F is the spectrum of the half cosine, and W the admittance of the outside, with its fins and radome. On a bare
    pipe, W is Σₙ sinc²(nα) · jκ Hₙ⁽²⁾(κR) ÷ Hₙ⁽²⁾′(κR) times a constant, with κ = √(k² − β²). Dipoles add the
    reactions of their currents.
    """

    def __init__(self, ring: Ring, length: float, k: float) -> None:
        phases, cosines = _cosines()
        self._k, self._range = k, (max(0.6 * length, phases[0] / k), phases[-1] / k)
        admittance = mutual_admittance(ring, length, k, phases / k, cosines)
        smooth = admittance / conductance(ring, length, k) * np.exp(1j * phases) * phases / k
        self._smooth = CubicSpline(np.log(phases / k), smooth)

    def between(self, heights: Reals) -> Phasors:
        """The matrix of y, with a diagonal of 0."""
        distances = np.abs(heights[:, None] - heights)
        return np.where(distances > 0, self.at(distances), 0)

    def at(self, distances: Reals) -> Phasors:
        near = distances.clip(*self._range)
        return self._smooth(np.log(near)) * np.exp(-1j * self._k * distances) / near


mutual = lru_cache(maxsize=128)(Mutual)


@cache
def _cosines() -> tuple[Reals, Points]:
    """The values of kd at which y is found, and cos(βd) for each on the path. They serve every ring and frequency."""
    wavelengths = [_NEAREST]
    while wavelengths[-1] < _FARTHEST:
        wavelengths.append(wavelengths[-1] + min(_GROWTH * wavelengths[-1], _LONGEST_STEP))
    phases = 2 * np.pi * np.array(wavelengths)
    return phases, np.cos(np.outer(phases, path()[0]))
