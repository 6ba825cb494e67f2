"""Joining loose pieces, in any order and direction, into chains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from slotcoax.common.arrays import Points
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Curve, Loop, pairs, trace
from slotcoax.geometry.outline.wording import drawn_at

GAP = 1e-3  # of the drawing's size: ends this close are joined
_SAME = 1e-7  # of the drawing's size: points this close are one


@dataclass(frozen=True, eq=False)
class Chain:
    curves: Loop
    closed: bool
    layer: str

    @cached_property
    def points(self) -> Points:
        return trace(self.curves, 0.02)

    @cached_property
    def extent(self) -> complex:
        return complex(np.ptp(self.points.real), np.ptp(self.points.imag))

    @cached_property
    def _body(self) -> shapely.Geometry:
        body = shapely.Polygon(pairs(self.points)).buffer(GAP * abs(self.extent))
        shapely.prepare(body)
        return body

    def encloses(self, other: "Chain") -> bool:
        return bool(self._body.covers(shapely.LineString(pairs(other.points))))


def distinct(curves: list[Curve], size: float) -> list[int]:
    """The curves that are left when specks and duplicates are dropped."""
    real = [index for index, curve in enumerate(curves) if curve.length > _SAME * size]
    if not real:
        return []
    marks = np.array([(curves[index].start, curves[index].at(0.5), curves[index].end) for index in real])
    marks[:, [0, 2]] = np.column_stack(
        [marks[:, 0] + marks[:, 2], (marks[:, 0] - marks[:, 2]) ** 2 / size]
    )  # either way round
    _, firsts = np.unique(np.round(marks / (_SAME * size)), axis=0, return_index=True)
    firsts.sort()
    rows = np.hstack([marks.real, marks.imag])[firsts]
    distance, nearest = KDTree(rows).query(rows, k=min(4, len(rows) + 1), distance_upper_bound=1e-4 * size)
    lengths = np.array([curves[real[first]].length for first in firsts])
    copies = ((distance < 0.01 * lengths[:, None]) & (nearest < np.arange(len(rows))[:, None])).any(axis=1)
    return [real[first] for first in firsts[~copies]]


def join(curves: list[Curve], layer: str, size: float) -> list[Chain]:
    """Join the curves into closed and open chains.

    A line that only hangs from an outline becomes an open chain of its own.
    """
    loose: list[Chain] = []
    for _ in range(20):
        if not curves:
            return loose
        ends = np.array([(curve.start, curve.end) for curve in curves]).ravel()
        partner, forked = _pair_ends(ends, np.repeat([curve.length for curve in curves], 2), size)
        walks = _walks(partner)
        chains = [
            Chain(
                tuple(curves[end // 2].part(1, 0) if end % 2 else curves[end // 2] for end in walk),
                partner[walk[0]] >= 0,
                layer,
            )
            for walk in walks
        ]
        if not forked.any():
            return loose + chains
        hanging = [
            not chain.closed and not (forked[walk[0]] and forked[walk[-1] ^ 1])
            for chain, walk in zip(chains, walks, strict=True)
        ]
        if not any(hanging):
            break
        loose += [chain for chain, hangs in zip(chains, hanging, strict=True) if hangs]
        curves = [curves[end // 2] for walk, hangs in zip(walks, hanging, strict=True) if not hangs for end in walk]
    raise CaseError(
        "",
        f'the outline on layer "{layer}" branches or touches itself at {drawn_at(ends[forked][0])}; '
        "leave one path there",
    )


def _pair_ends(ends: Points, lengths: np.ndarray, size: float) -> tuple[list[int], np.ndarray]:
    """Pair the curves' ends, nearest first.

    Returns each end's partner (−1 for none), and the ends that meet more than one other.
    """
    distance, nearest = KDTree(pairs(ends)).query(pairs(ends), k=6, distance_upper_bound=GAP * size)
    forked = (distance <= _SAME * size).sum(axis=1) > 2
    partner = [-1] * len(ends)
    rows, ranks = np.nonzero(nearest < len(ends))
    order = np.argsort(distance[rows, ranks], kind="stable")
    for end, other, gap in zip(
        *(part[order].tolist() for part in (rows, nearest[rows, ranks], distance[rows, ranks])), strict=True
    ):
        free = partner[end] < 0 and partner[other] < 0 and end != other and not (forked[end] or forked[other])
        if free and (end // 2 != other // 2 or gap < 0.1 * lengths[end]):  # a piece closes on itself only as a loop
            partner[end], partner[other] = other, end
    return partner, forked


def _walks(partner: list[int]) -> list[list[int]]:
    """Each chain, as the list of the ends by which its pieces are entered."""
    seen, walks = [False] * (len(partner) // 2), []
    for end in [end for end, other in enumerate(partner) if other < 0] + list(range(0, len(partner), 2)):
        walk = []
        while end >= 0 and not seen[end // 2]:
            seen[end // 2] = True
            walk.append(end)
            end = partner[end ^ 1]
        if walk:
            walks.append(walk)
    return walks
