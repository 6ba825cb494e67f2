"""The air in the closed pipe round the couplers, cut down by whatever symmetry the model has."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.section import Surface
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.build import build_bar
from slotcoax.geometry.solid.faces import face_grid
from slotcoax.geometry.solid.model import BEYOND, MIDDLE, Model, Symmetry
from slotcoax.geometry.solid.step import import_solid


@dataclass(frozen=True)
class Domain:
    """The air that is meshed. ``faces`` labels its boundary."""

    volume: int
    faces: dict[int, Surface]
    wall: float  # radius
    symmetry: Symmetry

    def may_hold(self, points: Reals) -> np.ndarray:
        """Which points lie inside the wall, and between the planes that bound the mesh."""
        (x, y, z), symmetry, near = points.T, self.symmetry, 1e-9
        in_the_sector = (np.arctan2(x, y) + near) % math.tau <= symmetry.sweep + 2 * near
        return in_the_sector & (np.hypot(x, y) <= self.wall + near) & (z >= symmetry.low - near)


def build_domain(gmsh: Any, model: Model) -> Domain:
    occ, pipe, part = gmsh.model.occ, model.pipe, model.part
    if isinstance(part, Bar):
        low, high = 0.0, part.length / 2
        solids = build_bar(occ, part, pipe.bore, -0.1 * pipe.annulus, high)
    else:
        solids, high = [import_solid(gmsh, part.part)], part.half_length
        occ.translate(solids, *part.shift)
        low = -high - BEYOND * pipe.annulus
        if part.mirrored_in_z:
            low = max(0.0, _plain_middle(gmsh, solids[0], high) - MIDDLE * pipe.annulus)
    height, wall = high + BEYOND * pipe.annulus - low, pipe.bore - model.contact

    pitch, sweep, copies = math.tau / pipe.count, math.tau, pipe.count
    if model.mirrored_in_x and not pipe.centre:
        sweep, copies = pitch / 2, 1
    elif model.mirrored_in_x and abs(pipe.centre.real) < 1e-9 * pipe.bore:
        sweep, copies = math.pi, pipe.count // 2 + 1
    first = solids[:]
    for index in range(1, copies):
        solids += (copy := occ.copy(first))
        occ.rotate(copy, 0, 0, 0, 0, 0, 1, -index * pitch)
    seam = math.pi / 2 - (sweep if sweep < math.tau else pitch / 2)  # between two couplers

    def cylinder(centre: complex, radius: float, angle: float, start: float, overrun: float) -> list[tuple[int, int]]:
        made = [
            (
                3,
                occ.addCylinder(
                    centre.real, centre.imag, low - overrun, 0, 0, height + 2 * overrun, radius, angle=angle
                ),
            )
        ]
        occ.rotate(made, centre.real, centre.imag, 0, 0, 0, 1, start)
        return made

    inner = cylinder(pipe.centre, pipe.inner, math.tau, seam if sweep == math.tau else math.pi, 1.0)
    air, _ = occ.cut(cylinder(0j, wall, sweep, seam, 0.0), [*inner, *solids])
    if not air:
        raise SolveError("the CAD kernel could not cut the coupler out of the air")
    if len(air) > 1:  # the others are closed pockets, such as screw holes in the foot
        air.sort(key=lambda volume: -occ.getMass(*volume))
        occ.remove(air[1:], recursive=True)
    occ.synchronize()

    symmetry = Symmetry(sweep, low, low + height, mirrored_at_low=low >= 0)

    def label(points: Reals) -> Surface:
        across, near = points[:, 0] + 1j * points[:, 1], 1e-7 * pipe.bore
        if any(np.abs(points @ normal - level).max() < near for normal, level in symmetry.planes()):
            return Surface.MIRROR
        if np.abs(np.abs(across - pipe.centre) - pipe.inner).max() < near:
            return Surface.INNER
        return Surface.OUTER if np.abs(np.abs(across) - wall).max() < near else Surface.COUPLER

    # Bounding boxes are loose, so faces are told apart by points on them.
    tags = [tag for _, tag in gmsh.model.getBoundary(air[:1], oriented=False)]
    faces = {tag: label(face_grid(gmsh, tag, 3, 3)[1]) for tag in tags}
    if not {Surface.INNER, Surface.COUPLER} <= set(faces.values()):
        raise SolveError("the CAD kernel could not cut the coupler out of the air")
    return Domain(air[0][1], faces, wall, symmetry)


def _plain_middle(gmsh: Any, solid: tuple[int, int], half_length: float) -> float:
    """How far from z = 0 the solid keeps the same cross-section."""
    gmsh.model.occ.synchronize()
    reach = half_length
    for _, face in gmsh.model.getBoundary([solid], oriented=False):
        normals = gmsh.model.getNormal(face, face_grid(gmsh, face, 7, 7)[0].ravel())
        _, _, low, _, _, high = gmsh.model.getBoundingBox(2, face)
        if np.abs(normals[2::3]).max() > 1e-6 and high > 0:
            reach = min(reach, max(low, 0.0))
    return reach
