"""What the second solver is given, and what it gives back. Lengths are in mm."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.common.errors import SolveError
from slotcoax.geometry.assembly.model import OPEN_AIR, layer_assembly, layer_reach
from slotcoax.geometry.assembly.write import step_file
from slotcoax.geometry.solid.bar import Bar

CLEAR_AIR = 0.1  # wavelengths between the metal and the PML


@dataclass(frozen=True)
class Problem:
    """``step`` is the model that ``solve --export`` writes, and its ports are at z = ±``port``.

    The layer lies within ``reach`` of z = 0, and within ``radius`` of the axis. ``is_mirrored`` says that z = 0 is a
    plane of symmetry, and the layer repeats ``sectors`` times round the axis. The mesh is made for ``wavelength``.
    ``edges`` has the length of the rounded edges that each key sets, over their radius.
    """

    step: bytes
    wavelength: float
    inner_centre: complex
    inner_radius: float
    bore: float
    outside: float
    port: float
    reach: float
    radius: float
    thicknesses: dict[str, float]
    permittivity: float
    is_mirrored: bool
    sectors: int
    edges: dict[str, float]

    @property
    def pml_radius(self) -> float:
        return self.radius + CLEAR_AIR * self.wavelength

    @property
    def pml_height(self) -> float:
        return self.reach + CLEAR_AIR * self.wavelength

    @property
    def far_radius(self) -> float:
        return self.radius + OPEN_AIR * self.wavelength


class MeshFailed(SolveError):
    """Netgen gave no valid mesh. Other settings may."""


class Solved(NamedTuple):
    """One frequency at one order, for a 1 V wave from below. Phases are at the slot's middle.

    ``peaks`` are in 1/m. ``horizontal`` and ``vertical`` are the far fields on the horizon, at each degree clockwise
    from the first slot, to a common scale.
    """

    s11: complex
    s21: complex
    radiated: float
    peaks: dict[str, float]
    horizontal: list[complex]
    vertical: list[complex]
    unknowns: int


def problem_of(case: Case, frequency: float) -> Problem:
    """Raises CaseError if the case has no 3D model, and SolveError if the CAD kernel fails."""
    assembly = layer_assembly(case, [frequency])
    line, outside, coupler = assembly.line, assembly.outside_radius, assembly.layers[0].coupler
    if coupler and coupler.contact:
        # A part that only grazes the wall leaves air too thin to mesh, so the wall is moved in by a hair to cross it.
        thicker = {"outer_id": line.outer_id - 2 * coupler.contact, "wall": (line.wall or 0.0) + coupler.contact}
        assembly = replace(assembly, line=line.model_copy(update=thicker))
    is_even = not coupler or isinstance(coupler.part, Bar) or coupler.part.mirrored_in_z
    return Problem(
        step=step_file(assembly, "layer"),
        wavelength=1e3 * LIGHT_SPEED / frequency,
        inner_centre=assembly.inner_centre,
        inner_radius=line.inner_radius,
        bore=assembly.line.bore_radius,
        outside=outside,
        port=assembly.high,
        reach=layer_reach(case),
        radius=max([case.exterior.reach(outside)[0], *(one.distance + one.diameter / 2 for one in assembly.mounts)]),
        thicknesses={"pipe": line.wall or 0.0} | ({"radome": case.radome.thickness} if case.radome else {}),
        permittivity=case.exterior.permittivity,
        is_mirrored=is_even and not case.dipole,
        sectors=1 if line.offset or assembly.mounts else assembly.sectors,
        edges=_edges(case, 2 * assembly.high),
    )


def _edges(case: Case, pipe_length: float) -> dict[str, float]:
    """Of one sector. Elements are about as long as an edge's radius, so these set the size of the mesh."""
    slot, coupler, edges = case.slot, case.coupler, {}
    if slot and slot.length and slot.lip_radius:
        edges["slot.lip_radius"] = 4 * (slot.length + slot.width) / slot.lip_radius
    if coupler and coupler.length and coupler.edge_radius:
        edges["coupler.edge_radius"] = 2 * coupler.length / coupler.edge_radius
    if fins := case.exterior.fins:
        edges["fins.thickness"] = sum(4 * pipe_length / fin.thickness for fin in fins)
    if case.dipole:
        edges["dipole.diameter"] = 8 * case.dipole.length / case.dipole.diameter
    return edges
