"""Which ends a bar has, and whether they fit. This needs no CAD kernel."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from slotcoax.case.model import Design
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.edge import last_true
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import KINK, Arc, Curve, Loop, Segment, backwards, curvature, heading, pairs, trace, turn
from slotcoax.geometry.curveset import CurveSet
from slotcoax.geometry.placement import Placement
from slotcoax.geometry.solid.rolled import SNAP, footprint, least_radius, nose_of

_NARROW_FOOT = 0.9  # of the nose's width; with a wider foot, rolled ends add under about 2% to the bar's volume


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
    stem_width: float = 0.0  # of a rod with cut ends
    has_legs: bool = False  # its rolled ends come down to the wall wider than its foot, and so outside its section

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

    def at_most(self, radius: float) -> float:
        """The largest radius that fits and is no larger."""
        return radius if radius >= self.rolled else min(radius, self.cut)


@lru_cache(maxsize=16)
def make_bar(design: Design, placement: Placement) -> Bar:
    """The bar with its ends. Raises CaseError if the ends do not fit the profile or the length."""
    coupler = design.coupler
    assert coupler and coupler.length
    radii, show = end_radii(coupler, placement), design.show
    radius = radii.cut if coupler.end_radius is None else coupler.end_radius
    radius = next((limit for limit in (radii.cut, radii.rolled) if math.isclose(radius, limit, rel_tol=SNAP)), radius)
    radius = coupler.length / 2 if 0 < 2 * radius / coupler.length - 1 < SNAP else radius
    largest = radii.at_most(min(radius, coupler.length / 2))
    if not 1e-3 <= radius < math.inf or radii.at_most(radius) != radius:
        fits = _radii_that_fit(radii, coupler.length, show)
        if not 1e-3 <= radius < math.inf:
            problem = _SHARP if coupler.end_radius is not None else "is missing, and the profile has no radius to take"
            raise CaseError("coupler.end_radius", f"{problem}; {fits}")
        problem = f"{show(radius)} does not fit this profile; {fits}"
        raise CaseError("coupler.end_radius", problem).mended_by({"coupler.end_radius": largest} if largest else {})
    chains, closed = _profile(coupler, placement)
    if radius > radii.cut:
        exposed, nose = placement.exposed, nose_of(placement.exposed)
        has_legs = bool(np.ptp(exposed.feet()) < _NARROW_FOOT * np.ptp(footprint(exposed, nose)))
        bar = Bar(exposed.chains, False, coupler.length, radius, nose, 0.0, has_legs)
    elif not closed and coupler.shape == "outline" and _is_built_whole(placement, radius):
        bar = Bar((placement.profile,), True, coupler.length, radius)
    else:
        bar = Bar(chains, closed, coupler.length, radius, (), coupler.stem_width or 0.0)
    if bar.length < 2 * bar.end_length * (1 - 1e-9):
        other = "a narrower stem_width" if bar.stem_width else f"an end_radius of at most {show(largest)}"
        problem = f"is too short for the bar's two ends; use at least {show(2 * bar.end_length)}, or {other}"
        raise CaseError("coupler.length", problem).mended_by({} if bar.stem_width else {"coupler.end_radius": largest})
    return bar


_SHARP = "a sharp edge at the bar's end has no finite peak field"


def _radii_that_fit(radii: EndRadii, length: float, show: Callable[[float], str]) -> str:
    cut = "above 0" + (f" and up to {show(radii.cut)}" if radii.cut < math.inf else "") + " for a cut end"
    if radii.rolled <= length / 2:
        rolled = f"from {show(radii.rolled)} to {show(length / 2)} for a rolled"
        return f"use a radius {cut}, or {rolled} one" if radii.cut else f"use a radius {rolled} end"
    remedy = f"use a radius {cut}" if radii.cut else "no cut end fits where it meets the wall, so try another gap"
    if radii.rolled < math.inf:
        return f"{remedy}. A rolled end needs {show(radii.rolled)} or more, on a bar at least twice that long"
    return f"{remedy}. A bar that stands free of the wall cannot have rolled ends"


def end_radii(coupler: Coupler, placement: Placement) -> EndRadii:
    chains, closed = _profile(coupler, placement)
    cut = min(_least_convex_radius(curve) for chain in chains for curve in chain)
    if coupler.shape == "outline":
        cut = _clear_of_necks(chains, cut)
        if not (closed or _is_built_whole(placement, cut)):  # sides that converge may meet on their way into the wall
            cut = _clear_of_necks(chains, cut, abs(chains[0][0].start))
    return EndRadii(cut, least_radius(nose_of(placement.exposed)))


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


def through_the_wall(chain: Loop, radius: float, bore: float) -> Loop:
    """The chain, extended at both ends until their roundings lie beyond the wall."""
    return backwards(_past_the_wall(backwards(_past_the_wall(chain, radius, bore)), -radius, bore))


def _past_the_wall(chain: Loop, radius: float, bore: float) -> Loop:
    """``radius`` is positive toward the metal."""
    last = chain[-1]

    def is_clear(curve: Curve) -> bool:
        across = Segment(curve.end, curve.end + 1j * radius * heading(curve, 1))
        return bool(np.abs(across.at(np.linspace(0, 1, 9))).min() > bore + 0.02 * min(abs(radius), 0.1 * bore))

    extras = (bore * np.geomspace(1e-3, 4, 40)).tolist()
    longest = math.inf if isinstance(last, Segment) else last.radius if isinstance(last, Arc) else 0.0
    options = [(*chain[:-1], last.part(0, 1 + extra / last.length)) for extra in extras if extra < longest]
    options += [(*chain, Segment(last.end, last.end + extra * heading(last, 1))) for extra in extras]
    return next((longer for longer in options if is_clear(longer[-1])), options[-1])


def _least_convex_radius(curve: Curve) -> float:
    if isinstance(curve, Arc):
        return curve.radius if curve.sweep > 0 else math.inf
    bend = 0.0 if isinstance(curve, Segment) else float(curvature(curve, np.linspace(0.002, 0.998, 33)).max())
    return 0.98 / bend if bend > 1e-9 else math.inf  # just under the radius at which a spline's offset has a cusp


@lru_cache(maxsize=16)
def _clear_of_necks(chains: tuple[Loop, ...], radius: float, bore: float | None = None) -> float:
    """The largest rounding, up to ``radius``, that leaves the roundings from opposite sides apart.

    With a ``bore``, they must also stay apart where the chains are extended through the wall.
    """
    import shapely

    def fits(chain: Loop, size: float) -> bool:
        chain = through_the_wall(chain, size, bore) if bore else chain
        curves, index, t = CurveSet(chain), np.arange(len(chain))[:, None], np.linspace(0.001, 0.999, 25)
        centres = pairs((curves.at(index, t) + 1j * size * np.sign(curves.velocity(index, t))).ravel())
        surface = shapely.LineString(pairs(trace(chain, 0.01)))
        is_apart = shapely.distance(surface, shapely.points(centres)).min() > size * (1 - SNAP)
        return bool(is_apart and (not bore or surface.is_simple))

    for chain in chains:
        if radius < math.inf and not fits(chain, radius):
            radius = 0.95 * last_true(partial(fits, chain), 0.0, radius, 24)  # which leaves a flat that can be meshed
    return radius
