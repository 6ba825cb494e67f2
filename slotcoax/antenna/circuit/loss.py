"""The power that an antenna's conductors take, to first order in their resistance."""

import numpy as np

from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.schedule import wavenumber
from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.heating import cooled_line
from slotcoax.study.wave import line_impedance


def conductor_efficiency(case: Case, band: SampledBand) -> Reals:
    """At each of the band's frequencies, the fraction of the accepted power that the conductors leave.

    It is 1 without [heating]. The inner conductor is taken at ``heating.max_inner``, so the gain holds at any power
    that is allowed, and does not depend on the power.
    """
    frequencies, schedule, waves = band.frequencies.values, band.schedule, band.waves
    if not case.heating:
        return np.ones(len(frequencies))
    line, most, k = cooled_line(case), case.heating.max_inner, wavenumber(frequencies)[:, None]
    hottest = line.where(lambda state: state.inner - most)
    resistance = (line.inner.resistance(hottest.inner) + line.outer.resistance(hottest.outer)) * np.sqrt(frequencies)
    # Each layer has a stretch of line on either side, which reaches half way to the next, or to a feed or a short.
    above = np.append(np.diff(schedule.heights) / 2, schedule.ends[1] * schedule.feed.shorted)
    below = np.append(schedule.ends[0] * (schedule.feed.shorted and schedule.feed.below > 0), above[:-1])
    if first := schedule.feed.below:
        above[first - 1], below[first] = np.abs(schedule.heights[first - 1 : first + 1] - schedule.feed_height)
    squares = _current_squared(waves.upward, waves.from_above, k, above)
    squares += _current_squared(waves.downward, waves.from_below, k, below)
    accepted = (1 - np.abs(waves.reflection) ** 2).clip(1e-9)
    return 1 / (1 + 1e-3 * resistance * squares.sum(axis=-1) / line_impedance(case) / accepted)


def _current_squared(leaving: Phasors, arriving: Phasors, k: Reals, length: Reals) -> Reals:
    """The integral of |leaving·exp(−jkz) − arriving·exp(jkz)|² from a layer's middle to ``length``, in mm."""
    beat = leaving * arriving.conj() * np.exp(-1j * k * length) * np.sin(k * length) / k
    return (np.abs(leaving) ** 2 + np.abs(arriving) ** 2) * length - 2 * beat.real
