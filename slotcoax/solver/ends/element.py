"""The hierarchical tetrahedron, and its functions on a face."""

from functools import cache

import numpy as np
from skfem.refdom import RefTet

from slotcoax.common.arrays import Indices, Reals
from slotcoax.solver.element import ElementHierarchic


class ElementTetHierarchic(ElementHierarchic):
    refdom = RefTet

    def on_face(self, face: int) -> Indices:
        """The functions that live on a face, in the same order for every face."""
        corners = RefTet.facets[face]
        own = [index for index, (part, _) in enumerate(self._functions) if set(part) <= set(corners)]
        return np.array(sorted(own, key=lambda index: (len(part := self._functions[index][0]), part)))

    def tabulate_face(self, points: Reals) -> tuple[Reals, Reals]:
        """As ``tabulate``, for a face's own functions, on the reference triangle."""
        return self._face_tables(tuple(map(tuple, points.tolist())))

    @cache  # noqa: B019 - there is one element of each order, and a few sets of points
    def _face_tables(self, points: tuple[tuple[float, ...], ...]) -> tuple[Reals, Reals]:
        values, gradients = self.tabulate(np.vstack([points, np.zeros(len(points[0]))]))
        return values[self.on_face(0)], gradients[:2, self.on_face(0)]


@cache
def element(order: int) -> ElementTetHierarchic:
    return ElementTetHierarchic(order)
