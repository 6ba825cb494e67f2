"""Rows of cells from a workbook, or from CSV in any encoding and with any delimiter and decimal mark."""

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.workbook import is_workbook, read_workbook
from slotcoax.case.text import decode
from slotcoax.common.errors import CaseError

_NUMBER = re.compile(r"[+-]?(\d*)([.,])(\d+)(?![\d.,])")
_GROUPED = re.compile(r"[+-]?[\d '.,]*\d[ '.,]\d{3}([.,])\d{1,2}(?![\d.,])")
_SHEET_ERROR = re.compile(r"#N/A|#[A-ZÀ-Ý/0]{2,}[!?]|#{5,}")  # like #DIV/0!, or a number too wide for its cell
_COMMENT = re.compile(r"(?:#|//|%|!)+\s*")
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|average|mean):?")


def is_label(column: str) -> bool:
    """Whether a column of a design table is only copied. Every key has a dot."""
    return "." not in column


class Row(NamedTuple):
    """``apart`` marks a row that stands after an empty one, or that lacks the table's delimiters."""

    line: int
    cells: list[str]
    apart: bool = False

    @property
    def commented(self) -> bool:
        """Whether the row starts as a comment does. NumPy's heading row and a part number may start that way too."""
        return self.sums_up or bool(_COMMENT.match(self.cells[0]) and not self.has_error)

    @property
    def has_error(self) -> bool:
        return len(self.cells) > 1 and any(map(_SHEET_ERROR.fullmatch, self.cells))

    @property
    def sums_up(self) -> bool:
        return bool(_SUMMARY.fullmatch(self.cells[0]))

    @property
    def text(self) -> str:
        return ", ".join(filter(None, self.cells))

    def uncommented(self) -> "Row":
        return self._replace(
            cells=[_COMMENT.sub("", self.cells[0], 1) if self.commented else self.cells[0], *self.cells[1:]]
        )


class Sheet(NamedTuple):
    """A CSV file is one sheet with no name. In one that ``is_aligned``, spaces separate the columns."""

    rows: list[Row]
    name: str = ""
    remarks: tuple[str, ...] = ()
    is_aligned: bool = False


def read_sheets(content: bytes, may_be_aligned: bool = False) -> list[Sheet]:
    """The visible sheets that hold anything."""
    if not is_workbook(content):
        aligned = _aligned_rows(decode(content)) if may_be_aligned else []
        return [Sheet(aligned or read_rows(content), is_aligned=bool(aligned))]
    sheets = []
    for sheet in read_workbook(content):
        rows = _tidy_rows(sheet.rows.items())
        indent = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
        if rows:
            rows = [row._replace(cells=row.cells[indent:]) for row in rows]
            sheets.append(Sheet(rows, sheet.name, tuple(sheet.remarks)))
    return sheets


def _aligned_rows(text: str) -> list[Row]:
    """The rows of a table that was printed, or typed with spaces between its columns. Empty for any other table."""
    lines = [line.strip() for line in text.split("\n")]
    numeric = [line for line in lines if re.match(r"[-+−.]?\d", line)]
    spaced = [line for line in numeric if re.search(r"\d +[-+−.]?\d", line) and not re.search(r"[\t;|/]|,(?!\d)", line)]
    if len(spaced) <= len(numeric) / 2 or any(re.search(r"\d,\d+[.,]", line) for line in spaced):
        return []
    width = len(spaced[0].split())

    def cells(line: str) -> list[str]:
        by_one_space = re.split(r"(?<![#%!]) +(?![ (\[])", line)
        wide = re.split(r" {2,}", line)
        return by_one_space if len(by_one_space) == width != len(wide) else wide

    return _tidy_rows((number, cells(line)) for number, line in enumerate(lines, 1))


def read_rows(content: bytes) -> list[Row]:
    """The rows that hold anything, with cells trimmed and empty cells at the end dropped."""
    text = decode(content)
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):
        return _split("\n" + text[declared.end() :], declared[1])
    sample = "\n".join(text.split("\n", 200)[:200])

    def rows_split_by(delimiter: str) -> int:
        return sum(len(row.cells) > 1 for row in _split(sample, delimiter))

    # Commas may be decimal marks or prose, so any other delimiter that splits most rows comes first.
    commas = rows_split_by(",")
    return _split(text, next((mark for mark in "\t;|" if rows_split_by(mark) > commas / 2), ","))


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return _tidy_rows((reader.line_num, raw) for raw in reader)
    except csv.Error as error:
        raise CaseError(f"line {reader.line_num}", f"is not valid CSV ({error}); check its quotes") from None


def _tidy_rows(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows: list[Row] = []
    for line, raw in numbered:
        cells = [re.sub(r"(?<=\d)\s+(?:#|//)\s.*", "", cell.strip().strip("\u200b")) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if any(not re.fullmatch(r"[-–—─━=]*|\[-\]", cell) for cell in cells):  # dashes alone are only a rule
            rows.append(Row(line, cells, len(raw) == 1 or bool(rows and rows[-1].line < line - 1)))
    return rows


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with or without a unit of length, even if its separators are ambiguous."""
    try:
        unit = units.split_quantity(re.sub(r"(?<=\d),(?=\d{3}\b)", "", cell), "")[1]
        return not unit or bool(units.LENGTH.unit(unit))
    except ValueError:
        return False


class DecimalMark:
    """Decides what "1,500" and "1.500" mean by how the table's other numbers are written."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._marks, self.remarks = set[str](), list[str]()
        for cell in cells:
            if (match := _NUMBER.match(cell)) and not _could_be_thousands(match):
                self._marks.add(match[2])
            elif match := _GROUPED.match(cell):
                self._marks.add(match[1])

    def settle(self, cell: str, line: int) -> str:
        match = _NUMBER.match(cell := units.tidy(cell))
        if not (match and _could_be_thousands(match)):
            return cell
        if self._marks == {match[2]} or (match[2] == "." and not self._marks):
            return cell.replace(",", ".", 1)
        plain = cell.replace(match[2], "", 1)
        if len(self._marks) != 1:
            raise CaseError(f"line {line}", f'"{cell}" is ambiguous in this table; {units.either_reading(match[0])}')
        self.remarks = self.remarks or [f'"{cell}" is read as {plain}, going by the table\'s other numbers']
        return plain


def _could_be_thousands(match: re.Match[str]) -> bool:
    return 1 <= len(match[1]) <= 3 and match[1][0] != "0" and len(match[3]) == 3
