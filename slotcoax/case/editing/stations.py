"""All the stations' channels, or all their powers, typed as one list."""

import re
from contextlib import suppress

from slotcoax.case import units
from slotcoax.case.editing.draft import Draft, Tables
from slotcoax.common.errors import CaseError

_BARE = re.compile(r"[-+.,\d\s/]*")


def set_channels(draft: Draft, text: str) -> list[str]:
    """Each channel keeps its own station. A new channel retunes a station that is not named, or copies the first."""
    typed = [_tuning(item) for item in re.split(r"\s*[,;]\s*|(?<=\d)\s+(?=\d)", text.strip()) if item]
    if not typed:
        return []
    spare: list[Tables] = list(draft.get("system.stations") or ())
    first = {name: value for name, value in (spare[0] if spare else {"power": "10 kW"}).items() if name != "name"}
    kept = [_take(spare, _label(tuning)) or draft.shelved.pop(f"station on {_label(tuning)}", None) for tuning in typed]
    several, stations, said = len(draft.get("system.stations") or ()) > 1 or len(typed) > 1, [], []
    for tuning, station in zip(typed, kept, strict=True):
        if station is None:
            source = spare.pop(0) if spare else first
            station = {name: value for name, value in source.items() if name not in ("channel", "frequency")} | tuning
            said += [f"The station on {_label(tuning)} takes the power of {_label(source)}."] * several
        stations.append(station)
    for station in spare:
        draft.shelved[f"station on {_label(station)}"] = station
        said.append(f"The station on {_label(station)} is set aside, until you type it again.")
    draft.put("system.stations", stations)
    return said


def _tuning(item: str) -> Tables:
    return {"frequency" if "hz" in item.casefold() else "channel": item}


def _label(station: Tables) -> str:
    """The same words for any spelling of one channel or frequency."""
    with suppress(ValueError):
        if "channel" in station:
            return f"channel {units.CHANNEL.read(station['channel']):g}"
        if "frequency" in station:
            return f"{units.FREQUENCY.read(station['frequency']) / 1e6:.9g} MHz"
    return str(station.get("channel") or station.get("frequency") or "the first station")


def _take(stations: list[Tables], label: str) -> Tables | None:
    return next((stations.pop(at) for at, station in enumerate(stations) if _label(station) == label), None)


def set_powers(draft: Draft, name: str, text: str) -> list[str]:
    """Set the stations' ``power`` or ``erp``: one value for them all, or one for each. A bare number is in kW."""
    key, stations = f"system.stations.{name}", draft.get("system.stations") or []
    items = [item for item in re.split(r"\s*;\s*|,\s+|,$|(?<=[A-Za-z]),", text.strip()) if item]
    if not items and name == "power":
        return []
    if not stations:
        raise CaseError(key, "has no station to belong to; type the channel first")
    if len(stations) > 1 and len(items) == 1 and re.search(r"\d,\d", text):
        raise CaseError(key, f'"{text}" may be one value or two; put a space after the comma, or leave it out')
    if len(items) > 1 and len(items) != len(stations):
        raise CaseError(key, f"has {len(items)} values; give one for all the channels, or one for each in their order")
    for at in range(len(stations)):
        item = items[at % len(items)] if items else "-"
        value = None if item in ("-", "–") else f"{item} kW" if _BARE.fullmatch(item) else item
        draft.put(f"system.stations.{at}.{name}", value)
    return []
