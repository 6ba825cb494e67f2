"""The solutions of an antenna's layers, found on all the cores and kept for reuse."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case, Design
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.pool import Pool
from slotcoax.common.record import Progress
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.rating.response import LayerResponse, solve_response
from slotcoax.rating.wave import centre_frequency

_LARGEST_BATCH = 7
_DECIMALS = 9  # of a mm; sizes are rounded so that a change of units leads to the same mesh
_SAME_FREQUENCY = 2.0  # Hz; where two bands meet, their edges may differ by rounding, and are then made equal


@dataclass(frozen=True, eq=False)
class Frequencies:
    """A grid in Hz: ``count`` frequencies across each station's band in turn, and then the centre of all the bands."""

    values: Reals
    count: int

    @classmethod
    def of(cls, case: Case, count: int) -> "Frequencies":
        assert case.system
        bands = [np.linspace(*station.edges, count) for station in case.system.stations]
        values = np.append(bands, centre_frequency(case))
        order = np.argsort(values, kind="stable")
        is_new = np.diff(values[order], prepend=-np.inf) > _SAME_FREQUENCY
        values[order] = values[order][is_new][is_new.cumsum() - 1]
        return cls(values, count)

    def by_station(self, values: np.ndarray) -> np.ndarray:
        """Rearrange [frequency, ...] as [station, frequency, ...], leaving out the centre of all the bands."""
        return values[:-1].reshape(-1, self.count, *values.shape[1:])


def _solve_responses(cases: list[Case], tolerance: float) -> list[LayerResponse]:
    return [solve_response(case, tolerance) for case in cases]


def _solve_static_fields(design: Design, accuracy: Accuracy) -> Layer:
    layer = solve_layer(design, accuracy)
    _ = layer.end_surface  # cached here, so that the worker does the sampling and the layer carries it back
    return layer


class LayerSolver:
    """Solves layers that differ from ``case`` in a few dimensions, and solves each of them only once."""

    def __init__(self, case: Case, accuracy: Accuracy, pool: Pool, progress: Progress | None) -> None:
        self.case, self.accuracy, self.pool, self._progress = case, accuracy, pool, progress
        self._steps = 0
        self._responses: dict[tuple[float, float], LayerResponse] = {}

    def responses(self, gaps: Sequence[float] | Reals, lengths: Sequence[float] | Reals) -> list[LayerResponse]:
        """The full-wave solution for each pair of a gap and a slot length."""
        wanted = [(gap, length) for gap, length in np.round([gaps, lengths], _DECIMALS).T.tolist()]
        new = sorted(set(wanted) - self._responses.keys())
        self._responses |= zip(new, self._solved([layer_case(self.case, *sizes) for sizes in new]), strict=True)
        return [self._responses[sizes] for sizes in wanted]

    def samples(self, gaps: Reals, lengths: Reals, frequencies: Frequencies) -> Phasors:
        """``LayerResponse.samples`` of those layers, as [quantity, frequency, layer]."""
        return np.stack([one.samples(frequencies.values) for one in self.responses(gaps, lengths)], axis=-1)

    def static_fields(self, gaps: Reals, length: float) -> list[Layer]:
        """The static fields at each gap. They do not depend on the slot's length."""
        sizes = list(dict.fromkeys(gaps.tolist()))
        calls = [(layer_case(self.case, round(gap, _DECIMALS), length).design, self.accuracy) for gap in sizes]
        solved = dict(zip(sizes, self.pool.map(_solve_static_fields, calls, self.tick), strict=True))
        return [solved[gap] for gap in gaps.tolist()]

    def _solved(self, cases: list[Case]) -> list[LayerResponse]:
        """Neighbours in the list go to the same worker, since layers with one gap reuse their cross-section."""
        count = min(len(cases), len(self.pool) * math.ceil(len(cases) / len(self.pool) / _LARGEST_BATCH))
        batches = [cases[at * len(cases) // count : (at + 1) * len(cases) // count] for at in range(count)]
        calls = [(batch, self.accuracy.wave_tolerance) for batch in batches]
        return [one for solved in self.pool.map(_solve_responses, calls, self.tick) for one in solved]

    def tick(self) -> None:
        """Report progress, which also gives the caller a chance to cancel."""
        self._steps += 1
        if self._progress:
            self._progress(self._steps, None)
