"""The [line], [slot], [coupler] and [radome] tables. Lengths are in mm and angles in degrees."""

import math
import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from slotcoax.case import units
from slotcoax.case.drawings import Drawing, find_drawing
from slotcoax.case.values import SIZE, SIZE_OR_ZERO, TURN, CaseTable, LengthUnit, Quantity, one_of
from slotcoax.common.errors import CaseError

# Nominal outer ID and inner OD in inches.
LINE_SIZES = {
    "7/8-50": (0.785, 0.341),
    "1-5/8-50": (1.527, 0.664),
    "3-1/8-50": (3.027, 1.315),
    "4-1/16-50": (3.935, 1.711),
    "6-1/8-50": (5.981, 2.600),
    "6-1/8-75": (5.981, 1.711),
    "7-3/16-75": (7.000, 2.000),
    "8-3/16-75": (8.000, 2.293),
    "9-3/16-50": (9.000, 3.910),
    "9-3/16-75": (9.000, 2.580),
}


class ShapeKeys(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    tip_radius: str | None = None  # the key that stands for r in eq. 20 and 22
    ends: bool = True  # whether length and end_radius give its ends; a solid is drawn with its own


# A shape's profile is drawn by the module of the same name in slotcoax.geometry.shapes.
SHAPES = {
    "round": ShapeKeys(("radius",), ("gap", "stem_width"), "radius"),
    "d": ShapeKeys(("radius", "gap"), ("width", "edge_radius"), "radius"),
    "sharp": ShapeKeys(("width", "gap"), ("edge_radius",), "edge_radius"),
    "outline": ShapeKeys(
        ("gap",), ("file", "points", "file_units", "layer", "scale", "scale_x", "scale_y", "rotate", "edge_radius")
    ),
    "solid": ShapeKeys(("file", "gap"), ("length_axis", "face"), ends=False),
}


END_KEYS = ("length", "end_radius")
_STRETCH = Quantity(units.FRACTION, 0.01, 100)


def shape_keys(shape: str) -> tuple[str, ...]:
    keys = SHAPES[shape]
    return ("shape", *keys.required, *keys.optional, "angle", "clearance", *(END_KEYS if keys.ends else ()))


def _show(millimetres: float) -> str:
    return units.show_length(millimetres, units.message_units())


def _line_size(value: object) -> str:
    words = re.sub(r"(?i)inch(es)?|in\b|ohms?|Ω|[\"',]", " ", units.tidy(str(value)))
    name = re.sub(r"[\s-]+", "-", words.strip())
    if name not in LINE_SIZES:
        near = [size for size in LINE_SIZES if size.startswith(f"{name}-")]
        remedy = f"add the impedance: {' or '.join(near)}" if near else f"use {', '.join(LINE_SIZES)}"
        raise CaseError("size", f'"{value}" is not a preset; {remedy}')
    return name


class Line(CaseTable):
    size: str | None = None
    inner_od: Annotated[float, SIZE]
    outer_id: Annotated[float, SIZE]
    wall: Annotated[float | None, SIZE] = None
    offset: Annotated[float | None, SIZE_OR_ZERO] = None
    offset_angle: Annotated[float | None, TURN] = None

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if "size" not in table:
            return table
        size = table["size"] = _line_size(table["size"])
        for key, inches in zip(("outer_id", "inner_od"), LINE_SIZES[size], strict=True):
            preset = f"{round(inches * 25.4, 6)} mm"
            given = SIZE.read(table.get(key, preset), context.get("units", "mm"))
            if not math.isclose(given, inches * 25.4, rel_tol=1e-6):
                raise CaseError(key, f"disagrees with size {size} ({inches} in); give the size or the diameters")
            table[key] = preset
        return table

    @model_validator(mode="after")
    def _leaves_air(self) -> Self:
        if not 1.01 <= self.outer_id / self.inner_od <= 1000:
            raise CaseError("inner_od", f"outer_id ({_show(self.outer_id)}) must be 1.01 to 1000 times inner_od")
        if (self.offset or 0) > 0.999 * self.annulus:
            raise CaseError("offset", f"puts the inner conductor in the wall; keep it under {_show(self.annulus)}")
        return self

    @property
    def inner_radius(self) -> float:
        return self.inner_od / 2

    @property
    def bore_radius(self) -> float:
        return self.outer_id / 2

    @property
    def annulus(self) -> float:
        return self.bore_radius - self.inner_radius


class Slot(CaseTable):
    width: Annotated[float, SIZE]
    lip_radius: Annotated[float, SIZE_OR_ZERO] = 0.0
    count: Annotated[int, Quantity(units.NUMBER, 1, 360, whole=True)] = 1
    length: Annotated[float | None, SIZE] = None
    ends: Annotated[str, one_of(("square", "round"))] | None = None

    def square_length(self, wall: float) -> float:
        """The length of an equivalent slot with square, sharp ends.

        That slot removes the same volume of metal, and so behaves about the same. The edges of a slot's ends
        are rounded as its lips are.
        """
        corner = 1 - math.pi / 4
        return (self.length or 0.0) + corner * (
            4 * self.lip_radius**2 / wall - (self.width if self.ends == "round" else 0)
        )

    @model_validator(mode="after")
    def _is_a_slot(self) -> Self:
        if self.length and self.length < self.width:
            problem = f"{_show(self.length)} is less than the slot's width of {_show(self.width)}"
            raise CaseError("length", f"{problem}; give its length along the pipe, about half a wavelength")
        return self


class Radome(CaseTable):
    inner_diameter: Annotated[float, SIZE]
    thickness: Annotated[float, SIZE]
    permittivity: Annotated[float, Quantity(units.NUMBER, 1, 12)]


def _points(rows: Any, unit: str) -> tuple[tuple[float, ...], ...]:
    """An outline's points in ``unit``. A cell that has a unit of its own is converted."""
    try:
        unit = units.LENGTH.unit(units.tidy(unit))
        points = tuple(tuple(_in_unit(cell, unit) for cell in row) for row in rows)
    except TypeError:
        points = ()
    except ValueError as error:
        raise CaseError("points", str(error)) from None
    if len(points) < 3 or any(len(point) not in (2, 3) or min(point[2:], default=0) < 0 for point in points):
        raise CaseError(
            "points", "must be three or more rows of [x, y] or [x, y, corner radius], with no negative radius"
        )
    return points


def _in_unit(cell: Any, unit: str) -> float:
    try:
        return units.NUMBER.read(cell)
    except ValueError:
        return units.LENGTH.read(cell) / units.LENGTH.scales[unit]


def _minus(value: object) -> str:
    return str(value).replace("−", "-").replace(" ", "")


def _axis(value: object) -> str:
    return _minus(value).removeprefix("+")


class Coupler(CaseTable):
    shape: Annotated[str, one_of(SHAPES)]
    radius: Annotated[float | None, SIZE] = None
    width: Annotated[float | None, SIZE] = None
    edge_radius: Annotated[float | None, SIZE_OR_ZERO] = None
    stem_width: Annotated[float | None, SIZE_OR_ZERO] = None
    gap: Annotated[float | None, SIZE] = None
    angle: Annotated[float | None, TURN] = None
    clearance: Annotated[float | None, SIZE_OR_ZERO] = None
    length: Annotated[float | None, SIZE] = None
    end_radius: Annotated[float | None, SIZE_OR_ZERO] = None
    file: str | None = None
    points: tuple[tuple[float, ...], ...] | None = None
    file_units: LengthUnit | None = None
    layer: Annotated[str, BeforeValidator(str)] | None = None
    scale: Annotated[float | None, Quantity(units.FRACTION, 1e-6, 1e6)] = None
    scale_x: Annotated[float | None, _STRETCH, Field(description="Stretches the outline across the bar.")] = None
    scale_y: Annotated[float | None, _STRETCH, Field(description="Stretches the outline toward the wall.")] = None
    rotate: Annotated[float | None, TURN] = None
    length_axis: Annotated[str, one_of(("x", "y", "z", "-x", "-y", "-z")), BeforeValidator(_axis)] | None = None
    face: Annotated[str, one_of(("+x", "+y", "+z", "-x", "-y", "-z")), BeforeValidator(_minus)] | None = None
    drawing: Drawing | None = Field(default=None, exclude=True, repr=False)
    cut: int = Field(default=0, exclude=True, repr=False)  # which of a solid's cuts is the section

    unlisted_keys = ("file_data",)

    @classmethod
    def prepare(cls, table: dict[str, Any], context: dict[str, Any]) -> dict[str, Any]:
        if "points" in table:
            table["points"] = _points(table["points"], str(table.setdefault("file_units", context.get("units", "mm"))))
        packed = table.pop("file_data", None)
        if "file" in table:
            table["file"], table["drawing"] = find_drawing(str(table["file"]), packed, context)
        return table

    @model_validator(mode="after")
    def _suits_its_shape(self) -> Self:
        allowed = shape_keys(self.shape)
        for key in self.file_keys():
            if key not in allowed and getattr(self, key) is not None:
                raise CaseError(key, f'is not a key of shape "{self.shape}", which takes {", ".join(allowed[1:])}')
        for key in SHAPES[self.shape].required:
            if getattr(self, key) is None:
                raise CaseError(key, f'is missing; shape "{self.shape}" needs it')
        if "file" in allowed and (self.file is None) == (self.points is None):
            raise CaseError("file", "an outline needs either file (DXF or CSV) or points, and not both")
        if (self.length_axis or "z")[-1] == (self.face or "-y")[-1]:
            missing = "length_axis" if self.face and not self.length_axis else "face"
            raise CaseError(missing, 'must be given, and face must lie across length_axis, like "x" with "-z"')
        if self.end_radius is not None and self.length is None:
            raise CaseError(
                "length", f"is missing; end_radius needs the bar's overall length, like {units.example_length(130, 5)}"
            )
        if self.angle is not None and self.clearance:
            raise CaseError("clearance", "places a coupler that has no angle; give one of the two")
        return self

    @property
    def has_ends(self) -> bool:
        return bool(self.length or not SHAPES[self.shape].ends)

    @property
    def tip_radius(self) -> float | None:
        key = SHAPES[self.shape].tip_radius
        return getattr(self, key) if key else None
