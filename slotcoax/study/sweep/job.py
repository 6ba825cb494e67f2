"""What a worker does: solve one geometry and rate every point that shares it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from slotcoax.case import units
from slotcoax.case.drawings import Drawing
from slotcoax.case.keys import changes_the_section, quantity_of
from slotcoax.case.model import Case, replace_with_drawings, value_of
from slotcoax.case.schema.hardware import SHAPES, shape_keys
from slotcoax.case.tables.columns import DesignRow
from slotcoax.case.tables.rows import is_label
from slotcoax.common.errors import CaseError, SlotcoaxError
from slotcoax.common.record import flat, json_keys
from slotcoax.common.worker import WorkerLost
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.field import solve_field
from slotcoax.rating.layer import Layer, dc_peak, solve_layer
from slotcoax.rating.result import Result, assess
from slotcoax.rating.wave import check_ratable
from slotcoax.solver.moving import MovableMesh
from slotcoax.study.tuned import TUNED_KEYS, checked_in_tune, tune, without_its_file

Group = list[tuple[int, DesignRow]]  # points that share their geometry
Cells = dict[str, Any]

_NOT_IN_CELLS = ("case", "warnings", "notes", "caveats", "not_modelled", "advice", "hipot", "limits")
_IN_CELLS = [key for key in json_keys(Result) if key not in _NOT_IN_CELLS]
MODEL = "4"
_ANCHOR_RATIOS = {"line.inner_od": 1.1, "line.outer_id": 1.1, "coupler.gap": 1.2}
_ANCHOR_RATIO = 1.35
_ANCHOR_DEGREES = 4.0


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that a worker needs, including the contents of any outline files."""

    case: Case
    drawings: dict[str, Drawing]
    accuracy: Accuracy
    tune_to: float | None = None  # with this, each point is tuned: to its own stated fraction, or else to this one

    def run(self, group: Group) -> list[Cells]:
        """When tuning, the points of a group also share their band and their radiated fraction."""
        tuned: dict[str, float] | SlotcoaxError | None = None
        solved: Layer | SlotcoaxError | None = None
        rows = []
        for _, row in group:
            try:
                if row.problem:
                    raise CaseError("", row.problem)
                values = self._applicable(row.values)
                case = self.variant(values)
                if self.tune_to:
                    if isinstance(tuned := tuned or self._tune(case), SlotcoaxError):
                        raise tuned
                    case = case.replace(tuned)
                check_ratable(case, self.accuracy)
                solved = solved or self._solve(case, values)
                if isinstance(solved, SlotcoaxError):
                    raise solved
                rows.append(self._cells(case, solved))
            except SlotcoaxError as error:
                rows.append(error_cells(without_its_file(error), retry=isinstance(error, WorkerLost)))
        return rows

    @property
    def model(self) -> str:
        """The revision of the model that rates the rows. It rises whenever a correction changes a result."""
        return MODEL if self.accuracy.wave else f"{MODEL} on the stated fraction"

    def is_current(self, cells: Cells) -> bool:
        """Whether this release would give the same row. A row that names no model comes from the first release.

        The rating of a section alone has not changed for one station, except that the first release did not scale a
        hi-pot level to the site.
        """
        if (model := cells.get("model")) == self.model:
            return True
        is_a_section = cells["status"] == "ok" and not {"ends.factor", "slot_field.relative_error"} & cells.keys()
        has_one_station = not self.case.system or len(self.case.system.stations) == 1
        if model is None:
            return is_a_section and has_one_station and "hi-pot level" not in cells.get("warnings", "")
        return is_a_section and has_one_station and model.split()[0] == "3"

    def _applicable(self, values: dict[str, Any]) -> dict[str, Any]:
        """The values that apply to this point. Where the shape is swept, each shape takes only its own keys."""
        keys = (
            [f"coupler.{key}" for key in shape_keys(values["coupler.shape"])]
            if values.get("coupler.shape") in SHAPES
            else None
        )
        return {
            key: value
            for key, value in values.items()
            if not is_label(key) and (keys is None or key in keys or not key.startswith("coupler."))
        }

    def _fraction(self, case: Case) -> float:
        return (case.system and case.system.stated_fraction) or self.tune_to or 0.0

    def _tune(self, case: Case) -> dict[str, float] | SlotcoaxError:
        try:
            tuned = tune(case, self._fraction(case), self.accuracy)
            return {key: value_of(tuned, key) for key in TUNED_KEYS}
        except SlotcoaxError as error:
            return error

    def _solve(self, case: Case, values: dict[str, Any]) -> Layer | SlotcoaxError:
        anchor = tuple(_anchor(key, value) for key, value in values.items() if changes_the_section(key))
        try:
            return solve_layer(case.design, self.accuracy, None if self.tune_to else _anchor_mesh(self, anchor))
        except SlotcoaxError as error:
            return error

    def _cells(self, case: Case, layer: Layer) -> Cells:
        result = assess(case, layer, dc_peak(self.case.design, self.accuracy) if case.air.model == "hipot" else None)
        cells, coupler = flat({key: getattr(result, key) for key in _IN_CELLS}), result.case.coupler
        placed = flat({key: getattr(coupler, key, None) for key in ("angle", "gap", "end_radius")}, "case.coupler.")
        if self.tune_to:
            placed["case.slot.length"] = value_of(checked_in_tune(result, self._fraction(case)).case, "slot.length")
        texts = {"warnings": " ".join(result.warnings), "notes": " ".join(result.notes)}
        return {"status": "ok", **cells, **placed, **texts}

    def variant(self, values: dict[str, Any]) -> Case:
        return replace_with_drawings(self.case, values, self.drawings)


def error_cells(message: str, retry: bool = False) -> Cells:
    """``retry`` marks a failure of the run and not of the design, which the next run tries again."""
    return {"status": "error", "message": message} | ({"retry": True} if retry else {})


def _anchor(key: str, value: Any) -> tuple[str, Any]:
    """The nearest value on a fixed coarse grid.

    A point's mesh is made by deforming the mesh of its anchor. Its result then depends on the point alone, and not on
    what its worker happened to solve before.
    """
    quantity = quantity_of(key)
    if not quantity or quantity.whole or not value:
        return key, value
    if quantity.dimension is units.ANGLE:
        return key, _ANCHOR_DEGREES * round(value / _ANCHOR_DEGREES)
    ratio = _ANCHOR_RATIOS.get(key, _ANCHOR_RATIO)
    return key, ratio ** round(math.log(value, ratio))


@lru_cache(maxsize=12)
def _anchor_mesh(job: Job, anchor: tuple[tuple[str, Any], ...]) -> MovableMesh | None:
    try:
        return MovableMesh(solve_field(job.variant(dict(anchor)).design, 0.8 * job.accuracy.tolerance)[1])
    except SlotcoaxError:
        return None
