"""How often the peaks of combined stations coincide (eq. 1–6)."""

import numpy as np
from numpy.typing import ArrayLike

from slotcoax.analytic.arrays import Values, floats

YEAR = 365.25 * 86400  # s
CENTURY = 100 * YEAR


def exceedance_probability(papr: ArrayLike) -> Values:
    """Eq. 1: the probability that one station's instantaneous power exceeds ``papr`` times its mean."""
    return np.exp(np.negative(papr, dtype=float))


def coincidence_probability(papr: ArrayLike, stations: ArrayLike) -> Values:
    """Eq. 2: the probability that all ``stations`` exceed ``papr`` at the same moment."""
    return np.power(exceedance_probability(papr), stations)


def event_time(probability: ArrayLike, period: ArrayLike = CENTURY) -> Values:
    """Eq. 3: the time (s) for which the peaks coincide during ``period`` (s)."""
    return np.multiply(probability, period)


def event_duration(stations: ArrayLike, bandwidth: ArrayLike) -> Values:
    """Eq. 4: length of one event (s), for a ``bandwidth`` (Hz) per station."""
    return 1 / np.multiply(stations, bandwidth)


def event_count(time: ArrayLike, duration: ArrayLike) -> Values:
    """Eq. 5: the number of events of ``duration`` (s) in a total ``time`` (s)."""
    return np.divide(time, duration)


def expected_events(papr: ArrayLike, stations: ArrayLike, bandwidth: ArrayLike, period: ArrayLike = CENTURY) -> Values:
    """Eq. 6: how often all ``stations``, each of ``bandwidth`` (Hz), peak in phase during ``period`` (s)."""
    count, width, seconds = floats(stations, bandwidth, period)
    return count * seconds * width * coincidence_probability(papr, count)
