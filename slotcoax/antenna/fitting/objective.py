"""What the fit minimises: a sum of named terms, each weight² × the mean square of its distance from its goal.

Preferences pull gently toward the ideal antenna. Constraints cost nothing while a limit is met with some margin, and
far outweigh the preferences once it is not. The margins leave room for rounding and for the shop's tolerances.
No term knows the power, so the beam is never traded for the safety factor. docs/antenna.md lists the terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from slotcoax.antenna.beam.array import DB_PER_NEPER
from slotcoax.antenna.limits import AMPLITUDE_TOLERANCE_DB, PHASE_TOLERANCE_DEG, AntennaLimits
from slotcoax.common.arrays import Phasors, Reals

_MARGIN = 0.8  # how much of an upper limit the fit may use
_FILL_MARGIN = 0.005  # of the beam's peak; the fit aims this far above 1.05 times a null's limit
_GAIN_MARGIN_DB = 0.05
# A circle of s11 is taken as a polygon, since the fit's linear model would not see the circle's curvature.
_POLYGON = np.exp(2j * np.pi * np.arange(16) / 16)
Kind = Literal["equal", "at most", "at least"]


class TrialFigures(NamedTuple):
    """What the terms see of a stack of schedules. The first axis is the schedule.

    ``errors`` are the layers' departures from the wanted illumination, in nepers + j radians. ``room`` is the spare
    length of line beside each layer, and ``roughness`` the second differences of the sizes, both in wavelengths.
    The beam's figures are by station, and then by frequency and by null where they have those axes.
    """

    errors: Phasors
    slot_voltages: Reals  # their logarithms less the mean of those, at the bands' edges
    reflection: Phasors
    efficiency: Reals
    room: Reals
    roughness: Reals
    tilt_error: Reals  # over its tolerance
    gain_dbd: Reals
    gain_loss_db: Reals
    edge_loss_db: Reals
    horizon_gain_db: Reals
    null_fills: Reals


@dataclass(frozen=True)
class Term:
    """An "equal" term is a preference, and the other two kinds are constraints."""

    name: str
    value: Callable[[TrialFigures], np.ndarray]
    kind: Kind
    goal: float | Reals
    weight: float

    def residuals(self, trial: TrialFigures) -> Reals:
        """[schedule, residual]. A constraint's are positive where it is violated, and count only there."""
        distance = (self.value(trial) - self.goal).reshape(len(trial.errors), -1)
        return (-1 if self.kind == "at least" else 1) * self.weight * distance / math.sqrt(max(distance.shape[1], 1))


def objective(limits: AntennaLimits, strictness: float = 1.0) -> list[Term]:
    """``strictness`` multiplies the constraints' weights."""
    antenna, has_table = limits.antenna, limits.illumination is not None
    preferences = [
        Term("amplitude", lambda trial: trial.errors.real, "equal", 0, 2.0),
        Term("phase", lambda trial: trial.errors.imag, "equal", 0, 2.0 if has_table else 0.7),
        Term("match", lambda trial: trial.reflection.view(float), "equal", 0, 2.0),
        Term("load", lambda trial: trial.efficiency, "equal", 1, 1.0),
        Term("smoothness", lambda trial: trial.roughness, "equal", 0, 1.5),
    ]
    if not has_table:
        preferences.append(Term("even voltage", lambda trial: trial.slot_voltages, "equal", 0, 1.5))
    reflection = ((antenna.max_vswr or math.inf) - 1) / ((antenna.max_vswr or 1) + 1)
    constraints: list[tuple[str, Callable[[TrialFigures], np.ndarray], Kind, float | Reals, float]] = [
        ("room", lambda trial: trial.room, "at least", 0.002, 100.0),
        ("VSWR", lambda trial: (trial.reflection[..., None] * _POLYGON).real, "at most", _MARGIN * reflection, 120.0),
        ("edge loss", lambda trial: trial.edge_loss_db, "at most", _within(limits.max_edge_loss), 2.0),
        (
            "horizon",
            lambda trial: _differences(trial.horizon_gain_db),
            "at most",
            _within(limits.max_horizon_slope),
            2.0,
        ),
        ("gain loss", lambda trial: trial.gain_loss_db, "at most", _within(antenna.max_gain_loss), 2.0),
    ]
    if limits.judges_the_tilt:
        preferences.append(Term("tilt", lambda trial: trial.tilt_error, "equal", 0, 0.1))
        used = 0.9 if limits.has_several_channels else 0.1  # with several stations, each is off to one side
        constraints.append(("tilt limit", lambda trial: _either_way(trial.tilt_error), "at most", used, 1.0))
    if antenna.null_fills:
        at_the_centre, in_the_band = (_above(one) for one in (limits.null_fills, limits.band_null_fills))
        constraints += [
            (
                "null fill",
                lambda trial: trial.null_fills[:, :, trial.null_fills.shape[2] // 2],
                "at least",
                at_the_centre,
                20.0,
            ),
            ("edge fill", lambda trial: trial.null_fills, "at least", in_the_band, 30.0),
        ]
    if antenna.min_gain is not None:
        constraints.append(("gain", lambda trial: trial.gain_dbd, "at least", antenna.min_gain + _GAIN_MARGIN_DB, 4.0))
    if has_table:
        amplitude, phase = AMPLITUDE_TOLERANCE_DB / DB_PER_NEPER, math.radians(PHASE_TOLERANCE_DEG)
        constraints += [
            ("amplitude limit", lambda trial: _either_way(trial.errors.real), "at most", _within(amplitude), 30.0),
            ("phase limit", lambda trial: _either_way(trial.errors.imag), "at most", _within(phase), 30.0),
        ]
    return preferences + [
        Term(name, value, kind, goal, strictness * weight) for name, value, kind, goal, weight in constraints
    ]


def _either_way(values: np.ndarray) -> Reals:
    """Both signs, so that an upper limit bounds the magnitude and the residuals stay smooth at zero."""
    return np.stack([values, -values], axis=-1)


def _differences(in_the_band: Reals) -> Reals:
    """Between each two of a band's edges and centre, with both signs."""
    spaced = in_the_band[..., [0, in_the_band.shape[-1] // 2, -1]]
    return _either_way(spaced - np.roll(spaced, 1, axis=-1))


def _within(limit: float | None) -> float:
    """The goal for an upper limit. With no limit, it is too high ever to be reached."""
    return 1e3 if limit is None else _MARGIN * limit


def _above(fills: Reals) -> Reals:
    return np.where(fills > 0, 1.05 * fills + _FILL_MARGIN, 0.0)
