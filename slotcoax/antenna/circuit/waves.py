"""The antenna as a circuit: layers on a plain line, whose slots also couple through the air.

A layer is a lossless three-port, so its third port, the slot, follows from its solution as a two-port. Let t be its
slot voltage for each volt that arrives, p its radiated fraction, and a and b the waves that arrive from below and from
above. The other layers induce u = −½ Σ y V through the air, where y is the mutual admittance. Then

    V = t (a + b) + (1 − conj(s11 + s21) t ÷ conj t) u
    each wave that leaves = its usual value from s11, s21, a and b  +  p u ÷ conj t

The unknowns are a, b and V of every layer. A centre feed puts the two halves in parallel behind an ideal transformer.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Phasors, Reals

_MOST_MATRIX_ENTRIES = 500_000  # held in memory at once
_FEWEST_TO_ITERATE = 8  # for fewer antennas than this, inverting the nominal matrix costs more than it saves
_MOST_ITERATIONS, _RESIDUAL = 10, 1e-6  # the residual is in volts, for 1 V at the input


class Feed(NamedTuple):
    """How the line is fed and terminated. ``below`` is the number of layers under the feed, and 0 for an end feed."""

    below: int
    shorted: bool


class Cascade(NamedTuple):
    """The layers and the line between them, as [..., frequency, layer].

    ``slot_voltage`` is that of a layer alone, for each volt that arrives. ``travel`` is exp(−jkd) over each stretch of
    line: to the lower end, between the layers, and to the upper end. ``to_feed`` is the same from a centre feed to the
    layers below and above it.
    """

    s11: Phasors
    s21: Phasors
    slot_voltage: Phasors
    travel: Phasors
    to_feed: Phasors


class CircuitWaves(NamedTuple):
    """The waves that arrive at each layer and leave it, as [..., frequency, layer].

    They are for 1 V arriving at the input, on a line of the pipe's own impedance. ``reflection`` is the input's s11.
    """

    from_below: Phasors
    from_above: Phasors
    slot_voltage: Phasors
    downward: Phasors
    upward: Phasors
    reflection: Phasors

    @property
    def radiated(self) -> Reals:
        """The fraction of the input that each layer takes from the line, some of which may reach other layers."""
        arriving, leaving = (np.abs(one) ** 2 + np.abs(other) ** 2 for one, other in (self[:2], self[3:5]))
        return arriving - leaving

    @property
    def efficiency(self) -> Reals:
        """The fraction of the accepted power that is radiated, and does not end in a load."""
        return (self.radiated.sum(axis=-1) / (1 - np.abs(self.reflection) ** 2).clip(1e-9)).clip(1e-12)

    @property
    def line_voltage(self) -> Reals:
        """The maximum of the standing wave, on whichever side of each layer that is higher."""
        return np.maximum(
            np.abs(self.from_below) + np.abs(self.downward), np.abs(self.from_above) + np.abs(self.upward)
        )


def scatter(cascade: Cascade, feed: Feed, a: Phasors, b: Phasors, u: Phasors, source: float) -> CircuitWaves:
    """Scatter the waves a, b and u once at every layer, and carry what leaves to its neighbours.

    The circuit's solution is the fixed point of this step.
    """
    s11, s21, t, travel, to_feed = cascade
    from_the_slot = (1 - np.abs(s11) ** 2 - np.abs(s21) ** 2) / t.conj() * u
    downward, upward = s11 * a + s21 * b + from_the_slot, s21 * a + s11 * b + from_the_slot
    voltage = t * (a + b) + (1 - (s11 + s21).conj() * t / t.conj()) * u
    end = -1.0 if feed.shorted else 0.0
    a = np.concatenate([end * downward[..., :1] * travel[..., :1] ** 2, upward[..., :-1] * travel[..., 1:-1]], axis=-1)
    b = np.concatenate([downward[..., 1:] * travel[..., 1:-1], end * upward[..., -1:] * travel[..., -1:] ** 2], axis=-1)
    if not (first := feed.below):
        a[..., 0] = source
        return CircuitWaves(a, b, voltage, downward, upward, downward[..., 0])
    lower, upper = upward[..., first - 1] * to_feed[..., 0], downward[..., first] * to_feed[..., 1]
    b[..., first - 1] = to_feed[..., 0] * (source / 2**0.5 + (upper - lower) / 2)
    a[..., first] = to_feed[..., 1] * (source / 2**0.5 + (lower - upper) / 2)
    return CircuitWaves(a, b, voltage, downward, upward, (lower + upper) / 2**0.5)


class Circuit:
    """One antenna's circuit, solved directly. ``mutual`` is y, as [frequency, layer, layer]."""

    def __init__(self, cascade: Cascade, feed: Feed, mutual: Phasors) -> None:
        self._feed, self._mutual = feed, mutual
        size = 3 * mutual.shape[-1]
        scattered = _unknowns(self._step(cascade, np.eye(size)[:, None] + 0j, 0.0))
        self._matrix = np.eye(size) - np.moveaxis(scattered, 0, -1)
        driven = _unknowns(self._step(cascade, np.zeros((len(mutual), size), complex), 1.0))
        self._solution = np.linalg.solve(self._matrix, driven[..., None])[..., 0]
        self.waves = self._step(cascade, self._solution, 1.0)

    def to_first_order(self, cascades: Cascade, through_the_air: Phasors) -> CircuitWaves:
        """The waves in a stack of slightly different antennas, in which u is larger by ``through_the_air``."""
        change = _unknowns(self._step(cascades, self._solution, 1.0, through_the_air)) - self._solution
        change = np.moveaxis(np.linalg.solve(self._matrix, np.moveaxis(change, 0, -1)), -1, 0)
        return self._step(cascades, self._solution + change, 1.0, through_the_air)

    def iterated(self, cascades: Cascade) -> tuple[CircuitWaves, np.ndarray]:
        """The waves in a stack of similar antennas, by iterative refinement on this matrix; and which converged."""
        inverse, unknowns = np.linalg.inv(self._matrix).swapaxes(1, 2), self._solution
        for _ in range(_MOST_ITERATIONS):
            residuals = _unknowns(waves := self._step(cascades, unknowns, 1.0)) - unknowns
            if (has_converged := np.abs(residuals).max(axis=(1, 2)) < _RESIDUAL).all():
                break
            unknowns = unknowns + (residuals.swapaxes(0, 1) @ inverse).swapaxes(0, 1)
        return waves, has_converged

    def _step(self, cascade: Cascade, unknowns: Phasors, source: float, extra: Phasors | float = 0.0) -> CircuitWaves:
        a, b, voltage = np.split(unknowns, 3, axis=-1)
        stack = voltage.reshape(-1, *voltage.shape[-2:])
        induced = (stack.swapaxes(0, 1) @ self._mutual).swapaxes(0, 1)  # y is symmetric
        return scatter(cascade, self._feed, a, b, extra - (induced if voltage.ndim > 2 else induced[0]) / 2, source)


def solve_circuit(cascade: Cascade, feed: Feed, mutual: Phasors) -> CircuitWaves:
    solved = [Circuit(_at(cascade, at), feed, mutual[at]).waves for at in _frequency_batches(mutual)]
    return CircuitWaves(*map(np.concatenate, zip(*solved, strict=True)))


def solve_similar_circuits(nominal: Cascade, cascades: Cascade, feed: Feed, mutual: Phasors) -> CircuitWaves:
    """A stack of antennas whose layers differ from ``nominal``'s. Any that is too far off is solved directly."""

    def directly(antenna: int) -> CircuitWaves:
        s11, s21, voltage = (one[antenna] for one in cascades[:3])
        return solve_circuit(nominal._replace(s11=s11, s21=s21, slot_voltage=voltage), feed, mutual)

    if (count := len(cascades.s11)) < _FEWEST_TO_ITERATE:
        return CircuitWaves(*map(np.stack, zip(*map(directly, range(count)), strict=True)))
    batches = [
        Circuit(_at(nominal, at), feed, mutual[at]).iterated(_at(cascades, at)) for at in _frequency_batches(mutual)
    ]
    solved, converged = zip(*batches, strict=True)
    waves = CircuitWaves(*(np.concatenate(parts, axis=1) for parts in zip(*solved, strict=True)))
    for antenna in np.flatnonzero(~np.all(converged, axis=0)).tolist():
        for stack, own in zip(waves, directly(antenna), strict=True):
            stack[antenna] = own
    return waves


def _frequency_batches(mutual: Phasors) -> Iterator[slice]:
    """A few frequencies at a time, so that a finely sampled band takes little memory."""
    step = max(1, _MOST_MATRIX_ENTRIES // (3 * mutual.shape[-1]) ** 2)
    return (slice(first, first + step) for first in range(0, len(mutual), step))


def _at(cascade: Cascade, frequencies: slice) -> Cascade:
    return Cascade(*(one[..., frequencies, :] for one in cascade))


def _unknowns(waves: CircuitWaves) -> Phasors:
    return np.concatenate(waves[:3], axis=-1)


def vswr(reflection: Phasors) -> Reals:
    size = np.abs(reflection).clip(max=1 - 1e-6)
    return (1 + size) / (1 - size)
