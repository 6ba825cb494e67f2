"""The least-squares fit of a schedule's dimensions, with the layers interpolated from a table."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.analytic import to_db
from slotcoax.antenna.beam.array import ArrayModel, illumination_errors, radiated_power
from slotcoax.antenna.beam.lobe import main_lobe, null_spacing, vertex
from slotcoax.antenna.circuit.waves import Circuit, CircuitWaves, Feed
from slotcoax.antenna.fitting.least_squares import minimise
from slotcoax.antenna.fitting.objective import Term, TrialFigures
from slotcoax.antenna.fitting.table import LayerTable
from slotcoax.antenna.limits import Comparison
from slotcoax.antenna.schedule import CLEAR_OF_A_SHORT, Schedule, feed_clearance, mutual_at, ring_of
from slotcoax.case.model import Case
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.solver.wave.band import restore_resonance

FIXED = -1
_STEP = 1e-4  # mm, for the Jacobian
_STRETCH_SCALE = 0.15  # wavelengths; a change this large in a stretch of line counts as 1 in the unknowns
_WIDEST_SPACING = 1.2  # wavelengths
_BETWEEN_LAYERS = 0.5  # bore radii of plain pipe, at least
_BEAMWIDTH = 0.85  # in null spacings; that of a uniform array is 0.886, and no beam here is much narrower


class Candidate(NamedTuple):
    """A schedule that is being fitted.

    ``sizes`` holds the gaps, then the slot lengths, and then the stretches of line from the lower short to the upper
    one. The stretch that contains a centre feed counts as two. Sizes with the same number in ``ties`` stay equal, and
    those marked ``FIXED`` do not move. ``wanted`` is the illumination to stay near, without the phase of the tilt.
    ``corrections`` is added to each layer's values from the table.
    """

    sizes: Reals
    ties: np.ndarray
    wanted: Phasors
    corrections: Phasors | float = 0.0
    cost: float = np.inf


class _Solved(NamedTuple):
    schedule: Schedule
    layers: Phasors
    mutual: Phasors
    circuit: Circuit
    directions: Reals  # [station, frequency, direction]: three about the peak, the wanted tilt, the horizon, the nulls
    steering: Phasors


class ScheduleFit:
    """Turns a candidate into a schedule and its figures, and minimises the objective over its free sizes."""

    def __init__(self, case: Case, table: LayerTable, model: ArrayModel, feed: Feed) -> None:
        assert case.antenna
        self.case, self.table, self.model, self.feed, self.count = case, table, model, feed, case.antenna.layers
        self.wavelength, self._frequencies = 2 * np.pi / model.k[-1], model.frequencies.values
        self._ring, self._bar, self._length = ring_of(case), bar_length(case.design), float(table.ranges[1].mean())
        self.gaps, self.lengths = slice(0, self.count), slice(self.count, 2 * self.count)
        self.stretches = slice(2 * self.count, None)
        self._is_used = np.ones(self.count + 2, bool)  # the stretches that change anything
        self._is_used[[0, 1, -1]] = feed.shorted and bool(feed.below), bool(feed.below), feed.shorted

    def untied(self) -> np.ndarray:
        ties = np.arange(3 * self.count + 2)
        ties[self.stretches][~self._is_used] = FIXED
        return ties

    def schedule(self, sizes: Reals) -> Schedule:
        stretches = sizes[..., self.stretches]
        places = np.concatenate([0 * stretches[..., :1], stretches[..., 1:-1].cumsum(axis=-1)], axis=-1)
        heights, feed_height = np.delete(places, self.feed.below, axis=-1), places[..., self.feed.below, None]
        own, ends = (sizes[..., self.gaps], sizes[..., self.lengths]), stretches[..., [0, -1]]
        return Schedule(heights - heights[..., :1], *own, ends, feed_height - heights[..., :1], self.feed)

    def least_stretches(self, lengths: Reals) -> Reals:
        """The shortest stretches that leave room between the layers, for the feed's tee, and before each short."""
        bore, below = self.case.line.bore_radius, self.feed.below
        reaches = np.insert(np.maximum(lengths, self._bar) / 2, [0, below, self.count], 0.0, axis=-1)
        clear = np.full(self.count + 2, _BETWEEN_LAYERS * bore)
        clear[[below, below + 1]], clear[[0, -1]] = feed_clearance(self.case), CLEAR_OF_A_SHORT * bore
        return reaches[..., 1:] + reaches[..., :-1] + clear

    def bounds(self, candidate: Candidate) -> Reals:
        """[least or most, size]. While the slot lengths are free, the objective's term "room" keeps them apart."""
        are_fixed = (candidate.ties[self.lengths] == FIXED).all()
        shortest, longest = (self.least_stretches(np.full(self.count, end)) for end in self.table.ranges[1])
        least = self.least_stretches(candidate.sizes[self.lengths]) if are_fixed else shortest
        most, below = np.maximum(longest + 0.05 * self.wavelength, _WIDEST_SPACING * self.wavelength), self.feed.below
        for at in (0, -1, below, below + 1):
            most[at] = longest[at] + 0.65 * self.wavelength
        return np.vstack([np.repeat(self.table.ranges, self.count, axis=0), np.column_stack([least, most])]).T

    def solve(self, start: Candidate, terms: list[Term], steps: int) -> Candidate:
        """The best candidate near ``start``, after at most so many steps."""
        moves = (np.unique(start.ties[start.ties != FIXED])[:, None] == start.ties).astype(float)  # [unknown, size]
        first, fixed = moves.argmax(axis=1), np.where(start.ties == FIXED, start.sizes, 0.0)
        scales = np.append(
            np.repeat(np.ptp(self.table.ranges, axis=1), self.count),
            np.full(self.count + 2, _STRETCH_SCALE * self.wavelength),
        )[first]
        bounds = self.bounds(start)[:, first] / scales

        def sizes_at(unknowns: Reals) -> Reals:
            return fixed + (scales * unknowns) @ moves

        @lru_cache(maxsize=2)
        def solved(*unknowns: float) -> tuple[_Solved, list[Reals]]:
            here = self._solved(start._replace(sizes=(sizes := sizes_at(np.array(unknowns)))))
            trial = self._trial(start, here, sizes[None], CircuitWaves(*(one[None] for one in here.circuit.waves)), 0.0)
            return here, [term.residuals(trial)[0] for term in terms]

        def jacobian(unknowns: Reals) -> Reals:
            here, sizes = solved(*unknowns)[0], sizes_at(unknowns) + np.vstack([0 * fixed, _STEP * moves])
            trial = self._trial(start, here, sizes, *self._perturbed(start, here, sizes))
            stack = np.concatenate([term.residuals(trial) for term in terms], axis=-1)
            return (stack[1:] - stack[0]).T * scales / _STEP

        unknowns = (moves @ start.sizes / moves.sum(axis=1) / scales).clip(*bounds)
        is_one_sided = np.repeat([term.kind != "equal" for term in terms], list(map(len, solved(*unknowns)[1])))
        unknowns, cost = minimise(
            lambda at: np.concatenate(solved(*at)[1]), jacobian, is_one_sided, unknowns, bounds, steps
        )
        return start._replace(sizes=sizes_at(unknowns), cost=cost)

    def comparisons(self, candidate: Candidate) -> list[Comparison]:
        """The verdict's comparisons, made with the table's layers and at the fit's few frequencies."""
        here, limits = self._solved(candidate), self.model.limits
        beams = np.degrees(np.arcsin(here.directions[:, self.model.frequencies.count // 2, 1]))
        waves = CircuitWaves(*(one[None] for one in here.circuit.waves))
        figures = self.model.figures(here.schedule, waves, here.mutual, beams)
        return limits.comparisons(figures, self._beamwidths(here.schedule))

    def _beamwidths(self, schedule: Schedule) -> Reals:
        return np.degrees([_BEAMWIDTH * null_spacing(schedule.heights, k) for k in self.model.k[self.model.centres]])

    def _layers(self, candidate: Candidate, gaps: Reals, lengths: Reals) -> Phasors:
        return restore_resonance(self.table.smoothed(gaps, lengths) + candidate.corrections)

    def _mutual(self, distances: Reals) -> Phasors:
        return mutual_at(self._ring, self._length, self._frequencies, distances)

    def _solved(self, candidate: Candidate) -> _Solved:
        schedule, model = self.schedule(candidate.sizes), self.model
        layers = self._layers(candidate, schedule.gaps, schedule.lengths)
        mutual = self._mutual(np.abs(schedule.heights[:, None] - schedule.heights)) * (1 - np.eye(self.count))
        circuit = Circuit(schedule.cascade(layers, self._frequencies), self.feed, mutual)

        beam = np.sin(np.radians(model.limits.tilt or 0.0))
        if model.limits.illumination is not None:  # its beam follows its mean phase slope
            lead = np.angle(np.vdot(candidate.wanted[:-1], candidate.wanted[1:]))
            beam = float(np.clip(lead * null_spacing(schedule.heights, model.k[-1]) * self.count / (2 * np.pi), -1, 1))
        offsets, steering = model.cuts(schedule.heights, np.full(len(model.centres), beam))
        lobes = main_lobe(
            offsets, np.abs(model.fields((circuit.waves.slot_voltage * schedule.lengths)[None], steering))[0]
        )
        peaks, nulls = lobes.sine[..., None], lobes.null_sines[..., : len(model.limits.null_fills)]
        toward = 0 * peaks + (peaks[:, model.frequencies.count // 2, None] if model.limits.tilt is None else 0)
        about_the_peak, horizon = peaks + np.diff(offsets[:2]) * [-1, 0, 1], 0 * peaks - beam
        directions = beam + np.concatenate([about_the_peak, toward, horizon, nulls], axis=-1)
        directions = directions.clip(-1, 1)
        return _Solved(schedule, layers, mutual, circuit, directions, model.steering(schedule.heights, directions))

    def _perturbed(self, candidate: Candidate, here: _Solved, sizes: Reals) -> tuple[CircuitWaves, Phasors]:
        """For a stack of slightly different sizes: the waves, and the change in u that the new heights alone make."""
        base, moved = here.schedule, self.schedule(sizes)
        by_gap = self._layers(candidate, base.gaps + _STEP, base.lengths) - here.layers
        by_length = self._layers(candidate, base.gaps, base.lengths + _STEP) - here.layers
        layers = here.layers[:3, None] + by_gap[:3, None] * ((moved.gaps - base.gaps)[:, None] / _STEP)
        layers += by_length[:3, None] * ((moved.lengths - base.lengths)[:, None] / _STEP)
        apart, rise = base.heights[:, None] - base.heights, moved.heights - base.heights
        slope = (self._mutual(np.abs(apart) + _STEP) - here.mutual) * np.sign(apart) / _STEP
        pull = -slope * here.circuit.waves.slot_voltage[:, None] / 2
        through_the_air = pull.sum(axis=2) * rise[:, None] - np.moveaxis(pull @ rise.T, -1, 0)
        return here.circuit.to_first_order(moved.cascade(layers, self._frequencies), through_the_air), through_the_air

    def _trial(
        self, candidate: Candidate, here: _Solved, sizes: Reals, waves: CircuitWaves, by_height: Phasors | float
    ) -> TrialFigures:
        """The figures of a stack of sizes near ``here``, to first order in the heights.

        The field is stationary at a peak or a null, so it is found in the directions that these have ``here``.
        """
        model, limits, schedule = self.model, self.model.limits, self.schedule(sizes)
        middle, lengths = model.frequencies.count // 2, schedule.lengths[:, None]
        illumination, rise = waves.slot_voltage * lengths, (schedule.heights - here.schedule.heights)[:, None]
        delays = 1j * model.k[model.bands][..., None] * here.directions
        fields = model.fields(illumination, here.steering) - delays * model.fields(illumination * rise, here.steering)
        power = radiated_power(illumination, here.mutual)
        power = (power - 2 * (illumination.conj() * lengths * by_height).real.sum(axis=-1))[:, model.bands]
        squares, efficiency = np.abs(fields) ** 2 + 1e-12, waves.efficiency[:, model.bands]

        centre = here.directions[:, middle]
        shift = vertex(np.arange(-1.0, 2), squares[:, :, middle, :3], np.ones((*squares.shape[:2], 1), int))[0][..., 0]
        tilts = np.degrees(np.arcsin((centre[:, 1] + shift * (centre[:, 2] - centre[:, 1])).clip(-1, 1)))
        tilt = limits.tilt or 0.0
        gains = squares * (efficiency / power)[..., None]
        gain, toward = gains[:, :, middle, 1], to_db(gains[..., 3])
        wanted = candidate.wanted * np.exp(1j * model.k[-1] * schedule.heights * np.sin(np.radians(tilt)))
        room = sizes[:, self.stretches] - self.least_stretches(schedule.lengths)
        voltages = np.log(np.abs(waves.slot_voltage[:, model.bands[:, [0, -1]].ravel()]))
        return TrialFigures(
            errors=illumination_errors(illumination[:, -1], wanted),
            slot_voltages=voltages - voltages.mean(axis=-1, keepdims=True),
            reflection=np.ascontiguousarray(waves.reflection[:, :-1]),
            efficiency=efficiency[..., middle],
            room=room[:, self._is_used] / self.wavelength,
            roughness=self._roughness(schedule),
            tilt_error=limits.tilt_errors(tilts) / limits.tilt_tolerance(self._beamwidths(here.schedule)),
            gain_dbd=to_db(gain),
            gain_loss_db=to_db(model.ideal_gain(schedule.heights) / gain),
            edge_loss_db=toward[..., middle, None] - toward,
            horizon_gain_db=to_db(gains[..., 4]),
            null_fills=(squares[..., 5:] / squares[..., 1:2]) ** 0.5,
        )

    def _roughness(self, schedule: Schedule) -> Reals:
        """Second differences within each half. A smooth schedule is less sensitive, and suits the coupling's model."""
        found = []
        for half in (slice(0, self.feed.below), slice(self.feed.below, None)):
            found += [np.diff(schedule.lengths[:, half], 2), np.diff(schedule.heights[:, half], 3)]
        return np.concatenate(found, axis=-1) / self.wavelength
