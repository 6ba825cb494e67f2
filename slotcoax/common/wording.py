"""Lists and powers as every message writes them."""

from collections.abc import Iterable
from decimal import ROUND_FLOOR, Context


def listed(names: Iterable[str], last_joined_by: str = "and") -> str:
    """Like "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} {last_joined_by} {last}" if others else last


def show_power(watts: float, digits: int = 4) -> str:
    """An allowable power, in kW. It is rounded down, so that the printed figure is itself allowed."""
    return f"{Context(digits, ROUND_FLOOR).create_decimal(f'{watts / 1e3:.12g}').normalize():f} kW"
