"""The outside of the pipe, as the slots' outer apertures see it.

The bare pipe and the radome are solved exactly in cylindrical harmonics (``cylindrical.py``). Fins add a correction
(``fins.py``).
"""

import numpy as np

from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Points, Reals
from slotcoax.solver.element import edge_functions
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.cylindrical import energy_beyond, harmonic_norms
from slotcoax.solver.wave.fins import fin_subdomain
from slotcoax.solver.wave.ports import PORTS, Apertures, port_weights

_PHASE_PER_EDGE = 2.5  # radians of the highest harmonic that fit in the shortest edge of an aperture
_MOST_ORDERS = 1500


class Harmonics:
    """Expands functions on the slots' outer apertures in azimuthal harmonics. ``nodes`` lie on their edges."""

    def __init__(self, nodes: Points, fold: int) -> None:
        self.radius, self.order = float(np.abs(nodes[0, 0])), nodes.shape[1] - 1
        starts, sweeps = -np.angle(nodes[:, 0]), np.angle(nodes[:, 0] / nodes[:, -1])  # clockwise, as the apertures run
        self.orders = np.arange(0, min(_PHASE_PER_EDGE / sweeps.min(), _MOST_ORDERS) + 8 * fold, fold).astype(np.intp)
        fractions, weights = gauss_rule(self.order + 4 + int(self.orders[-1] * sweeps.max() / 3))
        scale = harmonic_norms(self.orders, fold, self.radius)
        angles = self.orders[:, None, None] * (starts[:, None] + sweeps[:, None] * fractions)
        step = 1e-6
        derivatives = (
            edge_functions(self.order, fractions + step) - edge_functions(self.order, fractions - step)
        ) / step
        waves = np.concatenate([np.cos(angles), np.sin(angles)]) * np.tile(scale, 2)[:, None, None]
        self._of_derivatives = (waves @ (derivatives * weights / 2).T).reshape(2, len(self.orders), -1)
        self._of_values = scale[0] * self.radius * np.outer(sweeps, edge_functions(self.order, fractions) @ weights)

        slot = np.append(0, np.abs(nodes[1:, 0] - nodes[:-1, -1]) > 1e-6 * self.radius).cumsum()  # of each edge
        self.fold, self.slots = fold, fold * int(slot[-1] + 1)
        self.aperture = round(float(sweeps[slot == 0].sum()) / 2, 10)
        reached = (sweeps.cumsum() - sweeps)[:, None] + sweeps[:, None] * fractions
        moments = port_weights(reached / self.aperture - 2 * slot[:, None] - 1) @ (derivatives * weights / 2).T
        own = slot == np.arange(slot[-1] + 1)[:, None, None]
        self._of_ports = (moments * own[..., None]).reshape(PORTS * len(own), -1)

    def on_ports(self, potentials: Reals) -> Reals:
        """The derivatives of ``potentials`` in the functions of ``ports.py``, as [port, function]."""
        return self._of_ports @ potentials.reshape(-1, potentials.shape[-1])

    def transverse(self, potentials: Reals) -> Reals:
        """The harmonics of the derivatives of ``potentials``, as [cosine or sine, order, function]."""
        return self._of_derivatives @ potentials.reshape(-1, potentials.shape[-1])

    def axial(self, values: Reals) -> Reals:
        """The harmonics of axial functions, laid out like those of ``transverse``.

        They are shifted by a quarter period, so that the derivative along the circle is a multiplication by n ÷ r.
        """
        harmonics = self.transverse(values) * self.radius / self.orders.clip(1)[:, None]
        harmonics[0, 0] = 0
        harmonics[1, 0] = np.tensordot(self._of_values, values, 2)
        return harmonics


class Outside:
    """The energy outside the pipe, in terms of the interface functions on the outer apertures."""

    def __init__(self, harmonics: Harmonics, potentials: Reals, values: Reals) -> None:
        self.orders, self.radius, self._harmonics = harmonics.orders, harmonics.radius, harmonics
        transverse, axial = harmonics.transverse(potentials), harmonics.axial(values)
        self._products = [
            np.einsum("pni,pnj->ijn", *pair, order="C")
            for pair in ((transverse, transverse), (transverse, axial), (axial, axial))
        ]
        self.on_ports = harmonics.on_ports(potentials), harmonics.on_ports(values)
        self.apertures = Apertures(round(self.radius, 9), harmonics.slots, harmonics.aperture, harmonics.fold)

    def blocks(self, beta: Points, k: float, exterior: Exterior) -> tuple[Points, ...]:
        """The same three blocks as ``SubdomainOperator.blocks`` gives, for complex β."""
        energy, harmonics = energy_beyond(self.radius, self.orders, beta, k, exterior.radome), self._harmonics
        entries = energy[..., 0, 0], energy[..., 0, 1], energy[..., 1, 1]
        blocks = tuple(  # the real and the imaginary parts are multiplied together, as real numbers
            (products @ np.ascontiguousarray(entry).view(float)).view(complex).transpose(2, 0, 1)
            for entry, products in zip(entries, self._products, strict=True)
        )
        if subdomain := fin_subdomain(self.apertures, exterior, k, harmonics.order):
            felt, added = subdomain.correction(beta, k, exterior.radome, *self.on_ports)
            count = blocks[0].shape[1]
            for block, own in zip(
                blocks, (added[:, :count, :count], added[:, :count, count:], added[:, count:, count:]), strict=True
            ):
                block[felt] += own
        return blocks
