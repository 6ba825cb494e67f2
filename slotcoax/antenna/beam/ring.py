"""An antenna's ring of slots, with the mean of its layers' own fields."""

from dataclasses import replace

import numpy as np

from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.layers import LayerSolver
from slotcoax.case.model import Case
from slotcoax.rating.ring import excited
from slotcoax.solver.wave.aperture import ApertureField
from slotcoax.solver.wave.exterior.slot_field import SlotField
from slotcoax.solver.wave.radiation import Ring, wavenumber_of

_NEIGHBOURS = 6  # the layers on each side that drive a layer's dipoles


def antenna_ring(case: Case, solver: LayerSolver, band: SampledBand) -> Ring:
    """At each band's edges and centre, every layer's field counts in proportion to its slot voltage.

    That is its part in the main beam, where the layers add in phase.
    """
    assert case.slot
    schedule, waves, grid = band.schedule, band.waves, band.frequencies
    responses = solver.responses(schedule.gaps, schedule.lengths)
    places = grid.by_station(np.arange(len(grid.values)))[:, [0, grid.count // 2, -1]]
    fields = dict[float, list[ApertureField]]()
    for station, own in enumerate(places):
        for at in own:
            frequency, sizes = float(grid.values[at]), np.abs(waves.slot_voltage[at])
            fields[frequency] = [
                replace(field, values=field.values * sizes[layer] / sizes.sum())
                for layer in np.flatnonzero(sizes > 1e-3 * sizes.max())
                for field in [
                    excited(responses[layer].stations[station], frequency, *(one[at, layer] for one in waves[:3]))
                ]
            ]
    rising, length = sorted(fields), float(schedule.lengths.mean())
    field = SlotField.of(
        [wavenumber_of(one) for one in rising], [fields[one] for one in rising], case.slot.width, length
    )
    if case.dipole:
        offsets = range(1, min(_NEIGHBOURS + 1, len(schedule.heights)))
        voltages = waves.slot_voltage[[grid.values.tolist().index(one) for one in rising]]
        products = [(voltages[:, one:] * voltages[:, :-one].conj()).real.sum(axis=1) for one in offsets]
        field = replace(
            field,
            spacings=np.array([np.median(schedule.heights[one:] - schedule.heights[:-one]) for one in offsets]),
            neighbours=np.transpose(products) / (np.abs(voltages) ** 2).sum(axis=1, keepdims=True),
        )
    return Ring.of(case)._replace(field=field)
