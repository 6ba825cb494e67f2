"""The azimuth pattern on the horizon, from the slots' own field, with all that stands round the pipe."""

from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.azimuth.envelope import Envelope, EnvelopeFit, band_frequencies, check_envelope, far_fields
from slotcoax.antenna.azimuth.figures import BEARINGS, azimuth_figures, sense_of
from slotcoax.antenna.azimuth.source import Source, source_of
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.errors import naming_file
from slotcoax.common.record import Document
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.pipe import slot_edge
from slotcoax.rating.calibration import calibration_notes, calibration_warnings
from slotcoax.rating.ring import mount_notes, mount_warnings
from slotcoax.rating.wave import centre_frequency
from slotcoax.solver.wave.radiation import ellipse


@dataclass(frozen=True, eq=False)
class AzimuthPattern(Document):
    """The azimuth pattern at the centre of the stations' band.

    ``field`` is the horizontally polarised relative field at each whole degree of bearing, from 0 to 359.
    ``circularity_db`` is ± about the middle of its range. With ``antenna.pattern``, ``allowed`` is that envelope at the
    same bearings, and ``envelope`` says how the pattern lies within it.

    ``vertical`` is relative to the horizontal field's maximum. ``lag_deg`` is how far the upward field lags the
    horizontal one, so that +90° is right-handed. Without a dipole the vertical field is only what the slot leaks.
    With dipoles, ``vertical_ratio`` is the peak vertical ERP over the peak horizontal ERP, and ``sense`` is "right" or
    "left" at the horizontal field's peak.
    """

    case: Case
    frequency_hz: float
    azimuth_gain_db: float
    circularity_db: float
    front_to_back_db: float
    field: tuple[float, ...]
    allowed: tuple[float, ...] | None
    envelope: EnvelopeFit | None
    notes: tuple[str, ...]
    vertical: tuple[float, ...] = ()
    lag_deg: tuple[float, ...] = ()
    axial_ratio_db: tuple[float, ...] = ()
    vertical_ratio: float | None = None
    sense: str | None = None
    warnings: tuple[str, ...] = ()
    derived = ("passes",)

    @property
    def passes(self) -> bool:
        return not self.envelope or self.envelope.passes


def azimuth_pattern(case: CaseLike) -> AzimuthPattern:
    """The pattern on the horizon, with the case's fins, radome, dipoles and mounts.

    The field in the slots is that of the whole antenna if the case has a schedule, and otherwise that of its layer.

    Args:
        case: It needs a line, a slot and a frequency for each station.

    Raises:
        CaseError: One of those is missing, or is outside the range of the model.
        SolveError: A layer's solve failed.
    """
    case = as_case(case)
    with naming_file(case.source), one_blas_thread():
        band_frequencies(case)
        assert case.slot
        slot_edge(case.slot, case.design)  # which refuses slots that leave no wall
        return pattern_of(case, source_of(case))


def pattern_of(case: Case, source: Source) -> AzimuthPattern:
    frequency, antenna, ring = centre_frequency(case), case.antenna, source.ring.on(case)
    horizontal, vertical = far_fields(ring, [frequency], [0.0], BEARINGS)[:, 0, 0]
    envelope, (lag, axial_ratio) = check_envelope(case, source.tilt, ring), ellipse(horizontal, vertical)
    calibrated, doubts = (calibration_notes(case), calibration_warnings(case)) if ring.field else ([], [])
    return AzimuthPattern(
        case,
        frequency,
        *azimuth_figures(np.abs(horizontal)),
        field=tuple(np.abs(horizontal).tolist()),
        allowed=tuple(Envelope(antenna).at(BEARINGS).tolist()) if antenna and antenna.pattern else None,
        envelope=envelope,
        notes=(*(antenna.remarks if antenna else ()), source.note, *mount_notes(case), *calibrated),
        vertical=tuple(np.abs(vertical).tolist()),
        lag_deg=tuple(lag.tolist()),
        axial_ratio_db=tuple(axial_ratio.tolist()),
        vertical_ratio=float(np.abs(vertical).max() ** 2) if case.dipole else None,
        sense=sense_of(lag[np.abs(horizontal).argmax()]) if case.dipole else None,
        warnings=(*(envelope.warnings if envelope else ()), *mount_warnings(case), *doubts),
    )
