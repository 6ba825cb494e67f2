"""Field lines from the metal into the air, along which an avalanche would run."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.curves import pairs
from slotcoax.solver.recovery import Charge

_MOST_STEPS = 80
_MOST_DROP = 0.08  # V; one step crosses no more of the potential than this


class FieldLines(NamedTuple):
    """Both are [line, point]. A line that needs fewer points than the others repeats its last."""

    distance: Reals  # m from the start
    field: Reals  # per volt, 1/m


class Starts(NamedTuple):
    """Where lines leave the metal. ``places`` (mm) and ``normals`` are [line, axis]."""

    places: Reals
    normals: Reals
    field: Reals  # per volt, 1/m
    first_step: Reals  # mm


def trace(starts: Starts, field_at: Callable[[Reals], Reals], growth: float, last_drop: float) -> FieldLines:
    """Follow a field of 1 V from each start, in steps that lengthen by ``growth``.

    ``field_at`` gives its vectors (1/m) at points. A field line reaches the other conductor when the potential along it
    has dropped by 1 V. It is followed until the drop is ``last_drop``, and keeps its last field from there on.
    """
    places, heading, step = starts.places.copy(), starts.normals.copy(), starts.first_step.copy()
    field, distance, drop = 1e-3 * starts.field, np.zeros(len(step)), np.zeros(len(step))
    bend = np.zeros_like(heading)
    distances, fields = [distance.copy()], [field.copy()]
    while len(live := np.flatnonzero(drop < last_drop - _MOST_DROP / 8)) and len(fields) < _MOST_STEPS:
        length = np.minimum(step[live], np.minimum(_MOST_DROP, last_drop - drop[live]) / field[live])[:, None]
        # One evaluation a step: the last bend predicts the point, and the trapezoidal rule then corrects it.
        vector = 1e-3 * field_at(places[live] + length * (heading[live] + length / 2 * bend[live]))
        size = np.maximum(np.linalg.norm(vector, axis=1), 1e-12)
        onward = vector / np.copysign(size, (vector * heading[live]).sum(axis=1))[:, None]
        places[live] += length * (heading[live] + onward) / 2
        bend[live], heading[live] = (onward - heading[live]) / length, onward
        drop[live] += length[:, 0] * np.sqrt(field[live] * size)
        drop[live[size < 0.02e-3 * starts.field[live]]] = 1  # nothing that happens further on starts here
        distance[live] += length[:, 0]
        field[live], step[live] = size, growth * length[:, 0]
        distances.append(distance.copy())
        fields.append(field.copy())
    rest = np.clip((1 - drop) / field, 0, distance)
    return FieldLines(1e-3 * np.column_stack([*distances, distance + rest]), 1e3 * np.column_stack([*fields, field]))


def section_lines(charge: Charge, edge: Indices, fractions: Reals, field: Reals, of_slot: bool = False) -> FieldLines:
    """Field lines of the TEM field, or of the slot's field, from points of a section's metal where it is ``field``.

    The slot's field has no potential, so its lines may run on into the metal: use only their first, falling part.
    """
    edges = charge.edges
    places, normals = (pairs(points(edge, fractions)) for points in (edges.along, edges.normals))
    starts = Starts(places, normals, np.maximum(field, 1e-9), 0.15 * edges.lengths[edge])
    return trace(starts, lambda at: pairs(charge.in_air(at[:, 0] + 1j * at[:, 1], of_slot)), 1.25, 0.96)
