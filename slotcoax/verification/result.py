"""What NGSolve found, with its error estimate, beside what slotcoax found."""

from dataclasses import dataclass

import numpy as np

from slotcoax.common.record import Phasor, Record
from slotcoax.rating.result import Result
from slotcoax.verification.problem import Solved

# The finer order's error is taken as its whole difference from the coarser, plus these, for what the two have in
# common: the mesh's curved surfaces, the PML's own reflection and the ports.
_FRACTION_FLOOR, _WAVE_FLOOR, _PEAK_FLOOR, _PATTERN_FLOOR = 0.025, 0.0015, 0.02, 0.005
_RESONANT_FLOOR = 0.015  # times the radiated fraction, which is about the resonance's part in the S-parameters
CONVERGED = 0.06  # a peak is reported only if the two orders agree this closely
LEAST_FRACTION = 1e-3  # below this, errors of the radiated fraction are taken relative to this value


@dataclass(frozen=True)
class LayerFigures(Record):
    """One layer at one frequency, for a 1 V wave from below on a matched line. Phases are at the slot's middle.

    ``relative_error`` is that of ``radiated``, and ``wave_error`` is the absolute error of s11 and s21. ``peak_errors``
    are relative. ``horizontal`` and ``vertical`` are the fields on the horizon at each degree clockwise from the first
    slot, relative to the horizontal field's maximum, and ``pattern_error`` is theirs.
    """

    radiated: float
    s11: Phasor
    s21: Phasor
    peak_per_m: dict[str, float]
    relative_error: float
    wave_error: float
    peak_errors: dict[str, float]
    horizontal: tuple[float, ...]
    vertical: tuple[float, ...]
    lag_deg: tuple[float, ...]
    pattern_error: float


@dataclass(frozen=True)
class Verified(LayerFigures):
    """NGSolve's figures. ``unconverged`` names the surfaces whose peaks are left out."""

    frequency_hz: float
    unconverged: tuple[str, ...]
    orders: tuple[int, int]
    elements: int
    unknowns: int


@dataclass(frozen=True)
class Agreement(Record):
    """One figure of the two solvers. ``allowed`` is the sum of their errors, in the unit of ``difference``.

    ``outcome`` is "agrees", "differs" or "not converged". For a peak of ours it may also be "errs high", which is
    on the safe side, or "lower, far from limiting".
    """

    name: str
    difference: float | None
    allowed: float | None
    outcome: str


@dataclass(frozen=True, eq=False)
class Verification(Result):
    """The layer's result as ``rate`` gives it, with the second solver's opinion.

    ``ours`` has slotcoax's figures for the model that NGSolve solved. ``layer`` is the schedule's row, from 1, if the
    case was an antenna's. ``agrees`` is None if NGSolve's own error is too large to tell. ``remarks`` say what was
    compared.
    """

    verified: Verified
    ours: LayerFigures
    agreements: tuple[Agreement, ...]
    agrees: bool | None
    layer: int | None
    remarks: tuple[str, ...]


def relative_pattern(solved: Solved) -> np.ndarray:
    """[horizontal or vertical, bearing]"""
    fields = np.abs([solved.horizontal, solved.vertical])
    return fields / max(fields[0].max(), 1e-300)


def verified_by(coarse: Solved, fine: Solved, frequency: float, order: int, elements: int) -> Verified:
    changes = {name: abs(coarse.peaks[name] / peak - 1) for name, peak in sorted(fine.peaks.items()) if peak}
    converged = {name: change for name, change in changes.items() if change <= CONVERGED}
    horizontal, vertical = pattern = relative_pattern(fine)
    wave_floor = _WAVE_FLOOR + _RESONANT_FLOOR * fine.radiated
    return Verified(
        radiated=fine.radiated,
        s11=Phasor.of(fine.s11),
        s21=Phasor.of(fine.s21),
        peak_per_m={name: fine.peaks[name] for name in converged},
        relative_error=abs(coarse.radiated - fine.radiated) / max(fine.radiated, LEAST_FRACTION) + _FRACTION_FLOOR,
        wave_error=max(abs(coarse.s11 - fine.s11), abs(coarse.s21 - fine.s21)) + wave_floor,
        peak_errors={name: change + _PEAK_FLOOR for name, change in converged.items()},
        horizontal=tuple(horizontal.tolist()),
        vertical=tuple(vertical.tolist()),
        lag_deg=tuple(np.angle(np.multiply(fine.horizontal, np.conj(fine.vertical)), deg=True).tolist()),
        pattern_error=float(np.abs(relative_pattern(coarse) - pattern).max()) + _PATTERN_FLOOR,
        frequency_hz=frequency,
        unconverged=tuple(name for name in changes if name not in converged),
        orders=(order - 1, order),
        elements=elements,
        unknowns=fine.unknowns,
    )
