"""The azimuth patterns of antennas built within tolerance, against the licensed envelope.

The outside is solved at both ends of each tolerance that moves the pattern, with the drawn field in the slots. The
complex far field is taken as a parabola in each error, and the effects of the errors are added.
"""

import numpy as np
from numpy.typing import NDArray

from slotcoax.antenna.azimuth.envelope import (
    CIRCULARITY,
    EXCESS,
    ROUNDING,
    VERTICAL_ALLOWANCE,
    VERTICAL_EXCESS,
    Envelope,
    band_frequencies,
    checked_depressions,
    lopsided_allowance,
    with_allowance,
)
from slotcoax.antenna.azimuth.source import source_of
from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of

_MOVES_THE_PATTERN = ("fins.", "radome.", "mount.", "dipole.", "line.outer_id", "line.wall", "slot.width")
_IN_A_BATCH = 100  # antennas


def keys_that_move_the_pattern(plan: TolerancePlan) -> list[str]:
    return [key for key in plan.limits if key.startswith(_MOVES_THE_PATTERN)]


class BuiltPatterns:
    """The patterns of a case that has ``antenna.pattern``, for ``errors`` as ``draw_errors`` gives them.

    Every layer is given the first layer's errors. That is true of fins and mounts, and is the worst case for the rest.
    """

    def __init__(self, case: Case, plan: TolerancePlan, tilt: float | None = None, ring: Ring | None = None) -> None:
        assert case.antenna
        self._envelope, keys = Envelope(case.antenna), keys_that_move_the_pattern(plan)
        ring = ring or source_of(case).ring
        self._allowed, self._allowance = self._envelope.at(self._envelope.bearings), lopsided_allowance(case, ring)
        self._columns, self._has_a_dipole = [list(plan.limits).index(key) for key in keys], bool(case.dipole)
        self._azimuths = np.radians(self._envelope.bearings - ring.bearing)
        self._frequencies, self._depressions = band_frequencies(case), np.radians(checked_depressions(case, tilt))
        self._drawn = self._solved(ring)
        ends = [
            self._solved(ring.on(case.replace({key: value_of(case, key) + sign * plan.limits[key]}))) - self._drawn
            for sign in (-1, 1)
            for key in keys
        ]
        lower, upper = np.reshape(ends, (2, len(keys), *self._drawn.shape))
        self._terms = np.concatenate([upper - lower, upper + lower]) / 2

    def meets(self, errors: Reals) -> dict[str, NDArray[np.bool_]]:
        """Whether each antenna meets each of the envelope's limits, by the limit's name."""
        most, least = self._extremes(errors)
        inside = (most - self._allowed).max(axis=2) <= ROUNDING
        found = dict(zip((EXCESS, VERTICAL_EXCESS), inside.T, strict=False))
        return found | ({CIRCULARITY: least >= self._envelope.floor} if self._envelope.floor else {})

    def excess(self, errors: Reals) -> Reals:
        """The most by which each antenna's relative field is above the envelope, in either polarisation."""
        return (self._fields(errors) - self._allowed).max(axis=1).clip(0)

    def erp_reduction_db(self, errors: Reals) -> float:
        """How far the ERP would have to fall to bring all these antennas inside the envelope."""
        return float(20 * np.log10((self._fields(errors) / self._allowed.clip(ROUNDING)).max().clip(1)))

    def room_needed(self, errors: Reals) -> Reals:
        """By bearing, how far under the envelope the drawn pattern must lie for all these antennas to be inside."""
        rise = self._fields(errors).max(axis=0) - self._fields(0 * errors[:1])[0]
        return np.where(self._allowed < 1 - ROUNDING, rise.clip(0, self._allowed), 0.0)

    def _fields(self, errors: Reals) -> Reals:
        return self._extremes(errors)[0].max(axis=1)

    def _extremes(self, errors: Reals) -> tuple[Reals, Reals]:
        """Over every cone that is checked, the most field as [antenna, polarisation, bearing], and the least."""
        own, most, least = errors[:, 0, self._columns], [], []
        for batch in np.array_split(np.hstack([own, own**2]), 1 + len(own) // _IN_A_BATCH):
            fields = np.abs(self._drawn + np.tensordot(batch, self._terms, 1))
            fields /= fields[:, :1].max(axis=-1, keepdims=True)
            least.append(fields[:, 0].min(axis=(1, 2)) - self._allowance)
            most.append(with_allowance(fields.max(axis=2), self._allowance))
        return np.concatenate(most), np.concatenate(least)

    def _solved(self, ring: Ring) -> Phasors:
        """The far field, as [polarisation, frequency and depression, bearing]."""
        harmonics = [far_harmonics(ring, wavenumber_of(one), self._depressions) for one in self._frequencies]
        at = self._azimuths
        fields = [[own.horizontal(at).T, VERTICAL_ALLOWANCE * own.vertical(at).T] for own in harmonics]
        return np.concatenate(fields, axis=1)[: 1 + self._has_a_dipole]
