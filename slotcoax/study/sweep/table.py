"""The results table, and what is counted while it is written."""

import heapq
import re
from itertools import starmap
from pathlib import Path

from slotcoax.analytic.breakdown import CW_FIELD
from slotcoax.case import units
from slotcoax.case.keys import quantity_of
from slotcoax.case.tables.rows import is_label
from slotcoax.common.spreadsheet import write_csv
from slotcoax.rating.cautions import Omissions
from slotcoax.study.sweep.columns import limiting_peak_of, result_columns
from slotcoax.study.sweep.job import Cells
from slotcoax.study.sweep.journal import Journal
from slotcoax.study.sweep.points import SweepPoints

_BEST = 5
# A row may fall short of a constraint by this fraction. The baseline's own row is solved on another mesh, and a tuned
# layer is only within 2% of its radiated fraction, yet both must count.
_SLACK = {"coupling": 2e-3, "drive": 2e-3, "radiated": 2e-2}
HELD_COLUMNS = {"coupling": "field.coupling", "drive": "slot_field.drive", "radiated": "wave.radiated_at_centre"}


def write_table(
    path: Path,
    points: SweepPoints,
    journal: Journal,
    length_units: str,
    sweep_id: str,
    tally: "Tally",
    tuned_keys: tuple[str, ...],
) -> None:
    """Write one row at a time, so that memory does not grow with the sweep.

    The swept and the tuned keys come first, with their lengths in the case's units.
    """
    keys, scale = list(dict.fromkeys([*points.columns, *tuned_keys])), units.LENGTH.scales[length_units]
    lengths = [
        key for key in keys if not is_label(key) and (kind := quantity_of(key)) and kind.dimension is units.LENGTH
    ]

    def row(index: int, cells: Cells) -> Cells:
        values: Cells = points.row(index).values | {key: cells.get(f"case.{key}") for key in tuned_keys}
        shown = {key: float(f"{values[key] / scale:.12g}") for key in lengths if isinstance(values.get(key), float)}
        return tally.count(values | shown | cells | {"units": length_units, "sweep_id": sweep_id})

    write_csv(path, [*keys, *result_columns(journal.rows(), bool(tuned_keys))], starmap(row, enumerate(journal.rows())))


class Tally:
    """Counts the rows and keeps the best. ``least`` is the radiated fraction, coupling or drive for ``best_held``."""

    def __init__(self, least: dict[str, float]) -> None:
        self.errors, self.first_error, self._seen, self._least = 0, "", 0, least
        self.passing: int | None = None
        self.omissions = Omissions(heating=False)  # what any solved row leaves out
        self.warnings: dict[str, str] = {}
        self.best, self.best_held = _BestRows(), _BestRows()

    def count(self, row: Cells) -> Cells:
        self._seen += 1
        if row["status"] != "ok":
            self.errors, self.first_error = self.errors + 1, self.first_error or row["message"]
            return row
        if "rating.passes" in row:
            self.passing = (self.passing or 0) + (row["verdict"] == "PASS")
        has_slot_voltage = "slot_field.volts_per_line_volt" in row
        own = (
            "case.coupler.gap" in row and "ends.factor" not in row,
            not has_slot_voltage,
            has_slot_voltage and "wave.radiated" not in row,
            "heating.inner_c" not in row,
        )
        self.omissions = Omissions(*map(max, self.omissions, own))
        if row["warnings"] and len(self.warnings) < 3:
            kind = re.sub(r"[\d.]+", "", row["warnings"])  # one row stands for all that differ only in their figures
            self.warnings.setdefault(kind, f"In row {self._seen}: {row['warnings']}")
        entry = (_merit(row), -self._seen, row)
        self.best.offer(entry)
        if all(row.get(HELD_COLUMNS[name], 0) >= least * (1 - _SLACK[name]) for name, least in self._least.items()):
            self.best_held.offer(entry)
        return row


def _merit(row: Cells) -> float:
    """The allowable PAPR, or with no [system] the voltage at which the limiting hotspot breaks down."""
    field = row.get(f"hotspots.{row['limiting_hotspot']}.breakdown_field_v_per_m", CW_FIELD)
    return float(row.get("rating.allowable_papr_db", field / limiting_peak_of(row)))


class _BestRows:
    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Cells]] = []

    def offer(self, entry: tuple[float, int, Cells]) -> None:
        (heapq.heappush if len(self._heap) < _BEST else heapq.heappushpop)(self._heap, entry)

    def rows(self) -> tuple[Cells, ...]:
        return tuple(row for _, _, row in sorted(self._heap, reverse=True))
