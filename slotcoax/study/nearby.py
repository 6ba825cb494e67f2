"""Solving a run of similar designs."""

from collections.abc import Callable

from slotcoax.case.model import Design
from slotcoax.field import SURFACES, Field, solve_field
from slotcoax.geometry.section import build_section
from slotcoax.solver.adaptive import Goal
from slotcoax.solver.solution import Solution
from slotcoax.solver.template import Template, move_or_mesh

Peaks = dict[str, float]  # per volt in 1/m, for each surface that there is


class NearbySolver:
    """Moves the last new mesh for as long as it meets the tolerance. ``tick`` is called after each solve."""

    def __init__(self, tolerance: float, tick: Callable[[], None] = lambda: None) -> None:
        self.tolerance, self._tick = tolerance, tick
        self._template: Template | None = None

    def field(self, design: Design) -> tuple[Field, Solution]:
        field, solution = solve_field(design, self.tolerance, self._template)
        return field, self._keep(solution)

    def solution(self, design: Design) -> Solution:
        """Without the coupling, which would need the bare line solved as well."""
        return self._keep(move_or_mesh(build_section(design), Goal(self.tolerance), self._template))

    def peaks(self, design: Design) -> Peaks:
        return {SURFACES[surface]: peak.field for surface, peak in self.solution(design).peaks.items()}

    def _keep(self, solution: Solution) -> Solution:
        if not (self._template and self._template.gave(solution)):
            self._template = Template(solution)
        self._tick()
        return solution
