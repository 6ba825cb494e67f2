"""The true rating of a layer against its coupler's radius. The layer is tuned again at each radius."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from slotcoax.case.model import Case, value_of
from slotcoax.common.errors import SlotcoaxError
from slotcoax.common.record import Progress, Record
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.field import gain_db
from slotcoax.study.claims import Figure7Row
from slotcoax.study.tuned import (
    Outcome,
    in_parallel,
    tested_peak_of,
    tuned_rating,
    without_its_file,
)

_LEVEL_DB = 0.15  # two tuned layers this close are equal, since each radiates its fraction only to about 2%


@dataclass(frozen=True)
class TunedRadius(Record):
    """The whole layer with a coupler of this radius. If it cannot be tuned, only ``message`` says anything.

    ``gain_db`` is in allowable PAPR, over the first radius that could be tuned.
    """

    radius_mm: float
    shape: str | None = None
    gain_db: float | None = None
    safety_factor: float | None = None
    limiting_hotspot: str | None = None
    gap_mm: float | None = None
    slot_length_mm: float | None = None
    radiated: float | None = None
    resonance_hz: float | None = None
    message: str = ""


def tuned_radii(
    case: Case,
    rows: Sequence[Figure7Row],
    radiated: float,
    accuracy: Accuracy,
    jobs: int | None,
    progress: Progress | None,
) -> tuple[TunedRadius, ...]:
    calls = [(case, row.radius_mm, row.shape, radiated, accuracy, tested_peak_of(case, accuracy)) for row in rows]
    outcomes = in_parallel(_rated, calls, jobs, progress)
    first = next((result.rating for result, _ in outcomes if result), None)
    return tuple(
        TunedRadius(
            radius_mm=row.radius_mm,
            shape=value_of(result.case, "coupler.shape"),
            gain_db=gain_db(result.rating.safety_factor, first.safety_factor),
            safety_factor=result.rating.safety_factor,
            limiting_hotspot=result.limiting_hotspot,
            gap_mm=value_of(result.case, "coupler.gap"),
            slot_length_mm=value_of(result.case, "slot.length"),
            radiated=result.wave.radiated_at_centre,
            resonance_hz=result.wave.resonance_hz,
        )
        if result and result.rating and result.wave and first
        else TunedRadius(row.radius_mm, message=message)
        for row, (result, message) in zip(rows, outcomes, strict=True)
    )


def _rated(
    case: Case, radius: float, shape: str, radiated: float, accuracy: Accuracy, tested_peak: float | None
) -> Outcome:
    """Tuning moves the gap, so the shape and the angle that suit the section may not be those that can be tuned."""
    reasons = {}
    for angle, own in dict.fromkeys(product((value_of(case, "coupler.angle"), None), (shape, "round", "d"))):
        try:
            layer = case.replace({"coupler": _coupler(case, radius, own) | {"angle": angle}})
            if angle is not None:
                check_buildable(layer)  # a wide foot that does not clear the slot is moved, as in the section
            return tuned_rating(layer, radiated, accuracy, tested_peak), ""
        except SlotcoaxError as error:
            reasons[own] = without_its_file(error)
    return None, reasons[shape]


def _coupler(case: Case, radius: float, shape: str) -> dict[str, Any]:
    """A rod on a stem, or a plain D, with its ends as round as its radius and its length allow."""
    assert case.coupler
    length = bar_length(case.design)
    return {
        "shape": shape,
        "radius": radius,
        "stem_width": min(case.coupler.stem_width or radius, 2 * radius) if shape == "round" else None,
        "gap": case.coupler.gap or case.line.annulus / 2,
        "clearance": case.coupler.clearance,
        "length": length,
        "end_radius": min(radius, length / 2),
    }


def where_the_gain_ends(layers: Sequence[TunedRadius]) -> tuple[TunedRadius, str] | None:
    """The least radius that has all the gain, and the hotspot that sets the limit from there on."""
    tuned = sorted((one for one in layers if one.gain_db is not None), key=lambda one: one.radius_mm)
    if len(tuned) < 2:
        return None
    gains = [one.gain_db or 0.0 for one in tuned]
    at = next(at for at, gain in enumerate(gains) if gain >= max(gains) - _LEVEL_DB)
    return tuned[at], tuned[min(at + 1, len(tuned) - 1)].limiting_hotspot or ""


def gain_of_a_d(layers: Sequence[TunedRadius]) -> float | None:
    """The best tuned D's gain over the best tuned rod, in dB."""
    ds, rods = ([one.gain_db or 0.0 for one in layers if one.shape == shape] for shape in ("d", "round"))
    return max(ds) - max(rods) if ds and rods else None
