"""The electric field on the fins' tips, for 1 V at the middle of each slot. Lengths are in mm.

The field at a tip, level with the slot's middle, is an integral over the axial wavenumber of the plane problem's field
there. It is tabulated for a unit field across the slot at each place along it, which serves every layer.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from slotcoax.case.schema.exterior import Exterior, Fin
from slotcoax.common.arrays import Indices, Points
from slotcoax.geometry.exterior import fin_tip
from slotcoax.geometry.wave.fins import meshed_thickness
from slotcoax.solver.wave.dipole.coupling import coupling
from slotcoax.solver.wave.dipole.rod import interpolation
from slotcoax.solver.wave.exterior.path import integrals, path
from slotcoax.solver.wave.exterior.ring import TRIANGLE_ORDER, Ring
from slotcoax.solver.wave.exterior.slot_field import even_field
from slotcoax.solver.wave.fins import fin_subdomain, finned_pipe
from slotcoax.solver.wave.ports import Apertures

_FARTHEST = 0.62 * math.tau  # k times the distance from the middle to the end of the longest slot
_PLACES = chebyshev.chebpts1(30)  # along that distance
_NEIGHBOURS = 4  # the most layers on each side whose fields are added
_PEAK_OVER_MEAN = 1.05  # on a tip, for the dipoles' field


class TipField(NamedTuple):
    """The largest field on any tip, in 1/m, and the index of its fin in ``Exterior.fins``."""

    per_slot_volt: float
    fin: int


def largest_tip_field(ring: Ring, slot_length: float, k: float) -> TipField | None:
    """None if the ring has no fins. The ``slot_length`` is used only if the ring has no field of its own.

    Fins carry a layer's field along the pipe. So this is the largest of a layer alone, and in the middle of 3, 5, 7
    or 9 equal layers that are in phase and a wavelength apart. Dipoles count only where they raise the field.
    """
    if not (pipe := finned_pipe(ring.apertures, ring.exterior)):
        return None
    field = ring.field or even_field(slot_length)
    table, owners = _tabulated(ring.apertures, Exterior(ring.exterior.radome, pipe.fins), k)
    across = field.at(k)[0, 0] @ interpolation(_PLACES, 2 * k * field.z / _FARTHEST - 1)
    fields = np.abs(np.einsum("tpaz,pz->ta", table, across)).max(axis=1)
    largest = np.array([fields[owners == index].max(initial=0) for index in range(len(pipe.fins))])
    if ring.exterior.dipole:
        largest += _PEAK_OVER_MEAN * coupling(ring.apertures, ring.exterior, k).added_on_the_tips(field).clip(0)
    # The field on a thin plate's edge goes inversely as the root of its thickness.
    largest *= [(meshed_thickness(fin, ring.radius) / fin.thickness) ** 0.5 for fin in pipe.fins]
    return TipField(float(largest.max()), ring.exterior.fins.index(pipe.fins[largest.argmax()]))


@lru_cache(maxsize=32)
def _tabulated(apertures: Apertures, exterior: Exterior, k: float) -> tuple[Points, Indices]:
    """The field as [point on a tip, port, size of array, place along the slot], and the fin of each point."""
    subdomain, ports = fin_subdomain(apertures, exterior, k, TRIANGLE_ORDER), np.eye(apertures.ports)
    assert subdomain
    table = integrals(
        lambda beta: np.moveaxis(subdomain.tip_fields(beta, k, exterior.radome, ports), 0, -1), k, _factors()
    )
    owners = _nearest_fins(subdomain.tip_points, exterior.fins, apertures)
    return 2e3 / np.pi * table.reshape(*table.shape[:2], -1, len(_PLACES)), owners


@cache
def _factors() -> Points:
    """On the path, each array's factor times the cosine for each place along the slot."""
    beta = path()[0][:, None]
    arrays = 2 * np.cos(math.tau * beta * np.arange(_NEIGHBOURS + 1)).cumsum(axis=1) - 1
    return (arrays[:, :, None] * np.cos(beta * _FARTHEST * (_PLACES + 1) / 2)[:, None]).reshape(len(beta), -1)


def _nearest_fins(points: Points, fins: tuple[Fin, ...], apertures: Apertures) -> Indices:
    """The mesh may hold another slot's copy of a fin, so every copy is tried."""
    tips = np.array([fin_tip(fin, apertures.radius) for fin in fins])
    turns = np.exp(1j * math.tau * np.arange(apertures.slots) / apertures.slots)[:, None, None]
    return np.abs(points[:, None] * turns - tips).min(axis=0).argmin(axis=1)
