"""Filling a polygon with triangles, by Gmsh."""

from itertools import pairwise
from typing import Any

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.session import generate, own_model


def triangulate(
    boundary: Points, loop_starts: Indices, spots: Points, sizes: Reals, growth: float
) -> tuple[Points, Indices]:
    """Vertices and triangles inside the first loop and outside the others. The vertices begin with ``boundary``.

    Triangles have ``sizes`` at the ``spots``, and grow by ``growth`` times their distance from them.
    """
    scale = np.abs(boundary).max()
    coordinates = np.column_stack([boundary.real, boundary.imag, np.zeros(len(boundary))]) / scale
    # A formula keeps Python out of Gmsh's inner loop, where a callback would also swallow Ctrl-C.
    cones = ",".join(
        f"{size:.9f}+Sqrt((x{-spot.real:+.9f})^2+(y{-spot.imag:+.9f})^2)"
        for spot, size in zip((spots / scale).tolist(), (sizes / scale / growth).tolist(), strict=True)
    )
    with own_model() as gmsh:
        model = gmsh.model
        try:
            _add_polygon(model, coordinates, loop_starts)
            field = model.mesh.field.add("MathEval")
            model.mesh.field.setString(field, "F", f"{growth:.6f}*Min(1000,{cones})")
            model.mesh.field.setAsBackgroundMesh(field)
            if complaint := generate(gmsh, 2):
                raise ValueError(complaint)
            tags, inside, _ = model.mesh.getNodes(2, 1, returnParametricCoord=False)
            corners = model.mesh.getElementsByType(2, 1)[1].astype(np.intp)
        except Exception as error:  # Gmsh raises nothing more specific
            raise SolveError(f"Gmsh could not mesh the section ({error})") from None
    if not len(corners):
        raise SolveError("Gmsh could not mesh the section")
    position = np.arange(-1, max(corners.max(), int(tags.max(initial=0))))
    position[tags] = len(boundary) + np.arange(len(tags))
    return np.append(boundary, scale * (inside[0::3] + 1j * inside[1::3])), position[corners].reshape(-1, 3)


def _add_polygon(model: Any, coordinates: Reals, loop_starts: Indices) -> None:
    """Add each loop as one polyline that is already meshed. That is far quicker than a curve for each edge."""
    loops, anchors = list(enumerate(pairwise(loop_starts), 1)), []
    for tag, (first, stop) in loops:
        points = [model.geo.addPoint(*point) for point in coordinates[first:stop].tolist()]
        model.geo.addCurveLoop([model.geo.addPolyline([*points, points[0]], tag)], tag)
        anchors.append(points[0])
    model.geo.addPlaneSurface([tag for tag, _ in loops], 1)
    model.geo.synchronize()
    for (tag, (first, stop)), anchor in zip(loops, anchors, strict=True):
        nodes = np.arange(first, stop, dtype=np.uint64) + 1
        model.mesh.addNodes(0, anchor, nodes[:1], coordinates[first])
        model.mesh.addNodes(
            1, tag, nodes[1:], coordinates[first + 1 : stop].ravel(), np.arange(1, len(nodes)) / len(nodes)
        )
        model.mesh.addElementsByType(tag, 1, [], np.column_stack([nodes, np.roll(nodes, -1)]).ravel())
