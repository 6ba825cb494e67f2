"""A process that runs our functions, and may crash or hang without taking its parent with it.

A plain subprocess also works inside a Dask worker, which may not have multiprocessing children, and it does not
import the caller's main script again. Where it is safe, the worker is a fork, which has everything imported already.
"""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import IO, Any

from slotcoax.common.errors import SlotcoaxError, SolveError
from slotcoax.common.process import ONE_THREAD, Fork, may_fork, take_over

# Ctrl-C is the parent's to handle. The pipes are moved off the standard streams, where a stray print would land
# among the pickles and where, on Windows, a waiting read can stall the loading of a library.
_BOOT = """
import json, os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = json.loads(sys.argv[1])
orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
for stream in (0, 1):
    os.dup2(os.open(os.devnull, os.O_RDWR), stream)
from slotcoax.common.worker import serve
serve(orders, replies)
"""
_START_LIMIT = 300  # s; imports can be slow on a shared disk
WAKE = 0.2  # s; on Windows, Ctrl-C does not end a wait on a queue
_replies: list[IO[bytes]] = []  # in a worker, the pipe to its parent


class WorkerLost(SolveError):
    """The process crashed, or was stopped for running past its time limit."""

    def __init__(self, message: str, timed_out: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out


class Worker:
    """Starts when first called, and again after a loss. ``prepare`` and its arguments run in each new process."""

    def __init__(self, prepare: Callable[..., object], *arguments: Any) -> None:
        self._preparation = (prepare, *arguments)
        self._process: subprocess.Popen[bytes] | Fork | None = None
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.closed, self._lock = False, threading.Lock()

    def call(
        self, limit: float, function: Callable[..., Any], *arguments: Any, heard: Callable[[Any], object] | None = None
    ) -> Any:
        """The function's result. ``heard`` gets what it passes to ``tell_parent`` on the way."""
        messages = self.stream(limit, function, *arguments)
        try:
            while True:
                message = next(messages)
                if heard:
                    heard(message)
        except StopIteration as finished:
            return finished.value
        finally:
            messages.close()

    def stream(self, limit: float, function: Callable[..., Any], *arguments: Any) -> Generator[Any, None, Any]:
        """What the function passes to ``tell_parent``. Raises WorkerLost on a crash or ``limit`` seconds of silence."""
        self.start()
        return (yield from self._exchange(limit, (function, *arguments)))

    def start(self) -> None:
        for _ in range(3):
            with self._lock:
                if self.closed:
                    raise WorkerLost("was stopped")
                if self._process and self._process.poll() is None:
                    return
                self._process = Fork(serve) if may_fork() else _new_interpreter()
                self._replies = queue.SimpleQueue()
                threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()
            try:
                list(self._exchange(_START_LIMIT, self._preparation))
            except WorkerLost:
                continue
            except SlotcoaxError:
                self.stop()
                raise
            return
        raise SolveError(f"a worker process would not start; check that `{sys.executable} -m slotcoax validate` runs")

    def stop(self) -> None:
        """End the process, and so any call that waits on it. Any thread may do this."""
        with self._lock:
            process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()

    def close(self) -> None:
        self.closed = True
        self.stop()

    def _exchange(self, limit: float, order: tuple[Any, ...]) -> Generator[Any, None, Any]:
        process, replies, kind = self._process, self._replies, ""
        try:
            if process and process.stdin:
                with suppress(OSError, ValueError):  # a dead worker shows in its replies
                    process.stdin.write(pickle.dumps(order))
                    process.stdin.flush()
            while True:
                kind, content = _wait(replies, limit)
                if kind != "message":
                    break
                yield content
        finally:
            if kind not in ("result", "error"):  # lost, or left in mid-call as by Ctrl-C
                self.stop()
        if kind == "result":
            return content
        raise content


def _new_interpreter() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT, json.dumps([os.path.abspath(path) for path in sys.path])],  # noqa: PTH100
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD,
    )


def _wait(replies: queue.SimpleQueue[tuple[str, Any]], limit: float) -> tuple[str, Any]:
    deadline = time.monotonic() + limit
    while (left := deadline - time.monotonic()) > 0:
        with suppress(queue.Empty):
            return replies.get(timeout=min(left, WAKE))
    return "lost", WorkerLost(f"ran past the time limit of {limit:g} s", timed_out=True)


def _relay(stream: IO[bytes], replies: queue.SimpleQueue[tuple[str, Any]]) -> None:
    with stream, suppress(Exception):  # a pickle that was cut short can fail in any way
        while True:
            replies.put(pickle.load(stream))
    replies.put(("lost", WorkerLost("crashed")))


def tell_parent(message: Any, kind: str = "message") -> None:
    _replies[0].write(pickle.dumps((kind, message)))
    _replies[0].flush()


def serve(orders: IO[bytes], replies: IO[bytes]) -> None:
    """The program in each worker process."""
    take_over()
    _replies[:] = [replies]
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, waiting), daemon=True).start()
    while True:
        function, *arguments = waiting.get()
        try:
            tell_parent(function(*arguments), "result")
        except SlotcoaxError as error:
            tell_parent(error, "error")
        except Exception as error:
            tell_parent(SolveError(f"the work failed ({error!r})"), "error")


def _listen(orders: IO[bytes], waiting: queue.SimpleQueue[Any]) -> None:
    """Input ends when the parent does, however it went, and then so does this process, even in mid-solve."""
    try:
        while True:
            waiting.put(pickle.load(orders))
    finally:
        os._exit(0)
