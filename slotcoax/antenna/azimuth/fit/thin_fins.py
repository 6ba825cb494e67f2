"""The pattern on the horizon for fins of no thickness, in a fraction of a millisecond. It guides the fit of the fins.

H along the pipe is expanded in azimuthal orders and in linear elements along the radius. A fin is a jump J in H across
its radial line, chosen so that ∂H/∂φ vanishes there. With K and B the radial stiffness and ∫ψψ dr ÷ r, order n obeys
(K + n²B) Hₙ = fₙ − jnB Jₙ. The reaction between two fins then depends only on the angle between them, and is tabulated.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import zgesv
from scipy.special import h2vp

from slotcoax.common.arrays import Indices, Phasors, Reals
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.cylindrical import energy_beyond, open_air_radius, seen_from
from slotcoax.solver.wave.exterior.mounts import horizon_map
from slotcoax.solver.wave.radiation import Ring, aperture_harmonics

COARSE = np.arange(0, 360.0, 5)  # the azimuths of ``coarse_fields``
_STEP, _LEAST_STEPS = 1 / 32, 10  # the longest radial step in wavelengths, and the fewest steps along the longest fin
_ANGLES = 720  # the tables have this many angles round one slot's sector
_HIGHEST_ORDER = 120  # of the slots' field; higher ones die out before they reach a fin
_COARSE_ANGLES = 150  # the most that the coarse tables have round the pipe
_PAST_THE_NODE = 0.9  # a fin acts as if it ended this many steps past its last free node
_SHAPES = 4  # functions along each fin, in the coarse tables


class ThinFins:
    """The pattern of any thin fins up to ``longest``, on a ring that has no fins of its own. Angles are in degrees.

    The dipoles enter as a part of the slots' field, and the mounts as they would stand beside the bare pipe.
    """

    def __init__(self, ring: Ring, k: float, longest: float) -> None:
        steps, radome = max(math.ceil(longest * k / math.tau / _STEP), _LEAST_STEPS), ring.exterior.radome
        self._pitch, self._step, outer = 360 / ring.slots, longest / steps, ring.radius + longest
        stiffness, angular = _radial_matrices(np.linspace(ring.radius, outer, steps + 1), k)
        every, horizon = ring.slots * np.arange(_ANGLES // 2 + 1), np.zeros(1, complex)
        flux = -(k**2) / energy_beyond(outer, every, horizon, k, radome)[:, 0, 0, 0]
        radial = stiffness + (outer * flux)[:, None, None] * np.diag(np.arange(steps + 1) == steps)
        green = np.linalg.inv(radial + every[:, None, None] ** 2.0 * angular)

        signed = np.arange(_ANGLES) - _ANGLES * (np.arange(_ANGLES) > _ANGLES // 2)
        n, own = ring.slots * signed, np.abs(signed)
        source, driven = np.zeros((_ANGLES, steps + 1), complex), np.abs(n) <= _HIGHEST_ORDER
        source[driven] = green[own[driven], :, 0] * aperture_harmonics(ring, k, n[driven])[:, None]
        tail = 4 / (_ANGLES * ring.slots**2) * stiffness  # the orders left out, which matter only on the fin itself
        self._reaction = np.fft.ifft((angular @ green @ radial)[own], axis=0) * _ANGLES
        self._reaction[0] += tail
        self._incident = np.fft.ifft(1j * n[:, None] * (source @ angular), axis=0) * _ANGLES

        kept = np.abs(n) <= k * outer + 6 + ring.slots
        self._own_orders, own = n[kept], own[kept]
        transfer = seen_from(outer, every[: own.max() + 1], horizon, k, radome).transfer[own, 0, 0, 0]
        far = 1j ** every[own] / h2vp(every[own], k * open_air_radius(outer, radome))
        far *= transfer * flux[own] * ring.radius
        self._bare = far * source[kept, -1]
        self._from_jumps = -1j * (self._own_orders * far)[:, None] * (green[own, -1] @ angular)
        self.orders, self._with_mounts = horizon_map(ring, k, self._own_orders)

    def harmonics(self, angles: Reals, lengths: Reals) -> Phasors:
        """The coefficients of exp(jnφ) in the far field for each of ``orders``, scaled as in ``far_harmonics``."""
        steps = lengths / self._step
        reach = (steps + 1 - _PAST_THE_NODE).clip(1e-9) * steps.clip(1e-9, 1)
        counts = np.ceil(reach).astype(np.intp)
        if not (total := counts.sum()):
            return self._with_mounts @ self._bare
        stops, matrix, incident = counts.cumsum(), np.empty((total, total), complex), np.empty(total, complex)
        places = [slice(stop - count, stop) for stop, count in zip(stops.tolist(), counts.tolist(), strict=True)]
        for index, rows in enumerate(places):
            incident[rows] = self._at(self._incident[:, : counts[index]], angles[index])
            for other, columns in enumerate(places[: index + 1]):
                block = self._at(self._reaction[:, : counts[index], : counts[other]], angles[index] - angles[other])
                matrix[rows, columns], matrix[columns, rows] = block, block.T
        # The last node's unknown is brought in gradually, so that the pattern is continuous in the fin's length.
        matrix[stops - 1, stops - 1] *= 0.4 + 0.6 / (reach - counts + 1)
        jumps, found = zgesv(matrix, incident)[2], self._bare.copy()
        for angle, rows, count in zip(angles.tolist(), places, counts.tolist(), strict=True):
            found += self._from_jumps[:, :count] @ jumps[rows] * np.exp(-1j * math.radians(angle) * self._own_orders)
        return self._with_mounts @ found

    def coarse_fields(self, angles: Reals, lengths: Reals) -> Reals:
        """The size of the field at ``COARSE`` for many layouts at once, each a row of angles and of lengths.

        The fins are moved to the nearest of a grid, and each has only a few unknowns. That takes microseconds.
        """
        reaction, incident, from_fins, bare = self._coarse_tables
        count, size = len(reaction), _SHAPES * angles.shape[1]
        places = np.rint(angles / self._pitch * count).astype(np.intp) % count
        nodes: Indices = np.rint(lengths / self._step).astype(np.intp)
        matrices = reaction[(places[:, :, None] - places[:, None]) % count, nodes[:, :, None], nodes[:, None]]
        matrices = matrices.swapaxes(2, 3).reshape(len(angles), size, size)
        diagonal = np.einsum("pii->pi", matrices)
        diagonal += diagonal == 0  # a short fin lacks some of the unknowns
        jumps = np.linalg.solve(matrices, incident[places, nodes].reshape(len(angles), size, 1))
        return np.abs(bare + (jumps.mT @ from_fins[places, nodes].reshape(len(angles), size, len(COARSE)))[:, 0])

    @cached_property
    def _coarse_tables(self) -> tuple[Phasors, ...]:
        """The reaction, the incident field and the far field, by a fin's place, its free nodes and its functions."""
        count = max(one for one in range(1, 1 + int(_COARSE_ANGLES * self._pitch / 360)) if _ANGLES % one == 0)
        nodes, stride = self._incident.shape[1], _ANGLES // count
        shapes = np.zeros((nodes, nodes, _SHAPES))
        for free in range(1, nodes):
            along = np.arange(free) / free
            basis = np.linalg.qr(np.sqrt(1 - along**2)[:, None] * np.vander(along, min(free, _SHAPES)))[0]
            shapes[:free, free, : basis.shape[1]] = basis
        flat = shapes.reshape(nodes, -1)
        reaction = (flat.T @ self._reaction[::stride] @ flat).reshape(count, nodes, _SHAPES, nodes, _SHAPES)
        waves = (np.exp(1j * np.radians(COARSE)[:, None] * self.orders) @ self._with_mounts).T
        turns = np.exp(-1j * np.radians(np.arange(count) * self._pitch / count)[:, None] * self._own_orders)
        from_fins = (self._from_jumps @ flat).T @ (turns[:, :, None] * waves)
        tables = (
            reaction.swapaxes(2, 3),
            (self._incident[::stride] @ flat).reshape(count, nodes, _SHAPES),
            from_fins.reshape(count, nodes, _SHAPES, -1),
            self._bare @ waves,
        )
        return tuple(np.ascontiguousarray(table, np.complex64) for table in tables)

    def _at(self, table: Phasors, angle: float) -> Phasors:
        below, past = divmod(float(angle) / self._pitch * _ANGLES, 1)
        return table[int(below) % _ANGLES] * (1 - past) + table[int(below + 1) % _ANGLES] * past


def _radial_matrices(nodes: Reals, k: float) -> tuple[Reals, Reals]:
    """∫ (ψ′ψ′ − k²ψψ) r dr and ∫ ψψ dr ÷ r."""
    (fractions, weights), step, unit = gauss_rule(3), nodes[1] - nodes[0], np.eye(len(nodes))
    radii, weights = (nodes[:-1, None] + step * fractions).ravel(), np.tile(weights * step, len(nodes) - 1)
    values = np.kron(unit[:, :-1], 1 - fractions) + np.kron(unit[:, 1:], fractions)
    derivatives = np.diff(unit, axis=1).repeat(len(fractions), axis=1) / step
    stiffness = derivatives * radii * weights @ derivatives.T - k**2 * values * radii * weights @ values.T
    return stiffness, values * weights / radii @ values.T
