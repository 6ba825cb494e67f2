"""One row of an antenna's schedule as a case of its own, to be built and measured or to be solved elsewhere."""

from slotcoax.antenna.schedule import layer_case
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError, CaseError, naming_file


def layer_of_antenna(case: CaseLike, layer: int) -> Case:
    """The case of one layer of an antenna, alone on a matched line.

    Args:
        case: A case with a schedule, or the path of one.
        layer: The schedule's row, counted from 1 at the bottom.

    Raises:
        CaseError: The case has no schedule, or no such row.
    """
    case = as_case(case)
    if not (rows := case.antenna and case.antenna.schedule):
        problem = "is missing, so the case has no layers to choose from; use the case that design or antenna saves"
        raise CaseError("antenna.schedule", problem, case.source)
    if layer not in range(1, len(rows) + 1):
        raise ArgumentError("layer", f"{layer} is not a row of the schedule; give 1 to {len(rows)}, from the bottom")
    row = rows[int(layer) - 1]
    with naming_file(case.source):
        return layer_case(case, row.gap, row.slot_length)
