"""A rated layer's fields under other excitations, for the many parts or antennas of a Monte Carlo sample."""

from collections.abc import Sequence

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.rating.result import Result, layer_of, loading_of
from slotcoax.rating.surface_peaks import SurfaceFields, plain_line_field, surface_fields
from slotcoax.rating.voltages import Excitation, over_stations

_KEPT = 12  # points of each surface, for each station


class Excited:
    """It keeps the full-wave solution's fields at the few points where they may be largest."""

    def __init__(self, rated: Result) -> None:
        self._case, self._names, loading = rated.case, list(rated.hotspots), loading_of(rated)
        assert loading
        self._surfaces, ends = list[dict[str, SurfaceFields]](), layer_of(rated).end_surface
        for station, excitation in enumerate(loading.excitations):
            surfaces = surface_fields(rated.case, loading.response, station, excitation.frequencies, ends)
            self._surfaces.append({name: _strongest(one, excitation) for name, one in surfaces.items()})
        self._as_rated = self._peaks(loading.excitations)

    def gains_db(self, excitations: Sequence[Excitation]) -> Reals:
        """The rise in each margin under these excitations, which may be a stack, as [..., hotspot]."""
        return 20 * np.log10(self._as_rated / self._peaks(excitations))

    def _peaks(self, excitations: Sequence[Excitation]) -> Reals:
        def worst(name: str, surfaces: dict[str, SurfaceFields], excitation: Excitation) -> Reals:
            if name not in surfaces:  # it is outside the pipe
                return np.abs(excitation.slot_voltage).max(axis=-1).clip(1e-9)
            between_layers = plain_line_field(self._case, name) * excitation.line_voltage.max(axis=-1)
            return np.maximum(surfaces[name].excited(excitation).max(axis=(0, -2, -1)), between_layers)

        stations = list(zip(self._surfaces, excitations, strict=True))
        peaks = [over_stations(self._case, np.array([worst(name, *own) for own in stations])) for name in self._names]
        return np.stack(peaks, axis=-1)


def _strongest(surface: SurfaceFields, excitation: Excitation) -> SurfaceFields:
    """The points where the field peaks as the slot voltage changes in size and phase, as errors mainly make it do."""
    leaders = []
    for change in (1, 1.4, 0.7, np.exp(0.5j), np.exp(-0.5j), 1j, -1j, 0):
        fields = surface.excited(excitation._replace(slot_voltage=change * excitation.slot_voltage))
        leaders += fields.max(axis=1).argmax(axis=1).tolist()
    return surface.only(np.array(list(dict.fromkeys(leaders))[:_KEPT]))
