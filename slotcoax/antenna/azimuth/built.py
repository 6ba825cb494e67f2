"""The azimuth patterns of antennas built within tolerance, against the licensed envelope.

The plane problem is solved at both ends of each tolerance that moves the pattern. The complex far field is taken as a
parabola in each error, and the effects of the errors are added.
"""

import numpy as np

from slotcoax.antenna.azimuth.envelope import ROUNDING, Envelope, band_frequencies, checked_depressions
from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of

_MOVES_THE_PATTERN = ("fins.", "radome.", "line.outer_id", "line.wall", "slot.width")
_IN_A_BATCH = 100  # antennas


def keys_that_move_the_pattern(plan: TolerancePlan) -> list[str]:
    return [key for key in plan.limits if key.startswith(_MOVES_THE_PATTERN)]


class BuiltPatterns:
    """The patterns of a case that has ``antenna.pattern``, for ``errors`` as ``draw_errors`` gives them."""

    def __init__(self, case: Case, plan: TolerancePlan, tilt: float | None = None) -> None:
        assert case.antenna
        envelope, keys = Envelope(case.antenna), keys_that_move_the_pattern(plan)
        self._allowed, self._columns = envelope.at(envelope.bearings), [list(plan.limits).index(key) for key in keys]
        self._azimuths = np.radians(envelope.bearings - Ring.of(case).bearing)
        self._frequencies, self._depressions = band_frequencies(case), np.radians(checked_depressions(case, tilt))
        self._drawn = self._solved(case)
        ends = [
            self._solved(case.replace({key: value_of(case, key) + sign * plan.limits[key]})) - self._drawn
            for sign in (-1, 1)
            for key in keys
        ]
        lower, upper = np.reshape(ends, (2, len(keys), *self._drawn.shape))
        self._terms = np.concatenate([upper - lower, upper + lower]) / 2

    def fields(self, errors: Reals) -> Reals:
        """The most relative field at any frequency and depression that is checked, as [antenna, bearing]."""
        own, found = errors[:, 0, self._columns], []  # these errors are common to all the layers
        for batch in np.array_split(np.hstack([own, own**2]), 1 + len(own) // _IN_A_BATCH):
            fields = np.abs(self._drawn + np.tensordot(batch, self._terms, 1))
            found.append((fields / fields.max(axis=-1, keepdims=True)).max(axis=1))
        return np.concatenate(found)

    def excess(self, errors: Reals) -> Reals:
        """The most by which each antenna's relative field is above the envelope."""
        return (self.fields(errors) - self._allowed).max(axis=1).clip(0)

    def erp_reduction_db(self, errors: Reals) -> float:
        """How far the ERP would have to fall to bring all these antennas inside the envelope."""
        return float(20 * np.log10((self.fields(errors) / self._allowed.clip(ROUNDING)).max().clip(1)))

    def room_needed(self, errors: Reals) -> Reals:
        """By bearing, how far under the envelope the drawn pattern must lie for all these antennas to be inside."""
        rise = self.fields(errors).max(axis=0) - self.fields(0 * errors[:1])[0]
        return np.where(self._allowed < 1 - ROUNDING, rise.clip(0, self._allowed), 0.0)

    def _solved(self, case: Case) -> Phasors:
        """The far field, as [frequency and depression, bearing]."""
        harmonics = [far_harmonics(Ring.of(case), wavenumber_of(one), self._depressions) for one in self._frequencies]
        return np.concatenate([own.horizontal(self._azimuths).T for own in harmonics])
