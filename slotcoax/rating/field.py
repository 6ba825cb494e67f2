"""The line's field in the section: its peaks, capacitance and coupling, beside the paper's formulas."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

from slotcoax.analytic import fields
from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Line, Slot
from slotcoax.common.defaults import ENGINE, TOLERANCE
from slotcoax.common.record import Point, Record
from slotcoax.geometry.section import METAL, Section, build_section
from slotcoax.geometry.trim import bearing
from slotcoax.solver.adaptive import Goal, solve_section
from slotcoax.solver.moving import MovableMesh, move_or_mesh
from slotcoax.solver.solution import Solution

SURFACES = tuple(surface.name.lower() for surface in METAL)


@dataclass(frozen=True)
class Field(Record):
    """Fields are per volt, in 1/m. A surface that the section lacks has None for its peak."""

    peak_per_m: dict[str, float | None]
    peak_point_mm: dict[str, Point | None]
    limiting_surface: str
    relative_error: float
    capacitance_f_per_m: float
    coupling: float
    enhancement: float
    eq22_enhancement: float | None
    eq20_per_m: float | None
    eq21_per_m: float
    limit_per_m: float
    triangles: int
    order: int

    @property
    def largest_peak_per_m(self) -> float:
        return self.peak_per_m[self.limiting_surface] or 0.0


def gain_db(before: float, after: float) -> float:
    """The rise in allowable PAPR when the peak field goes from ``before`` to ``after``."""
    return 20 * math.log10(before / after)


def solve_field(
    design: Design, tolerance: float = TOLERANCE, movable: MovableMesh | None = None, engine: str = ENGINE
) -> tuple[Field, Solution]:
    """Solve ``design`` on the moved ``movable`` if that meets the tolerance, and on a new mesh if not."""
    section = build_section(design)
    bare = bare_capacitance(design.line, design.slot) if design.coupler else 0.0
    goal = Goal(tolerance, 0.8 * tolerance, bare, engine)
    solution = move_or_mesh(section, goal, movable)
    if design.coupler:  # a weak coupling is a small difference, and needs the bare line to more digits
        digits = math.ceil(-math.log10(0.25 * goal.capacitance_allowance(solution) / bare))
        bare = bare_capacitance(design.line, design.slot, min(max(digits, _BARE_DIGITS), 11))
    return _describe(section, solution, bare or solution.capacitance), solution


_BARE_DIGITS = 5


def bare_capacitance(line: Line, slot: Slot | None, digits: int = _BARE_DIGITS) -> float:
    """Capacitance (F/m) of the line with no coupler."""
    if slot is None:
        impedance = fields.coax_impedance(line.inner_radius, line.bore_radius, line.offset or 0.0)
        return float(1 / (fields.LIGHT_SPEED * impedance))
    return _slotted_capacitance(line, slot.model_copy(update={"length": None}) if slot.length else slot, digits)


@lru_cache(maxsize=256)
def _slotted_capacitance(line: Line, slot: Slot, digits: int) -> float:
    return solve_section(build_section(Design(line, slot)), Goal(math.inf, 0.99 * 10.0**-digits)).capacitance


def _describe(section: Section, solution: Solution, bare: float) -> Field:
    line, coupler = section.design.line, section.design.coupler
    inner, bore = line.inner_radius * 1e-3, line.bore_radius * 1e-3
    peaks = {name: solution.peaks.get(surface) for name, surface in zip(SURFACES, METAL, strict=True)}
    limiting = max(solution.peaks, key=lambda surface: solution.peaks[surface].field)
    plain, needle = float(fields.coax_field(1, inner, bore)), None
    if coupler and coupler.tip_radius and section.placement:
        needle = float(fields.needle_field(1, coupler.tip_radius * 1e-3, section.placement.gap * 1e-3))
    return Field(
        peak_per_m={name: peak.field if peak else None for name, peak in peaks.items()},
        peak_point_mm={name: in_first_sector(peak.point, section) if peak else None for name, peak in peaks.items()},
        limiting_surface=SURFACES[limiting],
        relative_error=solution.error,
        capacitance_f_per_m=solution.capacitance,
        coupling=(solution.capacitance / bare - 1) / section.design.sectors,
        enhancement=solution.peaks[limiting].field / plain,
        eq22_enhancement=needle and needle / plain,
        eq20_per_m=needle,
        eq21_per_m=plain,
        limit_per_m=float(fields.gauss_limit(solution.capacitance, inner)),
        triangles=len(solution.mesh.triangles),
        order=solution.space.reference.order,
    )


def in_first_sector(point: complex, section: Section) -> Point:
    """Of the equal peaks of a symmetric line, the one by the first slot."""
    line, slot, _, _ = section.design
    if slot and slot.count > 1 and not line.offset:
        pitch, middle = math.tau / slot.count, section.placement.bearing / 2 if section.placement else 0.0
        point *= cmath.rect(1, pitch * round((bearing(point) - middle) / pitch))
    return Point(point.real, point.imag)
