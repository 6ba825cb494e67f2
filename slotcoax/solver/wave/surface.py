"""The normal field on one subdomain's boundary, for any axial mode and any frequency.

In the notation of ``subdomain.py``, Maxwell's equations give s eₙ = β ∂u/∂n − ∂h/∂t on the boundary. The poles of the
two terms at s = 0 cancel, apart from the TEM mode's, and what is left is

    eₙ = −Σ (∂w/∂t) r·(e + βDu ÷ λ) ÷ (λ + s)  +  β ∂(u′ ÷ s)/∂n  +  (β τ·u ÷ s) (∂Φ/∂n) ÷ √C.

The sum is over the TE spectrum, with functions w. u′ is u less its harmonic extension. Φ is the static potential with
1 V on the inner conductor, and C is its capacitance divided by ε0. Normal derivatives are consistent fluxes, as in
``solver/forms.py``.
"""

from functools import cache

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from slotcoax.common.arrays import Points, Reals
from slotcoax.geometry.curves import Arc
from slotcoax.geometry.wave.subdomains import Role, Run
from slotcoax.solver.element import edge_functions
from slotcoax.solver.reference import reference
from slotcoax.solver.wave.assembly import SubdomainMatrices

_MAY_BE_METAL = (Role.METAL, Role.INNER_CONDUCTOR, Role.BAR)
_FADED = 0.004  # a harmonic that decays to this fraction across the gap is left out on the inner conductor


class BoundaryPoints:
    """Evenly spaced points on every boundary edge that is metal somewhere along the line.

    ``widths`` is the length of boundary that each point represents, in mm. ``gap`` is the least distance from the inner
    conductor to other metal. ``trusted`` is False in the cusps of a slot's subdomain, where the triangles are too thin.

    ``terms`` is the formula above as [term, point], and its last row is ∂Φ/∂n. It is made from the TE ``functions`` and
    from the ``residuals`` of the others, which are columns of the unknowns on the boundary.
    """

    def __init__(
        self, matrices: SubdomainMatrices, nodes: dict[Run, Points], functions: Reals, residuals: Reals
    ) -> None:
        self._matrices, mesh, order = matrices, matrices.mesh, matrices.order
        tables = reference(order)
        shapes = np.zeros(mesh.edges.shape, complex)  # each edge's coefficients in the true plane, not the folded one
        runs = np.empty(len(shapes), object)
        for run, (edges, sign) in mesh.sides.items():
            shapes[edges], runs[edges] = nodes[run][:, ::sign] @ tables.map_coefficients, run
        self._kept = np.flatnonzero([run.role in _MAY_BE_METAL for run in runs])
        count, (fractions, values, derivatives) = order + 2, _tabulated(order)
        speeds = np.abs(shapes[self._kept] @ derivatives).ravel()
        self.places: np.ndarray = (shapes[self._kept] @ values).ravel()
        self.runs: list[Run] = np.repeat(runs[self._kept], count).tolist()
        self.widths: Reals = speeds / count
        at_an_aperture = np.ones(len(runs), bool)
        at_an_aperture[self._kept] = False
        first, last = (np.roll(at_an_aperture, step)[self._kept, None] & mesh.subdomain.is_slot for step in (1, -1))
        self.trusted = ~((first & (fractions < 0.8)) | (last & (fractions > 0.2))).ravel()
        self._inner = np.array([run.role == Role.INNER_CONDUCTOR for run in self.runs])
        self.gap = float(np.abs(self.places[self._inner, None] - self.places[~self._inner]).min(initial=np.inf))
        self._smoother = self._harmonic_projection(mesh.subdomain.fold) if self._inner.any() else np.zeros((0, 0))

        signed = matrices.edge_signs[..., None] * tables.line_values
        masses = (
            signed * (np.abs(shapes @ tables.line_derivatives) * tables.line_weights)[:, None] @ signed.swapaxes(1, 2)
        )
        rows, columns = np.broadcast_arrays(matrices.edge_dofs[:, :, None], matrices.edge_dofs[:, None, :])
        fluxes = splu(csc_array((masses.ravel(), (rows.ravel(), columns.ravel())))).solve(residuals)
        self.terms = np.vstack([self._sampled(functions, derivatives, speeds), self._sampled(fluxes, values)])

    def _sampled(self, unknowns: Reals, table: Reals, divisors: Reals | float = 1.0) -> Reals:
        on_edges = unknowns.T[:, self._matrices.edge_dofs[self._kept]] * self._matrices.edge_signs[self._kept]
        values = (on_edges @ table).reshape(unknowns.shape[1], len(self.places)) / divisors
        values[:, self._inner] = values[:, self._inner] @ self._smoother
        return values

    def _harmonic_projection(self, fold: int) -> Reals:
        """The matrix that projects values round the inner conductor on a few azimuthal harmonics.

        The true field there has only those harmonics, so the projection removes the mesh's ripple.
        """
        circle, count = self.runs[self._inner.argmax()].curves[0], self._inner.sum()
        assert isinstance(circle, Arc)
        orders = np.arange(0, np.log(_FADED) / -np.log1p(self.gap / circle.radius) + fold, fold)
        if 4 * len(orders) > count:
            return np.eye(count)
        angles = np.outer(np.angle(self.places[self._inner] - circle.centre), orders)
        harmonics, weights = np.hstack([np.cos(angles), np.sin(angles[:, 1:])]), self.widths[self._inner] ** 0.5
        return (harmonics @ np.linalg.pinv(harmonics * weights[:, None]) * weights).T


@cache
def _tabulated(order: int) -> tuple[Reals, Reals, Reals]:
    """The points' places along an edge, and the values and the derivatives of its functions there."""
    fractions = (np.arange(order + 2) + 0.5) / (order + 2)
    derivatives = reference(order).element.tabulate(np.array([fractions, 0 * fractions]))[1]
    return fractions, edge_functions(order, fractions), derivatives[0, [0, 1, *range(3, order + 2)]]
