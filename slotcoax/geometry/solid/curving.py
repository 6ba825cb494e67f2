"""Curving the triangles on the metal, so that they lie on the exact surfaces.

Gmsh spaces its own high-order nodes evenly in each surface's parameters, which distorts the elements near a sphere's
pole. Here each node is moved to the nearest point of the surface, which is a smooth map everywhere.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import roots_jacobi

from slotcoax.common.arrays import Indices, Reals

_SIDES = ((0, 1), (1, 2), (0, 2))  # as scikit-fem orders them
_REVOLVED = ("Circle", "Cylinder", "Cone", "Sphere", "Torus", "Surface of Revolution")
_BEYOND_A_SPLINE = 0.03  # of a spline's range; further out, its polynomial cannot be trusted


@cache
def lattice(order: int) -> Reals:
    """Barycentric coordinates of a triangle's nodes: vertices, Gauss–Lobatto points on each side, and the inside."""
    steps = np.array([0, *(roots_jacobi(order - 1, 1, 1)[0] + 1) / 2, 1])
    rows = list(np.eye(3))
    for first, second in _SIDES:
        rows += [(1 - step) * rows[first] + step * rows[second] for step in steps[1:-1]]
    inside = [steps[[i, j, order - i - j]] for i in range(1, order) for j in range(1, order - i)]
    return np.array(rows + [row + (1 - row.sum()) / 3 for row in inside])  # Blyth and Pozrikidis, 2006


def curved_nodes(
    gmsh: Any, vertices: Reals, triangles: Indices, faces: Indices, seams: dict[int, Indices], order: int
) -> Reals:
    """Each triangle's points at ``lattice(order)``. ``seams`` holds the mesh edges along each CAD curve."""
    weights, count = lattice(order), order - 1
    nodes = weights @ vertices[triangles]
    pairs = triangles[:, _SIDES]
    names, first, side_of = np.unique(pairs @ [len(vertices), 1], return_index=True, return_inverse=True)
    straight = nodes[:, 3 : 3 + 3 * count].reshape(-1, count, 3)[first]
    bent, free = straight.copy(), np.ones(len(names), bool)

    steps, ends = weights[3 : 3 + count, 1], vertices[pairs.reshape(-1, 2)[first]]
    along = np.column_stack([1 - steps, steps])

    def project(dimension: int, tag: int, points: Reals, corners: Reals, blend: Reals) -> Reals:
        """Project the points onto a curve or a surface.

        Where a sliver was collapsed, a corner lies slightly off it. That offset is blended smoothly into the points.
        """
        found = _nearest(gmsh.model, dimension, tag, np.concatenate([points, corners], axis=1))
        return found[:, : len(blend)] + blend @ (corners - found[:, len(blend) :])

    for curve, edges in seams.items():
        own = np.flatnonzero((names[:, None] == edges @ [len(vertices), 1]).any(axis=1))
        bent[own], free[own] = project(1, curve, straight[own], ends[own], along), False
    for face in np.unique(faces):
        own = free & (faces[first // 3] == face)
        bent[own] = project(2, int(face), straight[own], ends[own], along)

    # The inside nodes follow the sides first, so that the map stays smooth where a side bends within its surface.
    shifts, inside = (bent - straight)[side_of.reshape(-1, 3)], weights[3 + 3 * count :]
    to_powers = np.linalg.inv(np.vander(2 * steps - 1) * (steps * (1 - steps))[:, None])
    nodes[:, 3 : 3 + 3 * count] += shifts.reshape(len(nodes), -1, 3)
    for side, (start, end) in enumerate(_SIDES):
        blend = np.vander(inside[:, end] - inside[:, start], count) * (inside[:, start] * inside[:, end])[:, None]
        nodes[:, 3 + 3 * count :] += blend @ to_powers @ shifts[:, side]
    for face in np.unique(faces):
        own = faces == face
        nodes[own, 3 + 3 * count :] = project(2, int(face), nodes[own, 3 + 3 * count :], nodes[own, :3], inside)
    return nodes


def _nearest(model: Any, dimension: int, tag: int, points: Reals) -> Reals:
    """The nearest points of a curve or surface, in closed form or by Gauss–Newton from a grid of samples.

    The kernel's own search stops at a face's edge, and just beyond one it can answer with the farthest point.
    """
    if not points.size or (kind := model.getType(dimension, tag)) in ("Line", "Plane"):
        return points
    flat, (low, high) = points.reshape(-1, 3), model.getParametrizationBounds(dimension, tag)

    def places(parameters: Reals) -> Reals:
        return model.getValue(dimension, tag, parameters.ravel()).reshape(-1, 3)

    if kind in _REVOLVED:  # their first parameter is the angle about their axis
        rings = [(angle, along) for along in np.linspace(low[-1], high[-1], 6)[1:5] for angle in (0, np.pi / 2, np.pi)]
        exact = _on_revolved(places(np.array(rings)[:, :dimension]).reshape(4, 3, 3), flat)
        if exact is not None:
            return exact.reshape(points.shape)
    grid = low + (high - low) * (np.indices([40] * dimension).reshape(dimension, -1).T + 0.5) / 40
    parameters, stride = grid[KDTree(places(grid)).query(flat)[1]], np.ones((len(flat), 1))
    found, beyond = places(parameters), (high - low) * _BEYOND_A_SPLINE
    # Each step cuts the error by the ratio of a chord's sag to its radius. Every iterate lies on the surface.
    for _ in range(8):
        jacobian = model.getDerivative(dimension, tag, parameters.ravel()).reshape(-1, dimension, 3)
        jacobian = jacobian * (high - low)[:, None]
        normal = jacobian @ jacobian.transpose(0, 2, 1)
        # Which keeps the matrix regular at a pole.
        normal += 1e-14 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(dimension)
        step = np.linalg.solve(normal, jacobian @ (flat - found)[..., None])[..., 0].clip(-0.15, 0.15)
        tried = places(trial := (parameters + (high - low) * stride * step).clip(low - beyond, high + beyond))
        nearer = np.linalg.norm(tried - flat, axis=1) <= np.linalg.norm(found - flat, axis=1) + 1e-12
        parameters[nearer], found[nearer] = trial[nearer], tried[nearer]
        stride = np.where(nearer[:, None], 1.0, stride / 4)
    return found.reshape(points.shape)


def _on_revolved(rings: Reals, points: Reals) -> Reals | None:
    """The nearest points of a surface of revolution, or None unless its meridian is a point, a line or a circle.

    ``rings`` holds four places on the meridian, each at three angles a quarter turn apart.
    """
    origin = (rings[1, 0] + rings[1, 2]) / 2
    first, second = (rings[1, :2] - origin) / np.linalg.norm(rings[1, 0] - origin)
    frame = np.array([first + 1j * second, np.cross(first, second)]).T
    (across, height), (radii, heights) = ((points - origin) @ frame).T, ((rings[:, 0] - origin) @ frame).T.real
    meridian, seen = radii + 1j * heights, np.abs(across) + 1j * height.real
    start, (one, other, last) = meridian[0], meridian[1:] - meridian[0]
    if not last:
        seen = np.full_like(seen, start)
    elif max(abs((one / last).imag), abs((other / last).imag)) < 1e-9:
        seen = start + last * ((seen - start) / last).real
    else:
        centre = (abs(one) ** 2 * last - abs(last) ** 2 * one) / (2j * (one.conjugate() * last).imag)
        if abs(abs(other / centre - 1) - 1) > 1e-9:
            return None
        seen = start + centre + abs(centre) * np.sign(seen - start - centre)
    return origin + (np.column_stack([seen.real * np.sign(across).conj(), seen.imag]) @ frame.T).real
