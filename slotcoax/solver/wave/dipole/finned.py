"""The field that a finned pipe scatters back to the rods, by finite elements. Lengths are in mm.

The rods' field in free space is known, so the mesh holds only the scattered field, and a rod need not lie within it.
That field's data on the metal, for every point of the rods and every s, are spanned by a few dozen functions. These
join the apertures' ports in the reduced model of ``fin_spectra.py``. Points are those of ``surroundings.py``.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import spsolve
from scipy.special import kv

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.wave.fins import FinnedPipe, meshed_thickness
from slotcoax.solver.element import edge_functions
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.cylindrical import harmonic_orders, ring_response
from slotcoax.solver.wave.fin_spectra import FinSpectra, Reduction
from slotcoax.solver.wave.fins import joined_orders
from slotcoax.solver.wave.ports import PORTS, has_u, port_potentials, port_shapes

_ORDER = 3  # of the triangles
_EDGE = 0.9  # the longest edge on the metal, over its distance from a rod
_SPANNED = 1e-3  # the part of a rod's data on the metal that may be left out
_SHIFTS = (1.0, 9.0)  # values of s at which the model is exact, over the square of the distance to the metal
_STEP = 1e-4  # of an edge, for derivatives


class RodPoints(NamedTuple):
    """The points of one sector's rods, the way that each rod faces, and their least distance from the metal."""

    places: Points
    facing: Points
    fold: int
    nearest: float


class Traces(NamedTuple):
    """The TE or the TM sources on the metal, in terms of the ``functions`` that span their data, as [point, function].

    The first functions are the ports. ``data`` gives the rods' coefficients on the rest, and ``other`` the integrals of
    the rods' other trace against them all. Both are [function, rod's point, sample of the radial function].
    """

    functions: Reals
    data: Reals
    other: Reals


class FinnedWall(FinSpectra):
    """It holds for any k up to ``size`` over the circle's radius."""

    def __init__(self, pipe: FinnedPipe, rods: RodPoints, size: float, steps: int) -> None:
        self._rods, self._size = rods, size
        self._turns = np.exp(1j * math.tau * np.arange(rods.fold) / rods.fold)[:, None]
        top = float(joined_orders(pipe, rods.fold, _ORDER, size)[-1])
        reduction = Reduction(top, steps, tuple(shift / rods.nearest**2 for shift in _SHIFTS))
        super().__init__(pipe, rods.fold, _ORDER, reduction)
        self._sample_the_wall()

    def harmonics(self, k: float) -> Indices:
        """The order of each harmonic on the circle."""
        return harmonic_orders(joined_orders(self._pipe, self._fold, _ORDER, k * self._pipe.circle))

    def scattered(self, gamma: Points, k: float) -> list[Points]:
        """The TE and TM Green's functions less that of free space, for s = γ².

        Each is [s, source, source], with the ports and the tips first, then the rods' points, and then the circle.
        """
        n, circle, found = self.harmonics(k), self._pipe.circle, []
        (own, outward), unit = ring_response(n, gamma, circle), np.eye(len(n))
        loads = (n.clip(1) / circle + outward)[:, None]  # the open air, less the static part that the model holds
        radial = self._radial(gamma)
        for traces, reduced, sign in zip(self._traces, (self.te, self.tm), (1, -1), strict=True):
            between, reaching, on_the_circle = reduced(gamma**2, len(n))
            both = np.linalg.solve(unit - on_the_circle * loads, np.concatenate([reaching, on_the_circle], axis=2))
            joined, on_the_circle = both[..., : -len(n)], both[..., -len(n) :]
            between = sign * between + reaching.mT @ (loads.mT * joined)

            data, other = (np.moveaxis((one @ radial.view(float)).view(complex), 2, 0) for one in traces[1:])
            ports = other.shape[1] - data.shape[1]
            mix = np.zeros((len(gamma), other.shape[1], ports + data.shape[2]), complex)
            mix[:, :ports, :ports], mix[:, ports:, ports:] = np.eye(ports), data
            sources, direct = mix.mT @ between @ mix, mix.mT @ other
            direct[:, ports:] /= 2
            sources[:, :, ports:] += direct
            sources[:, ports:] += direct.mT
            joined = joined @ mix
            found.append(np.block([[sources, joined.mT], [joined, on_the_circle - own[:, None] * unit]]))
        return found

    def _refinements(self) -> list[tuple[complex, float]]:
        curves = [curve for run, _ in self._layout.subdomain.loops[1] for curve in run.curves]
        spacing = self._rods.nearest / 2
        places = np.concatenate([one.at(np.linspace(0, 1, 2 + int(one.length / spacing))) for one in curves])
        distances = np.abs(1j * places.conj()[:, None] - (self._rods.places * self._turns).ravel()).min(axis=1)
        return list(zip(places.tolist(), (_EDGE * distances).tolist(), strict=True))

    def _port_loads(self) -> Reals:
        return self._values.T @ (self._lengths[:, None] * self._traces[0].functions)

    def _port_values(self) -> Reals:
        return self._projected(self._traces[1].functions)

    def _sample_the_wall(self) -> None:
        """Gauss points on the pipe and its fins, their weights and tangents, and the mesh's functions there."""
        runs, (fractions, weights) = [run for run, _ in self._layout.subdomain.loops[1]], gauss_rule(_ORDER + 2)
        before, places, after = (
            1j * np.vstack([self._boundary.nodes(run, fractions + step) for run in runs]).conj()
            for step in (-_STEP, 0, _STEP)
        )
        dofs, signs = (np.vstack(own) for own in zip(*map(self._matrices.on, runs), strict=True))
        speeds = np.abs(after - before) / (2 * _STEP)
        self._places, self._lengths = places.ravel(), (self._weight * speeds * weights).ravel()
        self._into_the_metal = (1j * (after - before) / np.abs(after - before)).ravel()
        rows, columns = np.broadcast_arrays(np.arange(places.size).reshape(len(dofs), 1, -1), dofs[..., None])

        def matrix(entries: Reals) -> csr_array:
            entries = (entries * signs[..., None]).ravel()
            return coo_array((entries, (rows.ravel(), columns.ravel())), (places.size, self._matrices.size)).tocsr()

        rises = edge_functions(_ORDER, fractions + _STEP) - edge_functions(_ORDER, fractions - _STEP)
        self._values, self._slopes = (
            matrix(edge_functions(_ORDER, fractions)),
            matrix(rises / (2 * _STEP * speeds[:, None])),
        )
        self._dofs = np.unique(dofs)

    def _projected(self, samples: Reals) -> Reals:
        """The mesh's nearest functions to these ``samples`` on the metal."""
        own, found = self._values[:, self._dofs], np.zeros((self._matrices.size, samples.shape[1]))
        weighed = own.T * self._lengths
        found[self._dofs] = spsolve((weighed @ own).tocsc(), weighed @ samples).reshape(len(self._dofs), -1)
        return found

    def _ports_on_the_wall(self) -> tuple[Reals, Reals]:
        """The TE and the TM ports at the Gauss points. After the apertures' comes one for the tip of each fin.

        A tip's ports take a weighted mean over it of the slope of h along the metal, and of the flux of u.
        """
        pipe, places = self._pipe, self._places
        slot = np.round(np.angle(places) * pipe.slots / math.tau)
        x = (np.angle(places) - slot * math.tau / pipe.slots) / pipe.aperture
        inside = (np.abs(x) < 1) & (np.abs(places) < pipe.radius * (1 + 1e-6))
        own = inside & (slot % (pipe.slots // self._fold) == np.arange(pipe.slots // self._fold)[:, None])
        shapes, potentials = ((own[:, None] * kind(x)).reshape(-1, len(x)).T for kind in (port_shapes, port_potentials))
        tips = np.array([(pipe.radius + fin.length) * np.exp(1j * math.radians(fin.angle)) for fin in pipe.fins])
        widths = np.array([0.8 * meshed_thickness(fin, pipe.radius) for fin in pipe.fins])
        distances = np.abs(places[:, None, None] - tips * self._turns).min(axis=1)
        bumps = self._projected(np.cos(np.pi / 2 * (distances / widths).clip(max=1)) ** 2)
        bumps /= self._lengths @ self._values @ bumps
        return (
            np.hstack([shapes / (pipe.aperture * pipe.radius), -self._slopes @ bumps]),
            np.hstack([potentials[:, has_u(PORTS * len(own))], self._values @ bumps]),
        )

    @cached_property
    def _offsets(self) -> Points:
        """From each of the rods' points to each Gauss point, as [copy round the pipe, Gauss point, rod's point]."""
        return self._places[:, None] - (self._rods.places * self._turns)[:, None]

    @cached_property
    def _samples(self) -> tuple[Reals, float, float]:
        """Chebyshev points in the logarithm of the distance, and that logarithm's middle and half range."""
        low, high = (math.log(one(np.abs(self._offsets))) for one in (np.min, np.max))
        return chebyshev.chebpts1(24 + 3 * math.ceil(min(self._size, 20))), (low + high) / 2, 0.52 * (high - low)

    def _radial(self, gamma: Points) -> Points:
        """The Green's function of free space at the ``_samples``, as [sample, s]."""
        nodes, middle, half = self._samples
        return kv(0, np.outer(np.exp(middle + half * nodes), gamma)) / math.tau

    @cached_property
    def _traces(self) -> tuple[Traces, Traces]:
        (nodes, middle, half), distances = self._samples, np.abs(self._offsets)
        x, count = (np.log(distances) - middle) / half, len(nodes)
        polynomials, series = chebyshev.chebvander(x, count - 1), np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
        once = np.vstack([chebyshev.chebder(np.eye(count)), np.zeros(count)]) / half  # by the logarithm

        def summed(*factors: Reals | float) -> Reals:
            """[Gauss point, rod's point, sample]: the sum of each factor times a further derivative."""
            found, matrix = np.zeros(polynomials.shape[1:]), series
            for factor in factors:
                if np.any(factor):
                    found += (polynomials * np.asarray(factor)[..., None]).sum(axis=0) @ matrix
                matrix = once @ matrix
            return found

        facing, normal = (self._rods.facing * self._turns)[:, None], self._into_the_metal[:, None]
        ahead, inward = ((own / self._offsets).real for own in (facing, normal))  # cosines over the distance
        turned = (facing / normal).real / distances**2
        h, flux_of_h = summed(0, -ahead), summed(0, 2 * ahead * inward - turned, -ahead * inward)
        u, flux_of_u = summed(1.0), summed(0, inward)
        on_te, on_tm = self._ports_on_the_wall()
        return self._spanned(on_te, -flux_of_h, h), self._spanned(on_tm, -u, -flux_of_u)

    def _spanned(self, ports: Reals, data: Reals, other: Reals) -> Traces:
        k, roots = min(self._size, 20) / self._pipe.circle, np.sqrt(self._lengths)[:, None]
        radial = self._radial(np.array([1j * k, 0.6j * k, 0.2j * k, *(np.array([0.3, 1, 3]) / self._rods.nearest)]))
        snapshots = roots[..., None] * (data.reshape(-1, len(radial)) @ radial.view(float)).view(complex).reshape(
            *data.shape[:2], -1
        )
        snapshots = (snapshots / np.linalg.norm(snapshots, axis=0).max(axis=0)).reshape(len(roots), -1).view(float)
        sizes, directions = np.linalg.eigh(snapshots.T @ snapshots)
        kept = sizes > _SPANNED**2
        basis = snapshots @ directions[:, kept] / np.sqrt(sizes[kept]) / roots
        functions = np.hstack([ports, basis])
        return Traces(
            functions,
            *(np.tensordot(own.T * self._lengths, one, 1) for own, one in ((basis, data), (functions, other))),
        )
