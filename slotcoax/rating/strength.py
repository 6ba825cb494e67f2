"""The breakdown field of each hotspot, where the air model gives them different ones."""

import math
from collections.abc import Mapping

from slotcoax.analytic import onset
from slotcoax.case.model import Case
from slotcoax.rating.budget import UHF, AirState, make_budget
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.rating.layer import Layer
from slotcoax.rating.onset import rf_onsets


def rf_onset_voltage(case: Case, layer: Layer, hotspots: Mapping[str, Hotspot]) -> tuple[float | None, tuple[str, ...]]:
    """The peak voltage, arriving at the layer, at which its air first breaks down. If there is none, also why."""
    site = AirState.at_site(case.air)
    if site.out_of_range:
        return None, (f"No RF onset is given: {site.out_of_range}.",)
    fields, highest = rf_onsets(layer.solution, layer.ends, site, *_signal(case)), onset.highest_rf_field(*site)
    first = min(hotspots, key=lambda name: min(fields[name], highest) / hotspots[name].peak_per_m)
    if fields[first] > highest:
        return None, (f"No RF onset is given: {_too_sharp(first, highest)}.",)
    return fields[first] / hotspots[first].peak_per_m, ()


def _signal(case: Case) -> tuple[float, float]:
    """The frequency (Hz) and the pulse's length (s). With no stations, a continuous wave at UHF."""
    if not case.system:
        return UHF, math.inf
    budget = make_budget(case.line, case.system, case.air)
    return budget.frequency_hz, budget.pulse_length_s if case.system.pulse_credit else math.inf


def _too_sharp(name: str, highest: float) -> str:
    return (
        f"the air beside the {KINDS[name].label} would break down only above {highest / 1e5:.0f} kV/cm, which is "
        "outside the range of the fits for ionisation"
    )
