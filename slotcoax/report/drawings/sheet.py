"""A drawing sheet as a DXF document, with its views, dimensions, tables and title block.

Places on the paper are in mm from the frame's lower left corner. The first view is at full size in model space, in
the case's units and about its own origin, so that it can be measured and machined from. The frame is scaled round it.
"""

import cmath
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from slotcoax.case.units import LENGTH, places_for, size_text
from slotcoax.geometry.curves import Arc, Loop, Segment, moved, trace
from slotcoax.report.dxf import add_curve, unit_code, xy


class Box(NamedTuple):
    low: complex
    high: complex

    @property
    def size(self) -> complex:
        return self.high - self.low

    @property
    def middle(self) -> complex:
        return (self.low + self.high) / 2


FRAME = Box(0j, 400 + 258j)  # fits both A3 and 11 × 17 in
LETTER = 2.3  # the height of a capital on the paper
THIN_LAYERS = ("DIMENSIONS", "NOTES", "MARKS", "CENTRES", "HIDDEN", "HATCH")
DASHES = {"HIDDEN": (2.4, 1.0), "CENTRES": (8.0, 1.0, 1.0, 1.0)}  # by layer: dash, space, and so on
_NOTES, _TITLE = Box(3 + 2j, 247 + 60j), Box(250 + 0j, 400 + 62j)
_LETTER_WIDTH, _LINE_PITCH = 0.76, 1.65  # in letter heights
_STEPS = [step * 10**power for power in range(3) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 8)]
_SCALES = sorted({*_STEPS, *(1 / step for step in _STEPS)})
_COLOURS = {"DIMENSIONS": 5, "SLOTS": 1, "COUPLER": 1, "COUPLERS": 3, "FINS": 6, "CENTRES": 8, "HIDDEN": 8, "HATCH": 8}


class Sheet:
    """``name`` is its file's, without the suffix. ``notes`` go at the foot, beside the title block."""

    def __init__(self, name: str, title: str, material: str, units: str, notes: Sequence[str]) -> None:
        self.name, self.title, self.material, self.units, self._notes = name, title, material, units, notes
        self.document = new("R2010", units=unit_code(units))
        self.space = self.document.modelspace()
        self.origin, self.scale = 0j, 0.0  # model space has the paper's point p at origin + scale·p

    def view(self, room: Box, subject: Box, caption: str, headroom: float = 18.0) -> "View":
        """A view of ``subject`` (in mm) at the largest usual scale at which it fits ``room`` on the paper.

        Its dimensions lie round the room, and its caption is ``headroom`` above it.
        """
        needed = max(subject.size.real / room.size.real, subject.size.imag / room.size.imag)
        scale = next((one for one in _SCALES if one >= needed), needed)
        if not self.scale:
            self._start(scale, subject.middle - scale * room.middle)
        ratio = f"1:{scale:g}" if scale >= 1 else f"{1 / scale:g}:1"
        self.text(
            f"{caption} (scale {ratio})", complex(room.middle.real, room.high.imag + headroom), 3, "MIDDLE_CENTER"
        )
        factor = self.scale / scale
        return View(self, scale, factor, self.at(room.middle) - factor * subject.middle)

    def at(self, place: complex) -> complex:
        return self.origin + self.scale * place

    def on(self, layer: str) -> dict[str, Any]:
        if layer not in self.document.layers:
            linetype, weight = layer if layer in DASHES else "Continuous", 18 if layer in THIN_LAYERS else 35
            self.document.layers.add(layer, color=_COLOURS.get(layer, 7), linetype=linetype, lineweight=weight)
        return {"layer": layer}

    def text(self, text: str, place: complex, height: float = LETTER, align: str = "LEFT") -> None:
        self.text_in_model(text, self.at(place), height, align)

    def text_in_model(self, text: str, point: complex, height: float, align: str) -> None:
        literal = text.replace("%%", "%%%%%%").replace("^", "^ ")  # both start a control code in DXF
        entity = self.space.add_text(literal, height=height * self.scale, dxfattribs=self.on("NOTES"))
        entity.set_placement(xy(point), align=TextEntityAlignment[align])

    def paragraphs(self, box: Box, texts: Sequence[str], height: float = LETTER) -> None:
        """Wrapped to the box, in letters as much smaller than ``height`` as they must be."""
        while True:
            width = max(int(box.size.real / (_LETTER_WIDTH * height)), 8)
            lines = [line for text in texts for line in textwrap.wrap(text, width, subsequent_indent="  ")]
            if (len(lines) * _LINE_PITCH - 0.5) * height <= box.size.imag:
                break
            height *= 0.95
        for number, line in enumerate(lines):
            self.text(line, complex(box.low.real, box.high.imag - height * (1 + _LINE_PITCH * number)), height)

    def table(self, box: Box, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """From the box's top left corner. A long table is set as blocks side by side."""
        widths = [0.86 * max(map(len, column)) + 1.6 for column in zip(headings, *rows, strict=True)]
        height = LETTER
        while True:
            length = max(int(box.size.imag / (1.9 * height)) - 1, 1)
            blocks = math.ceil(len(rows) / length)
            if (blocks * (sum(widths) + 2) - 2) * height <= box.size.real:
                break
            height *= 0.95
        length = math.ceil(len(rows) / blocks)
        for block in range(blocks):
            corner = complex(box.low.real + block * (sum(widths) + 2) * height, box.high.imag)
            for number, row in enumerate([headings, *rows[block * length : (block + 1) * length]], 1):
                start = corner - 1.9j * height * number
                for column, cell in enumerate(row):
                    if cell:
                        self.text(cell, start + height * complex(sum(widths[:column]) + 0.4, 0.45), height)
                self._rule(start, start + sum(widths) * height, "FRAME" if number == 1 else "MARKS")

    def finish(self, name: str, verdict: str, tolerances: str, footer: str) -> None:
        """Add the frame, the notes and the title block."""
        corners = [FRAME.low, complex(FRAME.high.real, 0), FRAME.high, complex(0, FRAME.high.imag)]
        self.space.add_lwpolyline([xy(self.at(one)) for one in corners], close=True, dxfattribs=self.on("FRAME"))
        (left, right), top = (_TITLE.low.real, _TITLE.high.real), _TITLE.high.imag
        self._rule(1j * top, _TITLE.high, "FRAME")
        self._rule(_TITLE.low, complex(left, top), "FRAME")
        self.paragraphs(_NOTES, [f"{number}. {note}" for number, note in enumerate(self._notes, 1)], 2.1)
        rows = (
            (name, 8, 3.0),
            (self.title, 9, 3.6),
            (f"Material: {self.material}", 7, LETTER),
            (f"Tolerances: {tolerances}", 21, 2.1),
            (f"Verdict: {verdict}", 10, 3.6),
            (footer, 7, 2.1),
        )
        for text, depth, height in rows:
            self.paragraphs(Box(complex(left + 2, top - depth + 1), complex(right - 2, top - 2)), [text], height)
            top -= depth
            self._rule(complex(left, top), complex(right, top), "MARKS")
        zoom.window(self.space, xy(self.at(FRAME.low - 5 - 5j)), xy(self.at(FRAME.high + 5 + 5j)))

    def _rule(self, start: complex, end: complex, layer: str) -> None:
        self.space.add_line(xy(self.at(start)), xy(self.at(end)), dxfattribs=self.on(layer))

    def _start(self, scale: float, origin: complex) -> None:
        unit = LENGTH.scales[self.units]
        self.origin, self.scale, document = origin / unit, scale / unit, self.document
        document.header["$LTSCALE"] = self.scale
        document.styles.get("Standard").dxf.font = "arial.ttf"
        for name, dashes in DASHES.items():
            document.linetypes.add(name, [sum(dashes), *(dash * (-1) ** at for at, dash in enumerate(dashes))])
        sizes = {"dimscale": self.scale, "dimtxt": LETTER, "dimasz": 2.2, "dimexo": 1, "dimexe": 1.2, "dimgap": 0.8}
        numbers = {"dimdec": places_for(self.units), "dimadec": 2, "dimzin": 0, "dimazin": 0, "dimdsep": ord(".")}
        document.dimstyles.get("Standard").update_dxf_attribs(sizes | numbers | {"dimtad": 1, "dimcen": 0})


class View:
    """Takes points and lengths in true mm. An ``offset`` is in mm on the paper, which is ``scale`` times smaller."""

    def __init__(self, sheet: Sheet, scale: float, factor: float, shift: complex) -> None:
        self._sheet, self._space, self.scale, self._factor, self._shift = sheet, sheet.space, scale, factor, shift

    def loops(self, layer: str, loops: Sequence[Loop], hatched: bool = False) -> None:
        placed = [moved(loop, self._factor, self._shift) for loop in loops]
        for curve in (curve for loop in placed for curve in loop):
            add_curve(self._space, curve).update_dxf_attribs(self._sheet.on(layer))
        if hatched and placed:
            hatch = self._space.add_hatch(color=256, dxfattribs=self._sheet.on("HATCH"))
            hatch.set_pattern_fill("ANSI31", color=256, definition=[[45, (0, 0), (0, 2 * self._sheet.scale), []]])
            for loop in placed:
                hatch.paths.add_polyline_path([xy(point) for point in trace(loop)])

    def line(self, layer: str, start: complex, end: complex) -> None:
        self.loops(layer, [(Segment(start, end),)])

    def circle(self, layer: str, centre: complex, radius: float) -> None:
        self.loops(layer, [(Arc(centre, radius, 0, math.tau),)])

    def oblong(self, layer: str, middle: complex, length: complex, width: float, rounded: bool = False) -> None:
        """One closed polyline, whose overall ``length`` also gives its direction. It may have half-round ends."""
        reach = (abs(length) - width * rounded) / 2
        corners = [complex(reach * side, -width / 2) * length / abs(length) for side in (-1, 1)]
        corners += [-corner for corner in corners]
        points = [(*self._xy(middle + corner), float(rounded and at % 2)) for at, corner in enumerate(corners)]
        self._space.add_lwpolyline(points, format="xyb", close=True, dxfattribs=self._sheet.on(layer))

    def text(self, text: str, point: complex, align: str = "LEFT", height: float = LETTER) -> None:
        self._sheet.text_in_model(text, self._shift + self._factor * point, height, align)

    def distance(
        self, start: complex, end: complex, offset: float, text: str = "<>", along: complex = 0j, true: float = 0.0
    ) -> None:
        """A linear dimension, ``offset`` to the left of ``start``. In ``text``, "<>" stands for the measurement.

        It is measured ``along`` a direction, or else straight from point to point. ``true`` is the real length of a
        part that is drawn shortened.
        """
        direction = (along or end - start) / abs(along or end - start)
        base, drawn = start + 1j * direction * offset * self.scale, abs(((end - start) / direction).real)
        angle = (round(math.degrees(cmath.phase(direction)), 9) + 89) % 180 - 89  # so that it never reads upside down
        entity = self._linear(base, start, end, angle=angle, text=text, **self._style((true or drawn) / drawn))
        needed = _LETTER_WIDTH * LETTER * (len(text) + len(size_text(true or drawn, self._sheet.units)) - 1)
        if drawn < needed * self.scale:  # the text goes beside the dimension, past its end
            entity.set_location(self._xy(base + direction * (drawn + (needed / 2 + 5) * self.scale)))
        entity.render()

    def led_distance(self, start: complex, end: complex, lead: complex, text: str) -> None:
        """A dimension with no room for its text, which is set level at the end of a leader from its middle."""
        angle = math.degrees(cmath.phase(end - start))
        entity = self._linear(start, start, end, angle=angle, text=text, text_rotation=0, **self._style(1.0))
        entity.set_location(self._xy((start + end) / 2 + lead * self.scale), leader=True)
        entity.render()

    def crowded_distance(self, start: complex, end: complex, offset: float) -> None:
        """A dimension along x with ticks and upright text, for a row of many."""
        base = (start + end) / 2 + 1j * offset * self.scale
        entity = self._linear(base, start, end, text_rotation=90, **self._style(1.0, {"dimtsz": 0.7}))
        entity.set_location(self._xy(base + 8j * self.scale))
        entity.render()

    def ordinate(self, point: complex, offset: float, text: str = "<>") -> None:
        """The point's x, from the view's own origin. An ordinate has no sign of its own."""
        origin, leader = self._xy(0j), xy(1j * offset * self._sheet.scale)
        signed = text.replace("<>", "-<>") if round(point.real, 6) < 0 else text
        style = self._style(1.0, {"dimtad": 0})
        self._space.add_ordinate_x_dim(xy(self._factor * point), leader, origin=origin, text=signed, **style).render()

    def radius(self, arc: Arc, at: float = 0.5, text: str = "<>", offset: float = 9.0) -> None:
        """The leader meets the arc at the fraction ``at`` of its length."""
        outward = cmath.rect(1, arc.angle + at * arc.sweep)
        self._space.add_radius_dim(
            self._xy(arc.centre),
            radius=arc.radius * self._factor,
            location=self._xy(arc.centre + outward * (arc.radius + offset * self.scale)),
            text=text,
            **self._style(1.0, {"dimtoh": 1, "dimtofl": 0, "dimtmove": 1}),
        ).render()

    def angle(self, first: float, last: float, reach: float, offset: float, text: str = "<>") -> None:
        """About the origin, between two bearings in degrees clockwise from +y. Its lines start at ``reach``."""
        self._space.add_angular_dim_cra(
            self._xy(0j),
            reach * self._factor,
            90 - last,
            90 - first,
            offset * self._sheet.scale,
            text=text,
            dimstyle="Standard",
            dxfattribs=self._sheet.on("DIMENSIONS"),
        ).render()

    def _linear(self, base: complex, start: complex, end: complex, **options: Any) -> Any:
        return self._space.add_linear_dim(self._xy(base), self._xy(start), self._xy(end), **options)

    def _style(self, stretch: float, override: Mapping[str, float] = {}) -> dict[str, Any]:
        factor = stretch / (self._factor * LENGTH.scales[self._sheet.units])
        return {
            "dimstyle": "Standard",
            "override": {**override} | ({} if math.isclose(factor, 1) else {"dimlfac": factor}),
            "dxfattribs": self._sheet.on("DIMENSIONS"),
        }

    def _xy(self, point: complex) -> tuple[float, float]:
        return xy(self._shift + self._factor * point)
