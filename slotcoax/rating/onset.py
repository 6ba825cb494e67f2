"""Where and at what field the air breaks down beside each hotspot, from field lines in the static solutions.

An RF onset is given as a surface field: the value of the hotspot's peak at which the worst line from its surface
breaks down. That line need not start at the peak, because air is weaker beside a blunter surface.
"""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.analytic import onset
from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.record import Point, Point3
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import METAL, Surface
from slotcoax.rating.budget import AirState
from slotcoax.rating.ends import SolvedEnds, other_cuts
from slotcoax.rating.field import SURFACES, in_first_sector
from slotcoax.solver.field_lines import FieldLines, section_lines
from slotcoax.solver.solution import Solution

_FRACTIONS = np.array([1, 3, 5]) / 6  # of each mesh edge, where lines start
_WEAKEST = 0.4  # of its surface's peak; no RF onset within the fits' range is so far below another
_SLOT_RATIOS = np.array([0, 0.25, 0.5, 1, 2, 4, 16])  # slot voltage over line voltage
# The full-wave field is not spread over a surface quite as the static ones are. So on a radiating layer every other
# place is taken to be this much nearer the peak than they have it.
_REDISTRIBUTION = 1.1


class DcOnset(NamedTuple):
    voltage: float
    hotspot: str
    point: Point | Point3
    field: float  # V/m where the line starts


@dataclass(frozen=True, eq=False)
class _Starts:
    """Points on one section's metal. ``fields`` is [line or slot, point], per volt."""

    surface: Indices
    points: Points
    fields: Reals
    trace: Callable[[bool], FieldLines]  # the lines of the line's field, or if True of the slot's; each is traced once


def dc_onset(solution: Solution, ends: SolvedEnds | None, air: AirState) -> DcOnset:
    """The DC voltage on the line at which the streamer criterion is first met. The slot has no voltage across it."""
    found = []
    for cut in _cuts(solution, ends):
        starts = _starts(cut)
        voltages = _dc_voltages(starts.trace(False), air)
        for surface, peak in cut.peaks.items():
            own = np.flatnonzero(starts.surface == surface)
            worst = own[voltages[own].argmin()]
            voltage = float(voltages[worst] * starts.fields[0, own].max() / peak.field)  # the peak lies between starts
            point = in_first_sector(complex(starts.points[worst]), cut.section)
            found.append(DcOnset(voltage, SURFACES[surface], point, voltage * float(starts.fields[0, worst])))
    if ends:
        lines, places = _end_lines(ends)
        voltages, peak_field = _dc_voltages(lines, air), ends.record.factor * solution.peaks[Surface.COUPLER].field
        worst, placement = voltages.argmin(), solution.section.placement
        voltage, (x, y, z) = float(voltages[worst] * lines.field[:, 0].max() / peak_field), places[worst].tolist()
        across = complex(x, y) * cmath.rect(1, -placement.bearing if placement else 0)
        place = Point3(across.real, across.imag, z + ends.shift)
        found.append(DcOnset(voltage, "ends", place, voltage * float(lines.field[worst, 0])))
    return min(found, key=lambda one: one.voltage)


def _dc_voltages(lines: FieldLines, air: AirState) -> Reals:
    """A line that ends in a stronger field than it starts in belongs to the other conductor."""
    return np.where(lines.field[:, -1] > 1.01 * lines.field[:, 0], np.inf, onset.dc_onset(*lines, *air))


@lru_cache(maxsize=16)
def rf_onsets(
    solution: Solution, ends: SolvedEnds | None, air: AirState, frequency: float, pulse: float
) -> dict[str, float]:
    """For each hotspot, the peak surface field (V/m) at which its air breaks down.

    On a radiating layer it is the least over all mixes of the line's field and the slot's, so that one value serves
    every frequency and excitation.
    """

    def surface_fields(lines: FieldLines) -> Reals:
        # Where the field rises again the line is nearing other metal, whose own lines cover that stretch.
        falling = np.minimum.accumulate(lines.field, axis=1) / lines.field[:, :1]
        return np.asarray(onset.rf_onset(lines.distance, falling, frequency, *air, pulse))

    cuts = [_starts(cut) for cut in _cuts(solution, ends)]
    surface, fields = np.concatenate([cut.surface for cut in cuts]), np.hstack([cut.fields for cut in cuts])
    of_slot = (False, True)[: len(fields)]
    stresses = fields / np.hstack([[surface_fields(cut.trace(which)) for which in of_slot] for cut in cuts])
    slack = _REDISTRIBUTION if solution.slot else 1.0
    found = {
        name: _peak_at_onset(_mixes(fields[:, surface == which]), _mixes(stresses[:, surface == which]), slack)
        for name, which in zip(SURFACES, METAL, strict=True)
        if which in solution.peaks
    }
    if ends:
        lines = _end_lines(ends)[0]
        field = lines.field[None, :, 0]
        found["ends"] = _peak_at_onset(field, field / surface_fields(lines), slack)
    return found


def _peak_at_onset(fields: Reals, stresses: Reals, slack: float) -> float:
    """Both are [mix, point]. A stress is a field over the one at which the air beside that point breaks down."""
    nearness = np.minimum(1, slack * fields / fields.max(axis=1, keepdims=True))
    return float(1 / (nearness * stresses / fields).max())


def _mixes(fields: Reals) -> Reals:
    return fields[0] + _SLOT_RATIOS[:, None] * fields[1] if len(fields) > 1 else fields


def _cuts(solution: Solution, ends: SolvedEnds | None) -> Sequence[Solution]:
    return [solution, *(cut.solution for cut in other_cuts(ends.record if ends else None))]


@lru_cache(maxsize=16)
def _starts(solution: Solution) -> _Starts:
    charge = solution.surface.charge
    edge, fractions = np.repeat(charge.metal, len(_FRACTIONS)), np.tile(_FRACTIONS, len(charge.metal))
    surface = charge.edges.surface[edge]
    with one_blas_thread():
        fields = np.maximum(charge.field(charge.metal, _FRACTIONS)[:, 0].reshape(-1, len(edge)), 1e-9)
        mixed = _mixes(fields)
        # At DC a sharp edge may hold several times the field of a flat face, but not of the round inner conductor too.
        chosen = fields[0] > 0.7 * solution.peaks[Surface.INNER].field
        for which in solution.peaks:
            own = mixed[:, surface == which]
            chosen[surface == which] |= (own >= _WEAKEST * own.max(axis=1, keepdims=True)).any(axis=0)
    edge, fractions, fields = edge[chosen], fractions[chosen], fields[:, chosen]

    @cache
    def trace(of_slot: bool) -> FieldLines:
        with one_blas_thread():
            return section_lines(charge, edge, fractions, fields[int(of_slot)], of_slot)

    return _Starts(surface[chosen], charge.edges.along(edge, fractions), fields, trace)


def _end_lines(ends: SolvedEnds) -> tuple[FieldLines, Reals]:
    from slotcoax.solver.ends.field_lines import end_lines

    return end_lines(ends.field)
