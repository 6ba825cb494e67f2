"""The base classes of all results, and their JSON form."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from slotcoax.common.display import Displayable

FORMAT = 1  # of case files and JSON results
NOT_IN_JSON = {"json": False}  # as a field's metadata
Progress = Callable[[int, int | None], None]  # called with the work done, and the total if it is known


class Point(NamedTuple):
    x: float
    y: float


class Point3(NamedTuple):
    x: float
    y: float
    z: float


class Phasor(NamedTuple):
    """In JSON it is [real, imaginary]. ``complex(phasor)`` gives its value."""

    real: float
    imaginary: float

    @classmethod
    def of(cls, value: complex) -> "Phasor":
        return cls(float(value.real), float(value.imag))

    def __complex__(self) -> complex:
        return complex(*self)


class Record:
    """A frozen dataclass whose JSON keys are its fields, and the properties that ``derived`` names."""

    derived: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The record as plain JSON data."""
        return {name: _plain(getattr(self, name)) for name in json_keys(type(self))}  # type: ignore[arg-type]

    def to_json_data(self) -> dict[str, Any]:
        """The JSON data of this record when it is part of another."""
        return self.to_dict()


class Document(Record, Displayable):
    """What a command prints with ``--json``."""

    format: ClassVar[int] = FORMAT

    def to_dict(self) -> dict[str, Any]:
        """The document that the command prints with ``--json``."""
        return {"format": self.format} | super().to_dict()


@cache
def json_keys(kind: Any) -> tuple[str, ...]:
    return (*(field.name for field in dataclasses.fields(kind) if field.metadata.get("json", True)), *kind.derived)


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """JSON data by dotted name, without what is null."""
    cells: dict[str, Any] = {}
    for key, value in values.items():
        if type(value) is float:  # a fast path, since a sweep does this for every point
            cells[prefix + key] = value
        elif isinstance(plain := value if isinstance(value, dict) else _plain(value), dict):
            cells |= flat(plain, f"{prefix}{key}.")
        elif key in ("s11", "s21") and plain:
            cells |= flat(Phasor(*plain)._asdict(), f"{prefix}{key}.")
        elif plain is not None:
            cells[prefix + key] = plain
    return cells


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, Point | Point3):
        return value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value.to_json_data()
