"""The designs of one shape, as points in a unit cube with an axis for each searched key. No field is solved."""

from collections.abc import Callable
from typing import Any

import numpy as np

from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import SearchPlan, full_key
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.wave import check_ratable
from slotcoax.search.ranges import fixed_values, searched_ranges
from slotcoax.tolerance.deviations import Deviation, deviate, with_fitting_ends

_LINEAR = ("angle", "rotate", "clearance")
Values = dict[str, float]


class DesignSpace:
    """``scenarios`` are manufacturing deviations, and a design must fit in each."""

    def __init__(
        self, case: Case, shape: str, plan: SearchPlan, accuracy: Accuracy, scenarios: tuple[Deviation, ...] = ()
    ) -> None:
        self.accuracy = accuracy
        self.case, self.shape, self.scenarios = case.without_plans(), shape, scenarios
        self.ranges, self._fixed = searched_ranges(case, shape, plan), fixed_values(case, shape, plan)
        self.misfit: CaseError | None = None  # why the first infeasible design was refused
        self._cases: dict[object, list[Case]] = {}

    def values(self, point: Reals) -> Values:
        return {
            key: least * (most / least) ** fraction if _is_log(key, least) else least + (most - least) * fraction
            for (key, (least, most)), fraction in zip(self.ranges.items(), point.tolist(), strict=True)
        }

    def tidy_values(self, point: Reals) -> Values:
        """The values rounded to six digits, and placed exactly on any bound that they have reached."""
        exact = self.values(point)
        return {
            key: least
            if fraction < 1e-6
            else most
            if fraction > 1 - 1e-6
            else min(most, max(least, float(f"{exact[key]:.6g}")))
            for (key, (least, most)), fraction in zip(self.ranges.items(), point, strict=True)
        }

    def point(self, values: Values) -> Reals:
        fractions = []
        for key, (least, most) in self.ranges.items():
            scale: Callable[[float], float] = np.log if _is_log(key, least) else float
            fractions.append((scale(min(max(values[key], least), most)) - scale(least)) / (scale(most) - scale(least)))
        return np.array(fractions)

    def point_near(self, case: Case) -> Reals:
        usual = {"scale": 1.0, "rotate": 0.0, "clearance": 0.0}
        given = {key: value_of(case, full_key(key)) for key in self.ranges}
        return self.point(
            {key: usual.get(key, sum(self.ranges[key]) / 2) if value is None else value for key, value in given.items()}
        )

    def changes(self, values: Values) -> dict[str, Any]:
        return {full_key(key): value for key, value in ({"shape": self.shape} | self._fixed | values).items()}

    def cases(self, values: Values) -> list[Case]:
        """The design, followed by its part in each scenario.

        Between a cut end and a rolled one lies a range of end radii that cannot be built. A searched radius in that
        range steps down to the largest cut end.
        """
        if (name := tuple(values.items())) not in self._cases:
            self._cases[name] = self._make_cases(values)
        return self._cases[name]

    def _make_cases(self, values: Values) -> list[Case]:
        nominal = self.case.replace(self.changes(values))
        if "end_radius" in self.ranges:
            fitted = with_fitting_ends(nominal)
            nominal = fitted if value_of(fitted, "coupler.end_radius") >= self.ranges["end_radius"][0] else nominal
        check_ratable(nominal, self.accuracy)
        return [nominal, *(deviate(nominal, scenario) for scenario in self.scenarios)]

    def admits(self, values: Values) -> bool:
        try:
            for case in self.cases(values):
                check_buildable(case)
        except CaseError as error:
            self.misfit = self.misfit or error
            return False
        return True

    def fits(self, point: Reals) -> bool:
        return self.admits(self.values(point))


def _is_log(key: str, least: float) -> bool:
    return least > 0 and key not in _LINEAR
