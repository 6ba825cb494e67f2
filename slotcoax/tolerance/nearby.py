"""Solving a run of similar sections."""

from collections.abc import Callable

from slotcoax.case.model import Design
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.field import Field, solve_field
from slotcoax.rating.layer import Layer, solve_layer
from slotcoax.solver.moving import MovableMesh
from slotcoax.solver.solution import Solution


class NearbySolver:
    """Moves the last new mesh for as long as it meets the tolerance. ``tick`` is called after each solve."""

    def __init__(self, tolerance: float, tick: Callable[[], None] = lambda: None) -> None:
        self.tolerance, self.tick = tolerance, tick
        self._movable: MovableMesh | None = None

    def field(self, design: Design) -> tuple[Field, Solution]:
        field, solution = solve_field(design, self.tolerance, self._movable)
        return field, self._keep(solution)

    def layer(self, design: Design, accuracy: Accuracy) -> Layer:
        self._keep((layer := solve_layer(design, accuracy, self._movable)).solution)
        return layer

    def _keep(self, solution: Solution) -> Solution:
        if not (self._movable and self._movable.gave(solution)):
            self._movable = MovableMesh(solution)
        self.tick()
        return solution
