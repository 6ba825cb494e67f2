"""The only code that touches Gmsh: it fills a polygon with triangles."""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from slotcoax.errors import SolveError
from slotcoax.geometry.curves import Indices, Points, Reals
from slotcoax.system_libraries import GMSH_LIBRARIES

_LOCK = threading.Lock()  # Gmsh's state is global
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "General.AbortOnError": 2,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 5,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshOnlyEmpty": 1,
    "Mesh.MeshOnlyVisible": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Renumber": 0,
    "Mesh.Smoothing": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}


@cache
def load_gmsh() -> Any:
    try:
        import gmsh
    except (OSError, ImportError) as error:
        mend = "Reinstall it with: python -m pip install --force-reinstall gmsh"
        if isinstance(error, OSError) and sys.platform == "linux":
            lines = (f"\n  sudo {manager} install {packages}" for manager, packages in GMSH_LIBRARIES.items())
            mend = "It needs system libraries even with no screen. Install them with one of:" + "".join(lines)
        raise SolveError(f"Gmsh cannot be loaded ({error}). {mend}") from None
    return gmsh


def _initialize(gmsh: Any) -> None:
    """Gmsh resets the process's signal handlers, so that a broken pipe or a hang-up would end it. Put them back.

    The ``signal`` module could do that only on the main thread.
    """
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handlers = {number: get(number) for number in signal.valid_signals()}
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    for number, handler in handlers.items():
        if get(number) != handler:
            put(number, handler)


@contextmanager
def _own_model() -> Iterator[Any]:
    """A scratch model. A caller that uses Gmsh itself gets its current model and options back."""
    gmsh = load_gmsh()
    with _LOCK:
        if not gmsh.isInitialized():
            _initialize(gmsh)
        before = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        changed = [name for name, value in _OPTIONS.items() if before[name] != value]
        current = gmsh.model.getCurrent()
        for name in changed:
            gmsh.option.setNumber(name, _OPTIONS[name])
        gmsh.model.add("slotcoax")
        try:
            yield gmsh
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(current)
            for name in reversed(changed):
                gmsh.option.setNumber(name, before[name])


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
    with _own_model() as gmsh:
        model = gmsh.model
        try:
            _add_polygon(model, coordinates, loop_starts)
            field = model.mesh.field.add("MathEval")
            model.mesh.field.setString(field, "F", f"{growth:.6f}*Min(1000,{cones})")
            model.mesh.field.setAsBackgroundMesh(field)
            model.mesh.generate(2)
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
    """One ready-meshed polyline for each loop, which is far quicker than a curve for each edge."""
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
