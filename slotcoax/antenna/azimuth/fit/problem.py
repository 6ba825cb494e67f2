"""What a fit may choose for one number of slots, and how a layout of fins is judged."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.envelope import (
    ROUNDING,
    VERTICAL_ALLOWANCE,
    Envelope,
    band_frequencies,
    checked_depressions,
    lopsided_allowance,
    with_allowance,
)
from slotcoax.antenna.azimuth.fit.thin_fins import ThinFins
from slotcoax.antenna.azimuth.source import Source
from slotcoax.case.model import Case
from slotcoax.case.schema.clearances import least_distance
from slotcoax.case.schema.exterior import LEAST_GAP, Fin, lip_angle, root_angle
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.limits import LONGEST_FIN
from slotcoax.solver.wave.radiation import far_harmonics, wavenumber_of

USUAL_LONGEST = 0.6  # wavelengths
SHORTEST = 0.02  # wavelengths; a shorter fin is not worth making
APART = 15.0  # the least gap between the roots of two fins, in degrees
_CLEAR = 0.03  # the gap left between a tip and the radome or a mount, over its distance from the axis
_FROM_A_ROD = 1.2  # the distance left between a fin and a dipole, over the least that a case allows
# The rise in the RMS ratio for which each is worth making: a slot, a fin, and a wavelength of fin.
_FOR_A_SLOT, _FOR_A_FIN, _FOR_METAL = 0.02, 0.004, 0.01
FOR_LESS_ERP = 5.0  # the fall in the RMS ratio that is worth as much as an equal fall in the whole field


class Layout(NamedTuple):
    """One slot's fins, whose angles rise clockwise from it up to the next slot, and the first slot's bearing."""

    angles: Reals
    lengths: Reals
    bearing: float


@dataclass(frozen=True)
class Found:
    """``fill`` is the RMS over the envelope's. ``over`` is the fraction by which the field would have to fall to be
    inside, and is 0 if it is inside. ``cost`` is that of the slots and the metal, in the units of ``fill``."""

    layout: Layout
    fill: float
    over: float
    cost: float

    @property
    def worth(self) -> float:
        return self.fill - FOR_LESS_ERP * self.over - self.cost

    @property
    def rank(self) -> tuple[bool, float]:
        """Any layout inside the envelope is better than any outside it."""
        return not self.over, self.worth


class Problem:
    """The fit for a case that has its slots and ``antenna.pattern``, with the ``source``'s field in the slots.

    The first slot's bearing may be chosen only if ``turns``. A cone is one frequency and one depression.
    """

    def __init__(self, case: Case, source: Source, thickness: float, turns: bool) -> None:
        assert case.slot and case.antenna and case.system
        self.case, self.source, self.thickness, self.turns = case, source, thickness, turns
        self.ring, self.envelope = source.ring.on(case), Envelope(case.antenna)
        self.allowed, self.allowance = self.envelope.at(self.envelope.bearings), lopsided_allowance(case, self.ring)
        self._frequencies, radius = band_frequencies(case), self.ring.radius
        self._depressions = np.radians(checked_depressions(case, source.tilt))
        self._centres = np.unique([station.centre_frequency or 0.0 for station in case.system.stations])
        self.pitch, self.wavelength = 360 / case.slot.count, math.tau / wavenumber_of(self._frequencies[-1])
        given, radome = case.antenna.max_fin_length, case.radome
        self.longest, self.limited_by = min(
            (USUAL_LONGEST * self.wavelength if given is None else given, "antenna.max_fin_length"),
            (0.999 * LONGEST_FIN * self.wavelength, "the range of the model"),
            (radome.inner_diameter / 2 * (1 - _CLEAR) - radius if radome else math.inf, "the radome"),
            *(
                ((mount.distance - mount.diameter / 2) * (1 - _CLEAR) - radius, f"mount.{index}")
                for index, mount in enumerate(case.mount or ())
            ),
        )
        # A fin stands a slot's width clear of the lip, where it leaves the lip's field alone, and clear of a dipole.
        clear = lip_angle(case.slot, radius) + math.degrees(case.slot.width / radius)
        if rod := case.dipole:
            end = complex(radius + rod.standoff, rod.half_span)
            gap = math.asin(min(_FROM_A_ROD * least_distance(rod) / abs(end), 1.0))
            clear = max(clear, math.degrees(cmath.phase(end) + gap))
        self.nearest = clear + root_angle(thickness, radius) + math.degrees(LEAST_GAP)
        self.apart = 2 * root_angle(thickness, radius) + APART

    @cached_property
    def models(self) -> list[ThinFins]:
        """One for each station."""
        bare = self.ring._replace(exterior=replace(self.ring.exterior, fins=()), bearing=0.0)
        longest = max(self.longest, 1e-7 * bare.radius)
        return [_thin_fins(bare, wavenumber_of(centre), longest) for centre in self._centres.tolist()]

    def has_room_for(self, fins: int) -> bool:
        return not fins or (
            self.longest > SHORTEST * self.wavelength and self.pitch - 2 * self.nearest > fins * self.apart
        )

    def cost(self, lengths: Reals) -> Reals:
        """For the lengths of one slot's fins, along the last axis."""
        metal = _FOR_A_FIN * (lengths > SHORTEST * self.wavelength) + _FOR_METAL * lengths / self.wavelength
        return self.ring.slots * (_FOR_A_SLOT + metal.sum(axis=-1))

    def fins(self, layout: Layout) -> tuple[Fin, ...]:
        return tuple(
            Fin(angle=round(math.remainder(angle, self.pitch), 6), length=length, thickness=self.thickness)
            for angle, length in zip(layout.angles.tolist(), layout.lengths.tolist(), strict=True)
        )

    def values(self, layout: Layout) -> dict[str, Any]:
        """The layout, for ``Case.replace``."""
        fins = [{"angle": fin.angle, "length": fin.length, "thickness": fin.thickness} for fin in self.fins(layout)]
        bearing = {"antenna.bearing": layout.bearing} if self.turns else {}
        return {"slot.count": self.ring.slots, "fins": fins or None, **bearing}

    def with_source(self, source: Source) -> "Problem":
        return Problem(self.case, source, self.thickness, self.turns)

    def quick(self, layout: Layout) -> Phasors:
        """The thin-fin model's harmonics of the horizontal field, as [station, order]."""
        found = np.zeros((len(self.models), len(self._orders)), complex)
        for row, model in zip(found, self.models, strict=True):
            row[model.orders - self._orders[0]] = model.harmonics(layout.angles, layout.lengths)
        return found

    def correction(self, layout: Layout) -> Phasors:
        """What the finite-element solution adds to ``quick``, as [polarisation, cone, order]."""
        ring = self.ring._replace(exterior=replace(self.ring.exterior, fins=self.fins(layout)))
        found = np.zeros((2, len(self._frequencies), len(self._depressions), len(self._orders)), complex)
        for at, frequency in enumerate(self._frequencies):
            orders, terms = far_harmonics(ring, wavenumber_of(frequency), self._depressions)
            kept = np.abs(orders) <= self._orders[-1]
            found[:, at][..., orders[kept] - self._orders[0]] = terms[:, kept].mT
        found[1] *= VERTICAL_ALLOWANCE
        found = found.reshape(2, -1, len(self._orders))[: 1 + bool(ring.exterior.dipole)]
        found[0] -= self.quick(layout)[self._station_of]
        return found

    def fields(self, layout: Layout, correction: Phasors | None = None) -> Reals:
        """The relative field as [polarisation, cone, bearing]. With no correction, a cone stands for each station."""
        harmonics = self.quick(layout)[None]
        if correction is not None:
            harmonics = np.concatenate([correction[:1] + harmonics[:, self._station_of], correction[1:]])
        fields = np.abs(harmonics * np.exp(-1j * math.radians(layout.bearing) * self._orders) @ self._waves)
        return fields / fields[0].max(axis=1, keepdims=True)

    def most(self, fields: Reals) -> Reals:
        """The field that is held to the envelope, by bearing."""
        return with_allowance(fields.max(axis=(0, 1)), self.allowance)

    def fill(self, fields: Reals) -> float:
        """An omnidirectional pattern gains nothing by being rounder than it has to be."""
        return 1.0 if self.envelope.floor else self.rms_ratio(fields)

    def rms_ratio(self, fields: Reals) -> float:
        return float(np.sqrt((fields[0] ** 2 @ self._weights).mean() / (self.allowed**2 @ self._weights)))

    def judged(self, layout: Layout, correction: Phasors | None = None, room: Reals | float = 0.0) -> Found:
        """The envelope is lowered by ``room`` at each of its bearings."""
        fields = self.fields(layout, correction)
        most, allowed, over = self.most(fields), self.allowed - room, 0.0
        if (most - allowed).max() > 0.9 * ROUNDING:
            excess = (most - allowed) / give_of(room) if np.any(room) else 1 - allowed.clip(ROUNDING) / most
            over = float(excess.max())
        if floor := self.envelope.floor:
            over = max(over, float(1 - (fields[0].min() - self.allowance) / floor))
        return Found(layout, self.fill(fields), over, float(self.cost(layout.lengths)))

    @cached_property
    def _orders(self) -> np.ndarray:
        top = max(int(model.orders.max()) for model in self.models) + 4 * self.ring.slots
        return np.arange(-top, top + 1)

    @cached_property
    def _waves(self) -> Phasors:
        return np.exp(1j * self._orders[:, None] * np.radians(self.envelope.bearings))

    @cached_property
    def _weights(self) -> Reals:
        return 1.0 * (self.envelope.bearings % 1 == 0)

    @cached_property
    def _station_of(self) -> np.ndarray:
        return np.abs(np.subtract.outer(self._frequencies, self._centres)).argmin(axis=1).repeat(len(self._depressions))


def give_of(room: Reals | float) -> Reals:
    """How far each bearing gives way if there is too little room. The envelope itself then hardly gives at all."""
    return np.asarray(room) / np.max(room) + 0.01


_thin_fins = lru_cache(maxsize=8)(ThinFins)
