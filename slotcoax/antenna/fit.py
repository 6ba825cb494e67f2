"""Least squares on the beam at the centre, the match across the band, and the safety factor, with the layer's table."""

from dataclasses import dataclass, replace

import numpy as np

from slotcoax.antenna.circuit import Circuit, Feed, Waves
from slotcoax.antenna.layers import Frequencies, resonant
from slotcoax.antenna.mutual import mutual
from slotcoax.antenna.schedule import CLEAR_OF_A_SHORT, Schedule, ring_of, wavenumber
from slotcoax.antenna.table import LayerTable
from slotcoax.case.model import Case
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.wave import counted_mean

_STEP = 1e-4  # mm, for slopes
_WIDEST_SPACING = 1.2  # wavelengths


@dataclass(frozen=True)
class Goals:
    """``illumination`` is each layer's field, less the phase that the ``tilt`` (radians) gives it.

    A ``tilt`` of None leaves the beam to the illumination. ``peak`` is the most that a hotspot may have, in 1/m.
    """

    illumination: Phasors
    tilt: float | None
    null_fill: float
    reflection: float
    peak: float


@dataclass(frozen=True)
class Weights:
    """Of a neper of amplitude and a radian of phase in each layer, and of missing the match or the safety factor."""

    amplitude: float = 3.0
    phase: float = 1.0
    limits: float = 30.0


class Fit:
    """The unknowns are the gaps, the slot lengths, and the stretches of line from the lower short to the upper one.

    With a centre feed, the stretch that holds it counts as two. ``corrections`` is added to the table, for each layer.
    """

    def __init__(self, case: Case, table: LayerTable, frequencies: Frequencies, feed: Feed, goals: Goals) -> None:
        self._case, self._table, self._feed, self._goals = case, table, feed, goals
        self._count, self._ring = len(goals.illumination), ring_of(case)
        self._used = np.append(frequencies.by_station(np.arange(len(frequencies.values)))[:, ::2], -1)
        self._frequencies = Frequencies(frequencies.values[self._used], (frequencies.count + 1) // 2)
        self._k = float(wavenumber(frequencies.values[-1]))
        self._length, self.wavelength = round(table.ranges[1].mean()), 2 * np.pi / self._k
        self.corrections: Phasors | float = 0.0
        self.weights = Weights()
        reach = max(table.ranges[1, 1], bar_length(case.design)) / 2
        stretches = np.tile(
            [2 * reach + case.line.bore_radius, _WIDEST_SPACING * self.wavelength], (self._count + 2, 1)
        )
        stretches[:, 1] = stretches.max(axis=1) + 0.01 * self.wavelength
        stretches[[0, -1]] = reach + CLEAR_OF_A_SHORT * case.line.bore_radius + np.array([0, 0.75 * self.wavelength])
        stretches[[feed.below, feed.below + 1] if feed.below else [1]] = 1.02 * reach, reach + 0.6 * self.wavelength
        self.bounds = np.vstack([np.repeat(table.ranges, self._count, axis=0), stretches]).T
        # Those that change anything.
        self.free = np.ones(self.bounds.shape[1], bool)
        self.free[[2 * self._count, -1]] = feed.shorted and bool(feed.below), feed.shorted
        self.free[2 * self._count + 1] = bool(feed.below)

    def schedule(self, sizes: Reals) -> Schedule:
        gaps, lengths, stretches = np.split(sizes, [self._count, 2 * self._count], axis=-1)
        places = np.concatenate([0 * stretches[..., :1], stretches[..., 1:-1].cumsum(axis=-1)], axis=-1)
        heights, feed_height = np.delete(places, self._feed.below, axis=-1), places[..., self._feed.below, None]
        ends = stretches[..., [0, -1]]
        return Schedule(heights - heights[..., :1], gaps, lengths, ends, feed_height - heights[..., :1], self._feed)

    def solve(self, start: Reals, free: np.ndarray, steps: int = 60) -> tuple[Reals, float]:
        """The best sizes near ``start`` when only those that are ``free`` move, and their cost."""
        from scipy.optimize import least_squares

        def whole(moving: Reals) -> Reals:
            sizes = start.copy()
            sizes[free] = moving
            return sizes

        if not free.any():
            return start, float(np.sum(self.misses(start) ** 2) / 2)
        fitted = least_squares(
            lambda moving: self.misses(whole(moving)),
            start[free].clip(*self.bounds[:, free]),
            lambda moving: self._slopes(whole(moving), free),
            self.bounds[:, free],
            x_scale=np.where(np.arange(len(start)) < self._count, 0.25, 1.0)[free] * self.wavelength / 200,
            ftol=1e-4,
            max_nfev=steps,
        )
        return whole(fitted.x), float(fitted.cost)

    def misses(self, sizes: Reals) -> Reals:
        schedule = self.schedule(sizes)
        layers = self._layers(schedule.gaps, schedule.lengths)
        return self._misses(schedule, self._circuit(schedule, layers).waves, layers)

    def _layers(self, gaps: Reals, lengths: Reals) -> Phasors:
        return resonant((self._table.smoothed(gaps, lengths) + self.corrections)[:, self._used])

    def _circuit(self, schedule: Schedule, layers: Phasors) -> Circuit:
        frequencies = self._frequencies.values
        return Circuit(
            schedule.network(layers, frequencies), self._feed, schedule.mutual(self._ring, frequencies, self._length)
        )

    def _slopes(self, sizes: Reals, free: np.ndarray) -> Reals:
        """One factorisation serves every step, and a layer's own sizes change only its own waves."""
        here, steps = self.schedule(sizes), np.vstack([np.zeros(len(sizes)), _STEP * np.eye(len(sizes))[free]])
        moved, layers = self.schedule(sizes + steps), self._layers(here.gaps, here.lengths)
        stack, circuit = np.repeat(layers[:, None], len(steps), axis=1), self._circuit(here, layers)
        for changed, other in (
            (moved.gaps != here.gaps, self._layers(here.gaps + _STEP, here.lengths)),
            (moved.lengths != here.lengths, self._layers(here.gaps, here.lengths + _STEP)),
        ):
            stack = np.where(changed[:, None], other[:, None], stack)
        apart, rise = here.heights[:, None] - here.heights, (moved.heights - here.heights)[:, None]
        couplings = [mutual(self._ring, self._length, k) for k in wavenumber(self._frequencies.values).tolist()]
        slope = np.array([one.at(np.abs(apart) + _STEP) - one.at(np.abs(apart)) for one in couplings]) / _STEP
        pull = -slope * np.sign(apart) * circuit.waves.slot_volts[:, None] / 2
        through_the_air = pull.sum(axis=2) * rise - np.einsum("fij,pj->pfi", pull, rise[:, 0], optimize=True)
        misses = self._misses(
            moved, circuit.nearby(moved.network(stack, self._frequencies.values), through_the_air), stack
        )
        return (misses[1:] - misses[0]).T / _STEP

    def _misses(self, schedule: Schedule, waves: Waves, layers: Phasors) -> Reals:
        goals, weights = self._goals, self.weights
        fields = waves.slot_volts[..., -1, :] * schedule.lengths
        heights = self._k * (schedule.heights - schedule.heights.mean(axis=-1, keepdims=True))
        fields = fields * np.exp(-1j * heights * np.sin(goals.tilt or 0.0))
        ratios = fields / goals.illumination
        ratios = np.log(ratios / ratios.sum(axis=-1, keepdims=True))
        ratios -= ratios.mean(axis=-1, keepdims=True)

        reflection = waves.reflection[..., :-1]
        line, slot = (
            counted_mean(self._case, self._frequencies.by_station(np.moveaxis(volts, -2, 0)).max(axis=1))
            for volts in (waves.line_volts, np.abs(waves.slot_volts) * layers[3].real)
        )
        # No schedule can do much for a layer that is far over the limit, so that miss levels off.
        stress = np.tanh(5 * np.log(self._table.peak(schedule.gaps, line, slot) / goals.peak).clip(0)) / 5
        lost = 1 - waves.radiated[..., -1, :].sum(axis=-1, keepdims=True) - np.abs(waves.reflection[..., -1:]) ** 2
        scale = self._count**0.5
        misses = [
            weights.amplitude * ratios.real,
            weights.phase * ratios.imag,
            0.5 * scale * reflection.real,
            0.5 * scale * reflection.imag,
            weights.limits * scale / 3 * (np.abs(reflection) - goals.reflection).clip(0),
            weights.limits / 10 * stress,
            scale * lost,
            *self._roughness(schedule),
            *self._beam(fields, heights),
        ]
        return np.concatenate(misses, axis=-1)

    def _beam(self, fields: Phasors, heights: Reals) -> list[Reals]:
        """How far the peak is from the tilt, and the first null from its fill. ``heights`` are in radians."""
        goals, count = self._goals, self._count
        if goals.tilt is None or count < 2:
            return []
        peak, slope = fields.sum(axis=-1, keepdims=True), (heights * fields).sum(axis=-1, keepdims=True)
        off = np.degrees((slope / peak).imag / (heights**2).mean(axis=-1, keepdims=True))
        misses = [10 * count**0.5 * off]
        if goals.null_fill:
            null = 2 * np.pi * (count - 1) / count / np.ptp(heights, axis=-1, keepdims=True)
            sines = null[..., None] * np.linspace(0.8, 1.25, 19)[:, None]
            around = np.abs((fields[..., None, :] * np.exp(-1j * sines * heights[..., None, :])).sum(axis=-1) / peak)
            misses.append(10 * count**0.5 * (goals.null_fill - around).clip(0))
        return misses

    def _roughness(self, schedule: Schedule) -> list[Reals]:
        """Second differences within each half. A shop, and the model's accuracy, both favour a smooth schedule."""
        first, found = self._feed.below, []
        for half in (slice(0, first), slice(first, None)):
            found += [
                0.3 * np.diff(np.log(self._case.line.annulus - schedule.gaps[..., half]), 2),
                2.0 * np.diff(np.log(schedule.lengths[..., half]), 2),
                1.5 * np.diff(schedule.heights[..., half], 3) / self.wavelength,
            ]
        return found

    def first_guess(self, share: float, detuning: float, turns: int) -> Reals:
        """Equal layers that radiate ``share``, ``detuning`` radians off resonance, and spaced to give the tilt.

        ``turns`` picks among the places for the feed.
        """
        grid = [one.ravel() for one in np.meshgrid(*(np.linspace(low, high, 40) for low, high in self._table.ranges))]
        s11, s21, volts, _ = resonant(self._table.smoothed(*grid))[:, -1]
        radiated, strongest = 1 - np.abs(s11) ** 2 - np.abs(s21) ** 2, np.abs(volts).argmax()
        phases = np.angle(volts / volts[strongest] / (s21 - s11) ** 0.5 * (s21 - s11)[strongest] ** 0.5)
        best = (np.log(radiated.clip(1e-9) / share) ** 2 + 4 * (phases - detuning) ** 2).argmin()
        lead = np.angle(self._goals.illumination[1:] / self._goals.illumination[:-1]).mean() if self._count > 1 else 0
        lead += 2 * np.pi * np.sin(self._goals.tilt or 0.0)
        delay, first = np.angle(s21[best] + s11[best]) / 2, self._feed.below
        stretches = self.wavelength * (
            1 + (2 * delay + np.where(np.arange(self._count + 2) <= first, 0.5, -0.5) * lead) / (2 * np.pi)
        )
        least = self.bounds[0, -1] / self.wavelength
        stretches[[0, -1]] = self.wavelength * (np.ceil(2 * (least + 0.02) - 0.5) / 2 + 0.25 + delay / (2 * np.pi))
        if first:
            shift = lead * self._count / 4 * (1, 2, 0)[turns % 3] / (2 * np.pi) / 2
            stretches[first : first + 2] = self.wavelength * (0.5 + delay / (2 * np.pi) + np.array([shift, -shift]))
        return np.concatenate(
            [np.full(self._count, grid[0][best]), np.full(self._count, grid[1][best]), stretches]
        ).clip(*self.bounds)

    def stricter(self) -> None:
        self.weights = replace(self.weights, limits=3 * self.weights.limits)
