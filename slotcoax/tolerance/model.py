"""The tolerance model of a layer, alone or in an antenna. It is fitted to full ratings at each tolerance's ends.

A margin does not follow the errors smoothly, because the slot resonates. So it is taken in two steps. The layer's
response is fitted in the quantities that do not resonate, and gives its excitation. What that excitation does to the
nominal layer's fields is then exact. What is left of each rated part's margin is due to its metal, and is fitted too.

Errors are fractions of their tolerances, with the offset's direction last, as ``draw_errors`` gives them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.quadratic import Quadratic
from slotcoax.rating.margins import margins
from slotcoax.rating.result import Result, loading_of
from slotcoax.rating.voltages import Excitation
from slotcoax.solver.wave.band import remove_resonance, restore_resonance
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation
from slotcoax.tolerance.excited import Excited
from slotcoax.tolerance.parts import Parts

_BEND, _MESH_NOISE = 0.25, 0.02  # over the usual change at the end of a tolerance
_LEAST_VOLTAGE = 1e-4  # which keeps the fitted quantities finite where nothing drives the slot


class Changes(NamedTuple):
    """From the nominal part. ``metal_db`` is [..., hotspot], and ``response`` is [quantity, ..., frequency].

    The response is in the quantities of ``remove_resonance``, at each station's frequencies and then at the centre.
    """

    metal_db: Reals
    response: Phasors
    log_conductance: Reals


class ToleranceModel:
    def __init__(self, parts: Parts, both_ends: bool = True) -> None:
        """With only the upper end of each tolerance rated, the model is linear."""
        self.parts, self._bend, nominal = parts, _BEND if both_ends else 0.0, parts.nominal
        self._bearing, self._sectors = (
            (nominal.case.coupler and nominal.case.coupler.angle) or 0.0,
            nominal.case.design.sectors,
        )
        self._loading = loading_of(nominal)
        self._excited = Excited(nominal) if self._loading else None
        self._values: list[Reals] = []
        self.learn([one for key in parts.limits for one in self._ends_of(key, both_ends)])

    def learn(self, deviations: Sequence[Deviation]) -> None:
        """Rate these parts in full, and fit the model to all that have been rated."""
        self.parts.rate(deviations)
        self._values += map(self._measured, list(self.parts.rated.values())[len(self._values) :])
        points = self._coordinates(self.errors_of([dict(name) for name in self.parts.rated]))
        self._fit = Quadratic(points, np.array(self._values), points[0], self._bend, _MESH_NOISE)
        self._as_drawn = self._fit(points[0])

    def errors_of(self, deviations: Sequence[Deviation]) -> Reals:
        scales = self.parts.limits | {DIRECTION: 1.0}
        return np.array([[one.get(key, 0.0) / scale for key, scale in scales.items()] for one in deviations])

    def changes(self, errors: Reals) -> Changes:
        return self._unpacked(self._fit(self._coordinates(errors)) - self._as_drawn)

    def alone(self, errors: Reals) -> tuple[Reals, Reals | None]:
        """The margins as [..., hotspot] and the radiated fractions, of parts that are each alone on a matched line."""
        changes, drawn = self.changes(errors), self._unpacked(self._values[0])
        if not self._excited:
            return drawn.metal_db + changes.metal_db, None
        samples = restore_resonance(drawn.response[:, None] + changes.response)
        radiated = np.exp(drawn.log_conductance + changes.log_conductance) * np.abs(samples[2, :, -1]) ** 2
        return drawn.metal_db + changes.metal_db + self._excited.gains_db(self._on_a_matched_line(samples)), radiated

    def _ends_of(self, key: str, both_ends: bool) -> list[Deviation]:
        limit = self.parts.limits[key]
        if key != OFFSET:
            return [{key: limit}, {key: -limit}][: 1 + both_ends]
        bearings = (0, 180, 90, 270) if self._sectors == 1 else (0, 180 / self._sectors)
        return [{key: limit, DIRECTION: (self._bearing + one) % 360} for one in bearings[: None if both_ends else 1]]

    def _coordinates(self, errors: Reals) -> Reals:
        """The offset's size and direction become its parts toward the nearest coupler and across it."""
        pitch, is_offset = 360 / self._sectors, np.array([key == OFFSET for key in self.parts.limits])
        turn = np.radians((errors[..., -1:] - self._bearing + pitch / 2) % pitch - pitch / 2)
        across = errors[..., :-1] @ is_offset[:, None] * np.sin(turn if self._sectors == 1 else np.abs(turn))
        return np.concatenate([errors[..., :-1] * np.where(is_offset, np.cos(turn), 1.0), across], axis=-1)

    def _measured(self, part: Result) -> Reals:
        """A rated part's values, packed in one row."""
        own, loading = margins(part), loading_of(part)
        found = np.array([own[name] for name in self.parts.nominal.hotspots])
        if not (loading and self._loading and self._excited):
            return np.append(found, 0.0)
        drawn = self._loading.excitations
        samples = loading.response.samples(np.hstack([*(one.frequencies for one in drawn), loading.response.centre_hz]))
        samples[2] = np.where(np.abs(samples[2]) > _LEAST_VOLTAGE, samples[2], _LEAST_VOLTAGE)
        found -= 0.0 if self.parts.in_an_antenna else self._excited.gains_db(self._on_a_matched_line(samples))
        conductance = np.log(max(loading.response.radiated, 1e-12) / abs(samples[2, -1]) ** 2)
        return np.hstack([found, conductance, remove_resonance(samples[:3]).ravel().view(float)])

    def _unpacked(self, values: Reals) -> Changes:
        count = len(self.parts.nominal.hotspots)
        response = np.ascontiguousarray(values[..., count + 1 :]).view(complex)
        by_quantity = np.moveaxis(response.reshape(*response.shape[:-1], 3, response.shape[-1] // 3), -2, 0)
        return Changes(values[..., :count], by_quantity, values[..., count])

    def _on_a_matched_line(self, samples: Phasors) -> list[Excitation]:
        assert self._loading
        bands = [one.frequencies for one in self._loading.excitations]
        own = np.split(samples, np.cumsum([len(band) for band in bands]), axis=-1)
        return [Excitation.alone(band, rows) for band, rows in zip(bands, own, strict=False)]
