"""The dense matrix on the interfaces.

Each axial mode of each subdomain adds the Kronecker product of a matrix across the line and a matrix along it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from slotcoax.common.arrays import Indices, Points, Reals

_RESIDUAL, _MOST_STEPS = 3e-5, 20  # of an iterative solve


@dataclass(frozen=True, eq=False)
class Group:
    """A block of unknowns that starts at ``first``: every product of its ``functions`` with its ``shapes``.

    The functions vary across the line and the shapes along it. ``finest`` marks the products of highest order.
    """

    is_axial: bool
    functions: Indices
    shapes: Reals  # their values at the Gauss points along the line
    finest: np.ndarray
    first: int

    @property
    def place(self) -> slice:
        return slice(self.first, self.first + len(self.functions) * len(self.shapes))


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


def apply_terms(terms: list[Term], field: Points) -> Points:
    """Multiply ``field`` by the whole matrix, without assembling it."""
    result = np.zeros(len(field), complex)
    for (transverse, mixed, axial), members in terms:
        e, u = modes = [np.zeros((*own.shape[:2], 1), complex) for own in (transverse, axial)]
        for group, places, amplitudes in members:
            modes[group.is_axial][:, places, 0] = amplitudes @ field[group.place].reshape(len(places), -1).T
        products = _times(transverse, e) + _times(mixed, u), _times(mixed.swapaxes(1, 2), e) + _times(axial, u)
        for group, places, amplitudes in members:
            result[group.place] += (products[group.is_axial][:, places, 0].T @ amplitudes).ravel()
    return result


def _times(matrices: np.ndarray, vectors: Points) -> Points:
    """Multiply matrices by complex vectors, without converting real matrices to complex ones."""
    return matrices @ vectors if np.iscomplexobj(matrices) else (matrices @ vectors.view(float)).view(complex)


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
        return self._scale * lu_solve(self._inside, self._scale * loads, check_finite=False)

    def solve(self, load: np.ndarray) -> Points:
        if not self._real:
            return np.zeros(0, complex)
        own = load[: self._real, None].astype(complex).view(float)
        outer = lu_solve(self._outer, load[self._real :] - (self._coupling.T @ own) @ [1, 1j], check_finite=False)
        # LAPACK takes three times as long over two columns together as over each alone.
        inside = np.hstack([self._within(own[:, :1]), self._within(own[:, 1:])])
        inside -= self._coupling @ outer[:, None].astype(complex).view(float)
        return np.append(inside @ [1, 1j], outer)


def solve_iteratively(terms: list[Term], load: Reals, factors: Factors) -> tuple[Points, Points] | None:
    """The field and its residual, preconditioned by a nearby matrix's ``factors``. None if it does not converge.

    This is the generalised conjugate residual method (Eisenstat, Elman and Schultz, 1983). Its iterates are those of
    GMRES, but it carries the residual along, which saves two of the four or five products that SciPy's takes here.
    """
    state = np.array([np.zeros(len(load)), -load, -factors.solve(load)])  # x, Ax − b, and that preconditioned
    goal, steps = _RESIDUAL * np.linalg.norm(state[2]), list[Points]()
    while not np.linalg.norm(state[2]) <= goal:
        if len(steps) == _MOST_STEPS:
            return None
        product = apply_terms(terms, state[2])
        step = np.array([state[2], product, factors.solve(product)])
        for earlier in steps:
            step -= np.vdot(earlier[2], step[2]) * earlier
        steps.append(step := step / np.linalg.norm(step[2]))
        state -= np.vdot(step[2], state[2]) * step
    return state[0], -state[1]
