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
_KINK, _STRAIGHT = 0.1, 3.0  # radians
_CROWDED = 0.7  # the most of a triangle's corner that its curved edge may take
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2  # along each curve; sizes change fastest near its ends
_OF_A_RUN = {Role.INNER_APERTURE: 1 / 3, Role.OUTER_APERTURE: 1 / 3, Role.BAR: 1.0}  # the longest edge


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
        # All the runs' curves are sampled together, a row for each.
        self._curves = CurveSet([curve for run in runs for curve in run.curves])
        owners = np.repeat(np.arange(len(runs)), [len(run.curves) for run in runs])
        points = self._curves.at(np.arange(len(owners))[:, None], _SAMPLES)
        own = scale * self._own_sizes(points, runs, owners)
        places = np.append(points.ravel()[::2], [place for place, _ in refinements])
        sizes = np.append(own.ravel()[::2], [size for _, size in refinements])
        self._breaks = {}
        for index, run in enumerate(runs):
            rows = np.flatnonzero(owners == index)
            graded = (sizes + self._growth * self._distances(points[rows].ravel(), places)).min(axis=1)
            wanted = np.minimum(own[rows], graded.reshape(len(rows), -1))
            self._breaks[run] = (rows[0], *_place_breaks(run, points[rows], wanted))

    def nodes(self, run: Run, fractions: Reals) -> Points:
        """A row for each edge of the run: its points at ``fractions`` of its length."""
        first, lengths, positions, breaks = self._breaks[run]
        position = np.interp(breaks[:-1, None] + np.diff(breaks)[:, None] * fractions, lengths, positions)
        curve = np.minimum(position.astype(np.intp), len(run.curves) - 1)
        return self._curves.at(first + curve, position - curve)

    def _own_sizes(self, points: Points, runs: list[Run], owners: Indices) -> Reals:
        """The edge length that a curve's own shape calls for at each point. ``owners`` numbers each curve's run."""
        chords = np.diff(points, axis=1)
        bends = np.abs(np.angle(chords[:, 1:] / chords[:, :-1])) / np.abs(chords[:, 1:] + chords[:, :-1]) * 2
        radii = 1 / (np.pad(bends, ((0, 0), (1, 1)), "edge") + 1e-12)
        may_be_off_axis = np.array([run.role == Role.INNER_CONDUCTOR and self._fold == 1 for run in runs])
        radii = np.where(may_be_off_axis[owners, None], radii, np.minimum(radii, np.abs(points) / self._fold))
        lengths = np.bincount(owners, np.abs(chords).sum(axis=1)).clip(0.02 * self.bore)
        longest = lengths * [_OF_A_RUN.get(run.role, np.inf) for run in runs]
        return np.minimum(_TURN * radii, longest[owners, None])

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
    bulges = np.angle((edges[:, [1, -2]] - edges[:, [0, -1]]) / np.outer(chords, [1, -1])) / (1 - fractions[1])
    return SubdomainMesh(subdomain, vertices, _flipped(vertices, triangles, ends, bulges), edges, ends, sides)


def _flipped(vertices: Points, triangles: Indices, ends: Indices, bulges: Reals) -> Indices:
    """Flip each inner edge that a curved boundary edge would cross, as happens beside a slot's lips.

    ``bulges`` is the angle from each boundary edge's chord to its tangent, at its start and at its end.
    """

    def angle(at: Indices, start: Indices, stop: Indices) -> Reals:
        return np.angle((vertices[stop] - vertices[at]) / (vertices[start] - vertices[at]))

    def holding(one: Indices, other: Indices) -> np.ndarray:
        return (triangles == one[..., None, None]).any(axis=-1) & (triangles == other[..., None, None]).any(axis=-1)

    edges = np.column_stack([np.arange(len(ends)), ends])
    rows = holding(*edges.T).argmax(axis=1)
    apexes = triangles[rows].sum(axis=1) - edges.sum(axis=1)
    crowded, flipped = bulges / angle(edges, edges[:, ::-1], apexes[:, None]) > _CROWDED, set[int | np.intp]()
    for edge, side in np.argwhere(crowded):
        (at, other), apex, own = np.roll(edges[edge], side), apexes[edge], rows[edge]
        for beyond in set(np.flatnonzero(holding(at, apex))) - {own}:
            far, ways = triangles[beyond].sum() - at - apex, ((at, apex), (apex, at))
            is_convex = all(abs(angle(*way, other)) + abs(angle(*way, far)) < _STRAIGHT for way in ways)
            if is_convex and not {own, beyond} & flipped:
                triangles[[own, beyond]], flipped = [[at, other, far], [apex, other, far]], flipped | {own, beyond}
    return np.sort(triangles, axis=1)


def _check_simple(loops: list[Points]) -> None:
    """Refuse a boundary that crosses itself, because Gmsh may never return from meshing it."""
    import shapely

    if min(map(len, loops)) < 3 or not shapely.Polygon(pairs(loops[0]), [pairs(hole) for hole in loops[1:]]).is_valid:
        raise SolveError("no valid full-wave mesh was found; two surfaces may nearly touch")
