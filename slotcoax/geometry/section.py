"""The cross-section: every boundary of the air, as exact curves."""

import cmath
import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from slotcoax.case.model import Design
from slotcoax.common.arrays import Indices
from slotcoax.geometry.curves import Arc, Curve, Loop, moved, reflected
from slotcoax.geometry.curveset import CurveSet
from slotcoax.geometry.pipe import lip_bearing, pipe_arc, slot_edge
from slotcoax.geometry.placement import Placement, inner_centre, place
from slotcoax.geometry.trim import bearing

_FAR = 1.7  # the radius of the meshed air over the pipe's; the air beyond it is treated exactly


class Surface(IntEnum):
    INNER = 0
    COUPLER = 1
    OUTER = 2
    FAR = 3  # where the meshed air round the pipe ends
    MIRROR = 4  # in 3D, a plane that no flux crosses


METAL = (Surface.INNER, Surface.COUPLER, Surface.OUTER)
Boundary = tuple[tuple[Curve, Surface], ...]


@dataclass(frozen=True, eq=False)
class Section:
    """``loops[0]`` encloses the air; each of the others encloses metal. The last is the inner conductor."""

    design: Design
    loops: tuple[Boundary, ...]
    placement: Placement | None

    @cached_property
    def curves(self) -> Loop:
        return tuple(curve for loop in self.loops for curve, _ in loop)

    @cached_property
    def curve_set(self) -> CurveSet:
        return CurveSet(self.curves)

    @cached_property
    def surfaces(self) -> Indices:
        return np.array([surface for loop in self.loops for _, surface in loop], np.intp)

    @cached_property
    def pattern(self) -> tuple[tuple[int, ...], ...]:
        """The order of the surfaces round each loop.

        If two sections agree in this, the mesh of one can be moved onto the other.
        """
        return tuple(tuple(surface for _, surface in loop) for loop in self.loops)


def build_section(design: Design) -> Section:
    """The section of ``design``. Raises CaseError if the metal does not fit or has a sharp corner."""
    line, slot = design.line, design.slot
    edge = slot_edge(slot, design) if slot else ()
    lip = lip_bearing(edge) if slot else 0.0
    placement = place(design.coupler, design, lip) if design.coupler else None
    count = design.sectors
    pitch = math.tau / count
    # Turning the couplers by a whole slot pitch changes nothing, so work with the one that follows the first slot.
    chains = placement.chains(placement.bearing % pitch - placement.bearing) if placement else []
    free = [_label(chains.pop(), Surface.COUPLER)] if placement and placement.exposed.free else []
    if slot:
        outside, aperture = line.bore_radius + (line.wall or 0), bearing(edge[0].start)
        stave = (
            *_label(edge, Surface.OUTER),
            *_bore(line.bore_radius, lip, pitch - lip, chains),
            *_label(moved(reflected(edge), cmath.rect(1, -pitch)), Surface.OUTER),
            (pipe_arc(outside, pitch - aperture, aperture), Surface.OUTER),
        )
        loops = [_label([pipe_arc(_FAR * outside, 0, math.tau)], Surface.FAR), stave, *free]
        for index in range(1, count):
            rotation = cmath.rect(1, -index * pitch)
            loops += [tuple((curve.moved(rotation), name) for curve, name in loop) for loop in (stave, *free)]
    else:
        first = bearing(chains[0][0].start) if chains else 0.0
        loops = [_bore(line.bore_radius, first, first + math.tau, chains), *free]
    return _with_inner_conductor(design, loops, placement)


def closed_section(section: Section) -> Section:
    """The same couplers in a pipe with no slots, turned so that the first coupler is on the +y axis."""
    design, placement = section.design, section.placement
    assert placement
    line = design.line.model_copy(update={"offset_angle": (design.line.offset_angle or 0) - placement.angle})
    design = design._replace(line=line, slot=design.slot and design.slot.model_copy(update={"length": None}))
    placement = replace(placement, bearing=0.0)
    chains = [chain for index in range(design.sectors) for chain in placement.chains(index * math.tau / design.sectors)]
    free = [_label(chain, Surface.COUPLER) for chain in chains] if placement.exposed.free else []
    first = bearing(chains[0][0].start)
    wall = _bore(line.bore_radius, first, first + math.tau, [] if free else chains)
    return _with_inner_conductor(design, [wall, *free], placement)


def _with_inner_conductor(design: Design, loops: list[Boundary], placement: Placement | None) -> Section:
    facing = math.pi / 2 - (placement.bearing if placement else 0.0)
    inner = Arc(inner_centre(design), design.line.inner_radius, facing + math.pi, math.tau)
    return Section(design, (*loops, ((inner, Surface.INNER),)), placement)


def _label(curves: Loop | list[Curve], surface: Surface) -> Boundary:
    return tuple((curve, surface) for curve in curves)


def _bore(radius: float, first: float, last: float, chains: list[Loop]) -> Boundary:
    """The bore between two bearings, stepping around the coupler's chains."""
    boundary: list[tuple[Curve, Surface]] = []
    for chain in [*chains, ()]:
        run = (bearing(chain[0].start) - first + 1e-9) % math.tau - 1e-9 if chain else last - first
        if run > 1e-8:
            boundary.append((pipe_arc(radius, first, first + run), Surface.OUTER))
        if chain:
            boundary += _label(chain, Surface.COUPLER)
            first += run + (bearing(chain[-1].end) - bearing(chain[0].start)) % math.tau
    return tuple(boundary)
