"""The antenna as a circuit: layers on a plain line, whose slots also couple through the air.

A layer is a lossless three-port, so its third port follows from its own solve. With t its slot voltage for each volt
that arrives, p its radiated fraction, a and b the waves that arrive from below and above, and u = −½ Σ y V over the
other layers:

    V = t (a + b) + (1 − conj(s11 + s21) t ÷ conj t) u
    each wave that leaves = its usual value from s11, s21, a and b  +  p u ÷ conj t

A centre feed is the two halves in parallel behind an ideal transformer.
"""

from typing import NamedTuple

import numpy as np

from slotcoax.geometry.curves import Phasors, Reals

_MOST_ENTRIES = 500_000


class Feed(NamedTuple):
    """``below`` layers lie under the feed; with none, it is an end feed at the first layer's middle."""

    below: int
    shorted: bool


class Network(NamedTuple):
    """At each of several frequencies. The arrays' last axis is the layer, and any others broadcast.

    ``travel`` is exp(−jkd) over each stretch of line: to the lower end, between the layers, and to the upper end.
    ``to_feed`` is the same from the feed to the layers below and above it.
    """

    s11: Phasors
    s21: Phasors
    volts: Phasors
    travel: Phasors
    to_feed: Phasors


class Waves(NamedTuple):
    """Per volt at the input, on a line of the pipe's own impedance."""

    from_below: Phasors
    from_above: Phasors
    slot_volts: Phasors
    downward: Phasors
    upward: Phasors
    reflection: Phasors
    from_the_air: Phasors

    @property
    def radiated(self) -> Reals:
        """The fraction of the input that each layer takes, with what it exchanges with the others through the air."""
        arriving, leaving = (np.abs(one) ** 2 + np.abs(other) ** 2 for one, other in (self[:2], self[3:5]))
        return arriving - leaving

    @property
    def efficiency(self) -> Reals:
        """The fraction of the accepted power that is radiated, and does not end in a load."""
        return (self.radiated.sum(axis=-1) / (1 - np.abs(self.reflection) ** 2).clip(1e-9)).clip(1e-12)

    @property
    def line_volts(self) -> Reals:
        """The maximum of the standing wave, on whichever side of each layer that is higher."""
        return np.maximum(
            np.abs(self.from_below) + np.abs(self.downward), np.abs(self.from_above) + np.abs(self.upward)
        )


def respond(network: Network, feed: Feed, a: Phasors, b: Phasors, u: Phasors, source: float) -> Waves:
    """What the layers and the line make of these arriving waves. A solution is one that they give back."""
    s11, s21, t, travel, to_feed = network
    third = (1 - np.abs(s11) ** 2 - np.abs(s21) ** 2) * u / t.conj()
    downward, upward = s11 * a + s21 * b + third, s21 * a + s11 * b + third
    volts = t * (a + b) + (1 - (s11 + s21).conj() * t / t.conj()) * u
    end = -1.0 if feed.shorted else 0.0
    a = np.concatenate([end * downward[..., :1] * travel[..., :1] ** 2, upward[..., :-1] * travel[..., 1:-1]], axis=-1)
    b = np.concatenate([downward[..., 1:] * travel[..., 1:-1], end * upward[..., -1:] * travel[..., -1:] ** 2], axis=-1)
    if not (first := feed.below):
        a[..., 0] = source
        return Waves(a, b, volts, downward, upward, downward[..., 0], u)
    lower, upper = upward[..., first - 1] * to_feed[..., 0], downward[..., first] * to_feed[..., 1]
    b[..., first - 1] = to_feed[..., 0] * (source / 2**0.5 + (upper - lower) / 2)
    a[..., first] = to_feed[..., 1] * (source / 2**0.5 + (lower - upper) / 2)
    return Waves(a, b, volts, downward, upward, (lower + upper) / 2**0.5, u)


class Circuit:
    """``mutual`` is [frequency, layer, layer]."""

    def __init__(self, network: Network, feed: Feed, mutual: Phasors) -> None:
        self._feed, self._mutual = feed, mutual
        size = 3 * mutual.shape[-1]
        self._matrix = np.eye(size) - np.moveaxis(_state(self._step(network, np.eye(size)[:, None] + 0j, 0.0)), 0, -1)
        driven = _state(self._step(network, np.zeros((len(mutual), size), complex), 1.0))
        self._solution = np.linalg.solve(self._matrix, driven[..., None])[..., 0]
        self.waves = self._step(network, self._solution, 1.0)

    def nearby(self, networks: Network, through_the_air: Phasors) -> Waves:
        """To first order, for a stack of slightly different networks, in which u is more by ``through_the_air``."""
        change = _state(self._step(networks, self._solution, 1.0, through_the_air)) - self._solution
        change = np.moveaxis(np.linalg.solve(self._matrix, np.moveaxis(change, 0, -1)), -1, 0)
        return self._step(networks, self._solution + change, 1.0, through_the_air)

    def _step(self, network: Network, state: Phasors, source: float, extra: Phasors | float = 0.0) -> Waves:
        count = self._mutual.shape[-1]
        a, b, volts = (state[..., part * count : (part + 1) * count] for part in range(3))
        induced = (volts.reshape(-1, *volts.shape[-2:]).swapaxes(0, 1) @ self._mutual).swapaxes(0, 1)  # y is symmetric
        induced = induced if volts.ndim > 2 else induced[0]
        return respond(network, self._feed, a, b, extra - induced / 2, source)


def solve_circuit(network: Network, feed: Feed, mutual: Phasors) -> Waves:
    """A few frequencies at a time, so that a finely sampled band takes little memory."""
    step = max(1, _MOST_ENTRIES // (3 * mutual.shape[-1]) ** 2)
    batches = (slice(first, first + step) for first in range(0, len(mutual), step))
    solved = [Circuit(Network(*(one[at] for one in network)), feed, mutual[at]).waves for at in batches]
    return Waves(*map(np.concatenate, zip(*solved, strict=True)))


def _state(waves: Waves) -> Phasors:
    return np.concatenate(waves[:3], axis=-1)


def vswr(reflection: Phasors) -> Reals:
    size = np.abs(reflection).clip(max=1 - 1e-6)
    return (1 + size) / (1 - size)
