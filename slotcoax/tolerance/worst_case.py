"""Sensitivities to each tolerance, and the worst part within them all."""

import itertools
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Record
from slotcoax.rating import cautions
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.field import SURFACES, gain_db
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Rating, Result, air_caveats, largest_peak, limiting_peak
from slotcoax.tolerance.deviations import DIRECTION, OFFSET, Deviation, deviate
from slotcoax.tolerance.parts import Parts, Peaks

_Name = tuple[tuple[str, float], ...]
_ALL_CORNERS_UP_TO = 8  # dimensions; past that, only the corners that the sensitivities point to
_STEPS_INSIDE, _MOST_LINES = 5, 3
_NEAR_THE_WORST = 0.9  # of the worst peak; a hotspot's own worst corner counts as critical above this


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
    end_trend_error_db: float | None  # of the estimated hotspots, against a full solve of the worst parts
    radiated: float | None
    caveats: tuple[str, ...]  # of its verdict


class CornerSearch:
    """The parts within tolerance that have been rated so far."""

    def __init__(self, parts: Parts) -> None:
        self.parts, self.nominal = parts, parts.nominal
        self._rated: dict[_Name, Peaks] = {(): parts.peaks_of(self.nominal)}
        self.fractions: dict[_Name, float | None] = {}
        self.misfits: dict[_Name, str] = {}
        self._detuning = ""  # the key that moves the resonance most

    def rate(self, deviation: Deviation) -> Peaks:
        """No peaks where the part does not fit."""
        name = _name(deviation)
        if name not in self._rated and name not in self.misfits:
            try:
                self._rated[name], self.fractions[name] = self.parts.estimate(deviation)
            except CaseError as error:
                self.misfits[name] = f"{error.key}: {error.problem}"
        return self._rated.get(name, {})

    def peak(self, deviation: Deviation, hotspot: str = "") -> float:
        peaks = self.rate(deviation)
        return peaks.get(hotspot, 0.0) if hotspot else max(peaks.values(), default=0.0)

    def radiated(self, deviation: Deviation) -> float | None:
        return self.fractions.get(_name(deviation))

    def change(self, deviation: Deviation) -> float | None:
        return gain_db(limiting_peak(self.nominal), self.peak(deviation)) if self.rate(deviation) else None

    def try_corners(self) -> tuple[Sensitivity, ...]:
        limits = self.parts.limits
        ends = {key: _ends(self.nominal, key, limit) for key, limit in limits.items()}
        sensitivities, corners = [], []
        for key, options in ends.items():
            if key == OFFSET:
                plus = max(options, key=self.peak)
                options = [plus | {DIRECTION: (plus[DIRECTION] + 180) % 360}, plus]
            sensitivities.append(Sensitivity(key, limits[key], self.change(options[0]), self.change(options[1])))
            corners.append(options[1:] if key == OFFSET else options)
        for name in self.nominal.hotspots:
            self.rate(_merged([max(options, key=lambda one: self.peak(one, name)) for options in ends.values()]))
        if len(limits) <= _ALL_CORNERS_UP_TO:
            for corner in itertools.product(*corners):
                self.rate(_merged(corner))
        self._try_inside()
        return tuple(sensitivities)

    def _try_inside(self) -> None:
        """A part that resonates is worse than its neighbours on either side, so the worst need not be a corner.

        The search runs along the key that detunes the layer most, from the worst corner and from those that would be
        worse still if their field rose as much as their slot voltage does on the way.
        """
        trend, limits = self.parts.trend, {key: limit for key, limit in self.parts.limits.items() if key != OFFSET}
        if not (trend and self.nominal.wave and limits):
            return
        self._detuning = key = max(limits, key=lambda key: float(np.linalg.norm(trend.change({key: limits[key]}))))
        steps, case = np.linspace(-limits[key], limits[key], _STEPS_INSIDE), self.nominal.case
        corners = sorted(map(dict, self._rated), key=self.peak, reverse=True)
        lines = list({_name(one | {key: 0.0}): one for one in reversed(corners)}.values())  # the worst on each

        def bound(corner: Deviation) -> float:
            own, *along = (trend.estimate(case, one).voltages.slot for one in (corner, *_along(corner, key, steps)))
            return self.peak(corner) * max(along[1:-1]) / own if np.argmax(along) not in (0, len(along) - 1) else 0.0

        bounds = sorted(((bound(one), index) for index, one in enumerate(lines)), reverse=True)[:_MOST_LINES]
        for start in [corners[0], *(lines[index] for most, index in bounds if most > self.peak(corners[0]))]:
            if (top := _top_between(steps, [self.peak(one) for one in _along(start, key, steps)])) is not None:
                self.rate(start | {key: top})

    def contenders(self) -> list[Deviation]:
        """Each hotspot's worst part, if it is near the worst of all."""
        rated, worst = self._rated, max(max(peaks.values()) for peaks in self._rated.values())
        highest = {hotspot: max(rated, key=lambda name: rated[name][hotspot]) for hotspot in self.nominal.hotspots}
        return [
            dict(name)
            for name in dict.fromkeys(
                name for hotspot, name in highest.items() if rated[name][hotspot] > _NEAR_THE_WORST * worst
            )
        ]

    def critical(self) -> list[Deviation]:
        """The corners that a robust search must heed."""
        return self.contenders() + [dict(name) for name in sorted(self.misfits, key=len)[-2:]]

    def worst(self) -> WorstCase:
        """The worst part and its contenders each get a full solve, so the answer does not rest on the trend."""
        parts, error = self.parts, None
        solved = [(deviation, parts.solve(deviation)) for deviation in self.contenders() if deviation]
        if parts.trend:
            pairs = [(self.rate(deviation), parts.peaks_of(result)) for deviation, result in solved]
            misses = [
                abs(gain_db(guess[name], full[name]))
                for guess, full in pairs
                for name in full
                if max(guess[name], full[name]) > _NEAR_THE_WORST * max(full.values())
            ]
            error = max(misses, default=0.0)
        deviation, result = self._polished(*max([*solved, ({}, self.nominal)], key=lambda one: self._solved(one[1])))
        return WorstCase(
            deviations=deviation,
            peak_per_m=largest_peak(result),
            limiting_surface=SURFACES[KINDS[result.limiting_hotspot].surface],
            change_db=gain_db(limiting_peak(self.nominal), self._solved(result)),
            rating=result.rating,
            misfits=len(self.misfits),
            limiting_hotspot=result.limiting_hotspot,
            end_trend_error_db=error,
            radiated=result.wave.radiated_at_centre if result.wave else None,
            caveats=_caveats(result),
        )

    def _solved(self, result: Result) -> float:
        return max(self.parts.peaks_of(result).values())

    def _polished(self, deviation: Deviation, result: Result) -> tuple[Deviation, Result]:
        """The top of a resonance is flat, so the trend places it poorly. A few full solves place it again."""
        key, limit = self._detuning, self.parts.limits.get(self._detuning, 0.0)
        if abs(change := deviation.get(key, 0.0)) >= limit:
            return deviation, result
        steps = np.clip(change, -limit / 2, limit / 2) + limit * np.array([-0.5, 0, 0.5])
        solved = [(deviation, result)]
        with suppress(CaseError):
            for one in _along(deviation, key, steps):
                solved.append((one, result if one == deviation else self.parts.solve(one)))
            if (top := _top_between(steps, [self._solved(one) for _, one in solved[1:]])) is not None:
                solved.append((deviation | {key: top}, self.parts.solve(deviation | {key: top})))
        return max(solved, key=lambda one: self._solved(one[1]))


def _top_between(steps: Reals, peaks: list[float]) -> float | None:
    """Where the parabola through the largest peak and its neighbours has its top, if that is between them."""
    at = int(np.clip(np.argmax(peaks), 1, len(steps) - 2))
    before, middle, after = peaks[at - 1 : at + 2]
    if not (min(before, after) and abs(after - before) < 2 * (bend := 2 * middle - before - after)):
        return None
    return float(steps[at] + (steps[1] - steps[0]) * (after - before) / (2 * bend))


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
        [{key: -limit}, {key: limit}] if key != OFFSET else _ends(nominal, key, limit)[:2]
        for key, limit in limits.items()
    ]
    corners = itertools.product(*options) if len(limits) <= _ALL_CORNERS_UP_TO else zip(itertools.chain(*options))
    try:
        for corner in corners:
            check_buildable(deviate(case.without_plans(), _merged(corner)))
    except CaseError as error:
        return error
    return None


def _ends(nominal: Result, key: str, limit: float) -> list[Deviation]:
    if key != OFFSET:
        return [{key: -limit}, {key: limit}]
    toward_peaks = [math.degrees(math.atan2(*spot.point_mm[:2])) for spot in nominal.hotspots.values()]
    directions = dict.fromkeys(float(round(angle) % 360) for angle in [*toward_peaks, *range(0, 360, 45)])
    return [{OFFSET: limit, DIRECTION: direction} for direction in directions]


def _along(deviation: Deviation, key: str, changes: Reals) -> list[Deviation]:
    return [deviation | {key: change} for change in changes.tolist()]


def _name(deviation: Deviation) -> _Name:
    return tuple(sorted(deviation.items()))


def _merged(deviations: Iterable[Deviation]) -> Deviation:
    return {key: change for deviation in deviations for key, change in deviation.items()}
