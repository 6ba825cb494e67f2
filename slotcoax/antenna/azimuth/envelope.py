"""A licensed azimuth pattern as an envelope, and how an antenna's pattern lies within it."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from slotcoax.case.model import Case
from slotcoax.case.schema.antenna import Antenna
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.common.record import Record
from slotcoax.rating import limits
from slotcoax.solver.wave.radiation import Ring, far_harmonics, wavenumber_of

ROUNDING = 5e-4  # of the relative field: half the last digit of a filing
# Slot widths over the bore, and how far the lopsided field across such a slot moves the relative field. The middle
# three are measured (docs/fins.md), and the last continues their slope.
_LOPSIDED = ((0.0, 0.079, 0.164, 0.329, 1.0), (0.0, 0.006, 0.026, 0.075, 0.274))
_USUAL_CIRCULARITY_DB = 3.0  # the most, as ±, with which an omnidirectional pattern goes without a warning
USUAL_FILL = 0.85  # the least RMS of a pattern over its envelope's that goes without a warning
# Each named pattern: the angle from the first slot up to which its field is 1, the angle beyond which the field is
# least, and that least field.
_NAMED = {"omni": (180, 181, 1.0), "cardioid": (60, 150, 0.3), "peanut": (20, 80, 0.5)}


class Envelope:
    """The relative field that must not be exceeded, with a maximum of 1.

    A name is laid out about the first slot. A table is in true bearings, turned by ``antenna.pattern_rotation``.
    """

    def __init__(self, antenna: Antenna) -> None:
        assert antenna.pattern
        self.name = antenna.pattern if isinstance(antenna.pattern, str) else None
        self._turn = (antenna.bearing if self.name else antenna.pattern_rotation) or 0.0
        rows = np.array([(0.0, 1.0)] if self.name else antenna.pattern)
        self.maximum = float(rows[:, 1].max())
        self._rows = np.append(rows[:, 0], rows[0, 0] + 360), np.append(rows[:, 1], rows[0, 1]) / self.maximum
        self.bearings = np.union1d(np.arange(360.0), ((rows[:, 0] + self._turn) % 360).round(6))

    def at(self, bearings: Reals) -> Reals:
        """The allowed field at these true bearings.

        Between two rows of a table it is the higher of a straight line and a spline, but never above the higher row.
        """
        if self.name:
            period = 180 if self.name == "peanut" else 360
            full, low, least = _NAMED[self.name]
            aside = np.abs((bearings - self._turn + period / 2) % period - period / 2)
            return least + (1 - least) * np.cos(np.pi / 2 * ((aside - full) / (low - full)).clip(0, 1)) ** 2
        listed, fields = self._rows
        own = (bearings - self._turn - listed[0]) % 360 + listed[0]
        row = np.searchsorted(listed, own, "right").clip(1, len(listed) - 1)
        curved = np.minimum(
            CubicSpline(listed, fields, bc_type="periodic")(own), np.maximum(fields[row - 1], fields[row])
        )
        return np.maximum(np.interp(own, listed, fields), curved)


@dataclass(frozen=True)
class EnvelopeFit(Record):
    """How the antenna's pattern lies within the envelope, at the centre and edges of every station's band.

    The two are scaled to the same maximum. ``excess`` is the most by which the antenna's relative field is above the
    envelope's, and is found at ``bearing_deg`` and ``frequency_hz``. ``erp_reduction_db`` is how far the ERP would have
    to fall to bring the whole pattern inside. ``rms_ratio`` is the RMS of the pattern over the envelope's, at the
    frequency where that is least.
    """

    passes: bool
    rms_ratio: float
    excess: float
    bearing_deg: float
    frequency_hz: float
    erp_reduction_db: float
    reason: str | None
    warnings: tuple[str, ...]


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


def relative_field(ring: Ring, frequency: float, bearings: Reals, depression: float = 0.0) -> Reals:
    """The field round the cone of this depression, over its maximum at any bearing. All angles are in degrees."""
    harmonics = far_harmonics(ring, wavenumber_of(frequency), np.radians([depression]))
    azimuths = np.append(bearings - ring.bearing, np.arange(0, 360 / ring.slots, 0.25))
    field = np.abs(harmonics.horizontal(np.radians(azimuths))[:, 0])
    return field[: len(bearings)] / field.max()


def checked_depressions(case: Case, tilt: float | None = None) -> list[float]:
    """The horizon and the beam's ``tilt``, which is by default the case's, in degrees."""
    assert case.antenna
    return sorted({0.0, min(abs((case.antenna.tilt or 0.0) if tilt is None else tilt), 80.0)})


def check_envelope(case: Case, tilt: float | None = None) -> EnvelopeFit | None:
    """Check the pattern on the horizon and at the beam's ``tilt``, which is by default the case's.

    Returns None if the case has no ``antenna.pattern``.
    """
    if not (case.antenna and case.antenna.pattern):
        return None
    envelope, frequencies, ring = Envelope(case.antenna), band_frequencies(case), Ring.of(case)
    depressions = checked_depressions(case, tilt)
    bearings, allowed = envelope.bearings, envelope.at(envelope.bearings)
    fields = np.array([[relative_field(ring, one, bearings, own) for own in depressions] for one in frequencies])
    at, cone, worst = np.unravel_index((fields - allowed).argmax(), fields.shape)
    excess, even = max(0.0, float(fields[at, cone, worst] - allowed[worst])), bearings % 1 == 0
    ratio = float(np.sqrt((fields[..., even] ** 2).mean(axis=2).min() / (allowed[even] ** 2).mean()))
    reason, warnings = None, []
    if excess > ROUNDING:
        reason = (
            f"The azimuth pattern exceeds antenna.pattern: at a bearing of {bearings[worst]:g}° and "
            f"{frequencies[at] / 1e6:g} MHz its relative field is {fields[at, cone, worst]:.3f}, and "
            f"{allowed[worst]:.3f} is allowed."
        )
    circularity = float(-10 * np.log10(fields.min().clip(1e-5)))
    if envelope.name == "omni" and (ratio < USUAL_FILL or circularity > _USUAL_CIRCULARITY_DB):
        warnings.append(
            f"The azimuth pattern is far from omnidirectional: at worst its circularity is ±{circularity:.1f} dB, and "
            f'its RMS is {ratio:.0%} of a circle\'s. No pattern can exceed "omni", so the verdict does not judge '
            "this. More slots per layer make a rounder pattern."
        )
    elif ratio < USUAL_FILL:
        warnings.append(
            f"The azimuth pattern fills antenna.pattern poorly: its RMS is only {ratio:.0%} of the envelope's."
        )
    shift = float(np.interp(ring.width / case.line.outer_id, *_LOPSIDED))
    if not reason and ((fields + shift).clip(max=1) - allowed).max() > ROUNDING:
        warnings.append(
            "The real azimuth pattern may exceed the licensed one. The field across a slot this wide is lopsided, "
            f"which the calculation leaves out. That can move the relative field by about {shift:.3f}, and the "
            "pattern is inside by less. A narrower slot lessens this (slot.width, or limits.max_slot_width in a "
            "design). Confirm the pattern by measurement."
        )
    if abs(envelope.maximum - 1) > ROUNDING:
        warnings.append(
            f"The maximum of antenna.pattern is {envelope.maximum:.4g}, not 1. The antenna's is set equal to it."
        )
    return EnvelopeFit(
        passes=not reason,
        rms_ratio=ratio,
        excess=excess,
        bearing_deg=float(bearings[worst]),
        frequency_hz=frequencies[at],
        erp_reduction_db=float(20 * np.log10((fields / allowed.clip(ROUNDING)).max().clip(1))),
        reason=reason,
        warnings=tuple(warnings),
    )
