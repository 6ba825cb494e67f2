"""The breakdown field of each hotspot, where the air model gives them different ones.

Hotspots are compared by their weighted peaks: the field per volt times the case's reference breakdown field over the
hotspot's own. The reference does not depend on the shape, so weighted peaks also compare one design with another.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from slotcoax.analytic import breakdown, onset
from slotcoax.case.model import Case
from slotcoax.common.wording import listed
from slotcoax.rating.budget import UHF, AirState, hipot_scale, make_budget, site_factor
from slotcoax.rating.ends import SolvedEnds
from slotcoax.rating.hotspots import KINDS, Hotspot
from slotcoax.rating.layer import Layer
from slotcoax.rating.onset import rf_onsets
from slotcoax.solver.solution import Solution


class Strength(NamedTuple):
    """``weights`` leaves out each hotspot that is rated on the reference field. ``caveats`` go beside the verdict."""

    weights: Mapping[str, float] = {}
    caveats: tuple[str, ...] = ()

    def weigh(self, peaks: Mapping[str, float]) -> dict[str, float]:
        return {name: peak * self.weights.get(name, 1.0) for name, peak in peaks.items()}

    def weakened(self, factors: Mapping[str, float], *caveats: str) -> "Strength":
        """With the air beside these hotspots weaker by these factors."""
        return Strength({**self.weights, **self.weigh(factors)}, (*self.caveats, *caveats))


class _Signal(NamedTuple):
    frequency: float  # Hz
    pulse: float  # s
    improvement: float  # F_v


def reference_field(case: Case, tested_peak: float | None) -> float:
    """The breakdown field (V/m) that weighted peaks are rated against. ``tested_peak`` is a hi-pot test's, in 1/m."""
    air = case.air
    if air.model == "hipot":
        tested = float(breakdown.rf_from_dc(air.hipot_voltage or 0)) * (tested_peak or 0)
        return tested * hipot_scale(air, _signal(case).frequency)
    return (case.system and make_budget(case.line, case.system, air).air_field_v_per_m) or _uniform_onset(case)


def strength_of(
    case: Case, solution: Solution, ends: SolvedEnds | None, tested_peak: float | None, names: Collection[str] = ()
) -> Strength:
    """``tested_peak`` is the DC peak (1/m) of the part that took the hi-pot test. Only that model needs it."""
    if case.air.model not in ("ionisation", "hipot"):
        return Strength()
    onsets, caveats = _trusted_onsets(case, solution, ends)
    if case.air.model == "ionisation":
        return Strength({name: reference_field(case, None) / field for name, field in onsets.items()}, caveats)
    # The onset holds the pulse already, and eq. 19 multiplies the test's field by F_v.
    credited, improvement = reference_field(case, tested_peak), _signal(case).improvement
    capped = {name: field / improvement for name, field in onsets.items() if field / improvement < credited}
    # A DC test puts no field on metal outside the pipe, so it earns that no credit over plain air.
    plain = breakdown.CW_FIELD * site_factor(_signal(case).frequency, *AirState.at_site(case.air))
    weights = {name: credited / plain for name, kind in KINDS.items() if kind.outside and name in names}
    weights = {name: weight for name, weight in weights.items() if weight > 1}
    if not capped:
        return Strength(weights)
    said = (
        f"By eq. 9 the hi-pot level implies an RF breakdown field of {credited / 1e5:.1f} kV/cm, which is more than "
        f"air holds beside {_labels(capped)}. There the credit is capped at the RF onset."
    )
    return Strength(weights | {name: credited / field for name, field in capped.items()}, (said, *caveats))


def rf_onset_voltage(case: Case, layer: Layer, hotspots: Mapping[str, Hotspot]) -> tuple[float | None, tuple[str, ...]]:
    """The peak voltage, arriving at the layer, at which its air first breaks down. If there is none, also why."""
    site = AirState.at_site(case.air)
    if site.out_of_range:
        return None, (f"No RF onset is given: {site.out_of_range}.",)
    onsets, highest = _trusted_onsets(case, layer.solution, layer.ends)[0], onset.highest_rf_field(*site)
    onsets = dict.fromkeys(hotspots, _uniform_onset(case)) | onsets
    first = min(hotspots, key=lambda name: onsets[name] / hotspots[name].peak_per_m)
    if onsets[first] >= highest:
        return None, (f"No RF onset is given: {_too_sharp([first], highest)}.",)
    return onsets[first] / hotspots[first].peak_per_m, ()


def _trusted_onsets(
    case: Case, solution: Solution, ends: SolvedEnds | None
) -> tuple[dict[str, float], tuple[str, ...]]:
    """Each hotspot's RF onset (V/m). Outside the fits' range a lower field stands in, and a caveat says so."""
    site, signal = AirState.at_site(case.air), _signal(case)
    if site.out_of_range:
        names = [name for name, kind in KINDS.items() if kind.surface in solution.peaks and not kind.outside]
        return dict.fromkeys([name for name in names if ends or not KINDS[name].in_3d], _uniform_onset(case)), (
            f"No RF onset is given: {site.out_of_range}. Eq. 10 for a uniform field stands in for it.",
        )
    fields = rf_onsets(solution, ends, site, signal.frequency, signal.pulse)
    highest = onset.highest_rf_field(*site)
    if not (beyond := [name for name, field in fields.items() if field > highest]):
        return fields, ()
    return fields | dict.fromkeys(beyond, highest), (
        f"No RF onset is given where {_too_sharp(beyond, highest)}. That field stands in for it.",
    )


def _uniform_onset(case: Case) -> float:
    frequency, pulse, _ = _signal(case)
    return math.sqrt(2) * float(breakdown.ionisation_field(frequency, *AirState.at_site(case.air), pulse))


def _signal(case: Case) -> _Signal:
    """With no stations, a continuous wave at UHF."""
    if not case.system:
        return _Signal(UHF, math.inf, 1.0)
    budget = make_budget(case.line, case.system, case.air)
    pulse = budget.pulse_length_s if case.system.pulse_credit else math.inf
    return _Signal(budget.frequency_hz, pulse, budget.voltage_improvement)


def _labels(names: Iterable[str]) -> str:
    return listed(f"the {KINDS[name].label}" for name in names)


def _too_sharp(names: Iterable[str], highest: float) -> str:
    return (
        f"the air beside {_labels(names)} would break down only above {highest / 1e5:.0f} kV/cm, which is "
        "outside the range of the fits for ionisation"
    )
