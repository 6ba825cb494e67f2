"""The places where a layer may arc. The one with the lowest safety factor sets the rating.

To add a hotspot, add a row to ``KINDS``.

Where the layer is solved in full wave, each is the largest field of that solution on one surface. Elsewhere the
**static rule** takes the maximum of  factor × (w·e + v·s).  Here e is the line's static field and s the slot's, per
volt of each, and w and v are the line and slot voltages for each volt that arrives. Metal outside the pipe is driven by
the slot alone, so its field is in proportion to v.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from slotcoax.case.model import Case
from slotcoax.common.record import Point, Point3, Record
from slotcoax.geometry.section import Surface
from slotcoax.rating.dipole import largest_on_the_dipoles
from slotcoax.rating.ends import Ends, OtherCut, other_cuts
from slotcoax.rating.field import in_first_sector
from slotcoax.rating.fins import largest_on_the_fins
from slotcoax.rating.response import LayerResponse, OutsidePeak
from slotcoax.rating.voltages import Excitation, Voltages
from slotcoax.solver.solution import Solution


class Kind(NamedTuple):
    """``outside`` finds the field on metal outside the pipe, and gives None if the case has no such metal.

    It takes the case, the layer's response or None if there is no full-wave solution, and each station's excitation.
    """

    label: str
    surface: Surface
    remedies: tuple[str, ...] = ()  # each starts with what to do to a key; those whose key the case has are offered
    in_3d: bool = False  # then it is the end factor times its surface's largest
    outside: Callable[[Case, LayerResponse | None, Sequence[Excitation]], OutsidePeak | None] | None = None

    @property
    def is_in_the_section(self) -> bool:
        return not (self.in_3d or self.outside)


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
    "fins": Kind("fins' tips", Surface.OUTER, outside=largest_on_the_fins),
    "dipole": Kind("dipoles", Surface.OUTER, outside=largest_on_the_dipoles),
}


@dataclass(frozen=True)
class Hotspot(Record):
    """``peak_per_m`` is per volt that arrives. The next two, at the stations' summed peak, need a [system].

    ``z_mm`` is where along the line the full-wave solution has it, from the slot's middle toward the load.
    ``breakdown_field_v_per_m`` is its own, and is given only where the air model rates hotspots on different fields.
    """

    peak_per_m: float
    field_v_per_m: float | None
    safety_factor: float | None
    point_mm: Point | Point3
    relative_error: float
    z_mm: float | None = None
    breakdown_field_v_per_m: float | None = None


def static_hotspots(solution: Solution, voltages: Voltages, ends: Ends | None) -> dict[str, Hotspot]:
    """By the static rule, and not yet rated. On a drawn solid each is the largest over its cuts."""
    found: dict[str, Hotspot] = {}
    for cut, ratio in (OtherCut(solution, 1.0), *other_cuts(ends)):
        mixed = cut.surface.peaks((1.0, voltages.slot / voltages.line))
        for name, kind in KINDS.items():
            if kind.outside or kind.surface not in mixed or (kind.in_3d and not ends):
                continue
            # Each is found only to its own error.
            peak = max(mixed[kind.surface], cut.peaks[kind.surface], key=lambda one: one.field)
            largest = voltages.line * peak.field
            if kind.in_3d and ends:
                spot = Hotspot(
                    ratio * ends.factor * largest, None, None, ends.point_mm, peak.error + ends.relative_error
                )
            else:
                spot = Hotspot(largest, None, None, in_first_sector(peak.point, cut.section), peak.error)
            found[name] = max(found.get(name, spot), spot, key=lambda one: one.peak_per_m)
    return found


def static_peaks(solution: Solution, voltages: Voltages, ends: Ends | None) -> dict[str, float]:
    return {name: spot.peak_per_m for name, spot in static_hotspots(solution, voltages, ends).items()}
