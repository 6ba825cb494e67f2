"""What belongs beside an antenna's verdict, whether or not its limits are met."""

import math

from slotcoax.antenna.azimuth.built import keys_that_move_the_pattern
from slotcoax.antenna.azimuth.envelope import EXCESS
from slotcoax.antenna.beam.vertical import vertical_remarks
from slotcoax.antenna.erp import rounded_up
from slotcoax.antenna.limits import MAX_GAIN_LOSS_DB, TILT_TOLERANCE_DEG, cutoff_ratio, least_yield
from slotcoax.antenna.result import AntennaResult, AntennaTolerances
from slotcoax.common.wording import listed

_ENOUGH_SAMPLES = 50  # if none of so many arcs, then with 95% confidence fewer than about 7% would
_STEEP_DEG = 10.0  # the most tilt that can be asked for
_NOTABLE_LOSS = 0.02  # of the input


def remarks(result: AntennaResult) -> list[str]:
    said = [*_limits_not_stated(result), *_on_the_figures(result), *_limits_not_checked(result)]
    said += vertical_remarks(result.case, result.stations)
    if study := result.tolerances:
        said += [*_over_the_envelope(result, study), *_too_few_samples(result, study)]
    return said


def not_judged(result: AntennaResult) -> dict[str, str]:
    """What a given schedule's case sets no limit on, each with the key that would set one."""
    assert result.case.antenna
    checked = {limit.key.removeprefix("antenna.") for limit in result.limits}
    judged_by = {"the match": ("max_vswr",), "the beam's gain": ("min_gain", "max_gain_loss")}
    if result.case.antenna.layers > 1:
        judged_by["the beam's tilt"] = ("tilt", "illumination")
    return {name: f"antenna.{keys[0]}" for name, keys in judged_by.items() if checked.isdisjoint(keys)}


def _limits_not_stated(result: AntennaResult) -> list[str]:
    if not (keys := not_judged(result)):
        return []
    return [
        "A given schedule is held only to the limits that its case states. "
        f"To judge {listed(keys)}, give {listed(keys.values())}."
    ]


def _limits_not_checked(result: AntennaResult) -> list[str]:
    """A limit that the case states, and that cannot apply, is never passed over in silence."""
    assert result.case.antenna
    antenna, checked = result.case.antenna, {limit.key for limit in result.limits}
    reasons = {
        "tilt": antenna.layers == 1 and "one layer cannot tilt its beam",
        "tilt_tolerance": "antenna.tilt" not in checked and "there is no tilt to meet",
        "edge_fill_ratio": not antenna.null_fills and "the case asks for no null_fill",
        "min_yield": not result.case.tolerance and "the case has no [tolerance] table",
    }
    return [
        f"antenna.{key} is not checked, because {why}." for key, why in reasons.items() if why and getattr(antenna, key)
    ]


def _on_the_figures(result: AntennaResult) -> list[str]:
    assert result.case.antenna and result.case.system
    antenna, feed_line, said = result.case.antenna, result.case.system.vswr, []
    if result.largest_vswr > feed_line:
        said.append(
            f"The input VSWR of {result.largest_vswr:.3f} is above system.vswr ({feed_line:g}), so the rating allows "
            "for the larger."
        )
    for station in result.stations if antenna.layers > 1 else ():
        tilt, whose = station.centre.tilt_deg, f" of {station.name}" if len(result.stations) > 1 else ""
        highest = min(station.centre, *station.edges, key=lambda one: one.tilt_deg)
        if highest.tilt_deg < -TILT_TOLERANCE_DEG:
            said.append(
                f"The beam{whose} points {-highest.tilt_deg:.2f}° above the horizon at "
                f"{highest.frequency_hz / 1e6:.3f} MHz. At the band's centre its tilt is {tilt:z.2f}°."
            )
        elif tilt > _STEEP_DEG + 1:
            said.append(f"The main lobe{whose} points {tilt:.1f}° below the horizon, far from any usual tilt.")
        if antenna.max_gain_loss is None and antenna.tilt is not None and station.gain_loss_db > MAX_GAIN_LOSS_DB:
            said.append(f"The gain{whose} is {station.gain_loss_db:.2f} dB under that of the ideal illumination.")
    if antenna.erp_reduction and not antenna.max_erp:
        needed = max(station.erp_w for station in result.stations) * 10 ** (antenna.erp_reduction / 10)
        said.append(
            f"antenna.erp_reduction does not lower the ERP, so this verdict needs a licence for {rounded_up(needed)} "
            "or more. Give the licensed ERP as antenna.max_erp to have that checked."
        )
    if (ratio := cutoff_ratio(result.case, result.case.line)) >= 1:
        said.append(
            f"The band reaches {ratio:.2f} times the line's TE11 cut-off. Any error in the parts excites that mode, "
            "which then travels along the line, and this rating does not cover it."
        )
    if (lost := result.power.in_the_load) > _NOTABLE_LOSS:
        cost = 10 * math.log10(1 + lost / max(result.power.radiated, 1e-12))
        said.append(f"The load takes {lost:.1%} of the input, which costs {cost:.2f} dB of gain.")
    if (guided := result.pattern.guided_fraction) > _NOTABLE_LOSS:
        said.append(f"The radome guides {guided:.1%} of the radiated power along the pipe. The gain counts it as lost.")
    return said


def _over_the_envelope(result: AntennaResult, study: AntennaTolerances) -> list[str]:
    if not (result.envelope and result.envelope.passes and (over := study.failures.get(EXCESS))):
        return []
    assert result.case.tolerance
    keys = keys_that_move_the_pattern(result.case.tolerance)
    return [
        f"The azimuth pattern is inside antenna.pattern as drawn, but {round(over * study.samples)} of the "
        f"{study.samples} antennas built within tolerance exceed it. Narrow the tolerance on "
        f"{listed(keys or ['the fins'])}, or lower the ERP by {study.erp_reduction_db:.2f} dB. Fins that are fitted "
        "with [tolerance] in the case leave what room they can (slotcoax pattern --fit)."
    ]


def _too_few_samples(result: AntennaResult, study: AntennaTolerances) -> list[str]:
    """A sample is too small if another could well give another verdict."""
    (low, high), wanted = study.yield_interval, least_yield(result.case)
    doubts = []
    if low < wanted < high or low < wanted <= study.yield_fraction:
        doubts.append(f"the true yield may lie on either side of the {wanted:.0%} required")
    if result.passes and study.samples < _ENOUGH_SAMPLES:
        doubts.append("a larger one may well hold an antenna with a lower safety factor")
    said = f"A sample of {study.samples} is too small to support this verdict: {', and '.join(doubts)}."
    return [f"{said} Raise tolerance.samples."] if doubts else []
