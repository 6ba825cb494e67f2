"""Finds every bearing that a sheet lists: in columns, in blocks side by side, in sections, or in a note under them."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.licence.headings import Meaning, meaning_of
from slotcoax.case.tables.rows import Row, Sheet
from slotcoax.case.tables.workbook import UNREADABLE
from slotcoax.common.errors import CaseError

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:e[-+]?\d+)?"
_VALUE = rf"{_NUMBER}\s*(?:°\s*T?|deg(?:rees?)?|rad|%|dB\w?|k?W)?"
_EXTRA = re.compile(r"(?i)\b(?:additional|add'?l|extra|supplement\w*|special|max(?:im\w+)?|min(?:im\w+)?|nulls?)\b")
_ELEVATION = re.compile(r"(?i)^(?!.*(?:azimuth|horizontal)).*\b(?:elevation|vertical)\W+(?:plane|pattern|cut)")
# Two numbers in a note that could be a bearing and its field.
_LIKE_A_ROW = re.compile(
    r"(?i)(?<![\w.,/-])\d{1,3}(?:\.\d)?\s*(?:°T?|deg\w*)?[\s,;:=(]+(?:0?[.,]\d+|1[.,]0+)\b(?!\s*[a-z°%])|"
    r"(?<![\w.])(?:0?\.\d+|1\.0+)\W+at\W+\d"
)
_WORD = re.compile(r"[^\W\d]{3}")
_LEAST_ACROSS = 8  # bearings, in a table that runs across the sheet


class Entry(NamedTuple):
    """One bearing, with its levels by their columns' headings."""

    line: int
    bearing: str
    levels: dict[str, str]


class _Block(NamedTuple):
    """The places of a column of angles and of its levels, which end before ``stop``. Levels are by heading."""

    angle: int
    stop: int
    levels: dict[str, int]
    is_azimuth: bool = True


@dataclass
class Listing:
    """``meanings`` is by heading, with the bearing first. ``prose`` is the text round the table, and ``asides`` is
    that among its headings and beside its rows."""

    meanings: dict[str, Meaning] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    prose: list[Row] = field(default_factory=list)
    asides: list[Row] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def is_value(cell: str) -> bool:
    return bool(re.fullmatch(f"(?i){_VALUE}", units.tidy(cell)))


def list_bearings(sheet: Sheet) -> Listing:
    """Raises CaseError for a row that may hold a bearing and cannot be read."""
    reader = _Reader(sheet.is_aligned)
    for row in _headed(_in_columns(sheet.rows), sheet.is_aligned, reader.listing.remarks):
        reader.read(row)
    if not reader.listing.entries:
        raise CaseError("", "has headings but no rows under them; add the rows")
    return reader.listing


def _in_columns(rows: list[Row]) -> list[Row]:
    """The rows, with a table whose bearings run across the sheet turned to run down it."""
    for at, (row, below) in enumerate(pairwise(rows)):
        across = [place for place, cell in enumerate(row.cells) if re.fullmatch(r"\d+(?:\.0*)?°?", cell)]
        angles = [float(row.cells[place].rstrip("°")) for place in across]
        if (
            len(across) < _LEAST_ACROSS
            or len({last - first for first, last in pairwise(angles)}) > 1
            or angles[-1] < 270
        ):
            continue
        if any(sum(map(is_value, other.cells)) >= _LEAST_ACROSS for other in rows[at + 2 :]):
            raise CaseError(
                f"line {row.line}", "has several rows of levels under its bearings; keep the one that is meant"
            )
        first = across[0]
        cells = below.cells + [""] * len(row.cells)
        label = cells[0] if first == 1 and meaning_of(cells[0]) else "value"
        labels = [one._replace(cells=one.cells[:first]) for one in (row, below) if any(one.cells[:first])]
        title = [one._replace(cells=[f"# {one.cells[0]}", *one.cells[1:]]) for one in labels]
        turned = [Row(below.line, [row.cells[place], cells[place]]) for place in range(first, len(row.cells))]
        return [*rows[:at], *title, Row(below.line, ["bearing", label]), *turned, *rows[at + 2 :]]
    return rows


def _headed(rows: list[Row], is_aligned: bool, remarks: list[str]) -> list[Row]:
    """The rows, with each heading joined to any second line of it. A bare list of pairs is given headings."""
    found = list[Row]()
    for row in rows:
        if is_aligned and not _is_a_heading(row.cells):  # single spaces may part the headings as well as their words
            said = " ".join(row.uncommented().cells).split()[:8]
            splits = ([" ".join(said[:at]), " ".join(said[at:])] for at in range(len(said) - 1, 0, -1))
            if row is not rows[-1] and all(map(is_value, rows[rows.index(row) + 1].cells)):
                row = row._replace(cells=next(filter(_is_a_heading, splits), row.cells))
        if found and (joined := _joined(found[-1], row)):
            found[-1] = joined
        else:
            found.append(row)
    if any(_is_a_heading(row.uncommented().cells) for row in found):
        return found
    start = next((at for at, row in enumerate(found) if len(row.cells) > 1 and all(map(is_value, row.cells))), None)
    above = found[start - 1] if start else None
    if above and len(above.cells) > 1 and not (above.commented or re.search(r"\d", above.text)):
        listed = ", ".join(f'"{cell}"' for cell in above.cells if cell)
        raise CaseError(f"line {above.line}", f"has headings that are not known ({listed}); write bearing, field")
    if start is None or len(found[start].cells) > 2:
        raise CaseError("", "has no heading row that is known; name each column, like bearing, field")
    remarks.append("it has no headings, so its columns are taken as bearing and field")
    return [*found[:start], Row(found[start].line, ["bearing", "value"]), *found[start:]]


def _joined(upper: Row, lower: Row) -> Row | None:
    """Two rows as one row of headings, if the lower has the units or the rest of the words."""
    if len(upper.cells) < 2 or any(re.search(r"\d", cell) for cell in lower.cells) or _EXTRA.search(lower.text):
        return None
    cells = upper.uncommented().cells
    ends = [cell.strip("-") for cell in lower.cells] + [""] * len(cells)
    joined = [top if top == end else f"{top} {end}".strip() for top, end in zip(cells, ends, strict=False)]
    if len(lower.cells) > len(cells) or not _is_a_heading(joined):
        return None
    if any(meaning_of(top) and not meaning_of(both) for top, both in zip(cells, joined, strict=True)):
        return None
    return upper._replace(cells=joined)


def _is_a_heading(cells: list[str]) -> bool:
    return {one.is_an_angle for one in map(meaning_of, cells) if one} == {True, False} and not is_value(cells[1])


class _Reader:
    def __init__(self, is_aligned: bool) -> None:
        self.listing, self._is_aligned = Listing(), is_aligned
        self._blocks, self._headings = list[_Block](), list[str]()
        self._is_elevation = self._is_extra = False

    def read(self, row: Row) -> None:
        if _is_a_heading((plain := row.uncommented()).cells):
            self._read_headings(plain)
        elif self._blocks and not row.commented and self._is_data(row):
            self._read_data(row)
        elif not self._read_extras(plain):
            self._read_prose(row)

    def _read_headings(self, row: Row) -> None:
        meanings = {at: one for at, cell in enumerate(row.cells) if (one := meaning_of(cell))}
        angles = [at for at, one in meanings.items() if one.is_an_angle]
        starts = [0, *angles[1:]]
        self._blocks, self._headings = [], row.cells
        for angle, start, stop in zip(angles, starts, [*angles[1:], len(row.cells)], strict=True):
            levels = [at for at, one in meanings.items() if start <= at < stop and not one.is_an_angle]
            if self._is_elevation or meanings[angle].kind == "elevation":
                self._blocks.append(_Block(angle, stop, {}, False))
                self.listing.remarks.append(f"the elevation pattern under line {row.line} is not used")
            elif levels:
                named = self._named(row, {at: meanings[at] for at in (angle, *levels)})
                self._blocks.append(_Block(angle, stop, named))
            elif self._blocks and _EXTRA.search(row.cells[angle]) and not any(row.cells[angle + 1 : angle + 2]):
                self._blocks.append(_Block(angle, angle + 2, {[*self.listing.meanings][1]: angle + 1}))
            else:
                problem = f'has no known column of levels beside "{row.cells[angle]}"'
                raise CaseError(f"line {row.line}", f"{problem}; keep one column of bearings for each of fields")
        others = [cell for at, cell in enumerate(row.cells) if cell and at not in meanings]
        self.listing.unused += [cell for cell in dict.fromkeys(others) if cell not in self.listing.unused]
        self.listing.asides.append(row)
        self._is_elevation = False

    def _named(self, row: Row, meanings: dict[int, Meaning]) -> dict[str, int]:
        """The places of a block's levels, under the headings that the first block gave them."""
        known, (angle, *levels) = self.listing.meanings, meanings
        if not known:
            known.update({row.cells[at]: one for at, one in meanings.items()})
        named = dict[str, int]()
        for at in levels:
            same = [name for name, one in known.items() if one == meanings[at]]
            if not same or meanings[angle] != next(iter(known.values())):
                problem = f'"{row.cells[at]}" is not in the form of the table\'s first columns'
                raise CaseError(f"line {row.line}", f"{problem}; give every bearing and level in one form")
            if named.setdefault(row.cells[at] if row.cells[at] in same else same[0], at) != at:
                raise CaseError(f"line {row.line}", f'has two columns headed "{row.cells[at]}"; keep one')
        return named

    def _is_data(self, row: Row) -> bool:
        """A row with a bearing is data. So is one with only a level, unless it is labelled, as a mean would be."""
        cells = row.cells + [""] * (len(self._headings) + 1)
        first = cells[self._blocks[0].angle]
        if _EXTRA.search(first) and not is_value(first):
            return False
        if any(is_value(cells[block.angle]) or cells[block.angle] in UNREADABLE for block in self._blocks):
            return is_value(first) or not _WORD.search(first) or first in UNREADABLE
        return row.has_error or (
            not _WORD.search(" ".join(row.cells[: self._blocks[0].stop]))
            and any(is_value(cells[at]) for block in self._blocks for at in block.levels.values())
        )

    def _read_data(self, row: Row) -> None:
        cells, beside = row.cells + [""] * (len(self._headings) + 1), dict(enumerate(row.cells))
        if self._is_aligned and len(row.cells) not in (len(self._headings), *(one.stop for one in self._blocks)):
            raise CaseError(f"line {row.line}", "does not have a cell for each heading; separate the columns by commas")
        for block in self._blocks:
            levels = {name: cells[at] for name, at in block.levels.items()}
            if block.is_azimuth and (cells[block.angle] or any(levels.values())):
                self.listing.entries.append(Entry(row.line, cells[block.angle], levels))
            for at in (block.angle, *block.levels.values()):
                beside.pop(at, None)
        loose = [cell for at, cell in beside.items() if at and cell and not any(self._headings[at : at + 1])]
        if loose and (is_value(loose[0]) or _LIKE_A_ROW.search(" ".join(loose))):
            problem = "has a cell under no heading; with decimal commas, separate the columns by semicolons"
            raise CaseError(f"line {row.line}", problem)
        if any(beside.values()):
            self.listing.asides.append(row._replace(cells=[beside.get(at, "") for at in range(len(row.cells))]))

    def _read_extras(self, row: Row) -> bool:
        """Take the bearings from a note like "Additional azimuths: 45° 0.700", or from the lines that follow one."""
        text = units.tidy(" ; ".join(row.cells))
        if not (self.listing.entries and (_EXTRA.search(text) or self._is_extra)):
            return False
        self._is_extra = True
        text = re.sub(rf"(?i)({_VALUE})[\s;]*(?:at|@)[\s;]*({_VALUE})", r"\2 \1", text)
        values = re.findall(rf"(?i)(?<![\w.]){_VALUE}", text)
        words = re.sub(r"(?i)\b(?:and|at|are|is)\b", "", _EXTRA.sub("", re.sub(f"(?i){_VALUE}", "", text)))
        if len(values) < 2 or not all(map(meaning_of, re.findall(r"[^\W_]+", words))):
            return False
        name, meaning = [*self.listing.meanings.items()][1]
        is_in_cells = sum(map(is_value, row.cells)) == len(values)
        if (
            len(values) % 2
            or not (is_in_cells or meaning == Meaning("field"))
            or re.search(r"(?i)kw|°|deg", "".join(values[1::2]))
        ):
            raise _unread(row)
        pairs = zip(values[::2], values[1::2], strict=True)
        self.listing.entries += [Entry(row.line, bearing, {name: level}) for bearing, level in pairs]
        self.listing.remarks.append(
            f"line {row.line} adds the bearing{'s' * (len(values) > 2)} {', '.join(one.strip() for one in values[::2])}"
        )
        return True

    def _read_prose(self, row: Row) -> None:
        text, filled = units.tidy(" ".join(row.cells)), [cell for cell in row.cells if cell]
        above = self.listing.prose[-1].cells if self.listing.prose else []
        is_labelled = len(above) == len(row.cells) > 1 and not any(map(is_value, above))
        if not (self._blocks or row.commented or is_labelled) and all(map(is_value, filled)):
            remedy = 'move it, start it with "#", or write "Rotation:" before it if it is a rotation'
            raise CaseError(f"line {row.line}", f"might be data, but stands above the table; {remedy}")
        is_under = bool(self._blocks) and not row.commented
        has_only_numbers = sum(map(is_value, filled)) > 1 and not _WORD.search(text)
        # A title may well give the maximum and its bearing, which can only loosen the envelope.
        is_a_note = is_under or _EXTRA.search(text if self._blocks else re.sub(r"(?i)\bmax\w*", "", text))
        if (is_a_note and _LIKE_A_ROW.search(text)) or (is_under and has_only_numbers):
            raise _unread(row)
        self._is_elevation = bool(_ELEVATION.search(text)) or (self._is_elevation and "azimuth" not in text.lower())
        self.listing.prose.append(row)


def _unread(row: Row) -> CaseError:
    remedy = "list each bearing as a row of the table, or remove the line"
    return CaseError(f"line {row.line}", f"seems to give a bearing and its field, in a form that is not read; {remedy}")
