"""The one reader of tables that have a column for each key: a sweep's designs, a schedule, an illumination."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from slotcoax.case import headings, units
from slotcoax.case.keys import dotted
from slotcoax.case.tables import DecimalMark, Row, is_label, is_number, read_rows
from slotcoax.case.values import Quantity, key_name, suggest
from slotcoax.common.errors import CaseError


@dataclass(frozen=True)
class DesignRow:
    """Values by key, with empty cells left out. If a cell cannot be read it stays text, and ``problem`` says why."""

    values: dict[str, Any]
    problem: str = ""
    line: int = field(default=0, compare=False)


class Keys(NamedTuple):
    """The dotted ``names`` that may head a column. ``known`` spells any other heading as one, or raises CaseError."""

    names: tuple[str, ...]
    quantity: Callable[[str], Quantity | None]
    known: Callable[[str], str]
    read: Callable[[str, str, str], Any]  # from the key, the cell and the unit of bare lengths

    def matching(self, name: str) -> list[str]:
        if headings.label_name(name):
            return []
        return [key for key in self.names if name in (key, key.rpartition(".")[2], key.replace(".", "_"))]

    def is_in_a_table(self, name: str) -> bool:
        return "." in name and any(key.startswith(name.partition(".")[0] + ".") for key in self.names)


class _Column(NamedTuple):
    name: str  # a key, a label, or nothing
    unit: str = ""
    dimension: units.Dimension | None = None


def read_table(content: bytes, length_units: str, keys: Keys) -> tuple[list[str], list[DesignRow], list[str]]:
    """The table's columns (keys, and labels that are only copied), its rows, and remarks on how it was read."""
    rows = read_rows(content)
    start = _heading_row(rows, keys)
    heading, body = rows[start] if rows[start].cells[0] == "#" else rows[start].uncommented(), rows[start + 1 :]
    headings.refuse_data_as_title(rows[:start])
    copied = [at for at, cell in enumerate(heading.cells) if _is_only_text(cell, at, body, keys)]
    columns = [
        _Column(key_name(cell.replace(".", " "))) if at in copied else _column(cell, heading.line, keys)
        for at, cell in enumerate(heading.cells)
    ]
    if not columns[0].name and any(row.cells[0] and len(row.cells) > 1 for row in body):
        columns[0] = _Column("index")
    names = [column.name for column in columns if column.name]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise CaseError(f"line {heading.line}", f"has two columns for {twice}; keep one")
    if len(columns) == 1:  # a lone column needs no delimiter, so its commas are decimal marks
        body = [row._replace(cells=[",".join(row.cells)]) for row in body]
    if body and (with_units := _units_row(body[0], columns)):
        columns, body = with_units, body[1:]
    body, prose = _designs_and_prose(body, columns)
    if not body:
        raise CaseError("", "has headings but no designs; add a row for each")
    length_units, *remarks = headings.stated_length_unit([*rows[:start], *prose]) or (length_units,)
    remarks += [f'the column "{heading.cells[at]}" is no key and holds only text, so it sets nothing' for at in copied]
    numeric = [at for at, column in enumerate(columns) if column.dimension]
    mark = DecimalMark(row.cells[at] for row in body for at in numeric if at < len(row.cells))
    designs = [_design(row, columns, mark, length_units, keys) for row in body]
    return names, designs, [*remarks, *mark.remarks, *headings.skipped([*rows[:start], *prose])]


def read_columns(
    content: bytes, length_units: str, quantities: Mapping[str, Quantity], required: tuple[str, ...]
) -> tuple[list[tuple[int, dict[str, Any]]], list[str]]:
    """A table of numbers in which any bad cell is an error: each row's line and values, and remarks."""

    def known(name: str) -> str:
        if (plain := name.replace(".", "_")) not in quantities:
            raise CaseError(name, f"unknown column; {suggest(name, quantities)}")
        return f"row.{plain}"

    def read(key: str, text: str, unit: str) -> float:
        try:
            return quantities[key[4:]].read(text, unit)
        except ValueError as error:
            raise CaseError(key[4:], str(error)) from None

    keys = Keys(tuple(f"row.{name}" for name in quantities), lambda key: quantities[key[4:]], known, read)
    _, rows, remarks = read_table(content, length_units, keys)
    found = [(row.line, {key[4:]: value for key, value in row.values.items() if not is_label(key)}) for row in rows]
    for row, (line, values) in zip(rows, found, strict=True):
        if row.problem:
            raise CaseError("", row.problem)
        if missing := [name for name in required if name not in values]:
            raise CaseError(f"line {line}", f"has no {missing[0]}; each row needs {', '.join(required)}")
    return found, remarks


def _heading_row(rows: list[Row], keys: Keys) -> int:
    """Of the first rows, the one that names the most keys; any above it are a title."""

    def score(row: Row) -> float:
        readings = [[dotted(name) for name, _ in headings.readings(cell)] for cell in row.uncommented().cells]
        exact = sum(any(map(keys.matching, names)) for names in readings)
        near = sum(keys.is_in_a_table(names[0]) for names in readings)
        known = exact + sum(not cell or bool(headings.label_name(cell)) for cell in row.uncommented().cells)
        if not row.commented:
            return max(exact, near)
        return 0 if row.cells[0] != "#" and known < len(readings) else max(exact, near) - 0.5

    scores = [score(row) for row in rows[:50]]
    if max(scores, default=0) <= 0:
        example = "coupler.radius" if "coupler.radius" in keys.names else keys.names[0].partition(".")[2]
        raise CaseError("", f"has no heading row; name each column by its key, like {example}")
    return scores.index(max(scores))


def _is_only_text(heading: str, at: int, body: list[Row], keys: Keys) -> bool:
    """Whether a column is like a drawing's number. One that holds a quantity, or is nearly a key, may be a slip."""
    names = [dotted(name) for name, _ in headings.readings(heading)]
    spellings = [part for key in keys.names for part in (key, key.rpartition(".")[2])]
    if not heading or headings.label_name(heading):
        return False
    words = {word for name in names for word in (name, *name.replace(".", "_").split("_"))}
    if any(keys.is_in_a_table(word) or difflib.get_close_matches(word, spellings, cutoff=0.75) for word in words):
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


def _column(cell: str, line: int, keys: Keys) -> _Column:
    options = [(dotted(name), unit) for name, unit in headings.readings(cell)]
    if not cell or (label := headings.label_name(options[0][0] if options[0][1] else cell)):
        return _Column((cell and label) or "")
    name, unit = next((option for option in options if keys.matching(option[0])), options[0])
    if len(found := keys.matching(name)) > 1:
        raise CaseError(f"line {line}", f'the heading "{cell}" is ambiguous; write {" or ".join(found)}')
    try:
        key = found[0] if found else keys.known(name)
        dimension = quantity.dimension if (quantity := keys.quantity(key)) else None
        return _Column(key, dimension.unit(unit) if dimension and unit else "", dimension)
    except ValueError as error:
        raise CaseError(f"line {line}", f"{error}. A column that is only to be copied is headed name or note") from None


def _units_row(row: Row, columns: list[_Column]) -> list[_Column] | None:
    """The columns with the units that the row gives, if that is what it is."""
    cells = {at: headings.bare_unit(cell) for at, cell in enumerate(row.cells[: len(columns)]) if columns[at].dimension}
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


def _designs_and_prose(body: list[Row], columns: list[_Column]) -> tuple[list[Row], list[Row]]:
    """A comment, or a footer, sets no key. One word in the table's own columns may still name the case as it is."""

    def sets_a_key(row: Row) -> bool:
        keyed = [
            (column, cell)
            for column, cell in zip(columns, row.cells, strict=False)
            if cell and not is_label(column.name)
        ]
        return any(_is_readable(column, cell) for column, cell in keyed)

    def is_comment(row: Row) -> bool:
        return row.sums_up or (row.commented and not (is_label(columns[0].name) and sets_a_key(row)))

    end = len(body)
    while end and (is_comment(body[end - 1]) or not sets_a_key(body[end - 1])):
        end -= 1
    trailing = (
        at
        for at in range(end, len(body))
        if (body[at].apart and len(columns) > 1) or (" " in body[at].cells[0] and len(body[at].cells) == 1)
    )
    end = next(trailing, len(body))
    return [row for row in body[:end] if not is_comment(row)], [*filter(is_comment, body[:end]), *body[end:]]


def _is_readable(column: _Column, cell: str) -> bool:
    """Text for a key that takes text, or what starts as a number and is no date."""
    if not column.dimension:
        return " " not in cell or column.name != "coupler.shape"
    return (
        cell.count("/") < 2
        and cell.count("-") < 2
        and any(letter.isdigit() for letter in cell[:8].split(" ")[0] + cell[:4])
    )


def _design(row: Row, columns: list[_Column], mark: DecimalMark, length_units: str, keys: Keys) -> DesignRow:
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
        if cell and not is_label(column.name):
            text = mark.settle(cell, row.line) if column.dimension else cell
            try:
                values[column.name] = keys.read(column.name, _with_unit(text, column.unit), length_units)
            except CaseError as error:
                problem = problem or f"line {row.line} of the table: {error}"
    return DesignRow(values, problem, row.line)


def _with_unit(text: str, unit: str) -> str:
    """A cell's own unit comes before its column's."""
    try:
        return f"{text} {unit}" if unit and not units.split_quantity(text, "")[1] else text
    except ValueError:
        return text
