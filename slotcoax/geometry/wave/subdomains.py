"""The cross-section divided into subdomains: the bore, each slot, and each slab of each bar.

A slab's subdomain is metal along the slab and air beyond its ends. Subdomains meet on interfaces. A slot's interfaces
are its two apertures, which lie on the inner and the outer circle of the pipe. ``docs/theory.md`` has a figure.
"""

import cmath
import math
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, backwards, moved, reflected
from slotcoax.geometry.pipe import lip_bearing, pipe_arc, slot_edge
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section
from slotcoax.geometry.trim import bearing

_DEEPEST_FOLD = 1e-5  # the least ratio of the inner conductor's radius to the bore's, after mapping, that Gmsh meshes
_SLIVER = 2e-4  # radians; less wall than this between a lip and a bar is left out, since it cannot be meshed


class Role(Enum):
    METAL = auto()
    INNER_CONDUCTOR = auto()
    INNER_APERTURE = auto()  # of a slot
    OUTER_APERTURE = auto()
    BAR = auto()  # metal along a slab, and an interface beyond its end


@dataclass(frozen=True, eq=False)
class Run:
    """A connected part of a boundary that has one role throughout."""

    curves: Loop
    role: Role


Side = tuple[Run, int]  # with 1 if it is traced forward, and −1 if backward


@dataclass(frozen=True)
class Subdomain:
    """``loops[0]`` encloses the subdomain. ``slab`` numbers the slab of the bar whose cross-section it has.

    A subdomain that is one of ``fold`` equal sectors is solved after the conformal map x + iy → (x + iy) to the power
    ``fold``, which opens the sector into a whole ring. Laplace's operator is unchanged by the map, so the ring needs no
    cut and no periodic boundary condition.
    """

    loops: tuple[tuple[Side, ...], ...]
    fold: int = 1
    slab: int | None = None
    is_slot: bool = False


def symmetry(section: Section) -> int:
    """The number of equal sectors into which the layer is divided. Only one of them is solved."""
    line, count = section.design.line, section.design.sectors
    depth = line.inner_radius / line.bore_radius
    return 1 if line.offset else max(n for n in range(1, count + 1) if count % n == 0 and depth**n > _DEEPEST_FOLD)


def make_subdomains(section: Section, heights: tuple[float, ...]) -> list[Subdomain]:
    """The subdomains of one sector, with the bore first. ``heights`` separate the bar's slabs."""
    design, placement, fold = section.design, section.placement, symmetry(section)
    line, pitch = design.line, math.tau / design.sectors
    edge = slot_edge(design.slot, design) if design.slot else ()
    subdomains, round_the_bore = list[Subdomain](), list[Run]()
    for index in range(design.sectors // fold):
        turn = cmath.rect(1, -index * pitch)
        if edge:
            lip, aperture = lip_bearing(edge), bearing(edge[0].start)
            inner = Run(moved([pipe_arc(line.bore_radius, -lip, lip)], turn), Role.INNER_APERTURE)
            outer = Run(
                moved([pipe_arc(line.bore_radius + (line.wall or 0), -aperture, aperture)], turn), Role.OUTER_APERTURE
            )
            right, left = (Run(moved(side, turn), Role.METAL) for side in (edge, reflected(edge)))
            subdomains.append(Subdomain((((inner, 1), (right, -1), (outer, -1), (left, -1)),), is_slot=True))
            round_the_bore.append(inner)
        for chain in placement.exposed.chains if placement else ():
            assert placement
            slabs, surface = _slab_subdomains(chain, heights, turn * cmath.rect(1, -(placement.bearing % pitch)))
            subdomains += slabs
            round_the_bore += surface
    sides = [(run, 1) for run in _joined_by_wall(round_the_bore, line.bore_radius, math.tau / fold)]
    conductor = Run((Arc(inner_centre(design), line.inner_radius, math.pi / 2, math.tau / fold),), Role.INNER_CONDUCTOR)
    return [Subdomain((tuple(sides), ((conductor, 1),)), fold), *subdomains]


def _joined_by_wall(runs: list[Run], bore: float, sector: float) -> list[Run]:
    if not runs:
        return [Run((pipe_arc(bore, 0, sector),), Role.METAL)]
    joined = []
    for run, following in zip(runs, runs[1:] + runs[:1], strict=True):
        end, start = run.curves[-1].end, following.curves[0].start
        between = (bearing(start) - bearing(end) + 1e-7) % sector - 1e-7
        joined.append(run)
        if between > _SLIVER:
            joined.append(Run((pipe_arc(bore, bearing(end), bearing(end) + between),), Role.METAL))
    return joined


def _slab_subdomains(chain: Loop, heights: tuple[float, ...], turn: complex) -> tuple[list[Subdomain], list[Run]]:
    """A subdomain for each slab, and the runs of the bar's surface from left to right."""
    lefts, rights, rest = list[Loop](), list[Loop](), chain
    for height in reversed(heights):
        left, rest = _parted(rest, height)
        right, rest = (backwards(part) for part in _parted(backwards(rest), height))
        lefts, rights = [left, *lefts], [right, *rights]

    def run(curves: Loop, role: Role = Role.BAR) -> Run:
        return Run(moved(curves, turn), role)

    tip, on_left, on_right = run(rest), [run(part) for part in lefts], [run(part) for part in rights]
    tops = [run((Segment(right[0].start, left[-1].end),)) for left, right in zip(lefts, rights, strict=True)]
    tops.append(run((pipe_arc(abs(chain[0].start), bearing(chain[-1].end), bearing(chain[0].start)),), Role.METAL))
    loops: list[tuple[Side, ...]] = [((tip, 1), (tops[0], 1))]
    for first, last, (below, above) in zip(on_left, on_right, pairwise(tops), strict=True):
        loops.append(((first, 1), (below, -1), (last, 1), (above, 1)))
    return [Subdomain((loop,), slab=slab) for slab, loop in enumerate(loops)], [*reversed(on_left), tip, *on_right]


def _steps_inward(curve: Curve, far_end: complex, near: float) -> bool:
    step = curve.end - curve.start
    return isinstance(curve, Segment) and abs(step.imag) < near and step.real * (far_end - curve.start).real > 0


def _parted(chain: Loop, height: float) -> tuple[Loop, Loop]:
    """Split the chain where it first comes down to ``height``."""
    fractions, near = np.linspace(0, 1, 65), 2e-3 * abs(chain[0].start.imag - height)
    for index, curve in enumerate(chain):
        if (
            abs(curve.end.imag - height) < near and curve.at(0.9).imag > curve.end.imag
        ):  # split at the joint, to leave no sliver
            while _steps_inward(chain[index + 1], chain[-1].end, near):  # such a ledge belongs to the slab behind it
                index += 1
            return chain[: index + 1], chain[index + 1 :]
        if len(under := np.flatnonzero(curve.at(fractions).imag < height)):
            t = brentq(lambda t, curve=curve: curve.at(t).imag - height, fractions[under[0] - 1], fractions[under[0]])
            return (*chain[:index], curve.part(0, t)), (curve.part(t, 1), *chain[index + 1 :])
    raise AssertionError("the height does not cross the profile")
