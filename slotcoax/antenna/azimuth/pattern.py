"""The azimuth pattern on the horizon. It depends on the pipe, the slots, the fins and the radome, and on no layer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.azimuth.envelope import Envelope, EnvelopeFit, band_frequencies, check_envelope, relative_field
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import naming_file
from slotcoax.common.record import Document
from slotcoax.geometry.pipe import slot_edge
from slotcoax.rating.wave import centre_frequency
from slotcoax.solver.wave.radiation import Ring

BEARINGS = np.arange(360.0)
_WEAKEST = 1e-5  # relative field; it keeps a perfect null's ratio finite
_HAS_A_FRONT = 0.02  # the least first moment of the power round the circle, over its mean


class AzimuthFigures(NamedTuple):
    azimuth_gain_db: float
    circularity_db: float
    front_to_back_db: float


def azimuth_figures(field: Reals) -> AzimuthFigures:
    """The gain, circularity and front-to-back ratio of a field that is given at every whole degree.

    The front is the direction in which the power is centred or, if the power is balanced, that of the maximum. The
    front-to-back ratio is the maximum over the field opposite the front.
    """
    field = (field / field.max()).clip(_WEAKEST)
    moment = (field**2 * np.exp(1j * np.radians(BEARINGS))).sum() / (field**2).sum()
    front = np.degrees(np.angle(moment)) if abs(moment) > _HAS_A_FRONT else field.argmax()
    return AzimuthFigures(
        azimuth_gain_db=float(-10 * np.log10((field**2).mean())),
        circularity_db=float(-10 * np.log10(field.min())),
        front_to_back_db=float(-20 * np.log10(np.interp(front + 180, BEARINGS, field, period=360))) + 0.0,
    )


@dataclass(frozen=True, eq=False)
class AzimuthPattern(Document):
    """The azimuth pattern at the centre of the stations' band.

    ``field`` is the relative field at each whole degree of bearing, from 0 to 359. ``circularity_db`` is ± about the
    middle of the pattern's range. With ``antenna.pattern``, ``allowed`` is that envelope at the same bearings, and
    ``envelope`` says how the pattern lies within it.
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
    derived = ("passes",)

    @property
    def passes(self) -> bool:
        return not self.envelope or self.envelope.passes


def azimuth_pattern(case: CaseLike) -> AzimuthPattern:
    """The pattern on the horizon, with the case's fins and radome.

    Args:
        case: It needs a line, a slot and a frequency for each station.

    Raises:
        CaseError: One of those is missing, or is outside the range of the model.
    """
    case = as_case(case)
    with naming_file(case.source):
        band_frequencies(case)
        assert case.slot
        slot_edge(case.slot, case.design)  # which refuses slots that leave no wall
        frequency, antenna = centre_frequency(case), case.antenna
        field = relative_field(Ring.of(case), frequency, BEARINGS)
        return AzimuthPattern(
            case,
            frequency,
            *azimuth_figures(field),
            field=tuple(field.tolist()),
            allowed=tuple(Envelope(antenna).at(BEARINGS).tolist()) if antenna and antenna.pattern else None,
            envelope=check_envelope(case),
            notes=antenna.remarks if antenna else (),
        )
