"""Serving the page on the loopback interface."""

import asyncio
import os
import secrets
import signal
import socket
import sys
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.applications import Starlette

import slotcoax
from slotcoax.common.errors import ArgumentError
from slotcoax.web.app import Page
from slotcoax.web.guard import Guard


def serve(case: slotcoax.Case | None, port: int, ready: Callable[[str], None]) -> None:
    """Run until interrupted. ``ready`` gets the page's address. A ``port`` of 0 takes a free one."""
    with _listener(port) as listener, _scratch_folder() as scratch:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        page = Page(case, token, scratch)

        def close_lanes() -> None:
            for lane in list(page.lanes.values()):
                lane.close()

        @asynccontextmanager
        async def lifespan(_: Starlette) -> AsyncIterator[None]:
            starting = asyncio.gather(page.lanes["preview"].start(), page.lanes["rate"].start())
            ready(f"http://127.0.0.1:{port}/?token={token}")
            yield
            await starting

        class Server(uvicorn.Server):
            def handle_exit(self, sig: int, frame: FrameType | None) -> None:
                close_lanes()  # or a running search would delay the exit
                super().handle_exit(sig, frame)

        app = Guard(page.app(lifespan), token, port)
        try:
            Server(
                uvicorn.Config(app, log_level="error", ws="none", proxy_headers=False, timeout_graceful_shutdown=3)
            ).run([listener])
        finally:
            close_lanes()


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """A folder for the server's and the workers' temporary files. It is removed on SIGTERM as well as on Ctrl-C."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    with tempfile.TemporaryDirectory(prefix="slotcoax-", ignore_cleanup_errors=True) as scratch:
        before, os.environ["TMPDIR"] = os.environ.get("TMPDIR", ""), scratch
        try:
            yield Path(scratch)
        finally:
            os.environ["TMPDIR"] = before


def _listener(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise ArgumentError("port", f"{port} is not allowed; it must be from 1 to 65535, or 0 for any free one")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise ArgumentError(
            "port", f"{port} cannot be used ({os.strerror(error.errno or 0)}); choose another"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for an acknowledgement
    return listener
