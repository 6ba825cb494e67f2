"""Each station's ERP, and the power at which a station that orders one is rated."""

import math
from collections.abc import Sequence

from slotcoax.analytic import from_db, to_db
from slotcoax.antenna.beam.far_field import Pattern
from slotcoax.antenna.result import StationBeam
from slotcoax.case.model import Case
from slotcoax.case.schema.antenna import MOST_LAYERS
from slotcoax.case.schema.service import Station
from slotcoax.common.wording import show_power


def station_powers(station: Station, centre: Pattern, reflection: complex) -> dict[str, float]:
    """The powers of a ``StationBeam``, from the pattern and the input's s11 at the station's centre.

    A station that orders an ERP takes the power that reaches it, with what the input reflects, or else all it has.
    """
    gain, power = float(from_db(centre.gain_dbd)), float(station.power)
    erp = power * gain
    if station.erp:
        gain *= max(1 - abs(reflection) ** 2, 1e-9)
        power, erp = min(power, station.erp / gain), min(float(station.erp), power * gain)
    vertical = erp * (centre.vertical_ratio or 0.0)
    return {"input_power_w": power, "erp_w": erp, "vertical_erp_w": vertical}


def at_input_powers(case: Case, beams: Sequence[StationBeam]) -> Case:
    """The case as it is rated, with each station at the power that it puts into the antenna."""
    assert case.system
    stations = tuple(
        station.model_copy(update={"power": beam.input_power_w, "erp": None}) if station.erp else station
        for station, beam in zip(case.system.stations, beams, strict=True)
    )
    return case.model_copy(update={"system": case.system.model_copy(update={"stations": stations})})


def spare_gain_db(station: Station, beam: StationBeam) -> float:
    """How much more gain there is than the station's ERP needs with all of its power. It is negative if too little."""
    assert station.erp
    return float(to_db(station.power / beam.input_power_w * beam.erp_w / station.erp))


def erp_remedy(case: Case, station: Station, beam: StationBeam) -> str:
    """What would reach an ERP that is missed."""
    assert case.antenna
    short = float(from_db(-spare_gain_db(station, beam)))
    power = f"{rounded_up(station.power * short)} at the input"
    if (layers := math.ceil(case.antenna.layers * short)) <= MOST_LAYERS:
        return f"It would be reached with {power}, or with about {layers} layers."
    return (
        f"It would be reached with {power}. With {show_power(station.power)} it would need over {MOST_LAYERS} layers."
    )


def rounded_up(watts: float) -> str:
    """A power that is needed, to four digits and never less than its true value."""
    step = 10.0 ** (math.floor(math.log10(watts)) - 3)
    return show_power(math.ceil(watts / step - 1e-9) * step * (1 + 1e-9))
