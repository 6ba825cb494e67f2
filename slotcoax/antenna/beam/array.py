"""The beam and the match throughout the stations' bands, as an element pattern times an array factor.

This is quick enough for every frequency of a band, for a Monte Carlo sample and for the fit. Unlike ``FarField``, it
gives every slot the same element pattern. Directions are sines of the depression, as in ``beam.py``.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from slotcoax.analytic import from_db, to_db
from slotcoax.antenna.beam.far_field import FarField
from slotcoax.antenna.beam.lobe import cut_around, main_lobe, null_spacing
from slotcoax.antenna.circuit.mutual import Ring
from slotcoax.antenna.circuit.waves import CircuitWaves, Feed, vswr
from slotcoax.antenna.layers import Frequencies
from slotcoax.antenna.limits import AntennaLimits, Figures
from slotcoax.antenna.schedule import Schedule, mutual_between, rounded_length, wavenumber
from slotcoax.common.arrays import Phasors, Reals

DB_PER_NEPER = 20 / np.log(10)
_IDEAL_SPACINGS = np.linspace(0.9, 1.0, 6)  # wavelengths; the ideal has the antenna's mean spacing, kept within these


@lru_cache(maxsize=64)
def _element(ring: Ring, length: float, frequency: float) -> CubicSpline:
    """One layer's field by direction, scaled so that its square is the gain over a dipole."""
    one = np.ones(1)
    far = FarField(
        ring, Schedule(0 * one, one, length * one, np.zeros(2), 0 * one, Feed(0, False)), one + 0j, frequency
    )
    angles = np.linspace(-88, 88, 45)
    return CubicSpline(np.sin(np.radians(angles)), far.elevation(angles) * from_db(far.describe(1).gain_dbd) ** 0.5)


def radiated_power(illumination: Phasors, mutual: Phasors) -> Reals:
    """The array's power, relative to that of one layer alone with a field of 1. ``mutual`` is the matrix of y."""
    induced = (mutual.real @ illumination.conj()[..., None])[..., 0]
    return (illumination * (illumination.conj() + induced)).real.sum(axis=-1)


def illumination_errors(illumination: Phasors, wanted: Phasors) -> Phasors:
    """Each layer's error in nepers + j radians, once the level and phase that all have in common are removed."""
    ratios = illumination / wanted
    errors = np.log(ratios / ratios.sum(axis=-1, keepdims=True))
    return errors - errors.mean(axis=-1, keepdims=True)


class ArrayModel:
    """An array of slots of about ``length``. It takes [..., frequency, layer], in the order of ``frequencies``."""

    def __init__(self, limits: AntennaLimits, ring: Ring, length: float, frequencies: Frequencies) -> None:
        self.limits, self.frequencies, self.k = limits, frequencies, wavenumber(frequencies.values)
        self.bands = frequencies.by_station(np.arange(len(self.k)))  # [station, frequency]
        self.centres = self.bands[:, frequencies.count // 2]
        self._elements = [_element(ring, rounded_length(length), one) for one in frequencies.values[self.centres]]
        self._ring, self._length = ring, length
        self._ideal_spacings = _IDEAL_SPACINGS * 2 * np.pi / self.k[-1]
        self._ideals = np.array([self._ideal(spacing) for spacing in self._ideal_spacings]).T

    def steering(self, heights: Reals, sines: Reals) -> Phasors:
        """[station, frequency, layer, direction]: the field of unit layers. ``sines`` is [station, frequency, ...]."""
        sines = sines.clip(-0.9994, 0.9994)
        elements = np.array([element(own) for element, own in zip(self._elements, sines, strict=True)])
        phases = (self.k[self.bands][..., None] * sines)[..., None, :] * heights[:, None]
        return elements[..., None, :] * np.exp(-1j * phases)

    def cuts(self, heights: Reals, sines: Reals) -> tuple[Reals, Phasors]:
        """The offsets of a cut round each station's direction in ``sines``, and the steering along those cuts."""
        offsets = cut_around(0.0, null_spacing(heights, self.k[-1]))
        return offsets, self.steering(heights, sines[:, None, None] + offsets)

    def fields(self, illumination: Phasors, steering: Phasors) -> Phasors:
        """[antenna, station, frequency, direction], from [antenna, frequency, layer]."""
        return np.moveaxis(np.moveaxis(illumination[:, self.bands], 0, 2) @ steering, 2, 0)

    def ideal_gain(self, heights: Reals) -> Reals:
        """The ideal illumination's gain as [..., station], with evenly spaced layers that span the same ``heights``."""
        spacing = (heights[..., -1] - heights[..., 0]) / max(heights.shape[-1] - 1, 1)
        return np.stack([np.interp(spacing, self._ideal_spacings, own) for own in self._ideals], axis=-1)

    @property
    def best_ideal_gain_dbd(self) -> float:
        """At the best spacing, for the station that has the least."""
        return float(to_db(self._ideals.max(axis=1).min()))

    def _ideal(self, spacing: float) -> Reals:
        """Each station's gain from equal layers that are phased for the tilt, or else from the illumination table.

        The cheapest way to fill a null to f is to add a beam of that field there, which takes f² of the power. A layer
        radiates at most half of what reaches it, so a load takes as much as one more layer would.
        """
        limits = self.limits
        heights, table = np.arange(limits.antenna.layers, dtype=float) * spacing, limits.illumination
        k, tilt = self.k[self.centres, None], np.sin(np.radians(limits.tilt or 0.0))
        wanted = np.exp(1j * k * heights * tilt) if table is None else np.tile(table, (len(k), 1))
        sines = np.array([tilt]) if table is None else np.linspace(-0.5, 0.5, 40 * len(heights) + 1)
        peaks = [
            np.abs(element(sines) * (own @ np.exp(-1j * own_k * np.outer(heights, sines)))).max()
            for element, own, own_k in zip(self._elements, wanted, k, strict=True)
        ]
        mutual = mutual_between(self._ring, self._length, self.frequencies.values, heights)[self.centres]
        antenna = limits.antenna
        loads = 0 if antenna.termination == "short" else 2 if antenna.feed == "centre" else 1
        losses = (1 + np.sum(limits.null_fills**2)) * (1 + loads / antenna.layers)
        return np.square(peaks) / radiated_power(wanted, mutual) / losses

    def figures(self, schedule: Schedule, waves: CircuitWaves, mutual: Phasors, beams_deg: Reals) -> Figures:
        """The figures of a stack of antennas with the same heights. Each station's beam points near ``beams_deg``."""
        limits, middle = self.limits, self.frequencies.count // 2
        illumination, beams = waves.slot_voltage * schedule.lengths, np.sin(np.radians(beams_deg))
        offsets, steering = self.cuts(schedule.heights, beams)
        lobes = main_lobe(offsets, np.abs(self.fields(illumination, steering)))
        power = radiated_power(illumination, mutual)[:, self.bands]
        efficiency = waves.efficiency[:, self.bands]
        gain = (lobes.field**2 * efficiency / power)[..., middle]

        wanted = beams if limits.tilt is None else np.full_like(beams, np.sin(np.radians(limits.tilt)))
        directions = np.stack([wanted, 0 * wanted], axis=-1)[:, None]
        fields = np.abs(self.fields(illumination, self.steering(schedule.heights, directions)))
        toward, horizon = to_db((np.moveaxis(fields, -1, 0) ** 2 * efficiency / power).clip(1e-12))
        table = limits.illumination
        errors = illumination_errors(illumination[:, -1], illumination[:, -1] if table is None else table)
        return Figures(
            tilt_deg=np.degrees(np.arcsin((beams + lobes.sine[..., middle]).clip(-1, 1))),
            gain_dbd=to_db(gain),
            gain_loss_db=to_db(self.ideal_gain(schedule.heights) / gain),
            null_fills=lobes.null_fills[:, :, middle],
            band_null_fills=lobes.null_fills.min(axis=2),
            edge_loss_db=toward[..., middle] - toward.min(axis=-1),
            horizon_slope_db=np.ptp(horizon, axis=-1),
            vswr=vswr(waves.reflection[:, self.bands]).max(axis=-1),
            amplitude_error_db=DB_PER_NEPER * np.abs(errors.real).max(axis=-1, keepdims=True),
            phase_error_deg=np.degrees(np.abs(errors.imag).max(axis=-1, keepdims=True)),
        )
