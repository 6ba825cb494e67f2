"""Writing drawings as DXF, with true arcs and a stated unit."""

import math
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import zoom
from ezdxf.filemanagement import new

from slotcoax.case.model import Case
from slotcoax.case.units import LENGTH
from slotcoax.geometry.curves import Arc, Curve, Loop, Segment, bezier_form, moved
from slotcoax.geometry.exterior import exterior_parts
from slotcoax.geometry.outline.dxf import INSUNITS
from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.parts import coupler_parts, metal_parts
from slotcoax.geometry.section import Section

_COLOURS = (5, 1, 3, 6, 4)  # AutoCAD's colour numbers, without the yellow that vanishes on paper


def write_section(section: Section, case: Case, path: Path) -> None:
    """The section with the fins and radome of ``case``."""
    layers = {surface.name: loops for surface, loops in metal_parts(section).items()}
    layers |= {name.upper(): loops for name, loops in exterior_parts(case).items()}
    _write_loops(layers, section.design.units, path)


def write_coupler(section: Section, path: Path) -> None:
    """One coupler with its face toward −y, as ``shape = "outline"`` reads it."""
    assert section.placement
    parts = coupler_parts(section)
    # An outline is centred by its bounding box, so it is left whole where the wall's cut would move that.
    if len(parts) > 1 or abs(sum(bounds(parts[0])).real) > 1e-7 * section.design.line.bore_radius:
        parts = [section.placement.profile]
    _write_loops({"COUPLER": parts}, section.design.units, path)


def _write_loops(layers: dict[str, list[Loop]], units: str, path: Path) -> None:
    document = new("R2010", units=unit_code(units))
    space = document.modelspace()
    for (name, loops), colour in zip(layers.items(), cycle(_COLOURS), strict=False):
        document.layers.add(name, color=colour)
        for curve in (curve for loop in loops for curve in moved(loop, 1 / LENGTH.scales[units])):
            add_curve(space, curve).update_dxf_attribs({"layer": name})
    zoom.extents(space, factor=1.1)
    document.saveas(path)


def unit_code(units: str) -> int:
    return next(code for code, name in INSUNITS.items() if name == units)


def add_curve(space: Any, curve: Curve) -> Any:
    if isinstance(curve, Segment):
        return space.add_line(xy(curve.start), xy(curve.end))
    if isinstance(curve, Arc):
        if abs(curve.sweep) > math.tau - 1e-9:
            return space.add_circle(xy(curve.centre), curve.radius)
        return space.add_arc(
            xy(curve.centre), curve.radius, *sorted(np.degrees([curve.angle, curve.angle + curve.sweep]))
        )
    degree = len(curve.numerator) - 1
    controls, weights = bezier_form(curve, degree)
    return space.add_rational_spline([xy(point) for point in controls], weights.tolist(), degree)


def xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
