"""Finding the gap and slot length at which a layer radiates a given fraction at resonance.

Near its resonance a layer radiates  peak ÷ (1 + (offset ÷ half width)²).  The peak and the offset do not themselves
resonate. They are nearly linear in the two tuning coordinates (see ``coordinates``), so Broyden's method finds the gap
and the slot length in a few full-wave solves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slotcoax.analytic.fields import LIGHT_SPEED
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating import limits
from slotcoax.rating.wave import centre_frequency, solve_band
from slotcoax.solver.wave.adaptive import SolvedWave
from slotcoax.solver.wave.band import BandSolution

MOST_RADIATED = 0.5  # by a lumped load on a matched line, which scatters as much forward as back
_FREQUENCY_STEP = 0.005  # relative; the resonance is found from solves this far on either side of the centre
_SHORTEST_SLOT = 0.3  # wavelengths
# A typical layer's Jacobian of (log conductance, offset) by the two tuning coordinates. Broyden's updates start here.
_USUAL_JACOBIAN = np.array([[2.1, 0.5], [0.06, 0.8]])
_LONGEST_STEP = np.array([0.9, 0.25])
_MOST_SOLVES = 14


@dataclass(frozen=True)
class Resonance:
    """A layer at the centre of its stations' band. ``offset`` is how far that lies above the resonance.

    The offset and the half width are fractions of the frequency. An overcoupled layer reflects more as its gap closes.
    """

    radiated: float
    offset: float
    half_width: float
    is_overcoupled: bool = False

    @property
    def detuning(self) -> float:
        """In half widths."""
        return self.offset / self.half_width

    @property
    def peak(self) -> float:
        return self.radiated * (1 + self.detuning**2)

    @property
    def log_conductance(self) -> float:
        """The log of the normalised shunt conductance that radiates the peak. It still rises when overcoupled."""
        peak = min(self.peak, 0.49)
        log = math.log(conductance_of(peak) * self.peak / peak)
        return max(log, math.log(4) - log) if self.is_overcoupled else log

    @property
    def levels(self) -> dict[str, float]:
        """What a search fits its model to. All but the offset are logarithms."""
        logs = {
            "conductance": self.log_conductance,
            "peak": math.log(self.peak),
            "half_width": math.log(self.half_width),
        }
        return logs | {"offset": self.offset}


def conductance_of(radiated: float) -> float:
    """The inverse of ``radiated_by``, below a conductance of 2."""
    root = math.sqrt(1 - 2 * radiated)
    return 4 * radiated / (1 + root) ** 2


def radiated_by(conductance: float) -> float:
    """The fraction that a shunt conductance takes from a matched line."""
    return 4 * conductance / (2 + conductance) ** 2


def solve_near_the_centre(case: Case, tolerance: float, probed: bool = False) -> SolvedWave:
    """The full-wave solution over a narrow band round the centre of all the stations' band."""
    centre = centre_frequency(case)
    return solve_band(case, centre * (1 - _FREQUENCY_STEP), centre * (1 + _FREQUENCY_STEP), tolerance, probed=probed)


def find_resonance(case: Case, tolerance: float) -> Resonance:
    return resonance_of(solve_near_the_centre(case, tolerance).band, centre_frequency(case))


def resonance_of(band: BandSolution, centre: float) -> Resonance:
    """Fit a single pole to the way in which the slot voltage and the radiated fraction change with frequency."""
    low, middle, high = band.at(centre * (1 + _FREQUENCY_STEP * np.array([-1, 0, 1])))
    if not low.radiated * middle.radiated * high.radiated * abs(middle.slot_voltage):
        raise SolveError("the coupler does not drive the slot; move it nearer, or leave coupler.angle out")
    growth = math.log(high.radiated / low.radiated * abs(low.slot_voltage / high.slot_voltage) ** 2)
    turn = (1 / high.slot_voltage - 1 / low.slot_voltage) * middle.slot_voltage
    pole = 2 * _FREQUENCY_STEP / complex(turn.real - growth / 2, -abs(turn.imag))
    # The even reflection's zero crosses the real axis at critical coupling. That shows only near the resonance.
    zero = (high.s11 + high.s21) / high.slot_voltage * low.slot_voltage / (low.s11 + low.s21)
    return Resonance(middle.radiated, pole.real, pole.imag, middle.radiated > 0.15 and zero.imag * turn.imag < 0)


def slot_lengths(case: Case) -> tuple[float, float]:
    """The shortest and longest slot that can be rated at the stations' frequencies."""
    assert case.system and case.slot
    high = case.system.edges[1]
    longest = 0.99 * limits.RATED[1] * 1e3 * LIGHT_SPEED / high
    floors = _SHORTEST_SLOT * wavelength_of(case), case.slot.width, bar_length(case.design) / limits.LONGEST_BAR
    return min(1.01 * max(floors), 0.99 * longest), longest


def wavelength_of(case: Case) -> float:
    """At the centre of the stations' band, in mm."""
    return 1e3 * LIGHT_SPEED / centre_frequency(case)


def coordinates(case: Case, gap: float, slot_length: float) -> Reals:
    """The tuning coordinates: ln(bar height ÷ gap), and −(wavelength ÷ slot length)² ÷ 8.

    The first mostly sets how strongly the layer couples, and the second where it resonates.
    """
    return np.array([math.log(case.line.annulus / gap - 1), -((wavelength_of(case) / slot_length) ** 2) / 8])


def sizes_at(case: Case, point: Reals) -> tuple[float, float]:
    """The inverse of ``coordinates``."""
    return case.line.annulus / (1 + math.exp(point[0])), wavelength_of(case) / math.sqrt(-8 * point[1])


def approach(
    measure: Callable[[Reals], Resonance],
    start: Reals,
    bounds: Reals,
    radiated: float,
    closeness: float,
    may_detune: bool = True,
) -> tuple[Reals, Resonance]:
    """Find the tuning coordinates at which the layer radiates the fraction, as near to resonance as it can.

    ``bounds`` is [lower or upper, coordinate]. If no point within them radiates the fraction, the nearest is returned.
    The search stops when the fraction's relative error is under ``closeness``, and the detuning under ten times that.
    If no bar gives the fraction at resonance and ``may_detune`` is false, the nearest layer that resonates is returned.
    """
    from scipy.optimize import least_squares

    wanted = min(radiated, MOST_RADIATED - 0.005)

    def residuals(one: Resonance) -> Reals:
        return np.array([30 * math.log(one.radiated / wanted), math.asinh(one.detuning)])

    def predicted(to: Reals) -> Reals:
        log_conductance, offset = np.array([here.log_conductance, here.offset]) + jacobian @ (to - point)
        peak = radiated_by(min(math.exp(log_conductance), 2.0)) * max(math.exp(log_conductance) / 2, 1.0) ** 0.3
        return residuals(Resonance(peak / (1 + (offset / here.half_width) ** 2), offset, here.half_width))

    point, jacobian = start.clip(*bounds), _USUAL_JACOBIAN.copy()
    tried = [(point, here := measure(point))]
    for count in range(_MOST_SOLVES - 1):
        resonates = abs(here.offset) < closeness * min(10 * here.half_width, 0.5)
        if resonates and abs(math.log(here.radiated / wanted)) < closeness:
            break
        # The model is shifted to agree with this solve. The two differ only where the peak is over a half.
        error = residuals(here) - predicted(point) if not here.is_overcoupled else 0.0
        tuned = point - np.linalg.solve(
            jacobian, [here.log_conductance - math.log(conductance_of(wanted)), here.offset]
        )
        goal = tuned.clip(*bounds)
        if not may_detune and goal[0] != tuned[0] and goal[1] == tuned[1]:
            to_resonance = -(here.offset + jacobian[1, 0] * (goal[0] - point[0])) / jacobian[1, 1]
            goal[1] = np.clip(point[1] + to_resonance, *bounds[:, 1])
            if abs(goal[0] - point[0]) < 1e-3 and resonates:
                return point, here
        elif (goal != tuned).any():
            goal = least_squares(lambda to: predicted(to) + error, goal, bounds=bounds, x_scale=_LONGEST_STEP).x  # noqa: B023
        step = goal - point
        if (reach := np.abs(step / _LONGEST_STEP).max()) < closeness / 10:
            break
        step /= max(1.0, reach * (1 + count // 5))
        there = measure(point + step)
        change = np.array([there.log_conductance - here.log_conductance, there.offset - here.offset])
        scaled = step / _LONGEST_STEP**2
        jacobian += np.outer(change - jacobian @ step, scaled) / (step @ scaled)
        # A long step can spoil the update, so keep what is known: a taller bar couples more, a longer slot tunes lower.
        jacobian[[0, 1], [0, 1]] = jacobian.diagonal().clip([0.7, 0.2])
        jacobian[[0, 1], [1, 0]] = jacobian[[0, 1], [1, 0]].clip(
            [-4, -0.1], [0.7 * jacobian.diagonal().prod() / 0.2, 0.2]
        )
        tried.append((point := point + step, here := there))
    return min(
        tried, key=lambda one: (one[1].is_overcoupled and one[1].radiated < 0.48, np.sum(residuals(one[1]) ** 2))
    )
