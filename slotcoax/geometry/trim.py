"""Trimming a coupler's profile where it meets the wall."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slotcoax.geometry.curves import Curve, Loop, Segment, backwards, heading, trace

# A wedge of air thinner than this, between two grounded surfaces, holds no field and cannot be meshed well.
_DEAD_WEDGE = math.radians(15)


@dataclass(frozen=True)
class Exposed:
    """The part of a profile that is in the air.

    It is either chains that run from wall to wall, listed from left to right, or one closed loop that stands free.
    """

    chains: tuple[Loop, ...]
    free: bool
    resting: bool = False  # touches the wall along a line, as a rod does, and so has no real foot

    def feet(self) -> tuple[float, float]:
        return bearing(self.chains[0][0].start), bearing(self.chains[-1][-1].end)

    def silhouette(self) -> tuple[float, float]:
        bearings = np.angle(1j / np.concatenate([trace(chain, 0.01) for chain in self.chains]))
        return float(bearings.min()), float(bearings.max())


def bearing(point: complex) -> float:
    """Radians clockwise from +y."""
    return math.atan2(point.real, point.imag)


def contact_depth(profile: Loop, bore: float, tip: float) -> float:
    """Metal this close to the wall is taken to touch it: a drawing's foot never matches the bore exactly.

    ``tip`` is the profile's least distance from the line's axis.
    """
    return min(5e-4 * bore, 0.01 * (bore - tip), 0.01 * float(np.ptp(trace(profile, 0.2).real)))


def trim(profile: Loop, bore: float, tip: float, depth: float = 0.0) -> Exposed:
    """Cut the profile off at the wall.

    Whatever lies within ``depth`` of the wall is replaced by a straight run to the wall. By default that depth is the
    contact depth.
    """
    reach = bore - (depth or contact_depth(profile, bore, tip))
    pieces: list[Curve | None] = []
    for curve in profile:
        cuts = [t for t in curve.crossings(reach) if 1e-9 < t < 1 - 1e-9]
        for first, last in pairwise([0.0, *cuts, 1.0]):
            inside = abs(curve.at(0.55 * first + 0.45 * last)) < reach
            pieces.append(None if not inside else curve.part(first, last) if cuts else curve)
    if None not in pieces:
        return Exposed((profile,), free=True)
    buried = pieces.index(None)
    runs: list[list[Curve]] = []
    for piece in pieces[buried:] + pieces[:buried]:
        if piece is None:
            runs.append([])
        else:
            runs[-1].append(piece)
    # A run that goes from right to left is the roof of a closed pocket. So is any run that lies under another.
    chains: list[Loop] = []
    for run in sorted(filter(None, runs), key=lambda run: bearing(run[0].start)):
        if bearing(run[0].start) < bearing(run[-1].end) and not (
            chains and bearing(run[0].start) < bearing(chains[-1][-1].end)
        ):
            chains.append(tuple(run))
    resting = len(chains) == 1 and _overhangs(chains[0][-1], 1) and _overhangs(backwards(chains[0][:1])[0], -1)
    joined = [backwards(_to_wall(backwards(_to_wall(chain, bore, 1)), bore, -1)) for chain in chains]
    return Exposed(tuple(joined), free=False, resting=resting)


def _overhangs(last: Curve, side: int) -> bool:
    """Whether a chain's end curls back under its own metal. ``side`` is 1 for the right end, −1 for the left."""
    off_radial = side * cmath.phase(heading(last, 1) / last.end)
    return off_radial > math.pi / 2 - _DEAD_WEDGE


def _to_wall(chain: Loop, bore: float, side: int) -> Loop:
    """Extend a chain across the last sliver of air to the wall."""
    last = chain[-1]
    if _overhangs(last, side):
        return (*chain, Segment(last.end, last.end * bore / abs(last.end)))
    tangent = Segment(last.end, last.end + heading(last, 1))
    straight = max(tangent.crossings(bore))
    ahead = [t for t in last.crossings(bore) if t > 1 and abs(last.at(t) - last.end) < 3 * straight]
    return (*chain[:-1], last.part(0, ahead[0])) if ahead else (*chain, tangent.part(0, straight))
