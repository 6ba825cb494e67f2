"""One solve on one mesh: the surface fields, their peaks and the estimates of their error."""

from dataclasses import dataclass

import numpy as np

from slotcoax.analytic.fields import EPSILON_0
from slotcoax.common.arrays import Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.mesh import Mesh
from slotcoax.geometry.section import Section, Surface
from slotcoax.solver import accelerated, stock
from slotcoax.solver.assembly import Assembly
from slotcoax.solver.peaks import LINE, SLOT, Peak, SurfaceField
from slotcoax.solver.recovery import Charge
from slotcoax.solver.slot_source import SlotSource
from slotcoax.solver.space import SectionSpace

ENGINES = {"fast": accelerated.solve, "skfem": stock.solve}


@dataclass(frozen=True, eq=False)
class SlotSolution:
    """The slot's field for 1 V across each slot: h = ``strength`` × (u + p)."""

    source: SlotSource
    strength: float
    harmonic: Reals  # u, as skeleton unknowns
    peaks: dict[Surface, Peak]
    drive: float
    drive_error: float  # absolute


@dataclass(frozen=True, eq=False)
class Solution:
    """The static fields of a section on one mesh. Each error is an estimate."""

    mesh: Mesh
    space: SectionSpace
    potential: Reals  # the skeleton unknowns
    surface: SurfaceField
    peaks: dict[Surface, Peak]  # of the line's field
    capacitance: float  # F/m
    capacitance_error: float  # F/m
    slot: SlotSolution | None

    @property
    def section(self) -> Section:
        return self.mesh.edges.section

    @property
    def error(self) -> float:
        return max(peak.error for peak in self.peaks.values())

    @property
    def slot_error(self) -> float:
        return max(peak.error for peak in self.slot.peaks.values()) if self.slot else 0.0


def solve_assembled(assembly: Assembly, tolerance: float, engine: str = "fast") -> Solution:
    """Solve at the space's order and at the order below. ``tolerance`` sets how closely the maxima are located."""
    space, reference, edges = assembly.space, assembly.space.reference, assembly.mesh.edges
    design, slot = edges.section.design, None
    bore = design.line.bore_radius
    source = SlotSource(bore, bore + (design.line.wall or 0.0)) if design.radiates else None
    # Order 4 is many times more accurate than order 3. Above that, a shallow corner can make each order gain little, so
    # the difference between two orders may understate the error.
    caution = 0.5 if reference.order <= 4 else 10
    with one_blas_thread():
        levels = ENGINES[engine](assembly, source)
        line = space.on_metal(np.array([level.charge for level in levels]))
        charge = Charge(edges, space.metal, line @ reference.line_values * assembly.surface_speed)
        rough = [line @ reference.sample_values]
        if source:
            harmonics = np.array([level.harmonic for level in levels])
            places, velocity = assembly.surface_points
            known = source.gradient(places).conj() * velocity  # dp/dt + i (∂p/∂n) ds/dt
            in_air = 2 * np.pi * source.enclosed(source.outside) + (known.imag @ reference.line_weights).sum()
            strength = float(design.sectors / in_air)
            slope = space.on_metal(harmonics) @ reference.line_derivatives + known.real  # dh/dt
            charge.add_slot(source, strength, slope, velocity)
            rough.append(strength * slope / np.abs(velocity) @ reference.gauss_to_samples)
        surface = SurfaceField(charge, 1e3 * np.abs(rough), tolerance)
        if source:
            own = np.searchsorted(space.metal, edges.first_coupler)
            moments = slope[:, own] * np.log(bore / np.abs(places[own])) @ reference.line_weights
            drive, lower = (strength * np.abs(moments.sum(axis=1)) / (2 * np.pi)).tolist()
            slot = SlotSolution(source, strength, harmonics[0], surface.peaks(SLOT), drive, abs(drive - lower))
        peaks = surface.peaks(LINE)
    capacitance, lower = (EPSILON_0 * float(level.capacitance) for level in levels)
    doubt = caution * abs(capacitance - lower)
    return Solution(assembly.mesh, space, levels[0].potential, surface, peaks, capacitance, doubt, slot)
