"""What an antenna's beam and match must meet, and the one comparison of its figures with those limits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import mode_cutoff
from slotcoax.case.model import Case
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.schema.hardware import Line
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.verdict import Limit

MAX_VSWR, MAX_GAIN_LOSS_DB = 1.1, 0.5  # the defaults for a design
TILT_TOLERANCE_DEG, TILT_TOLERANCE_IN_BEAMWIDTHS = 0.05, 0.1  # for one station, and for several
EDGE_FILL_RATIO, MAX_EDGE_LOSS_DB, MAX_HORIZON_SLOPE_DB = 0.5, 1.0, 1.5
MIN_YIELD = 0.5
AMPLITUDE_TOLERANCE_DB, PHASE_TOLERANCE_DEG = 0.5, 5.0  # how closely an illumination table must be met
ORDINALS = ("first", "second", "third")


class Figures(NamedTuple):
    """The figures of one antenna or a stack of them, as [..., station]. The fills have the null as one more axis.

    The first four are at the station's centre, and the next four are the worst throughout its band. The last two are
    the largest errors from an illumination table, with one entry for all the stations.
    """

    tilt_deg: Reals
    gain_dbd: Reals
    gain_loss_db: Reals
    null_fills: Reals
    band_null_fills: Reals
    edge_loss_db: Reals
    horizon_slope_db: Reals
    vswr: Reals
    amplitude_error_db: Reals
    phase_error_deg: Reals


class Comparison(NamedTuple):
    """A figure, as [..., station], beside its limit. ``key`` is the case's key that sets the limit."""

    key: str
    name: str
    values: Reals
    limits: Reals | float
    unit: str
    is_minimum: bool = False

    @property
    def met(self) -> np.ndarray:
        return self.values >= self.limits if self.is_minimum else self.values <= self.limits

    def records(self) -> list[Limit]:
        """Those of a stack of one antenna."""
        make, is_for_all = Limit.at_least if self.is_minimum else Limit.at_most, self.key == "antenna.illumination"
        values, limits = (one[0].tolist() for one in np.broadcast_arrays(self.values, self.limits))
        return [
            make(self.key, self.name, value, limit, self.unit, station=None if is_for_all else at)
            for at, (value, limit) in enumerate(zip(values, limits, strict=True))
        ]


def stated_for_a_design(case: Case) -> Case:
    """The case with a design's default limits written in, so that the saved schedule is judged alike later."""
    assert case.antenna
    defaults = {"max_vswr": MAX_VSWR, "max_gain_loss": MAX_GAIN_LOSS_DB} | (
        {} if case.antenna.illumination else {"tilt": 0.0}
    )
    missing = {key: value for key, value in defaults.items() if getattr(case.antenna, key) is None}
    return case.model_copy(update={"antenna": case.antenna.model_copy(update=missing)})


def least_yield(case: Case) -> float:
    assert case.antenna
    return MIN_YIELD if case.antenna.min_yield is None else case.antenna.min_yield


def cutoff_ratio(case: Case, line: Line) -> float:
    """The highest frequency over the TE11 cut-off. Any error in the parts excites that mode, whatever the slots."""
    assert case.system
    return case.system.edges[1] / mode_cutoff(line.inner_radius * 1e-3, line.bore_radius * 1e-3, 1)


@dataclass(frozen=True)
class AntennaLimits:
    """The limits of ``antenna``, with their defaults. A limit of None is not checked."""

    antenna: Antenna
    has_several_channels: bool

    @classmethod
    def of(cls, case: Case) -> "AntennaLimits":
        assert case.antenna and case.system
        return cls(case.antenna, len({station.centre_frequency for station in case.system.stations}) > 1)

    @property
    def illumination(self) -> Phasors | None:
        rows = self.antenna.illumination
        return np.array([row.amplitude * np.exp(1j * math.radians(row.phase)) for row in rows]) if rows else None

    @property
    def tilt(self) -> float | None:
        """In degrees. One layer has no tilt to set, and an illumination table sets its own."""
        return None if self.antenna.layers == 1 or self.antenna.illumination else self.antenna.tilt

    @property
    def null_fills(self) -> Reals:
        return np.array(self.antenna.null_fills)

    @property
    def band_null_fills(self) -> Reals:
        ratio = self.antenna.edge_fill_ratio
        return (EDGE_FILL_RATIO if ratio is None else ratio) * self.null_fills

    @property
    def max_edge_loss(self) -> float | None:
        return self._for_a_beam(self.antenna.max_edge_loss, MAX_EDGE_LOSS_DB)

    @property
    def max_horizon_slope(self) -> float | None:
        return self._for_a_beam(self.antenna.max_horizon_slope, MAX_HORIZON_SLOPE_DB)

    def _for_a_beam(self, given: float | None, default: float) -> float | None:
        """The default applies only where the case asks for some beam, as every design does."""
        asks = self.antenna.tilt is not None or self.antenna.null_fills or self.antenna.illumination
        return default if given is None and asks else given

    def tilt_tolerance(self, beamwidths_deg: Reals) -> Reals:
        if self.antenna.tilt_tolerance or not self.has_several_channels:
            return np.full_like(beamwidths_deg, self.antenna.tilt_tolerance or TILT_TOLERANCE_DEG)
        return TILT_TOLERANCE_IN_BEAMWIDTHS * beamwidths_deg

    @property
    def judges_the_tilt(self) -> bool:
        table_serves_several = self.has_several_channels and self.antenna.layers > 1 and bool(self.antenna.illumination)
        return self.tilt is not None or table_serves_several

    def tilt_errors(self, tilts_deg: Reals) -> Reals:
        """[..., station]. An illumination table states no tilt, so the errors are from the middle of the stations'."""
        if self.tilt is not None:
            return tilts_deg - self.tilt
        return tilts_deg - (tilts_deg.min(axis=-1, keepdims=True) + tilts_deg.max(axis=-1, keepdims=True)) / 2

    def comparisons(self, figures: Figures, beamwidths_deg: Reals) -> list[Comparison]:
        antenna, found = self.antenna, []
        if self.judges_the_tilt:
            error = np.abs(self.tilt_errors(figures.tilt_deg))
            found.append(Comparison("antenna.tilt", "tilt error", error, self.tilt_tolerance(beamwidths_deg), "°"))
        for null in np.flatnonzero(self.null_fills):
            name = f"fill of the {ORDINALS[null]} null"
            for key, where, fills, least in (
                ("antenna.null_fill", "", figures.null_fills, self.null_fills),
                ("antenna.edge_fill_ratio", " across the band", figures.band_null_fills, self.band_null_fills),
            ):
                found.append(Comparison(key, name + where, 100 * fills[..., null], 100 * least[null], "%", True))
        by_table = (AMPLITUDE_TOLERANCE_DB, PHASE_TOLERANCE_DEG) if antenna.illumination else (None, None)
        others = (
            ("min_gain", "gain", figures.gain_dbd, antenna.min_gain, "dBd"),
            ("max_gain_loss", "gain lost against the ideal", figures.gain_loss_db, antenna.max_gain_loss, "dB"),
            ("max_edge_loss", "fall in gain across the band", figures.edge_loss_db, self.max_edge_loss, "dB"),
            (
                "max_horizon_slope",
                "change in gain at the horizon",
                figures.horizon_slope_db,
                self.max_horizon_slope,
                "dB",
            ),
            ("max_vswr", "VSWR", figures.vswr, antenna.max_vswr, ""),
            ("illumination", "largest amplitude error", figures.amplitude_error_db, by_table[0], "dB"),
            ("illumination", "largest phase error", figures.phase_error_deg, by_table[1], "°"),
        )
        return found + [
            Comparison(f"antenna.{key}", name, values, limit, unit, key == "min_gain")
            for key, name, values, limit, unit in others
            if limit is not None
        ]
