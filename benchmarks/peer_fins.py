"""The plane problem outside a finned pipe in NGSolve: H along the pipe, on curved triangles of order 5 with a PML.

It shares no geometry or numerics with slotcoax. The whole pipe is meshed, with 1 V spread evenly across each slot.
"""

import math
from typing import NamedTuple

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.special import hankel2

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0


class Plane(NamedTuple):
    """``pattern`` is the relative field at each degree, and ``tip_field`` the largest on a fin's tip, in 1/mm."""

    pattern: np.ndarray
    energy: complex
    tip_field: float


def _place(radius, degrees):
    return radius * math.sin(math.radians(degrees)), radius * math.cos(math.radians(degrees))


def _disc(radius, centre=(0, 0)):
    return occ.WorkPlane().Circle(*centre, radius).Face()


def _mesh(ring, wavelength, sampled):
    radius, radome, half = ring.radius, ring.exterior.radome, math.degrees(ring.aperture)
    outline, pitch = occ.WorkPlane().MoveTo(*_place(radius, half)).Direction(*_place(1, half - 90)), 360 / ring.slots
    for _ in range(ring.slots):
        outline.Arc(radius, 2 * half, name="slot", maxh=ring.width / 8).Arc(radius, pitch - 2 * half)
    pipe, plates = outline.Face(), []
    for slot in pitch * np.arange(ring.slots):
        for fin in ring.exterior.fins:
            half_thickness, root = fin.thickness / 2, 0.9 * radius
            side = radius + fin.length - half_thickness - root
            plate = occ.WorkPlane().MoveTo(half_thickness, root).Direction(0, 1).Line(side).Arc(half_thickness, 180)
            plate = plate.Line(side).Close().Face()
            plates.append(plate.Rotate(occ.Axis((0, 0, 0), occ.Z), -(slot + fin.angle)))
    radii = [radome.inner_diameter / 2 + own for own in (0, radome.thickness)] if radome else []
    radii += [sampled + 0.05 * wavelength, sampled + 1.05 * wavelength]
    faces = [_disc(outer) - (_disc(radii[at - 1]) if at else pipe) for at, outer in enumerate(radii)]
    for plate in plates:
        faces[0] -= plate
    for face, name in zip(faces, ["air", "radome"] * bool(radome) + ["air", "pml"], strict=True):
        face.faces.name = name
    whole = occ.Glue(faces)
    mesh = ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(maxh=wavelength / 10, curvaturesafety=3, grading=0.3))
    mesh.Curve(5)
    mesh.SetPML(ng.pml.Radial(origin=(0, 0), rad=radii[-2], alpha=-1j), "pml")
    return mesh


def solve(ring, k, betas):
    """A ``Plane`` for each axial wavenumber. With a radome, only 0 gives a scalar problem."""
    radome, fins, wavelength = ring.exterior.radome, ring.exterior.fins, math.tau / k
    reach = radome.inner_diameter / 2 + radome.thickness if radome else ring.radius + max(fin.length for fin in fins)
    mesh = _mesh(ring, wavelength, sampled := reach + 0.1 * wavelength)
    space, source = ng.H1(mesh, order=5, complex=True), 1 / (2 * ring.aperture * ring.radius)
    (u, v), permittivity = space.TnT(), radome.permittivity if radome else 1
    load = ng.LinearForm(source * v * ng.ds("slot")).Assemble().vec
    on_the_circle = mesh(*np.array([_place(sampled, own) for own in range(360)]).T.copy())
    tips = np.array(
        [
            np.add(
                _place(ring.radius + fin.length - fin.thickness / 2, fin.angle),
                _place(0.5005 * fin.thickness, fin.angle + own),
            )
            for fin in fins
            for own in range(-90, 91, 10)
        ]
    )
    for beta in betas:
        s, field = beta**2 - k**2, ng.GridFunction(space)
        form = ng.BilinearForm((ng.grad(u) * ng.grad(v) + s * u * v) * ng.dx, symmetric=True)
        form += (1 / permittivity - 1) * ng.grad(u) * ng.grad(v) * ng.dx("radome")
        form.Assemble()
        field.vec.data = form.mat.Inverse(inverse="sparsecholesky") * load
        orders = np.arange(-40, 41)
        harmonics = np.fft.fft(field(on_the_circle).ravel())[orders] / hankel2(orders, abs(s) ** 0.5 * sampled)
        pattern = np.abs(np.exp(1j * np.radians(np.arange(360))[:, None] * orders) @ (1j**orders * harmonics))
        tip_field = np.linalg.norm(ng.grad(field)(mesh(*tips.T.copy())), axis=1).max()
        energy = s * (field.vec.FV().NumPy() @ load.FV().NumPy()) / ring.slots
        yield Plane(pattern / pattern.max(), energy, tip_field)
