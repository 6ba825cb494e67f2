"""The potential and the surface charge of ``forms.py``, in three dimensions.

The matrix is never assembled: conjugate gradients work on the elements' own matrices. Those are in single
precision, because reading them from memory takes most of the time.
"""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import LinearOperator, cg, splu

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.section import Surface
from slotcoax.solver.ends.element import element
from slotcoax.solver.ends.space import SolidSpace, cross, volume_tables
from slotcoax.solver.linear import SymmetricMatrix
from slotcoax.solver.quadrature import simplex_rule

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_MOST_STEPS = 3000


def solve_charge(space: SolidSpace, residual: float) -> Reals:
    """The charge on each metal triangle, as coefficients of its functions: at full order, and at the one below."""
    mesh, order = space.mesh, space.mesh.order
    laplace = _laplace(space)
    fixed, potential = np.zeros(space.size, bool), np.zeros(space.size)
    fixed[space.face_dofs] = True
    potential[mesh.triangles[mesh.surface == Surface.INNER]] = 1
    local = space.element.degrees

    # The preconditioner solves the linear functions exactly, and scales each of the others by its diagonal.
    diagonal = np.bincount(space.cell_dofs.ravel(), np.einsum("eii->ei", laplace).ravel())
    coarse = np.flatnonzero(~fixed & (space.degrees <= 1))
    low = local <= 1
    exact = _factors(laplace[:, low][:, :, low], space.cell_dofs[:, low], coarse)

    def precondition(left: Reals) -> Reals:
        step = left / diagonal
        step[coarse] = exact.solve(left[coarse])
        return step

    first, second = np.triu_indices(space.face_dofs.shape[1])
    surface = SymmetricMatrix.of(space.face_dofs[:, first].ravel(), space.face_dofs[:, second].ravel(), fixed)
    mass, levels = _surface_mass(space)[:, first, second].ravel(), list[Reals]()
    for degree in (order - 1, order):  # the lower order is the start for the higher
        own = local <= degree
        matrices, dofs = laplace if own.all() else laplace.compress(own, 1).compress(own, 2), space.cell_dofs[:, own]

        def apply(values: Reals, matrices: Reals = matrices, dofs: Indices = dofs) -> Reals:
            parts = matrices @ values.astype(np.float32)[dofs, None]
            return np.asarray(np.bincount(dofs.ravel(), parts.ravel(), space.size), float)

        shape, free = (space.size, space.size), ~fixed
        if not levels:
            scale = np.linalg.norm(free * apply(potential))
        change, failed = cg(
            LinearOperator(shape, lambda values: free * apply(values), dtype=float),  # noqa: B023 - used at once
            -(free * apply(potential)),
            rtol=0,
            atol=residual * scale,
            maxiter=_MOST_STEPS,
            M=LinearOperator(shape, precondition, dtype=float),
        )
        if failed:
            raise SolveError("the 3D field did not converge")
        potential += change
        levels.append(surface.restricted(space.degrees <= degree).solve(mass, apply(potential))[space.face_dofs])
    return np.array(levels[::-1])


def _factors(matrices: Reals, dofs: Indices, kept: Indices) -> LinearOperator:
    rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
    matrix = coo_array((matrices.ravel(), (rows.ravel(), columns.ravel()))).tocsr()[kept][:, kept]
    return splu(matrix.tocsc().astype(float), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


@cache
def _gradient_products(order: int) -> tuple[Reals, Reals]:
    """For each entry of the metric and each Gauss point, the weighted products of gradients, as upper triangles."""
    derivatives, weights = volume_tables(order)
    rows, columns = np.triu_indices(derivatives.shape[1])
    products = [
        derivatives[i, rows] * derivatives[j, columns] + (i != j) * derivatives[j, rows] * derivatives[i, columns]
        for i, j in _PAIRS
    ]
    place = np.zeros((derivatives.shape[1],) * 2, int)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return (np.array(products) * weights).transpose(0, 2, 1).astype(np.float32, order="C"), place


def _laplace(space: SolidSpace) -> Reals:
    products, place = _gradient_products(space.mesh.order)
    packed = _metric(space.sides.transpose(1, 2, 0)).T @ products.sum(axis=1)
    cells = space.curved
    curved = _metric(space.jacobians(cells)).transpose(1, 0, 2).reshape(len(cells), -1)
    packed[cells] = curved @ products.reshape(curved.shape[1], -1)
    return packed.take(place, axis=1)


def _metric(jacobian: Reals) -> Reals:
    """The six distinct entries of |J| J⁻¹ J⁻ᵀ."""
    cofactors = [cross(jacobian[axis - 2], jacobian[axis - 1]) for axis in range(3)]
    volume = np.abs((jacobian[0] * cofactors[0]).sum(axis=0))
    return np.array([(cofactors[i] * cofactors[j]).sum(axis=0) for i, j in _PAIRS], np.float32) / volume.astype(
        np.float32
    )


def _surface_mass(space: SolidSpace) -> Reals:
    points, weights = simplex_rule(2, space.mesh.order + 1)
    values, derivatives = element(space.mesh.order).tabulate_face(points)
    areas = np.linalg.norm(cross(*space.positions.T[:, space.face_dofs] @ derivatives[:, None]), axis=0) * weights
    return (values * areas[:, None]) @ values.T
