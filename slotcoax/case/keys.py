"""Dotted keys such as ``coupler.gap`` or ``system.stations.2.power``: what they mean and how to set them."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from slotcoax.case.drawings import locate
from slotcoax.case.schema.exterior import Dipole, Fin, Mount
from slotcoax.case.schema.hardware import SHAPES, Coupler, Line, Radome, Slot, shape_keys
from slotcoax.case.schema.service import Air, Station, System
from slotcoax.case.values import CaseTable, Quantity, key_name, spelled_keys, suggest
from slotcoax.common.errors import CaseError

_TABLES: dict[str, type[CaseTable]] = {
    "line": Line,
    "slot": Slot,
    "coupler": Coupler,
    "radome": Radome,
    "fins": Fin,
    "dipole": Dipole,
    "mount": Mount,
    "system": System,
    "system.stations": Station,
    "air": Air,
}
FIELDS = {
    f"{name}.{key}": table.model_fields[key]
    for name, table in _TABLES.items()
    for key in table.file_keys()
    if key not in ("stations", "points")
}
LISTED_TABLES = ("fins", "mount")  # a key of these may hold a number, like fins.0.length
_NUMBERED = re.compile(r"(?:(?<=^system\.stations)|(?<=^fins)|(?<=^mount))\.\d+(?=\.)")
# Setting a key removes the keys that say the same thing another way.
DISPLACES = {
    "size": ("inner_od", "outer_id"),
    "angle": ("clearance",),
    "clearance": ("angle",),
    "altitude": ("pressure",),
    "pressure": ("altitude",),
    "hipot_altitude": ("hipot_pressure",),
    "hipot_pressure": ("hipot_altitude",),
    "channel": ("frequency",),
    "frequency": ("channel",),
    "radiated": ("layers",),
    "layers": ("radiated",),
    "file": ("points", "file_data"),
    "points": ("file",),
}


def dotted(key: object) -> str:
    return ".".join(key_name(part) for part in re.sub(r"\[(\d+)\]", r".\1", str(key)).split("."))


def known_key(key: object) -> str:
    """The normal spelling of a key of the line, slot, coupler, system or air."""
    name = dotted(key)
    if _NUMBERED.sub("", name) not in FIELDS:
        table = name.partition(".")[0]
        kin = [field for field in FIELDS if field.startswith(f"{table}.") or field.endswith(f".{name}")]
        raise CaseError(name, f"unknown key; {suggest(name, kin or FIELDS)}")
    return name


def changes_the_section(key: str) -> bool:
    """Whether a key is part of ``Case.design``, on which the static solutions depend."""
    return key.startswith(("line.", "slot.", "coupler."))


def changes_the_exterior(key: str) -> bool:
    """Whether a key is part of ``Case.exterior``, which loads the slots. A mount changes only the patterns."""
    return key.startswith(("radome.", "fins.", "dipole."))


def takes_a_tolerance(key: str) -> bool:
    quantity = quantity_of(key)
    is_hardware = changes_the_section(key) or changes_the_exterior(key) or key.startswith("mount.")
    return bool(quantity and is_hardware and not quantity.whole and key != "line.offset_angle")


def changes_the_bar(key: str) -> bool:
    """Whether a key changes the 3D model of the bar's ends, in a centred line.

    This is used only to group a sweep's points, and no result depends on it.
    """
    elsewhere = ("line.wall", "coupler.angle", "coupler.clearance")
    return changes_the_section(key) and key not in elsewhere and (key == "slot.count" or not key.startswith("slot."))


def changes_the_full_wave_solution(key: str) -> bool:
    """Whether a key changes the full-wave solution. This too is used only to group a sweep's points."""
    in_the_band = key.startswith("system.stations.") and key.endswith((".channel", ".frequency", ".bandwidth"))
    return changes_the_section(key) or changes_the_exterior(key) or in_the_band or key == "system.channel_plan"


@cache
def quantity_of(key: str) -> Quantity | None:
    """The dimension and range of a numeric key, or None for any other."""
    return next((item for item in FIELDS[_NUMBERED.sub("", key)].metadata if isinstance(item, Quantity)), None)


@cache
def _adapter(key: str) -> TypeAdapter[Any]:
    field = FIELDS[_NUMBERED.sub("", key)]
    return TypeAdapter(field.rebuild_annotation())


def read_value(key: str, value: object, length_units: str, folder: Path) -> Any:
    """One value of ``key`` in the form that a resolved case holds: lengths in mm, powers like "30000 W"."""
    try:
        if quantity := quantity_of(key):
            return quantity.dimension.write(quantity.read(value, length_units))
        return str(locate(value, folder)) if key == "coupler.file" else _adapter(key).validate_python(value)
    except ValidationError as error:
        raise CaseError(key, error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    except ValueError as error:
        raise CaseError(key, str(error)) from None


def flatten(table: Mapping[str, Any], leaves: tuple[str, ...] = ()) -> dict[str, Any]:
    """Turn nested tables into dotted keys, like ``coupler.gap``. A table with a key in ``leaves`` is kept."""
    flat: dict[str, Any] = {}
    for key, value in spelled_keys(table).items():
        nested = isinstance(value, Mapping) and not any(key_name(name) in leaves for name in value)
        for name, item in flatten(value, leaves).items() if nested else [("", value)]:
            if (path := f"{key}.{name}" if name else key) in flat:
                raise CaseError(path, "is given twice; keep one")
            flat[path] = item
    return flat


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a case's raw tables with dotted keys set. None removes a key."""
    result = spelled_keys(data)
    changes = {dotted(key): value for key, value in values.items()}
    for key, value in changes.items():
        if "." not in key and (homes := [name for name in FIELDS if name.endswith(f".{key}") and key != "name"]):
            raise CaseError(key, f"needs its table; did you mean {' or '.join(homes)}?")
        if key.startswith(("sweep.", "tolerance.", "optimize.")):
            table, _, name = key.partition(".")
            result[table] = flatten(result.get(table) or {}, ("from", "to")) | {name: value}
        else:
            result = _set(result, key.split("."), value, key)
    for key, value in changes.items():
        table, _, name = key.rpartition(".")
        if value is not None and not key.startswith(("sweep.", "tolerance.", "optimize.")):
            for other in _displaced(table, name, value):
                if f"{table}.{other}" not in changes:
                    result = _set(result, [*table.split("."), other], None, key)
    return result


def _displaced(table: str, name: str, value: object) -> tuple[str, ...]:
    if (table, name) == ("coupler", "shape") and (shape := str(value).strip().casefold()) in SHAPES:
        return tuple(key for key in Coupler.file_keys() if key not in shape_keys(shape))
    return DISPLACES.get(name, ()) if table not in ("", "antenna") else ()


def _set(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    if isinstance(node, list | tuple):
        if not path[0].isdigit():  # with no number, the key is set in every station, fin or mount
            return [_set(item, path, value, key) for item in node]
        if int(path[0]) >= len(node):
            raise CaseError(key, f"there is no entry {path[0]}; they are numbered from 0 to {len(node) - 1}")
        return [_set(item, path[1:], value, key) if at == int(path[0]) else item for at, item in enumerate(node)]
    if node is None and path[0].isdigit():
        raise CaseError(key, f"there is no entry {path[0]}, since the case has no such tables; add them first")
    if node is not None and not isinstance(node, Mapping):
        raise CaseError(key, "unknown key; give a table and a key, like coupler.gap")
    table = spelled_keys(node or {})
    if path[0] in ("inner_od", "outer_id") and "size" in table and value is not None:
        preset = Line.prepare({"size": table.pop("size")}, {})  # it still gives the other diameter
        table = preset | {"size": None} | table
    table[path[0]] = _set(table.get(path[0]), path[1:], value, key)
    return {name: item for name, item in table.items() if item is not None}
