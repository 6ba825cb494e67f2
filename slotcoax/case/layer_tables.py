"""An antenna's schedule or illumination, read from a table with a row for each layer."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotcoax.case import units
from slotcoax.case.columns import read_columns
from slotcoax.case.drawings import find_drawing
from slotcoax.case.values import SIZE, Quantity
from slotcoax.common.errors import CaseError, naming_file

HEIGHT = Quantity(units.LENGTH, -1e6, 1e6)
AMPLITUDE, PHASE = Quantity(units.FRACTION, 1e-3, 1e3), Quantity(units.ANGLE, -36000, 36000)
_NUMBER = Quantity(units.NUMBER, 0, 1e6, whole=True)
_OF_THE_WHOLE = {"short": SIZE, "lower_short": SIZE, "feed_height": HEIGHT}  # a schedule's table may give these too
COLUMNS = {
    "schedule": {"height": HEIGHT, "gap": SIZE, "slot_length": SIZE},
    "illumination": {"amplitude": AMPLITUDE, "phase": PHASE},
}


def read_layer_table(table: dict[str, Any], key: str, context: Mapping[str, Any]) -> None:
    """Put a CSV file's rows in the place of its name, so that the case is whole without the file."""
    try:
        file, found = find_drawing(table[key], None, context)
    except CaseError as error:
        raise CaseError(key, error.problem) from None
    own, whole = COLUMNS[key], _OF_THE_WHOLE if key == "schedule" else {}
    length_units = context.get("units", "mm")
    try:
        with naming_file(Path(file).name):
            rows, remarks = read_columns(
                found.content, length_units, own | whole | {"layer": _NUMBER}, required=tuple(own)
            )
            numbers = [row["layer"] for _, row in rows if "layer" in row]
            for (line, row), expected in zip(rows, range(numbers[0] if numbers else 0, 10**6), strict=False):
                if numbers and (row.get("layer") != expected or numbers[0] > 1):
                    raise CaseError(f"line {line}", "is out of order; number the layers 1, 2, 3 from the bottom up")
            for name in whole:
                if len(values := {row[name] for _, row in rows if name in row}) > 1:
                    raise CaseError(name, "has several values; give it in one row")
                if values:
                    if name in table and not math.isclose(whole[name].read(table[name], length_units), min(values)):
                        remarks.append(f"its {name} takes the place of antenna.{name}")
                    table[name] = f"{min(values)!r} mm"
    except CaseError as error:
        raise CaseError(key, str(error)) from None
    unit = " mm" if key == "schedule" else ""
    table[key] = [{name: f"{float(row[name])!r}{unit}" for name in own} for _, row in rows]
    table["files"] = (*table.get("files", ()), file)
    table["remarks"] = (*table.get("remarks", ()), *(f"{found.name}: {remark}." for remark in remarks))
