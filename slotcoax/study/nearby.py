"""Solving a run of similar designs."""

from collections.abc import Callable

from slotcoax.case.model import Design
from slotcoax.field import Field, solve_field
from slotcoax.solver.template import Template


class NearbySolver:
    """Moves the last new mesh for as long as it meets the tolerance. ``tick`` is called after each solve."""

    def __init__(self, tolerance: float, tick: Callable[[], None]) -> None:
        self.tolerance, self._tick = tolerance, tick
        self._template: Template | None = None

    def solve(self, design: Design) -> Field:
        field, solution = solve_field(design, self.tolerance, self._template)
        if not (self._template and self._template.gave(solution)):
            self._template = Template(solution)
        self._tick()
        return field
