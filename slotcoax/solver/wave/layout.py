"""Where the cells lie along the line, and which of them each subdomain and each interface has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slotcoax.geometry.curves import Indices, Reals
from slotcoax.geometry.wave.slabs import Interval
from slotcoax.geometry.wave.subdomains import Subdomain
from slotcoax.solver.wave.axial import AxialModes, AxialSpace, Cells, Mask, graded
from slotcoax.solver.wave.section import CrossSection

_DECAYS = 3.0  # e-folds of the slowest higher mode between the layer and the line's end
_AT_THE_SLOTS_END, _AT_A_SLABS_END = 0.03, 0.025  # the shortest cell, over the slot's width and over the annulus
_LONGEST = 0.3  # of a wavelength
_PML_DISTANCE, _PML_LENGTH = 0.25, 0.7  # of a wavelength: from the slot's end, and its own length


@dataclass(frozen=True)
class Lengths:
    """In mm. ``slot`` is half the slot's length, ``metal`` each slab's stretches, and ``decay`` the slowest mode's."""

    slot: float
    slot_width: float
    metal: tuple[tuple[Interval, ...], ...]
    annulus: float
    decay: float
    wavelengths: tuple[float, float]


class AxialLayout:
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
        self.space = AxialSpace(
            _merged(past, [0], *(cells.breaks for cells in (self._slot, self._bar) if cells)), self._order
        )
        self._tip, self._shapes = tip, dict[Cells, tuple[Reals, Reals]]()

    def _cells(self, sizes: dict[float, float], stop: float) -> Cells:
        """Cells that close in on each of ``sizes``. The longer a cell, the higher its order."""
        places = sorted(({0.0: self._longest, stop: self._longest} | sizes).items())
        breaks = _merged(
            *(graded(low, high, first, last, self._longest) for (low, first), (high, last) in pairwise(places))
        )
        relative = np.diff(breaks) / self.lengths.annulus
        return Cells(breaks, 2 + self._extra + (relative > 0.15) + (np.diff(breaks) > 0.45 * self._longest))

    def shapes(self, cells: Cells) -> tuple[Reals, Reals]:
        """φ and ψ of an interface at the line's Gauss points."""
        if cells not in self._shapes:
            phi, psi = cells.at(self.space.points)
            self._shapes[cells] = phi * (own := self.space.points < cells.breaks[-1]), psi * own
        return self._shapes[cells]

    def metal_of(self, subdomain: Subdomain) -> tuple[Interval, ...]:
        """The stretches on which a subdomain is metal, which name its waves."""
        if subdomain.is_slot:
            return ((self.lengths.slot, math.inf),)
        return () if subdomain.slab is None else self.lengths.metal[subdomain.slab]

    def air_cells(self, section: CrossSection) -> dict[tuple[Interval, ...], Mask]:
        return {metal: ~self.space.within(metal) for metal in map(self.metal_of, section.subdomains)}

    def families(self, section: CrossSection) -> Iterator[tuple[bool, Indices, Cells, Mask]]:
        """Functions across the line that touch the same subdomains, with their cells and which of those are air."""
        interfaces, found = section.interfaces, dict[tuple[bool, bool, tuple[int, ...]], list[int]]()
        for is_axial in (False, True):
            touched = [set((one.axial if is_axial else one.transverse).tolist()) for one in section.operators]
            for function in range(interfaces.derivative.shape[is_axial]):
                subdomains = tuple(index for index, own in enumerate(touched) if function in own)
                found.setdefault((function in section.outer[is_axial], is_axial, subdomains), []).append(function)
        for (_, is_axial, subdomains), functions in sorted(found.items()):
            in_a_slot = any(section.subdomains[subdomain].is_slot for subdomain in subdomains)
            cells = self._aperture if in_a_slot else self._bar
            assert cells
            yield (
                is_axial,
                np.array(functions),
                cells,
                ~cells.within(z for subdomain in subdomains for z in self.metal_of(section.subdomains[subdomain])),
            )

    @cached_property
    def _aperture(self) -> Cells:
        """With a cell of metal past the slot's end."""
        assert self._slot
        return Cells(np.append(self._slot.breaks, self.end), np.append(self._slot.orders, 1))

    def outside_modes(self, even: bool) -> AxialModes:
        """They are given on the Gauss points of ``space``, though the outside has cells of its own."""
        assert self._slot
        slot, (shortest, longest) = self.lengths.slot, self.lengths.wavelengths
        start = slot + _PML_DISTANCE * longest
        pml = np.linspace(start, start + _PML_LENGTH * longest, 2 + round(2 * _PML_LENGTH * longest / shortest))
        past = graded(slot, start, self._tip, self._longest, self._longest)
        outside = AxialSpace(_merged(self._slot.breaks, past, pml), self._order)
        modes = outside.pml_modes(outside.middles > start, even)
        own = self.space.points < slot
        richer = Cells(outside.breaks, outside.orders + 1)  # its ψ span every φ, and so carry one between the points
        carry = richer.at(outside.points)[1].T @ (richer.at(self.space.points)[1] * own * self.space.weights)
        return AxialModes(modes.beta, modes.transverse @ carry, modes.axial @ carry, modes.at_the_end)


def _merged(*breaks: Reals | list[float]) -> Reals:
    """Breaks that differ only by rounding are one."""
    merged = np.sort(np.concatenate(breaks))
    return merged[np.append(True, np.diff(merged) > 1e-4)]
