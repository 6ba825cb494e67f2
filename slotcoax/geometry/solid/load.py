"""A coupler's solid, from its STEP file."""

import re
from dataclasses import dataclass

import numpy as np

from slotcoax.case.drawings import Drawing
from slotcoax.case.schema.hardware import Coupler
from slotcoax.case.text import decode
from slotcoax.case.units import show_length, show_point
from slotcoax.common.arrays import Points, Reals
from slotcoax.common.errors import CaseError, cached_with_refusals
from slotcoax.geometry.curves import Curve, Loop, backwards, moved, signed_area
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.outline.chains import join
from slotcoax.geometry.outline.heal import close_gaps, smooth_kinks
from slotcoax.geometry.solid.pose import POSE_KEYS, PosedFile
from slotcoax.geometry.solid.step import MOST_FACES, Measures, measure, too_many_faces

MOST_BYTES = 10_000_000
_UNITS = {"INCH": "in", "FOOT": "ft", "MILLI": "mm", "CENTI": "cm", "MICRO": "um"}


@dataclass(frozen=True, eq=False)
class Solid:
    """A solid as read from its file.

    ``cuts`` and ``nearest`` are in mm and centred in x, and ``units`` is the file's own unit.
    """

    part: PosedFile
    measures: Measures
    cuts: tuple[Loop, ...]
    nearest: Points
    units: str

    @property
    def size(self) -> tuple[float, ...]:
        return tuple(high - low for low, high in zip(self.measures.low, self.measures.high, strict=True))

    @property
    def middle(self) -> tuple[float, ...]:
        return tuple((high + low) / 2 for low, high in zip(self.measures.low, self.measures.high, strict=True))

    @property
    def size_as_drawn(self) -> str:
        return " by ".join(show_length(side, self.units) for side in np.abs(self.size @ self.part.rotation))

    def show_as_drawn(self, point: Reals) -> str:
        x, y, z = point @ self.part.rotation
        return show_point(complex(x, y), self.units, z)


def load_solid(coupler: Coupler) -> Solid:
    """Read the coupler's solid. Raises CaseError if that fails, or if its orientation is neither given nor obvious."""
    solid = _read(PosedFile.of(coupler))
    (width, height, length), sharp = solid.size, solid.measures.sharp.points
    # If a short, tall part is sharp only at its foot, that shows which way up it is.
    stands = coupler.face or (len(sharp) and sharp[:, 1].min() > solid.middle[1])
    if not coupler.length_axis and (width > 1.001 * length or (height > 1.001 * length and not stands)):
        problem = f"{solid.part.drawing.name} is {solid.size_as_drawn} (x, y, z), so its length is not plainly along z"
        raise CaseError("coupler.length_axis", f"is missing, and {problem}; give {POSE_KEYS}")
    return solid


@cached_with_refusals
def _read(given: PosedFile) -> Solid:
    try:
        plain, units = _checked(given)
        found = in_kernel(measure, part := given._replace(drawing=plain))
        centring, size = -(found.low[0] + found.high[0]) / 2, np.subtract(found.high, found.low)
        cuts = [_outside(cut, 0.01 * float(np.linalg.norm(size[:2]))) for cut in found.cuts]
        if not any(cuts):
            raise given.refusal("could not be cut across; simplify it, and export it again")
        return Solid(
            part, found, tuple(moved(cut, 1, centring) for cut in cuts if cut), found.nearest + centring, units
        )
    except CaseError as error:
        raise (error if error.key == "coupler.file" else given.refusal(error.problem)) from None


def _checked(part: PosedFile) -> tuple[Drawing, str]:
    """The file as plain ASCII, and its unit.

    Faults that show in the text are refused here, with no call to the kernel.
    """
    drawing = part.drawing
    if len(drawing.content) > MOST_BYTES:
        raise part.refusal(f"is over the limit of {MOST_BYTES // 10**6} MB; export the coupler alone")
    text = "" if drawing.content.startswith((b"PK", b"\x1f\x8b")) else decode(drawing.content).strip()
    if not drawing.content.strip():
        raise part.refusal("is empty; export the solid again as STEP")
    if "ISO-10303-21" not in text[:2000]:
        raise part.refusal('is not a STEP file; export the solid as STEP, or use shape = "outline" for a profile')
    if "END-ISO-10303-21" not in text[-2000:]:
        raise part.refusal("is damaged: it stops before its end; copy or export it again")
    if (faces := len(re.findall(r"=\s*(?:ADVANCED_FACE|FACE_SURFACE)\b", text))) > MOST_FACES:
        raise part.refusal(too_many_faces(faces))
    records = re.sub(r"'[^']*'|/\*.*?\*/", "", text, flags=re.DOTALL)
    if missing := set(re.findall(r"#(\d+)", records)) - set(re.findall(r"#(\d+)\s*=", records)):
        raise part.refusal(f"is damaged: its record #{min(missing, key=int)} is missing; export it again")
    stated = _stated_unit(text.split(";"))
    if faces and not stated:
        raise part.refusal("states no unit of length; export it again, in mm or inches")
    return Drawing(drawing.name, text.encode("ascii", "replace") + b"\n"), stated or "mm"


def _stated_unit(records: list[str]) -> str | None:
    """The unit of length that the solid's context names. A file may also hold units that nothing uses."""
    units = {record.partition("=")[0].strip(): record for record in records if "LENGTH_UNIT" in record}
    units = {name: record for name, record in units.items() if "NAMED_UNIT" in record}
    named = [name for record in records if "GLOBAL_UNIT_ASSIGNED" in record for name in re.findall(r"#\d+", record)]
    used = "".join([units[name] for name in named if name in units][:1] or units.values()).upper()
    return next((unit for word, unit in _UNITS.items() if word in used), "m") if units else None


def _outside(cut: tuple[Curve, ...], widest_gap: float) -> Loop:
    """The outer boundary of a cut.

    If the cut is in several pieces, it is that of the piece nearest the inner conductor.
    """
    chains = [chain for chain in join(list(cut), "section", widest_gap) if chain.closed] if cut else []
    if not chains:
        return ()
    front = min(chains, key=lambda chain: chain.points.imag.min())
    return smooth_kinks(close_gaps(front.curves if signed_area(front.points) > 0 else backwards(front.curves))[0])[0]
