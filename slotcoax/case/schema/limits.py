"""The [limits] table: the bounds on what ``design`` may choose. They do not apply to a value or range in the case."""

from typing import Annotated

from pydantic import Field

from slotcoax.case import units
from slotcoax.case.schema.stock import Stock
from slotcoax.case.values import SIZE, CaseTable, Quantity


class Limits(CaseTable):
    """Lengths are in mm. The widths are fractions of the bore, and the lengths of bar and slot are in wavelengths."""

    spare: Annotated[float, Quantity(units.DECIBELS, 0, 20)] = 1.0
    max_slot_width: Annotated[float, Quantity(units.FRACTION, 0.01, 0.6)] = 0.333
    min_slot_width: Annotated[float, SIZE] = 3.175
    max_slot_length: Annotated[float, Quantity(units.FRACTION, 0.4, 0.72)] = 0.65
    max_bar_width: Annotated[float, Quantity(units.FRACTION, 0.02, 0.6)] = 0.4
    max_bar_length: Annotated[float, Quantity(units.FRACTION, 0.05, 0.6)] = 0.45
    max_cutoff: Annotated[float, Quantity(units.FRACTION, 0.1, 3)] = 0.85
    max_bore: Annotated[float, SIZE] = 457.2
    max_slots: Annotated[int, Quantity(units.NUMBER, 1, 8, whole=True)] = 4
    stock: Stock = Field(
        default=None, description='The pipes that the shop has, like "6 in sch 40; 8 in sch 80; 6-1/8-75".'
    )
