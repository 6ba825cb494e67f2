"""The far field and the admittance of a ring of slots on an endless pipe, with its fins and radome. Lengths are in mm.

The field is taken as uniform across each slot, and as a half cosine along it.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import h2vp, hankel2

from slotcoax.analytic.fields import EPSILON_0, LIGHT_SPEED
from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.cylindrical import energy_beyond, open_air_radius, seen_from
from slotcoax.solver.wave.fins import FinSubdomain, fin_subdomain
from slotcoax.solver.wave.ports import port_weights

_ORDER = 3  # of the fins' triangles
_STEEPEST = math.radians(89)  # nearer the axis, the element's pattern keeps its value at this depression
_TOP = 12  # times k; the spectrum is faded out toward this, which blurs a slot's ends by a fortieth of a wavelength
_ABOVE, _STEP = 0.004, 0.002  # times k: the path's height over the real axis, and the step along it
_TOLERANCE, _MOST_HALVINGS = 1e-3, 8


class Ring(NamedTuple):
    """The slots round a pipe of outside ``radius``. ``bearing`` is the first slot's, in degrees."""

    radius: float
    width: float
    slots: int
    exterior: Exterior = Exterior()
    bearing: float = 0.0

    @classmethod
    def of(cls, case: Case) -> "Ring":
        assert case.slot
        radius, bearing = case.line.bore_radius + (case.line.wall or 0.0), case.antenna and case.antenna.bearing
        return cls(radius, case.slot.width, case.slot.count, case.exterior, bearing or 0.0)

    @property
    def aperture(self) -> float:
        """Half the angle that a slot spans."""
        return math.asin(self.width / (2 * self.radius))

    @property
    def is_bare(self) -> bool:
        return self.exterior == Exterior()


class FarHarmonics(NamedTuple):
    """``terms`` is [horizontal or vertical polarisation, cosine or sine, order, depression]."""

    orders: Indices
    terms: Points

    def horizontal(self, azimuth: Reals) -> Points:
        """The horizontal field as [azimuth, depression]. The azimuth is in radians, clockwise from the first slot."""
        angles = azimuth[:, None] * self.orders
        return np.cos(angles) @ self.terms[0, 0] + np.sin(angles) @ self.terms[0, 1]

    def mean_square(self) -> Reals:
        """The mean square of both polarisations together, round the cone of each depression."""
        return np.where(self.orders, 0.5, 1.0) @ (np.abs(self.terms) ** 2).sum(axis=(0, 1))


def wavenumber_of(frequency: float) -> float:
    """The free-space wavenumber in 1/mm, for a frequency in Hz."""
    return 2e-3 * math.pi * frequency / LIGHT_SPEED


def far_harmonics(ring: Ring, k: float, depression: Reals) -> FarHarmonics:
    """The far field of a ring of endless slots, for the axial wavenumber that radiates at each ``depression``.

    Depressions are in radians. On a bare pipe the horizontal terms are jⁿ sinc(nα) ÷ Hₙ⁽²⁾′(kR cos θ), doubled for n >
    0.
    """
    beta, radome = (k * np.sin(depression)).astype(complex), ring.exterior.radome
    if subdomain := subdomain_of(ring, k):
        radius, orders = subdomain.circle, subdomain.orders(k)
        with one_blas_thread():
            on_the_circle = (
                subdomain.respond(beta, k, radome, False).on_the_circle[..., : len(uniform_aperture())]
                @ uniform_aperture()
            )
        (e_cos, u_sin), (e_sin, u_cos) = (np.insert(on_the_circle, 1, 0, 2)[..., at::2].mT for at in (0, 1))
        # The subdomain's harmonics have unit norm, and its u are turned by a quarter period except in order 0.
        scale = np.sqrt(np.where(orders, 2, 1) * 2 * np.pi / (ring.slots * radius))[:, None] * ring.radius
        fields = scale * np.array([[e_cos, u_sin], [e_sin, u_cos]])
    else:
        radius, orders = ring.radius, np.arange(0, 1.3 * k * ring.radius + 8, ring.slots).astype(np.intp)
        fields = np.zeros((2, 2, len(orders), len(beta)), complex)
        fields[0, 0] = (np.where(orders, 2, 1) * np.sinc(orders * ring.aperture / np.pi))[:, None]
    if radome:  # the fields are [cosine or sine, e or u, order, β]
        fields = (
            np.moveaxis(seen_from(radius, orders, beta, k, radome).transfer, (2, 3), (0, 1)) * fields[:, None]
        ).sum(2)
    outermost, n, cosine = open_air_radius(radius, radome), orders[:, None], np.cos(depression)
    (e, u), x = fields.swapaxes(0, 1), k * outermost * cosine
    with np.errstate(all="ignore"):  # a Hankel function that overflows adds nothing
        horizontal = np.nan_to_num((e + beta * n / outermost / (k * cosine) ** 2 * u) / h2vp(n, x))
        vertical = np.nan_to_num(u / (hankel2(n, x) * cosine)) if radome else 0 * horizontal
    return FarHarmonics(orders, 1j**n * np.array([horizontal, vertical]))


@lru_cache(maxsize=64)
def element(ring: Ring, k: float) -> Callable[[Reals], FarHarmonics]:
    """Interpolates ``far_harmonics`` in the depression. Above the horizon the vertical terms lose their sign."""
    if ring.is_bare:
        return partial(_bare_element, ring, k)  # not a lambda, since a result holds it and must pickle
    orders = far_harmonics(ring, k, np.zeros(1)).orders
    terms = _spline(lambda own: far_harmonics(ring, k, own).terms, _STEEPEST * np.sin(np.linspace(0, np.pi / 2, 17)))
    return partial(_interpolated_element, orders, terms)


def _bare_element(ring: Ring, k: float, depression: Reals) -> FarHarmonics:
    return far_harmonics(ring, k, np.abs(depression).clip(max=np.pi / 2 - 1e-9))


def _interpolated_element(orders: np.ndarray, terms: CubicSpline, depression: Reals) -> FarHarmonics:
    return FarHarmonics(orders, terms(np.abs(depression).clip(max=_STEEPEST)))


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


def admittance_spectrum(ring: Ring, length: float, k: float) -> Points:
    """The terms on ``path`` whose sum is one slot's self-admittance in S, referred to the voltage at its middle.

    If each term is multiplied by cos(βd), the sum is the mutual admittance with an equal ring at a distance d.
    """
    beta, weights = path()
    along = 2 * length / np.pi * half_cosine_spectrum(beta * k * length / np.pi)
    return along**2 * _energy_on_the_path(ring, k) * weights * EPSILON_0 * LIGHT_SPEED / (1j * np.pi)


def conductance(ring: Ring, length: float, k: float) -> float:
    """The radiation conductance of one slot, in S. It includes the power of any wave that the radome guides."""
    return float(admittance_spectrum(ring, length, k).sum().real)


def pattern_conductance(ring: Ring, length: float, mean_square: float) -> float:
    """The conductance, in S, that accounts for the power in a pattern.

    ``mean_square`` is the mean over the sphere of the square of ``far_harmonics`` times the half cosine's spectrum.
    """
    return 4 * ring.slots * length**2 * EPSILON_0 * LIGHT_SPEED / (np.pi**5 * ring.radius**2) * mean_square


def along_the_path(function: Callable[[Points], Points], k: float) -> Points:
    """A function of the axial wavenumber at every point of ``path``, which is its last axis.

    It is sampled in a variable that spreads out the branch point, and more finely where a pole is near.
    """
    spread = np.arcsinh((path()[0].real - 1) / _ABOVE)
    with one_blas_thread():
        spline = _spline(
            lambda own: function(k * _on_the_path(1 + _ABOVE * np.sinh(own))),
            np.linspace(spread[0], spread[-1], 31),
            relative=True,
        )
    return spline(spread)


@lru_cache(maxsize=64)
def _energy_on_the_path(ring: Ring, k: float) -> Points:
    return along_the_path(lambda beta: _energy(ring, beta, k), k)


def _energy(ring: Ring, beta: Points, k: float) -> Points:
    """The energy outside the pipe for each slot, with 1 V across it."""
    orders = np.arange(0, 12 + 2 * k * ring.radius, ring.slots).astype(np.intp)
    weights = np.where(orders, 2, 1) * np.sinc(orders * ring.aperture / np.pi) ** 2 * ring.slots / (2 * np.pi)
    energy = weights / ring.radius @ energy_beyond(ring.radius, orders, beta, k, ring.exterior.radome)[..., 0, 0]
    if subdomain := subdomain_of(ring, k):
        ports = uniform_aperture()[:, None]
        felt, added = subdomain.correction(beta, k, ring.exterior.radome, ports, ports[:, :0])
        energy[felt] += added[:, 0, 0]
    return energy


def subdomain_of(ring: Ring, k: float) -> FinSubdomain | None:
    return fin_subdomain(ring.radius, ring.slots, ring.aperture, ring.exterior, k, ring.slots, _ORDER)


@cache
def uniform_aperture() -> Reals:
    """The coefficients, on an aperture's ports, of a uniform field that puts 1 V across it."""
    fractions, weights = gauss_rule(8)
    return port_weights(2 * fractions - 1) @ weights


def _spline(function: Callable[[Reals], Points], places: Reals, relative: bool = False) -> CubicSpline:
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
