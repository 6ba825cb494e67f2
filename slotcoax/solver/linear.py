"""Symmetric positive definite systems whose pattern is analysed once and factorised many times."""

import threading

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from slotcoax.errors import SolveError
from slotcoax.geometry.curves import Indices, Reals


class System:
    """The part of a matrix that couples the ``kept`` unknowns. Entry k adds to (``rows[k]``, ``columns[k]``) and to
    its mirror image."""

    def __init__(self, rows: Indices, columns: Indices, kept: NDArray[np.bool_]) -> None:
        self.dofs = np.flatnonzero(kept)
        size, rank = len(self.dofs), np.cumsum(kept) - 1
        self._used = np.flatnonzero(kept[rows] & kept[columns])
        first, second = rank[rows[self._used]], rank[columns[self._used]]
        places, self._slots = np.unique(
            np.maximum(first, second) * size + np.minimum(first, second), return_inverse=True
        )
        column_starts = np.searchsorted(places, np.arange(size + 1) * size)
        self._upper = csc_matrix((np.ones(len(places)), places % size, column_starts), shape=(size, size))
        self._factors: qdldl.Solver | None = None
        self._lock = threading.Lock()  # the factors are updated in place

    def solve(self, entries: Reals, load: Reals) -> Reals:
        with self._lock:
            self._upper.data = np.bincount(self._slots, entries[self._used])
            try:
                if self._factors is None:
                    self._factors = qdldl.Solver(self._upper, upper=True)
                else:
                    self._factors.update(self._upper, upper=True)
            except (RuntimeError, ValueError) as error:
                raise SolveError(f"the finite-element matrix cannot be factorised ({error})") from None
            return self._factors.solve(load)
