"""What the server keeps in memory, so that undo and reload can go back to it."""

from collections import OrderedDict
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Kept(Generic[Value]):
    """Once the values take more than ``most`` bytes, those that were used longest ago are forgotten."""

    def __init__(self, most: int) -> None:
        self._most, self._entries = most, OrderedDict[str, tuple[Value, int]]()

    def get(self, key: str) -> Value | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def put(self, key: str, value: Value, size: int) -> None:
        self._entries[key] = (value, size + 1000)
        self._entries.move_to_end(key)
        while sum(own for _, own in self._entries.values()) > self._most:
            self._entries.popitem(last=False)
