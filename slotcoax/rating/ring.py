"""A layer's ring of slots with its true field, from which its patterns and the fields outside the pipe follow."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Mount
from slotcoax.common.defaults import WAVE_TOLERANCE
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.response import LayerResponse, solve_response
from slotcoax.rating.voltages import Excitation
from slotcoax.rating.wave import centre_frequency, check_ratable
from slotcoax.solver.wave.adaptive import SolvedWave
from slotcoax.solver.wave.aperture import ApertureField
from slotcoax.solver.wave.exterior.slot_field import SlotField
from slotcoax.solver.wave.radiation import Ring, wavenumber_of

_LEAST_VOLTAGE = 1e-4  # for each volt that arrives; with less, rounding would set the field's shape
_IN_FRONT, _CLOSE = 60.0, 1.0  # degrees from a slot's centre line, and wavelengths from the pipe's outside


def has_a_solved_field(case: Case) -> bool:
    """Whether the case describes a whole layer, with a coupler that drives its slot."""
    return bool(case.system and case.design.radiates and case.coupler and case.coupler.has_ends)


def solved_ring(case: Case, tolerance: float = WAVE_TOLERANCE) -> Ring:
    """The ring of one layer on a matched line, fed from below. It has no field unless ``has_a_solved_field``.

    Raises CaseError if the layer is outside the range of the full-wave solution.
    """
    if not has_a_solved_field(case):
        return Ring.of(case)
    check_ratable(case, Accuracy(wave_tolerance=tolerance))
    return ring_of_response(case, solve_response(case, tolerance))


def ring_of_response(case: Case, response: LayerResponse) -> Ring:
    assert case.slot and case.slot.length
    return Ring.of(case)._replace(field=_field_alone(response.stations, case.slot.width, case.slot.length))


@lru_cache(maxsize=64)
def _field_alone(stations: tuple[SolvedWave, ...], width: float, length: float) -> SlotField | None:
    """It is cached so that equal layers have the same ``SlotField``, which is a key of later caches."""
    solved = {node: one for one in stations for node in one.band.nodes.tolist()}
    if min(abs(sample.slot_voltage) for one in stations for sample in one.band.samples) < _LEAST_VOLTAGE:
        return None
    frequencies = sorted(solved)
    fields = [[excited(solved[at], at, 1.0, 0.0)] for at in frequencies]
    return SlotField.of([wavenumber_of(at) for at in frequencies], fields, width, length)


def driven_field(case: Case, solved: SolvedWave, excitation: Excitation, at: int) -> SlotField | None:
    """The field at one of an excitation's frequencies. None if the line hardly drives the slot."""
    assert case.slot and case.slot.length
    frequency, *drives = (one[at] for one in excitation[:4])
    if min(abs(drives[2]), abs(solved.band.rows_at([frequency])[2, 0])) < _LEAST_VOLTAGE:
        return None
    layer = excited(solved, frequency, *drives)
    return SlotField.of([wavenumber_of(frequency)], [[layer]], case.slot.width, case.slot.length)


def excited(
    solved: SolvedWave, frequency: float, from_below: complex, from_above: complex, voltage: complex | None = None
) -> ApertureField:
    """The field for each volt across the slot, when these waves arrive and the slot has this ``voltage``.

    Other layers change the voltage through the air. That part of the field is found as in ``unit_fields``.
    """
    field, (s11, s21, alone) = solved.aperture_at(frequency), solved.band.rows_at([frequency])[:3, 0]
    (even, odd), driven = field.values, alone * (from_below + from_above)
    if voltage is None:
        voltage = driven
    else:
        reflection, whole = (s11 + s21).conjugate(), even * alone
        slot = (whole.conj() - reflection * whole) / (alone.conjugate() - reflection * alone)
        even = slot + (even - slot) * driven / voltage
    return replace(field, values=np.array([even, odd * alone * (from_above - from_below) / voltage]))


def mount_notes(case: Case) -> list[str]:
    """What the calculation of the mounts leaves out."""
    if not case.mount:
        return []
    return [
        "Each mount is an endless upright pipe that changes the patterns only. Its effect on the slots' match and "
        "voltages is left out, as are a tower's braces, its feed lines and the antenna's brackets."
    ]


def mount_warnings(case: Case) -> list[str]:
    """A warning for each mount that stands close in front of a slot, where it would load that slot."""
    if not (case.mount and case.system and all(one.centre_frequency for one in case.system.stations)):
        return []
    ring, wavelength = Ring.of(case), math.tau / wavenumber_of(centre_frequency(case))

    def gap(mount: Mount) -> float:
        return mount.distance - mount.diameter / 2 - ring.radius

    def aside(mount: Mount) -> float:
        own = math.degrees(math.asin(mount.diameter / 2 / mount.distance))
        return abs(math.remainder(mount.angle, 360 / ring.slots)) - own

    return [
        f"mount.{index} stands in front of a slot, {case.design.show(gap(mount), 3)} ({gap(mount) / wavelength:.2f} "
        "wavelengths) from the pipe. It will load that slot, which the calculation leaves out, so the match, the "
        f"pattern and the margins may be off. Move it over {_CLOSE:g} wavelength away, or over {_IN_FRONT:g}° from "
        "every slot."
        for index, mount in enumerate(case.mount)
        if aside(mount) < _IN_FRONT and gap(mount) < _CLOSE * wavelength
    ]
