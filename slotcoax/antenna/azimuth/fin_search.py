"""The search for fins that fill an envelope, for one number of slots per layer.

Differential evolution on the thin-fin model finds a layout. SLSQP then maximises the pattern's RMS, with the envelope
as a constraint. It uses the thin-fin model plus that model's difference from the meshed solution, and the difference is
found again at each answer (space mapping).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from slotcoax.antenna.azimuth.envelope import ROUNDING, Envelope, band_frequencies
from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import LEAST_GAP, Exterior, Fin, lip_angle, root_angle
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.limits import LONGEST_FIN
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of
from slotcoax.solver.wave.thin_fins import ThinFins

USUAL_LONGEST = 0.6  # wavelengths
_SHORTEST = 0.02  # wavelengths; a shorter fin is not worth making
_APART = 10.0  # the least gap between the roots of two fins, in degrees
_UNDER_THE_RADOME = 0.03  # the gap left between a tip and the radome, over the radome's radius
_MARGIN = 0.003  # the relative field is kept this far under the envelope, for the solution's error and the rounding
_COARSE = np.arange(0, 360.0, 5)
_MOST_RENEWALS = 5


class Layout(NamedTuple):
    """One slot's fins, whose angles rise clockwise from it.

    If ``mirrored``, each fin has an image at minus its angle.
    """

    angles: Reals
    lengths: Reals
    bearing: float
    mirrored: bool = False

    @property
    def every_fin(self) -> tuple[Reals, Reals]:
        if not self.mirrored:
            return self.angles, self.lengths
        return np.append(self.angles, -self.angles), np.tile(self.lengths, 2)


@dataclass(frozen=True)
class Found:
    """``fill`` is the RMS over the envelope's, and ``excess`` the most by which the pattern is over the envelope."""

    layout: Layout
    fill: float
    excess: float

    @property
    def merit(self) -> float:
        """Any pattern inside the envelope is better than any outside it."""
        return self.fill if self.excess <= ROUNDING else -self.excess


class FinSearch:
    """The search for a case that has its slots and ``antenna.pattern``.

    The first slot's bearing is searched only if ``turns``. The envelope is lowered by ``room`` at each of its bearings.
    """

    def __init__(self, case: Case, thickness: float, turns: bool, room: Reals | float = 0.0) -> None:
        assert case.slot and case.antenna and case.system
        self._ring, self._thickness, self._turns = Ring.of(case), thickness, turns
        self._envelope, frequencies, radius = Envelope(case.antenna), band_frequencies(case), self._ring.radius
        self._pitch, self._wavelength = 360 / case.slot.count, math.tau / wavenumber_of(frequencies[-1])
        given, radome = case.antenna.max_fin_length, case.radome
        self.longest, self.limited_by = min(
            (USUAL_LONGEST * self._wavelength if given is None else given, "antenna.max_fin_length"),
            (0.999 * LONGEST_FIN * self._wavelength, "the range of the model"),
            (radome.inner_diameter / 2 * (1 - _UNDER_THE_RADOME) - radius if radome else math.inf, "the radome"),
        )
        # A fin stands a slot's width clear of the lip, where it leaves the lip's field alone.
        self._nearest = lip_angle(case.slot, radius) + root_angle(thickness, radius)
        self._nearest += math.degrees(case.slot.width / radius + LEAST_GAP)
        self._apart = 2 * root_angle(thickness, radius) + _APART
        centres = np.unique([station.centre_frequency or 0.0 for station in case.system.stations])
        tilt = math.radians(abs(case.antenna.tilt or 0.0))
        cones = [(frequency, 0.0) for frequency in frequencies] + [(frequencies[0], tilt)] * bool(tilt)
        self._cones = [(own, depression, int(np.abs(centres - own).argmin())) for own, depression in cones]
        self._allowed = self._envelope.at(self._envelope.bearings) - room
        self._even = self._envelope.bearings % 1 == 0
        bare, longest = self._ring._replace(exterior=Exterior(radome), bearing=0.0), max(self.longest, 1e-7 * radius)
        self._models = [_thin_fins(bare, wavenumber_of(centre), longest) for centre in centres.tolist()]
        top = max(int(model.orders.max()) for model in self._models) + 4 * case.slot.count
        self._orders = np.arange(-top, top + 1)
        self._waves = np.exp(1j * np.radians(self._envelope.bearings)[:, None] * self._orders)

    @property
    def best_possible(self) -> float:
        """An upper bound on the RMS ratio of any pattern that repeats with the slots.

        It is 0 if no such pattern can reach its maximum inside the envelope.
        """
        turns = self._pitch * np.arange(self._ring.slots)[:, None]
        repeated = self._envelope.at(self._envelope.bearings + turns).min(axis=0)
        return float(repeated.max() > 1 - 2 * ROUNDING) * self._fill(repeated)

    def has_room_for(self, count: int, mirrored: bool) -> bool:
        least, most = self._angle_range(mirrored)
        return not count or (self.longest > _SHORTEST * self._wavelength and most - least > count * self._apart)

    def best_with(self, count: int, mirrored: bool) -> Found:
        """The best layout with this many fins for each slot or, if ``mirrored``, this many pairs of fins."""
        guesses = [self._refined(start, 0.0) for start in self._starts(count, mirrored)]
        layout = max(guesses, key=lambda one: one.fill - 10 * one.excess).layout
        kept = layout.lengths > _SHORTEST * self._wavelength
        return self.adjusted(layout._replace(angles=layout.angles[kept], lengths=layout.lengths[kept]))

    def adjusted(self, layout: Layout) -> Found:
        """The best layout near this one, judged on the meshed solution."""
        tried = list[Found]()
        for renewal in range(_MOST_RENEWALS):
            exact = self._exact(layout)
            tried.append(now := Found(layout, *self._judged(self._fields(exact, layout.bearing))))
            if renewal and now.excess <= ROUNDING / 2:
                break
            hoped = self._refined(layout, exact - self._quick(layout), 0.1)
            if renewal and hoped.excess > max(ROUNDING, 0.7 * now.excess):
                break
            layout = hoped.layout
        return max(tried, key=lambda one: one.merit)

    def fins(self, layout: Layout) -> tuple[Fin, ...]:
        return tuple(
            Fin(angle=math.remainder(angle, self._pitch), length=length, thickness=self._thickness)
            for angle, length in zip(*(own.tolist() for own in layout.every_fin), strict=True)
        )

    def _angle_range(self, mirrored: bool) -> tuple[float, float]:
        return self._nearest, (self._pitch - self._apart) / 2 if mirrored else self._pitch - self._nearest

    def _starts(self, count: int, mirrored: bool) -> Iterator[Layout]:
        """First guesses, from two runs of differential evolution. Each candidate is turned to its best bearing."""
        shifts = np.arange(len(_COARSE) // self._ring.slots + 1.0)[:, None] if self._turns else np.zeros((1, 1))
        first = 0.0 if self._turns else self._ring.bearing
        allowed = self._envelope.at(first + _COARSE + 5.0 * shifts) + 0.01
        models = [self._models[0], self._models[-1]][: len(self._models)]
        waves = [np.exp(1j * np.radians(_COARSE)[:, None] * model.orders) for model in models]
        least, most = self._angle_range(mirrored)

        def layout_of(x: Reals) -> Layout:
            order, spare = np.argsort(x[:count]), most - least - (count - 1) * self._apart
            angles = least + spare * x[order] + self._apart * np.arange(count)
            return Layout(angles, self.longest * x[count:][order], first, mirrored)

        def merits(x: Reals) -> Reals:
            fins = layout_of(x).every_fin
            fields = np.abs([own @ model.harmonics(*fins) for model, own in zip(models, waves, strict=True)])
            fields /= fields.max(axis=1, keepdims=True)
            inside = (allowed / fields.max(axis=0)).min(axis=1).clip(max=1)  # the scale that brings it inside
            return inside**2 * np.sqrt((fields**2).mean())

        for seed in range(2 if count else 1):
            x = np.zeros(0)
            if count:
                x = differential_evolution(
                    lambda x: -merits(x).max(),
                    [(0, 1)] * 2 * count,
                    popsize=8,
                    maxiter=8 + 7 * count,
                    polish=False,
                    rng=seed,
                ).x
            yield layout_of(x)._replace(bearing=first + 5.0 * merits(x).argmax())

    def _refined(self, start: Layout, corrections: Any, reach: float = 0.25) -> Found:
        """Improve a layout by SLSQP, on the thin-fin model plus ``corrections``.

        The unknowns are the angles, the lengths, the bearing, and a penalised slack by which the envelope may be
        exceeded. ``reach`` bounds the step of each scaled unknown.
        """
        count, (least, most) = len(start.angles), self._angle_range(start.mirrored)
        scales = np.concatenate([np.full(count, 100.0), np.full(count, self._wavelength / 2), [100.0, 1.0]])
        target = self._allowed - _MARGIN * ((1 - self._allowed) / 0.1).clip(max=1)
        binding = target < 1

        def layout_of(x: Reals) -> Layout:
            own = x * scales
            return Layout(own[:count], own[count:-2], float(own[-2]), start.mirrored)

        @lru_cache(maxsize=64)
        def fields(*x: float) -> Reals:
            layout = layout_of(np.array([*x, 0.0]))
            return self._fields(self._quick(layout) + corrections, layout.bearing)

        def room(x: Reals) -> Reals:
            under = (target - fields(*x[:-1]).max(axis=0))[binding] + x[-1]
            return np.concatenate([under, np.diff(x[:count]) - self._apart / 100, x[-1:]])

        first = np.concatenate([start.angles, start.lengths, [start.bearing, 0.0]]) / scales
        low = np.concatenate([np.full(count, least), np.zeros(count), [-720, 0]]) / scales
        high = np.concatenate([np.full(count, most), np.full(count, self.longest), [720, 1]]) / scales
        low, high = np.minimum(low, first), np.maximum(high, first)
        steps = np.append(np.full(2 * count, reach), [reach * self._turns, 1.0])
        first[-1] = max(0.0, -room(first).min())
        x = minimize(
            lambda x: 10 * x[-1] - self._fill(fields(*x[:-1])),
            first,
            method="SLSQP",
            bounds=np.column_stack([np.maximum(low, first - steps), np.minimum(high, first + steps)]),
            constraints={"type": "ineq", "fun": room},
            options={"maxiter": 30, "ftol": 2e-5, "eps": 2e-4},
        ).x
        # SLSQP stopped before the fins were apart.
        if np.diff(x[:count]).min(initial=np.inf) < (self._apart - _APART / 2) / 100:
            x = first
        return Found(layout_of(x), *self._judged(fields(*x[:-1])))

    def _quick(self, layout: Layout) -> Phasors:
        """The thin-fin model's harmonics, as [cone, order]. A cone is one frequency and one depression."""
        found, fins = np.zeros((len(self._models), len(self._orders)), complex), layout.every_fin
        for row, model in zip(found, self._models, strict=True):
            row[model.orders - self._orders[0]] = model.harmonics(*fins)
        return found[[station for *_, station in self._cones]]

    def _exact(self, layout: Layout) -> Phasors:
        ring = self._ring._replace(exterior=Exterior(self._ring.exterior.radome, self.fins(layout)))
        azimuths = np.linspace(0, math.tau, 256, endpoint=False)
        fields = [
            far_harmonics(ring, wavenumber_of(frequency), np.array([depression])).horizontal(azimuths)[:, 0]
            for frequency, depression, _ in self._cones
        ]
        return np.fft.fft(fields)[:, self._orders] / len(azimuths)

    def _fields(self, harmonics: Phasors, bearing: float) -> Reals:
        """The relative field, as [cone, bearing]."""
        fields = np.abs(harmonics * np.exp(-1j * math.radians(bearing) * self._orders) @ self._waves.T)
        return fields / fields.max(axis=1, keepdims=True)

    def _fill(self, fields: Reals) -> float:
        return float(np.sqrt((fields[..., self._even] ** 2).mean() / (self._allowed[self._even] ** 2).mean()))

    def _judged(self, fields: Reals) -> tuple[float, float]:
        return self._fill(fields), max(0.0, float((fields - self._allowed).max()))


_thin_fins = lru_cache(maxsize=8)(ThinFins)
