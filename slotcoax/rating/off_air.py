"""Any station can go off the air, so the rating must hold for every group of the stations.

Each station adds voltage, but it also shortens the peaks, which air withstands better (eq. 11). A station that adds
little voltage, or is not counted in phase, therefore hides a worse case: the others without it.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.case.model import Case
from slotcoax.case.schema.service import Air, System
from slotcoax.common.arrays import Reals
from slotcoax.common.wording import listed
from slotcoax.rating.budget import air_strength, make_budget

_EVERY_GROUP_UP_TO = 14  # stations; with more, they go off the air from the weakest up, or all but one do
_ROUNDING = 1 + 1e-9


class OffAir(NamedTuple):
    """With the stations ``absent`` off the air, a hotspot is ``ratio`` times as near to breakdown as with them all."""

    ratio: float
    absent: tuple[int, ...]

    @property
    def caveat(self) -> str:
        whose = f"station{'s' if len(self.absent) > 1 else ''} {listed(str(index + 1) for index in self.absent)}"
        return (
            f"The worst case is with {whose} off the air, because the other stations' peaks then last longer. The "
            f"breakdown field is lowered by {1 - 1 / self.ratio:.1%} to cover that."
        )


def worst_off_air(
    case: Case, peaks: Mapping[str, float], by_station: Sequence[Mapping[str, float]] = ()
) -> dict[str, OffAir]:
    """The hotspots that are worse with some stations off the air.

    ``peaks`` are the fields per volt with all of them on. ``by_station`` has each station's own, if those differ.
    """
    if not case.system or len(case.system.stations) == 1:
        return {}
    budget, found = make_budget(case.line, case.system, case.air), {}
    groups, strengths = _groups(case.system, case.air)
    for name, peak in peaks.items():
        own = np.array([one[name] / peak for one in by_station] or [1.0])
        in_phase = np.sort(groups * own * budget.station_peak_v, axis=1)[:, -len(budget.counted_stations) :]
        ratios = in_phase.sum(axis=1) / budget.summed_peak_v / strengths
        if ratios.max() > _ROUNDING:
            found[name] = OffAir(float(ratios.max()), tuple(np.flatnonzero(~groups[ratios.argmax()]).tolist()))
    return found


def off_air_ratio(case: Case) -> float:
    """The same for a field that all the stations stress alike, as the paper takes it."""
    return max((one.ratio for one in worst_off_air(case, {"any": 1.0}).values()), default=1.0)


@lru_cache(maxsize=16)
def _groups(system: System, air: Air) -> tuple[np.ndarray, Reals]:
    """Who is on the air as [group, station], and the air's strength for each group over that for all the stations."""
    count = len(system.stations)
    if count <= _EVERY_GROUP_UP_TO:
        groups = (np.arange(1, 2**count - 1)[:, None] >> np.arange(count) & 1).astype(bool)
    else:
        rank = np.argsort(np.argsort([-one.power * 10 ** (one.papr / 10) for one in system.stations]))
        groups = np.vstack([rank < np.arange(1, count)[:, None], np.eye(count, dtype=bool)])
    return groups, air_strength(system, air, groups) / air_strength(system, air, np.ones((1, count), bool))
