"""The end factor: the largest field on the finite bar over the largest on the endless one, both in the closed pipe."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slotcoax.case.model import Design
from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import SlotcoaxError, cached_with_refusals
from slotcoax.common.record import NOT_IN_JSON, Point3, Record
from slotcoax.geometry.section import Section, Surface, closed_section
from slotcoax.geometry.solid.model import Model, PlacedSolid
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.field import solve_field
from slotcoax.solver.adaptive import Goal, solve_section
from slotcoax.solver.peaks import Peak
from slotcoax.solver.solution import Solution

if TYPE_CHECKING:
    from slotcoax.geometry.solid.seated import Seated
    from slotcoax.solver.ends.peak import EndField

_LARGEST_USUAL_FACTOR = 2.5
_FOR_THE_SECTION = 0.05  # of the tolerance, which the endless bar's peak may use


class OtherCut(NamedTuple):
    """A cut of a drawn solid that differs from its section. ``ratio`` is its end factor over the section's."""

    solution: Solution
    ratio: float


@dataclass(frozen=True)
class Ends(Record):
    """``point_mm`` is where the bar's field peaks, with z along the line from the slot's middle."""

    factor: float
    point_mm: Point3
    relative_error: float
    _other_cuts: tuple[OtherCut, ...] = field(default=(), repr=False, compare=False, metadata=NOT_IN_JSON)


def other_cuts(ends: Ends | None) -> tuple[OtherCut, ...]:
    return ends._other_cuts if ends else ()


class EndSurface(NamedTuple):
    """Points on the bar's end, in the section's plane and along the line (mm), and their static field (1/m)."""

    places: Points
    z: Reals
    static: Reals


@dataclass(frozen=True, eq=False)
class SolvedEnds:
    """``field`` is that of a bar whose plain middle is shorter by 2 × ``shift``."""

    record: Ends
    field: EndField
    shift: float

    def surface(self, section: Section) -> EndSurface:
        """The points that have a fair part of the peak."""
        from slotcoax.solver.ends.sampling import strongest_points

        return self.placed(section, *strongest_points(self.field, section.design.sectors))

    def placed(self, section: Section, points: Reals, static: Reals) -> EndSurface:
        """On the coupler that follows the first slot, or with an offset on the one that has the static peak."""
        assert section.placement
        design, bearing = section.design, section.placement.bearing
        turn = cmath.rect(1, -(bearing if design.line.offset else bearing % (math.tau / design.sectors)))
        return EndSurface(points[:, :2] @ np.array([1, 1j]) * turn, np.abs(points[:, 2]) + self.shift, static)


def solve_ends(
    section: Section, accuracy: Accuracy, meanwhile: Callable[[], object] = lambda: None
) -> SolvedEnds | None:
    """None for an endless bar. Sections that have the same bar share one solve.

    If there is a solve to wait for, ``meanwhile`` is called during it. It should be work whose result is cached, since
    any refusal of its own is left for the caller to meet again.
    """
    if not (section.placement and (model := end_model(section))):
        return None
    solved, peak, endless = _solve(_Bar(model, accuracy.end_tolerance, section, meanwhile))
    (x, y, z), others = solved.point.tolist(), list[OtherCut]()
    shift = 0.0 if isinstance(model.part, PlacedSolid) else (bar_length(section.design) - model.part.length) / 2
    for design in _other_designs(section):
        solution = solve_field(design, accuracy.tolerance, engine=accuracy.engine)[1]
        own = _endless_peak(solution.section, accuracy.end_tolerance)
        # A peak that stands well in front of a cut is another part's, and only bounds the field on this one.
        is_behind = abs(own.point) - math.hypot(x, y) > 0.25 * (model.pipe.bore - math.hypot(x, y))
        factor = min(peak / own.field, _LARGEST_USUAL_FACTOR if is_behind else math.inf)
        others.append(OtherCut(solution, factor * endless.field / peak))
    across = complex(x, y) * cmath.rect(1, -section.placement.bearing)
    point = Point3(across.real, across.imag, z + shift)
    return SolvedEnds(Ends(peak / endless.field, point, solved.error + endless.error, tuple(others)), solved, shift)


def _other_designs(section: Section) -> list[Design]:
    design, placement = section.design, section.placement
    if not (design.coupler and placement and (seated := _seated(design))):
        return []
    fixed = {"angle": placement.angle, "clearance": None}
    couplers = (design.coupler.model_copy(update=fixed | {"cut": cut}) for cut in range(1, len(seated.cuts)))
    return [design._replace(coupler=coupler) for coupler in couplers]


def _seated(design: Design) -> Seated | None:
    if not (design.coupler and design.coupler.shape == "solid"):
        return None
    from slotcoax.geometry.solid.seated import seat

    return seat(design)


@dataclass(frozen=True)
class _Bar:
    model: Model
    tolerance: float
    section: Section = field(compare=False)
    meanwhile: Callable[[], object] = field(compare=False)


def _endless_peak(section: Section, tolerance: float) -> Peak:
    return solve_section(closed_section(section), Goal(_FOR_THE_SECTION * tolerance)).peaks[Surface.COUPLER]


@cached_with_refusals
def _solve(bar: _Bar) -> tuple[EndField, float, Peak]:
    from slotcoax.solver.ends.peak import solve_end

    def meanwhile() -> None:
        with suppress(SlotcoaxError):  # which is no fault of the bar's
            bar.meanwhile()

    endless, seated = _endless_peak(bar.section, bar.tolerance), _seated(bar.section.design)
    solved, lost = solve_end(bar.model, bar.tolerance - endless.error, seated, meanwhile), 1.0
    if seated and seated.thin_air:  # the mesh's wall stands that much nearer, so the part displaces less potential
        walls = np.array([seated.bore - seated.thin_air, seated.bore])
        nearer, true = np.log(walls / seated.tip) / np.log(walls / bar.model.pipe.inner)
        lost = float(nearer / true)
    return solved, solved.peak / lost, endless
