"""The hotspot on the fins' tips."""

import math
from collections.abc import Sequence

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.record import Point
from slotcoax.geometry.exterior import fin_tip
from slotcoax.rating.response import LayerResponse, OutsidePeak
from slotcoax.rating.ring import driven_field
from slotcoax.rating.voltages import Excitation
from slotcoax.solver.wave.fin_tips import largest_tip_field
from slotcoax.solver.wave.radiation import Ring, wavenumber_of

# Relative. The slot's axial field is left out, and the peak is sought only level with its middle. Either may understate
# the field, so it is raised by this much.
_ERROR = 0.1


def largest_on_the_fins(
    case: Case, response: LayerResponse | None, excitations: Sequence[Excitation] = ()
) -> OutsidePeak | None:
    """At the worst station. None if there are no fins. With no ``response``, the slots' field is taken as even."""
    if not (case.exterior.fins and case.system and case.slot):
        return None
    ring, tips = Ring.of(case).unsolved(), []
    for at, station in enumerate(case.system.stations):
        if station.centre_frequency:
            k, field = wavenumber_of(station.centre_frequency), None
            if response:
                excitation = (excitations or response.alone())[at]
                strongest = int(np.abs(excitation.slot_voltage).argmax())
                field = driven_field(case, response.stations[at], excitation, strongest)
            tips.append(largest_tip_field(ring._replace(field=field), case.slot.length or math.pi / k, k))
    if not (worst := max(filter(None, tips), default=None)):
        return None
    fin = case.exterior.fins[worst.fin]
    place, name = fin_tip(fin, ring.radius), f"fins.{(case.fins or ()).index(fin)}"
    advice = f"To lower the field on the tip of {name}, try a thicker fin, or one further from the slot."
    return OutsidePeak(worst.per_slot_volt * (1 + _ERROR), Point(place.real, place.imag), _ERROR, advice)
