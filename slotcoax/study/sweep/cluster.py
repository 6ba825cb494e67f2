"""Running a sweep on Dask distributed."""

import itertools
import logging
import secrets
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

from slotcoax.common.errors import ArgumentError, SolveError
from slotcoax.study.sweep.isolation import IsolatedWorker
from slotcoax.study.sweep.job import Cells, Group, Job, error_cells

_LONGEST_WAIT = 120  # s; a sweep stops when the cluster has had no worker for this long
_HOW_TO_RESUME = "the finished points are kept, so run the same command again"
# On each Dask worker: its idle solver processes, with the run that each belongs to.
_IDLE: list[tuple[str, IsolatedWorker]] = []
_IDLE_LOCK = threading.Lock()


def run_on_cluster(
    job: Job, batches: Iterator[list[Group]], address: str, time_limit: float
) -> Generator[tuple[Group, list[Cells]], None, None]:
    """Yield each group with its rows. Dask logs a lost scheduler as tracebacks, so one message replaces its log."""
    logs = [
        logging.getLogger(name)
        for name in (
            "distributed.client",
            "distributed.batched",
            "distributed.utils",
            "distributed.core",
            "tornado.application",
        )
    ]

    def discard(_: logging.LogRecord) -> bool:
        return False

    with ExitStack() as stack:
        for log in logs:
            log.addFilter(discard)
            stack.callback(log.removeFilter, discard)
        yield from _run(job, batches, address, time_limit)


def _run(
    job: Job, batches: Iterator[list[Group]], address: str, time_limit: float
) -> Generator[tuple[Group, list[Cells]], None, None]:
    try:
        import distributed
    except ImportError:
        raise ArgumentError(
            "scheduler", 'needs Dask; install it with: python -m pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArgumentError(
            "scheduler", f"cannot reach {address} ({error}); give the address that `dask scheduler` prints"
        ) from None
    run = secrets.token_hex(8)
    try:
        # The job is a task and not scattered data, so that the scheduler can supply it again when a worker dies.
        shared = client.submit(_itself, job, pure=False)
        pending: dict[Any, list[Group]] = {}
        threads, last_check, last_worker_seen = 1, 0.0, time.monotonic()
        while True:
            if time.monotonic() - last_check > 2:
                threads, last_check = sum(client.nthreads().values()), time.monotonic()
                last_worker_seen = last_check if threads else last_worker_seen
                if last_check - last_worker_seen > _LONGEST_WAIT:
                    raise SolveError(
                        f"the scheduler at {address} has had no worker for {_LONGEST_WAIT} s; {_HOW_TO_RESUME}"
                    )
            for batch in itertools.islice(batches, max(0, 3 * max(threads, 1) - len(pending))):
                pending[client.submit(_run_batch, run, shared, _Opaque(batch), time_limit, pure=False)] = batch
            if not pending:
                return
            if not (finished := [future for future in pending if future.done()]):
                time.sleep(0.01)
            for future in finished:
                batch = pending.pop(future)
                try:
                    rows = future.result()
                except distributed.KilledWorker:
                    rows = [[error_cells("its Dask workers kept dying", retry=True)] * len(group) for group in batch]
                yield from zip(batch, rows, strict=True)
    except SolveError:
        raise
    except (Exception, CancelledError) as error:  # whatever a remote process raised, or the lost connection
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise SolveError(
            f"the Dask cluster failed ({reason}). Each node needs this version of slotcoax; {_HOW_TO_RESUME}"
        ) from None
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.run(_close_idle_processes, run, callback_timeout=5)
        with suppress(Exception):
            client.close(timeout=5)


class _Opaque:
    """Keeps Dask from searching a batch for tasks."""

    def __init__(self, batch: list[Group]) -> None:
        self.batch = batch


def _itself(job: Job) -> Job:
    return job


def _run_batch(run: str, job: Job, work: _Opaque, time_limit: float) -> list[list[Cells]]:
    with _IDLE_LOCK:
        owner, worker = _IDLE.pop() if _IDLE else ("", None)
    if worker and owner != run:
        worker.close()
    if not worker or worker.closed:
        worker = IsolatedWorker(job, time_limit)
    rows = [rows for _, rows in worker.run(work.batch)]
    with _IDLE_LOCK:
        _IDLE.append((run, worker))
    return rows


def _close_idle_processes(run: str) -> None:
    with _IDLE_LOCK:
        for entry in [entry for entry in _IDLE if entry[0] == run]:
            _IDLE.remove(entry)
            entry[1].close()
