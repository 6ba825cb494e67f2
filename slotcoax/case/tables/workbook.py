"""The cells of an Excel workbook, as the text that a CSV file would hold."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from slotcoax.common.errors import CaseError

_UNCALCULATED, _MERGED = "#UNCALCULATED!", "#MERGED!"
# What stands for a cell that has no value of its own, and the reason for refusing it where a value is needed.
UNREADABLE = {
    _UNCALCULATED: "has a formula that was never calculated; open the workbook in a spreadsheet program, recalculate "
    "it all (Ctrl+Shift+F9 in LibreOffice), and save it",
    _MERGED: "has a number in cells that are merged across columns; unmerge them, and give each column its own value",
}
_MOST_UNPACKED = 20_000_000  # bytes
_MOST_CELLS, _MOST_MERGED = 2_000_000, 200_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = "is too large; copy the table into a workbook of its own"
_Cells = dict[tuple[int, int], str]  # by row and column, from 1


class Worksheet(NamedTuple):
    """``rows`` holds each row's cells under its number. ``remarks`` say what was assumed in reading them."""

    name: str
    rows: dict[int, list[str]]
    remarks: list[str]


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_workbook(content: bytes) -> list[Worksheet]:
    """The visible sheets."""
    if content.startswith(_OLD_EXCEL):
        raise CaseError("", "is an old .xls workbook, or has a password; save it as a plain .xlsx or CSV file")
    import openpyxl  # slow to import, and seldom needed

    try:
        markup = _markup(zipfile.ZipFile(io.BytesIO(content)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about features that hold no values
            values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    except CaseError:
        raise
    except Exception:  # a damaged archive or part can raise nearly anything
        raise CaseError("", "is not a readable .xlsx workbook; save it again as .xlsx or as CSV") from None
    # openpyxl reports this flag as set even where the file does not have it.
    is_stale = bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", markup))
    on_formulas = _settle_formulas(values, formulas, is_stale)
    return [
        _worksheet(sheet, on_formulas.get(sheet.title, []))
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


def _markup(archive: zipfile.ZipFile) -> bytes:
    """All the XML of a workbook that is small enough to open. openpyxl makes an object for each merged cell."""
    from openpyxl.worksheet.cell_range import CellRange

    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
        raise CaseError("", _TOO_LARGE)
    markup = b"".join(archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    merged = re.findall(rb"""mergeCell ref=["']([\w:]+)""", markup)
    if sum(math.prod(CellRange(one.decode()).size.values()) for one in merged) > _MOST_MERGED:
        raise CaseError("", _TOO_LARGE)
    return markup


def _cells(sheet: Any) -> list[Any]:
    """The cells that the file lists. ``iter_rows`` would make every cell up to the farthest one that has a style."""
    return [cell for _, cell in sorted(sheet._cells.items())]


def _formulas(book: Any) -> Iterator[tuple[tuple[str, int, int], str]]:
    """Each place that a formula fills, with the formula. That of an array is not given."""
    from openpyxl.worksheet.cell_range import CellRange

    for sheet in book.worksheets:
        for cell in _cells(sheet):
            if cell.data_type == "f" and isinstance(cell.value, str):
                yield (sheet.title, cell.row, cell.column), cell.value
            elif cell.data_type == "f":
                if math.prod((filled := CellRange(cell.value.ref)).size.values()) > _MOST_MERGED:
                    raise CaseError("", _TOO_LARGE)
                yield from (((sheet.title, *place), "=") for place in filled.cells)


def _settle_formulas(values: Any, formulas: Any, is_stale: bool) -> dict[str, list[str]]:
    """Replace each stored result that may be only a placeholder, and return remarks by sheet.

    A library that writes formulas stores 0 or nothing for each, and marks the workbook as stale. LibreOffice can save
    it again with the zeros and without the mark.
    """
    from slotcoax.case.tables.formulas import Formulas

    written = dict(_formulas(formulas))
    stored = {(one.title, cell.row, cell.column): cell.value for one in values.worksheets for cell in _cells(one)}
    stored = {place: value for place, value in stored.items() if value is not None}
    was_calculated = not is_stale and any(stored.get(place) for place in written)
    calculator, remarks = Formulas(stored | written), dict[str, list[str]]()
    for place in written:
        cell, remark = values[place[0]].cell(*place[1:]), ""
        if cell.value and not is_stale:
            continue
        if (result := calculator.result(place)) is not None:
            if not (isinstance(cell.value, int | float) and math.isclose(cell.value, result, abs_tol=1e-9)):
                cell.value, remark = result, "it does not hold its formulas' results, so they were worked out"
        elif cell.value:
            remark = "it asks to be recalculated, and the results that it holds for its formulas are used"
        # A formula whose result is empty text has the type "str"; one that was never calculated has no type.
        elif (cell.value is None and cell.data_type == "n") or not was_calculated:
            cell.value = _UNCALCULATED
        if remark and remark not in remarks.setdefault(place[0], []):
            remarks[place[0]].append(remark)
    return remarks


def _worksheet(sheet: Any, remarks: list[str]) -> Worksheet:
    cells = {(cell.row, cell.column): text for cell in _cells(sheet) if (text := _text(cell))}
    if filled := _fill_merged(cells, sheet.merged_cells.ranges):
        remarks = [*remarks, f"a merged cell gives its value to each of its rows ({', '.join(filled[:8])})"]
    widths = dict(sorted(cells))
    if sum(widths.values()) > _MOST_CELLS:
        raise CaseError(f'sheet "{sheet.title}"', _TOO_LARGE)
    rows = {row: [cells.get((row, column + 1), "") for column in range(width)] for row, width in widths.items()}
    if hidden := [str(number) for number, row in sheet.row_dimensions.items() if row.hidden and number in rows]:
        remarks = [*remarks, f"hidden rows are read too ({', '.join(hidden)})"]
    return Worksheet(sheet.title, rows, remarks)


def _fill_merged(cells: _Cells, ranges: Any) -> list[str]:
    """Copy each merged cell down its rows, and return the ranges so filled.

    A row or a column with nothing of its own only makes its neighbour taller or wider, and stays empty.
    """
    rows, columns, filled = {row for row, _ in cells}, {column for _, column in cells}, set[str]()
    for merged in ranges:
        if not (text := cells.get((merged.min_row, merged.min_col))):
            continue
        is_a_number = re.fullmatch(r"[-+]?[\d.,/ ]+\S{0,4}", text) or text == _UNCALCULATED
        own_rows = rows.intersection(range(merged.min_row, merged.max_row + 1))
        for row, column in product(own_rows, columns.intersection(range(merged.min_col, merged.max_col + 1))):
            if column == merged.min_col and row > merged.min_row:
                cells[row, column] = text
                filled.add(merged.coord)
            elif column > merged.min_col and is_a_number:
                cells[row, column] = _MERGED
    return sorted(filled)


def _text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    style = cell.number_format.partition(";")[0]
    shown_unit = "".join(
        quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', style.rpartition("0")[2])
    )
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):
        value, shown_unit = 100 * value, "%"
    # A fourth decimal keeps 1.125 from being taken for a number with a thousands separator.
    number = re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    return f"{number} {shown_unit.strip()}".strip()
