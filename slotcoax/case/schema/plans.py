"""The [optimize], [sweep] and [tolerance] tables, read into the form that a resolved case holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slotcoax.case import units
from slotcoax.case.keys import flatten, known_key, quantity_of, read_value, takes_a_tolerance
from slotcoax.case.schema.hardware import Coupler
from slotcoax.case.schema.service import RADIATED_FRACTION
from slotcoax.case.units import Typed, as_typed
from slotcoax.case.values import SIZE, Quantity, spelled_keys, suggest
from slotcoax.common.errors import CaseError

MOST_POINTS = 1_000_000
_COUPLING = Quantity(units.FRACTION, 1e-6, 100)
_COUNT = Quantity(units.NUMBER, 1, math.inf, whole=True)
_SEED = Quantity(units.NUMBER, 0, 2**32 - 1, whole=True)


def _read(key: str, quantity: Quantity, value: object, length_units: str = "mm") -> Any:
    try:
        return quantity.read(value, length_units)
    except ValueError as error:
        raise CaseError(key, str(error)) from None


def _as_list(value: Any) -> list[Any] | None:
    """The items of a list, range or array; None for a single value."""
    return list(value) if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0 else None


def _one_or_more(value: Any) -> list[Any]:
    return [value] if (items := _as_list(value)) is None else items


def _table(data: object) -> Mapping[str, Any]:
    if not isinstance(data, Mapping):
        raise ValueError("must be a table of keys")
    return {key: value for key, value in data.items() if value is not None}


SEARCHED_SLOT_KEYS = ("slot.lip_radius", "slot.width", "slot.length")


def full_key(name: str) -> str:
    """The dotted key for a name in [optimize], where the coupler's keys are written without their table."""
    return name if "." in name else f"coupler.{name}"


def _level(key: str, value: object) -> float | str:
    if not (isinstance(value, str) and value.strip().isalpha()):
        return _read(key, RADIATED_FRACTION if key == "radiated" else _COUPLING, value)
    if (word := value.strip().casefold()) not in ("keep", "free"):
        raise CaseError(key, f'"{word}" is not known; use "keep", "free" or a number like 0.05')
    return word


@dataclass(frozen=True)
class SearchPlan:
    """The [optimize] table. With no ``shapes``, the baseline's is searched.

    ``levels`` has the constraints on the radiated fraction, the drive and the coupling.
    """

    shapes: tuple[str, ...] = ()
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    levels: dict[str, float | str] = field(default_factory=dict)
    round_to: float | None = None
    resonance: str = "centre"

    @property
    def coupling(self) -> float | str:
        return self.levels.get("coupling", "keep")

    @classmethod
    def read(cls, data: object, length_units: str, folder: Path) -> "SearchPlan":
        table: dict[str, Any] = {}
        for key, value in flatten(_table(data)).items():
            if table.setdefault(key.removeprefix("coupler."), value) is not value:
                raise CaseError(key, "is given twice; keep one")
        levels: dict[str, float | str] = {
            key: _level(key, table.pop(key)) for key in ("radiated", "coupling", "drive") if key in table
        }
        round_to = _read("round_to", SIZE, table.pop("round_to"), length_units) if "round_to" in table else None

        resonance = str(table.pop("resonance", cls.resonance)).strip().casefold().replace("center", "centre")
        if resonance not in ("centre", "free"):
            raise CaseError("resonance", f'"{resonance}" is not known; use "centre" or "free"')

        def value_of(key: str, value: object) -> Any:
            try:
                return read_value(full_key(key), value, length_units, folder)
            except CaseError as error:
                raise CaseError(key, error.problem) from None

        shapes = [value_of("shape", shape) for shape in _one_or_more(table.pop("shape", []))]
        ranges, fixed = {}, {}
        allowed = [key for key in Coupler.file_keys() if key != "points"]
        allowed += [*SEARCHED_SLOT_KEYS, "radiated", "coupling", "drive", "resonance", "round_to"]
        for key, value in table.items():
            if key not in allowed:
                raise CaseError(key, f"unknown key; {suggest(key, allowed)}")
            if (pair := _as_list(value)) is None:
                fixed[key] = value_of(key, value)
                continue
            if len(pair) != 2 or not quantity_of(full_key(key)):
                raise CaseError(key, "takes one value to fix or, if it is a number, a pair [least, most] to search")
            least, most = (value_of(key, end) for end in pair)
            if least > most:
                raise CaseError(key, f"the range is reversed; write [{as_typed(pair[1])}, {as_typed(pair[0])}]")
            if least == most:
                fixed[key] = least
            else:
                ranges[key] = (least, most)
        if "angle" in table and "clearance" in table:
            raise CaseError("clearance", "places a coupler that has no angle; give one of the two")
        return cls(tuple(dict.fromkeys(shapes)), ranges, fixed, levels, round_to, resonance)

    def write(self) -> dict[str, Any]:
        shape = {"shape": list(self.shapes)} if self.shapes else {}
        grid = {"round_to": self.round_to} if self.round_to else {}
        held = self.levels | ({"resonance": "free"} if self.resonance == "free" else {})
        return shape | {key: list(pair) for key, pair in self.ranges.items()} | self.fixed | held | grid


@dataclass(frozen=True)
class Span:
    """A linear or logarithmic range of one key, in its dimension's base unit."""

    quantity: Quantity
    start: float
    stop: float
    steps: int | None
    log: bool

    @classmethod
    def read(cls, key: str, data: Mapping[str, Any], length_units: str) -> "Span":
        table, allowed = spelled_keys(data), ("from", "to", "steps", "log")
        if not (quantity := quantity_of(key)):
            raise CaseError(key, "is not a number, so it takes a list of values and not a range")
        for name in table:
            if name not in allowed:
                raise CaseError(f"{key}.{name}", f"unknown key; {suggest(name, allowed)}")
        if "from" not in table or "to" not in table or not isinstance(table.get("log", False), bool):
            raise CaseError(key, "write a range like { from = 2, to = 9, steps = 8 }, with log = true if wanted")
        start, stop = (_read(f"{key}.{end}", quantity, table[end], length_units) for end in ("from", "to"))
        if start > stop:
            raise CaseError(key, "the range is reversed; swap from and to")
        if table.get("log") and start <= 0:
            raise CaseError(key, "a logarithmic range must start above zero")
        steps = _read(f"{key}.steps", _COUNT, table["steps"]) if "steps" in table else None
        if steps == 1 and start != stop:
            raise CaseError(f"{key}.steps", "counts both ends, so it must be 2 or more")
        return cls(quantity, start, stop, steps, table.get("log", False))

    def at(self, fraction: float) -> Any:
        start, stop = self.start, self.stop
        if self.log:
            value = start * (stop / start) ** fraction
        elif isinstance(start, Typed) and isinstance(stop, Typed) and start.unit == stop.unit:
            number = start.number + (stop.number - start.number) * fraction
            return self.quantity.dimension.write(self.quantity.dimension.read(f"{number:.12g} {start.unit}"))
        else:
            value = start + (stop - start) * fraction
        return self.quantity.dimension.write(round(value) if self.quantity.whole else float(f"{value:.12g}"))

    def write(self) -> dict[str, Any]:
        write = self.quantity.dimension.write
        table = {"from": write(self.start), "to": write(self.stop), "steps": self.steps, "log": self.log or None}
        return {key: value for key, value in table.items() if value is not None}


@dataclass(frozen=True)
class SweepPlan:
    """The values of each swept key: every combination, or ``samples`` points of a Sobol sequence."""

    axes: dict[str, Span | tuple[Any, ...]]
    samples: int | None = None
    seed: int = 0

    @classmethod
    def read(cls, data: object, length_units: str, folder: Path) -> "SweepPlan":
        table = flatten(_table(data), ("from", "to", "steps"))
        samples = _read("samples", _COUNT, table.pop("samples")) if "samples" in table else None
        seed = _read("seed", _SEED, table.pop("seed", 0))
        axes: dict[str, Span | tuple[Any, ...]] = {}
        for name, values in table.items():
            key = known_key(name)
            if isinstance(values, Mapping):
                axes[key] = Span.read(key, values, length_units)
            elif not (listed := _one_or_more(values)):
                raise CaseError(key, "the list is empty; give at least one value")
            else:
                axes[key] = tuple(read_value(key, value, length_units, folder) for value in listed)
        return cls(axes, samples, seed)

    def write(self) -> dict[str, Any]:
        axes = {key: axis.write() if isinstance(axis, Span) else list(axis) for key, axis in self.axes.items()}
        return axes | ({"samples": self.samples, "seed": self.seed} if self.samples else {})


@dataclass(frozen=True)
class TolerancePlan:
    """The ± value of each toleranced dimension, and how the Monte Carlo sample is drawn."""

    limits: dict[str, float]
    samples: int = 500
    seed: int = 0
    distribution: str = "uniform"

    @classmethod
    def read(cls, data: object, length_units: str, folder: Path) -> "TolerancePlan":
        table = flatten(_table(data))
        samples = _read(
            "samples", Quantity(units.NUMBER, 1, MOST_POINTS, whole=True), table.pop("samples", cls.samples)
        )
        seed = _read("seed", _SEED, table.pop("seed", cls.seed))
        distribution = str(table.pop("distribution", cls.distribution)).strip().casefold()
        if distribution not in ("uniform", "normal"):
            raise CaseError("distribution", f'"{distribution}" is not known; use "uniform" or "normal"')
        limits = {}
        for name, value in table.items():
            key = known_key(name)
            quantity = quantity_of(key)
            if not (quantity and takes_a_tolerance(key)):
                raise CaseError(
                    key, "takes no tolerance; use a dimension of the line, slot, coupler, fins, dipole, mount or radome"
                )
            size = value.strip().removeprefix("±").removeprefix("+/-") if isinstance(value, str) else value
            limits[key] = _read(key, Quantity(quantity.dimension, 0, quantity.most), size, length_units)
        if not any(limits.values()):
            raise ValueError('needs at least one ± value above zero, like "coupler.gap" = 0.25')
        return cls({key: limit for key, limit in limits.items() if limit}, samples, seed, distribution)

    def write(self) -> dict[str, Any]:
        return self.limits | {"samples": self.samples, "seed": self.seed, "distribution": self.distribution}
