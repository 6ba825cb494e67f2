"""The fields on each layer of an antenna, from the waves that arrive from both sides and from its slot voltage."""

from collections.abc import Sequence

import numpy as np

from slotcoax.antenna.circuit.waves import CircuitWaves
from slotcoax.antenna.layers import Frequencies
from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.rating.layer import Layer
from slotcoax.rating.response import LayerResponse
from slotcoax.rating.stress import Loading
from slotcoax.rating.surface_peaks import SurfaceFields, plain_line_field, surface_fields
from slotcoax.rating.voltages import Excitation, over_stations

_KEPT = 12  # points of each surface, for each station


def excitations(frequencies: Frequencies, waves: CircuitWaves, layer: int) -> list[Excitation]:
    """Each station's excitation of one layer. ``waves`` are at ``frequencies.values``, and may be a stack."""
    drives: list[np.ndarray] = [waves.from_below, waves.from_above, waves.slot_voltage, waves.line_voltage]
    own = [one[..., layer] for one in drives]
    rows = frequencies.by_station(np.arange(len(frequencies.values)))
    return [Excitation(frequencies.values[at], *(one[..., at] for one in own)) for at in rows]


def loading(response: LayerResponse, frequencies: Frequencies, waves: CircuitWaves, layer: int) -> Loading:
    """What ``assess`` rates a layer of the antenna on."""
    return Loading(response, excitations(frequencies, waves, layer))


class QuickStress:
    """One layer's fields at the few points where they may be largest, for rating many antennas like the nominal one."""

    def __init__(self, case: Case, layer: Layer, nominal: Loading) -> None:
        self._case, self._surfaces = case, list[dict[str, SurfaceFields]]()
        for station, excitation in enumerate(nominal.excitations):
            surfaces = surface_fields(case, nominal.response, station, excitation.frequencies, layer.end_surface)
            self._surfaces.append({name: _strongest(one, excitation) for name, one in surfaces.items()})
        self._nominal = self._peaks(nominal.excitations)

    def ratios(self, driven: Sequence[Excitation]) -> dict[str, Reals]:
        """Each hotspot's field under this excitation, which may be a stack, relative to its nominal field."""
        return {name: peak / self._nominal[name] for name, peak in self._peaks(driven).items()}

    def _peaks(self, driven: Sequence[Excitation]) -> dict[str, Reals]:
        def worst(name: str, surface: SurfaceFields, excitation: Excitation) -> Reals:
            between_layers = plain_line_field(self._case, name) * excitation.line_voltage.max(axis=-1)
            return np.maximum(surface.excited(excitation).max(axis=(0, -2, -1)), between_layers)

        stations = list(zip(self._surfaces, driven, strict=True))
        return {
            name: over_stations(self._case, np.array([worst(name, own[name], one) for own, one in stations]))
            for name in self._surfaces[0]
        }


def _strongest(surface: SurfaceFields, excitation: Excitation) -> SurfaceFields:
    """The points where the field peaks as the slot voltage changes in size and phase, as errors mainly make it do."""
    leaders = []
    for change in (1, 1.4, 0.7, np.exp(0.5j), np.exp(-0.5j), 1j, -1j, 0):
        fields = surface.excited(excitation._replace(slot_voltage=change * excitation.slot_voltage))
        leaders += fields.max(axis=1).argmax(axis=1).tolist()
    return surface.only(np.array(list(dict.fromkeys(leaders))[:_KEPT]))
