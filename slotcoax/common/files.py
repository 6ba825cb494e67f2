"""Atomic writing: a reader sees the old file or the whole new one."""

import itertools
import os
import secrets
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from slotcoax.common.errors import CaseError

PICTURES = (".png", ".svg", ".pdf")
PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, suffixes: tuple[str, ...] = ()) -> Path:
    """Refuse a destination that cannot be written, before any long work is done."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise CaseError("", f"the name must end in {', '.join(suffixes)}", str(target))
    try:
        if target.is_dir():
            raise CaseError("", "is a folder; give a file name", str(target))
        if not target.parent.is_dir():
            raise CaseError("", f"the folder {target.parent} does not exist; create it or choose another", str(target))
        if target.exists():
            if not target.is_file():
                raise CaseError("", "is not an ordinary file; give a file name", str(target))
            target.open("ab").close()  # read-only, or held by a spreadsheet
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise _unwritable(target, error) from None
    return target


def _unwritable(target: Path, error: OSError) -> CaseError:
    remedy = "check the free space and permissions, and close any program that has it open"
    return CaseError("", f"cannot be written ({error.strerror or error}); {remedy}", str(target))


def back_up(path: Path) -> Path:
    """Copy the file to the first free name of FILE.bak, FILE.2.bak and so on."""
    names = (path.with_name(f"{path.name}{f'.{number}' if number > 1 else ''}.bak") for number in itertools.count(1))
    with replacing(backup := next(name for name in names if not name.exists())) as scratch:
        shutil.copyfile(path, scratch)
    return backup


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside ``path``, and move it into place once the block succeeds."""
    target = check_writable(path)
    real = target.resolve()
    scratch = real.with_name(f".{real.stem[:40]}-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(real)
    except OSError as error:
        raise _unwritable(target, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def write_zip(path: PathLike, files: Mapping[str, bytes]) -> None:
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
