"""The places where a layer may arc. The largest sets the rating.

Each is the crest, on one surface, of  factor × (w·e + v·s):  e is the line's field and s the slot's, per volt of each,
and w and v are their volts for each volt that arrives. To add a hotspot, add a row to ``KINDS``.
"""

from dataclasses import dataclass
from typing import NamedTuple

from slotcoax.common.record import Point, Point3, Record
from slotcoax.geometry.section import Surface
from slotcoax.rating.ends import Ends
from slotcoax.rating.field import in_first_sector
from slotcoax.solver.solution import Solution


class Volts(NamedTuple):
    """On the line at the layer, and across a slot, for each volt that arrives."""

    line: float = 1.0
    slot: float = 0.0


class Kind(NamedTuple):
    label: str
    surface: Surface
    remedies: tuple[str, ...]  # each starts with what to do to a key; those whose key the case has are offered
    in_3d: bool = False  # then it is the end factor times its surface's crest


_ROUNDER = ("larger coupler.edge_radius", "larger coupler.radius", "wider coupler.gap")
KINDS = {
    "inner": Kind("inner conductor", Surface.INNER, ("wider coupler.gap", "larger line.outer_id")),
    "coupler": Kind("coupler", Surface.COUPLER, _ROUNDER),
    "outer": Kind(
        "wall and slot lips",
        Surface.OUTER,
        ("larger slot.lip_radius", "wider slot.width", "smaller system.radiated", "larger system.layers"),
    ),
    "ends": Kind("bar's ends", Surface.COUPLER, ("larger coupler.end_radius", *_ROUNDER), in_3d=True),
}


@dataclass(frozen=True)
class Hotspot(Record):
    """``peak_per_m`` is per volt that arrives. The next two, at the stations' summed peak, need a [system]."""

    peak_per_m: float
    field_v_per_m: float | None
    safety_factor: float | None
    point_mm: Point | Point3
    relative_error: float


def find_hotspots(solution: Solution, volts: Volts, ends: Ends | None) -> dict[str, Hotspot]:
    """Those that the layer has, not yet rated."""
    found, mixed = {}, solution.surface.peaks((1.0, volts.slot / volts.line))
    for name, kind in KINDS.items():
        if kind.surface in mixed:
            # Each is found only to its own error.
            peak = max(mixed[kind.surface], solution.peaks[kind.surface], key=lambda one: one.field)
            crest = volts.line * peak.field
            if not kind.in_3d:
                found[name] = Hotspot(crest, None, None, in_first_sector(peak.point, solution.section), peak.error)
            elif ends:
                found[name] = Hotspot(ends.factor * crest, None, None, ends.point_mm, peak.error + ends.relative_error)
    return found


def hotspot_peaks(solution: Solution, volts: Volts, ends: Ends | None) -> dict[str, float]:
    return {name: spot.peak_per_m for name, spot in find_hotspots(solution, volts, ends).items()}
