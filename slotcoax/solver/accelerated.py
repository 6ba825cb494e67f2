"""The default engine: the problems of ``forms.py``, on the batched and condensed matrices of ``assembly.py``."""

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.solver.assembly import Assembly
from slotcoax.solver.slot_source import SlotSource
from slotcoax.solver.unknowns import Unknowns


def solve(assembly: Assembly, source: SlotSource | None) -> list[Unknowns]:
    space, laplace, mass = assembly.space, assembly.entries(), assembly.surface_mass()
    rows, columns = space.fixed_rows, space.fixed_columns
    on_metal = laplace[space.fixed_entries] * np.where(rows == columns, 0.5, 1.0)

    def residual(potential: Reals) -> Reals:
        """laplace(potential, v), from the entries that touch the metal. Only one triangle of the matrix is held."""
        forward = np.bincount(rows, on_metal * potential[columns], space.size)
        return np.add(forward, np.bincount(columns, on_metal * potential[rows], space.size), dtype=float)

    inflow, levels = assembly.inflow(source) if source else None, []
    for level, (air, surface) in enumerate(space.line_matrices):
        checked = level == 0  # a wrong solution at the lower order can only raise the estimated error
        potential = np.zeros(space.size)
        potential[space.live] = 1
        potential += air.solve(laplace, -residual(potential), checked)
        left_over = residual(potential)
        harmonic = None if inflow is None else space.slot_matrices[level].solve(laplace, inflow, checked)
        levels.append(
            Unknowns(potential, surface.solve(mass, left_over, checked), left_over[space.live].sum(), harmonic)
        )
    return levels
