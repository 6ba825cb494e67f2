"""A schedule's circuit across the stations' bands, sampled as finely as its response needs."""

import math
from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.circuit.waves import CircuitWaves, solve_circuit
from slotcoax.antenna.layers import Frequencies, LayerSolver
from slotcoax.antenna.schedule import Schedule, ring_of, wavenumber
from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors
from slotcoax.rating.voltages import Excitation

_FEWEST_STEPS, _MOST_STEPS = 8, 1024
_PHASE_STEP = 0.125  # radians; the most that the phase from the feed to the farthest layer may change in one step
# The errors allowed in linear interpolation between every second sample: in s11, and relative in the slot voltages.
_REFLECTION_ERROR, _VOLTAGE_ERROR = 0.004, 0.01


@dataclass(frozen=True, eq=False)
class SampledBand:
    """``samples`` are the responses of the layers alone. A ``roughness`` over 1 says that the grid is too coarse."""

    schedule: Schedule
    frequencies: Frequencies
    samples: Phasors
    mutual: Phasors
    waves: CircuitWaves
    roughness: float

    def excitations(self, waves: CircuitWaves, layer: int) -> list[Excitation]:
        """Each station's excitation of one layer by ``waves``, which are at these frequencies and may be a stack."""
        values, heights = self.frequencies.values, self.schedule.heights
        below, above = waves.from_below[..., layer], waves.from_above[..., layer]
        slot, line = waves.slot_voltage[..., layer], waves.line_voltage[..., layer]
        spacing = float(np.ptp(heights)) / max(len(heights) - 1, 1)
        return [
            Excitation(values[at], below[..., at], above[..., at], slot[..., at], line[..., at], spacing)
            for at in self.frequencies.by_station(np.arange(len(values)))
        ]


def sample_band(case: Case, solver: LayerSolver) -> SampledBand:
    """The steps start short enough for the antenna's length, and are halved until no resonance lies between them."""
    schedule, ring = Schedule.of(case), ring_of(case)
    phase = phase_across_a_band(case, np.abs(schedule.heights - schedule.feed_height).max())
    steps = min(2 ** math.ceil(math.log2(max(phase / _PHASE_STEP, _FEWEST_STEPS))), _MOST_STEPS)
    while True:
        frequencies = Frequencies.of(case, steps + 1)
        samples = solver.samples(schedule.gaps, schedule.lengths, frequencies)
        mutual = schedule.mutual(ring, frequencies.values)
        waves = solve_circuit(schedule.cascade(samples, frequencies.values), schedule.feed, mutual)
        voltages = np.abs(waves.slot_voltage)
        roughness = max(
            _interpolation_error(frequencies.by_station(waves.reflection)) / _REFLECTION_ERROR,
            _interpolation_error(frequencies.by_station(voltages / voltages.max())) / _VOLTAGE_ERROR,
        )
        if roughness <= 1 or steps == _MOST_STEPS:
            return SampledBand(schedule, frequencies, samples, mutual, waves, roughness)
        steps *= 2


def phase_across_a_band(case: Case, distance: float) -> float:
    """How much the phase over so many mm of line changes across the widest station's band, in radians."""
    edges = Frequencies.of(case, 3)
    return float(distance * np.ptp(wavenumber(edges.by_station(edges.values)), axis=1).max())


def _interpolation_error(values: np.ndarray) -> float:
    return float(np.abs(values[:, 1::2] - (values[:, :-1:2] + values[:, 2::2]) / 2).max())
