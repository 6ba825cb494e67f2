"""A given schedule, from fresh solves of its own layers."""

import math

import numpy as np

from slotcoax.antenna.circuit import Waves, vswr
from slotcoax.antenna.layers import Layers
from slotcoax.antenna.pattern import FarField
from slotcoax.antenna.result import AntennaLayer, AntennaResult, InputPoint, PowerBalance
from slotcoax.antenna.schedule import Schedule, layer_case, ring_of, wavenumber
from slotcoax.case.model import Case
from slotcoax.common.record import Phasor
from slotcoax.geometry.curves import Phasors, Reals
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.hotspots import Volts
from slotcoax.rating.result import assess
from slotcoax.rating.wave import CAUTION, counted_mean
from slotcoax.solver.wave.adaptive import cutoff
from slotcoax.study.wave import line_impedance

_LEAKS = 3.0  # e-folds of a higher mode between two layers; with fewer they also couple inside the pipe


def rated_volts(layers: Layers, waves: Waves, samples: Phasors) -> tuple[Reals, Reals]:
    """On the line and across the slot of each layer: each station's worst, weighted by the stations' peak volts."""
    line, slot = (
        counted_mean(layers.case, layers.frequencies.by_station(volts).max(axis=1))
        for volts in (waves.line_volts, np.abs(waves.slot_volts) * samples[3].real)
    )
    return line, slot


def analyse(case: Case, layers: Layers, tested_peak: float | None) -> AntennaResult:
    """With no shortfalls or tolerances yet. ``tested_peak`` is the DC peak of the part that took any hi-pot test."""
    assert case.antenna
    schedule, ring, frequencies = Schedule.of(case), ring_of(case), layers.frequencies.values
    solved, samples = layers.waves(schedule.gaps, schedule.lengths), layers.samples(schedule.gaps, schedule.lengths)
    waves = schedule.circuit(ring, samples, frequencies).waves
    line, slot = rated_volts(layers, waves, samples)
    caution = CAUTION if any(one.wave.is_estimate for one in solved) else 1.0
    results = [
        assess(
            layer_case(case, gap, length), fields, tested_peak, (Volts(caution * own[0], caution * own[1]), one.wave)
        )
        for gap, length, fields, one, own in zip(
            schedule.gaps,
            schedule.lengths,
            layers.fields(schedule.gaps, schedule.lengths[0]),
            solved,
            np.column_stack([line, slot]).tolist(),
            strict=True,
        )
    ]
    ratings = [result.rating for result in results if result.rating]
    limiting, first = min(range(len(ratings)), key=lambda at: ratings[at].safety_factor), layers.frequencies.count // 2

    accepted, radiated = 1 - np.abs(waves.reflection) ** 2, waves.radiated.sum(axis=1)
    edges = layers.frequencies.by_station(np.arange(len(frequencies)))[:, [0, first, -1]].ravel().tolist()
    far = {at: FarField(ring, schedule, waves.slot_volts[at], float(frequencies[at])) for at in (*edges, -1)}
    patterns = {at: one.describe(radiated[at] / accepted[at]) for at, one in far.items()}
    volts = waves.slot_volts[first]
    inputs = zip(frequencies[:-1].tolist(), waves.reflection.tolist(), vswr(waves.reflection).tolist(), strict=False)
    return AntennaResult(
        case=case,
        layers=tuple(
            AntennaLayer(
                height_mm=float(schedule.heights[at]),
                gap_mm=float(schedule.gaps[at]),
                slot_length_mm=float(schedule.lengths[at]),
                radiated=float(waves.radiated[first, at]),
                slot_volts=float(abs(volts[at])),
                slot_phase_deg=float(np.angle(volts[at] / volts[0], deg=True)) if at else 0.0,
                line_volts=float(waves.line_volts[first, at]),
                hotspots=result.hotspots,
                limiting_hotspot=result.limiting_hotspot,
                safety_factor=ratings[at].safety_factor,
            )
            for at, result in enumerate(results)
        ),
        input=tuple(
            sorted(
                {one[0]: InputPoint(one[0], Phasor.of(one[1]), one[2]) for one in inputs}.values(),
                key=lambda one: one.frequency_hz,
            )
        ),
        pattern=patterns[-1],
        patterns=tuple(sorted({patterns[at] for at in edges}, key=lambda one: one.frequency_hz)),
        rating=ratings[limiting],
        limiting_layer=limiting,
        power=PowerBalance(
            radiated=float(radiated[first]),
            reflected=float(1 - accepted[first]),
            in_the_load=0.0 if schedule.feed.shorted else _in_the_loads(waves, schedule, first),
        ),
        impedance_ohm=line_impedance(case),
        tolerances=None,
        designed=False,
        shortfalls=(),
        caveats=results[limiting].caveats,
        warnings=(*results[limiting].warnings, *_warnings(case, schedule, frequencies.max())),
        notes=(*case.antenna.remarks, *results[limiting].notes),
        not_modelled=f"the tower and the pipe's ends, the feed's own metal, {results[limiting].not_modelled}",
        _far_fields={one.frequency: one for one in far.values()},
    )


def _in_the_loads(waves: Waves, schedule: Schedule, at: int) -> float:
    return float(abs(waves.upward[at, -1]) ** 2 + (abs(waves.downward[at, 0]) ** 2 if schedule.feed.below else 0))


def _warnings(case: Case, schedule: Schedule, highest: float) -> list[str]:
    assert case.antenna
    warnings, first = [], cutoff(case.design)
    reach = np.maximum(schedule.lengths, bar_length(case.design)) / 2
    plain = np.diff(schedule.heights) - (reach[1:] + reach[:-1]) / 2  # from half way out along each
    if len(plain) and plain.min() * float(wavenumber(np.array(math.sqrt(first**2 - highest**2)))) < _LEAKS:
        warnings.append(
            f"A higher mode of the line, which travels from {first / 1e6:.0f} MHz, dies slowly enough to couple the "
            "layers inside the pipe. The circuit leaves that out, so the beam, the match and the margins may be off."
        )
    if case.radome:
        warnings.append("The radome is in each layer's solve, but not in the patterns or the coupling between layers.")
    if case.antenna.feed == "centre" and case.antenna.feed_height is None:
        warnings.append("antenna.feed_height is not given, so the feed is taken half way between the middle layers.")
    return warnings
