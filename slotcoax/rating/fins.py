"""The hotspot on the fins' tips."""

import math

from slotcoax.case.model import Case
from slotcoax.common.record import Point
from slotcoax.geometry.exterior import fin_tip
from slotcoax.rating.response import LayerResponse, OutsidePeak
from slotcoax.solver.wave.fin_tips import largest_tip_field
from slotcoax.solver.wave.radiation import Ring, wavenumber_of

_ERROR = 0.1  # relative; mostly that of taking the slot's field as uniform across it and a half cosine along it


def largest_on_the_fins(case: Case, response: LayerResponse | None) -> OutsidePeak | None:
    """At the worst station. None if there are no fins."""
    if not (case.exterior.fins and case.system and case.slot):
        return None
    ring = Ring.of(case)._replace(bearing=0.0)
    wavenumbers = {wavenumber_of(one.centre_frequency) for one in case.system.stations if one.centre_frequency}
    tips = [largest_tip_field(ring, case.slot.length or math.pi / k, k) for k in wavenumbers]
    if not (worst := max(filter(None, tips), default=None)):
        return None
    fin = case.exterior.fins[worst.fin]
    place, name = fin_tip(fin, ring.radius), f"fins.{(case.fins or ()).index(fin)}"
    advice = f"To lower the field on the tip of {name}, try a thicker fin, or one further from the slot."
    return OutsidePeak(worst.per_slot_volt, Point(place.real, place.imag), _ERROR, advice)
