"""The azimuth pattern that an antenna is to fill and never exceed: a name, or a table of bearings and fields."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from slotcoax.case import units
from slotcoax.case.drawings import find_drawing
from slotcoax.case.schema.service import ERP
from slotcoax.case.tables.licence.read import read_azimuth_table
from slotcoax.case.values import TURN, Quantity, suggest
from slotcoax.common.errors import CaseError, naming_file
from slotcoax.common.wording import show_power

NAMED_PATTERNS = ("omni", "cardioid", "peanut")
PatternRows = tuple[tuple[float, float], ...]
_FIELD = Quantity(units.FRACTION, 0, 1e3)
_WIDEST_STEP = 45.0  # degrees


def read_pattern(table: dict[str, Any], context: Mapping[str, Any]) -> None:
    """Replace ``table["pattern"]`` with the name's usual spelling, or with the rows of its table."""
    given, remarks, erp = table["pattern"], list[str](), None
    if isinstance(given, str) and (name := given.strip().casefold()) in NAMED_PATTERNS:
        table["pattern"] = name
        return
    try:
        if not isinstance(given, str):
            rows = _inline_rows(given)
        elif "\n" in given.strip():  # the table itself, as it is pasted into the page
            rows, remarks, erp = read_azimuth_table(given.encode(errors="replace"), "", _rotation(table))
            remarks = [f"antenna.pattern: {remark}." for remark in remarks]
        elif not Path(given).suffix:
            raise CaseError("", f'"{given}" is neither a file nor a known pattern; {suggest(given, NAMED_PATTERNS)}')
        else:
            file, found = find_drawing(given, None, context)
            with naming_file(Path(file).name):
                rows, remarks, erp = read_azimuth_table(found.content, found.name, _rotation(table))
            remarks = [f"{found.name}: {remark}." for remark in remarks]
            table["files"] = (*table.get("files", ()), file)
    except CaseError as error:
        raise CaseError("pattern", error.problem if error.key == "file" else str(error)) from None
    for (first, _), (last, _) in pairwise([*rows, (rows[0][0] + 360, 0.0)]):
        if last - first > _WIDEST_STEP + 1e-6:
            remedy = "list the whole circle, every 10° as a filing does"
            remedy += "; this may be an elevation pattern" * (first == 90 and last >= 270)
            raise CaseError(
                "pattern", f"has no row between the bearings {first:g}° and {last % 360 or 360:g}°; {remedy}"
            )
    if erp and erp < _stated_erp(table):
        table["max_erp"] = f"{erp:.6g} W"
        remarks.append(f"antenna.pattern gives an ERP of at most {show_power(erp)}, which is taken as antenna.max_erp.")
    table["pattern"], table["remarks"] = tuple(rows), (*table.get("remarks", ()), *remarks)


def _stated_erp(table: Mapping[str, Any]) -> float:
    try:
        return ERP.read(table["max_erp"]) if "max_erp" in table else math.inf
    except ValueError:
        return 0.0  # the key's own check reports it


def _rotation(table: Mapping[str, Any]) -> float | None:
    try:
        return TURN.read(table["pattern_rotation"]) if "pattern_rotation" in table else None
    except ValueError:
        return None  # the key's own check reports it


def _inline_rows(given: Any) -> list[tuple[float, float]]:
    form = f"must be {', '.join(NAMED_PATTERNS)}, the name of a table's file, or rows like [[0, 1.0], [10, 0.98], ...]"
    if not (isinstance(given, list | tuple) and given):
        raise CaseError("", form)
    rows = dict[float, float]()
    for number, row in enumerate(given, 1):
        if not (isinstance(row, list | tuple) and len(row) == 2):
            raise CaseError("", form)
        try:
            bearing, field = round(TURN.read(row[0]), 9) % 360, float(_FIELD.read(row[1]))
        except ValueError as error:
            raise CaseError(f"row {number}", f"{error}; give a bearing and a relative field") from None
        if rows.setdefault(bearing, field) != field:
            raise CaseError(f"row {number}", f"gives a second field for the bearing {bearing:g}°; keep one")
    if not any(rows.values()):
        raise CaseError("", "has no field above zero; give the relative field at each bearing")
    return sorted(rows.items())
