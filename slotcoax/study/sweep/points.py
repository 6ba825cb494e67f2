"""The points of a sweep, in their fixed order, grouped by the field solve that they share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from slotcoax.case.keys import changes_the_bar, changes_the_section
from slotcoax.case.model import Case
from slotcoax.case.schema.plans import MOST_POINTS, Span, SweepPlan
from slotcoax.case.tables.columns import DesignRow
from slotcoax.case.tables.designs import read_designs
from slotcoax.common.errors import CaseError
from slotcoax.common.wording import listed


class SweepPoints(ABC):
    columns: list[str]
    count: int
    notes: tuple[str, ...] = ()  # these say how a table of points was read

    @abstractmethod
    def row(self, index: int) -> DesignRow: ...

    @abstractmethod
    def identity(self) -> Any:
        """JSON data that differs whenever the points do."""

    @abstractmethod
    def files(self) -> list[str]:
        """The outline files that the points name."""

    def groups(self) -> Iterator[list[int]]:
        """The points that share each section, by index. Groups with one bar are adjacent, to reuse its 3D solve."""
        by_bar: dict[str, dict[str, list[int]]] = {}
        for index in range(self.count):
            metal = [item for item in self.row(index).values.items() if changes_the_section(item[0])]
            bar = [item for item in metal if changes_the_bar(item[0])]
            by_bar.setdefault(repr(bar), {}).setdefault(repr(metal), []).append(index)
        return (group for groups in by_bar.values() for group in groups.values())


class _Planned(SweepPoints):
    def __init__(self, plan: SweepPlan, count: int) -> None:
        self._plan, self.columns, self.count = plan, list(plan.axes), _checked_count(count, "sweep")

    def identity(self) -> Any:
        return list(self._plan.write().items())

    def files(self) -> list[str]:
        files = self._plan.axes.get("coupler.file", ())
        return [] if isinstance(files, Span) else list(files)


class Grid(_Planned):
    """Every combination, with the last key changing fastest."""

    def __init__(self, plan: SweepPlan, has_ends: bool) -> None:
        self._has_ends = has_ends or "coupler.length" in plan.axes
        for key, axis in plan.axes.items():
            if isinstance(axis, Span) and axis.steps is None:
                raise CaseError(f"sweep.{key}", "needs steps, like { from = 2, to = 9, steps = 8 }, or sweep.samples")
        self._shape = [(axis.steps or 1) if isinstance(axis, Span) else len(axis) for axis in plan.axes.values()]
        super().__init__(plan, math.prod(self._shape))

    def row(self, index: int) -> DesignRow:
        places = zip(self._plan.axes.items(), np.unravel_index(index, self._shape), self._shape, strict=True)
        return DesignRow(
            {
                key: axis.at(int(step) / max(1, size - 1)) if isinstance(axis, Span) else axis[step]
                for (key, axis), step, size in places
            }
        )

    def groups(self) -> Iterator[list[int]]:
        metal = [axis for axis, key in enumerate(self.columns) if changes_the_section(key)]
        if self._has_ends:
            metal.sort(key=lambda axis: not changes_the_bar(self.columns[axis]))
        indices = np.moveaxis(np.arange(self.count).reshape(self._shape), metal, range(len(metal)))
        return (group.tolist() for group in indices.reshape(math.prod(indices.shape[: len(metal)]), -1))


class Sample(_Planned):
    """A scrambled Sobol sequence over the ranges. The values of a list are equally likely."""

    def __init__(self, plan: SweepPlan) -> None:
        from scipy.stats import qmc

        super().__init__(plan, plan.samples or 1)
        self._fractions = qmc.Sobol(len(plan.axes), rng=plan.seed).random_base2(math.ceil(math.log2(self.count)))

    def row(self, index: int) -> DesignRow:
        places = zip(self._plan.axes.items(), self._fractions[index].tolist(), strict=True)
        return DesignRow(
            {
                key: axis.at(fraction) if isinstance(axis, Span) else axis[int(fraction * len(axis))]
                for (key, axis), fraction in places
            }
        )

    def identity(self) -> Any:
        return [super().identity(), self._fractions[0].tolist()]  # another SciPy may scramble differently


class Listed(SweepPoints):
    def __init__(self, table: Path, length_units: str) -> None:
        self.columns, self._rows, remarks = read_designs(table, length_units)
        self.notes = (f"{table.name}: {'; '.join(remarks)}.",) if remarks else ()
        self.count = _checked_count(len(self._rows), str(table))

    def row(self, index: int) -> DesignRow:
        return self._rows[index]

    def identity(self) -> Any:
        return [self.columns, [row.values for row in self._rows]]

    def files(self) -> list[str]:
        return list(dict.fromkeys(row.values["coupler.file"] for row in self._rows if "coupler.file" in row.values))


def sweep_points(case: Case, table: Path | None, tuned_keys: tuple[str, ...] = ()) -> SweepPoints:
    """``tuned_keys`` are set afresh at each point, so a plan's values for them are left out."""
    if table:
        points: SweepPoints = Listed(table, case.display_units)
        if given := [key for key in tuned_keys if key in points.columns]:
            points.notes += (f"Tuning only starts from the table's {listed(given)}. The results have the tuned sizes.",)
        return points
    if not (case.sweep and case.sweep.axes):
        raise CaseError(
            "sweep", 'is missing; add a [sweep] table with a line like "coupler.radius" = [4, 6], or give `table=`'
        )
    given = [key for key in tuned_keys if key in case.sweep.axes]
    plan = replace(case.sweep, axes={key: axis for key, axis in case.sweep.axes.items() if key not in given})
    if not plan.axes:
        raise CaseError("sweep", f"has only {listed(given)}, which `tune=True` sets; sweep another key, or do not tune")
    points = Sample(plan) if plan.samples else Grid(plan, bool(case.coupler and case.coupler.has_ends))
    if given:
        points.notes = (f"The values of {listed(given)} in [sweep] are not used, because each point is tuned.",)
    return points


def _checked_count(count: int, key: str) -> int:
    if count > MOST_POINTS:
        problem = f"has {count:,} points, over the limit of {MOST_POINTS:,}; use fewer steps or a smaller sweep.samples"
        raise CaseError(key, problem)
    return count
