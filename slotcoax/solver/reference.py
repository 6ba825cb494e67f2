"""Tables on the reference triangle and edge, computed once for each order."""

from functools import cache

import numpy as np
from scipy.special import roots_jacobi
from skfem.quadrature import get_quadrature_tri

from slotcoax.solver.element import ElementTriHierarchic, edge_functions
from slotcoax.solver.quadrature import gauss_rule
from slotcoax.solver.recovery import to_powers


class Reference:
    def __init__(self, order: int) -> None:
        self.order = order
        self.element = element = ElementTriHierarchic(order)
        points, weights = get_quadrature_tri(2 * order)
        _, (along_x, along_y) = element.tabulate(points)

        # Element matrices are kept as packed upper triangles, interior functions first, ready for condensation.
        interior_first = np.roll(np.arange(element.size), element.interior_dofs)
        rows, columns = interior_first[np.array(np.triu_indices(element.size))]
        terms = (
            np.array(
                [
                    along_x[rows] * along_x[columns],
                    along_x[rows] * along_y[columns] + along_y[rows] * along_x[columns],
                    along_y[rows] * along_y[columns],
                ]
            )
            * weights
        )
        self.curved_stiffness = terms.swapaxes(0, 1).reshape(len(rows), -1)
        self.straight_stiffness = terms.sum(axis=2).T.copy()
        self.upper = [np.triu_indices(size) for size in range(element.size + 1)]

        # The same functions map a curved triangle. Its Jacobian is also looked at round its border, where it is worst.
        border = np.array([[0, 1, 0, 0.5, 0.5, 0], [0, 0, 1, 0, 0.5, 0.5]])
        self.quadrature_size = len(weights)
        self.map_derivatives = (
            element.tabulate(np.hstack([points, border]))[1][:, : element.skeleton_size].swapaxes(1, 2).copy()
        )
        # Through Gauss–Lobatto points, an edge encloses the true curve's area to twice the order.
        self.map_nodes = np.array([0, *(roots_jacobi(order - 1, 1, 1)[0] + 1) / 2, 1])
        self.map_coefficients = np.linalg.inv(edge_functions(order, self.map_nodes))

        # An even count, so that no Gauss point falls where the recovery looks for a peak.
        points, self.line_weights = gauss_rule(6 if order <= 4 else 10)
        self.line_points = points
        self.line_values = edge_functions(order, points)
        self.line_derivatives = element.tabulate(np.array([points, 0 * points]))[1][0, [0, 1, *range(3, order + 2)]]
        samples = np.linspace(0, 1, 13)
        self.sample_values = edge_functions(order, samples)
        self.gauss_to_samples = (np.vander(samples - 0.5, len(points), increasing=True) @ to_powers(len(points))).T

    def __reduce__(self) -> tuple[object, tuple[int]]:
        return reference, (self.order,)


@cache
def reference(order: int) -> Reference:
    return Reference(order)
