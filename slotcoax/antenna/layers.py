"""Solving many layers, on all the cores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case, Design
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.response import LayerResponse, solve_response
from slotcoax.rating.wave import centre_frequency, station_band

_LARGEST_BATCH = 7


@dataclass(frozen=True, eq=False)
class Frequencies:
    """In Hz: ``count`` across each station's band, and last the centre of them all."""

    values: Reals
    count: int

    @classmethod
    def of(cls, case: Case, count: int) -> "Frequencies":
        assert case.system
        # The edges are rounded to a millihertz, so that two adjacent bands meet at exactly one frequency.
        edges = np.round([station_band(station) for station in case.system.stations], 3)
        bands = [np.linspace(low, high, count) for low, high in edges]
        return cls(np.append(bands, centre_frequency(case)), count)

    def by_station(self, values: np.ndarray) -> np.ndarray:
        """[frequency, ...] as [station, frequency, ...]."""
        return values[:-1].reshape(-1, self.count, *values.shape[1:])


def _solve_responses(cases: list[Case], tolerance: float) -> list[LayerResponse]:
    return [solve_response(case, tolerance) for case in cases]


def _solve_with_its_end(design: Design, accuracy: Accuracy) -> Layer:
    """The end's surface is sampled here, so that a worker does it and the layer carries it back."""
    layer = solve_layer(design, accuracy)
    _ = layer.end_surface
    return layer


class Layers:
    """Each solve is made once."""

    def __init__(self, case: Case, accuracy: Accuracy, pool: Pool, progress: Progress | None) -> None:
        self.case, self.accuracy, self._pool, self._progress = case, accuracy, pool, progress
        self._steps = 0
        self._waves: dict[tuple[float, float], LayerResponse] = {}
        self._fields: dict[float, Layer] = {}

    def waves(self, gaps: Sequence[float] | Reals, lengths: Sequence[float] | Reals) -> list[LayerResponse]:
        wanted = [(round(float(gap), 9), round(float(length), 9)) for gap, length in zip(gaps, lengths, strict=True)]
        new = sorted(set(wanted) - self._waves.keys())
        self._waves |= zip(new, self.waves_of([layer_case(self.case, *sizes) for sizes in new]), strict=True)
        return [self._waves[sizes] for sizes in wanted]

    def samples(self, gaps: Reals, lengths: Reals, frequencies: Frequencies) -> Phasors:
        """As ``LayerResponse.samples``, with the layer last."""
        return np.stack([one.samples(frequencies.values) for one in self.waves(gaps, lengths)], axis=-1)

    def fields(self, gaps: Reals, length: float) -> list[Layer]:
        wanted = [round(float(gap), 9) for gap in gaps]
        new = [gap for gap in dict.fromkeys(wanted) if gap not in self._fields]
        self._fields |= zip(new, self.fields_of([layer_case(self.case, gap, length) for gap in new]), strict=True)
        return [self._fields[gap] for gap in wanted]

    def waves_of(self, cases: list[Case]) -> list[LayerResponse]:
        """In equal batches of neighbours in the list, since those with one gap share their section."""
        count = min(len(cases), len(self._pool) * math.ceil(len(cases) / len(self._pool) / _LARGEST_BATCH))
        batches = [cases[at * len(cases) // count : (at + 1) * len(cases) // count] for at in range(count)]
        calls = [(batch, self.accuracy.wave_tolerance) for batch in batches]
        return [one for solved in self._pool.map(_solve_responses, calls, self.tick) for one in solved]

    def fields_of(self, cases: list[Case]) -> list[Layer]:
        return self._pool.map(_solve_with_its_end, [(case.design, self.accuracy) for case in cases], self.tick)

    def tick(self) -> None:
        self._steps += 1
        if self._progress:
            self._progress(self._steps, None)
