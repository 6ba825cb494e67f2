"""A schedule that gives a beam, a match and a safety factor."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from slotcoax.antenna.circuit import Feed
from slotcoax.antenna.fit import Fit, Goals, Weights
from slotcoax.antenna.layers import Layers, smooth
from slotcoax.antenna.schedule import Schedule
from slotcoax.antenna.table import LayerTable
from slotcoax.case.antenna import Antenna
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Phasors, Reals

MAX_VSWR = 1.1
# The design keeps this far inside each limit, so that rounding and the table's error do not take it over.
_REFLECTION_AIM, _NULL_AIM, _PEAK_AIM = 0.8, 1.04, 0.93
_DETUNINGS = (0.0, -0.6, 0.6)  # radians, of the first guesses
_ROUNDS = 3


class Designer:
    """``peak`` is the most that a hotspot may have, in 1/m."""

    def __init__(self, layers: Layers, peak: float) -> None:
        assert layers.case.antenna
        self._layers, self._antenna = layers, layers.case.antenna
        antenna, vswr = self._antenna, self._antenna.max_vswr or MAX_VSWR
        feed = Feed(antenna.layers // 2 if antenna.feed == "centre" else 0, antenna.termination == "short")
        # Along a line into a load each layer takes more of what is left.
        self._share = (1 if feed.shorted else 1.6) / (antenna.layers - feed.below + 1)
        self._table = LayerTable(layers, self._share)
        goals = Goals(
            illumination=illumination(antenna),
            tilt=None if antenna.illumination else math.radians(antenna.tilt or 0.0),
            null_fill=_NULL_AIM * (sum(antenna.null_fills[:1])),
            reflection=_REFLECTION_AIM * (vswr - 1) / (vswr + 1),
            peak=_PEAK_AIM * peak,
        )
        self._fit = Fit(layers.case, self._table, layers.frequencies, feed, goals)
        # A beam tilted away from the feed cannot have every layer's phase, so there the pattern counts for more.
        self._fit.weights = Weights(phase=3.0 if antenna.illumination else 0.3 if feed.below else 1.0)
        self._step = antenna.round_to or (0.0254 if layers.case.display_units == "in" else 0.01)
        self._grid = np.array(
            [np.ceil(self._fit.bounds[0] / self._step - 1e-9), np.floor(self._fit.bounds[1] / self._step + 1e-9)]
        )
        if (self._grid[0] > self._grid[1]).any():
            raise CaseError("antenna.round_to", "leaves no value in a range; use a finer grid or a wider range")

    def schedules(self) -> Iterator[Schedule]:
        """The best that the table gives, and then that again with its layers' own solves and stricter limits."""
        fit, layers = self._fit, self._layers
        found = []
        for detuning, turns in itertools.product(_DETUNINGS, range(3 if self._antenna.feed == "centre" else 1)):
            found.append(fit.solve(fit.first_guess(self._share, detuning, turns), fit.free, 25))
            layers.tick()
        sizes = min(found, key=lambda one: one[1])[0]
        for _ in range(_ROUNDS):
            sizes = fit.solve(sizes, fit.free, 120)[0]
            yield (schedule := fit.schedule(self._on_the_grid(sizes)))
            own = schedule.gaps, schedule.lengths
            fit.corrections = smooth(layers.samples(*own)) - self._table.smoothed(*own)
            fit.stricter()

    def _on_the_grid(self, sizes: Reals) -> Reals:
        """The gaps first, since they matter most. What is still free makes up for each rounding."""
        count, free, sizes = self._antenna.layers, self._fit.free.copy(), sizes.copy()
        for part in (slice(0, count), slice(count, 2 * count), slice(2 * count, None)):
            sizes[part] = self._step * np.round(sizes / self._step).clip(*self._grid)[part]
            free[part] = False
            sizes = self._fit.solve(sizes, free, 15)[0]
        return sizes

    def bounds_reached(self, schedule: Schedule) -> list[str]:
        """The keys whose range holds some layer back."""
        sizes = {"antenna.gap": schedule.gaps, "antenna.slot_length": schedule.lengths}
        return [
            key
            for (key, own), ends in zip(sizes.items(), self._table.ranges, strict=True)
            if np.abs(own[:, None] - ends).min() < self._step + 0.002 * np.ptp(ends)
        ]


def illumination(antenna: Antenna) -> Phasors:
    """The table's, or else equal layers whose phase bends just enough to fill the first null."""
    from scipy.optimize import brentq

    if rows := antenna.illumination:
        return np.array([row.amplitude * np.exp(1j * math.radians(row.phase)) for row in rows])
    places = (np.arange(antenna.layers) + 0.5) / antenna.layers * 2 - 1

    def fields(bend: float) -> Phasors:
        return np.exp(-1j * bend * places**2)

    def lacks(bend: float) -> float:
        around = np.abs(np.exp(1j * np.pi * np.linspace(0.8, 1.25, 46)[:, None] * places) @ fields(bend))
        return float(_NULL_AIM * (sum(antenna.null_fills[:1])) - around.min() / abs(fields(bend).sum()))

    return fields(brentq(lacks, 0, 3) if lacks(0) > 0 > lacks(3) else 0.0)
