"""The least-squares fit of a layer between two unknown lines.

The lines multiply S11 by one factor, a, and S21 and S12 by another, c. S22 then has c² ÷ a. Each factor has a loss, a
phase and a delay. A small stray susceptance at the slot stands for what neither the lines nor the corrections explain,
such as the model's own error. It keeps that out of the corrections, and is not saved.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from slotcoax.calibration.measurement import Measurement
from slotcoax.common.arrays import Phasors, Reals

Layer = Callable[[Reals], Phasors]  # s11 and s21 at the measured frequencies, for these corrections
_STRAY = 0.004  # the usual normalised susceptance, which moves s11 by half as much
_LOSS_SLOPE = 0.02  # nepers for a doubling of the frequency, by which a loss may differ from the law of the skin effect
_LEAST_NOISE = 2e-4  # the full-wave solution's own, from one mesh to the next
_INDEPENDENT = 4  # a smooth misfit counts as so many samples, however many frequencies were measured
_LONGEST_DELAY = 4e-7  # s, there and back
_OF_THE_LINES = 8


@dataclass(frozen=True, eq=False)
class Fitted:
    """``values`` has the corrections, the stray susceptance, and then the lines. ``covariance`` is the corrections'.

    ``noise`` and ``misfit`` are the parts of the RMS residual that are random and that are smooth.
    """

    values: Reals
    covariance: Reals
    noise: float
    misfit: float

    @property
    def corrections(self) -> Reals:
        return self.values[: -_OF_THE_LINES - 1]

    @property
    def lines(self) -> Reals:
        """[a or c, loss in nepers or its slope or the phase or its slope]. Slopes are by the relative frequency."""
        return self.values[-_OF_THE_LINES:].reshape(2, 4)

    @property
    def residual(self) -> float:
        return math.hypot(self.noise, self.misfit)


class Fixture:
    """The lines of one measurement. ``spreads`` are the corrections' standard deviations before it was made."""

    def __init__(self, measured: Measurement, spreads: Reals) -> None:
        self._measured, self._spreads = measured, spreads
        self.middle = float(measured.frequencies[[0, -1]].mean())
        self._ratios = measured.frequencies / self.middle

    def first_guess(self, waves: Phasors) -> Fitted:
        """With no corrections. Each delay is the one that best lines the measurement up with the model."""
        lines, span = [], float(np.ptp(self._ratios))
        steps = np.diff(np.unique(self._ratios))
        longest = min(math.tau * self.middle * _LONGEST_DELAY, math.tau / float(np.median(steps)) - 2 / span)
        slopes, offsets = np.arange(-2 / span, longest, 0.3 / span), self._ratios - 1
        for measured, modelled in zip(self._measured.waves[:2], waves, strict=True):
            sums = np.array([np.exp(1j * slope * offsets) @ (measured * modelled.conj()) for slope in slopes])
            best = np.abs(sums).argmax()
            loss = math.log(np.linalg.norm(modelled) / (np.linalg.norm(measured) + 1e-9))
            lines += [loss, 0.0, -np.angle(sums[best]), slopes[best]]
        lines[0] = lines[4]  # the reflection's size is the layer's to explain, so both lines start with the same loss
        count = len(self._spreads)
        return Fitted(np.array([*[0.0] * (count + 1), *lines]), np.zeros((count, count)), 0.01, 0.0)

    def fit(self, layer: Layer, start: Fitted, bounds: Reals | None) -> Fitted:
        """The corrections stay within ± ``bounds``. With None, only the lines are fitted."""
        count, points = len(self._spreads), len(self._ratios)
        free = slice(count + 1, None) if bounds is None else slice(None)
        limits = np.full(len(start.values), np.inf)
        limits[:count] = np.inf if bounds is None else bounds
        values, noise, misfit = start.values.clip(-limits, limits), start.noise, start.misfit

        def differences(own: Reals) -> Phasors:
            values[free] = own
            return self.predicted(layer(values[:count]), values) - self._measured.waves

        def residuals(own: Reals, scale: float) -> Reals:
            found = differences(own).ravel() / scale
            priors = values[:count] / self._spreads, values[count] / _STRAY, values[[-7, -3]] / _LOSS_SLOPE
            # Measured one way, a low reflection could be put down to a line's loss, but no line is much the lossier.
            return np.hstack([found.real, found.imag, *priors, (values[-8] - values[-4]) / (abs(values[-4]) + 0.01)])

        for _ in range(2):  # the second time with the weight that the first one's residual gives
            scale = math.sqrt((noise**2 + (misfit**2 + _LEAST_NOISE**2) * max(points / _INDEPENDENT, 1)) / 2)
            solution = least_squares(
                residuals,
                values[free].copy(),
                bounds=(-limits[free], limits[free]),
                x_scale="jac",
                args=(scale,),
                max_nfev=60,
            )
            left = differences(solution.x)
            total = float(np.mean(np.abs(left) ** 2))
            noise = math.sqrt(min(np.mean(np.abs(np.diff(left, 2)) ** 2) / 6, total))
            # The noise's own estimate is uncertain, so only what stands clear of that counts as a misfit.
            misfit = math.sqrt(max(total - noise**2 * (1 + 2 / math.sqrt(left.size)), 0.0))
        covariance = start.covariance if bounds is None else np.linalg.pinv(solution.jac.T @ solution.jac, 1e-14)
        return Fitted(values, covariance[:count, :count], math.sqrt(max(total - misfit**2, 0.0)), misfit)

    def predicted(self, waves: Phasors, values: Reals) -> Phasors:
        """What the analyser would read, in the rows of the measurement."""
        s11, s21 = waves
        even, odd, stray = s11 + s21, s11 - s21, 0.5j * values[-_OF_THE_LINES - 1] * self._ratios
        even = (2 * even - stray * (1 + even)) / (2 + stray * (1 + even))
        s11, s21 = (even + odd) / 2, (even - odd) / 2
        return (np.array([s11, s21, s21, s11]) * self._factors(values))[: len(self._measured.waves)]

    def without_the_lines(self, fitted: Fitted) -> Phasors:
        """The measured s11 and s21 at the slot's middle, each the mean of the two ways."""
        waves = self._measured.waves / self._factors(fitted.values)[: len(self._measured.waves)]
        return waves if self._measured.is_one_way else (waves[:2] + waves[:1:-1]) / 2

    def _factors(self, values: Reals) -> Phasors:
        laws = np.array([self._ratios**0.5, self._ratios - 1, 1j + 0 * self._ratios, 1j * (self._ratios - 1)])
        a, c = values[-_OF_THE_LINES:].reshape(2, 4) @ laws
        return np.exp(-np.array([a, c, c, 2 * c - a]))
