"""What stands outside the pipe: [[fins]], [radome], [dipole] and [[mount]]. Lengths are in mm, angles in degrees."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from slotcoax.case import units
from slotcoax.case.schema.hardware import Radome, Slot
from slotcoax.case.values import SIZE, SIZE_OR_ZERO, TURN, CaseTable, Quantity
from slotcoax.common.errors import CaseError

MOST_FINS = 8  # for each slot
MOST_MOUNTS = 8
LEAST_GAP = 0.005  # from a fin to a lip, another fin or the radome, as a fraction of the radius there


class Fin(CaseTable):
    """A radial plate with a half-round tip, repeated with each slot and endless along the pipe."""

    angle: Annotated[float, TURN]
    length: Annotated[float, SIZE_OR_ZERO]
    thickness: Annotated[float, SIZE]


class Dipole(CaseTable):
    """A floating rod with hemispherical ends, centred in front of each slot."""

    length: Annotated[float, SIZE] = Field(description="The rod's overall length, a little under half a wavelength.")
    diameter: Annotated[float, SIZE] = Field(description="The rod's diameter. Its ends are hemispheres.")
    standoff: Annotated[float, SIZE] = Field(description="The distance from the pipe's outside to the rod's axis.")
    tilt: Annotated[float, Quantity(units.ANGLE, -90, 90)] = Field(
        description="The rod's angle from upright. A positive tilt leans its top clockwise, seen from above."
    )

    @property
    def half_span(self) -> float:
        """How far the centre of each end lies to the side of the rod's middle, seen from above."""
        return max(self.length - self.diameter, 0) / 2 * abs(math.sin(math.radians(self.tilt)))

    def reach(self, radius: float) -> float:
        """The farthest that the rod stands from the axis of a pipe of this outside ``radius``."""
        return math.hypot(radius + self.standoff, self.half_span) + self.diameter / 2


class Mount(CaseTable):
    """A pole or a tower's leg: a round pipe, endless and parallel to the antenna."""

    angle: Annotated[float, TURN] = Field(description="The direction of the mount, clockwise from the first slot.")
    distance: Annotated[float, SIZE] = Field(description="The distance from the antenna's axis to the mount's own.")
    diameter: Annotated[float, SIZE] = Field(description="The outside diameter of the pole, or of the tower's leg.")

    @property
    def centre(self) -> complex:
        """Its place in a plane whose real axis runs through the first slot, and whose angles run clockwise."""
        return cmath.rect(self.distance, math.radians(self.angle))


def _listed(name: str, keys: str, most: int, remedy: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, Mapping):  # from a table with single brackets
            return [value]
        if not isinstance(value, list | tuple | None):
            raise ValueError(f"must be [[{name}]] tables, each with {keys}")
        if len(value or ()) > most:
            raise ValueError(f"has {len(value or ())} {name.removesuffix('s')}s, over the limit of {most}; {remedy}")
        return value or None

    return BeforeValidator(read)


Fins = Annotated[
    tuple[Fin, ...] | None,
    _listed("fins", "an angle, a length and a thickness", MOST_FINS, "list those of one slot only"),
]
Mounts = Annotated[
    tuple[Mount, ...] | None,
    _listed("mount", "an angle, a distance and a diameter", MOST_MOUNTS, "list the nearest upright members only"),
]


@dataclass(frozen=True)
class Exterior:
    """The radome, the dipole, and the fins that have a length. These load the slots, and the mounts do not."""

    radome: Radome | None = None
    fins: tuple[Fin, ...] = ()
    dipole: Dipole | None = None

    @property
    def permittivity(self) -> float:
        """The highest relative permittivity outside the pipe."""
        return self.radome.permittivity if self.radome else 1.0

    def reach(self, radius: float) -> tuple[float, str]:
        """The radius of the circle that holds the antenna, for a pipe of this ``radius``, and the part that sets it."""
        return max(
            (radius, "the pipe"),
            (radius + max((fin.length for fin in self.fins), default=-radius), "the fins"),
            (self.dipole.reach(radius) if self.dipole else 0.0, "the dipole"),
            (self.radome.inner_diameter / 2 + self.radome.thickness if self.radome else 0.0, "the radome"),
        )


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
