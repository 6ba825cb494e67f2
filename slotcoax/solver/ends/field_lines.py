"""The field lines from a bar's end on which the air may break down first."""

from functools import lru_cache

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import Surface
from slotcoax.solver.ends.peak import EndField
from slotcoax.solver.ends.recovery import TARGETS
from slotcoax.solver.field_lines import FieldLines, Starts, trace

_WEAKEST = 0.3  # of the peak; the section's lines cover what lies under it
_CURVATURE_STEP = 1.4  # the ratio of curvatures that counts as another class
_PER_CLASS = 3  # triangles
_MOST_TRIANGLES = 24


@lru_cache(maxsize=8)
def end_lines(solved: EndField) -> tuple[FieldLines, Reals]:
    """The lines, and the place (mm) where each starts."""
    return lines_from(solved, _likely_triangles(solved))


def lines_from(solved: EndField, triangles: Indices) -> tuple[FieldLines, Reals]:
    """One line from the strongest point of each triangle."""
    charge, own = solved.charge, np.arange(len(triangles))
    with one_blas_thread():
        field = charge.field(triangles, TARGETS)[0]
        best = field.argmax(axis=1)
        places, normals = (part(triangles, TARGETS)[:, own, best].T for part in (charge.place, charge.normal))
        # The finite-element charge is noisy, so the first step must clear the noise.
        starts = Starts(places, normals, np.minimum(field[own, best], solved.peak), 0.3 * _widths(solved, triangles))
        return trace(starts, charge.in_air, 1.35, 0.85), places


def _likely_triangles(solved: EndField) -> Indices:
    """Air is weaker beside a blunter surface, so take the strongest few triangles of each class of mean curvature."""
    mesh, charge = solved.mesh, solved.charge
    raw = charge.rough.mean(axis=1)
    own = solved.resolved[mesh.surface[solved.resolved] == Surface.COUPLER]
    own = own[np.argsort(-raw[own])]
    own = own[raw[own] >= min(_WEAKEST * solved.peak, raw[own[0]])]
    curvature = np.maximum(charge.mean_curvature(own), 1e-3 * solved.peak / 10)
    classes = np.floor(np.log(curvature / curvature[0]) / np.log(_CURVATURE_STEP) + 0.5)
    rank = np.array([np.count_nonzero(classes[:at] == name) for at, name in enumerate(classes)])
    # A triangle that is both sharper and weaker than another cannot be the first to break down.
    useful = (rank < _PER_CLASS) & (classes <= np.minimum.accumulate(classes) + 1)
    nearest = np.linalg.norm(charge.place(own, TARGETS) - solved.point[:, None, None], axis=0).min(axis=1).argmin()
    useful[nearest], rank[nearest] = True, 0
    return own[useful][np.argsort(rank[useful], kind="stable")[:_MOST_TRIANGLES]]


def _widths(solved: EndField, triangles: Indices) -> Reals:
    corners = solved.mesh.vertices[solved.mesh.triangles[triangles]]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
