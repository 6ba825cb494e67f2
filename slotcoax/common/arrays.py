"""The types of the NumPy arrays that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]  # of a cross-section, as x + iy
Reals = NDArray[np.float64]
Phasors = NDArray[np.complexfloating]
Indices = NDArray[np.intp]
