"""Printing that works in any console's encoding, and progress reports, which go to standard error."""

import codecs
import errno
import io
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from slotcoax.common.errors import ArgumentError, SolveError
from slotcoax.common.record import Progress

_PLAIN = {"Ω": "ohm", "µ": "u", "°": " deg", "±": "+/-", "÷": "/", "×": "x", "–": "-", "−": "-", "“": '"', "”": '"'}
_QUIET_START = 1.0  # s before a log gets its first line of progress
_LOG_INTERVAL = 10.0  # s


def tolerate_any_encoding() -> None:
    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return "".join(_PLAIN.get(letter, "?") for letter in error.object[error.start : error.end]), error.end

    codecs.register_error("slotcoax", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="slotcoax")


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """A pipe closed early, as by ``head``, ends the printing and nothing else."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno not in (None, errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as EINVAL
            raise SolveError(f"standard output cannot be written ({error.strerror})") from None


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def in_flags(error: Exception) -> str:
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
