"""The one reader of tables that have a column for each key: a sweep's designs, a schedule or an illumination.

It finds the sheet, the headings, the units and the rows. A ``Vocabulary`` says what the headings and cells mean.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from slotcoax.case import units
from slotcoax.case.tables import headings
from slotcoax.case.tables.headings import Column
from slotcoax.case.tables.rows import DecimalMark, Row, Sheet, is_number, read_sheets
from slotcoax.case.tables.stated_units import with_stated_units
from slotcoax.case.tables.workbook import UNREADABLE
from slotcoax.common.errors import CaseError


@dataclass(frozen=True)
class DesignRow:
    """Values by key, with empty cells left out. If a cell cannot be read it stays text, and ``problem`` says why."""

    values: dict[str, Any]
    problem: str = ""
    line: int = field(default=0, compare=False)


class Vocabulary(Protocol):
    @property
    def example(self) -> str:
        """Headings to suggest in a message."""

    @property
    def is_numeric(self) -> bool:
        """Whether every row fills the same columns with numbers."""

    def may_head_the_table(self, cells: list[str]) -> bool:
        """Whether a row could be the table's headings, even if one of them is not known."""

    def count_keys(self, cells: list[str]) -> tuple[int, int]:
        """How many of a row's cells look like keys, and how many could be headings of any kind."""

    def columns(self, heading: Row, body: list[Row]) -> tuple[list[Column], list[str]]:
        """A column for each heading, and remarks on how the headings were read."""

    def read(self, column: Column, text: str, length_units: str) -> Any:
        """A cell's value. Raises CaseError."""


class ColumnTable(NamedTuple):
    """``prose`` is the title, the comments and the footer. ``remarks`` say how the table was read."""

    columns: list[Column]
    rows: list[DesignRow]
    prose: list[Row]
    remarks: list[str]


def read_table(content: bytes, length_units: str, vocabulary: Vocabulary) -> ColumnTable:
    sheet, start, remarks = _find_table(read_sheets(content, vocabulary.is_numeric), vocabulary)
    title, heading, body = sheet.rows[:start], sheet.rows[start], sheet.rows[start + 1 :]
    heading = heading if heading.cells[0] == "#" else heading.uncommented()
    headings.refuse_data_as_title(title)
    if vocabulary.is_numeric:
        heading, body = _unstacked(heading, body)
    columns, on_the_columns = vocabulary.columns(heading, body)
    if len(columns) == 1:  # a lone column needs no delimiter, so its commas are decimal marks
        body = [row._replace(cells=[",".join(row.cells)]) for row in body]
    if body and (with_units := _units_row(body[0], columns)):
        columns, body = with_units, body[1:]
    body, notes = _data_and_prose(body, columns, vocabulary.is_numeric)
    if not body:
        raise CaseError("", "has headings but no rows under them; add the rows")
    if sheet.is_aligned and (ragged := next((row for row in body if len(row.cells) != len(columns)), None)):
        raise CaseError(f"line {ragged.line}", "does not have a cell for each heading; separate the columns by commas")
    prose = [*title, *notes]
    columns, on_the_units = with_stated_units(columns, prose)
    numeric = [at for at, column in enumerate(columns) if column.dimension]
    mark = DecimalMark(row.cells[at] for row in body for at in numeric if at < len(row.cells))
    rows = [_values(row, columns, mark, length_units, vocabulary) for row in body]
    remarks += [*on_the_units, *on_the_columns, *mark.remarks, *headings.skipped(prose)]
    return ColumnTable([column for column in columns if column.name], rows, prose, remarks)


def _find_table(sheets: list[Sheet], vocabulary: Vocabulary) -> tuple[Sheet, int, list[str]]:
    """The sheet, the index of its heading row, and remarks.

    The heading row is the one that names the most keys. Any rows above it are a title.
    """

    def score(row: Row) -> float:
        keys, plausible = vocabulary.count_keys(cells := row.uncommented().cells)
        if not row.commented:
            return keys
        return 0 if row.cells[0] != "#" and plausible < len(cells) else keys - 0.5

    scores = [[score(row) for row in sheet.rows[:50]] for sheet in sheets]
    best = [max(own, default=0) for own in scores]
    if max(best, default=0) <= 0:
        raise CaseError("", f"has no heading row that is known; name each column, like {vocabulary.example}")
    enough = min(max(best), 2) if vocabulary.is_numeric else 0.5
    found = [at for at, own in enumerate(best) if own >= enough or _may_hold_the_table(sheets[at], vocabulary)]
    if len(found) > 1:
        names = " and ".join(f'"{sheets[at].name}"' for at in found)
        raise CaseError("", f"has such a table on the sheets {names}; hide or remove those that are not meant")
    sheet, own = sheets[found[0]], scores[found[0]]
    chosen = [f'only the sheet "{sheet.name}" is read'] if len(sheets) > 1 else []
    # A title such as "Amplitudes in dB, phases in degrees" scores as well as the headings under it.
    start = own.index(max(own))
    for at in range(start + 1, len(own)):
        if any(map(is_number, sheet.rows[at].cells)):
            break
        start = at if own[at] == own[start] else start
    return sheet, start, [*chosen, *sheet.remarks]


def _may_hold_the_table(sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """A sheet must not lose to another, which may be out of date, only because one of its headings is not known."""
    return any(
        vocabulary.may_head_the_table(row.cells) and sum(map(is_number, below.cells)) > 1
        for row, below in pairwise(sheet.rows[:50])
    )


def _unstacked(heading: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """A long table may be printed as blocks side by side, each under the same headings."""
    cells = heading.cells
    width = cells.index(cells[0], 1) if cells[0] and cells[0] in cells[1:] else 0
    if width < 2 or any(cell != cells[at % width] for at, cell in enumerate(cells)):
        return heading, body
    units_row = [row._replace(cells=row.cells[:width]) for row in body[:1] if not any(map(is_number, row.cells))]
    data = [row for row in body[len(units_row) :] if any(map(is_number, row.cells[::width])) and not row.commented]
    blocks = [
        row._replace(cells=row.cells[first : first + width])
        for first in range(0, max(len(row.cells) for row in [heading, *data]), width)
        for row in data
        if any(row.cells[first : first + width])
    ]
    others = [row for row in body[len(units_row) :] if row not in data]
    return heading._replace(cells=cells[:width]), [*units_row, *blocks, *others]


def _units_row(row: Row, columns: list[Column]) -> list[Column] | None:
    """If the row is a row of units, the columns with those units. Otherwise None."""
    cells = {
        at: headings.bare_unit(cell)
        for at, cell in enumerate(row.cells[: len(columns)])
        if columns[at].dimension and cell != columns[at].heading  # as when a heading is merged down into this row
    }
    given, strange = dict[int, str](), []
    for at, cell in cells.items():
        try:
            given |= {at: dimension.unit(cell)} if cell and (dimension := columns[at].dimension) else {}
        except ValueError as error:
            strange.append(str(error))
    if not given or any(letter.isdigit() for cell in cells.values() for letter in cell):
        return None
    strange += [
        f"{columns[at].name} is headed {columns[at].unit}; keep one unit"
        for at in given
        if columns[at].unit not in ("", given[at])
    ]
    if strange:
        raise CaseError(f"line {row.line}", strange[0])
    return [column._replace(unit=given.get(at, column.unit)) for at, column in enumerate(columns)]


def _data_and_prose(body: list[Row], columns: list[Column], is_numeric: bool) -> tuple[list[Row], list[Row]]:
    """Split the rows under the headings into data and prose, which is the comments and the footer.

    A row that holds only a one-word name is data: in a design table it stands for the case unchanged.
    """

    def sets_a_key(row: Row) -> bool:
        keyed = [(column, cell) for column, cell in zip(columns, row.cells, strict=False) if cell and column.is_key]
        return any(cell in UNREADABLE or _is_readable(column, cell) for column, cell in keyed)

    # A name may start with "#". So may a layer's number, if they all do; otherwise the row was commented out.
    hash_is_a_name = not columns[0].is_key and (
        not is_numeric or all(row.commented for row in filter(sets_a_key, body))
    )

    def is_comment(row: Row) -> bool:
        return row.sums_up or (row.commented and not (hash_is_a_name and sets_a_key(row)))

    def is_data(row: Row) -> bool:
        """A sentence under the table is not data. A row with only its number is data whose values are missing."""
        if is_numeric and row.apart and len(row.cells[0].split()) > 3:
            return False
        return sets_a_key(row) or (is_numeric and row.cells[0].isdigit() and len(row.cells[0]) < 4)

    end = len(body)
    while end and (is_comment(body[end - 1]) or not is_data(body[end - 1])):
        end -= 1
    trailing = (
        at
        for at in range(end, len(body))
        if (body[at].apart and len(columns) > 1) or (" " in body[at].cells[0] and len(body[at].cells) == 1)
    )
    end = next(trailing, len(body))
    if is_numeric and (faulty := next((row for row in body[end:] if row.has_error), None)):
        raise CaseError(f"line {faulty.line}", "holds a spreadsheet's error in place of a number; correct that cell")
    return [row for row in body[:end] if not is_comment(row)], [*filter(is_comment, body[:end]), *body[end:]]


def _is_readable(column: Column, cell: str) -> bool:
    """Whether the cell could be a value: text for a key that takes text, or else a number that is not a date."""
    if not column.dimension:
        return " " not in cell or column.name != "coupler.shape"
    return (
        cell.count("/") < 2
        and cell.count("-") < 2
        and any(letter.isdigit() for letter in cell[:8].split(" ")[0] + cell[:4])
    )


def _values(row: Row, columns: list[Column], mark: DecimalMark, length_units: str, vocabulary: Vocabulary) -> DesignRow:
    if len(row.cells) > len(columns) or any(
        cell and not column.name for cell, column in zip(row.cells, columns, strict=False)
    ):
        problem = "has a cell under no heading; with decimal commas, separate the columns by semicolons"
        raise CaseError(f"line {row.line}", problem)
    values: dict[str, Any] = {}
    problem = ""
    for column, cell in zip(columns, row.cells, strict=False):
        if cell:
            values[column.name] = cell
        if cell in UNREADABLE and column.is_key:
            raise CaseError(f"line {row.line}", UNREADABLE[cell])
        if cell and column.is_key:
            text = mark.settle(cell, row.line) if column.dimension else cell
            try:
                values[column.name] = vocabulary.read(column, _with_unit(text, column.unit), length_units)
            except CaseError as error:
                problem = problem or f"line {row.line} of the table: {error}"
    return DesignRow(values, problem, row.line)


def _with_unit(text: str, unit: str) -> str:
    """The cell with its column's unit added, unless it has a unit of its own."""
    try:
        return f"{text} {unit}" if unit and not units.split_quantity(text, "")[1] else text
    except ValueError:
        return text
