"""Curved triangles in each subdomain. Two subdomains that share a run also share its edges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import pairs, turn
from slotcoax.geometry.curveset import CurveSet
from slotcoax.geometry.mesh import fill
from slotcoax.geometry.wave.subdomains import Role, Run, Subdomain

_TURN = 0.85  # radians that an edge may turn
_GROWTH = 1.1  # how fast an edge's length grows with its distance from a shorter edge
_KINK = 0.1  # radians
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2  # along each curve; sizes change fastest near its ends
_ACROSS_A_RUN = {Role.INNER_APERTURE: 3.0, Role.OUTER_APERTURE: 3.0, Role.BAR: 1.0}  # the fewest edges


@dataclass(frozen=True, eq=False)
class SubdomainMesh:
    """A subdomain's mesh, in its mapped plane.

    Boundary edge k passes through the points ``edges[k]``, from vertex k to vertex ``ends[k]``. ``sides`` gives the
    boundary edges of each run, in the run's own order, and the direction in which the subdomain traces the run.
    """

    subdomain: Subdomain
    vertices: Points
    triangles: Indices
    edges: Points
    ends: Indices
    sides: dict[Run, tuple[Indices, int]]


class Boundary:
    """The division of every run into edges. Each of ``refinements`` is a place and the edge length wanted there."""

    def __init__(
        self, subdomains: list[Subdomain], bore: float, scale: float, refinements: list[tuple[complex, float]]
    ) -> None:
        self.bore, self._fold, self._growth = bore, subdomains[0].fold, _GROWTH * scale**0.5
        runs = list(dict.fromkeys(run for subdomain in subdomains for loop in subdomain.loops for run, _ in loop))
        self._curves = {run: CurveSet(run.curves) for run in runs}
        sampled = {run: self._sample(run, scale) for run in runs}
        places, sizes = (np.concatenate([own[part].ravel() for own in sampled.values()]) for part in (0, 1))
        places, sizes = (
            np.append(places[::2], [place for place, _ in refinements]),
            np.append(sizes[::2], [size for _, size in refinements]),
        )
        self._breaks = {}
        for run, (points, own) in sampled.items():
            graded = (sizes + self._growth * self._distances(points.ravel(), places)).min(axis=1).reshape(own.shape)
            self._breaks[run] = _place_breaks(run, points, np.minimum(own, graded))

    def nodes(self, run: Run, fractions: Reals) -> Points:
        """A row for each edge of the run: its points at ``fractions`` of its length."""
        lengths, positions, breaks = self._breaks[run]
        along = breaks[:-1, None] + np.diff(breaks)[:, None] * fractions
        position = np.interp(along, lengths, positions)
        curve = position.astype(np.intp).clip(max=len(run.curves) - 1)
        return self._curves[run].at(curve, position - curve)

    def _sample(self, run: Run, scale: float) -> tuple[Points, Reals]:
        """Points on each curve of the run, and the edge length that the curve's own shape calls for at each."""
        index = np.arange(len(run.curves))[:, None]
        points = self._curves[run].at(index, _SAMPLES)
        chords = np.diff(points, axis=1)
        bends = np.abs(np.angle(chords[:, 1:] / chords[:, :-1])) / np.abs(chords[:, 1:] + chords[:, :-1]) * 2
        radii = np.minimum(1 / (np.pad(bends, ((0, 0), (1, 1)), "edge") + 1e-12), np.abs(points) / self._fold)
        if run.role == Role.INNER_CONDUCTOR and self._fold == 1:  # it may lie off the axis
            radii = 1 / np.pad(bends, ((0, 0), (1, 1)), "edge")
        length = np.abs(chords).sum()
        longest = max(length, 0.02 * self.bore) / _ACROSS_A_RUN[run.role] if run.role in _ACROSS_A_RUN else np.inf
        return points, scale * np.minimum(_TURN * radii, longest)

    def _distances(self, points: Points, places: np.ndarray) -> Reals:
        """The distance from each point to each place, or to that place's nearest image in another sector."""
        if self._fold > 1:
            pitch = 2 * np.pi / self._fold
            steps = np.round((np.angle(points)[:, None] - np.angle(places)) / pitch).astype(np.intp) % self._fold
            places = places * np.exp(1j * pitch * np.arange(self._fold))[steps]
        return np.abs(points[:, None] - places)


def _place_breaks(run: Run, points: Points, sizes: Reals) -> tuple[Reals, Reals, Reals]:
    """The arc length and the position (curve number plus t) of each sample, and the arc lengths where edges meet."""
    steps = np.abs(np.diff(points, axis=1))
    lengths = np.append(0, steps.cumsum())
    positions = np.append(0, np.arange(len(points))[:, None] + _SAMPLES[1:])
    needed = np.append(0, (2 * steps / (sizes[:, 1:] + sizes[:, :-1])).cumsum())
    kinks = [at for at, joint in enumerate(pairwise(run.curves), 1) if abs(turn(*joint)) > _KINK]
    stops = needed[np.array([0, *kinks, len(points)]) * steps.shape[1]]
    divisions = [
        np.linspace(low, high, max(1, int(np.ceil(high - low - 0.15))) + 1)[1:] for low, high in pairwise(stops)
    ]
    return lengths, positions, np.interp(np.concatenate([[0], *divisions]), needed, lengths)


def mesh_subdomain(subdomain: Subdomain, boundary: Boundary, fractions: Reals, growth: float) -> SubdomainMesh:
    """Mesh one subdomain. Each edge is sampled at ``fractions`` of its length, which must be symmetric about ½."""
    parts, sides, loop_starts = list[Points](), {}, [0]
    for loop in subdomain.loops:
        for run, sign in loop:
            first, own = sum(map(len, parts)), boundary.nodes(run, fractions)[::sign, ::sign]
            sides[run] = (first + np.arange(len(own))[::sign], sign)
            parts.append(own)
        loop_starts.append(sum(map(len, parts)))
    edges = boundary.bore / subdomain.fold * (np.concatenate(parts) / boundary.bore) ** subdomain.fold
    starts, ends = np.array(loop_starts), np.arange(1, len(edges) + 1)
    ends[starts[1:] - 1] = starts[:-1]
    chords = edges[:, -1] - edges[:, 0]
    _check_simple(np.split(edges[:, 0], starts[1:-1]))
    vertices, triangles = fill(edges[:, 0], starts, edges[:, 0] + chords / 2, np.abs(chords), ends, growth)
    return SubdomainMesh(subdomain, vertices, triangles, edges, ends, sides)


def _check_simple(loops: list[Points]) -> None:
    """Refuse a boundary that crosses itself, because Gmsh may never return from meshing it."""
    import shapely

    if min(map(len, loops)) < 3 or not shapely.Polygon(pairs(loops[0]), [pairs(hole) for hole in loops[1:]]).is_valid:
        raise SolveError("no valid full-wave mesh was found; two surfaces may nearly touch")
