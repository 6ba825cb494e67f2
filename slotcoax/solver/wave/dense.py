"""The dense matrix on the interfaces.

Each axial mode of each subdomain adds the Kronecker product of a matrix across the line and a matrix along it.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm, dtrsv
from scipy.linalg.lapack import dgttrf, dgttrs, dlaswp, dsyconv, dsytrf, zgetrf, zgetrs

from slotcoax.common.arrays import Indices, Points, Reals

_MOST_FIELDS = 60  # in the basis of an iterative solve
_PANEL = 32  # the columns that LAPACK factorises together


class Term(NamedTuple):
    """One subdomain's part of the matrix.

    ``blocks`` is its energy as [axial mode, function, function], on the interface ``functions`` that it touches, which
    ascend. ``amplitudes`` expands every shape in its modes, as [axial mode, shape].
    """

    blocks: np.ndarray
    functions: Indices
    amplitudes: np.ndarray


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Each unknown multiplies one of the ``functions`` across the line by one of the ``shapes`` along it.

    Those of one function are consecutive. ``table`` counts all the functions and all the shapes that there are.
    """

    functions: Indices
    shapes: Indices
    table: tuple[int, int]

    def __len__(self) -> int:
        return len(self.functions)

    def last(self, count: int) -> "Unknowns":
        return Unknowns(self.functions[len(self) - count :], self.shapes[len(self) - count :], self.table)

    def spread(self, fields: np.ndarray) -> np.ndarray:
        """From [..., unknown] to [..., function, shape]."""
        found = np.zeros((*fields.shape[:-1], *self.table), fields.dtype)
        found[..., self.functions, self.shapes] = fields
        return found

    def gather(self, tables: np.ndarray) -> np.ndarray:
        """From [..., function, shape] to [..., unknown]."""
        return tables[..., self.functions, self.shapes]

    def assemble(self, terms: list[Term], kind: type = float) -> np.ndarray:
        """The sum of the terms. Only its upper triangle is valid."""
        matrix: np.ndarray = np.zeros((len(self), len(self)), kind)
        for blocks, functions, amplitudes in terms:
            own = np.flatnonzero(np.isin(self.functions, functions, kind="table"))
            places, along = np.searchsorted(functions, self.functions[own]), amplitudes.T[self.shapes[own]]
            across, is_a_run = blocks.transpose(1, 2, 0).copy(), (np.diff(own) == 1).all()
            for first, stop in pairwise(np.flatnonzero(np.diff(places, prepend=-1, append=-1)).tolist()):
                right = across[places[first]].take(places[first:], axis=0)
                right *= along[first:]
                columns = slice(own[first], own[-1] + 1) if is_a_run else own[first:]
                matrix[own[first] : own[stop - 1] + 1, columns] += along[first:stop] @ right.T
        return matrix

    def multiply(self, terms: list[Term], outside: Points, fields: Reals) -> Points:
        """Multiply each row of ``fields`` by the whole matrix, without assembling the ``terms`` inside the pipe."""
        tables, products = self.spread(fields), np.zeros((len(fields), *self.table))
        for blocks, functions, amplitudes in terms:
            modes = amplitudes @ tables[:, functions].reshape(-1, self.table[1]).T
            own = (modes.reshape(len(blocks), len(fields), -1) @ blocks).reshape(modes.shape).T @ amplitudes
            products[:, functions] += own.reshape(len(fields), len(functions), -1)
        result, real = self.gather(products).astype(complex), len(self) - len(outside)
        result[:, real:] += fields[:, real:] @ outside
        return result


def mirrored(matrix: np.ndarray) -> np.ndarray:
    """The symmetric matrix that has this one's upper triangle."""
    return np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)


class Factors:
    """The factors of a real symmetric matrix, with the complex block ``outside`` added to its last rows and columns.

    ``matrix`` has its upper triangle. The unknowns inside the pipe are eliminated in real arithmetic, which is four
    times as fast. Their block is factorised as LDLᵀ, where D is tridiagonal (Bunch and Kaufman, 1977).
    """

    def __init__(self, matrix: Reals, outside: Points) -> None:
        self._real = real = len(matrix) - len(outside)
        if not real:
            return
        self._scale = scale = np.abs(np.diag(matrix)[:real, None]) ** -0.5
        inside = matrix[:real, :real] * scale
        inside *= scale.T
        packed, pivots, _ = dsytrf(inside.T, lower=True, lwork=_PANEL * real, overwrite_a=True)
        self._lower, beside, _ = dsyconv(packed, pivots, lower=True, overwrite_a=True)
        self._middle = dgttrf(beside[:-1], np.diag(self._lower), beside[:-1])[:5]
        swaps = np.where(beside, np.arange(real), np.abs(pivots) - 1)  # of a 2 × 2 pivot, only the second row is moved
        self._order = dlaswp(np.arange(real)[:, None], swaps)[:, 0].astype(np.intp)
        if len(outside):
            halfway = dtrsm(1, self._lower, (scale * matrix[:real, real:])[self._order], lower=True, diag=True)
            self._coupling = dgttrs(*self._middle, halfway)[0]
            self._outer = zgetrf(mirrored(matrix[real:, real:]) + outside - halfway.T @ self._coupling)[:2]

    def solve(self, load: np.ndarray) -> Points:
        field, real = load.astype(complex), self._real
        if real:
            parts = field[:, None].view(float)  # the real and the imaginary part, as columns
            halfway = self._triangular((self._scale * parts[:real])[self._order], transposed=False)
            inside = dgttrs(*self._middle, halfway)[0]
            if len(field) > real:
                parts[real:] -= self._coupling.T @ halfway
                field[real:] = zgetrs(*self._outer, field[real:])[0]
                inside -= self._coupling @ parts[real:]
            parts[self._order] = self._triangular(inside, transposed=True) * self._scale[self._order]
        return field

    def _triangular(self, columns: Reals, transposed: bool) -> Reals:
        # BLAS takes longer over two columns together than over each alone.
        return np.array([dtrsv(self._lower, one, lower=True, trans=transposed, diag=True) for one in columns.T]).T


class NearbySolver:
    """Solves with matrices near the one whose ``factors`` and solution ``field`` are known.

    This is Galerkin's method on a basis that starts with that solution. The basis grows by the preconditioned residual
    until that is small. It is kept from one frequency to the next, so later frequencies need few steps or none.
    """

    def __init__(self, unknowns: Unknowns, factors: Factors, field: Points) -> None:
        self._unknowns, self._factors, self._basis = unknowns, factors, np.zeros((0, len(field)))
        self._extend(field)

    def _extend(self, field: Points) -> Reals:
        """Add a field's real and imaginary parts to the orthonormal basis, and return the new rows."""
        new = np.linalg.qr(np.vstack([self._basis, field.real, field.imag]).T)[0].T[len(self._basis) :]
        self._basis = np.vstack([self._basis, new])
        return new

    def solve(self, terms: list[Term], outside: Points, load: Reals, tolerance: float) -> tuple[Points, complex] | None:
        """The field and its reaction with the load, or None if the method does not converge."""
        products = self._unknowns.multiply(terms, outside, self._basis)
        while len(self._basis) < _MOST_FIELDS:
            weights = np.linalg.solve(self._basis @ products.T, self._basis @ load)
            field, residual = weights @ self._basis, load - weights @ products
            step = self._factors.solve(residual)
            if np.linalg.norm(step) <= tolerance * np.linalg.norm(field):
                return field + step, complex(load @ field + residual @ step)  # this form is stationary
            products = np.vstack([products, self._unknowns.multiply(terms, outside, self._extend(step))])
        return None
