"""The limits on an antenna's vertical polarisation, as it is drawn and as it is built within tolerance.

``antenna/azimuth/envelope.py`` holds the vertical field under the licensed pattern.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slotcoax.antenna.azimuth.built import keys_that_move_the_pattern
from slotcoax.antenna.azimuth.envelope import USUAL_CIRCULARITY_DB, VERTICAL_ALLOWANCE
from slotcoax.antenna.beam.polarisation import Polarisation, round_the_cone
from slotcoax.antenna.result import StationBeam
from slotcoax.case.model import Case, value_of
from slotcoax.case.schema.plans import TolerancePlan
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.rating.verdict import Limit
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of

KEY = "antenna.vertical"
TOO_LITTLE, TOO_MUCH = "least vertical ratio", "greatest vertical ratio"
OVER_THE_HORIZONTAL, SENSE = "vertical ERP over the horizontal", "right-handed part of the pattern"
TOLERANCE_DB = 0.5
MOST_RATIO = 1 / VERTICAL_ALLOWANCE**2  # with any more, the true vertical ERP might exceed the horizontal
_HIGHEST_AIM = 0.96 * MOST_RATIO  # which leaves room for a band's edges
_LEAST_RIGHT_HANDED = 0.9
_NEAR_QUADRATURE = 30.0  # degrees
_WEAK = 0.01  # a vertical ratio that is hardly more than a slot's own leakage


def aimed_ratio(case: Case) -> float:
    """``antenna.vertical``, or as much of it as is sure to keep the vertical ERP under the horizontal."""
    assert case.antenna and case.antenna.vertical
    return min(case.antenna.vertical, _HIGHEST_AIM)


def vertical_limits(case: Case, stations: Sequence[StationBeam]) -> list[Limit]:
    """The ratio is held at each station's centre, and the rest at its edges too."""
    found = []
    for at, station in enumerate(stations):
        band = (station.centre, *station.edges)
        figures = np.array([(one.vertical_ratio or 0.0, one.right_handed_fraction or 0.0) for one in band]).T
        for name, value, limit, is_minimum in _comparisons(case, *figures):
            record = Limit.at_least if is_minimum else Limit.at_most
            key = KEY if case.antenna and case.antenna.vertical else "dipole"
            found.append(record(key, name, 100 * float(value), 100 * limit, "%", _remedy(case, name), at))
    return found


def _comparisons(case: Case, ratios: Reals, right_handed: Reals) -> list[tuple[str, Reals, float, bool]]:
    """Each limit's name, figure and value, and whether it is a minimum. The last axis is a band's centre and edges."""
    assert case.antenna
    found = [(OVER_THE_HORIZONTAL, ratios.max(axis=-1), MOST_RATIO, False)] if case.dipole else []
    if case.antenna.vertical:
        aim, spread = (
            aimed_ratio(case),
            10 ** ((case.antenna.vertical_tolerance or TOLERANCE_DB) / 10),
        )
        found += [(TOO_LITTLE, ratios[..., 0], aim / spread, True), (TOO_MUCH, ratios[..., 0], aim * spread, False)]
        found += [(SENSE, right_handed.min(axis=-1), _LEAST_RIGHT_HANDED, True)] if case.dipole else []
    return found


def _remedy(case: Case, name: str) -> str:
    if not case.dipole:
        return "The antenna has no dipoles. Add [dipole], or let slotcoax design choose it."
    others = "Or leave [dipole] out, and let slotcoax design choose it, or widen antenna.vertical_tolerance."
    return {
        TOO_LITTLE: f"Lean the dipoles further from upright, or bring their length nearer to resonance. {others}",
        TOO_MUCH: f"Stand the dipoles nearer to upright. {others}",
        OVER_THE_HORIZONTAL: (
            f"It may not exceed 100%, and its field is known only to {VERTICAL_ALLOWANCE - 1:.0%}. Stand the dipoles "
            "nearer to upright."
        ),
        SENSE: "The other sign of dipole.tilt reverses the rotation, and a longer dipole adds to the lag.",
    }[name]


def vertical_remarks(case: Case, stations: Sequence[StationBeam]) -> list[str]:
    """What belongs beside the verdict."""
    assert case.antenna
    wanted, said = case.antenna.vertical, list[str]()
    if case.antenna.vertical_tolerance and not wanted:
        said.append("antenna.vertical_tolerance is not checked, because the case has no antenna.vertical.")
    if wanted and wanted > (aim := aimed_ratio(case)):
        said.append(
            f"The vertical ERP is held to {aim:.0%} of the horizontal, and not the {wanted:.0%} of antenna.vertical. "
            f"It may not exceed the horizontal, and its field is known only to {VERTICAL_ALLOWANCE - 1:.0%}."
        )
    for station in stations if case.dipole else ():
        centre, whose = station.centre, f" of {station.name}" if len(stations) > 1 else ""
        ratio, lag = centre.vertical_ratio or 0.0, centre.mean_lag_deg or 0.0
        if wanted and abs(math.remainder(lag - 90, 360)) > _NEAR_QUADRATURE:
            said.append(
                f"The vertical field{whose} lags the horizontal by {lag:.0f}°, which is far from quadrature, so the "
                "polarisation is more slanted than elliptical."
            )
        ratios = [one.vertical_ratio or 0.0 for one in (centre, *station.edges)]
        if wanted and max(ratios) > min(ratios) * 10 ** ((case.antenna.vertical_tolerance or TOLERANCE_DB) / 5):
            said.append(
                f"The vertical ERP{whose} runs from {min(ratios):.0%} to {max(ratios):.0%} of the horizontal across "
                "the channel. It is held to antenna.vertical only at the centre."
            )
        ripple, allowed = centre.vertical_circularity_db or 0.0, case.antenna.circularity or USUAL_CIRCULARITY_DB
        if case.antenna.pattern == "omni" and ratio > _WEAK and ripple > allowed:
            said.append(
                f"The vertical pattern{whose} varies by ±{ripple:.1f} dB round the antenna. The circularity of "
                f"±{allowed:g} dB is checked only for the horizontal pattern. More slots per layer, or a smaller "
                "dipole.standoff, would make it rounder."
            )
        if not wanted and ratio > _WEAK:
            said.append(
                f"The vertical ERP{whose} is {ratio:.0%} of the horizontal, and {centre.sense}-handed at the beam's "
                "peak. To judge the ratio and the sense, give antenna.vertical."
            )
    return said


def met_as_built(
    case: Case, ring: Ring, stations: Sequence[StationBeam], plan: TolerancePlan, errors: Reals
) -> dict[str, NDArray[np.bool_]]:
    """Whether each antenna meets each limit, by the limit's name. ``errors`` are as ``draw_errors`` gives them.

    The far field is taken as a parabola in each error. The layers add in the beam, so their terms are averaged.
    """
    if not (case.dipole and (keys := keys_that_move_the_pattern(plan))):
        return {}
    own = errors[..., [list(plan.limits).index(key) for key in keys]]
    weights = np.hstack([own.mean(axis=1), (own**2).mean(axis=1)])
    ends = [case.replace({key: value_of(case, key) + sign * plan.limits[key]}) for sign in (-1, 1) for key in keys]
    met = dict[str, NDArray[np.bool_]]()
    for station in stations:
        figures = []
        for pattern in (station.centre, *station.edges):
            drawn = _cone(ring, pattern.frequency_hz, pattern.tilt_deg)
            moved = np.array([_cone(ring.on(end), pattern.frequency_hz, pattern.tilt_deg) for end in ends])
            lower, upper = np.split(moved - drawn, 2)
            terms = np.concatenate([upper - lower, upper + lower]) / 2
            figures.append(Polarisation.of(drawn + np.tensordot(weights, terms, 1)))
        ratios, _, right_handed = np.stack(figures, axis=-1)
        for name, value, limit, is_minimum in _comparisons(case, ratios, right_handed):
            met[name] = met.get(name, True) & (value >= limit if is_minimum else value <= limit)
    return met


def _cone(ring: Ring, frequency: float, tilt: float) -> Phasors:
    return round_the_cone(far_harmonics(ring, wavenumber_of(frequency), np.radians([tilt])))
