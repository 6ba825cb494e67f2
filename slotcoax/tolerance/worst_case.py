"""Sensitivities to each tolerance, and the worst part within them all."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Record
from slotcoax.rating import cautions
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.field import SURFACES
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.margins import least_margin, margins
from slotcoax.rating.result import Rating, Result, air_caveats, assess, largest_peak
from slotcoax.rating.verdict import Limit
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation, deviate
from slotcoax.tolerance.model import ToleranceModel
from slotcoax.tolerance.nearby import NearbySolver
from slotcoax.tolerance.parts import Name, Parts, name_of

_ALL_CORNERS_UP_TO = 8  # dimensions; past that, only the corners that the sensitivities point to
_INSIDE = np.linspace(-1, 1, 9).tolist()  # fractions of a tolerance
_LEADERS = 3  # the worst parts, through which lines along each dimension are tried
_MOST_ROUNDS = 5
_NEAR_THE_WORST = 0.9  # dB; a hotspot's own worst part is rated in full if it is this near the worst of all


@dataclass(frozen=True)
class Sensitivity(Record):
    """The change in allowable PAPR (dB) at each end of one tolerance; None where the part does not fit there.

    For ``line.offset``, "plus" is the worst direction and "minus" the opposite one.
    """

    key: str
    tolerance: float
    minus_db: float | None
    plus_db: float | None


@dataclass(frozen=True)
class WorstCase(Record):
    deviations: Deviation
    peak_per_m: float
    limiting_surface: str
    change_db: float
    rating: Rating | None
    misfits: int  # corners and samples that could not be built; with any, the true worst may be worse
    limiting_hotspot: str
    end_trend_error_db: float | None  # of the tolerance model, against full ratings of the worst parts
    radiated: float | None
    caveats: tuple[str, ...]  # of its verdict
    limits: tuple[Limit, ...]


class CornerSearch:
    """The search for the worst part. Every figure in ``sensitivities`` and in the worst case is a full rating.

    A section alone is rated in milliseconds, so then every part is. Otherwise the tolerance model proposes the parts.
    """

    def __init__(self, parts: Parts) -> None:
        self.parts, self.nominal = parts, parts.nominal
        self.model = ToleranceModel(parts) if parts.nominal.ends or parts.nominal.wave else None
        self.tried: list[Deviation] = [{}]
        self._solver, self._sections = NearbySolver(parts.accuracy.tolerance, parts.tick), dict[Name, list[float]]()
        ends = {key: self._fitting(ends_of(self.nominal, key, limit)) for key, limit in parts.limits.items()}
        pairs = {key: ends_of(self.nominal, key, limit) for key, limit in parts.limits.items() if key != OFFSET}
        corners = list(pairs.values())
        if OFFSET in ends:
            plus = self._worst_of(ends[OFFSET]) or {OFFSET: parts.limits[OFFSET], DIRECTION: 0.0}
            pairs[OFFSET], corners = [plus | {DIRECTION: (plus[DIRECTION] + 180) % 360}, plus], [*corners, [plus]]
        self._rate([one for pair in pairs.values() for one in pair])
        self.sensitivities = tuple(
            Sensitivity(key, limit, *map(self._change_db, pairs[key])) for key, limit in parts.limits.items()
        )
        hotspots = range(len(self.nominal.hotspots))
        self.add([_merged(self._worst_of(own, hotspot) for own in ends.values()) for hotspot in hotspots])
        self.add(map(_merged, itertools.product(*corners) if len(ends) <= _ALL_CORNERS_UP_TO else ()))

    def add(self, deviations: Iterable[Deviation]) -> list[Deviation]:
        """Count these among the parts that may be the worst. Returns those that fit."""
        self.tried += (fitting := self._fitting(deviations))
        return fitting

    def estimates(self, deviations: Sequence[Deviation]) -> Reals:
        """The margins as [part, hotspot], whether or not the parts have been rated in full."""
        if self.model:
            return self.model.alone(self.model.errors_of(deviations))[0]
        for name in dict.fromkeys(name for name in map(name_of, deviations) if name not in self._sections):
            case = self.parts.case_of(dict(name))
            rated = assess(case, self._solver.layer(case.design, self.parts.accuracy), self.parts.tested_peak)
            self._sections[name] = list(margins(rated).values())
        return np.array([self._sections[name_of(one)] for one in deviations])

    def critical(self) -> list[Deviation]:
        """The parts that a robust search must heed."""
        return self._contenders() + [dict(name) for name in sorted(self.parts.misfits, key=len)[-2:]]

    def worst(self) -> WorstCase:
        """The contenders are rated in full and the model is fitted again, until it has no new one to propose."""
        errors = [0.0]
        for _ in range(_MOST_ROUNDS):
            if self.nominal.wave:  # a part that resonates is worse than those on either side, so it need be no corner
                leaders = [self.tried[at] for at in self._margins(self.tried).min(axis=1).argsort()[:_LEADERS]]
                self.add(
                    one | {key: fraction * limit}
                    for one in leaders
                    for key, limit in self.parts.limits.items()
                    for fraction in (_INSIDE if key != OFFSET else ())
                )
            if not (new := [one for one in self._contenders() if name_of(one) not in self.parts.rated]):
                break
            estimated = self.estimates(new)
            self._rate(new)
            found = self._margins(new)
            errors += np.abs(found - estimated)[np.minimum(found, estimated) < found.min() + _NEAR_THE_WORST].tolist()
        name, result = min(self.parts.rated.items(), key=lambda one: least_margin(one[1]))
        return WorstCase(
            deviations=dict(name),
            peak_per_m=largest_peak(result),
            limiting_surface=SURFACES[KINDS[result.limiting_hotspot].surface],
            change_db=least_margin(result) - least_margin(self.nominal),
            rating=result.rating,
            misfits=len(self.parts.misfits),
            limiting_hotspot=result.limiting_hotspot,
            end_trend_error_db=max(errors) if self.model else None,
            radiated=result.wave.radiated_at_centre if result.wave else None,
            caveats=_caveats(result),
            limits=result.limits,
        )

    def _fitting(self, deviations: Iterable[Deviation]) -> list[Deviation]:
        return [one for one in deviations if self.parts.fits(one)]

    def _rate(self, deviations: Sequence[Deviation]) -> None:
        (self.model.learn if self.model else self.parts.rate)(self.add(deviations))

    def _margins(self, deviations: Sequence[Deviation]) -> Reals:
        """As ``estimates``, but with the full rating of each part that has had one."""
        found = self.estimates(deviations)
        for at, one in enumerate(deviations):
            if rated := self.parts.rated.get(name_of(one)):
                found[at] = list(margins(rated).values())
        return found

    def _change_db(self, deviation: Deviation) -> float | None:
        rated = self.parts.rated.get(name_of(deviation))
        return least_margin(rated) - least_margin(self.nominal) if rated else None

    def _worst_of(self, deviations: list[Deviation], hotspot: int | slice = slice(None)) -> Deviation:
        if not deviations:
            return {}
        return deviations[self._margins(deviations)[:, hotspot].reshape(len(deviations), -1).min(axis=1).argmin()]

    def _contenders(self) -> list[Deviation]:
        """Each hotspot's worst part, if it is near the worst of all."""
        found = self._margins(self.tried)
        near = found.argmin(axis=0)[found.min(axis=0) < found.min() + _NEAR_THE_WORST]
        return [self.tried[at] for at in dict.fromkeys(near.tolist())]


def _caveats(result: Result) -> tuple[str, ...]:
    """Those of any verdict, except that on the stated radiated fraction, from which every real part differs."""
    if not (rating := result.rating):
        return ()
    close = cautions.too_close_to_call(result.hotspots, rating.required_safety_factor, bool(result.wave))
    return (*close, *air_caveats(result), *cautions.pass_caveats(result.case, result.wave, rating.safety_factor))


def first_misfit(case: Case, nominal: Result) -> CaseError | None:
    """Why some part within the case's tolerances does not fit, if one does not. This needs no solve."""
    limits = case.tolerance.limits if case.tolerance else {}
    options = [
        [{key: -limit}, {key: limit}] if key != OFFSET else ends_of(nominal, key, limit)[:2]
        for key, limit in limits.items()
    ]
    corners = itertools.product(*options) if len(limits) <= _ALL_CORNERS_UP_TO else zip(itertools.chain(*options))
    try:
        for corner in corners:
            check_buildable(deviate(case.without_plans(), _merged(corner)))
    except CaseError as error:
        return error
    return None


def ends_of(nominal: Result, key: str, limit: float) -> list[Deviation]:
    if key != OFFSET:
        return [{key: -limit}, {key: limit}]
    toward_peaks = [math.degrees(math.atan2(*spot.point_mm[:2])) for spot in nominal.hotspots.values()]
    directions = dict.fromkeys(float(round(angle) % 360) for angle in [*toward_peaks, *range(0, 360, 45)])
    return [{OFFSET: limit, DIRECTION: direction} for direction in directions]


def _merged(deviations: Iterable[Deviation]) -> Deviation:
    return {key: change for deviation in deviations for key, change in deviation.items()}
