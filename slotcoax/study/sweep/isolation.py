"""Running a sweep's job in a process that may crash or hang without taking the sweep with it."""

import queue
import threading
import time
from collections.abc import Generator, Iterator
from typing import Any

from slotcoax.common.worker import Worker, WorkerLost, tell_parent
from slotcoax.geometry.session import load_gmsh
from slotcoax.study.sweep.job import Cells, Group, Job, error_cells

# Waking for each result takes time from the workers, and on Windows Ctrl-C does not end a wait on a queue.
_COLLECT_EVERY = 0.05  # s
_DONE = object()
_JOB: list[Job] = []  # a worker process keeps its job here


class IsolatedWorker(Worker):
    def __init__(self, job: Job, time_limit: float) -> None:
        super().__init__(_take_job, job)
        self._time_limit = time_limit

    def run(self, batch: list[Group]) -> Iterator[tuple[Group, list[Cells]]]:
        """Yield each group's rows as they finish. After a crash the group is tried once more, as it may be sound."""
        waiting, crashed = list(batch), False
        while waiting and not self.closed:
            try:
                for rows in self.stream(self._time_limit, _run_batch, list(waiting)):
                    crashed = False
                    yield waiting.pop(0), rows
            except WorkerLost as loss:
                problem = "crashed its worker twice" if crashed else ""
                problem = f"{loss}; raise the sweep's timeout" if loss.timed_out else problem
                crashed = not problem
                if problem and waiting and not self.closed:
                    group = waiting.pop(0)
                    yield group, [error_cells(problem, retry=True)] * len(group)


def run_locally(
    job: Job, batches: Iterator[list[Group]], jobs: int, time_limit: float
) -> Generator[tuple[Group, list[Cells]], None, None]:
    """A thread feeds each worker, and rows are yielded as they come. The workers are closed however that ends."""
    workers = [IsolatedWorker(job, time_limit) for _ in range(jobs)]
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
    taking, running = threading.Lock(), len(workers)

    def take() -> Any:
        with taking:
            return next(batches, _DONE)

    def feed(worker: IsolatedWorker) -> None:
        try:
            while not worker.closed and (batch := take()) is not _DONE:
                for answer in worker.run(batch):
                    answers.put(answer)
            answers.put(_DONE)
        except Exception as error:
            answers.put(error)

    try:
        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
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
        for worker in workers:
            worker.close()


def _take_job(job: Job) -> None:
    load_gmsh()
    _JOB[:] = [job]


def _run_batch(batch: list[Group]) -> None:
    for group in batch:
        try:
            rows = _JOB[0].run(group)
        except Exception as error:  # one point's fault must not end the sweep
            rows = [error_cells(f"the solve failed ({error!r})", retry=True)] * len(group)
        tell_parent(rows)
