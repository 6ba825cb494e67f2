"""The field that was rated, at any point of a picture or an export.

The full-wave solution is kept only at its probes on the metal. Elsewhere the static rule's field is multiplied by the
ratio of the two at the probes nearby, which is smooth. With no full-wave solution, the static rule's field is rated.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import pairs
from slotcoax.rating.ends import EndSurface
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.result import Result, layer_of, loading_of, stress_of, voltages_of
from slotcoax.rating.surface_peaks import end_weights, surface_fields
from slotcoax.rating.voltages import over_stations
from slotcoax.solver.sampling import AirSamples, SurfaceSamples, sample_surface

_NEIGHBOURS = 6  # probes that give the ratio at a point


class ProbedSurface(NamedTuple):
    """Each probe's field (1/m) at its worst over the bands. ``z`` is in mm from the slot's middle toward the load."""

    places: Points
    z: Reals
    field: Reals


@lru_cache(maxsize=4)
def probed_surfaces(result: Result) -> dict[str, ProbedSurface]:
    """By hotspot, for those inside the pipe. There are none if the layer was not solved in full wave."""
    if not (loading := loading_of(result)):
        return {}
    case, ends, by_station = result.case, layer_of(result).end_surface, dict[str, list[ProbedSurface]]()
    for station, excitation in enumerate(loading.excitations):
        for name, surface in surface_fields(case, loading.response, station, excitation.frequencies, ends).items():
            worst = surface.excited(excitation).max(axis=1).ravel()
            both_halves = ProbedSurface(np.tile(surface.places, 2), np.append(surface.z, -surface.z), worst)
            by_station.setdefault(name, []).append(both_halves)
    found = {}
    for name in (name for name in result.hotspots if not KINDS[name].outside):
        first, *_ = stations = by_station[name]
        fields = np.array([_at_the_probes_of(first, one) for one in stations])
        found[name] = first._replace(field=over_stations(case, fields))
    return found


def _at_the_probes_of(wanted: ProbedSurface, known: ProbedSurface) -> Reals:
    """Each station has its own solve, and a finer one has more probes."""
    here, there = (np.column_stack([pairs(one.places), one.z]) for one in (wanted, known))
    return known.field[KDTree(there).query(here)[1]]


def on_the_metal(result: Result, samples: SurfaceSamples) -> Reals:
    """The largest along the line, short of the bar's ends, at each of ``samples`` (1/m)."""
    field, solved = np.dot([voltages_of(result), stress_of(result).solved], [samples.field, samples.slot_field])
    for name, (places, static, probed) in _ratios(result).items():
        own = samples.surface == KINDS[name].surface
        field[own] += solved[own] * (_ratio_near(samples.points[own], places, static, probed) - 1)
        field[own] *= stress_of(result).hotspots[name].peak_per_m / field[own].max()
    return field


def in_the_air(result: Result, air: AirSamples) -> Reals:
    """As ``on_the_metal``. Away from the metal this is only a picture."""
    field = air.combined(voltages_of(result))
    if not (ratios := _ratios(result)):
        return field
    weights, weighted = np.zeros((2, len(field)))
    for places, static, probed in ratios.values():
        nearness = 1 / (KDTree(pairs(places)).query(pairs(air.points))[0] + 1e-6) ** 2
        weights, weighted = weights + nearness, weighted + nearness * _ratio_near(air.points, places, static, probed)
    field += air.combined(stress_of(result).solved) * (weighted / weights - 1)
    return field.clip(max=max(stress_of(result).hotspots[name].peak_per_m for name in ratios))


def on_the_end(result: Result, end: EndSurface) -> Reals:
    """At the frequency, and on the end of the bar, that stress it most (1/m)."""
    field = end.static
    if loading := loading_of(result):
        peak = stress_of(result).peaks["ends"]
        excitation, probes = loading.excitations[peak.station], loading.response.stations[peak.station].probes
        at = int(np.abs(excitation.frequencies - peak.frequency).argmin())
        waves = np.array([one[at] for one in excitation[1:4]])[[0, 1, 2] if peak.z >= 0 else [1, 0, 2]]
        unit = loading.response.unit_fields(peak.station, excitation.frequencies[at : at + 1], probes.rows["ends"])
        square_end = waves @ unit[:, 0]
        pieces = zip(*(np.array_split(one, 1 + len(end.z) // 2000) for one in end), strict=True)
        field = np.abs(
            np.concatenate([end_weights(result.case, probes, EndSurface(*one)) @ square_end for one in pieces])
        )
    return field * result.hotspots["ends"].peak_per_m / field.max()


@lru_cache(maxsize=4)
def _ratios(result: Result) -> dict[str, tuple[Points, Reals, Reals]]:
    """For each surface of the section: the probes' places round the whole line, and the two fields there."""
    if not (probed := probed_surfaces(result)):
        return {}
    samples, case, found = sample_surface(layer_of(result).solution), result.case, {}
    static = np.dot(stress_of(result).solved, [samples.field, samples.slot_field])
    copies = 1 if case.line.offset else case.design.sectors
    for name in (name for name in probed if KINDS[name].is_in_the_section):
        places, which = np.unique(probed[name].places, return_inverse=True)
        np.maximum.at(largest := np.zeros(len(places)), which, probed[name].field)
        own = samples.surface == KINDS[name].surface
        by_rule = static[own][KDTree(pairs(samples.points[own])).query(pairs(places))[1]]
        turned = np.outer(np.exp(1j * math.tau * np.arange(copies) / copies), places).ravel()
        found[name] = turned, np.tile(by_rule, copies), np.tile(largest, copies)
    return found


def _ratio_near(points: Points, places: Points, static: Reals, probed: Reals) -> Reals:
    """A least-squares fit, so that a probe in a dead corner, where both fields vanish, does not count."""
    distances, nearest = KDTree(pairs(places)).query(pairs(points), min(_NEIGHBOURS, len(places)))
    weights = static[nearest] / (distances + 0.3 * distances[:, -1:]) ** 2
    floor = 0.01 * static.max()
    return (weights * (probed[nearest] + floor)).sum(axis=1) / (weights * (static[nearest] + floor)).sum(axis=1)
