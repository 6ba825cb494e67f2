"""Setting a key, and adding or removing a table. Each edit changes a draft, and returns what must be said of it."""

from contextlib import suppress
from typing import Any

from slotcoax.case import units
from slotcoax.case.editing.draft import Draft, Tables
from slotcoax.case.editing.fields import TABLES, lengths_in_mm, value_at
from slotcoax.case.editing.shapes import set_shape, suit_the_plans
from slotcoax.case.editing.stale import BUILT_FOR, SCHEDULE_KEYS
from slotcoax.case.load import read_setting
from slotcoax.common.errors import CaseError

NEW_ANTENNA = {"layers": 24, "feed": "centre"}
_DIAMETERS = ("line.inner_od", "line.outer_id")


def set_key(draft: Draft, key: str, value: Any) -> list[str]:
    """Set a dotted key, with all that follows from it. Text in brackets is read as a list or a table."""
    if isinstance(value, str) and value.startswith(("[", "{")) and not key.endswith("name"):
        value = read_setting(f"{key}={value}")[1]
    if key == "coupler.shape":
        return set_shape(draft, str(value))
    if key.startswith("antenna."):
        return set_antenna_keys(draft, {key.removeprefix("antenna."): value})
    if key == "line.size" and value is None:  # a custom line starts from the preset's diameters
        for diameter, size in [(name, draft.size(name)) for name in _DIAMETERS]:
            draft.put(diameter, size)
    before, table = draft.case, key.rpartition(".")[0]
    draft.put(key, value)
    if key == "display_units":
        draft.case = lengths_in_mm(draft.case, "mm")  # or a length that was typed would stay in its old unit
    if key == "air.hipot_voltage":
        return _take_the_test(draft)
    if key == "optimize.shape":
        return suit_the_plans(draft)
    others = [] if table in ("", "line") else [f"{table}.{name}" for name in value_at(before, table) or ()]
    displaced = [other for other in others if other != key and value is not None and draft.get(other) is None]
    return [f"{key} takes the place of {other}." for other in displaced]


def _take_the_test(draft: Draft) -> list[str]:
    """A test belongs to the shape that the case has when its level is given."""
    before = draft.tested
    draft.mark_as_tested()
    if before and draft.tested and lengths_in_mm(before.case, "mm") != lengths_in_mm(draft.tested.case, "mm"):
        return ["The hi-pot test now belongs to the shape on screen, and no longer to the earlier one."]
    return []


def start_an_antenna(draft: Draft) -> None:
    if "antenna" not in draft.case:
        for name, value in NEW_ANTENNA.items():
            draft.put(f"antenna.{name}", value, chosen=True)


def set_antenna_keys(draft: Draft, values: Tables) -> list[str]:
    """A schedule that no longer fits is shelved, and comes back when the antenna is as it was built for."""
    if "antenna" not in draft.case and all(value is None for value in values.values()):
        return []
    start_an_antenna(draft)
    before, said = _built_for(draft), list[str]()
    for name, value in values.items():
        if isinstance(rows := draft.get(f"antenna.{name}"), list) and isinstance(rows[0], list | dict):
            said.append(f"The earlier table of antenna.{name} is {'removed' if value is None else 'replaced'}.")
        if name == "layers" and value is None:  # the case needs some number, and a design for an ERP chooses its own
            draft.put("antenna.layers", draft.get("antenna.layers") or NEW_ANTENNA["layers"], chosen=True)
        elif name == "feed" and value is None:
            draft.put("antenna.feed", draft.get("antenna.feed"), chosen=True)
        else:
            draft.put(f"antenna.{name}", value)
    if str(values.get("layers")) == "1" and "antenna.feed" in draft.chosen:
        draft.put("antenna.feed", "end", chosen=True)
    if "schedule" in values:
        if values["schedule"] is None:
            remove_the_schedule(draft)
        return said
    if (after := _built_for(draft)) != before:
        if draft.get("antenna.schedule"):
            draft.shelved[before] = remove_the_schedule(draft)
            said.append(f"The {before} is set aside. It comes back if you return to that, or press Undo.")
        if after in draft.shelved:
            draft.case["antenna"] |= draft.shelved.pop(after)
            said.append(f"The {after} is back.")
    return said


def _built_for(draft: Draft) -> str:
    layers, feed, termination = (draft.get(f"antenna.{name}") or default for name, default in BUILT_FOR.items())
    return f"schedule for {layers} layers, {feed} feed and a {termination}"


def remove_the_schedule(draft: Draft) -> Tables:
    removed = {name: value for name in SCHEDULE_KEYS if (value := draft.get(f"antenna.{name}")) is not None}
    for name in removed:
        draft.put(f"antenna.{name}", None)
    return removed


def add_table(draft: Draft, table: str) -> list[str]:
    """Add an optional table, or one more of a list such as the fins, with values to start from."""
    if table not in TABLES:
        raise CaseError(table, "is not a table of a case")
    first = _first_values(draft, table)
    draft.put(table, [*(draft.get(table) or ()), first] if TABLES[table].is_list else draft.get(table) or first)
    return []


def remove_table(draft: Draft, key: str) -> list[str]:
    """Remove a table, or one entry of a list such as ``fins.1``."""
    table, _, number = key.rpartition(".")
    if number.isdigit():
        draft.put(table, [entry for at, entry in enumerate(draft.get(table) or ()) if at != int(number)] or None)
    else:
        draft.put(key, None)
    return []


def _first_values(draft: Draft, table: str) -> Tables:
    wall = draft.size("line.wall")
    pipe, wavelength = draft.size("line.outer_id") / 2 + wall, 2.1 * draft.size("slot.length")
    earlier = draft.get(table) if TABLES[table].is_list else None
    last = dict(earlier[-1]) if earlier else {}
    match table:
        case "system.stations":
            return {name: value for name, value in last.items() if name != "name"} or {"power": "10 kW", "channel": 27}
        case "fins":
            return _next_fin(draft, pipe, wall)
        case "mount":
            angle = 180 + 120 * len(earlier or ())
            return (
                {"distance": draft.handy(5 * pipe), "diameter": draft.handy(1.4 * pipe)} | last | {"angle": angle % 360}
            )
        case "dipole":
            fractions = {"length": 0.36, "diameter": 0.022, "standoff": 0.18}  # of a wavelength
            return {name: draft.handy(fraction * wavelength) for name, fraction in fractions.items()} | {"tilt": -25}
        case "radome":
            return {"inner_diameter": draft.handy(5.5 * pipe), "thickness": draft.handy(3), "permittivity": 4}
    return {}


def _next_fin(draft: Draft, pipe: float, wall: float) -> Tables:
    """The next fin mirrors the last, or else stands behind it."""
    fins, pitch = draft.get("fins") or [], 360.0
    with suppress(ValueError, ZeroDivisionError):
        pitch /= units.NUMBER.read(draft.get("slot.count") or 1)
        if len(fins) % 2:
            return fins[-1] | {"angle": -units.ANGLE.read(fins[-1].get("angle"))}
    radome = lengths_in_mm(draft.get("radome.inner_diameter"), "mm", "radome.inner_diameter")
    length = min(pipe, 0.8 * (radome / 2 - pipe)) if isinstance(radome, float) else pipe
    return {"angle": round(pitch * (0.25 + 0.03 * len(fins))), "length": draft.handy(length), "thickness": wall}
