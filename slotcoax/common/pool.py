"""Work shared among the cores: this process takes one, and a worker process each of the others."""

import os
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from slotcoax.common.errors import ArgumentError, SlotcoaxError
from slotcoax.common.process import may_fork
from slotcoax.common.worker import WAKE, Worker

_TIME_LIMIT = 600.0  # s for one call in a worker
_MOST_PROCESSES = 8  # by default
Answer = TypeVar("Answer")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= 1024:
        raise ArgumentError("jobs", f"{jobs} is not allowed; it must be from 1 to 1024")


class _Call(NamedTuple):
    future: Future
    function: Callable[..., Any]
    arguments: tuple

    def run(self, through: Callable[..., Any]) -> None:
        try:
            self.future.set_result(through(self.function, *self.arguments))
        except Exception as error:
            self.future.set_exception(error)


class Pool:
    """Calls are taken in order by whichever process is free, so a worker that is still starting delays nothing.

    The workers start when first needed, and keep their caches from one call to the next. ``jobs`` counts this process.
    """

    def __init__(self, jobs: int | None = None) -> None:
        check_jobs(jobs)
        self._jobs = jobs or min(available_cores(), _MOST_PROCESSES)
        self._workers: list[Worker] = []
        self._waiting: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()

    def __len__(self) -> int:
        return self._jobs

    def start(self, module: str) -> None:
        """Have new processes import ``module`` while the caller does something else. Forks need no such notice."""
        if not may_fork():
            self._start(module)

    def submit(self, function: Callable[..., Answer], *arguments: Any) -> Callable[[], Answer]:
        """Queue a call. What is returned waits for its answer, and meanwhile runs queued calls in this process."""
        self._start(function.__module__)
        self._waiting.put(call := _Call(Future(), function, arguments))
        return partial(self._answer, call.future)

    def map(
        self, function: Callable[..., Answer], calls: Sequence[tuple], finished: Callable[[], None]
    ) -> list[Answer]:
        """The answers in the calls' order. ``finished`` is called after each."""
        alone = len(calls) == 1  # this process's caches then keep the work
        answers = []
        for answer in [partial(function, *own) if alone else self.submit(function, *own) for own in calls]:
            answers.append(answer())
            finished()
        return answers

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
            self._waiting.put(None)

    def _start(self, module: str) -> None:
        if self._workers:
            return
        self._workers = [Worker(_import, module) for _ in range(self._jobs - 1)]
        for worker in self._workers if may_fork() else ():  # before any thread of the pool runs
            worker.start()
        for worker in self._workers:
            threading.Thread(target=self._feed, args=(worker,), daemon=True).start()

    def _feed(self, worker: Worker) -> None:
        with suppress(SlotcoaxError, OSError):  # if the worker cannot start, the other processes do its work
            worker.start()
            while call := self._waiting.get():
                call.run(partial(worker.call, _TIME_LIMIT))

    def _answer(self, future: Future[Answer]) -> Answer:
        while not future.done():
            try:
                if call := self._waiting.get_nowait():
                    call.run(lambda function, *arguments: function(*arguments))
            except queue.Empty:
                wait([future], WAKE)
        return future.result()


def _import(module: str) -> None:
    import_module(module)
