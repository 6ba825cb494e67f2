"""The paper's analysis of the stations and the air. It solves no field."""

from dataclasses import dataclass

import numpy as np

from slotcoax.analytic import breakdown, from_db, statistics, voltage
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.defaults import SERVICE_YEARS
from slotcoax.common.errors import ArgumentError, CaseError
from slotcoax.common.record import Document, Record
from slotcoax.common.wording import listed
from slotcoax.rating.budget import coincidences, make_budget
from slotcoax.rating.off_air import OffAir, worst_off_air


@dataclass(frozen=True)
class StationPeak(Record):
    exceedance_probability: float  # eq. 1
    peak_voltage_v: float  # eq. 18
    counted: bool


@dataclass(frozen=True)
class Combination(Record):
    """A row of the paper's Figure 2 and Table A: equal stations with this system's lowest PAPR and mean bandwidth."""

    stations: int
    events: float
    breakdown_field_v_per_m: float
    voltage_improvement: float


@dataclass(frozen=True, eq=False)
class SystemStudy(Document):
    """``breakdown_field_v_per_m`` is None under the "hipot" model, where it depends on the shape that was tested."""

    case: Case
    years: float
    stations: tuple[StationPeak, ...]
    coincidence_probability: float
    event_time_s: float
    event_duration_s: float
    events: float
    stations_for_under_one_event: int
    combinations: tuple[Combination, ...]
    pulse_length_s: float
    critical_pulse_length_s: float
    pulse_breakdown_field_v_per_m: float
    voltage_improvement: float
    impedance_ohm: float
    reflection_coefficient: float
    vswr_factor: float
    summed_peak_v: float
    required_breakdown_voltage_v: float
    required_hipot_voltage_v: float
    frequency_hz: float
    pressure_torr: float
    temperature_c: float
    site_factor: float
    breakdown_field_v_per_m: float | None
    warnings: tuple[str, ...]


def study_system(case: CaseLike, *, years: float = SERVICE_YEARS) -> SystemStudy:
    """Work through eq. 1–19 of Schadler's paper for the stations and the air, without solving any field.

    Args:
        case: A case with a ``[system]``, or the path of one.
        years: The service life in which events are counted.

    Returns:
        How often the peaks coincide, and the voltage budget. Each name ends in its unit.

    Raises:
        CaseError: There is no ``[system]``.
    """
    case = as_case(case)
    if not 0 < years <= 1e6:
        raise ArgumentError("years", f"{years:g} is not allowed; it must be above 0 and at most a million")
    if not (system := case.system):
        raise CaseError("system", 'is missing; add [[system.stations]] with a power such as "30 kW"', case.source)
    budget, period = make_budget(case.line, system, case.air), years * statistics.YEAR
    counted = [system.stations[index] for index in budget.counted_stations]
    paprs = from_db([station.papr for station in system.stations])
    exceedances = statistics.exceedance_probability(paprs)
    together = float(exceedances[list(budget.counted_stations)].prod())  # eq. 2

    counts, bandwidth = np.arange(1, 101), np.mean([station.bandwidth for station in system.stations])
    events = statistics.expected_events(paprs.min(), counts, bandwidth, period)
    enough = int(counts[np.argmax(events < 1)])
    pulsed = breakdown.pulse_breakdown_field(breakdown.pulse_length(counts * bandwidth))
    table = zip(
        counts.tolist(), events.tolist(), pulsed.tolist(), breakdown.voltage_improvement(pulsed).tolist(), strict=True
    )
    needed = system.safety_factor * budget.summed_peak_v * budget.vswr_factor / budget.voltage_improvement  # eq. 19
    off_air = worst_off_air(case, {"any": 1.0}).get("any")
    needed *= off_air.ratio if off_air else 1
    return SystemStudy(
        case=case,
        years=years,
        stations=tuple(
            StationPeak(float(exceedances[index]), peak, index in budget.counted_stations)
            for index, peak in enumerate(budget.station_peak_v)
        ),
        coincidence_probability=together,
        event_time_s=float(statistics.event_time(together, period)),
        event_duration_s=float(statistics.event_duration(len(counted), np.mean([one.bandwidth for one in counted]))),
        events=coincidences(counted, period),
        stations_for_under_one_event=enough,
        combinations=tuple(Combination(*row) for row in table)[: max(5, len(paprs), min(enough, 16))],
        pulse_length_s=budget.pulse_length_s,
        critical_pulse_length_s=float(breakdown.critical_pulse_length(budget.pressure_torr)),
        pulse_breakdown_field_v_per_m=float(breakdown.pulse_breakdown_field(budget.pulse_length_s)),
        voltage_improvement=budget.voltage_improvement,
        impedance_ohm=budget.impedance_ohm,
        reflection_coefficient=float(voltage.reflection_coefficient(system.vswr)),
        vswr_factor=budget.vswr_factor,
        summed_peak_v=budget.summed_peak_v,
        required_breakdown_voltage_v=needed,
        required_hipot_voltage_v=needed / breakdown.RF_SHARE_OF_DC,  # eq. 9
        frequency_hz=budget.frequency_hz,
        pressure_torr=budget.pressure_torr,
        temperature_c=budget.temperature_c,
        site_factor=budget.site_factor,
        breakdown_field_v_per_m=budget.air_field_v_per_m,
        warnings=(*budget.warnings, *([_off_air_warning(off_air)] if off_air else [])),
    )


def _off_air_warning(worst: OffAir) -> str:
    absent = f"station{'s' * (len(worst.absent) > 1)} {listed(str(index + 1) for index in worst.absent)}"
    return (
        f"The worst case is with {absent} off the air, because the other stations' peaks then last longer. The "
        f"voltages that are needed are raised by {worst.ratio - 1:.1%} to cover that."
    )
