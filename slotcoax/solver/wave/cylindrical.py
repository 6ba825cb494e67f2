"""The air and the radome beyond a circle, solved exactly in cylindrical harmonics.

For azimuthal order n and axial wavenumber β, let s = β² − εk², m = n ÷ r and g = e − βmu ÷ s. The energy in an annulus
of dielectric is then s gᵀΛ⁻¹g − (εk² ÷ s) uᵀΛu, in terms of the fields on its two circles. Λ is the
Dirichlet-to-Neumann map of ∇²w = sw (Harrington, *Time-Harmonic Electromagnetic Fields*, chapter 5). Bessel functions
appear only as ratios, which are found by recurrence and cannot overflow.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ive, kve

from slotcoax.case.schema.hardware import Radome
from slotcoax.common.arrays import Indices, Points, Reals

_BY_RECURRENCE = 24  # azimuthal orders; for higher ones Debye's expansion is accurate to 1e-6
_NEGLIGIBLE = 9.0  # nepers by which a harmonic decays on its way to the radome and back


class Seen(NamedTuple):
    """What lies beyond a circle, as matrices [order, β, 2, 2] that act on e and u on the circle.

    ``energy`` is the energy beyond the circle for each unit of arc. ``transfer`` gives e and u where the open air
    begins.
    """

    energy: Points
    transfer: Points


def seen_from(radius: float, orders: Indices, beta: Points, k: float, radome: Radome | None) -> Seen:
    """The air and the radome beyond ``radius``, for each of the azimuthal ``orders``."""
    energy = open_air(orders, beta, k, open_air_radius(radius, radome))
    transfer = np.broadcast_to(np.eye(2, dtype=complex), energy.shape)
    if radome:
        inner = radome.inner_diameter / 2
        energy, transfer = _through_annulus(
            energy, orders, beta, k, radome.permittivity, inner, inner + radome.thickness
        )
        if inner > radius * (1 + 1e-6):
            energy, across_the_air = _through_annulus(energy, orders, beta, k, 1.0, radius, inner)
            transfer = _product(transfer, across_the_air)
    return Seen(energy, transfer)


def energy_beyond(radius: float, orders: Indices, beta: Points, k: float, radome: Radome | None) -> Points:
    """The energy of ``seen_from``, found faster: an order that decays before it reaches the radome sees only air."""
    energy = open_air(orders, beta, k, radius)
    if radome:
        felt = orders * 2 * np.log(radome.inner_diameter / 2 / radius) < _NEGLIGIBLE
        felt[:12] = True
        energy[felt] = seen_from(radius, orders[felt], beta, k, radome).energy
    return energy


def harmonic_norms(orders: np.ndarray, fold: int, radius: float) -> Reals:
    """The amplitudes of harmonics whose squares integrate to 1 over the arc of one of ``fold`` sectors."""
    return np.sqrt(np.where(orders, 2, 1) * fold / (2 * np.pi * radius))


def highest_order(size: float) -> int:
    """The highest azimuthal order that matters for a circle whose radius is ``size`` radians."""
    return math.ceil(size + 3 * size ** (1 / 3) + 3)


def harmonic_orders(orders: Indices) -> Indices:
    """The order of each harmonic on a circle.

    Those of e are 1, and then cos nφ and sin nφ for each order. Those of u are 1, and then sin nφ and −cos nφ, so that
    their derivatives round the circle are those of e times n ÷ r.
    """
    return orders.repeat(2)[1:]


def to_signed(orders: Indices) -> tuple[Indices, Points]:
    """Signed orders n, and the matrices [e or u, n, harmonic] that give the coefficients of exp(jnφ)."""
    signed, own = np.concatenate([-orders[:0:-1], orders]), harmonic_orders(orders)
    is_sine, sign = (np.arange(len(own)) % 2 == 0) & (own > 0), np.sign(signed)[:, None]
    e = (np.abs(signed)[:, None] == own) * np.where(own, 0.5, 1) * np.where(is_sine, -1j * sign, 1)
    return signed, np.array([e, e * np.where(sign, -1j * sign, 1)])


def open_air_radius(radius: float, radome: Radome | None) -> float:
    return radome.inner_diameter / 2 + radome.thickness if radome else radius


def decoupled(energy: Points, orders: Indices, beta: Points, k: float, radius: float) -> tuple[Points, Points, Points]:
    """Rewrite ``energy`` in g and u, as its gg, gu and uu terms. The gu term is zero unless there is a dielectric."""
    slope = beta * orders[:, None] / radius / (beta**2 - k**2)
    mixed = energy[..., 0, 1] + slope * energy[..., 0, 0]
    return energy[..., 0, 0], mixed, energy[..., 1, 1] + slope * (energy[..., 0, 1] + mixed)


def _product(left: Points, right: Points) -> Points:
    """Multiply stacks of small matrices, for which ``@`` is slow."""
    return sum(left[..., :, at, None] * right[..., None, at, :] for at in range(left.shape[-1]))  # type: ignore[return-value]


def _inverse(matrices: Points) -> Points:
    """Invert a stack of 2 × 2 matrices."""
    (a, b), (c, d) = np.moveaxis(matrices, (2, 3), (0, 1))
    return np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (2, 3))


def decay(s: Points) -> Points:
    """√s, on the branch for which exp(jωt − √s r) decays or travels outward."""
    return np.sqrt(s * -1j) * np.sqrt(1j)


def outgoing(orders: Indices, gamma: Points, radii: Reals, reference: float) -> tuple[Points, Points]:
    """Kₙ(γr) over its value at the ``reference`` radius, and its logarithmic derivative, each as [γ, order, r]."""
    radii = np.append(radii, reference)
    ratios = _k_ratios(int(orders[-1]), x := np.outer(gamma, radii))
    first = kve(0, x) / kve(0, x[:, -1:]) * np.exp(x[:, -1:] - x)
    values = np.cumprod([first, *(ratios / ratios[..., -1:])[:-1]], axis=0)
    slopes = np.asarray((orders[:, None, None] - x * ratios[orders]) / radii, complex)
    return values[orders, :, :-1].swapaxes(0, 1), slopes[..., :-1].swapaxes(0, 1)


def regular(orders: Indices, gamma: Points, radii: Reals, reference: float) -> tuple[Points, Points]:
    """The same as ``outgoing``, for Iₙ(γr)."""
    radii = np.append(radii, reference)
    ratios = _i_ratios(int(orders[-1]), x := np.outer(gamma, radii))
    first = ive(0, x) / ive(0, x[:, -1:]) * np.exp(abs(x.real) - abs(x[:, -1:].real))
    values = np.cumprod([first, *(ratios / ratios[..., -1:])[:-1]], axis=0)
    slopes = np.asarray((orders[:, None, None] + x * ratios[orders]) / radii, complex)
    return values[orders, :, :-1].swapaxes(0, 1), slopes[..., :-1].swapaxes(0, 1)


def ring_response(orders: Indices, gamma: Points, radius: float) -> tuple[Points, Points]:
    """The potential on a circle in free space for a unit source on it, and the logarithmic slope of Kₙ(γr) there.

    Each is [γ, order].
    """
    falls, rises = (ratios(int(orders[-1]), gamma * radius)[orders].T for ratios in (_k_ratios, _i_ratios))
    return 1 / (gamma[:, None] * (falls + rises)), orders / radius - gamma[:, None] * falls


def open_air(orders: np.ndarray, beta: Points, k: float, radius: float) -> Points:
    """The energy in open air beyond ``radius``, for each unit of arc, as matrices [order, β, 2, 2] on e and u."""
    s, n = beta**2 - k**2, orders[:, None]
    x = decay(s) * radius
    exact = orders <= _BY_RECURRENCE + 2 * k * radius
    flux = np.empty((len(orders), len(beta)), complex)  # −x Kₙ′(x) ÷ Kₙ(x)
    flux[exact] = x * _k_ratios(orders[exact][-1], x)[orders[exact]] - n[exact]
    squares = n[~exact] ** 2 + x**2
    root, ratio = np.sqrt(squares), x**2 / squares
    flux[~exact] = root + ratio / 2 + ratio * (4 - 5 * ratio) / (8 * root)
    te, slope = s * radius / flux, beta * n / radius / s
    entries = [[te, -te * slope], [-te * slope, te * slope**2 - k**2 / s * flux / radius]]
    return np.moveaxis(np.array(entries), (0, 1), (2, 3))


def _through_annulus(
    beyond: Points, orders: np.ndarray, beta: Points, k: float, permittivity: float, inner: float, outer: float
) -> Seen:
    """An annulus of dielectric as seen from its inner circle, given the energy ``beyond`` its outer one."""
    energy = annulus(orders, beta, k, permittivity, inner, outer)
    transfer = -_product(_inverse(energy[..., 2:, 2:] + outer * beyond), energy[..., 2:, :2])
    return Seen((energy[..., :2, :2] + _product(energy[..., :2, 2:], transfer)) / inner, transfer)


def annulus(orders: Indices, beta: Points, k: float, permittivity: float, inner: float, outer: float) -> Points:
    """The energy in an annulus for each radian, as [order, β, 4, 4] on e and u on its inner and its outer circle."""
    s, n, top = beta**2 - permittivity * k**2, orders[:, None], int(orders[-1])
    near, far = decay(s) * inner, decay(s) * outer
    (k_near, k_far), (i_near, i_far) = ([ratios(top, x) for x in (near, far)] for ratios in (_k_ratios, _i_ratios))
    falls = np.cumprod([kve(0, far) / kve(0, near) * np.exp(near - far), *(k_far / k_near)[:-1]], axis=0)[orders]
    rises = np.cumprod([ive(0, near) / ive(0, far) * np.exp(abs(near.real) - abs(far.real)), *(i_near / i_far)[:-1]], 0)
    rises, one = rises[orders], np.ones(falls.shape)
    values = np.array([[one, rises], [falls, one]])  # K and I on the two circles, each scaled to its larger value
    fluxes = values * [
        [near * k_near[orders] - n, -near * i_near[orders] - n],
        [n - far * k_far[orders], far * i_far[orders] + n],
    ]
    values, fluxes = (np.moveaxis(one, (0, 1), (2, 3)) for one in (values, fluxes))
    to_flux = np.zeros((*falls.shape, 2, 4), complex)  # the flux of h on each circle, from e and u on both
    to_flux[..., 0, 0], to_flux[..., 0, 1] = -inner, beta * n / s
    to_flux[..., 1, 2], to_flux[..., 1, 3] = outer, -beta * n / s
    energy = s[:, None, None] * _product(to_flux.swapaxes(2, 3), _product(_product(values, _inverse(fluxes)), to_flux))
    energy[..., 1::2, 1::2] -= (permittivity * k**2 / s)[:, None, None] * _product(fluxes, _inverse(values))
    return energy


def _k_ratios(top: int, x: Points) -> Points:
    """Kₙ₊₁(x) ÷ Kₙ(x) for n up to ``top``."""
    ratios = [kve(1, x) / kve(0, x)]
    for n in range(1, top + 1):
        ratios.append(1 / ratios[-1] + 2 * n / x)
    return np.array(ratios)


def _i_ratios(top: int, x: Points) -> Points:
    """Iₙ₊₁(x) ÷ Iₙ(x) for n up to ``top``. The recurrence is stable downward, from Amos's (1974) estimate."""
    start = top + 30
    ratios = [x / (start + 0.5 + np.sqrt((start + 1) ** 2 + x**2))]
    for n in range(start, 0, -1):
        ratios.append(1 / (ratios[-1] + 2 * n / x))
    return np.array(ratios[::-1][: top + 1])
