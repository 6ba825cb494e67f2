"""The slabs of any coupler.

Those of a built bar follow from the shape of its ends. Those of a drawn solid are measured along lines that run through
it, parallel to the pipe.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.geometry.curves import Loop
from slotcoax.geometry.section import Section
from slotcoax.geometry.solid.bar import make_bar
from slotcoax.geometry.wave.slabs import Interval, Slabs, bar_slabs, profile_grid, slice_by_height

if TYPE_CHECKING:
    from slotcoax.geometry.solid.seated import Seated

_PLAIN = 0.03  # if the slabs misplace more than this fraction of a solid's volume, the solution is an estimate
_NARROW = 0.3  # a hole narrower than this fraction of the part's height is filled
_STATIONS = 400  # samples along half a solid


def coupler_slabs(section: Section, most: int) -> Slabs:
    design, placement = section.design, section.placement
    if not (design.coupler and placement):
        return Slabs((), (), ())
    chains, bore = placement.exposed.chains, design.line.bore_radius
    if design.coupler.length:
        return bar_slabs(make_bar(design, placement), chains, bore, most)
    from slotcoax.geometry.solid.seated import seat  # only a drawn solid needs this slow import

    return _solid_slabs(seat(design), chains, bore, most)


@lru_cache(maxsize=16)
def _solid_slabs(seated: Seated, chains: tuple[Loop, ...], bore: float, most: int) -> Slabs:
    skin, half = seated.skin, seated.solid.size[2] / 2
    points, inside = profile_grid(chains, bore)
    crossings = skin.crossings(points)
    enters, leaves = crossings[..., ::2], crossings[..., 1::2]
    # A hole or slit this narrow holds almost no field, so it is treated as metal.
    narrow = enters[..., 1:] - leaves[..., :-1] < _NARROW * (bore - seated.tip)
    leaves[..., :-1][narrow] = enters[..., 1:][narrow]
    filled = np.nansum(leaves - enters, axis=2) / 2
    inside &= filled > 0  # the facets lie just inside the true surface
    heights, setbacks = slice_by_height(chains, points, inside, half - filled, most)

    z = (np.arange(_STATIONS) + 0.5) / _STATIONS * half
    slab, cuts, astray = np.searchsorted(heights, points.imag), [], 0.0
    for index, setback in enumerate(setbacks):
        own = inside & (slab == index)
        sides = [((enters[own, :, None] < at) & (at < leaves[own, :, None])).any(axis=1) for at in (z, -z)]
        intervals = _intervals(mostly := np.mean(sides, axis=(0, 1)) >= 0.5, half)
        is_plain = len(intervals) == 1 and not intervals[0][0]
        assumed = z < filled[own, None] if is_plain else mostly
        astray += sum((side != assumed).mean(axis=1).sum() for side in sides) * half / 2
        cuts.append(setback.cut(half, intervals[0][1] / 2) if is_plain else (intervals, 0.0))

    # The slabs leave out any metal that stands outside the section's profile.
    across = skin.across
    fractions = (np.arange(60) + 0.5) / 60
    low = across.imag.min()
    whole = across.real.min() + np.ptp(across.real) * fractions + 1j * (low + (bore - low) * fractions[:, None])
    found = skin.crossings(whole)
    volume = np.nansum(found[..., 1::2] - found[..., ::2], axis=2)[np.abs(whole) < bore].sum() * _cell(whole) / 2
    missed = max(0.0, volume - filled[inside].sum() * _cell(points))
    metal, fillings = zip(*cuts, strict=True)
    return Slabs(heights, metal, fillings, is_estimate=bool(astray * _cell(points) + missed > _PLAIN * volume))


def _cell(grid: np.ndarray) -> float:
    return float((grid[0, 1] - grid[0, 0]).real * (grid[1, 0] - grid[0, 0]).imag)


def _intervals(is_metal: np.ndarray, half: float) -> tuple[Interval, ...]:
    ends: Reals = np.flatnonzero(np.diff(is_metal, prepend=False, append=False)) / len(is_metal) * half
    return tuple(zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True))
