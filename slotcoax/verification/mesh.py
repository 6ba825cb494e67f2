"""The air in and round the layer's STEP model, as curved tetrahedra."""

import cmath
import math
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import IdentificationType, MeshingParameters, NgException

from slotcoax.common.arrays import Reals
from slotcoax.verification.problem import MeshFailed, Problem

# The name that the faces of each kind of solid get.
SURFACES = {"pipe": "outer", "inner": "inner", "coupler": "coupler", "fin": "fins", "dipole": "dipole"}
METAL = "|".join([*SURFACES.values(), "mount", "far"])
_PER_WAVELENGTH = 4  # elements, at the least
_GEOMETRY_ORDER = 3
_GOOD_SHAPE, _WORST_SHAPE = 0.1, 0.03
_MOST_ROUNDS, _STIFFER = 3, 6.0
_MOST_MESHES, _FINER = 3, 0.4
_TINY = 5e-4  # of the cube of the bore's radius; so much metal moves s11 by under 0.0005
_MOST_FLATTENINGS, _FLATTER, _FEW = 10, 0.7, 0.02  # the last is a fraction of the vertices


class Curved(NamedTuple):
    """The metal is not quite true beside the vertices that are ``flattened``, so no peak is sought there."""

    mesh: Any
    flattened: set[int]


def curved_mesh(problem: Problem, per_radius: float, grading: float) -> Curved:
    """With so many elements to a radius of curvature. Raises MeshFailed unless every curved element is valid.

    An inverted sliver is flattened. That moves the metal, so unless the change is tiny, the mesh is made again and is
    finer there.
    """
    sizes = MeshingParameters(
        maxh=problem.wavelength / _PER_WAVELENGTH, curvaturesafety=per_radius, grading=grading, optsteps3d=3
    )
    for _ in range(_MOST_MESHES):
        shift = _curving(mesh := _straight_mesh(problem, sizes))
        slivers, volumes = corners_of(mesh)[_shapes(mesh, shift) < _WORST_SHAPE], _volumes(mesh, shift)
        flattened = _flatten(mesh, shift)
        if flattened is not None and np.abs(_volumes(mesh, shift) - volumes).sum() < _TINY * problem.bore**3:
            mesh.SetDeformation(shift)
            return Curved(mesh, flattened)
        for corners in slivers:
            width = float(np.linalg.norm(corners[:, None] - corners, axis=2).max())
            for x, y, z in [*corners.tolist(), corners.mean(axis=0).tolist()]:
                sizes.RestrictH(x=x, y=y, z=z, h=_FINER * width)
    raise MeshFailed("some curved elements are inverted")


def corners_of(mesh: Any) -> Reals:
    """[element, corner, axis]"""
    return mesh.ngmesh.Coordinates()[mesh.ngmesh.Elements3D().NumPy()["nodes"][:, :4] - 1]


def _straight_mesh(problem: Problem, sizes: Any) -> Any:
    try:
        mesh = ng.Mesh(occ.OCCGeometry(_air(problem)).GenerateMesh(sizes))
    except (NgException, RuntimeError) as error:
        raise MeshFailed(str(error)) from None
    if not mesh.ne or not {"lower_port", "inner", "outer"} <= set(mesh.GetBoundaries()):
        raise MeshFailed("the mesh is not whole")
    if problem.sectors > 1 and not _sides_match(mesh):
        raise MeshFailed("the sector's sides are meshed differently")
    return mesh


def _curving(mesh: Any) -> Any:
    """The shift that bends the straight mesh onto the true surfaces.

    Netgen bends only the faces on those, which turns some thin elements inside out. So the shift is spread into the
    air by Laplace's equation. Small elements are the stiffest, and any that is still misshapen is made stiffer yet.
    """
    mesh.Curve(_GEOMETRY_ORDER)
    shift = ng.GridFunction(ng.VectorH1(mesh, order=_GEOMETRY_ORDER))
    shift.Set(ng.CF((ng.x, ng.y, ng.z)), dual=True)
    mesh.Curve(1)
    shift.vec.FV().NumPy().reshape(3, -1)[:, : mesh.nv] = 0  # the first unknowns are the straight mesh's own
    space, stiffness = ng.H1(mesh, order=_GEOMETRY_ORDER, dirichlet=".*"), ng.GridFunction(ng.L2(mesh, order=0))
    stiffness.Set(1 / ng.specialcf.mesh_size**2)
    u, v = space.TnT()
    for _ in range(_MOST_ROUNDS):
        matrix = ng.BilinearForm(stiffness * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True).Assemble().mat
        solver = ng.CGSolver(matrix, matrix.CreateSmoother(space.FreeDofs()), tol=1e-3, maxiter=200, printrates=False)
        for part in shift.components:
            part.vec.data -= solver * (matrix * part.vec).Evaluate()
        if (shapes := _shapes(mesh, shift)).min() > _GOOD_SHAPE:
            break
        stiffness.vec.FV().NumPy()[shapes < 2 * _GOOD_SHAPE] *= _STIFFER
    return shift


def _flatten(mesh: Any, shift: Any) -> set[int] | None:
    """Take some of the bend out of the few slivers that no spreading can save, and give their vertices.

    Gives None if there are more than a few.
    """
    values, flattened = shift.vec.FV().NumPy().reshape(3, -1), set[int]()
    for _ in range(_MOST_FLATTENINGS):
        if not (bad := np.flatnonzero(_shapes(mesh, shift) < _WORST_SHAPE).tolist()):
            return flattened
        unknowns = {one for at in bad for one in shift.components[0].space.GetDofNrs(ng.ElementId(ng.VOL, at))}
        flattened |= {one for one in unknowns if one < mesh.nv}
        if len(flattened) > _FEW * mesh.nv:
            break
        values[:, [one for one in unknowns if one >= mesh.nv]] *= _FLATTER
    return None


def _volumes(mesh: Any, shift: Any) -> Reals:
    return np.array(ng.Integrate(ng.Det(ng.Id(3) + ng.Grad(shift)), mesh, order=6, element_wise=True))


def _shapes(mesh: Any, shift: Any) -> Reals:
    """Each element's least Jacobian over its largest."""
    points = mesh.MapToAllElements(ng.IntegrationRule(ng.TET, 6), ng.VOL)
    jacobians = ng.Det(ng.Id(3) + ng.Grad(shift))(points).reshape(mesh.ne, -1)
    return jacobians.min(axis=1) / np.abs(jacobians).max(axis=1)


def _air(problem: Problem) -> Any:
    """The air and the radome, in one sector. Only z < 0 is kept if the layer is mirrored there."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "layer.step").write_bytes(problem.step)
        solids = occ.OCCGeometry(str(path)).shape.solids
    kinds = re.findall(r"(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS)\('([a-z]+)", problem.step.decode())
    top = 0.0 if problem.is_mirrored else problem.port
    whole = occ.Cylinder(occ.Pnt(0, 0, -problem.port), occ.Z, r=problem.far_radius, h=problem.port + top)
    whole.faces.name = "far"
    if problem.sectors > 1:
        whole = whole * _wedge(problem)
    whole.solids.name = "air"
    air, radome = whole, []
    for kind, solid in zip(kinds, solids, strict=True):
        solid.faces.name = SURFACES.get(kind, kind)
        if thickness := problem.thicknesses.get(kind):
            # The flat facets of a thin shell's outside must not cut through to its inside.
            widest = max(solid.faces, key=lambda face: face.mass)
            widest.maxh = 1.5 * math.sqrt(thickness * math.hypot(*tuple(widest.vertices[0].p)[:2]))
        air = air - solid
        if kind == "radome":
            radome = [solid * whole]
            radome[0].solids.name = "radome"
    air = occ.Glue([air, *radome])
    for face in air.faces:
        heights = [vertex.p[2] for vertex in face.vertices]
        if max(heights) - min(heights) < 1e-4 and abs(face.center[2] - heights[0]) < 1e-4:
            is_inside = max(math.hypot(vertex.p[0], vertex.p[1]) for vertex in face.vertices) < problem.bore + 1e-3
            if abs(heights[0]) > problem.port - 1e-4:
                face.name = ("upper_port" if heights[0] > 0 else "lower_port") if is_inside else "far"
            elif abs(heights[0] - top) < 1e-4:
                face.name = "middle"
    if problem.sectors > 1:
        _join_sides(air, problem.sectors)
    return air


def _wedge(problem: Problem) -> Any:
    """From the middle of the first slot to that of the next, where no coupler and no fin stands."""
    bearings, reach = np.linspace(0, math.tau / problem.sectors, 4), 2 * problem.far_radius
    corners = [
        occ.Pnt(x, y, -2 * problem.port) for x, y in [(0, 0), *reach * np.c_[np.sin(bearings), np.cos(bearings)]]
    ]
    sides = [occ.Segment(start, end) for start, end in zip(corners, [*corners[1:], corners[0]], strict=True)]
    wedge = occ.Face(occ.Wire(sides)).Extrude(occ.Vec(0, 0, 4 * problem.port))
    wedge.faces.name = "side"
    return wedge


def _join_sides(air: Any, sectors: int) -> None:
    """Have the two sides meshed alike, so that the field on one can be that on the other."""
    sides = [face for face in air.faces if face.name == "side"]
    first = [face for face in sides if abs(face.center[0]) < 1e-3 < face.center[1]]
    turn = occ.Rotation(occ.Axis(occ.Pnt(0, 0, 0), occ.Z), -360 / sectors)
    for face in first:
        place = complex(face.center[0], face.center[1]) * cmath.rect(1, -math.tau / sectors)
        other = min(sides, key=lambda one: math.dist(tuple(one.center), (place.real, place.imag, face.center[2])))
        face.Identify(other, "sides", IdentificationType.PERIODIC, turn)
    if 2 * len(first) != len(sides):
        raise MeshFailed("the sector's sides differ")


def _sides_match(mesh: Any) -> bool:
    """Whether each vertex on one side of a sector is joined to one on the other."""
    joined = {vertex for pair, _ in mesh.GetPeriodicNodePairs(ng.VERTEX) for vertex in pair}
    return joined == {vertex.nr for face in mesh.Boundaries("side").Elements() for vertex in face.vertices}
