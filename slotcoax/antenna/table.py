"""The layer over a range of gaps and slot lengths, from a few solves."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.antenna.layers import Layers, smooth
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.optimize.ranges import fitting_gaps
from slotcoax.optimize.tune import tuned_case
from slotcoax.rating import limits
from slotcoax.rating.hotspots import Volts, hotspot_peaks
from slotcoax.rating.wave import check_ratable, station_band
from slotcoax.solver.wave.band import lagrange

_GAPS, _LENGTHS = 6, 5
_VOLTS = np.array([0, 0.25, 0.5, 1, 1.5, 2.5, 5])  # across the slot, over those on the line


class LayerTable:
    """The gap enters by the logarithm of the coupler's height, with which the slot's volts go as a power."""

    def __init__(self, layers: Layers, share: float) -> None:
        """``share`` is about what each layer will radiate of the power that reaches it."""
        self.ranges = _ranges(layers, share)
        (least, most), self._annulus = self.ranges[0], layers.case.line.annulus
        self._heights = _chebyshev(self._log_height(np.array([most, least])), _GAPS)
        self._lengths, gaps = _chebyshev(self.ranges[1], _LENGTHS), self._annulus - np.exp(self._heights)
        gaps[[0, -1]] = most, least
        samples = smooth(layers.samples(np.repeat(gaps, _LENGTHS), np.tile(self._lengths, _GAPS)))
        self._values = samples.reshape(*samples.shape[:2], _GAPS, _LENGTHS) * self._scale(self._heights)[..., None]
        peaks = [
            [max(hotspot_peaks(one.solution, Volts(1.0, volts), one.end_record).values()) for volts in _VOLTS.tolist()]
            for one in layers.fields(gaps, self._lengths.mean())
        ]
        self._peaks = RegularGridInterpolator((self._heights, _VOLTS), peaks, bounds_error=False, fill_value=None)

    def smoothed(self, gaps: Reals, lengths: Reals) -> Phasors:
        """As ``layers.smooth``: [quantity, frequency, layer]."""
        heights = self._log_height(gaps)
        weights = lagrange(self._heights, heights)[:, :, None] * lagrange(self._lengths, lengths)[:, None]
        return np.tensordot(self._values, weights, ((2, 3), (1, 2))) / self._scale(heights)

    def peak(self, gaps: Reals, line_volts: Reals, slot_volts: Reals) -> Reals:
        """The largest hotspot, in 1/m."""
        return line_volts * self._peaks(tuple(np.broadcast_arrays(self._log_height(gaps), slot_volts / line_volts)))

    def _log_height(self, gaps: Reals) -> Reals:
        return np.log(self._annulus - gaps)

    @staticmethod
    def _scale(heights: Reals) -> Reals:
        return np.exp(2 * heights * np.array([1, 0, 1, 0])[:, None, None])


def _chebyshev(ends: Reals, count: int) -> Reals:
    return ends[0] + (ends[1] - ends[0]) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def _ranges(layers: Layers, share: float) -> Reals:
    """[gap or slot length, least or most]: the case's, or else round the layer that radiates ``share`` at resonance."""
    case = layers.case
    assert case.antenna and case.coupler and case.slot and case.system
    gaps, lengths, annulus = case.antenna.gap, case.antenna.slot_length, case.line.annulus
    if not (gaps and lengths):
        edges = [edge for station in case.system.stations for edge in station_band(station)]
        shortest, longest = (1e3 * LIGHT_SPEED / edge for edge in (max(edges), min(edges)))
        start = layer_case(case, case.coupler.gap or annulus / 2, max(0.46 * shortest, bar_length(case.design)))
        tuned = tuned_case(start, min(share, 0.3), layers.accuracy.wave_tolerance, lambda *_: layers.tick())[0]
        assert tuned.coupler and tuned.coupler.gap and tuned.slot and tuned.slot.length
        (least, most), height, length = fitting_gaps(start), annulus - tuned.coupler.gap, tuned.slot.length
        gaps = gaps or (max(least, annulus - 1.6 * height), min(most, annulus - 0.6 * height))
        floor = max(1.01 * limits.RATED[0] * longest, 1.01 * bar_length(case.design) / limits.LONGEST_BAR)
        lengths = lengths or (max(0.87 * length, floor), min(1.13 * length, 0.99 * limits.RATED[1] * shortest))
    for gap, length in zip(gaps, lengths, strict=True):
        _check(case, gap, length, layers)
    return np.array([gaps, lengths])


def _check(case: Case, gap: float, length: float, layers: Layers) -> None:
    try:
        check_ratable(layer := layer_case(case, gap, length), layers.accuracy)
        end_model(build_section(layer.design))
    except CaseError as error:
        if error.key.startswith(("line.", "radome.")):
            raise
        key, size = ("slot_length", length) if error.key.endswith(".length") else ("gap", gap)
        raise CaseError(
            f"antenna.{key}", f"cannot reach {case.design.show(size)}: {error.key}: {error.problem}"
        ) from None
