"""The kinds of value that a case key can hold, and the base of every table."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from slotcoax.case import units
from slotcoax.common.errors import CaseError


@dataclass(frozen=True)
class Quantity:
    """Annotation of a numeric key: its dimension and the allowed range, in the dimension's base unit."""

    dimension: units.Dimension
    least: float = -math.inf
    most: float = math.inf
    whole: bool = False

    def read(self, value: object, length_units: str = "mm") -> float:
        number = self.dimension.read(value, length_units if self.dimension is units.LENGTH else "")
        if not self.least <= number <= self.most or (self.whole and number != round(number)):
            kind = "a whole number " if self.whole else ""
            given, allowed = units.as_typed(value), f"from {self.least:g} to {self.most:g} {self.dimension.base}"
            if self.dimension is units.LENGTH:
                shown = units.message_units(length_units)
                given = given if isinstance(value, str) else units.show_length(number, shown)
                least, most = _rounded(self.least, shown, ROUND_CEILING), _rounded(self.most, shown, ROUND_FLOOR)
                allowed = f"from {least} to {most} {shown}"
            if self.dimension is units.FRACTION and self.most < number <= 100 * self.most and "%" not in str(value):
                allowed = f'{allowed.strip()}. A percentage is written "{number:g} %"'
            raise ValueError(f"{given} is not allowed; it must be {kind}{allowed.strip()}")
        return round(number) if self.whole else number

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def validate(value: object, info: core_schema.ValidationInfo) -> float | None:
            return None if value is None else self.read(value, (info.context or {}).get("units", "mm"))

        writer = core_schema.plain_serializer_function_ser_schema(self.dimension.write, when_used="unless-none")
        return core_schema.with_info_plain_validator_function(validate, serialization=writer)


def _rounded(millimetres: float, length_units: str, rounding: str) -> str:
    """A limit to two digits, rounded toward its allowed side."""
    return f"{Context(2, rounding).create_decimal(repr(millimetres / units.LENGTH.scales[length_units])).normalize():f}"


LARGEST_MM = 1e5
SIZE = Quantity(units.LENGTH, 1e-3, LARGEST_MM)
SIZE_OR_ZERO = Quantity(units.LENGTH, 0, LARGEST_MM)
TURN = Quantity(units.ANGLE, -360, 360)


def key_name(key: object) -> str:
    """A key as the model spells it: "Lip Radius" and "lip-radius" are ``lip_radius``."""
    return _key_name(str(key))


@lru_cache(maxsize=1024)
def _key_name(key: str) -> str:
    return "_".join(key.casefold().replace("-", " ").split())


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known word, and the list of them all."""
    names = list(known)
    close = difflib.get_close_matches(word, names, n=1) or [name for name in names if word and word in name]
    return (f'did you mean "{close[0]}"? Allowed: ' if close else "allowed: ") + ", ".join(names)


def one_of(names: Iterable[str]) -> BeforeValidator:
    def read(value: object) -> str:
        word = str(value).strip().casefold()
        if word not in names:
            raise ValueError(f'"{value}" is not known; {suggest(word, names)}')
        return word

    read.choices = tuple(names)  # type: ignore[attr-defined]
    return BeforeValidator(read)


def _length_unit(value: object) -> str:
    return units.LENGTH.unit(units.tidy(str(value)))


LengthUnit = Annotated[str, BeforeValidator(_length_unit)]


def spelled_keys(data: Mapping[Any, Any]) -> dict[str, Any]:
    """``data`` under normalised keys, refusing two spellings of one key."""
    table: dict[str, Any] = {}
    for key, value in data.items():
        if (name := key_name(key)) not in table:
            table[name] = value
        elif isinstance(value, Mapping) and isinstance(table[name], Mapping) and not table[name].keys() & value.keys():
            table[name] = {**table[name], **value}  # as from [system] and [[System.stations]]
        else:
            raise CaseError(name, "is given twice; keep one")
    return table


class CaseTable(BaseModel):
    """A frozen table of the case file. Validators raise CaseError with a key relative to their table."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    unlisted_keys: ClassVar[tuple[str, ...]] = ()  # keys that slotcoax itself writes, and ``prepare`` removes

    @classmethod
    @cache
    def file_keys(cls) -> tuple[str, ...]:
        return tuple(name for name, field in cls.model_fields.items() if not field.exclude)

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        """Hook for filling in keys that follow from others."""
        return table

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, data: Any, info: core_schema.ValidationInfo) -> Any:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise ValueError(f"must be a table with the keys {', '.join(cls.file_keys())}")
        table = {key: value for key, value in spelled_keys(data).items() if value is not None}
        for key in table:
            if key not in cls.file_keys() and key not in cls.unlisted_keys:
                raise CaseError(key, f"unknown key; {suggest(key, cls.file_keys())}")
        return cls.prepare(table, info.context or {})
