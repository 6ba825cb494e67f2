"""The far field of half-cosine slots on an endless pipe (Silver and Saunders, 1950), summed over the layers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_legendre

from slotcoax.analytic import to_db
from slotcoax.analytic.slot import half_cosine_spectrum, ring_harmonics
from slotcoax.antenna.beam import cut_around, half_power_width, main_lobe, null_spacing
from slotcoax.antenna.mutual import Ring
from slotcoax.antenna.schedule import Schedule, wavenumber
from slotcoax.common.record import Record
from slotcoax.geometry.curves import Phasors, Reals

_DIPOLE = 1.64


@dataclass(frozen=True)
class Pattern(Record):
    """At the beam's peak. ``tilt_deg`` is below the horizon, and ``null_fill`` the field in the first null under it.

    ``gain_dbd`` is ``directivity_dbd`` less the loss in a load. Both include ``azimuth_gain_db``, over a circle's.
    ``beamwidth_deg`` is between the half-power points, and ``null_fills`` has the first three nulls.
    """

    frequency_hz: float
    tilt_deg: float
    gain_dbd: float
    null_fill: float
    directivity_dbd: float
    azimuth_gain_db: float
    beamwidth_deg: float
    null_fills: tuple[float, ...]


class FarField:
    """Angles are in degrees: depression below the horizon, and azimuth clockwise from the first slot."""

    def __init__(self, ring: Ring, schedule: Schedule, volts: Phasors, frequency: float) -> None:
        self._ring, self._schedule, self.frequency = ring, schedule, frequency
        self.illumination = volts * schedule.lengths  # each layer's field toward the horizon
        self._k = float(wavenumber(np.array(frequency)))

    def field(self, depression: Reals, azimuth: Reals) -> Reals:
        """[azimuth, depression], in no particular unit."""
        orders, terms = self._harmonics(np.radians(depression))
        return np.abs(np.where(orders.T, 2, 1) * np.cos(np.radians(azimuth)[:, None] * orders.T) @ terms)

    def _harmonics(self, depression: Reals) -> tuple[Reals, Phasors]:
        ring, along = self._ring, -self._k * np.sin(depression)[:, None]
        orders, terms = ring_harmonics(ring.width, ring.radius, self._k, ring.slots, np.cos(depression).clip(1e-9))
        lengths, heights = self._schedule.lengths, self._schedule.heights
        array = (half_cosine_spectrum(along * lengths / np.pi) * np.exp(1j * along * heights)) @ self.illumination
        return orders, 1j**orders * terms * array

    @cached_property
    def _mean_square(self) -> float:
        """Over the whole sphere."""
        nodes, weights = roots_legendre(48 + int(self._k * np.ptp(self._schedule.heights)))
        orders, terms = self._harmonics(np.pi / 2 * nodes)
        return (
            float((np.where(orders, 2, 1) * np.abs(terms) ** 2).sum(axis=0) @ (weights * np.cos(np.pi / 2 * nodes)))
            * np.pi
            / 4
        )

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The depression and azimuth of the strongest lobe, wherever it points."""
        step, azimuths = min(self._beamwidth / 6, 1.0), np.arange(0, 180 / self._ring.slots + 0.1, 0.5)
        depressions = np.arange(-88.0, 88.0, step)
        azimuth = azimuths[self.field(np.zeros(1), azimuths).argmax()]
        return self.tilt_near(depressions[self.field(depressions, azimuth[None])[0].argmax()], azimuth), float(azimuth)

    def tilt_near(self, guess: float, azimuth: float = 0.0) -> float:
        """By parabolas through ever closer points."""
        for step in min(self._beamwidth, 6.0) / np.array([6, 24, 200]):
            before, at, after = self.field(guess + step * np.arange(-1, 2), np.array([azimuth]))[0]
            guess += step * np.clip((after - before) / (2 * max(2 * at - before - after, 1e-30)), -2, 2)
        return float(guess)

    @property
    def _beamwidth(self) -> float:
        """From the peak to the first null of a uniform array as long."""
        return float(np.degrees(np.arcsin(null_spacing(self._schedule.heights, self._k))))

    def elevation(self, depression: Reals) -> Reals:
        """Relative field, in the plane of the beam."""
        return self.field(depression, np.array(self.peak[1:]))[0] / self._top

    def azimuth(self, azimuth: Reals) -> Reals:
        """Relative field, round the cone of the beam."""
        return self.field(np.array(self.peak[:1]), azimuth)[:, 0] / self._top

    @cached_property
    def _top(self) -> float:
        return float(self.field(np.array(self.peak[:1]), np.array(self.peak[1:]))[0, 0])

    def describe(self, efficiency: float) -> Pattern:
        """``efficiency`` is the fraction of the accepted power that is radiated."""
        tilt, directivity = self.peak[0], self._top**2 / self._mean_square / _DIPOLE
        sines = cut_around(np.sin(np.radians(tilt)), null_spacing(self._schedule.heights, self._k))
        cut = self.elevation(np.degrees(np.arcsin(sines.clip(-1, 1))).clip(-88, 88))
        fills = main_lobe(sines, cut).null_fills.tolist()
        return Pattern(
            frequency_hz=self.frequency,
            tilt_deg=tilt,
            gain_dbd=float(to_db(directivity * max(efficiency, 1e-12))),
            null_fill=fills[0],
            directivity_dbd=float(to_db(directivity)),
            azimuth_gain_db=-float(to_db((self.azimuth(np.arange(360.0)) ** 2).mean())),
            beamwidth_deg=half_power_width(sines, cut),
            null_fills=tuple(fills),
        )
