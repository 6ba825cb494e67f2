"""The full-wave solution of one layer over a band, refined until its estimated error meets the tolerance."""

import math
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED, mode_cutoff
from slotcoax.case.model import Design
from slotcoax.case.schema.exterior import Exterior
from slotcoax.common.errors import SolveError
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import build_section
from slotcoax.geometry.wave.parts import coupler_slabs
from slotcoax.geometry.wave.slabs import Slabs
from slotcoax.solver.wave.aperture import ApertureBasis, ApertureField
from slotcoax.solver.wave.band import LEAST_FRACTION, BandSolution, difference, interpolate, resonance
from slotcoax.solver.wave.dipole.surroundings import load_error
from slotcoax.solver.wave.layout import AxialLayout, Lengths
from slotcoax.solver.wave.probes import Probes
from slotcoax.solver.wave.section import Resolution, SectionKey, cross_section
from slotcoax.solver.wave.system import CheckedSolution, LayerSolution, WaveSystem
from slotcoax.solver.wave.trapped import trapped_resonance


class Level(NamedTuple):
    """One level of refinement, with allowances for the errors that comparing two orders cannot reveal.

    benchmarks/wave_errors.py checks the estimate of the radiated fraction's error.
    """

    resolution: Resolution
    fraction_error: float
    field_error: float


_LEVELS = (
    Level(Resolution(3, 1.0, 0), 4e-3, 2.5e-2),
    Level(Resolution(4, 0.9, 1), 1e-3, 1.5e-2),
    Level(Resolution(5, 0.7, 2), 2e-4, 1e-2),
)
MOST_SLABS = 3
FINEST_TOLERANCE = 1e-3
_HIGHER_ORDER = 0.6  # the higher order's error is at most about this fraction of the difference between the orders
_STEPPED = 2.5  # a stepped end has many edges, so its allowance is this many times larger
_FOR_INTERPOLATION = 0.1  # the fraction of the tolerance that the band's interpolation may use
NEAREST_CUTOFF = 0.97  # above this fraction of its cut-off, a higher mode reaches too far along the line


@dataclass(frozen=True)
class WaveModel:
    """Everything that a full-wave solution depends on, and so its cache key. The band's edges are in Hz.

    Unless it is ``probed``, the solution has no probes and no surface field.
    """

    design: Design
    exterior: Exterior
    low: float
    high: float
    tolerance: float
    probed: bool = True


@dataclass(frozen=True, eq=False)
class SolvedWave:
    """The full-wave solution over a band.

    ``imbalance`` is the relative difference between the power that the line loses and the power that leaves through the
    slots. ``field_errors`` has the relative error of each surface's largest field. ``trapped_hz`` is the approximate
    frequency at which the bar traps a resonance of the line's first higher mode.
    """

    band: BandSolution
    imbalance: float
    slabs: Slabs
    resonance_hz: float | None
    probes: Probes
    field_errors: dict[str, float]
    trapped_hz: float | None
    aperture_basis: ApertureBasis | None

    def aperture_at(self, frequency: float) -> ApertureField:
        """The field on the outer apertures, at a frequency (Hz) in the band. The layer must have a slot."""
        assert self.aperture_basis
        return ApertureField(self.aperture_basis, self.band.apertures_at(frequency))


def cutoff(design: Design) -> float:
    """The cut-off of the first higher mode that the layer can excite, in Hz.

    N equal slots round a centred line excite only the modes whose azimuthal order is a multiple of N.
    """
    return _cutoff(design.line.inner_radius, design.line.bore_radius, 1 if design.line.offset else design.sectors)


@lru_cache(maxsize=64)
def _cutoff(inner: float, bore: float, azimuthal_order: int) -> float:
    return mode_cutoff(inner * 1e-3, bore * 1e-3, azimuthal_order)


@lru_cache(maxsize=256)
def solve_wave_model(model: WaveModel, find_resonance: bool = True) -> SolvedWave:
    """Solve at each level in turn until the tolerance is met. Raises SolveError if no level meets it."""
    allowed, error = model.tolerance * (1 - _FOR_INTERPOLATION), 0.0
    slabs = coupler_slabs(build_section(model.design), MOST_SLABS)
    factor = _STEPPED if slabs.heights else 1
    with one_blas_thread():
        for level in (level for level in _LEVELS if level.fraction_error < 0.5 * allowed):
            system = build_system(model, level.resolution, slabs)
            checked = {one: system.solve_and_check(one) for one in _checked_at(model)}
            pairs = [(one.fine.scattering, one.coarse.scattering, one.leaving) for one in checked.values()]
            imbalance = max(abs(fine.radiated - left) / max(fine.radiated, LEAST_FRACTION) for fine, _, left in pairs)
            error = _HIGHER_ORDER * max(difference(fine, coarse) for fine, coarse, _ in pairs)
            if (error := error + level.fraction_error * factor + imbalance) <= allowed:
                break
        else:
            raise SolveError(
                f"the full-wave tolerance was not met: the error estimate is {error:.1e}; raise `wave_tolerance=`"
            )

        @cache
        def solve(frequency: float) -> LayerSolution:
            near = (solution.fine for at, solution in checked.items() if abs(frequency / at - 1) < 1e-12)
            return next(near, None) or system.solve(frequency)

        band = interpolate(solve, model.low, model.high, _FOR_INTERPOLATION * model.tolerance)
        highest = NEAREST_CUTOFF * cutoff(model.design)
        peak = resonance(system.solve_even, band, highest) if find_resonance else None
        probes = system.probes()
    band = replace(band, error=error + band.error + load_error(model.design, model.exterior))
    errors = {
        name: max(_field_difference(one, probes, name) for one in checked.values()) + level.field_error + band.error / 2
        for name in probes.rows
    }
    trapped = trapped_resonance(system.section, slabs, cutoff(model.design))
    return SolvedWave(band, imbalance, slabs, peak, probes, errors, trapped, system.aperture_basis)


def _field_difference(solution: CheckedSolution, probes: Probes, name: str) -> float:
    """The relative difference between the two orders, wherever a surface's field is near its maximum.

    Beside a square end the field is singular, so only a weighted mean is compared there.
    """
    fields = np.array([one.fields[:, probes.rows[name]] for one in (solution.fine, solution.coarse)])
    if name == "ends":
        fields = fields @ (probes.areas[probes.rows[name]] * probes.static**3)[:, None]
    fine, coarse = np.abs(np.array([[1, 1], [1, -1]]) @ fields)
    return float(np.abs(fine - coarse)[fine >= 0.95 * fine.max()].max() / max(fine.max(), 1e-9))


def _checked_at(model: WaveModel) -> list[float]:
    """The frequencies at which the error is estimated. It varies through the resonance, so a wide band has three."""
    middle = (model.low + model.high) / 2
    return [middle] if model.high < 1.2 * model.low else [model.low, middle, model.high]


def build_system(model: WaveModel, resolution: Resolution, slabs: Slabs) -> WaveSystem:
    design, section = model.design, build_section(model.design)
    line, slot, coupler, _ = design
    endless = design._replace(
        slot=slot and slot.model_copy(update={"length": None, "ends": None}),
        coupler=coupler and coupler.model_copy(update={"length": None, "end_radius": None}),
    )
    lengths = Lengths(
        slot=slot.square_length(line.wall or 0.0) / 2 if slot else 0.0,
        slot_width=slot.width if slot else 0.0,
        metal=slabs.metal,
        fillings=slabs.fillings,
        annulus=line.annulus,
        decay=1e3 * LIGHT_SPEED / math.tau / (cutoff(design) ** 2 - model.high**2) ** 0.5,
        wavelengths=(1e3 * LIGHT_SPEED / model.high, 1e3 * LIGHT_SPEED / model.low),
    )
    solved = cross_section(SectionKey(endless, slabs.heights, resolution, section))
    return WaveSystem(solved, AxialLayout(lengths, resolution.extra), model.exterior, model.probed)
