"""The air outside the pipe, and the radome, by exact cylindrical harmonics.

For harmonic n and a wave β along the line, let s = β² − εk², m = n ÷ r and g = e − βmu ÷ s. A ring of dielectric then
stores s gᵀΛ⁻¹g − (εk² ÷ s) uᵀΛu on its circles, where Λ takes the values of a solution of ∇²w = sw to its fluxes
(Harrington, *Time-Harmonic Electromagnetic Fields*, chapter 5). Bessel functions enter only as ratios, which are found
by recurrence and cannot overflow.
"""

import numpy as np
from scipy.special import ive, kve

from slotcoax.case.exterior import Exterior
from slotcoax.case.hardware import Radome
from slotcoax.geometry.curves import Points, Reals
from slotcoax.solver.element import edge_functions
from slotcoax.solver.quadrature import gauss_rule

_BY_RECURRENCE = 24  # orders; past them Debye's expansion is good to 1e-6
_NEGLIGIBLE = 9.0  # e-folds by which a harmonic falls on its way to the radome and back
_TURNS_PER_EDGE = 2.5  # radians that the highest harmonic turns over the shortest edge of a mouth
_MOST_ORDERS = 1500


class Harmonics:
    """The harmonics of functions on the slots' outer mouths, whose edges pass through ``nodes``."""

    def __init__(self, nodes: Points, fold: int) -> None:
        self.radius, self._order = float(np.abs(nodes[0, 0])), nodes.shape[1] - 1
        starts, sweeps = -np.angle(nodes[:, 0]), np.angle(nodes[:, 0] / nodes[:, -1])  # clockwise, as the mouths run
        self.orders = np.arange(0, min(_TURNS_PER_EDGE / sweeps.min(), _MOST_ORDERS) + 8 * fold, fold).astype(np.intp)
        fractions, weights = gauss_rule(self._order + 4 + int(self.orders[-1] * sweeps.max() / 3))
        scale = np.sqrt(np.where(self.orders, 2, 1) * fold / (2 * np.pi * self.radius))
        angles = self.orders[:, None, None] * (starts[:, None] + sweeps[:, None] * fractions)
        step = 1e-6
        slopes = (edge_functions(self._order, fractions + step) - edge_functions(self._order, fractions - step)) / step
        waves = np.concatenate([np.cos(angles), np.sin(angles)]) * np.tile(scale, 2)[:, None, None]
        self._of_slopes = (waves @ (slopes * weights / 2).T).reshape(2, len(self.orders), -1)
        self._of_values = scale[0] * self.radius * np.outer(sweeps, edge_functions(self._order, fractions) @ weights)

    def across(self, potentials: Reals) -> Reals:
        """[cosine or sine, order, function] of the slopes of ``potentials``."""
        return self._of_slopes @ potentials.reshape(-1, potentials.shape[-1])

    def along(self, values: Reals) -> Reals:
        """Turned by a quarter period, so that a function's slope has m times its own harmonic."""
        harmonics = self.across(values) * self.radius / self.orders.clip(1)[:, None]
        harmonics[0, 0] = 0
        harmonics[1, 0] = np.tensordot(self._of_values, values, 2)
        return harmonics


class Outside:
    def __init__(self, harmonics: Harmonics, potentials: Reals, values: Reals) -> None:
        self.orders, self.radius = harmonics.orders, harmonics.radius
        across, along = harmonics.across(potentials), harmonics.along(values)
        self._products = [
            np.einsum("pni,pnj->nij", *pair) for pair in ((across, across), (across, along), (along, along))
        ]

    def blocks(self, beta: Points, k: float, exterior: Exterior | Radome | None) -> tuple[Points, ...]:
        """As ``Response.blocks``, for complex β."""
        radome = exterior.radome if isinstance(exterior, Exterior) else exterior
        kernel = _open_air(
            self.orders, beta, k, radome.inner_diameter / 2 + radome.thickness if radome else self.radius
        )
        if radome:
            inner = radome.inner_diameter / 2
            felt = self.orders * 2 * np.log(inner / self.radius) < _NEGLIGIBLE
            felt[:12] = True
            orders, near = self.orders[felt], kernel[felt]
            near = _through_ring(near, orders, beta, k, radome.permittivity, inner, inner + radome.thickness)
            if inner > self.radius * (1 + 1e-6):
                near = _through_ring(near, orders, beta, k, 1.0, self.radius, inner)
            kernel = _open_air(self.orders, beta, k, self.radius)
            kernel[felt] = near
        entries = kernel[..., 0, 0], kernel[..., 0, 1], kernel[..., 1, 1]
        return tuple(
            np.tensordot(entry.real, products, (0, 0)) + 1j * np.tensordot(entry.imag, products, (0, 0))
            for entry, products in zip(entries, self._products, strict=True)
        )


def _decay(s: Points) -> Points:
    """√s, on the branch that travels outward as exp(jωt − √s r)."""
    return np.sqrt(s * -1j) * np.sqrt(1j)


def _open_air(orders: np.ndarray, beta: Points, k: float, radius: float) -> Points:
    """[order, β, 2, 2]: the energy per unit of arc beyond ``radius``, in terms of e and u there."""
    s, n = beta**2 - k**2, orders[:, None]
    x = _decay(s) * radius
    exact = orders <= _BY_RECURRENCE + 2 * k * radius
    flux = np.empty((len(orders), len(beta)), complex)  # −x Kₙ′(x) ÷ Kₙ(x)
    flux[exact] = x * _k_ratios(orders[exact][-1], x)[orders[exact]] - n[exact]
    squares = n[~exact] ** 2 + x**2
    root, share = np.sqrt(squares), x**2 / squares
    flux[~exact] = root + share / 2 + share * (4 - 5 * share) / (8 * root)
    te, slope = s * radius / flux, beta * n / radius / s
    entries = [[te, -te * slope], [-te * slope, te * slope**2 - k**2 / s * flux / radius]]
    return np.moveaxis(np.array(entries), (0, 1), (2, 3))


def _through_ring(
    beyond: Points, orders: np.ndarray, beta: Points, k: float, permittivity: float, inner: float, outer: float
) -> Points:
    """The energy seen from the inside of a ring, given that beyond it."""
    s, n, top = beta**2 - permittivity * k**2, orders[:, None], int(orders[-1])
    near, far = _decay(s) * inner, _decay(s) * outer
    (k_near, k_far), (i_near, i_far) = ([ratios(top, x) for x in (near, far)] for ratios in (_k_ratios, _i_ratios))
    falls = np.cumprod([kve(0, far) / kve(0, near) * np.exp(near - far), *(k_far / k_near)[:-1]], axis=0)[orders]
    rises = np.cumprod([ive(0, near) / ive(0, far) * np.exp(abs(near.real) - abs(far.real)), *(i_near / i_far)[:-1]], 0)
    rises, one = rises[orders], np.ones(falls.shape)
    values = np.array([[one, rises], [falls, one]])  # of K and I, each over its largest, on the two circles
    fluxes = values * [
        [near * k_near[orders] - n, -near * i_near[orders] - n],
        [n - far * k_far[orders], far * i_far[orders] + n],
    ]
    values, fluxes = (np.moveaxis(one, (0, 1), (2, 3)) for one in (values, fluxes))
    turning = np.zeros((*falls.shape, 2, 4), complex)  # the flux of h on each circle, from e and u on both
    turning[..., 0, 0], turning[..., 0, 1] = -inner, beta * n / s
    turning[..., 1, 2], turning[..., 1, 3] = outer, -beta * n / s
    energy = s[:, None, None] * turning.swapaxes(2, 3) @ (values @ np.linalg.solve(fluxes, turning))
    energy[..., 1::2, 1::2] -= (permittivity * k**2 / s)[:, None, None] * fluxes @ np.linalg.inv(values)
    seen = energy[..., :2, 2:] @ np.linalg.solve(energy[..., 2:, 2:] + outer * beyond, energy[..., 2:, :2])
    return (energy[..., :2, :2] - seen) / inner


def _k_ratios(top: int, x: Points) -> Points:
    """Kₙ₊₁(x) ÷ Kₙ(x) for n up to ``top``."""
    ratios = [kve(1, x) / kve(0, x)]
    for n in range(1, top + 1):
        ratios.append(1 / ratios[-1] + 2 * n / x)
    return np.array(ratios)


def _i_ratios(top: int, x: Points) -> Points:
    """Iₙ₊₁(x) ÷ Iₙ(x). This recurrence is stable downward, from Amos's (1974) estimate."""
    start = top + 30
    ratios = [x / (start + 0.5 + np.sqrt((start + 1) ** 2 + x**2))]
    for n in range(start, 0, -1):
        ratios.append(1 / (ratios[-1] + 2 * n / x))
    return np.array(ratios[::-1][: top + 1])
