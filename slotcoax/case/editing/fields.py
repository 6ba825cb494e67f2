"""Every table and key of a case, found in its models, so that a new one needs no entry anywhere else."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from slotcoax.case import units
from slotcoax.case.model import Case
from slotcoax.case.schema.plans import full_key
from slotcoax.case.tables.layers import COLUMNS
from slotcoax.case.values import CaseTable, Quantity

PLANS = ("optimize", "sweep", "tolerance")


class TableKind(NamedTuple):
    is_list: bool
    is_optional: bool


def marks_of(field: FieldInfo) -> list[Any]:
    """Every type and annotation in a field's type, however deeply it is nested."""

    def within(annotation: Any) -> Iterator[Any]:
        yield annotation
        for part in get_args(annotation):
            yield from within(part)

    return [*field.metadata, *within(field.annotation)]


def tables_and_keys(model: type[CaseTable], prefix: str = "") -> tuple[dict[str, TableKind], dict[str, FieldInfo]]:
    """The model's tables and its keys, by dotted name. A table with a row for each layer counts as one key."""
    tables, keys = dict[str, TableKind](), dict[str, FieldInfo]()
    for name in model.file_keys():
        field, marks = model.model_fields[name], marks_of(model.model_fields[name])
        inner = [mark for mark in marks if isinstance(mark, type) and issubclass(mark, CaseTable)]
        if inner and name not in COLUMNS:
            own_tables, own_keys = tables_and_keys(inner[0], f"{prefix}{name}.")
            kind = TableKind(any(get_origin(mark) in (tuple, list) for mark in marks), field.default is None)
            tables |= {prefix + name: kind} | own_tables
            keys |= own_keys
        elif prefix:
            keys[prefix + name] = field
    return tables, keys


TABLES, KEYS = tables_and_keys(Case)


def quantities_of(field: FieldInfo) -> list[Quantity]:
    return [mark for mark in marks_of(field) if isinstance(mark, Quantity)]


def path_of(key: str) -> list[str]:
    """The keys of a plan are dotted themselves."""
    return key.split(".", 1) if key.partition(".")[0] in PLANS else key.split(".")


def value_at(tables: Mapping[str, Any], key: str) -> Any:
    node: Any = tables
    for part in path_of(key):
        if isinstance(node, list):
            node = node[int(part)] if part.isdigit() and int(part) < len(node) else None
        else:
            node = node.get(part) if isinstance(node, Mapping) else None
    return node


def _is_a_length(key: str) -> bool:
    table, _, name = key.partition(".")
    if key == "optimize.round_to":
        return True
    field = KEYS.get(full_key(name) if table == "optimize" else re.sub(r"\.\d+", "", name if table in PLANS else key))
    return bool(field and any(quantity.dimension is units.LENGTH for quantity in quantities_of(field)))


def lengths_in_mm(value: Any, length_units: str, key: str = "") -> Any:
    """Raw tables with each length that can be read as a number in mm. A bare number is in ``length_units``."""
    if isinstance(value, Mapping):
        return {name: lengths_in_mm(item, length_units, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [lengths_in_mm(item, length_units, key) for item in value]
    if _is_a_length(key):
        with suppress(ValueError):
            return float(units.LENGTH.read(value, length_units))
    return value
