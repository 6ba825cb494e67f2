"""The dense matrix on the interfaces.

Each axial mode of each subdomain adds the Kronecker product of a matrix across the line and a matrix along it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.linalg.lapack import dgetrs

from slotcoax.common.arrays import Indices, Points, Reals

_MOST_FIELDS = 60  # in the basis of an iterative solve


@dataclass(frozen=True, eq=False)
class Group:
    """A block of unknowns, at ``place``: every product of its ``functions`` with its ``shapes``.

    The functions vary across the line and the shapes along it. ``finest`` marks the products of highest order.
    """

    is_axial: bool
    functions: Indices
    shapes: Reals  # their values at the Gauss points along the line
    finest: np.ndarray
    place: slice


class Member(NamedTuple):
    """A group as one subdomain sees it.

    ``places`` numbers its functions among the subdomain's, and ``amplitudes`` expands its shapes in the axial modes.
    """

    group: Group
    places: Indices
    amplitudes: np.ndarray


Term = tuple[tuple[np.ndarray, ...], list[Member]]  # a subdomain's three blocks for each axial mode, and its members


def add_term(matrix: np.ndarray, blocks: tuple[np.ndarray, ...], members: list[Member], start: int = 0) -> None:
    """Add one subdomain's term to ``matrix``, which holds the unknowns from ``start`` onward."""
    for index, (one, rows, left) in enumerate(members):
        for other, columns, right in members[index:]:
            block = blocks[one.is_axial + other.is_axial]
            block = (block.swapaxes(1, 2) if one.is_axial > other.is_axial else block)[:, rows[:, None], columns]
            sums = block.reshape(len(left), -1).T @ (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
            sums = sums.reshape(len(rows), len(columns), left.shape[1], right.shape[1]).swapaxes(1, 2)
            own_rows, own_columns = (slice(own.place.start - start, own.place.stop - start) for own in (one, other))
            sums = sums.reshape(own_rows.stop - own_rows.start, own_columns.stop - own_columns.start)
            matrix[own_rows, own_columns] += sums
            if other is not one:
                matrix[own_columns, own_rows] += sums.T


def apply_terms(terms: list[Term], outside: Points, fields: Reals) -> Points:
    """Multiply each row of ``fields`` by the whole matrix, without assembling the ``terms`` inside the pipe."""
    result, real = np.zeros(fields.shape, complex), fields.shape[1] - len(outside)
    result[:, real:] = fields[:, real:] @ outside
    for (transverse, mixed, axial), members in terms:
        e, u = modes = [np.zeros((len(own), len(fields), own.shape[1])) for own in (transverse, axial)]
        for group, places, amplitudes in members:
            own = fields[:, group.place].reshape(len(fields), len(places), -1)
            modes[group.is_axial].transpose(1, 2, 0)[:, places] = own @ amplitudes.T
        products = (e @ transverse + u @ mixed.mT).transpose(1, 2, 0), (e @ mixed + u @ axial).transpose(1, 2, 0)
        for group, places, amplitudes in members:
            result[:, group.place] += (products[group.is_axial][:, places] @ amplitudes).reshape(len(fields), -1)
    return result


class Factors:
    """The LU factors of a real ``matrix`` with the complex block ``outside`` added to its last rows and columns.

    The unknowns inside the pipe are eliminated in real arithmetic, which is four times as fast.
    """

    def __init__(self, matrix: Reals, outside: Points) -> None:
        self._real = real = len(matrix) - len(outside)
        self._scale = scale = np.abs(np.diag(matrix)[:real, None]) ** -0.5
        if real:
            inside = matrix[:real, :real] * scale
            inside *= scale.T
            self._inside = lu_factor(inside.T, overwrite_a=True, check_finite=False)
            self._coupling = self._within(matrix[:real, real:])
            self._outer = lu_factor(matrix[real:, real:] + outside - matrix[real:, :real] @ self._coupling)

    def _within(self, loads: Reals) -> Reals:
        return self._scale * dgetrs(*self._inside, self._scale * loads)[0]

    def solve(self, load: np.ndarray) -> Points:
        if not self._real:
            return np.zeros(0, complex)
        own = load[: self._real, None].astype(complex).view(float)
        outer = lu_solve(self._outer, load[self._real :] - (self._coupling.T @ own) @ [1, 1j], check_finite=False)
        # LAPACK takes longer over two columns together than over each alone.
        inside = np.hstack([self._within(part) if part.any() else part for part in (own[:, :1], own[:, 1:])])
        inside -= self._coupling @ outer[:, None].astype(complex).view(float)
        return np.append(inside @ [1, 1j], outer)


class NearbySolver:
    """Solves with matrices near the one whose ``factors`` and solution ``field`` are known.

    This is Galerkin's method on a basis that starts with that solution. The basis grows by the preconditioned residual
    until that is small. It is kept from one frequency to the next, so later frequencies need few steps or none.
    """

    def __init__(self, factors: Factors, field: Points) -> None:
        self._factors, self._basis = factors, np.zeros((0, len(field)))
        self._extend(field)

    def _extend(self, field: Points) -> Reals:
        """Add a field's real and imaginary parts to the orthonormal basis, and return the new rows."""
        new = np.linalg.qr(np.vstack([self._basis, field.real, field.imag]).T)[0].T[len(self._basis) :]
        self._basis = np.vstack([self._basis, new])
        return new

    def solve(self, terms: list[Term], outside: Points, load: Reals, tolerance: float) -> tuple[Points, complex] | None:
        """The field and its reaction with the load, or None if the method does not converge."""
        products = apply_terms(terms, outside, self._basis)
        while len(self._basis) < _MOST_FIELDS:
            weights = np.linalg.solve(self._basis @ products.T, self._basis @ load)
            field, residual = weights @ self._basis, load - weights @ products
            step = self._factors.solve(residual)
            if np.linalg.norm(step) <= tolerance * np.linalg.norm(field):
                return field + step, complex(load @ field + residual @ step)  # this form is stationary
            products = np.vstack([products, apply_terms(terms, outside, self._extend(step))])
        return None
