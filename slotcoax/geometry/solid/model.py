"""What a 3D solve depends on, and the mesh that it gets."""

import math
from dataclasses import dataclass, replace

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.solid.bar import Bar
from slotcoax.geometry.solid.pose import PosedFile

# A disturbance decays along the line by about e^−π for each annulus, which is the distance from the inner conductor to
# the wall. So the mesh ends this many annuli past the bar, and holds this many annuli of the bar's uniform middle. Each
# end plane then reflects under 1% of a disturbance that is itself a few percent of the peak.
BEYOND, MIDDLE = 1.1, 0.8


@dataclass(frozen=True)
class Pipe:
    """The closed pipe with its ``count`` couplers. ``centre`` is the inner conductor's, with the first on +y."""

    inner: float
    bore: float
    count: int
    centre: complex

    @property
    def annulus(self) -> float:
        return self.bore - self.inner

    def by_the_first_coupler(self, points: Reals) -> np.ndarray:
        """Which points belong to the first coupler.

        In a centred line the other couplers only repeat its field. With an offset, every point counts.
        """
        return np.abs(np.arctan2(points[:, 0], points[:, 1])) <= (
            math.pi if self.centre else math.pi / self.count + 1e-9
        )

    def narrowed(self, by: float) -> "Pipe":
        return replace(self, bore=self.bore - by)


@dataclass(frozen=True)
class PlacedSolid:
    """A STEP file's solid, moved by ``shift``."""

    part: PosedFile
    shift: tuple[float, float, float]
    half_length: float
    mirrored_in_z: bool


@dataclass(frozen=True)
class Model:
    """All that a 3D solve depends on. Metal that stops within ``contact`` of the wall is taken to touch it."""

    pipe: Pipe
    part: Bar | PlacedSolid
    mirrored_in_x: bool
    contact: float


@dataclass(frozen=True)
class Fineness:
    """How fine a mesh is.

    ``turn`` is the angle in radians that an edge may span wherever the peak may lie. ``suspects`` lists further such
    places.
    """

    turn: float
    order: int
    suspects: tuple[tuple[float, float, float], ...] = ()
    attempt: int = 0


@dataclass(frozen=True)
class Symmetry:
    """The mesh spans ``sweep`` radians clockwise from +y, and runs from ``low`` to ``high`` along the line."""

    sweep: float
    low: float
    high: float
    mirrored_at_low: bool

    def planes(self) -> list[tuple[Reals, float]]:
        """The normal and level of each plane that bounds the mesh."""
        sides = [0.0, -self.sweep] if self.sweep < math.tau else []
        upright = [(np.array([math.cos(angle), math.sin(angle), 0]), 0.0) for angle in sides]
        return [*upright, *((np.array([0, 0, 1.0]), level) for level in (self.low, self.high))]

    def images(self) -> list[tuple[Reals, Reals]]:
        """The matrix and the shift of each copy of the mesh that makes up the whole.

        The first copy is the mesh itself.
        """
        matrices = [np.eye(3)]
        for index in range(1, round(math.tau / self.sweep)):
            normal = np.array([math.cos(index * self.sweep), -math.sin(index * self.sweep), 0])
            matrices.append((np.eye(3) - 2 * np.outer(normal, normal)) @ matrices[-1])
        flipped = [(matrix * [1, 1, -1], np.array([0, 0, 2 * self.low])) for matrix in matrices]
        return [(matrix, np.zeros(3)) for matrix in matrices] + (flipped if self.mirrored_at_low else [])


@dataclass(frozen=True, eq=False)
class SolidMesh:
    """Each tetrahedron's and each metal triangle's vertices ascend.

    ``nodes[k]`` puts triangle k on the exact surface: they are its points at ``lattice(order)``. ``turns[k]`` is the
    angle that the surface turns through over the triangle's length, and is infinite where the air beside it is far
    coarser.
    """

    vertices: Reals
    tetrahedra: Indices
    triangles: Indices
    surface: Indices
    order: int
    nodes: Reals
    turns: Reals
    symmetry: Symmetry
