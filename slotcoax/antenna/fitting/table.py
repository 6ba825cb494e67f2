"""The layer's response over a range of gaps and slot lengths, interpolated from a few full-wave solutions."""

import math

import numpy as np

from slotcoax.antenna.layers import Frequencies, LayerSolver
from slotcoax.antenna.schedule import layer_case
from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating.buildable import check_buildable
from slotcoax.search.gaps import fitting_gaps
from slotcoax.search.resonance import (
    Resonance,
    approach,
    coordinates,
    sizes_at,
    slot_lengths,
    wavelength_of,
)
from slotcoax.search.slot_resonance import slot_resonance
from slotcoax.solver.wave.band import remove_resonance

# How far the default ranges reach from the tuned layer.
_LOWER, _TALLER = 0.5, 0.7  # in the logarithm of the bar's height over its gap
_HALF_WIDTHS, _LENGTH_REACH = 2.2, (0.05, 0.2)  # in half widths of the resonance, within these fractions of the slot
# For an error of about 0.3%, one more node is needed for each such span of log(bar height) and of log(slot length).
_SPAN_OF_A_NODE = (0.38, 0.15)
_MOST_NODES = 7


class LayerTable:
    """Polynomials in the logs of the bar's height and the slot's length, through quantities that do not resonate."""

    def __init__(self, solver: LayerSolver, ranges: Reals, frequencies: Frequencies) -> None:
        """``ranges`` is [gap or slot length, least or most]."""
        self.ranges, self._annulus = ranges, solver.case.line.annulus
        self._ends = np.array([np.log(self._annulus - ranges[0]), np.log(ranges[1])])
        counts = [
            min(max(3, 1 + math.ceil(np.ptp(ends) / span)), _MOST_NODES)
            for ends, span in zip(self._ends, _SPAN_OF_A_NODE, strict=True)
        ]
        heights, lengths = (
            np.exp(ends.mean() + np.ptp(ends) / 2 * np.polynomial.chebyshev.chebpts1(count))
            for ends, count in zip(self._ends, counts, strict=True)
        )
        sizes = np.repeat(self._annulus - heights, len(lengths)), np.tile(lengths, len(heights))
        values = remove_resonance(solver.samples(*sizes, frequencies)) * self._scale(*sizes)
        self._degrees = [count - 1 for count in counts]
        self._coefficients: Phasors = values @ np.linalg.inv(self._basis(*sizes))

    def smoothed(self, gaps: Reals, lengths: Reals) -> Phasors:
        """The quantities that ``remove_resonance`` gives, as [quantity, frequency, layer]."""
        return np.asarray(self._coefficients @ self._basis(gaps, lengths) / self._scale(gaps, lengths), complex)

    def _basis(self, gaps: Reals, lengths: Reals) -> Reals:
        """[term, layer]."""
        logs = np.log([self._annulus - gaps, lengths]) - self._ends.mean(axis=1, keepdims=True)
        x, y = 2 * logs / np.diff(self._ends)
        return np.polynomial.polynomial.polyvander2d(x, y, self._degrees).T

    def _scale(self, gaps: Reals, lengths: Reals) -> Reals:
        """Away from resonance the slot voltage grows about as this does, so 1 ÷ V times it is nearly linear."""
        return ((self._annulus - gaps) * lengths) ** np.array([1, 0, 1, 0])[:, None, None]


def design_ranges(solver: LayerSolver, radiated: Reals) -> Reals:
    """The ranges of a design, as [gap or slot length, least or most].

    Those that the case does not give are centred on the resonant layers that radiate the fractions ``radiated``.
    """
    case = solver.case
    assert case.antenna
    gaps, lengths = case.antenna.gap, case.antenna.slot_length
    if not (gaps and lengths):
        start, middle = _starting_layer(case), math.sqrt(radiated.min() * radiated.max())
        # The radiated fraction goes about as the square of the bar's height over its gap.
        spread = min(max(math.log(radiated.max() / middle) / 2 - 0.2, 0.0), 1.0)
        fitting, ratable = gaps or fitting_gaps(start), lengths or slot_lengths(start)
        for gap, length in zip(fitting, ratable, strict=True):
            _check_reachable(case, gap, length, solver)
        point, found = _tuned(solver, start, np.array([fitting, ratable]), middle)
        steps = _TALLER + spread, -_LOWER - spread
        tallest, lowest = (sizes_at(start, point + np.array([step, 0]))[0] for step in steps)
        gaps = gaps or (max(fitting[0], tallest), min(fitting[1], lowest))
        # A resonance that lies mostly in the pipe's cross-section moves less with the slot's length.
        length = sizes_at(start, point)[1]
        reach = np.clip(_HALF_WIDTHS * found.half_width / (-1.6 * point[1]), *_LENGTH_REACH) + 0.05 * spread
        lengths = lengths or (max(ratable[0], length / (1 + reach)), min(ratable[1], length * (1 + reach)))
    for gap, length in zip(gaps, lengths, strict=True):
        _check_reachable(case, gap, length, solver)
    return np.array([gaps, lengths])


def _starting_layer(case: Case) -> Case:
    """The case's own layer, with a usual gap or slot length in place of one that is far out or does not fit."""
    assert case.coupler and case.slot
    annulus, wavelength = case.line.annulus, wavelength_of(case)
    length = case.slot.length or 0.0
    length = length if 0.4 * wavelength < length < 0.74 * wavelength else 0.5 * wavelength
    own = min(max(case.coupler.gap or 0.0, 0.25 * annulus), 0.85 * annulus)
    for gap in (own, 0.5 * annulus, 0.3 * annulus, 0.7 * annulus):
        try:
            check_buildable(layer := layer_case(case, gap, length))
        except CaseError:
            continue
        return layer
    return layer_case(case, case.coupler.gap or own, length)


def _tuned(solver: LayerSolver, start: Case, limits: Reals, radiated: float) -> tuple[Reals, Resonance]:
    """The resonant layer that radiates this fraction. It is found only roughly, since it just centres the table."""
    assert start.coupler and start.coupler.gap and start.slot and start.slot.length

    def measure(point: Reals) -> Resonance:
        solver.tick()
        gap, length = np.clip(sizes_at(start, point), *limits.T)
        return slot_resonance(layer_case(start, gap, length), solver.accuracy.wave_tolerance)

    bounds = np.array([coordinates(start, limits[0, 1 - end], limits[1, end]) for end in (0, 1)])
    return approach(measure, coordinates(start, start.coupler.gap, start.slot.length), bounds, radiated, 0.1)


def _check_reachable(case: Case, gap: float, length: float, solver: LayerSolver) -> None:
    try:
        check_buildable(layer_case(case, gap, length), solver.accuracy)
    except CaseError as error:
        assert case.antenna
        key, size = ("slot_length", length) if error.key.endswith(".length") else ("gap", gap)
        if error.key.startswith(("line.", "radome.", "fins")) or not getattr(case.antenna, key):
            raise
        raise CaseError(
            f"antenna.{key}", f"cannot reach {case.design.show(size)}: {error.key}: {error.problem}"
        ) from None
