"""The end factor: the largest field on the finite bar over the largest on the endless one, both in the closed pipe."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

from slotcoax.common.record import Point3, Record
from slotcoax.geometry.section import Section, Surface, closed_section
from slotcoax.geometry.solid.model import Model, PlacedSolid
from slotcoax.geometry.solid.placing import bar_length, end_model
from slotcoax.solver.adaptive import Goal, solve_section

if TYPE_CHECKING:
    from slotcoax.solver.ends.peak import EndField

_SECTION_SHARE = 0.05  # of the tolerance, which the endless bar's peak may use


@dataclass(frozen=True)
class Ends(Record):
    """``point_mm`` is where the bar's field peaks, with z along the line from the slot's middle."""

    factor: float
    point_mm: Point3
    relative_error: float


@dataclass(frozen=True, eq=False)
class SolvedEnds:
    """``field`` is that of a bar whose plain middle is shorter by 2 × ``shift``."""

    record: Ends
    field: EndField
    shift: float


def solve_ends(section: Section, tolerance: float) -> SolvedEnds | None:
    """None for an endless bar. Sections that have the same bar share one solve."""
    if not (section.placement and (model := end_model(section))):
        return None
    solved, factor, error = _solve(_Bar(model, tolerance, section))
    x, y, z = solved.point.tolist()
    shift = 0.0 if isinstance(model.part, PlacedSolid) else (bar_length(section.design) - model.part.length) / 2
    across = complex(x, y) * cmath.rect(1, -section.placement.bearing)
    return SolvedEnds(Ends(factor, Point3(across.real, across.imag, z + shift), error), solved, shift)


@dataclass(frozen=True)
class _Bar:
    model: Model
    tolerance: float
    section: Section = field(compare=False)


@lru_cache(maxsize=24)
def _solve(bar: _Bar) -> tuple[EndField, float, float]:
    from slotcoax.solver.ends.peak import solve_end

    endless = solve_section(closed_section(bar.section), Goal(_SECTION_SHARE * bar.tolerance)).peaks[Surface.COUPLER]
    solved = solve_end(bar.model, bar.tolerance - endless.error)
    return solved, solved.peak / endless.field, solved.error + endless.error
