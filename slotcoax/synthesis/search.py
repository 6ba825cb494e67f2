"""The slot and coupler with the most margin in one pipe, by sequential linear programming.

Each step maximises the least margin on a linear model, within a trust region. The gap and the slot length move too, to
keep the layer tuned. The new layer is then tuned with full-wave solves, and the step is kept only if it gained.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.rating.buildable import check_buildable
from slotcoax.rating.wave import check_ratable
from slotcoax.search.ranges import fitting_gaps
from slotcoax.search.resonance import (
    Resonance,
    approach,
    coordinates,
    find_resonance,
    sizes_at,
    slot_lengths,
    wavelength_of,
)
from slotcoax.synthesis.evaluate import QUICK, Duty, margins
from slotcoax.synthesis.space import Space, slot_cutoff

SEARCH_GAIN = 1.5  # dB; the most that a search usually adds to the margin of the layer that it starts from
_LIP_GAIN = 0.3  # dB; the most that the coupler's proportions usually add to the margin of the lips
_PER_NEPER, _PER_HALF_WIDTH = 20.0, 4.0  # penalties in dB, for an error in the radiated fraction and for detuning
_CLOSE = 0.015  # the error in the radiated fraction that is free of penalty; the detuning may be ten times that
_DIFFERENCE, _TUNING_DIFFERENCES = 0.12, (-0.1, -0.015)  # the Jacobian's steps, in the cube and the tuning coordinates
_FIRST_TRUST_RADIUS, _MAX_STEPS = 0.35, 5
_WORTH_A_STEP = 0.07  # dB
_PER_MOVE = 0.3  # a penalty in dB for crossing the cube, so that a dimension moves only if that gains something
_RESONANT = 0.5  # half widths; a layer that is detuned by less counts as tuned


@dataclass(frozen=True, eq=False)
class LayerTrial:
    """One solved layer, at ``point`` in the unit cube of its ``Space``.

    ``tuning`` is its gap and slot length as tuning coordinates, which must stay within ``bounds``. ``fraction_error``
    is the log of its radiated fraction over the wanted one. ``margins`` are this layer's own, in dB. With the
    ``allowances`` added, they are the ``expected`` margins of the whole design, and ``margin`` is the least of those.
    """

    point: Reals
    tuning: Reals
    bounds: Reals
    case: Case
    resonance: Resonance
    fraction_error: float
    margins: dict[str, float]
    allowances: Mapping[str, float]

    @property
    def expected(self) -> list[float]:
        return [margin + self.allowances.get(name, 0.0) for name, margin in self.margins.items()]

    @property
    def margin(self) -> float:
        return min(self.expected)

    @property
    def merit(self) -> float:
        """What the search maximises: the margin, less the penalties for being out of tune."""
        missed, detuned = max(abs(self.fraction_error) - _CLOSE, 0), max(abs(self.resonance.detuning) - 10 * _CLOSE, 0)
        return self.margin - _PER_NEPER * missed - _PER_HALF_WIDTH * detuned

    @property
    def is_tuned(self) -> bool:
        return abs(self.fraction_error) < 0.05 and abs(self.resonance.detuning) < _RESONANT

    @property
    def is_short_of_resonance(self) -> bool:
        return self.resonance.detuning <= -_RESONANT

    @property
    def outputs(self) -> Reals:
        return np.array([self.resonance.log_conductance, self.resonance.offset, *self.expected])


class LayerSearch:
    """``best`` is a tuned layer of usual proportions until ``improve`` is called. ``tick`` is called for each solve."""

    def __init__(self, space: Space, duty: Duty, allowances: Mapping[str, float], tick: Callable[[], None]) -> None:
        """Raises CaseError if no coupler fits the pipe. If the caller changes ``allowances``, ``improve`` resumes."""
        self.space, self.duty, self._allowances, self._tick = space, duty, allowances, tick
        self._searched_with: Mapping[str, float] | None = None
        self._jacobian: Reals | None = None
        start = _first_tuning(space, duty)
        self.best = self._tuned(self._first_that_fits(space.usual(), start), start)

    def improve(self) -> None:
        if self._searched_with == self._allowances:
            return
        radius, self._searched_with = _FIRST_TRUST_RADIUS, dict(self._allowances)
        if self._jacobian is None:
            self._jacobian = self._finite_differences()
        for _ in range(_MAX_STEPS if self.space.keys else 0):
            step, predicted = self._linear_step(self.best.outputs, radius)
            if predicted < self.best.merit + _WORTH_A_STEP:
                break
            before = self.best
            try:
                trial = self._tuned(before.point + step[:-2], before.tuning + step[-2:])
            except (CaseError, SolveError):
                radius /= 2
                continue
            moved = np.append(trial.point - before.point, trial.tuning - before.tuning)
            # Broyden's update. It leaves the two tuning columns alone, since those hardly change.
            along = np.append(moved[:-2], [0, 0])
            unexplained = trial.outputs - before.outputs - self._jacobian @ moved
            self._jacobian += np.outer(unexplained, along) / max(float(along @ along), 1e-6)
            if trial.merit > before.merit:
                self.best = trial
            if trial.merit - before.merit < 0.3 * (predicted - before.merit):
                radius /= 2

    def ceiling(self) -> float:
        """The most margin that a search is likely to reach. Once the slot is at its widest, the lips gain little."""
        best = self.best
        is_widest = dict(zip(self.space.keys, best.point, strict=True)).get("slot.width", 1.0) > 0.98
        lips = dict(zip(best.margins, best.expected, strict=True))["outer"]
        if is_widest and "slot.lip_radius" not in self.space.keys:
            return min(best.margin + SEARCH_GAIN, lips + _LIP_GAIN)
        return best.margin + SEARCH_GAIN

    def promise(self) -> float:
        """The margin that one more step should reach with the present allowances. It takes no solve."""
        return self._linear_step(self.best.outputs, _FIRST_TRUST_RADIUS / 2)[1]

    def finished(self) -> LayerTrial:
        """The best layer, with its dimensions rounded and then tuned again."""
        try:
            return self._tuned(self.best.point, self.best.tuning, rounded=True)
        except CaseError:  # rounding took it past the edge of what fits
            return self.best

    def bounds_reached(self) -> list[tuple[str, str]]:
        """The key of each limit or range that the best layer has reached, with the dimension that it bounds."""
        ranges, reached = self.space.ranges(self.best.point), []
        for key, position in zip(self.space.keys, self.best.point.tolist(), strict=True):
            if min(position, 1 - position) < 0.02 and (name := ranges[key].set_by[round(position)]):
                reached.append((name, key))
        if self.best.tuning[1] > self.best.bounds[1, 1] - 0.006 and not self._given("slot.length"):
            reached.append(("limits.max_slot_length", "slot.length"))
        return reached

    def gain_in(self, relaxed: Space) -> float | None:
        """How much more margin a space with relaxed limits allows, in dB and to first order."""
        try:
            case = _sized(relaxed.case_at(self.best.point), self.best.tuning)
            moved = self._trial(self.best.point, self.best.tuning, case, self._bounds(case, relaxed))
        except (CaseError, SolveError, ValueError):
            return None
        return max(
            self._linear_step(moved.outputs, 0.1, moved.bounds)[1] - self._linear_step(self.best.outputs, 0.1)[1], 0.0
        )

    def _linear_step(self, outputs: Reals, radius: float, bounds: Reals | None = None) -> tuple[Reals, float]:
        """The best step of the linear model from ``outputs``, and the merit that it promises."""
        from scipy.optimize import linprog

        assert self._jacobian is not None
        best, jacobian = self.best, self._jacobian
        width, detuning, change = best.resonance.half_width, best.resonance.detuning, outputs - best.outputs
        # The derivatives of the fraction's error and the detuning, by the log conductance and the offset.
        chain = np.array([[1, -2 * detuning / (1 + detuning**2) / width], [0, 1 / width]])
        errors, gradients = np.array([best.fraction_error, detuning]) + chain @ change[:2], chain @ jacobian[:2]
        allowed = np.array([_CLOSE, 10 * _CLOSE]) / 3
        # The unknowns are the step's positive and negative parts, the least margin, and the two errors' sizes.
        rows = np.vstack([-jacobian[2:], gradients, -gradients])
        extra = np.vstack([np.tile([1, 0, 0], (len(outputs) - 2, 1)), np.tile([[0, -1, 0], [0, 0, -1]], (2, 1))])
        tuning = (best.bounds if bounds is None else bounds) - best.tuning
        up = np.append(np.minimum(1 - best.point, radius), tuning[1].clip(0, [1.0, 0.15]))
        down = np.append(np.minimum(best.point, radius), (-tuning[0]).clip(0, [1.0, 0.15]))
        costs = np.array([-1, _PER_NEPER, _PER_HALF_WIDTH])
        found = linprog(
            np.append(np.tile([*[_PER_MOVE] * len(best.point), 0.01, 0.01], 2), costs),
            np.hstack([rows, -rows, extra]),
            np.concatenate([outputs[2:], allowed - errors, allowed + errors]),
            bounds=[*((0, max(most, 0)) for most in np.append(up, down)), (None, None), (0, None), (0, None)],
        ).x
        return found[: len(up)] - found[len(up) : -3], float(-costs @ found[-3:])

    def _finite_differences(self) -> Reals:
        best, columns = self.best, []
        here = np.append(best.point, best.tuning)
        sizes = [*np.where(best.point > 0.5, -_DIFFERENCE, _DIFFERENCE), *_TUNING_DIFFERENCES]
        for axis, size in zip(np.eye(len(here)), sizes, strict=True):
            column = np.zeros(len(best.outputs))
            for step in (size, -size) if self.space.keys else ():
                point, tuning = np.split(here + step * axis, [-2])
                try:
                    case = _sized(self.space.case_at(point), tuning)
                    column = (self._trial(point, tuning, case, best.bounds).outputs - best.outputs) / step
                    break
                except (CaseError, SolveError):
                    continue
            columns.append(column)
        return np.column_stack(columns)

    def _first_that_fits(self, point: Reals, tuning: Reals) -> Reals:
        def starts() -> Iterator[Reals]:
            yield point
            yield from np.random.default_rng(0).random((40, len(point)))

        refusals = []
        for start in starts():
            try:
                self._fitting(self.space.case_at(start), tuning)
                return start
            except CaseError as refusal:
                refusals.append(refusal)
        raise refusals[0]

    def _fitting(self, case: Case, tuning: Reals) -> Case:
        """The case with this tuning's gap, or with another if the coupler does not fit at that one."""
        refusals = []
        for height in (tuning[0], 0.0, 0.7, -0.7, 1.5, -1.5):
            gap, _ = sizes_at(case, np.array([height, tuning[1]]))
            try:
                check_buildable(sized := case.replace({"coupler.gap": gap}))
                return sized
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

    def _bounds(self, case: Case, space: Space) -> Reals:
        fitting, rated = fitting_gaps(case), slot_lengths(case)
        longest = max(space.limits.max_slot_length * wavelength_of(case), 1.01 * rated[0])
        gaps = np.clip(given := self._given("coupler.gap") or fitting, *fitting)
        lengths = np.clip(self._given("slot.length") or (rated[0], longest), *rated)
        if given[0] > fitting[1] or given[1] < fitting[0]:
            least, most = (case.design.show(gap, 4) for gap in fitting)
            raise CaseError("coupler.gap", f"does not suit this line and coupler; use {least} to {most}")
        return np.array([coordinates(case, gaps[1], lengths[0]), coordinates(case, gaps[0], lengths[1]) + 1e-9])

    def _tuned(self, point: Reals, start: Reals, rounded: bool = False) -> LayerTrial:
        point = point.clip(0, 1)
        case = self._fitting(self.space.case_at(point, rounded), start)
        bounds = self._bounds(case, self.space)
        check_ratable(_sized(case, start.clip(*bounds)), QUICK)

        def measure(tuning: Reals) -> Resonance:
            self._tick()
            return find_resonance(_sized(case, tuning), QUICK.wave_tolerance)

        tuning, _ = approach(measure, start, bounds, self.duty.tuned_to, _CLOSE)
        return self._trial(point, tuning, _sized(case, tuning), bounds)

    def _trial(self, point: Reals, tuning: Reals, case: Case, bounds: Reals) -> LayerTrial:
        resonance = find_resonance(case, QUICK.wave_tolerance)
        fraction_error = math.log(resonance.radiated / self.duty.tuned_to)
        self._tick()
        return LayerTrial(
            point, tuning, bounds, case, resonance, fraction_error, margins(case, self.duty), self._allowances
        )


def _first_tuning(space: Space, duty: Duty) -> Reals:
    """A guess at the tuning coordinates, from a fit to tuned layers. A higher cut-off needs a longer slot."""
    widths = space.ranges(space.usual())["slot.width"]
    length = min(-0.9 + 1.2 * slot_cutoff(space.base, widths.at(widths.position_of(widths.usual))) ** 2, -0.3)
    return np.array([min(max(0.45 * math.log(15 * duty.tuned_to), -1.0), 0.7), length])


def _sized(case: Case, tuning: Reals) -> Case:
    step = 0.00254 if case.display_units == "in" else 0.01
    gap, length = (round(round(size / step) * step, 9) for size in sizes_at(case, tuning))
    return case.replace({"coupler.gap": gap, "slot.length": length})
