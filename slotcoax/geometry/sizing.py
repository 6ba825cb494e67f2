"""Dividing the boundary into mesh edges, graded by curvature and by narrow gaps.

High-order elements converge exponentially once each is no larger than its distance to the field's nearest singularity,
which is the centre of a bend or the metal across a gap. So an edge's size is a fraction of a radius or of a gap, and
grows geometrically with distance, as in the hp method (Babuška and Guo, 1986).

The constants are chosen so that order 4 usually meets the default tolerance. They affect only the cost, since the error
estimate judges every mesh.
"""

import numpy as np

from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Arc
from slotcoax.geometry.edges import CORNER, Edges
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import Section, Surface

_BLOCK = 256  # rows of a pairwise table worked on at once, to bound memory
_TURNS = np.array([0.77, 0.59, 0.7, 1.12])  # radians that an edge may turn, by Surface; least where peaks are sharpest
_TURN_OUTSIDE = 0.84  # the field outside the pipe is weak
_TURN_PER_SLOT = 1.1  # on the inner conductor the field of N slots goes as cos Nθ, so its edges turn by this ÷ N
_SHALLOW = 1.1  # radians; a concave corner that turns less has a field like r^0.5 or steeper
_GROWTH = 0.9  # of an edge's length, with distance from a finer edge
_GAPS = 1.6  # an edge's length over the air gap that it faces


def divide(section: Section, scale: float = 1.0) -> Edges:
    """Mesh edges for ``section``. A smaller ``scale`` makes them all finer."""
    edges, spot_sizes = _by_curvature(section, scale)
    corners, corner_sizes = _shallow_corners(edges, scale)
    spots, spot_sizes = np.append(edges.corners[1], corners), np.append(spot_sizes, corner_sizes)
    # Split the edges until they sample the size field well, and then space them evenly by that field.
    while True:
        graded = _nearest(edges.corners[1], spots, spot_sizes, _GROWTH * scale**0.5)
        spans = edges.lengths / np.minimum(graded, _GAPS * scale * _gap_to_other_conductor(edges))
        if spans.max() < 1.5:  # the size is then nearly even along each edge
            return _keep_apart(_redistribute(edges, spans))
        edges = edges.split(np.where(spans > 0.75, 4, 1))


def _by_curvature(section: Section, scale: float) -> tuple[Edges, Reals]:
    """Edges that each turn by at most their surface's angle, and the element size that each needs round it."""
    whole, line = Edges.whole_curves(section), section.design.line
    limit = _TURNS[section.surfaces]
    outside = np.abs(whole.corners[1]) > line.bore_radius + 0.7 * (line.wall or line.bore_radius)
    limit[outside & (section.surfaces == Surface.OUTER)] = _TURN_OUTSIDE
    if section.design.radiates:
        limit[section.surfaces == Surface.INNER] = min(_TURNS[Surface.INNER], _TURN_PER_SLOT / section.design.sectors)
    limit *= scale
    sweeps = np.array([abs(curve.sweep) if isinstance(curve, Arc) else 0 for curve in section.curves])
    edges = whole.split(np.ceil(sweeps / limit).clip(1).astype(np.intp))
    for rounds_left in reversed(range(10)):  # how far a spline turns is known only by sampling it
        chords = np.diff(edges.at(np.linspace(0, 1, 9)), axis=1)
        bends = 8 * np.abs(np.angle(chords[:, 1:] * chords[:, :-1].conj())).max(axis=1) / limit[edges.curve]
        if bends.max() < 1.001 or not rounds_left:
            break
        edges = edges.split(1 + (bends >= 1.001))
    # A short, flat edge is no sign of a varying field, so it needs less refinement than a tight bend does.
    return edges, edges.lengths * np.where(bends > 0.4, 1.0, 2.0)


def _shallow_corners(edges: Edges, scale: float) -> tuple[Points, Reals]:
    """The field falls abruptly to zero in a shallow concave corner.

    No order resolves that, so the mesh is graded toward it.
    """
    shallow = np.flatnonzero((edges.turns > CORNER) & (edges.turns < _SHALLOW))
    shorter = np.minimum(edges.lengths, edges.lengths[edges.previous])
    return edges.corners[0][shallow], 0.2 * scale**4 * shorter[shallow]


def _nearest(points: Points, spots: Points, sizes: Reals | float, growth: float) -> Reals:
    """For each point, the least of a spot's size plus ``growth`` times the distance to it."""
    return np.concatenate(
        [
            (sizes + growth * np.abs(points[row : row + _BLOCK, None] - spots)).min(axis=1)
            for row in range(0, len(points), _BLOCK)
        ]
    )


def _gap_to_other_conductor(edges: Edges) -> Reals:
    """The distance from each edge to the nearest metal at the other potential."""
    design, middle = edges.section.design, edges.corners[1]
    gap = np.abs(middle - inner_centre(design)) - design.line.inner_radius
    inner = edges.surface == Surface.INNER
    gap[inner] = _nearest(middle[inner], middle[~inner], 0.0, 1.0)
    return gap


def _redistribute(edges: Edges, spans: Reals) -> Edges:
    """Divide each curve into edges that span equal parts of it, as measured in wanted sizes.

    ``spans`` is each present edge's length over the size that is wanted there. No new edge spans more than 1.
    """
    totals = np.bincount(edges.curve, spans)
    counts = np.ceil(totals - 0.05).clip(1).astype(np.intp)
    even = Edges.whole_curves(edges.section).split(counts)
    passed, position = np.append(0, np.cumsum(spans)), np.append(0, edges.curve + edges.last)
    before = (np.cumsum(totals) - totals)[even.curve]
    first, last = (
        np.interp(before + t * totals[even.curve], passed, position) - even.curve for t in (even.first, even.last)
    )
    return Edges(edges.section, even.curve, first, last)


def _keep_apart(edges: Edges) -> Edges:
    """Halve each edge that bulges toward other boundary, so that chords never cross and elements stay valid."""
    for _ in range(30):
        start, middle, end = edges.corners
        points, chord = np.append(start, middle), end - start
        bulge = np.abs(((middle - start) / chord).imag)
        crowded = np.zeros(len(edges), bool)
        curved = np.flatnonzero(bulge > 1e-6)
        for row in range(0, len(curved), _BLOCK):
            rows = curved[row : row + _BLOCK]
            seen = (points - start[rows, None]) * (1 / chord[rows, None])
            seen[np.arange(len(rows)), len(edges) + rows] = -1
            # The edge is about the parabola 4 × bulge × t(1 − t); keep 2.5 times that clear.
            room = np.abs(seen.imag) - 10 * bulge[rows, None] * (seen.real * (1 - seen.real))
            crowded[rows] = room.min(axis=1) < -1e-6
        if not crowded.any():
            return edges
        edges = edges.split(1 + crowded)
    raise SolveError("two surfaces of the section nearly touch and cannot be meshed; part them or join them")
