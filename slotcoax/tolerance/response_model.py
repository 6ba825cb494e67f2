"""What the full-wave solution of a layer would give, from those of a few layers like it.

Searches and tolerance studies solve every design's section, but only a few in full wave. Two surrogates fill in the
rest. One gives the response, in quantities that do not resonate. The other gives each hotspot's ratio to the static
rule, which depends most on the slot voltage's size and phase.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.rating.ends import EndSurface
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.response import LayerResponse
from slotcoax.rating.surface_peaks import surface_peaks
from slotcoax.rating.voltages import Excitation, Voltages, over_stations
from slotcoax.solver.wave.band import lagrange, remove_resonance, restore_resonance
from slotcoax.tolerance.surrogate import Prior, Surrogate

_ACROSS = np.linspace(-1, 1, 17)
_PARABOLA = lagrange([-1, 0, 1], _ACROSS).T
_RATIOS = Prior(0.3, 0.15, 0.15, 0.9, 6e-3)  # of the log ratio; the noise is that from one mesh to the next


class Estimate(NamedTuple):
    """``ratios`` has one for each of ``KINDS``. That of the ends is to the coupler's hotspot, with no end factor."""

    voltages: Voltages
    radiated: float
    ratios: Reals


class ResponseModel:
    """``weight`` is how much a unit of any feature matters to the ratios, beside a unit of the slot voltage."""

    def __init__(self, prior: Prior, weight: float) -> None:
        self._response, self._ratios, self._weight = Surrogate[Reals](prior), Surrogate[Reals](_RATIOS), weight

    def __len__(self) -> int:
        return len(self._response.known)

    def learn(
        self,
        features: Reals,
        case: Case,
        response: LayerResponse,
        static: Callable[[Voltages], Mapping[str, float]],
        scale: float = 1.0,
        end: EndSurface | None = None,
    ) -> None:
        """``static`` gives the layer's hotspots by the static rule. Its slot voltage goes about as ``scale``.

        ``end`` is the bar's true end, with its field divided by the end factor. Without it the bar is taken as endless.
        """
        self._response.learn(features, summary := rescaled(_summary(response), scale))
        voltages, _, voltage = _unpacked(case, summary, scale)
        by_rule, peaks = static(voltages), surface_peaks(case, response, response.alone(), end)
        ratios = [
            peaks[name].field / by_rule[kind.surface.name.lower()] if name in peaks else 1.0
            for name, kind in KINDS.items()
        ]
        self._ratios.learn(self._with_voltage(features, voltage), np.log(ratios))

    def summary(self, features: Reals) -> Reals:
        return self._response.estimate(features)

    def estimate(self, features: Reals, case: Case, scale: float = 1.0, change: Reals | float = 0.0) -> Estimate:
        """``change`` is added to the summary, as a tolerance would."""
        voltages, radiated, voltage = _unpacked(case, self.summary(features) + change, scale)
        return Estimate(voltages, radiated, np.exp(self._ratios.estimate(self._with_voltage(features, voltage))))

    def slot_phase(self, features: Reals) -> float:
        """The phase of the slot voltage at the centre frequency, in radians."""
        return -float(np.angle(self.summary(features)[:-1].view(complex).reshape(4, -1)[2, -1]))

    def _with_voltage(self, features: Reals, voltage: complex) -> Reals:
        bounded = 2 * voltage / math.hypot(1, abs(voltage))
        return np.concatenate([self._weight * features, [bounded.real, bounded.imag]])


def _summary(response: LayerResponse) -> Reals:
    """The smooth quantities at each band's edges and middle and at the centre, then the log conductance there."""
    bands = [np.linspace(one.band.nodes[0], one.band.nodes[-1], 3) for one in response.stations]
    samples = response.samples(np.append(bands, response.centre_hz))
    samples[2] = np.where(np.abs(samples[2]) > 1e-4, samples[2], 1e-4)  # finite, where nothing drives the slot
    conductance = math.log(max(response.radiated, 1e-12) / abs(samples[2, -1]) ** 2)
    return np.append(np.ascontiguousarray(remove_resonance(samples)).view(float), conductance)


def rescaled(summary: Reals, scale: float) -> Reals:
    """A summary, or a change in one, from a scale of 1 to ``scale``."""
    return summary * np.append(np.repeat([scale, 1, scale, 1], len(summary) // 4), 1)


def _unpacked(case: Case, summary: Reals, scale: float) -> tuple[Voltages, float, complex]:
    """The voltages, and at the centre the radiated fraction and the slot voltage."""
    rows = summary[:-1].view(complex).reshape(4, -1) / np.array([[scale], [1], [scale], [1]])
    samples, voltage = restore_resonance(rows[:, :-1].reshape(4, -1, 3) @ _PARABOLA), 1 / complex(rows[2, -1])
    worst = Excitation.alone(_ACROSS, samples).worst_voltages(samples)
    return Voltages(*over_stations(case, worst).tolist()), math.exp(summary[-1]) * abs(voltage) ** 2, voltage
