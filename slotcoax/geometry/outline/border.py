"""Removing a drawing sheet's border and title block."""

import re

import numpy as np
import shapely

from slotcoax.geometry.curves import Curve, Segment, pairs, trace

FRAME_LAYER = re.compile(r"(?i)border|frame|title|sheet")
_SHEETS = [(297 * 2 ** (size / 2), 210 * 2 ** (size / 2)) for size in range(5)]  # mm: ISO A4 to A0, and ANSI A to E
_SHEETS += [(25.4 * long, 25.4 * short) for long, short in ((11, 8.5), (17, 11), (22, 17), (34, 22), (44, 34))]
Layers = dict[str, list[Curve]]


def without_border(layers: Layers, widest: float, millimetres: float) -> tuple[Layers, complex | None, bool]:
    """The curves without the border, the border's size if there was one, and whether it was certainly a sheet's border.

    A border is a rectangle that surrounds everything else and is too large for the bore, which is ``widest`` across.
    Horizontal and vertical lines that touch it are its title block. ``millimetres`` is the length of the drawing's
    unit.
    """
    size, certain = None, False
    while True:
        named = [(layer, curve) for layer, curves in layers.items() for curve in curves]
        points = np.concatenate([trace([curve], 0.5) for _, curve in named])
        extent = complex(np.ptp(points.real), np.ptp(points.imag))
        long, short, near = max(extent.real, extent.imag), min(extent.real, extent.imag), 1e-4 * abs(extent)
        square = [at for at, (_, curve) in enumerate(named) if _is_square(curve, near)]
        if not square or long * millimetres <= widest or long > 2 * short:
            return layers, size, certain
        lines = shapely.linestrings([pairs(trace([named[at][1]])) for at in square])
        frame = shapely.box(*pairs(points).min(axis=0), *pairs(points).max(axis=0)).exterior
        on_frame = shapely.covers(frame.buffer(near), lines)
        if not shapely.union_all(lines[on_frame]).buffer(2 * near).covers(frame):
            return layers, size, certain
        joined, tree = set(np.flatnonzero(on_frame).tolist()), shapely.STRtree(lines)
        while (wider := joined | set(tree.query(lines[list(joined)], "dwithin", near)[1].tolist())) != joined:
            joined = wider
        dropped, rest = {square[at] for at in joined}, Layers()
        for at, (layer, curve) in enumerate(named):
            if at not in dropped:
                rest.setdefault(layer, []).append(curve)
        if not rest:
            return layers, size, certain
        certain |= len(joined) > on_frame.sum() + 1 or any(FRAME_LAYER.search(named[at][0]) for at in dropped)
        certain |= any(np.allclose((long * millimetres, short * millimetres), sheet, rtol=0.005) for sheet in _SHEETS)
        layers, size = rest, size or extent


def _is_square(curve: Curve, near: float) -> bool:
    return (
        isinstance(curve, Segment)
        and min(abs((curve.end - curve.start).real), abs((curve.end - curve.start).imag)) < near
    )
