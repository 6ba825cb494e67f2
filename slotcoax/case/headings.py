"""What a table says of itself: its headings, and the text that stands around it."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables import Row, is_number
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
    """The name and unit that a heading may be: "gap (mm)", "gap_mm", "gap, in" and "gap in inches" all have one."""
    if bracketed := _BRACKETED.fullmatch(cell := units.tidy(cell)):
        yield bracketed[1], bracketed[2].strip()
        return
    yield cell, ""
    if suffixed := _SUFFIXED.fullmatch(cell):
        yield suffixed[1], suffixed[2].replace("_", " ")


def words(heading: str) -> str:
    """In lower case, with one space between them: "Slot_Length" and "SlotLength" are "slot length"."""
    return " ".join(re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading).casefold()))


def label_name(cell: str) -> str | None:
    """The name of a column that is only to be copied, such as a part number or the index that pandas writes."""
    name = key_name(cell.replace(".", " ").replace("#", " # "))
    return "index" if re.fullmatch(r"unnamed:?_0", name) else name if _LABEL.fullmatch(name) else None


def bare_unit(cell: str) -> str:
    """A cell of a row of units."""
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
