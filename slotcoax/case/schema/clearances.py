"""Whether the dipoles and the mounts fit beside the rest of the antenna. Lengths are in mm.

Seen from above, a point is a complex number whose real axis runs through the first slot, with angles clockwise.
"""

import cmath
import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from slotcoax.case.schema.exterior import Dipole, Exterior, Fin, Mount
from slotcoax.case.schema.hardware import Radome, Slot
from slotcoax.common.errors import CaseError

# The rod acts on its surroundings as a current along its axis, which sets the range of the method.
LEAST_SLENDERNESS = 5.0  # the rod's length over its diameter
GAP_TO_METAL, GAP_TO_THE_RADOME = 1.0, 0.5  # the least clear gaps, in the rod's diameters
LEAST_STANDOFF = 0.4  # in slot widths
NEAREST_METAL = 0.1  # the least distance from the rod's axis to other metal, in the rod's lengths
_ALONG_THE_ROD = np.linspace(-1, 1, 101)

Show = Callable[[float], str]


def distance_to_a_fin(dipole: Dipole, fin: Fin, slots: int, radius: float) -> float:
    """From the rod's axis to the surface of the nearest copy of a fin."""
    turns = np.exp(-1j * (math.radians(fin.angle) + math.tau * np.arange(slots)[:, None] / slots))
    points = (radius + dipole.standoff + 1j * dipole.half_span * _ALONG_THE_ROD) * turns
    nearest = points.real.clip(0, radius + fin.length - fin.thickness / 2)
    return float(np.abs(points - nearest).min()) - fin.thickness / 2


def distance_between_rods(dipole: Dipole, slots: int, radius: float) -> float:
    """From one rod's axis to that of its neighbour round the pipe."""
    if slots == 1:
        return math.inf
    along, tilt = (dipole.length - dipole.diameter) / 2 * _ALONG_THE_ROD, math.radians(dipole.tilt)
    points, heights = radius + dipole.standoff + 1j * along * math.sin(tilt), along * math.cos(tilt)
    across = np.abs(points[:, None] - points * cmath.rect(1, math.tau / slots))
    return float(np.hypot(across, heights[:, None] - heights).min())


def least_distance(dipole: Dipole) -> float:
    """The nearest that the rod's axis may come to other metal."""
    return max((GAP_TO_METAL + 0.5) * dipole.diameter, NEAREST_METAL * dipole.length)


def check_dipole(
    dipole: Dipole, fins: tuple[Fin, ...], slot: Slot | None, radome: Radome | None, radius: float, show: Show
) -> None:
    """Raises CaseError if a rod touches anything, or is nearer to it than the method allows."""
    if not slot:
        raise CaseError("dipole", "stands in front of a slot, and this pipe has none; add [slot], or remove [dipole]")
    if dipole.length < LEAST_SLENDERNESS * dipole.diameter:
        raise CaseError(
            "dipole.diameter",
            f"{show(dipole.diameter)} is too thick for a rod {show(dipole.length)} long, where the model no longer "
            f"holds; check both units, or keep it under {show(dipole.length / LEAST_SLENDERNESS)}",
        )
    half, least = dipole.diameter / 2, least_distance(dipole)

    def trouble(gap: float, part: str) -> str:
        return f"the rod touches {part}" if gap <= 0 else f"the rod is {show(gap)} from {part}, too near for the model"

    if dipole.standoff < (needed := max(least, LEAST_STANDOFF * slot.width)):
        problem = f"at {show(dipole.standoff)} {trouble(dipole.standoff - half, 'the pipe')}"
        raise CaseError("dipole.standoff", f"{problem}; use at least {show(1.001 * needed)}")
    for index, fin in enumerate(fins):
        if fin.length and (distance := distance_to_a_fin(dipole, fin, slot.count, radius)) < least:
            raise CaseError(
                "dipole",
                f"{trouble(distance - half, f'fins.{index}')}; keep them {show(1.001 * least - half)} apart, with less "
                "dipole.tilt, or with that fin shorter or further from the slot",
            )
    if (distance := distance_between_rods(dipole, slot.count, radius)) < least + half:
        raise CaseError(
            "dipole",
            f"{trouble(distance - 2 * half, 'that of the next slot')}; keep them {show(1.001 * least - half)} apart, "
            "with less dipole.tilt, more dipole.standoff or fewer slots",
        )
    if radome and (gap := radome.inner_diameter / 2 - dipole.reach(radius)) < GAP_TO_THE_RADOME * dipole.diameter:
        inside = dipole.standoff + radius < radome.inner_diameter / 2 + radome.thickness + half
        wanted = 2.001 * (dipole.reach(radius) + GAP_TO_THE_RADOME * dipole.diameter)
        raise CaseError(
            "dipole.standoff",
            f"{trouble(gap, 'the radome') if inside else 'the rod is outside the radome'}; use less standoff or tilt, "
            f"or make radome.inner_diameter at least {show(wanted)}",
        )


def check_mounts(mounts: tuple[Mount, ...], exterior: Exterior, slot: Slot | None, radius: float, show: Show) -> None:
    """Raises CaseError unless every mount is clear of the others, and of the circle that holds the antenna."""
    if not slot:
        raise CaseError("mount", "changes the pattern, and this pipe has no slot; add [slot], or remove [[mount]]")
    reach, part = exterior.reach(radius)
    for index, mount in enumerate(mounts):
        if mount.distance - mount.diameter / 2 <= reach:
            problem = _touched(mount, exterior, slot.count, radius) or (
                f"stands inside the circle round {part}, where the model no longer holds"
            )
            raise CaseError(
                f"mount.{index}.distance",
                f"at {show(mount.distance)} the mount {problem}; measure it from the antenna's axis to the mount's, "
                f"and make it over {show(1.001 * (reach + mount.diameter / 2))}",
            )
    for (first, one), (second, other) in combinations(enumerate(mounts), 2):
        if abs(one.centre - other.centre) <= (least := (one.diameter + other.diameter) / 2):
            raise CaseError(
                f"mount.{second}", f"touches mount.{first}; keep their axes over {show(least)} apart, or remove one"
            )


def _touched(mount: Mount, exterior: Exterior, slots: int, radius: float) -> str | None:
    half = mount.diameter / 2
    if mount.distance - half <= radius:
        return "touches the pipe"
    for fin in exterior.fins:
        for slot in range(slots):
            own = mount.centre * cmath.rect(1, -math.radians(fin.angle) - math.tau * slot / slots)
            if abs(own - min(max(own.real, 0), radius + fin.length - fin.thickness / 2)) <= half + fin.thickness / 2:
                return f"touches the fin at {fin.angle:g}°"
    if exterior.radome and mount.distance + half >= exterior.radome.inner_diameter / 2:
        return "touches the radome"
    return None
