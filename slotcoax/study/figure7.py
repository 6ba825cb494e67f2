"""A check of the paper's Figure 7: the gain in PAPR against the coupler's radius, at a fixed gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from slotcoax.analytic.fields import bar_over_plane_field, needle_field
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, value_of
from slotcoax.case.units import LENGTH
from slotcoax.common.defaults import TOLERANCE
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.record import Document, Progress
from slotcoax.geometry.section import build_section
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import Result, layer_of, rate
from slotcoax.rating.strength import rf_onset_voltage
from slotcoax.study.claims import Claim, Doubling, Figure7Row, doublings, judge

_BUILT_IN = {
    "name": "Figure 7: a free rod in a 6-1/8 inch, 75 ohm line",
    "line": {"inner_od": 43.46, "outer_id": 151.92, "wall": 4},
    "slot": {"width": 25, "lip_radius": 1},
    "coupler": {"shape": "round", "radius": 3, "gap": 25, "angle": 26},
}
_RADII_OVER_GAP = (0.03, 0.06, 0.12, 0.24, 0.48, 0.96, 1.92)


@dataclass(frozen=True, eq=False)
class Figure7(Document):
    """``rows`` has a row for each radius. Above ``largest_rod_mm`` a rod no longer fits, and a D takes its place."""

    case: Case
    gap_mm: float
    largest_rod_mm: float
    rows: tuple[Figure7Row, ...]
    doublings: tuple[Doubling, ...]
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...]


def built_in_case() -> Case:
    return Case.from_dict(_BUILT_IN)


def figure7(
    case: CaseLike | None = None,
    radii: Sequence[float] | None = None,
    *,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Figure7:
    """Check Figure 7 of Schadler's paper, on the line's field in the section alone, as the paper does.

    Args:
        case: It gives the line, slot, gap, angle and air. The default is a 6-1/8 inch, 75 Ω line.
        radii: In mm. Each is a rod, or a D where a rod no longer fits. By default they run from r/d = 0.03 to 1.92.
        tolerance: As for ``rate``.
        progress: Called with the radii done and their number.

    Returns:
        The gains in dB over the first radius, by the surface field and by the RF onset of breakdown. With them comes a
        verdict on each of the paper's claims.

    Raises:
        CaseError: The case has no coupler, or a radius cannot be used.
    """
    case = _section_alone(built_in_case() if case is None else as_case(case))
    try:
        radii = None if radii is None else [LENGTH.read(radius) for radius in radii]
    except ValueError as error:
        raise ArgumentError("radii", str(error)) from None
    if radii is not None and (len(set(radii)) != len(radii) or not len(radii) or not all(0 < r < 1e5 for r in radii)):
        raise ArgumentError("radii", "must be different radii above 0, like 1.5,3,6")
    with naming_file(case.source):
        if not (placement := build_section(case.design).placement):
            raise CaseError("coupler", "is missing; Figure 7 takes its gap and angle from the case's [coupler]")
        gap = placement.gap
        largest_rod = (case.line.annulus - gap) / 2
        chosen = [float(f"{gap * ratio:.6g}") for ratio in _RADII_OVER_GAP] if radii is None else radii
        solved, warnings = [], []
        for done, radius in enumerate(chosen, 1):
            try:
                solved.append(_solve(case, radius, gap, largest_rod, tolerance))
            except CaseError as error:
                if radii is not None or not solved:
                    problem = f"a radius of {case.design.show(radius)} cannot be used: {error.key}: {error.problem}"
                    raise ArgumentError("radii", problem) from None
                warnings.append(f"A radius of {case.design.show(radius)} is left out: {error.problem}.")
            if progress:
                progress(done, len(chosen))
        rows = [_row(result, solved[0], gap) for result in solved]
        warnings += dict.fromkeys(said for result in solved for said in _onset(result)[1])
        rods = [row for row in rows if row.shape == "round"]
        if len(rods) < len(rows):  # the D must beat the largest rod that fits, even if it was not asked for
            rods.append(_row(_solve(case, largest_rod, gap, largest_rod, tolerance), solved[0], gap))
    steps = doublings(rows, gap)
    return Figure7(case, gap, largest_rod, tuple(rows), steps, judge(rows, rods, steps), tuple(warnings))


def _section_alone(case: Case) -> Case:
    keys = ("slot.length", "coupler.length", "coupler.end_radius", "system.radiated", "system.layers")
    given = [key for key in keys if value_of(case, key)]
    return case.without_plans().replace(dict.fromkeys(given)) if given else case.without_plans()


def _solve(case: Case, radius: float, gap: float, largest_rod: float, tolerance: float) -> Result:
    stem = min((case.coupler and case.coupler.stem_width) or 0.0, 2 * radius)
    shape = (
        {"coupler.shape": "round", "coupler.stem_width": stem or None}
        if radius <= largest_rod
        else {"coupler.shape": "d"}
    )
    variant = case.replace(
        shape | {"coupler.radius": radius, "coupler.gap": gap, "coupler.width": None, "coupler.edge_radius": None}
    )
    try:
        return rate(variant, tolerance=tolerance)
    except CaseError as error:
        if error.key != "coupler.angle":
            raise
        return rate(variant.replace({"coupler.angle": None}), tolerance=tolerance)  # a wide foot must clear the slot


def _row(result: Result, first: Result, gap: float) -> Figure7Row:
    coupler, field = result.case.coupler, result.field
    assert coupler and coupler.radius and first.case.coupler and first.case.coupler.radius
    radii = [first.case.coupler.radius, coupler.radius]
    onset, first_onset = _onset(result)[0], _onset(first)[0]
    return Figure7Row(
        radius_mm=coupler.radius,
        shape=coupler.shape,
        angle_deg=coupler.angle or 0.0,
        eq20_gain_db=gain_db(*needle_field(1, radii, gap)),
        bar_gain_db=gain_db(*bar_over_plane_field(1, radii, gap)),
        coupler_gain_db=gain_db(first.field.peak_per_m["coupler"] or math.nan, field.peak_per_m["coupler"] or math.nan),
        gain_db=gain_db(first.field.largest_peak_per_m, field.largest_peak_per_m),
        limiting_surface=field.limiting_surface,
        coupling=field.coupling,
        relative_error=field.relative_error,
        onset_v=onset,
        onset_gain_db=gain_db(onset, first_onset) if onset and first_onset else None,
    )


def _onset(result: Result) -> tuple[float | None, tuple[str, ...]]:
    return rf_onset_voltage(result.case, layer_of(result), result.hotspots)
