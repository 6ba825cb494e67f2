"""Where everything stands on the pipe, and whether it fits. Lengths are in mm."""

from dataclasses import dataclass

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.antenna.circuit.mutual import Ring, mutual
from slotcoax.antenna.circuit.waves import Cascade, CircuitWaves, Feed, solve_circuit
from slotcoax.case.model import Case
from slotcoax.case.schema.antenna import ScheduledLayer
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.buildable import check_buildable
from slotcoax.search.resonance import wavelength_of

CLEAR_OF_A_SHORT = 3.0  # bore radii past the slot's end; a nearer short disturbs the slot
_LONG_STUB = 1.5  # wavelengths from a slot to its short; no design needs more
_MUTUAL_STEP = 0.05  # relative, between the wavenumbers at which the mutual admittance is found


@dataclass(frozen=True, eq=False)
class Schedule:
    """The layers' dimensions, from the bottom up. The arrays may be stacks, with the layer as the last axis.

    ``ends`` holds the distances from the lowest and the highest slot's middle to their shorts.
    """

    heights: Reals
    gaps: Reals
    lengths: Reals
    ends: Reals
    feed_height: Reals
    feed: Feed

    @classmethod
    def of(cls, case: Case) -> "Schedule":
        """The schedule that the case gives. Raises CaseError if a centre feed does not lie between two layers."""
        assert case.antenna and case.antenna.schedule
        antenna, rows = case.antenna, case.antenna.schedule
        heights, gaps, lengths = np.array([(row.height, row.gap, row.slot_length) for row in rows]).T
        feed_height, below = heights[0], 0
        if antenna.feed == "centre":
            middle = heights[len(rows) // 2 - 1 : len(rows) // 2 + 1].mean()
            feed_height = middle if antenna.feed_height is None else antenna.feed_height
            if not 0 < (below := int(np.searchsorted(heights, feed_height))) < len(rows):
                raise CaseError("antenna.feed_height", "must lie between two layers; leave it out for the middle")
        ends = np.array([antenna.lower_short or antenna.short or 0.0, antenna.short or 0.0])
        return cls(heights, gaps, lengths, ends, np.array([feed_height]), Feed(below, antenna.termination == "short"))

    def into(self, case: Case) -> Case:
        """The case with this schedule written into it."""
        assert case.antenna

        def tidy(value: float) -> float:
            return float(f"{value:.10g}") + 0.0

        table = zip(self.heights, self.gaps, self.lengths, strict=True)
        rows = tuple(
            ScheduledLayer(height=tidy(z), gap=tidy(gap), slot_length=tidy(length)) for z, gap, length in table
        )
        below, shorted = self.feed
        update = {
            "schedule": rows,
            "short": tidy(self.ends[1]) if shorted else None,
            "lower_short": tidy(self.ends[0]) if shorted and below else None,
            "feed_height": tidy(self.feed_height[0]) if below else None,
        }
        return case.model_copy(update={"antenna": case.antenna.model_copy(update=update)})

    def cascade(self, layers: Phasors, frequencies: Reals) -> Cascade:
        """``layers`` is [s11 or s21 or slot voltage, ..., frequency, layer]."""
        first = max(self.feed.below, 1)
        stretches = np.concatenate([self.ends[..., :1], np.diff(self.heights), self.ends[..., 1:]], axis=-1)
        to_feed = np.abs(self.heights[..., first - 1 : first + 1] - self.feed_height)
        k = wavenumber(frequencies)[:, None]
        s11, s21, voltage = layers[:3]
        return Cascade(s11, s21, voltage, *(np.exp(-1j * k * one[..., None, :]) for one in (stretches, to_feed)))

    def mutual(self, ring: Ring, frequencies: Reals) -> Phasors:
        """The matrix of y at each frequency. It hardly depends on a slot's length, so the mean serves for all."""
        return mutual_between(ring, float(self.lengths.mean()), frequencies, self.heights)

    def waves(self, ring: Ring, layers: Phasors, frequencies: Reals) -> CircuitWaves:
        return solve_circuit(self.cascade(layers, frequencies), self.feed, self.mutual(ring, frequencies))

    def reaches(self, bar: float) -> Reals:
        """The distance from each layer's middle to the end of its slot or of its ``bar``, whichever is longer."""
        return np.maximum(self.lengths, bar) / 2

    def feed_room(self, bar: float) -> Reals:
        """The distances from a centre feed to the nearest slot or bar below it, and above it."""
        beside = slice(self.feed.below - 1, self.feed.below + 1)
        return np.abs(self.heights[..., beside] - self.feed_height) - self.reaches(bar)[..., beside]


def mutual_between(ring: Ring, length: float, frequencies: Reals, heights: Reals) -> Phasors:
    distances = np.abs(heights[:, None] - heights)
    return np.where(distances > 0, mutual_at(ring, length, frequencies, distances), 0)


def mutual_at(ring: Ring, length: float, frequencies: Reals, distances: Reals) -> Phasors:
    """y, as [frequency, *distances]. Without its delay it changes slowly, so a few wavenumbers are interpolated."""
    k, length = wavenumber(frequencies), rounded_length(length)
    count = int(np.log(k.max() / k.min()) / _MUTUAL_STEP + 1.5)
    nodes = np.geomspace(k.min(), k.max(), count) if count > 1 else np.array([(k.min() + k.max()) / 2])
    undelayed = [
        mutual(ring.unsolved(), length, node).at(distances) * np.exp(1j * node * distances) for node in nodes.tolist()
    ]
    weights = np.array([np.interp(k, nodes, row) for row in np.eye(count)])
    return np.tensordot(weights.T, undelayed, 1) * np.exp(-1j * np.multiply.outer(k, distances))


def rounded_length(length: float) -> float:
    """The length rounded to steps of 4%, so that similar slots reuse what is cached for one length."""
    return float(np.exp(0.04 * np.round(np.log(length) / 0.04)))


def feed_clearance(case: Case) -> float:
    assert case.antenna
    return case.line.bore_radius if case.antenna.feed_clearance is None else case.antenna.feed_clearance


def wavenumber(frequencies: Reals) -> Reals:
    return 2e-3 * np.pi * frequencies / LIGHT_SPEED


def ring_of(case: Case) -> Ring:
    return Ring.of(case)


def layer_case(case: Case, gap: float, length: float) -> Case:
    """The case of one layer alone. In an antenna its radiated fraction is a result, so none is stated."""
    sizes = {"coupler.gap": float(gap), "slot.length": float(length)}
    return case.without_plans().replace(sizes | {"system.radiated": None, "system.layers": None})


def far_shorts(case: Case) -> list[str]:
    """A warning for each short so far from its slot that its height was probably given in place of its distance."""
    assert case.antenna and case.antenna.schedule
    warnings, wavelength, show, rows = [], wavelength_of(case), case.design.show, case.antenna.schedule
    for key, slot, row, sign in (("short", "top", rows[-1], 1), ("lower_short", "lowest", rows[0], -1)):
        if (distance := getattr(case.antenna, key) or 0.0) > _LONG_STUB * wavelength:
            meant = sign * (distance - row.height)
            warnings.append(
                f"antenna.{key} puts a short {show(distance, 7)} ({distance / wavelength:.1f} wavelengths) from the "
                f"{slot} slot. That key is the distance from the slot's middle, and not a height."
                + (f" For a short at a height of {show(distance, 7)}, give {show(meant, 7)}." if meant > 0 else "")
            )
    return warnings


def check_clearances(case: Case, schedule: Schedule, accuracy: Accuracy) -> None:
    """Raise CaseError, naming the row, if a layer cannot be rated or runs into another, the feed or a short."""
    show, reaches = case.design.show, []
    for row, (gap, length) in enumerate(zip(schedule.gaps, schedule.lengths, strict=True), 1):
        try:
            check_buildable(layer := layer_case(case, gap, length), accuracy)
        except CaseError as error:
            raise CaseError(f"antenna.schedule, row {row}", f"{error.key}: {error.problem}") from None
        reaches.append(max(length, bar_length(layer.design), case.dipole.length if case.dipole else 0.0) / 2)
    for row, room in enumerate(np.diff(schedule.heights) - reaches[:-1] - reaches[1:], 2):
        if room <= 0:
            raise CaseError(
                f"antenna.schedule, row {row}",
                f"overlaps row {row - 1}; raise it by more than {show(-room)}, and check that heights are not spacings",
            )
    first = schedule.feed.below
    for row in (first, first + 1) if first else ():
        if abs(schedule.heights[row - 1] - schedule.feed_height[0]) < reaches[row - 1]:
            raise CaseError("antenna.feed_height", f"lies within the layer of row {row}; put it between two slots")
    for key, row, end in (("short", len(reaches), 1), ("lower_short", 1, 0))[: 2 if first else 1]:
        least = reaches[row - 1] + CLEAR_OF_A_SHORT * case.line.bore_radius
        if schedule.feed.shorted and schedule.ends[end] < least - 1e-6:
            raise CaseError(
                f"antenna.{key}",
                f"is too near the slot of row {row}, and would disturb it; use at least {show(least + 0.005)}. Half a "
                "wavelength more leaves the match at the centre as it is",
            )
