"""The dense system on the interfaces, and from it the layer's waves at one frequency."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.hardware import Radome
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Indices, Points, Reals
from slotcoax.geometry.wave.zones import Role
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.axial import Waves
from slotcoax.solver.wave.layout import Layout
from slotcoax.solver.wave.section import CrossSection

MOST_UNKNOWNS = 9000  # 650 MB


class Scattering(NamedTuple):
    """For 1 V arriving from one side. ``volts`` is the mean across the slots' middles.

    ``middle`` is the most that any slot holds there, and ``crest`` the most anywhere along it.
    """

    s11: complex
    s21: complex
    volts: complex
    middle: float
    crest: float

    @property
    def radiated(self) -> float:
        return max(0.0, 1 - abs(self.s11) ** 2 - abs(self.s21) ** 2)


@dataclass(frozen=True, eq=False)
class _Group:
    """Unknowns that are every product of some functions across the line with some along it, ``first`` onward."""

    is_along: bool
    functions: Indices
    shapes: Reals  # at the line's Gauss points
    finest: np.ndarray
    first: int

    @property
    def place(self) -> slice:
        return slice(self.first, self.first + len(self.functions) * len(self.shapes))


class Half:
    """The even or the odd problem. The unknowns of the outer mouths come last, since only they are complex."""

    def __init__(self, section: CrossSection, layout: Layout, even: bool) -> None:
        self._section, self._layout, self._even = section, layout, even
        traces, line, self._groups, self.size = section.traces, layout.line, list[_Group](), 0
        for is_along, functions, cells, air in layout.families(section):
            free = cells.free(air, even)[is_along]
            finest = (traces.finest_along if is_along else traces.finest_across)[functions]
            shapes = layout.shapes(cells)[is_along][free]
            finest = (finest[:, None] | cells.finest()[is_along][free]).ravel()
            self._groups.append(_Group(is_along, functions, shapes, finest, self.size))
            self.size += len(finest)
        if self.size > MOST_UNKNOWNS:
            raise SolveError(
                f"the wave needs {self.size:,} unknowns, over the limit of {MOST_UNKNOWNS:,}; raise `wave_tolerance=`, "
                "or centre the inner conductor, so that one slot stands for all"
            )
        self._finest = np.concatenate([np.zeros(0, bool), *(group.finest for group in self._groups)])
        waves = {stretches: line.waves(air, even) for stretches, air in layout.airs(section).items()}
        self._waves = [waves[layout.air_of(zone)] for zone in section.zones]
        self._parts = [self._members(one.across, one.along, own) for one, own in self._zones()]
        self._real = self.size
        if section.outside:
            self._outside = layout.outside_waves(even)
            self._outer = self._members(*section.outer, self._outside)
            self._real = min(group.first for group, *_ in self._outer)

    def _zones(self) -> zip:
        return zip(self._section.responses, self._waves, strict=True)

    def _members(self, across: Indices, along: Indices, waves: Waves) -> list[tuple[_Group, Indices, Reals]]:
        """A zone's groups, each with its functions' places in the zone and its amplitudes in the zone's waves."""
        return [
            (
                group,
                np.searchsorted(own, group.functions),
                (waves.along if group.is_along else waves.across) @ group.shapes.T,
            )
            for group in self._groups
            if group.functions[0] in (own := along if group.is_along else across)
        ]

    def solve(self, k: float, radome: Radome | None, coarse: tuple[bool, ...]) -> list[tuple[complex, Points]]:
        """For each of ``coarse``: the reflection at z = 0, and the unknowns per volt that arrives there."""
        section, real = self._section, self._real
        matrix, load, reaction = np.zeros((self.size, self.size)), np.zeros(self.size), 0.0
        for zone, (response, waves), members in zip(section.zones, self._zones(), self._parts, strict=True):
            _add(matrix, response.blocks(waves.beta, k), members)
            if not zone.is_slot:
                *loads, own = response.feed(waves.beta, k, section.potential)
                reaction += own @ waves.at_the_end**2
                for group, places, amplitudes in members:
                    load[group.place] += ((loads[group.is_along][:, places].T * waves.at_the_end) @ amplitudes).ravel()
        outside = np.zeros((self.size - real, self.size - real), complex)
        if section.outside:
            _add(outside, section.outside.blocks(self._outside.beta, k, radome), self._outer, real)
        found = []
        for is_coarse in coarse:
            kept = np.flatnonzero(~self._finest) if is_coarse else np.arange(self.size)
            field, outer = np.zeros(self.size, complex), kept[kept >= real] - real
            own = matrix[kept][:, kept] if is_coarse else matrix
            field[kept] = _solve(own, outside[np.ix_(outer, outer)], load[kept])
            # The sheet of current sets dV/dz = 1 at the line's end, where V = a exp(jkz) + b exp(−jkz).
            volts, turn = (load @ field + reaction) / section.capacitance, np.exp(1j * k * self._layout.end)
            arriving, leaving = (volts + 1 / (1j * k)) / (2 * turn), (volts - 1 / (1j * k)) * turn / 2
            found.append((complex(leaving / arriving), field / arriving))
        return found

    def slot_volts(self, field: Points) -> Points:
        """[slot, Gauss point of the line]: the mean of the volts across its two mouths."""
        traces, volts = (
            self._section.traces,
            np.zeros((len(self._section.mouths), len(self._layout.line.points)), complex),
        )
        rises = np.array([(own := traces.across[run])[-1, 1] - own[0, 0] for run in self._section.mouths])
        for group in self._groups:
            if not group.is_along and len(volts):
                volts += rises[:, group.functions] @ field[group.place].reshape(len(group.functions), -1) @ group.shapes
        inner = np.array([run.role == Role.INNER_MOUTH for run in self._section.mouths], bool)
        return (volts[inner] + volts[~inner]) / 2

    def share_leaving(self, field: Points, k: float, radome: Radome | None) -> float:
        """Of the power that arrives, from the mouths' own spectrum and with no absorbing layer.

        The integral over β passes above the real axis, so it also counts any wave that the radome guides.
        """
        section, line = self._section, self._layout.line
        if not section.outside:
            return 0.0
        fractions, weights = gauss_rule(40)
        top = 1.3 * k * (radome.permittivity if radome else 1) ** 0.5
        beta = top * fractions + 0.3j * k * np.sin(np.pi * fractions)
        steps = weights * (top + 0.3j * np.pi * k * np.cos(np.pi * fractions)) * 2 / np.pi
        cosines, sines = (wave(np.outer(beta, line.points)) * line.weights for wave in (np.cos, np.sin))
        waves = Waves(beta, *((cosines, -sines) if self._even else (sines, cosines)), beta[:0])
        blocks = [block * steps[:, None, None] for block in section.outside.blocks(beta, k, radome)]
        matrix, own = np.zeros((self.size - self._real,) * 2, complex), field[self._real :]
        _add(matrix, blocks, self._members(*section.outer, waves), self._real)
        return float((own.conj() @ matrix.imag @ own).real / (k * section.capacitance))


def _add(
    matrix: np.ndarray, blocks: tuple | list, members: list[tuple[_Group, Indices, Reals]], start: int = 0
) -> None:
    """Sum one zone's ``blocks`` over its waves, for each pair of its groups."""
    for index, (one, rows, left) in enumerate(members):
        for other, columns, right in members[index:]:
            block = blocks[one.is_along + other.is_along]
            block = (block.swapaxes(1, 2) if one.is_along > other.is_along else block)[:, rows[:, None], columns]
            sums = block.reshape(len(left), -1).T @ (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
            sums = sums.reshape(len(rows), len(columns), left.shape[1], right.shape[1]).swapaxes(1, 2)
            down, along = (slice(own.place.start - start, own.place.stop - start) for own in (one, other))
            matrix[down, along] += (sums := sums.reshape(down.stop - down.start, along.stop - along.start))
            if other is not one:
                matrix[along, down] += sums.T


def _solve(matrix: Reals, outside: Points, load: Reals) -> Points:
    """The unknowns inside the pipe are eliminated in real arithmetic, which is four times as quick."""
    real = len(load) - len(outside)
    if not real:
        return np.zeros(0, complex)
    scale = np.abs(np.diag(matrix)[:real]) ** -0.5
    coupling = np.column_stack([matrix[:real, real:], load[:real]]) * scale[:, None]
    inside = matrix[:real, :real] * scale
    inside *= scale[:, None]
    solved = lapack.dgesv(inside.T, coupling, overwrite_a=True)[2]
    seen = coupling[:, :-1].T @ solved
    outer = np.linalg.solve(matrix[real:, real:] + outside - seen[:, :-1], load[real:] - seen[:, -1])
    return np.append(scale * (solved[:, -1] - solved[:, :-1] @ outer), outer)


class Outcome(NamedTuple):
    fine: Scattering
    coarse: Scattering  # with each interface function's highest order left out
    leaving: float  # the share that leaves through the slots


class WaveSystem:
    def __init__(self, section: CrossSection, layout: Layout, radome: Radome | None) -> None:
        self._halves, self._radome = [Half(section, layout, even) for even in (True, False)], radome
        line = layout.line
        self._at_the_middle = np.linalg.pinv(line.phi[:, : line.orders[0] + 1]) @ line.at(np.zeros(1))[0][:, 0]

    def solve(self, frequency: float) -> Scattering:
        k = _wavenumber(frequency)
        return self._combined(*(half.solve(k, self._radome, (False,))[0] for half in self._halves))

    def solve_and_check(self, frequency: float) -> Outcome:
        k = _wavenumber(frequency)
        even, odd = (half.solve(k, self._radome, (True, False)) for half in self._halves)
        fields = zip(self._halves, (even[1][1], odd[1][1]), strict=True)
        leaving = sum(half.share_leaving(field, k, self._radome) for half, field in fields) / 2
        return Outcome(self._combined(even[1], odd[1]), self._combined(even[0], odd[0]), leaving)

    def _combined(self, even: tuple[complex, Points], odd: tuple[complex, Points]) -> Scattering:
        symmetric, skew = (half.slot_volts(own[1]) / 2 for half, own in zip(self._halves, (even, odd), strict=True))
        middles = symmetric[:, : len(self._at_the_middle)] @ self._at_the_middle
        middle = float(np.abs(middles).max(initial=0))
        crest = float(np.abs([symmetric + skew, symmetric - skew]).max(initial=middle))
        volts = complex(middles.mean()) if len(middles) else 0j
        return Scattering((even[0] + odd[0]) / 2, (even[0] - odd[0]) / 2, volts, middle, crest)


def _wavenumber(frequency: float) -> float:
    return 2e-3 * np.pi * frequency / LIGHT_SPEED  # 1/mm
