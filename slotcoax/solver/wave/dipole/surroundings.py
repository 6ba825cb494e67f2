"""The pipe, the fins and the radome as the rods see them, for one axial wavenumber β at a time. Lengths are in mm.

With s = β² − k², the TE potential h and the TM potential u each obey ∇²w = sw, with no flux of h and no u on the metal.
Seen from above a rod is a short straight line, on which a few points stand for it. Its current there is a source of u
at each point, and a dipole source of h that points away from the pipe. The other sources are the apertures' ports, and
the harmonics on a ring round all the metal. The radome acts by loading that ring. ``docs/theory.md`` derives this.

A point is a complex number whose real axis runs through the first slot, with angles clockwise.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from slotcoax.case.model import Design
from slotcoax.case.schema.clearances import distance_to_a_fin
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Indices, Points
from slotcoax.solver.wave.cylindrical import (
    decay,
    decoupled,
    energy_beyond,
    harmonic_orders,
    highest_order,
    outgoing,
    regular,
    ring_response,
)
from slotcoax.solver.wave.dipole.finned import FinnedWall, RodPoints
from slotcoax.solver.wave.fins import finned_pipe, size_class
from slotcoax.solver.wave.ports import Apertures, port_harmonics

_NEPERS = 7.0  # by which a term has fallen where a series is cut off
_MOST_ORDERS, _MOST_ON_THE_RADOME = 240, 32
_LEAST_ERROR, _NEARNESS = 0.01, 0.7  # the terms of ``load_error``, which cover the reference layers' errors


class Reactions(NamedTuple):
    """The response to each source: first the TE ports, tips and points, and then those of TM.

    ``energy`` is [β, source, source]. It lacks the rods' own field in free space, and its block between two apertures
    is not to be used. ``on_the_ring`` is the electric field there, as [e or u, β, harmonic, source], if asked for.
    """

    energy: Points
    on_the_ring: Points


class Surroundings:
    """``nearest`` is the distance from a rod's axis to the nearest metal, and ``ring`` is the ring's radius.

    The points of each rod lie at ``half_span`` times ``across`` from its middle.
    """

    def __init__(self, apertures: Apertures, exterior: Exterior) -> None:
        dipole = exterior.dipole
        assert dipole
        self.apertures, self._exterior, self._pipe = apertures, exterior, finned_pipe(apertures, exterior)
        radius, slots, _, fold = apertures
        self.nearest = nearest_metal(exterior, slots, radius)
        self.half_span = max(dipole.length / 2 * abs(math.sin(math.radians(dipole.tilt))), 0.01 * dipole.diameter)
        self.across = chebyshev.chebpts1(max(math.ceil(_NEPERS / math.asinh(self.nearest / self.half_span)) + 2, 3))
        turns = np.exp(1j * math.tau * np.arange(slots // fold) / slots)[:, None]
        places = (radius + dipole.standoff + 1j * self.half_span * self.across) * turns
        self._points = RodPoints(places.ravel(), turns.repeat(len(self.across)), fold, self.nearest)
        self._reach = max(exterior.reach(radius)[0], self._pipe.circle if self._pipe else 0.0)
        self.ring = exterior.radome.inner_diameter / 2 if exterior.radome else 1.1 * self._reach
        self.tips = len(self._pipe.fins) if self._pipe else 0
        self._walls: dict[float, FinnedWall] = {}

    def orders(self, k: float) -> Indices:
        """The azimuthal orders on the ring."""
        top, fold = highest_order(k * self._reach), self.apertures.fold
        if self._exterior.radome:
            near = _NEPERS / 2 / math.log(self.ring / np.abs(self._points.places).max())
            top = max(top, min(math.ceil(near), _MOST_ON_THE_RADOME))
        return np.arange(0, top + fold, fold)

    def respond(self, beta: Points, k: float, radiating: bool = False) -> Reactions:
        radome, s = self._exterior.radome, beta**2 - k**2
        orders = self.orders(k) if radome or radiating else np.zeros(0, np.intp)
        n, gamma = harmonic_orders(orders), decay(s)
        green = self._with_fins(gamma, k, n) if self._pipe else self._bare(gamma, k, n)
        if len(n):
            own, slope = ring_response(n, gamma, self.ring)
            at_the_points = self._sampled(n, *regular(n, gamma, np.abs(self._points.places), self.ring))
            for matrix, sampled in zip(green, at_the_points, strict=True):
                first = matrix.shape[1] - len(n)
                points, free = slice(first - sampled.shape[2], first), own[..., None] * sampled / self.ring**0.5
                matrix[:, first:, points] += free
                matrix[:, points, first:] += free.mT
                matrix[:, first:, first:] += own[:, None] * np.eye(len(n))
        te, tm = (matrix.shape[1] - len(n) for matrix in green)
        direct = _diagonal(green[0][:, :te, :te], green[1][:, :tm, :tm])
        potentials = arriving = _diagonal(green[0][:, te:, :te], green[1][:, tm:, :tm])
        s = s[:, None, None]
        weights = np.concatenate([s.repeat(te, axis=1), (k**2 / s).repeat(tm, axis=1)], axis=1)
        if not len(n):
            return Reactions(weights * direct, np.zeros(0, complex))

        beyond = decoupled(energy_beyond(self.ring, orders, beta, k, radome), orders, beta, k, self.ring)
        gg, gu, uu = (term[n // self.apertures.fold].T[:, None] for term in beyond)  # [β, 1, harmonic]
        if radome:  # its load on the ring is the change that it makes in the radial slopes of h and u
            unit, slope = np.eye(len(n)), slope[:, None]
            loads = np.block(
                [
                    [unit * (-s / gg - slope), unit * gu / gg],
                    [unit * s**2 / k**2 * gu / gg, unit * (s / k**2 * (uu - gu**2 / gg) - slope)],
                ]
            )
            on_the_ring = _diagonal(green[0][:, te:, te:], green[1][:, tm:, tm:])
            potentials = np.asarray(np.linalg.solve(np.eye(2 * len(n)) - on_the_ring @ loads, arriving), complex)
            direct = direct + arriving.mT @ (loads @ potentials)
        h, u = np.split(potentials, 2, axis=1)
        e = (s * h - gu.mT * u) / gg.mT + beta[:, None, None] / s * n[:, None] / self.ring * u
        return Reactions(weights * direct, np.array([e, u]))

    def _sampled(self, n: Indices, values: Points, slopes: Points) -> tuple[Points, Points]:
        """Harmonics as the TE and the TM sources at the points see them, as [β, harmonic, point].

        ``values`` is their radial part at the points, and ``slopes`` its logarithmic derivative.
        """
        places, order = self._points.places, n[:, None]
        is_sine = (np.arange(len(n))[:, None] % 2 == 0) & (order > 0)
        norms, angles = np.sqrt(np.where(order, 2, 1) * self.apertures.fold / math.tau), order * np.angle(places)
        of_e = norms * np.where(is_sine, np.sin(angles), np.cos(angles))
        of_u = norms * np.where(is_sine, -np.cos(angles), np.where(order, np.sin(angles), 1))
        facing = self._points.facing * np.abs(places) / places  # in radial and azimuthal parts
        return values * (facing.real * slopes * of_e - facing.imag * order / np.abs(places) * of_u), values * of_u

    def _bare(self, gamma: Points, k: float, ring: Indices) -> list[Points]:
        """The TE and TM Green's functions of a bare pipe, less that of free space, between all the sources."""
        radius, radii = self.apertures.radius, np.abs(self._points.places)
        top = max(min(_NEPERS / math.log(radii.min() / radius) + k * radii.max() + 2, _MOST_ORDERS), *ring[-1:], 0)
        top = 4 * math.ceil(top / 4)  # so that nearby frequencies share the ports' harmonics
        n = harmonic_orders(np.arange(0, top + 1, self.apertures.fold))
        values, slopes = outgoing(n, gamma, np.append(radii, self.ring), radius)
        own, outward = ring_response(n, gamma, radius)
        to_the_ring = self.ring**0.5 * values[..., -1:] * np.eye(len(n), len(ring))
        found = []
        for sampled, ports, reflected, leaving in zip(
            self._sampled(n, values[..., :-1], slopes[..., :-1]),
            port_harmonics(self.apertures, top),
            (-(1 / outward + own) / radius, -own / radius),
            (-1 / outward, np.ones(outward.shape)),
            strict=True,
        ):
            sources = np.concatenate([sampled, to_the_ring], axis=2)
            across = sources.mT * leaving[:, None] @ ports / radius**0.5
            closed = np.zeros((len(gamma), ports.shape[1], ports.shape[1]))
            found.append(np.block([[closed, across.mT], [across, sources.mT * reflected[:, None] @ sources]]))
        return found

    def _with_fins(self, gamma: Points, k: float, ring: Indices) -> list[Points]:
        """The same as ``_bare``, for a finned pipe."""
        assert self._pipe
        size, steps = size_class(k * self._pipe.circle)
        if size not in self._walls:
            self._walls[size] = FinnedWall(self._pipe, self._points, size, steps)
        found, circle = self._walls[size].scattered(gamma, k), self._pipe.circle
        n = self._walls[size].harmonics(k)
        outward = (self.ring / circle) ** 0.5 * outgoing(n, gamma, np.array([self.ring]), circle)[0]
        carried = outward * np.eye(len(n), len(ring))
        for at, matrix in enumerate(found):
            unit = np.eye(matrix.shape[1] - len(n))
            carry = _diagonal(np.broadcast_to(unit + 0j, (len(gamma), *unit.shape)), carried)
            found[at] = carry.mT @ matrix @ carry
        return found


def nearest_metal(exterior: Exterior, slots: int, radius: float) -> float:
    """The distance from a rod's axis to the pipe or to a fin, whichever is the nearer."""
    dipole = exterior.dipole
    assert dipole
    return min([dipole.standoff, *(distance_to_a_fin(dipole, fin, slots, radius) for fin in exterior.fins)])


def load_error(design: Design, exterior: Exterior) -> float:
    """The relative error that the rods' model adds to the radiated fraction. No refinement lowers it.

    A rod acts on its surroundings as a current along its axis. That leaves out the currents across it, whose effect
    goes as the square of its diameter over its distance from other metal.
    """
    if not (dipole := exterior.dipole):
        return 0.0
    nearest = nearest_metal(exterior, design.sectors, design.line.bore_radius + (design.line.wall or 0.0))
    return _LEAST_ERROR + _NEARNESS * (dipole.diameter / nearest) ** 2


def _diagonal(first: Points, second: Points) -> Points:
    """Two stacks of matrices as the diagonal blocks of one."""
    found = np.zeros((len(first), *np.add(first.shape[1:], second.shape[1:])), complex)
    found[:, : first.shape[1], : first.shape[2]], found[:, first.shape[1] :, first.shape[2] :] = first, second
    return found


surroundings = lru_cache(maxsize=16)(Surroundings)
