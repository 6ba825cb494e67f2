"""What slotcoax may do in a process that is its own, such as the command's or a worker's, and never in a caller's."""

import ctypes
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's default of 700 makes the imports scan their own objects many times
_MALLOC_OPTIONS = {-1: 96 * 2**20, -3: 32 * 2**20}  # glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes
_OPEN_FILES = Path("/proc/self/fd")
_IS_OURS = threading.Event()


def take_over() -> None:
    """Set this process up for solving. Call it before NumPy is imported."""
    _IS_OURS.set()
    os.environ.update(ONE_THREAD)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.platform == "linux":  # by default each large array is returned to the system, and faulted in again
        with suppress(AttributeError):
            for option, value in _MALLOC_OPTIONS.items():
                ctypes.CDLL(None).mallopt(option, value)


def may_fork() -> bool:
    """A fork needs no imports, which saves a second. It is safe only while no other thread is solving.

    In our own processes only the main thread solves. On macOS the system's libraries do not survive a fork.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return _IS_OURS.is_set() and is_main and sys.platform == "linux" and _OPEN_FILES.is_dir()


class Fork:
    """A copy of this process that runs ``program`` on two pipes. It has the part of ``Popen`` that a worker uses."""

    def __init__(self, program: Callable[[IO[bytes], IO[bytes]], None]) -> None:
        (orders, to_child), (from_child, replies) = os.pipe(), os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about threads; see may_fork
            self.pid = os.fork()
        if not self.pid:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
                gc.freeze()  # the parent's objects are neither copied by a scan nor finalised here
                _release_files(kept=(orders, replies))
                program(os.fdopen(orders, "rb"), os.fdopen(replies, "wb"))
            finally:
                os._exit(1)
        os.close(orders)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self._status: int | None = None
        self._lock = threading.Lock()

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        return self._reap(0)

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    def _reap(self, options: int) -> int | None:
        with self._lock:
            if self._status is None:
                try:
                    ended, status = os.waitpid(self.pid, options)
                except ChildProcessError:  # SIGCHLD is ignored, so the system has already reaped it
                    ended, status = self.pid, 0
                self._status = status if ended else None
            return self._status


def _release_files(kept: tuple[int, int]) -> None:
    """A pipe that stayed open here would hide the parent's end from its other workers, and a lock would stay held.

    The descriptors are pointed at the null device, because inherited objects may still use or close them.
    """
    null = os.open(os.devnull, os.O_RDWR)
    for descriptor in {int(path.name) for path in _OPEN_FILES.iterdir()} - {null, *kept}:
        os.dup2(null, descriptor)
