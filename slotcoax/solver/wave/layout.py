"""The mesh along the line: where its cells lie, and which of them belong to each subdomain and each interface."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.wave.slabs import Interval
from slotcoax.geometry.wave.subdomains import Subdomain
from slotcoax.solver.wave.axial import AxialModes, AxialSpace, Cells, Mask, graded
from slotcoax.solver.wave.dense import Unknowns
from slotcoax.solver.wave.section import CrossSection

_DECAYS = 3.0  # decay lengths of the line's first higher mode, between the layer and the port
_AT_THE_SLOTS_END, _AT_A_SLABS_END = 0.03, 0.025  # the shortest cell, in slot widths and in annuli
_LONGEST = 0.3  # the longest cell, in wavelengths
_PML_DISTANCE, _PML_LENGTH = 0.25, 0.7  # in wavelengths; the distance is from the slot's end


@dataclass(frozen=True)
class Lengths:
    """The lengths that set the mesh along the line, in mm.

    ``slot`` is half the slot's length, and ``metal`` and ``fillings`` are those of the ``Slabs``. ``annulus`` is the
    distance from the inner conductor to the wall. ``decay`` is the decay length of the line's first higher mode, and
    ``wavelengths`` are the shortest and the longest in the band.
    """

    slot: float
    slot_width: float
    metal: tuple[tuple[Interval, ...], ...]
    fillings: tuple[float, ...]
    annulus: float
    decay: float
    wavelengths: tuple[float, float]


class Shapes(NamedTuple):
    """The φ and then the ψ of each row of cells, starting at ``first[cells]``.

    ``values`` is [shape, Gauss point]. ``slopes`` has the derivative of each φ in terms of the ψ, as [shape, shape].
    """

    values: Reals
    slopes: Reals
    first: dict[Cells, int]

    def of(self, cells: Cells, is_psi: bool) -> Indices:
        count, others = cells.derivatives.shape
        return self.first[cells] + (count + np.arange(others) if is_psi else np.arange(count))

    def amplitudes(self, modes: AxialModes) -> np.ndarray:
        """Each shape in terms of the ``modes``, as [mode, shape]."""
        return np.where(self.slopes.any(axis=1), modes.transverse @ self.values.T, modes.axial @ self.values.T)


class AxialLayout:
    """The cells from the slot's middle to the port at ``end``. ``extra`` raises their orders and refines them."""

    def __init__(self, lengths: Lengths, extra: int) -> None:
        self.lengths, self._extra, shrink = lengths, extra, 0.35**extra
        slot, longest = lengths.slot, _LONGEST * lengths.wavelengths[0]
        self._longest, ends = longest, sorted({z for slab in lengths.metal for own in slab for z in own} - {0.0})
        self.end = max([slot, *ends]) + _DECAYS * lengths.decay
        # The slabs of a stepped end stand for a smooth surface, so their edges need less refinement.
        tip = _AT_THE_SLOTS_END * lengths.slot_width * shrink
        edge = _AT_A_SLABS_END * lengths.annulus * shrink * (2 if len(ends) > 1 else 1)
        near_the_slot = 0.7 * lengths.annulus
        on_slot = {slot: tip} | {z: near_the_slot for z in ends[-1:] if z < slot - near_the_slot / 2}
        on_bar = dict.fromkeys(ends, edge)
        if slot > max(ends, default=math.inf) + near_the_slot / 2:
            on_bar[slot] = near_the_slot
        self._slot = self._cells(on_slot, slot) if slot else None
        # A slot's apertures have one more cell, for the metal beyond the slot's end.
        self._aperture = self._slot and Cells(np.append(self._slot.breaks, self.end), np.append(self._slot.orders, 1))
        self._bar = self._cells(on_bar, self.end) if ends else None
        past = graded(slot, self.end, tip if slot else longest, longest, longest)
        self._order = 4 + extra
        self.space = AxialSpace(
            _merged(past, [0], *(cells.breaks for cells in (self._slot, self._bar) if cells)), self._order
        )
        self._tip = tip

    def _cells(self, sizes: dict[float, float], stop: float) -> Cells:
        """Cells that shrink to the length ``sizes[z]`` at each z. A longer cell has a higher order."""
        places = sorted(({0.0: self._longest, stop: self._longest} | sizes).items())
        breaks = _merged(
            *(graded(low, high, first, last, self._longest) for (low, first), (high, last) in pairwise(places))
        )
        relative = np.diff(breaks) / self.lengths.annulus
        return Cells(breaks, 2 + self._extra + (relative > 0.15) + (np.diff(breaks) > 0.45 * self._longest))

    @cached_property
    def shapes(self) -> Shapes:
        """Every function along the line that an interface may use."""
        values, slopes, first = [np.zeros((0, len(self.space.points)))], [np.zeros((0, 0))], dict[Cells, int]()
        for cells in filter(None, (self._bar, self._aperture)):
            first[cells], count = sum(map(len, values)), len(cells.derivatives)
            values += cells.at(self.space.points)
            slopes.append(np.pad(cells.derivatives, ((0, len(cells.cell)), (count, 0))))
        return Shapes(np.vstack(values), block_diag(*slopes), first)

    def metal_of(self, subdomain: Subdomain) -> tuple[Interval, ...]:
        """The intervals on which a subdomain is metal."""
        if subdomain.is_slot:
            return ((self.lengths.slot, math.inf),)
        return () if subdomain.slab is None else self.lengths.metal[subdomain.slab]

    def filling(self, subdomain: Subdomain) -> Reals:
        """The ψ of the cells that a slab's filling reaches, each times the root of the weight that it adds there.

        The filling is a wedge. Where it takes a fraction f of a cell, the magnetic flux crowds into the rest, and its
        energy grows by f ÷ (1 − f).
        """
        if subdomain.slab is None or not self._bar or not (length := self.lengths.fillings[subdomain.slab]):
            return np.zeros((0, len(self.space.points)))
        along = ((self._bar.breaks - self.metal_of(subdomain)[-1][1]) / (2 * length)).clip(0, 1)
        filled = (length * np.diff(2 * along - along**2) / self._bar.lengths)[self._bar.cell]
        psi = self.shapes.values[self.shapes.of(self._bar, is_psi=True)]
        return (psi * np.sqrt(filled / (1 - filled))[:, None])[filled > 1e-9]

    def unknowns(self, section: CrossSection, even: bool, of_a_potential: bool = False) -> tuple[Unknowns, Mask]:
        """The unknowns of the even or the odd problem, and which of them the coarser solve leaves out.

        Those ``of_a_potential`` belong to a scalar on the bar's interfaces: an axial function times a φ.
        """
        columns = [np.zeros((3, 0), np.intp)]
        for is_axial, subdomains, functions in section.families:
            touched = [section.subdomains[index] for index in subdomains]
            cells = self._aperture if any(one.is_slot for one in touched) else self._bar
            if not cells or (of_a_potential and not (is_axial and cells is self._bar)):
                continue
            is_psi = is_axial and not of_a_potential
            air = ~cells.within(z for one in touched for z in self.metal_of(one))
            across, along = section.interfaces.finest[functions], cells.finest()[is_psi]
            # The product of two functions of highest order adds nothing that matters.
            rows, own = np.nonzero(cells.free(air, even)[is_psi] & ~np.outer(across, along))
            columns.append(np.array([functions[rows], self.shapes.of(cells, is_psi)[own], across[rows] | along[own]]))
        functions, shapes, finest = np.hstack(columns)
        return Unknowns(functions, shapes, (len(section.interfaces.finest), len(self.shapes.values))), finest > 0

    @cached_property
    def outside_modes(self) -> dict[bool, AxialModes]:
        """The even and odd modes outside the pipe. They have their own cells, but act on the points of ``space``."""
        assert self._slot
        slot, (shortest, longest) = self.lengths.slot, self.lengths.wavelengths
        start = slot + _PML_DISTANCE * longest
        pml = np.linspace(start, start + _PML_LENGTH * longest, 2 + round(2 * _PML_LENGTH * longest / shortest))
        past = graded(slot, start, self._tip, self._longest, self._longest)
        outside = AxialSpace(_merged(self._slot.breaks, past, pml), self._order)
        modes = {even: outside.pml_modes(outside.middles > start, even) for even in (True, False)}
        own = self.space.points < slot
        # The ψ of one order higher span every φ, so they carry a function from one set of Gauss points to the other.
        richer = Cells(outside.breaks, outside.orders + 1)
        carry = richer.at(outside.points)[1].T @ (richer.at(self.space.points)[1] * own * self.space.weights)
        return {
            even: replace(one, transverse=one.transverse @ carry, axial=one.axial @ carry)
            for even, one in modes.items()
        }


def _merged(*breaks: Reals | list[float]) -> Reals:
    """The union of some sets of breaks. Breaks that differ only by rounding count as one."""
    merged = np.sort(np.concatenate(breaks))
    return merged[np.append(True, np.diff(merged) > 1e-4)]
