"""The result columns of a sweep's table, and the upgrade of rows that the first release wrote."""

from collections.abc import Iterable
from dataclasses import fields

from slotcoax.rating.field import SURFACES, Field
from slotcoax.rating.result import Rating
from slotcoax.study.sweep.job import Cells

# Every table has these columns, in this order. Any others follow them.
_FIXED = (
    "status",
    "message",
    *(f"field.peak_per_m.{surface}" for surface in SURFACES),
    *(f"field.{field.name}" for field in fields(Field) if not field.name.startswith("peak_")),
    *(f"rating.{field.name}" for field in fields(Rating)),
    *(f"field.peak_point_mm.{surface}.{axis}" for surface in SURFACES for axis in "xy"),
    "case.coupler.angle",
    "case.coupler.gap",
    "warnings",
    "notes",
    "units",
    "sweep_id",
    "limiting_hotspot",
)
_OF_A_TUNED_SWEEP = ("case.slot.length", "wave.resonance_hz", "wave.radiated_at_centre")


def result_columns(rows: Iterable[Cells], is_tuned: bool) -> list[str]:
    columns = dict.fromkeys(_FIXED + _OF_A_TUNED_SWEEP * is_tuned)
    for row in rows:
        columns.update(row)
    return [column for column in columns if column != "retry"]


def with_hotspots(cells: Cells) -> Cells:
    """Complete a row of an earlier release. It rates a section alone, so its hotspots are the surfaces' peaks."""
    if "rating.passes" in cells:
        cells.setdefault("verdict", "PASS" if cells["rating.passes"] else "FAIL")
    if cells["status"] != "ok" or "limiting_hotspot" in cells:
        return cells
    added = {"limiting_hotspot": cells["field.limiting_surface"]}
    largest = cells[f"field.peak_per_m.{cells['field.limiting_surface']}"]
    for name in SURFACES:
        if peak := cells.get(f"field.peak_per_m.{name}"):
            spot = {"peak_per_m": peak}
            if safety := cells.get("rating.safety_factor"):
                spot |= {
                    "field_v_per_m": peak * cells["rating.summed_peak_v"],
                    "safety_factor": safety * (largest / peak),
                }
            spot |= {f"point_mm.{axis}": cells[f"field.peak_point_mm.{name}.{axis}"] for axis in "xy"}
            spot["relative_error"] = cells["field.relative_error"]
            added |= {f"hotspots.{name}.{key}": value for key, value in spot.items()}
    return {key: value for key, value in cells.items() if value is not None} | added


def limiting_peak_of(row: Cells) -> float:
    return float(row[f"hotspots.{row['limiting_hotspot']}.peak_per_m"])
