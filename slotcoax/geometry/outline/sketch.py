"""Finding the one profile in a drawing, and reporting everything that was dropped or chosen on the way."""

import math

import shapely

from slotcoax.case.units import LENGTH
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Loop, pairs, trace
from slotcoax.geometry.outline.border import without_border
from slotcoax.geometry.outline.chains import GAP, Chain
from slotcoax.geometry.outline.choose import choose_profile, is_round, on_layer
from slotcoax.geometry.outline.dxf import Sketch
from slotcoax.geometry.outline.wording import drawn_at, drawn_size

_FLAT = math.sin(math.radians(0.5))  # a lesser tilt shortens nothing by over 4e-5


def profile_of(sketch: Sketch, layer: str | None, unit: str | None, widest: float) -> tuple[Loop, list[str], list[str]]:
    """The profile, remarks and warnings. ``widest`` is the most that a coupler can measure across, in mm."""
    try:
        layers, border, certain = without_border(
            on_layer(sketch.layers, layer), widest, LENGTH.scales.get(unit or "", 0.0)
        )
        chain, remarks, doubts = choose_profile(layers)
    except CaseError as error:
        aside = [*sketch.remarks, *(["it has a polyline with a width, which is not read"] if sketch.wide else [])]
        raise CaseError(error.key, f"{error.problem} ({'; '.join(aside)})" if aside else error.problem) from None
    if border:
        size = f"{border.real:.5g} by {border.imag:.5g}"
        if is_round(chain) and not certain:
            raise CaseError(
                "file_units",
                f"has a circle of {drawn_size(chain.curves)} in a rectangle of {size} {unit}, which is too large "
                "for the bore. If that is a sheet's border, delete it; if it is the coupler, set file_units",
            )
        remarks.append(f"a sheet's border of {size} left out")
    _refuse_wide_lines(sketch, chain, set(layers))
    if (tilt := max(sketch.tilts.get(name, 0.0) for name in chain.layer.split(" + "))) > _FLAT:
        doubts.append(
            f"The sketch is tilted out of the XY plane by {math.degrees(math.asin(min(tilt, 1))):.2g}°. It is read as "
            "seen from above, which shortens it; draw it flat."
        )
    return chain.curves, [f'layer "{chain.layer}"', *sketch.remarks, *remarks], doubts


def _refuse_wide_lines(sketch: Sketch, profile: Chain, layers: set[str]) -> None:
    edge = shapely.LineString(pairs(profile.points))
    for layer, curves, width in sketch.wide:
        matters = layer in layers and width > GAP * abs(profile.extent)
        if matters and edge.distance(shapely.LineString(pairs(trace(curves)))) <= width / 2:
            problem = (
                f"the polyline at {drawn_at(curves[0].start)} has a width of {width:.4g}, so its edge is not its line"
            )
            raise CaseError("", f"{problem}; draw the coupler's outside with a width of 0")
