"""The path of an integral over the axial wavenumber β, fine enough for layers that are many wavelengths apart."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from slotcoax.common.arrays import Points, Reals
from slotcoax.common.threads import one_blas_thread

_TOP = 12  # times k; the spectrum is faded out toward this, which blurs a slot's ends by a fortieth of a wavelength
_ABOVE, _STEP = 0.004, 0.002  # times k: the path's height over the real axis, and the step along it
_TOLERANCE, _MOST_HALVINGS = 1e-3, 8


@cache
def path() -> tuple[Points, Points]:
    """The path of an integral over β from 0 to infinity: its points as β ÷ k, and their weights.

    The path passes just above the branch point at k, and above the pole of any wave that the radome guides.
    """
    along = np.arange(_STEP / 2, _TOP, _STEP)
    fade = np.exp(-((_on_the_path(along) / (0.75 * _TOP)) ** 8))
    return _on_the_path(along), _STEP * (1 + 10j * _ABOVE / np.cosh(10 * along) ** 2) * fade


def _on_the_path(along: Reals) -> Points:
    return along + 1j * _ABOVE * np.tanh(10 * along)


def along_the_path(function: Callable[[Points], Points], k: float) -> Points:
    """A function of the axial wavenumber at every point of ``path``, which is its last axis."""
    return _spline_on_the_path(function, k)(_spread())


def integrals(function: Callable[[Points], Points], k: float, factors: Points) -> Points:
    """The integrals over β of a function times each of ``factors``, which are given as [point of ``path``, factor]."""
    spline = _spline_on_the_path(function, k)
    weights = CubicSpline(spline.x, np.eye(len(spline.x)))(_spread()).T
    return spline(spline.x) @ (weights @ (factors * k * path()[1][:, None]).view(float)).view(complex)


def _spread() -> Reals:
    """The path's points, in a variable that spreads out the branch point."""
    return np.arcsinh((path()[0].real - 1) / _ABOVE)


def _spline_on_the_path(function: Callable[[Points], Points], k: float) -> CubicSpline:
    places = np.linspace(_spread()[0], _spread()[-1], 31)
    with one_blas_thread():
        return adaptive_spline(lambda own: function(k * _on_the_path(1 + _ABOVE * np.sinh(own))), places, relative=True)


def adaptive_spline(function: Callable[[Reals], Points], places: Reals, relative: bool = False) -> CubicSpline:
    """A spline along a function's last axis. Each interval is halved until the spline predicts its middle value.

    The error is measured against the largest value or, if ``relative``, against the first value plus the local one.
    """
    values, unsure = function(places), np.ones(len(places) - 1, bool)
    for _ in range(_MOST_HALVINGS):
        at = np.flatnonzero(unsure)
        found = function(middles := (places[at] + places[at + 1]) / 2)
        errors = np.abs(CubicSpline(places, values, axis=-1)(middles) - found).reshape(-1, len(at)).max(axis=0)
        local = (np.abs(found) + np.abs(values[..., :1])).reshape(-1, len(at)).max(axis=0)
        unsure[at] = errors > _TOLERANCE * (local if relative else np.abs(values).max())
        places, values = np.insert(places, at + 1, middles), np.insert(values, at + 1, found, axis=-1)
        if not (unsure := np.insert(unsure, at + 1, unsure[at])).any():
            break
    return CubicSpline(places, values, axis=-1)
