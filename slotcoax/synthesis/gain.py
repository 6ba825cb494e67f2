"""An antenna's gain as estimated before any solve, and the layers and the power that an ordered ERP then needs."""

import numpy as np

from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.case.model import Case

_PER_LAYER = 1.12  # the gain over a dipole of each layer in a long row, a wavelength apart, with a circular pattern
_BY_SLOTS = (1.85, 1.5, 1.2, 1.1)  # the usual azimuth gain of one bare slot to a layer, of two, and so on
_UNFILLED = 1.15  # the azimuth gain of a pattern that lies inside an envelope, over that of the envelope itself
_DOUBT = 1.25  # how far the gain may fall short of the estimate, in power


def gain_per_layer(case: Case) -> float:
    """The peak horizontal gain over a dipole, divided by the number of layers."""
    antenna = case.antenna
    assert antenna
    azimuth = _BY_SLOTS[min(case.design.sectors, len(_BY_SLOTS)) - 1]
    if antenna.pattern:
        azimuth = _UNFILLED / float(np.mean(Envelope(antenna).at(np.arange(360.0)) ** 2))
    vertical = (
        antenna.vertical or 0.0
    ) / 2  # its pattern is less round than the horizontal one, so it takes less power
    return _PER_LAYER * azimuth / (1 + sum(fill**2 for fill in antenna.null_fills)) / (1 + vertical)


def estimated_layers(case: Case) -> float:
    """How many layers reach every ordered ERP with the power that is available."""
    assert case.system
    return max((station.erp or 0.0) / station.power for station in case.system.stations) / gain_per_layer(case)


def at_estimated_powers(case: Case) -> Case:
    """The case with each station that orders an ERP at about the power that it will need, for choosing the parts."""
    if not (case.antenna and case.system and any(station.erp for station in case.system.stations)):
        return case
    gain = gain_per_layer(case) * case.antenna.layers / _DOUBT
    stations = tuple(
        one.model_copy(update={"power": min(one.power, one.erp / gain), "erp": None}) if one.erp else one
        for one in case.system.stations
    )
    return case.model_copy(update={"system": case.system.model_copy(update={"stations": stations})})
