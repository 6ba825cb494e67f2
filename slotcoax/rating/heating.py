"""The rating for average power, and what the heat does to the strength of the air."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotcoax.analytic import voltage
from slotcoax.case.model import Case
from slotcoax.case.schema.heating import metal_of
from slotcoax.case.units import TORR_PER_PASCAL
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Record
from slotcoax.rating.budget import AirState, make_budget, site_factor
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.voltages import Excitation

if TYPE_CHECKING:
    from slotcoax.analytic.heating import Balance, CooledLine

USUAL_AMBIENT = 40.0  # °C, at which makers rate their lines
_HOTTEST = 1500.0  # °C; every metal has melted by then, and the air's properties are not known beyond it


@dataclass(frozen=True)
class HeatingRating(Record):
    """The conductors' temperatures where the current is largest, with every station on the air.

    ``allowable_power_w`` is the stations' total average power at which the inner conductor reaches ``max_inner_c``.
    """

    inner_c: float
    outer_c: float
    allowable_power_w: float
    max_inner_c: float
    ambient_c: float
    passes: bool


class Heat:
    """The heat in the line at one layer of a case that has [heating] and [system].

    ``excitations`` give each station's standing wave across its band. With none, the line is plain.
    """

    def __init__(self, case: Case, excitations: Sequence[Excitation] = ()) -> None:
        assert case.system
        self._case, self._line = case, cooled_line(case)
        self._budget, stations = make_budget(case.line, case.system, case.air), case.system.stations
        # A signal's power is spread over its band, so the mean square of the standing wave's maximum heats the line.
        standing = [float(np.mean(one.line_voltage**2)) for one in excitations] or [1.0] * len(stations)
        load = sum(
            station.power * square * math.sqrt(station.centre_frequency or 0.0)
            for station, square in zip(stations, standing, strict=True)
        )
        self._load = load * float(voltage.vswr_factor(case.system.vswr)) ** 2 / self._budget.impedance_ohm
        self._power = sum(station.power for station in stations)

    @cached_property
    def _at_work(self) -> "Balance":
        return self._line.where(lambda state: max(state.load / self._load, state.inner / _HOTTEST) - 1)

    @cached_property
    def rating(self) -> HeatingRating:
        assert self._case.heating
        most = float(self._case.heating.max_inner)
        allowable = self._power * self._line.where(lambda state: state.inner - most).load / self._load
        _, inner, outer = self._at_work
        return HeatingRating(inner, outer, allowable, most, self._line.ambient, self._power <= allowable)

    def weight(self, hotspot: str) -> float:
        """How many times weaker the air beside a hotspot is than air at ``air.temperature``."""
        return self._weight(hotspot, self._at_work)

    def arcing_power(self, cold_margins: Mapping[str, float]) -> float:
        """The total power at which the first hotspot has just the required safety factor, in air as hot as it then is.

        ``cold_margins`` has each hotspot's safety factor over the required one, in air at ``air.temperature``.
        """

        def allowed_load(state: "Balance") -> float:
            return self._load * min(margin / self._weight(name, state) for name, margin in cold_margins.items()) ** 2

        found = self._line.where(lambda state: max(state.load / allowed_load(state), state.inner / _HOTTEST) - 1)
        return self._power * allowed_load(found) / self._load

    def _weight(self, hotspot: str, state: "Balance") -> float:
        line = self._case.line
        # Away from the inner conductor, the air takes each wall's temperature in proportion to that wall's area.
        mixed = (line.inner_od * state.inner + line.outer_id * state.outer) / (line.inner_od + line.outer_id)
        beside = state.inner if hotspot == "inner" else state.outer if KINDS[hotspot].outside else mixed
        frequency, pressure = self._budget.frequency_hz, self._budget.pressure_torr
        return self._budget.site_factor / site_factor(frequency, pressure, beside)


def cooled_line(case: Case) -> "CooledLine":
    """Raises CaseError if the case lacks what a rating for heat needs."""
    from slotcoax.analytic.heating import Conductor, CooledLine  # its libraries take a while to import

    assert case.heating and case.system
    heating, line, radome = case.heating, case.line, case.radome
    ambient = float(case.air.temperature) if case.air.has_temperature else USUAL_AMBIENT
    if heating.max_inner <= ambient:
        problem = f"{heating.max_inner:.4g} °C is not above the air outside, at {ambient:.4g} °C"
        raise CaseError("heating.max_inner", f"{problem}; raise it, or check air.temperature")
    for index, station in enumerate(case.system.stations):
        if not station.centre_frequency:
            problem = "is missing, and [heating] needs it for the skin loss"
            raise CaseError(f"system.stations.{index}.channel", f"{problem}; add a channel or a frequency")
    inner, outer = metal_of(heating.inner), metal_of(heating.outer)
    return CooledLine(
        inner=Conductor(1e-3 * line.inner_radius, inner.conductivity, inner.temperature_coefficient),
        outer=Conductor(1e-3 * line.bore_radius, outer.conductivity, outer.temperature_coefficient),
        outside_radius=1e-3 * (line.bore_radius + (line.wall or 0.0)),
        radome=(face := 5e-4 * radome.inner_diameter, face + 1e-3 * radome.thickness) if radome else None,
        upright=heating.upright,
        ambient=ambient,
        pressure=AirState.at_site(case.air).pressure / TORR_PER_PASCAL,
    )


def heating_caveats(case: Case) -> list[str]:
    """What the rating for heat assumed, and belongs beside the verdict."""
    if not case.heating or case.air.has_temperature:
        return []
    return [f"air.temperature is not given, so heating is rated with the air outside at {USUAL_AMBIENT:g} °C."]


def heating_remedy(case: Case) -> str:
    """What would let the line carry more average power."""
    assert case.heating
    helpful = {
        "a larger line, or a thicker inner conductor": True,
        "a copper inner conductor": metal_of(case.heating.inner).conductivity < metal_of("copper").conductivity,
        "supports that allow a higher heating.max_inner": True,
    }
    return f"What would raise that: {'; '.join(remedy for remedy, helps in helpful.items() if helps)}."
