"""The field on the bar, recovered from the charge on all the metal by Coulomb's law, as in the section.

    q(x) = (1 / 2π) ∮ q(y) (x − y)·n(x) / |x − y|³ dA(y)

The finite-element charge is noisy, and its largest value is too high by tens of percent. The integral averages that
noise away. It runs over the mesh, its mirror images, and the plain line beyond the mesh's ends.
"""

import math
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from slotcoax.common.arrays import Indices, Reals
from slotcoax.geometry.solid.model import Pipe
from slotcoax.solver.ends.element import element
from slotcoax.solver.ends.space import SolidSpace, cross
from slotcoax.solver.quadrature import gauss_rule, simplex_rule

# The field is taken at these points of a triangle. They keep clear of its sides, so only its own charge is singular.
_MARGIN = 0.08
TARGETS = np.array([(i, j) for i in range(5) for j in range(5 - i)]).T / 4 * (1 - 3 * _MARGIN) + _MARGIN
# Gauss points to a side of a source triangle whose middle is within so many of its radii. Each rule leaves about 1e-4.
_RULES = ((1.5, 14, np.float64), (3.0, 6, np.float32))
# The plain line is so many line charges on each conductor, for each gap's width in the bore's radius.
_LINES, _MOST_LINES = 14, 64
_BATCH = 8  # triangles whose arrays fit in the processor's cache
_PER_METRE = 1e3


class SurfaceCharge:
    """``charge[level, k]`` holds the coefficients on metal triangle k. The triangles' mirror images are numbered on."""

    def __init__(self, space: SolidSpace, charge: Reals, pipe: Pipe) -> None:
        self._order, self._pipe, self._symmetry = space.mesh.order, pipe, space.mesh.symmetry
        exact, solved = (places.T[:, space.face_dofs] for places in (space.exact_positions, space.positions))
        images, at_a_vertex = self._symmetry.images(), np.arange(exact.shape[2]) < 3
        self._exact = np.hstack(
            [np.tensordot(turn, exact, 1) + shift[:, None, None] * at_a_vertex for turn, shift in images]
        )
        self._air_side, self._recovered = space.air_side.T, dict[int, Reals]()
        points, weights = simplex_rule(2, self._order + 1)
        values, derivatives = element(self._order).tabulate_face(points)
        areas, solved_areas = (np.linalg.norm(cross(*one @ derivatives[:, None]), axis=0) for one in (exact, solved))
        # The charge of a flattened triangle is put back on the true surface. It is held for each unit of the reference
        # triangle's area, as the polynomial that has the same moments.
        places, lumps = exact @ values, charge @ values * solved_areas * weights
        self._density = lumps @ np.linalg.solve(values * weights @ values.T, values).T
        self._middles = (self._exact @ values.mean(axis=1)).T
        self._radii = np.tile(np.linalg.norm(places - places.mean(axis=2)[..., None], axis=0).max(axis=1), len(images))
        plane = monomials(np.array([[0, 1, 0], [0, 0, 1.0]]), 1) @ np.linalg.pinv(
            monomials(points, 1) * weights[:, None] ** 0.5
        )
        # At each triangle's corners, from the plane that best fits its charge: rough, but free of the noise.
        self.rough = _PER_METRE * np.abs(lumps[0] / (areas * weights**0.5) @ plane.T)
        shifts = np.linalg.norm((exact - solved) @ values, axis=0)
        self._dipoles = np.tile(np.abs((lumps[0] * shifts).sum(axis=1)), len(images))
        # From afar, a triangle's charge is six point charges with the same moments up to the second.
        nodes = np.array([(4, 1), (1, 4), (1, 1), (2.5, 0.6), (2.9, 2.9), (0.6, 2.5)]).T / 6
        fractions = monomials(points, 2) @ np.linalg.inv(monomials(nodes, 2))
        self._far_places = (self._exact @ element(self._order).tabulate_face(nodes)[0]).astype(np.float32)
        self._far_lumps = np.tile(lumps @ fractions, (len(images), 1)).astype(np.float32)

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
        total = self._plain_line(points.T[:, None], np.eye(3)[..., None]).T
        for index, point in enumerate(points):
            total[index] += self._coulomb(np.tile(point, (3, 1)), np.eye(3))[0]
        return _PER_METRE / (4 * np.pi) * total

    def flattening_error(self, point: Reals) -> float:
        """A bound on the field (1/m) at ``point`` of the dipoles that flattened triangles leave, images included."""
        squares = ((point - self._middles) ** 2).sum(axis=1) + self._radii**2
        return _PER_METRE * float((self._dipoles / squares**1.5).sum()) / np.pi

    def field(self, triangles: Indices, points: Reals) -> Reals:
        """Per volt (1/m) at reference ``points``, from the cubic that fits ``TARGETS``: [level, triangle, point]."""
        missing = np.array(sorted(set(triangles.tolist()) - self._recovered.keys()), int)
        for batch in np.split(missing, range(_BATCH, len(missing), _BATCH)) if len(missing) else ():
            self._recovered |= zip(batch.tolist(), self._at_the_targets(batch).transpose(1, 0, 2), strict=True)
        at_targets = np.stack([self._recovered[triangle] for triangle in triangles.tolist()], axis=1)
        return _PER_METRE / (2 * np.pi) * np.abs(at_targets) @ (monomials(points, 3) @ _TO_A_CUBIC).T

    def _at_the_targets(self, triangles: Indices) -> Reals:
        """The integral: [level, triangle, target]."""
        values, derivatives, *own_rule = _target_tables(self._order)
        points, normals = self._exact[:, triangles] @ values, cross(*self._exact[:, triangles] @ derivatives[:, None])
        normals /= np.linalg.norm(normals, axis=0)
        steps, lumps = (part.reshape(len(part), *points.shape[1:], -1) for part in self._lumps(triangles, *own_rule))
        squares = np.einsum("aktq,aktq->ktq", steps, steps)
        kernel = np.einsum("aktq,akt->ktq", steps, normals) / (squares * np.sqrt(squares))
        others = [self._coulomb(points[:, at].T, normals[:, at].T, own) for at, own in enumerate(triangles)]
        return np.einsum("lktq,ktq->lkt", lumps, kernel) + np.stack(others, axis=1) + self._plain_line(points, normals)

    def _coulomb(self, points: Reals, normals: Reals, without: int | None = None) -> Reals:
        """Σ q (x − y)·n / |x − y|³ at ``points`` that lie close together: [level, point]."""
        reach = np.sqrt(cdist(points, self._middles, "sqeuclidean").min(axis=0)) / self._radii
        if without is not None:
            reach[without] = -1
        total, inner = np.zeros((2, len(points))), 0.0
        for outer, count, precision in _RULES:
            if len(near := np.flatnonzero((inner <= reach) & (reach < outer))):
                total += _sum_of_charges(points, normals, *self._lumps(near, *_rule(self._order, count)), precision)
            inner = outer
        far = np.flatnonzero(reach >= inner)
        places, lumps = self._far_places.take(far, axis=1), self._far_lumps.take(far, axis=1)
        return total + _sum_of_charges(points, normals, places, lumps, np.float32)

    def _lumps(self, triangles: Indices, to_places: Reals, to_charges: Reals) -> tuple[Reals, Reals]:
        """The charge as point charges, by a rule that takes coefficients to places and to charges."""
        return self._exact[:, triangles] @ to_places, self._density[:, triangles % self._density.shape[1]] @ to_charges

    def _plain_line(self, points: Reals, normals: Reals) -> Reals:
        """The contribution of the endless coax beyond each end of the mesh, whose charge is known exactly."""
        pipe, symmetry = self._pipe, self._symmetry
        inner, bore, offset = pipe.inner, pipe.bore, abs(pipe.centre)
        count = math.ceil(min(_LINES * bore / (pipe.annulus - offset), _MOST_LINES))
        ring = np.exp(2j * np.pi * np.arange(count) / count)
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
            distance = np.sqrt(across.real**2 + across.imag**2 + along**2)
            total += (facing / (distance + along) - side * normals[2][..., None]) / distance @ lumps
        return np.asarray(total)


def monomials(points: Reals, degree: int) -> Reals:
    return np.array([points[0] ** i * points[1] ** j for i in range(degree + 1) for j in range(degree + 1 - i)]).T


_TO_A_CUBIC = np.linalg.pinv(monomials(TARGETS, 3))


def _sum_of_charges(points: Reals, normals: Reals, places: np.ndarray, lumps: np.ndarray, precision: type) -> Reals:
    """Both |x − y|² and (x − y)·n are matrix products. An origin among the points keeps their digits."""
    origin = points[0].astype(places.dtype)
    x, y = points - origin, np.empty((5, places[0].size), precision)
    y[:3], y[3] = places.reshape(3, -1) - origin[:, None], 1
    y[4] = np.einsum("aq,aq->q", y[:3], y[:3])
    squares: Reals = np.column_stack([-2 * x, (x * x).sum(axis=1), np.ones(len(x))]).astype(precision) @ y
    kernel: Reals = np.column_stack([-normals, (x * normals).sum(axis=1)]).astype(precision) @ y[:4]
    squares *= np.sqrt(squares)
    kernel /= squares
    return lumps.reshape(2, -1).astype(precision, copy=False) @ kernel.T


@cache
def _rule(order: int, count: int) -> tuple[Reals, Reals]:
    points, weights = simplex_rule(2, count)
    values = element(order).tabulate_face(points)[0]
    return values, values * weights


@cache
def _target_tables(order: int) -> tuple[Reals, ...]:
    """The functions at the targets, and at a rule round each whose area cancels the 1/r there (Duffy, 1982).

    That rule's places are the steps to its target.
    """
    (outward, outward_weights), (around, around_weights) = gauss_rule(4), gauss_rule(12)
    corners, points, weights = np.array([0, 1, 1j]), [], []
    for target in TARGETS[0] + 1j * TARGETS[1]:
        for start, end in zip(corners - target, np.roll(corners, -1) - target, strict=True):
            points.append(target + np.outer(outward, start + (end - start) * around).ravel())
            weights.append(np.outer(outward * outward_weights, around_weights).ravel() * (start.conjugate() * end).imag)
    rule, tabulate = np.concatenate(points), element(order).tabulate_face
    (values, derivatives), around_them = tabulate(TARGETS), tabulate(np.array([rule.real, rule.imag]))[0]
    steps = np.repeat(values, len(rule) // len(TARGETS.T), axis=1) - around_them
    return values, derivatives, steps, around_them * np.concatenate(weights)
