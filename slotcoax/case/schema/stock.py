"""An entry of ``limits.stock``, and the standard pipes that it can name. Lengths are in mm."""

import math
import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from slotcoax.case import units
from slotcoax.case.schema.hardware import LINE_SIZES, Line
from slotcoax.case.values import SIZE, CaseTable
from slotcoax.common.errors import CaseError

RIGID, STANDARD = "rigid", "standard"
# A pipe that is in several of these goes by the first.
_SCHEDULES = ("40", "STD", "80", "XS", "10", "20", "30", "60", "100", "120", "140", "160", "5", "XXS", "K", "L")
# ASTM B88 copper tube, from the Engineering ToolBox's table: each nominal size and its wall, in inches. The outside is
# 1/8 in over the nominal size.
_COPPER_WALLS = {
    "K": {1: 0.065, 1.25: 0.065, 1.5: 0.072, 2: 0.083, 2.5: 0.095, 3: 0.109, 3.5: 0.120, 4: 0.134, 5: 0.160, 6: 0.192},
    "L": {1: 0.050, 1.25: 0.055, 1.5: 0.060, 2: 0.070, 2.5: 0.080, 3: 0.090, 3.5: 0.100, 4: 0.114, 5: 0.125, 6: 0.140},
}
_INCH = units.LENGTH.scales["in"]
_SMALLEST_OF_A_RANGE = 1.5  # nominal size; no slot resonates in a smaller pipe below 2 GHz
_NAME = re.compile(
    r"(?:nps)?\s*(?P<size>\d[\d\s./-]*?)?\s*(?:in(?:ch)?\.?|\")?[\s,]*"
    r"(?:sch(?:ed(?:ule)?)?\.?\s*(?P<number>\d+)|(?:sch\w*\.?|type)?\s*(?P<letters>std|xx?s|[kl]))"
)
_EXAMPLES = '"6 in sch 40", "sch 80", "4 in type K", "6-1/8-75", "rigid" or "standard"'


class StandardPipe(NamedTuple):
    nominal: float  # inches
    schedule: str
    outside_diameter: float
    wall: float

    @property
    def name(self) -> str:
        return f"{self.nominal:g} in {self.series}"

    @property
    def series(self) -> str:
        return f"{'type' if self.schedule in _COPPER_WALLS else 'Sch'} {self.schedule}"

    @property
    def bore(self) -> float:
        return round(self.outside_diameter - 2 * self.wall, 6)


def pipes_of_schedule(schedule: str) -> list[StandardPipe]:
    """From the smallest, by ASME B36.10M as the fluids library tabulates it, or else a type of copper tube."""
    if walls := _COPPER_WALLS.get(schedule):
        return [StandardPipe(size, schedule, (size + 1 / 8) * _INCH, wall * _INCH) for size, wall in walls.items()]
    from fluids.piping import schedule_lookup  # it takes a while to import

    sizes, _, outsides, thicknesses = schedule_lookup[schedule]
    rows = zip(sizes, outsides, thicknesses, strict=True)
    return [StandardPipe(size, schedule, *_as_made(outside, wall)) for size, outside, wall in rows]


def _as_made(outside: float, wall: float) -> tuple[float, float]:
    """Pipe is made to sizes in inches, which the library's table has rounded to millimetres."""
    step = _INCH / 16 if abs(math.remainder(outside, _INCH / 16)) < 0.06 else _INCH / 200
    return round(round(outside / step) * step, 6), round(round(wall / _INCH, 3) * _INCH, 6)


def pipe_name(line: Line) -> str | None:
    """The standard pipe that has this line's bore and wall, if one has."""
    pipes = (pipe for schedule in _SCHEDULES for pipe in pipes_of_schedule(schedule))
    same = (one for one in pipes if max(abs(one.bore - line.outer_id), abs(one.wall - (line.wall or 0))) < 0.005)
    return next((pipe.name for pipe in same), None)


def named_pipes(size: str) -> list[StandardPipe]:
    """One pipe, or a whole schedule. "standard" is the standard weight, which is Schedule 40 up to 10 in."""
    match = _NAME.fullmatch("std" if size == STANDARD else size.casefold())
    schedule = match and (match["number"] or match["letters"].upper())
    if not (match and schedule):
        raise ValueError(f'"{size}" is not known; write it like {_EXAMPLES}, or give outside_diameter and wall')
    if schedule not in _SCHEDULES:
        raise ValueError(f"schedule {schedule} is not known; use one of {', '.join(_SCHEDULES)}")
    pipes = pipes_of_schedule(schedule)
    if not match["size"]:
        return [pipe for pipe in pipes if pipe.nominal >= _SMALLEST_OF_A_RANGE]
    nominal = units.NUMBER.read(match["size"].strip(" -"))
    if not (found := [pipe for pipe in pipes if pipe.nominal == nominal]):
        sizes = ", ".join(f"{pipe.nominal:g}" for pipe in pipes)
        raise ValueError(f"schedule {schedule} has no pipe of nominal size {nominal:g}; it has {sizes}")
    return found


def _size(value: object) -> str:
    text = " ".join(units.tidy(str(value)).split())
    if text.casefold() in (RIGID, STANDARD):
        return text.casefold()
    try:
        return str(Line.prepare({"size": text}, {})["size"])
    except CaseError:
        first, *others = named_pipes(text)
    return first.series if others else first.name


class StockItem(CaseTable):
    """A pipe, a rigid line or a range of them by name, or else a tube by its sizes."""

    size: Annotated[str, BeforeValidator(_size)] | None = Field(default=None, description=f"A name like {_EXAMPLES}.")
    outside_diameter: Annotated[float | None, SIZE] = Field(default=None, description="A tube's, in place of a name.")
    wall: Annotated[float | None, SIZE] = Field(default=None, description="The wall of a tube or of a rigid line.")
    inner_od: Annotated[float | None, SIZE] = Field(
        default=None, description="The inner conductor for this pipe. Left empty, it is the stock size nearest to 75 Ω."
    )

    @property
    def is_rigid(self) -> bool:
        return self.size == RIGID or self.size in LINE_SIZES

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.size:
            known = ("outside_diameter", "inner_od") if self.is_rigid else ("outside_diameter", "wall")
            if given := [key for key in known if getattr(self, key)]:
                raise CaseError(given[0], f'is set by the size "{self.size}"; give one of the two')
        elif not (self.outside_diameter and self.wall):
            missing = "wall" if self.outside_diameter else "outside_diameter"
            raise CaseError(missing, f"is missing; a tube needs outside_diameter and wall, or a size like {_EXAMPLES}")
        elif 2 * self.wall > 0.9 * self.outside_diameter:
            raise CaseError("wall", "leaves the tube next to no bore; check its unit")
        bores = [] if self.is_rigid else [pipe.bore for pipe in self.pipes()]
        if self.inner_od and not all(1.01 <= bore / self.inner_od <= 1000 for bore in bores):
            raise CaseError("inner_od", "does not fit the pipe's bore; give it for one size, and check its unit")
        return self

    def pipes(self) -> list[StandardPipe]:
        """What an entry stands for, unless it is a rigid line."""
        if self.size:
            return named_pipes(self.size)
        return [StandardPipe(0.0, "", self.outside_diameter or 0.0, self.wall or 0.0)]


def _entries(value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, str):
        value = [name for name in value.split(";") if name.strip()]
    if not (entries := value if isinstance(value, list | tuple) else [value]):
        raise ValueError(f"is empty; list at least one pipe, like {_EXAMPLES}, or leave the key out")
    return [{"size": entry} if isinstance(entry, str | int | float) else entry for entry in entries]


Stock = Annotated[tuple[StockItem, ...] | None, BeforeValidator(_entries)]
