"""The voltages that a layer is rated on: each station's worst over its band, and their sum over the stations."""

from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.budget import make_budget


class Voltages(NamedTuple):
    """On the line at the layer, and across a slot, for each volt that arrives."""

    line: float = 1.0
    slot: float = 0.0


class Excitation(NamedTuple):
    """What drives one layer, for each volt at the input. The last axis is the frequency, across one station's band.

    ``slot_voltage`` includes what other layers induce through the air. ``line_voltage`` is the standing wave's maximum.
    ``spacing`` is the mean distance between an antenna's layers in mm, and 0 for a layer alone.
    """

    frequencies: Reals
    from_below: Phasors
    from_above: Phasors
    slot_voltage: Phasors
    line_voltage: Reals
    spacing: float = 0.0

    @classmethod
    def alone(cls, frequencies: Reals, samples: Phasors) -> "Excitation":
        """Of a layer on a matched line. ``samples`` is [s11, s21 or slot voltage, frequency]."""
        ones = np.ones(len(frequencies), complex)
        return cls(frequencies, ones, 0 * ones, samples[2], 1 + np.abs(samples[0]).clip(max=1))

    def worst_voltages(self, samples: Phasors) -> Reals:
        """[..., line or slot]. ``samples[3]`` is the most along the slot, over the voltage at its middle."""
        along_the_slot = np.abs(self.slot_voltage) * samples[3].real.clip(1)
        return np.stack([self.line_voltage.max(axis=-1), along_the_slot.max(axis=-1)], axis=-1)


def over_stations(case: Case, by_station: np.ndarray) -> np.ndarray:
    """The mean over the first axis, with the stations' peak voltages as weights.

    Where only some stations add in phase, they are taken to be those that stress most.
    """
    assert case.system
    budget = make_budget(case.line, case.system, case.air)
    stresses = np.sort((by_station.T * budget.station_peak_v).T, axis=0)
    return stresses[-len(budget.counted_stations) :].sum(axis=0) / budget.summed_peak_v
