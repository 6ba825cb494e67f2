"""An antenna's schedule or illumination, read from a table with a row for each layer."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from slotcoax.case import units
from slotcoax.case.drawings import find_drawing
from slotcoax.case.tables.layer_order import from_the_bottom
from slotcoax.case.tables.numbers import Heading, NumberTable, has_heading, level_headings, qualified, read_numbers
from slotcoax.case.values import SIZE, Quantity
from slotcoax.common.errors import CaseError, naming_file

HEIGHT = Quantity(units.LENGTH, -1e6, 1e6)
AMPLITUDE, PHASE = Quantity(units.FRACTION, 1e-3, 1e3), Quantity(units.ANGLE, -36000, 36000)
COLUMNS = {"schedule": ("height", "gap", "slot_length"), "illumination": ("amplitude", "phase")}
_SHORTS_AND_FEED = {"short": SIZE, "lower_short": SIZE, "feed_height": HEIGHT}  # a schedule's table may give these too
_ROUNDING = 0.06  # mm by which a gap and a bar height may disagree
_HEIGHTS = (
    Heading(
        qualified("(?:cent(?:re|er) )?(?:height|ht|elevation|elev|z)"), "(?<!bar )(?<!feed )height|elevation", HEIGHT
    ),
)
_HEADINGS: dict[str, dict[str, tuple[Heading, ...]]] = {
    "schedule": {
        "height": _HEIGHTS,
        "gap": (Heading(qualified("(?:coupler |bar )?gap"), "gap", SIZE),),
        "bar_height": (Heading("(?:bar|coupler) (?:height|ht)s?|height above (?:the )?wall", "bar height", SIZE),),
        "slot_length": (
            Heading("slot(?: ?(?:length|len|l))?|length(?: of slot)?", r"slot length|slot(?!s? \w{3})", SIZE),
        ),
        **{name: (Heading(name.replace("_", " "), "", size),) for name, size in _SHORTS_AND_FEED.items()},
    },
    "illumination": {
        "amplitude": level_headings(AMPLITUDE.least, AMPLITUDE.most),
        "phase": (Heading(qualified("phase(?: angle| lead)?|phs?|phi|φ"), "phase", PHASE),),
        "height": _HEIGHTS,  # only to tell which row is the top
    },
}


def read_layer_table(table: dict[str, Any], key: str, context: Mapping[str, Any]) -> None:
    """Replace the file's name in ``table[key]`` with its rows, so that the case no longer needs the file."""
    try:
        file, found = find_drawing(table[key], None, context)
    except CaseError as error:
        raise CaseError(key, error.problem) from None
    length_units = context.get("units", "mm")
    try:
        with naming_file(Path(file).name):
            numbers = read_numbers(found.content, length_units, _HEADINGS[key], _required_columns(key, found.content))
            rows, on_the_order = from_the_bottom(numbers)
            remarks = [*numbers.remarks, *on_the_order]
            if key == "schedule":
                remarks += _take_bar_heights(numbers, context.get("annulus"), length_units)
                remarks += _take_shorts_and_feed(table, rows, length_units)
            else:
                _refuse_lagging_phases(numbers)
                remarks += ["its heights only set the order of the rows"] if "height" in rows[0] else []
    except CaseError as error:
        raise CaseError(key, str(error)) from None
    if key == "schedule" and "gap" not in rows[0]:
        raise CaseError(key, "gives bar heights, which need the line's diameters; correct [line] first")
    unit = " mm" if key == "schedule" else ""
    table[key] = [{name: f"{float(row[name])!r}{unit}" for name in COLUMNS[key]} for row in rows]
    table["files"] = (*table.get("files", ()), file)
    table["remarks"] = (*table.get("remarks", ()), *(f"{found.name}: {remark}." for remark in remarks))
    given = [key, *(name for name in _SHORTS_AND_FEED if any(name in row for row in rows))]
    table["read_from"] = (*table.get("read_from", ()), *((name, found.name) for name in given))


@contextmanager
def naming_tables(read_from: Iterable[tuple[str, str]]) -> Iterator[None]:
    """Name the table's file in any CaseError about a key that was read from one."""
    try:
        yield
    except CaseError as error:
        if file := dict(read_from).get(error.key.removeprefix("antenna.").partition(",")[0]):
            raise CaseError(error.key, f"{file}: {error.problem}", error.source) from None
        raise


def _required_columns(key: str, content: bytes) -> tuple[str, ...]:
    """A schedule may give each bar's height above the wall in place of its gap."""
    if key == "schedule":
        gap, bar = (has_heading(content, _HEADINGS[key][name]) for name in ("gap", "bar_height"))
        if bar and not gap:
            return ("height", "bar_height", "slot_length")
    return COLUMNS[key]


def _take_bar_heights(numbers: NumberTable, annulus: float | None, length_units: str) -> list[str]:
    """Fill in the gaps from the bar heights. If both are given they must agree, since either may have been edited."""
    given = [(line, row) for line, row in zip(numbers.lines, numbers.rows, strict=True) if "bar_height" in row]
    if not given or annulus is None:
        return []
    show, has_gaps = partial(units.show_length, units=units.message_units(length_units)), "gap" in given[0][1]
    for line, row in given:
        gap, bar = round(annulus - row["bar_height"], 9), show(row["bar_height"])
        if gap <= 0:
            raise CaseError(f"line {line}", f"a bar {bar} high hits the inner conductor; keep it under {show(annulus)}")
        if abs(row.setdefault("gap", gap) - gap) > _ROUNDING:
            problem = f"a bar {bar} high leaves a gap of {show(gap)} in this line, and not {show(row['gap'])}"
            raise CaseError(
                f"line {line}", f"{problem}; correct one of the two, or remove the column that is not meant"
            )
    return ["its bar heights agree with its gaps, which are used" if has_gaps else "its bar heights set the gaps"]


def _take_shorts_and_feed(table: dict[str, Any], rows: list[dict[str, float]], length_units: str) -> list[str]:
    remarks = []
    for name, quantity in _SHORTS_AND_FEED.items():
        if len(values := {row[name] for row in rows if name in row}) > 1:
            raise CaseError(name, "has several values; give it in one row")
        if values:
            if name in table and not math.isclose(quantity.read(table[name], length_units), min(values)):
                remarks.append(f"its {name} takes the place of antenna.{name}")
            table[name] = f"{min(values)!r} mm"
    return remarks


def _refuse_lagging_phases(numbers: NumberTable) -> None:
    """Refuse a table whose text suggests the other sign convention, which would tilt the beam the other way."""
    for row in numbers.prose:
        if re.search(r"(?i)\b(?:lag(?:s|ging)?|delay(?:s|ed)?)\b", row.text) and not re.search(
            r"(?i)\b(?:negative|minus)\b[^,;.]*\b(?:lag|delay)|\bpositive\b[^,;.]*\blead", row.text
        ):
            problem = "speaks of a lag or delay, but a positive phase leads here"
            raise CaseError(f"line {row.line}", f"{problem}; change the signs if need be, and remove those words")
