"""The field all over one coupler, for pictures and exports."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from skfem import MeshTri

from slotcoax.common.arrays import Indices, Reals
from slotcoax.common.threads import one_blas_thread
from slotcoax.geometry.section import Surface
from slotcoax.solver.ends.peak import EndField
from slotcoax.solver.ends.recovery import TARGETS

_PATTERN = MeshTri.init_refdom().refined(2)
_NEAR_THE_PEAK, _FAIR_PART = 0.6, 0.1  # of the peak


@dataclass(frozen=True, eq=False)
class EndSamples:
    """Flat triangles over the meshed part of the coupler nearest the peak, with its mirror image across its axis."""

    points: Reals  # mm, with the first coupler on +y
    triangles: Indices
    field: Reals  # per volt, 1/m


@lru_cache(maxsize=4)
def sample_end(solved: EndField, count: int) -> EndSamples:
    mesh, charge, own = solved.mesh, solved.charge, _of_the_peaks_coupler(solved, count)
    with one_blas_thread():
        field = charge.field(own, _PATTERN.p)[0]
    # On the long, thin triangles far from the peak both values may err high. Where they differ, the lower mean stands.
    recovered, raw = field.mean(axis=1), charge.rough[own].mean(axis=1)
    trusted = np.isin(own, solved.resolved) | (
        (np.abs(recovered - raw) < 0.2 * raw) & (field.max(axis=1) < solved.peak)
    )
    means = np.minimum(recovered, raw)
    corners = np.where(trusted[:, None], field[:, :3], means[:, None])
    weights = np.repeat(np.where(trusted, 1.0, 0.01), 3)
    vertex = mesh.triangles[own].ravel()
    blended = np.bincount(vertex, corners.ravel() * weights) / np.maximum(np.bincount(vertex, weights), 1e-9)
    field[~trusted] = blended[mesh.triangles[own[~trusted]]] @ np.vstack([1 - _PATTERN.p.sum(axis=0), _PATTERN.p])

    points, field = charge.place(own, _PATTERN.p).reshape(3, -1).T, field.clip(0, solved.peak).ravel()
    triangles = (_PATTERN.t.T + _PATTERN.nvertices * np.arange(len(own))[:, None, None]).reshape(-1, 3)
    half, (points, field) = len(points), _with_its_image(solved, points, field, points)
    triangles = np.vstack([triangles + start for start in range(0, len(points), half)])
    return EndSamples(points, triangles, field)


@lru_cache(maxsize=24)
def strongest_points(solved: EndField, count: int) -> tuple[Reals, Reals]:
    """A point for each triangle of the coupler's end that has a fair part of the peak, and the field there.

    The slot's field adds most toward the wall, so the rated field may be largest well away from the static peak. The
    field is recovered wherever that could be so. Elsewhere the triangle's mean charge serves, which is far cheaper, but
    can be a third too high on a long, thin triangle.
    """
    charge, own = solved.charge, _of_the_peaks_coupler(solved, count)
    field, points = charge.rough[own].mean(axis=1), charge.place(own, TARGETS)
    places, wall = points.mean(axis=2), np.hypot(*solved.mesh.vertices.T[:2]).max()
    heights = (wall - np.hypot(*places[:2])) / (wall - np.hypot(*solved.point[:2]))
    if len(near := np.flatnonzero(field > _NEAR_THE_PEAK * heights.clip(0.5, 1) * solved.peak)):
        with one_blas_thread():
            recovered = charge.field(own[near], TARGETS)[0]
        field[near], places[:, near] = recovered.max(axis=1), points[:, near, recovered.argmax(axis=1)]
    points, field = np.vstack([places.T, solved.point]), np.append(field.clip(0, solved.peak), solved.peak)
    points, field = _with_its_image(solved, points, field, charge.place(own, _PATTERN.p[:, :3]).reshape(3, -1).T)
    return points[field > _FAIR_PART * solved.peak], field[field > _FAIR_PART * solved.peak]


def _of_the_peaks_coupler(solved: EndField, count: int) -> Indices:
    mesh = solved.mesh
    middles = mesh.vertices[mesh.triangles].mean(axis=1)
    nearest = np.round(np.arctan2(*np.vstack([middles, solved.point])[:, :2].T) * count / (2 * np.pi)) % count
    return np.flatnonzero((mesh.surface == Surface.COUPLER) & (nearest[:-1] == nearest[-1]))


def _with_its_image(solved: EndField, points: Reals, field: Reals, corners: Reals) -> tuple[Reals, Reals]:
    """Add the mirror image, if a plane of symmetry cuts the coupler. Some of its ``corners`` then lie on that plane."""
    for normal, _ in solved.mesh.symmetry.planes()[:-2]:
        if (np.abs(corners @ normal) < 1e-6).any():
            return np.vstack([points, points - 2 * np.outer(points @ normal, normal)]), np.tile(field, 2)
    return points, field
