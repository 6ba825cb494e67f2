"""A cut across the designer's own solid, slid into place."""

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.geometry.curves import Loop
from slotcoax.geometry.solid.seated import seat


def profile(coupler: Coupler, design: Design) -> Loop:
    return seat(design._replace(coupler=coupler)).cuts[coupler.cut]
