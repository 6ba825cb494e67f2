"""One layer's margins, as it would work in the antenna that is being designed."""

import math
from dataclasses import dataclass

import numpy as np

from slotcoax.case.model import Case
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.layer import solve_layer
from slotcoax.rating.response import LayerResponse
from slotcoax.rating.result import assess
from slotcoax.rating.stress import Loading
from slotcoax.rating.voltages import Excitation
from slotcoax.rating.wave import centre_frequency
from slotcoax.search.resonance import radiated_by, solve_near_the_centre

QUICK = Accuracy(tolerance=0.01, end_tolerance=0.05, wave_tolerance=0.05)


@dataclass(frozen=True)
class Duty:
    """What one typical layer must do.

    It is tuned to radiate the fraction ``tuned_to`` when it is alone on a matched line. At work it radiates the
    fraction ``radiated`` of the input. ``from_above`` lists the parts of its incident voltage that may arrive from the
    far end of the line: none for a layer near the feed, and half for a layer beside a short.
    """

    tuned_to: float
    radiated: float
    from_above: tuple[float, ...]

    @classmethod
    def of(cls, case: Case) -> "Duty":
        assert case.system
        if not (antenna := case.antenna):
            return cls(case.system.stated_fraction or 0.0, case.system.stated_fraction or 0.0, (0.0,))
        halves = 2 if antenna.feed == "centre" else 1
        powers = np.array([row.amplitude**2 for row in antenna.illumination or ()] or [1.0] * antenna.layers)
        # Shunt loads a wavelength apart match the line when their conductances add up to its own. Along a line into a
        # load, each layer takes more of what is left.
        conductance = (1 if antenna.termination == "short" else 1.6) * halves / antenna.layers
        return cls(radiated_by(min(conductance, 1.0)), float(powers.max() / powers.sum()), (0.0, 0.5))


def typical_allowances(case: Case, feed: str | None) -> dict[str, float]:
    """For each hotspot, the least margin in a whole design less the margin that ``margins`` gives, in dB.

    A whole design is rated across the band, and on its worst layer. A long row of layers also has a standing wave, and
    layers that are off resonance. That raises the fields that follow the line voltage more than those at the slot.
    """
    if not (antenna := case.antenna):
        return {"inner": -0.4, "coupler": -0.4, "outer": -0.7, "ends": -0.4}
    in_a_row = antenna.layers / (2 if (feed or antenna.feed) == "centre" else 1)
    on_the_line = -min(max(0.3 * (in_a_row - 2), 0.5), 4.0)
    return {"inner": on_the_line, "coupler": on_the_line, "outer": -1.0 + 0.1 * on_the_line, "ends": on_the_line}


def margins(case: Case, duty: Duty) -> dict[str, float]:
    """Each hotspot's safety factor over the required one, in dB.

    The layer is rated as in the final verdict, on the full-wave solution's surface field, but at the band's centre
    only. The voltages are those of the duty, however well the layer is tuned, so that the margins vary smoothly.
    """
    assert case.system
    centre, count = centre_frequency(case), len(case.system.stations)
    solved = solve_near_the_centre(case, QUICK.wave_tolerance)
    found, arriving = solved.band.at([centre])[0], math.sqrt(duty.radiated / duty.tuned_to)
    from_above = arriving * np.array(duty.from_above, complex)
    ones = np.ones(len(from_above))
    slot_voltage = found.slot_voltage * math.sqrt(duty.radiated / found.radiated)
    excitation = Excitation(centre * ones, arriving - from_above, from_above, slot_voltage * ones, arriving * ones)
    response = LayerResponse((solved,) * count, solved.band, centre, np.ones((count, 2)))
    hotspots = assess(case, solve_layer(case.design, QUICK), None, Loading(response, [excitation] * count)).hotspots
    required = case.system.safety_factor
    return {name: 20 * math.log10((spot.safety_factor or 0) / required) for name, spot in hotspots.items()}
