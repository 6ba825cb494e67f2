"""The ``skfem`` engine: the forms of ``forms.py``, assembled and solved by scikit-fem itself."""

from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from skfem import CellBasis, MappingIsoparametric, condense
from skfem import solve as solve_linear
from skfem.refdom import RefTri

from slotcoax.common.arrays import Indices, Reals
from slotcoax.solver import forms
from slotcoax.solver.assembly import Assembly
from slotcoax.solver.quadrature import gauss_rule, simplex_rule
from slotcoax.solver.slot_source import SlotSource
from slotcoax.solver.unknowns import Unknowns


def solve(assembly: Assembly, source: SlotSource | None) -> list[Unknowns]:
    space, element, mapping = assembly.space, assembly.space.reference.element, CurvedMapping(assembly)
    air = CellBasis(space.grid, element, mapping, quadrature=simplex_rule(2, element.maxdeg + 1), disable_doflocs=True)
    metal, far = _on_edges(assembly, space.metal), _on_edges(assembly, space.far)
    rows, columns = np.meshgrid(space.far_dofs, space.far_dofs)
    open_air = coo_matrix((space.open_air.ravel(), (rows.ravel(), columns.ravel())), (air.N, air.N))
    laplace = forms.laplace.assemble(air) + open_air
    mass = sum(forms.surface_mass.assemble(side) for side in metal)
    if source:
        inflow: Any = sum(forms.inflow.assemble(side, flux=side.into_the_air(source)) for side in metal)
        evenly: Any = sum(forms.inflow.assemble(side, flux=1.0) for side in far)
        vertices = slice(space.grid.nvertices)  # their functions sum to 1, so their loads sum to the total
        inflow -= evenly * inflow[vertices].sum() / evenly[vertices].sum()

    fixed, levels = np.unique(space.edge_dofs[space.metal]), []
    for dropped in (np.array([], int), space.highest_dofs):
        potential = air.zeros()
        potential[space.live] = 1
        potential = solve_linear(*condense(laplace, x=potential, D=np.union1d(fixed, dropped)))
        left_over = laplace @ potential
        charge = solve_linear(*condense(mass, left_over, I=np.setdiff1d(fixed, dropped)))
        # u is fixed only up to a constant, so one vertex is held at 0.
        harmonic = solve_linear(*condense(laplace, inflow, D=np.append(dropped, 0)))[: space.size] if source else None
        levels.append(Unknowns(potential[: space.size], charge[: space.size], left_over[space.live].sum(), harmonic))
    return levels


class CurvedMapping(MappingIsoparametric):
    """scikit-fem's isoparametric mapping, with the triangles on their exact curves."""

    def __init__(self, assembly: Assembly) -> None:
        super().__init__(assembly.space.grid, assembly.space.reference.element)
        positions = assembly.positions[assembly.space.triangle_dofs]
        self._positions = np.array([positions.real, positions.imag])

    def Fmap(self, i: int, X: Reals, tind: Indices | None = None) -> Reals:
        return self._interpolate(i, self.elem.tabulate(X)[0], tind)

    def _J(self, i: int, j: int, X: Reals, tind: Indices | None = None) -> Reals:
        return self._interpolate(i, self.elem.tabulate(X)[1][j], tind)

    def _interpolate(self, axis: int, functions: Reals, triangles: Indices | None) -> Reals:
        positions = self._positions[axis].T
        return (positions if triangles is None else positions[triangles]) @ functions[: positions.shape[1]]


class _SideBasis(CellBasis):
    """One side of some triangles. scikit-fem's FacetBasis inverts the mapping, which fails on a tiny fillet."""

    def __init__(self, assembly: Assembly, side: int, triangles: Indices) -> None:
        space, mapping = assembly.space, CurvedMapping(assembly)
        fractions, weights = gauss_rule(space.reference.order + 3)
        start, end = RefTri.p.T[RefTri.facets[side]]
        points = start[:, None] + np.outer(end - start, fractions)
        super().__init__(
            space.grid,
            space.reference.element,
            mapping,
            elements=triangles,
            quadrature=(points, weights),
            disable_doflocs=True,
        )
        velocity = np.einsum("i,ijtq,j->tq", [1, 1j], mapping.DF(points, triangles), end - start)
        self.dx = np.abs(velocity) * weights
        handedness = np.sign(assembly.areas[triangles, None]) * (-1 if side == 2 else 1)  # side 2 runs clockwise
        self._normals = 1j * handedness * velocity / np.abs(velocity)

    def into_the_air(self, source: SlotSource) -> Reals:
        x, y = np.asarray(self.global_coordinates())
        return (source.gradient(x + 1j * y) * self._normals.conj()).real


def _on_edges(assembly: Assembly, edges: Indices) -> list[Any]:
    space = assembly.space
    sides, triangles = np.nonzero(np.isin(space.grid.t2f, space.facets[edges]))
    return [_SideBasis(assembly, side, triangles[sides == side]) for side in np.unique(sides)]
