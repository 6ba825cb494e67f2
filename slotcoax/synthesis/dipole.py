"""The dipole that gives ``antenna.vertical``, with a right-handed rotation near quadrature. Lengths are in mm.

At each standoff, one length and one tilt give both the ratio and the lag. The standoff that is chosen is the one whose
rod has the least field for the power that the layer radiates.
"""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotcoax.antenna.beam.far_field import Pattern
from slotcoax.antenna.beam.polarisation import Polarisation, round_the_cone
from slotcoax.antenna.beam.vertical import KEY, aimed_ratio
from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Dipole
from slotcoax.common.arrays import Phasors, Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating.outside_limits import check_outside
from slotcoax.rating.ring import solved_ring
from slotcoax.rating.wave import centre_frequency
from slotcoax.solver.wave.dipole.coupling import coupling
from slotcoax.solver.wave.dipole.surroundings import load_error
from slotcoax.solver.wave.exterior.slot_field import SlotField, even_field
from slotcoax.solver.wave.radiation import Ring, conductance, far_harmonics, wavenumber_of

# In wavelengths. A thicker rod has less field, but it is heavier, and its model is less exact.
_STANDOFFS, _DIAMETER = (0.06, 0.085, 0.115, 0.15, 0.185), 0.035
_THICKEST = 0.2  # of the pipe's outside radius
_SLOT_LENGTH, _SPACING, _NEIGHBOURS = 0.45, 0.97, 6  # a typical antenna's, in wavelengths, and the layers on each side
# A point is the rod's length in wavelengths, and the sine of its tilt, with the sign that is usually right-handed.
_START, _LONGEST_STEP = (0.41, 0.12), (0.05, 0.2)
_LENGTHS, _LEANS = (0.28, 0.55), (math.sin(math.radians(1)), math.sin(math.radians(50)))
_USUAL_SLOPES = ((-2.0, -1.0), (5.0, 0.0))  # of the residual's two parts, by the length and by the lean
_MOST_TRIES = 7
_SAME_FIELD = 1.05
_CLOSE, _ROUGHLY = 0.012, 0.06  # misses at which a rod is tuned, and at which it can be compared with others
_WORTH_A_RETUNE = (0.25, 15.0)  # dB of the ratio, and degrees of the lag
_ROOM = {"diameter": 1.15, "length": 1.03}  # a rod must still fit when it is so much larger, to allow for tolerances


class _Tuned(NamedTuple):
    """``miss`` adds the errors of the vertical field in nepers and of its lag in radians. The lag counts a quarter."""

    miss: float
    dipole: Dipole


def with_a_dipole(case: Case) -> Case:
    """The case with the best dipole that fits its pipe, fins and radome. Its slot and coupler need not be known.

    If none gives what is wanted, this has the nearest. Raises CaseError if none fits.
    """
    plain, found = case.replace({"dipole": None, "fins": None, "mount": None}), list[_Tuned]()
    for thickness in (1.0, 0.5):
        for dipole in (one for one in _survey(plain, thickness) if _fits(case, one)):
            found.append(_tuned(case, _typical_ring(case), dipole))
            if found[-1].miss < _ROUGHLY:
                return case.replace({"dipole": found[-1].dipole})
    if not found:
        raise CaseError(
            KEY,
            "needs a dipole in front of each slot, and none fits between the pipe and what stands round it; give the "
            "radome, the fins or the mounts more room, or give [dipole]",
        )
    return case.replace({"dipole": min(found, key=lambda one: one.miss).dipole})


def retuned(case: Case, layer: Case, solved: Pattern | None = None) -> Case:
    """The case with its dipole's length and tilt set for the field in the slot of a typical ``layer``.

    ``solved`` is the pattern that a whole antenna has had with this dipole. What it differs by is then allowed for.
    """
    assert case.dipole
    field = solved_ring(layer).field
    ring = Ring.of(case)._replace(field=_among_layers(case, field)) if field else _typical_ring(case)
    correction = _shortfall_of(case, solved) / _shortfall_on(case, ring) if solved else 1.0
    return case.replace({"dipole": _tuned(case, ring, case.dipole, _CLOSE, correction).dipole})


def is_worth_a_retune(case: Case, solved: Pattern) -> bool:
    error = cmath.log(_shortfall_of(case, solved))
    return 20 * abs(error.real) / math.log(10) > _WORTH_A_RETUNE[0] or abs(error.imag) > math.radians(
        _WORTH_A_RETUNE[1]
    )


def _survey(case: Case, thickness: float) -> list[Dipole]:
    """A rod for each standoff that fits. Those that give what is wanted come first, with the least field first.

    Of those whose fields are much the same, the nearest to the pipe is best. Its lag varies least round the pattern.
    """
    ring, wavelength, point, found = _typical_ring(case), math.tau / _wavenumber(case), np.array(_START), []
    diameter = _rounded(case, thickness * min(_DIAMETER * wavelength, _THICKEST * ring.radius), coarse=True)
    for standoff in (_rounded(case, one * wavelength, coarse=True) for one in _STANDOFFS):
        start = _rod_at(case, Dipole(length=wavelength, diameter=diameter, standoff=standoff, tilt=0), point)
        if _fits(case, start):
            miss, dipole = _tuned(case, ring, start, _ROUGHLY)
            found.append((max(miss, _ROUGHLY), _field_at_equal_power(case, ring, dipole), dipole))
            point = _point_of(case, dipole) * (0.985, 1.4) if miss < _ROUGHLY else point  # as it moves outward
    least = _SAME_FIELD * min((one[:2] for one in found), default=(0, 0))[1]
    return [dipole for *_, dipole in sorted(found, key=lambda one: (one[0], max(one[1], least)))]


def _field_at_equal_power(case: Case, ring: Ring, dipole: Dipole) -> float:
    """The rod's largest field, raised as the rating raises it, for the same vertical power, in no particular unit.

    The power is that all round the pattern, so a rod that gives its ratio only in narrow lobes gains nothing by it.
    """
    ring, k = _with_the_rod(ring, dipole), _wavenumber(case)
    assert ring.field
    field = float(np.abs(coupling(ring.apertures, ring.exterior, k).surface_field(ring.field)).max())
    horizontal, vertical = np.linalg.norm(_round_the_beam(case, ring), axis=1)
    field *= horizontal / vertical * (1 + load_error(case.design, ring.exterior) / 2)
    return field / math.sqrt(conductance(ring, ring.field.length, k))


def _tuned(case: Case, ring: Ring, dipole: Dipole, close: float = _CLOSE, correction: complex = 1.0) -> _Tuned:
    """The rod of this diameter and standoff that comes nearest, by Broyden's method.

    The vertical field goes as the lean over the rod's impedance, which is nearly linear in its length. So the lean
    times the shortfall is nearly linear too, even through the rod's resonance, and a few tries are enough.
    """
    slopes, tried, last = np.array(_USUAL_SLOPES), list[_Tuned](), None
    while len(tried) < _MOST_TRIES:
        point, shortfall = _point_of(case, dipole), correction * _shortfall_on(case, _with_the_rod(ring, dipole))
        tried.append(_Tuned(math.hypot(math.log(abs(shortfall)), cmath.phase(shortfall) / 4), dipole))
        residual = point[1] * np.array([shortfall.real - 1, shortfall.imag])
        if last:
            step = point - last[0]
            weighed = step / np.square(_LONGEST_STEP)
            slopes += np.outer(residual - last[1] - slopes @ step, weighed) / (step @ weighed)
        step, last = -np.linalg.lstsq(slopes, residual)[0], (point, residual)
        step /= max(1.0, *np.abs(step) / _LONGEST_STEP)
        nearer = (_rod_at(case, dipole, point + part * step) for part in (1, 0.5, 0.25))
        dipole = next((one for one in nearer if _fits(case, one)), dipole)
        if tried[-1].miss < close or any(dipole == one.dipole for one in tried):
            break
    return min(tried, key=lambda one: one.miss)


def _shortfall(case: Case, ratio: float, lag_deg: float) -> complex:
    """The vertical field that is wanted over the one that is found, as phasors."""
    return cmath.rect(math.sqrt(aimed_ratio(case) / max(ratio, 1e-9)), math.radians(lag_deg - 90))


def _shortfall_of(case: Case, solved: Pattern) -> complex:
    return _shortfall(case, solved.vertical_ratio or 0.0, solved.mean_lag_deg or 0.0)


def _shortfall_on(case: Case, ring: Ring) -> complex:
    found = Polarisation.of(_round_the_beam(case, ring))
    return _shortfall(case, float(found.ratio), float(found.lag_deg))


def _round_the_beam(case: Case, ring: Ring) -> Phasors:
    assert case.antenna
    return round_the_cone(far_harmonics(ring, _wavenumber(case), np.radians([case.antenna.tilt or 0.0])))


def _rod_at(case: Case, dipole: Dipole, point: Reals) -> Dipole:
    length = float(np.clip(point[0], *_LENGTHS)) * math.tau / _wavenumber(case)
    tilt = -math.degrees(math.asin(math.copysign(np.clip(abs(point[1]), *_LEANS), point[1])))
    return dipole.model_copy(update={"length": _rounded(case, length), "tilt": round(tilt, 1)})


def _point_of(case: Case, dipole: Dipole) -> Reals:
    return np.array([dipole.length * _wavenumber(case) / math.tau, -math.sin(math.radians(dipole.tilt))])


def _rounded(case: Case, length: float, coarse: bool = False) -> float:
    step = ((0.254, 25.4 / 16) if case.display_units == "in" else (0.1, 1.0))[coarse]
    return round(max(round(length / step), 1) * step, 6)


def _fits(case: Case, dipole: Dipole) -> bool:
    assert case.system
    larger = dipole.model_copy(update={key: factor * getattr(dipole, key) for key, factor in _ROOM.items()})
    try:
        check_outside(case.replace({"dipole": larger}), case.system.edges[1])
    except CaseError:
        return False
    return True


def _typical_ring(case: Case) -> Ring:
    ring, field = Ring.of(case), even_field(_SLOT_LENGTH * math.tau / _wavenumber(case))
    return ring._replace(width=ring.radius / max(2.5, ring.slots), field=_among_layers(case, field))


def _among_layers(case: Case, field: SlotField) -> SlotField:
    """The other layers drive a layer's rods too. Here they are equal, evenly spaced and in phase.

    The odd field follows the line's current. That falls evenly toward a short, and flows both ways from a centre feed.
    """
    assert case.antenna
    odd = 0.0 if case.antenna.feed == "centre" else 0.5 if case.antenna.termination == "short" else 1.0
    field = replace(field, amplitudes=field.amplitudes * np.array([1, odd])[:, None, None, None, None])
    steps = np.arange(1.0, min(_NEIGHBOURS + 1, case.antenna.layers))
    neighbours = np.tile(1 - steps / case.antenna.layers, (len(field.wavenumbers), 1))
    return replace(field, spacings=steps * _SPACING * math.tau / _wavenumber(case), neighbours=neighbours)


def _with_the_rod(ring: Ring, dipole: Dipole) -> Ring:
    return ring._replace(exterior=replace(ring.exterior, dipole=dipole))


def _wavenumber(case: Case) -> float:
    return wavenumber_of(centre_frequency(case))
