"""What one typical layer of the antenna that is being designed must do."""

import numpy as np

from slotcoax.case.model import Case
from slotcoax.geometry.section import Surface
from slotcoax.rating.hotspots import KINDS
from slotcoax.search.resonance import radiated_by
from slotcoax.search.trial import Duty


def typical_duty(case: Case) -> Duty:
    """A layer near the feed has nothing arriving from above, and one beside a short has half of its voltage so."""
    assert case.system
    if not (antenna := case.antenna):
        return Duty(case.system.stated_fraction or 0.0, case.system.stated_fraction or 0.0)
    halves = 2 if antenna.feed == "centre" else 1
    powers = np.array([row.amplitude**2 for row in antenna.illumination or ()] or [1.0] * antenna.layers)
    # Shunt loads a wavelength apart match the line when their conductances add up to its own. Along a line into a
    # load, each layer takes more of what is left.
    conductance = (1 if antenna.termination == "short" else 1.6) * halves / antenna.layers
    return Duty(radiated_by(min(conductance, 1.0)), float(powers.max() / powers.sum()), (0.0, 0.5))


def typical_allowances(case: Case, feed: str | None) -> dict[str, float]:
    """For each hotspot, the least margin in a whole design less that of a layer on the typical duty, in dB.

    A whole design is rated across the band, and on its worst layer. A long row of layers also has a standing wave, and
    layers that are off resonance. That raises the fields that follow the line voltage more than those at the slot.
    """
    if not (antenna := case.antenna):
        return {}
    in_a_row = antenna.layers / (2 if (feed or antenna.feed) == "centre" else 1)
    on_the_line = -min(max(0.3 * (in_a_row - 2), 0.5), 4.0)
    at_the_slot = -1.0 + 0.1 * on_the_line
    return {name: at_the_slot if kind.surface == Surface.OUTER else on_the_line for name, kind in KINDS.items()}
