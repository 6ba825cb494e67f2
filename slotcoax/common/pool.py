"""Work shared among worker processes, one for each core."""

import os
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from importlib import import_module
from typing import Any, TypeVar

from slotcoax.common.errors import SlotcoaxError
from slotcoax.common.worker import Worker

# Waking for each result takes time from the workers, and on Windows Ctrl-C does not end a wait on a queue.
_COLLECT_EVERY = 0.05  # s
_TIME_LIMIT = 600.0  # s for one call
_DONE = object()
Task = TypeVar("Task")
Answer = TypeVar("Answer")
AnyWorker = TypeVar("AnyWorker", bound=Worker)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(
    workers: Sequence[AnyWorker], run: Callable[[AnyWorker, Task], Iterable[Answer]], tasks: Iterator[Task]
) -> Generator[Answer, None, None]:
    """A thread minds each worker, and answers are yielded as they come. If that ends early, the workers are closed."""
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
    taking, running = threading.Lock(), len(workers)

    def take() -> Any:
        with taking:
            return next(tasks, _DONE)

    def mind(worker: AnyWorker) -> None:
        try:
            while not worker.closed and (task := take()) is not _DONE:
                for answer in run(worker, task):
                    answers.put(answer)
            answers.put(_DONE)
        except Exception as error:
            answers.put(error)

    try:
        for worker in workers:
            threading.Thread(target=mind, args=(worker,), daemon=True).start()
        while running:
            if answers.empty():
                time.sleep(_COLLECT_EVERY)
            elif isinstance(answer := answers.get(), Exception):
                raise answer
            elif answer is _DONE:
                running -= 1
            else:
                yield answer
    finally:
        for worker in workers if running else ():
            worker.close()


def _import(module: str) -> None:
    import_module(module)


class Pool:
    """Workers that start when first needed, and keep their caches from one ``map`` to the next."""

    def __init__(self, jobs: int | None = None) -> None:
        self._workers = [Worker(tuple) for _ in range(jobs or min(available_cores(), 8))]
        self._starting: dict[Worker, threading.Thread] = {}

    def __len__(self) -> int:
        return len(self._workers)

    def start(self, module: str) -> None:
        """Have the workers import ``module`` now, while the caller does something else."""

        def load(worker: Worker) -> None:
            with suppress(SlotcoaxError):  # the worker's first call reports it
                worker.call(_TIME_LIMIT, _import, module)

        for worker in self._workers if len(self) > 1 else ():
            self._starting[worker] = threading.Thread(target=load, args=(worker,), daemon=True)
            self._starting[worker].start()

    def map(
        self, function: Callable[..., Answer], calls: Sequence[tuple], finished: Callable[[], None]
    ) -> list[Answer]:
        """The answers in the calls' order. ``finished`` is called after each."""

        def run(worker: Worker | None, index: int) -> Iterator[tuple[int, Answer]]:
            if worker in self._starting:
                self._starting[worker].join()
            yield index, worker.call(_TIME_LIMIT, function, *calls[index]) if worker else function(*calls[index])

        alone = (answer for index in range(len(calls)) for answer in run(None, index))
        shared, found = share_out(self._workers, run, iter(range(len(calls)))), {}
        with closing(shared):
            is_worth_sharing = len(self) > 1 and len(calls) > (1 if self._starting else 2)
            for index, answer in shared if is_worth_sharing else alone:
                found[index] = answer
                finished()
        return [found[index] for index in range(len(calls))]

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
