"""The cells of an Excel workbook, as the text that a CSV file would hold."""

import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from slotcoax.common.errors import CaseError

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no stored result
_MOST_UNPACKED = 20_000_000  # bytes
_MOST_CELLS = 2_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Worksheet(NamedTuple):
    """``rows`` holds each row's cells under its number."""

    name: str
    rows: dict[int, list[str]]
    hidden: bool
    hidden_rows: list[int]


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_workbook(content: bytes) -> list[Worksheet]:
    if content.startswith(_OLD_EXCEL):
        raise CaseError("", "is an old .xls workbook, or has a password; save it as a plain .xlsx or CSV file")
    import openpyxl  # slow to import, and seldom needed

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _MOST_UNPACKED:
            raise CaseError("", "is too large; copy the table into a workbook of its own")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about features that hold no values
            values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    except CaseError:
        raise
    except Exception:  # a damaged archive or part can raise nearly anything
        raise CaseError("", "is not a readable .xlsx workbook; save it again as .xlsx or as CSV") from None
    return [_worksheet(*pair) for pair in zip(values.worksheets, formulas.worksheets, strict=True)]


def _worksheet(values: Any, formulas: Any) -> Worksheet:
    if values.max_row * values.max_column > _MOST_CELLS:
        raise CaseError(f'sheet "{values.title}"', "is too large; copy the table into a workbook of its own")
    rows = {
        cells[0].row: [_text(cell, formulas[cell.coordinate]) for cell in cells]
        for cells in values.iter_rows()
        if cells
    }
    hidden_rows = [number for number, row in values.row_dimensions.items() if row.hidden and any(rows.get(number, ()))]
    return Worksheet(values.title, rows, values.sheet_state != "visible", hidden_rows)


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula whose result is empty text has the type "str"; one that was never calculated has no type.
        if formula.data_type == "f" and cell.data_type == "n":
            return UNCALCULATED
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
