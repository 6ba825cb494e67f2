"""A coupler's solid, from its STEP file."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from slotcoax.case.drawings import Drawing
from slotcoax.case.hardware import Coupler
from slotcoax.case.text import decode
from slotcoax.common.errors import CaseError
from slotcoax.geometry.curves import Loop, Points, backwards, moved, signed_area
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.outline.chains import join
from slotcoax.geometry.outline.heal import close_gaps, smooth_kinks
from slotcoax.geometry.solid.step import MOST_FACES, Survey, refusal, survey, too_many_faces

MOST_BYTES = 10_000_000
_UNITS = {"INCH": "in", "FOOT": "ft", "MILLI": "mm", "CENTI": "cm", "MICRO": "um"}


@dataclass(frozen=True, eq=False)
class Solid:
    """``section`` and ``nearest`` are centred in x, in mm. ``units`` is the file's own."""

    drawing: Drawing
    survey: Survey
    section: Loop
    pieces: int
    nearest: Points
    units: str

    @property
    def size(self) -> tuple[float, ...]:
        return tuple(high - low for low, high in zip(self.survey.low, self.survey.high, strict=True))

    @property
    def middle(self) -> tuple[float, ...]:
        return tuple((high + low) / 2 for low, high in zip(self.survey.low, self.survey.high, strict=True))


def load_solid(coupler: Coupler) -> Solid:
    assert coupler.drawing
    if isinstance(outcome := _cached(coupler.drawing), CaseError):
        raise CaseError(outcome.key, outcome.problem)
    return outcome


@lru_cache(maxsize=8)
def _cached(drawing: Drawing) -> Solid | CaseError:
    """A refusal is kept too, so that a search or sweep does not read a bad file again and again."""
    try:
        plain, units = _checked(drawing)
        found = in_kernel(survey, plain)
        centring = -(found.low[0] + found.high[0]) / 2
        section, pieces = _section(drawing, found)
        return Solid(plain, found, moved(section, 1, centring), pieces, found.nearest + centring, units)
    except CaseError as error:
        return error if error.key == "coupler.file" else refusal(drawing, error.problem)


def _checked(drawing: Drawing) -> tuple[Drawing, str]:
    """The file as plain ASCII, and its unit. What can be refused from the text alone is, since that is quick."""
    if len(drawing.content) > MOST_BYTES:
        raise refusal(drawing, f"is over the limit of {MOST_BYTES // 10**6} MB; export the coupler alone")
    text = "" if drawing.content.startswith((b"PK", b"\x1f\x8b")) else decode(drawing.content).strip()
    if not drawing.content.strip():
        raise refusal(drawing, "is empty; export the solid again as STEP")
    if "ISO-10303-21" not in text[:2000]:
        raise refusal(drawing, 'is not a STEP file; export the solid as STEP, or use shape = "outline" for a profile')
    if "END-ISO-10303-21" not in text[-2000:]:
        raise refusal(drawing, "is damaged: it stops before its end; copy or export it again")
    if (faces := len(re.findall(r"=\s*(?:ADVANCED_FACE|FACE_SURFACE)\b", text))) > MOST_FACES:
        raise refusal(drawing, too_many_faces(faces))
    records = re.sub(r"'[^']*'|/\*.*?\*/", "", text, flags=re.DOTALL)
    if missing := set(re.findall(r"#(\d+)", records)) - set(re.findall(r"#(\d+)\s*=", records)):
        raise refusal(drawing, f"is damaged: its record #{min(missing, key=int)} is missing; export it again")
    units = [record for record in text.split(";") if "LENGTH_UNIT" in record and "NAMED_UNIT" in record]
    if faces and not units:
        raise refusal(drawing, "states no unit of length; export it again, in mm or inches")
    stated = next((unit for word, unit in _UNITS.items() if word in "".join(units).upper()), "m")
    return Drawing(drawing.name, text.encode("ascii", "replace") + b"\n"), stated


def _section(drawing: Drawing, found: Survey) -> tuple[Loop, int]:
    """The outside of the cut through the solid's middle, or of its foremost piece, and the number of pieces."""
    size = float(np.linalg.norm(np.subtract(found.high, found.low)[:2]))
    chains = [chain for chain in join(list(found.section), "section", 0.01 * size) if chain.closed]
    if not chains:
        raise refusal(drawing, "has no section half way along z; draw it with its length along z")
    chains.sort(key=lambda chain: -abs(signed_area(chain.points)))
    pieces = [chain for at, chain in enumerate(chains) if not any(larger.encloses(chain) for larger in chains[:at])]
    chains = sorted(pieces, key=lambda chain: chain.points.imag.min())
    curves = chains[0].curves
    return smooth_kinks(close_gaps(curves if signed_area(chains[0].points) > 0 else backwards(curves))[0])[0], len(
        pieces
    )
