"""What the worker is asked to do: to make one mesh, and then to solve on it."""

from contextlib import nullcontext

import ngsolve as ng

from slotcoax.common.worker import tell_parent
from slotcoax.verification.fields import solve_layer
from slotcoax.verification.maxwell import in_the_pml
from slotcoax.verification.mesh import Curved, curved_mesh
from slotcoax.verification.problem import Problem, Solved

_HEAP = 20_000_000  # bytes for each thread's element matrices
_meshes: list[Curved] = []  # the mesh stays in the worker between calls


def make_mesh(problem: Problem, per_radius: float, grading: float) -> tuple[int, int]:
    """The number of elements, and of those in the PML. Raises MeshFailed."""
    ng.ngsglobals.msg_level = 0
    ng.SetHeapSize(_HEAP)
    _meshes[:] = [curved := curved_mesh(problem, per_radius, grading)]
    return curved.mesh.ne, len(in_the_pml(problem, curved.mesh))


def solve_on_the_mesh(problem: Problem, order: int, wavelength: float, threads: int) -> Solved:
    """The parent is told what fraction of the work is done."""
    ng.SetNumThreads(threads)
    with ng.TaskManager() if threads > 1 else nullcontext():
        return solve_layer(problem, _meshes[0], order, wavelength, tell_parent)
