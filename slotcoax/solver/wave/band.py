"""The layer across a band, from a few solves.

The slot's volts V resonate, but 1 ÷ V and each wave over V do not, so those are interpolated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Reals
from slotcoax.solver.wave.system import Scattering

# A weaker layer is held to the absolute error of this one.
LEAST_VOLTS, LEAST_SHARE = 0.04, 1e-4
_MOST_NODES = 33
_REACH = 0.25  # how far from the band, in the logarithm of the frequency, a resonance is sought


def lagrange(nodes: Sequence[float] | Reals, points: Sequence[float] | Reals) -> Reals:
    """[point, node]: the weights of the polynomial through ``nodes``."""
    if len(nodes) == 1:
        return np.ones((len(points), 1))
    return BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(points)


def blend(samples: Sequence[Scattering], weights: Reals, resonant: bool = True) -> list[Scattering]:
    """For each row of ``weights``. They may be those of any linear rule, in frequency or in the dimensions."""
    values = np.array(samples)
    divisors = values[:, 2] if resonant and values[:, 2].all() else np.ones(len(values))
    scale = 1 / (weights @ (1 / divisors))
    waves = weights @ (values[:, :3] / divisors[:, None]) * scale[:, None]
    sizes = weights @ (values[:, 3:].real / np.abs(divisors)[:, None]) * np.abs(scale)[:, None]
    return [Scattering(*one, *other) for one, other in zip(waves.tolist(), sizes.clip(0).tolist(), strict=True)]


def difference(one: Scattering, other: Scattering) -> float:
    """As a relative error of the share. The volts' phase counts, since at resonance only that shows a detuning."""
    return max(
        2 * abs(one.volts - other.volts) / max(abs(one.volts), LEAST_VOLTS),
        abs(one.radiated - other.radiated) / max(one.radiated, LEAST_SHARE),
        2 * abs(one.s11 - other.s11),
        2 * abs(one.s21 - other.s21),
    )


@dataclass(frozen=True, eq=False)
class Band:
    """``error`` is that of the share, anywhere between the ``nodes`` (Hz)."""

    nodes: Reals
    samples: tuple[Scattering, ...]
    error: float
    resonant: bool = True

    def at(self, frequencies: Sequence[float] | Reals) -> list[Scattering]:
        return blend(self.samples, lagrange(self.nodes, frequencies), self.resonant)

    def throughout(self) -> list[Scattering]:
        return self.at(np.linspace(self.nodes[0], self.nodes[-1], 4 * len(self.nodes) + 1))


def interpolate(solve: Callable[[float], Scattering], low: float, high: float, tolerance: float) -> Band:
    """Chebyshev points, doubled until those that are new agree with the interpolation through the others."""
    if low == high:
        return Band(np.array([low]), (solve(low),), 0.0)
    count = 3
    while count <= _MOST_NODES:
        nodes = (low + high) / 2 + (high - low) / 2 * np.sin(np.pi * (np.arange(count) / (count - 1) - 0.5))
        samples = [solve(node) for node in nodes.tolist()]
        weights = lagrange(nodes[::2], nodes[1::2])
        miss, plain = min(
            (max(map(difference, samples[1::2], blend(samples[::2], weights, not plain))), plain)
            for plain in (False, True)
        )
        if miss / 2 <= tolerance:  # with the new points it is far better than half of that
            return Band(nodes, tuple(samples), miss / 2, not plain)
        count = 2 * count - 1
    raise SolveError("the wave changes too fast across this band to be interpolated; narrow the band")


def resonance(solve: Callable[[float], Scattering], band: Band, highest: float) -> float | None:
    """The frequency (Hz) at which the share peaks, if one is near the band and under ``highest``."""
    if max(abs(sample.volts) for sample in band.samples) < LEAST_VOLTS / 10:
        return None
    known = dict(zip(band.nodes.tolist(), band.samples, strict=True))
    if len(known) == 1:
        near = 0.99 * float(band.nodes[0])
        known[near] = solve(near)
    grid = np.geomspace(band.nodes[0] / math.exp(_REACH), min(band.nodes[-1] * math.exp(_REACH), highest), 401)
    peak = max(known, key=lambda node: known[node].radiated)
    for _ in range(4):
        nodes = sorted(known, key=lambda node: abs(node - peak))[:3]
        values = np.array([known[node] for node in nodes])
        # The share is |V|² times a conductance that is nearly a power of the frequency.
        slope = np.polyfit(
            np.log(nodes), [math.log(known[node].radiated / abs(known[node].volts) ** 2 + 1e-30) for node in nodes], 1
        )[0]
        shares = slope * np.log(grid) - 2 * np.log(np.abs(lagrange(nodes, grid) @ (1 / values[:, 2])))
        top = int(shares.argmax())
        if top in (0, len(grid) - 1):
            return None
        before, at, after = shares[top - 1 : top + 2]
        peak = float(grid[top] * (grid[1] / grid[0]) ** ((after - before) / (2 * (2 * at - before - after))))
        if min(abs(peak / node - 1) for node in nodes) < 0.015:
            return peak
        known[peak] = solve(peak)
    return None
