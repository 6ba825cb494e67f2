"""From a layer's response and what drives it to the fields that are rated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from slotcoax.case.model import Case
from slotcoax.common.record import Point3
from slotcoax.geometry.section import Surface
from slotcoax.rating.ends import Ends, other_cuts
from slotcoax.rating.field import in_first_sector
from slotcoax.rating.hotspots import KINDS, Hotspot, static_hotspots, static_peaks
from slotcoax.rating.layer import Layer
from slotcoax.rating.response import LayerResponse
from slotcoax.rating.slot import with_stated_fraction
from slotcoax.rating.surface_peaks import SurfacePeak, surface_peaks
from slotcoax.rating.voltages import Excitation, Voltages


class Loading(NamedTuple):
    """A layer's response, and each station's excitation of it."""

    response: LayerResponse
    excitations: Sequence[Excitation]


class Stress(NamedTuple):
    """``voltages`` are those that are rated. ``peaks`` and ``solved`` are before a stated fraction raises anything."""

    hotspots: dict[str, Hotspot]
    voltages: Voltages
    peaks: dict[str, SurfacePeak]
    solved: Voltages


def full_wave_stress(case: Case, layer: Layer, loading: Loading) -> Stress:
    """Every rating that rests on the full-wave solution takes its hotspots from here."""
    (response, excitations), solution, record = loading, layer.solution, layer.end_record
    solved = response.voltages(case, excitations)
    rated = with_stated_fraction(case, solved, response.radiated)
    peaks = surface_peaks(case, response, excitations, layer.end_surface)
    static, hotspots = static_hotspots(solution, rated, record), {}
    before = static_peaks(solution, solved, record) if rated != solved else None
    for name, by_rule in static.items():
        peak = peaks[name]
        # A stated fraction above the true one adds what the static rule gives for the extra slot voltage.
        field = peak.field + (by_rule.peak_per_m - before[name] if before else 0.0)
        point, error = in_first_sector(peak.place, solution.section), peak.error
        if name == "coupler":  # the full-wave mesh is coarse on a tight edge, and its static peak shows by how much
            probes = response.stations[peak.station].probes
            ratio = solution.peaks[Surface.COUPLER].field / float(abs(probes.endless[probes.rows[name]]).max())
            field, error = field * max(ratio, 1.0), error + abs(ratio - 1)
        spot = Hotspot(field, None, None, point, error, peak.z)
        if KINDS[name].in_3d and record:
            spot = replace(spot, point_mm=Point3(*point, peak.z), relative_error=error + record.relative_error)
        hotspots[name] = (
            max(spot, by_rule, key=lambda one: one.peak_per_m) if keeps_the_static_rule(response, record) else spot
        )
    return Stress(hotspots, rated, peaks, solved)


def keeps_the_static_rule(response: LayerResponse, ends: Ends | None) -> bool:
    """Whether the coupler is a drawn solid with detail that the full-wave solution leaves out."""
    return response.is_estimate or bool(other_cuts(ends))
