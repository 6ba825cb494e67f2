"""Picking the one profile out of a drawing, or saying why there is not just one."""

import re

import numpy as np
import shapely

from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Curve, Segment, pairs
from slotcoax.geometry.outline.border import FRAME_LAYER, Layers
from slotcoax.geometry.outline.chains import GAP, Chain, distinct, join
from slotcoax.geometry.outline.wording import drawn_at, drawn_size

_LARGEST_HOLE = 0.6  # of the profile's width and height; a larger shape is not a hole unless it is round


def on_layer(layers: Layers, wanted: str | None) -> Layers:
    named = {
        name: curves
        for name, curves in layers.items()
        if wanted is None or name.casefold() == wanted.strip().casefold()
    }
    if not named:
        raise CaseError("layer", f'"{wanted}" has no visible, continuous curves; use {", ".join(map(_quoted, layers))}')
    return named


def choose_profile(layers: Layers) -> tuple[Chain, list[str], list[str]]:
    """The profile, remarks on what else the drawing held, and warnings about anything doubtful."""
    chains = _chains(layers)
    closed = sorted((chain for chain in chains if chain.closed), key=lambda chain: -abs(chain.extent))
    unclosed = sorted((chain for chain in chains if not chain.closed), key=lambda chain: -abs(chain.extent))
    if not closed:
        raise (_open(unclosed) if unclosed else CaseError("", "has no outline with any size; draw a closed profile"))
    profile, size = closed[0], abs(closed[0].extent)
    refuse_crossing(profile.points)
    # A plain circle or rectangle round something else may be a frame or an envelope, and the real profile the other.
    plain = is_round(profile) or _is_rectangle(profile)
    other_profiles = [chain for chain in closed[1:] if not _could_be_a_hole(chain, profile, plain)]
    # Lone straight lines are centre lines and the like. Anything more could be the real profile, left open.
    strays = [
        chain
        for chain in unclosed
        if not (len(chain.curves) == 1 and isinstance(chain.curves[0], Segment))
        and (not profile.encloses(chain) or (plain and len(chain.curves) > 2))
    ]
    if other_profiles or any(
        chain.layer != profile.layer and (abs(chain.extent) > size / 2 or profile.encloses(chain)) for chain in strays
    ):
        raise _several([profile, *other_profiles, *strays])
    if strays := [chain for chain in strays if chain.layer == profile.layer]:
        raise _open(strays, f" beside a closed outline of {drawn_size(profile.curves)}")
    for before, after in zip(profile.curves, profile.curves[1:] + profile.curves[:1], strict=True):
        if abs(after.start - before.end) > GAP * size:
            raise CaseError(
                "", f"the outline is open between {drawn_at(before.end)} and {drawn_at(after.start)}; join the ends"
            )
    counts = ((len(closed) - 1, "hole(s) inside the profile"), (len(unclosed), "loose line(s)"))
    doubts = [
        f"The shape of {drawn_size(hole.curves)} inside the outline of {drawn_size(profile.curves)} is taken as a "
        "hole. If it is the coupler, delete what surrounds it."
        for hole in closed[1:2]
        if plain or not is_round(hole)
    ]
    return profile, [f"{count} {what} ignored" for count, what in counts if count], doubts


def _could_be_a_hole(chain: Chain, profile: Chain, plain: bool) -> bool:
    body, hole = shapely.Polygon(pairs(profile.points)), shapely.MultiPoint(pairs(chain.points)).convex_hull
    if FRAME_LAYER.search(profile.layer) or not body.buffer(-GAP * abs(profile.extent)).covers(hole):
        return False
    small = max(chain.extent.real / profile.extent.real, chain.extent.imag / profile.extent.imag) < _LARGEST_HOLE
    return is_round(chain) or (chain.layer == profile.layer and not plain and small)


def _is_rectangle(chain: Chain) -> bool:
    body = shapely.Polygon(pairs(chain.points))
    return all(isinstance(curve, Segment) for curve in chain.curves) and body.area > 0.999 * body.envelope.area


def refuse_crossing(points: np.ndarray) -> None:
    ring = pairs(points[:-1] - points[0])
    reason = shapely.is_valid_reason(shapely.Polygon(ring)) if len(ring) > 2 else "[0 0]"
    if found := re.search(r"\[(\S+) (\S+)\]", reason):
        place = points[0] + complex(float(found[1]), float(found[2]))
        raise CaseError("", f"the outline crosses or touches itself at {drawn_at(place)}; make it one simple loop")


def _chains(layers: dict[str, list[Curve]]) -> list[Chain]:
    named = [(layer, curve) for layer, curves in layers.items() for curve in curves]
    marks = np.array([(curve.start, curve.at(0.5), curve.end) for _, curve in named])
    size = abs(complex(np.ptp(marks.real), np.ptp(marks.imag)))
    if size < 1e-9:
        return []
    by_layer: dict[str, list[Curve]] = {}
    for index in distinct([curve for _, curve in named], size):
        by_layer.setdefault(named[index][0], []).append(named[index][1])
    chains = [chain for layer, curves in by_layer.items() for chain in join(curves, layer, size)]
    unclosed = [chain for chain in chains if not chain.closed]
    if len({chain.layer for chain in unclosed}) > 1:  # one outline may be spread over layers
        names = " + ".join(dict.fromkeys(chain.layer for chain in unclosed))
        pooled = join([curve for chain in unclosed for curve in chain.curves], names, size)
        if any(chain.closed for chain in pooled):
            return [chain for chain in chains if chain.closed] + pooled
    return chains


def is_round(chain: Chain) -> bool:
    """Whether a chain is a circle, be it drawn as arcs, as a spline or as many facets."""
    points = chain.points
    spokes = np.abs(
        np.append(points, (points[1:] + points[:-1]) / 2)
        - complex(points.real.min(), points.imag.min())
        - chain.extent / 2
    )
    return bool(np.ptp(spokes) < 0.04 * spokes.max())


def _quoted(name: str) -> str:
    return f'"{name}"'


def _open(chains: list[Chain], beside: str = "") -> CaseError:
    loose = chains[0].curves[-1].end
    others = [chain.curves[0].start for chain in chains] + [chain.curves[-1].end for chain in chains[1:]]
    nearest = min(others, key=lambda end: abs(end - loose))
    remedy = "join the ends" + (", delete what is not the profile, or move it to another layer" if beside else "")
    return CaseError("", f"an outline is open between {drawn_at(loose)} and {drawn_at(nearest)}{beside}; {remedy}")


def _several(chains: list[Chain]) -> CaseError:
    listed = "; ".join(
        f'layer "{chain.layer}": {"" if chain.closed else "open, "}{drawn_size(chain.curves)} '
        f"at {drawn_at(chain.points[0])}"
        for chain in chains[:12]
    )
    remedy = "Choose one with coupler.layer"
    if len({chain.layer for chain in chains}) == 1:
        remedy = "Move the profile to a layer of its own and name that in coupler.layer"
    return CaseError("", f"holds {len(chains)} outlines ({listed}). {remedy}")
