"""The layer at one frequency: the system of equations on the interfaces, the port, and the S-parameters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.wave.subdomains import Role
from slotcoax.solver.wave.aperture import ApertureBasis, ApertureField
from slotcoax.solver.wave.axial import AxialModes
from slotcoax.solver.wave.dense import Factors, Group, Member, NearbySolver, Term, add_term
from slotcoax.solver.wave.dipole.load import dipole_load
from slotcoax.solver.wave.layout import AxialLayout
from slotcoax.solver.wave.probes import Probes, Strip, choose_strips
from slotcoax.solver.wave.section import CrossSection

MOST_UNKNOWNS = 9000  # 650 MB
_POLE_RATIO = 4
_CLOSELY, _ROUGHLY = 2e-4, 3e-3  # the last relative change of an iterative solve
_NEARLY_STATIC = 0.15  # k times the length of the meshed line, for the static solve


class Scattering(NamedTuple):
    """The layer's response to a wave of 1 V that arrives from one side, with the line beyond it matched.

    ``slot_voltage`` is the phasor across the middle of a slot, averaged over the slots. ``max_at_middle`` is the
    largest magnitude across the middle of any slot, and ``max_along_slot`` is the largest anywhere along any slot.
    """

    s11: complex
    s21: complex
    slot_voltage: complex
    max_at_middle: float
    max_along_slot: float

    @property
    def radiated(self) -> float:
        """The radiated fraction: the power that is neither reflected nor passed on."""
        return max(0.0, 1 - abs(self.s11) ** 2 - abs(self.s21) ** 2)


class HalfSolution(NamedTuple):
    """The even or the odd solution for z > 0, scaled so that 1 V arrives from the port at the top of the mesh.

    ``reflection`` refers to z = 0. ``field`` holds the unknowns on the interfaces, and ``current`` is the strength of
    the port's sheet of current.
    """

    reflection: complex
    field: Points
    current: complex


class HalfProblem:
    """The even or the odd problem. The outer apertures' unknowns come last, as only their block is complex."""

    def __init__(self, section: CrossSection, layout: AxialLayout, basis: ApertureBasis | None, even: bool) -> None:
        self._section, self._layout, self._basis, self._even = section, layout, basis, even
        interfaces, space, self._groups, self.size = section.interfaces, layout.space, list[Group](), 0
        for is_axial, functions, cells, air in layout.families(section):
            free = cells.free(air, even)[is_axial]
            finest = (interfaces.finest_axial if is_axial else interfaces.finest_transverse)[functions]
            shapes = layout.shapes(cells)[is_axial][free]
            finest = (finest[:, None] | cells.finest()[is_axial][free]).ravel()
            self._groups.append(Group(is_axial, functions, shapes, finest, slice(self.size, self.size + len(finest))))
            self.size += len(finest)
        if self.size > MOST_UNKNOWNS:
            raise SolveError(
                f"the full-wave solution needs {self.size:,} unknowns, over the limit of {MOST_UNKNOWNS:,}; raise "
                "`wave_tolerance=`, or centre the inner conductor, so that only one slot has to be solved"
            )
        self._finest = np.concatenate([np.zeros(0, bool), *(group.finest for group in self._groups)])
        self._modes = [space.modes(~space.within(layout.metal_of(one)), even) for one in section.subdomains]
        self._parts = [self._members(one.transverse, one.axial, own) for one, own in self._subdomains()]
        self._fillings = list(self._filled())
        in_slots = (own for one, own in zip(section.subdomains, self._parts, strict=True) if one.is_slot)
        self._real, self._closed = self.size, min((own[0].group.place.start for own in in_slots), default=self.size)
        self._nearby: NearbySolver | None = None
        self._profiles: dict[tuple[int, float, bytes], Reals] = {}
        self._outer: list[Member] = []
        if section.outside:
            self._outside = layout.outside_modes[even]
            self._outer = self._members(*section.outer, self._outside)
            self._real = min(group.place.start for group, *_ in self._outer)

    def _subdomains(self) -> zip:
        return zip(self._section.operators, self._modes, strict=True)

    def _filled(self) -> Iterator[Term]:
        """The terms of the slabs' fillings. Each adds to the energy of the transverse magnetic field, φ′e − ψDu."""
        for index, (operator, modes) in enumerate(self._subdomains()):
            if len(axial := self._layout.filling(self._section.subdomains[index]) @ modes.axial.T):
                static, derivative = np.array([operator.static] * len(axial)), operator.derivative
                slopes = replace(modes, transverse=axial * modes.beta @ modes.transverse, axial=axial @ modes.axial)
                blocks = static, -static @ derivative, derivative.T @ static @ derivative
                yield blocks, self._members(operator.transverse, operator.axial, slopes)

    def _members(self, transverse: Indices, axial: Indices, modes: AxialModes) -> list[Member]:
        return [
            Member(
                group,
                np.searchsorted(own, group.functions),
                (modes.axial if group.is_axial else modes.transverse) @ group.shapes.T,
            )
            for group in self._groups
            if group.functions[0] in (own := axial if group.is_axial else transverse)
        ]

    def solve(self, k: float, exterior: Exterior) -> tuple[HalfSolution, HalfSolution]:
        """Factorise the system and solve it twice: without the functions of highest order, and then with them."""
        (terms, load, reaction), real = self._terms(k), self._real
        matrix, outside = np.zeros((self.size, self.size)), self._beyond(k, exterior)
        for blocks, members in terms:
            add_term(matrix, blocks, members)
        kept, coarse = np.flatnonzero(~self._finest), np.zeros(self.size, complex)
        outer = kept[kept >= real] - real
        coarse[kept] = Factors(matrix[kept][:, kept], outside[np.ix_(outer, outer)]).solve(load[kept])
        fine = (factors := Factors(matrix, outside)).solve(load)
        self._nearby, self._factored_at = NearbySolver(factors, fine) if self.size else None, k
        return self._solution(k, reaction + load @ coarse, coarse), self._solution(k, reaction + load @ fine, fine)

    def solve_nearby(self, k: float, exterior: Exterior, tolerance: float) -> HalfSolution:
        """Solve iteratively, with the factors of the last direct solve. Solve directly if that would be unsafe."""
        if self._nearby:
            # The bore's matrix has a pole wherever the meshed length of line resonates. Near such a pole, a small
            # residual does not imply a small error.
            here, there = (np.abs(self._modes[0].beta - own).min() for own in (k, self._factored_at))
            if max(here, there) <= _POLE_RATIO * min(here, there):
                terms, load, reaction = self._terms(k)
                if found := self._nearby.solve(terms, self._beyond(k, exterior), load, tolerance):
                    return self._solution(k, reaction + found[1], found[0])
        return self.solve(k, exterior)[1]

    def solve_static(self) -> tuple[HalfSolution, float]:
        """Solve with the slots closed, at a frequency so low that the field is electrostatic. Also returns that k."""
        k, size = _NEARLY_STATIC / self._layout.end, self._closed
        (terms, load, reaction), matrix = self._terms(k), np.zeros((size, size))
        for blocks, members in terms:
            add_term(matrix, blocks, [one for one in members if one.group.place.start < size])
        field = np.pad(Factors(matrix, np.zeros((0, 0), complex)).solve(load[:size]), (0, self.size - size))
        return self._solution(k, reaction + load @ field, field), k

    def _terms(self, k: float) -> tuple[list[Term], Reals, float]:
        """The matrix terms of each subdomain, the port's load, and its self-reaction."""
        section, terms, load, reaction = self._section, list(self._fillings), np.zeros(self.size), 0.0
        for subdomain, (operator, modes), members in zip(
            section.subdomains, self._subdomains(), self._parts, strict=True
        ):
            terms.append((operator.blocks(modes.beta, k), members))
            if not subdomain.is_slot:
                *loads, own = operator.feed(modes.beta, k, section.potential)
                reaction += own @ modes.at_the_end**2
                for group, places, amplitudes in members:
                    load[group.place] += ((loads[group.is_axial][:, places].T * modes.at_the_end) @ amplitudes).ravel()
        return terms, load, reaction

    def _beyond(self, k: float, exterior: Exterior) -> Points:
        """The matrix of everything outside the pipe, on the outer apertures' unknowns."""
        matrix = np.zeros((self.size - self._real,) * 2, complex)
        if basis := self._basis:
            add_term(matrix, basis.outside.blocks(self._outside.beta, k, exterior), self._outer, self._real)
            if exterior.dipole and self._even:
                driving, response = dipole_load(basis, k, exterior)
                rows = np.hstack(
                    [
                        (
                            driving[:, places + group.is_axial * basis.transverse] @ group.shapes[:, : len(basis.z)].T
                        ).reshape(len(driving), -1)
                        for group, places, _ in self._outer
                    ]
                )
                matrix += rows.T @ response @ rows
        return matrix

    def _solution(self, k: float, reaction: complex | np.ndarray, field: Points) -> HalfSolution:
        """Split the line voltage at the port into the arriving and the leaving wave.

        The sheet of current sets dV/dz = 1 at the port, where V = a exp(jkz) + b exp(−jkz).
        """
        voltage, phase = reaction / self._section.capacitance, np.exp(1j * k * self._layout.end)
        arriving, leaving = (voltage + 1 / (1j * k)) / (2 * phase), (voltage - 1 / (1j * k)) * phase / 2
        return HalfSolution(complex(leaving / arriving), field / arriving, 1 / arriving)

    def surface_field(self, solution: HalfSolution, k: float, strips: list[Strip]) -> Points:
        """The normal field at each probe, in 1/m. Axial modes that the triangles cannot resolve are filtered out."""
        fields = {index: self._normal_field(solution, k, index) for index in {one.subdomain for one in strips}}
        found = [np.zeros((2, 0))]
        for _, subdomain, points, z, smoothing in strips:
            if (name := (subdomain, smoothing, z.tobytes())) not in self._profiles:
                modes = self._modes[subdomain]
                assert modes.shapes is not None
                self._profiles[name] = (modes.shapes @ self._layout.space.at(z)[0]).T * np.exp(
                    -((modes.beta * smoothing) ** 4)
                )
            surface = self._section.operators[subdomain].surface[:, points]
            found.append((self._profiles[name] @ fields[subdomain] @ surface).reshape(2, -1))
        return np.array([1e3, 1e3j]) @ np.hstack(found)

    def _normal_field(self, solution: HalfSolution, k: float, subdomain: int) -> Reals:
        """The normal field on one subdomain's boundary, as [real or imaginary part, axial mode, term]."""
        operator, modes = self._section.operators[subdomain], self._modes[subdomain]
        e, u = both = [np.zeros((len(modes.beta), len(own)), complex) for own in (operator.transverse, operator.axial)]
        for group, places, amplitudes in self._parts[subdomain]:
            both[group.is_axial][:, places] = amplitudes @ solution.field[group.place].reshape(len(places), -1).T
        terms = operator.normal_field(modes.beta, k, e, u, solution.current * modes.at_the_end, self._section.potential)
        return np.array([terms.real, terms.imag])

    def slot_voltages(self, field: Points) -> Points:
        """The slot voltage as [slot, Gauss point along the line]. It is the mean of the slot's two apertures."""
        interfaces = self._section.interfaces
        voltage = np.zeros((len(self._section.apertures), len(self._layout.space.points)), complex)
        rises = np.array([(own := interfaces.transverse[run])[-1, 1] - own[0, 0] for run in self._section.apertures])
        for group in self._groups:
            if not group.is_axial and len(voltage):
                voltage += (
                    rises[:, group.functions] @ field[group.place].reshape(len(group.functions), -1) @ group.shapes
                )
        inner = np.array([run.role == Role.INNER_APERTURE for run in self._section.apertures], bool)
        return (voltage[inner] + voltage[~inner]) / 2

    def on_the_apertures(self, field: Points) -> Points:
        """The field on the outer apertures as [function, Gauss point in the slot], transverse functions first."""
        transverse, axial = self._section.outer
        inside = self._layout.space.points < self._layout.lengths.slot
        found = np.zeros((len(transverse) + len(axial), inside.sum()), complex)
        for group, places, _ in self._outer:
            own = field[group.place].reshape(len(places), -1) @ group.shapes[:, inside]
            found[places + group.is_axial * len(transverse)] = own
        return found


class LayerSolution(NamedTuple):
    """``fields`` is the surface field (1/m) as [even or odd, probe], with 1 V arriving from each side.

    ``apertures`` is the field on the outer apertures for the same drive, as [even or odd, function, point].
    """

    scattering: Scattering
    fields: Points
    apertures: Points


class CheckedSolution(NamedTuple):
    """A solution, with the two other results from which its error is estimated."""

    fine: LayerSolution
    coarse: LayerSolution  # without the interface functions of highest order
    leaving: float  # the radiated fraction, found from the field on the outer apertures


class WaveSystem:
    """The even and the odd problem of one layer, which can be solved at any frequency in its band."""

    def __init__(self, section: CrossSection, layout: AxialLayout, exterior: Exterior, probed: bool) -> None:
        self._exterior = exterior
        self.section, self._strips, space = (
            section,
            choose_strips(section, layout.lengths) if probed else [],
            layout.space,
        )
        self._at_the_middle = np.linalg.pinv(space.phi[:, : space.orders[0] + 1]) @ space.at(np.zeros(1))[0][:, 0]
        inside = space.points < layout.lengths.slot
        along = space.points[inside], space.weights[inside]
        self.aperture_basis = ApertureBasis(section.outside, len(section.outer[0]), *along) if section.outside else None
        self._halves = [HalfProblem(section, layout, self.aperture_basis, even) for even in (True, False)]

    def probes(self) -> Probes:
        """The probes, with the static field at those that lie beside the bar's square ends."""
        ends, static = [strip for strip in self._strips if strip.name == "ends"], np.zeros(0)
        if ends:
            solution, k = self._halves[0].solve_static()
            static = (self._halves[0].surface_field(solution, k, ends) / (1 + solution.reflection)).real
        return Probes.of(self.section, self._strips, static)

    def solve(self, frequency: float) -> LayerSolution:
        k = _wavenumber(frequency)
        return self._combined(k, *(half.solve_nearby(k, self._exterior, _CLOSELY) for half in self._halves))

    def solve_even(self, frequency: float) -> tuple[complex, complex]:
        """The slot voltage and s11 + s21, which are all that resonates. They are found only roughly."""
        even = self._halves[0].solve_nearby(_wavenumber(frequency), self._exterior, _ROUGHLY)
        return complex(self._middles(self._halves[0].slot_voltages(even.field) / 2).mean()), even.reflection

    def solve_and_check(self, frequency: float) -> CheckedSolution:
        k, basis = _wavenumber(frequency), self.aperture_basis
        halves = zip(*(half.solve(k, self._exterior) for half in self._halves), strict=True)
        coarse, fine = (self._combined(k, *own) for own in halves)
        leaving = ApertureField(basis, fine.apertures).power(k, self._exterior) if basis else 0.0
        if basis and self._exterior.dipole:
            driving, response = dipole_load(basis, k, self._exterior)
            parts = np.tensordot(driving, np.dstack([fine.apertures[0].real, fine.apertures[0].imag]), 2)
            leaving += 2 * np.trace(parts.T @ response @ parts).imag / k
        return CheckedSolution(fine, coarse, leaving / (4 * self.section.capacitance))

    def _middles(self, voltages: Points) -> Points:
        return voltages[:, : len(self._at_the_middle)] @ self._at_the_middle

    def _combined(self, k: float, even: HalfSolution, odd: HalfSolution) -> LayerSolution:
        halves = list(zip(self._halves, (even, odd), strict=True))
        symmetric, skew = (half.slot_voltages(own.field) / 2 for half, own in halves)
        middles = self._middles(symmetric)
        middle = float(np.abs(middles).max(initial=0))
        maximum = float(np.abs([symmetric + skew, symmetric - skew]).max(initial=middle))
        voltage = complex(middles.mean()) if len(middles) else 0j
        s11, s21 = (even.reflection + odd.reflection) / 2, (even.reflection - odd.reflection) / 2
        fields = np.array([half.surface_field(own, k, self._strips) for half, own in halves])
        apertures = np.array([half.on_the_apertures(own.field) for half, own in halves])
        return LayerSolution(Scattering(s11, s21, voltage, middle, maximum), fields, apertures)


def _wavenumber(frequency: float) -> float:
    return 2e-3 * np.pi * frequency / LIGHT_SPEED  # 1/mm
