"""Writing drawings as DXF, with true arcs and a stated unit."""

import math
from collections.abc import Sequence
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


def write_section(section: Section, case: Case, path: Path, notes: Sequence[str] = ()) -> None:
    """The section with the fins and radome of ``case``. Any ``notes`` are written under it."""
    layers = {surface.name: loops for surface, loops in metal_parts(section).items()}
    layers |= {name.upper(): loops for name, loops in exterior_parts(case).items()}
    write_loops(layers, section.design.units, path, notes)


def write_coupler(section: Section, path: Path) -> None:
    """One coupler with its face toward −y, as ``shape = "outline"`` reads it."""
    assert section.placement
    parts = coupler_parts(section)
    # An outline is centred by its bounding box, so it is left whole where the wall's cut would move that.
    if len(parts) > 1 or abs(sum(bounds(parts[0])).real) > 1e-7 * section.design.line.bore_radius:
        parts = [section.placement.profile]
    write_loops({"COUPLER": parts}, section.design.units, path)


def write_loops(layers: dict[str, list[Loop]], units: str, path: Path, notes: Sequence[str] = ()) -> None:
    drawing = DxfDrawing(units)
    for name, loops in layers.items():
        drawing.add_loops(name, loops)
    corner, opposite = bounds([curve for loops in layers.values() for loop in loops for curve in loop])
    letter = abs(opposite - corner) / 60
    drawing.add_text(notes, corner - 3j * letter, letter)
    drawing.save(path)


class DxfDrawing:
    """Takes points and lengths in mm, and is saved in ``units``. Each layer gets the next colour when first used."""

    def __init__(self, units: str) -> None:
        self._document = new("R2010", units=next(code for code, name in INSUNITS.items() if name == units))
        self._space, self._scale = self._document.modelspace(), 1 / LENGTH.scales[units]
        self._colours = cycle(_COLOURS)

    def add_loops(self, layer: str, loops: list[Loop]) -> None:
        attributes = self._on(layer)
        for loop in loops:
            for curve in moved(loop, self._scale):
                _add(self._space, curve).update_dxf_attribs(attributes)

    def add_line(self, layer: str, start: complex, end: complex) -> None:
        self.add_loops(layer, [(Segment(start, end),)])

    def add_oblong(self, layer: str, middle: complex, length: float, width: float, rounded: bool = False) -> None:
        """One closed polyline, ``length`` overall along x. ``rounded`` gives it half-round ends."""
        reach = (length - width * rounded) / 2
        corners = [complex(-reach, -width / 2), complex(reach, -width / 2)]
        corners += [-corner for corner in corners]
        points = [
            (*_xy((middle + corner) * self._scale), float(rounded and at % 2)) for at, corner in enumerate(corners)
        ]
        self._space.add_lwpolyline(points, format="xyb", close=True, dxfattribs=self._on(layer))

    def add_text(self, lines: Sequence[str], start: complex, height: float) -> None:
        for number, line in enumerate(lines):
            place = _xy((start - 1.6j * height * number) * self._scale)
            self._space.add_text(line, height=height * self._scale, dxfattribs=self._on("NOTES") | {"insert": place})

    def save(self, path: Path) -> None:
        zoom.extents(self._space, factor=1.1)
        self._document.saveas(path)

    def _on(self, layer: str) -> dict[str, Any]:
        if layer not in self._document.layers:
            self._document.layers.add(layer, color=7 if layer == "NOTES" else next(self._colours))
        return {"layer": layer}


def _add(space: Any, curve: Curve) -> Any:
    if isinstance(curve, Segment):
        return space.add_line(_xy(curve.start), _xy(curve.end))
    if isinstance(curve, Arc):
        if abs(curve.sweep) > math.tau - 1e-9:
            return space.add_circle(_xy(curve.centre), curve.radius)
        return space.add_arc(
            _xy(curve.centre), curve.radius, *sorted(np.degrees([curve.angle, curve.angle + curve.sweep]))
        )
    degree = len(curve.numerator) - 1
    controls, weights = bezier_form(curve, degree)
    return space.add_rational_spline([_xy(point) for point in controls], weights.tolist(), degree)


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
