"""The curves that a designer sees in a DXF file's model space."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Arc, Curve, pairs, trace
from slotcoax.geometry.outline.dxf_entities import entity_curves, pen_widths, tilt
from slotcoax.geometry.outline.dxf_file import open_dxf

MOST_BYTES = 20_000_000
MOST_ENTITIES = 100_000  # with blocks expanded, and each polyline vertex and spline control point counted
MOST_NESTING = 32
INSUNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 8: "uin", 9: "mil", 10: "yd", 13: "um", 14: "dm", 21: "ftUS"}
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE")
_BROKEN = re.compile(r"(?i)dash|cent(er|re)|hidden|phantom|dot|divide|border|constr|iso(0[2-9]|1\d)")  # if not defined
_ADVICE = "save just the coupler's profile in a new file"


@dataclass
class Sketch:
    """Curves by layer, in the file's own unit. ``wide`` holds the layer, curves and width of each wide polyline."""

    layers: dict[str, list[Curve]] = field(default_factory=dict)
    units: str | None = None
    remarks: list[str] = field(default_factory=list)
    wide: list[tuple[str, list[Curve], float]] = field(default_factory=list)
    tilts: dict[str, float] = field(default_factory=dict)


def read_dxf(content: bytes) -> Sketch:
    if len(content) > MOST_BYTES:
        raise CaseError("", f"is over the limit of {MOST_BYTES // 10**6} MB; {_ADVICE}")
    if len(re.findall(rb"\n *0\r?\n[A-Z]|\x00(?:LINE|ARC|VERTEX|POINT)\x00", content)) > MOST_ENTITIES:
        raise _too_many()
    sketch, unseen = Sketch(), Counter[str]()
    spellings: dict[str, str] = {}  # letter case does not tell layers apart
    try:
        with np.errstate(all="ignore"):
            document, sketch.remarks = open_dxf(content)
            space = document.modelspace()
            _count(space, document, {}, 0)
            for entity, own, reason in _walk(space, document, _Inherited(Matrix44())):
                if reason := reason or _clipped_away(entity, own):
                    unseen[reason] += 1
                else:
                    _add(sketch, spellings.setdefault(own.layer.casefold(), own.layer), entity, own.matrix)
            if not all(abs(curve.start) + curve.length < 1e12 for curves in sketch.layers.values() for curve in curves):
                raise CaseError("", "has a coordinate that is not a number or is absurdly large; export it again")
            # ezdxf supplies a unit of its own where the file has none.
            if b"$INSUNITS" in content.replace(b"\0", b"") and (code := document.header.get("$INSUNITS", 0)):
                sketch.units = INSUNITS.get(code, f"$INSUNITS {code}")
    except CaseError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the parser, in any way
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise CaseError("", f"cannot be read as DXF ({reason}); export it again from the CAD program") from None
    sketch.remarks += [f"left out {count} curve(s) {reason}" for reason, count in unseen.most_common(6)]
    sketch.layers = {name: curves for name, curves in sketch.layers.items() if curves}
    if not sketch.layers:
        held = (
            "; ".join(sketch.remarks)
            or f"it holds {', '.join(Counter(entity.dxftype() for entity in space)) or 'nothing'}"
        )
        problem = f"has no visible, continuous lines, arcs or splines in model space ({held})"
        raise CaseError("", f"{problem}; draw the profile with those")
    return sketch


def _too_many() -> CaseError:
    return CaseError(
        "", f"is over the limit of {MOST_ENTITIES:,} entities and vertices, with blocks expanded; {_ADVICE}"
    )


def _count(entities: Iterable[Any], document: Any, known: dict[str, tuple[int, int]], depth: int) -> tuple[int, int]:
    """The size and nesting of ``entities``, without expanding any block twice."""
    total, nesting = 0, 0
    for entity in entities:
        kind = entity.dxftype()
        if kind == "INSERT":
            name = entity.dxf.name
            if name not in known and depth < MOST_NESTING:
                if (block := document.blocks.get(name)) is None:
                    raise CaseError("", f'uses the block "{name}" but does not hold it; bind or explode the block')
                known[name] = _count(block, document, known, depth + 1)
            if name not in known or depth + known[name][1] >= MOST_NESTING:
                raise CaseError("", f"nests blocks past the limit of {MOST_NESTING} deep, or in a circle; explode them")
            copies = max(1, entity.dxf.row_count) * max(1, entity.dxf.column_count)
            total, nesting = total + copies * (1 + known[name][0]), max(nesting, known[name][1] + 1)
        elif kind == "SPLINE":
            total += 1 + entity.control_point_count() + entity.fit_point_count()
        else:
            total += 1 + (len(entity) if kind.endswith("POLYLINE") else 0)
        if total > MOST_ENTITIES:
            raise _too_many()
    return total, nesting


@dataclass(frozen=True)
class _Inherited:
    """What a block's entities take from the reference to it."""

    matrix: Matrix44
    layer: str = "0"
    linetype: str = "continuous"
    frozen: bool = False
    clips: tuple[tuple[str, Any, bool], ...] = ()  # a block's name, its clipping polygon, and whether that is inverted


def _walk(entities: Iterable[Any], document: Any, outer: _Inherited) -> Iterator[tuple[Any, _Inherited, str]]:
    """Each curve with its layer, line type and transformation, and any reason why it is not part of the visible
    profile.

    Freezing the layer of a block reference hides the whole block. Turning that layer off hides only what is on it.
    """
    for entity in entities:
        if entity.dxftype() not in (*_CURVES, "INSERT") or entity.dxf.invisible:
            continue
        name = outer.layer if entity.dxf.layer == "0" else entity.dxf.layer
        layer = document.layers.get(name) if document.layers.has_entry(name) else None
        linetype = entity.dxf.linetype.casefold()
        linetype = {"bylayer": layer.dxf.linetype if layer else "continuous", "byblock": outer.linetype}.get(
            linetype, linetype
        )
        own = _Inherited(outer.matrix, name, linetype, outer.frozen or bool(layer and layer.is_frozen()), outer.clips)
        if entity.dxftype() == "INSERT":
            own = replace(own, clips=own.clips + _clip_of(entity, outer.matrix))
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _walk(entity.block(), document, replace(own, matrix=copy.matrix44() @ outer.matrix))
        elif own.frozen or (layer and layer.is_off()):
            yield (
                entity,
                own,
                f'on layer "{name}", which is off or frozen'
                if layer and (layer.is_off() or layer.is_frozen())
                else "in a frozen block",
            )
        elif name.casefold() != "defpoints":
            yield (
                entity,
                own,
                f"of the construction line type {linetype.upper()}" if _is_broken(linetype, document) else "",
            )


def _clip_of(reference: Any, matrix: Matrix44) -> tuple[tuple[str, Any, bool], ...]:
    clip = XClip(reference)
    if not (clip.has_clipping_path and clip.is_clipping_enabled):
        return ()
    path = clip.get_wcs_clipping_path()
    polygon = shapely.make_valid(shapely.Polygon([matrix.transform(corner).vec2 for corner in path.inner_polygon()]))
    return ((reference.dxf.name, polygon, path.is_inverted_clip),)


def _clipped_away(entity: Any, own: _Inherited) -> str:
    """Why a block's clipping boundary (XCLIP) hides the entity, if it does."""
    for name, polygon, inverted in own.clips:
        if not (curves := entity_curves(entity, own.matrix)):
            break
        drawn = shapely.LineString(pairs(trace(curves)))
        inside, outside = polygon.buffer(1e-6 * drawn.length).covers(drawn), polygon.disjoint(drawn)
        if not (inside or outside):
            problem = f'clips the block "{name}" (XCLIP) across one of its curves'
            raise CaseError("", f"{problem}; explode the block and trim the curve, or remove the clip")
        if outside != inverted:
            return f'that the clip (XCLIP) of the block "{name}" hides'
    return ""


def _is_broken(linetype: str, document: Any) -> bool:
    if document.linetypes.has_entry(linetype):
        dashes = [tag.value for tag in document.linetypes.get(linetype).pattern_tags.tags if tag.code == 49]
        if dashes:
            return min(dashes) < 0
    return bool(_BROKEN.search(linetype))


def _add(sketch: Sketch, layer: str, entity: Any, matrix: Matrix44) -> None:
    curves, widths = entity_curves(entity, matrix), pen_widths(entity)
    if (width := max(widths, default=0) * matrix.ux.magnitude) and curves:
        arcs = [curve for curve in curves if isinstance(curve, Arc)]
        even = entity.is_closed and min(widths) == max(widths) and len(arcs) == len(curves)
        if even and all(abs(arc.centre - arcs[0].centre) < 1e-9 * arc.radius for arc in arcs):
            curves = [Arc(arcs[0].centre, arcs[0].radius + width / 2, 0, math.tau)]
            sketch.remarks.append("a ring drawn with a polyline width read by its outside")
        else:
            sketch.wide.append((layer, curves, width))
    sketch.layers.setdefault(layer, []).extend(curves)
    if curves:
        sketch.tilts[layer] = max(sketch.tilts.get(layer, 0.0), tilt(entity, matrix))
