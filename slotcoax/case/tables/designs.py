"""A table of designs for a sweep: a column for each key, and a row for each design."""

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slotcoax.case import units
from slotcoax.case.keys import FIELDS, dotted, known_key, quantity_of, read_value
from slotcoax.case.tables import headings
from slotcoax.case.tables.columns import DesignRow, read_table
from slotcoax.case.tables.headings import Column
from slotcoax.case.tables.rows import Row, is_number
from slotcoax.case.text import read_bytes
from slotcoax.case.values import key_name
from slotcoax.common.errors import CaseError, naming_file

_LATER = {"fins": 1, "dipole": 2, "mount": 2}


def read_designs(path: Path, length_units: str) -> tuple[list[str], list[DesignRow], list[str]]:
    """The table's columns (keys, and labels that are only copied), its designs, and remarks on how it was read."""
    with naming_file(str(path)):
        table = read_table(read_bytes(path), length_units, _CaseKeys(path.parent))
    return [column.name for column in table.columns], table.rows, table.remarks


@dataclass(frozen=True)
class _CaseKeys:
    """The vocabulary of a design table, whose headings are the case's keys.

    An unknown column of numbers is refused. A design may leave out any key, so a misspelt one would go unnoticed.
    """

    folder: Path
    example = "coupler.radius"
    is_numeric = False

    def may_head_the_table(self, cells: list[str]) -> bool:
        return False  # one key is enough to find a sheet

    def count_keys(self, cells: list[str]) -> tuple[int, int]:
        readings = [[dotted(name) for name, _ in headings.readings(cell)] for cell in cells]
        exact = sum(any(map(_matching, names)) for names in readings)
        near = sum(_is_in_a_table(names[0]) for names in readings)
        return max(exact, near), exact + sum(not cell or bool(headings.label_name(cell)) for cell in cells)

    def columns(self, heading: Row, body: list[Row]) -> tuple[list[Column], list[str]]:
        copied = [at for at, cell in enumerate(heading.cells) if _is_only_text(cell, at, body)]
        columns = [
            Column(key_name(cell.replace(".", " "))) if at in copied else _column(cell, heading.line)
            for at, cell in enumerate(heading.cells)
        ]
        if not columns[0].name and any(row.cells[0] and len(row.cells) > 1 for row in body):
            columns[0] = Column("index")
        names = [column.name for column in columns if column.name]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CaseError(f"line {heading.line}", f"has two columns for {twice}; keep one")
        return columns, [
            f'the column "{heading.cells[at]}" is not a key and holds only text, so it sets nothing' for at in copied
        ]

    def read(self, column: Column, text: str, length_units: str) -> Any:
        return read_value(column.name, text, length_units, self.folder)


def _matching(name: str) -> list[str]:
    """The keys that a heading may mean. A fin's key counts only if no key of the layer does, so "angle" is the
    coupler's. A dipole's or a mount's counts only if a fin's does not either.
    """
    if headings.label_name(name):
        return []
    found = [key for key in FIELDS if name in (key, key.rpartition(".")[2], key.replace(".", "_"))]
    ranks = [_LATER.get(key.partition(".")[0], 0) for key in found]
    return [key for key, rank in zip(found, ranks, strict=True) if rank == min(ranks)]


def _is_in_a_table(name: str) -> bool:
    return "." in name and any(key.startswith(name.partition(".")[0] + ".") for key in FIELDS)


def _mention(key: str) -> str:
    """A pattern that finds the key in a title. The word "lengths" alone means all lengths, so it names no key."""
    table, name = key.partition(".")[0], key.rpartition(".")[2].replace("_", " ").replace("radius", "radi(?:us|i)")
    owner = "(?:coupler|bar)" if table == "coupler" else table
    other_owners = "".join(f"(?<!{word} )" for word in ("slot", "coupler", "bar", "lip", "edge", "end", "stem"))
    return f"{owner}[ .]{name}" + ("" if name == "length" else f"|{other_owners}{name}")


def _is_only_text(heading: str, at: int, body: list[Row]) -> bool:
    """Whether a column holds only text, such as a drawing number, and so can be copied safely.

    One that holds a quantity, or whose heading is nearly a key, may be a misspelt key.
    """
    names = [dotted(name) for name, _ in headings.readings(heading)]
    spellings = [part for key in FIELDS for part in (key, key.rpartition(".")[2])]
    if not heading or headings.label_name(heading):
        return False
    words = {word for name in names for word in (name, *name.replace(".", "_").split("_"))}
    if any(_is_in_a_table(word) or difflib.get_close_matches(word, spellings, cutoff=0.75) for word in words):
        return False
    cells = [row.cells[at] for row in body if at < len(row.cells) and row.cells[at]]
    return bool(cells) and not any(is_number(cell) or _is_a_quantity(cell) for cell in cells)


def _is_a_quantity(cell: str) -> bool:
    for dimension in (one for one in vars(units).values() if isinstance(one, units.Dimension)):
        try:
            dimension.read(cell)
        except ValueError:
            continue
        return True
    return False


def _column(cell: str, line: int) -> Column:
    options = [(dotted(name), unit) for name, unit in headings.readings(cell)]
    if not cell or (label := headings.label_name(options[0][0] if options[0][1] else cell)):
        return Column((cell and label) or "")
    name, unit = next((option for option in options if _matching(option[0])), options[0])
    if len(found := _matching(name)) > 1:
        raise CaseError(f"line {line}", f'the heading "{cell}" is ambiguous; write {" or ".join(found)}')
    try:
        key = found[0] if found else known_key(name)
        dimension = quantity.dimension if (quantity := quantity_of(key)) else None
        unit = dimension.unit(unit) if dimension and unit else ""
        return Column(key, unit, dimension, _mention(key) if dimension else "", cell, is_key=True)
    except ValueError as error:
        raise CaseError(f"line {line}", f"{error}. A column that is only to be copied is headed name or note") from None
