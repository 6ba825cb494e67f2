"""What a station's owner is told: gains, ERP, power ratings and tabulated patterns. Nothing here is the shop's."""

import math
from collections.abc import Sequence

import numpy as np

from slotcoax.analytic import from_db, to_db
from slotcoax.antenna.azimuth.envelope import CIRCULARITY
from slotcoax.antenna.erp import rounded_up
from slotcoax.antenna.result import AntennaResult
from slotcoax.case.schema.channels import PLANS
from slotcoax.common.wording import listed, show_power
from slotcoax.rating.verdict import by_name, formatted
from slotcoax.report.blocks import Block, Paragraph, Table, warnings

_NOTED_MISMATCH_DB = 0.05
_LEAST_FIELD = 1e-3


def status(antenna: AntennaResult) -> list[Block]:
    """Nothing if the antenna passes, and otherwise the limits that it misses."""
    if antenna.passes:
        return []
    missed = [
        f"the {name} is {listed(formatted(one.value, one.unit) for one in own)}, where "
        f"{'at least' if own[0].is_minimum else 'at most'} {formatted(own[0].limit, own[0].unit)} is required"
        for name, own in by_name([limit for limit in antenna.limits if not limit.met]).items()
    ]
    return [Paragraph(f"This antenna's verdict is {antenna.verdict}: {'; '.join(missed)}.", "fail")]


def polarisation(antenna: AntennaResult) -> str:
    centre = antenna.stations[0].centre
    return f"elliptical, {centre.sense}-handed" if centre.sense else "horizontal"


def description(antenna: AntennaResult) -> Table:
    case, count = antenna.case, len(antenna.layers)
    assert case.antenna
    cover = "with a radome" if case.radome else "with no radome"
    rows = [
        ("type", f"slotted coaxial, {count} layer{'s' * (count > 1)}, {case.antenna.feed}-fed, {cover}"),
        ("polarisation", polarisation(antenna)),
        ("input", f"{antenna.impedance_ohm:.0f} Ω, with a VSWR of at most {antenna.largest_vswr:.3f}"),
        ("not included", "the input's connector, and any transformer to the feed line's impedance"),
    ]
    if case.antenna.bearing is not None:
        rows.append(("orientation", f"the first slot faces {case.antenna.bearing % 360:g}° true"))
    for number, mount in enumerate(case.mount or (), 1):
        place = f"{mount.angle % 360:g}° clockwise from the first slot"
        sizes = f"{case.design.show(mount.diameter)} in diameter, {case.design.show(mount.distance)} from axis to axis"
        rows.append((f"mount {number}", f"a round pole or leg, {sizes}, at {place}"))
    return Table("", (), "ll", rows)


def stations(antenna: AntennaResult) -> Table:
    rows = [
        (
            beam.name,
            rounded_up(beam.input_power_w),
            f"{beam.centre.gain_dbd:.2f} dBd",
            f"{_kilowatts(beam.erp_w)} kW",
            f"{_kilowatts(beam.vertical_erp_w)} kW" if beam.centre.sense else "none",
            f"{beam.centre.tilt_deg:z.2f}°",
        )
        for beam in antenna.stations
    ]
    headings = ("", "input power", "peak gain", "horizontal ERP", "vertical ERP", "beam tilt")
    return Table("Service", headings, "lrrrrr", rows)


def power_ratings(antenna: AntennaResult) -> list[Block]:
    """Each is the stations' total average power at the input, in their present proportions."""
    case, rating, heating = antenna.case, antenna.rating, antenna.heating
    assert case.system
    paprs = listed(dict.fromkeys(f"{station.papr:g} dB" for station in case.system.stations))
    celsius = heating.ambient_c if heating else rating.temperature_c
    air = f"dry air at {rating.pressure_torr:.0f} torr and {celsius:.0f} °C"
    arcing = f"a safety factor of {rating.required_safety_factor:g} in voltage, a PAPR of {paprs}, and {air}"
    total = sum(beam.input_power_w for beam in antenna.stations)
    rows = [
        ("in service", rounded_up(total), "the stations' power at the input"),
        ("rated for arcing", show_power(rating.allowable_power_w), arcing + ", as heated in the line" * bool(heating)),
    ]
    if antenna.tolerances and (within := antenna.allowable_power_within_tolerance_w) is not None:
        sample = f"the least in a sample of {antenna.tolerances.samples} antennas with random errors in their parts"
        rows.append(("rated for arcing, as built", show_power(within), sample))
    if heating:
        outside = f"in shade and still air at {heating.ambient_c:.0f} °C"
        basis = f"the inner conductor at {heating.max_inner_c:.0f} °C, {outside}"
        at_work = f"; in service it reaches {heating.inner_c:.0f} °C"
        rows.append(("rated for heating", show_power(heating.allowable_power_w), basis + at_work))
    else:
        rows.append(("rated for heating", "not rated", ""))
    said = (
        "These are average powers, and the lowest rating governs. They are calculated, and leave out the feed and its "
        "line, the insulators, rain and ice."
    )
    return [Table("Power ratings", ("", "power", "basis"), "lrl", rows), Paragraph(said, "aside")]


def figures(antenna: AntennaResult, index: int) -> list[Block]:
    beam = antenna.stations[index]
    centre, across = beam.centre, (beam.edges[0], beam.centre, beam.edges[1])
    band = [
        ("frequency, MHz", *(f"{one.frequency_hz / 1e6:.3f}" for one in across)),
        ("peak gain, dBd", *(f"{one.gain_dbd:.2f}" for one in across)),
        ("beam tilt, °", *(f"{one.tilt_deg:z.2f}" for one in across)),
        ("half-power beamwidth, °", *(f"{one.beamwidth_deg:.2f}" for one in across)),
        ("first null fill, %", *(f"{100 * one.null_fill:.1f}" for one in across)),
    ]
    if centre.sense:
        band += [
            ("vertical over horizontal ERP, %", *(f"{100 * (one.vertical_ratio or 0):.1f}" for one in across)),
            ("axial ratio at the peak, dB", *(f"{one.axial_ratio_db:.1f}" for one in across)),
            ("vertical field's lag at the peak, °", *(f"{one.lag_deg:.0f}" for one in across)),
        ]
    return [
        _facts(antenna, index),
        *warnings(antenna.envelope.warnings if antenna.envelope else ()),
        _gains(antenna, index),
        Table("Across the band", ("", "lower edge", "centre", "upper edge"), "lrrr", band),
        Paragraph(_basis(antenna, index), "aside"),
    ]


def _facts(antenna: AntennaResult, index: int) -> Table:
    assert antenna.case.system
    station, beam = antenna.case.system.stations[index], antenna.stations[index]
    centre, power = beam.centre, beam.input_power_w
    channel = f"{PLANS[station.channel_plan].label} channel {station.channel}, " if station.channel else ""
    ordered = (
        f", of {show_power(station.power)} available, for an ordered ERP of {_kilowatts(station.erp)} kW"
        if station.erp
        else ""
    )
    rows = [
        ("signal", f"{channel}{centre.frequency_hz / 1e6:g} MHz, PAPR {station.papr:g} dB"),
        ("power at the input", f"{rounded_up(power)} ({_dbk(power)} dBk){ordered}"),
        ("VSWR", f"at most {beam.largest_vswr:.3f} in the band"),
        ("azimuth gain", f"{from_db(centre.azimuth_gain_db):.2f} ({centre.azimuth_gain_db:.2f} dB)"),
        ("circularity", _circularity(antenna, index)),
        *([("azimuth envelope", _envelope_status(antenna))] if antenna.envelope else []),
    ]
    return Table("", (), "ll", rows)


def _circularity(antenna: AntennaResult, index: int) -> str:
    centre = antenna.stations[index].centre
    said = f"±{centre.circularity_db:.2f} dB"
    if not centre.sense:
        return said
    return f"{said} in the horizontal polarisation, and ±{centre.vertical_circularity_db:.1f} dB in the vertical"


def _gains(antenna: AntennaResult, index: int) -> Table:
    centre, peak_erp = antenna.stations[index].centre, antenna.stations[index].erp_w
    at_horizon = max(float(antenna.elevation(0.0, centre.frequency_hz)[0]), _LEAST_FIELD) ** 2
    rms = float(from_db(-centre.azimuth_gain_db))
    ratios = {
        "peak, in the main beam": 1.0,
        "RMS, in the main beam": rms,
        "peak, at the horizon": at_horizon,
        "RMS, at the horizon": rms * at_horizon,
    }
    if centre.vertical_ratio is not None:
        round_the_beam = antenna.azimuth(np.arange(360), centre.frequency_hz, vertical=True)
        ratios = {f"horizontal {name}": ratio for name, ratio in ratios.items()} | {
            "vertical peak, in the main beam": centre.vertical_ratio,
            "vertical RMS, in the main beam": float(np.mean(round_the_beam**2)),
        }
    rows = [
        (name, f"{from_db(dbd):.2f}", f"{dbd:.2f}", _kilowatts(peak_erp * ratio), _dbk(peak_erp * ratio))
        for name, found in ratios.items()
        for ratio in [max(found, _LEAST_FIELD**2)]
        for dbd in [centre.gain_dbd + float(to_db(ratio))]
    ]
    title = f"Gain and ERP at {centre.frequency_hz / 1e6:g} MHz"
    return Table(title, ("", "gain", "dBd", "ERP, kW", "ERP, dBk"), "lrrrr", rows)


def _basis(antenna: AntennaResult, index: int) -> str:
    case, vswr = antenna.case, antenna.stations[index].largest_vswr
    assert case.system
    counted = [name for name, given in (("the mounts", case.mount), ("the conductors' loss", case.heating)) if given]
    omitted = ["the tower's bracing, ladders and lines" if case.mount else "the tower"]
    omitted += ["the dipoles' insulating supports"] * bool(case.dipole) + ["the conductors' loss"] * (not case.heating)
    said = ["Gains are over a half-wave dipole, and are calculated, not measured."]
    said += [f"They include {listed(counted)}."] if counted else []
    said.append(f"They leave out {listed(omitted, 'and also' if case.mount else 'and')}.")
    if case.system.stations[index].erp:
        return " ".join([*said, "ERP is the power at the input, less what the input reflects, times the gain."])
    said.append("ERP is the power at the antenna's input times the gain.")
    if (mismatch_db := -float(to_db(4 * vswr / (1 + vswr) ** 2))) > _NOTED_MISMATCH_DB:
        said.append(f"The input's mismatch takes up to {mismatch_db:.2f} dB more from it.")
    return " ".join(said)


def _envelope_status(antenna: AntennaResult) -> str:
    envelope, study, plan = antenna.envelope, antenna.tolerances, antenna.case.antenna
    assert envelope and plan
    if not envelope.passes:
        return f"not met. {envelope.reason}"
    status = f"the calculated pattern is inside it as drawn, with {envelope.rms_ratio:.0%} of its RMS"
    for limit in envelope.limits:
        if limit.name == CIRCULARITY:
            status = f"the horizontal field is round to ±{limit.value:.2f} dB in the band, of ±{limit.limit:g} allowed"
    if plan.erp_reduction:
        status += f", provided that the peak ERP is {plan.erp_reduction:g} dB under the licence's maximum"
    if study:
        over = round(study.samples * max(study.failures.get(limit.name, 0) for limit in envelope.limits))
        status += f"; {over or 'none'} of {study.samples} antennas built within tolerance exceed it"
    return status


def patterns(antenna: AntennaResult, index: int) -> list[Block]:
    """Each polarisation's two tables. Every field is relative to the horizontal polarisation's peak."""
    assert antenna.case.antenna
    centre, peak_erp = antenna.stations[index].centre, antenna.stations[index].erp_w
    bearings, step = np.arange(0, 360, 10), 0.25 if centre.beamwidth_deg < 4 else 0.5
    spans = (np.arange(-10, -3), np.arange(-3, 6, step), np.arange(6, 12, 0.5), np.arange(12, 30), np.arange(30, 91, 5))
    depressions = np.unique(np.concatenate([*spans, [round(centre.tilt_deg, 2)]])) + 0.0
    origin = "the first slot" if antenna.case.antenna.bearing is None else "true north"
    kinds = (
        {"": False}
        if centre.sense is None
        else {"Horizontal polarisation. ": False, "Vertical polarisation, relative to the horizontal peak. ": True}
    )
    tables: list[Block] = []
    for kind, vertical in kinds.items():
        fields = antenna.azimuth(bearings, centre.frequency_hz, vertical=vertical)
        azimuth = [
            (f"{bearing:g}", f"{field:.3f}", _decibels(field), _kilowatts(peak_erp * field**2))
            for bearing, field in zip(bearings, fields, strict=True)
        ]
        title = f"{kind}Azimuth pattern in the main beam, clockwise from {origin}"
        tables.append(_in_blocks(title, ("bearing, °", "field", "dB", "ERP, kW"), azimuth, 3))
        fields = antenna.elevation(depressions, centre.frequency_hz, vertical=vertical)
        elevation = [
            (f"{angle:.2f}", f"{field:.3f}", _decibels(field)) for angle, field in zip(depressions, fields, strict=True)
        ]
        title = f"{kind}Elevation pattern, in degrees below the horizon"
        tables.append(_in_blocks(title, ("angle, °", "field", "dB"), elevation, 4))
    return tables


def _in_blocks(title: str, headings: tuple[str, ...], rows: Sequence[tuple[str, ...]], count: int) -> Table:
    """A long table as ``count`` blocks side by side, so that it fits a page."""
    length = math.ceil(len(rows) / count)
    padded = [*rows, *[("",) * len(headings)] * (length * count - len(rows))]
    lines = [[cell for row in padded[at::length] for cell in ("", *row)][1:] for at in range(length)]
    return Table(title, (("", *headings) * count)[1:], "r" * len(lines[0]), lines)


def _decibels(field: float) -> str:
    return f"{round(2 * float(to_db(field)), 2) + 0.0:.2f}" if field >= _LEAST_FIELD else "< -60"


def _kilowatts(watts: float) -> str:
    return np.format_float_positional(float(f"{watts / 1e3:.4g}"), precision=4, trim="-")


def _dbk(watts: float) -> str:
    return f"{to_db(watts / 1e3):.2f}"
