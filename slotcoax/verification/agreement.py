"""Whether the two solvers agree."""

import math

import numpy as np

from slotcoax.verification.result import LEAST_FRACTION, Agreement, LayerFigures, Verified

AGREES, DIFFERS, ERRS_HIGH, NOT_CONVERGED = "agrees", "differs", "errs high", "not converged"
FAR_FROM_LIMITING = "lower, far from limiting"
MINOR = 0.4  # of the largest peak; a lesser one has much of the mesh's noise in it, and does not set the rating
LOOSEST_FRACTION, LOOSEST_WAVE = 0.08, 0.015  # with a larger error of its own, NGSolve confirms nothing
_LEAST_FIELD = 0.1  # a vertical field under this has no phase worth comparing


def compared(ours: LayerFigures, theirs: Verified) -> tuple[Agreement, ...]:
    """Each difference is ours less NGSolve's. The radiated fraction's and the peaks' are relative to NGSolve's."""
    fraction = (ours.radiated - theirs.radiated) / max(theirs.radiated, LEAST_FRACTION)
    found = [_judged("radiated", fraction, ours.relative_error + theirs.relative_error)]
    for name in ("s11", "s21"):
        difference = abs(complex(getattr(ours, name)) - complex(getattr(theirs, name)))
        found.append(_judged(name, difference, ours.wave_error + theirs.wave_error))
    for name, peak in ours.peak_per_m.items():
        if name not in theirs.peak_per_m:
            found.append(Agreement(name, None, None, NOT_CONVERGED))
        else:
            allowed = ours.peak_errors[name] + theirs.peak_errors[name]
            is_minor = theirs.peak_per_m[name] < MINOR * max(ours.peak_per_m.values())
            difference = peak / theirs.peak_per_m[name] - 1
            beyond = ERRS_HIGH if difference > 0 else FAR_FROM_LIMITING if is_minor else DIFFERS
            found.append(_judged(name, difference, allowed, beyond))
    if ours.horizontal and theirs.radiated > LEAST_FRACTION:
        allowed = ours.pattern_error + theirs.pattern_error
        for name in ("horizontal", "vertical"):
            differences = np.subtract(getattr(ours, name), getattr(theirs, name))
            found.append(_judged(name, float(np.abs(differences).max()), allowed))
        if (vertical := theirs.vertical[at := int(np.argmax(theirs.horizontal))]) > _LEAST_FIELD:
            lag = math.remainder(ours.lag_deg[at] - theirs.lag_deg[at], 360)
            found.append(_judged("lag", lag, math.degrees(allowed * (1 + 1 / vertical))))
    return tuple(found)


def overall(agreements: tuple[Agreement, ...], theirs: Verified) -> bool | None:
    if any(one.outcome == DIFFERS for one in agreements):
        return False
    return None if theirs.relative_error > LOOSEST_FRACTION or theirs.wave_error > LOOSEST_WAVE else True


def _judged(name: str, difference: float, allowed: float, beyond: str = DIFFERS) -> Agreement:
    return Agreement(name, difference, allowed, AGREES if abs(difference) <= allowed else beyond)
