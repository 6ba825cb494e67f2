"""The layer's waves at one frequency, from the system on the interfaces."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.hardware import Radome
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Indices, Points, Reals
from slotcoax.geometry.wave.zones import Role
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.axial import Waves
from slotcoax.solver.wave.dense import Factors, Group, Member, Term, add_term, apply_terms
from slotcoax.solver.wave.layout import Layout
from slotcoax.solver.wave.section import CrossSection

MOST_UNKNOWNS = 9000  # 650 MB
_RESIDUAL, _MOST_STEPS, _POLE_RATIO = 3e-5, 20, 4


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


class Answer(NamedTuple):
    """The reflection at z = 0, and the unknowns for each volt that arrives there."""

    reflection: complex
    field: Points


class Half:
    """The even or the odd problem. The unknowns of the outer mouths come last, since only they are complex."""

    def __init__(self, section: CrossSection, layout: Layout, even: bool) -> None:
        self._section, self._layout, self._even = section, layout, even
        traces, line, self._groups, self.size = section.traces, layout.line, list[Group](), 0
        for is_along, functions, cells, air in layout.families(section):
            free = cells.free(air, even)[is_along]
            finest = (traces.finest_along if is_along else traces.finest_across)[functions]
            shapes = layout.shapes(cells)[is_along][free]
            finest = (finest[:, None] | cells.finest()[is_along][free]).ravel()
            self._groups.append(Group(is_along, functions, shapes, finest, self.size))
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
        self._factors: Factors | None = None
        if section.outside:
            self._outside = layout.outside_waves(even)
            self._outer = self._members(*section.outer, self._outside)
            self._real = min(group.first for group, *_ in self._outer)

    def _zones(self) -> zip:
        return zip(self._section.responses, self._waves, strict=True)

    def _members(self, across: Indices, along: Indices, waves: Waves) -> list[Member]:
        return [
            Member(
                group,
                np.searchsorted(own, group.functions),
                (waves.along if group.is_along else waves.across) @ group.shapes.T,
            )
            for group in self._groups
            if group.functions[0] in (own := along if group.is_along else across)
        ]

    def solve(self, k: float, radome: Radome | None) -> tuple[Answer, Answer]:
        """Directly: the coarser solve, and the full one."""
        (terms, load, reaction), real = self._terms(k, radome), self._real
        matrix, outside = np.zeros((self.size, self.size)), np.zeros((self.size - real,) * 2, complex)
        for blocks, members in terms[: len(self._parts)]:
            add_term(matrix, blocks, members)
        for blocks, members in terms[len(self._parts) :]:
            add_term(outside, blocks, members, real)
        kept, coarse = np.flatnonzero(~self._finest), np.zeros(self.size, complex)
        outer = kept[kept >= real] - real
        coarse[kept] = Factors(matrix[kept][:, kept], outside[np.ix_(outer, outer)]).solve(load[kept])
        self._factors, self._factored_at = Factors(matrix, outside), k
        return self._answer(k, load, reaction, coarse), self._answer(k, load, reaction, self._factors.solve(load))

    def solve_nearby(self, k: float, radome: Radome | None) -> Answer:
        """By a few steps of GMRES on the last direct solve's factors, with no matrix assembled."""
        if not ((factors := self._factors) and self.size):
            return self.solve(k, radome)[1]
        # The bore's matrix has poles where its length resonates. Near one, a small residual need not be a small error.
        here, there = (np.abs(self._waves[0].beta - own).min() for own in (k, self._factored_at))
        if max(here, there) > _POLE_RATIO * min(here, there):
            return self.solve(k, radome)[1]
        terms, load, reaction = self._terms(k, radome)
        operator = LinearOperator(
            (self.size,) * 2, lambda field: factors.solve(apply_terms(terms, field)), dtype=complex
        )
        field, failed = gmres(operator, factors.solve(load), rtol=_RESIDUAL, restart=_MOST_STEPS, maxiter=1)
        if failed:
            return self.solve(k, radome)[1]
        # The reaction is stationary, so this form of it has the square of the field's error.
        return self._answer(k, load, reaction + field @ (load - apply_terms(terms, field)), field)

    def _terms(self, k: float, radome: Radome | None) -> tuple[list[Term], Reals, float]:
        """Each zone's and then the outside's, the load of the sheet of current, and that sheet's own reaction."""
        section, terms, load, reaction = self._section, list[Term](), np.zeros(self.size), 0.0
        for zone, (response, waves), members in zip(section.zones, self._zones(), self._parts, strict=True):
            terms.append((response.blocks(waves.beta, k), members))
            if not zone.is_slot:
                *loads, own = response.feed(waves.beta, k, section.potential)
                reaction += own @ waves.at_the_end**2
                for group, places, amplitudes in members:
                    load[group.place] += ((loads[group.is_along][:, places].T * waves.at_the_end) @ amplitudes).ravel()
        if section.outside:
            terms.append((section.outside.blocks(self._outside.beta, k, radome), self._outer))
        return terms, load, reaction

    def _answer(self, k: float, load: Reals, reaction: complex, field: Points) -> Answer:
        """The sheet of current sets dV/dz = 1 at the line's end, where V = a exp(jkz) + b exp(−jkz)."""
        volts, turn = (load @ field + reaction) / self._section.capacitance, np.exp(1j * k * self._layout.end)
        arriving, leaving = (volts + 1 / (1j * k)) / (2 * turn), (volts - 1 / (1j * k)) * turn / 2
        return Answer(complex(leaving / arriving), field / arriving)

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
        blocks = tuple(block * steps[:, None, None] for block in section.outside.blocks(beta, k, radome))
        matrix, own = np.zeros((self.size - self._real,) * 2, complex), field[self._real :]
        add_term(matrix, blocks, self._members(*section.outer, waves), self._real)
        return float((own.conj() @ matrix.imag @ own).real / (k * section.capacitance))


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
        return self._combined(*(half.solve_nearby(_wavenumber(frequency), self._radome) for half in self._halves))

    def solve_and_check(self, frequency: float) -> Outcome:
        k = _wavenumber(frequency)
        coarse, fine = zip(*(half.solve(k, self._radome) for half in self._halves), strict=True)
        shares = (half.share_leaving(own.field, k, self._radome) for half, own in zip(self._halves, fine, strict=True))
        return Outcome(self._combined(*fine), self._combined(*coarse), sum(shares) / 2)

    def _combined(self, even: Answer, odd: Answer) -> Scattering:
        symmetric, skew = (half.slot_volts(own.field) / 2 for half, own in zip(self._halves, (even, odd), strict=True))
        middles = symmetric[:, : len(self._at_the_middle)] @ self._at_the_middle
        middle = float(np.abs(middles).max(initial=0))
        crest = float(np.abs([symmetric + skew, symmetric - skew]).max(initial=middle))
        volts = complex(middles.mean()) if len(middles) else 0j
        return Scattering(
            (even.reflection + odd.reflection) / 2, (even.reflection - odd.reflection) / 2, volts, middle, crest
        )


def _wavenumber(frequency: float) -> float:
    return 2e-3 * np.pi * frequency / LIGHT_SPEED  # 1/mm
