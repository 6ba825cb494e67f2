"""Collapsing the mesh edges that cross a sliver of a face.

Where two radii nearly agree, the solid has a face or an edge that is far smaller than the elements round it. Gmsh fills
it with needle-shaped triangles, and the charge on those is numerical noise, hundreds of times the true peak. The
surface is smooth across a sliver, so the mesh can do without it. The nodes of its neighbours still lie on the true
surface.
"""

from collections import defaultdict

import numpy as np

from slotcoax.common.arrays import Indices, Reals

_NEEDLE = 0.2  # an edge's length over the longest beside it
_SLIGHT = 0.07  # radians that the surface may turn across a collapsed edge


def collapse_slivers(
    vertices: Reals, tetrahedra: Indices, coupler: Indices, bends: Reals, bounds: list[Indices]
) -> tuple[Reals, Indices]:
    """New places for the vertices, and the vertex that each has become.

    ``coupler`` holds its triangles and ``bends`` their curvatures. ``bounds`` holds the vertices of each other face,
    which must stay on it.
    """
    edges = np.unique(coupler[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2), axis=0)
    lengths = np.linalg.norm(vertices[edges[:, 0]] - vertices[edges[:, 1]], axis=1)
    longest, sharpest = np.zeros(len(vertices)), np.full(len(vertices), 1e-12)
    np.maximum.at(longest, edges, lengths[:, None])
    np.maximum.at(sharpest, coupler, bends[:, None])
    allowed = np.minimum(_NEEDLE * longest[edges].max(axis=1), _SLIGHT / sharpest[edges].max(axis=1))

    held: defaultdict[int, frozenset[int]] = defaultdict(frozenset)
    for face, members in enumerate(bounds):
        held |= {vertex: held[vertex] | {face} for vertex in np.intersect1d(members, coupler).tolist()}
    moved, became = vertices.copy(), np.arange(len(vertices))
    for edge in sorted(np.flatnonzero(lengths < allowed), key=lambda edge: lengths[edge]):
        gone, kept = sorted(became[edges[edge]].tolist(), key=lambda vertex: len(held[vertex]))
        members = np.flatnonzero((became == gone) | (became == kept))
        if (
            gone == kept
            or not held[gone] <= held[kept]
            or np.linalg.norm(np.ptp(vertices[members], axis=0)) > 1.2 * allowed[edge]
        ):
            continue
        place = moved[kept] if held[gone] < held[kept] else (moved[gone] + moved[kept]) / 2
        cells = became[tetrahedra]
        ends = np.isin(cells, (gone, kept))
        cells, ends = (part[(ends.sum(axis=1) == 1) & ~is_collapsed(cells)] for part in (cells, ends))
        if (_volumes(np.where(ends[..., None], place, moved[cells])) / _volumes(moved[cells])).min(initial=1) > 0.05:
            moved[kept], became[members] = place, kept
    return moved, became


def is_collapsed(cells: Indices) -> np.ndarray:
    return (np.diff(np.sort(cells), axis=1) == 0).any(axis=1)


def _volumes(corners: Reals) -> Reals:
    return np.linalg.det(corners[:, 1:] - corners[:, :1])
