"""The one place that loads Gmsh and owns its global state."""

import ctypes
import io
import locale
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import cache
from typing import Any

from slotcoax.common.errors import SolveError
from slotcoax.common.system_libraries import GMSH_LIBRARIES

_LOCK = threading.Lock()  # Gmsh's state is global
_STARTED_HERE = threading.Event()
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "General.AbortOnError": 2,
    "Geometry.AutoCoherence": 0,
    "Geometry.ScalingFactor": 1,
    "Geometry.Tolerance": 1e-8,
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
        with redirect_stdout(io.StringIO()):  # where it says that it cannot find its own library
            import gmsh
        gmsh.isInitialized()
    except (OSError, ImportError, AttributeError) as error:
        remedy = "Reinstall it with: python -m pip install --force-reinstall gmsh"
        if isinstance(error, OSError) and sys.platform == "linux":
            lines = (f"\n  sudo {manager} install {packages}" for manager, packages in GMSH_LIBRARIES.items())
            remedy = "It needs system libraries even with no screen. Install them with one of:" + "".join(lines)
        reason = "its library, libgmsh, is missing" if isinstance(error, AttributeError) else error
        raise SolveError(f"Gmsh cannot be loaded ({reason}). {remedy}") from None
    return gmsh


def _initialize(gmsh: Any) -> None:
    """Gmsh resets the process's signal handlers, its locale, and the paths that child processes get. Put them back.

    The ``signal`` module could do the first only on the main thread.
    """
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handlers = {number: get(number) for number in signal.valid_signals()}
    language = locale.setlocale(locale.LC_ALL)
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    _STARTED_HERE.set()
    locale.setlocale(locale.LC_ALL, language)
    for name in ("PATH", "PYTHONPATH"):
        os.unsetenv(name)
        if name in os.environ:
            os.putenv(name, os.environ[name])
    for number, handler in handlers.items():
        if get(number) != handler:
            put(number, handler)


def is_free() -> bool:
    """Whether Gmsh can be used in this process.

    It cannot if the caller has a model of their own in it, or if the locale reads numbers with a decimal comma. Some of
    Gmsh's state, such as the bounding box that sets the default mesh sizes, cannot be restored.
    """
    gmsh = load_gmsh()
    with _LOCK:
        if not gmsh.isInitialized():
            _STARTED_HERE.clear()
        elif not _STARTED_HERE.is_set() or gmsh.model.list() != [""] or gmsh.model.getEntities():
            return False
    return locale.localeconv()["decimal_point"] == "."


@contextmanager
def own_model(options: Mapping[str, float] = {}) -> Iterator[Any]:
    """A scratch model, after which the options are put back."""
    gmsh, wanted = load_gmsh(), _OPTIONS | dict(options)
    with _LOCK:
        if not gmsh.isInitialized():
            _initialize(gmsh)
        before = {name: gmsh.option.getNumber(name) for name in wanted}
        changed = [name for name, value in wanted.items() if before[name] != value]
        current = gmsh.model.getCurrent()
        for name in changed:
            gmsh.option.setNumber(name, wanted[name])
        gmsh.model.add("slotcoax")
        try:
            yield gmsh
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(current)
            for name in reversed(changed):
                gmsh.option.setNumber(name, before[name])


def generate(gmsh: Any, dimension: int) -> str:
    """Mesh the model, and return Gmsh's error message if there is one.

    If Gmsh is allowed to raise that error while it is meshing, it stays marked as busy, and every later call silently
    meshes nothing.
    """
    gmsh.option.setNumber("General.AbortOnError", 1)
    try:
        gmsh.model.mesh.generate(dimension)
    finally:
        gmsh.option.setNumber("General.AbortOnError", _OPTIONS["General.AbortOnError"])
    return str(gmsh.logger.getLastError())
