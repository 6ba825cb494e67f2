"""Reads a table's headings, and the title and footer around it."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.rows import Row, is_number
from slotcoax.case.values import key_name
from slotcoax.common.errors import CaseError

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in\s+(?=\w))?([^\d\s)\]][^)\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_,/-]+|(?=[\"°%]))((?:deg(?:rees)?[\s_]?)?[^\s_,/-]+)")
_LABEL = re.compile(
    r"(name|label|id|design|description|notes?|comments?|remarks?|index|row|item|point|rev|revision|serial|drawing|part|"
    r"p/?n|n|nr|no|#|number)(_(no|nr|number|name|id|#))?"
)


class Column(NamedTuple):
    """``name`` is a key, a label or nothing. ``words`` is a pattern that finds the column in a title."""

    name: str
    unit: str = ""
    dimension: units.Dimension | None = None
    words: str = ""
    heading: str = ""
    is_key: bool = False


def readings(cell: str) -> Iterator[tuple[str, str]]:
    """Each way to read a heading as a name and a unit, as in "gap (mm)", "gap_mm", "gap, in" or "gap in inches"."""
    if bracketed := _BRACKETED.fullmatch(cell := units.tidy(cell)):
        yield bracketed[1], bracketed[2].strip()
        return
    yield cell, ""
    if suffixed := _SUFFIXED.fullmatch(cell):
        yield suffixed[1], suffixed[2].replace("_", " ")


def words(heading: str) -> str:
    """A heading's words, in lower case with single spaces: "Slot_Length" and "SlotLength" give "slot length"."""
    return " ".join(re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading).casefold()))


def label_name(cell: str) -> str | None:
    """The name of a column that is only to be copied, such as a part number or the index that pandas writes."""
    name = key_name(cell.replace(".", " ").replace("#", " # "))
    return "index" if re.fullmatch(r"unnamed:?_0", name) else name if _LABEL.fullmatch(name) else None


def bare_unit(cell: str) -> str:
    """The unit in a cell of a row of units, without its brackets."""
    return units.tidy(cell).strip("()[] ").removeprefix("-")


def refuse_data_as_title(rows: Iterable[Row]) -> None:
    for row in rows:
        filled = list(filter(None, row.cells))
        numbers = sum(map(is_number, filled))
        if not row.commented and (
            2 * numbers > len(filled) or numbers > 1 or re.fullmatch(r"[\d\W]*\d[\d\W]*", row.text)
        ):
            raise CaseError(
                f"line {row.line}", 'might be data, but stands above the table; move it, or start it with "#"'
            )


def skipped(rows: Iterable[Row]) -> list[str]:
    if not (lines := sorted(row.line for row in rows)):
        return []
    listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8} more" if len(lines) > 8 else "")
    return [f"{'lines' if len(lines) > 1 else 'line'} {listed} skipped as text"]
