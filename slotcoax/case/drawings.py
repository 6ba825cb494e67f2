"""The outline or solid that a case names: finding its file, and packing it into a result."""

import base64
import os
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from slotcoax.case.text import MOST_BYTES, read_bytes
from slotcoax.common.errors import CaseError


class Drawing(NamedTuple):
    """A file's bytes. They travel with the case, so a worker process needs no access to the file."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "Drawing":
        return cls(path.name, read_bytes(path))

    def packed(self) -> str:
        """The value of ``coupler.file_data``: the name, a colon, and the bytes in zlib and base64."""
        return f"{self.name}:{base64.b64encode(zlib.compress(self.content)).decode()}"

    def is_at(self, file: str) -> bool:
        with suppress(CaseError):
            return Path(file).is_absolute() and read_bytes(Path(file)) == self.content
        return False


def locate(file: object, folder: Path) -> Path:
    """Resolve a path that is relative to the case file and has either kind of slash. A network path is not changed."""
    text = str(file).strip().replace("\\", "/")
    if re.match(r"//[^/]", text):
        return Path(text)
    path = folder / os.path.expanduser(text)  # noqa: PTH111 - this one never raises
    return path.parent.resolve() / path.name


def relative(file: str, folder: Path) -> str:
    with suppress(ValueError):  # no relative path leads to another drive
        if Path(file).is_absolute() and not file.startswith("//"):
            return Path(os.path.relpath(file, folder.resolve())).as_posix()
    return file


def find_drawing(file: str, packed: object, context: Mapping[str, Any]) -> tuple[str, Drawing]:
    """The file's path and content.

    It is looked for among the files that the case already holds, and then on the disk or in the case's packed copy.
    If ``context`` has "files", those take the place of the disk.
    """
    if known := context.get("drawings", {}).get(file):
        return file, known
    name = PurePosixPath(file.strip().replace("\\", "/")).name
    own = _unpacked(str(packed)) if packed and str(packed).rpartition(":")[0] == name else None
    if (given := context.get("files")) is not None:
        if not (own := Drawing(name, given[name]) if name in given else own):
            raise CaseError("file", f"{name} was not given with the case; supply that file too")
        return name, own
    try:
        path = locate(file, folder := context.get("folder", Path()))
        if own and not path.exists():
            return str(path), own
        drawing = Drawing.read(path := _moved(path, folder) if context.get("is_result") else path)
    except (CaseError, OSError, ValueError) as error:
        raise CaseError("file", str(error)) from None
    if own and own.content != drawing.content:
        problem = f"{path} is not the file that this was saved with"
        raise CaseError("file", f"{problem}; set coupler.file to rate that one, or move it away to rate the saved one")
    return str(path), drawing


def _moved(path: Path, folder: Path) -> Path:
    """A result may hold an absolute path from before its folder moved. The file is then looked for beside it."""
    tails = (folder.resolve().joinpath(*path.parts[at:]) for at in range(1, len(path.parts)))
    return path if path.exists() else next((tail for tail in tails if tail.is_file()), path)


def _unpacked(packed: str) -> Drawing:
    name, _, data = packed.rpartition(":")
    with suppress(ValueError, zlib.error):
        content = (stream := zlib.decompressobj()).decompress(base64.b64decode(data), MOST_BYTES)
        if stream.eof:
            return Drawing(name, content)
    raise CaseError("file_data", "is damaged or too large; remove it, and put the file itself beside the case")
