"""A coupler outline as a table of x, y and an optional corner radius."""

import re
from contextlib import suppress
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables import headings
from slotcoax.case.tables.rows import DecimalMark, Row, is_number, read_rows
from slotcoax.case.tables.stated_units import stated_length_unit
from slotcoax.case.values import key_name
from slotcoax.common.errors import CaseError

_RADIUS = re.compile(r"r|rad|((corner|edge|fillet)_)?radius|corner|fillet")
_AXIS = re.compile(
    r"(?:(?:position|pos|point|coord|coordinate|vertex|cent(?:er|re)|start)_?)?([xyz])(?:_?(?:position|pos|coord|coordinate|value|axis))?"
)
_Columns = dict[str, tuple[int, str]]  # for x, y, z and r: the place and the unit


class PointTable(NamedTuple):
    """Rows of x, y and radius. They are in the table's own unit, ``stated``, unless another unit was asked for."""

    points: list[tuple[float, ...]]
    stated: str | None
    remarks: list[str]
    doubts: list[str]


def read_points(content: bytes, file_units: str | None = None) -> PointTable:
    rows = _in_columns(read_rows(content))
    if faulty := next((row for row in rows if row.has_error), None):
        raise CaseError(f"line {faulty.line}", "holds a spreadsheet's error in place of a number; correct that cell")
    data = [at for at, row in enumerate(rows) if not row.commented and sum(map(is_number, row.cells)) >= 2]
    if len(data) < 3:
        raise CaseError("", "has fewer than three points; give a row of x, y and an optional corner radius for each")
    above, below = rows[: data[0]], rows[data[-1] + 1 :]
    body = [row for row in rows[data[0] : data[-1] + 1] if not row.commented]
    columns, used, doubts = _columns(above, body)
    taken = {row.line for row in [*used, *body]}
    prose = [row for row in rows if row.line not in taken]
    for row in [*above, *below]:
        under_the_headings = bool(used) and used[0].line < row.line < body[0].line
        if not (row.line in taken or row.commented) and (under_the_headings or _is_like(row, body[0])):
            raise CaseError(f"line {row.line}", 'is neither headings nor a point; correct it, or start it with "#"')
    headings.refuse_data_as_title(row for row in above if row.line not in taken)

    mark = DecimalMark(cell for row in body for cell in row.cells)
    cells = [
        [_length(row, columns[axis][0] if axis in columns else None, mark, axis in "xy") for axis in "xyrz"]
        for row in body
    ]
    headed, own = {unit for _, unit in columns.values() if unit}, {unit for row in cells for _, unit in row if unit}
    stated, *remarks = (min(headed),) if headed else stated_length_unit(prose) or (None,)
    if not (stated or file_units) and own:
        stated = min(own)
        if len(own) > 1 and any(number and not unit for row in cells for number, unit in row):
            raise CaseError("file_units", "has numbers in several units, and some in none; give the unit of those")
        remarks.append(f"lengths are in {stated}, as its cells say")
    scale = units.LENGTH.scales.get(file_units or stated or "", 1.0)
    # file_units overrides the headings only if they all give the same unit.
    fixed = [columns.get(axis, (0, ""))[1] if len(headed) > 1 else "" for axis in "xyrz"]
    numbers = [
        [
            number * (units.LENGTH.scales.get(unit or column, scale) / scale)
            for (number, unit), column in zip(row, fixed, strict=True)
        ]
        for row in cells
    ]
    if negative := next((row for row, (_, _, radius, _) in zip(body, numbers, strict=True) if radius < 0), None):
        raise CaseError(f"line {negative.line}", "the corner radius is negative; give 0 or more")
    if len({row[3] for row in numbers}) > 1:
        doubts.append("The points are tilted out of the XY plane, and are read as seen from above.")
    if not used and any(row[2] for row in numbers):
        doubts.append(
            "The table's third column has no heading, and is taken as the corner radius. Head it radius, or z."
        )
    return PointTable(
        [tuple(row[:3]) for row in numbers], stated, [*remarks, *mark.remarks, *headings.skipped(prose)], doubts
    )


def _in_columns(rows: list[Row]) -> list[Row]:
    """Split the rows again if spaces separate the columns. Any commas are then decimal marks."""
    numeric = [row for row in rows if re.match(r"[-+−.,]?\d", row.cells[0])]
    spaced = sum(
        len(row.cells) == 1 or any(re.search(r"\d\s+[-+−.,]?\d+(?![\d/⁄])", cell) for cell in row.cells)
        for row in numeric
    )
    if spaced <= len(numeric) / 2:
        return rows
    split = []
    for row in rows:
        text = ",".join(row.cells)
        if not row.commented and (mixed := re.search(r"(?<![\d.,/])\d+ \d+/\d+", units.tidy(text))):
            raise CaseError(
                f"line {row.line}", f'"{mixed[0]}" may be one number or two; separate the columns by commas'
            )
        # A unit, bare or in brackets, stays with what it follows, and so does a comment's mark.
        split.append(row._replace(cells=re.split(r"(?<![#%!/])\s+(?![\s(\[]|(?<=\d )(?:mm|cm|in|mil)\b)", text)))
    return split


def _is_like(row: Row, point: Row) -> bool:
    return is_number(row.cells[0]) or (not row.apart and any(map(is_number, row.cells[: len(point.cells)])))


def _heading(cell: str) -> tuple[str, str]:
    """A heading's name (x, y, z or r) and unit. Both are empty for any other heading."""
    for name, unit in headings.readings(cell):
        if axis := _AXIS.fullmatch(key_name(name)):
            return axis[1], unit
        if _RADIUS.fullmatch(key_name(name)):
            return "r", unit
    return "", ""


def _columns(above: list[Row], body: list[Row]) -> tuple[_Columns, list[Row], list[str]]:
    """The columns of x, y and the radius, the heading rows that named them, and any warnings."""
    widest = max(body, key=lambda row: len(row.cells))
    for at, row in reversed(list(enumerate(above))):
        cells = row.cells if row.cells[0] == "#" else row.uncommented().cells
        named = [_heading(cell) for cell in cells]
        if not {"x", "y"} <= {name for name, _ in named}:
            continue
        if twice := next((name for name, _ in named if name and [one for one, _ in named].count(name) > 1), None):
            raise CaseError(f"line {row.line}", f"has two columns for {twice}; keep one")
        unknown = [
            cell
            for cell, (name, _) in zip(cells, named, strict=True)
            if cell and not name and not headings.label_name(cell)
        ]
        if unknown and "r" not in dict(named):
            raise CaseError(f"line {row.line}", f'the column "{unknown[0]}" is not known; name it radius or note')
        if len(widest.cells) > len(cells):
            problem = "has more cells than the headings; with decimal commas, separate the columns by semicolons"
            raise CaseError(f"line {widest.line}", problem)
        columns = {name: (place, _unit(unit, row.line)) for place, (name, unit) in enumerate(named) if name}
        for following in above[at + 1 : at + 2]:
            with suppress(CaseError):
                given = {
                    name: _unit(headings.bare_unit([*following.cells, *[""] * len(cells)][place]), following.line)
                    for name, (place, _) in columns.items()
                }
                if given["x"] and all(unit in ("", given[name]) for name, (_, unit) in columns.items()):
                    return {name: (place, given[name]) for name, (place, _) in columns.items()}, [row, following], []
        return columns, [row], [f'The column "{cell}" is not used.' for cell in unknown]
    if len(widest.cells) > 3:
        raise CaseError(f"line {widest.line}", "has more than three cells; head the columns x, y and radius")
    if len(widest.cells) == 3:
        if above and not above[-1].commented and len(above[-1].cells) == 3 and not any(map(is_number, above[-1].cells)):
            raise CaseError(
                f"line {above[-1].line}", "the headings are not known; name the columns x, y, and radius or z"
            )
        if [row.cells[0] for row in body] in (
            [str(count) for count in range(first, first + len(body))] for first in (0, 1)
        ):
            raise CaseError(f"line {body[0].line}", "the first column may only count the points; head the columns")
    return {"x": (0, ""), "y": (1, ""), "r": (2, "")}, [], []


def _unit(spelling: str, line: int) -> str:
    try:
        return spelling and units.LENGTH.unit(spelling)
    except ValueError as error:
        raise CaseError(f"line {line}", str(error)) from None


def _length(row: Row, place: int | None, mark: DecimalMark, needed: bool) -> tuple[float, str]:
    """A cell's number, and its own unit if it has one."""
    cell = row.cells[place] if place is not None and place < len(row.cells) else ""
    text = mark.settle(cell or ("" if needed else "0"), row.line)
    try:
        number, spelling = units.split_quantity(text, units.LENGTH.example)
    except ValueError as error:
        raise CaseError(f"line {row.line}", str(error)) from None
    return number, _unit(spelling, row.line)
