"""The local maxima of a section's surface field, each of which may become the limiting hotspot during a search."""

from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.geometry.section import Surface
from slotcoax.rating.hotspots import KINDS
from slotcoax.rating.voltages import Voltages
from slotcoax.solver.solution import Solution

_BLEND = 16  # under the end factor, the coupler's maxima are joined by this p-norm, which leaves no kink to learn


class Maxima(NamedTuple):
    """SLSQP needs each maximum as a constraint of its own, or it stalls where one overtakes another."""

    hotspots: list[str]
    in_3d: list[bool]
    heights: list[float]


def find_maxima(solution: Solution, voltages: Voltages, has_ends: bool) -> Maxima:
    maxima, mix = Maxima([], [], []), (1.0, voltages.slot / voltages.line)
    peaks = solution.surface.peaks(mix)
    on_the_coupler = _face_and_sides(solution, mix)
    for name, kind in KINDS.items():
        if has_ends or not kind.in_3d:
            ratios = on_the_coupler if kind.surface == Surface.COUPLER else np.ones(1)
            parts = voltages.line * ratios * peaks[kind.surface].field
            for part in [np.linalg.norm(parts, _BLEND)] if kind.in_3d else parts:
                maxima.hotspots.append(name)
                maxima.in_3d.append(kind.in_3d)
                maxima.heights.append(float(part))
    return maxima


def _face_and_sides(solution: Solution, mix: tuple[float, float]) -> Reals:
    """The maxima on the coupler's face and on either side of it, as ratios to the largest."""
    edges = solution.mesh.edges
    own = edges.first_coupler
    heights = solution.surface.edge_maxima(own, mix)
    nearest = np.abs(edges.along(own[:, None], np.linspace(0, 1, 9))).min(axis=1).argmin()
    side = np.sign(edges.curve[own] - edges.curve[own[nearest]])
    return np.array([heights[side == which].max(initial=0.1 * heights.max()) for which in (-1, 0, 1)]) / heights.max()
