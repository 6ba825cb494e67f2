"""A licensed azimuth pattern as an envelope, and how an antenna's pattern lies within it."""

import math
from dataclasses import dataclass

import numpy as np

from slotcoax.antenna.azimuth.figures import WEAKEST
from slotcoax.antenna.azimuth.source import source_of
from slotcoax.case.model import Case
from slotcoax.case.schema.antenna import Antenna
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Record
from slotcoax.rating import limits
from slotcoax.rating.verdict import Limit
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of

ROUNDING = 5e-4  # of the relative field: half the last digit of a filing
VERTICAL_ALLOWANCE = 1.06  # the dipoles' vertical field is raised by this factor, which covers its measured error
USUAL_CIRCULARITY_DB = 2.0
USUAL_FILL = 0.85  # the least RMS of a pattern over its envelope's that goes without a warning
EXCESS, VERTICAL_EXCESS, CIRCULARITY = "azimuth pattern's excess", "vertical pattern's excess", "circularity"
# Slot widths over the bore, and how far a large coupler's lopsided field across such a slot may move the relative
# field. The middle three come from measurements (docs/fins.md), and the last continues their slope.
_LOPSIDED = ((0.0, 0.079, 0.164, 0.329, 1.0), (0.0, 0.008, 0.036, 0.105, 0.384))
_FADES = 0.1  # of the relative field; the allowance fades this far from the maximum
# Each named pattern: the angle from the first slot up to which its field is 1, the angle beyond which the field is
# least, and that least field.
_NAMED = {"omni": (180, 181, 1.0), "cardioid": (60, 150, 0.3), "peanut": (20, 80, 0.5)}


class Envelope:
    """The field that must not be exceeded, relative to the antenna's maximum.

    Its own maximum is ``top``, which is 1 unless ``antenna.erp_reduction`` puts the antenna's lower. A name is laid out
    about the first slot. A table is in true bearings, turned by ``antenna.pattern_rotation``.
    """

    def __init__(self, antenna: Antenna) -> None:
        assert antenna.pattern
        self.name = antenna.pattern if isinstance(antenna.pattern, str) else None
        self.circularity_db = (antenna.circularity or USUAL_CIRCULARITY_DB) if self.name == "omni" else None
        self.top = 10 ** ((antenna.erp_reduction or 0.0) / 20)
        self._turn = (antenna.bearing if self.name else antenna.pattern_rotation) or 0.0
        self._rows = np.array([(0.0, 1.0)] if self.name else antenna.pattern)
        self.maximum = float(self._rows[:, 1].max())
        self.bearings = np.union1d(np.arange(360.0), (self._rows[:, 0] + self._turn).round(6) % 360)

    @property
    def floor(self) -> float:
        """The least relative field that the circularity allows."""
        return 10 ** (-self.circularity_db / 10) if self.circularity_db else 0.0

    def at(self, bearings: Reals) -> Reals:
        """The allowed field at these true bearings. A table's rows are joined by straight lines."""
        if not self.name:
            listed, fields = self._rows.T
            allowed = self.top / self.maximum * np.interp(bearings - self._turn, listed, fields, period=360)
            return allowed.clip((self.top - 1) * ROUNDING)  # a filed 0 is rounded too, so less ERP can meet it
        period = 180 if self.name == "peanut" else 360
        full, low, least = _NAMED[self.name]
        aside = np.abs((bearings - self._turn + period / 2) % period - period / 2)
        return self.top * (least + (1 - least) * np.cos(np.pi / 2 * ((aside - full) / (low - full)).clip(0, 1)) ** 2)


@dataclass(frozen=True)
class EnvelopeFit(Record):
    """How the antenna's pattern lies within the envelope, at the centre and edges of every station's band.

    The two are scaled to the same maximum, less ``antenna.erp_reduction``. ``excess`` is the most by which the
    antenna's relative field is above the envelope's, and is found at ``bearing_deg`` and ``frequency_hz``.
    ``erp_reduction_db`` is how much further the ERP would have to fall to bring both polarisations inside.
    ``rms_ratio`` is the RMS of the pattern over the envelope's, at the frequency where that is least. ``limits`` has
    all that is checked.
    """

    passes: bool
    rms_ratio: float
    excess: float
    bearing_deg: float
    frequency_hz: float
    erp_reduction_db: float
    reason: str | None
    warnings: tuple[str, ...]
    limits: tuple[Limit, ...] = ()

    @property
    def is_exceeded(self) -> bool:
        """Whether either polarisation is over the envelope. A pattern may also fail on its circularity."""
        return any(not limit.met and limit.name != CIRCULARITY for limit in self.limits)


def band_frequencies(case: Case) -> list[float]:
    """The centre and edges of each station's band, rising. Raises CaseError if the case cannot have a pattern."""
    if not case.slot:
        raise CaseError("slot", "is missing, and a pattern needs it; add [slot] with its width", case.source)
    if not (case.system and all(station.centre_frequency for station in case.system.stations)):
        raise CaseError("system.stations", "each need a channel or a frequency for the pattern; add it", case.source)
    stations = case.system.stations
    frequencies = sorted({own for one in stations for own in (*one.edges, one.centre_frequency or 0.0)})
    limits.check_size(case, frequencies[-1])
    return frequencies


def checked_depressions(case: Case, tilt: float | None = None) -> list[float]:
    """The horizon and the beam's ``tilt``, which is by default the case's, in degrees."""
    assert case.antenna
    return sorted({0.0, float(np.clip((case.antenna.tilt or 0.0) if tilt is None else tilt, -80, 80))})


def far_fields(ring: Ring, frequencies: list[float], depressions: list[float], bearings: Reals) -> Phasors:
    """The far field as [horizontal or vertical, frequency, depression, bearing], for angles in degrees.

    Round each cone, the horizontal field has a maximum of 1.
    """
    found, count = [], len(bearings)
    azimuths = np.radians(np.append(bearings - ring.bearing, np.arange(0, ring.period, 0.25)))
    for frequency in frequencies:
        harmonics = far_harmonics(ring, wavenumber_of(frequency), np.radians(depressions))
        fields = np.exp(1j * azimuths[:, None] * harmonics.orders) @ harmonics.terms
        found.append((fields[:, :count] / np.abs(fields[0]).max(axis=0)).mT)
    return np.stack(found, axis=1)


def lopsided_allowance(case: Case, ring: Ring) -> float:
    """How far a coupler could move the relative field of a ring whose own field is not known."""
    return 0.0 if ring.field else float(np.interp(ring.width / case.line.outer_id, *_LOPSIDED))


def with_allowance(fields: Reals, allowance: float) -> Reals:
    """The fields raised by the allowance, which fades toward their maximum, since that stays at 1."""
    return fields + (1 - fields).clip(0, max(allowance, _FADES)) * min(allowance / _FADES, 1) if allowance else fields


def check_envelope(case: Case, tilt: float | None = None, ring: Ring | None = None) -> EnvelopeFit | None:
    """Check the ``ring``'s pattern on the horizon and at the beam's ``tilt``. Both are by default the case's own.

    Returns None if the case has no ``antenna.pattern``.
    """
    if not (case.antenna and case.antenna.pattern):
        return None
    envelope, frequencies, ring = Envelope(case.antenna), band_frequencies(case), ring or source_of(case).ring
    bearings, allowed, allowance = envelope.bearings, envelope.at(envelope.bearings), lopsided_allowance(case, ring)
    drawn, vertical = np.abs(far_fields(ring, frequencies, checked_depressions(case, tilt), bearings))
    fields, even = with_allowance(drawn, allowance), bearings % 1 == 0
    vertical *= VERTICAL_ALLOWANCE if ring.exterior.dipole else 0.0
    ratio = float(np.sqrt((drawn[..., even] ** 2).mean(axis=2).min() / (allowed[even] ** 2).mean()))
    reduction = float(20 * np.log10((np.maximum(fields, vertical) / allowed.clip(ROUNDING)).max().clip(1)))

    def over(name: str, words: str, own: Reals, remedy: str) -> tuple[Limit, str, float, float]:
        at, cone, worst = np.unravel_index((own - allowed).argmax(), own.shape)
        reason = (
            f"The {words} exceeds antenna.pattern: at a bearing of {bearings[worst]:g}° and {frequencies[at] / 1e6:g} "
            f"MHz its relative field is {own[at, cone, worst]:.3f}, and {allowed[worst]:.3f} is allowed."
        )
        excess = max(0.0, float(own[at, cone, worst] - allowed[worst]))
        remedy = f"{reason} {less_erp(case, reduction)} {remedy}"
        limit = Limit.at_most("antenna.pattern", name, excess, ROUNDING, remedy=remedy)
        return limit, reason, float(bearings[worst]), frequencies[at]

    refit = "Other fins or another number of slots may bring it inside (slotcoax pattern --fit)."
    excess, reason, bearing, frequency = over(EXCESS, "azimuth pattern", fields, refit)
    checks = [(excess, reason)]
    if ring.exterior.dipole:
        words = f"vertical pattern, with {VERTICAL_ALLOWANCE - 1:.0%} allowed for its error,"
        checks.append(over(VERTICAL_EXCESS, words, vertical, "A dipole nearer to upright would lower it.")[:2])
    if most := envelope.circularity_db:
        found = float(-10 * np.log10(max(drawn.min() - allowance, WEAKEST)))
        remedy = "More slots per layer make a rounder pattern (slotcoax pattern --fit)."
        reason = f"The azimuth pattern's circularity is ±{found:.2f} dB, and antenna.circularity allows ±{most:g} dB."
        checks.append((Limit.at_most("antenna.circularity", CIRCULARITY, found, most, "dB", remedy), reason))
    return EnvelopeFit(
        passes=all(limit.met for limit, _ in checks),
        rms_ratio=ratio,
        excess=excess.value,
        bearing_deg=bearing,
        frequency_hz=frequency,
        erp_reduction_db=reduction,
        reason=" ".join(reason for limit, reason in checks if not limit.met) or None,
        warnings=tuple(_warnings(case.antenna, envelope, ratio, allowance)),
        limits=tuple(limit for limit, _ in checks),
    )


def less_erp(case: Case, reduction_db: float) -> str:
    """How to accept a further reduction, which is rounded up."""
    assert case.antenna
    total = math.ceil(100 * (reduction_db + (case.antenna.erp_reduction or 0.0))) / 100
    return (
        f"It would be inside with its peak ERP {total:.2f} dB under the licensed maximum; to accept that, set "
        f"antenna.erp_reduction = {total:.2f}."
    )


def _warnings(antenna: Antenna, envelope: Envelope, ratio: float, allowance: float) -> list[str]:
    warnings = []
    if antenna.erp_reduction:
        percent = math.floor(1000 / envelope.top**2) / 10
        warnings.append(
            f"The azimuth pattern is checked with its peak ERP {antenna.erp_reduction:g} dB under the licensed maximum "
            f"(antenna.erp_reduction), so the station may run at no more than {percent}% of its licensed ERP."
        )
    if ratio < USUAL_FILL and envelope.name != "omni":
        warnings.append(
            f"The azimuth pattern fills antenna.pattern poorly: its RMS is only {ratio:.0%} of the envelope's."
        )
    if allowance:
        warnings.append(
            f"The field across the slot is not solved, so the check allows {allowance:.3f} in relative field for a "
            "coupler's effect on it. With a whole layer in the case, the true pattern is checked instead."
        )
    if abs(envelope.maximum - 1) > ROUNDING:
        warnings.append(
            f"The maximum of antenna.pattern is {envelope.maximum:.4g}, not 1. The antenna's is set equal to it."
        )
    return warnings
