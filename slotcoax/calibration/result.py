"""The result of a calibration, and the reasons for refusing one."""

from dataclasses import dataclass, field
from typing import NamedTuple

from slotcoax.case.model import Case
from slotcoax.case.schema.calibration import Calibration
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.common.record import NOT_IN_JSON, Document, Record


@dataclass(frozen=True)
class ModelledLayer(Record):
    """The measured layer in the model. ``radiated`` is at its resonance.

    ``residual`` is the RMS difference from the measured S-parameters, with the lines that fit best.
    """

    resonance_hz: float
    radiated: float
    residual: float


@dataclass(frozen=True)
class FittedLine(Record):
    """From one port to the slot's middle, one way. The length is that of an air line with the same delay."""

    length_mm: float
    loss_db: float


class Curves(NamedTuple):
    """[s11 or s21, frequency] at the slot's middle. The measurement has the fitted lines taken off."""

    measured_hz: Reals
    measured: Phasors
    modelled_hz: Reals
    before: Phasors
    after: Phasors


@dataclass(frozen=True, eq=False)
class CalibrationFit(Document):
    """The corrections that make the model follow a measured layer.

    ``case`` is the case that was given, with ``calibration`` in it. ``layer`` is the schedule's row that was measured,
    from 1, or None for the case's own slot and coupler. The uncertainties are one standard deviation of ``after``'s
    figures, and that of the radiated fraction is relative. ``noise`` is the random part of ``after``'s residual.
    """

    case: Case
    calibration: Calibration
    layer: int | None
    before: ModelledLayer
    after: ModelledLayer
    resonance_uncertainty_hz: float
    radiated_uncertainty: float
    noise: float
    lines: tuple[FittedLine, FittedLine]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    curves: Curves = field(repr=False, metadata=NOT_IN_JSON)


class CalibrationRefused(CaseError):
    """``curves`` has the fit that was refused, which may show what is wrong with the measurement."""

    curves: Curves | None = None
