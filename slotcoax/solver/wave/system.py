"""The layer at one frequency: the system of equations on the interfaces, the port, and the S-parameters."""

from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.solver.wave.aperture import ApertureBasis, ApertureField
from slotcoax.solver.wave.dense import Factors, NearbySolver, Term, mirrored
from slotcoax.solver.wave.dipole.load import dipole_load
from slotcoax.solver.wave.layout import AxialLayout
from slotcoax.solver.wave.probes import Probes, Strip, choose_strips
from slotcoax.solver.wave.section import CrossSection
from slotcoax.solver.wave.subdomain import joined

MOST_UNKNOWNS = 9000  # 650 MB
_POLE_RATIO = 4
_CLOSELY, _ROUGHLY = 2e-4, 3e-3  # the last relative change of an iterative solve
_NEARLY_STATIC = 0.05  # k times the length of the meshed line, for the static solve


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

    ``reflection`` refers to z = 0. ``field`` is the field on the interfaces as [function, shape], and ``current`` is
    the strength of the port's sheet of current.
    """

    reflection: complex
    field: Points
    current: complex


class HalfProblem:
    """The even or the odd problem. The outer apertures' unknowns come last, as only their block is complex."""

    def __init__(self, section: CrossSection, layout: AxialLayout, basis: ApertureBasis | None, even: bool) -> None:
        self._section, self._layout, self._basis, self._even = section, layout, basis, even
        self._unknowns, self._finest = layout.unknowns(section, even)
        if (size := len(self._unknowns)) > MOST_UNKNOWNS:
            raise SolveError(
                f"the full-wave solution needs {size:,} unknowns, over the limit of {MOST_UNKNOWNS:,}; raise "
                "`wave_tolerance=`, or centre the inner conductor, so that only one slot has to be solved"
            )
        space, self._outer = layout.space, section.interfaces.together(*section.outer)
        self._modes = [space.modes(~space.within(layout.metal_of(one)), even) for one in section.subdomains]
        self._amplitudes = [layout.shapes.amplitudes(own) for own in self._modes]
        self._fillings = [self._filling(index) for index in range(len(self._modes))]
        self._on_outer = self._unknowns.last(np.isin(self._unknowns.functions, self._outer).sum())
        self._nearby: NearbySolver | None = None
        self._profiles: dict[tuple[int, float, bytes], Reals] = {}
        if basis:
            self._outside = layout.outside_modes[even]
            self._outer_amplitudes = layout.shapes.amplitudes(self._outside)

    def _filling(self, index: int) -> tuple[Reals, Reals]:
        """The blocks and the amplitudes that a slab's filling adds. It weights the transverse H, φ′e − ψDu."""
        operator, shapes = self._section.operators[index], self._layout.shapes
        along = self._layout.filling(self._section.subdomains[index]) * self._layout.space.weights @ shapes.values.T
        across = np.hstack([np.eye(len(operator.derivative)), -operator.derivative])
        amplitudes = np.where(shapes.slopes.any(axis=1), along @ shapes.slopes.T, along)
        return (across.T @ operator.static @ across)[None].repeat(len(along), axis=0), amplitudes

    def solve(self, k: float, exterior: Exterior) -> tuple[HalfSolution, HalfSolution]:
        """Factorise the system and solve it twice: without the functions of highest order, and then with them."""
        unknowns, (load, reaction) = self._unknowns, self._port(k)
        matrix, outside, load = unknowns.assemble(self._terms(k)), self._beyond(k, exterior), unknowns.gather(load)
        kept, coarse = np.flatnonzero(~self._finest), np.zeros(len(load), complex)
        outer = ~self._finest[len(load) - len(outside) :]
        coarse[kept] = Factors(matrix[kept].take(kept, axis=1), outside[outer][:, outer]).solve(load[kept])
        fine = (factors := Factors(matrix, outside)).solve(load)
        self._nearby, self._factored_at = NearbySolver(unknowns, factors, fine) if len(load) else None, k
        coarser, finer = (self._solution(k, reaction + load @ own, unknowns.spread(own)) for own in (coarse, fine))
        return coarser, finer

    def solve_nearby(self, k: float, exterior: Exterior, tolerance: float) -> HalfSolution:
        """Solve iteratively, with the factors of the last direct solve. Solve directly if that would be unsafe."""
        if self._nearby:
            # The bore's matrix has a pole wherever the meshed length of line resonates. Near such a pole, a small
            # residual does not imply a small error.
            here, there = (np.abs(self._modes[0].beta - own).min() for own in (k, self._factored_at))
            if max(here, there) <= _POLE_RATIO * min(here, there):
                (load, reaction), outside = self._port(k), self._beyond(k, exterior)
                if found := self._nearby.solve(self._terms(k), outside, self._unknowns.gather(load), tolerance):
                    return self._solution(k, reaction + found[1], self._unknowns.spread(found[0]))
        return self.solve(k, exterior)[1]

    def solve_static(self) -> tuple[HalfSolution, float]:
        """Solve with the slots closed, at a frequency so low that the field is a gradient. Also returns that k."""
        section, k, terms = self._section, _NEARLY_STATIC / self._layout.end, list[Term]()
        unknowns, _ = self._layout.unknowns(section, self._even, of_a_potential=True)
        across, along = section.interfaces.derivative, self._layout.shapes.slopes
        for index, operator in enumerate(section.operators):
            if not section.subdomains[index].is_slot:
                beta, derivative = self._modes[index].beta, operator.derivative
                gradient = np.hstack([[derivative] * len(beta), beta[:, None, None] * np.eye(len(operator.axial))])
                blocks = gradient.mT @ operator.blocks(beta, k) @ gradient
                terms.append(Term(blocks, len(across) + operator.axial, self._amplitudes[index]))
        loads, reaction = self._port(k)
        loads[len(across) :] = across.T @ loads[: len(across)] + loads[len(across) :] @ along.T
        field = Factors(unknowns.assemble(terms), np.zeros((0, 0), complex)).solve(load := unknowns.gather(loads))
        potential = unknowns.spread(field)[len(across) :]
        return self._solution(k, reaction + load @ field, np.vstack([across @ potential, potential @ along])), k

    def _terms(self, k: float) -> list[Term]:
        """The matrix terms of the subdomains inside the pipe."""
        section, terms = self._section, []
        for index, (blocks, amplitudes) in enumerate(self._fillings):
            blocks = np.concatenate([section.operators[index].blocks(self._modes[index].beta, k), blocks])
            terms.append(Term(blocks, section.functions[index], np.vstack([self._amplitudes[index], amplitudes])))
        return terms

    def _port(self, k: float) -> tuple[Reals, float]:
        """The port's load as [function, shape], and its self-reaction."""
        section, load, reaction = self._section, np.zeros(self._unknowns.table), 0.0
        for index, modes in enumerate(self._modes):
            if not section.subdomains[index].is_slot:
                *loads, own = section.operators[index].feed(modes.beta, k, section.potential)
                reaction += own @ modes.at_the_end**2
                load[section.functions[index]] += (np.hstack(loads).T * modes.at_the_end) @ self._amplitudes[index]
        return load, reaction

    def _beyond(self, k: float, exterior: Exterior) -> Points:
        """The matrix of everything outside the pipe, on the outer apertures' unknowns."""
        if not (basis := self._basis):
            return np.zeros((0, 0), complex)
        own, blocks = self._on_outer, joined(*basis.outside.blocks(self._outside.beta, k, exterior))
        matrix = mirrored(own.assemble([Term(blocks, self._outer, self._outer_amplitudes)], complex))
        if exterior.dipole and self._even:
            driving, response = dipole_load(basis, k, exterior)
            tables = driving @ self._layout.shapes.values[:, : len(basis.z)].T
            rows = tables[:, np.searchsorted(self._outer, own.functions), own.shapes]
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
            boundary = self._section.points[subdomain]
            assert boundary
            found.append((self._profiles[name] @ fields[subdomain] @ boundary.terms[:, points]).reshape(2, -1))
        return np.array([1e3, 1e3j]) @ np.hstack(found)

    def _normal_field(self, solution: HalfSolution, k: float, subdomain: int) -> Reals:
        """The normal field on one subdomain's boundary, as [real or imaginary part, axial mode, term]."""
        operator, modes = self._section.operators[subdomain], self._modes[subdomain]
        both = self._amplitudes[subdomain] @ solution.field[self._section.functions[subdomain]].T
        e, u = np.split(both, [len(operator.transverse)], axis=1)
        terms = operator.normal_field(modes.beta, k, e, u, solution.current * modes.at_the_end, self._section.potential)
        return np.array([terms.real, terms.imag])

    def slot_voltages(self, field: Points) -> Points:
        """The slot voltage as [slot, Gauss point along the line]."""
        rises = self._section.rises
        return rises @ field[: rises.shape[1]] @ self._layout.shapes.values

    def on_the_apertures(self, field: Points) -> Points:
        """The field on the outer apertures as [function, Gauss point in the slot], transverse functions first."""
        return field[self._outer] @ self._layout.shapes.values[:, self._layout.space.points < self._layout.lengths.slot]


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
