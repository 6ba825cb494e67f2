"""Telling what a file is, and taking it into a draft."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any

from slotcoax.case import units
from slotcoax.case.editing.draft import PARTS, Draft, Tables, editable_tables, own_files
from slotcoax.case.editing.edits import set_antenna_keys
from slotcoax.case.editing.fields import lengths_in_mm
from slotcoax.case.load import read_case, read_tables
from slotcoax.case.model import Case
from slotcoax.case.schema.licence import read_pattern
from slotcoax.case.specification import read_specification
from slotcoax.case.tables.layers import read_layer_table
from slotcoax.case.tables.licence.headings import meaning_of
from slotcoax.case.tables.points import read_points
from slotcoax.case.tables.rows import is_number, read_rows
from slotcoax.case.values import spelled_keys
from slotcoax.common.errors import CaseError

_BY_SUFFIX = {"toml": "case", "json": "case", "dxf": "outline", "step": "solid", "stp": "solid", "ts": "measurement"}
_BY_SUFFIX |= dict.fromkeys(("az", "msi", "pln", "ant"), "pattern")
TABLE_KINDS = {
    "pattern": "a licensed pattern",
    "schedule": "a schedule",
    "illumination": "an illumination",
    "outline": "a coupler's profile",
}
# The keys of [antenna] that a new table makes meaningless.
_DISPLACED = {"pattern": ("pattern_rotation", "circularity"), "illumination": ("tilt", "null_fill"), "schedule": ()}


def kinds_of(name: str, content: bytes, draft: Draft) -> list[str]:
    """All that the file can be read as: "case", "solid", "measurement", or any of ``TABLE_KINDS``."""
    suffix = PurePosixPath(name).suffix.casefold()[1:]
    if kind := "measurement" if re.fullmatch(r"s\d+p", suffix) else _BY_SUFFIX.get(suffix):
        return [kind]
    if _is_headed_as_a_pattern(content):
        return ["pattern"]  # even if it cannot be read, so that its own reader says why
    kinds = []
    for kind in TABLE_KINDS:
        with suppress(CaseError):
            read_points(content) if kind == "outline" else _read_table(kind, name, content, draft)
            kinds.append(kind)
    # Any columns of numbers can pass for points, but a schedule or an illumination is known by its headings.
    return [kind for kind in kinds if kind in ("schedule", "illumination")] or kinds


def _is_headed_as_a_pattern(content: bytes) -> bool:
    with suppress(CaseError):
        for row in takewhile(lambda row: not is_number(row.cells[0]), read_rows(content)):
            meanings = [meaning_of(cell) for cell in row.cells if cell]
            if len(meanings) > 1 and all(meanings) and any(one and one.kind == "bearing" for one in meanings):
                return True
    return False


def _read_table(kind: str, name: str, content: bytes, draft: Draft) -> Tables:
    annulus = (draft.size("line.outer_id") - draft.size("line.inner_od")) / 2 if "line" in draft.case else None
    table: Tables = {kind: name}
    context = {"files": {name: content}, "units": draft.units, "annulus": annulus}
    with units.messages_in(draft.units):
        read_pattern(table, context) if kind == "pattern" else read_layer_table(table, kind, context)
    return table


def take_table(draft: Draft, kind: str, name: str, content: bytes) -> list[str]:
    """Put a licensed pattern, a schedule or an illumination into [antenna], as a case that names the file would."""
    table, is_new = _read_table(kind, name, content, draft), "antenna" not in draft.case
    values = {key: value for key, value in table.items() if key not in ("files", "remarks", "read_from")}
    said = [f"{name} was read as {TABLE_KINDS[kind]}, with {len(table[kind])} rows.", *table.get("remarks", ())]
    for key in _DISPLACED[kind]:
        if key not in values and draft.get(f"antenna.{key}") is not None:
            said += [f"antenna.{key} does not apply to it, and is removed."] * (f"antenna.{key}" not in draft.chosen)
            values[key] = None
    if kind != "pattern":
        values["layers"] = len(table[kind])
    if kind == "schedule" and (is_new or ("feed_height" in table and "antenna.feed" in draft.chosen)):
        values["feed"] = "centre" if "feed_height" in table else "end"
        said.append(f"Its feed is taken to be at the {values['feed']}.")
    said += set_antenna_keys(draft, _as_lists(values))
    draft.remarks[f"antenna.{kind}"] = list(table.get("remarks", ()))
    return said


def _as_lists(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _as_lists(item) for name, item in value.items()}
    return [_as_lists(item) for item in value] if isinstance(value, list | tuple) else value


def may_be_chosen(refusal: CaseError) -> bool:
    """Whether all that the refusal asks for is something that ``design`` would choose."""
    return refusal.key.partition(".")[0] in PARTS and refusal.problem.startswith("is missing")


def open_case(content: bytes, files: Mapping[str, bytes]) -> tuple[Draft, Case, list[str] | None]:
    """A draft of a case or a specification, and the case as read. For a specification, also the parts that it gives."""
    try:
        case = read_case(content, files=files)
    except CaseError as refusal:
        if not may_be_chosen(refusal):
            raise
    else:
        if case.coupler or not case.antenna:
            return Draft.of(case), case, None
    spec, raw = read_specification(content, files), read_tables(content, None, {"files": files, "source": ""})[0]
    length_units, tables = units.LENGTH.unit(units.tidy(str(raw.get("units", "mm")))), editable_tables(spec.case)
    for name in (*PARTS, "antenna"):  # the case holds placeholders for what is not given
        given = {key: value for key, value in tables.pop(name, {}).items() if f"{name}.{key}" in spec.given}
        tables |= {name: given} if given or (name == "antenna" and spec.case.antenna) else {}
    for name, table in raw.items():  # what stands outside the pipe is read only once there is a pipe
        if name not in tables and name not in PARTS and isinstance(table, dict | list):
            spelled = [spelled_keys(entry) for entry in table] if isinstance(table, list) else spelled_keys(table)
            tables[name] = lengths_in_mm(spelled, length_units, name)
    (draft := Draft(case=tables)).note_the_remarks(spec.case)
    return draft, spec.case, [name for name in PARTS if name in tables]


def files_read(case: Case) -> set[str]:
    """The names of the files that the case took its coupler and its tables from."""
    return {*own_files(case), *(case.antenna.files if case.antenna else ())}
