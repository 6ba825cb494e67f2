"""The hotspot on the dipoles, which is at or near the tip of a rod, and what the rods add to the slot voltage."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import coax_impedance
from slotcoax.case.model import Case
from slotcoax.common.record import Point3
from slotcoax.rating.outside_limits import check_outside
from slotcoax.rating.response import LayerResponse, OutsidePeak
from slotcoax.rating.ring import driven_field
from slotcoax.rating.voltages import Excitation
from slotcoax.solver.wave.adaptive import SolvedWave
from slotcoax.solver.wave.dipole.coupling import coupling
from slotcoax.solver.wave.dipole.surroundings import load_error
from slotcoax.solver.wave.exterior.slot_field import SlotField, even_field
from slotcoax.solver.wave.radiation import Ring, odd_admittance, wavenumber_of

_ERROR = 0.05  # relative; about as closely as the reference layers' peaks are known
# NGSolve confirms the field on rods this many wavelengths thick. On one of 0.035 it read 14% more than is found here.
_THICKEST_CHECKED, _THICK_ROD = 0.0232, 12.0
_UNSOLVED = 1.15  # the allowance for a slot whose field has to be taken as even
_ARRAYS = (1, 4)  # in an antenna, the numbers of equal layers on each side that are tried
_ADVICE = "To lower the field on the dipoles, try a larger dipole.diameter or dipole.standoff, or less dipole.tilt."


class _Peak(NamedTuple):
    """In 1/m for each slot volt, on the rod of this ``slot``, so many mm ``along`` it from its middle."""

    field: float
    slot: int
    along: float


def largest_on_the_dipoles(
    case: Case, response: LayerResponse | None, excitations: Sequence[Excitation] = ()
) -> OutsidePeak | None:
    """At the worst station, and raised by the error of the rods' model. None if there is no dipole."""
    if not (case.dipole and case.system):
        return None
    found = list[_Peak]()
    for at, station in enumerate(case.system.stations):
        if response:
            found += _across_a_band(case, response.stations[at], (excitations or response.alone())[at])
        elif station.centre_frequency:
            check_outside(case, station.edges[1])
            found += [_peak(case, wavenumber_of(edge), None) for edge in station.edges]
    if not found:
        return None
    ring, worst, tilt = Ring.of(case), max(found), math.radians(case.dipole.tilt)
    place = complex(worst.along * math.sin(tilt), ring.radius + case.dipole.standoff)
    place *= cmath.rect(1, -math.tau * worst.slot / ring.slots)
    error = load_error(case.design, case.exterior) / 2  # a field goes as the root of a power
    point = Point3(place.real, place.imag, worst.along * math.cos(tilt))
    thickness = case.dipole.diameter * wavenumber_of(case.system.edges[1]) / math.tau
    allowance = 1 + _THICK_ROD * max(thickness - _THICKEST_CHECKED, 0.0)
    return OutsidePeak(worst.field * (1 + error), point, _ERROR + error, _ADVICE, allowance)


def with_the_rods_drive(case: Case, response: LayerResponse, excitations: Sequence[Excitation]) -> list[Excitation]:
    """The excitations, with each slot voltage raised by the most that the odd field can add to it through the rods.

    A leaning rod joins the even and the odd problem, which are solved apart. The odd field goes as the difference of
    the two arriving waves. What it induces in the slot meets an admittance that is at least the slot's conductance.
    """
    if not case.dipole:
        return list(excitations)
    raised, impedance = [], float(coax_impedance(case.line.inner_radius, case.line.bore_radius))
    for solved, excitation in zip(response.stations, excitations, strict=True):
        centre = excitation.frequencies[len(excitation.frequencies) // 2, None]
        if field := driven_field(case, solved, Excitation.alone(centre, solved.band.rows_at(centre)), 0):
            ring, alone = Ring.of(case)._replace(field=field), solved.band.at(centre)[0]
            conductance = alone.radiated / (ring.slots * abs(alone.slot_voltage) ** 2 * impedance)
            induced = abs(odd_admittance(ring, wavenumber_of(centre[0])) * alone.slot_voltage) / conductance
            voltage = excitation.slot_voltage
            added = induced * np.abs(excitation.from_below - excitation.from_above) * np.exp(1j * np.angle(voltage))
            excitation = excitation._replace(slot_voltage=voltage + added)
        raised.append(excitation)
    return raised


def _across_a_band(case: Case, solved: SolvedWave, excitation: Excitation) -> Iterator[_Peak]:
    """The peaks at the band's edges and centre, for each volt of the slot voltage that the station is rated on.

    That voltage may be largest between those three, so each takes the largest in its own part of the band. In an
    antenna, the other layers are taken as equal to this one.
    """
    voltages, last = np.abs(excitation.slot_voltage), len(excitation.frequencies) - 1
    rated = float(excitation.worst_voltages(solved.band.rows_at(excitation.frequencies))[1])
    samples = sorted({0, last // 2, last})
    nearest = np.abs(np.arange(last + 1)[:, None] - samples).argmin(axis=1)
    for index, sample in enumerate(samples):
        k = wavenumber_of(float(excitation.frequencies[sample]))
        strongest = int(np.where(nearest == index, voltages, -1).argmax())
        field = driven_field(case, solved, excitation, strongest)
        weight = float(voltages[strongest]) / rated if field else 1.0
        yield _peak(case, k, field, weight)
        if field and excitation.spacing:
            for count in _ARRAYS:
                spacings = excitation.spacing * np.arange(1.0, count + 1)
                yield _peak(case, k, replace(field, spacings=spacings, neighbours=np.ones((1, count))), weight)


def _peak(case: Case, k: float, field: SlotField | None, weight: float = 1.0) -> _Peak:
    assert case.slot
    ring = Ring.of(case)._replace(field=field)
    rods = coupling(ring.apertures, ring.exterior, k)
    sizes = np.abs(rods.surface_field(field or even_field(case.slot.length or math.pi / k))).max(axis=0)
    slot, band = np.unravel_index(sizes.argmax(), sizes.shape)
    return _Peak(weight * (1 if field else _UNSOLVED) * float(sizes.max()), int(slot), float(rods.rod.middles[band]))
