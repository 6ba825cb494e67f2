"""The fins' tips are part of the outer conductor. Where one has a larger field than the lips, it is that hotspot."""

import math

from slotcoax.case.model import Case
from slotcoax.common.record import Point
from slotcoax.geometry.exterior import fin_tip
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.solver.wave.fin_tips import largest_tip_field
from slotcoax.solver.wave.radiation import Ring, wavenumber_of

FIN_ADVICE = "To lower the field on the fin's tip, try a thicker fin, or one further from the slot."
_ERROR = 0.1  # relative; mostly that of taking the slot's field as uniform across it and a half cosine along it


def with_fin_tips(
    case: Case, hotspots: dict[str, Hotspot], slot_voltage: float
) -> tuple[dict[str, Hotspot], list[str]]:
    """The hotspots, and a caveat if a tip has taken the lips' place. ``slot_voltage`` is per volt that arrives."""
    if not (case.exterior.fins and case.system and slot_voltage):
        return hotspots, []
    assert case.slot
    ring = Ring.of(case)._replace(bearing=0.0)
    wavenumbers = {wavenumber_of(one.centre_frequency) for one in case.system.stations if one.centre_frequency}
    tips = [largest_tip_field(ring, case.slot.length or math.pi / k, k) for k in wavenumbers]
    worst = max(filter(None, tips), default=None)
    if not worst or (field := worst.per_slot_volt * slot_voltage) <= hotspots["outer"].peak_per_m:
        return hotspots, []
    fin, ratio = case.exterior.fins[worst.fin], field / hotspots["outer"].peak_per_m
    place, name = fin_tip(fin, ring.radius), f"fins.{(case.fins or ()).index(fin)}"
    caveat = (
        f"The hotspot of the {KINDS['outer'].label} is here on the tip of {name}, where the field is {ratio:.2f} times "
        f"that on the lips. To lower it, make {name}.thickness at least {case.design.show(fin.thickness * ratio**2, 2)}"
        ", or move the fin away from the slot."
    )
    return hotspots | {"outer": Hotspot(field, None, None, Point(place.real, place.imag), _ERROR)}, [caveat]
