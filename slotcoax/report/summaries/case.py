"""A case, in its own units."""

from pathlib import Path

from slotcoax.case import units
from slotcoax.case.keys import quantity_of
from slotcoax.case.model import Case
from slotcoax.case.schema.channels import ATSC_SIGNAL, PLANS
from slotcoax.case.schema.service import Station
from slotcoax.case.values import CaseTable
from slotcoax.report.blocks import Block, Paragraph, Table, kilo

OF_THE_FILE = ("file", "file_units", "layer")  # coupler keys that are no dimension


def summary(case: Case) -> list[Block]:
    return [*title(case), inputs(case)]


def title(case: Case) -> list[Block]:
    name = case.name or Path(case.source).name
    return [Paragraph(name, "title")] if name else []


def value_text(key: str, value: object, length_units: str) -> str:
    quantity = quantity_of(key)
    if not quantity or not isinstance(value, int | float):
        return Path(str(value)).name if key == "coupler.file" else str(value)
    if quantity.dimension is units.LENGTH:
        return units.show_length(value, length_units)
    if isinstance(value, units.Typed):
        return f"{value.number:.5g} {value.unit}".replace("deg", "°")
    return f"{value:.5g}°" if quantity.dimension is units.ANGLE else f"{value:.5g} {quantity.dimension.base}".strip()


def dimensions(name: str, table: CaseTable | None, length_units: str) -> dict[str, str]:
    values = {key: getattr(table, key) for key in table.file_keys() if key != "points"} if table else {}
    return {key: value_text(f"{name}.{key}", value, length_units) for key, value in values.items() if value is not None}


def listed(values: dict[str, str]) -> str:
    return ", ".join(text if key in ("shape", "size") else f"{key} {text}" for key, text in values.items())


def station_name(index: int, station: Station) -> str:
    return station.name or f"station {index + 1}"


def station_text(station: Station) -> str:
    where = [f"{PLANS[station.channel_plan].label} channel {station.channel}"] if station.channel else []
    where += [f"{station.centre_frequency / 1e6:g} MHz"] if station.centre_frequency else []
    where += (
        [f"{station.bandwidth / 1e6:g} MHz wide"]
        if (station.channel_plan, station.bandwidth) != ("us", ATSC_SIGNAL)
        else []
    )
    typed = (
        f" ({value_text('system.stations.power', station.power, '')})" if isinstance(station.power, units.Typed) else ""
    )
    return ", ".join([kilo(station.power, "W", ".5g") + typed, f"PAPR {station.papr:g} dB", *where])


def site_text(case: Case, pressure: float, temperature: float) -> str:
    given = dimensions("air", case.air, "")
    typed = {key: f" ({text})" for key, text in given.items() if isinstance(getattr(case.air, key), units.Typed)}
    site = f" (altitude {given['altitude']})" if "altitude" in given else typed.get("pressure", "")
    return f"model {case.air.model}, {pressure:.4g} torr{site}, {temperature:.4g} °C{typed.get('temperature', '')}"


def inputs(case: Case) -> Table:
    rows = [
        (name, listed(dimensions(name, table, case.display_units)) or absent)
        for name, table, absent in (
            ("line", case.line, ""),
            ("slot", case.slot, "none: a closed pipe"),
            ("coupler", case.coupler, "none"),
        )
    ]
    for name in ("fins", "dipole", "radome", "mount"):
        given = getattr(case, name) or ()
        tables = {f"{name}.{at}": one for at, one in enumerate(given)} if isinstance(given, tuple) else {name: given}
        rows += [(label, listed(dimensions(name, one, case.display_units))) for label, one in tables.items()]
    if case.antenna and case.antenna.bearing is not None:
        rows.append(("bearing", f"{case.antenna.bearing:g}° from true north, of the first slot"))
    if case.system:
        rows += [(station_name(*numbered), station_text(numbered[1])) for numbered in enumerate(case.system.stations)]
        stated = f", {100 * case.system.stated_fraction:.4g} % to be radiated" if case.system.stated_fraction else ""
        rows.append(
            ("system", f"required safety factor {case.system.safety_factor:g}, VSWR {case.system.vswr:g}{stated}")
        )
    return Table("Case", (), "ll", rows)
