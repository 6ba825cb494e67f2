"""The boundary of a section, cut into mesh edges that keep their exact curves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slotcoax.common.arrays import Indices, Points, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.section import Section, Surface

MOST_EDGES = 12_000
CORNER = 0.01  # radians; the least turn that counts as a corner, which is always concave


@dataclass(frozen=True, eq=False)
class Edges:
    """Boundary edges in order round each loop: edge k is curve ``curve[k]`` from ``first[k]`` to ``last[k]``."""

    section: Section
    curve: Indices
    first: Reals
    last: Reals

    @classmethod
    def whole_curves(cls, section: Section) -> "Edges":
        count = len(section.curves)
        return cls(section, np.arange(count), np.zeros(count), np.ones(count))

    def __len__(self) -> int:
        return len(self.curve)

    def along(self, edge: Indices, fractions: Reals) -> Points:
        """Points at ``fractions`` of the way along the edges ``edge``. The two broadcast together."""
        return self.section.curve_set.at(self.curve[edge], self._parameter(edge, fractions))

    def velocity(self, edge: Indices, fractions: Reals) -> Points:
        """The derivative of ``along`` by the fraction."""
        slope = self.section.curve_set.velocity(self.curve[edge], self._parameter(edge, fractions))
        return slope * (self.last - self.first)[edge]

    def normals(self, edge: Indices, fractions: Reals) -> Points:
        """Unit normals into the air."""
        # A spline's velocity can vanish at an end, so the normal is taken just inside.
        velocity = self.section.curve_set.velocity(
            self.curve[edge], self._parameter(edge, fractions).clip(1e-9, 1 - 1e-9)
        )
        return -1j * velocity / np.abs(velocity)

    def _parameter(self, edge: Indices, fractions: Reals) -> Reals:
        return self.first[edge] + (self.last - self.first)[edge] * fractions

    def at(self, fractions: Reals) -> Points:
        """A row for each edge: its points at ``fractions`` of the way along."""
        return self.along(np.arange(len(self))[:, None], fractions)

    @cached_property
    def corners(self) -> tuple[Points, Points, Points]:
        """Each edge's start, middle and end."""
        start, middle, end = self.at(np.array([0, 0.5, 1.0])).T
        return start, middle, end

    @cached_property
    def lengths(self) -> Reals:
        start, middle, end = self.corners
        return np.abs(middle - start) + np.abs(end - middle)

    @cached_property
    def surface(self) -> Indices:
        return self.section.surfaces[self.curve]

    @cached_property
    def first_coupler(self) -> Indices:
        """The edges of the coupler beside the first slot."""
        curves = np.flatnonzero(self.section.surfaces == Surface.COUPLER)
        last = curves[: len(curves) // self.section.design.sectors].max(initial=-1)
        return np.flatnonzero((self.surface == Surface.COUPLER) & (self.curve <= last))

    @cached_property
    def loop_starts(self) -> Indices:
        """The first edge of each loop, then the number of edges."""
        return np.searchsorted(self.curve, np.cumsum([0] + [len(loop) for loop in self.section.loops]))

    @cached_property
    def following(self) -> Indices:
        following = np.arange(1, len(self) + 1)
        following[self.loop_starts[1:] - 1] = self.loop_starts[:-1]
        return following

    @cached_property
    def previous(self) -> Indices:
        return np.argsort(self.following)

    @cached_property
    def turns(self) -> Reals:
        """How far the boundary turns, in radians, at the start of each edge."""
        leaving, arriving = self.normals(np.arange(len(self)), np.array([[0.0], [1.0]]))
        turns = np.empty(len(self))
        turns[self.following] = np.abs(np.angle(leaving[self.following] / arriving))
        return turns

    def split(self, counts: Indices) -> "Edges":
        if counts.sum() > MOST_EDGES:
            raise SolveError(f"the section needs over {MOST_EDGES} boundary edges; remove its finest detail")
        parent = np.repeat(np.arange(len(self)), counts)
        rank = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
        step = ((self.last - self.first) / counts)[parent]
        first = self.first[parent] + rank * step
        return Edges(self.section, self.curve[parent], first, first + step)

    def on(self, section: Section) -> "Edges":
        return replace(self, section=section)
