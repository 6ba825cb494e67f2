"""An antenna's patterns as files for coverage programs."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from slotcoax.antenna.azimuth.envelope import far_fields
from slotcoax.antenna.azimuth.figures import BEARINGS, sense_of
from slotcoax.antenna.result import AntennaResult, solved_ring_of
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError, CaseError
from slotcoax.common.files import PathLike, check_writable, write_text, write_zip
from slotcoax.solver.wave.radiation import ellipse

_SPLAT_SUFFIXES = {"elevation": ".el", "azimuth": ".az"}


def export_pattern(
    antenna: AntennaResult, path: PathLike, cut: str = "elevation", station: int = 0, *, vertical: bool = False
) -> None:
    """Write a station's pattern at its centre frequency.

    Azimuths are true bearings, with the first slot at the case's ``antenna.bearing``, or at 0° if it has none.

    Args:
        antenna: From ``solve_antenna``.
        path: By its suffix, a file for SPLAT! (.el or .az), the elevation pattern for the FCC's filing system (.xml),
            or an archive of both cuts in every form, for every station and both polarisations (.zip). Any other gets
            rows of angle and relative field, as the FCC's TVStudy reads them.
        cut: "elevation" or "azimuth".
        station: The station's place in the case, from 0.
        vertical: Write the vertically polarised field, relative to its own maximum.

    Raises:
        CaseError: The suffix is that of the other cut, there are no dipoles for ``vertical``, or the file cannot be
            written.
    """
    target = check_pattern_file(path, cut)
    if station not in range(len(antenna.stations)):
        raise ArgumentError("station", f"must be from 0 to {len(antenna.stations) - 1}")
    if vertical and not antenna.case.dipole:
        raise CaseError("dipole", "is missing, so there is no vertical pattern to write", antenna.case.source)
    if target.suffix.lower() == ".zip":
        write_zip(target, {name: text.encode() for name, text in _every_file(antenna)})
    else:
        write_text(target, _pattern_text(antenna, station, cut, target.suffix.lower(), vertical))


def check_pattern_file(path: PathLike, cut: str) -> Path:
    if cut not in _SPLAT_SUFFIXES:
        raise ArgumentError("cut", f'"{cut}" is not known; use elevation or azimuth')
    suffix, own = Path(path).suffix.lower(), _SPLAT_SUFFIXES[cut]
    if suffix != own and suffix in _SPLAT_SUFFIXES.values():
        raise CaseError(
            "", f"would hold the {cut} pattern, which SPLAT! reads from a file that ends in {own}", str(path)
        )
    if suffix == ".xml" and cut != "elevation":
        raise CaseError("", "would hold the azimuth pattern, but the FCC's XML is for elevation; use .csv", str(path))
    return check_writable(path)


def station_files(case: Case, path: Path) -> dict[Path, int]:
    """The station whose pattern goes in each file. With several, each also has a file of its own beside ``path``."""
    names = _station_names(case)
    if len(names) < 2 or path.suffix.lower() == ".zip":
        return {path: 0}
    return {path: 0} | {path.with_stem(f"{path.stem}-{name}"): index for index, name in enumerate(names)}


def _station_names(case: Case) -> list[str]:
    """Safe in a file's name on any system, and all different."""
    names = []
    for number, station in enumerate(case.system.stations if case.system else (), 1):
        plain = "-".join(re.findall(r"[A-Za-z0-9]+", station.name or ""))[:40]
        where = f"ch{station.channel}" if station.channel else f"{(station.centre_frequency or 0) / 1e6:.0f}MHz"
        names.append(f"{number}-{plain or where}")
    return names


def _every_file(antenna: AntennaResult) -> Iterator[tuple[str, str]]:
    has_dipoles = bool(antenna.case.dipole)
    for station, name in enumerate(_station_names(antenna.case)):
        for vertical in (False, True)[: 1 + has_dipoles]:
            mark = "-vertical" * vertical
            for cut, splat in _SPLAT_SUFFIXES.items():
                yield f"{name}-{cut}{mark}.csv", _pattern_text(antenna, station, cut, ".csv", vertical)
                yield f"{name}{mark}{splat}", _pattern_text(antenna, station, cut, splat, vertical)
            yield f"{name}-elevation{mark}.xml", _pattern_text(antenna, station, "elevation", ".xml", vertical)
        if has_dipoles:
            yield f"{name}-polarisation.csv", _polarisation_text(antenna, station)


def _pattern_text(antenna: AntennaResult, station: int, cut: str, suffix: str, vertical: bool) -> str:
    centre, for_splat = antenna.stations[station].centre, suffix == _SPLAT_SUFFIXES[cut]
    pattern = partial(getattr(antenna, cut), frequency_hz=centre.frequency_hz, vertical=vertical)
    if cut == "azimuth":
        angles = np.arange(361.0 if for_splat else 360.0)
    elif for_splat:
        angles = np.arange(-1000, 9001) / 100
    else:
        # TVStudy wants a largest value of 1, so the peak itself is among the angles.
        coarse = np.concatenate([np.arange(-90, 90.1, 0.5), np.arange(-10, 20, 0.1), [centre.tilt_deg]])
        angles = np.unique(coarse.round(2)) + 0.0
    field = pattern(angles)
    if vertical or not for_splat:
        field = field / field.max()
    rows = list(zip(angles.tolist(), field.tolist(), strict=True))
    if suffix == ".xml":
        return _fcc_xml([(angle, value) for angle, value in rows if angle >= -10])
    if not for_splat:
        return "".join(f"{angle:g},{value:.4f}\n" for angle, value in rows)
    # The first line has the pattern's rotation, or the mechanical tilt and its bearing. The pattern has all the tilt.
    lines = (f"{angle:g}\t{min(max(value, 1e-7), 1):.7f}\n" for angle, value in rows)
    return ("0.0\n" if cut == "azimuth" else "0.0\t0.0\n") + "".join(lines)


def _fcc_xml(rows: list[tuple[float, float]]) -> str:
    """The form that the FCC's filing system takes, with its own spelling of "angle"."""
    root = ElementTree.Element("elevationPattern", xmlns="http://mb.fcc.gov/elevationPattern")
    for angle, value in rows:
        row = ElementTree.SubElement(root, "elevationData")
        ElementTree.SubElement(row, "depressionAgle").text = f"{angle:.3f}"
        ElementTree.SubElement(row, "fieldValue").text = f"{value:.4f}"
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _polarisation_text(antenna: AntennaResult, station: int) -> str:
    """Round the beam's cone, with both fields relative to the horizontal one's maximum."""
    centre = antenna.stations[station].centre
    horizontal, vertical = far_fields(solved_ring_of(antenna), [centre.frequency_hz], [centre.tilt_deg], BEARINGS)[
        :, 0, 0
    ]
    rows = zip(BEARINGS, np.abs(horizontal), np.abs(vertical), *ellipse(horizontal, vertical), strict=True)
    return "bearing (deg),horizontal field,vertical field,lag (deg),axial ratio (dB),sense\n" + "".join(
        f"{bearing:g},{across:.4f},{upward:.4f},{lag:z.1f},{ratio:.2f},{sense_of(lag)}\n"
        for bearing, across, upward, lag, ratio in rows
    )
