"""The units that a table's title, footer or comments state. Each is honoured or refused, and none is skipped."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.headings import Column
from slotcoax.case.tables.rows import Row
from slotcoax.common.errors import CaseError

_FOR_ALL_LENGTHS = r"mm|cm|inch(?:es)?|millimet(?:er|re)s?|centimet(?:er|re)s?"
_ANYWHERE = (
    rf"{_FOR_ALL_LENGTHS}|met(?:er|re)s|feet|ft|mils|thou|microns|metric|imperial|rad(?:ians?)?|"
    r"deg(?:rees?)?(?: ?(?:[cf]|celsius|fahrenheit))?|celsius|fahrenheit|db[kwm]?|decibels?|per ?cent(?:age)?|"
    r"[kmg]hz|kw|kv|kilowatts|watts|torr|[kh]pa|mbar|wavelengths|"
    r"(?:relative|normali[sz]ed) powers?|power(?= (?:ratio|fraction|split|division|distribution|taper))"
)
# These are ordinary words or signs too, so they count only where a unit is expected.
_INTRODUCED = (
    r"(?:in|(?-i:m|W|V|K))(?=\s*(?:$|[^\w\s-]|and\b|unless\b|throughout\b|for\b))|[\"%λ]|°[cf]?|(?:μm|um|mil|hz|ns|ps|mrad|"
    r"met(?:er|re)|powers?|wavelength|lambda|turns|cycles|grads|nepers)\b"
)
_MENTION = re.compile(
    rf"(?i)(?<![\w-])(?<!\d )(?P<anywhere>{_ANYWHERE})\b|"
    rf"(?:\b(?:in|as|of|are|is)\s+|(?:[:=(\[,/]|\b(?:units?|dimensions?))\s*)(?P<introduced>{_INTRODUCED})"
)
_SAME_AS = {"metric": "mm", "imperial": "in", "decibels": "dB", "percentage": "%", "per cent": "%"}
_ANGLES_NOT_READ = ("wavelengths", "wavelength", "lambda", "λ", "turns", "cycles", "grads", "mrad", "ns", "ps")
_OF_THE_WHOLE_TABLE = re.compile(
    r"(?i)(?:^|[(\[]|\b(?:units?|dimensions?|dims|lengths?|sizes?|values?|coordinates?|measurements?|distances?|angles?|"
    r"all|everything|others?|rest|and|table|data|schedule|illumination|pattern))"
    r"(?:\W|\b(?:are|is|given|shown|expressed|stated|listed|in|as)\b)*$"
)


class _Statement(NamedTuple):
    line: int
    unit: str
    subject: str  # the words before it, back to the last unit or full stop
    following: str  # the next word or two, as in "inch gaps" and "dB for amplitudes"


def with_stated_units(columns: Sequence[Column], prose: Iterable[Row]) -> tuple[list[Column], list[str]]:
    """The columns, with the stated unit on each that has none of its own, and remarks that say so.

    A statement that names a column takes precedence over one about the whole table. Raises CaseError for a
    statement that contradicts another or a heading, or that cannot be tied to its columns.
    """
    named: dict[int, tuple[str, int]] = {}
    general: dict[int, tuple[str, int]] = {}
    for statement in _statements(prose):
        subjects = _named_columns(statement, columns)
        for at, unit in (_for_named if subjects else _for_the_table)(statement, columns, subjects).items():
            earlier = (named if subjects else general).setdefault(at, (unit, statement.line))[0]
            if earlier != unit:
                raise _refusal(statement, f"the table's text gives both {earlier} and {unit}")
    chosen = general | named
    by_statement: dict[tuple[str, int], list[str]] = {}
    for at, stated in sorted(chosen.items()):
        by_statement.setdefault(stated, []).append(columns[at].name)
    remarks = [
        f"{', '.join(names)} {'are' if names[1:] else 'is'} in {unit}, as line {line} says"
        for (unit, line), names in by_statement.items()
    ]
    return [one._replace(unit=chosen[at][0]) if at in chosen else one for at, one in enumerate(columns)], remarks


def stated_length_unit(prose: Iterable[Row]) -> tuple[str, str] | None:
    """The unit that is stated for a table of points, and a remark that says so."""
    (column,), remarks = with_stated_units([Column("each length", "", units.LENGTH, "x|y|points?")], prose)
    return (column.unit, remarks[0]) if remarks else None


def _statements(prose: Iterable[Row]) -> Iterator[_Statement]:
    """Each unit that the text names. One after a number, as in "6-1/8 inch line", belongs to that number alone."""
    for row in prose:
        text, start = units.tidy(row.uncommented().text), 0
        for match in _MENTION.finditer(text):
            kind = match.lastgroup or 0
            subject = re.split(r";|\.\s|\d[^\s(\[]*\s", text[start : match.start(kind)])
            start = match.end()
            if match[kind] == '"' and re.match(r"\w", text[start:]):  # it opens a quotation
                continue
            unit = "power" if "power" in match[kind].lower() else _SAME_AS.get(match[kind].lower(), match[kind])
            following = re.match(r"(?:\s+for(?:\s+the)?)?(?:\s+\w+)?", text[start:])
            after = following[0] if following else ""
            if after.lstrip().startswith("for "):
                start += len(after)
            yield _Statement(row.line, unit, subject[-1] or ("." if subject[1:] else ""), after)


def _named_columns(statement: _Statement, columns: Sequence[Column]) -> list[int]:
    def named_in(text: str) -> list[int]:
        words = text.replace("_", " ")
        return [at for at, one in enumerate(columns) if one.words and re.search(rf"(?i)\b(?:{one.words})s?\b", words)]

    after = [at for at in named_in(statement.following) if _unit_of(columns[at], statement.unit) is not None]
    if statement.following.lstrip().startswith("for ") and after:
        return after
    if re.search(
        r"(?i)\b(?:all|other)\b\W*(?:dimensions|dims|lengths|sizes|values|units)?\W*(?:are\W*)?(?:in\W*)?$",
        statement.subject,
    ):
        return []
    before = named_in(statement.subject)
    # "Gap schedule (mm)" and "Height and phase table in inches" are about the table.
    if before and re.search(
        r"(?i)\b(?:schedule|table|study|sweep|dimensions|units)\b\W*(?:in\W*)?$", statement.subject
    ):
        return []
    return before or ([] if statement.subject.strip(" .,:([") else after)


def _for_named(statement: _Statement, columns: Sequence[Column], subjects: list[int]) -> dict[int, str]:
    taken = {at: unit for at in subjects if (unit := _unit_of(columns[at], statement.unit)) is not None}
    if not taken:
        if statement.unit == "power" and any(columns[at].name == "power" for at in subjects):
            return {}
        raise _refusal(statement, f"{columns[subjects[-1]].name} cannot be read in {statement.unit}", "convert it")
    for at, unit in taken.items():
        if columns[at].unit not in ("", unit):
            raise _refusal(statement, f"gives {columns[at].name} in {unit}, but its heading says {columns[at].unit}")
    return {at: unit for at, unit in taken.items() if not columns[at].unit}


def _for_the_table(statement: _Statement, columns: Sequence[Column], _: list[int]) -> dict[int, str]:
    taken = {at: unit for at, one in enumerate(columns) if (unit := _unit_of(one, statement.unit)) is not None}
    bare = {at: unit for at, unit in taken.items() if not columns[at].unit}
    is_clear = _OF_THE_WHOLE_TABLE.search(statement.subject) or re.fullmatch(f"(?i){_FOR_ALL_LENGTHS}", statement.unit)
    if statement.unit.lower() in _ANGLES_NOT_READ and any(
        one.dimension in (units.ANGLE, units.LENGTH) and not one.unit for one in columns
    ):
        raise _refusal(statement, f"names {statement.unit}, which slotcoax cannot read as a unit", "convert it")
    if not is_clear:
        if any(unit != "deg" for unit in bare.values()):  # a bare angle is in degrees anyway
            raise _refusal(statement, f"names {statement.unit}, but not the columns that are in it")
        return {}
    if taken and not bare and not any(columns[at].unit == unit for at, unit in taken.items()):
        raise _refusal(statement, f"gives {statement.unit}, but the headings say {columns[min(taken)].unit}")
    return bare


def _unit_of(column: Column, spelling: str) -> str | None:
    with suppress(ValueError):
        return column.dimension.unit(spelling) if column.dimension else None
    return None


def _refusal(statement: _Statement, problem: str, remedy: str = "put each unit in its heading") -> CaseError:
    return CaseError(f"line {statement.line}", f"{problem}; {remedy}, and take the unit out of this line")
