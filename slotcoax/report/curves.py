"""An antenna's patterns as lists of numbers, for a display that draws its own charts."""

from typing import Any

import numpy as np

from slotcoax.antenna.azimuth.envelope import Envelope
from slotcoax.antenna.azimuth.figures import BEARINGS
from slotcoax.antenna.result import AntennaResult


def curves_of(antenna: AntennaResult) -> dict[str, Any]:
    """``elevation`` has three curves for each station: its centre, and its band's two edges.

    ``azimuth`` is the pattern round the beam's cone, under the names that ``AzimuthPattern`` has.
    """
    stations, plan = antenna.stations, antenna.case.antenna
    reach, tilts = max(300 / len(antenna.layers), 10), [station.centre.tilt_deg for station in stations]
    depressions = np.linspace(max(min(0, *tilts) - reach / 2, -90), min(max(0, *tilts) + reach, 90), 301)

    def curve(frequency: float, vertical: bool = False) -> Any:
        field = antenna.elevation(depressions, frequency, vertical=vertical)
        return np.column_stack([depressions, field]).round(4).tolist()

    azimuth = {
        "field": antenna.azimuth(BEARINGS).round(4).tolist(),
        "vertical": antenna.azimuth(BEARINGS, vertical=True).round(4).tolist(),
        "allowed": Envelope(plan).at(BEARINGS).round(4).tolist() if plan and plan.pattern else None,
        "envelope": antenna.envelope.to_dict() if antenna.envelope else None,
    }
    return {
        "elevation": [[curve(at.frequency_hz) for at in (one.centre, *one.edges)] for one in stations],
        "vertical_elevation": [curve(one.centre.frequency_hz, True) for one in stations if antenna.case.dipole],
        "azimuth": antenna.pattern.to_dict() | azimuth,
    }
