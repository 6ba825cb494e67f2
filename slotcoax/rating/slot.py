"""The slot's field per slot volt, and the slot voltage that a stated radiated fraction needs."""

from dataclasses import dataclass
from functools import lru_cache

from slotcoax.analytic.fields import LIGHT_SPEED, coax_impedance
from slotcoax.analytic.slot import slot_conductance, slot_voltage_ratio
from slotcoax.case.model import Case
from slotcoax.common.record import Record
from slotcoax.geometry.section import METAL
from slotcoax.rating.field import SURFACES
from slotcoax.rating.voltages import Voltages
from slotcoax.solver.solution import Solution
from slotcoax.solver.wave.radiation import Ring, conductance, wavenumber_of

_WELL_ABOVE = 2.0  # from this ratio of stated to true radiated fraction, the closed form alone gives the slot voltage
_SHORTEST = 0.4  # wavelengths; along a shorter slot the voltage is more pointed than a half cosine


@dataclass(frozen=True)
class SlotField(Record):
    """Peaks are per slot volt, in 1/m. The conductance and the slot voltage need a [system]."""

    peak_per_m: dict[str, float | None]
    drive: float | None
    conductance_s: float | None
    volts_per_line_volt: float | None
    relative_error: float


def describe_slot(case: Case, solution: Solution, voltage: float) -> SlotField | None:
    if not (slot := solution.slot):
        return None
    return SlotField(
        peak_per_m={
            name: slot.peaks[surface].field if surface in slot.peaks else None
            for name, surface in zip(SURFACES, METAL, strict=True)
        },
        drive=slot.drive if case.coupler else None,
        conductance_s=least_conductance(case),
        volts_per_line_volt=voltage if case.system else None,
        relative_error=solution.slot_error,
    )


def least_conductance(case: Case) -> float | None:
    """Of one slot, in S, at the station that needs the highest slot voltage to radiate a given power."""
    slot, line = case.slot, case.line
    if not (slot and slot.length and case.system):
        return None
    sizes = (slot.length, slot.width, line.bore_radius + (line.wall or 0.0))
    frequencies = [station.centre_frequency or 0.0 for station in case.system.stations]
    if not (ring := Ring.of(case)).is_bare:
        return min(conductance(ring, slot.length, wavenumber_of(frequency)) for frequency in frequencies)
    return min(_conductance(sizes, frequency, slot.count) for frequency in frequencies)


@lru_cache(maxsize=1024)
def _conductance(millimetres: tuple[float, float, float], frequency: float, count: int) -> float:
    length, width, radius = (size * 1e-3 for size in millimetres)
    return float(slot_conductance(length, width, radius, frequency, count))


def stated_slot_voltage(case: Case) -> float:
    """The slot voltage per line volt at which the layer radiates the stated fraction, or 0 if none is stated."""
    return slot_voltage_for(case, (case.system and case.system.stated_fraction) or 0.0)


def with_stated_fraction(case: Case, solved: Voltages, radiated: float) -> Voltages:
    """Raised to the slot voltage of the stated radiated fraction, where that is more than the layer's own.

    The closed form is several percent high, so it is approached in proportion to the two fractions. That is steeper
    than the true square root, and leaves alone a layer that radiates what is stated.
    """
    stated, needed = (case.system and case.system.stated_fraction) or 0.0, stated_slot_voltage(case)
    if stated < _WELL_ABOVE * radiated:
        needed = min(needed, solved.slot * stated / radiated)
    return Voltages(solved.line, max(solved.slot, needed))


def slot_voltage_for(case: Case, fraction: float) -> float:
    if not (fraction and (conductance := least_conductance(case))):
        return 0.0
    impedance = coax_impedance(case.line.inner_radius, case.line.bore_radius)
    return float(slot_voltage_ratio(fraction, case.design.sectors, conductance, impedance))


def stated_fraction_warnings(case: Case) -> list[str]:
    if not (case.slot and case.slot.length and case.system):
        return []
    lengths = [case.slot.length * 1e-3 * (one.centre_frequency or 0) / LIGHT_SPEED for one in case.system.stations]
    if min(lengths) >= _SHORTEST:
        return []
    return [
        f"slot.length is {min(lengths):.2f} wavelengths. Under about {_SHORTEST} the slot may need up to 15% more "
        "voltage to radiate the stated fraction than this rating assumes."
    ]
