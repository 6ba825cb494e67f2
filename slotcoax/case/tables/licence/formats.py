"""The pattern files of coverage programs, and slotcoax's own, each as the sheet that a person would have typed."""

import io
import json
import re
import zipfile
import zlib
from pathlib import PurePath

from slotcoax.case.tables.rows import Row, Sheet, read_sheets
from slotcoax.case.tables.workbook import is_workbook
from slotcoax.case.text import MOST_BYTES, decode
from slotcoax.common.errors import CaseError

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_PLANET_CUT = re.compile(r"(?i)(horizontal|vertical)[\s,;]+(\d+)")
_RADIO_MOBILE_LENGTHS = (360, 361, 540, 541, 720)
_Lines = list[tuple[int, str]]


def pattern_sheets(content: bytes, name: str) -> list[Sheet]:
    """The file's sheets. Its form is told by its content, and by its ``name`` only where that leaves a doubt."""
    if is_workbook(content):
        return _from_an_archive(content) or read_sheets(content)
    text, suffix = decode(content).strip(" "), PurePath(name).suffix.lower()
    if suffix == ".el" or "elevationPattern" in text[:500]:
        raise CaseError("", "holds an elevation pattern; give the file of the azimuth pattern")
    if text.lstrip().startswith("<"):
        raise CaseError("", "is a page or an XML file; copy its table of bearings into a CSV file")
    lines = [(at, own) for at, line in enumerate(text.split("\n"), 1) if (own := line.strip().rstrip(",;\t "))]
    sheet = _from_json(text) or _from_planet(lines) or _from_radio_mobile(lines, suffix) or _from_splat(lines, suffix)
    return [sheet] if sheet else read_sheets(content, may_be_aligned=True)


def _sheet(rows: list[Row], level: str, remark: str, title: tuple[Row, ...] = ()) -> Sheet:
    return Sheet([*title, Row(rows[0].line if rows else 1, ["bearing", level]), *rows], remarks=(remark,))


def _pairs(lines: _Lines) -> list[Row]:
    return [Row(at, re.split(r"[\s;]+|,\s+" if re.search(r"[\s;]", line) else ",", line)) for at, line in lines]


def _from_splat(lines: _Lines, suffix: str) -> Sheet | None:
    """The first line has the rotation, and a semicolon starts a comment."""
    bare = [(at, own) for at, line in lines if (own := re.sub(r"\s*(?:;(?!\d)|#).*", "", line))]
    if not (len(bare) > 1 and re.fullmatch(_NUMBER, bare[0][1]) and re.match(rf"{_NUMBER}[\s,;]+[\d.]", bare[1][1])):
        return None
    (at, rotation), comment = bare[0], dict(lines)[bare[0][0]].lower()
    if not (suffix == ".az" or "rotat" in comment or float(rotation.replace(",", ".")) == 0):
        return None
    title = Row(at, [f"Rotation: {float(rotation.replace(',', '.')):f}° clockwise"])
    return _sheet(_pairs(bare[1:]), "field", "it is read as a SPLAT! file", (title,))


def _from_planet(lines: _Lines) -> Sheet | None:
    """A cut starts with its name and its number of rows. Each row has an angle and the dB below the maximum."""
    cuts = [
        (at, cut[1].lower(), int(cut[2])) for at, (_, line) in enumerate(lines) if (cut := _PLANET_CUT.fullmatch(line))
    ]
    if not cuts:
        return None
    if len(horizontal := [(at, count) for at, plane, count in cuts if plane == "horizontal"]) != 1:
        raise CaseError("", f"is an MSI Planet file with {len(horizontal)} HORIZONTAL patterns; it needs one")
    start, count = horizontal[0]
    stop = next((at for at in range(start + 1, len(lines)) if lines[at][1][0].isalpha()), len(lines))
    if stop - start - 1 != count:
        problem = f"announces {count} rows, and {stop - start - 1} follow"
        raise CaseError(f"line {lines[start][0]}", f"{problem}; get a whole copy of the file")
    title = tuple(Row(at, [f"# {line}"]) for at, line in lines if re.match(r"(?i)comment|rotat|orient|azimuth", line))
    remark = "it is read as an MSI Planet file, of which only the horizontal cut is used"
    return _sheet(_pairs(lines[start + 1 : stop]), "attenuation (dB)", remark, title)


def _from_radio_mobile(lines: _Lines, suffix: str) -> Sheet | None:
    """A gain in dB on each line. The first 360 are the azimuth pattern, and any others are the elevation pattern."""
    if len(lines) < 2 or not all(re.fullmatch(_NUMBER, line) for _, line in lines):
        return None
    gains = [float(line.replace(",", ".")) for _, line in lines]
    if suffix != ".ant" and any(
        "," in line and line[0] != "-" and gain >= 1 for (_, line), gain in zip(lines, gains, strict=True)
    ):
        return None  # these are pairs of whole numbers
    if len(lines) not in _RADIO_MOBILE_LENGTHS or (suffix != ".ant" and max(gains) > 0):
        problem = (
            f"has {len(lines)} levels and no bearings, and is not a Radio Mobile file of 360, 540 or 720 gains in dB"
        )
        raise CaseError("", f"{problem}; add a column of bearings")
    rows = [Row(at, [str(bearing), f"{gains[bearing]:.6f}"]) for bearing, (at, _) in enumerate(lines[:360])]
    return _sheet(rows, "gain (dB)", "it is read as a Radio Mobile file, of which only the first 360 lines are used")


def _from_json(text: str) -> Sheet | None:
    """The result of ``slotcoax pattern --json``, with or without a fit."""
    if not text.lstrip().startswith("{"):
        return None
    try:
        document = json.loads(text)
        fields = document.get("pattern", document)["field"]
        rows = [Row(1, [str(bearing), f"{field:.7f}"]) for bearing, field in zip(range(360), fields, strict=True)]
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise CaseError("", "is not a result of slotcoax pattern; write the pattern with --azimuth") from None
    return _sheet(rows, "field", "the result's own field is read, and not the envelope that it was checked against")


def _from_an_archive(content: bytes) -> list[Sheet]:
    """The azimuth pattern in an archive that ``export_pattern`` wrote. Empty for any other file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = [
            one for one in archive.infolist() if one.filename.endswith("-azimuth.csv") and one.file_size < MOST_BYTES
        ]
        sheets = read_sheets(archive.read(parts[0])) if parts else []
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        return []
    if len(parts) > 1:
        names = " or ".join(one.filename for one in parts)
        raise CaseError("", f"holds the patterns of several stations; unpack it, and give {names}")
    return [sheet._replace(remarks=(f"only {parts[0].filename} is read",)) for sheet in sheets]
