"""A check of the paper's Figure 7: the gain in PAPR against the coupler's radius."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from slotcoax.analytic.fields import bar_over_plane_field, needle_field
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, value_of
from slotcoax.case.units import LENGTH
from slotcoax.common.errors import ArgumentError, CaseError, naming_file
from slotcoax.common.pool import check_jobs
from slotcoax.common.record import Document, Progress
from slotcoax.geometry.section import build_section
from slotcoax.rating.accuracy import Accuracy, TolerancesAndWave, takes_accuracy
from slotcoax.rating.field import gain_db
from slotcoax.rating.result import Result, layer_of, rate
from slotcoax.rating.strength import rf_onset_voltage
from slotcoax.study.claims import Claim, Doubling, Figure7Row, doublings, judge
from slotcoax.study.radius_curve import TunedRadius, gain_of_a_d, tuned_radii
from slotcoax.study.tuned import wanted_fraction, without_its_file

_BUILT_IN = {
    "name": "Figure 7: a free rod in a 6-1/8 inch, 75 ohm line",
    "line": {"inner_od": 43.46, "outer_id": 151.92, "wall": 4},
    "slot": {"width": 25, "lip_radius": 1},
    "coupler": {"shape": "round", "radius": 3, "gap": 25, "angle": 26},
}
# A steady carrier at 600 MHz is also what a section with no stations is given for its onset of breakdown.
_BUILT_IN_LAYER = {
    "slot.length": 240,
    "coupler.length": 130,
    "system": {"radiated": "4 %", "pulse_credit": False, "stations": [{"power": "10 kW", "frequency": "600 MHz"}]},
}
_RADII_OVER_GAP = (0.03, 0.06, 0.12, 0.24, 0.48, 0.96, 1.92)


@dataclass(frozen=True, eq=False)
class Figure7(Document):
    """``rows`` has the section at each radius. Above ``largest_rod_mm`` a rod no longer fits, and a D takes its place.

    ``layers`` has the whole layer at each radius, tuned to the fraction ``radiated``. It is empty, and a warning says
    why, if the case is not a whole layer.
    """

    case: Case
    gap_mm: float
    largest_rod_mm: float
    rows: tuple[Figure7Row, ...]
    doublings: tuple[Doubling, ...]
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...]
    layers: tuple[TunedRadius, ...] = ()
    radiated: float | None = None

    def table(self) -> list[dict[str, Any]]:
        """A flat row for each radius, as in the CSV file. The whole layer's columns start with "layer."."""
        layers = [{f"layer.{key}": value for key, value in list(vars(one).items())[1:]} for one in self.layers]
        return [vars(row) | (layers[at] if layers else {}) for at, row in enumerate(self.rows)]


def built_in_case(values: Mapping[str, Any]) -> Case:
    """With dotted keys set. It is a whole layer unless they remove the slot."""
    return Case.from_dict(_BUILT_IN).replace(_BUILT_IN_LAYER if values.get("slot", True) else {}).replace(values)


@takes_accuracy
def figure7(
    case: CaseLike | None = None,
    radii: Sequence[float] | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> Figure7:
    """Check Figure 7 of Schadler's paper, on the section at a fixed gap as the paper does, and on the tuned layer.

    Args:
        case: It gives the line, slot, gap, angle, air and stations. The default is a 6-1/8 inch, 75 Ω line.
        radii: In mm. Each is a rod, or a D where a rod no longer fits. By default they run from r/d = 0.03 to 1.92.
        jobs: The number of processes that tune the layers. The default is one for each core.
        progress: Called with the radii done and their number, first for the sections and then for the layers.
        **tolerances: How closely to solve.

    Returns:
        The gains in dB over the first radius, by the section's surface field and RF onset of breakdown, and by the full
        rating of the tuned layer. ``wave=False`` leaves out the last. With them comes a verdict on each of the paper's
        claims.

    Raises:
        CaseError: The case has no coupler, or a radius cannot be used.
    """
    whole, accuracy = (built_in_case({}) if case is None else as_case(case)).without_plans(), Accuracy(**tolerances)
    case, tolerance = _section_alone(whole), accuracy.tolerance
    check_jobs(jobs)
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
    layers, radiated = tuple[TunedRadius, ...](), None
    try:
        if accuracy.wave:
            radiated = wanted_fraction(whole, accuracy)
            layers = tuned_radii(whole, rows, radiated, accuracy, jobs, progress)
    except CaseError as error:
        warnings.append(f"The layer's true rating is not given: {without_its_file(error)}.")
    warnings += [f"At a radius of {case.design.show(one.radius_mm)}: {one.message}" for one in layers if one.message]
    claims = judge(rows, rods, steps := doublings(rows, gap), gain_of_a_d(layers))
    return Figure7(case, gap, largest_rod, tuple(rows), steps, claims, tuple(warnings), layers, radiated)


def _section_alone(case: Case) -> Case:
    keys = ("slot.length", "coupler.length", "coupler.end_radius", "system.radiated", "system.layers")
    given = [key for key in keys if value_of(case, key)]
    return case.replace(dict.fromkeys(given)) if given else case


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
