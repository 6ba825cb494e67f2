"""The results of a workbook's plain formulas, for a workbook that holds only placeholders for them.

Arithmetic, references and the functions of a pattern or a schedule are worked out. Nothing else is attempted.
"""

import math
from collections.abc import Callable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from operator import add, mul, sub, truediv
from typing import Any

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

Place = tuple[str, int, int]  # the sheet's name, the row and the column


def _round(number: float, digits: float) -> float:
    return float(Decimal(f"{number:.15g}").quantize(Decimal(1).scaleb(-int(digits)), ROUND_HALF_UP))


_OPERATORS: tuple[dict[str, Callable[[float, float], float]], ...] = (
    {"+": add, "-": sub},
    {"*": mul, "/": truediv},
    {"^": math.pow},
)
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{
        name.upper(): getattr(math, name)
        for name in ("log10", "sqrt", "exp", "sin", "cos", "tan", "radians", "degrees")
    },
    "LOG": lambda number, base=10: math.log(number, base),
    "LN": math.log,
    "POWER": math.pow,
    "ABS": abs,
    "PI": lambda: math.pi,
    "MOD": lambda number, divisor: number % divisor,
    "ROUND": _round,
    "MAX": lambda *numbers: max(numbers),
    "MIN": lambda *numbers: min(numbers),
    "SUM": lambda *numbers: math.fsum(numbers),
}
_TAKE_RANGES = ("MAX", "MIN", "SUM")
_MOST_LOOKUPS = 5_000_000  # of cells in ranges, so that no workbook takes minutes


class Formulas:
    """``contents`` has every cell that is not empty: its value, or its formula as text that starts with "="."""

    def __init__(self, contents: Mapping[Place, Any]) -> None:
        self._contents, self._results, self._lookups = contents, dict[Place, float | None](), 0

    def result(self, place: Place) -> float | None:
        """The cell's number, or None if it cannot be worked out."""
        content = self._contents.get(place)
        if not (isinstance(content, str) and content.startswith("=")):
            return float(content) if type(content) in (int, float) else None  # type: ignore[arg-type]
        if place not in self._results:
            self._results[place] = None  # which is what a circular reference then finds
            try:
                tokens = [one for one in reversed(Tokenizer(content).items) if one.type != Token.WSPACE]
                number = self._expression(tokens, place[0])
                self._results[place] = number if not tokens and math.isfinite(number) else None
            except (ArithmeticError, LookupError, RecursionError, TokenizerError, TypeError, ValueError):
                return None
        return self._results[place]

    def _expression(self, tokens: list[Token], sheet: str, level: int = 0) -> float:
        if level == len(_OPERATORS):
            return self._operand(tokens, sheet)
        number = self._expression(tokens, sheet, level + 1)
        while tokens and tokens[-1].type == Token.OP_IN and tokens[-1].value in _OPERATORS[level]:
            number = _OPERATORS[level][tokens.pop().value](number, self._expression(tokens, sheet, level + 1))
        return number

    def _operand(self, tokens: list[Token], sheet: str) -> float:
        token = tokens.pop()
        if token.type == Token.OP_PRE:  # in a spreadsheet a sign binds tighter than a power
            return self._operand(tokens, sheet) * (-1 if token.value == "-" else 1)
        if token.subtype == Token.NUMBER:
            number = float(token.value)
        elif token.subtype == Token.RANGE:
            (number,) = self._numbers(token.value, sheet)
        elif token.type == Token.PAREN and token.subtype == Token.OPEN:
            (number,) = self._arguments(tokens, sheet, "")
        else:
            name = token.value.upper().removesuffix("(")
            number = _FUNCTIONS[name](*self._arguments(tokens, sheet, name))
        return number / 100 if tokens and tokens[-1].type == Token.OP_POST and tokens.pop() else number

    def _arguments(self, tokens: list[Token], sheet: str, function: str) -> list[float]:
        numbers = list[float]()
        while tokens[-1].subtype != Token.CLOSE:
            if function in _TAKE_RANGES and tokens[-1].subtype == Token.RANGE and ":" in tokens[-1].value:
                numbers += self._numbers(tokens.pop().value, sheet)
            else:
                numbers.append(self._expression(tokens, sheet))
            if tokens[-1].subtype != Token.CLOSE and tokens.pop().type != Token.SEP:
                raise ValueError(function)
        tokens.pop()
        return numbers

    def _numbers(self, reference: str, sheet: str) -> list[float]:
        """The numbers in a cell or a range. Text and empty cells are left out, as a spreadsheet leaves them."""
        name, _, cells = reference.rpartition("!")
        sheet, (left, top, right, bottom) = name.strip("'").replace("''", "'") or sheet, range_boundaries(cells)
        self._lookups += (bottom - top + 1) * (right - left + 1)
        if self._lookups > _MOST_LOOKUPS:
            raise OverflowError(reference)
        numbers = []
        for place in ((sheet, row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)):
            content = self._contents.get(place, "")
            if not isinstance(content, str) or content.startswith(("=", "#")):
                if (number := self.result(place)) is None:
                    raise ValueError(reference)
                numbers.append(number)
        return numbers
