"""Calling the CAD kernel in a process of its own, since OpenCASCADE can crash or hang."""

import atexit
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from slotcoax.common.errors import SlotcoaxError, SolveError
from slotcoax.common.worker import Worker, WorkerLost, tell_parent
from slotcoax.geometry.session import load_gmsh

TIME_LIMIT = 90.0  # s for one call; a usual one takes 0.2
_MOST_BYTES = 3 * 2**30
_IDLE: list[Worker] = []
_INHERITED: list[Worker] = []  # a forked child must neither use its parent's workers nor close their pipes
Answer = TypeVar("Answer")


def in_kernel(
    function: Callable[..., Answer],
    *arguments: Any,
    limit: float | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Answer:
    """The function's result. Raises WorkerLost, a SolveError, if the kernel crashes or takes over ``limit`` s.

    ``meanwhile`` runs in this process while the kernel works. The limit counts from when it returns.
    """
    try:
        worker = _IDLE.pop()
    except IndexError:  # threads that call at the same time each get a worker of their own
        worker = Worker(_prepare)
    try:
        return worker.call(limit or TIME_LIMIT, _guarded, function, *arguments, heard=lambda _: meanwhile())
    except WorkerLost as loss:
        remedy = "change a dimension slightly, or simplify the solid and export it again"
        raise WorkerLost(f"the CAD kernel {loss} on this coupler; {remedy}", loss.timed_out) from None
    except SolveError:
        worker.stop()  # the kernel may be left in any state
        raise
    finally:
        _IDLE.append(worker)


def _prepare() -> None:
    load_gmsh()
    if sys.platform == "linux":  # on other systems only the limits on time and on the mesh's size apply
        import resource

        given = [own for own in resource.getrlimit(resource.RLIMIT_DATA) if own != resource.RLIM_INFINITY]
        inherited = 0  # a fork starts with its parent's data
        with suppress(OSError):
            inherited = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (min([inherited + _MOST_BYTES, *given]),) * 2)
    os.chdir(tempfile.gettempdir())  # Gmsh writes debugging files in the working directory


def _guarded(function: Callable[..., Answer], *arguments: Any) -> Answer:
    tell_parent("started")
    try:
        return function(*arguments)
    except SlotcoaxError:
        raise
    except Exception as error:  # Gmsh raises nothing more specific
        raise SolveError(f"the CAD kernel failed on this coupler ({' '.join(str(error).split())[:160]})") from None


@atexit.register
def _close() -> None:
    while _IDLE:
        _IDLE.pop().close()


def _disown() -> None:
    _INHERITED.extend(_IDLE)
    _IDLE.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
