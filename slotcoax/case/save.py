"""Writing a case file."""

import inspect
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import tomli_w

from slotcoax.case import units
from slotcoax.case.drawings import relative
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, as_given
from slotcoax.case.text import decode, read_bytes
from slotcoax.case.values import CaseTable, Quantity
from slotcoax.common.errors import CaseError
from slotcoax.common.files import PathLike, write_text

_NUMBER_LIST = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")  # written one number to a line, but easier to read on one
_HANDY_UNITS = {"W": ("kW", 1e3), "Hz": ("MHz", 1e6), "V": ("kV", 1e3)}


def save_case(case: CaseLike, path: PathLike) -> None:
    """Write ``case`` as TOML in its own units, with the files that it names relative to ``path``.

    A coupler's file that is no longer on the disk as it was read is packed into the case.

    Raises CaseError if the file cannot be written.
    """
    text = case_text(as_case(case), Path(path).absolute().parent)
    write_text(path, _signature(text) + text)


def is_as_saved(path: Path) -> bool:
    """Whether ``save_case`` wrote the file, and nobody has changed it since."""
    with suppress(CaseError):
        first, _, text = decode(read_bytes(path)).partition("\n")
        return _signature(text) == first + "\n"
    return False


def _signature(text: str) -> str:
    return f"# Saved by slotcoax ({zlib.crc32(text.encode(errors='replace')):08x}).\n"


def case_text(case: Case, folder: Path) -> str:
    data = as_given(case)
    length_units = data["units"] = data.pop("display_units")

    def restyle(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {part: restyle(f"{key}.{part}".lstrip("."), item) for part, item in value.items()}
        if isinstance(value, list):
            return [restyle(key, item) for item in value]
        if (name := _key_that_is_meant(key)) == "coupler.file":
            return relative(value, folder)
        if not (quantity := _quantity_of(name)):
            return value
        if quantity.dimension is units.LENGTH:
            return float(f"{value / units.LENGTH.scales[length_units]:.13g}")
        if str(value).endswith(f" {quantity.dimension.base}") and quantity.dimension.base in _HANDY_UNITS:
            unit, scale = _HANDY_UNITS[quantity.dimension.base]
            return f"{quantity.read(value) / scale:.13g} {unit}"
        return value

    if case.line.size:
        del data["line"]["inner_od"], data["line"]["outer_id"]
    tables, coupler = restyle("", data), case.coupler
    if coupler and coupler.file and coupler.drawing and not coupler.drawing.is_at(coupler.file):
        tables["coupler"] |= {"file": coupler.drawing.name, "file_data": coupler.drawing.packed()}
    # Stations, fins and mounts are never written inline, so that another can be added in the usual way.
    stations = tables.get("system", {}).pop("stations", [])
    parts = [tomli_w.dumps({key: value for key, value in tables.items() if not isinstance(value, dict | list)})]
    for name, table in tables.items():
        if isinstance(table, dict):
            parts.append(tomli_w.dumps({name: table}))
        elif isinstance(table, list):
            parts += [f"[[{name}]]\n{tomli_w.dumps(row)}" for row in table]
        if name == "system":
            parts += [f"[[system.stations]]\n{tomli_w.dumps(station)}" for station in stations]
    return _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]", "\n".join(parts))


def _key_that_is_meant(key: str) -> str:
    """A value in [optimize], [sweep] or [tolerance] is of the same kind as the key that it is about."""
    table, _, name = key.partition(".")
    if table == "optimize":
        return "slot.width" if name == "round_to" else name if "." in name else f"coupler.{name}"
    return name.removesuffix(".from").removesuffix(".to") if table in ("sweep", "tolerance") else key


def _quantity_of(key: str) -> Quantity | None:
    """What the case's models declare for a dotted key, so that no new length can be saved in the wrong unit."""
    declared: list[Any] = [Case]
    for name in (name for name in key.split(".") if not name.isdigit()):
        tables = [one for one in declared if inspect.isclass(one) and issubclass(one, CaseTable)]
        fields = [table.model_fields[name] for table in tables if name in table.model_fields]
        declared = [part for field in fields for part in _parts_of(field.rebuild_annotation())]
    return next((one for one in declared if isinstance(one, Quantity)), None)


def _parts_of(annotation: Any) -> list[Any]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts_of(inner))]
