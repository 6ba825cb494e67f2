"""A triangle mesh of the air, whose boundary edges follow the section's exact curves."""

from dataclasses import dataclass

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.geometry.edges import Edges
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.mesher import triangulate
from slotcoax.geometry.session import is_free

_GROWTH = 0.8  # of a triangle's size, with distance from the boundary; neighbours then differ by under a factor of 2


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertex k is the start of boundary edge k, and the inside vertices follow.

    Each triangle lists its vertices in ascending order.
    """

    edges: Edges
    vertices: Points
    triangles: Indices


def build_mesh(edges: Edges, scale: float = 1.0) -> Mesh:
    start, middle, _ = edges.corners
    return Mesh(edges, *fill(start, edges.loop_starts, middle, edges.lengths, edges.following, _GROWTH * scale**0.5))


def fill(
    starts: Points, loop_starts: Indices, middles: Points, lengths: Reals, following: Indices, growth: float
) -> tuple[Points, Indices]:
    """Fill loops of edges with triangles. Returns the vertices, and each triangle's vertices in ascending order."""
    # An edge that is much longer than a neighbour adds nothing to the size field, so it is left out.
    sets_size = np.minimum(lengths[np.argsort(following)], lengths[following]) > 0.6 * lengths
    order = (starts, loop_starts, middles[sets_size], lengths[sets_size], growth)
    vertices, triangles = triangulate(*order) if is_free() else in_kernel(triangulate, *order)
    return vertices, np.sort(triangles, axis=1)
