"""The electric field on the fins' tips, for 1 V at the middle of each slot. Lengths are in mm.

As in ``radiation.py``, the field is uniform across each slot and a half cosine along it. The field at a tip is an
integral over the axial wavenumber of the plane problem's field there.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotcoax.analytic.slot import half_cosine_spectrum
from slotcoax.common.arrays import Reals
from slotcoax.geometry.exterior import fin_tip
from slotcoax.geometry.wave.fins import meshed_thickness
from slotcoax.solver.wave.radiation import Ring, along_the_path, path, subdomain_of, uniform_aperture

_SLOT_LENGTHS = np.array([0.1, 0.3, 0.4, 0.5, 0.6, 0.8, 1.2])  # wavelengths; the field is interpolated between them
_NEIGHBOURS = 4  # the most layers on each side whose fields are added


class TipField(NamedTuple):
    """The largest field on any tip, in 1/m, and the index of its fin in ``Exterior.fins``."""

    per_slot_volt: float
    fin: int


def largest_tip_field(ring: Ring, slot_length: float, k: float) -> TipField | None:
    """None if the ring has no fins.

    Fins carry a layer's field along the pipe. So this is the largest of a layer alone, and in the middle of 3, 5, 7
    or 9 equal layers that are in phase and a wavelength apart.
    """
    if (table := _tabulated(ring, k)) is None:
        return None
    fields = [float(np.interp(slot_length * k / (2 * np.pi), _SLOT_LENGTHS, row)) for row in table]
    return TipField(max(fields), fields.index(max(fields)))


@lru_cache(maxsize=64)
def _tabulated(ring: Ring, k: float) -> Reals | None:
    """[fin, slot length]."""
    if not (subdomain := subdomain_of(ring, k)):
        return None
    fins, radome, (beta, weights) = ring.exterior.fins, ring.exterior.radome, path()
    spectra = along_the_path(lambda own: subdomain.tip_fields(own, k, radome, uniform_aperture()).T, k)
    slots = 4 / np.pi * _SLOT_LENGTHS * half_cosine_spectrum(2 * beta[:, None] * _SLOT_LENGTHS) * weights[:, None]
    arrays = 2 * np.cos(2 * np.pi * np.arange(_NEIGHBOURS + 1)[:, None] * beta).cumsum(axis=0) - 1
    fields = 1e3 * np.max([np.abs(spectra @ (slots * factor[:, None])) for factor in arrays], axis=0)

    # The mesh may hold another slot's copy of a fin, so bearings are compared within one slot's sector.
    tips, points = np.array([fin_tip(fin, ring.radius) for fin in fins]), subdomain.tip_points[:, None]
    turns = np.exp(2j * np.pi * np.arange(ring.slots) / ring.slots)[:, None, None]
    nearest = np.abs(points * turns - tips).min(axis=0).argmin(axis=1)
    # The field on a thin plate's edge goes inversely as the root of its thickness.
    sharper = [(meshed_thickness(fin, ring.radius) / fin.thickness) ** 0.5 for fin in fins]
    return np.array([own * fields[nearest == index].max(axis=0, initial=0) for index, own in enumerate(sharper)])
