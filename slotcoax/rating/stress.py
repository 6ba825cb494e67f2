"""From a layer's response and what drives it to the fields that are rated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from slotcoax.case.model import Case
from slotcoax.common.record import Point3
from slotcoax.geometry.section import Surface
from slotcoax.rating.dipole import with_the_rods_drive
from slotcoax.rating.ends import Ends, other_cuts
from slotcoax.rating.field import in_first_sector
from slotcoax.rating.hotspots import KINDS, Hotspot, static_hotspots, static_peaks
from slotcoax.rating.layer import Layer
from slotcoax.rating.response import LayerResponse, OutsidePeak
from slotcoax.rating.slot import with_stated_fraction
from slotcoax.rating.surface_peaks import SurfacePeak, surface_peaks
from slotcoax.rating.voltages import Excitation, Voltages
from slotcoax.rating.wave import centre_frequency

_LEAST_VOLTAGE = 1e-9  # which keeps the safety factor finite where nothing drives the slot


class Loading(NamedTuple):
    """A layer's response, and each station's excitation of it.

    ``derating`` divides the hotspots' safety factors, so that a calibration improves none. If it is None, ``assess``
    finds it from the uncalibrated layer alone on its line.
    """

    response: LayerResponse
    excitations: Sequence[Excitation]
    derating: Mapping[str, float] | None = None


class Stress(NamedTuple):
    """``voltages`` are those that are rated. ``peaks`` and ``solved`` are before a stated fraction raises anything.

    With several stations in full wave, ``by_station`` has the fields that each would be rated on if it were alone.
    """

    hotspots: dict[str, Hotspot]
    voltages: Voltages
    peaks: dict[str, SurfacePeak]
    solved: Voltages
    outside: dict[str, OutsidePeak]
    by_station: Sequence[dict[str, float]] = ()


def static_stress(case: Case, layer: Layer, voltages: Voltages) -> Stress:
    outside = _outside_peaks(case, None) if voltages.slot else {}
    hotspots = static_hotspots(layer.solution, voltages, layer.end_record) | _driven(outside, voltages)
    return Stress(hotspots, voltages, {}, voltages, outside)


def full_wave_stress(case: Case, layer: Layer, loading: Loading) -> Stress:
    """Every rating that rests on the full-wave solution takes its hotspots from here."""
    assert case.system
    (response, excitations, _), stations = loading, case.system.stations
    excitations = with_the_rods_drive(case, response, excitations)
    peaks = surface_peaks(case, response, excitations, layer.end_surface)
    outside = _outside_peaks(case, response, excitations)
    solved = response.voltages(case, excitations)
    rated, by_station = with_stated_fraction(case, solved, response.radiated), []
    for at, voltages in enumerate(response.station_voltages(excitations).tolist() if len(stations) > 1 else ()):
        alone = case.model_copy(update={"system": case.system.model_copy(update={"stations": (stations[at],)})})
        radiated = response.stations[at].band.at([centre_frequency(alone)])[0].radiated
        own_peaks = {name: peak._replace(field=peak.by_station[at], station=at) for name, peak in peaks.items()}
        own = with_stated_fraction(alone, Voltages(*voltages), radiated)
        found = _in_the_pipe(layer, response, own_peaks, Voltages(*voltages), own) | _driven(outside, own)
        by_station.append({name: spot.peak_per_m for name, spot in found.items()})
    hotspots = _in_the_pipe(layer, response, peaks, solved, rated) | _driven(outside, rated)
    return Stress(hotspots, rated, peaks, solved, outside, by_station)


def _in_the_pipe(
    layer: Layer, response: LayerResponse, peaks: dict[str, SurfacePeak], solved: Voltages, rated: Voltages
) -> dict[str, Hotspot]:
    solution, record = layer.solution, layer.end_record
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
    return hotspots


def _outside_peaks(
    case: Case, response: LayerResponse | None, excitations: Sequence[Excitation] = ()
) -> dict[str, OutsidePeak]:
    return {
        name: peak
        for name, kind in KINDS.items()
        if kind.outside and (peak := kind.outside(case, response, excitations))
    }


def _driven(outside: dict[str, OutsidePeak], voltages: Voltages) -> dict[str, Hotspot]:
    slot = max(voltages.slot, _LEAST_VOLTAGE)
    return {
        name: Hotspot(peak.per_slot_volt * slot, None, None, peak.point_mm, peak.relative_error)
        for name, peak in outside.items()
    }


def keeps_the_static_rule(response: LayerResponse, ends: Ends | None) -> bool:
    """Whether the coupler is a drawn solid with detail that the full-wave solution leaves out."""
    return response.is_estimate or bool(other_cuts(ends))
