"""The static fields of a section, refined until their estimated error meets the tolerance."""

import math
from dataclasses import dataclass

import numpy as np

from slotcoax.common.errors import SolveError
from slotcoax.geometry.mesh import Mesh, build_mesh
from slotcoax.geometry.section import Section
from slotcoax.geometry.sizing import divide
from slotcoax.solver.assembly import LEAST_DISTORTION, Assembly
from slotcoax.solver.solution import Solution, solve_assembled
from slotcoax.solver.space import SectionSpace

# Element order and mesh scale. The error falls fastest with the order, which needs no new mesh.
_LEVELS = ((4, 1.0), (5, 1.0), (6, 1.0), (6, 0.7), (7, 0.7), (7, 0.45), (8, 0.3), (8, 0.2))
_MOST_ENTRIES = 20_000_000  # in the element matrices; about 2 GB at the peak
_LEAST_COUPLING = 1e-5  # the error of a weaker coupling is taken relative to this value
_LEAST_DRIVE = 1e-3  # likewise; the drive changes sign round the pipe, so it can be zero


@dataclass(frozen=True)
class Goal:
    """The relative errors allowed.

    ``peaks`` applies to each peak. ``capacitance`` applies to the drive, and to the capacitance in excess of ``base``
    (F/m).
    """

    peaks: float
    capacitance: float = math.inf
    base: float = 0.0
    engine: str = "fast"

    def capacitance_allowance(self, solution: Solution) -> float:
        return self.capacitance * max(solution.capacitance - self.base, _LEAST_COUPLING * self.base)

    def met_by(self, solution: Solution) -> bool:
        slot = solution.slot
        return (
            max(solution.error, solution.slot_error) <= self.peaks
            and solution.capacitance_error <= self.capacitance_allowance(solution)
            and (not slot or slot.drive_error <= self.capacitance * max(slot.drive, _LEAST_DRIVE))
        )


def solve_section(section: Section, goal: Goal) -> Solution:
    """Solve at each level of refinement in turn until ``goal`` is met. Raises SolveError if no level meets it."""
    first = int(goal.peaks < 2e-4 or goal.capacitance < 1e-5) + int(goal.peaks < 3e-5)
    meshes: dict[float, Mesh] = {}
    solution, failure = None, SolveError("no mesh could be made")
    for order, scale in _LEVELS[first:]:
        try:
            assembly = assemble(section, order, scale, meshes.get(scale))
        except SolveError as error:  # another level's mesh may still work
            failure = error
            continue
        meshes[scale] = assembly.mesh
        solution = solve_assembled(assembly, goal.peaks, goal.engine)
        if goal.met_by(solution):
            return solution
    if not solution:
        raise failure
    shortfall = "the peaks converged but the coupling or the drive did not"
    if (worst := max(solution.error, solution.slot_error)) > goal.peaks:
        shortfall = f"the peaks' estimated error is still {worst:.1e}"
    raise SolveError(f"the tolerance was not met: {shortfall}; raise `tolerance=`")


def assemble(section: Section, order: int, scale: float, mesh: Mesh | None = None) -> Assembly:
    """Mesh and assemble. If a curved triangle is badly distorted, halve its edges and mesh the air again."""
    mesh = mesh or build_mesh(divide(section, scale), scale)
    for _ in range(8):
        if len(mesh.triangles) * ((order + 1) * (order + 2) // 2) ** 2 > 2 * _MOST_ENTRIES:
            raise SolveError("the mesh is too large to solve; remove the section's finest detail")
        assembly = Assembly(mesh, SectionSpace(mesh, order))
        bad = mesh.triangles[assembly.space.boundary_triangles[~(assembly.distortion() >= LEAST_DISTORTION)]]
        if not len(bad):
            return assembly
        edges = mesh.edges
        mesh = build_mesh(edges.split(1 + (np.isin(np.arange(len(edges)), bad) & np.isin(edges.following, bad))), scale)
    raise SolveError("no valid curved mesh was found; two surfaces may nearly touch")
