"""What a rating needs besides the field: the stations' voltage, and the strength of the air."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slotcoax.analytic import breakdown, fields, from_db, onset, statistics, voltage
from slotcoax.case.schema.hardware import Line
from slotcoax.case.schema.service import Air, Station, System
from slotcoax.common.arrays import Reals

UHF = 600e6  # Hz, for stations with no channel; eq. 10 hardly depends on it
_WEAK = 0.03  # of the strongest station's power
_STEADY_PAPR, _WIDEST_SIGNAL = 3.0, 8e6  # dB and Hz
_BY_EQ_10 = ("eq10", "ionisation")  # eq. 10 holds the pulse term already, so F_v is 1


class AirState(NamedTuple):
    pressure: float  # torr
    temperature: float  # °C

    @classmethod
    def at_site(cls, air: Air) -> "AirState":
        return cls(air.pressure or float(breakdown.pressure_at_altitude(air.altitude or 0.0)), air.temperature)

    @classmethod
    def in_test(cls, air: Air) -> "AirState":
        pressure = air.hipot_pressure or float(breakdown.pressure_at_altitude(air.hipot_altitude or 0.0))
        return cls(pressure, 20.0 if air.hipot_temperature is None else air.hipot_temperature)

    def __str__(self) -> str:
        return f"{self.pressure:.0f} torr and {self.temperature:.0f} °C"

    @property
    def out_of_range(self) -> str:
        """Why the fits give no onset in this air; nothing if they do."""
        (low, high), density = onset.DENSITY_RANGE, float(onset.relative_density(*self))
        if low <= density <= high:
            return ""
        return (
            f"air at {self} has {density:.2g} times the density of air at sea level, and the fits for ionisation are "
            f"used only from {low:g} to {high:g} times"
        )


@dataclass(frozen=True)
class Budget:
    impedance_ohm: float
    station_peak_v: tuple[float, ...]
    counted_stations: tuple[int, ...]
    summed_peak_v: float
    summed_carrier_v: float  # the same sum at a PAPR of 1
    vswr_factor: float
    pulse_length_s: float
    voltage_improvement: float
    frequency_hz: float
    pressure_torr: float
    temperature_c: float
    site_factor: float
    air_field_v_per_m: float | None  # None for "hipot", where the tested part sets it
    warnings: tuple[str, ...]
    credit_doubts: tuple[str, ...]  # those of the warnings that question the credit for short peaks


@lru_cache(maxsize=64)
def make_budget(line: Line, system: System, air: Air) -> Budget:
    stations = system.stations
    impedance = float(fields.coax_impedance(line.inner_radius, line.bore_radius))
    powers = [station.power for station in stations]
    peaks = voltage.peak_voltage(impedance, powers, from_db([station.papr for station in stations])).tolist()
    strongest_first = sorted(range(len(stations)), key=lambda index: -peaks[index])
    counted = sorted(strongest_first[: system.cophased_stations])
    carriers = voltage.peak_voltage(impedance, sorted(powers, reverse=True)[: len(counted)], 1)

    frequency = min((station.centre_frequency or UHF) for station in stations)
    pressure = AirState.at_site(air).pressure
    pulse = float(_pulse_length(system, np.ones(len(stations), bool)))
    improvement = float(_improvement(pulse)) if system.pulse_credit and air.model not in _BY_EQ_10 else 1.0
    site = site_factor(frequency, pressure, air.temperature)
    doubts = _credit_doubts(system) if system.pulse_credit else []
    warnings = [*_cutoff_warnings(line, system), *doubts, *_air_warnings(air, pressure, frequency)]
    if len(counted) < len(stations):
        ranked = [stations[index] for index in strongest_first]
        events, more = (coincidences(ranked[:count]) for count in (len(counted), len(counted) + 1))
        warnings.append(
            f"Only the strongest {len(counted)} of {len(stations)} stations are added in phase. "
            f"Eq. 6 gives {events:.2g} events a century in which their peaks coincide, and {more:.2g} in which the "
            "next station's peak joins them, which this rating does not cover."
        )
    return Budget(
        impedance_ohm=impedance,
        station_peak_v=tuple(peaks),
        counted_stations=tuple(counted),
        summed_peak_v=sum(peaks[index] for index in counted),
        summed_carrier_v=float(carriers.sum()),
        vswr_factor=float(voltage.vswr_factor(system.vswr)),
        pulse_length_s=pulse,
        voltage_improvement=improvement,
        frequency_hz=frequency,
        pressure_torr=pressure,
        temperature_c=air.temperature,
        site_factor=site,
        air_field_v_per_m=_air_field(air, frequency, pressure, pulse if system.pulse_credit else math.inf, site),
        warnings=tuple(warnings),
        credit_doubts=tuple(doubts),
    )


def paper_budget(line: Line, system: System, air: Air) -> Budget:
    """With the paper's F_v, whichever model rates the layer."""
    return make_budget(line, system, air.model_copy(update={"model": "paper"}))


def site_factor(frequency: float, pressure: float, temperature: float) -> float:
    """Eq. 10 (CW) at the site over eq. 10 at 760 torr and 0 °C."""
    return float(breakdown.ionisation_field(frequency, pressure, temperature) / breakdown.ionisation_field(frequency))


def hipot_scale(air: Air, frequency: float) -> float:
    """The strength of the site's air over that of the hi-pot test's. Stronger air at the site earns no credit."""
    return min(1.0, site_factor(frequency, *AirState.at_site(air)) / site_factor(frequency, *AirState.in_test(air)))


def _air_field(air: Air, frequency: float, pressure: float, pulse: float, site: float) -> float | None:
    """Peak breakdown field (V/m) under ``air.model``. Under "ionisation" it is that beside a flat surface."""
    if air.model == "hipot":
        return None
    if air.model in _BY_EQ_10:
        return math.sqrt(2) * float(breakdown.ionisation_field(frequency, pressure, air.temperature, pulse))
    standard = breakdown.CW_FIELD if air.model == "paper" else float(breakdown.rf_from_dc(breakdown.DC_FIELD))
    return standard * site


def coincidences(stations: list[Station], period: float = statistics.CENTURY) -> float:
    """Eq. 6, which holds for unequal stations with their mean linear PAPR and mean bandwidth."""
    count = len(stations)
    papr = from_db([station.papr for station in stations]).mean()
    return float(
        statistics.expected_events(papr, count, sum(station.bandwidth for station in stations) / count, period)
    )


def air_strength(system: System, air: Air, on_air: np.ndarray) -> Reals:
    """In proportion to the peak field that air withstands from each group in ``on_air``, which is [group, station]."""
    frequency = np.where(on_air, [one.centre_frequency or UHF for one in system.stations], np.inf).min(axis=1)
    pulse, site = _pulse_length(system, on_air) if system.pulse_credit else math.inf, AirState.at_site(air)
    if air.model in _BY_EQ_10:
        return np.asarray(breakdown.ionisation_field(frequency, *site, pulse))
    return breakdown.ionisation_field(frequency, *site) / breakdown.ionisation_field(frequency) * _improvement(pulse)


def _pulse_length(system: System, on_air: np.ndarray) -> Reals:
    """Eq. 11. A station far weaker than the strongest hardly shortens a peak, so it counts in proportion."""
    powers = on_air * [station.power for station in system.stations]
    weights = np.minimum(1.0, powers / (_WEAK * powers.max(axis=-1, keepdims=True)))
    return np.asarray(breakdown.pulse_length(weights @ [station.bandwidth for station in system.stations]))


def _improvement(pulse: Reals | float) -> Reals:
    return np.maximum(1.0, breakdown.voltage_improvement(breakdown.pulse_breakdown_field(pulse)))


def _cutoff_warnings(line: Line, system: System) -> list[str]:
    cutoff = float(fields.te11_cutoff(line.inner_radius * 1e-3, line.bore_radius * 1e-3))
    above = sorted(one.centre_frequency for one in system.stations if one.centre_frequency and one.edges[1] > cutoff)
    if not above:
        return []
    return [
        f"The channel at {', '.join(f'{centre / 1e6:g}' for centre in above)} MHz reaches above the line's TE11 "
        f"cut-off of about {cutoff / 1e6:.0f} MHz. Higher modes can travel there, and this rating does not cover them."
    ]


def _credit_doubts(system: System) -> list[str]:
    """Eq. 11 is for OFDM signals that together fill one band."""
    known = sorted((one for one in system.stations if one.centre_frequency), key=lambda one: one.edges)
    gaps = [(upper.edges[0] - lower.edges[1], lower) for lower, upper in pairwise(known)]
    strongest, reasons = max(system.stations, key=lambda one: one.power), []
    if any(gap < -0.01 * lower.bandwidth for gap, lower in gaps):
        reasons.append("Some stations overlap in frequency, but eq. 11 adds their bandwidths")
    elif any(gap > 1.1 * max(lower.band.width, lower.bandwidth) - lower.bandwidth for gap, lower in gaps):
        reasons.append("The channels are not adjacent, but eq. 11 takes them as one band")
    if strongest.papr < _STEADY_PAPR:
        reasons.append(
            f"A signal with a PAPR of {strongest.papr:g} dB is nearly steady, but eq. 11 gives it short peaks"
        )
    if (widest := max(one.bandwidth for one in system.stations)) > _WIDEST_SIGNAL:
        reasons.append(
            f"A station is {widest / 1e6:g} MHz wide, and eq. 11 assumes that one OFDM signal fills all of it"
        )
    remedy = "so the credit for short pulses is doubtful. Set system.pulse_credit = false to rate without it."
    return [f"{reason}, {remedy}" for reason in reasons]


def _air_warnings(air: Air, pressure: float, frequency: float) -> list[str]:
    warnings = []
    if air.model == "hipot" and (scale := hipot_scale(air, frequency)) < 0.995:
        given = any(one is not None for one in (air.hipot_altitude, air.hipot_pressure, air.hipot_temperature))
        warnings.append(
            f"The hi-pot level is scaled by {scale:.2f}, from the test's air ({AirState.in_test(air)}) to the site's."
            + (
                ""
                if given
                else " If the test was made in other air, give air.hipot_altitude and air.hipot_temperature."
            )
        )
    if not 0.5 <= pressure / breakdown.ATMOSPHERE <= 1.5:
        warnings.append(
            f"Eq. 10 is used at {pressure:.0f} torr, far from the atmospheric pressure at which the paper checks it."
        )
    return warnings
