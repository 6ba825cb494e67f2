"""Solving a run of similar sections."""

from collections.abc import Callable

from slotcoax.case.model import Design
from slotcoax.geometry.section import build_section
from slotcoax.rating.field import Field, solve_field
from slotcoax.solver.adaptive import Goal
from slotcoax.solver.moving import MovableMesh, move_or_mesh
from slotcoax.solver.solution import Solution


class NearbySolver:
    """Moves the last new mesh for as long as it meets the tolerance. ``tick`` is called after each solve."""

    def __init__(self, tolerance: float, tick: Callable[[], None] = lambda: None) -> None:
        self.tolerance, self.tick = tolerance, tick
        self._movable: MovableMesh | None = None

    def field(self, design: Design) -> tuple[Field, Solution]:
        field, solution = solve_field(design, self.tolerance, self._movable)
        return field, self._keep(solution)

    def solution(self, design: Design) -> Solution:
        """Without the coupling, which would need the bare line solved as well."""
        return self._keep(move_or_mesh(build_section(design), Goal(self.tolerance), self._movable))

    def _keep(self, solution: Solution) -> Solution:
        if not (self._movable and self._movable.gave(solution)):
            self._movable = MovableMesh(solution)
        self.tick()
        return solution
