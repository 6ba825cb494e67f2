"""Maxwell's equations for E, in Nédélec elements, with a PML round the pipe and a matched port at each end of the line.

Time goes as exp(jωt). The system is solved by conjugate gradients with a BDDC preconditioner, which takes a fraction of
the memory that a factorisation would. The iteration stalls on the PML, so all of that goes into the preconditioner's
coarse problem, which is factorised.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np

from slotcoax.common.arrays import Indices, Phasors, Reals
from slotcoax.common.errors import SolveError
from slotcoax.verification.mesh import METAL, corners_of
from slotcoax.verification.problem import Problem

_STRETCH = 1.5 - 5j  # of the PML's coordinate at its far side, less 1; it grows evenly from 0
_RESIDUAL = 1e-4
_MOST_STEPS = 500


class Medium(NamedTuple):
    """Relative permittivity and reluctivity as tensors."""

    permittivity: Any
    reluctivity: Any


def medium_of(problem: Problem, mesh: Any) -> Medium:
    radius = ng.sqrt(ng.x**2 + ng.y**2)
    depth, length = _depth(problem), problem.port - problem.pml_height
    into_r, into_z = (radius - problem.pml_radius) / depth, (ng.sqrt(ng.z**2) - problem.pml_height) / length
    is_outside = ng.IfPos(radius - (problem.bore + problem.outside) / 2, 1, 0)
    into_r, into_z = ng.IfPos(into_r, into_r, 0), ng.IfPos(into_z, into_z, 0) * is_outside
    radial, around = 1 + _STRETCH * into_r, 1 + _STRETCH * into_r**2 * depth / (2 * radius)
    along = 1 + _STRETCH * into_z * depth / length
    scales, c, s = [radial * around * along / one**2 for one in (radial, around, along)], ng.x / radius, ng.y / radius

    def tensor(in_r: Any, in_angle: Any, in_z: Any) -> Any:
        mixed = (in_r - in_angle) * c * s
        rows = (in_r * c * c + in_angle * s * s, mixed, 0, mixed, in_r * s * s + in_angle * c * c, 0, 0, 0, in_z)
        return ng.CF(rows, dims=(3, 3))

    material = mesh.MaterialCF({"radome": problem.permittivity}, default=1.0)
    return Medium((material * tensor(*scales)).Compile(), tensor(*(1 / one for one in scales)).Compile())


def stretch_along(problem: Problem, heights: Reals) -> Phasors:
    """The PML's stretch of z, outside the pipe."""
    return (
        1
        + _STRETCH
        * (np.abs(heights) - problem.pml_height).clip(0)
        * _depth(problem)
        / (problem.port - problem.pml_height) ** 2
    )


def _depth(problem: Problem) -> float:
    return problem.far_radius - problem.pml_radius


def tem_field(problem: Problem) -> Any:
    """The line's field for 1 V, in 1/mm. It is that of two line charges, which is exact for an offset line too."""
    a, b, offset = problem.inner_radius, problem.bore, abs(problem.inner_centre)
    spread = b**2 - a**2 + offset**2
    charge = 2 * b**2 * problem.inner_centre / (spread + math.sqrt(spread**2 - (2 * offset * b) ** 2))

    def from_a_line(place: complex) -> Any:
        x, y = ng.x - place.real, ng.y - place.imag
        return ng.CF((x, y, 0)) / (x**2 + y**2)

    field = from_a_line(charge) - from_a_line(b**2 / charge.conjugate()) if offset else from_a_line(0j)
    return field / math.acosh((a**2 + b**2 - offset**2) / (2 * a * b))


def solve_field(
    problem: Problem, mesh: Any, order: int, wavenumber: float, is_odd: bool, stepped: Callable[[float], None]
) -> Any:
    """The field for a 1 V wave at the lower port. On half a mesh, its image arrives from above, negated if ``is_odd``.

    ``stepped`` is called at each iteration with the fraction of the work that is done.
    """
    space = repeating(
        problem, ng.HCurl(mesh, order=order, type1=True, complex=True, dirichlet=METAL + "|middle" * is_odd)
    )
    for element in in_the_pml(problem, mesh).tolist():
        for unknown in space.GetDofNrs(ng.ElementId(ng.VOL, element)):
            if space.CouplingType(unknown) == ng.COUPLING_TYPE.INTERFACE_DOF:
                space.SetCouplingType(unknown, ng.COUPLING_TYPE.WIREBASKET_DOF)
    (u, v), medium = space.TnT(), medium_of(problem, mesh)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (medium.reluctivity * ng.curl(u)) * ng.curl(v) * ng.dx
    form += -(wavenumber**2) * (medium.permittivity * u) * v * ng.dx
    form += 1j * wavenumber * u.Trace() * v.Trace() * ng.ds(".*_port", bonus_intorder=2)
    preconditioner = ng.Preconditioner(form, "bddc", inverse="sparsecholesky")
    form.Assemble()
    load = ng.LinearForm(2j * wavenumber * tem_field(problem) * v.Trace() * ng.ds("lower_port", bonus_intorder=4))
    field = ng.GridFunction(space)
    _iterate(form.mat, preconditioner.mat, load.Assemble().vec, field.vec, lambda done: stepped((1 + done) / 2))
    field.vec.data += form.harmonic_extension * field.vec
    return field


def repeating(problem: Problem, space: Any) -> Any:
    return ng.Periodic(space) if problem.sectors > 1 else space


def in_the_pml(problem: Problem, mesh: Any) -> Indices:
    """The elements that reach into the PML."""
    corners = corners_of(mesh)
    radii, heights = np.hypot(corners[..., 0], corners[..., 1]), np.abs(corners[..., 2])
    is_outside = radii.mean(axis=1) > (problem.bore + problem.outside) / 2
    return np.flatnonzero(
        (radii.max(axis=1) > problem.pml_radius) | is_outside & (heights.max(axis=1) > problem.pml_height)
    )


def _iterate(matrix: Any, preconditioner: Any, load: Any, solution: Any, stepped: Callable[[float], None]) -> None:
    """Conjugate gradients for a complex symmetric matrix, whose inner products are not conjugated."""
    residual, corrected, direction, image = (load.CreateVector() for _ in range(4))
    residual.data, corrected.data = load, preconditioner * load
    direction.data, first, done = corrected, corrected.Norm(), 0.0
    product = corrected.InnerProduct(residual, conjugate=False)
    for _ in range(_MOST_STEPS):
        image.data = matrix * direction
        step = product / direction.InnerProduct(image, conjugate=False)
        solution.data += step * direction
        residual.data -= step * image
        corrected.data = preconditioner * residual
        if (left := corrected.Norm() / first) < _RESIDUAL:
            return
        stepped(done := max(done, math.log(left) / math.log(_RESIDUAL)))
        product, previous = corrected.InnerProduct(residual, conjugate=False), product
        direction *= product / previous
        direction.data += corrected
    raise SolveError("NGSolve's iteration did not converge on this layer")
