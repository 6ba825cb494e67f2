"""A layer's wave at its stations, as a few numbers that have no resonance in them and so can be interpolated."""

import math

import numpy as np

from slotcoax.case.model import Case
from slotcoax.geometry.curves import Reals
from slotcoax.rating.hotspots import Volts
from slotcoax.rating.wave import at_the_centre, counted_mean, solve_stations

_ACROSS = np.linspace(-1, 1, 9)
_PARABOLA = np.array([_ACROSS * (_ACROSS - 1) / 2, 1 - _ACROSS**2, _ACROSS * (_ACROSS + 1) / 2])
_FLOOR = 1e-4  # volts; keeps the numbers finite for a layer that nothing drives


def solve_response(case: Case, tolerance: float, scale: float = 1.0) -> Reals:
    """The numbers, for a layer whose volts go about as ``scale``.

    They are the logarithm of the share over |V|², then ``scale`` ÷ V at the stations' centre, and then for each station
    that at its band's ends and middle, the crest over |V|, and the largest |s11|.
    """
    centre = at_the_centre(case, solved := solve_stations(case, tolerance, find_resonance=False), tolerance)
    volts = centre.volts or _FLOOR
    numbers = [math.log(max(centre.radiated, 1e-12) / abs(volts) ** 2), (scale / volts).real, (scale / volts).imag]
    for band in (one.band for one in solved):
        points = band.at(np.linspace(band.nodes[0], band.nodes[-1], 3))
        inverses = np.array([scale / (point.volts or _FLOOR) for point in points])
        crest = max(point.crest / max(abs(point.volts), _FLOOR) for point in points)
        numbers += [*inverses.real, *inverses.imag, crest, max(abs(point.s11) for point in points)]
    return np.array(numbers)


def share_of(response: Reals, scale: float = 1.0) -> float:
    return math.exp(response[0]) * scale**2 / (response[1] ** 2 + response[2] ** 2)


def volts_from(case: Case, response: Reals, scale: float = 1.0) -> Volts:
    """The solved volts alone, with no floor from a stated share."""
    stations = response[3:].reshape(-1, 8)
    least = np.abs((stations[:, :3] + 1j * stations[:, 3:6]) @ _PARABOLA).min(axis=1)
    worst = np.column_stack([1 + stations[:, 7].clip(0, 1), scale / least * stations[:, 6].clip(1)])
    return Volts(*counted_mean(case, worst).tolist())


def rescaled(response: Reals, scale: float) -> Reals:
    """A response, or a change in one, from a scale of 1 to ``scale``."""
    stations = (len(response) - 3) // 8
    return response * [1, scale, scale, *([scale] * 6 + [1, 1]) * stations]
