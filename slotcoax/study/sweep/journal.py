"""The progress file beside the table, to which each result is appended as it finishes.

Its first line names the sweep, and every other line is one point's cells as JSON, with a checksum. A line that a
crash or a full disk cut short is skipped, and its point is solved again.
"""

import json
import os
import secrets
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from filelock import FileLock, Timeout

from slotcoax.common.errors import CaseError, SolveError
from slotcoax.study.sweep.columns import with_hotspots
from slotcoax.study.sweep.job import Cells, Job

FORMAT = 1
_LONGEST_HEADING = 60  # bytes
_NO_LOCKS = "This file system has no locks, so nothing kept a second sweep from writing the same table."


class Journal:
    """``stale`` counts the points that another revision of the model rated, and that must be solved again."""

    def __init__(self, stream: BinaryIO, count: int, job: Job, warnings: list[str]) -> None:
        self._model, other = job.model, np.zeros(count, bool)
        self._stream, self._synced, self.warnings = stream, time.monotonic(), warnings
        self._offsets = np.zeros(count, np.int64)
        self.done = np.zeros(count, bool)
        stream.seek(0)
        line = stream.readline()
        self._end = len(line)
        for line in stream:
            if (entry := _entry(line)) and job.is_current(entry[1]):
                self._offsets[entry[0]], self.done[entry[0]] = self._end, not entry[1].get("retry")
            elif entry:
                other[entry[0]] = True
            self._end += len(line)
        self.stale = int((other & ~self.done).sum())
        if not line.endswith(b"\n"):
            self._end += stream.write(b"\n")

    def add(self, index: int, cells: Cells) -> None:
        body = json.dumps([index, cells | {"model": self._model}], separators=(",", ":")).encode()
        self._offsets[index] = self._end
        self._end += self._stream.write(b"%08x %s\n" % (zlib.crc32(body), body))
        self._stream.flush()
        if time.monotonic() - self._synced > 2:  # so that a power cut loses little
            os.fsync(self._stream.fileno())
            self._synced = time.monotonic()

    def rows(self) -> Iterator[Cells]:
        for offset in map(int, self._offsets):
            self._stream.seek(offset)
            yield with_hotspots(json.loads(self._stream.readline()[9:])[1])


def _entry(line: bytes) -> tuple[int, Cells] | None:
    body = line[9:].rstrip(b"\r\n")
    return json.loads(body) if body and line[:8] == b"%08x" % zlib.crc32(body) else None


@contextmanager
def open_journal(table: Path, sweep_id: str, count: int, job: Job, overwrite: bool) -> Iterator[Journal]:
    """Open the journal of the sweep that writes ``table``, and lock it against any other run."""
    path = table.with_name(f"{table.name}.progress")
    heading = json.dumps({"format": FORMAT, "sweep_id": sweep_id}).encode() + b"\n"
    lock = FileLock(f"{path}.lock", timeout=0) if _has_locks(path) else nullcontext()
    try:
        with lock:
            mine, foreign = _starts_with(path, heading), _table_is_foreign(table, sweep_id)
            if foreign or (not mine and _has_rows(path)):
                if not overwrite:
                    holder = table if foreign else path
                    problem = "holds other results; choose another `out=`, or replace them with `overwrite=True`"
                    raise CaseError("", problem, str(holder))
                table.unlink(missing_ok=True)
            with path.open("ab+" if mine else "wb+") as stream:
                if not mine:
                    stream.write(heading)
                yield Journal(stream, count, job, [_NO_LOCKS] if isinstance(lock, nullcontext) else [])
    except Timeout:
        raise CaseError(
            "", "is being written by another sweep; wait for it, or choose another `out=`", str(table)
        ) from None
    except OSError as error:
        raise SolveError(
            f"{path}: cannot be written ({error.strerror or error}). The finished points are kept; "
            "make room or correct the permissions, then run the same command again"
        ) from None
    finally:
        with suppress(OSError), lock:  # only if no other run holds it
            if not _has_rows(path):
                path.unlink(missing_ok=True)
            Path(f"{path}.lock").unlink(missing_ok=True)


def _has_locks(path: Path) -> bool:
    """Whether the file system supports locks. It is tried on a new file, which no other process can have locked."""
    probe = path.with_name(f".{secrets.token_hex(8)}.lock")
    try:
        with FileLock(probe, timeout=0):
            return True
    except (OSError, NotImplementedError):
        return False
    finally:
        with suppress(OSError):
            probe.unlink()


def _starts_with(path: Path, heading: bytes) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as stream:
        return stream.read(len(heading)) == heading


def _has_rows(path: Path) -> bool:
    return path.exists() and path.stat().st_size > _LONGEST_HEADING


def _table_is_foreign(table: Path, sweep_id: str) -> bool:
    if not table.exists() or not table.stat().st_size:
        return False
    with table.open("rb") as stream:
        return sweep_id.encode() not in stream.read(100_000).replace(b"\0", b"")
