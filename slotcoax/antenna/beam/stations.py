"""Each station's beam, and the figures that the verdict takes from it."""

from functools import cache

import numpy as np

from slotcoax.analytic import to_db
from slotcoax.antenna.beam.array import ArrayModel
from slotcoax.antenna.beam.far_field import FarField, Pattern
from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.circuit.loss import conductor_efficiency
from slotcoax.antenna.circuit.waves import CircuitWaves
from slotcoax.antenna.erp import station_powers
from slotcoax.antenna.limits import AntennaLimits, Comparison, Figures
from slotcoax.antenna.result import StationBeam
from slotcoax.antenna.schedule import ring_of
from slotcoax.case.model import Case
from slotcoax.case.schema.service import Station
from slotcoax.common.arrays import Reals
from slotcoax.solver.wave.radiation import Ring


class Beams:
    """The whole far field is found at each band's edges and centre, and the array model covers what lies between."""

    def __init__(self, case: Case, band: SampledBand, ring: Ring) -> None:
        assert case.system
        self._band, self._limits, self.ring = band, AntennaLimits.of(case), ring
        self._model = ArrayModel(self._limits, ring_of(case), float(band.schedule.lengths.mean()), band.frequencies)
        described, values = self._model.bands[:, [0, band.frequencies.count // 2, -1]], band.frequencies.values.tolist()
        self.far_fields = {
            values[at]: FarField(ring, band.schedule, band.waves.slot_voltage[at], values[at])
            for at in (-1, *described.flat)
        }
        efficiencies = dict(
            zip(values, (band.waves.efficiency * conductor_efficiency(case, band)).tolist(), strict=True)
        )
        pattern_at = cache(lambda frequency: self.far_fields[frequency].describe(efficiencies[frequency]))
        patterns = [[pattern_at(values[at]) for at in own] for own in described]
        self.pattern = pattern_at(values[-1])
        self.patterns = tuple(sorted({one for own in patterns for one in own}, key=lambda one: one.frequency_hz))

        self._tilts, self._beamwidths = np.array([(own[1].tilt_deg, own[1].beamwidth_deg) for own in patterns]).T
        self._modelled = self._figures_of(CircuitWaves(*(one[None] for one in band.waves)))
        fills = np.array([[one.null_fills for one in own] for own in patterns])
        self._figures = figures = self._modelled._replace(
            tilt_deg=self._tilts[None],
            gain_dbd=np.array([[own[1].gain_dbd for own in patterns]]),
            null_fills=fills[None, :, 1],
            band_null_fills=np.minimum(self._modelled.band_null_fills, fills.min(axis=1)),
            edge_loss_db=np.maximum(self._modelled.edge_loss_db, list(map(self._edge_loss, patterns))),
            horizon_slope_db=np.maximum(
                self._modelled.horizon_slope_db, [np.ptp(self._gains(own, 0.0)) for own in patterns]
            ),
        )
        self.stations = tuple(
            StationBeam(
                name=station.name or _label(station),
                centre=centre,
                edges=(low, high),
                gain_loss_db=float(figures.gain_loss_db[0, at]),
                edge_loss_db=float(figures.edge_loss_db[0, at]),
                band_null_fills=tuple(figures.band_null_fills[0, at].tolist()),
                largest_vswr=float(figures.vswr[0, at]),
                horizon_slope_db=float(figures.horizon_slope_db[0, at]),
                **station_powers(station, centre, complex(band.waves.reflection[described[at, 1]])),
            )
            for at, (station, (low, centre, high)) in enumerate(zip(case.system.stations, patterns, strict=True))
        )

    def comparisons(self) -> list[Comparison]:
        """The limits and figures of the antenna as drawn, as a stack of one."""
        return self._limits.comparisons(self._figures, self._beamwidths)

    def as_built(self, waves: CircuitWaves) -> tuple[Figures, list[Comparison]]:
        """The same for a stack of similar antennas. The array model gives each one's difference from the drawing."""
        parts = zip(self._figures, self._figures_of(waves), self._modelled, strict=True)
        figures = Figures(*(drawn + built - modelled for drawn, built, modelled in parts))
        return figures, self._limits.comparisons(figures, self._beamwidths)

    def _figures_of(self, waves: CircuitWaves) -> Figures:
        return self._model.figures(self._band.schedule, waves, self._band.mutual, self._tilts)

    def _edge_loss(self, patterns: list[Pattern]) -> float:
        """How far the gain toward the wanted tilt falls from a band's centre to its worse edge, in dB."""
        gains = self._gains(patterns, patterns[1].tilt_deg if self._limits.tilt is None else self._limits.tilt)
        return float(gains[1] - gains.min())

    def _gains(self, patterns: list[Pattern], depression_deg: float) -> Reals:
        fields = [self.far_fields[one.frequency_hz].elevation(np.array([depression_deg]))[0] for one in patterns]
        return np.array([one.gain_dbd for one in patterns]) + 2 * to_db(np.maximum(fields, 1e-6))


def _label(station: Station) -> str:
    return f"channel {station.channel}" if station.channel else f"{(station.centre_frequency or 0) / 1e6:g} MHz"
