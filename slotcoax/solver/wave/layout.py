"""Where the cells lie along the line, and which of them each zone and each interface has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slotcoax.geometry.curves import Indices, Reals
from slotcoax.geometry.wave.slabs import Stretch
from slotcoax.geometry.wave.zones import Zone
from slotcoax.solver.wave.axial import Cells, Line, Mask, Waves, graded
from slotcoax.solver.wave.section import CrossSection

_DECAYS = 3.0  # e-folds of the slowest higher mode between the layer and the line's end
_AT_THE_SLOTS_END, _AT_A_SLABS_END = 0.03, 0.025  # the shortest cell, over the slot's width and over the annulus
_LONGEST = 0.3  # of a wavelength
_ABSORBER_AT, _ABSORBER = 0.25, 0.7  # of a wavelength: from the slot's end, and its own length


@dataclass(frozen=True)
class Lengths:
    """In mm. ``slot`` is half the slot's length, ``metal`` each slab's stretches, and ``decay`` the slowest mode's."""

    slot: float
    slot_width: float
    metal: tuple[tuple[Stretch, ...], ...]
    annulus: float
    decay: float
    wavelengths: tuple[float, float]


class Layout:
    def __init__(self, lengths: Lengths, extra: int) -> None:
        self.lengths, self._extra, shrink = lengths, extra, 0.35**extra
        slot, longest = lengths.slot, _LONGEST * lengths.wavelengths[0]
        self._longest, ends = longest, sorted({z for slab in lengths.metal for own in slab for z in own} - {0.0})
        self.end = max([slot, *ends]) + _DECAYS * lengths.decay
        # Each slab of a stepped end stands for a smooth surface, whose field has no edge to close in on.
        tip = _AT_THE_SLOTS_END * lengths.slot_width * shrink
        edge = _AT_A_SLABS_END * lengths.annulus * shrink * (2 if len(ends) > 1 else 1)
        near_the_slot = 0.7 * lengths.annulus
        on_slot = {slot: tip} | {z: near_the_slot for z in ends[-1:] if z < slot - near_the_slot / 2}
        on_bar = dict.fromkeys(ends, edge)
        if slot > max(ends, default=math.inf) + near_the_slot / 2:
            on_bar[slot] = near_the_slot
        self._slot = self._cells(on_slot, slot) if slot else None
        self._bar = self._cells(on_bar, self.end) if ends else None
        past = graded(slot, self.end, tip if slot else longest, longest, longest)
        self._order = 4 + extra
        self.line = Line(_merged(past, [0], *(cells.breaks for cells in (self._slot, self._bar) if cells)), self._order)
        self._tip, self._shapes = tip, dict[Cells, tuple[Reals, Reals]]()

    def _cells(self, sizes: dict[float, float], stop: float) -> Cells:
        """Cells that close in on each of ``sizes``. The longer a cell, the higher its order."""
        places = sorted(({0.0: self._longest, stop: self._longest} | sizes).items())
        breaks = _merged(
            *(graded(low, high, first, last, self._longest) for (low, first), (high, last) in pairwise(places))
        )
        shares = np.diff(breaks) / self.lengths.annulus
        return Cells(breaks, 2 + self._extra + (shares > 0.15) + (np.diff(breaks) > 0.45 * self._longest))

    def shapes(self, cells: Cells) -> tuple[Reals, Reals]:
        """φ and ψ of an interface at the line's Gauss points."""
        if cells not in self._shapes:
            phi, psi = cells.at(self.line.points)
            self._shapes[cells] = phi * (own := self.line.points < cells.breaks[-1]), psi * own
        return self._shapes[cells]

    def air_of(self, zone: Zone) -> tuple[Stretch, ...]:
        """The stretches on which a zone is metal, which name its waves."""
        if zone.is_slot:
            return ((self.lengths.slot, math.inf),)
        return () if zone.slab is None else self.lengths.metal[zone.slab]

    def airs(self, section: CrossSection) -> dict[tuple[Stretch, ...], Mask]:
        return {metal: ~self.line.within(metal) for metal in map(self.air_of, section.zones)}

    def families(self, section: CrossSection) -> Iterator[tuple[bool, Indices, Cells, Mask]]:
        """Functions across the line that touch the same zones, with their cells and which of those are air."""
        traces, found = section.traces, dict[tuple[bool, bool, tuple[int, ...]], list[int]]()
        for is_along in (False, True):
            touched = [set((one.along if is_along else one.across).tolist()) for one in section.operators]
            for function in range(traces.derivative.shape[is_along]):
                zones = tuple(index for index, own in enumerate(touched) if function in own)
                found.setdefault((function in section.outer[is_along], is_along, zones), []).append(function)
        for (_, is_along, zones), functions in sorted(found.items()):
            in_a_slot = any(section.zones[zone].is_slot for zone in zones)
            cells = self._mouth if in_a_slot else self._bar
            assert cells
            yield (
                is_along,
                np.array(functions),
                cells,
                ~cells.within(z for zone in zones for z in self.air_of(section.zones[zone])),
            )

    @cached_property
    def _mouth(self) -> Cells:
        """With a cell of metal past the slot's end."""
        assert self._slot
        return Cells(np.append(self._slot.breaks, self.end), np.append(self._slot.orders, 1))

    def outside_waves(self, even: bool) -> Waves:
        """They are given on the Gauss points of ``line``, though the outside has cells of its own."""
        assert self._slot
        slot, (shortest, longest) = self.lengths.slot, self.lengths.wavelengths
        start = slot + _ABSORBER_AT * longest
        absorber = np.linspace(start, start + _ABSORBER * longest, 2 + round(2 * _ABSORBER * longest / shortest))
        past = graded(slot, start, self._tip, self._longest, self._longest)
        outside = Line(_merged(self._slot.breaks, past, absorber), self._order)
        waves = outside.absorbed_waves(outside.middles > start, even)
        own = self.line.points < slot
        richer = Cells(outside.breaks, outside.orders + 1)  # its ψ span every φ, and so carry one between the points
        carry = richer.at(outside.points)[1].T @ (richer.at(self.line.points)[1] * own * self.line.weights)
        return Waves(waves.beta, waves.across @ carry, waves.along @ carry, waves.at_the_end)


def _merged(*breaks: Reals | list[float]) -> Reals:
    """Breaks that differ only by rounding are one."""
    merged = np.sort(np.concatenate(breaks))
    return merged[np.append(True, np.diff(merged) > 1e-4)]
