"""The change that fins make to the admittance outside the pipe, for any axial wavenumber β.

The air between the pipe and a circle round the fins is one more subdomain (``fin_spectra.py``). Here it is joined to
the cylindrical harmonics beyond the circle (``cylindrical.py``), and the bare pipe's answer is subtracted. The symbols
are those of that file: e and u are the transverse and axial electric fields on a boundary, g is the TE part of e, h is
the TE potential, and s = β² − k². ``docs/fins.md`` outlines the method.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.case.schema.exterior import Exterior
from slotcoax.case.schema.hardware import Radome
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.wave.fins import FinnedPipe
from slotcoax.solver.wave.cylindrical import decay, decoupled, energy_beyond, harmonic_orders
from slotcoax.solver.wave.fin_spectra import FinSpectra, Reduction
from slotcoax.solver.wave.ports import PORTS, Apertures, has_u, port_harmonics

# The circle's radius over the tips' and the pipe's, unless a radome is nearer.
_PAST_THE_TIPS, _PAST_THE_PIPE = 1.25, 1.6
_SHORTEST = 1e-3  # of the pipe's radius; a shorter fin changes nothing that the solution resolves
_SPARE_ORDERS = 3  # azimuthal orders beyond k times the circle's radius
_MOST_ORDERS = 8  # azimuthal orders for each polynomial order of the elements
# Each row has the largest k times the circle's radius, and the Lanczos steps that this needs.
_SIZES = ((5.0, 4), (8.0, 5), (12.0, 6), (math.inf, 8))
_FADES_AT = 3.0  # the fins are ignored for a field that decays by this many nepers on its way to the nearest


class Response(NamedTuple):
    """The response to a unit field on each port: first to g on every port, and then to u on those that have it.

    ``energy`` is [β, port, port]. ``on_the_circle`` is the electric field there, as [e or u, β, harmonic, port].
    ``circle_loads`` is the TE load that the outside then puts on the circle, as [β, harmonic, port].
    """

    energy: Points
    on_the_circle: Points
    circle_loads: Points


class FinSubdomain:
    """The fins' subdomain, for a field that repeats ``fold`` times round the pipe.

    It holds for any k up to ``size`` over the circle's radius.
    """

    def __init__(self, pipe: FinnedPipe, fold: int, order: int, size: float, steps: int) -> None:
        self._pipe, self._fold, self.circle = pipe, fold, pipe.circle
        self._order, self._size, pitch = order, size, math.tau / pipe.slots
        self._top = float(joined_orders(pipe, fold, order, size)[-1])
        nearest = min(
            (abs(math.remainder(math.radians(fin.angle), pitch)) - pipe.aperture) * pipe.radius - fin.thickness / 2
            for fin in pipe.fins
        )
        # A chord is at least 2 ÷ π of its arc, and little of an aperture's field lies at its very edge.
        self._gap = max(nearest, 0) * 2 / math.pi + 0.3 * pipe.aperture * pipe.radius
        shifts = (self._gap**-2, (_FADES_AT / self._gap) ** 2)
        self._spectra = FinSpectra(pipe, fold, order, Reduction(self._top, steps, shifts))
        self._has_u = has_u(PORTS * pipe.slots // fold)

    def orders(self, k: float) -> Indices:
        return joined_orders(self._pipe, self._fold, self._order, min(k * self.circle, self._size))

    def correction(
        self, beta: Points, k: float, radome: Radome | None, transverse: Reals, axial: Reals
    ) -> tuple[Indices, Points]:
        """The indices of the β whose fields reach the fins, and for each the energy that the fins add.

        ``transverse`` is e, and ``axial`` is the slope of u, for each function on the apertures, as [port, function].
        The energy is a matrix between those functions, with those of e first. It is faded out as the field ceases to
        reach the fins.
        """
        e_folds = decay(beta**2 - k**2).real * self._gap / _FADES_AT
        felt = np.flatnonzero(e_folds < 1.3)
        beta, (ports, count) = beta[felt], transverse.shape
        fields = np.zeros((len(felt), ports + self._has_u.sum(), count + axial.shape[1]), complex)
        fields[:, :ports, :count], fields[:, ports:, count:] = transverse, axial[self._has_u]
        fields[:, :ports, count:] = -(beta / (beta**2 - k**2))[:, None, None] * axial
        if not len(felt):
            return felt, fields.mT @ fields
        added = self.respond(beta, k, radome, axial.size > 0).energy - self._without_fins(beta, k, radome)
        return felt, fields.mT @ (added * np.exp(-(e_folds[felt, None, None] ** 8))) @ fields

    def respond(self, beta: Points, k: float, radome: Radome | None, with_u: bool) -> Response:
        """Solve the finned exterior. The TM part is left out, unless the apertures have u or a radome creates some."""
        orders, s = self.orders(k), (beta**2 - k**2)[:, None, None]
        beyond = decoupled(energy_beyond(self.circle, orders, beta, k, radome), orders, beta, k, self.circle)
        gg, gu, uu = (term.repeat(2, axis=0)[1:].T[:, None] for term in beyond)  # [β, 1, harmonic]
        orders = orders.repeat(2)[1:]
        # The load that the outside puts on the circle is ∂w/∂r, less the static part that the spectra hold already.
        static, unit, count = orders.clip(1) / self.circle, np.eye(len(orders)), len(self._has_u)
        h_from_h, h_from_u = static - s / gg, gu / gg
        u_from_h, u_from_u = s**2 / k**2 * h_from_u, static + s / k**2 * (uu - gu * h_from_u)

        total = count + self._has_u.sum()
        energy = np.zeros((len(beta), total, total), complex)
        h, u = arriving = np.zeros((2, len(beta), len(orders), total), complex)
        on_ports, h[..., :count], te = self._spectra.te(s[:, 0, 0], len(orders))
        energy[:, :count, :count] = s * on_ports
        if with_u or radome:
            on_ports, u[..., count:], tm = self._spectra.tm(s[:, 0, 0], len(orders))
            energy[:, count:, count:] = -(k**2) / s * on_ports
        if radome:
            system = np.block([[unit - te * h_from_h, -te * h_from_u], [-tm * u_from_h, unit - tm * u_from_u]])
            h, u = np.split(np.linalg.solve(system, np.concatenate([h, u], axis=1)), 2, axis=1)
        else:
            h, u = np.linalg.solve(unit - te * h_from_h, h), np.linalg.solve(unit - tm * u_from_u, u) if with_u else u
        circle_loads = h_from_h.mT * h + h_from_u.mT * u
        energy += s * arriving[0].mT @ circle_loads
        energy += k**2 / s * arriving[1].mT @ (u_from_h.mT * h + u_from_u.mT * u)
        e = (s * h - gu.mT * u) / gg.mT + beta[:, None, None] / s * orders[:, None] / self.circle * u
        return Response(energy, np.array([e, u]), circle_loads)

    def energy_within(self, beta: Points, k: float) -> Points:
        """The energy inside the circle with the slots closed, as [β, harmonic, harmonic], for e first and then u."""
        n, s = harmonic_orders(self.orders(k)), (beta**2 - k**2)[:, None, None]
        static, slope = np.diag(n.clip(1) / self.circle), beta[:, None, None] / s * n / self.circle
        te, tm = (np.linalg.inv(own(s[:, 0, 0], len(n))[2]) - static for own in (self._spectra.te, self._spectra.tm))
        gg = s * np.linalg.inv(te)
        return np.block([[gg, -gg * slope], [-slope.mT * gg, slope.mT * gg * slope - k**2 / s * tm]])

    def tip_fields(self, beta: Points, k: float, radome: Radome | None, on_ports: Reals) -> Points:
        """[β, point, ...]: the normal electric field at ``tip_points``, for transverse fields given as [port, ...]."""
        loads = self.respond(beta, k, radome, False).circle_loads[..., : len(on_ports)]
        unit = np.broadcast_to(np.eye(len(on_ports)), (len(beta), len(on_ports), len(on_ports)))
        return self._spectra.tip_fields(beta**2 - k**2, np.concatenate([unit, loads], axis=1)) @ on_ports

    @property
    def tip_points(self) -> Points:
        return self._spectra.tip_points

    def _without_fins(self, beta: Points, k: float, radome: Radome | None) -> Points:
        """The ports' exact energy on the bare pipe. As in the subdomain, only the joined orders see the radome."""
        (orders, products), radius, joined = self._bare, self._pipe.radius, self.orders(k)
        energy = energy_beyond(radius, orders, beta, k, None)
        if radome:
            energy[: len(joined)] = energy_beyond(radius, joined, beta, k, radome)
        terms = np.concatenate(decoupled(energy, orders, beta, k, radius))
        sums = (products.reshape(len(terms), -1).T @ np.ascontiguousarray(terms).view(float)).view(complex)
        return sums.T.reshape(len(beta), *products.shape[-2:])

    @cached_property
    def _bare(self) -> tuple[Indices, Reals]:
        """Azimuthal orders, and the products of the ports' harmonics as [term of ``decoupled``, order, port, port]."""
        pipe, fold = self._pipe, self._fold
        orders = np.arange(0, max(min(35 / pipe.aperture, 3000), self._top) + 2 * fold, fold).astype(np.intp)
        g, u = port_harmonics(Apertures(*pipe[:3], fold), int(orders[-1]))
        g, u = (np.insert(one, 1, 0, axis=0).reshape(len(orders), 2, -1) for one in (g, u))
        g, u = np.concatenate([g, 0 * u], axis=2), np.concatenate([0 * g, u], axis=2)
        gg, gu, uu = g.mT @ g, g.mT @ u, u.mT @ u
        return orders, np.array([gg, gu + gu.mT, uu])


_fin_subdomain = lru_cache(maxsize=16)(FinSubdomain)


def fin_subdomain(apertures: Apertures, exterior: Exterior, k: float, order: int) -> FinSubdomain | None:
    """The subdomain round the pipe, or None if it has no fins. ``order`` is the elements' polynomial order."""
    if not (pipe := finned_pipe(apertures, exterior)):
        return None
    return _fin_subdomain(pipe, apertures.fold, order, *size_class(k * pipe.circle))


def joined_orders(pipe: FinnedPipe, fold: int, order: int, size: float) -> Indices:
    """The azimuthal orders that are joined across the circle, whose radius is ``size`` radians.

    Higher ones see only static open air beyond it.
    """
    tip = pipe.radius + max(fin.length for fin in pipe.fins)
    least = max(1.2 / math.log(pipe.circle / tip), 3 / math.log(pipe.circle / pipe.radius), fold)
    top = min(max(least, size + _SPARE_ORDERS), _MOST_ORDERS * order + fold)
    return np.arange(0, top + fold, fold).astype(np.intp)


def size_class(size: float) -> tuple[float, int]:
    """The row of ``_SIZES`` for a circle whose radius is ``size`` radians."""
    return next(row for row in _SIZES if size <= row[0])


def finned_pipe(apertures: Apertures, exterior: Exterior) -> FinnedPipe | None:
    radius = apertures.radius
    if not (fins := tuple(fin for fin in exterior.fins if fin.length > _SHORTEST * radius)):
        return None
    circle = max(_PAST_THE_TIPS * (radius + max(fin.length for fin in fins)), _PAST_THE_PIPE * radius)
    if exterior.radome:
        circle = min(circle, exterior.radome.inner_diameter / 2)
    return FinnedPipe(radius, apertures.slots, apertures.aperture, fins, circle)
