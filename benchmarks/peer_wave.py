"""A layer's radiated fraction in NGSolve: Nédélec elements on curved tetrahedra, even and odd, on half the length."""

import math
from dataclasses import dataclass

import ngsolve as ng
from netgen import occ

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.geometry.curves import Arc
from slotcoax.geometry.section import build_section

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0
AIR, ABSORBER = 0.08, 0.25  # wavelengths of each round the pipe and past the slot


@dataclass(frozen=True)
class Settings:
    order: int
    curvature: float  # Netgen's elements per radius of curvature
    grading: float
    edge_size: float  # mm, along the sharp edges at the ends of the slot and the bar


def prism(loops, low, high):
    """Inside the first loop of curves, and outside the others."""

    def face(curves):
        def point(place):
            return occ.Pnt(place.real, place.imag, low)

        halves = [
            part for one in curves for part in ([one.part(0, 0.5), one.part(0.5, 1)] if one.length > 100 else [one])
        ]
        edges = [
            occ.ArcOfCircle(*(point(one.at(t)) for t in (0, 0.5, 1)))
            if isinstance(one, Arc)
            else occ.Segment(point(one.start), point(one.end))
            for one in halves
        ]
        return occ.Face(occ.Wire(edges))

    whole = face(loops[0])
    for hole in loops[1:]:
        whole -= face(hole)
    return whole.Extrude(occ.Vec(0, 0, high - low))


def air(case, frequency, true_bar=None):
    """Of a layer with one slot, and a bar cut square or else ``true_bar``. The slot's ends are as in slotcoax."""
    line, wavelength = case.line, 1e3 * LIGHT_SPEED / frequency
    slot, bar = case.slot.square_length(line.wall) / 2, case.coupler.length / 2
    outside, end = line.bore_radius + line.wall, slot + (AIR + ABSORBER) * wavelength
    far, pipe, bore, inner = (
        [Arc(0j, radius, math.pi, math.tau)]
        for radius in (outside + (AIR + ABSORBER) * wavelength, outside, line.bore_radius, line.inner_radius)
    )
    with_the_bar, without = (
        [curve for curve, _ in build_section(design).loops[1]]
        for design in (case.design, case.design._replace(coupler=None))
    )
    parts = [prism([far, with_the_bar, inner], 0, bar), prism([far, without, inner], bar, slot)]
    if true_bar:
        parts, bar = [prism([far, without, inner], 0, slot) - true_bar], slot
    solid = occ.Glue([*parts, prism([far, pipe], slot, end), prism([bore, inner], slot, end)])
    for face in solid.faces:
        low, high = face.bounding_box
        at_the_port = abs(low[2] - end) < 1e-3 and high[0] < outside
        face.name = "middle" if high[2] < 1e-3 else "port" if at_the_port else "metal"
        if sum(face in part.faces for part in solid.solids) > 1:
            face.name = "air"
        elif line.inner_radius + 1 < max(high[0], -low[0]) < outside + 1:
            face.maxh = 1.4 * (outside * line.wall) ** 0.5  # or the chords of the wall's two sides cross
    edges = [one for one in solid.edges if 1e-6 < one.mass < 45]
    sharp = [one for one in edges if min(abs(one.start[2] - z) + abs(one.end[2] - z) for z in (slot, bar)) < 1e-3]
    return solid, sharp, outside, slot, wavelength


def solve(shape, settings, fields=None):
    """The radiated fraction, and the number of unknowns. The even and the odd field are appended to ``fields``."""
    solid, sharp, outside, slot, wavelength = shape
    for edge in sharp:
        edge.maxh = settings.edge_size
    options = {"curvaturesafety": settings.curvature, "grading": settings.grading, "optsteps3d": 1}
    mesh = ng.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=wavelength * settings.order / 12, **options))
    mesh.Curve(settings.order + 1)
    k, r, depth = 2 * ng.pi / wavelength, ng.sqrt(ng.x**2 + ng.y**2), ABSORBER * wavelength
    into_r, into_z = ((one - AIR * wavelength) / depth for one in (r - outside, ng.z - slot))
    into_r, into_z = ng.IfPos(into_r, into_r, 0), ng.IfPos(into_z, into_z, 0) * ng.IfPos(r - outside + 1, 1, 0)
    radial, around, along = (1 + ng.CF(4j) * one for one in (into_r, into_r**2 * depth / (2 * r), into_z))
    scales, c, s = [radial * around * along / one**2 for one in (radial, around, along)], ng.x / r, ng.y / r

    def tensor(in_r, in_angle, in_z):
        mixed = (in_r - in_angle) * c * s
        rows = (in_r * c * c + in_angle * s * s, mixed, 0, mixed, in_r * s * s + in_angle * c * c, 0, 0, 0, in_z)
        return ng.CF(rows, dims=(3, 3)).Compile()

    permittivity, reluctivity = tensor(*scales), tensor(*(1 / one for one in scales))
    space = ng.HCurl(mesh, order=settings.order, type1=True, complex=True, dirichlet="metal|bar")
    (u, v), tem, port = space.TnT(), ng.CF((c, s, 0)) / r, mesh.Boundaries("port")
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (reluctivity * ng.curl(u) * ng.curl(v) - k**2 * (permittivity * u) * v) * ng.dx
    form += -1j * k * u.Trace() * v.Trace() * ng.ds(port)
    load = ng.LinearForm(tem * v.Trace() * ng.ds(port, bonus_intorder=2)).Assemble().vec
    form.Assemble()
    norm, even, radiated = ng.Integrate(tem * tem, mesh, definedon=port, order=8), space.FreeDofs(True), 0.0
    on_the_port = (
        ng.BilinearForm(u.Trace() * v.Trace() * ng.ds(port), symmetric=True, check_unused=False).Assemble().mat
    )
    for free in (even, even & ~space.GetDofs(mesh.Boundaries("middle"))):
        field = (-2j * k * (form.mat.Inverse(free, inverse="sparsecholesky") * load).Evaluate()).Evaluate()
        if fields is not None:
            fields.append(whole := ng.GridFunction(space))
            whole.vec.data = field + form.harmonic_extension * field
        # What goes in and does not come back out, in a form that the discrete problem conserves exactly.
        radiated += (2 * field.InnerProduct(load) - field.InnerProduct(on_the_port * field)).real / norm / 2
    return radiated, even.NumSet()
