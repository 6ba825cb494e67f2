"""Where the descents of one shape start. Each function leaves the search's bounds round the best design that it found.

They take the log of the radiated fraction as ``level``, and cases to start ``near``, of which None is the shape's usual
proportions. A ``brief`` search follows one with other constraints. They return whether the search converged.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from slotcoax.case.model import Case
from slotcoax.common.arrays import Reals
from slotcoax.search.descent import Search
from slotcoax.search.space import DesignSpace

_SCANNED = 10  # sections for each searched key
_MOST_SCANNED = 1024  # points that are tried in search of one that fits
_STARTS, _APART = 3, 0.3  # the number of descents, and the least distance between them as a fraction of the ranges
_MOST_RESTARTS = 8
_FIRST_RADIUS, _RESTART_RADIUS = 0.4, 0.15
_MAY_OVERTAKE = 0.1  # dB; the other kind of end is searched too if it starts this near the best


def search_sections(search: Search, space: DesignSpace, level: float, near: Sequence[Case | None], brief: bool) -> bool:
    """A section is rated in milliseconds, so the ranges are scanned, and descents start from several places."""
    search.bounds, size, visited = (bounds := space.bounds(False, level)), len(space.axes), list[Reals]()
    corners = itertools.product(*map(set, bounds.T.tolist())) if size <= 4 and not brief else ()
    first = [*(space.point_near(case, bounds) for case in near), *map(np.array, sorted(corners))]
    spread = itertools.islice(filter(space.fits, _well_spread(bounds)), (2 if brief else _SCANNED) * size)
    search.rate([*filter(space.fits, first), *spread])
    for start in search.ranked() if size else ():
        if len(visited) < 2 * _STARTS and all(
            (np.abs(start.point - one) > _APART * np.ptp(bounds, axis=0)).any() for one in visited
        ):
            search.descend(start.point, _FIRST_RADIUS, finest=_RESTART_RADIUS / 2)
            visited += [start.point, search.ranked()[0].point]
    for _ in range(_MOST_RESTARTS if size and search.trials else 0):
        before = search.goal.rank((best := search.ranked()[0]).rated)
        search.descend(best.point, _RESTART_RADIUS)
        after = search.goal.rank(search.ranked()[0].rated)
        if after[0] == before[0] and before[1] - after[1] < 5 * search.effort.worth:
            return True
    return not size


def search_layers(search: Search, space: DesignSpace, level: float, near: Sequence[Case | None], brief: bool) -> bool:
    """One descent from the most promising start. If both cut and rolled ends are in range, the other is then tried."""
    kinds = (False, True) if any(axis.key == "end_radius" for axis in space.axes) else (False,)
    starts = [space.point_near(case, space.bounds(rolled, level)) for case in near for rolled in kinds]
    starts = [one for one in starts if space.fits(one)][:2] or _nearest_that_fits(space, starts[: len(kinds)], level)
    search.rate(starts)
    search.bounds = either = np.array([space.bounds(False, level)[0], space.bounds(True, level)[1]])
    if not (ranked := search.ranked()) or not space.axes:
        return True
    start = max(ranked, key=lambda one: min(one.rated.margins.values())).point
    search.bounds = space.bounds(start[-2] > 0, level)
    converged, best = search.descend(start, _RESTART_RADIUS if brief else _FIRST_RADIUS), search.ranked()[0]
    other = space.bounds(not start[-2], level)
    if len(kinds) > 1 and not brief and space.fits(twin := space.point_near(space.cases(best.point)[0], other)):
        search.rate([twin])
        search.bounds = other
        if (rival := search.ranked()) and min(rival[0].rated.margins.values()) > min(
            best.rated.margins.values()
        ) - _MAY_OVERTAKE:
            converged &= search.descend(twin, _RESTART_RADIUS)
        search.bounds = either
        search.bounds = space.bounds(search.ranked()[0].point[-2] > 0, level)
    return converged


def _nearest_that_fits(space: DesignSpace, wanted: list[Reals], level: float) -> list[Reals]:
    scanned = [(one, own) for own in wanted for one in _well_spread(space.bounds(own[-2] > 0, level))]
    in_order = (one for one, _ in sorted(scanned, key=lambda pair: float(np.linalg.norm(pair[0] - pair[1]))))
    return list(itertools.islice(filter(space.fits, in_order), 1))


def _well_spread(bounds: Reals) -> Iterator[Reals]:
    """A low-discrepancy sequence within the bounds: the Kronecker sequence of the generalised golden ratio.

    SciPy's Sobol sequence would serve as well, but importing it takes half a second.
    """
    ratio, size = 2.0, len(bounds[0]) - 2
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    steps = np.outer(np.arange(_MOST_SCANNED if size else 1), ratio ** -np.arange(1.0, size + 3))
    return iter(bounds[0] + (0.5 + steps) % 1 * np.ptp(bounds, axis=0))
