"""The resonance of a layer's slot alone, with its dipole as a load that does not change with the frequency.

A rod resonates too. Between fins it may do so more sharply than the slot, and the layer then fits no single pole. An
antenna's layers need only a slot that cancels the susceptance at the centre, so they are tuned on this.
"""

from dataclasses import replace

from slotcoax.case.model import Case
from slotcoax.rating.wave import centre_frequency, solve_band
from slotcoax.search.resonance import Resonance, find_resonance, resonance_of, solve_near_the_centre


def slot_resonance(case: Case, tolerance: float) -> Resonance:
    """With no dipole, this is ``find_resonance``."""
    if not case.dipole:
        return find_resonance(case, tolerance)
    centre, band = (
        centre_frequency(case),
        solve_near_the_centre(case.model_copy(update={"dipole": None}), tolerance).band,
    )
    bare, (without,) = resonance_of(band, centre), band.at([centre])
    (loaded,) = solve_band(case, centre, centre, tolerance, probed=False).band.at([centre])
    # The line drives the slot alike with the rod and without, so the slot voltage goes inversely as the admittance.
    admittance = complex(bare.half_width, bare.offset) * without.slot_voltage / loaded.slot_voltage
    half_width = max(admittance.real, 0.01 * abs(admittance))
    return replace(bare, radiated=loaded.radiated, offset=admittance.imag, half_width=half_width)
