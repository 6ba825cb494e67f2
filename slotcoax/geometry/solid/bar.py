"""Which ends a bar has, and whether they fit. This needs no CAD kernel."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import SHAPES, Coupler
from slotcoax.common.edge import last_true
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import KINK, Arc, Curve, Loop, Segment, curvature, heading, pairs, trace, turn
from slotcoax.geometry.curveset import CurveSet
from slotcoax.geometry.placement import Placement

SNAP = 1e-3  # radii this close are built as equal, since a sliver of a face cannot be meshed; the field moves 0.03%


@dataclass(frozen=True)
class Bar:
    """A bar and its ends.

    ``chains`` is the profile that the ends follow. It is one closed loop if ``closed``, and otherwise runs from wall to
    wall.
    """

    chains: tuple[Loop, ...]
    closed: bool
    length: float
    end_radius: float
    nose: Loop = ()  # of a rolled end
    stem_width: float = 0.0  # of a rod

    def with_length(self, length: float) -> "Bar":
        return replace(self, length=length)

    @property
    def end_length(self) -> float:
        """How far from each end the bar differs from its section."""
        rod = self.chains[0][0]
        return rod.radius + self.stem_width if self.stem_width and isinstance(rod, Arc) else self.end_radius


@dataclass(frozen=True)
class EndRadii:
    """The end radii that fit: up to ``cut`` for cut ends, and from ``rolled`` upward for rolled ends.

    Either limit may be infinite.
    """

    cut: float
    rolled: float
    least_convex: float

    def at_most(self, radius: float) -> float:
        """The largest radius that fits and is no larger."""
        return radius if radius >= self.rolled else min(radius, self.cut)


def make_bar(design: Design, placement: Placement) -> Bar:
    """The bar with its ends. Raises CaseError if the ends do not fit the profile or the length."""
    coupler = design.coupler
    assert coupler and coupler.length
    radii, show = end_radii(coupler, placement), design.show
    radius = radii.cut if coupler.end_radius is None else coupler.end_radius
    radius = next((limit for limit in (radii.cut, radii.rolled) if abs(radius / limit - 1) < SNAP), radius)
    if not 1e-3 <= radius < math.inf or radii.at_most(radius) != radius:
        fits = "above 0" + (f" and up to {show(radii.cut)}" if radii.cut < math.inf else "") + " for a cut end"
        fits += f", or from {show(radii.rolled)} upward for a rolled one" if radii.rolled < math.inf else ""
        problem = f"{show(radius)} does not fit this profile"
        if not 1e-3 <= radius < math.inf:
            problem = "is missing, and the profile has no radius to take" if radius > 1 else _SHARP
        raise CaseError("coupler.end_radius", f"{problem}; use a radius {fits}")
    chains, closed = _profile(coupler, placement)
    if not closed and coupler.shape == "outline" and _is_built_whole(placement, radius):
        chains, closed = (placement.profile,), True
    nose = _nose(placement.profile) if radius > radii.cut else ()
    bar = Bar(chains, closed, coupler.length, radius, nose, coupler.stem_width or 0.0)
    if bar.length < 2 * bar.end_length * (1 - 1e-9):
        other = "a narrower stem_width" if bar.stem_width else f"an end_radius of {show(radii.at_most(bar.length / 2))}"
        least = show(2 * bar.end_length)
        raise CaseError("coupler.length", f"is too short for the bar's two ends; use at least {least}, or {other}")
    return bar


_SHARP = "a sharp edge at the bar's end has no finite peak field"


def end_radii(coupler: Coupler, placement: Placement) -> EndRadii:
    chains, _ = _profile(coupler, placement)
    convex = min(_least_convex_radius(curve) for chain in chains for curve in chain)
    cut, rolled = convex, math.inf
    if coupler.shape == "outline":
        cut = _clear_of_necks(chains, convex)
    if "rolled" in SHAPES[coupler.shape].ends and (nose := _nose(placement.profile)):
        # A rolled end extends the nose straight to the wall, so the profile's sides must run straight there too.
        hidden = abs(nose[-1].end) >= abs(placement.exposed.chains[-1][-1].end)
        if hidden or len(placement.profile) > 1:
            tip = min(
                curve.centre.imag - curve.radius if isinstance(curve, Arc) else curve.start.imag for curve in nose
            )
            rolled = nose[-1].end.imag - tip
    return EndRadii(cut, rolled, convex)


def _profile(coupler: Coupler, placement: Placement) -> tuple[tuple[Loop, ...], bool]:
    exposed = placement.exposed
    if coupler.shape == "round" or len(placement.profile) == 1:
        rod = next(curve for curve in placement.profile if isinstance(curve, Arc))
        return ((Arc(rod.centre, rod.radius, math.pi / 2, math.tau),),), True
    return ((placement.profile,), True) if exposed.free or exposed.resting else (exposed.chains, False)


def _is_built_whole(placement: Placement, radius: float) -> bool:
    """Whether the profile is built as one closed loop.

    A profile that curls back toward the wall cannot be extended straight through it, because the roundings of its two
    sides would cross.
    """
    (first, *_), (*_, last), profile = placement.exposed.chains[0], placement.exposed.chains[-1], placement.profile
    curls = heading(first, 0).real < -1e-3 or heading(last, 1).real < -1e-3
    smooth = all(abs(turn(*joint)) <= KINK for joint in zip(profile, profile[1:] + profile[:1], strict=True))
    if not (curls and smooth and min(map(_least_convex_radius, profile)) > radius * (1 - SNAP)):
        return False
    return _clear_of_necks((profile,), radius) == radius


def _nose(profile: Loop) -> Loop:
    """The face and the shoulders, which are all of the profile that faces the inner conductor."""
    curves = [profile[0].part(0.25, 0.75)] if len(profile) == 1 else profile
    return tuple(curve for curve in curves if heading(curve, 0.5).real > 1e-9)


def _least_convex_radius(curve: Curve) -> float:
    if isinstance(curve, Arc):
        return curve.radius if curve.sweep > 0 else math.inf
    bend = 0.0 if isinstance(curve, Segment) else float(curvature(curve, np.linspace(0.002, 0.998, 33)).max())
    return 0.98 / bend if bend > 1e-9 else math.inf  # just under the radius at which a spline's offset has a cusp


@lru_cache(maxsize=16)
def _clear_of_necks(chains: tuple[Loop, ...], radius: float) -> float:
    """The largest rounding, up to ``radius``, that leaves the roundings from opposite sides apart."""
    import shapely

    for chain in chains:
        curves, index, t = CurveSet(chain), np.arange(len(chain))[:, None], np.linspace(0.001, 0.999, 25)
        points, inward = curves.at(index, t).ravel(), 1j * np.sign(curves.velocity(index, t).ravel())
        surface = shapely.LineString(pairs(trace(chain, 0.01)))

        def fits(size: float) -> bool:
            centres = shapely.points(pairs(points + size * inward))  # noqa: B023 - used within the loop
            return bool(shapely.distance(surface, centres).min() > size * (1 - SNAP))  # noqa: B023

        if radius < math.inf and not fits(radius):
            radius = 0.95 * last_true(fits, 0.0, radius, 24)  # which leaves a flat that can be meshed
    return radius
