"""The slots and couplers that may be chosen for one pipe, as a unit cube.

Each dimension's range follows from the pipe, the limits and the dimensions before it, so nearly every point fits.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.case.schema.hardware import shape_keys
from slotcoax.case.schema.limits import Limits
from slotcoax.case.schema.plans import full_key
from slotcoax.case.specification import Specification
from slotcoax.common.arrays import Reals
from slotcoax.search.proportions import COUPLER_KEYS, usual_range
from slotcoax.search.resonance import wavelength_of
from slotcoax.study.tuned import TUNED_KEYS

_ORDER = ("slot.width", "slot.lip_radius", *map(full_key, COUPLER_KEYS))


class Range(NamedTuple):
    """One dimension's range. ``set_by`` names the key that sets each end, or is None if the geometry sets it."""

    least: float
    usual: float
    most: float
    set_by: tuple[str | None, str | None] = (None, None)

    def at(self, position: float) -> float:
        if self.least <= 0:
            return self.least + position * (self.most - self.least)
        return self.least * (self.most / self.least) ** position

    def position_of(self, value: float) -> float:
        if self.most <= self.least:
            return 0.5
        value = min(max(value, self.least), self.most)
        if self.least <= 0:
            return (value - self.least) / (self.most - self.least)
        return math.log(value / self.least) / math.log(self.most / self.least)


def slot_cutoff(case: Case, width: float) -> float:
    """The rough cut-off of the mode along the slot, over the stations' frequency. Near 1 the slot cannot resonate.

    The slot is a capacitance across the loop of its sector of the bore (Jordan and Miller's slotted cylinder).
    """
    line = case.line
    area = math.pi * (line.bore_radius**2 - line.inner_radius**2) / case.design.sectors
    capacitance = (line.wall or 0) / width + 2 / math.pi * math.log(max(8 * line.bore_radius / width, 2))
    return wavelength_of(case) / math.tau / math.sqrt(area * capacitance)


class Space:
    """``base`` has the pipe and the coupler's shape. ``keys`` are the cube's axes."""

    def __init__(self, spec: Specification, base: Case, limits: Limits) -> None:
        self.spec, self.base, self.limits = spec, base, limits
        self.keys = [key for key, own, _ in self._walk({}) if own.most > own.least]
        self.kind = base.coupler and base.coupler.shape, base.design.sectors, self.keys

    def usual(self) -> Reals:
        return np.array([own.position_of(value) for key, own, value in self._walk({}) if key in self.keys])

    def ranges(self, point: Reals) -> dict[str, Range]:
        return {key: own for key, own, _ in self._walk(dict(zip(self.keys, point.tolist(), strict=True)))}

    def case_at(self, point: Reals, rounded: bool = False) -> Case:
        """The layer at this point. It still has the base's gap and slot length, which tuning will set."""
        positions = dict(zip(self.keys, point.tolist(), strict=True))
        return self.base.replace({key: value for key, _, value in self._walk(positions, rounded)})

    def _walk(self, positions: dict[str, float], rounded: bool = False) -> Iterator[tuple[str, Range, float]]:
        """Each dimension in turn, with its range and its value. One with no position takes its usual value."""
        assert self.base.coupler
        values: dict[str, float] = {}
        of_the_shape = {f"coupler.{key}" for key in shape_keys(self.base.coupler.shape)}
        ranged = [full_key(name) for name in self.spec.plan.ranges]
        for key in dict.fromkeys([*_ORDER, *ranged]):
            if key in TUNED_KEYS or not (key.startswith("slot.") or key in of_the_shape):
                continue
            own = self._own_range(key, values)
            if given := self.spec.range_of(key):
                name = f"optimize.{key.removeprefix('coupler.')}"
                own = self._fitted(
                    key, Range(given[0], own.usual if own else sum(given) / 2, given[1], (name, name)), values
                )
            if own:
                value = own.at(positions.get(key, own.position_of(own.usual)))
                values[key] = (
                    self._on_the_grid(value, own) if rounded and not (given and given[0] == given[1]) else value
                )
                yield key, own, values[key]

    def _on_the_grid(self, value: float, own: Range) -> float:
        step = self.spec.plan.round_to or (0.254 if self.base.display_units == "in" else 0.5 if value > 10 else 0.1)
        least, most = math.ceil(own.least / step - 1e-9), math.floor(own.most / step + 1e-9)
        return round(min(max(round(value / step), least), most) * step, 9) if least <= most else value

    def _fitted(self, key: str, own: Range, values: dict[str, float]) -> Range:
        """The part of a given range that the dimensions before it leave possible."""
        half = values.get("coupler.width", math.nan) / 2
        if key == "coupler.radius" and own.least < half < own.most:
            return own._replace(least=half, set_by=(None, own.set_by[1]))
        most = {"coupler.edge_radius": half, "slot.lip_radius": (self.base.line.wall or 0) / 2}.get(key, math.nan)
        return own._replace(most=most, set_by=(own.set_by[0], None)) if own.least < most < own.most else own

    def _own_range(self, key: str, values: dict[str, float]) -> Range | None:
        """The range that the limits and the earlier ``values`` allow. It is None if the dimension keeps its default."""
        assert self.base.coupler
        shape, annulus, width = self.base.coupler.shape, self.base.line.annulus, values.get("coupler.width", 0.0)
        match key:
            case "slot.width":
                return self._slot_widths()
            case "slot.lip_radius":
                return Range(lip := (self.base.line.wall or 0) / 2, lip, lip)
            case "coupler.width":
                return self._bar_widths(values)
            case "coupler.length":
                wavelength = wavelength_of(self.base)
                most = self.limits.max_bar_length * wavelength
                least = max(
                    0.08 * wavelength, 1.2 * width, 2.1 * (self.spec.range_of("coupler.end_radius") or (0.0,))[0]
                )
                return Range(min(least, most), 0.28 * wavelength, most, (None, "limits.max_bar_length"))
        sizes = {"stem_width": (self.spec.range_of("coupler.stem_width") or (0.0,))[0]}
        sizes |= {name.removeprefix("coupler."): value for name, value in values.items()}
        usual = usual_range(key.removeprefix("coupler."), shape, annulus, sizes)
        return Range(*usual) if usual else None

    def _slot_widths(self) -> Range:
        line, count = self.base.line, self.base.design.sectors
        allowed, room = self.limits.max_slot_width * line.outer_id, 0.45 * math.pi * line.outer_id / count
        most = min(allowed, room)
        widths = np.geomspace(min(self.limits.min_slot_width, most), most, 40).tolist()
        resonant = [width for width in widths if slot_cutoff(self.base, width) < 0.79 - 0.05 * count]
        set_by = "limits.min_slot_width", "limits.max_slot_width" if allowed < room else None
        return Range(widths[0], max(resonant, default=widths[0]), most, set_by)

    def _bar_widths(self, values: dict[str, float]) -> Range:
        line, count = self.base.line, self.base.design.sectors
        allowed, unbounded = self.limits.max_bar_width * line.outer_id, (0.0, math.inf)
        between_slots = math.pi * line.outer_id / count - values["slot.width"] - 2 * values["slot.lip_radius"]
        between_bars = 1.7 * (line.inner_radius + 0.4 * line.annulus) * math.tan(math.pi / max(count, 3))
        radii = self.spec.range_of("coupler.radius") if self.base.coupler and self.base.coupler.shape == "d" else None
        lengths = self.spec.range_of("coupler.length") or unbounded
        most = min(allowed, 0.8 * between_slots, between_bars, 2 * (radii or unbounded)[1], lengths[1] / 1.2)
        least = max(
            min(0.2 * line.annulus, 0.5 * most), 2 * (self.spec.range_of("coupler.edge_radius") or unbounded)[0]
        )
        return Range(
            least, 0.9 * line.annulus, max(most, least), (None, "limits.max_bar_width" if most == allowed else None)
        )
