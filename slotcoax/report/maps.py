"""The fields as arrays of flat triangles, ready to draw."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.errors import CaseError
from slotcoax.rating.result import Result, layer_of
from slotcoax.report.rated_field import on_the_end


@dataclass(frozen=True, eq=False)
class FieldMap:
    """``points_mm`` has a row of coordinates for each point, and ``field_per_m`` is per incident volt there."""

    points_mm: Reals
    triangles: Indices
    field_per_m: Reals


def end_map(result: Result) -> FieldMap:
    """The surface of the bar from near its middle to its end, in the section's x and y and with z along the line.

    Args:
        result: Of a coupler with ends.

    Returns:
        The rated field on the end that is stressed more. Only its peak, the ``ends`` hotspot, is held to the tolerance.

    Raises:
        CaseError: The coupler has no ends.
    """
    from slotcoax.solver.ends.sampling import sample_end

    if not ((ends := layer_of(result).ends) and result.case.coupler):
        raise CaseError("coupler.length", "is missing, so the bar has no ends to show; add it", result.case.source)
    samples = sample_end(ends.field, result.case.design.sectors)
    across = samples.points[:, :2] @ np.array([1, 1j]) * cmath.rect(1, -math.radians(result.case.coupler.angle or 0))
    side = math.copysign(1, result.hotspots["ends"].z_mm or 1)
    points = np.column_stack([across.real, across.imag, side * (samples.points[:, 2] + ends.shift)])
    end = ends.placed(layer_of(result).solution.section, samples.points, samples.field)
    return FieldMap(points, samples.triangles, on_the_end(result, end))
