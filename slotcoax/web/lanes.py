"""A worker process for one kind of request, in which a tab's newer request cancels its older one."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from slotcoax.common.errors import SlotcoaxError
from slotcoax.common.worker import Worker, WorkerLost

_SILENCE = 600.0  # s with no message from a task, after which it is taken to have hung
_GRACE = 1.0  # s that a cancelled task may run on; a new process would take longer than that to start


class Cancelled(Exception):
    pass


class Lane:
    def __init__(self, prepare: Callable[..., object] = tuple, *arguments: Any) -> None:
        self.progress: Any = None  # the latest progress report of the running task
        self._worker, self._lock = Worker(prepare, *arguments), asyncio.Lock()
        self._wanted: dict[str, asyncio.Future[None]] = {}  # by tab

    async def start(self) -> None:
        async with self._lock:
            with suppress(SlotcoaxError):  # the first request will say so
                await asyncio.to_thread(self._worker.start)

    async def run(self, tab: str, task: Callable[..., Any], *arguments: Any) -> Any:
        """The task's result. Raises Cancelled as soon as the tab asks for another."""
        self.cancel(tab)
        self._wanted[tab] = cancelled = asyncio.get_running_loop().create_future()
        work = asyncio.create_task(self._work(cancelled, task, arguments))
        work.add_done_callback(lambda done: done.cancelled() or done.exception())  # so that asyncio logs no warning
        await asyncio.wait([work, cancelled], return_when=asyncio.FIRST_COMPLETED)
        if cancelled.done():
            raise Cancelled
        del self._wanted[tab]
        return work.result()

    @property
    def is_idle(self) -> bool:
        return not self._wanted

    def cancel(self, tab: str) -> None:
        if wanted := self._wanted.pop(tab, None):
            wanted.set_result(None)

    def close(self) -> None:
        self._worker.close()

    async def _work(
        self, cancelled: "asyncio.Future[None]", task: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> Any:
        async with self._lock:
            try:
                await asyncio.to_thread(self._worker.start)
                if cancelled.done():
                    return None
                self.progress = None
                call = asyncio.create_task(
                    asyncio.to_thread(self._worker.call, _SILENCE, task, *arguments, heard=self._hear)
                )
                await asyncio.wait([call, cancelled], return_when=asyncio.FIRST_COMPLETED)
                if not (await asyncio.wait([call], timeout=_GRACE))[0]:
                    await asyncio.to_thread(self._worker.stop)
                return await call
            except WorkerLost as loss:
                raise WorkerLost(f"the solver stopped ({loss}); change a dimension, or try again") from None

    def _hear(self, message: Any) -> None:
        self.progress = message
