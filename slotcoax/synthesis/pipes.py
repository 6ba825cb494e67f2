"""The pipes in which a specification may be built, in the order in which a designer would take them."""

import math
from dataclasses import dataclass
from typing import Any

from slotcoax.antenna.limits import cutoff_ratio
from slotcoax.case.model import Case
from slotcoax.case.schema.hardware import LINE_SIZES, Line
from slotcoax.case.schema.stock import RIGID, STANDARD, StockItem, pipe_name, pipes_of_schedule
from slotcoax.case.specification import DIAMETER_RATIO, Specification
from slotcoax.common.errors import CaseError
from slotcoax.rating.wave import centre_frequency

_INCH = 25.4
_LARGER_BORES = (10.0, 12.0, 14.0, 16.0, 18.0, 20.0, 24.0, 30.0, 36.0, 42.0, 48.0)  # inches, for 75 Ω
# The usual wall of a structural pipe. Each row has the largest bore in inches, then the wall in inches and in mm.
_WALLS = ((2.0, 0.125, 3.0), (5.0, 0.1875, 5.0), (7.5, 0.25, 6.0), (9.5, 0.3125, 8.0), (math.inf, 0.375, 10.0))
_SAME_WALL = 0.05  # mm; the standard rounds its walls in inches to millimetres


@dataclass(frozen=True)
class PipeOption:
    """A line with its wall, and the slots per layer. If ``slots`` is None, the wanted azimuth pattern sets them."""

    line: Line
    slots: int | None

    @property
    def name(self) -> str:
        return self.line.size or pipe_name(self.line) or f"{self.line.outer_id / _INCH:.4g} in bore"

    def values(self) -> dict[str, Any]:
        sizes = {"line.size": self.line.size} if self.line.size else {}
        keys = ("wall",) if self.line.size else ("wall", "outer_id", "inner_od")
        sizes |= {f"line.{key}": f"{getattr(self.line, key)!r} mm" for key in keys}
        return sizes | {"slot.count": self.slots or 1}


def fractional_band(case: Case) -> float:
    """The span from the lowest station's lower edge to the highest station's upper edge, over its centre."""
    assert case.system
    low, high = case.system.edges
    return (high - low) / centre_frequency(case)


def lines(spec: Specification) -> list[Line]:
    """The given line, or else every size from the smallest, whatever the limits."""
    if spec.has_line:
        return [_with_a_wall(spec, spec.case.line)]
    if stock := stock_of(spec):
        return _lines_in_stock(spec, stock)
    found = [Line.model_validate({"size": size}) for size in LINE_SIZES]
    found += [Line(outer_id=round(bore * _INCH, 6), inner_od=_inner_diameter(spec, bore)) for bore in _LARGER_BORES]
    return [_with_a_wall(spec, line) for line in found]


def stock_of(spec: Specification) -> tuple[StockItem, ...]:
    """The shop's own list. Without one, a case that orders an ERP may use any rigid line or standard pipe."""
    assert spec.case.system
    if spec.limits.stock or "line.wall" in spec.given or not any(one.erp for one in spec.case.system.stations):
        return spec.limits.stock or ()
    return StockItem(size=RIGID), StockItem(size=STANDARD)


def _lines_in_stock(spec: Specification, stock: tuple[StockItem, ...]) -> list[Line]:
    found = []
    for item in stock:
        for size in [size for size in LINE_SIZES if item.size in (RIGID, size)]:
            line = Line.model_validate({"size": size})
            found.append(line.model_copy(update={"wall": item.wall}) if item.wall else _with_a_wall(spec, line))
        for pipe in [] if item.is_rigid else item.pipes():
            inner = item.inner_od or _stock_inner(pipe.bore)
            found.append(Line(outer_id=pipe.bore, inner_od=inner, wall=round(pipe.wall, 6)))
    if "line.wall" in spec.given:
        found = [line for line in found if math.isclose(line.wall or 0, spec.case.line.wall or 0, abs_tol=_SAME_WALL)]
    if not found:
        raise CaseError("line.wall", "is not the wall of any pipe in limits.stock; leave it out, or add such a pipe")
    return sorted(dict.fromkeys(found), key=lambda line: (line.outer_id, line.wall))


def _stock_inner(bore: float) -> float:
    """The inner conductor that comes nearest to 75 Ω: a rigid line's own, a copper tube or a standard pipe."""
    sizes = [inches * _INCH for _, inches in LINE_SIZES.values()]
    sizes += [pipe.outside_diameter for series in ("K", "STD") for pipe in pipes_of_schedule(series)]
    return round(min(sizes, key=lambda size: abs(math.log(bore / size / DIAMETER_RATIO))), 6)


def limit_on(spec: Specification, line: Line) -> str | None:
    """The key of [limits] that rules a line out, if one does."""
    if spec.has_line:
        return None
    if cutoff_ratio(spec.case, line) > spec.limits.max_cutoff:
        return "max_cutoff"
    return "max_bore" if line.outer_id > spec.limits.max_bore + 1e-6 else None


def families(spec: Specification) -> list[list[PipeOption]]:
    """The allowed pipes, in families that each run from small to large. A family is used only if all before it fail.

    One slot per layer comes before several, since those change the azimuth pattern. Presets come before pipes
    that must be rolled to size, but all that is in stock is one family.
    """
    assert spec.case.slot
    counts: list[int | None] = list(range(1, spec.limits.max_slots + 1))
    if spec.given & {"slot.count", "fins"}:
        counts = [spec.case.slot.count]
    elif "antenna.pattern" in spec.given:
        is_omni = spec.case.antenna and spec.case.antenna.pattern == "omni"  # more slots keep it round with no fins
        counts = [None, *(reversed(counts) if is_omni else counts)]
    allowed = [line for line in lines(spec) if not limit_on(spec, line)]
    presets, others = [line for line in allowed if line.size], [line for line in allowed if not line.size]
    kinds = [allowed] if stock_of(spec) else [presets, others]
    return [[PipeOption(line, count) for line in kind] for count in counts for kind in kinds if kind]


def _inner_diameter(spec: Specification, bore_inches: float) -> float:
    """For 75 Ω, in mm. It is a round number in the case's own units."""
    inches = bore_inches / DIAMETER_RATIO
    return round(round(inches, 2) * _INCH, 6) if spec.case.display_units == "in" else round(inches * _INCH)


def _with_a_wall(spec: Specification, line: Line) -> Line:
    """The line with the given wall, or else with the usual one, thickened if a given lip radius needs that."""
    if "line.wall" in spec.given:
        return line.model_copy(update={"wall": spec.case.line.wall})
    inches, metric = next(walls for bore, *walls in _WALLS if line.outer_id <= bore * _INCH)
    usual = round(inches * _INCH, 6) if spec.case.display_units == "in" else metric
    return line.model_copy(update={"wall": max(usual, 2 * (spec.range_of("slot.lip_radius") or (0.0,))[0])})
