"""A drawn solid at its gap: whether it meets the wall, which edges stand in the field, and its cuts."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from slotcoax.case.model import Design
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, moved, pairs, trace
from slotcoax.geometry.outline.extent import largest, lift_to_clear
from slotcoax.geometry.outline.fillet import NoRoom, convex_corners, round_corners
from slotcoax.geometry.seating import seating_advice
from slotcoax.geometry.solid.load import Solid, load_solid
from slotcoax.geometry.solid.pose import POSE_KEYS
from slotcoax.geometry.solid.sharp import SharpEdges
from slotcoax.geometry.solid.skin import Skin
from slotcoax.geometry.trim import Exposed, contact_depth, trim

# Depths below the wall, over the bore's radius. A part that stops no shorter than the first is taken as seated. Air
# thinner than the second under a foot is left out of the 3D mesh, and crevices within the third are filled in a cut.
_SHORT, _THIN, _CREVICE = 0.01, 0.015, 0.04
_IN_THE_OPEN = 0.25  # of the part's height; an edge on its hull above this is refused with no solve
_SAME_PROFILE = 1e-6  # of the bore's radius
SHARPEST = 0.025  # mm; the radius that a sharp edge is taken to have, when its field is judged


@dataclass(frozen=True, eq=False)
class Seated:
    """A solid placed on the +y axis, with its nearest point at the radius ``tip``."""

    solid: Solid
    bore: float
    tip: float

    @cached_property
    def shift(self) -> tuple[float, float, float]:
        solid = self.solid
        of_cuts = max(largest(cut, lambda points: lift_to_clear(points, self.tip)) for cut in solid.cuts)
        whole = float(np.max(lift_to_clear(solid.nearest, self.tip)))
        return -solid.middle[0], whole if whole > of_cuts + 1e-6 * self.tip else of_cuts, -solid.middle[2]

    @cached_property
    def skin(self) -> Skin:
        return self.solid.measures.skin.moved(self.shift)

    @cached_property
    def contact(self) -> float:
        return contact_depth(self.solid.cuts[0], self.bore, self.tip)

    @cached_property
    def short_by(self) -> float:
        """How far the part stops from the wall."""
        of_cuts = max(largest(moved(cut, 1, 1j * self.shift[1]), np.abs) for cut in self.solid.cuts)
        return max(0.0, self.bore - max(of_cuts, float(np.abs(self.skin.across).max())))

    @property
    def is_free(self) -> bool:
        return self.short_by > self._depth(_SHORT)

    @cached_property
    def sharp(self) -> SharpEdges:
        """The sharp edges that lie inside the bore."""
        edges = self.solid.measures.sharp.moved(self.shift)
        return edges.only(edges.radii < self.bore - self.contact)

    @cached_property
    def thin_air(self) -> float:
        """The depth of the air between the foot and the wall that is taken as metal."""
        depths, edge = self.bore - self.sharp.radii, self.sharp.edge
        under = depths[~np.isin(edge, edge[depths > self._depth(_THIN)])].max(initial=0)
        depth = 0.0 if self.is_free else float(max(under, self.short_by))
        return depth + self.contact if depth > self.contact else 0.0

    @cached_property
    def in_the_air(self) -> SharpEdges:
        """The sharp edges that lie in the air of the 3D mesh."""
        return self.sharp.only(self.sharp.radii < self.bore - self.thin_air - self.contact)

    @cached_property
    def cuts(self) -> tuple[Loop, ...]:
        """The cuts that can be solved, with the section first.

        They are smooth, and they meet the wall if the part does.
        """
        found: list[Loop] = []
        for cut in self.solid.cuts:
            with suppress(NoRoom):
                loop = self._without_dead_corners(moved(cut, 1, 1j * self.shift[1]))
                if (exposed := self.exposed(loop)).chains and exposed.free == self.is_free:
                    found.append(loop)
        if len(found) == 1:
            return tuple(found)
        import shapely

        seen = [shapely.MultiLineString([pairs(trace(one, 0.05)) for one in self.exposed(cut).chains]) for cut in found]
        return tuple(
            cut
            for at, cut in enumerate(found)
            if all(seen[at].hausdorff_distance(earlier) > _SAME_PROFILE * self.bore for earlier in seen[:at])
        )

    def exposed(self, cut: Loop) -> Exposed:
        return trim(cut, self.bore, self.tip)

    @cached_property
    def feet(self) -> tuple[float, float]:
        """The bearings between which any of the part meets the wall.

        They are exact for a cut, and approximate for the skin.
        """
        bearings = [side for cut in self.cuts for side in self.exposed(cut).feet()]
        of_skin = np.angle(1j / self.skin.at_radius(self.bore - self.thin_air - self.contact))
        slack = 3 * self.contact / self.bore
        beyond = of_skin[(of_skin < min(bearings) - slack) | (of_skin > max(bearings) + slack)]
        bearings += (beyond + slack * np.sign(beyond)).tolist()
        return min(bearings), max(bearings)

    def sharp_edge(self, point: Reals, advice: str = "") -> CaseError:
        place = self.solid.show_as_drawn(point - self.shift)
        return self.solid.part.refusal(
            f"a sharp convex edge has no finite peak field, and there is an exposed one at {place} in the file's "
            "coordinates. Round every edge that stands in the air, to the radius that the part will really have. If "
            f"that is its foot, give {POSE_KEYS}. {advice}".rstrip(". ")
        ).showing((trace(cut, 0.05) + 1j * self.shift[1] for cut in self.solid.cuts), [complex(*point[:2])])

    def _depth(self, fraction: float) -> float:
        return fraction * min(self.bore, 4 * (self.bore - self.tip))

    def _without_dead_corners(self, cut: Loop) -> Loop:
        """The cut with no sharp corners: a crevice at the wall is filled, and any other corner is rounded.

        Whether those corners carry any field is judged in three dimensions.
        """
        depths = [self.bore - abs(corner) for corner in convex_corners(cut)]
        depth = max([self.thin_air, *(one for one in depths if self.contact < one < self._depth(_CREVICE))])
        if depth and not (exposed := trim(cut, self.bore, self.tip, depth + self.contact)).free and exposed.chains:
            cut = _closed_beyond_the_wall(exposed.chains, self.bore)
        ends = np.array([0, *(curve.end for chain in self.exposed(cut).chains for curve in chain)])
        inside = [corner for corner in convex_corners(cut) if abs(corner) < self.bore - self.contact]
        corners = [corner for corner in inside if np.abs(ends - corner).min() < 1e-9 * self.bore]
        return round_corners(cut, dict.fromkeys(corners, 2 * SHARPEST)) if corners else cut


def _closed_beyond_the_wall(chains: tuple[Loop, ...], bore: float) -> Loop:
    loop: list[Curve] = []
    for chain, following in zip(chains, chains[1:] + chains[:1], strict=True):
        end, start, scale = chain[-1].end, following[0].start, 1.2 if chain is chains[-1] else 1.1
        behind = Arc(0j, scale * bore, cmath.phase(end), math.remainder(cmath.phase(start / end), math.tau))
        loop += [*chain, Segment(end, behind.start), behind, Segment(behind.end, start)]
    return tuple(loop)


def seat(design: Design) -> Seated:
    """Place the solid at its gap.

    Raises CaseError if it is out of scale, has a sharp edge in the open, or has no cut that can be solved.
    """
    assert design.coupler and design.coupler.gap
    solid, line = load_solid(design.coupler), design.line
    if not 1e-4 * line.bore_radius < solid.size[0] < line.outer_id:
        relation = "larger than" if solid.size[0] > line.bore_radius else "tiny beside"
        problem = f"the solid is {solid.size_as_drawn}, {relation} the bore of {design.show(line.outer_id)}"
        raise solid.part.refusal(f"{problem}; check the unit that it was exported in, or give {POSE_KEYS}")
    seated = _seated(solid, line.bore_radius, line.inner_radius + design.coupler.gap)
    if seated.is_free and max(solid.size) < seated.short_by / 2 and (design.radiates or len(seated.sharp.edge)):
        raise solid.part.refusal(
            f"the solid is only {solid.size_as_drawn}, by the file's own unit ({solid.units}), and stops "
            f"{design.show(seated.short_by)} short of the wall; check the unit that it was exported in"
        )
    advice, values = "", dict[str, float]()
    if seated.is_free:
        advice, values = seating_advice(moved(solid.cuts[0], 1, 1j * seated.shift[1]), design, seated.skin.across)
    if seated.is_free and design.radiates:
        problem = f"leaves the solid {design.show(seated.short_by)} short of the wall, so its current has no path"
        problem += f"; draw it with its posts, or give {POSE_KEYS}. {advice}"
        raise CaseError("coupler.gap", problem).mended_by(values)
    if (point := _in_the_open(seated)) is not None:
        raise seated.sharp_edge(point, advice).mended_by(values)
    if not seated.cuts:
        if len(seated.sharp.edge):
            raise seated.sharp_edge(seated.sharp.points[seated.sharp.radii.argmin()])
        problem = "no cut across it joins its face to the wall, so its section cannot be solved"
        raise solid.part.refusal(f"{problem}; draw its posts square to the line, or give {POSE_KEYS}")
    return seated


_seated = lru_cache(maxsize=64)(Seated)


@lru_cache(maxsize=64)
def _in_the_open(seated: Seated) -> Reals | None:
    """The sharp point nearest the inner conductor, of those that plainly stand in the field."""
    high = seated.sharp.only(seated.bore - seated.sharp.radii > _IN_THE_OPEN * (seated.bore - seated.tip))
    if len(high.edge):
        high = high.only(seated.skin.on_the_hull(high.points))
    return high.points[high.radii.argmin()] if len(high.edge) else None
