"""The rods' currents for a given field in the slots, and their reaction on that field. Lengths are in mm.

Each reaction is an integral over the axial wavenumber β of those in ``surroundings.py``. Currents are split into the
parts that are even and odd about the slot's middle, as the apertures' field is in ``aperture.py``.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Phasors, Points, Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.dipole.rod import interpolation, rod, through_free_space
from slotcoax.solver.wave.dipole.surroundings import surroundings
from slotcoax.solver.wave.exterior.path import integrals, path
from slotcoax.solver.wave.exterior.slot_field import SlotField
from slotcoax.solver.wave.ports import Apertures, has_u

_NEPERS = 8.0  # by which the field decays between a rod and the nearest metal, at the largest β
_HEIGHT = 0.3  # times k, of the path over the branch point and the poles of a radome's guided waves


class Coupling:
    """One sector's rods at one frequency. Their moments are listed rod by rod, and node by node within each.

    ``incident`` is the field along the rods at their nodes, as [even or odd, β, node, port], for the amplitudes that
    ``SlotField.spectrum`` gives at ``beta``. It includes the weights of the integral. ``moments`` takes that field to
    the rods' moments.
    """

    def __init__(self, apertures: Apertures, exterior: Exterior, k: float) -> None:
        dipole = exterior.dipole
        assert dipole
        self.around = around = surroundings(apertures, exterior)
        self._k, self._dipole, self._rods = k, dipole, apertures.slots // apertures.fold
        nearest = around.nearest
        if radome := exterior.radome:
            gap = radome.inner_diameter / 2 - dipole.reach(apertures.radius) + dipole.diameter / 2
            nearest = min(nearest, max(gap, 0.15 * dipole.length))
        self.rod = rod(dipole.length, dipole.diameter, 8 + math.ceil(1.5 * dipole.length / nearest))
        self._sine, self._cosine = math.sin(math.radians(dipole.tilt)), math.cos(math.radians(dipole.tilt))
        aside = self.rod.nodes * self._sine / around.half_span
        self._spread = [interpolation(around.across, aside, one).T / around.half_span**one for one in (0, 1)]

        self.beta, weights = _path(k, exterior, around.ring, nearest, max(dipole.length, math.pi / k))
        energy, rods = around.respond(self.beta, k).energy, self.rod_sources(self.beta)
        from_the_slots = (weights / np.pi)[:, None, None] * energy @ self.slot_sources(self.beta)
        self.incident, self._sideways = (-one.mT @ from_the_slots for one in (rods, self.rod_sources(self.beta, True)))
        self._to_the_tips = self._tip_probes() @ energy * (weights / np.pi)[:, None, None]
        self._returned = self.between(np.zeros(1), own=False)[0] - np.tensordot(
            weights / np.pi, (rods.mT @ energy @ rods).sum(axis=0), 1
        )
        self._alone, self._on_the_surface = (block_diag(*[one] * self._rods) for one in self.rod.respond(k))
        self._arriving = lru_cache(maxsize=16)(self._from_all_slots)
        through_all = np.eye(len(self._alone), dtype=complex) - self._alone @ self._returned
        self.moments: Phasors = np.asarray(np.linalg.solve(through_all, self._alone), complex)

    def driving(self, field: SlotField) -> Phasors:
        """The slots' field along the rods, as [even or odd, node]."""
        return np.einsum("pbnc,pbc->pn", self.incident, field.spectrum(self._k, self.beta))

    def currents(self, field: SlotField) -> Phasors:
        """The moments at the nodes."""
        return self.moments @ self._arriving(field)

    def surface_field(self, field: SlotField) -> Phasors:
        """The normal field in 1/m for each slot volt, as [side, rod, band].

        The sides are the two edges of a rod as seen from in front, where the slots' field across the rod adds most.
        """
        arriving, shape = self._arriving(field), (self._rods, -1)
        around = (self._on_the_surface @ (arriving + self._returned @ self.moments @ arriving)).reshape(shape)
        sideways = np.einsum("pbnc,pbc->n", self._sideways, field.spectrum(self._k, self.beta)).reshape(shape)
        return 1e3 * (around + np.multiply.outer([1, -1], sideways @ self.rod.from_the_side.T))

    def added_on_the_tips(self, field: SlotField) -> Reals:
        """By how much the rods raise the largest field along each fin's tip, in 1/m for each slot volt."""
        slots = self.slot_sources(self.beta) @ field.spectrum(self._k, self.beta)[..., None]
        rods = self.rod_sources(self.beta) @ self.currents(field)[:, None]
        phases = np.outer(self.beta, self._dipole.length * np.linspace(-0.6, 0.6, 25))
        along = np.array([np.cos(phases), np.sin(phases)])[:, :, None]
        without, both = (
            np.abs((self._to_the_tips @ sources * along).sum(axis=(0, 1))).max(axis=1, initial=0)
            for sources in (slots, slots + rods)
        )
        return 1e3 * (both - without)

    def added_energy(self, field: SlotField, beta: Points) -> Points:
        """What the rods add to the energy outside at each β, apart from their own field in free space."""
        slots = self.slot_sources(beta) @ field.spectrum(self._k, beta)[..., None]
        rods = self.rod_sources(beta) @ self.currents(field)[:, None]
        return (rods.mT @ self.around.respond(beta, self._k).energy @ (2 * slots + rods)).sum(axis=0)[:, 0, 0]

    def _from_all_slots(self, field: SlotField) -> Phasors:
        """The field along the rods from their own slots and, to first order, from the other layers' slots and rods."""
        own, k = self.driving(field).sum(axis=0), self._k
        if not len(field.spacings):
            return own
        currents, beta, weights = self.moments @ own, path()[0], field.neighbours_at(k)

        def along_the_rods(beta: Points) -> Points:
            rods = self.rod_sources(beta)
            sources = self.slot_sources(beta) @ field.spectrum(k, beta)[..., None] + rods @ currents[:, None]
            return -(rods.mT @ self.around.respond(beta, k).energy @ sources).sum(axis=0)[..., 0].T

        array = 2 * np.cos(k * np.outer(beta, field.spacings)) @ weights
        direct = np.tensordot(weights, self.between(field.spacings) + self.between(-field.spacings), 1) @ currents
        return own + integrals(along_the_rods, k, array[:, None])[:, 0] / np.pi + direct

    def slot_sources(self, beta: Points) -> Points:
        """The sources of ``Reactions`` for unit amplitudes on the ports, as [β, source, port]."""
        count, (te, tm) = self.around.apertures.ports, self._sizes
        found, unit = np.zeros((len(beta), te + tm, 2 * count), complex), np.eye(count)
        found[:, :count, :count] = unit
        found[:, :count, count:] = -(beta / (beta**2 - self._k**2))[:, None, None] * unit
        found[:, te : te + has_u(count).sum(), count:] = unit[has_u(count)]
        return found

    def rod_sources(self, beta: Points, across: bool = False) -> Points:
        """The sources of ``Reactions`` for a unit moment at each node, as [even or odd, β, source, node].

        The moment lies along the rod or, if ``across``, at right angles to it in the plane in which it leans.
        """
        (values, slopes), (te, tm), k = self._spread, self._sizes, self._k
        beta = beta[:, None, None]
        s, phases = beta**2 - k**2, beta * self.rod.nodes * self._cosine
        sine, cosine = (self._cosine, -self._sine) if across else (self._sine, self._cosine)
        sideways = sine * np.array([np.cos(phases), np.sin(phases)])
        upward = cosine * np.array([-np.sin(phases), np.cos(phases)])
        points, nodes = values.shape
        found = np.zeros((2, len(beta), te + tm, self._rods * nodes), complex)
        for end, own in (
            (te, sideways * values / s),
            (te + tm, -(s * upward * values + beta * sideways * slopes) / k**2),
        ):
            for at in range(self._rods):
                first = end - (self._rods - at) * points
                found[:, :, first : first + points, at * nodes : (at + 1) * nodes] = own
        return found

    def _tip_probes(self) -> Points:
        """[β, fin, source]: the sources whose reaction is the mean normal field on each fin's tip."""
        (te, tm), beta, k = self._sizes, self.beta[:, None], self._k
        tips, count = np.arange(self.around.tips), self.around.apertures.ports
        found = np.zeros((len(beta), len(tips), te + tm), complex)
        found[:, tips, count + tips] = 1 / (beta**2 - k**2)
        found[:, tips, te + has_u(count).sum() + tips] = beta / k**2
        return found

    def between(self, heights: Reals, own: bool = True) -> Phasors:
        """The field through free space along the rods, from the moments of a ring of rods that is so much higher.

        It is [height, node, node]. Unless ``own``, the field of each rod's own counterpart is left out.
        """
        radius, slots, _, fold = self.around.apertures
        turns, along = np.exp(1j * math.tau * np.arange(slots) / slots)[:, None], self.rod.nodes
        flat, leaning = (radius + self._dipole.standoff + 1j * self._sine * along) * turns, 1j * self._sine * turns
        places, directions = (
            np.stack(np.broadcast_arrays(one.real, one.imag, height), axis=-1).reshape(fold, -1, 3)
            for one, height in ((flat, self._cosine * along), (leaning, self._cosine + 0 * along))
        )
        offsets = places[0, :, None, None] - places - heights[:, None, None, None, None] * np.eye(3)[2]
        found = through_free_space(offsets, directions[0, :, None, None], directions, self._k)
        if not own:
            found[:, :, 0] *= 1 - np.eye(self._rods).repeat(len(along), axis=0).repeat(len(along), axis=1)
        return found.sum(axis=2)

    @property
    def _sizes(self) -> tuple[int, int]:
        """How many TE and TM sources there are."""
        count, others = self.around.apertures.ports, self.around.tips + self._rods * len(self.around.across)
        return count + others, int(has_u(count).sum()) + others


@lru_cache(maxsize=64)
def coupling(apertures: Apertures, exterior: Exterior, k: float) -> Coupling:
    with one_blas_thread():
        return Coupling(apertures, exterior, k)


def _path(k: float, exterior: Exterior, radius: float, nearest: float, length: float) -> tuple[Points, Points]:
    """The points and weights of an integral over β: an arch over the singularities, and then the real axis."""
    top, span = 1.5 * k * exterior.permittivity**0.5, _NEPERS / nearest
    fractions, weights = gauss_rule(math.ceil(10 * top / k + k * radius))
    arch = top * fractions + 1j * _HEIGHT * k * np.sin(np.pi * fractions)
    steps = weights * (top + 1j * np.pi * _HEIGHT * k * np.cos(np.pi * fractions))
    fractions, weights = gauss_rule(8 + math.ceil(span * length / 4))
    return np.append(arch, top + span * fractions), np.append(steps, span * weights)
