"""What the 3D model holds. This needs no CAD kernel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from slotcoax.analytic.fields import LIGHT_SPEED, mode_cutoff
from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Exterior, Mount
from slotcoax.case.schema.hardware import Line, Slot
from slotcoax.common.errors import CaseError
from slotcoax.geometry.placement import inner_centre
from slotcoax.geometry.section import build_section
from slotcoax.geometry.solid.model import Model
from slotcoax.geometry.solid.placing import bar_length, end_model

OPEN_AIR = 0.35  # wavelengths of pipe past a layer, which leave room for a solver's absorbing boundary
_DECAY_LENGTHS = 3.0  # of the first higher mode, between a layer and its ports
_NEAREST_CUTOFF = 0.97  # nearer than this to its cut-off, no length of line would let the mode die away


class PlacedLayer(NamedTuple):
    """``height`` is the slot's middle. ``bearing`` is the first coupler's, in radians clockwise from the first slot."""

    height: float
    slot: Slot | None
    coupler: Model | None
    bearing: float


@dataclass(frozen=True)
class Assembly:
    """The pipe runs from z = ``low`` to ``high``. A short stands beyond each end that ``shorts`` marks."""

    line: Line
    inner_centre: complex
    sectors: int
    layers: tuple[PlacedLayer, ...]
    exterior: Exterior
    mounts: tuple[Mount, ...]
    low: float
    high: float
    shorts: tuple[bool, bool] = (False, False)

    @property
    def outside_radius(self) -> float:
        return self.line.bore_radius + (self.line.wall or 0.0)

    @property
    def slot_bearings(self) -> list[float]:
        return [math.tau * index / self.sectors for index in range(self.sectors)]


def check_has_a_model(case: Case) -> None:
    """Raises CaseError if the case lacks a size that the 3D model needs."""
    missing = {
        "line.wall": (not case.line.wall, "6 mm"),
        "slot.length": (case.slot and not case.slot.length, "250 mm"),
        "coupler.length": (case.coupler and not case.coupler.has_ends, "130 mm"),
    }
    for key, (is_missing, example) in missing.items():
        if is_missing:
            raise CaseError(key, f'is missing, and the 3D model needs it; add it, like "{example}"', case.source)


def layer_reach(case: Case) -> float:
    """From the slot's middle to the end of the slot, the bar or the dipole, whichever is longest."""
    slot = (case.slot.length or 0.0) + 2 * case.slot.lip_radius if case.slot else 0.0
    return max(slot, bar_length(case.design) if case.coupler else 0.0, case.dipole.length if case.dipole else 0.0) / 2


def layer_assembly(case: Case, frequencies: Sequence[float] = ()) -> Assembly:
    """One layer, with enough plain line for a port at each end. By default that is for its stations' frequencies."""
    check_has_a_model(case)
    stations = case.system.stations if case.system else ()
    known = frequencies or [edge for station in stations if station.centre_frequency for edge in station.edges]
    half_wave = 1e3 * LIGHT_SPEED / (2 * case.slot.length) if case.slot and case.slot.length else 0.0
    line, order = case.line, 1 if case.line.offset else case.design.sectors
    cutoff = mode_cutoff(1e-3 * line.inner_radius, 1e-3 * line.bore_radius, order)
    low, high = (pick(known, default=half_wave or cutoff / 2) for pick in (min, max))
    decay = 1e3 * LIGHT_SPEED / math.tau / math.sqrt(cutoff**2 - min(high, _NEAREST_CUTOFF * cutoff) ** 2)
    port = layer_reach(case) + max(_DECAY_LENGTHS * decay, OPEN_AIR * 1e3 * LIGHT_SPEED / low)
    port = 10.0 * math.ceil(port / 10)
    return assemble([(0.0, case)], -port, port)


def assemble(
    layers: Sequence[tuple[float, Case]], low: float, high: float, shorts: tuple[bool, bool] = (False, False)
) -> Assembly:
    """``layers`` has each layer's height and its own case. Raises CaseError if the metal does not fit."""
    placed, first = [], layers[0][1]
    for height, case in layers:
        check_has_a_model(case)
        section = build_section(case.design)
        bearing = section.placement.bearing if section.placement else 0.0
        placed.append(PlacedLayer(height, case.slot, end_model(section, shortened=False), bearing))
    centre, sectors = inner_centre(first.design), first.design.sectors
    return Assembly(first.line, centre, sectors, tuple(placed), first.exterior, first.mount or (), low, high, shorts)
