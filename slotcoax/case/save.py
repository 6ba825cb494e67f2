"""Writing a case file."""

import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from slotcoax.case import units
from slotcoax.case.drawings import relative
from slotcoax.case.keys import FIELDS, quantity_of
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, as_given
from slotcoax.case.schema.antenna import LENGTH_KEYS
from slotcoax.case.schema.limits import LENGTH_LIMITS
from slotcoax.case.text import decode, read_bytes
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
        name = (
            key.replace("optimize.slot.", "slot.")
            .replace("optimize.round_to", "slot.width")
            .replace("optimize.", "coupler.")
        )
        name = name.removeprefix("sweep.").removeprefix("tolerance.")
        name = name.removesuffix(".from").removesuffix(".to")
        if isinstance(value, dict):
            return {part: restyle(f"{key}.{part}".lstrip("."), item) for part, item in value.items()}
        if isinstance(value, list):
            return [restyle(key, item) for item in value]
        if name == "coupler.file":
            return relative(value, folder)
        if name.startswith("antenna.") and name.rpartition(".")[2] in LENGTH_KEYS:
            name = "slot.width"  # any length
        if name.removeprefix("limits.") in LENGTH_LIMITS:
            name = "slot.width"
        if name not in FIELDS or not (quantity := quantity_of(name)):
            return value
        if quantity.dimension is units.LENGTH:
            return float(f"{value / units.LENGTH.scales[length_units]:.13g}")
        if str(value).endswith(f" {quantity.dimension.base}") and quantity.dimension.base in _HANDY_UNITS:
            unit, scale = _HANDY_UNITS[quantity.dimension.base]
            return f"{quantity.read(value) / scale:.13g} {unit}"
        return value

    if case.line.size:
        del data["line"]["inner_od"], data["line"]["outer_id"]
    tables = restyle("", data)
    if (
        case.coupler
        and case.coupler.file
        and (drawing := case.coupler.drawing)
        and not drawing.is_at(case.coupler.file)
    ):
        tables["coupler"] |= {"file": drawing.name, "file_data": drawing.packed()}
    stations = tables.get("system", {}).pop("stations", [])
    fins = tables.pop("fins", [])
    parts = [tomli_w.dumps({key: value for key, value in tables.items() if not isinstance(value, dict)})]
    for name, table in tables.items():
        if isinstance(table, dict):
            parts.append(tomli_w.dumps({name: table}))
        if name == "slot":
            parts += [f"[[fins]]\n{tomli_w.dumps(fin)}" for fin in fins]
        if name == "system":  # never inline, so that a station can be added the usual way
            parts += [f"[[system.stations]]\n{tomli_w.dumps(station)}" for station in stations]
    return _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]", "\n".join(parts))
