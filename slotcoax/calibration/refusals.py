"""When a calibration is not to be believed."""

from slotcoax.calibration.measurement import Measurement
from slotcoax.calibration.result import CalibrationFit
from slotcoax.case.model import Case
from slotcoax.common.wording import listed
from slotcoax.rating.calibration import NAMES, largest_corrections

# A misfit is allowed of the first, and of the second times the resonance's swing, which is half the radiated fraction.
_MISFIT, _MISFIT_IN_SWINGS = 0.002, 0.08
_PAST_THE_RESONANCE = 0.004  # of the frequency; the band must run on at least so far, on each side
_WANTED_HZ, _WANTED_FRACTION = 0.5e6, 0.03  # uncertainties over these get a warning
_WORST_RESONANCE, _WORST_FRACTION = 0.004, 0.08  # and relative uncertainties over these are refused
_LESS_NOISE = "measure over a wider band, with more points or with a narrower IF bandwidth"


def band_refusal(whole: Measurement, used: Measurement, resonance: float, fewest: int) -> str:
    """For a measurement with too few frequencies near the drawn ``resonance``."""
    low, high = whole.frequencies[[0, -1]]
    if not low < resonance < high:
        return _misses(whole, resonance)
    return (
        f"has only {len(used.frequencies)} frequencies near the resonance at about {resonance / 1e6:.0f} MHz, and the "
        f"fit needs {fewest}; measure {_wanted_band(resonance)}, at 101 points or more"
    )


def refusal(fit: CalibrationFit, drawn: Case, misfit: float, whole: Measurement) -> str | None:
    """Why the fit is refused, if it is. ``misfit`` is the part of its residual that is not noise."""
    low, high = whole.frequencies[[0, -1]] * [1 + _PAST_THE_RESONANCE, 1 - _PAST_THE_RESONANCE]
    allowed = _MISFIT + _MISFIT_IN_SWINGS * fit.after.radiated / 2
    is_poor, found = misfit > allowed, fit.after.resonance_hz
    is_vague = fit.resonance_uncertainty_hz > _WORST_RESONANCE * found or fit.radiated_uncertainty > _WORST_FRACTION
    is_outside = not low < found < high
    if (is_poor or is_vague) and not low < fit.before.resonance_hz < high:
        return _misses(whole, fit.before.resonance_hz)
    if is_outside and not (is_poor or is_vague):
        return _misses(whole, found)
    largest, show = largest_corrections(drawn.design), drawn.design.show
    too_large = [
        f"{NAMES[name]} {'up' if change > 0 else 'down'} by over {show(largest[name], 3)}"
        for name, change in fit.calibration.corrections.items()
        if abs(change) > largest[name]
    ]
    if is_poor:
        also = f", even with corrections that are too large to be true ({listed(too_large)})" if too_large else ""
        return (
            f"is a poor fit: beyond its noise it differs from the model by {misfit:.4f}, where {allowed:.4f} is "
            f"allowed{also}; check that it is of this one layer in the open, and that the analyser was calibrated at "
            "the ends of the line itself. If that was so and the file states another impedance, give `reference=`"
        )
    if is_vague:
        return (
            f"is a poor fit: with its noise of {fit.noise:.4f}, "
            f"{_uncertainties(fit.resonance_uncertainty_hz, fit.radiated_uncertainty)}; {_LESS_NOISE}"
        )
    if too_large:
        return (
            f"asks for corrections that are too large to be true ({listed(too_large)}); check the layer against its "
            "drawing, and that the case is that of the layer that was measured"
        )
    return None


def doubts(resonance_hz: float, radiated: float) -> list[str]:
    """A warning, if a calibration with these uncertainties is accepted and yet is not a close one."""
    if resonance_hz <= _WANTED_HZ and radiated <= _WANTED_FRACTION:
        return []
    return [
        f"The measurement is not a close one: {_uncertainties(resonance_hz, radiated)}. To do better, {_LESS_NOISE}."
    ]


def _uncertainties(resonance_hz: float, radiated: float) -> str:
    fraction = f"the radiated fraction to ±{radiated:.1%} of itself"
    return f"it gives the resonance only to ±{resonance_hz / 1e6:.2f} MHz and {fraction}"


def _misses(whole: Measurement, resonance: float) -> str:
    low, high = whole.frequencies[[0, -1]] / 1e6
    return (
        f"has a band of {low:g} to {high:g} MHz, which misses the resonance at about {resonance / 1e6:.0f} MHz or "
        f"ends too near it; measure {_wanted_band(resonance)}, and check the file's unit of frequency"
    )


def _wanted_band(resonance: float) -> str:
    return f"from {0.9 * resonance / 1e6:.0f} to {1.1 * resonance / 1e6:.0f} MHz"
