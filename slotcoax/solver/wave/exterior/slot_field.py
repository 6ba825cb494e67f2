"""The field on the slots' outer apertures, in the few numbers that the outside can tell apart. Lengths are in mm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.common.arrays import Phasors, Points, Reals
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.aperture import ApertureField
from slotcoax.solver.wave.ports import PORTS, port_weights

_NODES = 24  # along half a slot


@dataclass(frozen=True, eq=False)
class SlotField:
    """The field for each volt across the middle of a slot, at each of some free-space ``wavenumbers``.

    ``amplitudes`` is [wavenumber, even or odd, e or the slope of u, slot, port, node]. The nodes lie at ``z``, and the
    sum over them is the integral along the slot's upper half. If the slots' fields are all equal, it holds only one.
    The aperture reaches ``overhang`` past each side of the slot's width, over the lip.

    In an antenna, other layers stand at each of the ``spacings`` above and below, and they drive the dipoles too.
    ``neighbours`` has their slot voltage over this one's, as [wavenumber, spacing].
    """

    wavenumbers: Reals
    amplitudes: Phasors
    z: Reals
    length: float
    overhang: float
    spacings: Reals = field(default_factory=lambda: np.zeros(0))
    neighbours: Reals = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(
        cls, wavenumbers: Sequence[float], layers: Sequence[Sequence[ApertureField]], width: float, length: float
    ) -> "SlotField":
        """At each of the rising ``wavenumbers``, the sum of the fields in that row of ``layers``."""
        end = max(float(one.basis.weights.sum()) for row in layers for one in row)
        nodes = chebyshev.chebpts1(_NODES)
        inverse = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))

        def on_the_nodes(layer: ApertureField) -> Phasors:
            basis = layer.basis
            spread = basis.weights[:, None] * chebyshev.chebvander(2 * basis.z / end - 1, _NODES - 1) @ inverse
            parts = np.split(layer.values @ spread, [basis.transverse], axis=1)
            moments = [ports @ part for ports, part in zip(basis.outside.on_ports, parts, strict=True)]
            return np.stack(moments, axis=1).reshape(2, 2, -1, PORTS, _NODES)

        amplitudes = np.array([sum(map(on_the_nodes, row)) for row in layers])
        apertures = layers[0][0].basis.outside.apertures
        overhang = (apertures.aperture - math.asin(width / (2 * apertures.radius))) * apertures.radius
        return cls(np.array(wavenumbers), amplitudes, end * (nodes + 1) / 2, length, overhang)

    @property
    def slots(self) -> int:
        return self.amplitudes.shape[3]

    def at(self, k: float) -> Phasors:
        """The ``amplitudes`` at one wavenumber, with the ports of all the slots in one row."""
        return np.tensordot(self._weights(k), self.amplitudes, 1).reshape(2, 2, -1, len(self.z))

    def spectrum(self, k: float, beta: Reals | Points) -> Phasors:
        """The amplitudes of ``ApertureField.spectrum``, as [even or odd, β, port]. The ports of e come first."""
        own = self.at(k)
        cosines, sines = (2 * trig(np.outer(beta, self.z)) for trig in (np.cos, np.sin))
        return np.block(
            [[[cosines @ own[0, 0].T, -sines @ own[0, 1].T]], [[sines @ own[1, 0].T, cosines @ own[1, 1].T]]]
        )

    def neighbours_at(self, k: float) -> Reals:
        return self._weights(k) @ self.neighbours

    def _weights(self, k: float) -> Reals:
        return np.array([np.interp(k, self.wavenumbers, row) for row in np.eye(len(self.wavenumbers))])

    def half_cosine(self, beta: Reals | Points) -> Points:
        """The spectrum of a half cosine of 1 V along the slot."""
        return 2 * self.length / np.pi * half_cosine_spectrum(beta * self.length / np.pi)

    def averaged(self) -> "SlotField":
        """The same field in every slot, which suits any number of them."""
        return replace(self, amplitudes=self.amplitudes.mean(axis=3, keepdims=True)) if self.slots > 1 else self


@lru_cache(maxsize=64)
def even_field(length: float) -> SlotField:
    """The field that is uniform across a slot and a half cosine along it."""
    fractions, weights = gauss_rule(_NODES)
    amplitudes = np.zeros((1, 2, 2, 1, PORTS, _NODES), complex)
    amplitudes[0, 0, 0, 0] = np.outer(uniform_aperture(), length / 2 * weights * np.cos(np.pi / 2 * fractions))
    return SlotField(np.ones(1), amplitudes, length / 2 * fractions, length, 0.0)


@cache
def uniform_aperture() -> Reals:
    """The coefficients, on an aperture's ports, of a uniform field that puts 1 V across it."""
    fractions, weights = gauss_rule(8)
    return port_weights(2 * fractions - 1) @ weights
