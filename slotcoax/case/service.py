"""The [system] and [air] tables. Values are in W, dB, Hz, V, m, torr and °C."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from slotcoax.case import units
from slotcoax.case.values import CaseTable, Quantity, one_of
from slotcoax.common.errors import CaseError

AIR_MODELS = ("paper", "eq10", "dc", "hipot")
# First channel of each US television band, and its lower edge in MHz.
_US_BANDS = ((14, 470), (7, 174), (5, 76), (2, 54))


def channel_centre(channel: int) -> float:
    """Centre frequency of a US television channel, in Hz."""
    first, edge = next(band for band in _US_BANDS if channel >= band[0])
    return (edge + 6 * (channel - first) + 3) * 1e6


class Station(CaseTable):
    name: str | None = None
    power: Annotated[float, Quantity(units.POWER, 1e-6, 1e9)]
    papr: Annotated[float, Quantity(units.DECIBELS, 0, 30)] = 9.0
    channel: Annotated[int | None, Quantity(units.CHANNEL, 2, 69, whole=True)] = None
    frequency: Annotated[float | None, Quantity(units.FREQUENCY, 1e6, 1e10)] = None
    bandwidth: Annotated[float, Quantity(units.FREQUENCY, 1e3, 1e8)] = 5.832e6

    @model_validator(mode="after")
    def _has_one_frequency(self) -> Self:
        if self.channel and self.frequency and abs(self.frequency - channel_centre(self.channel)) > 3e6:
            raise CaseError("frequency", f"is outside channel {self.channel}; give one of the two")
        return self

    @property
    def centre_frequency(self) -> float | None:
        return self.frequency or (channel_centre(self.channel) if self.channel else None)


class _Share(Quantity):
    def read(self, value: object, length_units: str = "mm") -> float:
        share = super().read(value)
        if 1 < share <= 100 and "%" not in str(value):
            raise ValueError(
                f'{value} is more than all of the power; for {share:g} % write "{share:g} %" or {share / 100:g}'
            )
        if not 0 < share <= 1:
            raise ValueError(f'{value} is not allowed; it must be above 0 and at most 1, like 0.04 or "4 %"')
        return share


SHARE = _Share(units.FRACTION)


class System(CaseTable):
    safety_factor: Annotated[float, Quantity(units.NUMBER, 1, 1000)] = 5.0
    vswr: Annotated[float, Quantity(units.NUMBER, 1, 1000)] = 1.1
    cophased_stations: Annotated[int | None, Quantity(units.NUMBER, 1, 1000, whole=True)] = None
    pulse_credit: bool = True
    radiated: Annotated[float | None, SHARE] = None
    layers: Annotated[int | None, Quantity(units.NUMBER, 1, 10_000, whole=True)] = None
    stations: tuple[Station, ...]

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if isinstance(table.get("stations"), dict):
            table["stations"] = [table["stations"]]
        if not isinstance(table.get("stations"), list | tuple) or not table["stations"]:
            raise CaseError("stations", 'needs at least one [[system.stations]] table with a power such as "30 kW"')
        if "radiated" in table and "layers" in table:
            raise CaseError("layers", "and radiated both set the share that the layer radiates; give one of the two")
        return table

    @property
    def share(self) -> float | None:
        """The share of the line's power that this layer radiates."""
        return 1 / self.layers if self.layers else self.radiated


class Air(CaseTable):
    model: Annotated[str, one_of(AIR_MODELS)] = "paper"
    altitude: Annotated[float | None, Quantity(units.ALTITUDE, -500, 11000)] = None
    pressure: Annotated[float | None, Quantity(units.PRESSURE, 50, 7600)] = None
    temperature: Annotated[float, Quantity(units.TEMPERATURE, -90, 300)] = 0.0
    hipot_voltage: Annotated[float | None, Quantity(units.VOLTAGE, 1, 1e7)] = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.altitude is not None and self.pressure is not None:
            raise CaseError("pressure", "and altitude both set the air pressure; give one of the two")
        if self.model == "hipot" and self.hipot_voltage is None:
            raise CaseError("hipot_voltage", 'is missing; model "hipot" needs the DC level withstood, like "40 kV"')
        return self

    @property
    def has_temperature(self) -> bool:
        """Whether the case gave one. Copies and saved files must not turn the default into a choice."""
        return "temperature" in self.model_fields_set
