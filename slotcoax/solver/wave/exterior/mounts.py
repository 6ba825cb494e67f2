"""What poles and a tower's legs do to the far field. Lengths are in mm.

At each depression the antenna and the mounts are parallel cylinders, which scatter to one another in cylindrical
harmonics by Graf's addition theorem. A wave is given by its far-field harmonics F: near its cylinder it is
Σ Fₙ j⁻ⁿ Hₙ⁽²⁾(κr) exp(jnφ), with κ = k cos θ. A wave that arrives has Jₙ in place of Hₙ⁽²⁾. The antenna scatters
with its pipe, fins and radome. The dipoles do not scatter, and the slots' voltages do not change.
"""

import math
from itertools import permutations

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.special import h2vp, hankel2, jv, jvp

from slotcoax.common.arrays import Indices, Phasors, Points, Reals
from slotcoax.solver.wave.cylindrical import annulus, harmonic_orders, highest_order, open_air, to_signed
from slotcoax.solver.wave.exterior.ring import Ring
from slotcoax.solver.wave.fins import fin_subdomain

_ORDER = 2  # of the fins' triangles; what the fins scatter back from a mount is a small part of the pattern


def with_mounts(ring: Ring, k: float, depression: Reals, orders: Indices, terms: Phasors) -> tuple[Indices, Phasors]:
    """The orders and the harmonics of the far field with the mounts, from those without them.

    The harmonics are [depression, polarisation, order, source], for any number of sources.
    """
    kappa, count = k * np.cos(depression), len(depression)
    own, circle, scattering = _antenna(ring, k, depression, int(orders.max()))
    halves = [mount.diameter / 2 for mount in ring.mounts]
    bodies = [own, *(np.arange(-(top := highest_order(k * half)), top + 1) for half in halves)]
    centres, stops = [0j, *(mount.centre for mount in ring.mounts)], np.cumsum([len(one) for one in bodies])
    places = [slice(stop - len(one), stop) for stop, one in zip(stops, bodies, strict=True)]

    arriving = np.zeros((count, stops[-1], stops[-1]), complex)
    for to, source in permutations(range(len(bodies)), 2):
        offset, steps = centres[to] - centres[source], bodies[source] - bodies[to][:, None]
        waves = _hankels(int(steps.max()), kappa * abs(offset))
        arriving[:, places[to], places[source]] = waves[:, np.abs(steps)] * (offset / abs(offset)) ** steps
    system = np.zeros((count, 2, stops[-1], 2, stops[-1]), complex)
    system[:, :, places[0]] = np.einsum("dpmqn,dnj->dpmqj", scattering, arriving[:, places[0]], optimize=True)
    for body, half, place in zip(bodies[1:], halves, places[1:], strict=True):
        n, x = np.abs(body), kappa[:, None] * half
        for polarisation, reflected in enumerate((-jvp(n, x) / h2vp(n, x), -jv(n, x) / hankel2(n, x))):
            system[:, polarisation, place, polarisation] = reflected[..., None] * arriving[:, place]

    # Each wave is scaled to its size on its own cylinder, since the orders differ by many powers of ten.
    sizes = [
        _hankels(int(one[-1]), kappa * half)[:, np.abs(one)]
        for one, half in zip(bodies, (circle, *halves), strict=True)
    ]
    scale = np.tile(np.abs(np.hstack(sizes)), 2)[..., None]
    sent = np.zeros((count, 2, stops[-1], terms.shape[-1]), complex)
    sent[:, :, orders - own[0]] = terms
    matrix = np.eye(2 * stops[-1]) - scale * system.reshape(count, 2 * stops[-1], -1) / scale.mT
    leaving = np.linalg.solve(matrix, scale * sent.reshape(count, 2 * stops[-1], -1)) / scale

    top = max(int(own[-1]), highest_order(k * max(mount.distance + mount.diameter / 2 for mount in ring.mounts)))
    azimuths = np.linspace(0, math.tau, next_fast_len(2 * top + 1), endpoint=False)[:, None]
    field = sum(
        np.exp(1j * kappa[:, None, None, None] * (centre * np.exp(-1j * azimuths)).real)
        * (np.exp(1j * azimuths * body) @ leaving.reshape(sent.shape)[:, :, place])
        for centre, body, place in zip(centres, bodies, places, strict=True)
    )
    return (wider := np.arange(-top, top + 1)), fft(field, axis=2, norm="forward")[:, :, wider]


def horizon_map(ring: Ring, k: float, orders: Indices) -> tuple[Indices, Phasors]:
    """Wider orders, and the matrix that takes the horizontal pattern's harmonics to those with the mounts."""
    if not ring.mounts:
        return orders, np.eye(len(orders), dtype=complex)
    sources = np.array([[np.eye(len(orders)), np.zeros((len(orders),) * 2)]], complex)
    wider, found = with_mounts(ring, k, np.zeros(1), orders, sources)
    return wider, found[0, 0]


def _hankels(top: int, x: Reals) -> Points:
    """j⁻ⁿ Hₙ⁽²⁾(x) as [x, n], for n up to ``top``."""
    found = [hankel2(0, x), -1j * hankel2(1, x)]
    for n in range(1, top):
        found.append(found[-2] - 2j * n / x * found[-1])
    return np.array(found).T


def _antenna(ring: Ring, k: float, depression: Reals, least: int) -> tuple[Indices, float, Phasors]:
    """The antenna's signed orders, the circle round it, and its T-matrix as [depression, pol., order, pol., order]."""
    beta, kappa = -k * np.sin(depression).astype(complex), k * np.cos(depression)[:, None]
    circle, inside = _inside(ring, k, beta, least)
    n = harmonic_orders(np.arange(inside.shape[-1] // 4 + 1))
    count, unit = len(n), np.eye(len(n))
    # From e and u to g and u, in which the air on either side of the circle couples nothing.
    from_g = np.tile(np.eye(2 * count, dtype=complex), (len(beta), 1, 1))
    from_g[:, :count, count:] = -(beta[:, None] * n / circle / kappa**2)[:, None] * unit
    inside, beyond = (
        from_g.mT @ energy @ from_g for energy in (inside / circle, _spread(open_air(n[::2], beta, k, circle)))
    )
    x, phase, cosine = kappa * circle, 1j**-n, kappa / k
    regular, outgoing = (
        np.hstack([phase * slope(n, x), -phase * value(n, x) * cosine]) for slope, value in ((jvp, jv), (h2vp, hankel2))
    )
    through_air = np.hstack([-phase * kappa * jv(n, x), -phase * k * jvp(n, x)])
    loads = through_air[:, None] * np.eye(2 * count) - inside * regular[:, None]
    scattering = np.linalg.solve(inside + beyond, loads) / outgoing[..., None]
    orders, signed = to_signed(n[::2])
    scattering = scattering.reshape(len(beta), 2, count, 2, count)
    return orders, circle, np.einsum("pah,dphqi,qib->dpaqb", signed, scattering, np.linalg.inv(signed), optimize=True)


def _inside(ring: Ring, k: float, beta: Points, least: int) -> tuple[float, Points]:
    """The circle where the open air begins, and the energy within it for each radian, between e and u on it."""
    radome, radius = ring.exterior.radome, ring.radius
    subdomain = fin_subdomain(ring.apertures._replace(fold=1), ring.exterior, k, _ORDER)
    joined = int(subdomain.orders(k)[-1]) if subdomain else 0
    orders = np.arange(max(highest_order(k * ring.exterior.reach(radius)[0]), joined, least) + 1)
    shells = [(subdomain.circle, 1.0)] if subdomain else [] if radome else [(1.05 * radius, 1.0)]
    if radome:
        shells += [(inner := radome.inner_diameter / 2, 1.0), (inner + radome.thickness, radome.permittivity)]
    energy: Points | None = None
    for outer, permittivity in shells:
        if outer < radius * (1 + 1e-6):
            continue
        shell = annulus(orders, beta, k, permittivity, radius, outer)
        far = _spread(shell[..., 2:, 2:])
        if energy is not None:
            across = _spread(shell[..., :2, 2:])
            far -= across.mT @ np.linalg.solve(_spread(shell[..., :2, :2]) + energy, across)
        elif subdomain:  # the higher orders pass through the fins' subdomain as if it were empty
            own = np.add.outer([0, 2 * len(orders) - 1], np.arange(2 * joined + 1)).ravel()
            far[:, own[:, None], own] = outer * subdomain.energy_within(beta, k)
        energy, radius = far, outer
    assert energy is not None
    return radius, energy


def _spread(blocks: Points) -> Points:
    """Matrices [order, β, 2, 2] as one for each β, with the harmonics of e first and then those of u."""
    own = blocks[harmonic_orders(np.arange(len(blocks)))]
    return np.einsum("hdpq,hi->dphqi", own, np.eye(len(own))).reshape(blocks.shape[1], 2 * len(own), -1)
