"""The far field of the slots on an endless pipe, with all that stands round it, summed over the layers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import roots_legendre

from slotcoax.analytic import to_db
from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.antenna.azimuth.figures import BEARINGS, azimuth_figures
from slotcoax.antenna.beam.lobe import cut_around, half_power_width, main_lobe, null_spacing
from slotcoax.antenna.beam.polarisation import Polarisation, round_the_cone
from slotcoax.antenna.circuit.mutual import Ring, mutual
from slotcoax.antenna.schedule import Schedule, wavenumber
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.record import Record
from slotcoax.solver.wave.exterior.slot_field import even_field
from slotcoax.solver.wave.radiation import conductance, element, ellipse, pattern_conductance

_DIPOLE = 1.64


@dataclass(frozen=True)
class Pattern(Record):
    """The figures of the beam at one frequency.

    ``tilt_deg`` is the depression of the peak below the horizon, and ``beamwidth_deg`` lies between the half-power
    points. ``null_fills`` has the relative field in the first three nulls under the beam, and ``null_fill`` the first.

    ``gain_dbd`` is ``directivity_dbd`` less the power lost in a load, and less the ``guided_fraction`` that a radome
    guides along the pipe. Both are peak values, so they include ``azimuth_gain_db``, the gain over a circular pattern.
    ``bearing_deg`` is the direction of the peak, and ``circularity_db`` is half the range of the azimuth pattern.

    All of those are for the horizontal polarisation. The rest are given only if there are dipoles.
    ``vertical_ratio`` is the peak vertical ERP round the beam's cone over the peak horizontal ERP. ``lag_deg``,
    ``axial_ratio_db`` and ``sense`` ("right" or "left") describe the polarisation at the beam's peak.
    ``mean_lag_deg`` and ``right_handed_fraction`` describe it all round that cone, as ``Polarisation`` does.
    ``vertical_circularity_db`` is half the range of the vertical field there.
    """

    frequency_hz: float
    tilt_deg: float
    gain_dbd: float
    null_fill: float
    directivity_dbd: float
    azimuth_gain_db: float
    beamwidth_deg: float
    null_fills: tuple[float, ...]
    bearing_deg: float
    circularity_db: float
    front_to_back_db: float
    guided_fraction: float
    vertical_ratio: float | None = None
    vertical_gain_dbd: float | None = None
    lag_deg: float | None = None
    axial_ratio_db: float | None = None
    sense: str | None = None
    mean_lag_deg: float | None = None
    right_handed_fraction: float | None = None
    vertical_circularity_db: float | None = None


class FarField:
    """Angles are in degrees: depression below the horizon, and azimuth as a bearing, clockwise from true north."""

    def __init__(self, ring: Ring, schedule: Schedule, slot_voltages: Phasors, frequency: float) -> None:
        self.ring, self._schedule, self.frequency = ring, schedule, frequency
        self.illumination = slot_voltages * schedule.lengths  # each layer's field toward the horizon
        self._k = float(wavenumber(np.array(frequency)))
        self._element = element(ring, self._k)

    def field(self, depression: Reals, azimuth: Reals, vertical: bool = False) -> Reals:
        """[azimuth, depression] of the horizontally or the vertically polarised field, in no particular unit."""
        angles, turned = np.radians(depression), np.radians(azimuth - self.ring.bearing)
        harmonics = self._element(angles)
        return np.abs((harmonics.vertical if vertical else harmonics.horizontal)(turned) * self._array(angles))

    def _array(self, depression: Reals) -> Phasors:
        along, lengths = -self._k * np.sin(depression)[:, None], self._schedule.lengths
        phases = np.exp(1j * along * self._schedule.heights)
        return (half_cosine_spectrum(along * lengths / np.pi) * phases) @ self.illumination

    @cached_property
    def _sphere(self) -> tuple[Reals, Reals]:
        """Depressions, and the weights that give a mean over the sphere."""
        spare = 200 if self.ring.exterior.radome else 48  # a radome can make narrow lobes near the axis
        size = np.ptp(self._schedule.heights) + 2 * max((mount.distance for mount in self.ring.mounts), default=0)
        nodes, weights = roots_legendre(spare + int(self._k * size))
        return np.pi / 2 * nodes, np.pi / 4 * weights * np.cos(np.pi / 2 * nodes)

    @cached_property
    def _mean_square(self) -> float:
        """The mean square of the field over the whole sphere, in both polarisations."""
        angles, weights = self._sphere
        return float(np.abs(self._array(angles)) ** 2 * self._element(angles).mean_square() @ weights)

    @cached_property
    def guided_fraction(self) -> float:
        """The fraction of the slots' power that the radome guides along the pipe, and that the pattern lacks."""
        if not self.ring.exterior.radome:
            return 0.0
        k, heights, (angles, weights) = self._k, self._schedule.heights, self._sphere
        length, sines = round(float(self._schedule.lengths.mean())), np.sin(angles)
        ring = self.ring.unsolved()  # the conductance takes the slots' field as even, so this pattern must too
        weights = weights * element(ring._replace(field=even_field(length)), k)(angles).mean_square()
        array = np.exp(-1j * k * np.outer(sines, heights)) @ self.illumination
        radiated = np.abs(half_cosine_spectrum(k * length * sines / np.pi) * array) ** 2 @ weights
        coupling = np.eye(len(heights)) + mutual(ring, length, k).between(heights).real
        leaving = (self.illumination.conj() @ coupling @ self.illumination).real * conductance(ring, length, k)
        return max(0.0, float(1 - pattern_conductance(ring, length, radiated) / leaving))

    @cached_property
    def _beam_azimuth(self) -> float:
        """The bearing of the maximum. Where several are equal, it is the first clockwise from the first slot."""
        azimuths = self.ring.bearing + np.arange(0, self.ring.period, 0.5)
        field = np.abs(self._element(np.zeros(1)).horizontal(np.radians(azimuths - self.ring.bearing)))[:, 0]
        return float(azimuths[(field / field.max()).round(9).argmax()] % 360)

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The depression and azimuth of the strongest lobe, wherever it points."""
        depressions = np.arange(-88.0, 88.0, min(self._beamwidth / 6, 1.0))
        field = self.field(depressions, np.array([self._beam_azimuth]))[0]
        return self.tilt_near(depressions[field.argmax()]), self._beam_azimuth

    def tilt_near(self, guess: float, azimuth: float | None = None) -> float:
        """The depression of the peak near ``guess``, by parabolas. By default it is sought in the beam's plane."""
        azimuth = self._beam_azimuth if azimuth is None else azimuth
        for step in min(self._beamwidth, 6.0) / np.array([6, 24, 200]):
            before, at, after = self.field(guess + step * np.arange(-1, 2), np.array([azimuth]))[0]
            guess += step * np.clip((after - before) / (2 * max(2 * at - before - after, 1e-30)), -2, 2)
        return float(guess)

    @property
    def _beamwidth(self) -> float:
        """The angle from the peak to the first null, for a uniform array of the same length."""
        return float(np.degrees(np.arcsin(null_spacing(self._schedule.heights, self._k))))

    def elevation(self, depression: Reals, vertical: bool = False) -> Reals:
        """The field in the plane of the beam, relative to the horizontal polarisation's peak."""
        return self.field(depression, np.array(self.peak[1:]), vertical)[0] / self._top

    def azimuth(self, azimuth: Reals, vertical: bool = False) -> Reals:
        """The field round the cone of the beam, relative to the horizontal polarisation's peak."""
        return self.field(np.array(self.peak[:1]), azimuth, vertical)[:, 0] / self._top

    @cached_property
    def _top(self) -> float:
        return float(self.field(np.array(self.peak[:1]), np.array(self.peak[1:]))[0, 0])

    def describe(self, efficiency: float) -> Pattern:
        """``efficiency`` is the fraction of the accepted power that is radiated."""
        tilt, directivity = self.peak[0], self._top**2 / self._mean_square / _DIPOLE
        sines = cut_around(np.sin(np.radians(tilt)), null_spacing(self._schedule.heights, self._k))
        cut = self.elevation(np.degrees(np.arcsin(sines.clip(-1, 1))).clip(-88, 88))
        fills = main_lobe(sines, cut).null_fills.tolist()
        around = azimuth_figures(self.azimuth(self.ring.bearing + BEARINGS))
        pattern = Pattern(
            frequency_hz=self.frequency,
            tilt_deg=tilt,
            gain_dbd=float(to_db(directivity * max(efficiency * (1 - self.guided_fraction), 1e-12))),
            null_fill=fills[0],
            directivity_dbd=float(to_db(directivity)),
            azimuth_gain_db=around.azimuth_gain_db,
            beamwidth_deg=half_power_width(sines, cut),
            null_fills=tuple(fills),
            bearing_deg=self.peak[1],
            circularity_db=around.circularity_db,
            front_to_back_db=around.front_to_back_db,
            guided_fraction=self.guided_fraction,
        )
        return self._with_the_vertical(pattern) if self.ring.exterior.dipole else pattern

    def _with_the_vertical(self, pattern: Pattern) -> Pattern:
        harmonics, toward = self._element(np.radians(self.peak[:1])), np.radians([self.peak[1] - self.ring.bearing])
        lag, axial_ratio = (one.item() for one in ellipse(harmonics.horizontal(toward), harmonics.vertical(toward)))
        ratio, mean_lag, right_handed = map(float, Polarisation.of(cone := round_the_cone(harmonics)))
        return replace(
            pattern,
            vertical_ratio=ratio,
            vertical_gain_dbd=pattern.gain_dbd + float(to_db(max(ratio, 1e-12))),
            lag_deg=lag,
            axial_ratio_db=axial_ratio,
            sense="right" if lag > 0 else "left",
            mean_lag_deg=mean_lag,
            right_handed_fraction=right_handed,
            vertical_circularity_db=azimuth_figures(np.abs(cone[1]) / np.abs(cone[1]).max()).circularity_db
            if ratio
            else 0.0,
        )
