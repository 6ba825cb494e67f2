"""An antenna's patterns as files for coverage programs."""

import re
from pathlib import Path

import numpy as np

from slotcoax.antenna.result import AntennaResult
from slotcoax.case.model import Case
from slotcoax.common.errors import ArgumentError, CaseError
from slotcoax.common.files import PathLike, check_writable, write_text, write_zip

_SPLAT_SUFFIXES = {"elevation": ".el", "azimuth": ".az"}


def export_pattern(antenna: AntennaResult, path: PathLike, cut: str = "elevation", station: int = 0) -> None:
    """Write a station's pattern at its centre frequency.

    Azimuths are true bearings, with the first slot at the case's ``antenna.bearing``, or at 0° if it has none.

    Args:
        antenna: From ``solve_antenna``.
        path: By its suffix, a file for SPLAT! (.el or .az), or an archive of both cuts in both forms for every station
            (.zip). Any other gets rows of angle and relative field, as the FCC's TVStudy reads them.
        cut: "elevation" or "azimuth".
        station: The station's place in the case, from 0.

    Raises:
        CaseError: The suffix is that of the other cut, or the file cannot be written.
    """
    target = check_pattern_file(path, cut)
    if station not in range(len(antenna.stations)):
        raise ArgumentError("station", f"must be from 0 to {len(antenna.stations) - 1}")
    if target.suffix.lower() != ".zip":
        write_text(target, _pattern_text(antenna, station, cut, target.suffix.lower() == _SPLAT_SUFFIXES[cut]))
        return
    files = {}
    for index, name in enumerate(_station_names(antenna.case)):
        for each, suffix in _SPLAT_SUFFIXES.items():
            files[f"{name}-{each}.csv"] = _pattern_text(antenna, index, each, False).encode()
            files[f"{name}{suffix}"] = _pattern_text(antenna, index, each, True).encode()
    write_zip(target, files)


def check_pattern_file(path: PathLike, cut: str) -> Path:
    if cut not in _SPLAT_SUFFIXES:
        raise ArgumentError("cut", f'"{cut}" is not known; use elevation or azimuth')
    suffix, own = Path(path).suffix.lower(), _SPLAT_SUFFIXES[cut]
    if suffix != own and suffix in _SPLAT_SUFFIXES.values():
        raise CaseError(
            "", f"would hold the {cut} pattern, which SPLAT! reads from a file that ends in {own}", str(path)
        )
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


def _pattern_text(antenna: AntennaResult, station: int, cut: str, for_splat: bool) -> str:
    centre = antenna.stations[station].centre
    if cut == "azimuth":
        angles = np.arange(361.0 if for_splat else 360.0)
        field = antenna.azimuth(angles, centre.frequency_hz)
    else:
        # TVStudy wants a largest value of 1, so the peak itself is among the angles.
        coarse = np.concatenate([np.arange(-90, 90.1, 0.5), np.arange(-10, 20, 0.1), [centre.tilt_deg]])
        angles = np.arange(-1000, 9001) / 100 if for_splat else np.unique(coarse.round(2)) + 0.0
        field = antenna.elevation(angles, centre.frequency_hz)
    if not for_splat:
        return "".join(f"{angle:g},{value:.4f}\n" for angle, value in zip(angles, field / field.max(), strict=True))
    # The first line has the pattern's rotation, or the mechanical tilt and its bearing. The pattern has all the tilt.
    rows = (f"{angle:g}\t{value:.7f}\n" for angle, value in zip(angles, field.clip(1e-7, 1), strict=True))
    return ("0.0\n" if cut == "azimuth" else "0.0\t0.0\n") + "".join(rows)
