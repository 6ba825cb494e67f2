"""A listing's bearings in degrees, and its levels as relative fields."""

import math
import re
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.headings import Column
from slotcoax.case.tables.licence.headings import Meaning
from slotcoax.case.tables.licence.layout import Listing, is_value
from slotcoax.case.tables.numbers import RELATIVE_FIELD
from slotcoax.case.tables.rows import DecimalMark
from slotcoax.case.tables.stated_units import with_stated_units
from slotcoax.case.tables.workbook import UNREADABLE
from slotcoax.case.values import TURN
from slotcoax.common.errors import CaseError

_BELOW_THE_MAXIMUM = re.compile(r"(?i)\battenuation|\bdB\W+(?:down|below|of loss)|\bloss\W+(?:in\W+)?dB")
_WATTS = {"kw": 1e3, "w": 1.0, "dbkw": 1e3, "dbk": 1e3, "dbw": 1.0, "dbm": 1e-3}
_ABSOLUTE = re.compile(rf"(?i)(?<![a-z])({'|'.join(_WATTS)})(?![a-z])")
_AT_THE_MAXIMUM = 0.05  # dB
_AGREEMENT = 0.015  # of the relative field, beyond the rounding of the column that is checked


class Point(NamedTuple):
    line: int
    bearing: float
    field: float


class _Level(NamedTuple):
    """``step`` is one unit in the number's last digit."""

    line: int
    number: float
    unit: str
    step: float


def read_points(listing: Listing) -> tuple[list[Point], list[str], float | None]:
    """The points, remarks, and the largest ERP in W if a column gives one.

    A plain field is preferred to any other form of level, and the others must agree.
    """
    meanings, remarks = _with_stated_units(listing)
    angle, *names = meanings
    names.sort(key=lambda name: (meanings[name].kind in ("power", "gain"), meanings[name].unit == "dB"))
    mark = DecimalMark(cell for one in listing.entries for cell in (one.bearing, *one.levels.values()))
    columns = {
        name: {
            at: _level(one.line, one.levels.get(name, ""), meanings[name], mark)
            for at, one in enumerate(listing.entries)
            if name == names[0] or is_value(one.levels.get(name, ""))
        }
        for name in names
    }
    levels, meaning = list(columns[names[0]].values()), meanings[names[0]]
    if _is_attenuation(names[0], meaning, levels, listing):
        meaning = meaning._replace(kind="attenuation")
        remarks.append(f'"{names[0]}" is read as dB below the maximum')
    fields = [_field(level, meaning.kind) for level in levels]
    if not max(fields):
        raise CaseError("", "has no field above zero; give the relative field at each bearing")
    if meaning.kind in ("power", "gain"):
        fields = [field / max(fields) for field in fields]
    for name in names[1:]:
        _check_agreement(fields, columns[name], meanings[name], f'"{names[0]}" and "{name}"')
        remarks.append(f'the column "{name}" agrees with "{names[0]}", which is the one used')
    points = [
        Point(one.line, _bearing(one.line, one.bearing, meanings[angle].unit, mark), field)
        for one, field in zip(listing.entries, fields, strict=True)
    ]
    erps = [_largest_erp(name, columns[name], listing) for name in names if meanings[name].kind == "power"]
    return points, [*remarks, *mark.remarks], min(filter(None, erps), default=None)


def _largest_erp(heading: str, column: dict[int, _Level], listing: Listing) -> float | None:
    """In W, and as large as its rounding allows. It is None unless the heading or the cell has an absolute unit."""
    if not column:
        return None
    at = max(column, key=lambda one: column[one].number)
    top, cell = column[at], listing.entries[at].levels[heading]
    if not (unit := _ABSOLUTE.search(cell) or _ABSOLUTE.search(heading)):
        return None
    watts, is_decibels = _WATTS[unit[1].lower()], unit[1].lower().startswith("db")
    number = top.number / (watts if top.unit == "W" and _ABSOLUTE.search(cell) else 1.0) + top.step / 2
    over_a_dipole = 1.64 if "eirp" in heading.lower() else 1.0
    return watts * (10 ** min(number / 10, 99) if is_decibels else number) / over_a_dipole


def _with_stated_units(listing: Listing) -> tuple[dict[str, Meaning], list[str]]:
    """A title may give the unit of the bearings, and that of the levels if they are in one column."""
    (angle, bearing), (name, level), *others = listing.meanings.items()
    columns = [Column("bearing", bearing.unit, units.ANGLE, "bearing|azimuth(?! pattern)|angle")]
    if not (others or level.unit):
        columns.append(Column(level.kind, "", RELATIVE_FIELD, "amplitude|magnitude|field|level|attenuation|value"))
    stated, remarks = with_stated_units(columns, listing.prose)
    if stated[1:]:
        level = Meaning("power") if stated[1].unit == "power" else level._replace(unit=stated[1].unit)
    return listing.meanings | {angle: bearing._replace(unit=stated[0].unit), name: level}, remarks


def _bearing(line: int, cell: str, unit: str, mark: DecimalMark) -> float:
    _require_a_value(line, cell, "bearing")
    text = re.sub(r"(?i)°\s*T$", "°", mark.settle(cell, line))
    try:
        return TURN.read(text if text[-1:].isalpha() or text.endswith("°") else f"{text} {unit}")
    except ValueError as error:
        raise CaseError(f"line {line}", f"bearing: {error}") from None


def _level(line: int, cell: str, meaning: Meaning, mark: DecimalMark) -> _Level:
    _require_a_value(line, cell, "field")
    try:
        number, unit = units.split_quantity(text := mark.settle(cell, line), '0.9, "90 %" or "-0.9 dB"')
        if not (meaning.kind in ("power", "gain") and re.fullmatch(r"(?i)k?w|db\w", unit)):
            unit = unit and RELATIVE_FIELD.unit(unit)
    except ValueError as error:
        raise CaseError(f"line {line}", f"field: {error}") from None
    digits = re.search(r"[.,](\d+)", text)
    number, unit = (1e3 * number, "W") if unit.lower() == "kw" else (number, "dB" if unit[:2].lower() == "db" else unit)
    return _Level(line, number, unit or meaning.unit, 10.0 ** -len(digits[1] if digits else ""))


def _require_a_value(line: int, cell: str, name: str) -> None:
    if not cell or cell in UNREADABLE:
        raise CaseError(f"line {line}", UNREADABLE.get(cell, f"has no {name}; each row needs a bearing and a field"))
    if cell.startswith("#"):
        raise CaseError(f"line {line}", "holds a spreadsheet's error in place of a number; correct that cell")


def _is_attenuation(name: str, meaning: Meaning, levels: list[_Level], listing: Listing) -> bool:
    """Whether positive dB mean a weaker field. Raises CaseError if the levels could be read in two ways."""
    least, most = (pick(level.number for level in levels) for pick in (min, max))
    is_said = meaning.kind == "attenuation" or any(_BELOW_THE_MAXIMUM.search(row.text) for row in listing.prose)
    if not any(level.unit == "dB" for level in levels):
        if meaning.kind == "gain":
            raise CaseError("", f'"{name}" could be a field, a power or in dB; head it field, power or gain (dB)')
        if not any(level.unit for level in levels) and least == 0 and most > 1.05 and most != 100:
            raise CaseError("", f'"{name}" runs from 0 to {most:g}; head it attenuation (dB), or scale it to end at 1')
        return False
    if most <= _AT_THE_MAXIMUM or (least < -_AT_THE_MAXIMUM and not is_said):
        return False
    starts_at_zero = abs(least) <= _AT_THE_MAXIMUM
    if least >= -_AT_THE_MAXIMUM and (
        meaning.kind == "attenuation" or (meaning.kind == "field" and (is_said or starts_at_zero))
    ):
        return True
    is_absolute = re.search(r"(?i)db[kwmdiuμ]", name)
    if meaning.kind in ("power", "gain") and (is_absolute or not (is_said or starts_at_zero)):
        return False
    problem = f'"{name}" runs from {least:g} to {most:g} dB, which could be a gain or an attenuation'
    raise CaseError("", f"{problem}; head it attenuation (dB) if it is positive below the maximum, or else gain (dBd)")


def _field(level: _Level, kind: str) -> float:
    if level.unit == "dB":
        return 10 ** min((-abs(level.number) if kind == "attenuation" else level.number) / 20, 99)
    if level.number < 0:
        raise CaseError(
            f"line {level.line}", f"{level.number:g} is negative; if it is in dB, put (dB) in the column's heading"
        )
    ratio = level.number / 100 if level.unit == "%" else level.number
    return math.sqrt(ratio) if kind == "power" else ratio


def _check_agreement(fields: list[float], column: dict[int, _Level], meaning: Meaning, names: str) -> None:
    """Two forms of a level must be in proportion. The second's heading may leave its form open."""
    kinds = [
        meaning.kind,
        "attenuation" if meaning.unit == "dB" else "power" if meaning.kind == "gain" else meaning.kind,
    ]
    top, faults = max((fields[at] for at in column), default=0) or 1, []
    for kind in kinds:
        own = {at: _field(level, kind) for at, level in column.items()}
        largest = max(own.values(), default=0) or 1
        rounding = {
            at: abs(_field(one._replace(number=one.number + one.step / 2), kind) - own[at])
            for at, one in column.items()
        }
        faults.append(
            [at for at in column if abs(own[at] / largest - fields[at] / top) > _AGREEMENT + rounding[at] / largest]
        )
    if all(faults):
        raise CaseError(f"line {column[faults[0][0]].line}", f"{names} disagree; remove the column that is not meant")
