"""Several couplers, each tuned to one radiated fraction and one resonance, and rated in full."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Unpack

from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import CaseError, SlotcoaxError, naming_file
from slotcoax.common.pool import check_jobs
from slotcoax.common.record import Document, Progress, Record
from slotcoax.rating.accuracy import Accuracy, Tolerances, takes_accuracy
from slotcoax.rating.hipot import tested_part_warnings
from slotcoax.rating.result import Result
from slotcoax.rating.wave import centre_frequency
from slotcoax.search.gaps import gap_ranges
from slotcoax.search.tune import check_whole, read_fraction
from slotcoax.study.rivals import Other, Rival, is_a_bare_part, names_of, rival_of, with_a_concession
from slotcoax.study.tuned import Outcome, in_parallel, tested_peak_of, tuned_rating, wanted_fraction, without_its_file

_ONE_LAYER = (
    "Each verdict is for one layer alone on a matched line. In the antenna its voltages differ, and it may fail there: "
    "only the whole antenna's verdict counts."
)


@dataclass(frozen=True, eq=False)
class ComparedLayer(Record):
    """``result`` is None if the layer was refused or could not be tuned, and ``message`` then says why.

    Beside a result, ``message`` says what had to be assumed. ``gain_db`` is in allowable PAPR, over the first row.
    """

    name: str
    result: Result | None
    gain_db: float | None
    message: str


@dataclass(frozen=True, eq=False)
class Comparison(Document):
    """``rows`` has the case's own layer first, and then the others in the order given.

    Each layer that has a result radiates the fraction ``radiated``, and resonates at ``frequency_hz``.
    """

    rows: tuple[ComparedLayer, ...]
    radiated: float
    frequency_hz: float
    warnings: tuple[str, ...]

    @property
    def ranking(self) -> list[ComparedLayer]:
        """The rows that have a result, best first."""
        return sorted((row for row in self.rows if row.result), key=lambda row: -_allowable_papr(row))


@takes_accuracy
def compare(
    case: CaseLike,
    others: Iterable[Other] = (),
    *,
    radiated: float | str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[Tolerances],
) -> Comparison:
    """Tune the case's layer and each of the others to one radiated fraction and resonance, and rate them in full.

    Args:
        case: A whole layer, or the path of one. Every layer is rated with its stations and its air.
        others: Each is a case, or the path of a case, a DXF drawing, a table of points or a STEP part. A file may also
            be given as a pair of its name and its bytes. A case keeps its own hardware. A bare part takes the first
            case's line and slot, and a profile also takes its bar's length and end radius.
        radiated: Like 0.04 or "4 %". By default it is the case's stated fraction, or else the layer's own.
        jobs: The number of processes. The default is one for each core.
        progress: Called with the layers done and their number.
        **tolerances: How closely to solve.

    Raises:
        CaseError: The case is not a whole layer, or does not fit. One of the others that is refused is only a row.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    entries = [case, *([others] if isinstance(others, str | os.PathLike | Case) else others)]
    names, warnings = names_of(entries), [_ONE_LAYER] if case.antenna else []
    check_jobs(jobs)
    wanted = read_fraction(radiated)
    with naming_file(case.source):
        check_whole(case := case.without_plans().model_copy(update={"limits": case.limits}), "a comparison")
        gap_ranges(case)  # bad input in the case itself is an error, and no mere row
        wanted = wanted or wanted_fraction(case, accuracy)
        tested_peak = tested_peak_of(case, accuracy)
        warnings += tested_part_warnings(case, accuracy)
    calls = [(case, other, wanted, accuracy, tested_peak) for other in (None, *entries[1:])]
    outcomes = zip(names, in_parallel(_rated, calls, jobs, progress), strict=True)
    rows = [ComparedLayer(name, result, None, message) for name, (result, message) in outcomes]
    if (own := rows[0]).result:
        rows = [
            replace(row, gain_db=_allowable_papr(row) - _allowable_papr(own)) if row.result else row for row in rows
        ]
    return Comparison(tuple(rows), wanted, centre_frequency(case), tuple(warnings))


def _rated(case: Case, other: Other | None, radiated: float, accuracy: Accuracy, tested_peak: float | None) -> Outcome:
    try:
        rival = Rival(case, {}) if other is None else rival_of(case, other)
    except CaseError as error:
        return None, f"{without_its_file(error).rstrip('.')}."
    while True:
        try:
            return tuned_rating(rival.case, radiated, accuracy, tested_peak), " ".join(rival.remarks.values())
        except SlotcoaxError as error:
            if not (other and is_a_bare_part(other) and (freer := with_a_concession(case, rival, error))):
                return None, " ".join([f"{without_its_file(error).rstrip('.')}.", *rival.remarks.values()])
            rival = freer


def _allowable_papr(row: ComparedLayer) -> float:
    assert row.result and row.result.rating
    return row.result.rating.allowable_papr_db
