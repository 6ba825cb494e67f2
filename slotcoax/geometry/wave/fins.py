"""The air between the finned pipe and a circle round the fins, as one more subdomain."""

import math
from typing import NamedTuple

import numpy as np

from slotcoax.case.schema.exterior import Fin
from slotcoax.geometry.curves import Curve, Loop
from slotcoax.geometry.exterior import fin_outline, fin_tip
from slotcoax.geometry.pipe import pipe_arc
from slotcoax.geometry.trim import bearing
from slotcoax.geometry.wave.subdomains import Role, Run, Subdomain

_DEEPEST_FOLD = 1e-3  # the pipe's radius over the circle's, after folding
_THINNEST = 2e-3  # of the pipe's radius; a thinner fin acts the same, and would only cost triangles
_ACROSS_AN_APERTURE = 7  # edges


class FinnedPipe(NamedTuple):
    """``aperture`` is half the angle that each slot spans, in radians, and ``circle`` the subdomain's radius."""

    radius: float
    slots: int
    aperture: float
    fins: tuple[Fin, ...]
    circle: float


class FinLayout(NamedTuple):
    """The boundary of the fins' subdomain.

    ``apertures`` run clockwise from the first slot, and ``first_wall`` is the metal that follows that slot.
    ``refinements`` are places, each with the length of edge that it needs. ``tips`` has each fin's tip, and the
    distance from it within which the field is sampled.
    """

    subdomain: Subdomain
    apertures: list[Run]
    circle: Run
    refinements: list[tuple[complex, float]]
    first_wall: Run
    tips: list[tuple[complex, float]]


def meshed_thickness(fin: Fin, radius: float) -> float:
    return max(fin.thickness, _THINNEST * radius)


def fin_layout(pipe: FinnedPipe, fold: int, edge_angle: float) -> FinLayout:
    """The boundary for a field that repeats ``fold`` times round the pipe.

    Each edge of the circle spans about ``edge_angle``, in radians.
    """
    radius, pitch, depth = pipe.radius, math.tau / pipe.slots, pipe.radius / pipe.circle
    fold = max(n for n in range(1, fold + 1) if fold % n == 0 and (n == 1 or depth**n > _DEEPEST_FOLD))
    fins = [
        fin.model_copy(update={"angle": fin.angle % math.degrees(pitch), "thickness": meshed_thickness(fin, radius)})
        for fin in pipe.fins
    ]
    fins.sort(key=lambda fin: fin.angle)
    runs = list[Run]()
    for centre in pitch * np.arange(pipe.slots // fold):
        runs.append(Run((pipe_arc(radius, centre - pipe.aperture, centre + pipe.aperture),), Role.OUTER_APERTURE))
        outlines = [fin_outline(fin, radius, centre) for fin in fins]
        runs.append(Run(_wall(outlines, radius, centre + pipe.aperture, centre + pitch - pipe.aperture), Role.METAL))
    circle = Run((pipe_arc(pipe.circle, 0, math.tau / fold),), Role.METAL)
    edge_angle = min(edge_angle, 0.8 / fold)
    round_the_circle = circle.curves[0].at(np.linspace(0, 1, math.ceil(2 * math.tau / fold / edge_angle)))
    refinements = [(place, 0.8 * edge_angle * pipe.circle) for place in round_the_circle.tolist()]
    for run in runs[::2]:
        size = 0.9 * run.curves[0].length / _ACROSS_AN_APERTURE
        refinements += [(place, size) for place in run.curves[0].at(np.linspace(0, 1, 17)).tolist()]
    subdomain = Subdomain((((circle, 1),), tuple((run, 1) for run in runs)), fold)
    tips = [(fin_tip(fin, radius), 1.5 * fin.thickness) for fin in fins]
    return FinLayout(subdomain, runs[::2], circle, refinements, runs[1], tips)


def _wall(outlines: list[Loop], radius: float, first: float, last: float) -> Loop:
    """The pipe's outside between two bearings, with the fins that stand on it."""
    curves = list[Curve]()
    for outline in outlines:
        start, end = (first + (bearing(root) - first) % math.tau for root in (outline[0].start, outline[-1].end))
        curves += [pipe_arc(radius, first, start), *outline]
        first = end
    return (*curves, pipe_arc(radius, first, last))
