"""The far field and the admittance of a ring of slots on an endless pipe, with all that stands round it.

The far field is that of the ring's own field. The admittance takes the field as uniform across each slot, and as a
half cosine along it. Lengths are in mm.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import h2vp, hankel2

from slotcoax.analytic.fields import EPSILON_0, LIGHT_SPEED
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.solver.wave.cylindrical import (
    energy_beyond,
    harmonic_norms,
    harmonic_orders,
    open_air_radius,
    seen_from,
    to_signed,
)
from slotcoax.solver.wave.dipole.coupling import coupling
from slotcoax.solver.wave.exterior.mounts import with_mounts
from slotcoax.solver.wave.exterior.path import adaptive_spline, along_the_path
from slotcoax.solver.wave.exterior.path import path as path
from slotcoax.solver.wave.exterior.ring import Ring as Ring
from slotcoax.solver.wave.exterior.ring import subdomain_of as subdomain_of
from slotcoax.solver.wave.exterior.slot_field import even_field
from slotcoax.solver.wave.exterior.slot_field import uniform_aperture as uniform_aperture
from slotcoax.solver.wave.ports import has_u, port_harmonics

_THINNEST_ELLIPSE = 1e-5  # its minor axis over its major; this keeps a linear polarisation's axial ratio finite
_SIEMENS = EPSILON_0 * LIGHT_SPEED / 1j  # an admittance is this times an energy, over k
_STEEPEST = math.radians(89)  # nearer the axis, the element's pattern keeps its value at this depression


class FarHarmonics(NamedTuple):
    """The coefficients of exp(jnφ) in the far field, as [horizontal or vertical polarisation, order n, depression].

    The horizontal field is positive anticlockwise seen from above, and the vertical field is positive upward.
    """

    orders: Indices
    terms: Points

    def horizontal(self, azimuth: Reals) -> Points:
        """The horizontal field as [azimuth, depression]. The azimuth is in radians, clockwise from the first slot."""
        return np.exp(1j * azimuth[:, None] * self.orders) @ self.terms[0]

    def vertical(self, azimuth: Reals) -> Points:
        return np.exp(1j * azimuth[:, None] * self.orders) @ self.terms[1]

    def mean_square(self) -> Reals:
        """The mean square of both polarisations together, round the cone of each depression."""
        return (np.abs(self.terms) ** 2).sum(axis=(0, 1))


def ellipse(horizontal: Points, vertical: Points) -> tuple[Reals, Reals]:
    """How far the vertical field lags the horizontal in degrees, and the axial ratio in dB.

    A positive lag is a right-handed rotation.
    """
    right, left = np.abs(horizontal + 1j * vertical), np.abs(horizontal - 1j * vertical)
    minor = np.abs(right - left) / (right + left).clip(1e-300)
    return np.angle(horizontal * vertical.conj(), deg=True), -20 * np.log10(minor.clip(_THINNEST_ELLIPSE))


def wavenumber_of(frequency: float) -> float:
    """The free-space wavenumber in 1/mm, for a frequency in Hz."""
    return 2e-3 * math.pi * frequency / LIGHT_SPEED


def far_harmonics(ring: Ring, k: float, depression: Reals) -> FarHarmonics:
    """The far field of a ring at each ``depression`` (radians), over the spectrum of a half cosine along its slots.

    For a uniform field on a bare pipe, the horizontal terms are jⁿ sinc(nα) ÷ Hₙ⁽²⁾′(kR cos θ).
    """
    beta, cosine = -k * np.sin(depression).astype(complex), np.cos(depression)
    radome, field = ring.exterior.radome, ring.field_at(k)
    with one_blas_thread():
        even, odd = field.spectrum(k, beta)
        radius, orders, fields = _on_a_circle(ring, k, beta, even + 1j * odd)
    n, fold = harmonic_orders(orders)[:, None], ring.apertures.fold
    if radome:
        transfer = seen_from(radius, orders, beta, k, radome).transfer[n[:, 0] // fold]
        fields = np.einsum("hbpq,qhb->phb", transfer, fields)
    outermost = open_air_radius(radius, radome)
    e, u = fields * harmonic_norms(n, fold, radius) * math.tau * ring.radius / ring.slots / field.half_cosine(beta)
    with np.errstate(all="ignore"):  # a Hankel function that overflows adds nothing
        horizontal = np.nan_to_num((e + beta * n / outermost / (k * cosine) ** 2 * u) / h2vp(n, k * outermost * cosine))
        vertical = np.nan_to_num(-u / (hankel2(n, k * outermost * cosine) * cosine))
    orders, signed = to_signed(orders)
    terms = signed @ (1j**n * np.array([horizontal, vertical]))
    if ring.mounts:
        with one_blas_thread():
            orders, terms = with_mounts(ring, k, depression, orders, terms.transpose(2, 0, 1)[..., None])
        terms = terms[..., 0].transpose(1, 2, 0)
    return FarHarmonics(orders, terms)


def _on_a_circle(ring: Ring, k: float, beta: Points, on_ports: Points) -> tuple[float, Indices, Points]:
    """A circle that holds all the metal, its orders, and the field on it as [e or u, harmonic, β]."""
    apertures, s = ring.apertures, (beta**2 - k**2)[:, None]
    if ring.exterior.dipole:
        rods = coupling(apertures, ring.exterior, k)
        even, odd = rods.rod_sources(beta) @ rods.currents(ring.field_at(k))
        sources = rods.slot_sources(beta) @ on_ports[..., None] + (even + 1j * odd)[..., None]
        found = rods.around.respond(beta, k, radiating=True).on_the_ring
        return rods.around.ring, rods.around.orders(k), (found @ sources)[..., 0].mT
    e, slope = np.split(on_ports, 2, axis=1)
    u = slope[:, has_u(apertures.ports)]
    if subdomain := subdomain_of(ring, k):
        found = subdomain.respond(beta, k, ring.exterior.radome, bool(ring.field)).on_the_circle
        sources = np.hstack([e - beta[:, None] / s * slope, u])[..., None]
        return subdomain.circle, subdomain.orders(k), (found @ sources)[..., 0].mT
    orders = np.arange(0, 1.3 * k * ring.radius + 8, apertures.fold).astype(np.intp)
    of_e, of_u = port_harmonics(apertures, int(orders[-1]))
    return ring.radius, orders, np.array([of_e @ e.T, of_u @ u.T])


def aperture_harmonics(ring: Ring, k: float, orders: Indices) -> Points:
    """The aperture field that would give a bare pipe the horizontal pattern of the ring's own field and dipoles.

    For a uniform field with no dipole, these are sinc(nα) for each signed order n.
    """
    apertures, field, horizon = ring.apertures, ring.field_at(k), np.zeros(1)
    own = np.arange(0, np.abs(orders).max() + 1, apertures.fold)
    ports = field.spectrum(k, horizon)[0, 0, : apertures.ports] / field.half_cosine(horizon)
    scale = harmonic_norms(harmonic_orders(own), apertures.fold, ring.radius) * math.tau * ring.radius / ring.slots
    signed, (to_e, _) = to_signed(own)
    found = (orders[:, None] == signed) @ to_e @ (scale * (port_harmonics(apertures, int(own[-1]))[0] @ ports))
    if dipole := ring.exterior.dipole:
        far = far_harmonics(ring._replace(exterior=Exterior(dipole=dipole), mounts=()), k, horizon)
        low = np.abs(orders) <= k * ring.radius + 3  # higher orders would need a huge field on the pipe
        n = np.abs(orders[low])
        found[low] = (orders[low, None] == far.orders) @ far.terms[0, :, 0] * h2vp(n, k * ring.radius) / 1j**n
    return found


@lru_cache(maxsize=64)
def element(ring: Ring, k: float) -> Callable[[Reals], FarHarmonics]:
    """Interpolates ``far_harmonics`` in the depression."""
    if ring.is_bare and not ring.mounts:
        return partial(_bare_element, ring, k)  # not a lambda, since a result holds it and must pickle
    orders, places = far_harmonics(ring, k, np.zeros(1)).orders, _STEEPEST * np.sin(np.linspace(-np.pi, np.pi, 33) / 2)
    return partial(
        _interpolated_element, orders, adaptive_spline(lambda own: far_harmonics(ring, k, own).terms, places)
    )


def _bare_element(ring: Ring, k: float, depression: Reals) -> FarHarmonics:
    return far_harmonics(ring, k, depression.clip(-_STEEPEST, _STEEPEST))


def _interpolated_element(orders: np.ndarray, terms: CubicSpline, depression: Reals) -> FarHarmonics:
    return FarHarmonics(orders, terms(depression.clip(-_STEEPEST, _STEEPEST)))


def admittance_spectrum(ring: Ring, length: float, k: float) -> Points:
    """The terms on ``path`` whose sum is one slot's self-admittance in S, referred to the voltage at its middle.

    If each term is multiplied by cos(βd), the sum is the mutual admittance with an equal ring at a distance d. Both
    leave out the dipoles.
    """
    beta, weights = path()
    energy = even_field(length).half_cosine(beta * k) ** 2 * _energy_on_the_path(ring.unsolved(), k)
    return energy * weights * _SIEMENS / np.pi


def mutual_admittance(ring: Ring, length: float, k: float, distances: Reals, cosines: Points) -> Points:
    """In S, between rings at these ``distances``. ``cosines`` is cos(βd), as [distance, point of ``path``]."""
    terms = admittance_spectrum(ring, length, k)
    if not ring.exterior.dipole:
        return cosines @ terms
    rods, field = coupling(ring.unsolved().apertures, ring.exterior, k), even_field(length)
    terms = terms + along_the_path(lambda beta: rods.added_energy(field, beta), k) * path()[1] * _SIEMENS / np.pi
    currents = rods.currents(field)
    return cosines @ terms - rods.between(distances) @ currents @ currents * _SIEMENS / k


def conductance(ring: Ring, length: float, k: float) -> float:
    """The radiation conductance of one slot, in S. It includes the power of any wave that the radome guides."""
    admittance = admittance_spectrum(ring, length, k).sum()
    if ring.exterior.dipole:
        rods, field = coupling(ring.unsolved().apertures, ring.exterior, k), even_field(length)
        admittance -= rods.driving(field)[0] @ rods.currents(field) * _SIEMENS / k
    return float(admittance.real)


def odd_admittance(ring: Ring, k: float) -> complex:
    """The current, in A for each slot volt, that the odd part of the ring's field drives in a slot through the rods."""
    apertures = ring.apertures
    rods = coupling(apertures, ring.exterior, k)
    even, odd = rods.driving(ring.field_at(k))
    return complex(even @ rods.moments @ odd * _SIEMENS / k * apertures.fold / apertures.slots)


def pattern_conductance(ring: Ring, length: float, mean_square: float) -> float:
    """The conductance, in S, that accounts for the power in a pattern.

    ``mean_square`` is the mean over the sphere of the square of ``far_harmonics`` times the half cosine's spectrum.
    """
    return 4 * ring.slots * length**2 * EPSILON_0 * LIGHT_SPEED / (np.pi**5 * ring.radius**2) * mean_square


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
