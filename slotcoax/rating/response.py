"""A layer's response across its stations' bands. Every rating that rests on the full-wave solution starts here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Indices, Phasors, Reals
from slotcoax.common.record import Point, Point3
from slotcoax.rating.voltages import Excitation, Voltages, over_stations
from slotcoax.rating.wave import LayerWave, centre_frequency, solve_band, wave_point
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, SolvedWave, cutoff
from slotcoax.solver.wave.band import BandSolution

# Where slabs cannot follow a solid, its resonance may lie anywhere this near, and its slot voltage be this much higher.
_DETUNING, _CAUTION = 0.08, 1.2
_EXTRAPOLATED = 0.02  # of a band's width past its edge, which reaches the middle of the guard band between channels
_NEAR_A_TRAP = 1.1  # a trapped resonance under this times the band's top is reported


class OutsidePeak(NamedTuple):
    """The largest field on some metal outside the pipe, in 1/m per slot volt, and a sentence on what would lower it.

    Its safety factor is divided by ``allowance``, for an error that is suspected but not known.
    """

    per_slot_volt: float
    point_mm: Point | Point3
    relative_error: float
    advice: str
    allowance: float = 1.0


@dataclass(frozen=True, eq=False)
class LayerResponse:
    """``centre`` holds the middle of all the stations' band, ``centre_hz``.

    ``caution[station]`` raises the line and slot voltages of a solid whose shape the solution only approximates.
    """

    stations: tuple[SolvedWave, ...]
    centre: BandSolution
    centre_hz: float
    caution: Reals

    @property
    def is_estimate(self) -> bool:
        return self.stations[0].slabs.is_estimate

    @property
    def radiated(self) -> float:
        """At the centre."""
        return self.centre.at([self.centre_hz])[0].radiated

    def samples(self, frequencies: Sequence[float] | Reals) -> Phasors:
        """[s11, s21, slot voltage or its maximum over its middle, frequency], in any band or at the centre."""
        frequencies, bands = np.asarray(frequencies), [*(one.band for one in self.stations), self.centre]
        outside = [np.maximum(one.nodes[0] - frequencies, frequencies - one.nodes[-1]).clip(0) for one in bands]
        nearest, found = np.argmin(outside, axis=0), np.zeros((4, len(frequencies)), complex)
        for index in np.unique(nearest):
            found[:, nearest == index] = bands[index].rows_at(frequencies[nearest == index])[:4]
        return found

    def alone(self) -> list[Excitation]:
        """Each station's excitation of this layer on a matched line."""
        return [_alone(one.band) for one in self.stations]

    def voltages(self, case: Case, excitations: Sequence[Excitation]) -> Voltages:
        return Voltages(*over_stations(case, self.station_voltages(excitations)).tolist())

    def station_voltages(self, excitations: Sequence[Excitation]) -> Reals:
        """[station, line or slot]: the worst over each station's band."""
        return self.caution * [
            excitation.worst_voltages(one.band.rows_at(excitation.frequencies))
            for one, excitation in zip(self.stations, excitations, strict=True)
        ]

    def unit_fields(self, station: int, frequencies: Reals, probes: slice | Indices = slice(None)) -> Phasors:
        """[from below, from above or across the slot, frequency, probe]: the surface field for 1 V of each, in 1/m.

        None of the three resonates. The slot's is that of a layer driven from the air alone. The layer is lossless, so
        that is the time reverse of the even solution, less enough of that solution to cancel what arrives on the line.
        """
        band = self.stations[station].band
        (even, odd), (s11, s21, voltage) = band.fields_at(frequencies, probes), band.rows_at(frequencies)[:3, :, None]
        slot = 0 * even
        if np.abs(voltage).min() > 1e-4:  # with less, rounding would set the field, and nothing drives the slot anyway
            reflection = (s11 + s21).conj()
            slot = (even.conj() - reflection * even) / (2 * (voltage.conj() - reflection * voltage))
        # The probes lie at z > 0, where the odd solution has +1 V arriving from above.
        return np.array([(even - odd) / 2 - voltage * slot, (even + odd) / 2 - voltage * slot, slot])

    def describe(self, case: Case, line_voltage: float) -> LayerWave:
        assert case.system
        first, at = self.stations[0], case.system.stations[0].centre_frequency or 0.0
        trapped, top = first.trapped_hz, max(one.band.nodes[-1] for one in self.stations)
        return LayerWave(
            **vars(wave_point(at, first.band.at([at])[0], max(one.band.error for one in self.stations))),
            resonance_hz=first.resonance_hz,
            radiated_at_centre=self.radiated,
            line_volts=line_voltage,
            is_estimate=self.is_estimate,
            trapped_resonance_hz=trapped if trapped and trapped < _NEAR_A_TRAP * top else None,
        )


def solve_response(case: Case, tolerance: float, find_resonance: bool = False) -> LayerResponse:
    assert case.system
    bands, centre = [station.edges for station in case.system.stations], centre_frequency(case)
    solved = tuple(solve_band(case, *band, tolerance, find_resonance and not at) for at, band in enumerate(bands))
    reaches = [abs(centre - (low + high) / 2) <= (0.5 + _EXTRAPOLATED) * (high - low) for low, high in bands]
    holding = solved[reaches.index(True)] if any(reaches) else None
    caution = [_caution(case, one.band, tolerance) if one.slabs.is_estimate else np.ones(2) for one in solved]
    return LayerResponse(
        solved, (holding or solve_band(case, centre, centre, tolerance)).band, centre, np.array(caution)
    )


def _alone(band: BandSolution) -> Excitation:
    return Excitation.alone(frequencies := band.frequencies(), band.rows_at(frequencies))


def _caution(case: Case, band: BandSolution, tolerance: float) -> Reals:
    low, high = band.nodes[0] * (1 - _DETUNING), band.nodes[-1] * (1 + _DETUNING)
    wide = solve_band(case, float(low), min(float(high), NEAREST_CUTOFF * cutoff(case.design)), tolerance).band
    (line, slot), own = (_alone(one).worst_voltages(one.rows_at(one.frequencies())) for one in (wide, band))
    return np.array([1 + _CAUTION**2 * (line - 1), _CAUTION * slot]) / own
