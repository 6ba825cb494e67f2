"""Printing that survives any encoding and any reader, and progress reports, which go to standard error."""

import codecs
import errno
import io
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from slotcoax.common.errors import ArgumentError, SolveError
from slotcoax.common.record import Progress

_PLAIN = {"Ω": "ohm", "µ": "u", "°": " deg", "±": "+/-", "÷": "/", "×": "x", "–": "-", "−": "-", "“": '"', "”": '"'}
_QUIET_START = 1.0  # s before a log gets its first line of progress
_LOG_INTERVAL = 10.0  # s


class _Outlet(io.FileIO):
    """A standard stream that drops what it cannot write, and remembers why."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            return len(data)


@contextmanager
def safe_streams() -> Iterator[None]:
    """Within this, printing never fails. A stream that is closed, as by ``head``, ends the printing and no more."""
    codecs.register_error("slotcoax", _spell_out)
    with redirect_stdout(_made_safe(sys.stdout, 1)), redirect_stderr(_made_safe(sys.stderr, 2)):
        yield


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_PLAIN.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


def _made_safe(stream: TextIO | None, descriptor: int) -> TextIO:
    if stream is None:  # closed before we started, so the next file to be opened would take its descriptor
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        os.set_inheritable(descriptor, True)
    elif stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):  # a console, or a caller's own stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="slotcoax")
        return stream
    outlet = io.BufferedWriter(_Outlet(descriptor, "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding if stream else "utf-8", "slotcoax", line_buffering=True)


def check_printed() -> None:
    """Raise SolveError if standard output was lost, as on a full disk. A reader that has left is no error."""
    sys.stdout.flush()
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    error = outlet.failure if isinstance(outlet, _Outlet) else None
    if error and error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL
        raise SolveError(f"standard output cannot be written ({error.strerror})")


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def in_flags(error: Exception | str) -> str:
    """The message, with the arguments that it names spelled as the command's flags."""
    text = f"`{error.key}=`: {error.problem}" if isinstance(error, ArgumentError) else str(error)
    return re.sub(
        r"`([a-z_]+)=(?:True|(False))?`",
        lambda match: ("--no-" if match[2] else "--") + match[1].replace("_", "-"),
        text,
    )


@contextmanager
def progress(noun: str, task: str = "working") -> Iterator[Progress]:
    """A bar on a terminal; an occasional line in a log. ``task`` is shown until there is something to count."""
    with (_bar if sys.stderr.isatty() else _log)(noun, task) as update:
        yield update


@contextmanager
def _bar(noun: str, task: str) -> Iterator[Progress]:
    from rich import progress as columns
    from rich.console import Console

    shown = (columns.BarColumn(), "{task.description}", columns.TimeRemainingColumn())
    with columns.Progress(*shown, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        line, counted = bar.add_task(task, total=None), -1

        def update(done: int, total: int | None) -> None:
            nonlocal counted
            if counted < 0 or done < counted:  # what a sweep finds already done must not count toward its speed
                bar.reset(line, completed=done)
            counted = done
            bar.update(
                line, completed=done, total=total, description=f"{done}/{total} {noun}" if total else f"{done} {noun}"
            )

        yield update


@contextmanager
def _log(noun: str, task: str) -> Iterator[Progress]:
    marks: list[tuple[float, int, int | None]] = []  # the first two calls and the latest
    finished = threading.Event()

    def update(done: int, total: int | None) -> None:
        marks[2 if not marks or done >= marks[-1][1] else 0 :] = [(time.monotonic(), done, total)]

    def report() -> None:
        wait = _QUIET_START
        while not finished.wait(wait):
            wait, seen = _LOG_INTERVAL, list(marks)
            if not seen:
                tell(f"{task}...")
                continue
            (began, before, _), (now, done, total) = (
                seen[min(1, len(seen) - 1)],
                seen[-1],
            )  # the first includes start-up
            left = (
                f", about {(total - done) * (now - began) / (done - before):.0f} s left"
                if total and done > before
                else ""
            )
            tell(f"{done} of {total} {noun}{left}" if total else f"{done} {noun}")

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield update
    finally:
        finished.set()
        reporter.join()
