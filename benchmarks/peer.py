"""The same problem in NGSolve: exact arcs, curved high-order elements, and the surface field from the residual."""

import math
from dataclasses import dataclass

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

from slotcoax.geometry.curves import Arc
from slotcoax.geometry.pipe import pipe_arc
from slotcoax.geometry.section import Section, Surface

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0
METAL = "inner|coupler|outer"
ALONG_AN_EDGE = ng.IntegrationRule([(t, 0, 0) for t in np.linspace(0, 1, 17)], [0] * 17)


@dataclass(frozen=True)
class Settings:
    order: int
    curvature: float  # Netgen's elements per radius of curvature
    grading: float
    far: float = 4.0  # radius of the zero-flux circle over the bore's
    smoothing: int = 1


def geometry(section: Section, far: float) -> SplineGeometry:
    result = SplineGeometry()
    for loop in section.loops:
        pieces = []
        for curve, surface in loop:
            if surface == Surface.FAR:
                curve = pipe_arc(far * section.design.line.bore_radius, 0, math.tau)
            count = math.ceil(abs(curve.sweep) / 2.1) if isinstance(curve, Arc) else 1
            pieces += [(curve.part(k / count, (k + 1) / count), surface) for k in range(count)]
        starts = [result.AppendPoint(curve.start.real, curve.start.imag) for curve, _ in pieces]
        for (curve, surface), start, end in zip(pieces, starts, starts[1:] + starts[:1], strict=True):
            segment = ["line", start, end]
            if isinstance(curve, Arc):
                apex = curve.centre + (curve.at(0.5) - curve.centre) / math.cos(curve.sweep / 2)
                segment = ["spline3", start, result.AppendPoint(apex.real, apex.imag), end]
            result.Append(segment, leftdomain=0, rightdomain=1, bc=surface.name.lower())
    return result


def solve(section: Section, settings: Settings) -> dict[str, float]:
    """Each surface's peak field per volt, in 1/m."""
    shape = geometry(section, settings.far)
    mesh = ng.Mesh(
        shape.GenerateMesh(curvaturesafety=settings.curvature, grading=settings.grading, optsteps2d=settings.smoothing)
    )
    mesh.Curve(settings.order)
    space = ng.H1(mesh, order=settings.order, dirichlet=METAL)
    trial, test = space.TnT()
    stiffness = ng.BilinearForm(ng.grad(trial) * ng.grad(test) * ng.dx, symmetric=True, condense=True).Assemble()
    potential, flux = ng.GridFunction(space), ng.GridFunction(space)
    potential.Set(1, definedon=mesh.Boundaries("inner"))
    inverse = stiffness.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    potential.vec.data -= inverse * (stiffness.mat * potential.vec)
    mass = ng.BilinearForm(trial * test * ng.ds(METAL), symmetric=True, check_unused=False).Assemble()
    on_metal = space.GetDofs(mesh.Boundaries(METAL))
    flux.vec.data = mass.mat.Inverse(on_metal, inverse="sparsecholesky") * (stiffness.mat * potential.vec)
    return {
        name: 1e3 * float(np.abs(flux(mesh.MapToAllElements(ALONG_AN_EDGE, mesh.Boundaries(name)))).max())
        for name in sorted(set(mesh.GetBoundaries()) - {"far"})
    }
