"""What an engine returns: the solved unknowns, once at the space's order and once at the order below."""

from typing import NamedTuple

from slotcoax.common.arrays import Reals


class Unknowns(NamedTuple):
    """Coefficients of the vertex and edge functions. The symbols are those of ``forms.py``."""

    potential: Reals  # φ
    charge: Reals  # q
    capacitance: float  # the inner conductor's total charge, divided by ε0
    harmonic: Reals | None  # u, if the slot's field was asked for
