"""The onset of breakdown along a field line, at DC and at RF.

A line is two arrays whose last axis runs along it: ``distance`` from the metal (m) and the ``field`` there. It ends at
its last point, which may be repeated. An onset is the factor by which ``field`` must be multiplied to give V/m at
breakdown, so a field per volt gives a voltage. The air is one pressure (torr) and one temperature (°C).
"""

import numpy as np
from numpy.typing import ArrayLike

from slotcoax.analytic.arrays import Values, floats
from slotcoax.analytic.breakdown import ATMOSPHERE, ionisation_field

STREAMER_CONSTANT = 9.15  # the natural logarithm of the number of electrons at which an avalanche becomes a streamer
DENSITY_RANGE = (0.4, 2.0)  # relative to 760 torr and 20 °C; the fits are not trusted outside it
_MOST_FIELD_PER_MOLECULE = 1e-14  # V·cm², or 1000 Td; the DC fits are not trusted above it
_MOST_FIELD_PER_TORR = 100.0  # V/cm, effective RMS; the power law of eq. 10 is not trusted above it
_BOLTZMANN = 1.380649e-23  # J/K
_PASCALS_PER_TORR = 101_325 / 760
_POWER = 16 / 3  # the RF ionisation rate goes as this power of the field
_POINTS = 96  # each line is resampled to this many points


def relative_density(pressure: ArrayLike = ATMOSPHERE, temperature: ArrayLike = 20.0) -> Values:
    """The density of air over that at 760 torr and 20 °C."""
    return np.divide(pressure, ATMOSPHERE) * 293.15 / np.add(273.15, temperature)


def net_ionisation(field: ArrayLike, pressure: float = ATMOSPHERE, temperature: float = 20.0) -> Values:
    """Ionisation less attachment (1/m) in a DC ``field`` (V/m), by Morrow and Lowke's fits (J. Phys. D 30, 614)."""
    molecules = _molecules(pressure, temperature)
    x = np.maximum(np.divide(field, 100 * molecules), 1e-19)  # V·cm²
    ionisation = np.where(x <= 1.5e-15, 6.619e-17 * np.exp(-5.593e-15 / x), 2e-16 * np.exp(-7.248e-15 / x))
    two_body = np.where(x <= 1.05e-15, np.maximum(0, 6.089e-4 * x - 2.893e-19), 8.889e-5 * x + 2.567e-19)
    three_body = 4.7778e-59 * molecules * x**-1.2749
    return 100 * molecules * (ionisation - two_body - three_body)


def dc_onset(distance: ArrayLike, field: ArrayLike, pressure: float = ATMOSPHERE, temperature: float = 20.0) -> Values:
    """The streamer criterion: the net ionisation, integrated from the metal to some point of the line, reaches 9.15."""
    x, e = _resampled(distance, field)
    middles, steps = np.sqrt(e[..., 1:] * e[..., :-1]), np.diff(x)
    low = 1e-15 * 100 * _molecules(pressure, temperature) / e.max(axis=-1)  # attachment still wins everywhere
    spread = 64.0
    for _ in range(14):  # bisection on the logarithm
        spread **= 0.5
        growth = net_ionisation((spread * low)[..., None] * middles, pressure, temperature) * steps
        low = np.where(growth.cumsum(axis=-1).max(axis=-1) < STREAMER_CONSTANT, spread * low, low)
    return low * spread**0.5


def rf_onset(
    distance: ArrayLike,
    field: ArrayLike,
    frequency: float,
    pressure: float = ATMOSPHERE,
    temperature: float = 20.0,
    pulse: float = np.inf,
) -> Values:
    """Eq. 10 in a field that is not uniform, as a peak value. ``frequency`` is in Hz and ``pulse`` in s.

    It is the lowest eigenvalue of D∇²n + (ionisation − attachment − 20/τ) n = 0, in a tube whose area goes as 1/E,
    with n = 0 at both ends. A uniform gap gives √2 times eq. 10, with a diffusion length of the gap over π.
    """
    from scipy.linalg.lapack import dstebz  # eigvalsh_tridiagonal calls this, and its checks cost as much again

    reduced = _reduced_pressure(pressure, temperature)
    decay_length = 1e-2 * np.sqrt(1e6 / reduced / (6.4e4 * reduced + 20 / pulse))  # √(D ÷ the rate of loss), m
    x, e = _resampled(distance, field)
    top = e.max(axis=-1, keepdims=True)
    steps, e = np.diff(x) / decay_length, np.maximum(e / top, 0.05)  # a weaker field ionises nothing
    # Finite volumes give a generalised eigenproblem, which scaling by the sources makes symmetric and tridiagonal.
    conductances = 1 / (steps * np.sqrt(e[..., 1:] * e[..., :-1]))
    volumes = (steps[..., 1:] + steps[..., :-1]) / (2 * e[..., 1:-1])
    sources = volumes * e[..., 1:-1] ** _POWER
    diagonal = (conductances[..., 1:] + conductances[..., :-1] + volumes) / sources
    off_diagonal = -conductances[..., 1:-1] / np.sqrt(sources[..., 1:] * sources[..., :-1])
    lowest = np.empty(diagonal.shape[:-1])
    for line in np.ndindex(lowest.shape):
        lowest[line] = dstebz(diagonal[line], off_diagonal[line], 2, 0, 0, 1, 1, 1e-5, "E")[1][0]
    uniform = np.sqrt(2) * ionisation_field(frequency, pressure, temperature, pulse)
    return uniform * lowest ** (1 / _POWER) / top[..., 0]


def highest_dc_field(pressure: float = ATMOSPHERE, temperature: float = 20.0) -> float:
    """The largest field (V/m) at which ``dc_onset`` is trusted."""
    return 100 * _MOST_FIELD_PER_MOLECULE * _molecules(pressure, temperature)


def highest_rf_field(pressure: float = ATMOSPHERE, temperature: float = 20.0) -> float:
    """The largest peak field (V/m) at which ``rf_onset`` is trusted."""
    return 100 * 2**0.5 * _MOST_FIELD_PER_TORR * _reduced_pressure(pressure, temperature)


def peek_field(radius: ArrayLike, pressure: ArrayLike = ATMOSPHERE, temperature: ArrayLike = 25.0) -> Values:
    """Peek's law (1929): the measured surface field (V/m) at which corona begins on a wire of ``radius`` (m)."""
    density = relative_density(pressure, temperature) / relative_density(ATMOSPHERE, 25.0)
    return 31e5 * density * (1 + 0.308 / np.sqrt(density * np.multiply(100, radius)))


def _molecules(pressure: float, temperature: float) -> float:
    """The number of molecules in a cm³."""
    return 1e-6 * pressure * _PASCALS_PER_TORR / (_BOLTZMANN * (273.15 + temperature))


def _reduced_pressure(pressure: float, temperature: float) -> float:
    return pressure * 273 / (273 + temperature)


def _resampled(distance: ArrayLike, field: ArrayLike) -> tuple[Values, Values]:
    """Resample each line on steps that grow from the metal. 1/√E is interpolated, which is exact near a sphere."""
    given, fields = np.broadcast_arrays(*floats(distance, field))
    length = given[..., -1:]
    finest = np.minimum(4 * given[..., 1:2], 1e-4)
    x = finest * np.sinh(np.arcsinh(length / finest) * np.linspace(0, 1, _POINTS))
    roots, resampled = np.maximum(fields, 1e-9 * fields.max()) ** -0.5, np.empty(x.shape)
    for line in np.ndindex(x.shape[:-1]):
        resampled[line] = np.interp(x[line], given[line], roots[line])
    return x, resampled**-2
