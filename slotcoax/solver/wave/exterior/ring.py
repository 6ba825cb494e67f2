"""A ring of slots on an endless pipe, with all that stands round it. Lengths are in mm."""

import math
from typing import NamedTuple

from slotcoax.case.model import Case
from slotcoax.case.schema.exterior import Exterior, Mount
from slotcoax.solver.wave.exterior.slot_field import SlotField, even_field
from slotcoax.solver.wave.fins import FinSubdomain, fin_subdomain
from slotcoax.solver.wave.ports import Apertures

TRIANGLE_ORDER = 3  # of the fins' triangles


class Ring(NamedTuple):
    """The slots round a pipe of outside ``radius``. ``bearing`` is the first slot's, in degrees.

    Without a ``field`` from the full-wave solution, the field is uniform across each slot and a half cosine along it.
    """

    radius: float
    width: float
    slots: int
    exterior: Exterior = Exterior()
    bearing: float = 0.0
    mounts: tuple[Mount, ...] = ()
    field: SlotField | None = None

    @classmethod
    def of(cls, case: Case) -> "Ring":
        assert case.slot
        radius, bearing = case.line.bore_radius + (case.line.wall or 0.0), case.antenna and case.antenna.bearing
        return cls(radius, case.slot.width, case.slot.count, case.exterior, bearing or 0.0, case.mount or ())

    def on(self, case: Case) -> "Ring":
        """The ring of a similar case, with this one's field in its slots."""
        other, field = Ring.of(case), self.field
        return other._replace(field=field if other.slots == self.slots else field and field.averaged())

    def unsolved(self) -> "Ring":
        """All that the slots' admittance depends on."""
        return self._replace(bearing=0.0, mounts=(), field=None)

    @property
    def aperture(self) -> float:
        """Half the angle that a slot's field spans."""
        return math.asin(self.width / (2 * self.radius)) + (self.field.overhang if self.field else 0.0) / self.radius

    @property
    def apertures(self) -> Apertures:
        fold = self.slots // self.field.slots if self.field else self.slots
        return Apertures(round(self.radius, 9), self.slots, round(self.aperture, 10), fold)

    @property
    def period(self) -> float:
        """The angle in degrees after which the pattern repeats."""
        return 360.0 if self.mounts else 360 / self.apertures.fold

    @property
    def is_bare(self) -> bool:
        """Whether nothing outside the pipe loads the slots."""
        return self.exterior == Exterior()

    def field_at(self, k: float) -> SlotField:
        """The ring's field or, if it has none, that of a slot half a wavelength long."""
        return self.field or even_field(math.pi / k)


def subdomain_of(ring: Ring, k: float) -> FinSubdomain | None:
    return fin_subdomain(ring.apertures, ring.exterior, k, TRIANGLE_ORDER)
