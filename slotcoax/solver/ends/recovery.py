"""The field on the bar, recovered from the charge on all the metal by Coulomb's law, as in the section.

    q(x) = (1 / 2π) ∮ q(y) (x − y)·n(x) / |x − y|³ dA(y)

The finite-element charge is noisy, and its largest value is too high by tens of percent. The integral averages that
noise away. It runs over the mesh, its mirror images, and the plain line beyond the mesh's ends.
"""

import math
from functools import cache

import numpy as np

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.solid.model import Pipe
from slotcoax.solver.ends.element import element
from slotcoax.solver.ends.space import SolidSpace, cross
from slotcoax.solver.quadrature import gauss_rule, simplex_rule

# The field is taken at these points of a triangle. They keep clear of its sides, so only its own charge is singular.
_MARGIN = 0.08
TARGETS = np.array([(i, j) for i in range(5) for j in range(5 - i)]).T / 4 * (1 - 3 * _MARGIN) + _MARGIN
# Gauss points to a side of a source triangle whose middle is within so many of its radii. Each rule leaves about 1e-4.
_RULES = ((1.5, 14), (3.0, 6))
_LINES = 64  # line charges on each conductor, which represent the plain line
_BATCH = 8  # target triangles worked on at once, which keeps the tables in the processor's cache
_PER_METRE = 1e3


class SurfaceCharge:
    """``charge[level, k]`` holds the coefficients on metal triangle k."""

    def __init__(self, space: SolidSpace, charge: Reals, pipe: Pipe) -> None:
        self._order, self._charge, self._pipe, self._symmetry = space.mesh.order, charge, pipe, space.mesh.symmetry
        self._exact, self._solved = (
            places.T[:, space.face_dofs] for places in (space.exact_positions, space.positions)
        )
        self._images = self._symmetry.images()
        self._air_side = space.air_side.T
        everything, (points, weights) = np.arange(charge.shape[1]), simplex_rule(2, self._order + 1)
        values, derivatives = _face_table(self._order, self._order + 1)
        places, lumps = self._lumps(everything, values, derivatives, weights)
        self._middles = places.mean(axis=2)
        self._radii = np.linalg.norm(places - self._middles[..., None], axis=0).max(axis=1)
        areas = np.linalg.norm(cross(*self._exact @ derivatives[:, None]), axis=0)
        plane = monomials(np.array([[0, 1, 0], [0, 0, 1.0]]), 1) @ np.linalg.pinv(
            monomials(points, 1) * weights[:, None] ** 0.5
        )
        # At each triangle's corners, from the plane that best fits its charge: rough, but free of the noise.
        self.rough = _PER_METRE * np.abs(lumps[0] / (areas * weights**0.5) @ plane.T)
        shifts = np.linalg.norm((self._exact - self._solved) @ values, axis=0)
        self._dipoles = np.abs((lumps[0] * shifts).sum(axis=1))
        # From afar, a triangle's charge is six point charges with the same moments up to the second.
        nodes = np.array([(4, 1), (1, 4), (1, 1), (2.5, 0.6), (2.9, 2.9), (0.6, 2.5)]).T / 6
        fractions = monomials(points, 2) @ np.linalg.inv(monomials(nodes, 2))
        self._far_places, self._far_lumps = (
            self._exact @ element(self._order).tabulate_face(nodes)[0],
            lumps @ fractions,
        )

    def place(self, triangles: Indices, points: Reals) -> Reals:
        """[axis, triangle, point] at reference ``points``."""
        return self._exact[:, triangles] @ element(self._order).tabulate_face(points)[0]

    def normal(self, triangles: Indices, points: Reals) -> Reals:
        """Unit normals into the air, laid out like ``place``."""
        normals = cross(*self._exact[:, triangles] @ element(self._order).tabulate_face(points)[1][:, None])
        inward = (normals.mean(axis=2) * self._air_side[:, triangles]).sum(axis=0)
        return normals * np.sign(inward)[:, None] / np.linalg.norm(normals, axis=0)

    def mean_curvature(self, triangles: Indices) -> Reals:
        """Of each triangle (1/mm), positive where the metal is convex."""
        corners = np.array([[0.1, 0.8, 0.1], [0.1, 0.1, 0.8]])
        sides, turns = (
            np.diff(part(triangles, corners), axis=2).transpose(1, 0, 2) for part in (self.place, self.normal)
        )
        return np.einsum("tij,tji->t", np.linalg.pinv(sides), turns) / 2

    def in_air(self, points: Reals) -> Reals:
        """The field per volt (1/m) up to its sign, [point, axis], at ``points`` that keep clear of the metal."""
        seen = np.concatenate([(points - shift) @ matrix for matrix, shift in self._images])
        parts = self._coulomb(seen).reshape(len(self._images), -1, 3)
        total = sum(part @ matrix.T for part, (matrix, _) in zip(parts, self._images, strict=True))
        beyond = self._plain_line(points.T[:, None], np.eye(3)[..., None]).T
        return _PER_METRE / (4 * np.pi) * (total + beyond)

    def _coulomb(self, points: Reals) -> Reals:
        """Σ q (x − y) / |x − y|³ over the mesh itself."""
        reach = np.linalg.norm(points[..., None] - self._middles, axis=1) / self._radii
        places = self._far_places.reshape(3, -1)
        squares = (points**2).sum(axis=1)[:, None] + (places**2).sum(axis=0) - 2 * points @ places
        squares.reshape(len(points), -1, 6)[reach < _RULES[-1][0]] = np.inf
        squares *= np.sqrt(squares)
        weights = np.divide(self._far_lumps[0].ravel(), squares, out=squares)
        total, inner = points * weights.sum(axis=1)[:, None] - weights @ places.T, 0.0
        for outer, count in _RULES:
            target, source = np.nonzero((inner <= reach) & (reach < outer))
            used, which = np.unique(source, return_inverse=True)
            places, lumps = self._lumps(used, *_face_table(self._order, count), simplex_rule(2, count)[1])
            steps = points.T[:, target, None] - places[:, which]
            squares = np.einsum("apq,apq->pq", steps, steps)
            np.add.at(total, target, np.einsum("apq,pq->pa", steps, lumps[0, which] / (squares * np.sqrt(squares))))
            inner = outer
        return total

    def flattening_error(self, point: Reals) -> float:
        """A bound on the field (1/m) at ``point`` of the dipoles that flattened triangles leave, images included."""
        seen = np.array([matrix.T @ (point - shift) for matrix, shift in self._images])
        squares = ((seen[..., None] - self._middles) ** 2).sum(axis=1) + self._radii**2
        return _PER_METRE * float((self._dipoles / squares**1.5).sum()) / np.pi

    def field(self, triangles: Indices, points: Reals) -> Reals:
        """Per volt (1/m) at reference ``points``, from the cubic that fits ``TARGETS``: [level, triangle, point]."""
        to_points = monomials(points, 3) @ np.linalg.pinv(monomials(TARGETS, 3))
        parts = [self._field(triangles[at : at + _BATCH]) for at in range(0, len(triangles), _BATCH)]
        return _PER_METRE / (2 * np.pi) * np.abs(np.concatenate(parts, axis=1)) @ to_points.T

    def _field(self, triangles: Indices) -> Reals:
        values, derivatives, own_values, own_derivatives, own_weights = _target_tables(self._order)
        points, normals = self._exact[:, triangles] @ values, cross(*self._exact[:, triangles] @ derivatives[:, None])
        normals /= np.linalg.norm(normals, axis=0)
        places, lumps = self._lumps(triangles, own_values, own_derivatives, own_weights)
        by_target = (len(triangles), TARGETS.shape[1], -1)
        kernel = _kernel(points[..., None], normals[..., None], places.reshape(3, *by_target))
        total = (kernel * lumps.reshape(2, *by_target)).sum(axis=-1) + self._plain_line(points, normals)
        for index, (matrix, shift) in enumerate(self._images):  # the targets move, in place of the sources
            seen = np.tensordot(matrix.T, points - shift[:, None, None], 1), np.tensordot(matrix.T, normals, 1)
            total += self._others(*seen, triangles if not index else None)
        return total

    def _others(self, points: Reals, normals: Reals, own: Indices | None) -> Reals:
        reach = np.linalg.norm(points[..., None] - self._middles[:, None, None], axis=0).min(axis=1) / self._radii
        if own is not None:
            reach[np.arange(len(own)), own] = -1
        origin = points[:, 0, 0]  # near the targets, so that squares of distances keep their digits
        flat, places = points.reshape(3, -1).T - origin, self._far_places.reshape(3, -1) - origin[:, None]
        squares = np.column_stack([-2 * flat, (flat**2).sum(axis=1), np.ones(len(flat))])
        squares = squares @ np.vstack([places, np.ones(places.shape[1]), (places**2).sum(axis=0)])
        target, source = np.nonzero(reach < _RULES[-1][0])
        squares.reshape(*points.shape[1:], -1, 6)[target, :, source] = np.inf
        squares *= np.sqrt(squares)
        kernel = np.column_stack([(flat * normals.reshape(3, -1).T).sum(axis=1), -normals.reshape(3, -1).T])
        kernel = kernel @ np.vstack([np.ones(places.shape[1]), places]) / squares
        total, inner = (self._far_lumps.reshape(2, -1) @ kernel.T).reshape(2, *points.shape[1:]), 0.0
        for outer, count in _RULES:
            target, source = np.nonzero((inner <= reach) & (reach < outer))
            if len(target):
                used, which = np.unique(source, return_inverse=True)
                places, lumps = self._lumps(used, *_face_table(self._order, count), simplex_rule(2, count)[1])
                kernel = _kernel(points[:, target, :, None], normals[:, target, :, None], places[:, which, None])
                np.add.at(total.swapaxes(0, 1), target, np.einsum("ptq,lpq->plt", kernel, lumps[:, which]))
            inner = outer
        return total

    def _lumps(self, triangles: Indices, values: Reals, derivatives: Reals, weights: Reals) -> tuple[Reals, Reals]:
        """The charge as point charges. The charge of a flattened triangle is put back on the true surface."""
        areas = np.linalg.norm(cross(*self._solved[:, triangles] @ derivatives[:, None]), axis=0)
        return self._exact[:, triangles] @ values, self._charge[:, triangles] @ values * areas * weights

    def _plain_line(self, points: Reals, normals: Reals) -> Reals:
        """The contribution of the endless coax beyond each end of the mesh, whose charge is known exactly."""
        pipe, symmetry, ring = self._pipe, self._symmetry, np.exp(2j * np.pi * np.arange(_LINES) / _LINES)
        inner, bore, offset = pipe.inner, pipe.bore, abs(pipe.centre)
        spread = bore**2 + offset**2 - inner**2
        pole = pipe.centre * 2 * bore**2 / (spread + math.sqrt(spread**2 - 4 * (offset * bore) ** 2))
        lines = np.array([pipe.centre + inner * ring, bore * ring])
        fractions = 1 / np.abs(lines - pole) ** 2
        charge = 2 * np.pi / math.acosh((bore**2 + inner**2 - offset**2) / (2 * bore * inner))
        lumps = (charge * fractions / fractions.sum(axis=1, keepdims=True) * [[1], [-1]]).ravel()
        across = (points[0] + 1j * points[1])[..., None] - lines.ravel()
        facing = (across * (normals[0] - 1j * normals[1])[..., None]).real
        low, total = 2 * symmetry.low - symmetry.high if symmetry.mirrored_at_low else symmetry.low, 0.0
        for level, side in ((symmetry.high, 1), (low, -1)):
            along = side * (level - points[2][..., None])
            distance = np.hypot(np.abs(across), along)
            total += (facing / (distance + along) - side * normals[2][..., None]) / distance @ lumps
        return np.asarray(total)


def monomials(points: Reals, degree: int) -> Reals:
    return np.array([points[0] ** i * points[1] ** j for i in range(degree + 1) for j in range(degree + 1 - i)]).T


def _kernel(points: Reals, normals: Reals, places: Reals) -> Reals:
    steps = [points[axis] - places[axis] for axis in range(3)]
    squares = steps[0] ** 2 + steps[1] ** 2 + steps[2] ** 2
    return (steps[0] * normals[0] + steps[1] * normals[1] + steps[2] * normals[2]) / (squares * np.sqrt(squares))


@cache
def _face_table(order: int, count: int) -> tuple[Reals, Reals]:
    return element(order).tabulate_face(simplex_rule(2, count)[0])


@cache
def _target_tables(order: int) -> tuple[Reals, ...]:
    """The functions at the targets, and at a rule round each whose area cancels the 1/r there (Duffy, 1982)."""
    (outward, outward_weights), (around, around_weights) = gauss_rule(4), gauss_rule(12)
    corners, points, weights = np.array([0, 1, 1j]), [], []
    for target in TARGETS[0] + 1j * TARGETS[1]:
        for start, end in zip(corners - target, np.roll(corners, -1) - target, strict=True):
            points.append(target + np.outer(outward, start + (end - start) * around).ravel())
            weights.append(np.outer(outward * outward_weights, around_weights).ravel() * (start.conjugate() * end).imag)
    rule, tabulate = np.concatenate(points), element(order).tabulate_face
    return (*tabulate(TARGETS), *tabulate(np.array([rule.real, rule.imag])), np.concatenate(weights))
