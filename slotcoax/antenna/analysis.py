"""The analysis of a schedule: each layer's rating, the input match, and every limit beside its figure."""

import math
from dataclasses import replace
from string import ascii_uppercase

import numpy as np

from slotcoax.antenna.azimuth.envelope import check_envelope
from slotcoax.antenna.beam.stations import Beams
from slotcoax.antenna.circuit.band import SampledBand
from slotcoax.antenna.circuit.waves import CircuitWaves, vswr
from slotcoax.antenna.layers import LayerSolver
from slotcoax.antenna.result import AntennaLayer, AntennaResult, CouplerPart, InputPoint, PowerBalance
from slotcoax.antenna.schedule import Schedule, far_shorts, feed_clearance, layer_case, wavenumber
from slotcoax.case.model import Case
from slotcoax.common.record import Phasor
from slotcoax.geometry.solid.placing import bar_length
from slotcoax.rating.result import Result, assess, no_better_than
from slotcoax.rating.ring import mount_notes, mount_warnings
from slotcoax.rating.stress import Loading
from slotcoax.solver.wave.adaptive import cutoff
from slotcoax.study.tuned import tested_peak_of
from slotcoax.study.wave import line_impedance

_LEAST_DECAY = 3.0  # nepers of a higher mode between two layers; with less, they also couple inside the pipe
_SAME_PART = 1e-4  # mm; gaps closer than this differ only by the rounding of a unit


def rate_layers(
    case: Case, solver: LayerSolver, band: SampledBand, beams: Beams, plain: list[Result] | None = None
) -> list[Result]:
    """Each layer as it works in the antenna. Eq. 17 takes the larger of the feed line's VSWR and the antenna's own.

    A calibrated antenna needs ``plain``, its layers with no calibration.
    """
    assert case.system
    tested_peak = tested_peak_of(case, solver.accuracy)
    mismatch = max(case.system.vswr, *(station.largest_vswr for station in beams.stations))
    case = case.model_copy(update={"system": case.system.model_copy(update={"vswr": min(mismatch, 1000.0)})})
    gaps, lengths = band.schedule.gaps, band.schedule.lengths
    solved = zip(gaps, lengths, solver.static_fields(gaps, lengths[0]), solver.responses(gaps, lengths), strict=True)
    rated = []
    for at, (gap, length, fields, response) in enumerate(solved):
        own, loading = layer_case(case, gap, length), Loading(response, band.excitations(band.waves, at))
        rated.append(
            no_better_than(plain[at], own, tested_peak, loading) if plain else assess(own, fields, tested_peak, loading)
        )
    return rated


def analyse(case: Case, band: SampledBand, beams: Beams, results: list[Result]) -> AntennaResult:
    """The result for the layers' ``results``, still without its tolerances and with only the beam's limits."""
    assert case.antenna and case.system
    schedule, waves, first = band.schedule, band.waves, band.frequencies.count // 2
    ratings = [result.rating for result in results if result.rating]
    limiting = min(range(len(ratings)), key=lambda at: ratings[at].safety_factor)

    parts, voltages = _parts(case, schedule), waves.slot_voltage[first]
    envelope = check_envelope(case, beams.pattern.tilt_deg, beams.far_fields[beams.pattern.frequency_hz].ring)
    caveats = (
        *far_shorts(case),
        *mount_warnings(case),
        *(envelope.warnings if envelope else ()),
        *_caveats(results, limiting),
    )
    tower = "" if case.mount else "the tower and "
    part_of = {at: part for part in parts for at in part.layers}
    return AntennaResult(
        case=case,
        layers=tuple(
            AntennaLayer(
                height_mm=float(schedule.heights[at]),
                gap_mm=float(schedule.gaps[at]),
                slot_length_mm=float(schedule.lengths[at]),
                radiated=float(waves.radiated[first, at]),
                slot_volts=float(abs(voltages[at])),
                slot_phase_deg=float(np.angle(voltages[at] / voltages[0], deg=True)) if at else 0.0,
                line_volts=float(waves.line_voltage[first, at]),
                hotspots=result.hotspots,
                limiting_hotspot=result.limiting_hotspot,
                safety_factor=ratings[at].safety_factor,
                part=part_of[at].name,
                bar_height_mm=part_of[at].bar_height_mm,
            )
            for at, result in enumerate(results)
        ),
        input=_input(band),
        pattern=beams.pattern,
        patterns=beams.patterns,
        stations=beams.stations,
        parts=parts,
        limits=tuple(limit for check in beams.comparisons() for limit in check.records()),
        envelope=envelope,
        rating=replace(ratings[limiting], allowable_power_w=min(one.allowable_power_w for one in ratings)),
        heating=max((one.heating for one in results if one.heating), key=lambda one: one.inner_c, default=None),
        limiting_layer=limiting,
        power=PowerBalance(
            radiated=float(waves.radiated[first].sum()),
            reflected=float(abs(waves.reflection[first]) ** 2),
            in_the_load=0.0 if schedule.feed.shorted else _in_the_loads(waves, schedule, first),
        ),
        impedance_ohm=line_impedance(case),
        tolerances=None,
        designed=False,
        caveats=caveats,
        warnings=(*dict.fromkeys([*results[limiting].warnings, *caveats]), *_warnings(case, band)),
        notes=(*case.antenna.remarks, *mount_notes(case), *results[limiting].notes),
        not_modelled=f"{tower}the pipe's ends, the feed's own metal, {results[limiting].not_modelled}",
        _far_fields=beams.far_fields,
    )


def _caveats(results: list[Result], limiting: int) -> tuple[str, ...]:
    """The limiting layer's caveats, and the one on the lowest resonance that any other layer's bar traps."""
    traps = {one.wave.trapped_resonance_hz: one for one in results if one.wave and one.wave.trapped_resonance_hz}
    if not traps or ((own := results[limiting].wave) and own.trapped_resonance_hz):
        return results[limiting].caveats
    return tuple(dict.fromkeys([*results[limiting].caveats, *traps[min(traps)].caveats]))


def _input(band: SampledBand) -> tuple[InputPoint, ...]:
    """The match at strictly rising frequencies. One at which two bands meet is given only once."""
    frequencies, reflection = band.frequencies.values[:-1], band.waves.reflection
    return tuple(
        InputPoint(float(frequencies[at]), Phasor.of(reflection[at]), float(vswr(reflection[at])))
        for at in np.unique(frequencies, return_index=True)[1]
    )


def _parts(case: Case, schedule: Schedule) -> tuple[CouplerPart, ...]:
    """The different couplers, lettered from the tallest bar down."""
    order = np.argsort(schedule.gaps, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(schedule.gaps[order]) > _SAME_PART) + 1)
    names = [first + second for first in ("", "A", "B") for second in ascii_uppercase]
    return tuple(
        CouplerPart(
            name, gap := float(schedule.gaps[own[0]]), round(case.line.annulus - gap, 9), tuple(sorted(own.tolist()))
        )
        for name, own in zip(names, groups, strict=False)
    )


def _in_the_loads(waves: CircuitWaves, schedule: Schedule, at: int) -> float:
    return float(abs(waves.upward[at, -1]) ** 2 + (abs(waves.downward[at, 0]) ** 2 if schedule.feed.below else 0))


def _warnings(case: Case, band: SampledBand) -> list[str]:
    assert case.antenna
    warnings, first, schedule, show = [], cutoff(case.design), band.schedule, case.design.show
    reach, highest = schedule.reaches(bar_length(case.design)), band.frequencies.values.max()
    plain = (
        np.diff(schedule.heights) - (reach[1:] + reach[:-1]) / 2
    )  # the plain line between the layers' outer quarters
    if len(plain) and plain.min() * float(wavenumber(np.array(math.sqrt(first**2 - highest**2)))) < _LEAST_DECAY:
        warnings.append(
            f"A higher mode of the line, which travels from {first / 1e6:.0f} MHz, decays slowly enough to couple the "
            "layers inside the pipe. The circuit leaves that out, so the beam, the match and the margins may be off."
        )
    if schedule.feed.below:
        if case.antenna.feed_height is None:
            warnings.append(
                "antenna.feed_height is not given, so the feed is taken half way between the middle layers."
            )
        room = schedule.feed_room(bar_length(case.design))
        if room.min() < feed_clearance(case) - 1e-6:
            warnings.append(
                f"The centre feed is only {show(room.min(), 3)} from the slot or bar of layer "
                f"{schedule.feed.below + room.argmin()}, and its tee needs {show(feed_clearance(case), 3)} "
                "(antenna.feed_clearance). The tee may not fit, and it would disturb that layer."
            )
    return warnings
