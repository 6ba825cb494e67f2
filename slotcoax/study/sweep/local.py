"""Running a sweep on this machine's cores."""

import os
import queue
import threading
import time
from collections.abc import Generator, Iterator
from typing import Any

from slotcoax.study.sweep.isolation import Isolated
from slotcoax.study.sweep.job import Cells, Group, Job

# Waking for each result takes time from the workers, and on Windows Ctrl-C does not end a wait on a queue.
_COLLECT_EVERY = 0.05  # s


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    job: Job, batches: Iterator[list[Group]], jobs: int, time_limit: float
) -> Generator[tuple[Group, list[Cells]], None, None]:
    """A thread minds each worker process; their results are yielded as they come."""
    results: queue.SimpleQueue[Any] = queue.SimpleQueue()
    taking = threading.Lock()

    def mind(worker: Isolated) -> None:
        try:
            while not worker.closed:
                with taking:
                    batch = next(batches, None)
                if batch is None:
                    break
                for result in worker.run(batch):
                    results.put(result)
            results.put(None)
        except Exception as error:
            results.put(error)

    workers = [Isolated(job, time_limit) for _ in range(jobs)]
    try:
        for worker in workers:
            threading.Thread(target=mind, args=(worker,), daemon=True).start()
        running = jobs
        while running:
            try:
                result = results.get_nowait()
            except queue.Empty:
                time.sleep(_COLLECT_EVERY)
                continue
            if isinstance(result, Exception):
                raise result
            if result is None:
                running -= 1
            else:
                yield result
    finally:
        for worker in workers:
            worker.close()
