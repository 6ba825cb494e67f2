"""The [system] and [air] tables. Values are in W, dB, Hz, V, m, torr and °C."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from slotcoax.case import units
from slotcoax.case.schema.channels import ATSC_SIGNAL, PLANS, ChannelBand, channel_centre, plan_name
from slotcoax.case.values import CaseTable, Quantity, one_of
from slotcoax.common.errors import CaseError

AIR_MODELS = ("paper", "eq10", "dc", "hipot", "ionisation")


class _Erp(Quantity):
    """Takes "1,000 kW", the largest ERP that US television allows, although its comma could be a decimal mark."""

    def read(self, value: object, length_units: str = "mm") -> float:
        return super().read(re.sub(r"(?i)^\s*1,000\s*(?=kW)", "1000 ", value) if isinstance(value, str) else value)


ERP = _Erp(units.POWER, 1e-6, 1e9)


class Station(CaseTable):
    name: str | None = None
    power: Annotated[float, Quantity(units.POWER, 1e-6, 1e9)]
    erp: Annotated[float | None, ERP] = Field(
        default=None,
        description="The horizontal ERP that an antenna must reach. The power is then the most that is available.",
    )
    papr: Annotated[float, Quantity(units.DECIBELS, 0, 30)] = 9.0
    channel: Annotated[int | None, Quantity(units.CHANNEL, 2, 69, whole=True)] = None
    frequency: Annotated[float | None, Quantity(units.FREQUENCY, 1e6, 1e10)] = None
    bandwidth: Annotated[float, Quantity(units.FREQUENCY, 1e3, 1e8)] = ATSC_SIGNAL
    channel_plan: str = Field(default="us", exclude=True, repr=False)  # copied from the [system] table

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if "erp" in table and "power" not in table:
            problem = "is missing; beside erp, give the most power that is available at the antenna's input"
            raise CaseError("power", f'{problem}, like "30 kW"')
        return table

    @property
    def centre_frequency(self) -> float | None:
        return self.frequency or (channel_centre(self.channel, self.channel_plan) if self.channel else None)

    @property
    def edges(self) -> tuple[float, float]:
        """The lowest and the highest frequency of its signal, in Hz. It needs a channel or a frequency."""
        centre = self.centre_frequency or 0.0
        return max(centre - self.bandwidth / 2, centre / 2), centre + self.bandwidth / 2

    @property
    def band(self) -> ChannelBand:
        plan = PLANS[self.channel_plan]
        return plan.band_of(self.channel or 0) or plan.band_near(self.frequency)

    @property
    def has_bandwidth(self) -> bool:
        """Whether the case gave one. If not, it follows the channel plan."""
        return "bandwidth" in self.model_fields_set

    def in_plan(self, plan: str) -> Self:
        """The station with its channel read by ``plan``. Raises CaseError for keys that contradict the plan."""
        station = self.model_copy(update={"channel_plan": plan})
        if not self.has_bandwidth:
            station = self.model_construct(self.model_fields_set, **dict(station) | {"bandwidth": station.band.signal})
        if self.channel:
            _check_channel(station, self.channel)
        return station


def _check_channel(station: Station, channel: int) -> None:
    plan, band = station.channel_plan, station.band
    try:
        channel_centre(channel, plan)
    except ValueError as error:
        raise CaseError("channel", f"{error}. Change it or system.channel_plan, or give a frequency") from None
    middle = band.middle(channel)
    edges = f"{(middle - band.width / 2) / 1e6:g} to {(middle + band.width / 2) / 1e6:g} MHz"
    named = f"{PLANS[plan].label} channel {channel} ({edges})"
    if station.frequency and abs(station.frequency - middle) > band.width / 2:
        raise CaseError("frequency", f"is outside {named}; give one of the two, or change system.channel_plan")
    if station.bandwidth > band.width * (1 + 1e-9):
        wider = [
            name for name, one in PLANS.items() if (own := one.band_of(channel)) and own.width >= station.bandwidth
        ]
        remedy = f'set system.channel_plan = "{wider[0]}", or give' if wider else "give"
        problem = f"{station.bandwidth / 1e6:g} MHz is wider than {named}"
        raise CaseError("bandwidth", f"{problem}; {remedy} the centre frequency in place of the channel")


class _RadiatedFraction(Quantity):
    def read(self, value: object, length_units: str = "mm") -> float:
        fraction = super().read(value)
        if 1 < fraction <= 100 and "%" not in str(value):
            raise ValueError(
                f"{units.as_typed(value)} is more than all of the power; "
                f'for {fraction:g} % write "{fraction:g} %" or {fraction / 100:g}'
            )
        if not 0 < fraction <= 1:
            raise ValueError(
                f'{units.as_typed(value)} is not allowed; it must be above 0 and at most 1, like 0.04 or "4 %"'
            )
        return fraction


RADIATED_FRACTION = _RadiatedFraction(units.FRACTION)


class System(CaseTable):
    safety_factor: Annotated[float, Quantity(units.NUMBER, 1, 1000)] = 5.0
    vswr: Annotated[float, Quantity(units.NUMBER, 1, 1000)] = 1.1
    cophased_stations: Annotated[int | None, Quantity(units.NUMBER, 1, 1000, whole=True)] = None
    pulse_credit: bool = True
    radiated: Annotated[float | None, RADIATED_FRACTION] = None
    layers: Annotated[int | None, Quantity(units.NUMBER, 1, 10_000, whole=True)] = None
    channel_plan: Annotated[str, one_of(PLANS), BeforeValidator(plan_name)] = "us"
    stations: tuple[Station, ...]

    @field_validator("stations")
    @classmethod
    def _follow_the_plan(cls, stations: tuple[Station, ...], info: ValidationInfo) -> tuple[Station, ...]:
        placed = []
        for index, station in enumerate(stations):
            try:
                placed.append(station.in_plan(info.data.get("channel_plan", "us")))
            except CaseError as error:
                raise CaseError(f"{index}.{error.key}", error.problem) from None
        return tuple(placed)

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if isinstance(table.get("stations"), dict):
            table["stations"] = [table["stations"]]
        if not isinstance(table.get("stations"), list | tuple) or not table["stations"]:
            raise CaseError("stations", 'needs at least one [[system.stations]] table with a power such as "30 kW"')
        if "radiated" in table and "layers" in table:
            raise CaseError("layers", "and radiated both set the layer's radiated fraction; give one of the two")
        return table

    @property
    def edges(self) -> tuple[float, float]:
        """The lowest and the highest frequency of all the stations, in Hz."""
        return min(one.edges[0] for one in self.stations), max(one.edges[1] for one in self.stations)

    @property
    def stated_fraction(self) -> float | None:
        """The radiated fraction that the case states, as ``radiated`` or as 1 / ``layers``."""
        return 1 / self.layers if self.layers else self.radiated

    share = stated_fraction  # its released name


class Air(CaseTable):
    model: Annotated[str, one_of(AIR_MODELS)] = "paper"
    altitude: Annotated[float | None, Quantity(units.ALTITUDE, -500, 11000)] = None
    pressure: Annotated[float | None, Quantity(units.PRESSURE, 50, 7600)] = None
    temperature: Annotated[float, Quantity(units.TEMPERATURE, -90, 300)] = 0.0
    hipot_voltage: Annotated[float | None, Quantity(units.VOLTAGE, 1, 1e7)] = None
    hipot_altitude: Annotated[float | None, Quantity(units.ALTITUDE, -500, 11000)] = None
    hipot_pressure: Annotated[float | None, Quantity(units.PRESSURE, 50, 7600)] = None
    hipot_temperature: Annotated[float | None, Quantity(units.TEMPERATURE, -90, 300)] = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.altitude is not None and self.pressure is not None:
            raise CaseError("pressure", "and altitude both set the air pressure; give one of the two")
        if self.hipot_altitude is not None and self.hipot_pressure is not None:
            raise CaseError("hipot_pressure", "and hipot_altitude both set the test's pressure; give one of the two")
        if self.model == "hipot" and self.hipot_voltage is None:
            raise CaseError("hipot_voltage", 'is missing; model "hipot" needs the DC level withstood, like "40 kV"')
        return self

    @property
    def has_temperature(self) -> bool:
        """Whether the case gave one. Copies and saved files must not turn the default into a choice."""
        return "temperature" in self.model_fields_set
