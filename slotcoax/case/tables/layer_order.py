"""Decides which end of a table of layers is the bottom of the antenna."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from slotcoax.case.tables import headings
from slotcoax.case.tables.numbers import NumberTable, counts_rows, unused
from slotcoax.case.tables.rows import is_number
from slotcoax.common.errors import CaseError

_LAYER = r"(?:layer|bay|level|tier|element|slot|radiator|ring)s?"
_NUMBER = r"(?:no|nr|num|number|index|idx|id|n|#)"
_NUMBERS_THE_LAYERS = re.compile(rf"{_LAYER}(?: ?{_NUMBER})?|{_NUMBER} (?:of )?{_LAYER}")
_NUMBERS_THE_ROWS = re.compile(rf"|{_NUMBER}|(?:row|item|pos|position|i|k|s no|sl no)(?: {_NUMBER})?|unnamed 0")
_END = r"(top|bottom|upper|lower|highest|lowest)(?:most)?"
_NUMBERED_FROM = re.compile(
    rf"(?i)\b(?:(?:numbered|numbering|counted|counting)\b[^.;,]*?|"
    rf"(?:1|one)\W+(?:(?:is|at|on|the|{_LAYER})\W+)*){_END}\b|"
    rf"\b{_END}(?: {_LAYER})?\W+(?:(?:is|{_LAYER}|no|number)\W+)*1\b(?![.,]\d)"
)
_LISTED_FROM = re.compile(
    rf"(?i)\b{_END}(?: (?:{_LAYER}|row))?(?: is| comes)?(?: listed)? first\b|"
    rf"\b{_END}[ -](?:to[ -](?:top|bottom)|down|up)\b|"
    rf"\b(?:listed|starting|starts) (?:from|at|with) (?:the )?{_END}\b|\bfrom (?:the )?(top)\b(?! (?:slot|of)\b)|"
    rf"\bfirst row is (?:the |at the )?{_END}\b"
)


class _Evidence(NamedTuple):
    top_first: bool
    source: str


def from_the_bottom(table: NumberTable) -> tuple[list[dict[str, float]], list[str]]:
    """The rows from the lowest layer up, and remarks. Layer 1 is the lowest unless the table shows otherwise.

    Raises CaseError if the table's heights, numbers and text disagree.
    """
    column, numbers = _layer_numbers(table)
    order = list(range(len(table.rows)))
    rising = numbers == sorted(numbers)
    remarks = unused([one for one in table.others if one is not column])
    if not rising and numbers != sorted(numbers, reverse=True):
        order, rising = sorted(order, key=numbers.__getitem__), True
        remarks.append("the rows are put in the order of their numbers")
    evidence = (
        [*_from_heights(table, order), *_from_text(table, rising), *_from_cells(table, order)] if order[1:] else []
    )
    if clash := next((one for one in evidence if one.top_first != evidence[0].top_first), None):
        problem = f"{evidence[0].source} and {clash.source} disagree on which row is the top layer"
        raise CaseError(
            "", f"{problem}; number the layers 1, 2, 3 from the bottom up, and remove any other note on their order"
        )
    top_first, source = evidence[0] if evidence else (not rising, f'the column "{column[0] if column else ""}"')
    if top_first:
        remarks.append(f"the first row is the top layer, going by {source}")
    if numbers[1:] and top_first == rising:
        remarks.append("the table counts from the top, but the results count the layers from the bottom")
    return [table.rows[at] for at in (order[::-1] if top_first else order)], remarks


def _layer_numbers(table: NumberTable) -> tuple[tuple[str, list[str]] | None, list[int]]:
    """The column that numbers the layers, if any, and its numbers. Layer numbers are preferred to row numbers."""

    def headed(pattern: re.Pattern[str]) -> list[tuple[str, list[str]]]:
        return [one for one in table.others if pattern.fullmatch(headings.words(re.split(r"[(\[,]| from ", one[0])[0]))]

    def has_digits(cells: list[str]) -> bool:
        return any(letter.isdigit() for cell in cells for letter in cell)

    certain = [one for one in headed(_NUMBERS_THE_LAYERS) if has_digits(one[1])]
    likely = [one for one in headed(_NUMBERS_THE_ROWS) if all(cell.isdigit() for cell in one[1])]
    for heading, cells in certain or [one for one in likely if not headings.words(one[0]).endswith("id")]:
        if not counts_rows(cells):
            problem = f'the column "{heading}" skips or repeats a layer'
            raise CaseError(f"line {_first_stray(table, cells)}", f"{problem}; number the layers 1, 2, 3, each once")
    counting = [(one, numbers) for one in certain or table.others if (numbers := counts_rows(one[1]))]
    telling = [(one, numbers) for one, numbers in counting if numbers != sorted(numbers)]
    if certain and any(numbers != counting[0][1] for _, numbers in counting):
        problem = f'the columns "{certain[0][0]}" and "{certain[1][0]}" number the layers differently'
        raise CaseError("", f"{problem}; keep one")
    for one, numbers in counting if certain else telling or counting:
        if one in certain or one in headed(_NUMBERS_THE_ROWS):
            return one, numbers
    if telling and "height" not in table.rows[0]:
        problem = f'the column "{telling[0][0][0]}" may number the layers, in another order than the rows\''
        raise CaseError("", f"{problem}; head it layer if it does, or remove it")
    return None, []


def _first_stray(table: NumberTable, cells: list[str]) -> int:
    numbers = [int(found[0]) if (found := re.search(r"\d{1,6}", cell)) else -9 for cell in cells]
    strays = (at for at, (one, other) in enumerate(pairwise(numbers), 1) if abs(other - one) != 1)
    return table.lines[next(strays, 0)]


def _from_heights(table: NumberTable, order: list[int]) -> Iterator[_Evidence]:
    if all("height" in row for row in table.rows):
        heights = [table.rows[at]["height"] for at in order]
        top_first = heights[0] > heights[-1]
        for at, (one, other) in zip(order[1:], pairwise(heights), strict=True):
            if (other >= one) if top_first else (other <= one):
                problem = f"is not {'below' if top_first else 'above'} the layer before it"
                raise CaseError(f"line {table.lines[at]}", f"{problem}; give each layer's height, and not its spacing")
        yield _Evidence(top_first, "the heights")


def _from_text(table: NumberTable, rising: bool) -> Iterator[_Evidence]:
    texts = [(row.text, f"line {row.line}") for row in table.prose]
    for heading, cells in table.others:
        if counts_rows(cells):
            texts.append((heading.lower().replace("from ", "numbered from "), f'the heading "{heading}"'))
    for text, source in texts:
        for match in _NUMBERED_FROM.finditer(text):
            yield _Evidence(_is_top(match) == rising, source)
        for match in _LISTED_FROM.finditer(re.sub(r"(?i)\b(?:number|count)(?:ed|ing)\b[^.;,]*", "", text)):
            yield _Evidence(_is_top(match), source)


def _from_cells(table: NumberTable, order: list[int]) -> Iterator[_Evidence]:
    """A note such as "top" or "1 (bottom)" in the first or last row."""
    for _, cells in table.others:
        for at, is_first in ((order[0], True), (order[-1], False)):
            note = rf"(?i)(?:{_LAYER})?[\W\d]*(top|bottom|highest|lowest)(?:most)?(?: {_LAYER})?\W*"
            if not is_number(cells[at]) and (match := re.fullmatch(note, cells[at])):
                yield _Evidence(_is_top(match) == is_first, f'"{cells[at]}" in line {table.lines[at]}')


def _is_top(match: re.Match[str]) -> bool:
    return next(filter(None, match.groups())).lower() in ("top", "upper", "highest")
