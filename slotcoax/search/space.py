"""The designs of one shape, as points with an axis for each searched key. No field is solved."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from slotcoax.case import units
from slotcoax.case.keys import quantity_of
from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import SearchPlan, full_key
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.bar import end_radii
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.search.proportions import COUPLER_KEYS, usual_range
from slotcoax.search.ranges import fixed_values, searched_ranges
from slotcoax.tolerance.deviations import Deviation, deviate, with_fitting_ends

ROLLED = 0.25  # the distance between a cut end and a rolled one, on the axis that says which a design has
_DEGREES, _RATIO = 0.1, 0.001  # the grids for angles and for ratios
_SLOT_LENGTH = 8.0  # a slot's length matters this much more than other dimensions do, because it resonates


class Axis(NamedTuple):
    """One searched key. ``step`` is the shop's grid, if there is one. The gap must be less than ``room``."""

    key: str
    least: float
    most: float
    step: float | None
    room: float

    def coordinate(self, value: float) -> float:
        if self.key == "gap":
            return -math.log(self.room / min(value, 0.999 * self.room) - 1)
        return self._unit * (math.log(value) if self._is_log else value)

    def value(self, coordinate: float) -> float:
        """To six digits, unless it is at a bound or on the grid."""
        value = math.exp(coordinate / self._unit) if self._is_log else coordinate / self._unit
        value = self.room / (1 + 1 / value) if self.key == "gap" else value
        exact = self.least, self.most, *([float(f"{round(value / self.step) * self.step:.12g}")] if self.step else [])
        return next((one for one in exact if math.isclose(one, value, rel_tol=1e-7)), float(f"{value:.6g}"))

    def grid_near(self, coordinate: float) -> list[float]:
        """The coordinates of the grid's values on either side. There are none if the range holds no such value."""
        assert self.step
        first, last = math.ceil(self.least / self.step - 1e-9), math.floor(self.most / self.step + 1e-9)
        below = math.floor(self.value(coordinate) / self.step + 1e-9)
        counts = sorted({min(max(count, first), last) for count in (below, below + 1)})
        return [self.coordinate(count * self.step) for count in counts if first <= last]

    @property
    def _is_log(self) -> bool:
        return self.least > 0 and self.key not in ("angle", "rotate", "clearance")

    @property
    def _unit(self) -> float:
        if self._is_log:
            return _SLOT_LENGTH if self.key == "slot.length" else 1.0
        return 1 / 30 if self.key in ("angle", "rotate") else 1 / (self.most - self.least)


class DesignSpace:
    """A point has two more axes than ``axes``, on which no descent moves: ``ROLLED`` or 0, and the constraint's level.

    ``scenarios`` are manufacturing deviations, and a design must fit in each. A dimension that the plan leaves out
    keeps the baseline's value if ``inherits``, and otherwise takes the usual one for the shape.
    """

    def __init__(self, case: Case, shape: str, plan: SearchPlan, accuracy: Accuracy, inherits: bool = True) -> None:
        self.case, self.shape, self._accuracy = case.without_plans(), shape, accuracy
        self.scenarios: tuple[Deviation, ...] = ()
        self.axes = [
            Axis(key, *pair, plan.round_to and _step(key, plan.round_to), case.line.annulus)
            for key, pair in searched_ranges(case, shape, plan).items()
        ]
        for axis in self.axes:
            if axis.step and not axis.grid_near(axis.coordinate(axis.least)):
                raise CaseError(
                    "optimize.round_to",
                    f"leaves no value in the range of {axis.key}; use a finer grid or a wider range",
                )
        self._fixed = fixed_values(case, shape, plan)
        self._usual = self._usual_sizes(inherits)
        self.sizes = {key: size for key, size in self._usual.items() if not inherits}
        self._cases: dict[object, list[Case]] = {}
        self.misfits: list[CaseError] = []  # why designs were refused

    def bounds(self, rolled: bool, level: float = 0.0) -> Reals:
        ends = [[axis.coordinate(axis.least), axis.coordinate(axis.most)] for axis in self.axes]
        return np.array([*ends, [ROLLED * rolled] * 2, [level] * 2]).T

    def point_near(self, case: Case | None, bounds: Reals) -> Reals:
        """The point nearest to ``case``, or with None to the shape's usual proportions."""
        values = []
        for key, least, most, *_ in self.axes:
            default = {"scale": 1.0, "scale_x": 1.0, "scale_y": 1.0, "rotate": 0.0, "clearance": 0.0}.get(key)
            options = (
                value_of(case, full_key(key)) if case else None,
                self._usual.get(key),
                value_of(self.case, full_key(key)),
                default,
            )
            values.append(min(max(next((one for one in options if one is not None), (least + most) / 2), least), most))
        return np.append(
            [axis.coordinate(value) for axis, value in zip(self.axes, values, strict=True)], bounds[0, -2:]
        )

    def values(self, point: Reals) -> dict[str, float]:
        return {axis.key: axis.value(one) for axis, one in zip(self.axes, point.tolist(), strict=False)}

    def cases(self, point: Reals) -> list[Case]:
        """The design, followed by its part in each scenario. Raises CaseError unless they all fit."""
        values = self.values(point)
        if (name := (*values.values(), point[-2] > 0, len(self.scenarios))) not in self._cases:
            changes: dict[str, Any] = {"shape": self.shape} | self.sizes | self._fixed | values
            nominal = self._with_its_ends(
                self.case.replace({full_key(key): one for key, one in changes.items()}), point
            )
            cases = [nominal, *(deviate(nominal, scenario) for scenario in self.scenarios)]
            for case in cases:
                check_buildable(case, self._accuracy)
            self._cases[name] = cases
        return self._cases[name]

    def fits(self, point: Reals) -> bool:
        try:
            return bool(self.cases(point))
        except CaseError as error:
            self.misfits.append(error)
            return False

    def _with_its_ends(self, case: Case, point: Reals) -> Case:
        """Between a cut end and a rolled one lie radii that cannot be built, so a radius moves to its own side of them.

        One that only comes from the baseline is as large as this profile can take.
        """
        if not (axis := next((one for one in self.axes if one.key == "end_radius"), None)):
            return case if "end_radius" in self._fixed else with_fitting_ends(case)
        assert case.coupler and case.coupler.end_radius
        with suppress(CaseError):  # checking the design says why it does not fit
            placement = build_section(case.design).placement
            assert placement
            radii, step = end_radii(case.coupler, placement), axis.step or 1e-4
            radius = min(case.coupler.end_radius, math.floor(min(radii.cut, axis.most) / step + 1e-6) * step)
            if point[-2] > 0:
                radius = max(case.coupler.end_radius, math.ceil(min(radii.rolled, 2 * axis.most) / step - 1e-6) * step)
            case = case.replace({"coupler.end_radius": float(f"{radius:.12g}")})
        if not axis.least * (1 - 1e-9) <= value_of(case, "coupler.end_radius") <= axis.most * (1 + 1e-9):
            raise CaseError("optimize.end_radius", "holds no radius that this profile can take; widen its range")
        return case

    def _usual_sizes(self, inherits: bool) -> dict[str, float]:
        """The usual value of each dimension that is not fixed, in proportion to those that are."""
        ranges, usual = {axis.key: axis for axis in self.axes}, {}
        kept = {
            key: self._fixed.get(key, value_of(self.case, full_key(key)) if inherits else None) for key in COUPLER_KEYS
        }
        sizes = {key: size for key, size in kept.items() if size}
        for key in COUPLER_KEYS:
            if key not in self._fixed and (own := usual_range(key, self.shape, self.case.line.annulus, sizes)):
                usual[key] = float(f"{own[1]:.3g}")
                if key in ranges:
                    sizes[key] = min(max(own[1], ranges[key].least), ranges[key].most)
                sizes.setdefault(key, usual[key])
        return usual


def _step(key: str, millimetres: float) -> float:
    dimension = (quantity := quantity_of(full_key(key))) and quantity.dimension
    return millimetres if dimension is units.LENGTH else _DEGREES if dimension is units.ANGLE else _RATIO
