"""A table of designs for a sweep: a column for each key, and a row for each design."""

from pathlib import Path

from slotcoax.case.columns import DesignRow, Keys, read_table
from slotcoax.case.keys import FIELDS, known_key, quantity_of, read_value
from slotcoax.case.text import read_bytes
from slotcoax.common.errors import naming_file


def read_designs(path: Path, length_units: str) -> tuple[list[str], list[DesignRow], list[str]]:
    """The table's columns (keys, and labels that are only copied), its designs, and remarks on how it was read."""
    keys = Keys(
        tuple(FIELDS), quantity_of, known_key, lambda key, text, units: read_value(key, text, units, path.parent)
    )
    with naming_file(str(path)):
        return read_table(read_bytes(path), length_units, keys)
