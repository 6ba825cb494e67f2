"""A coupler's outline, from its file or its points."""

import math
from dataclasses import dataclass

import numpy as np

from slotcoax.case.drawings import Drawing
from slotcoax.case.schema.hardware import Coupler, Line
from slotcoax.case.tables.points import read_points
from slotcoax.case.units import LENGTH
from slotcoax.common.errors import CaseError, cached_with_refusals
from slotcoax.geometry.curves import Curve, Loop, Segment, backwards, moved, signed_area, trace
from slotcoax.geometry.outline.choose import refuse_crossing
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.outline.facets import rounding_step, smooth_facets
from slotcoax.geometry.outline.fillet import NoRoom, round_corners
from slotcoax.geometry.outline.heal import close_gaps, smooth_kinks
from slotcoax.geometry.outline.wording import drawn_at, drawn_size

MOST_POINTS = 100_000
MOST_CURVES = 2_000  # in the profile, once facets are fitted
_COARSE_FACETS = math.radians(12)
Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, eq=False)
class Outline:
    """``loop`` is in mm, anticlockwise, and shifted so that the drawing's point ``origin`` (mm) is at 0."""

    loop: Loop
    origin: complex
    extent: complex
    units: str
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]

    def in_file(self, point: complex) -> complex:
        return point + self.origin


def load_outline(coupler: Coupler, line: Line) -> Outline:
    least_scale = min((coupler.scale or 1) * min(coupler.scale_x or 1, coupler.scale_y or 1), 1)
    widest = line.outer_id * 2 ** math.ceil(-math.log2(least_scale))  # in steps, for the cache's sake
    return _read(coupler.drawing, coupler.points, coupler.layer, coupler.file_units, widest)


@cached_with_refusals
def _read(
    drawing: Drawing | None, points: Rows | None, layer: str | None, file_units: str | None, widest: float
) -> Outline:
    try:
        return _load(drawing, points, layer, file_units, widest)
    except CaseError as error:
        if error.key in ("layer", "file_units"):
            key, problem = error.key, f"{drawing.name if drawing else 'points'}: {error.problem}"
        else:
            key, problem = ("file", f"{drawing.name}: {error}") if drawing else ("points", str(error))
        raise CaseError(f"coupler.{key}", problem) from None


def _load(
    drawing: Drawing | None, points: Rows | None, layer: str | None, file_units: str | None, widest: float
) -> Outline:
    radii: dict[complex, float] = {}
    if drawing and not drawing.name.lower().endswith((".csv", ".tsv", ".txt", ".dat", ".xy")):
        from slotcoax.geometry.outline.dxf import read_dxf
        from slotcoax.geometry.outline.sketch import profile_of

        sketch = read_dxf(drawing.content)
        curves, remarks, doubts = profile_of(sketch, layer, file_units or sketch.units, widest)
        stated = sketch.units
    else:
        rows, stated, remarks, doubts = (
            read_points(drawing.content, file_units) if drawing else (list(points or ()), None, [], [])
        )
        curves = _polygon(rows)
        radii = {complex(*row[:2]): row[2] for row in rows if len(row) > 2 and row[2]}
    loop, origin, more_doubts = _clean(curves, radii, remarks)
    doubts += more_doubts
    low, high = bounds(loop)
    if (unit := file_units or stated or "") not in LENGTH.scales:
        problem = f"states {f'an unusable unit ({unit})' if unit else 'no unit'} for its outline of {drawn_size(loop)}"
        raise CaseError("file_units", f'{problem}; add file_units = "mm" or "in"')
    if stated and stated != unit:
        doubts.append(
            f'The drawing states its unit as "{stated}", but coupler.file_units overrides that with "{unit}".'
        )
    scale = LENGTH.scales[unit]
    return Outline(moved(loop, scale), origin * scale, (high - low) * scale, unit, tuple(remarks), tuple(doubts))


def _polygon(rows: list[tuple[float, ...]]) -> Loop:
    if len(rows) > MOST_POINTS:
        raise CaseError("", f"is over the limit of {MOST_POINTS:,} points; thin them out")
    points = np.array([complex(*row[:2]) for row in rows])
    if not np.abs(points).max() < 1e12:
        raise CaseError("", "has an absurdly large coordinate; check the numbers")
    points = points[np.abs(points - np.roll(points, 1)) > 1e-7 * np.abs(points - points[0]).max()].tolist()
    if len(points) < 3 or np.abs(np.array(points) - points[0]).max() < 1e-9:
        raise CaseError("", "has fewer than three different points; give the whole closed profile")
    refuse_crossing(np.array(points + points[:1]))
    return tuple(Segment(start, end) for start, end in zip(points, points[1:] + points[:1], strict=True))


def _clean(
    curves: tuple[Curve, ...], radii: dict[complex, float], remarks: list[str]
) -> tuple[Loop, complex, list[str]]:
    """The loop made exact and smooth, still in the file's unit, and any warnings. It also adds to ``remarks``."""
    points = trace(curves)
    origin, size = complex(points[0]), float(abs(complex(np.ptp(points.real), np.ptp(points.imag))))
    area = signed_area(points)
    if abs(area) < 1e-6 * size**2:
        raise CaseError("", f"the outline at {drawn_at(origin)} encloses no area; draw it flat in the XY plane")
    vertices = np.array([curve.start for curve in curves if isinstance(curve, Segment)])
    grid = rounding_step(vertices, size) if len(vertices) > 12 else 0.0
    loop, gap = close_gaps(moved(curves if area > 0 else backwards(curves), 1, -origin))
    fit = smooth_facets(loop, size, grid, [corner - origin for corner in radii])
    if len(fit.curves) > MOST_CURVES:
        raise CaseError("", f"the outline is over the limit of {MOST_CURVES:,} separate curves; simplify it")
    loop, kink = smooth_kinks(close_gaps(fit.curves)[0], fit.seams)
    if radii:
        starts = np.array([curve.start for curve in loop])
        nearest = {
            complex(starts[np.abs(starts + origin - corner).argmin()]): radius for corner, radius in radii.items()
        }
        try:
            loop = round_corners(loop, nearest)
        except NoRoom as error:
            raise CaseError(
                "", f"the corner radius at {drawn_at(error.corner + origin)} does not fit; make it smaller"
            ) from None
    refuse_crossing(trace(loop, 0.02) + origin)

    doubts = []
    if gap > 1e-6 * size:
        remarks.append(f"gaps of up to {gap:.2g} closed")
    if fit.points:
        remarks.append(f"{fit.points} points fitted as a smooth curve, with a deviation of at most {fit.deviation:.2g}")
    if fit.coarsest > _COARSE_FACETS:
        doubts.append(
            f"Facets that turn by up to {math.degrees(fit.coarsest):.0f}° were taken as a smooth curve. If they "
            "are real corners the rating is too high; give each a corner radius."
        )
    if fit.roughness > 0.01:
        doubts.append(
            "The points are rounded too coarsely for the outline's finest detail, so a peak there may be off by "
            "several percent, beyond the error estimate. Give more decimals, or true arcs."
        )
    if kink > math.radians(0.1):
        doubts.append(f"Joints that turn by up to {math.degrees(kink):.2f}° were taken as smooth; draw them tangent.")
    return loop, origin, doubts
