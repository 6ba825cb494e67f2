"""The largest field of the full-wave solution on each surface, for any excitation.

The solution's bar has square ends. The field on the true end is the static field of the true end, times the ratio of
the full-wave field to the static one on the square end nearby. Both have the same singularity, so that ratio is smooth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.fields import eccentric_coax_fields
from slotcoax.case.model import Case
from slotcoax.common.arrays import Indices, Phasors, Points, Reals
from slotcoax.rating.ends import EndSurface
from slotcoax.rating.response import LayerResponse
from slotcoax.rating.voltages import Excitation, over_stations
from slotcoax.solver.wave.probes import Probes

_NEARBY = 0.05  # annuli; the ratio is a mean over the square end's probes within a few of these
END_ALLOWANCE = 1.065  # for the square end's standing in for the true one; docs/accuracy-and-speed.md has the checks


class SurfacePeak(NamedTuple):
    """``field`` is per volt at the input (1/m), and ``z`` is from the slot's middle, toward the load (mm).

    The place, the station and the frequency are those of the station that stresses this surface most. ``by_station``
    has each station's own field.
    """

    field: float
    place: complex
    z: float
    error: float
    station: int
    frequency: float
    by_station: tuple[float, ...] = ()


class SurfaceFields(NamedTuple):
    """One surface's points for z > 0, and ``LayerResponse.unit_fields`` at them."""

    places: Points
    z: Reals
    unit: Phasors

    def excited(self, excitation: Excitation) -> Reals:
        """[z > 0 or z < 0, ..., frequency, point]. The layer is symmetric, so its lower half swaps the two waves."""
        below, above, slot = (one[..., None] for one in excitation[1:4])
        unit, from_the_slot = self.unit, slot * self.unit[2]
        upper, lower = below * unit[0] + above * unit[1], above * unit[0] + below * unit[1]
        return np.abs([upper + from_the_slot, lower + from_the_slot])

    def only(self, points: Indices) -> "SurfaceFields":
        return SurfaceFields(self.places[points], self.z[points], self.unit[..., points])


def surface_fields(
    case: Case, response: LayerResponse, station: int, frequencies: Reals, ends: EndSurface | None
) -> dict[str, SurfaceFields]:
    """Without ``ends``, that surface is an endless bar with the ratio found at the end: it lacks the end factor."""
    probes, unit = response.stations[station].probes, response.unit_fields(station, frequencies)
    found = {name: SurfaceFields(probes.places[at], probes.z[at], unit[..., at]) for name, at in probes.rows.items()}
    if "ends" in found:
        ends = ends or _endless(probes)
        found["ends"] = SurfaceFields(ends.places, ends.z, found["ends"].unit @ end_weights(case, probes, ends).T)
    return found


def surface_peaks(
    case: Case, response: LayerResponse, excitations: Sequence[Excitation], ends: EndSurface | None = None
) -> dict[str, SurfacePeak]:
    """Each station's worst over its band, summed over the stations."""
    by_station: dict[str, list[SurfacePeak]] = {}
    for station, excitation in enumerate(excitations):
        for name, surface in surface_fields(case, response, station, excitation.frequencies, ends).items():
            fields = surface.excited(excitation)
            side, at, point = np.unravel_index(fields.argmax(), fields.shape)
            field = max(fields.max(), plain_line_field(case, name) * excitation.line_voltage.max())
            place, z = complex(surface.places[point]), float(surface.z[point]) * (1, -1)[side] + 0.0
            error, frequency = response.stations[station].field_errors[name], float(excitation.frequencies[at])
            by_station.setdefault(name, []).append(SurfacePeak(float(field), place, z, error, station, frequency))
    return {
        name: max(peaks, key=lambda one: one.field)._replace(
            field=float(over_stations(case, np.array([one.field for one in peaks]))),
            error=max(one.error for one in peaks),
            by_station=tuple(one.field for one in peaks),
        )
        for name, peaks in by_station.items()
    }


def plain_line_field(case: Case, name: str) -> float:
    """Per line volt (1/m). The standing wave's maximum may lie between the layers, beyond the probes."""
    sizes = (1e-3 * size for size in (case.line.inner_radius, case.line.bore_radius, case.line.offset or 0.0))
    return float(dict(zip(("inner", "outer"), eccentric_coax_fields(*sizes), strict=True)).get(name, 0.0))


def _endless(probes: Probes) -> EndSurface:
    """Each point of the profile, at the end of its own slab. A mean of three removes the mesh's ripple."""
    profile, beside = probes.rows["coupler"], probes.rows["ends"]
    places, first = np.unique(probes.places[profile], return_index=True)
    distances = np.abs(places[:, None] - probes.places[beside])
    z = np.where(distances == distances.min(axis=1, keepdims=True), probes.z[beside], 0).max(axis=1)
    neighbours = np.abs(places[:, None] - places).argsort(axis=1)[:, :3]
    return EndSurface(places, z, np.abs(probes.endless[profile][first])[neighbours].mean(axis=1))


def end_weights(case: Case, probes: Probes, ends: EndSurface) -> Reals:
    """[point of the true end, probe]. The ratio is a least-squares fit to the probes, weighted by their nearness."""
    rows = probes.rows["ends"]
    squares = np.abs(ends.places[:, None] - probes.places[rows]) ** 2 + (ends.z[:, None] - probes.z[rows]) ** 2
    weights = probes.areas[rows] * probes.static / (squares + (_NEARBY * case.line.annulus) ** 2) ** 3
    return weights * (END_ALLOWANCE * ends.static / (weights @ probes.static))[:, None]
