"""The part of a profile that a rolled end bends, which is called its nose.

Seen from the side, the nose runs along the bar, through a quarter turn and on to the wall. Behind it the profile's
sides are parallel, so they stay flat.
"""

import math

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, backwards, heading, trace
from slotcoax.geometry.outline.extent import bounds, largest
from slotcoax.geometry.trim import Exposed, bearing

SNAP = 1e-3  # radii this close are built as equal, since a sliver of a face cannot be meshed; the field moves 0.03%
_UPRIGHT = 1e-3  # radians; a side that leans less is parallel to the coupler's axis
_INTO_THE_WALL = 5e-4  # of the bore's radius; the CAD kernel cuts badly where an edge lies exactly on the wall
_UNPINCHED = 1.05  # the least radius over the depth, for a nose that does not end in a rounded shoulder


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
    """The least end radius. At the nose's own depth, its back reaches the axis that it turns about.

    Only a rounded shoulder may do that. A ledge, a taper or an undercut would pinch to a line or a point there, which
    the CAD kernel cannot always cut or mesh.
    """
    if not nose:
        return math.inf
    points, tip = trace(nose), tip_of(nose)
    depth, width = largest(nose, np.imag) - tip, (points[-1] - points[0]).real
    deepest, t = max((nose[0], 0), (nose[-1], 1), key=lambda end: end[0].at(end[1]).imag)
    is_a_shoulder = isinstance(deepest, Arc) or abs(heading(deepest, t).real) < _UPRIGHT
    is_undercut = np.ptp(points.real) > width * (1 + SNAP) or deepest.at(t).imag < tip + depth * (1 - SNAP)
    return depth if is_a_shoulder and not is_undercut else _UNPINCHED * depth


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
