"""One rod in free space, as a body of revolution with its true hemispherical ends. Lengths are in mm.

The current I is piecewise linear in the distance x along the axis. A sphere's area is also linear in x, so the charge
density is uniform on each band of the surface. The rod meets its surroundings only at a few Gauss points on its axis,
where the field along it is sampled and where its current is lumped into point moments.

A current is scaled so that its field is (1 + ∇∇ ÷ k²) ∫ G I, with G = exp(−jkR) ÷ 4πR.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ellipkm1

from slotcoax.common.arrays import Phasors, Reals
from slotcoax.solver.quadrature import gauss_rule

_ON_A_CAP, _ON_HALF_THE_SHANK = 6, 12  # bands of the surface
_POINTS, _NEAR_POINTS = 3, 8  # Gauss points on a band, and on each side of the kernel's singularity


def interpolation(nodes: Reals, points: Reals, derivative: int = 0) -> Reals:
    """The matrix [point, node] that interpolates a polynomial, or a derivative of it. All lie between −1 and 1."""
    series = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    return np.asarray(chebyshev.chebval(points, chebyshev.chebder(series, derivative)), float).T


class Rod:
    """``nodes`` are the ``count`` Gauss points, and ``middles`` the middles of the bands, both along the axis.

    ``from_the_side`` takes a field across the rod at the nodes to the most that it adds on each band. That is twice
    the field on the shank, as on a cylinder, and it tends to three times its normal part at the tip, as on a sphere.
    """

    def __init__(self, length: float, diameter: float, count: int) -> None:
        self._radius = radius = diameter / 2
        self._shank = shank = length / 2 - radius
        steps = np.linspace(0, 1, _ON_HALF_THE_SHANK + 1)
        from_the_cap = radius * np.sinh(steps * np.arcsinh(shank / radius)) * (1 - steps) + shank * steps**3
        cap = shank + radius * np.sin(np.linspace(0, np.pi / 2, _ON_A_CAP + 1))
        half = np.concatenate([(shank - from_the_cap)[::-1], cap[1:]])
        breaks = np.concatenate([-half[:0:-1], half])
        lengths, (fractions, weights) = np.diff(breaks), gauss_rule(_POINTS)
        self.middles, self.nodes = breaks[:-1] + lengths / 2, length * (gauss_rule(count)[0] - 0.5)

        gain = (2 + (np.abs(self.middles) - shank).clip(0) / radius) * self._radius_at(self.middles) / radius
        self.from_the_side = gain[:, None] * interpolation(2 * self.nodes / length, 2 * self.middles / length)

        points, weights = (breaks[:-1, None] + lengths[:, None] * fractions).ravel(), np.outer(lengths, weights).ravel()
        unit = np.eye(len(breaks))[1:-1]
        self._slopes = np.diff(unit) / lengths  # [function, band]
        values = np.kron(unit[:, :-1], 1 - fractions) + np.kron(unit[:, 1:], fractions)
        self._currents, self._charges = values * weights, self._slopes.repeat(_POINTS, axis=1) * weights
        self._moments = self._currents @ interpolation(2 * self.nodes / length, 2 * points / length)
        radii = self._radius_at(points)
        self._distances = np.sqrt((points[:, None] - points) ** 2 + radii[:, None] ** 2 + radii**2)  # RMS, ring to ring

        # The static kernel is singular, so each band is split at its nearest point, and its rule is graded toward that.
        fractions, weights = gauss_rule(_NEAR_POINTS)
        nearest = points[:, None].clip(breaks[:-1], breaks[1:])[..., None, None]
        spans = np.stack([breaks[:-1], breaks[1:]], axis=-1)[..., None] - nearest
        places = nearest + spans * fractions**3
        kernel = self._static(points[:, None, None, None], places) * np.abs(spans) * 3 * fractions**2 * weights
        flat, rising = (
            (kernel * own).sum(axis=(2, 3)) for own in (1, (places - breaks[:-1, None, None]) / lengths[:, None, None])
        )
        inductive = self._currents @ ((flat - rising) @ unit[:, :-1].T + rising @ unit[:, 1:].T)
        self._inductive, self._capacitive = (
            (one + one.T) / 2 for one in (inductive, self._charges @ flat @ self._slopes.T)
        )

    def respond(self, k: float) -> tuple[Phasors, Phasors]:
        """For a unit field along the axis at each node: the moments, and the normal field on each band.

        They are [node, node] and [band, node].
        """
        retarded = np.expm1(-1j * k * self._distances) / (4 * np.pi * self._distances)
        reaction = self._inductive + self._currents @ retarded @ self._currents.T
        reaction -= (self._capacitive + self._charges @ retarded @ self._charges.T) / k**2
        currents: Phasors = -np.linalg.solve(reaction.astype(complex), self._moments)
        return self._moments.T @ currents, -self._slopes.T @ currents / (2 * np.pi * self._radius * k**2)

    def _radius_at(self, x: Reals) -> Reals:
        return np.sqrt((self._radius**2 - (np.abs(x) - self._shank).clip(0) ** 2).clip(0))

    def _static(self, x: Reals, other: Reals) -> Reals:
        """1 ÷ 4πR, averaged round the rings at these two places."""
        here, there = self._radius_at(x), self._radius_at(other)
        nearest, farthest = ((x - other) ** 2 + (here + sign * there) ** 2 for sign in (-1, 1))
        return ellipkm1((nearest / farthest).clip(1e-30)) / (2 * np.pi**2 * np.sqrt(farthest))


rod = lru_cache(maxsize=32)(Rod)


def through_free_space(offsets: Reals, one: Reals, other: Reals, k: float) -> Phasors:
    """The field along ``one`` direction from a unit moment along the ``other``. The last axis holds the coordinates."""
    distance = np.sqrt((offsets**2).sum(axis=-1)).clip(1e-9)
    near = 1 / (1j * k * distance) - 1 / (k * distance) ** 2
    along = (offsets * one).sum(axis=-1) * (offsets * other).sum(axis=-1) / distance**2
    pattern = (one * other).sum(axis=-1) * (1 + near) - along * (1 + 3 * near)
    return pattern * np.exp(-1j * k * distance) / (4 * np.pi * distance)
