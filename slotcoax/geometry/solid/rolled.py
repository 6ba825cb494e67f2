"""The part of a profile that a rolled end bends, which is called its nose.

Seen from the side, the nose runs along the bar, through a quarter turn and on to the wall. Behind it the profile's
sides are parallel, so they stay flat.
"""

import math

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.geometry.curves import Curve, Loop, Segment, backwards, trace
from slotcoax.geometry.outline.extent import bounds, largest
from slotcoax.geometry.trim import Exposed, bearing

SNAP = 1e-3  # radii this close are built as equal, since a sliver of a face cannot be meshed; the field moves 0.03%
_UPRIGHT = 1e-3  # radians; a side that leans less is parallel to the coupler's axis
_INTO_THE_WALL = 5e-4  # of the bore's radius; the CAD kernel cuts badly where an edge lies exactly on the wall
_ROUND_A_LEDGE = 1.05  # the radius over the depth of a ledge, which would shrink to a line if the two were equal


def nose_of(exposed: Exposed) -> Loop:
    """From left to right. The parts of a forked profile are joined inside the wall. A free part has no nose."""
    if exposed.free:
        return ()
    bore, nose = abs(exposed.chains[0][0].start), list[Curve]()
    for chain in exposed.chains:
        chain = backwards(_into_the_wall(backwards(_into_the_wall(chain, bore)), bore))
        if nose:
            one, other = (
                complex(foot.real, bore * (1 + 4 * _INTO_THE_WALL)) for foot in (nose[-1].end, chain[0].start)
            )
            nose += [Segment(nose[-1].end, one), Segment(one, other), Segment(other, chain[0].start)]
        nose += chain
    bent = [index for index, curve in enumerate(nose) if not _is_upright(curve)]
    return tuple(nose[bent[0] : bent[-1] + 1])


def tip_of(nose: Loop) -> float:
    """Its least y."""
    return -largest(nose, lambda points: -points.imag)


def least_radius(nose: Loop) -> float:
    """The end radius at which the back of the nose reaches the axis that it turns about."""
    if not nose:
        return math.inf
    heights, tip = trace(nose).imag, tip_of(nose)
    back = max(heights[0], heights[-1])
    if heights[1:-1].max(initial=tip) < back - 1e-6 * (back - tip):
        return float(back - tip)
    return _ROUND_A_LEDGE * (largest(nose, np.imag) - tip)


def footprint(exposed: Exposed, nose: Loop) -> tuple[float, float]:
    """The bearings between which the rolled bar stands on the wall.

    An undercut nose is wider than the profile's foot, and so are its ends where they come down to the wall.
    """
    feet = exposed.chains[0][0].start, exposed.chains[-1][-1].end
    bore, (left, right) = abs(feet[0]), (corner.real for corner in bounds(nose))
    near = 2 * _INTO_THE_WALL * bore
    return (
        math.asin(left / bore) if left < feet[0].real - near else bearing(feet[0]),
        math.asin(right / bore) if right > feet[1].real + near else bearing(feet[1]),
    )


def front(nose: Loop, across: Reals) -> Reals:
    """The nose's least y at each x. Beside the nose it is that of the nearer edge."""
    points, (distinct, which) = trace(nose, 0.01), np.unique(across, return_inverse=True)
    start, step = (part[np.diff(points.real) > 1e-12] for part in (points[:-1], np.diff(points)))
    fractions = (distinct.clip(points.real.min(), points.real.max())[..., None] - start.real) / step.real
    heights = np.where(np.abs(fractions - 0.5) < 0.5 + 1e-6, start.imag + fractions * step.imag, np.inf)
    return heights.min(axis=1)[which].reshape(across.shape)


def _into_the_wall(chain: Loop, bore: float) -> Loop:
    last = chain[-1]
    return (*chain[:-1], last.part(0, 1 + _INTO_THE_WALL * bore / last.length))


def _is_upright(curve: Curve) -> bool:
    return bool(np.ptp(trace([curve]).real) < _UPRIGHT * curve.length)
