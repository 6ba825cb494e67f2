"""Solving many layers, on all the cores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.wave import LayerWave, at_the_centre, centre_frequency, describe_wave, solve_stations, station_band


@dataclass(frozen=True, eq=False)
class Frequencies:
    """In Hz: ``count`` across each station's band, and last the centre of them all."""

    values: Reals
    count: int

    @classmethod
    def of(cls, case: Case, count: int) -> "Frequencies":
        assert case.system
        bands = [np.linspace(*station_band(station), count) for station in case.system.stations]
        return cls(np.append(bands, centre_frequency(case)), count)

    def by_station(self, values: np.ndarray) -> np.ndarray:
        """[frequency, ...] as [station, frequency, ...]."""
        return values[:-1].reshape(-1, self.count, *values.shape[1:])


@dataclass(frozen=True, eq=False)
class SolvedLayer:
    """``samples`` is [s11 or s21 or slot volts or their crest over their size, frequency]."""

    samples: Phasors
    wave: LayerWave


def smooth(samples: Phasors) -> Phasors:
    """s11 + s21 over V, s21 − s11, 1 ÷ V and the crest: they have no resonance, so they interpolate and add."""
    s11, s21, volts, crest = samples
    return np.array([(s11 + s21) / volts, s21 - s11, 1 / volts, crest])


def resonant(smoothed: Phasors) -> Phasors:
    """The inverse of ``smooth``."""
    even, odd, inverse, crest = smoothed
    return np.array([(even / inverse - odd) / 2, (even / inverse + odd) / 2, 1 / inverse, crest])


def _solve_waves(cases: list[Case], frequencies: Frequencies, tolerance: float) -> list[SolvedLayer]:
    found = []
    for case in cases:
        solved = solve_stations(case, tolerance, find_resonance=False)
        bands = zip(solved, frequencies.by_station(frequencies.values), strict=True)
        points = [point for one, own in bands for point in one.band.at(own)]
        points.append(at_the_centre(case, solved, tolerance))
        samples = [
            (one.s11, one.s21, one.volts or 1e-12, max(one.crest / (abs(one.volts) or 1e-12), 1)) for one in points
        ]
        found.append(SolvedLayer(np.array(samples).T, describe_wave(case, solved, 1.0, tolerance)))
    return found


class Layers:
    """Each solve is made once. Layers with one gap go to one worker, since they share their section."""

    def __init__(self, case: Case, accuracy: Accuracy, pool: Pool, progress: Progress | None) -> None:
        self.case, self.accuracy, self._pool, self._progress = case, accuracy, pool, progress
        self.frequencies, self.solves = Frequencies.of(case, 9), 0
        self._waves: dict[tuple[float, float], SolvedLayer] = {}
        self._fields: dict[float, Layer] = {}

    def waves(self, gaps: Sequence[float] | Reals, lengths: Sequence[float] | Reals) -> list[SolvedLayer]:
        wanted = [(round(float(gap), 9), round(float(length), 9)) for gap, length in zip(gaps, lengths, strict=True)]
        by_gap: dict[float, list[tuple[float, float]]] = {}
        for sizes in dict.fromkeys(sizes for sizes in wanted if sizes not in self._waves):
            by_gap.setdefault(sizes[0], []).append(sizes)
        cases = [[layer_case(self.case, *sizes) for sizes in own] for own in by_gap.values()]
        for own, solved in zip(by_gap.values(), self.waves_of(cases), strict=True):
            self._waves |= zip(own, solved, strict=True)
        return [self._waves[sizes] for sizes in wanted]

    def samples(self, gaps: Reals, lengths: Reals) -> Phasors:
        """As ``SolvedLayer.samples``, with the layer last."""
        return np.stack([one.samples for one in self.waves(gaps, lengths)], axis=-1)

    def fields(self, gaps: Reals, length: float) -> list[Layer]:
        wanted = [round(float(gap), 9) for gap in gaps]
        new = [gap for gap in dict.fromkeys(wanted) if gap not in self._fields]
        self._fields |= zip(new, self.fields_of([layer_case(self.case, gap, length) for gap in new]), strict=True)
        return [self._fields[gap] for gap in wanted]

    def waves_of(self, batches: list[list[Case]]) -> list[list[SolvedLayer]]:
        calls = [(cases, self.frequencies, self.accuracy.wave_tolerance) for cases in batches]
        return self._pool.map(_solve_waves, calls, self.tick)

    def fields_of(self, cases: list[Case]) -> list[Layer]:
        return self._pool.map(solve_layer, [(case.design, self.accuracy) for case in cases], self.tick)

    def tick(self) -> None:
        self.solves += 1
        if self._progress:
            self._progress(self.solves, None)
