"""One layer across a band."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from slotcoax.analytic.fields import coax_impedance
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.case.units import FREQUENCY
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.network import as_network
from slotcoax.common.record import Document
from slotcoax.geometry.section import build_section
from slotcoax.rating import cautions, limits
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.calibration import calibration_notes, calibration_warnings
from slotcoax.rating.wave import WavePoint, solve_band, wave_point
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, cutoff

MOST_FREQUENCIES = 10_001
_WIDEST = 1.35  # a band's top over its bottom; a wider one is solved in pieces
_MARGIN = 0.06  # of the frequency, on each side of the stations


@dataclass(frozen=True, eq=False)
class Wave(Document):
    """One layer's full-wave solution across a band.

    ``resonance_hz`` is where the radiated fraction peaks, if that is in or near the band. ``impedance_ohm`` is the
    plain line's. ``power_imbalance`` is the relative difference between ``radiated`` and the power that leaves
    through the slots.
    """

    case: Case
    points: tuple[WavePoint, ...]
    resonance_hz: float | None
    impedance_ohm: float
    power_imbalance: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def to_network(self) -> Any:
        """The layer as a two-port ``Network`` of scikit-rf, which must be installed."""
        matrices = [[[complex(one.s11), complex(one.s21)], [complex(one.s21), complex(one.s11)]] for one in self.points]
        return as_network(
            {one.frequency_hz: own for one, own in zip(self.points, matrices, strict=True)}, self.impedance_ohm
        )


def solve_wave(
    case: CaseLike, frequencies: Sequence[float | str] | None = None, *, wave_tolerance: float = WAVE_TOLERANCE
) -> Wave:
    """Solve Maxwell's equations for one layer on an endless line, radiating into open air.

    Args:
        case: A case, or the path of one. Its slot and its coupler need their lengths.
        frequencies: In Hz, or as text like "551 MHz". By default, each station's centre.
        wave_tolerance: Relative accuracy of the radiated fraction.

    Returns:
        A point for each frequency, in the order given. A few are solved, and the rest are interpolated.

    Raises:
        CaseError: The metal does not fit, or the layer and the band are outside the range of the model.
        SolveError: The tolerance cannot be met.
    """
    case, tolerance = as_case(case), Accuracy(wave_tolerance=wave_tolerance).wave_tolerance
    with naming_file(case.source):
        wanted = _frequencies(case, frequencies)
        low, high = min(wanted), max(wanted)
        _check_complete(case)
        limits.check_range(case, low, high, limits.SOLVED)
        limits.check_size(case, high)
        edges = np.geomspace(low, high, 2 + math.floor(math.log(high / low, _WIDEST))).tolist()
        points, solved = dict[float, WavePoint](), []
        for start, stop in pairwise([low, *edges[1:-1], high]):
            if own := [one for one in wanted if start <= one <= stop]:
                solved.append(
                    piece := solve_band(case, min(own), max(own), tolerance, find_resonance=True, probed=False)
                )
                points |= {
                    one: wave_point(one, found, piece.band.error)
                    for one, found in zip(own, piece.band.at(own), strict=True)
                }
    strongest = max(points.values(), key=lambda point: point.radiated).frequency_hz
    peaks = [piece.resonance_hz for piece in solved if piece.resonance_hz]
    return Wave(
        case=case,
        points=tuple(points[one] for one in wanted),
        resonance_hz=min(peaks, key=lambda peak: abs(peak - strongest), default=None),
        impedance_ohm=line_impedance(case),
        power_imbalance=max(piece.imbalance for piece in solved),
        warnings=(*[cautions.ESTIMATED] * solved[0].slabs.is_estimate, *calibration_warnings(case)),
        notes=tuple(calibration_notes(case)),
    )


def line_impedance(case: Case) -> float:
    return float(coax_impedance(case.line.inner_radius, case.line.bore_radius, case.line.offset or 0.0))


def band_with_margin(case: Case) -> tuple[float, float]:
    """The stations' band and its surroundings, in Hz, short of any higher mode."""
    _frequencies(case, None)
    assert case.system
    low, high = case.system.edges
    top = min(high * (1 + _MARGIN), 0.999 * NEAREST_CUTOFF * cutoff(case.design))
    return 1e6 * math.floor(low * (1 - _MARGIN) / 1e6), max(1e6 * math.floor(top / 1e6), high)


def _frequencies(case: Case, given: Sequence[float | str] | None) -> list[float]:
    if given is None:
        centres = [station.centre_frequency for station in case.system.stations] if case.system else [None]
        if not all(centres):
            problem = "needs a channel or frequency for each station; add them, or give `frequencies=`"
            raise CaseError("system.stations", problem, case.source)
        return [float(centre or 0) for centre in centres]
    try:
        listed = [given] if isinstance(given, str | int | float) else given
        wanted = [float(FREQUENCY.read(one) if isinstance(one, str) else one) for one in listed]
    except (TypeError, ValueError) as error:
        raise ArgumentError("frequencies", str(error)) from None
    if not (0 < len(wanted) <= MOST_FREQUENCIES and all(1e6 <= one <= 1e10 for one in wanted)):
        raise ArgumentError(
            "frequencies", f"must be 1 to {MOST_FREQUENCIES:,} values from 1 MHz to 10 GHz, like 551e6 Hz"
        )
    return wanted


def _check_complete(case: Case) -> None:
    if case.slot and not case.slot.length:
        raise CaseError("slot.length", 'is missing, and a full-wave solve needs it; add it, like "250 mm"')
    if case.coupler and not case.coupler.has_ends:
        raise CaseError("coupler.length", 'is missing, and a full-wave solve needs it; add it, like "130 mm"')
    if (placement := build_section(case.design).placement) and placement.exposed.free:
        raise CaseError(
            "coupler.gap", "leaves the coupler standing free, and a full-wave solve needs it joined to the wall"
        )
