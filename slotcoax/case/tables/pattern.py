"""An azimuth pattern as a table of bearings and relative fields, as in a licence filing."""

from slotcoax.case import units
from slotcoax.case.tables.numbers import Heading, level_headings, read_numbers, unused
from slotcoax.case.values import Quantity
from slotcoax.common.errors import CaseError

_BEARING = r"(?:true |relative )?(?:bearing|azimuth|az|azi|angle|radial|direction|phi|φ)(?: angle| true)?|deg(?:rees?)?"
_HEADINGS = {
    "bearing": (Heading(_BEARING, "bearing|azimuth(?! pattern)|angle", Quantity(units.ANGLE, -360, 360)),),
    "field": level_headings(0, 1e3),
}


def read_azimuth_table(content: bytes) -> tuple[list[tuple[float, float]], list[str]]:
    """Each bearing, rising from 0 up to 360°, with its field; and remarks on how the table was read.

    The field is not normalised. Raises CaseError, naming the line, for a table that cannot be read.
    """
    table = read_numbers(content, "mm", _HEADINGS, tuple(_HEADINGS), may_lack_headings=True)
    pattern: dict[float, float] = {}
    for line, row in zip(table.lines, table.rows, strict=True):
        bearing = round(row["bearing"], 9) % 360
        if abs(pattern.setdefault(bearing, row["field"]) - row["field"]) > 1e-3 * row["field"]:
            raise CaseError(f"line {line}", f"gives a second field for the bearing {bearing:g}°; keep one")
    if not any(pattern.values()):
        raise CaseError("", "has no field above zero; give the relative field at each bearing")
    return sorted(pattern.items()), [*table.remarks, *unused(table.others)]
