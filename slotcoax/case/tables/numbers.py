"""Reads tables of numbers under the headings that engineers give them. Any cell that cannot be read is an error."""

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from slotcoax.case import units
from slotcoax.case.tables import headings
from slotcoax.case.tables.columns import ColumnTable, read_table
from slotcoax.case.tables.headings import Column
from slotcoax.case.tables.rows import Row, is_number, read_sheets
from slotcoax.case.values import Quantity
from slotcoax.common.errors import CaseError


@dataclass(frozen=True, eq=False)
class _RelativeField(units.Dimension):
    """A level in any form, read as a relative field. With ``is_power``, a bare number or a percentage is a power."""

    is_power: bool = False

    def read(self, value: object, bare_unit: str = "") -> float:
        number, spelling = units.split_quantity(value, self.example)
        unit = self.unit(spelling)
        if unit == "dB":
            return 10 ** min(number / 20, 99)
        if number < 0:
            raise ValueError(f"{value} is negative; if it is in dB, put (dB) in the column's heading")
        return math.sqrt(number * self.scales[unit]) if self.is_power else number * self.scales[unit]

    def unit(self, spelling: str) -> str:
        try:
            return super().unit(spelling)
        except ValueError:
            raise ValueError(f'"{spelling}" is not a unit of a level; use a plain ratio, %, dB or power') from None


_LEVEL_ALIASES = {"percent": "%", "decibel": "dB", "dbr": "dB"} | dict.fromkeys(
    ("linear", "lin", "relative", "rel", "ratio", "normalised", "normalized", "norm", "pu", "p.u", "fraction", "-"), ""
)
RELATIVE_FIELD = _RelativeField(
    "",
    '0.9, "90 %" or "-0.9 dB"',
    {"": 1.0, "%": 0.01, "dB": 1.0, "V": 1.0, "power": 1.0},
    _LEVEL_ALIASES | dict.fromkeys(("field", "voltage", "volts", "v/v", "e/emax"), "") | {"powerratio": "power"},
)
_POWER = _RelativeField(
    "",
    '0.8 or "80 %"',
    {"": 1.0, "%": 0.01, "dB": 1.0, "W": 1.0, "kW": 1e3},
    _LEVEL_ALIASES | {"power": ""},
    is_power=True,
)
_QUALIFIER = r"(?:(?:rel(?:ative)?|norm(?:ali[sz]ed)?|layer|bay|element|slot|excitation|design|wanted|target) )*"


class Heading(NamedTuple):
    """One way to head a column. ``pattern`` matches its lower-case words, and ``mention`` finds it in a title."""

    pattern: str
    mention: str
    quantity: Quantity


def level_headings(least: float, most: float) -> tuple[Heading, ...]:
    """The headings of a relative field, which may be given as a field, in dB or as a power."""
    field = (
        r"amplitude|ampl?|magnitude|mag|field(?: strength| ratio)?|voltage|weight|excitation|level|e|e emax|rf|value|db"
    )
    power = r"(?:power|pwr)(?: (?:ratio|fraction|split|division))?|radiated(?: (?:power|fraction))?"
    return (
        Heading(
            rf"{_QUALIFIER}(?:{field})s?",
            "amplitude|magnitude|field|level|weight",
            Quantity(RELATIVE_FIELD, least, most),
        ),
        Heading(rf"{_QUALIFIER}(?:{power})", "power", Quantity(_POWER, least, most)),
    )


def qualified(pattern: str) -> str:
    """The pattern, allowing words that do not change its meaning, as in "relative phase" or "layer height"."""
    return rf"{_QUALIFIER}(?:{pattern})s?"


class NumberTable(NamedTuple):
    """``rows`` hold their values by name. ``others`` are the columns that set nothing, as heading and cells."""

    rows: list[dict[str, float]]
    lines: list[int]
    others: list[tuple[str, list[str]]]
    prose: list[Row]
    remarks: list[str]


def read_numbers(
    content: bytes,
    length_units: str,
    wanted: Mapping[str, tuple[Heading, ...]],
    required: tuple[str, ...],
) -> NumberTable:
    table = read_table(content, length_units, _Vocabulary(wanted, required))
    if problem := next((row.problem for row in table.rows if row.problem), None):
        raise CaseError("", problem)
    rows: list[dict[str, float]] = [{} for _ in table.rows]
    remarks = list(table.remarks)
    for name in wanted:
        first, *repeats = [column for column in table.columns if column.name.partition(" ")[0] == name] or [Column("")]
        for row, values in zip(table.rows, rows, strict=True):
            if first.name in row.values:
                values[name] = row.values[first.name]
            elif name in required:
                raise CaseError(f"line {row.line}", f"has no {name}; each row needs {', '.join(required)}")
        for repeat in repeats:
            _check_agreement(table, first, repeat)
            remarks.append(f'the column "{repeat.heading}" agrees with "{first.heading}", which is the one used')
    others = [
        (column.heading, [row.values.get(column.name, "") for row in table.rows])
        for column in table.columns
        if not column.is_key
    ]
    return NumberTable(rows, [row.line for row in table.rows], others, table.prose, remarks)


def has_heading(content: bytes, forms: tuple[Heading, ...]) -> bool:
    """Whether any of the first rows has a cell that is one of these headings."""
    vocabulary = _Vocabulary({"column": forms}, ())
    rows = (row for sheet in read_sheets(content, may_be_aligned=True) for row in sheet.rows[:50])
    return any(vocabulary.count_keys(row.uncommented().cells)[0] for row in rows)


def unused(columns: list[tuple[str, list[str]]]) -> list[str]:
    names = [f'"{heading}"' for heading, cells in columns if heading and any(cells)]
    if not names:
        return []
    return [f"the columns {', '.join(names)} are not used" if names[1:] else f"the column {names[0]} is not used"]


def _check_agreement(table: ColumnTable, first: Column, repeat: Column) -> None:
    """Two forms of one quantity must agree as far as rounding allows. Levels need only be in proportion."""
    rows = [row for row in table.rows if first.name in row.values and repeat.name in row.values]
    one, other = ([row.values[column.name] for row in rows] for column in (first, repeat))
    if rows and isinstance(first.dimension, _RelativeField):
        one, other = ([value / (max(values) or 1) for value in values] for values in (one, other))
    allowed = {units.LENGTH: 0.13, units.ANGLE: 0.6}.get(first.dimension or units.NUMBER, 0.015)
    for row, value, second in zip(rows, one, other, strict=True):
        if abs(value - second) > allowed:
            problem = f'"{first.heading}" and "{repeat.heading}" disagree'
            raise CaseError(f"line {row.line}", f"{problem}; remove the column that is not meant")


def counts_rows(cells: list[str]) -> list[int] | None:
    """The cells' numbers, as in "3", "L3" or "Bay 3 (top)", if they count the rows from 0 or 1 in any order."""
    found = [re.fullmatch(r"[^\d.,-]*(?:(?<=[A-Za-z])[.-] ?)?(\d{1,6})(?:[.,]0*)?[^\d]*", cell) for cell in cells]
    numbers = [int(match[1]) for match in found if match]
    first = min(numbers, default=2)
    return numbers if first < 2 and sorted(numbers) == list(range(first, first + len(cells))) else None


@dataclass(frozen=True)
class _Vocabulary:
    wanted: Mapping[str, tuple[Heading, ...]]
    required: tuple[str, ...]
    is_numeric = True

    @property
    def example(self) -> str:
        return ", ".join(self.required)

    def count_keys(self, cells: list[str]) -> tuple[int, int]:
        keys = sum(self._match(cell) is not None for cell in cells)
        return keys, keys if keys < len(self.required) else len(cells)

    def may_head_the_table(self, cells: list[str]) -> bool:
        named = {match[0] for cell in cells if (match := self._match(cell))}
        return len(set(self.required) - named) <= 1

    def columns(self, heading: Row, body: list[Row]) -> tuple[list[Column], list[str]]:
        columns: list[Column] = []
        for at, cell in enumerate(heading.cells):
            cells = [row.cells[at] for row in body if at < len(row.cells) and is_number(row.cells[at])]
            # "Slot" and "Level" may head the layer's number.
            is_a_count = headings.words(cell) in ("slot", "level") and counts_rows(cells)
            if is_a_count or not (match := self._match(cell)):
                columns.append(Column(f"column-{at}" if cell or at == 0 else "", heading=cell))
                continue
            name, form, unit = match
            try:
                unit = form.quantity.dimension.unit(unit) if unit else ""
            except ValueError as error:
                raise CaseError(f"line {heading.line}", f'in the heading "{cell}", {error}') from None
            same = [one for one in columns if one.name.partition(" ")[0] == name]
            if twin := next(
                (one for one in same if (one.unit, one.dimension) == (unit, form.quantity.dimension)), None
            ):
                problem = f'has two columns for {name}, "{twin.heading}" and "{cell}"'
                raise CaseError(f"line {heading.line}", f"{problem}; keep one")
            name += f' (column "{cell}")' if same else ""
            columns.append(Column(name, unit, form.quantity.dimension, form.mention, cell, is_key=True))
        self._check_complete(columns, heading.line)
        return columns, []

    def read(self, column: Column, text: str, length_units: str) -> Any:
        name = column.name.partition(" ")[0]
        dimension = column.dimension
        if column.unit == "power":
            dimension, text = _POWER, text.removesuffix(" power")
        quantity = next(form.quantity for form in self.wanted[name] if form.quantity.dimension is dimension)
        try:
            return quantity.read(text, length_units)
        except ValueError as error:
            raise CaseError(name, str(error)) from None

    def _match(self, cell: str) -> tuple[str, Heading, str] | None:
        for text, unit in headings.readings(cell):
            words = headings.words(text)
            for name, forms in self.wanted.items():
                for form in forms:
                    if not re.fullmatch(form.pattern, words):
                        continue
                    # In "slot width" and "gap tolerance" the last word is no unit.
                    if not unit or cell.endswith((")", "]")) or _is_a_unit(form, unit):
                        return name, form, unit or ("dB" if words.endswith("db") else "")
        return None

    def _check_complete(self, columns: list[Column], line: int) -> None:
        others = {
            headings.words(next(headings.readings(one.heading))[0]): one.heading for one in columns if not one.is_key
        }
        for name in (name for name in self.wanted if all(one.name != name for one in columns)):
            near = difflib.get_close_matches(name.replace("_", " "), others, n=1, cutoff=0.8)
            if near:
                problem = f'the heading "{others[near[0]]}" is not known'
                raise CaseError(f"line {line}", f"{problem}; write {name} if that is meant, or rename the column")
            if name in self.required:
                raise CaseError(f"line {line}", f"has no column for {name}; the table needs {self.example}")


def _is_a_unit(form: Heading, spelling: str) -> bool:
    try:
        form.quantity.dimension.unit(spelling)
    except ValueError:
        return False
    return True
