"""What a change to a case makes stale."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from slotcoax.case.model import Case, as_given

SCHEDULE_KEYS = ("schedule", "short", "lower_short", "feed_height")  # of [antenna]; a design replaces them all
# A schedule is built for these keys of [antenna]. After a change to any other key it is only judged again.
BUILT_FOR = {"layers": None, "feed": "end", "termination": "short"}  # with their defaults
_NEVER_SOLVED = ("name", "optimize", "sweep")


def fingerprints(case: Case, tested: Case | None = None) -> dict[str, str]:
    """A digest of all that each kind of result depends on. A result stands for as long as its digest does.

    Every key counts unless it is known not to, so a new key is safe. ``tested`` is as for ``rate``. The results for
    "layer" and "antenna" are worded in the case's units, while "design" is the antenna's in any units.
    """
    tables = _solved_from(case)
    tables["tested"] = _solved_from(tested) if tested else None
    return {
        "layer": _digest(tables, ["tolerance"]),
        "antenna": _digest(tables),
        "design": _digest(tables, ["display_units"]),
        "line": _digest(tables["line"]),
    }


def _solved_from(case: Case) -> dict[str, Any]:
    tables = {name: table for name, table in as_given(case).items() if name not in _NEVER_SOLVED}
    if case.coupler and case.coupler.drawing:
        tables["coupler"]["file"] = hashlib.sha256(case.coupler.drawing.content).hexdigest()
    return tables


def _digest(tables: dict[str, Any], ignored: Iterable[str] = ()) -> str:
    text = json.dumps({name: table for name, table in tables.items() if name not in ignored}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:24]
