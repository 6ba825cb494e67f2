"""Opening a DXF file without changing any number in it."""

import io
import logging
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.lldxf.types import TYPE_TABLE, DXFTag

from slotcoax.case.text import decode
from slotcoax.common.errors import CaseError

_BINARY = b"AutoCAD Binary DXF"
# In other sections, CAD programs write numbers such as 1.#INF, which do no harm.
_SHAPING = (b"TABLES", b"BLOCKS", b"ENTITIES")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # its remarks on damaged files are not for our users


def open_dxf(content: bytes) -> tuple[Any, list[str]]:
    """The document, and remarks on how it was read."""
    if content.startswith(_BINARY):
        return Drawing.load(binary_tags_loader(content)), []
    if content.startswith((b"AC10", b"%PDF", b"PK")):
        raise CaseError("", "is not a DXF file; export the profile as DXF")
    if content.startswith(b"ISO-10303"):
        raise CaseError("", 'is a STEP file; use shape = "solid" for that')
    if content.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\0" in content[:8] or b"\n" not in content:
        content = decode(content).encode()
    remarks: list[str] = []
    # ezdxf's auditor is not run. It would silently drop what it cannot repair, and it is slow on deeply nested blocks.
    tool = recover.Recover.run(io.BytesIO(content.lstrip()), lambda stream: _checked_tags(stream, remarks))
    tags: list[DXFTag] = []
    for section in tool.section_dict.values():
        tags += [tag for entity in section for tag in entity] + [DXFTag(0, "ENDSEC")]
    return Drawing.from_tags([*tags, DXFTag(0, "EOF")]), remarks


def _checked_tags(stream: BinaryIO, remarks: list[str]) -> Iterator[DXFTag]:
    """The file's tags, with each number checked first.

    ezdxf's recovery would keep the leading digits of a malformed number, so such a number must never reach it.
    """
    section, previous, has_points, unsure = b"", b"", False, ""
    for tag in recover.bytes_loader(stream):
        code, value = tag.code, tag.value.strip()
        section = value if previous == b"SECTION" else b"" if (code, value) == (0, b"ENDSEC") else section
        if (kind := TYPE_TABLE.get(code)) in (float, int):
            shown = f'"{value.decode(errors="replace")[:30]}" (group code {code})'
            if re.fullmatch(rb"[+-]?\d*,\d+(?:[eE][+-]?\d+)?", value):
                unsure = unsure or shown * bool(re.fullmatch(rb"[+-]?[1-9]\d{0,2},\d{3}", value))
                remarks[:], tag = ["decimal commas read as points"], DXFTag(code, value := value.replace(b",", b"."))
            elif b"." in value:
                has_points = True
            if (section in _SHAPING or previous == b"$INSUNITS") and not _is_number(value, kind):
                raise CaseError("", f"has the malformed number {shown}; export it again from the CAD program")
        previous = value if code in (0, 9) else b""
        if unsure and has_points:
            raise CaseError("", f"has both decimal points and commas, so {unsure} is ambiguous; export it again")
        yield tag
    if section in _SHAPING:
        raise CaseError("", "is cut short; copy or export it again")


def _is_number(value: bytes, kind: object) -> bool:
    try:
        return float(value).is_integer() if kind is int else float(value) == float(value) and b"_" not in value
    except ValueError:
        return False
