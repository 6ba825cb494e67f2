"""The sheets as one PDF, a page each. It is drawn from their DXF entities, and its text can be searched."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from ezdxf import path as dxf_path
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from slotcoax.report.drawings.sheet import DASHES, FRAME, THIN_LAYERS, Sheet

_A3, _TABLOID = 420 + 297j, 431.8 + 279.4j
_POINTS_PER_MM = 72 / 25.4
_CAPITAL_HEIGHT = 0.76  # of the font's size
_ACROSS, _UPWARD = ("left", "center", "right"), ("baseline", "bottom", "center", "top")


def write_pdf(sheets: Sequence[Sheet], path: Path) -> None:
    """On 11 × 17 in paper for a case in inches or feet, and on A3 for any other."""
    with matplotlib.rc_context({"pdf.fonttype": 42, "hatch.linewidth": 0.25}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks is still whole in the DXF
        with PdfPages(path, metadata={"CreationDate": None}) as pages:
            for sheet in sheets:
                pages.savefig(_page(sheet))


def _page(sheet: Sheet) -> Figure:
    paper = _TABLOID if sheet.units in ("in", "ft", "mil") else _A3
    figure = Figure(figsize=(paper.real / 25.4, paper.imag / 25.4))
    ax, low, high = figure.add_axes((0, 0, 1, 1)), *(sheet.at(FRAME.middle + side * paper / 2) for side in (-1, 1))
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    ax.set_axis_off()
    lines: dict[str, list[Outline]] = defaultdict(list)
    for layer, entity in ((one.dxf.layer, part) for one in sheet.space for part in _exploded([one])):
        kind = entity.dxftype()
        if kind in ("TEXT", "MTEXT"):
            _write(ax, entity, _POINTS_PER_MM / sheet.scale / _CAPITAL_HEIGHT)
        elif kind == "HATCH":
            loops = Outline.make_compound_path(*(_outline(one, sheet) for one in dxf_path.from_hatch(entity)))
            ax.add_artist(PathPatch(loops, facecolor="none", edgecolor="0.35", hatch="////", linewidth=0))
        elif kind != "POINT":
            lines["arrows" if kind == "SOLID" else layer].append(_outline(dxf_path.make_path(entity), sheet))
    for layer, outlines in lines.items():
        width = 0.0 if layer == "arrows" else 0.4 if layer in THIN_LAYERS else 0.8
        dashes = (0, [dash * _POINTS_PER_MM / width for dash in DASHES[layer]]) if layer in DASHES else "-"
        whole = Outline.make_compound_path(*outlines)
        ax.add_artist(PathPatch(whole, color="black", fill=layer == "arrows", linewidth=width, linestyle=dashes))
    return figure


def _exploded(entities: Iterable[Any]) -> Iterator[Any]:
    for entity in entities:
        if entity.dxftype() in ("DIMENSION", "INSERT"):
            yield from _exploded(entity.virtual_entities())
        else:
            yield entity


def _outline(path: dxf_path.Path, sheet: Sheet) -> Outline:
    points = [(point.x, point.y) for point in path.flattening(0.02 * sheet.scale)]
    return Outline(np.array(points or [(path.start.x, path.start.y)]))


def _write(ax: Axes, entity: Any, points_per_unit: float) -> None:
    if entity.dxftype() == "MTEXT":
        row, column = divmod(entity.dxf.attachment_point - 1, 3)
        place, height, turn, upward = entity.dxf.insert, entity.dxf.char_height, entity.get_rotation(), 3 - row
    else:
        place, height, turn = entity.get_placement()[1], entity.dxf.height, entity.dxf.rotation
        column, upward = entity.dxf.halign, entity.dxf.valign
    ax.text(
        place.x,
        place.y,
        entity.plain_text(),
        family="DejaVu Sans",
        size=height * points_per_unit,
        ha=_ACROSS[column],
        va=_UPWARD[upward],
        rotation=turn,
        rotation_mode="anchor",
        parse_math=False,
    )
