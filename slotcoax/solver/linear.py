"""Symmetric positive definite systems whose pattern is analysed once and factorised many times."""

import threading

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.errors import SolveError

Mask = NDArray[np.bool_]
_RESIDUAL = 1e-9  # rounding leaves about 1e-15


class SymmetricMatrix:
    """The part of a matrix that couples the unknowns ``dofs``, held as its upper triangle."""

    def __init__(self, dofs: Indices, used: Indices, slots: Indices, rows: Indices, columns: Indices) -> None:
        """Entry ``used[k]`` of the whole matrix adds to nonzero ``slots[k]``, at that row and column of the part."""
        self.dofs, self._used, self._slots, self._places = dofs, used, slots, (rows, columns)
        column_starts = np.searchsorted(columns, np.arange(len(dofs) + 1))
        self._upper = csc_matrix((np.ones(len(rows)), rows, column_starts), shape=(len(dofs), len(dofs)))
        self._lower = self._upper.T  # shares its numbers
        self._factors: qdldl.Solver | None = None
        self._lock = threading.Lock()  # the factors are updated in place

    @classmethod
    def of(cls, rows: Indices, columns: Indices, kept: Mask) -> "SymmetricMatrix":
        """Entry k of the whole matrix adds to (``rows[k]``, ``columns[k]``) and to its mirror image."""
        size, rank = int(kept.sum()), np.cumsum(kept) - 1
        used = np.flatnonzero(kept[rows] & kept[columns])
        first, second = rank[rows[used]], rank[columns[used]]
        short = np.min_scalar_type(size)  # NumPy sorts 16-bit keys by radix, far quicker than np.unique would
        low, high = np.minimum(first, second).astype(short), np.maximum(first, second).astype(short)
        order = np.argsort(low, kind="stable")
        order = order[np.argsort(high[order], kind="stable")]
        low, high = low[order], high[order]
        new = np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1]))
        return cls(np.flatnonzero(kept), used[order], np.cumsum(new) - 1, low[new].astype(int), high[new].astype(int))

    def restricted(self, kept: Mask) -> "SymmetricMatrix":
        """A smaller part, without sorting again."""
        own, (rows, columns) = kept[self.dofs], self._places
        stays, rank = own[rows] & own[columns], np.cumsum(own) - 1
        feeds = stays[self._slots]
        slots = (np.cumsum(stays) - 1)[self._slots[feeds]]
        return SymmetricMatrix(self.dofs[own], self._used[feeds], slots, rank[rows[stays]], rank[columns[stays]])

    def solve(self, entries: Reals, load: Reals, checked: bool = True) -> Reals:
        """The solution over all unknowns, zero outside ``dofs``, for the matrix with these ``entries``."""
        load, whole = load[self.dofs], np.zeros(len(load))
        with self._lock:
            upper = self._upper
            upper.data[:] = np.bincount(self._slots, entries[self._used])
            try:
                if self._factors is None:
                    self._factors = qdldl.Solver(upper, upper=True)
                else:
                    self._factors.update(upper, upper=True)
            except (RuntimeError, ValueError) as error:
                raise SolveError(f"the finite-element matrix cannot be factorised ({error})") from None
            whole[self.dofs] = solution = self._factors.solve(load)
            if not checked:
                return whole
            # QDLDL's update does not report a failed factorisation, so the answer is checked.
            diagonal = upper.data[upper.indptr[1:] - 1] * solution
            residual = upper @ solution + self._lower @ solution - diagonal - load
        if not np.abs(residual).max() <= _RESIDUAL * (np.abs(diagonal).max() + np.abs(load).max()) < np.inf:
            raise SolveError("the linear solver gave a wrong solution; upgrade qdldl, and run `slotcoax validate`")
        return whole

    def __reduce__(self) -> tuple[type, tuple[Indices, ...]]:
        return SymmetricMatrix, (self.dofs, self._used, self._slots, *self._places)  # factors cannot be pickled
