"""What stands outside the pipe: the [[fins]] and the [radome]. Lengths are in mm and angles in degrees."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Any

from pydantic import BeforeValidator

from slotcoax.case.schema.hardware import Radome, Slot
from slotcoax.case.values import SIZE, SIZE_OR_ZERO, TURN, CaseTable
from slotcoax.common.errors import CaseError

MOST_FINS = 8  # for each slot
LEAST_GAP = 0.005  # from a fin to a lip, another fin or the radome, as a fraction of the radius there


class Fin(CaseTable):
    """A radial plate with a half-round tip, repeated with each slot and endless along the pipe."""

    angle: Annotated[float, TURN]
    length: Annotated[float, SIZE_OR_ZERO]
    thickness: Annotated[float, SIZE]


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):  # from [fins] with single brackets
        return [value]
    if not isinstance(value, list | tuple | None):
        raise ValueError("must be [[fins]] tables, each with an angle, a length and a thickness")
    if len(value or ()) > MOST_FINS:
        raise ValueError(f"has {len(value or ())} fins, over the limit of {MOST_FINS}; list those of one slot only")
    return value or None


Fins = Annotated[tuple[Fin, ...] | None, BeforeValidator(_listed)]


@dataclass(frozen=True)
class Exterior:
    """The radome, and the fins that have a length. A solve of the outside depends only on these and the pipe."""

    radome: Radome | None = None
    fins: tuple[Fin, ...] = ()

    @property
    def permittivity(self) -> float:
        """The highest relative permittivity outside the pipe."""
        return self.radome.permittivity if self.radome else 1.0


def lip_angle(slot: Slot, radius: float) -> float:
    """The angle from a slot's centre line to the end of its lip's rounding, on a pipe of this outside ``radius``."""
    return math.degrees(math.asin(min(1.0, (slot.width / 2 + slot.lip_radius) / max(radius - slot.lip_radius, 1e-9))))


def root_angle(thickness: float, radius: float) -> float:
    """Half the angle that a fin's root takes up, including half of the least gap beside it."""
    return math.degrees(math.asin(min(1.0, thickness / 2 / radius)) + LEAST_GAP / 2)


def check_fins(
    fins: tuple[Fin, ...], slot: Slot | None, radome: Radome | None, radius: float, show: Callable[[float], str]
) -> None:
    """Raises CaseError unless the fins fit on a pipe of this outside ``radius``."""
    if not slot:
        raise CaseError("fins", "stand beside a slot, and this pipe has none; add [slot], or remove [[fins]]")
    pitch, standing = 360 / slot.count, [(index, fin) for index, fin in enumerate(fins) if fin.length]
    for index, fin in standing:
        least = lip_angle(slot, radius) + root_angle(fin.thickness, radius) + math.degrees(LEAST_GAP / 2)
        if least >= pitch / 2 or fin.thickness > radius:
            problem = f"{show(fin.thickness)} is more than the pipe has room for"
            raise CaseError(f"fins.{index}.thickness", f"{problem}; check its unit, or use a thinner fin")
        if abs(math.remainder(fin.angle, pitch)) < least:
            slots = "the slot's centre line" if slot.count == 1 else f"each slot, and they are {pitch:.4g}° apart"
            remedy = f"keep it at least {math.ceil(10 * least) / 10:g}° from {slots}"
            raise CaseError(f"fins.{index}.angle", f"{fin.angle:g}° puts the fin on a slot or its lip; {remedy}")
        if radome and fin.length > (room := radome.inner_diameter / 2 * (1 - LEAST_GAP) - radius):
            shorter = f"keep it under {show(room)}, or " if room > 0 else ""
            raise CaseError(
                f"fins.{index}.length",
                f"{show(fin.length)} takes the fin into the radome; {shorter}"
                f"make radome.inner_diameter over {show(2 * (radius + fin.length) / (1 - LEAST_GAP))}",
            )
    for (first, one), (second, other) in combinations(standing, 2):
        least = root_angle(one.thickness, radius) + root_angle(other.thickness, radius)
        if abs(math.remainder(other.angle - one.angle, pitch)) < least:
            repeated = f", since each fin is repeated every {pitch:.4g}°" if slot.count > 1 else ""
            raise CaseError(
                f"fins.{second}.angle",
                f"at {other.angle:g}° the fin crosses fins.{first} at {one.angle:g}°{repeated}; "
                f"keep them at least {math.ceil(10 * least) / 10:g}° apart, or remove one",
            )
