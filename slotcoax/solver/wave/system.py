"""The layer's waves at one frequency, from the system on the interfaces."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.exterior import Exterior
from slotcoax.common.errors import SolveError
from slotcoax.geometry.curves import Indices, Points, Reals
from slotcoax.geometry.wave.zones import Role
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.wave.axial import Waves
from slotcoax.solver.wave.dense import Factors, Group, Member, Term, add_term, apply_terms
from slotcoax.solver.wave.layout import Layout
from slotcoax.solver.wave.probes import Probes, Strip, choose_strips
from slotcoax.solver.wave.section import CrossSection

MOST_UNKNOWNS = 9000  # 650 MB
_RESIDUAL, _MOST_STEPS, _POLE_RATIO = 3e-5, 20, 4
_NEARLY_STATIC = 0.15  # radians along the whole meshed line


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
    current: complex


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
        self._profiles: dict[tuple[int, float, bytes], Reals] = {}
        if section.outside:
            self._outside = layout.outside_waves(even)
            self._outer = self._members(*section.outer, self._outside)
            self._real = min(group.first for group, *_ in self._outer)

    def _zones(self) -> zip:
        return zip(self._section.operators, self._waves, strict=True)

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

    def solve(self, k: float, exterior: Exterior) -> tuple[Answer, Answer]:
        """Directly: the coarser solve, and the full one."""
        (terms, load, reaction), real = self._terms(k, exterior), self._real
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

    def solve_nearby(self, k: float, exterior: Exterior) -> Answer:
        """By a few steps of GMRES on the last direct solve's factors, with no matrix assembled."""
        if not ((factors := self._factors) and self.size):
            return self.solve(k, exterior)[1]
        # The bore's matrix has poles where its length resonates. Near one, a small residual need not be a small error.
        here, there = (np.abs(self._waves[0].beta - own).min() for own in (k, self._factored_at))
        if max(here, there) > _POLE_RATIO * min(here, there):
            return self.solve(k, exterior)[1]
        terms, load, reaction = self._terms(k, exterior)
        operator = LinearOperator(
            (self.size,) * 2, lambda field: factors.solve(apply_terms(terms, field)), dtype=complex
        )
        field, failed = gmres(operator, factors.solve(load), rtol=_RESIDUAL, restart=_MOST_STEPS, maxiter=1)
        if failed:
            return self.solve(k, exterior)[1]
        # The reaction is stationary, so this form of it has the square of the field's error.
        return self._answer(k, load, reaction + field @ (load - apply_terms(terms, field)), field)

    def solve_static(self) -> tuple[Answer, float]:
        """In the closed pipe, at so low a frequency that the field is the electrostatic one; and that k."""
        k, zones = _NEARLY_STATIC / self._layout.end, self._section.zones
        closed = {one.group for zone, own in zip(zones, self._parts, strict=True) if zone.is_slot for one in own}
        kept = np.concatenate([np.arange(self.size)[one.place] for one in self._groups if one not in closed])
        (terms, load, reaction), matrix = self._terms(k, None), np.zeros((self.size, self.size))
        for blocks, members in terms:
            add_term(matrix, blocks, [one for one in members if one.group not in closed])
        matrix, field = matrix[kept][:, kept], np.zeros(self.size, complex)
        scale = np.abs(np.diag(matrix)) ** -0.5
        field[kept] = scale * np.linalg.solve(matrix * scale * scale[:, None], scale * load[kept])
        return self._answer(k, load, reaction, field), k

    def _terms(self, k: float, exterior: Exterior | None) -> tuple[list[Term], Reals, float]:
        """Each zone's and then the outside's, the load of the sheet of current, and that sheet's own reaction."""
        section, terms, load, reaction = self._section, list[Term](), np.zeros(self.size), 0.0
        for zone, (response, waves), members in zip(section.zones, self._zones(), self._parts, strict=True):
            terms.append((response.blocks(waves.beta, k), members))
            if not zone.is_slot:
                *loads, own = response.feed(waves.beta, k, section.potential)
                reaction += own @ waves.at_the_end**2
                for group, places, amplitudes in members:
                    load[group.place] += ((loads[group.is_along][:, places].T * waves.at_the_end) @ amplitudes).ravel()
        if section.outside and exterior:
            terms.append((section.outside.blocks(self._outside.beta, k, exterior), self._outer))
        return terms, load, reaction

    def _answer(self, k: float, load: Reals, reaction: complex, field: Points) -> Answer:
        """The sheet of current sets dV/dz = 1 at the line's end, where V = a exp(jkz) + b exp(−jkz)."""
        volts, turn = (load @ field + reaction) / self._section.capacitance, np.exp(1j * k * self._layout.end)
        arriving, leaving = (volts + 1 / (1j * k)) / (2 * turn), (volts - 1 / (1j * k)) * turn / 2
        return Answer(complex(leaving / arriving), field / arriving, 1 / arriving)

    def surface_field(self, answer: Answer, k: float, strips: list[Strip]) -> Points:
        """At each probe, in 1/m."""
        fields, found = {zone: self._normal_field(answer, k, zone) for zone in {one.zone for one in strips}}, []
        for _, zone, points, z, smoothing in strips:
            if (name := (zone, smoothing, z.tobytes())) not in self._profiles:
                waves = self._waves[zone]
                assert waves.shapes is not None
                self._profiles[name] = (waves.shapes @ self._layout.line.at(z)[0]).T * np.exp(
                    -((waves.beta * smoothing) ** 4)
                )
            found.append((self._profiles[name] @ fields[zone][:, points]).ravel())
        return 1e3 * np.concatenate(found)

    def _normal_field(self, answer: Answer, k: float, zone: int) -> Points:
        """[axial mode, boundary point] in one subdomain."""
        operator, waves = self._section.operators[zone], self._waves[zone]
        e, u = both = [np.zeros((len(waves.beta), len(own)), complex) for own in (operator.across, operator.along)]
        for group, places, amplitudes in self._parts[zone]:
            both[group.is_along][:, places] = amplitudes @ answer.field[group.place].reshape(len(places), -1).T
        return operator.normal_field(waves.beta, k, e, u, answer.current * waves.at_the_end, self._section.potential)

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

    def share_leaving(self, field: Points, k: float, exterior: Exterior) -> float:
        """Of the power that arrives, from the mouths' own spectrum and with no absorbing layer.

        The integral over β passes above the real axis, so it also counts any wave that the radome guides.
        """
        section, line = self._section, self._layout.line
        if not section.outside:
            return 0.0
        fractions, weights = gauss_rule(40)
        top = 1.3 * k * exterior.permittivity**0.5
        beta = top * fractions + 0.3j * k * np.sin(np.pi * fractions)
        steps = weights * (top + 0.3j * np.pi * k * np.cos(np.pi * fractions)) * 2 / np.pi
        cosines, sines = (wave(np.outer(beta, line.points)) * line.weights for wave in (np.cos, np.sin))
        waves = Waves(beta, *((cosines, -sines) if self._even else (sines, cosines)), beta[:0])
        blocks = tuple(block * steps[:, None, None] for block in section.outside.blocks(beta, k, exterior))
        matrix, own = np.zeros((self.size - self._real,) * 2, complex), field[self._real :]
        add_term(matrix, blocks, self._members(*section.outer, waves), self._real)
        return float((own.conj() @ matrix.imag @ own).real / (k * section.capacitance))


class Solved(NamedTuple):
    """``fields`` is [even or odd, probe]: the surface field (1/m) with 1 V arriving from each side."""

    scattering: Scattering
    fields: Points


class Outcome(NamedTuple):
    fine: Solved
    coarse: Solved  # with each interface function's highest order left out
    leaving: float  # the fraction of the power that leaves through the slots


class WaveSystem:
    def __init__(self, section: CrossSection, layout: Layout, exterior: Exterior) -> None:
        self._halves, self._exterior = [Half(section, layout, even) for even in (True, False)], exterior
        self.section, self._strips, line = section, choose_strips(section, layout.lengths), layout.line
        self._at_the_middle = np.linalg.pinv(line.phi[:, : line.orders[0] + 1]) @ line.at(np.zeros(1))[0][:, 0]

    def probes(self) -> Probes:
        ends, static = [strip for strip in self._strips if strip.name == "ends"], np.zeros(0)
        if ends:
            answer, k = self._halves[0].solve_static()
            static = (self._halves[0].surface_field(answer, k, ends) / (1 + answer.reflection)).real
        return Probes.of(self.section, self._strips, static)

    def solve(self, frequency: float) -> Solved:
        k = _wavenumber(frequency)
        return self._combined(k, *(half.solve_nearby(k, self._exterior) for half in self._halves))

    def solve_and_check(self, frequency: float) -> Outcome:
        k = _wavenumber(frequency)
        coarse, fine = zip(*(half.solve(k, self._exterior) for half in self._halves), strict=True)
        leaving = (
            half.share_leaving(own.field, k, self._exterior) for half, own in zip(self._halves, fine, strict=True)
        )
        return Outcome(self._combined(k, *fine), self._combined(k, *coarse), sum(leaving) / 2)

    def _combined(self, k: float, even: Answer, odd: Answer) -> Solved:
        halves = list(zip(self._halves, (even, odd), strict=True))
        symmetric, skew = (half.slot_volts(own.field) / 2 for half, own in halves)
        middles = symmetric[:, : len(self._at_the_middle)] @ self._at_the_middle
        middle = float(np.abs(middles).max(initial=0))
        maximum = float(np.abs([symmetric + skew, symmetric - skew]).max(initial=middle))
        voltage = complex(middles.mean()) if len(middles) else 0j
        s11, s21 = (even.reflection + odd.reflection) / 2, (even.reflection - odd.reflection) / 2
        fields = np.array([half.surface_field(own, k, self._strips) for half, own in halves])
        return Solved(Scattering(s11, s21, voltage, middle, maximum), fields)


def _wavenumber(frequency: float) -> float:
    return 2e-3 * np.pi * frequency / LIGHT_SPEED  # 1/mm
