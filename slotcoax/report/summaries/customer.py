"""The sheet that a station's owner gets: gains, ERP and tabulated patterns."""

import math
from collections.abc import Sequence

import numpy as np

from slotcoax.analytic import from_db, to_db
from slotcoax.antenna.limits import PATTERN_EXCESS
from slotcoax.antenna.result import AntennaResult
from slotcoax.report.blocks import Block, Paragraph, Table, warnings
from slotcoax.report.summaries.case import station_text

_NOTED_MISMATCH_DB = 0.05
_LEAST_FIELD = 1e-3


def figures(antenna: AntennaResult, index: int) -> list[Block]:
    case, beam = antenna.case, antenna.stations[index]
    assert case.system and case.antenna
    station, centre = case.system.stations[index], beam.centre
    at_horizon = float(antenna.elevation(0.0, centre.frequency_hz)[0])
    horizon_db = 2 * float(to_db(max(at_horizon, _LEAST_FIELD)))
    rms_dbd = centre.gain_dbd - centre.azimuth_gain_db
    levels = {
        "peak, in the main beam": centre.gain_dbd,
        "RMS, in the main beam": rms_dbd,
        "peak, at the horizon": centre.gain_dbd + horizon_db,
        "RMS, at the horizon": rms_dbd + horizon_db,
    }
    gains = [
        (name, f"{from_db(dbd):.2f}", f"{dbd:.2f}", _kilowatts(erp := station.power * from_db(dbd)), _dbk(erp))
        for name, dbd in levels.items()
    ]
    across = (beam.edges[0], centre, beam.edges[1])
    band = [
        ("frequency, MHz", *(f"{one.frequency_hz / 1e6:.3f}" for one in across)),
        ("peak gain, dBd", *(f"{one.gain_dbd:.2f}" for one in across)),
        ("beam tilt, °", *(f"{one.tilt_deg:.2f}" for one in across)),
        ("half-power beamwidth, °", *(f"{one.beamwidth_deg:.2f}" for one in across)),
        ("first null fill, %", *(f"{100 * one.null_fill:.1f}" for one in across)),
    ]
    frequency = f"{centre.frequency_hz / 1e6:g} MHz"
    facts = [
        ("station", station_text(station)),
        ("antenna", f"{len(antenna.layers)} layers, {case.antenna.feed}-fed, horizontally polarised"),
        (
            "azimuth gain",
            f"{from_db(centre.azimuth_gain_db):.2f} ({centre.azimuth_gain_db:.2f} dB) at {frequency}",
        ),
        ("input", f"{antenna.impedance_ohm:.0f} Ω, with a VSWR of at most {beam.largest_vswr:.3f} in the band"),
        *([("azimuth envelope", _envelope_status(antenna))] if antenna.envelope else []),
    ]
    basis = (
        "Gains are over a half-wave dipole, and are calculated, not measured. They leave out the tower and the "
        "conductors' loss. ERP is the power at the antenna's input times the gain."
    )
    mismatch_db = -float(to_db(4 * beam.largest_vswr / (1 + beam.largest_vswr) ** 2))
    if mismatch_db > _NOTED_MISMATCH_DB:
        basis += f" The input's mismatch takes up to {mismatch_db:.2f} dB more from it."
    unmet = f"This antenna's verdict is {antenna.verdict}; the report's first page says why."
    return [
        *([] if antenna.passes else [Paragraph(unmet, "fail")]),
        Table("", (), "ll", facts),
        *warnings(antenna.envelope.warnings if antenna.envelope else ()),
        Table(
            f"Gain and ERP at {frequency}",
            ("", "gain", "dBd", "ERP, kW", "ERP, dBk"),
            "lrrrr",
            gains,
        ),
        Table("Across the band", ("", "lower edge", "centre", "upper edge"), "lrrr", band),
        Paragraph(basis, "aside"),
    ]


def _envelope_status(antenna: AntennaResult) -> str:
    envelope, study = antenna.envelope, antenna.tolerances
    assert envelope
    if not envelope.passes:
        return f"exceeded by {envelope.excess:.3f} in relative field, at a bearing of {envelope.bearing_deg:g}°"
    status = f"the calculated pattern is inside it as drawn, with {envelope.rms_ratio:.0%} of its RMS"
    if study:
        over = round(study.failures.get(PATTERN_EXCESS, 0) * study.samples)
        status += f"; {over or 'none'} of {study.samples} antennas built within tolerance exceed it"
    return status


def patterns(antenna: AntennaResult, index: int) -> list[Block]:
    assert antenna.case.system and antenna.case.antenna
    centre = antenna.stations[index].centre
    peak_erp = antenna.case.system.stations[index].power * float(from_db(centre.gain_dbd))
    bearings = np.arange(0, 360, 10)
    azimuth = [
        (f"{bearing:g}", f"{field:.3f}", _decibels(field), _kilowatts(peak_erp * field**2))
        for bearing, field in zip(bearings, antenna.azimuth(bearings, centre.frequency_hz), strict=True)
    ]
    step = 0.25 if centre.beamwidth_deg < 4 else 0.5
    spans = (np.arange(-10, -3), np.arange(-3, 6, step), np.arange(6, 12, 0.5), np.arange(12, 30), np.arange(30, 91, 5))
    depressions = np.unique(np.concatenate([*spans, [round(centre.tilt_deg, 2)]])) + 0.0
    elevation = [
        (f"{angle:.2f}", f"{field:.3f}", _decibels(field))
        for angle, field in zip(depressions, antenna.elevation(depressions, centre.frequency_hz), strict=True)
    ]
    origin = "the first slot" if antenna.case.antenna.bearing is None else "true north"
    return [
        _in_blocks(
            f"Azimuth pattern in the main beam, clockwise from {origin}",
            ("bearing, °", "field", "dB", "ERP, kW"),
            azimuth,
            3,
        ),
        _in_blocks("Elevation pattern, in degrees below the horizon", ("angle, °", "field", "dB"), elevation, 4),
    ]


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
