"""The whole case."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import Field, GetPydanticSchema, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import core_schema

from slotcoax.case import units
from slotcoax.case.drawings import Drawing, relative
from slotcoax.case.keys import LISTED_TABLES, dotted, with_values
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.schema.calibration import Calibration
from slotcoax.case.schema.clearances import check_dipole, check_mounts
from slotcoax.case.schema.exterior import Dipole, Exterior, Fins, Mounts, check_fins
from slotcoax.case.schema.hardware import Coupler, Line, Radome, Slot
from slotcoax.case.schema.heating import Heating
from slotcoax.case.schema.limits import Limits
from slotcoax.case.schema.plans import SearchPlan, SweepPlan, TolerancePlan
from slotcoax.case.schema.service import Air, System
from slotcoax.case.values import CaseTable, LengthUnit, spelled_keys
from slotcoax.common.display import Displayable
from slotcoax.common.errors import CaseError, naming_file
from slotcoax.common.record import FORMAT

OR_DESIGN = ", or let slotcoax design choose what the case leaves out"


class Design(NamedTuple):
    """The metal parts alone, which are all that the static solutions depend on. ``units`` is only for messages."""

    line: Line
    slot: Slot | None = None
    coupler: Coupler | None = None
    units: str = "mm"

    @property
    def sectors(self) -> int:
        """How many times the slot and coupler repeat around the pipe. A closed pipe has one coupler."""
        return self.slot.count if self.slot else 1

    @property
    def radiates(self) -> bool:
        """Whether the slot's own field is to be solved."""
        return bool(self.slot and self.slot.length)

    @property
    def endless(self) -> "Design":
        """The design without its lengths along the line, on which the section's fields do not depend."""
        return self._replace(
            slot=self.slot and self.slot.model_copy(update={"length": None, "ends": None}),
            coupler=self.coupler and self.coupler.model_copy(update={"length": None, "end_radius": None}),
        )

    def show(self, millimetres: float, digits: int = 5) -> str:
        return units.show_length(millimetres, self.units, digits)


def _plan(kind: Any) -> GetPydanticSchema:
    """The annotation for a table whose class has its own ``read`` and ``write``."""

    def read(data: object, info: ValidationInfo) -> Any:
        context = info.context or {}
        if isinstance(data, kind):
            return data
        return kind.read(data, context.get("units", "mm"), context.get("folder", Path()))

    writer = core_schema.plain_serializer_function_ser_schema(kind.write, when_used="unless-none")
    return GetPydanticSchema(lambda *_: core_schema.with_info_plain_validator_function(read, serialization=writer))


class Case(CaseTable, Displayable):
    """A validated, immutable case. Lengths are in mm whatever the file used; ``display_units`` keeps its choice."""

    format: int = FORMAT
    name: str | None = None
    units: LengthUnit = "mm"
    display_units: LengthUnit = "mm"
    line: Line
    slot: Slot | None = None
    coupler: Coupler | None = None
    radome: Radome | None = None
    fins: Fins = None
    dipole: Dipole | None = None
    mount: Mounts = None
    system: System | None = None
    air: Air = Air()
    heating: Heating | None = None
    calibration: Calibration | None = None
    antenna: Antenna | None = None
    limits: Limits | None = None
    optimize: Annotated[SearchPlan | None, _plan(SearchPlan)] = None
    sweep: Annotated[SweepPlan | None, _plan(SweepPlan)] = None
    tolerance: Annotated[TolerancePlan | None, _plan(TolerancePlan)] = None
    source: str = Field(default="", exclude=True, repr=False)

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        shown = table.get("display_units", context.get("units", "mm"))
        return table | {"units": "mm", "display_units": shown, "source": context.get("source", "")}

    @field_validator("line")
    @classmethod
    def _note_the_annulus(cls, line: Line, info: ValidationInfo) -> Line:
        """A schedule, which is read later, needs it to turn bar heights into gaps."""
        if info.context is not None:
            info.context["annulus"] = line.annulus
        return line

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.slot and self.line.wall is None:
            problem = f"is missing; a slotted line needs its wall thickness, like {units.example_length(4, 0.125)}"
            raise CaseError("line.wall", problem + OR_DESIGN)
        if self.radome and self.radome.inner_diameter < (pipe := self.line.outer_id + 2 * (self.line.wall or 0)) - 1e-9:
            problem = f"puts the radome inside the pipe, whose outside diameter is {self.design.show(pipe)}"
            raise CaseError("radome.inner_diameter", f"{problem}; give a diameter, not a radius, of at least that")
        radius, show = self.line.bore_radius + (self.line.wall or 0), partial(self.design.show, digits=4)
        if self.fins:
            check_fins(self.fins, self.slot, self.radome, radius, show)
        if self.dipole:
            check_dipole(self.dipole, self.fins or (), self.slot, self.radome, radius, show)
        if self.mount:
            check_mounts(self.mount, self.exterior, self.slot, radius, show)
        if self.system:
            _check_slot_voltage(self.slot, self.coupler, self.system)
        return self

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], folder: Path | str = "", source: str = "") -> Self:
        """A case from nested tables as in a case file. The files that it names are relative to ``folder``.

        Raises CaseError, which names ``source`` as the file, for a key or value that cannot be used.
        """
        return validate(cls, data, {"folder": Path(folder), "source": source})

    def to_dict(self) -> dict[str, Any]:
        """The case under the case file's keys, with lengths in mm. It reads back exactly."""
        data = self.model_dump(mode="json", exclude_none=True)
        if self.optimize and not self.design.radiates:
            data["optimize"].setdefault("coupling", self.optimize.coupling)
        return data

    def to_json_data(self) -> dict[str, Any]:
        """The case as a result holds it, with the coupler's file packed inside so that it opens on any machine."""
        data = self.to_dict()
        if self.coupler and self.coupler.file and self.coupler.drawing:
            file = (
                relative(self.coupler.file, Path(self.source).absolute().parent)
                if self.source
                else self.coupler.drawing.name
            )
            data["coupler"] |= {"file": file, "file_data": self.coupler.drawing.packed()}
        return data

    def replace(self, values: Mapping[str, Any]) -> Self:
        """A copy with dotted keys set, like ``{"coupler.gap": 20}``. Bare lengths are in mm; None removes a key."""
        return replace_with_drawings(self, values, {})

    def without_plans(self) -> Self:
        return self.model_copy(
            update={"optimize": None, "sweep": None, "tolerance": None, "antenna": None, "limits": None}
        )

    @property
    def design(self) -> Design:
        return Design(self.line, self.slot, self.coupler, self.display_units)

    @property
    def exterior(self) -> Exterior:
        return Exterior(self.radome, tuple(fin for fin in self.fins or () if fin.length), self.dipole)


AnyCase = TypeVar("AnyCase", bound=Case)


def _check_slot_voltage(slot: Slot | None, coupler: Coupler | None, system: System) -> None:
    """The slot voltage needs the slot's length and every station's frequency.

    It also needs a stated radiated fraction, unless the whole layer can be solved for it.
    """
    if not (system.stated_fraction or (slot and slot.length)):
        return
    needs = {
        "slot.length": (slot and slot.length, f"slot.length, like {units.example_length(260, 10.25)}"),
        "system.radiated": (
            system.stated_fraction or not coupler or coupler.has_ends,
            'coupler.length, so that the whole layer is solved, or system.radiated, like "4 %", or system.layers',
        ),
    } | {
        f"system.stations.{index}.channel": (
            station.centre_frequency,
            f"a channel or frequency for station {index + 1}",
        )
        for index, station in enumerate(system.stations)
    }
    if missing := {key: remedy for key, (given, remedy) in needs.items() if not given}:
        raise CaseError(
            next(iter(missing)), f"is missing, and the slot's voltage needs it; add {'; and '.join(missing.values())}"
        )


def value_of(case: Case, key: str) -> Any:
    """The value of a dotted key. None if the case lacks it, or if it names all the fins or mounts and they differ."""
    table, _, name = key.partition(".")
    if table in LISTED_TABLES:
        number, _, name = name.rpartition(".")
        rows = enumerate(getattr(case, table) or ())
        values = {getattr(row, name) for index, row in rows if number in ("", str(index))}
        return values.pop() if len(values) == 1 else None
    return getattr(getattr(case, table), name, None)


def as_given(case: Case, tables: set[str] | None = None) -> dict[str, Any]:
    """The case's tables, without the defaults that would read back as the designer's own choices."""
    stations = enumerate(case.system.stations if case.system else ())
    assumed: dict[str, Any] = {
        "air": set() if case.air.has_temperature else {"temperature"},
        "system": {"stations": {index: {"bandwidth"} for index, station in stations if not station.has_bandwidth}},
    }
    return case.model_dump(mode="json", exclude_none=True, include=tables, exclude=assumed)


def own_drawings(case: Case) -> dict[str, Drawing]:
    coupler = case.coupler
    return {coupler.file: coupler.drawing} if coupler and coupler.file and coupler.drawing else {}


def replace_with_drawings(case: AnyCase, values: Mapping[str, Any], drawings: dict[str, Drawing]) -> AnyCase:
    """``Case.replace`` where outline files are taken from ``drawings`` and not from the disk."""
    # Tables that no key touches are valid already, and are passed on as they are.
    touched = {dotted(key).partition(".")[0] for key in values}
    kept = {name: table for name in case.file_keys() if (table := getattr(case, name)) is not None}
    with naming_file(case.source):
        data = with_values(kept | as_given(case, touched), values)
    return validate(type(case), data, {"source": case.source, "drawings": own_drawings(case) | drawings})


def validate(kind: type[AnyCase], data: Mapping[str, Any], context: dict[str, Any]) -> AnyCase:
    with naming_file(context["source"]):
        if not isinstance(data, Mapping):
            raise CaseError("", "a case must be a table of tables, like [line] and [coupler]")
        table = spelled_keys(data)
        if str(table.get("format", FORMAT)).strip() not in ("1", "1.0"):
            raise CaseError("format", f"{table['format']} is not known; this version of slotcoax reads format 1")
        try:
            length_units = units.LENGTH.unit(units.tidy(str(table.get("units", "mm"))))
        except ValueError as error:
            raise CaseError("units", str(error)) from None
        shown = length_units
        with suppress(ValueError):  # the model refuses a bad one
            shown = units.LENGTH.unit(units.tidy(str(table.get("display_units", length_units))))
        try:
            with units.messages_in(shown):
                return kind.model_validate(table, context=context | {"units": length_units})
        except ValidationError as error:
            raise _first_problem(error) from None


def _first_problem(error: ValidationError) -> CaseError:
    detail = error.errors()[0]
    path = [str(part) for part in detail["loc"]]
    if path[:1] == ["antenna"] and len(path) > 2 and path[1] in ("schedule", "illumination"):
        path[1:3] = [f"{path[1]}, row {int(path[2]) + 1}"]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, CaseError):
        return CaseError(_key([*path, cause.key]), cause.problem)
    otherwise = ", or give line.size" if path[-1:] in (["inner_od"], ["outer_id"]) else ""
    problem = {
        "missing": f"is missing; add it{otherwise}"
        + (OR_DESIGN if path[:1] in (["line"], ["slot"], ["coupler"]) else ""),
        "string_type": "must be text in quotes",
        "bool_parsing": "must be true or false",
        "bool_type": "must be true or false",
    }.get(detail["type"], str(cause or detail["msg"]))
    return CaseError(_key(path), problem)


def _key(path: list[str]) -> str:
    return re.sub(r"(, row \d+)\.", r"\1, ", ".".join(path))
