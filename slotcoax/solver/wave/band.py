"""The layer's response across a band, interpolated from a few solves.

The slot voltage V resonates. Neither 1 ÷ V nor the other resonant quantities divided by V do, so those are
interpolated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.common.arrays import Indices, Phasors, Reals
from slotcoax.common.errors import SolveError
from slotcoax.solver.wave.system import LayerSolution, Scattering

# Below this slot voltage or this radiated fraction, errors are taken relative to these values.
LEAST_VOLTAGE, LEAST_FRACTION = 0.04, 1e-4
_NO_VOLTAGE = 1e-12  # replaces the zero slot voltage of a closed pipe, so that 1 ÷ V is finite
_MOST_NODES, _MOST_SAMPLES = 33, 1000
_STEP = 0.06  # a fraction of the slot voltage's maximum; the samples then miss that maximum by under 0.05%
_REACH = 0.25  # how far from the band, in the logarithm of the frequency, a resonance is sought


def lagrange(nodes: Sequence[float] | Reals, points: Sequence[float] | Reals) -> Reals:
    """The Lagrange weights that interpolate from ``nodes`` to ``points``, as [point, node]."""
    others = ~np.eye(len(nodes), dtype=bool)
    spans = np.where(others, np.subtract.outer(nodes, nodes), 1.0)
    return np.where(others, np.subtract.outer(points, nodes)[:, None] / spans, 1.0).prod(axis=2)


def remove_resonance(samples: Phasors) -> Phasors:
    """Change the rows s11, s21 and V to (s11 + s21) ÷ V, s21 − s11 and 1 ÷ V. Any further rows are kept.

    The new rows do not resonate, so they can be interpolated in the frequency or in the dimensions.
    """
    s11, s21, voltage, *others = samples
    return np.array([(s11 + s21) / voltage, s21 - s11, 1 / voltage, *others])


def restore_resonance(smoothed: Phasors) -> Phasors:
    """The inverse of ``remove_resonance``."""
    even, odd, inverse, *others = smoothed
    return np.array([(even / inverse - odd) / 2, (even / inverse + odd) / 2, 1 / inverse, *others])


def as_rows(samples: Sequence[Scattering]) -> Phasors:
    """A column for each sample, with the rows s11, s21, V, ``max_along_slot`` ÷ |V| and ``max_at_middle`` ÷ |V|."""
    s11, s21, voltage, middle, maximum = np.array(samples, complex).T
    size = np.abs(voltage := np.where(voltage, voltage, _NO_VOLTAGE))
    return np.array([s11, s21, voltage, (maximum.real / size).clip(1), (middle.real / size).clip(1)])


def _blend(rows: Phasors, weights: Reals, resonates: bool) -> Phasors:
    return restore_resonance(remove_resonance(rows) @ weights.T) if resonates else rows @ weights.T


def _as_samples(rows: Phasors) -> list[Scattering]:
    voltage = np.where(np.abs(rows[2]) > 2 * _NO_VOLTAGE, rows[2], 0)
    maximum, middle = rows[3:].real * np.abs(voltage)
    return list(map(Scattering, *(one.tolist() for one in (*rows[:2], voltage, middle, maximum))))


def difference(one: Scattering, other: Scattering) -> float:
    """How much two solutions differ, expressed as a relative error of the radiated fraction.

    The phase of the slot voltage counts too, because at resonance only the phase reveals a detuning.
    """
    return max(
        2 * abs(one.slot_voltage - other.slot_voltage) / max(abs(one.slot_voltage), LEAST_VOLTAGE),
        abs(one.radiated - other.radiated) / max(one.radiated, LEAST_FRACTION),
        2 * abs(one.s11 - other.s11),
        2 * abs(one.s21 - other.s21),
    )


@dataclass(frozen=True, eq=False)
class BandSolution:
    """The solutions at the frequencies ``nodes`` (Hz), and their interpolation.

    ``fields`` and ``apertures`` are those of each node's ``LayerSolution``. ``error`` is the estimated relative error
    of the radiated fraction anywhere in the band. If ``resonates`` is False, as for a layer that hardly drives its
    slot, the quantities are interpolated as they stand.
    """

    nodes: Reals
    samples: tuple[Scattering, ...]
    fields: Phasors
    apertures: Phasors
    error: float
    resonates: bool = True

    def rows_at(self, frequencies: Sequence[float] | Reals) -> Phasors:
        """The rows of ``as_rows``, interpolated to these frequencies."""
        return _blend(as_rows(self.samples), lagrange(self.nodes, frequencies), self.resonates)

    def at(self, frequencies: Sequence[float] | Reals) -> list[Scattering]:
        return _as_samples(self.rows_at(frequencies))

    def fields_at(self, frequencies: Reals, probes: slice | Indices = slice(None)) -> tuple[Phasors, Phasors]:
        """The even and the odd surface field, each as [frequency, probe]. The even field resonates as V does."""
        even, odd = self._weights(frequencies)
        return even @ self.fields[:, 0, probes], odd @ self.fields[:, 1, probes]

    def apertures_at(self, frequency: float) -> Phasors:
        """The ``values`` of an ``ApertureField``."""
        weights = np.array(self._weights([frequency]))[:, 0] / (2 * self.rows_at([frequency])[2])
        return np.einsum("hn,nhfp->hfp", weights, self.apertures)

    def _weights(self, frequencies: Sequence[float] | Reals) -> tuple[Phasors, Reals]:
        """The weights that interpolate an even and an odd field, each as [frequency, node]."""
        weights = lagrange(self.nodes, frequencies)
        ratios = self.rows_at(frequencies)[2, :, None] / as_rows(self.samples)[2] if self.resonates else 1.0
        return weights * ratios, weights

    def frequencies(self) -> Reals:
        """Evenly spaced frequencies, so close that the slot voltage changes by at most _STEP between neighbours."""
        count = 4 * len(self.nodes) - 3
        while count < _MOST_SAMPLES:
            voltage = self.rows_at(np.linspace(self.nodes[0], self.nodes[-1], count))[2]
            if np.abs(np.diff(voltage)).max(initial=0) <= _STEP * max(np.abs(voltage).max(), LEAST_VOLTAGE):
                break
            count = 2 * count - 1
        return np.linspace(self.nodes[0], self.nodes[-1], count)


def interpolate(solve: Callable[[float], LayerSolution], low: float, high: float, tolerance: float) -> BandSolution:
    """Solve at Chebyshev points, and double them until the new points agree with the interpolation of the old."""
    count = 1 if low == high else 3
    while count <= _MOST_NODES:
        nodes = (low + high) / 2 + (high - low) / 2 * np.sin(np.pi * (np.arange(count) / max(count - 1, 1) - 0.5))
        samples, fields, apertures = zip(*map(solve, nodes.tolist()), strict=True)
        rows, weights = as_rows(samples)[:, ::2], lagrange(nodes[::2], nodes[1::2])
        error, plain = min(
            (max(map(difference, samples[1::2], _as_samples(_blend(rows, weights, not plain))), default=0.0), plain)
            for plain in (False, True)
        )
        if error / 2 <= tolerance:  # with the new points included, the error is far less than half
            return BandSolution(
                nodes, samples, np.array(fields, np.complex64), np.array(apertures), error / 2, not plain
            )
        count = 2 * count - 1
    raise SolveError("the full-wave solution changes too fast across this band to be interpolated; narrow the band")


def resonance(solve: Callable[[float], tuple[complex, complex]], band: BandSolution, highest: float) -> float | None:
    """The frequency (Hz) at which the radiated fraction peaks, if that is near the band and below ``highest``.

    ``solve`` gives the slot voltage and s11 + s21.
    """
    if max(abs(sample.slot_voltage) for sample in band.samples) < LEAST_VOLTAGE / 10:
        return None
    known = {
        at: (one.slot_voltage, one.s11 + one.s21) for at, one in zip(band.nodes.tolist(), band.samples, strict=True)
    }
    if len(known) == 1:
        near = 0.99 * float(band.nodes[0])
        known[near] = solve(near)
    grid = np.geomspace(band.nodes[0] / math.exp(_REACH), min(band.nodes[-1] * math.exp(_REACH), highest), 401)
    peak = min(known, key=lambda node: abs(known[node][1]))
    for _ in range(4):
        nodes = sorted(known, key=lambda node: abs(node - peak))[:3]
        voltages, reflections = np.array([known[node] for node in nodes]).T
        # The radiated fraction is |V|² times a conductance that is nearly a power of the frequency.
        conductances = (1 - np.abs(reflections) ** 2).clip(1e-30) / np.abs(voltages) ** 2
        slope = np.polyfit(np.log(nodes), np.log(conductances), 1)[0]
        log_fractions = slope * np.log(grid) - 2 * np.log(np.abs(lagrange(nodes, grid) @ (1 / voltages)))
        # Far from its nodes the fit may rise again, so the nearest maximum is taken.
        top = int(np.abs(grid - peak).argmin())
        while (higher := max(top - 1, 0) + int(log_fractions[max(top - 1, 0) : top + 2].argmax())) != top:
            top = higher
        if top in (0, len(grid) - 1):
            return None
        before, at, after = log_fractions[top - 1 : top + 2]
        peak = float(grid[top] * (grid[1] / grid[0]) ** ((after - before) / (2 * (2 * at - before - after))))
        if min(abs(peak / node - 1) for node in nodes) < 0.015:
            return peak
        known[peak] = solve(peak)
    return None
