"""What is read from NGSolve's field: the waves at the ports, the peaks on the metal, and the pattern on the horizon."""

import cmath
import math
from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.special import h2vp, hankel2

from slotcoax.common.arrays import Phasors, Reals
from slotcoax.verification.maxwell import medium_of, repeating, solve_field, stretch_along, tem_field
from slotcoax.verification.mesh import METAL, SURFACES, Curved
from slotcoax.verification.problem import Problem, Solved

_BEARINGS, _HEIGHTS = 72, 120  # samples round the cylinder that gives the pattern, and along each half of it
_INSIDE = 1e-4  # radians, which keeps a sample off the side of a sector


def solve_layer(
    problem: Problem, curved: Curved, order: int, wavelength: float, stepped: Callable[[float], None]
) -> Solved:
    """A mirrored layer is solved twice, on half the mesh, for an even and an odd field."""
    mesh = curved.mesh
    k, halves = math.tau / wavelength, (False, True) if problem.is_mirrored else (False,)

    def solved(is_odd: bool) -> Any:
        return solve_field(problem, mesh, order, k, is_odd, lambda done: stepped((is_odd + done) / len(halves)))

    fields = list(map(solved, halves))
    delay, charges = (
        cmath.exp(2j * k * problem.port),
        [_surface_fields(problem, one, order, curved.flattened) for one in fields],
    )
    if problem.is_mirrored:
        (even, lost_even), (odd, lost_odd) = (_leaving(problem, one, "lower_port", 1.0) for one in fields)
        s11, s21, in_the_line = (even + odd) / 2, (even - odd) / 2, (lost_even + lost_odd) / 2
        charges = [{name: (own + sign * charges[1][name]) / 2 for name, own in charges[0].items()} for sign in (1, -1)]
    else:
        (s11, back), (s21, on) = (_leaving(problem, fields[0], *one) for one in (("lower_port", 1), ("upper_port", 0)))
        in_the_line = back + on
    horizontal, vertical = _horizon(problem, fields, k)
    peaks = {name: max(float(np.abs(one[name]).max()) for one in charges) for name in charges[0]}
    unknowns = fields[0].space.FreeDofs().NumSet()
    return Solved(s11 * delay, s21 * delay, 1 - in_the_line, peaks, horizontal.tolist(), vertical.tolist(), unknowns)


def _leaving(problem: Problem, field: Any, port: str, arriving: float) -> tuple[complex, float]:
    """The TEM wave that leaves by a port, and all the power that does, for a wave of unit power that arrives."""
    mesh, tem = field.space.mesh, tem_field(problem)
    wave = field.Trace() - arriving * tem
    integrands = ng.CF((tem * tem, wave * tem, wave * ng.Conj(wave)))
    norm, voltage, power = ng.Integrate(integrands, mesh, definedon=mesh.Boundaries(port), order=12)
    return voltage / norm, (power / norm).real


def _surface_fields(problem: Problem, field: Any, order: int, flattened: set[int]) -> dict[str, Phasors]:
    """The normal field at points of each surface, in 1/m.

    Edge elements' own values are noisy there. So the charge is found from Gauss's law, as the smooth function on the
    metal that balances the flux in the air beside it.
    """
    mesh = field.space.mesh
    space, metal = repeating(problem, ng.H1(mesh, order=order - 1, complex=True)), mesh.Boundaries(METAL)
    (u, v), on_the_metal = space.TnT(), ng.H1(mesh, order=1).GetDofs(metal)
    beside = ng.BitArray([any(on_the_metal[vertex.nr] for vertex in one.vertices) for one in mesh.Elements()])
    displacement = medium_of(problem, mesh).permittivity * field
    flux = ng.LinearForm(-displacement * ng.grad(v) * ng.dx(definedonelements=beside))
    flux += ng.BoundaryFromVolumeCF(field) * ng.specialcf.normal(3) * v * ng.ds("middle", bonus_intorder=2)
    mass = ng.BilinearForm(u * v * ng.ds(metal, bonus_intorder=2), symmetric=True, check_unused=False).Assemble().mat
    charge, found = ng.GridFunction(space), {}
    charge.vec.data = (
        mass.Inverse(space.GetDofs(metal) & space.FreeDofs(), inverse="sparsecholesky") * flux.Assemble().vec
    )
    is_true = np.array([flattened.isdisjoint(vertex.nr for vertex in one.vertices) for one in mesh.Elements(ng.BND)])
    for name in set(SURFACES.values()) & set(mesh.GetBoundaries()):
        points = mesh.MapToAllElements(ng.IntegrationRule(ng.TRIG, 5), mesh.Boundaries(name))
        found[name] = 1e3 * charge(points)[is_true[points["nr"]] & (np.abs(ng.z(points)[:, 0]) < problem.pml_height), 0]
    return found


def _horizon(problem: Problem, fields: list[Any], k: float) -> tuple[Phasors, Phasors]:
    """The field on a cylinder outside all the metal, summed along it through the PML, and expanded in harmonics."""
    mesh, radius = fields[0].space.mesh, (problem.radius + problem.pml_radius) / 2
    bearings, heights = math.tau * np.arange(_BEARINGS) / _BEARINGS, (np.arange(_HEIGHTS) + 0.5) / _HEIGHTS
    heights = -problem.port * (heights if problem.is_mirrored else np.concatenate([heights, -heights]))
    angles, z = (one.ravel() for one in np.meshgrid(bearings % (math.tau / problem.sectors), heights, indexing="ij"))
    angles = angles.clip(_INSIDE, math.tau / problem.sectors - _INSIDE)
    places = np.column_stack([radius * np.sin(angles), radius * np.cos(angles), z])
    found = _values_at(mesh, fields, places)
    # Along a mirrored layer, the even field's horizontal part adds up, and so does the odd field's vertical part.
    anticlockwise = found[0][:, 1] * np.sin(angles) - found[0][:, 0] * np.cos(angles)
    parts = anticlockwise * stretch_along(problem, z), found[-1][:, 2]
    sums = [one.reshape(_BEARINGS, -1).sum(axis=1) for one in parts]
    most = min(math.ceil(k * radius) + 8, _BEARINGS // 2 - 1)
    orders = np.arange(-most, most + 1)
    far = np.exp(1j * np.radians(np.arange(360))[:, None] * orders) * 1j**orders
    at_the_cylinder = (1j * h2vp(orders, k * radius), hankel2(orders, k * radius))
    horizontal, vertical = (
        far @ (np.fft.fft(one)[orders] / own) for one, own in zip(sums, at_the_cylinder, strict=True)
    )
    return horizontal, vertical


def _values_at(mesh: Any, fields: list[Any], places: Reals) -> list[Phasors]:
    """NGSolve finds points only in the straight mesh. So each is found there, and its field is carried by the shift."""
    shift = mesh.deformation
    mesh.UnsetDeformation()
    points = mesh(*places.T)
    straight = mesh(*(places - shift(points)).T)
    points = np.where(straight["nr"] >= 0, straight, points)
    inverse = np.linalg.inv((ng.Id(3) + ng.Grad(shift))(points).reshape(-1, 3, 3))
    found = [np.einsum("pji,pj->pi", inverse, one(points)) for one in fields]
    mesh.SetDeformation(shift)
    return found
