"""A case while it is being edited, with what its file cannot hold."""

import json
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, Field

from slotcoax.case import units
from slotcoax.case.editing.fields import PLANS, lengths_in_mm, path_of, value_at
from slotcoax.case.keys import with_values
from slotcoax.case.load import read_case
from slotcoax.case.model import Case, as_given
from slotcoax.case.schema.hardware import LINE_SIZES
from slotcoax.case.specification import Specification, read_specification
from slotcoax.case.tables.layers import COLUMNS
from slotcoax.common.errors import CaseError

Tables = dict[str, Any]
Uploads = Mapping[str, Mapping[str, bytes]]  # files by their upload's id, and then by name
PARTS = ("line", "slot", "coupler")
_USUAL_SIZES = {"line.outer_id": 150.0, "line.inner_od": 43.0, "line.wall": 4.0, "slot.length": 260.0}  # mm


class Tested(BaseModel):
    """The metal that took the hi-pot test."""

    case: Tables
    upload: str | None = None


class Draft(BaseModel):
    """``case`` has the tables, with each length as a number in mm or as the text that was typed. It may be invalid.

    ``upload`` names the upload that holds the coupler's file. ``chosen`` lists the keys whose values slotcoax chose,
    which a later design or fit may choose again. ``shelved`` keeps what a change has set aside, until it applies
    again. ``last_units`` has the unit that a bare number takes, for the keys that are shown in the unit last typed.
    ``remarks`` says how each table of [antenna] was read from its file, for as long as the case has that table.
    """

    case: Tables
    upload: str | None = None
    tested: Tested | None = None
    chosen: list[str] = Field(default_factory=list)
    shelved: dict[str, Any] = Field(default_factory=dict)
    last_units: dict[str, str] = Field(default_factory=dict)
    remarks: dict[str, list[str]] = Field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, upload: str | None = None) -> Self:
        draft = cls(case=editable_tables(case), upload=upload)
        if case.antenna and "feed" not in case.antenna.model_fields_set:
            draft.chosen.append("antenna.feed")
        draft.mark_as_tested()
        draft.note_the_remarks(case)
        return draft

    def note_the_remarks(self, case: Case) -> None:
        for remark in case.antenna.remarks if case.antenna else ():
            files = [(key, name) for key, name in (case.antenna.read_from if case.antenna else ()) if key in COLUMNS]
            key = next((key for key, name in files if remark.startswith(f"{name}: ")), "pattern")
            self.remarks.setdefault(f"antenna.{key}", []).append(remark)

    def read(self, uploads: Uploads) -> Case:
        return read_case(_content(self.case), files=uploads.get(str(self.upload), {}))

    def read_specification(self, uploads: Uploads) -> Specification:
        return read_specification(_content(self.case), uploads.get(str(self.upload), {}))

    def read_tested(self, uploads: Uploads) -> Case | None:
        if not self.tested:
            return None
        try:
            return read_case(_content(self.tested.case), files=uploads.get(str(self.tested.upload), {}))
        except CaseError as error:
            problem = f"belongs to a shape that cannot be read ({error}); type the level again for this one"
            raise CaseError("air.hipot_voltage", problem) from None

    @property
    def units(self) -> str:
        return "in" if self.case.get("display_units") == "in" else "mm"

    @property
    def metal(self) -> Tested:
        tables = {name: self.case[name] for name in PARTS if name in self.case}
        return Tested(case=json.loads(json.dumps(tables)), upload=self.upload)

    def mark_as_tested(self) -> None:
        self.tested = self.metal if self.get("air.hipot_voltage") is not None and "line" in self.case else None

    def note_the_units(self, case: Case) -> None:
        """The air's values are written back in the units that they were given in."""
        for name, value in as_given(case, {"air"})["air"].items():
            if name != "hipot_voltage" and (unit := str(value).partition(" ")[2]):
                self.last_units[f"air.{name}"] = unit

    def get(self, key: str) -> Any:
        return value_at(self.case, key)

    def put(self, key: str, value: Any, *, chosen: bool = False) -> None:
        """Set a key as ``--set`` does, and note who gave it. None removes it."""
        table, name = path_of(key)[0], path_of(key)[-1]
        if table in PLANS and table != key:
            plan = {own: one for own, one in (self.case.get(table, {}) | {name: value}).items() if one is not None}
            is_empty = not any(table == "optimize" or "." in own for own in plan)
            self.put(table, None if is_empty else plan)
        elif table == key:
            self.case = {own: one for own, one in (self.case | {key: value}).items() if one is not None}
        elif value is not None or self.get(key) is not None:
            self.case = with_values(self.case, {key: value})
        self.remarks = {own: said for own, said in self.remarks.items() if own != key and self.get(own) is not None}
        self.chosen = [own for own in self.chosen if not f"{key}.".startswith(f"{own}.") and self.get(own) is not None]
        self.chosen += [key] if chosen and value is not None else []

    def size(self, key: str) -> float:
        """A length of the line or the slot in mm, or a usual one while it cannot be read."""
        inches = LINE_SIZES.get(str(self.get("line.size")))
        if inches and key in (diameters := ("line.outer_id", "line.inner_od")):
            return round(25.4 * inches[diameters.index(key)], 6)
        found = lengths_in_mm(self.get(key), "mm", key)
        return found if isinstance(found, float) and found > 0 else _USUAL_SIZES[key]

    def handy(self, millimetres: float) -> float:
        """The length in mm, rounded to two digits in the case's units."""
        scale = units.LENGTH.scales[self.units]
        return round(float(f"{millimetres / scale:.2g}") * scale, 9)


def _content(tables: Tables) -> bytes:
    return json.dumps({"case": tables}).encode()


def editable_tables(case: Case) -> Tables:
    """The case's tables, with the coupler's file by its name alone."""
    tables = as_given(case)
    for plan, key in (("optimize", "file"), ("sweep", "coupler.file")):
        if key in tables.get(plan, ()):
            problem = "names a file, which the page cannot open; remove it, or use the command"
            raise CaseError(f"{plan}.{key}", problem, case.source)
    if case.coupler and case.coupler.drawing:
        tables["coupler"]["file"] = case.coupler.drawing.name
    return tables


def own_files(case: Case) -> dict[str, bytes]:
    drawing = case.coupler and case.coupler.drawing
    return {drawing.name: drawing.content} if drawing else {}
