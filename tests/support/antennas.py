"""An antenna judged again by brute force: at many frequencies, from finely tabulated patterns."""

from dataclasses import replace

import numpy as np
from scipy.signal import argrelmin

from slotcoax.antenna.beam.far_field import FarField
from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.circuit.waves import vswr
from slotcoax.antenna.layers import Frequencies, LayerSolver
from slotcoax.antenna.schedule import Schedule, layer_case, ring_of, wavenumber
from slotcoax.common.pool import Pool
from slotcoax.rating.accuracy import Accuracy
from slotcoax.rating.result import assess
from slotcoax.rating.stress import Loading


def missed_on_a_fine_grid(antenna, count=31):
    """The default limits that a design with a tilt and a short misses, at ``count`` frequencies in each band."""
    case, plan, schedule, ring = antenna.case, antenna.case.antenna, Schedule.of(antenna.case), ring_of(antenna.case)
    solver, grid = LayerSolver(case, Accuracy(), Pool(1), None), Frequencies.of(case, count)
    waves = schedule.waves(ring, solver.samples(schedule.gaps, schedule.lengths, grid), grid.values)
    fills, null = np.array(plan.null_fills), np.degrees(1 / plan.layers)
    angles = np.linspace(plan.tilt - 1.5 * null, min(plan.tilt + 5 * null, 85), 2001)
    largest = vswr(waves.reflection[:-1]).max()
    met = {"VSWR": largest <= plan.max_vswr, "parts": len(set(schedule.gaps)) <= (plan.bar_heights or plan.layers)}

    for station, rows in enumerate(grid.by_station(np.arange(len(grid.values)))):
        toward, depths = [], []
        for at in rows:
            far = FarField(ring, schedule, waves.slot_voltage[at], grid.values[at])
            field, gain = far.elevation(angles), far.describe(1.0).gain_dbd
            minima = argrelmin(field)[0]
            depths.append(field[minima[minima > field.argmax()][: len(fills)]])
            toward.append(gain + 20 * np.log10(np.interp(plan.tilt, angles, field)))
            if at == rows[count // 2]:
                width = np.ptp(angles[field >= 0.5**0.5])
                allowed = width / 10 if len(case.system.stations) > 1 else 0.05
                met[f"tilt {station}"] = field.max() > 0.999 and abs(angles[field.argmax()] - plan.tilt) <= allowed
                met[f"gain {station}"] = gain >= _ideal_gain(antenna, grid.values[at]) - 0.5
                met[f"fill {station}"] = all(depths[-1] >= fills[: len(depths[-1])])
        met[f"edge fill {station}"] = all(all(own >= fills[: len(own)] / 2) for own in depths)
        met[f"edge gain {station}"] = min(toward) >= toward[count // 2] - 1

    gaps, lengths, fed = schedule.gaps, schedule.lengths, case.replace({"system.vswr": max(largest, case.system.vswr)})
    solved = zip(gaps, lengths, solver.static_fields(gaps, lengths[0]), solver.responses(gaps, lengths), strict=True)
    band = SampledBand(schedule, grid, None, None, waves, 0.0)
    met["safety factor"] = all(
        assess(layer_case(fed, gap, length), fields, None, Loading(response, band.excitations(waves, at))).rating.passes
        for at, (gap, length, fields, response) in enumerate(solved)
    )
    if plan.feed == "centre":
        room = np.abs(schedule.heights - plan.feed_height) - np.maximum(lengths, case.coupler.length) / 2
        met["room for the tee"] = room.min() >= case.line.bore_radius - 1e-6
    return [name for name, is_met in met.items() if not is_met]


def _ideal_gain(antenna, frequency):
    """Of equal layers, evenly spaced over the same length, with a beam added in quadrature in each null."""
    plan, schedule, k = antenna.case.antenna, Schedule.of(antenna.case), float(wavenumber(np.array(frequency)))
    heights = np.linspace(*schedule.heights[[0, -1]], plan.layers)
    places = (np.arange(plan.layers) + 0.5) / plan.layers - 0.5
    added = sum(1j * fill * np.exp(2j * np.pi * null * places) for null, fill in enumerate(plan.null_fills, 1))
    voltages = (1 + added) * np.exp(1j * k * heights * np.sin(np.radians(plan.tilt))) / schedule.lengths
    return FarField(ring_of(antenna.case), replace(schedule, heights=heights), voltages, frequency).describe(1).gain_dbd
