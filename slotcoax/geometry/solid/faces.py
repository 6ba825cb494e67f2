"""Sampling a face in the CAD kernel."""

from typing import Any

import numpy as np

from slotcoax.common.arrays import Reals


def face_grid(gmsh: Any, face: int, across: int, along: int) -> tuple[Reals, Reals]:
    """Parameters and points at the middles of a grid of cells over a face's untrimmed surface."""
    low, high = gmsh.model.getParametrizationBounds(2, face)
    fractions = np.stack(
        np.meshgrid(*((np.arange(count) + 0.5) / count for count in (across, along)), indexing="ij"), -1
    )
    parameters = (low + (high - low) * fractions).reshape(-1, 2)
    return parameters, gmsh.model.getValue(2, face, parameters.ravel()).reshape(-1, 3)
