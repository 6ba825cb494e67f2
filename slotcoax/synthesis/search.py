"""The slot and coupler with the most margin in one pipe. A point is a place in its ``Space``, and then its tuning."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SlotcoaxError, SolveError
from slotcoax.common.pool import Pool
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.margins import Margins
from slotcoax.rating.verdict import Limit
from slotcoax.rating.wave import check_ratable
from slotcoax.search.constraints import Constraints
from slotcoax.search.descent import Effort, Search, key_of
from slotcoax.search.gaps import fitting_gaps
from slotcoax.search.resonance import (
    Resonance,
    approach,
    coordinates,
    find_resonance,
    sizes_at,
    slot_lengths,
    wavelength_of,
)
from slotcoax.search.slot_resonance import slot_resonance
from slotcoax.search.trial import Duty, Rated, Rater
from slotcoax.synthesis.space import Space, slot_cutoff

QUICK = Accuracy(tolerance=0.01, end_tolerance=0.05, wave_tolerance=0.05)
SEARCH_GAIN = 1.5  # dB; the most that a search usually adds to the margin of the layer that it starts from
_LIP_GAIN = 0.3  # dB; the most that the coupler's proportions usually add to the margin of the lips
_EFFORT, _FIRST_RADIUS = Effort(3e-3, 0.07, 0.03, 0.16), 0.35
_TUNING = np.array([1.0, 5.0])  # the search's units for each of the tuning coordinates
_MOST_NARROWINGS = 2  # times that the first slot's width may be halved
_ROUGHLY = 0.04  # the error in the radiated fraction to which a search's first layer is tuned
_RESONANT = 0.5  # half widths; a layer that is detuned by less counts as tuned


@dataclass(frozen=True, eq=False)
class LayerTrial:
    """One rated layer. ``fraction_error`` is the log of its radiated fraction over the wanted one.

    ``margins`` are this layer's own, in dB. With the ``allowances`` added, they are those expected of the whole design.
    """

    point: Reals
    case: Case
    resonance: Resonance
    fraction_error: float
    margins: Margins
    allowances: Mapping[str, float]

    def expected(self, name: str) -> float:
        return self.margins[name] + self.allowances.get(name, 0.0)

    @property
    def margin(self) -> float:
        return min(map(self.expected, self.margins))

    @property
    def merit(self) -> tuple[bool, float]:
        """A tuned layer is better than any that is not, and those are compared by how far out of tune they are."""
        out_of_tune = 5 * abs(self.fraction_error) + abs(self.resonance.detuning)
        return self.is_tuned, self.margin if self.is_tuned else -out_of_tune

    @property
    def tuning(self) -> tuple[Limit, Limit]:
        error, detuning = 100 * abs(math.expm1(self.fraction_error)), abs(self.resonance.detuning)
        return (
            Limit.at_most("system.radiated", "radiated fraction's error", error, 5.0, "%"),
            Limit.at_most("system.radiated", "detuning", detuning, _RESONANT, "half widths"),
        )

    @property
    def is_tuned(self) -> bool:
        return all(limit.met for limit in self.tuning)

    @property
    def is_short_of_resonance(self) -> bool:
        return self.resonance.detuning <= -_RESONANT


class LayerSearch:
    """``best`` is a tuned layer of usual proportions until ``improve`` is called. ``tick`` is called for each solve."""

    def __init__(
        self, space: Space, duty: Duty, allowances: Mapping[str, float], pool: Pool, tick: Callable[[], None]
    ) -> None:
        """Raises CaseError if no coupler fits the pipe. If the caller changes ``allowances``, ``improve`` resumes."""
        self.space, self._duty, self._pool, self._tick = space, duty, pool, tick
        self._searched_with: Mapping[str, float] | None = None
        start, case = self._first_that_fits(_first_tuning(space, duty))
        constraints = Constraints({"radiated": duty.tuned_to}, at_resonance=True)
        self._search = Search(self._rate, self._fits, self._bounds(case, space), constraints, _EFFORT)
        self._search.allowances = allowances
        self.best = self._tuned(start, case, _ROUGHLY)
        self._narrow_until_it_resonates()
        self._first = self.best.point

    def _narrow_until_it_resonates(self) -> None:
        """Dipoles and other slots can raise the resonance out of the usual width's reach. A narrower slot lowers it."""
        for _ in range(_MOST_NARROWINGS if "slot.width" in self.space.keys else 0):
            point, at = self.best.point.copy(), self.space.keys.index("slot.width")
            if not (self.best.is_short_of_resonance and point[at] > 0):
                return
            widths = self.space.ranges(point[:-2])["slot.width"]
            point[at] = widths.position_of(widths.at(point[at]) / 2)
            try:
                self.best = max(
                    self.best, self._tuned(point, self._case_at(point), _ROUGHLY), key=lambda one: one.merit
                )
            except (CaseError, SolveError):
                return

    def improve(self, others: Sequence["LayerSearch"] = ()) -> None:
        """``others`` are the searches in other pipes, the nearest first. One that has been improved shows the way."""
        search = self._search
        if self.space.keys and self._searched_with != search.allowances:
            guided = self._guided_start(others) if self._searched_with is None else None
            is_near = guided is not None or self._searched_with is not None
            search.descend(self.best.point if guided is None else guided, _FIRST_RADIUS / (2 if is_near else 1))
            point, rated = search.ranked()[0]
            found = self._trial(point, self._case_at(point), rated)
            self.best, self._searched_with = max(self.best, found, key=lambda one: one.merit), dict(search.allowances)

    def _guided_start(self, others: Sequence["LayerSearch"]) -> Reals | None:
        """The other's best proportions, tuned as the first layers of the two differ."""
        for other in others:
            is_alike = other.best.margins.keys() == self.best.margins.keys()
            if is_alike and other._searched_with is not None and other.best.is_tuned and self.best.is_tuned:
                offset, model = self._first - other._first, other._search.model(other.best.point)
                offset[:-2] = 0
                if self._fits(start := (other.best.point + offset).clip(*self._search.bounds)):
                    self._search.guide = lambda points: model(points - offset)  # noqa: B023
                    return start
        return None

    def ceiling(self) -> float:
        """The most margin that a search is likely to reach. Once the slot is at its widest, the lips gain little."""
        best = self.best
        is_widest = dict(zip(self.space.keys, best.point, strict=False)).get("slot.width", 1.0) > 0.98
        if is_widest and "slot.lip_radius" not in self.space.keys:
            return min(best.margin + SEARCH_GAIN, best.expected("outer") + _LIP_GAIN)
        return best.margin + SEARCH_GAIN

    def promise(self) -> float:
        """The margin that one more step should reach with the present allowances. It takes no solve."""
        point, _ = self._search.propose(self.best.point, _FIRST_RADIUS / 2)
        return self._search.goal.least_margin(self._search.model(self.best.point)(point))

    def finished(self) -> LayerTrial:
        """The best layer, with its dimensions rounded and then tuned again."""
        try:
            check_buildable(case := self._case_at(self.best.point, rounded=True), QUICK)
            if self._duty.from_above:  # the schedule will tune each layer
                return replace(self.best, case=case)
            return self._tuned(self.best.point, case, 0.005)
        except CaseError:  # rounding took it past the edge of what fits
            return self.best

    def bounds_reached(self) -> list[tuple[str, str]]:
        """The key of each limit or range that the best layer has reached, with the dimension that it bounds."""
        ranges, reached = self.space.ranges(self.best.point[:-2]), []
        for key, position in zip(self.space.keys, self.best.point.tolist(), strict=False):
            if min(position, 1 - position) < 0.02 and (name := ranges[key].set_by[round(position)]):
                reached.append((name, key))
        if self.best.point[-1] > self._search.bounds[1, -1] - 0.03 and not self._given("slot.length"):
            reached.append(("limits.max_slot_length", "slot.length"))
        return reached

    def gains_in(self, relaxed: list[Space]) -> list[float | None]:
        """How much more margin each space with relaxed limits allows, in dB and to first order."""
        search, point = self._search, self.best.point
        cases = {at: self._case_at(point, space) for at, space in enumerate(relaxed) if self._fits(point, space)}
        rated = self._pool.map(Rater(QUICK), [([case], self._duty) for case in cases.values()], self._tick)
        gains, here, merit = (
            list[float | None]([None] * len(relaxed)),
            search.model(point)(point),
            search.propose(point, 0.2)[1],
        )
        for (at, case), moved in zip(cases.items(), rated, strict=True):
            if isinstance(moved, Rated):
                bounds, shift = self._bounds(case, relaxed[at]), search.goal.values(moved) - here
                gains[at] = max(search.propose(point, 0.2, bounds, shift)[1] - merit, 0.0)
        return gains

    def _case_at(self, point: Reals, space: Space | None = None, rounded: bool = False) -> Case:
        return _sized((space or self.space).case_at(point[:-2], rounded), point[-2:] / _TUNING)

    def _fits(self, point: Reals, space: Space | None = None) -> bool:
        try:
            check_buildable(self._case_at(point, space), QUICK)
        except (CaseError, ValueError):
            return False
        return True

    def _rate(self, points: list[Reals]) -> list[Rated | SlotcoaxError]:
        return self._pool.map(Rater(QUICK), [([self._case_at(point)], self._duty) for point in points], self._tick)

    def _first_that_fits(self, tuning: Reals) -> tuple[Reals, Case]:
        """The usual proportions and this tuning's gap, or others if the coupler does not fit with those."""
        refusals, usual = [], self.space.usual()
        for place in [usual, *np.random.default_rng(0).random((40, len(usual)))]:
            for height in (tuning[0], 0.0, 0.7, -0.7, 1.5, -1.5):
                try:
                    case = self.space.case_at(place)
                    check_buildable(
                        case := case.replace({"coupler.gap": sizes_at(case, np.array([height, tuning[1]]))[0]})
                    )
                    return np.append(place, tuning * _TUNING), case
                except CaseError as refusal:
                    refusals.append(refusal)
        raise refusals[0]

    def _given(self, key: str) -> tuple[float, float] | None:
        """The user's bounds on the gap or slot length. An antenna's layers differ, so one value does not bind them."""
        spec = self.space.spec
        given = spec.range_of(key)
        if antenna := spec.case.antenna:
            own = antenna.gap if key == "coupler.gap" else antenna.slot_length
            return own or (given if given and given[0] < given[1] else None)
        return given

    def _bounds(self, case: Case, space: Space, fitting: tuple[float, float] | None = None) -> Reals:
        """The gap stays within ``fitting``, or else within most of the annulus."""
        fitting, rated = fitting or (0.1 * case.line.annulus, 0.97 * case.line.annulus), slot_lengths(case)
        longest = max(space.limits.max_slot_length * wavelength_of(case), 1.01 * rated[0])
        gaps = np.clip(given := self._given("coupler.gap") or fitting, *fitting)
        lengths = np.clip(self._given("slot.length") or (rated[0], longest), *rated)
        if given[0] > fitting[1] or given[1] < fitting[0]:
            least, most = (case.design.show(gap, 4) for gap in fitting)
            raise CaseError("coupler.gap", f"does not suit this line and coupler; use {least} to {most}")
        tuning = np.array([coordinates(case, gaps[1], lengths[0]), coordinates(case, gaps[0], lengths[1]) + 1e-9])
        return np.hstack([np.tile([[0.0], [1.0]], len(space.keys)), tuning * _TUNING])

    def _tuned(self, point: Reals, case: Case, closeness: float) -> LayerTrial:
        """The layer ``case``, which is at or near this point, with the gap and slot length that tune it."""
        bounds = self._bounds(case, self.space, fitting_gaps(case))[:, -2:] / _TUNING
        check_ratable(_sized(case, start := (point[-2:] / _TUNING).clip(*bounds)), QUICK)

        def measure(tuning: Reals) -> Resonance:
            self._tick()
            measured = slot_resonance if self._duty.from_above else find_resonance
            return measured(_sized(case, tuning), QUICK.wave_tolerance)

        tuning, _ = approach(measure, start, bounds, self._duty.tuned_to, closeness)
        point, case = np.append(point[:-2], tuning * _TUNING), _sized(case, tuning)
        if not isinstance(rated := Rater(QUICK)([case], self._duty), Rated):
            raise rated
        if key_of(point) not in self._search.trials:
            self._search.learn(point, rated)
        return self._trial(point, case, rated)

    def _trial(self, point: Reals, case: Case, rated: Rated) -> LayerTrial:
        assert rated.resonance
        error = math.log(rated.resonance.radiated / self._duty.tuned_to)
        return LayerTrial(point, case, rated.resonance, error, rated.margins, self._search.allowances)


def _first_tuning(space: Space, duty: Duty) -> Reals:
    """A guess at the tuning coordinates, from a fit to tuned layers. A higher cut-off needs a longer slot."""
    widths = space.ranges(space.usual())["slot.width"]
    length = min(-0.9 + 1.2 * slot_cutoff(space.base, widths.at(widths.position_of(widths.usual))) ** 2, -0.3)
    return np.array([min(max(0.45 * math.log(15 * duty.tuned_to), -1.0), 0.7), length])


def _sized(case: Case, tuning: Reals) -> Case:
    step = 0.00254 if case.display_units == "in" else 0.01
    gap, length = (round(round(size / step) * step, 9) for size in sizes_at(case, tuning))
    return case.replace({"coupler.gap": gap, "slot.length": length})
