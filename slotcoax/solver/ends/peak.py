"""The peak field on a bar of finite length, refined until its estimated error meets the tolerance."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from skfem import MeshTri

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.defaults import END_TOLERANCE
from slotcoax.common.errors import SolveError
from slotcoax.common.threads import one_blas_thread
from slotcoax.common.worker import WorkerLost
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.section import Surface
from slotcoax.geometry.solid.mesher import mesh_model
from slotcoax.geometry.solid.model import Fineness, Model, SolidMesh
from slotcoax.geometry.solid.seated import Seated
from slotcoax.solver.ends.dead_corners import DeadCorners
from slotcoax.solver.ends.potential import solve_charge
from slotcoax.solver.ends.recovery import SurfaceCharge
from slotcoax.solver.ends.space import SolidSpace

# Each level has the angle through which an edge turns at the peak, the order, and an allowance for the error that
# comparing two orders cannot reveal. That error comes from coarse edges nearby, the ends of the mesh and the recovery's
# quadrature. benchmarks/bars.py checks the whole estimate.
_LEVELS = (
    (0.85, 4, 1e-2),
    (0.6, 4, 3e-3),
    (0.52, 4, 2.5e-3),
    (0.5, 5, 1.5e-3),
    (0.4, 5, 1e-3),
    (0.33, 5, 7e-4),
    (0.28, 6, 6e-4),
    (0.22, 6, 6e-4),
)
_HIGHER_ORDER = 0.6  # the higher order's error is at most about this fraction of the difference between the orders
_MOST_ENTRIES = 80_000_000  # in the element matrices; about 1.6 GB at the peak
TIME_LIMIT = 120.0  # s for all the levels, at the default tolerance; a usual bar takes 1
_UNRESOLVED = 2.5  # a triangle that turns through this many times the intended angle is unresolved
_MAY_HOLD_IT = 0.93  # of the peak; a triangle whose raw charge is under this cannot hold it
_FAR_UNDER = 0.85  # of the peak; an unresolved place above this is meshed again
_RIPPLE_SQUARED = 0.3  # recovery squares the raw charge's error; this fraction of the square is added as a guard
_STEEP = 0.45  # of the peak; a field that falls by more over one triangle is not resolved
_GRID = MeshTri.init_refdom().refined(3).p


@dataclass(frozen=True, eq=False)
class EndField:
    """The static field on a finite bar, per volt in 1/m, with the first coupler on +y.

    ``charge`` gives the field anywhere else on the metal.
    """

    peak: float
    point: Reals  # mm
    error: float  # relative
    mesh: SolidMesh
    charge: SurfaceCharge
    resolved: Indices  # the triangles on which the recovered field can be trusted


def solve_end(
    model: Model, tolerance: float, seated: Seated | None = None, meanwhile: Callable[[], object] = lambda: None
) -> EndField:
    """Solve at each level of refinement in turn until ``tolerance`` is met.

    The work is done in the CAD kernel's process, and this one calls ``meanwhile`` while it waits for the first level.

    Raises SolveError if no level meets it within the time limit. ``seated`` is the drawn solid, if the model is of one.
    Raises CaseError if a sharp edge of that solid stands in the field.
    """
    allowed, sharp = TIME_LIMIT * max(1.0, END_TOLERANCE / 2 / tolerance), seated and len(seated.in_the_air.edge)

    @cache
    def deadline() -> float:
        meanwhile()
        return time.monotonic() + allowed

    suspects: tuple[tuple[float, float, float], ...] = ()
    failure, losses = SolveError("no mesh could be made round the bar's end"), 0
    levels = [level for level in _LEVELS if level[2] <= max(0.4 * tolerance, _LEVELS[-3][2])]
    for attempt, (turn, order, shared) in enumerate(levels):
        level = (model, Fineness(turn, order, suspects, attempt), shared, seated if sharp else None)
        left = max(deadline() - time.monotonic(), 1e-3) if attempt else allowed
        try:
            field, doubtful = in_kernel(_solve_level, *level, limit=left, meanwhile=deadline)
        except SolveError as error:  # another level's mesh may still work
            if isinstance(error, WorkerLost) and error.timed_out:
                raise SolveError(
                    f"the bar's ends were not solved within the limit of {allowed:.0f} s; raise `end_tolerance=`, or "
                    "remove the coupler's finest detail"
                ) from None
            failure, losses = error, losses + isinstance(error, WorkerLost)
            if losses > 1:
                raise
            continue
        if field.error <= tolerance:
            return field
        suspects += tuple(map(tuple, doubtful.tolist()))
        failure = SolveError(
            f"the tolerance of the bar's ends was not met: the estimated error is still {field.error:.1e}; "
            "raise `end_tolerance=`, or remove the coupler's finest detail"
        )
    raise failure


def _solve_level(
    model: Model, fineness: Fineness, shared_error: float, seated: Seated | None
) -> tuple[EndField, Reals]:
    """One solve, and the places where the mesh is too coarse to rule out a higher peak."""
    mesh = mesh_model(model, fineness)
    if len(mesh.tetrahedra) * math.comb(mesh.order + 3, 3) ** 2 > _MOST_ENTRIES:
        raise SolveError("the mesh round the bar's end is too large to solve; remove the coupler's finest detail")
    dead = DeadCorners(seated, mesh, model.pipe.count) if seated else None
    own = model.pipe.by_the_first_coupler(mesh.vertices[mesh.triangles].mean(axis=1))
    searched = np.flatnonzero(own & (mesh.surface == Surface.COUPLER) & ~(dead.touching if dead else np.False_))
    with one_blas_thread():
        space = SolidSpace(mesh)
        charge = SurfaceCharge(space, solve_charge(space, shared_error / 80), model.pipe.narrowed(model.contact))
        coarse = mesh.turns[searched] > _UNRESOLVED * fineness.turn
        if coarse.all():
            raise SolveError("the mesh round the bar's end is too coarse")
        triangles, (field, lower) = _near_the_peak(charge, searched[~coarse])
        # On a long, thin triangle both the raw charge and its recovery can err far too high, so the lower one decides.
        raw, unresolved = charge.rough.mean(axis=1), searched[coarse]
        if len(unresolved := unresolved[raw[unresolved] > _FAR_UNDER * field.max()]):
            unresolved = unresolved[charge.field(unresolved, _GRID)[0].mean(axis=1) > _FAR_UNDER * field.max()]

    # As in the section, the two orders are compared all round the peak, so that they cannot agree by chance, and the
    # square of the raw charge's ripple is a second guard.
    top, spot = np.unravel_index(field.argmax(), field.shape)
    peak, places = float(field[top, spot]), charge.place(triangles, _GRID)
    if dead:
        dead.check(charge, peak)
    heights = field.max(axis=1)
    ceilings = heights + _HIGHER_ORDER * np.where(field > 0.98 * heights[:, None], np.abs(field - lower), 0).max(axis=1)
    ceilings += _RIPPLE_SQUARED * (raw[triangles] - field.mean(axis=1)) ** 2 / peak * (heights > _MAY_HOLD_IT * peak)
    # If the field falls steeply across the peak's own triangle, the excess counts as error.
    ceilings[top] += max(0.0, np.ptp(field[top]) - _STEEP * peak)
    ceiling = max(ceilings.max(), raw[unresolved].max(initial=0) / _FAR_UNDER)
    point = places[:, top, spot]
    error = float(ceiling - peak + charge.flattening_error(point)) / peak + shared_error
    maxima = places[:, np.arange(len(triangles)), field.argmax(axis=1)][:, ceilings > peak]
    return EndField(
        peak, point, error, mesh, charge, np.flatnonzero(mesh.turns <= _UNRESOLVED * fineness.turn)
    ), np.hstack([maxima, charge.place(unresolved, _GRID).mean(axis=2)]).T


def _near_the_peak(charge: SurfaceCharge, searched: Indices) -> tuple[Indices, Reals]:
    """The triangles that may hold the peak, and the field over each at both orders."""
    rough = charge.rough[searched].max(axis=1)
    waiting, rough = searched[np.argsort(-rough)], np.sort(rough)[::-1]
    fields, done, peak = [], 0, 0.0
    while done < len(waiting) and rough[done] > _MAY_HOLD_IT * peak:
        fields.append(charge.field(waiting[done : done + 8], _GRID))
        done, peak = done + 8, max(peak, fields[-1][0].max())
    return waiting[:done], np.concatenate(fields, axis=1)
