"""A layer's margin at every hotspot. Every search and tolerance study compares layers by this, and by nothing else."""

from slotcoax.analytic.fields import coax_impedance
from slotcoax.rating.result import Result, weighted_peaks
from slotcoax.rating.verdict import margin_db

Margins = dict[str, float]


def margins(result: Result) -> Margins:
    """Each hotspot's safety factor over the required one, in dB.

    With no [system] only their differences mean anything. They are then for one power, so a line of higher impedance
    carries a higher voltage (eq. 18).
    """
    if rating := result.rating:
        required = rating.required_safety_factor
        return {name: margin_db(spot.safety_factor or 0.0, required) for name, spot in result.hotspots.items()}
    voltage = float(coax_impedance(result.case.line.inner_radius, result.case.line.bore_radius)) ** 0.5
    return {name: margin_db(1.0, voltage * peak) for name, peak in weighted_peaks(result).items()}


def least_margin(result: Result) -> float:
    return min(margins(result).values())
