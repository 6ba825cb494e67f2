"""The resonance that a bar traps.

A bar lowers the cut-off of the line's first higher mode, as a ridge does in a waveguide. Between that lowered cut-off
and the plain line's, the mode travels along the bar but decays beyond its ends. It resonates when q tan(qL ÷ 2) = κ,
where L is the bar's length, q is the mode's wavenumber along the bar and κ is its decay rate beyond the bar.
"""

import math

from scipy.optimize import brentq

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.geometry.wave.slabs import Slabs
from slotcoax.solver.wave.section import CrossSection


def trapped_resonance(section: CrossSection, slabs: Slabs, cutoff: float) -> float | None:
    """The resonance in Hz, given the plain line's ``cutoff`` in Hz.

    It is only a guide, because it ignores the slot and the fringing field at the bar's ends.
    """
    eigenvalues, per_hertz = section.operators[0].te[0], 2e-3 * math.pi / LIGHT_SPEED
    half = max((high for slab in slabs.metal for _, high in slab), default=0.0)
    if not (half and len(eigenvalues) and (depth := (cutoff * per_hertz) ** 2 - eigenvalues.min()) > 0):
        return None
    top = min(depth**0.5, math.pi / 2 / half)
    q = brentq(lambda q: q * math.sin(q * half) - max(depth - q**2, 0) ** 0.5 * math.cos(q * half), 0, top)
    return math.sqrt(eigenvalues.min() + q**2) / per_hertz
