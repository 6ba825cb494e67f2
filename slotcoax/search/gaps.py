"""The gaps at which a coupler fits.

They need not be one range. A plain D's foot is widest at a middling gap, where it may block the slot.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case, value_of
from slotcoax.common.edge import last_true
from slotcoax.common.errors import CaseError
from slotcoax.rating.buildable import check_buildable

_TRIED = np.linspace(0.1, 0.97, 14)  # gaps over the annulus


class GapRange(NamedTuple):
    """``below`` and ``above`` are the keys for which a gap just outside it is refused. Each is empty if none is."""

    least: float
    most: float
    below: str
    above: str


def gap_ranges(case: Case) -> list[GapRange]:
    """Every range of gaps at which the coupler fits, the nearest to its own first. Raises CaseError if none does."""
    annulus = case.line.annulus
    own = value_of(case, "coupler.gap") or annulus - 2 * (value_of(case, "coupler.radius") or 0.0)
    gaps, refusals = sorted({own, *(annulus * _TRIED).tolist()}), dict[float, CaseError]()

    def fits(gap: float) -> bool:
        try:
            check_buildable(case.replace({"coupler.gap": gap}))
        except CaseError as error:
            refusals[gap] = error
        return gap not in refusals

    def end(inside: int, outside: int) -> tuple[float, str]:
        if not 0 <= outside < len(gaps):
            return gaps[inside], ""
        last = last_true(fits, gaps[inside], gaps[outside], 8)
        return last, refusals[min(refusals, key=lambda gap: abs(gap - last))].key

    runs = [list(run) for fit, run in groupby(range(len(gaps)), lambda at: fits(gaps[at])) if fit]
    ends = [(end(run[0], run[0] - 1), end(run[-1], run[-1] + 1)) for run in runs]
    ranges = [GapRange(least, most, below, above) for (least, below), (most, above) in ends]
    if wide := [one for one in ranges if one.most - one.least > 0.01 * annulus]:
        return sorted(wide, key=lambda one: max(one.least - own, own - one.most))
    if own in refusals:
        raise refusals[own]
    return [GapRange(own, own, "", "")]  # as for a rod that rests on the wall


def fitting_gaps(case: Case) -> tuple[float, float]:
    """The least and the most gap of the range that is nearest to the case's own."""
    least, most, *_ = gap_ranges(case)[0]
    if least == most:
        raise CaseError(
            "coupler.gap", f"cannot be changed, since the coupler fits at no other; give it {foot_for(case)}"
        )
    return least, most


def foot_for(case: Case) -> str:
    """What a coupler needs if it is to stand further from the wall."""
    return "a coupler.stem_width" if value_of(case, "coupler.shape") == "round" else "a longer foot"
