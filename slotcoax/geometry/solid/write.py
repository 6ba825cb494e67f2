"""One coupler as STEP, with its face toward −y and its foot cut to the bore."""

import math
import tempfile
from pathlib import Path
from typing import Any

from slotcoax.geometry.outline.extent import bounds
from slotcoax.geometry.session import own_model
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.build import build_bar
from slotcoax.geometry.solid.model import Model
from slotcoax.geometry.solid.step import import_solid

_TENON = 1.0  # mm into the wall


def step_bytes(model: Model, as_machined: bool = False) -> bytes:
    """Unless ``as_machined``, the part may reach into the wall, so that the file reads back in the same place."""
    try:
        return _written(model, as_machined, merge_faces=True)
    except Exception:  # merging the two halves' faces is only tidier, and the kernel can fail at it
        return _written(model, as_machined, merge_faces=False)


def _written(model: Model, as_machined: bool, merge_faces: bool) -> bytes:
    with own_model({"Geometry.OCCUnionUnify": merge_faces}) as gmsh, tempfile.TemporaryDirectory() as folder:
        occ, part, bore = gmsh.model.occ, model.part, model.pipe.bore
        if isinstance(part, Bar):
            half = build_bar(occ, part, bore, -1.0, part.length / 2)
            if lopsided := not (as_machined or part.closed or model.mirrored_in_x):
                half, _ = occ.fuse(half, _tenon(occ, part, bore))
            radius = bore + 2 * model.contact + _TENON * lopsided  # a rod that rests on the wall stays whole
            half = _within(occ, half, radius, 0, part.length)
            occ.mirror(other := occ.copy(half), 0, 0, 1, 0)
            occ.fuse(half, other)
        else:
            occ.translate(solid := [import_solid(gmsh, part.part)], *part.shift)
            if as_machined:
                _within(occ, solid, bore, -3 * part.half_length, 3 * part.half_length)
        for dimension in (2, 1, 0):  # what construction left over; parts of the solid are spared
            occ.remove(occ.getEntities(dimension))
        occ.synchronize()
        gmsh.write(str(path := Path(folder) / "coupler.step"))
        return path.read_bytes()


def _within(occ: Any, solid: list[tuple[int, int]], radius: float, low: float, high: float) -> list[tuple[int, int]]:
    """The part of ``solid`` that lies inside a cylinder about the axis, from z = ``low`` to ``high``."""
    cylinder = [(3, occ.addCylinder(0, 0, low, 0, 0, high - low, radius))]
    occ.rotate(cylinder, 0, 0, 0, 0, 0, 1, -math.pi / 2)  # turns its seam away from the bar
    return list(occ.intersect(solid, cylinder)[0])


def _tenon(occ: Any, bar: Bar, bore: float) -> list[tuple[int, int]]:
    """A solid is centred by its bounding box, so a lopsided bar gets a plate, inside the wall, that centres that."""
    low, high = bounds([curve for chain in bar.chains for curve in chain])
    reach = max(-low.real, high.real) + 3 * _TENON
    plate = [(3, occ.addBox(-reach, 0, -1, 2 * reach, 2 * bore, 1 + bar.length / 4))]
    return list(occ.cut(plate, [(3, occ.addCylinder(0, 0, -2, 0, 0, bar.length + 2, bore))])[0])
