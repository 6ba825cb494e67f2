"""What the heading of a pattern's column means. It is read as a set of words, every one of which must be known."""

import re
from typing import NamedTuple

from slotcoax.case import units
from slotcoax.case.tables.headings import words

# The first kind that has one of a heading's words is the column's.
_KINDS = {
    "elevation": "elevation elev depression theta θ",
    "attenuation": "attenuation atten att loss down below suppression",
    "field": "field fields fld amplitude amplitudes amp ampl magnitude mag voltage volts e erel rf weight excitation",
    "power": "power pwr erp eirp radiated kw w dbk dbkw dbw dbm",
    "gain": "gain dbd dbi dbu dbuv dbμv",
    "bearing": "bearing bearings azimuth azimuths azimut az azi azim angle angles radial radials direction heading "
    "phi φ deg degs degree degrees °",
    "level": "value values level levels db dbr decibels relative rel ratio % percent horizontal hpol h hrp",
}
_UNITS = {
    "dB": "db dbr decibels dbk dbkw dbw dbm dbd dbi dbu dbuv dbμv",
    "%": "% percent",
    "W": "w kw",
    "rad": "rad radians",
}
_OTHER_WORDS = (
    "normalised normalized norm linear lin pu fraction strength factor pattern plane pol polarisation polarization "
    "of the in to re from max maximum emax peak true t tn n north east south west clockwise cw ccw counter anti "
    "counterclockwise anticlockwise extra additional licensed licenced filed authorised authorized design wanted "
    "target effective"
)
_KNOWN = frozenset(" ".join([*_KINDS.values(), *_UNITS.values(), _OTHER_WORDS]).split())


class Meaning(NamedTuple):
    """``kind`` is a key of ``_KINDS`` other than "level", and ``unit`` is a key of ``_UNITS`` or is empty."""

    kind: str
    unit: str = ""

    @property
    def is_an_angle(self) -> bool:
        return self.kind in ("bearing", "elevation")


def meaning_of(heading: str) -> Meaning | None:
    text = re.sub(r"(?i)\b(?:[mμu]?v/[vm]|p\.u\b|0 ?(?:-|to) ?(?:1|360)\b)", " ", units.tidy(heading))
    said = {*words(re.sub(r"(?i)\bdb\w*", lambda unit: unit[0].lower(), text)).split(), *re.findall("[%°]", text)} - {
        "#"
    }
    if not said <= _KNOWN:
        return None
    kind, unit = (next((key for key, own in table.items() if said & {*own.split()}), "") for table in (_KINDS, _UNITS))
    if kind == "level" or (kind == "bearing" and unit in ("dB", "%")):
        kind = "field"
    if kind == "field" and said & {*_KINDS["power"].split(), *_KINDS["gain"].split()} - {"gain", "radiated"}:
        kind = "gain" if unit == "dB" else "power"  # as in "amplitude (power)" and "field (dBu)"
    return Meaning(kind, unit or "dB" * (kind == "attenuation")) if kind else None
