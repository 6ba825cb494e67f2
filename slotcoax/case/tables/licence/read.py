"""An azimuth pattern from a file: the choice of its sheet, and its rows in true bearings."""

import re
from bisect import bisect
from contextlib import suppress
from typing import NamedTuple

from slotcoax.case.tables import headings
from slotcoax.case.tables.licence.formats import pattern_sheets
from slotcoax.case.tables.licence.layout import list_bearings
from slotcoax.case.tables.licence.levels import read_points
from slotcoax.case.tables.licence.orientation import read_orientation
from slotcoax.case.tables.numbers import unused
from slotcoax.case.tables.rows import Sheet
from slotcoax.common.errors import CaseError

_NOT_THE_LICENCE = re.compile(
    r"\b(?:superseded|superceded|old|obsolete|previous|former|void|expired|cancell?ed|"
    r"elevation|elev|vertical|v ?pol|vrp)\b"
)
_USUAL_STEPS = (10, 15, 20, 30, 45)  # degrees


class AzimuthTable(NamedTuple):
    """Each true bearing from 0 up to 360°, with its field; remarks on how the file was read; and any ERP in W."""

    rows: list[tuple[float, float]]
    remarks: list[str]
    largest_erp: float | None = None


def read_azimuth_table(content: bytes, name: str = "", rotation: float | None = None) -> AzimuthTable:
    """The rows are turned by any rotation that the file states, unless ``rotation`` already stands for it.

    ``rotation`` is ``antenna.pattern_rotation``, and is left for the caller to apply. A relative field is not
    normalised. Raises CaseError, naming the line, for a file that cannot be read or could be read in two ways.
    """
    sheets = pattern_sheets(content, name)
    tables = [sheet for sheet in sheets if _may_hold_a_pattern(sheet)] if sheets[1:] else sheets
    if sheets[1:] and tables and all(map(_is_set_aside, tables)):
        problem = f'has a pattern only on the sheet "{tables[0].name}", whose name says that it is not the licence'
        raise CaseError("", f"{problem}; rename that sheet, or add the licensed pattern")
    sheet = _the_licence(tables)
    listing = list_bearings(sheet)
    points, on_the_levels, largest_erp = read_points(listing)
    covers = {one.name: one.rows for one in sheets if one not in tables and not _is_set_aside(one)}
    text = sorted([*listing.prose, *listing.asides], key=lambda row: row.line)
    orientation = read_orientation({"": text} | covers, rotation)
    pattern = dict[float, float]()
    for line, angle, field in points:
        if abs(pattern.setdefault(orientation.bearing(angle), field) - field) > 1e-3 * field:
            raise CaseError(f"line {line}", f"gives a second field for the bearing {angle % 360:g}°; keep one")
    rows = sorted(pattern.items())
    orientation.check_aims(lambda bearing: _field_at(rows, bearing) / max(pattern.values()))
    remarks = [
        *([f'only the sheet "{sheet.name}" is read'] if sheets[1:] else []),
        *sheet.remarks,
        *listing.remarks,
        *on_the_levels,
        *orientation.remarks,
        *headings.skipped(
            row for row in listing.prose if not any(f"line {row.line} " in one for one in orientation.remarks)
        ),
        *unused([(heading, [heading]) for heading in listing.unused]),
    ]
    return AzimuthTable(rows, list(dict.fromkeys(remarks)), largest_erp)


def _may_hold_a_pattern(sheet: Sheet) -> bool:
    """Whether a sheet lists angles round the circle, whatever its headings are."""
    found = (re.fullmatch(r"(-?\d{1,3})(?:[.,]0*)? ?(?:°|deg)?", cell) for row in sheet.rows for cell in row.cells)
    angles = {int(one[1]) % 360 for one in found if one}
    if any(len(angles.intersection(range(0, 360, step))) >= 0.9 * 360 / step for step in _USUAL_STEPS):
        return True
    with suppress(CaseError):
        bearings = [point.bearing for point in read_points(list_bearings(sheet))[0]]
        return max(bearings) - min(bearings) > 180
    return False


def _is_set_aside(sheet: Sheet) -> bool:
    return bool(_NOT_THE_LICENCE.search(headings.words(sheet.name)))


def _the_licence(tables: list[Sheet]) -> Sheet:
    if not tables:
        raise CaseError("", "has no table that goes round the circle; list each bearing with its relative field")
    if len(current := [sheet for sheet in tables if not _is_set_aside(sheet)] or tables) > 1:
        names = " and ".join(f'"{sheet.name}"' for sheet in current)
        raise CaseError("", f"has such a table on the sheets {names}; hide or remove those that are not meant")
    return current[0]


def _field_at(rows: list[tuple[float, float]], bearing: float) -> float:
    closed = [(rows[-1][0] - 360, rows[-1][1]), *rows, (rows[0][0] + 360, rows[0][1])]
    at = bisect(closed, bearing % 360, key=lambda row: row[0])
    (first, low), (last, high) = closed[at - 1 : at + 1]
    return low + (high - low) * (bearing % 360 - first) / (last - first)
