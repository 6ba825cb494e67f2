"""The orientation of a drawn solid. All other code sees it with its length along z and its face toward −y."""

from typing import Any, NamedTuple

import numpy as np

from slotcoax.case.drawings import Drawing
from slotcoax.case.schema.hardware import Coupler
from slotcoax.common.arrays import Reals
from slotcoax.common.errors import CaseError

POSE_KEYS = 'coupler.length_axis (like "x") and coupler.face (like "-y", the side toward the inner conductor)'


class PosedFile(NamedTuple):
    """A STEP file, and which of its axes lie along the part's length and toward its face."""

    drawing: Drawing
    length_axis: str = "z"
    face: str = "-y"

    @classmethod
    def of(cls, coupler: Coupler) -> "PosedFile":
        assert coupler.drawing
        return cls(coupler.drawing, coupler.length_axis or "z", coupler.face or "-y")

    @property
    def rotation(self) -> Reals:
        """The rotation from the file's axes to the model's."""
        along, back = _direction(self.length_axis), -_direction(self.face)
        return np.array([np.cross(back, along), back, along])

    def turn(self, occ: Any, solid: tuple[int, int]) -> None:
        from scipy.spatial.transform import Rotation

        axis = Rotation.from_matrix(self.rotation).as_rotvec()
        if angle := float(np.linalg.norm(axis)):
            occ.rotate([solid], 0, 0, 0, *axis / angle, angle)

    def refusal(self, problem: str) -> CaseError:
        return CaseError("coupler.file", f"{self.drawing.name}: {problem}")


def _direction(axis: str) -> Reals:
    return np.eye(3)["xyz".index(axis[-1])] * (-1 if axis[0] == "-" else 1)
