"""A layer's response as a function of its corrections, from a few full-wave solves."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.case.schema.calibration import Calibration
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating import limits
from slotcoax.rating.calibration import effective_design, largest_corrections
from slotcoax.rating.wave import solve_band
from slotcoax.solver.wave.adaptive import NEAREST_CUTOFF, cutoff
from slotcoax.solver.wave.band import BandSolution, remove_resonance, restore_resonance
from slotcoax.study.wave import solve_wave

_WINDOW = 0.12  # of the drawn resonance, on each side; only these frequencies are fitted
_USUAL_SLOT = 0.46  # wavelengths
_STEP = 0.3  # of the largest correction, for the Jacobian; a much smaller step would show the mesh's noise
_GRID = 241


class Peak(NamedTuple):
    """Where the radiated fraction is largest, in Hz, and that fraction."""

    frequency: float
    radiated: float


@dataclass(frozen=True, eq=False)
class Linearised:
    """The layer at some frequencies. It is exact at ``origin``, and linear in the quantities that do not resonate."""

    origin: Reals
    values: Phasors
    jacobian: Phasors

    def __call__(self, corrections: Reals) -> Phasors:
        """[s11 or s21, frequency]"""
        return restore_resonance(self.values + self.jacobian @ (corrections - self.origin))[:2]


class LayerModel:
    """``names`` are the corrections that the layer can take, and ``largest`` the most that each may be, in mm."""

    def __init__(self, case: Case, tolerance: float, tick: Callable[[], None]) -> None:
        """Raises CaseError if the layer cannot be solved in full wave, or has no resonance."""
        self._case, self._tolerance, self._tick = case, tolerance, tick
        self.grid = np.linspace(*_window(case, tolerance), _GRID)
        largest = largest_corrections(case.design)
        steps = {name: step for name, size in largest.items() if (step := _possible_step(case, name, _STEP * size))}
        self.names, self.largest = list(steps), np.array([largest[name] for name in steps])
        self._steps = np.array(list(steps.values()))
        self._solved: dict[tuple[float, ...], BandSolution] = {}

    def band(self, corrections: Reals) -> BandSolution:
        if (key := tuple(corrections.tolist())) not in self._solved:
            case = _with(self._case, dict(zip(self.names, key, strict=True)))
            low, high = self.grid[[0, -1]].tolist()
            self._solved[key] = solve_band(case, low, high, self._tolerance, probed=False).band
            self._tick()
        return self._solved[key]

    def near(self, corrections: Reals, frequencies: Reals) -> Linearised:
        """The Jacobian is always that of the drawn layer, which spares solves and only slows the fit a little."""

        def smooth(at: Reals) -> Phasors:
            return remove_resonance(self.band(at).rows_at(frequencies)[:3])

        drawn = smooth(0 * corrections)
        columns = [(smooth(step) - drawn) / step.sum() for step in np.diag(self._steps)]
        return Linearised(corrections, smooth(corrections), np.stack(columns, axis=-1))

    def peak(self, waves: Phasors) -> Peak:
        """Of s11 and s21 on ``grid``. It is at an end of the grid if the resonance lies beyond."""
        fractions = radiated_by(waves)
        if (top := int(fractions.argmax())) in (0, len(self.grid) - 1):
            return Peak(float(self.grid[top]), float(fractions[top]))
        before, at, after = fractions[top - 1 : top + 2]
        shift = (before - after) / (2 * (before - 2 * at + after))
        return Peak(float(self.grid[top] + shift * (self.grid[1] - self.grid[0])), float(at))


def radiated_by(waves: Phasors) -> Reals:
    return 1 - (np.abs(waves[:2]) ** 2).sum(axis=0)


def _with(case: Case, corrections: dict[str, float]) -> Case:
    return case.model_copy(update={"calibration": Calibration.model_validate(corrections)})


def _possible_step(case: Case, name: str, size: float) -> float | None:
    """A step that the metal has room for. A part that rests on the wall may be free to move only one way."""
    for step in (size, -size):
        with suppress(CaseError):
            effective_design(_with(case, {name: step}))
            return step
    return None


def _window(case: Case, tolerance: float) -> tuple[float, float]:
    if not (case.slot and case.slot.length and case.coupler):
        key = "coupler" if case.slot and case.slot.length else "slot.length"
        raise CaseError(key, "is missing, and a calibration needs a whole layer; add it as the layer was built")
    highest = 0.999 * NEAREST_CUTOFF * cutoff(case.design)
    usual = min(_USUAL_SLOT * 1e3 * LIGHT_SPEED / case.slot.length, 0.95 * highest)
    if not (resonance := solve_wave(case, [usual], wave_tolerance=tolerance).resonance_hz):
        problem = "gives a layer with no resonance that the line can carry, so nothing can be fitted"
        raise CaseError("slot.length", f"{problem}; tune the layer first, with slotcoax tune")
    low, high = resonance * (1 - _WINDOW), min(resonance * (1 + _WINDOW), highest)
    limits.check_range(case, low, high, limits.SOLVED)
    return low, high
