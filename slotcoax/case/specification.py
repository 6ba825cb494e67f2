"""A case that leaves some or all of its line, slot and coupler to be chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slotcoax.case.keys import with_values
from slotcoax.case.load import read_tables, tables_of_file
from slotcoax.case.model import Case, as_given, own_drawings, validate, value_of
from slotcoax.case.schema.hardware import SHAPES
from slotcoax.case.schema.limits import Limits
from slotcoax.case.schema.plans import SearchPlan
from slotcoax.case.values import LARGEST_MM, SIZE, spelled_keys
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.files import PathLike

_PARTS = ("line", "slot", "coupler")
_OUTSIDE = {"radome", "fins", "dipole", "mount"}
DIAMETER_RATIO = 3.49  # the bore over the inner conductor, for 75 Ω


@dataclass(frozen=True, eq=False)
class Specification:
    """What ``design`` starts from.

    ``case`` is valid, but its line, slot and coupler hold placeholders for all but the dotted keys in ``given``.
    It has no radome, fins, dipole or mounts, since those must fit a pipe. ``given`` names any of those tables, and
    ``with_values`` gives a case that has them.
    """

    case: Case
    given: frozenset[str]
    _tables: dict[str, Any] = field(repr=False)
    _context: dict[str, Any] = field(repr=False)

    @property
    def limits(self) -> Limits:
        return self.case.limits or Limits()

    @property
    def plan(self) -> SearchPlan:
        return self.case.optimize or SearchPlan()

    @property
    def has_line(self) -> bool:
        return bool(self.given & {"line.size", "line.outer_id", "line.inner_od"})

    @property
    def is_an_order(self) -> bool:
        """Whether a station's ERP is to set the number of layers."""
        return bool(self.case.antenna and "antenna.layers" not in self.given and _leaves_the_layers(self._tables))

    def with_layers(self, layers: int) -> "Specification":
        count = {"antenna.layers": layers}
        tables = with_values(self._tables, count)
        return Specification(self.case.replace(count), self.given | count.keys(), tables, self._context)

    def range_of(self, key: str) -> tuple[float, float] | None:
        """A dimension's range in [optimize], or else its one value there or in its own table. None if it is free."""
        name = key.removeprefix("coupler.")
        if name in self.plan.ranges:
            return self.plan.ranges[name]
        value = self.plan.fixed.get(name, value_of(self.case, key) if key in self.given else None)
        return None if value is None else (value, value)

    def with_values(self, values: Mapping[str, Any]) -> Case:
        """The whole case with these dotted keys set. Lengths need their unit here, like "6 mm"."""
        with naming_file(self.case.source):
            return validate(Case, with_values(self._tables, values), self._context)


SpecificationLike = Specification | Case | Mapping[str, Any] | PathLike


def load_specification(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Specification:
    """As ``load_case``, for a file that may leave out any of ``[line]``, ``[slot]`` and ``[coupler]``, or their keys.

    Args:
        path, overrides: As for ``load_case``.

    Raises:
        CaseError: The file cannot be read, has a key or value that cannot be used, or does not say what to design.
    """
    return _specification(*tables_of_file(path, overrides))


def read_specification(content: bytes, files: Mapping[str, bytes]) -> Specification:
    """As ``read_case``, so it never touches the disk."""
    return _specification(*read_tables(content, None, {"files": files, "source": ""}))


def as_specification(given: SpecificationLike) -> Specification:
    if isinstance(given, Specification):
        return given
    if isinstance(given, Case):
        return _specification(as_given(given), {"source": given.source, "drawings": own_drawings(given)})
    if isinstance(given, Mapping):
        return _specification(given, {"folder": Path(), "source": ""})
    if not isinstance(given, str | Path) and not hasattr(given, "__fspath__"):
        raise ArgumentError("case", f"must be a path, a Case or a case's tables, not {type(given).__name__}")
    return load_specification(given)


def _specification(data: Mapping[str, Any], context: dict[str, Any]) -> Specification:
    with naming_file(context["source"]):
        tables, given = spelled_keys(data), set[str]()
        for name in (*_PARTS, "antenna"):
            if isinstance(table := tables.get(name), Mapping):
                tables[name] = {key: value for key, value in spelled_keys(table).items() if value is not None}
                given |= {f"{name}.{key}" for key in tables[name]}
        for name in _PARTS:
            if isinstance(table := tables.get(name) or {}, Mapping):  # anything else is refused with the case
                tables[name] = _placeholders(name, table, tables.get("units", "mm")) | dict(table)
        if "antenna.layers" not in given and _leaves_the_layers(tables):
            tables["antenna"] = {"layers": 2} | dict(tables.get("antenna") or {})
        case = validate(Case, {name: one for name, one in tables.items() if name not in _OUTSIDE}, context)
        _check(case)
        return Specification(case, frozenset(given | (_OUTSIDE & tables.keys())), tables, context)


def _leaves_the_layers(tables: Mapping[str, Any]) -> bool:
    """Whether a station gives an ERP, and no table of [antenna] has a row for each layer. The tables are as typed."""
    system, antenna = tables.get("system"), tables.get("antenna") or {}
    if not (isinstance(system, Mapping) and isinstance(antenna, Mapping)) or {"schedule", "illumination"} & {*antenna}:
        return False
    stations = spelled_keys(system).get("stations")
    listed = stations if isinstance(stations, list | tuple) else [stations]
    return any(isinstance(one, Mapping) and spelled_keys(one).get("erp") is not None for one in listed)


def _placeholders(name: str, table: Mapping[str, Any], length_units: Any) -> dict[str, Any]:
    """Placeholder values that make the table valid, whatever else it holds."""
    if name == "slot":
        return {"width": "0.001 mm", "length": f"{LARGEST_MM} mm"}
    if name == "coupler":
        shape = SHAPES.get(str(table.get("shape", "d")).strip().casefold(), SHAPES["d"])
        sizes = [*(key for key in shape.required if key != "file"), *(["length"] if shape.ends else [])]
        return {"shape": "d"} | dict.fromkeys(sizes, "1 mm")
    for key, other, ratio in (("outer_id", "inner_od", 1 / DIAMETER_RATIO), ("inner_od", "outer_id", DIAMETER_RATIO)):
        if key in table and "size" not in table:
            try:
                return {other: f"{ratio * SIZE.read(table[key], str(length_units)):.4g} mm", "wall": "1 mm"}
            except (ValueError, KeyError):  # validating the case gives the message
                return {other: "1 mm"}
    return {"size": "9-3/16-75", "wall": "1 mm"}


def _check(case: Case) -> None:
    if not case.system:
        raise CaseError("system.stations", "is missing; add a [[system.stations]] table with a power and a channel")
    if not (case.antenna or case.system.stated_fraction):
        problem = "is missing; add an [antenna] table with a line like layers = 12, or give a station's erp"
        raise CaseError("antenna", f'{problem}. To design one layer, give system.radiated, like "4 %"')
    if case.air.model == "hipot":
        problem = '"hipot" rests on a test of parts that are already chosen; design with another model, like "paper"'
        raise CaseError("air.model", problem)
